"""Fires a year, over a hazard curve."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from quakefire.api.calls import Call, Reported, job
from quakefire.core.features.ignition.annual import annual
from quakefire.core.features.ignition.annual.report import annual_report


@dataclass(frozen=True)
class AnnualResult(Reported):
    table: Any = field(repr=False)  # the tracts, or for one site the frequencies by count
    annual_ignitions: float


@job(annual.AnnualSettings, "tracts", "hazard_curve")
def annual_ignitions(settings: annual.AnnualSettings, call: Call) -> AnnualResult:
    """Each tract's fires a year."""
    found = annual.annual_ignitions(settings, call.notices)
    table = call.added("tracts", found.columns)
    return AnnualResult(list(call.notices), lambda: annual_report(found), table, found.total)


@job(annual.AnnualLimitsSettings, "hazard_curve", "floor_mmsf")
def annual_limits(settings: annual.AnnualLimitsSettings, call: Call) -> AnnualResult:
    """How often a year one structure or jurisdiction has n or more fires."""
    found = annual.annual_limits(settings, call.notices)
    return AnnualResult(
        list(call.notices), lambda: annual_report(found), call.new(found.columns), found.total
    )
