"""Water for firefighting."""

from quakefire.api.tools import publish, result_class
from quakefire.core.features.water import tools

WaterSupplyResult = result_class("WaterSupplyResult", tools.WATER_SUPPLY)

water_supply = publish("water_supply", tools.WATER_SUPPLY, "buildings", "shakemap", returns=WaterSupplyResult)
