"""What the spread jobs take."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime

import numpy as np

from quakefire.core.errors import InputError
from quakefire.core.inputs import names
from quakefire.core.inputs.buildings import BuildingFields, TractField, ValueField, building_layer
from quakefire.core.inputs.stations import StationFields
from quakefire.core.inputs.tract_data import TractFields
from quakefire.core.jobs.ignition.settings import InventorySettings
from quakefire.core.models.gap_limit import GapLimit
from quakefire.core.settings import Settings, choice, field, layer, like, number, seed, text, whole
from quakefire.core.spatial.shapes import LINE, POLYGON
from quakefire.core.table import Table

RATES = ("rate_down", "rate_across", "rate_up")
MOST_STEPS = 1000
_LIMIT = GapLimit()


@dataclass(frozen=True)
class Weather(Settings):
    """What every spread job takes."""

    barriers: Table | None = layer(
        "Barriers", LINE, POLYGON, optional=True, help="Parks, water or wide roads that fire never crosses."
    )
    wind_speed: float = number(
        0.0, 0, 60, "Wind speed", unit="m/s", main=True, help="10 m/s is 22 mph or 36 km/h."
    )
    wind_from: float = number(
        270.0,
        0,
        360,
        "Wind from",
        unit="degrees",
        main=True,
        help="Clockwise from true north: 270 is a wind from the west.",
    )
    duration: float = number(240.0, 0.01, 14_400, "Duration", unit="minutes", main=True)
    rate_down: float | None = number(
        None, 0.001, 1000, "Own rate downwind", unit="m/min", help="Give all three to replace Hamada's."
    )
    rate_across: float | None = number(None, 0.001, 1000, "Own rate across the wind", unit="m/min")
    rate_up: float | None = number(None, 0.001, 1000, "Own rate upwind", unit="m/min")

    def check(self) -> None:
        super().check()
        if sum(getattr(self, name) is None for name in RATES) not in (0, len(RATES)):
            raise InputError(
                "Give all of `RATE_DOWN`, `RATE_ACROSS` and `RATE_UP`, or none for Hamada's rates."
            )

    @classmethod
    def limits(cls, key: str) -> tuple[float, float]:
        """Of a number, for a field that takes its place."""
        return cls.declared()[key].low, cls.declared()[key].high


@dataclass(frozen=True)
class Timing(Weather):
    """For jobs that follow given fires through time."""

    ignitions: Table = layer(
        "Ignition points", help="Points, or a table with longitude and latitude columns."
    )
    ignition_time: str | None = field(
        "ignitions",
        "Ignitions: start",
        ("t_ign_min", "start_min", "t_min", "time_min"),
        unit="minutes",
        help="Without it, all start at minute 0.",
    )
    time_step: float = number(15.0, 0.01, 14_400, "Time between perimeters", unit="minutes", main=True)
    start_time: str = text(
        "2000-01-01 00:00",
        "Date and time of minute 0",
        help="Sets the clock of the Temporal Controller. Write it like 1989-10-17 17:04.",
    )

    def steps(self) -> np.ndarray:
        """The minutes at which the fire is drawn. The last is the duration."""
        count = int(np.ceil(self.duration / self.time_step - 1e-9))
        if count > MOST_STEPS:
            raise InputError(
                f"`TIME_STEP` gives {count:,} steps, past the limit of {MOST_STEPS:,}. "
                f"Set it to {np.ceil(self.duration / MOST_STEPS * 100) / 100:g} minutes or more."
            )
        return np.append(np.arange(1, count) * float(self.time_step), self.duration)

    def clock(self, minutes: np.ndarray) -> np.ndarray:
        """The time as written, in no time zone, which is how the Temporal Controller shows it."""
        try:
            start = datetime.fromisoformat(str(self.start_time).strip().removesuffix("Z"))
        except ValueError as error:
            raise InputError(
                f"`START_TIME` cannot read '{self.start_time}'. Write it like 1989-10-17 17:04."
            ) from error
        return np.datetime64(start.replace(tzinfo=None), "s") + np.round(minutes * 60).astype(
            "timedelta64[s]"
        )


@dataclass(frozen=True)
class BuildingSettings(BuildingFields, Weather):
    """For jobs that spread fire from building to building."""

    buildings: Table = building_layer()
    gap_limit: float = number(
        _LIMIT.wood_m,
        0,
        100,
        "Widest gap that fire crosses, wood",
        unit="m",
        assumed=True,
        help="In calm air.",
    )
    gap_limit_resistant: float = number(
        _LIMIT.resistant_m, 0, 100, "Widest gap that fire crosses, noncombustible", unit="m", assumed=True
    )
    gap_wind_percent: float = number(
        100 * _LIMIT.per_ms,
        0,
        20,
        "Widening of that gap for each m/s of wind",
        unit="%",
        assumed=True,
        help="Only the part of the wind that blows from the burning building to the next counts.",
    )
    default_plan_area: float = number(
        120.0, 1, 100_000, "Buildings: plan area of a point if unknown", unit="m²", assumed=True
    )
    max_plan_area: float | None = number(
        None,
        1,
        10_000_000,
        "Buildings: largest square for a point",
        unit="m²",
        assumed=True,
        help="Keeps the square of a point with a doubtful area from covering its neighbours. No limit if empty.",
    )

    def limit(self) -> GapLimit:
        return GapLimit(self.gap_limit, self.gap_limit_resistant, self.gap_wind_percent / 100)


@dataclass(frozen=True)
class SpreadSettings(BuildingSettings, Timing):
    snap_distance: float = number(
        30.0,
        0,
        10_000,
        "Ignitions: farthest from a building",
        unit="m",
        help="An ignition outside every footprint goes to the nearest one within this distance.",
    )


@dataclass(frozen=True)
class FrontSettings(Timing):
    ignitions: Table = like(Timing, "ignitions")
    districts: Table | None = layer(
        "Built-up districts",
        POLYGON,
        optional=True,
        help="Nothing burns outside them. Each can have its own size, gap and share.",
    )
    building_size: float = number(
        12.0, 1, 500, "Side of a typical building", unit="m", assumed=True, main=True
    )
    building_gap: float = number(3.0, 0, 100, "Gap between buildings", unit="m", assumed=True, main=True)
    resistant_share: float = number(0.0, 0, 1, "Share of buildings that resist fire", assumed=True, main=True)
    size_field: str | None = field(
        "districts", "Districts: side of a building", ("size_m", "bldg_size", "building_size"), unit="m"
    )
    gap_field: str | None = field(
        "districts", "Districts: gap between buildings", ("gap_m", "bldg_gap", "building_gap"), unit="m"
    )
    resistant_field: str | None = field(
        "districts", "Districts: share that resists fire", ("resistant", "resistant_share")
    )
    front_rule: int = choice(
        {
            "component": "The wind's component on the front's normal (Rajabipour and Behnamfar, Eq. 17)",
            "ellipse": "An ellipse with Hamada's downwind, across and upwind rates",
        },
        "The front advances by",
        help="In strong wind Eq. 17 burns less than the ellipse. Your own rates always give an ellipse.",
    )
    cell_size: float | None = number(
        None,
        0.05,
        1000,
        "Cell size",
        unit="m",
        help="Used with barriers or districts. If empty, about 250 cells span a fire.",
    )


@dataclass(frozen=True)
class SimulationSettings(StationFields, BuildingSettings, TractField, ValueField):
    buildings: Table = building_layer("Buildings with ignition results")
    stations: Table | None = like(StationFields, "stations")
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
    runs: int = whole(1000, 1, 1_000_000, "Runs", main=True)
    seed: int = seed()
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
