"""Kelly and Tell's prediction limits."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from quakefire.api.calls import Call, Reported, job
from quakefire.api.shakemaps import read_shaking
from quakefire.core.features.ignition.limits import limits
from quakefire.core.features.ignition.limits.report import limits_report
from quakefire.core.features.ignition.limits.settings import LayerSettings, LimitsSettings


@dataclass(frozen=True)
class LimitsResult(Reported):
    table: Any = field(repr=False)
    mean: float
    ucl: float
    upl: float
    upl_integrated: float
    mean_adjusted: float
    ucl_adjusted: float
    upl_adjusted: float
    upl_integrated_adjusted: float
    p_at_least_1: float
    p_at_least_1_conservative: float
    annual_frequency: float | None
    annual_frequency_conservative: float | None


@job(LimitsSettings, "pga", "floor_mmsf")
def ignition_limits(settings: LimitsSettings, call: Call) -> LimitsResult:
    """Kelly and Tell's mean, limits and probabilities for one structure or jurisdiction."""
    found = limits.ignition_limits(settings, call.notices)
    figures: dict[str, Any] = {name.lower(): value for name, value in found.figures.items()}
    return LimitsResult(list(call.notices), lambda: limits_report(found), call.new(found.table), **figures)


@job(LayerSettings, "features", "shakemap")
def feature_limits(settings: LayerSettings, call: Call) -> Any:
    """The limits of each facility or jurisdiction. Never sum the results."""
    return call.added(
        "features", limits.feature_limits(settings, read_shaking(settings, call.notices), call.notices)
    )
