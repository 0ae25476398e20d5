"""Results by zone."""

from __future__ import annotations

from typing import Any

from quakefire.api.calls import Call, job
from quakefire.core.features.response import zones


@job(zones.ZoneSettings, "zones", "tracts", "buildings")
def zone_summary(settings: zones.ZoneSettings, call: Call) -> Any:
    """The zones with their fires to expect, from the tracts and buildings of `ignition_risk`.

    Given station points, it returns their districts, in EPSG:4326.
    """
    summary = zones.zone_summary(settings, call.notices)
    if summary.zones.site is None:
        return call.added("zones", summary.columns)
    return call.new(summary.made_columns(), summary.zones.shapes)
