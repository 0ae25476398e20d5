"""Fire spread."""

from quakefire.algorithms.base import algorithm_of, groups
from quakefire.core.features.spread import tools
from quakefire.layers import spread_styles
from quakefire.layers.styles import classed

ALGORITHMS = [
    algorithm_of(
        tools.FIRE_SPREAD,
        groups.SPREAD,
        styles={
            "OUTPUT": spread_styles.buildings,
            "OUTPUT_PERIMETERS": lambda spread: spread_styles.perimeters(spread.settings),
            "OUTPUT_ORIGINS": lambda spread: spread_styles.origins(spread.wind),
            "OUTPUT_OUTLINES": lambda spread: spread_styles.unburned,
        },
    ),
    algorithm_of(
        tools.FIRE_POTENTIAL,
        groups.SPREAD,
        styles={
            "OUTPUT": lambda found: classed(found.legend, event=found.event),
            "OUTPUT_BLOCKS": lambda found: classed(found.legend, backdrop=True, event=found.event),
        },
    ),
    algorithm_of(
        tools.FIRE_FRONT,
        groups.SPREAD,
        styles={"OUTPUT_PERIMETERS": lambda fronts: spread_styles.perimeters(fronts.settings)},
    ),
]
