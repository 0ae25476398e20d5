"""Mean shaking, scenarios, and ShakeMaps from USGS."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from quakefire.api.calls import Call, job
from quakefire.api.tools import publish, result_class
from quakefire.core.base.settings import file
from quakefire.core.features.shaking import tools, usgs
from quakefire.core.features.shaking.scenario import Scenario
from quakefire.core.files.atomic import replacing

ScenarioResult = result_class("ScenarioResult", tools.SCENARIO_SHAKING, shakemap=Scenario.shakemap)

scenario_shaking = publish(
    "scenario_shaking",
    tools.SCENARIO_SHAKING,
    "magnitude",
    "epicentre",
    "fault",
    returns=ScenarioResult,
    note="`epicentre` is longitude and latitude. Every function takes the result's `shakemap`.",
)
areal_mean = publish("areal_mean", tools.AREAL_MEAN, "features", "shakemap")
recent_events = publish("recent_events", tools.RECENT_EVENTS, "feed")


def _revision(revision: usgs.Revision, call: Call) -> usgs.Revision:
    return revision


check_shakemap = publish(
    "check_shakemap",
    tools.CHECK_SHAKEMAP,
    "shakemap",
    returns=_revision,
    note="The result has `newer`, `event_id` and `message`.",
)


@dataclass(frozen=True)
class _FetchSettings(usgs.FetchSettings):
    output: Any = file("Where to write the ZIP", "", required=True, main=True)


@job(_FetchSettings, "event_id", "output")
def fetch_shakemap(settings: _FetchSettings, call: Call) -> Path:
    """Downloads the ShakeMap that USGS prefers. Returns its path, which every function takes as `shakemap`."""
    target = Path(settings.output)
    usgs.check_zip_name(target)
    download = tools.FETCH_SHAKEMAP.run(settings, call.tool_context())
    with replacing(target) as partial:
        download.save(partial)
    return target
