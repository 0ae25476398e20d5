"""Fire spread and suppression."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from quakefire.api import frames
from quakefire.api.calls import Call, Reported, job
from quakefire.core.base.notices import Notice
from quakefire.core.features.spread import arrival, fronts, potential
from quakefire.core.features.spread.potential_report import potential_report
from quakefire.core.features.spread.settings import FrontSettings, PotentialSettings, SpreadSettings


@dataclass(frozen=True)
class SpreadResult:
    buildings: Any = field(repr=False)
    burned: float  # the mean over the runs; a whole number under Hamada
    notices: list[Notice] = field(repr=False)
    _spread: arrival.Spread = field(repr=False)
    burned_low: int  # the 5th percentile
    burned_high: int  # the 95th

    def perimeters(self) -> Any:
        """The burned ground at each time step, in EPSG:4326."""
        return frames.new_frame(*self._spread.perimeters())


@dataclass(frozen=True)
class FrontResult:
    perimeters: Any = field(repr=False)  # in EPSG:4326
    curve: Any = field(repr=False)
    burned_area: float
    notices: list[Notice] = field(repr=False)


@dataclass(frozen=True)
class PotentialResult(Reported):
    buildings: Any = field(repr=False)
    blocks: Any = field(repr=False)  # in EPSG:4326, the worst first
    mean_fire: float
    largest_fire: float
    p_runaway: float
    headline: str


@job(SpreadSettings, "buildings", "ignitions")
def fire_spread(settings: SpreadSettings, call: Call) -> SpreadResult:
    """The minute at which fire reaches each building, if nobody fights it."""
    spread = arrival.fire_spread(settings, call.notices)
    return SpreadResult(
        call.added("buildings", spread.columns),
        spread.burned,
        list(call.notices),
        spread,
        spread.low,
        spread.high,
    )


@job(PotentialSettings, "buildings")
def fire_potential(settings: PotentialSettings, call: Call) -> PotentialResult:
    """What a fire would take from each building if nobody fought it, and the blocks that burn as one."""
    found = potential.fire_potential(settings, call.notices)
    figures: dict[str, Any] = {name.lower(): value for name, value in found.summary().items()}
    figures.update(buildings=call.added("buildings", found.columns), blocks=call.new(*found.outlines))
    return PotentialResult(list(call.notices), lambda: potential_report(found), **figures)


@job(FrontSettings, "ignitions")
def fire_front(settings: FrontSettings, call: Call) -> FrontResult:
    """Perimeters and the burned-area curve, where there are no footprints."""
    found = fronts.fire_front(settings, call.notices)
    perimeters = call.new(found.perimeters, found.shapes)
    return FrontResult(perimeters, call.new(found.curve), found.burned_m2, list(call.notices))
