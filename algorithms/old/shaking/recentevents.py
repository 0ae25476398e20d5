from __future__ import annotations

from typing import Any

from quakefire.algorithms.base import Algorithm, Help, Outputs, Run
from quakefire.algorithms.base.parameters import POINTS
from quakefire.core.features.shaking.usgs import RecentSettings, recent
from quakefire.layers import network


class RecentEvents(Algorithm):
    ID = "recentevents"
    TITLE = "List recent earthquakes"
    SETTINGS = RecentSettings
    HELP = Help(
        summary="Lists the world's recent earthquakes from USGS, so that you can choose one to fetch.",
        needs="A connection. QGIS's proxy settings apply.",
        gives="Epicentres, newest first, with event_id, title, magnitude, time_utc, has_map and max_mmi. With "
        "your area, also away_km.",
        limits="It does not apply to scenarios, or to earthquakes of over a month ago: type their ids. It has "
        "been tested against a stand-in for the service only.",
    )

    def outputs(self, add: Outputs) -> None:
        add.layer("OUTPUT", "Recent earthquakes", POINTS)
        add.number("COUNT", "Earthquakes")

    def execute(self, settings: RecentSettings, run: Run) -> dict[str, Any]:
        events = recent(settings, network.web(run.notices), run.progress)
        run.write_new("OUTPUT", {field: events[field] for field in events.fields}, events.shapes)
        return {"COUNT": len(events)}
