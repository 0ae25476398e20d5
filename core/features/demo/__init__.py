"""A synthetic town. Every number in this package is made up, and no model uses any of them."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from quakefire.core.base.table import Table
from quakefire.core.features.demo import fire, gas, inspections, motion, planning, town, water
from quakefire.core.features.demo.town import Town

# Each becomes <name>.gpkg.
LAYERS: dict[str, Callable[[Town], Table]] = {
    "tracts": town.tracts,
    "buildings": town.buildings,
    "door_inspections": inspections.door_inspections,
    "streets": town.streets,
    "districts": town.districts,
    "gas_pipes": gas.pipes,
    "gas_sources": gas.sources,
    "liquefaction": gas.liquefaction,
    "pipe_corrosion": gas.corrosion,
    "structure_types": gas.structures,
    "water_mains": water.mains,
    "hydrants": water.hydrants,
    "cisterns": water.cisterns,
    "stations": fire.stations,
    "ignitions": fire.ignitions,
    "barriers": fire.barriers,
    "winds": fire.winds,
    "fault": planning.fault,
    "hazard_curve": planning.hazard_curve,
    "fire_history": planning.fire_history,
    "events": planning.events,
}

# The layers of the town's city file, each with its name above, and the town's own choices.
CITY_LAYERS = {
    **{name: name for name in ("tracts", "streets", "buildings", "stations", "districts", "liquefaction")},
    **{"mains": "water_mains", "hydrants": "hydrants", "cisterns": "cisterns", "barriers": "barriers"},
}
CITY_SETTINGS = Table.of("settings", {"name": ["CITY_NAME", "BARRIERS"], "value": ["Demo town", "barriers"]})

# Text files, by name.
FILES: dict[str, Callable[[Town], str]] = {
    "record_1.at2": motion.record,
    "record_2.at2": partial(motion.record, component=1),
    "dispatch_log.csv": fire.dispatch_log,
    "water_network.inp": water.network,
}
