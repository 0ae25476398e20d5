"""The gas network: pipe damage, supply, collapse, ignition and loss."""

from __future__ import annotations

from typing import Any

from quakefire.api.calls import Call
from quakefire.api.tools import publish, result_class
from quakefire.core.features.gas import tools

GasSupplyResult = result_class("GasSupplyResult", tools.GAS_SUPPLY)
GasLossResult = result_class("GasLossResult", tools.GAS_LOSS)


def _three_frames(example: Any, call: Call) -> tuple[Any, ...]:
    return tuple(call.frame(output.value(example)) for output in tools.GAS_EXAMPLE.outputs)


gas_damage = publish("gas_damage", tools.GAS_DAMAGE, "pipes", "shakemap")
gas_supply = publish("gas_supply", tools.GAS_SUPPLY, "pipes", "sources", returns=GasSupplyResult)
collapse_capacity = publish("collapse_capacity", tools.COLLAPSE_CAPACITY, "types", "record")
building_collapse = publish("building_collapse", tools.BUILDING_COLLAPSE, "buildings", "shakemap")
gas_ignition = publish("gas_ignition", tools.GAS_IGNITION)
gas_plume = publish("gas_plume", tools.GAS_PLUME, "releases")
gas_loss = publish("gas_loss", tools.GAS_LOSS, "pipes", "buildings", "regions", returns=GasLossResult)
gas_example = publish(
    "gas_example", tools.GAS_EXAMPLE, returns=_three_frames, note="Returns the pipes, the source and Table 6."
)
