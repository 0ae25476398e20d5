"""What the simulation takes."""

from __future__ import annotations

from dataclasses import dataclass

from quakefire.core.base.settings import field, layer, like, number, switch, whole
from quakefire.core.base.table import Table
from quakefire.core.features.ignition.settings import InventorySettings
from quakefire.core.features.spread.settings import BuildingSpreadSettings, SpreadSettings, Timing
from quakefire.core.inputs import names
from quakefire.core.inputs.buildings.settings import TractField, ValueField, building_layer, currency
from quakefire.core.inputs.fires import FireLogFields, fire_layer
from quakefire.core.inputs.places import PlaceFields
from quakefire.core.inputs.stations import StationFields
from quakefire.core.inputs.tracts.data import TractFields
from quakefire.core.inputs.uncertainty import EventShape, Reporting
from quakefire.core.spatial.shapes import LINE

DEFAULT_WATER = 0.5  # the chance that hydrants work where nothing is known of them


@dataclass(frozen=True)
class SimulationSettings(
    StationFields,
    BuildingSpreadSettings,
    TractField,
    ValueField,
    EventShape,
    Reporting,
    FireLogFields,
    PlaceFields,
):
    """The buildings and their fires, the stations and their plan, and how many runs to make."""

    buildings: Table = building_layer("Buildings with ignition results")
    stations: Table | None = like(StationFields, "stations")
    known_fires: Table | None = fire_layer(
        "Known fires",
        optional=True,
        help="Points, or a dispatch log, that burn in every run. With them, the buildings need no ignition results.",
    )
    wind_table: Table | None = layer(
        "Table of winds, in place of one wind",
        optional=True,
        points=False,
        help="It needs the columns speed_ms (or speed_mph, speed_kmh, speed_knots), wind_from and probability.",
    )
    roads: Table | None = layer(
        "Roads",
        LINE,
        optional=True,
        help="Engines drive along them, and the report's map shows them. "
        "Without them, travel goes by the straight line.",
    )
    tracts: Table | None = layer(
        "Census tracts",
        optional=True,
        points=False,
        help="They are used to map the losses. Without them, the buildings' tract_id gives a table.",
    )
    water_reliability: float | None = number(
        None,
        0,
        1,
        "Water reliability",
        assumed=True,
        main=True,
        help="The chance that the hydrants at a fire work. If it is empty, the buildings' p_water from 'Water supply' "
        f"is used, or {DEFAULT_WATER:g} where they have none.",
    )
    duration: float = like(Timing, "duration", help="Each fire is followed for this long from its start.")
    runs: int = whole(
        1000,
        1,
        1_000_000,
        "Runs",
        main=True,
        help="Each run is a whole earthquake, and the rare bad ones matter, so this tool makes more runs than the "
        "other spread tools.",
    )

    elapsed: float | None = number(
        None,
        0,
        14_400,
        "Known fires: time since the earthquake",
        unit="minutes",
        help="With it, the known fires are those reported so far. They update the forecast, and only the fires still "
        "to come are drawn.",
    )
    reported: int | None = whole(
        None,
        0,
        100_000,
        "Known fires: number reported",
        help="Give this if more fires were reported than the layer holds. Each run places the rest by the forecast.",
    )
    ignition_time: str | None = like(
        Timing, "ignition_time", parent="known_fires", label="Known fires: start"
    )
    snap_distance: float = like(
        SpreadSettings, "snap_distance", label="Known fires: farthest from a building"
    )

    contain_target: float = number(
        0.9, 0, 1, "Extra engines: wanted chance of containing every fire", assumed=True
    )
    aid_minutes: float = number(
        60.0,
        0,
        14_400,
        "Extra engines: ready after",
        unit="minutes",
        assumed=True,
        help="The time that they take to reach your stations. It counts from the earthquake, or from the time since "
        "the earthquake if you give one. Use 0 for engines that are sent ahead.",
    )
    most_extra: int | None = whole(
        None,
        1,
        1000,
        "Extra engines: most on the curve",
        help="If it is empty, five per fire are tried, and at least 30.",
    )

    suppression: Table | None = layer(
        "Firefighting: your own constants (assumptions)",
        optional=True,
        points=False,
        main=False,
        help="It needs the columns name and value. Save the output 'Suppression constants', edit it and give it.",
    )
    unfought: bool = switch(
        True,
        "Firefighting: also work out the losses without it",
        help="Switch this off for a faster run. Each fire is then followed only until it is contained, and the fields "
        "that start with ns_ are NULL.",
    )
    road_speed: str | None = field(
        "roads",
        "Roads: speed after the earthquake",
        help="It is read as km/h, or as mph if the field's name says so. A speed of 0 closes a road.",
    )

    p_ignition: str | None = field("buildings", "Buildings: chance of ignition", ["p_ig_bldg"])
    shaking_field: str | None = field(
        "buildings",
        "Buildings: PGA",
        ["pga_g"],
        unit="g",
        help="Stronger shaking slows discovery, reporting and travel.",
    )
    water_field: str | None = field(
        "buildings",
        "Buildings: water reliability",
        ["p_water"],
        help="A field that you choose here replaces the single number wherever it has a value.",
    )
    stored_field: str | None = field(
        "buildings", "Buildings: water in cisterns within reach", ["stored_l"], unit="liters"
    )
    residents: str | None = field(
        "buildings",
        "Buildings: residents",
        names.RESIDENTS,
        help="Without it, the residents come from the tracts' population or the floor area.",
    )
    ft2_per_resident: float = like(
        TractFields, "ft2_per_resident", label="Buildings: floor area per resident if unknown"
    )
    value_per_ft2: float | None = number(None, 0, 1e12, "Buildings: value per ft² if unknown", assumed=True)

    currency: str = currency()

    tract_id: str | None = like(TractFields, "tract_id")
    population: str | None = like(TractFields, "population", label="Tracts: population", main=False)
    min_ft2_per_resident: float = like(
        InventorySettings,
        "min_ft2_per_resident",
        help="Buildings that give less than this are not the whole tract's, so they do not share its population.",
    )

    all_at_once: bool = switch(
        False,
        "Start times: all at the moment of the earthquake",
        help="This is the worst case for the engines. It replaces the curve of start times.",
    )

    @property
    def aid_ready_min(self) -> float:
        """The minutes after the earthquake at which extra engines are ready. They cannot be asked for in the past."""
        return (self.elapsed or 0.0) + self.aid_minutes
