"""The choices of the spread jobs. Each is the Processing parameter of the same name in capitals."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime

import numpy as np

from quakefire.core.errors import InputError
from quakefire.core.inputs.floor_area import AREA_UNITS
from quakefire.core.jobs import checks
from quakefire.core.jobs.ignition.settings import IgnitionSettings
from quakefire.core.models.gap_limit import GapLimit
from quakefire.core.models.khorasani import CLASSES

FRONT_RULES = (
    "The wind's component on the front's normal (Rajabipour and Behnamfar, Eq. 17)",
    "An ellipse with Hamada's downwind, across and upwind rates",
)
RATES = ("rate_down", "rate_across", "rate_up")
MOST_STEPS = 1000
# The least and greatest value of each number.
RANGES: dict[str, tuple[float, float]] = {
    "wind_speed": (0, 60),
    "wind_from": (0, 360),
    "duration": (0.01, 14_400),
    "time_step": (0.01, 14_400),
    **dict.fromkeys(RATES, (0.001, 1000)),
    "gap_limit": (0, 100),
    "gap_limit_resistant": (0, 100),
    "gap_wind_percent": (0, 20),
    "snap_distance": (0, 10_000),
    "default_storeys": (1, 200),
    "default_plan_area": (1, 100_000),
    "max_plan_area": (1, 10_000_000),
    "building_size": (1, 500),
    "building_gap": (0, 100),
    "resistant_share": (0, 1),
    "cell_size": (0.05, 1000),
    "runs": (1, 1_000_000),
    "seed": (0, 2**31 - 1),
    "default_engines": (0, 100),
    "water_reliability": (0, 1),
    "ft2_per_resident": (1, 100_000),
    "min_ft2_per_resident": (0, 100_000),
    "value_per_ft2": (0, 1e12),
}
_CHOICES = {"default_type": CLASSES, "building_area_unit": AREA_UNITS, "front_rule": FRONT_RULES}
_LIMIT, _STOCK = GapLimit(), IgnitionSettings


@dataclass(frozen=True)
class Weather:
    """What every spread job takes."""

    wind_speed: float = 0.0
    wind_from: float = 270.0
    duration: float = 240.0
    rate_down: float | None = None
    rate_across: float | None = None
    rate_up: float | None = None

    def __post_init__(self) -> None:
        checks.ranges(self, {name: limits for name, limits in RANGES.items() if hasattr(self, name)})
        checks.one_of(self, **{name: options for name, options in _CHOICES.items() if hasattr(self, name)})
        if sum(getattr(self, name) is None for name in RATES) not in (0, len(RATES)):
            raise InputError(
                "Give all of `RATE_DOWN`, `RATE_ACROSS` and `RATE_UP`, or none for Hamada's rates."
            )


@dataclass(frozen=True)
class Timing(Weather):
    """For jobs that follow given fires through time."""

    ignition_time: str | None = None
    time_step: float = 15.0
    start_time: str = "2000-01-01 00:00"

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
class BuildingSettings(Weather):
    """For jobs that spread fire from building to building. Fields left as None are detected."""

    building_type: str | None = None
    type_mapping: str | None = None
    default_type: int = 0
    building_area: str | None = None
    building_area_unit: int = 0
    storeys: str | None = None
    default_storeys: float = _STOCK.default_storeys
    default_plan_area: float = 120.0
    max_plan_area: float | None = None
    gap_limit: float = _LIMIT.wood_m
    gap_limit_resistant: float = _LIMIT.resistant_m
    gap_wind_percent: float = 100 * _LIMIT.per_ms

    def limit(self) -> GapLimit:
        return GapLimit(self.gap_limit, self.gap_limit_resistant, self.gap_wind_percent / 100)


@dataclass(frozen=True)
class SpreadSettings(BuildingSettings, Timing):
    snap_distance: float = 30.0


@dataclass(frozen=True)
class FrontSettings(Timing):
    building_size: float = 12.0
    building_gap: float = 3.0
    resistant_share: float = 0.0
    size_field: str | None = None
    gap_field: str | None = None
    resistant_field: str | None = None
    front_rule: int = 0
    cell_size: float | None = None


@dataclass(frozen=True)
class SimulationSettings(BuildingSettings):
    runs: int = 1000
    seed: int = 1
    p_ignition: str | None = None
    engines: str | None = None
    default_engines: int = 1
    road_speed: str | None = None
    water_reliability: float = 0.5
    water_field: str | None = None
    tract_id: str | None = None
    building_tract: str | None = None
    population: str | None = None
    residents: str | None = None
    ft2_per_resident: float = _STOCK.ft2_per_resident
    min_ft2_per_resident: float = _STOCK.min_ft2_per_resident
    building_value: str | None = None
    value_per_ft2: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.whole(self, "runs", "seed", "default_engines")
