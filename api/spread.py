"""Fire spread."""

from quakefire.api.tools import publish, result_class
from quakefire.core.features.spread import tools

SpreadResult = result_class("SpreadResult", tools.FIRE_SPREAD)
PotentialResult = result_class("PotentialResult", tools.FIRE_POTENTIAL)
FrontResult = result_class("FrontResult", tools.FIRE_FRONT)

fire_spread = publish("fire_spread", tools.FIRE_SPREAD, "buildings", "ignitions", returns=SpreadResult)
fire_potential = publish("fire_potential", tools.FIRE_POTENTIAL, "buildings", returns=PotentialResult)
fire_front = publish("fire_front", tools.FIRE_FRONT, "ignitions", returns=FrontResult)
