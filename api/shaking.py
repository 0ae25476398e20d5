"""The mean shaking over features, scenarios, and ShakeMaps from USGS."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from quakefire.api import network
from quakefire.api.calls import Call, job
from quakefire.api.shakemaps import read_shaking
from quakefire.core.base.notices import Notice
from quakefire.core.base.settings import file
from quakefire.core.features.shaking import scenario, usgs
from quakefire.core.features.shaking.mean import MeanSettings, mean_shaking
from quakefire.core.inputs.shaking.model import ShakeMap


@dataclass(frozen=True)
class ScenarioResult:
    shakemap: ShakeMap = field(repr=False)  # for `shakemap` of any function; its `surfaces` are the grids
    rupture: Any = field(repr=False)
    max_pga: float
    notices: list[Notice] = field(repr=False)


@job(scenario.ScenarioSettings, "magnitude", "epicentre", "fault")
def scenario_shaking(settings: scenario.ScenarioSettings, call: Call) -> ScenarioResult:
    """Median PGA, PGV and sigma. `epicentre` is longitude and latitude."""
    found = scenario.scenario_shaking(settings, call.notices)
    rupture = call.new({"magnitude": np.full(len(found.rupture), settings.magnitude)}, found.rupture)
    return ScenarioResult(found.shakemap(), rupture, float(found.pga.values.max()), list(call.notices))


@job(MeanSettings, "features", "shakemap")
def areal_mean(settings: MeanSettings, call: Call) -> Any:
    """The features with their mean shaking."""
    shaking = read_shaking(settings, call.notices, settings.fields())
    return call.added("features", mean_shaking(settings, shaking, call.notices))


@dataclass(frozen=True)
class _Fetch(usgs.FetchSettings):
    output: Any = file("Where to write the ZIP", "", required=True, main=True)


@job(_Fetch, "event_id", "output")
def fetch_shakemap(settings: _Fetch, call: Call) -> Path:
    """Downloads the ShakeMap that USGS prefers. Returns its path, which every job takes as `shakemap`."""
    usgs.fetch(settings, network.web(call.notices), Path(settings.output))
    return Path(settings.output)


@job(usgs.CheckSettings, "shakemap")
def check_shakemap(settings: usgs.CheckSettings, call: Call) -> usgs.Revision:
    """Whether USGS has replaced the ShakeMap in this file: `newer`, `event_id` and `message`."""
    web = network.web(call.notices)
    return usgs.check(settings, web, lambda: read_shaking(settings, call.notices).shakemap)


@job(usgs.RecentSettings, "feed")
def recent_events(settings: usgs.RecentSettings, call: Call) -> Any:
    """The epicentres of USGS's recent earthquakes, newest first."""
    events = usgs.recent(settings, network.web(call.notices))
    return call.new({name: events[name] for name in events.fields}, events.shapes)
