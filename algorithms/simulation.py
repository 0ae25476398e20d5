"""The simulation of fires and firefighting."""

from quakefire.algorithms.base import algorithm_of, groups
from quakefire.core.features.spread.legend import ESCAPE_CHANCE, EXTRA_ENGINES
from quakefire.core.features.spread.simulation.tools import FIRE_SIMULATION
from quakefire.layers.spread_styles import prominent

ALGORITHMS = [
    algorithm_of(
        FIRE_SIMULATION,
        groups.DAY,
        styles={
            "OUTPUT_STATIONS": lambda result: prominent(EXTRA_ENGINES, "if(extra > 0, ' +' || extra, '')"),
            "OUTPUT_KNOWN_FIRES": lambda result: prominent(ESCAPE_CHANCE, "''"),
        },
    )
]
