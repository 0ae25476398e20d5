"""Many runs of one earthquake's ignitions."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from quakefire.api.calls import Call, Reported, job
from quakefire.api.frames import read_shapefile
from quakefire.core.features.ignition.sampling.report import simulation_report
from quakefire.core.features.ignition.sampling.settings import SimulationSettings
from quakefire.core.features.ignition.sampling.simulation import simulate


@dataclass(frozen=True)
class SimulatedIgnitions(Reported):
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


@job(SimulationSettings, "tracts", "buildings", "zones")
def simulate_ignitions(settings: SimulationSettings, call: Call) -> SimulatedIgnitions:
    """Seeded runs on the tracts of a result. `shakemap` gives only sigma."""
    result = simulate(settings, read_shapefile, call.notices)
    return SimulatedIgnitions(
        list(call.notices),
        lambda: simulation_report(result),
        call.new(result.points, result.places),
        None if result.zones is None else call.added("zones", result.zone_columns()),
        call.new(result.distribution()),
        result.totals,
        **{name.lower(): value for name, value in result.figures().items()},
    )
