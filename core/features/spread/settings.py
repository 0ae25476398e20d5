"""What the spread jobs take."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.settings import choice, field, layer, like, number, seed, switch, text, whole
from quakefire.core.base.table import Table
from quakefire.core.features.spread.graph import BOTH, HAMADA, RADIATION, SpreadRules
from quakefire.core.inputs.buildings.settings import BuildingFields, building_layer
from quakefire.core.inputs.fires import FireLogFields
from quakefire.core.inputs.places import PlaceFields
from quakefire.core.inputs.winds import RATES, WindSettings
from quakefire.core.models.far_brands import FarBrands
from quakefire.core.models.gap_limit import GapLimit
from quakefire.core.spatial.shapes import LINE, POLYGON

MOST_STEPS = 1000
_BUILDING_RUNS = 4_000_000
_LIMIT = GapLimit()
_STOREY_M, _ROOF_M = 3.0, 1.5  # so that one story has the 4.5 m of the radiation rules' own house


def _settled_later(setting: Any) -> Any:
    """Returns a setting that shows its default, but is None in `__post_init__` if the caller left it out."""
    return dataclasses.field(default=None, metadata=setting.metadata)


@dataclass(frozen=True)
class SpreadConditions(WindSettings):
    """The wind and the barriers, which every spread tool takes."""

    barriers: Table | None = layer(
        "Barriers",
        LINE,
        POLYGON,
        optional=True,
        help="These are parks, water or wide roads that fire never crosses.",
    )


@dataclass(frozen=True)
class Timing(SpreadConditions, FireLogFields):
    """For jobs that follow given fires through time."""

    ignitions: Table = layer("Ignition points", help="Points, a table with coordinates, or a dispatch log.")
    ignition_time: str | None = field(
        "ignitions",
        "Ignitions: start time",
        ("t_ign_min", "start_min", "t_min", "time_min"),
        unit="minutes",
        help="It may also hold clock times, if `EVENT_TIME` is given. Without it, all fires start at minute 0.",
    )
    duration: float = number(
        240.0,
        0.01,
        14_400,
        "Duration",
        unit="minutes",
        main=True,
        help="Fires are followed for this long. The default of four hours is enough for a fire to leave its block.",
    )
    time_step: float = number(
        15.0,
        0.01,
        14_400,
        "Time between perimeters",
        unit="minutes",
        main=True,
        help="A perimeter is drawn at each step. It does not change how the fire spreads.",
    )
    start_time: str = text(
        "2000-01-01 00:00",
        "Date and time of minute 0",
        help="Sets the clock of the Temporal Controller. Write it like 1989-10-17 17:04.",
    )

    def steps(self) -> np.ndarray:
        """Returns the minutes at which the fire is drawn. The last is the duration."""
        count = int(np.ceil(self.duration / self.time_step - 1e-9))
        if count > MOST_STEPS:
            raise InputError(
                f"`TIME_STEP` gives {count:,} steps, past the limit of {MOST_STEPS:,}. "
                f"Set it to {np.ceil(self.duration / MOST_STEPS * 100) / 100:g} minutes or more."
            )
        return np.append(np.arange(1, count) * float(self.time_step), self.duration)

    def clock(self, minutes: np.ndarray) -> np.ndarray:
        """Returns the date and time of each minute in no time zone, as the Temporal Controller shows it."""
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
class BuildingSpreadSettings(BuildingFields, SpreadConditions):
    """For jobs that spread fire from building to building."""

    # For a call that names no model but sets something that only Hamada's has. It was the default of release 0.2.0.
    MODEL_FOR_HAMADAS_SETTINGS = HAMADA

    buildings: Table = building_layer()
    spread_model: int = _settled_later(
        choice(
            {"hamada": "Hamada", "radiation": "Radiation, sparks and brands", "both": "Both, run by run"},
            "Spread model",
            default=RADIATION,
            main=True,
            help="Radiation, sparks and brands came closest to real fires, from light wind to a gale. Hamada's is "
            "the model of Hazus; it burns too much in light wind and too little in a gale. A script that leaves "
            "this out, but gives its own rates or changes a gap limit, gets Hamada's model (both models in 'Fire "
            "potential').",
        )
    )
    runs: int = whole(
        200,
        1,
        100_000,
        "Runs",
        help="Each run draws the heights, sparks and brands anew. One fire needs fewer runs than a simulation of whole "
        "earthquakes, and Hamada's model alone needs only one.",
    )
    seed: int = seed()
    default_plan_area: float = number(
        120.0,
        1,
        100_000,
        "Buildings: plan area of a point if unknown",
        unit="m²",
        assumed=True,
        help="If you change it, every point with no area takes it. Otherwise such a point takes its size from the "
        "spacing of its neighbors, where it has any.",
    )
    fit_points: bool = switch(
        True,
        "Buildings: fit each point between its neighbors",
        help="If this is off, every point is a square of its plan area, even where that covers other buildings.",
    )
    max_plan_area: float | None = number(
        None,
        1,
        10_000_000,
        "Buildings: largest square for a point",
        unit="m²",
        assumed=True,
        help="Use it where the areas are doubtful. If empty, there is no limit.",
    )
    point_squares: int = choice(
        {"rows": "Along the row of neighbors", "north": "North and east"},
        "Buildings: sides of a point's square",
    )
    longest_outline: float = number(
        30.0,
        10,
        100_000,
        "Buildings: longest outline that catches at once",
        unit="m",
        assumed=True,
        help="A longer one, such as a terrace, burns piece by piece. 100,000 keeps every outline whole.",
    )
    gap_limit: float = number(
        _LIMIT.wood_m,
        0,
        100,
        "Hamada: widest gap that fire crosses between wooden buildings",
        unit="m",
        assumed=True,
        help="This is the limit in calm air.",
    )
    gap_limit_resistant: float = number(
        _LIMIT.resistant_m,
        0,
        100,
        "Hamada: widest gap between noncombustible buildings",
        unit="m",
        assumed=True,
    )
    gap_wind_percent: float = number(
        100 * _LIMIT.per_ms,
        0,
        20,
        "Hamada: widening of the gap per m/s of wind",
        unit="%",
        assumed=True,
        help="Only the part of the wind that blows from the burning building to the next counts.",
    )
    collapse_field: str | None = field(
        "buildings",
        "Radiation: chance of collapse",
        ["p_collapse"],
        help="A collapsed building burns like wood.",
    )
    lowest_height: float | None = number(
        None,
        1,
        100,
        "Radiation: lowest height of a building whose height is unknown",
        unit="m",
        assumed=True,
        help="If empty, it is the height of the default number of stories, which is 4.5 m for one story.",
    )
    highest_height: float | None = number(
        None,
        1,
        100,
        "Radiation: greatest height of a building whose height is unknown",
        unit="m",
        assumed=True,
        help="If empty, it is one story more than the lowest height.",
    )
    opening_share: float = number(
        0.3, 0, 1, "Radiation: share of a noncombustible wall that is open", assumed=True
    )
    brands: float = number(
        1.0,
        0,
        20,
        "Radiation: live brands from 100 m² of roof at 9 m/s",
        assumed=True,
        help="These land within a few houses. Each lights the combustible roof that it lands on.",
    )
    far_brands: float = number(
        FarBrands().at_reference,
        0,
        20,
        "Radiation: long-range brands from 100 m² of roof at 9 m/s",
        help="These carry a fire from block to block in a strong wind. The default is fitted to four real fires. "
        "0 leaves them out.",
    )

    def __post_init__(self) -> None:
        left_out = self.spread_model is None
        if left_out:
            object.__setattr__(self, "spread_model", self.MODEL_FOR_HAMADAS_SETTINGS)
        super().__post_init__()
        if left_out and not self._has_own_rates() and self.rules().limit == _LIMIT:
            object.__setattr__(self, "spread_model", RADIATION)

    def _has_own_rates(self) -> bool:
        winds = getattr(self, "wind_table", None)  # which only the simulation has
        return self.rate_down is not None or (winds is not None and any(map(winds.named, RATES)))

    def sizes_by_spacing(self) -> bool:
        """Returns whether a point with no area takes its size from its neighbors."""
        return self.fit_points and self.default_plan_area == self.declared()["default_plan_area"].default

    def check(self) -> None:
        """Raises InputError if the settings contradict each other."""
        super().check()
        if self.spread_model == RADIATION and self._has_own_rates():
            raise InputError(
                "Your own rates replace Hamada's, which radiation does not use. "
                "Choose Hamada's model in `SPREAD_MODEL`, or remove `RATE_DOWN` and the other two."
            )
        if self.heights()[0] > self.heights()[1]:
            raise InputError(
                f"`HIGHEST_HEIGHT` must be at least `LOWEST_HEIGHT`, which is {self.heights()[0]:g} m."
            )

    def height_of(self, storeys: np.ndarray | float) -> np.ndarray:
        """Returns the height in meters of a building with this many stories, roof included."""
        return np.multiply(storeys, self.metres_per_storey or _STOREY_M) + _ROOF_M

    def heights(self) -> tuple[float, float]:
        """Returns the heights in meters between which an unknown one is drawn."""
        usual = float(self.height_of(self.default_storeys))
        low = self.lowest_height or min(usual, self.highest_height or usual)
        return low, self.highest_height or low + (self.metres_per_storey or _STOREY_M)

    def runs_of_each(self) -> int:
        """Returns the number of runs that each of the chosen models stands for."""
        if self.spread_model == HAMADA:
            return 1
        runs = self.runs or int(np.clip(_BUILDING_RUNS / len(self.buildings), 60, 400))
        return runs if self.spread_model == RADIATION else (runs + 1) // 2

    def rules(self) -> SpreadRules:
        """Returns what the graph needs of these settings."""
        return SpreadRules(
            model=self.spread_model,
            limit=GapLimit(self.gap_limit, self.gap_limit_resistant, self.gap_wind_percent / 100),
            longest_m=self.longest_outline,
            heights_m=self.heights(),
            opening_share=self.opening_share,
            brands=self.brands,
            far_brands=FarBrands(self.far_brands),
        )


@dataclass(frozen=True)
class SpreadSettings(BuildingSpreadSettings, Timing):
    """The settings of `firespread`."""

    snap_distance: float = number(
        30.0,
        0,
        10_000,
        "Ignitions: greatest distance from a building",
        unit="m",
        help="An ignition outside every footprint goes to the nearest one within this distance.",
    )


@dataclass(frozen=True)
class FrontSettings(Timing):
    """The settings of `firefront`."""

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
    building_gap: float = number(
        3.0,
        0,
        100,
        "Gap between buildings",
        unit="m",
        assumed=True,
        main=True,
        help="The default suits a close-built wooden district, where a front is a fair picture of a fire.",
    )
    resistant_share: float = number(
        0.0,
        0,
        1,
        "Share of buildings that resist fire",
        assumed=True,
        main=True,
        help="The default is a district built wholly of wood, which burns fastest.",
    )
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
        default=1,
        help="In strong wind Eq. 17 burns far less than fire does from building to building. "
        "Your own rates always give an ellipse.",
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
class PotentialSettings(BuildingSpreadSettings, PlaceFields):
    """The settings of `firepotential`."""

    MODEL_FOR_HAMADAS_SETTINGS = BOTH

    buildings: Table = building_layer(help="With ignition results, each also gets its chance of burning.")
    runs: int | None = whole(
        None,
        1,
        100_000,
        "Runs",
        help="If empty, there are 400 runs, and as few as 60 in a large city, because each run starts a fire at every "
        "building.",
    )  # type: ignore[assignment]
    runaway_size: int = whole(
        50,
        2,
        1_000_000,
        "Size at which a fire counts as a runaway",
        unit="buildings",
        assumed=True,
        main=True,
    )
    p_ignition: str | None = field("buildings", "Buildings: chance of ignition", ["p_ig_bldg"])
