"""Results by zone."""

from __future__ import annotations

from typing import Any

from quakefire.api.calls import Call, job
from quakefire.core.jobs.response import zones


@job(zones.ZoneSettings, "zones", "tracts", "buildings")
def zone_summary(settings: zones.ZoneSettings, call: Call) -> Any:
    """The zones with their fires to expect, from the tracts and buildings of `ignition_risk`."""
    return call.added("zones", zones.zone_summary(settings, call.notices).columns)
