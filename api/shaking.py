"""Shaking: where it comes from, its mean over features, and scenarios."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from quakefire.api import frames
from quakefire.api.calls import Call, job
from quakefire.core import units
from quakefire.core.errors import InputError
from quakefire.core.inputs import shaking as shaken
from quakefire.core.inputs.shaking import ShakeMapFile, Shaking, ShakingSources
from quakefire.core.jobs.shaking import scenario
from quakefire.core.jobs.shaking.mean import MeanSettings
from quakefire.core.notices import Notice, Notices
from quakefire.core.shakemap import detect
from quakefire.core.shakemap.model import PGA, ShakeMap
from quakefire.core.shakemap.products import read_shakemap
from quakefire.core.spatial.grid import Grid

__all__ = ["ScenarioResult", "areal_mean", "scenario_shaking"]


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


def read_shaking(settings: ShakeMapFile, notices: Notices, measures: Sequence[str] = ()) -> Shaking:
    """`shakemap` is the path of a USGS product, or a ShakeMap that a scenario gave."""
    given = settings.to(ShakingSources)
    shakemap, layer, unit = given.shakemap, given.pga_layer, units.PGA_UNITS[given.pga_unit]
    if measures and shakemap is None:
        raise InputError("Further measures need a shakemap.")
    if isinstance(layer, Grid):
        pga = detect.pga_in_g(layer.values, "pga_layer", unit, None, notices)
        shakemap = ShakeMap("pga_layer", {PGA: replace(layer, values=pga)})
    elif layer is not None:
        table = frames.read(layer, "pga_layer", notices).table
        bands = detect.pga_bands(table, table.name.partition(".")[0], given.pga_layer_field, unit, notices)
        shakemap = ShakeMap(table.name, {PGA: bands})
    elif shakemap is not None and not isinstance(shakemap, ShakeMap):
        shakemap = read_shakemap(shakemap, frames.read_shapefile, notices, measures, unit)
    return Shaking(shakemap, given.pga_field, unit, given.pga_scale)
