"""Mean shaking, scenarios, and ShakeMaps from USGS."""

from typing import Any

from qgis.core import QgsSingleSymbolRenderer

from quakefire.algorithms.base import algorithm_of, groups
from quakefire.core.features.shaking import tools
from quakefire.layers.styles import symbol


def _black(layer: Any) -> None:
    layer.setRenderer(QgsSingleSymbolRenderer(symbol(layer, "#1d232a", backdrop=True)))


ALGORITHMS = [
    algorithm_of(tools.FETCH_SHAKEMAP, groups.DAY),
    algorithm_of(tools.CHECK_SHAKEMAP, groups.DAY),
    algorithm_of(tools.RECENT_EVENTS, groups.DAY),
    algorithm_of(tools.SCENARIO_SHAKING, groups.PLANNING, styles={"OUTPUT_RUPTURE": lambda scenario: _black}),
    algorithm_of(tools.AREAL_MEAN, groups.STEPS),
]
