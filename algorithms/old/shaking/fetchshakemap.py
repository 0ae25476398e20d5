from __future__ import annotations

from typing import Any

from quakefire.algorithms.base import Algorithm, Help, Outputs, Run
from quakefire.core.features.shaking.usgs import FetchSettings, fetch
from quakefire.core.report.event import event_line
from quakefire.layers import network


class FetchShakeMap(Algorithm):
    ID = "fetchshakemap"
    TITLE = "Fetch a ShakeMap from USGS"
    SETTINGS = FetchSettings
    HELP = Help(
        summary="Downloads the ShakeMap that USGS prefers for an earthquake.",
        needs="The id of an event or a scenario, such as nc72282711, or the address of its page, and a "
        "connection. QGIS's proxy settings apply.",
        gives="A ZIP with grid.xml and uncertainty.xml, which every tool takes as its ShakeMap.",
        limits="It does not apply to events that USGS has not mapped yet. USGS revises a map for hours and days, "
        "so fetch it again before you decide. It has been tested against a stand-in for the service only.",
    )

    def outputs(self, add: Outputs) -> None:
        add.file("OUTPUT", "ShakeMap", "ZIP files (*.zip)")
        add.text("EVENT", "The earthquake")

    def execute(self, settings: FetchSettings, run: Run) -> dict[str, Any]:
        path = run.output_path("OUTPUT") if run.given("OUTPUT") else None
        event = event_line(fetch(settings, network.web(run.notices), path, run.progress))
        run.notices.info(f"Fetched: {event}.")
        return {"EVENT": event}
