from __future__ import annotations

from typing import Any

from quakefire.algorithms.base import Algorithm, Help, Outputs, Run
from quakefire.algorithms.base.shaking import read_shaking
from quakefire.core.features.shaking.usgs import CheckSettings, check
from quakefire.layers import network


class CheckShakeMap(Algorithm):
    ID = "checkshakemap"
    TITLE = "Check for a newer ShakeMap"
    SETTINGS = CheckSettings
    HELP = Help(
        summary="Asks USGS whether it has replaced the ShakeMap that you hold, without downloading it.",
        needs="The ShakeMap file, and a connection. A file that names no event also needs the event's id.",
        gives="NEWER, which is 1 or 0, and a sentence with the version and time of USGS's latest map.",
        limits="It does not apply to a scenario made in QuakeFire, nor to a file that says neither when it was "
        "made nor its version. It has been tested against a stand-in for the service only.",
    )

    def outputs(self, add: Outputs) -> None:
        add.number("NEWER", "1 if USGS has a newer map")
        add.text("USGS_ID", "The event's id, to fetch it by")
        add.text("MESSAGE", "The answer in words")

    def execute(self, settings: CheckSettings, run: Run) -> dict[str, Any]:
        found = check(settings, network.web(run.notices), lambda: read_shaking(run).shakemap, run.progress)
        return {"NEWER": int(found.newer), "USGS_ID": found.event_id, "MESSAGE": found.message}
