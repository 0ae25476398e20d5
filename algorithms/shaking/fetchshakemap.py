from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from quakefire.algorithms.base import Algorithm, Help, Outputs, Run
from quakefire.core.errors import InputError
from quakefire.core.report.ignition import event_line
from quakefire.core.settings import REQUIRED, Settings, switch, text
from quakefire.core.shakemap.comcat import Catalogue, Reply
from quakefire.core.shakemap.model import ShakeMap
from quakefire.layers import network


@dataclass(frozen=True)
class FetchSettings(Settings):
    event_id: str = text(REQUIRED, "USGS event id")
    scenario: bool = switch(False, "The id is one of USGS's scenarios")
    base_url: str | None = text(
        None,
        "Address of the service",
        help="If empty, the address set under Plugins > QuakeFire, or else USGS's own.",
    )


class FetchShakeMap(Algorithm):
    ID = "fetchshakemap"
    TITLE = "Fetch a ShakeMap from USGS"
    SETTINGS = FetchSettings
    HELP = Help(
        summary="Downloads the ShakeMap that USGS prefers for an earthquake.",
        needs="The event's id, such as nc72282711, or the address of its page, and a connection. QGIS's proxy "
        "settings apply.",
        gives="A ZIP with grid.xml and uncertainty.xml, which every tool takes as its ShakeMap.",
        limits="It does not apply to events that USGS has not mapped yet. USGS revises a map for hours and days, "
        "so fetch it again before you decide. It has been tested against a stand-in for the service only.",
    )

    def outputs(self, add: Outputs) -> None:
        add.file("OUTPUT", "ShakeMap", "ZIP files (*.zip)")
        add.text("EVENT", "The earthquake")

    def execute(self, settings: FetchSettings, run: Run) -> dict[str, Any]:
        def get(url: str) -> Reply:
            reply = network.get(url, run.feedback)
            run.progress(0.5)
            return reply

        path = run.output_path("OUTPUT") if run.given("OUTPUT") else None
        if path and path.suffix.lower() != ".zip":
            raise InputError(f"'{path.name}': the ShakeMap is written as a ZIP. End the name with .zip.")
        catalogue = Catalogue(
            (settings.base_url or network.usgs_base_url()).strip(),
            get,
            lambda seconds: network.pause(seconds, lambda: run.progress(0)),
            run.notices,
        )
        packed, facts = catalogue.shakemap(settings.event_id, settings.scenario)
        if path:
            path.write_bytes(packed)
        event = event_line(ShakeMap(settings.event_id, {}, facts))
        run.notices.info(f"Fetched: {event}.")
        return {"EVENT": event}
