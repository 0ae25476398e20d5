"""The mean shaking over features, and scenarios."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from quakefire.api.calls import Call, job
from quakefire.api.shakemaps import read_shaking
from quakefire.core.inputs import shaking as shaken
from quakefire.core.jobs.shaking import scenario
from quakefire.core.jobs.shaking.mean import MeanSettings
from quakefire.core.notices import Notice
from quakefire.core.shakemap.model import ShakeMap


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
    return call.added("features", shaken.areal_mean(settings.features, shaking, call.notices))
