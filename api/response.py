"""The situation report, and results by zone."""

from __future__ import annotations

from typing import Any

from quakefire.api import frames
from quakefire.api.tools import publish, result_class
from quakefire.core.features.response import tools
from quakefire.core.features.response.compare.tool import COMPARE_CASES
from quakefire.core.features.response.situation import layers, report, tool
from quakefire.core.features.response.watch.tool import WATCH_EVENTS


def _layer_frames(found: report.SituationReport) -> dict[str, Any]:
    made = {name: layer.whole() for name, layer in layers.report_layers(found).items()}
    return {name: frames.new_frame(layer.columns, layer.shapes) for name, layer in made.items()}


SituationResult = result_class(
    "SituationResult", tool.SITUATION_REPORT, situation=lambda found: found.situation, layers=_layer_frames
)

situation_report = publish(
    "situation_report",
    tool.SITUATION_REPORT,
    "city",
    "shakemap",
    returns=SituationResult,
    note="The result's `situation` holds all that the report says, and can be given as `previous`. Its `layers` are "
    "frames in EPSG:4326, by name. `settings` may be a dictionary. The PDF and the GeoPackage need QGIS.",
)
CaseComparison = result_class("CaseComparison", COMPARE_CASES)
compare_cases = publish("compare_cases", COMPARE_CASES, "city", "cases", returns=CaseComparison)
WatchResult = result_class("WatchResult", WATCH_EVENTS)
watch_events = publish(
    "watch_events",
    WATCH_EVENTS,
    "city",
    "folder",
    returns=WatchResult,
    note="The PDF, the GeoPackage and the authentication store need QGIS, so here a report is its phone page and JSON.",
)
zone_summary = publish(
    "zone_summary",
    tools.ZONE_SUMMARY,
    "zones",
    "tracts",
    "buildings",
    note="Given station points, it returns their districts, in EPSG:4326.",
)
