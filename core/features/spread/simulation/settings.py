"""What the simulation takes."""

from __future__ import annotations

from dataclasses import dataclass

from quakefire.core.base.settings import field, layer, like, number, switch, whole
from quakefire.core.base.table import Table
from quakefire.core.features.ignition.settings import InventorySettings
from quakefire.core.features.spread.settings import BuildingSpreadSettings, SpreadSettings, Timing
from quakefire.core.inputs import names
from quakefire.core.inputs.buildings.settings import TractField, ValueField, building_layer
from quakefire.core.inputs.stations import StationFields
from quakefire.core.inputs.tracts.data import TractFields
from quakefire.core.inputs.uncertainty import EventShape, StartTimes
from quakefire.core.spatial.shapes import LINE


@dataclass(frozen=True)
class SimulationSettings(
    StationFields, BuildingSpreadSettings, TractField, ValueField, EventShape, StartTimes
):
    buildings: Table = building_layer("Buildings with ignition results")
    stations: Table | None = like(StationFields, "stations")
    known_fires: Table | None = layer(
        "Known fires",
        optional=True,
        help="Points that burn in every run. With them, the buildings need no ignition results.",
    )
    wind_table: Table | None = layer(
        "Table of winds, in place of one wind",
        optional=True,
        points=False,
        help="Columns speed_ms (or speed_mph, speed_kmh, speed_knots), wind_from and probability.",
    )
    roads: Table | None = layer(
        "Roads", LINE, optional=True, help="Without them, travel goes by the straight line."
    )
    tracts: Table | None = layer(
        "Census tracts",
        optional=True,
        points=False,
        help="To map the losses. Without them, the buildings' tract_id gives a table.",
    )
    water_reliability: float = number(
        0.5,
        0,
        1,
        "Water reliability",
        assumed=True,
        main=True,
        help="The chance that the hydrants at a fire work.",
    )
    duration: float = like(Timing, "duration", help="For which each fire is followed.")
    runs: int = whole(1000, 1, 1_000_000, "Runs", main=True)
    elapsed: float | None = number(
        None,
        0,
        14_400,
        "Known fires: time since the earthquake",
        unit="minutes",
        help="With it, the known fires are all that have started, and only those still to come are drawn.",
    )
    ignition_time: str | None = like(
        Timing, "ignition_time", parent="known_fires", label="Known fires: start"
    )
    snap_distance: float = like(
        SpreadSettings, "snap_distance", label="Known fires: farthest from a building"
    )
    all_at_once: bool = switch(
        False,
        "Start every fire at the moment of the earthquake",
        help="The worst case for the engines, in place of the curve of start times.",
    )
    contain_target: float = number(
        0.9, 0, 1, "Extra engines: wanted chance of containing every fire", assumed=True
    )
    aid_minutes: float = number(
        0.0,
        0,
        14_400,
        "Extra engines: ready after",
        unit="minutes",
        assumed=True,
        help="0 is for engines that are sent ahead, and is the best case.",
    )
    most_extra: int | None = whole(
        None,
        1,
        1000,
        "Extra engines: most on the curve",
        help="If empty, three for each fire, and at least 30.",
    )
    suppression: Table | None = layer(
        "Your own suppression constants (assumptions)",
        optional=True,
        points=False,
        main=False,
        help="Columns name and value. Save the output 'Suppression constants', edit it and give it here.",
    )
    road_speed: str | None = field(
        "roads",
        "Roads: speed after the earthquake",
        help="In km/h, or mph if the field's name says so. 0 closes a road.",
    )
    p_ignition: str | None = field("buildings", "Buildings: chance of ignition", ["p_ig_bldg"])
    water_field: str | None = field(
        "buildings", "Buildings: water reliability", help="Replaces the single number where it has a value."
    )
    residents: str | None = field(
        "buildings",
        "Buildings: residents",
        names.RESIDENTS,
        help="Without it, from the tracts' population or the floor area.",
    )
    value_per_ft2: float | None = number(None, 0, 1e12, "Buildings: value of a ft² if unknown", assumed=True)
    ft2_per_resident: float = like(
        TractFields, "ft2_per_resident", label="Buildings: floor area a resident if unknown"
    )
    tract_id: str | None = like(TractFields, "tract_id")
    population: str | None = like(TractFields, "population", label="Tracts: population", main=False)
    min_ft2_per_resident: float = like(
        InventorySettings,
        "min_ft2_per_resident",
        help="Where the buildings give less, they are not the whole tract's, and do not share its population.",
    )
