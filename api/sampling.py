"""Many runs of one earthquake's ignitions."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from quakefire.api import frames
from quakefire.api.calls import Reported as _Reported
from quakefire.api.frames import Data
from quakefire.core.jobs.sampling import simulation
from quakefire.core.report import sampling as reports
from quakefire.core.shakemap.model import ShakeMap
from quakefire.core.shakemap.products import read_shakemap

__all__ = ["SimulatedIgnitions", "simulate_ignitions"]


@dataclass(frozen=True)
class SimulatedIgnitions(_Reported):
    points: Any = field(repr=False)  # in EPSG:4326
    zones: Any = field(repr=False)  # None where none were given
    counts: Any = field(repr=False)
    totals: np.ndarray = field(repr=False)  # by run
    mean: float
    mean_error: float
    p05: int
    p50: int
    p95: int
    saved_runs: int


def simulate_ignitions(
    tracts: Data,
    buildings: Data | None = None,
    zones: Data | None = None,
    *,
    shakemap: Any = None,
    **options: Any,
) -> SimulatedIgnitions:
    """Seeded runs on the tracts of a result. `shakemap` gives only sigma."""
    notices = frames.new_notices()
    if shakemap is not None and not isinstance(shakemap, ShakeMap):
        shakemap = read_shakemap(shakemap, frames.read_shapefile, notices, ["pga_sigma"])
    districts = None if zones is None else frames.read(zones, "zones", notices)
    result = simulation.simulate(
        frames.read(tracts, "tracts", notices, points=False).table,
        simulation.SimulationSettings(**options),
        notices,
        frames.optional_table(buildings, "buildings", notices),
        districts.table if districts else None,
        shakemap and shakemap.surfaces["pga_sigma"],
    )
    return SimulatedIgnitions(
        list(notices),
        reports.simulation_report(result),
        frames.new_frame(result.points, result.places),
        districts and districts.with_columns(result.zone_columns(), notices),
        frames.new_frame(result.distribution()),
        result.totals,
        **{name.lower(): value for name, value in result.figures().items()},
    )
