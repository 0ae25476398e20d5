"""The figures of a headline, from a result under way or a stored one."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from quakefire.core.inputs.tracts.reader import Tracts
from quakefire.core.inputs.uncertainty import mean_fires
from quakefire.core.models.event_factor import Uncertainty


@dataclass(frozen=True)
class Forecast:
    expected: float  # at the shaking as mapped
    mean: float  # over all the shaking that a scenario could bring
    low: int
    high: int
    tracts: int
    known: int
    outside: int  # unknown because they are outside the map


def forecast_of(tracts: Tracts, doubt: Uncertainty) -> Forecast:
    expected = tracts.total(tracts.values("exp_ign"))
    known, mean = ~np.isnan(expected), float(np.nansum(mean_by_tract(tracts)))
    outside = tracts.any(tracts.flags["outside_map"]) & ~known
    counts = (len(tracts), int(known.sum()), int(outside.sum()))
    return Forecast(float(np.nansum(expected)), mean, *doubt.range(mean), *counts)


def mean_by_tract(tracts: Tracts) -> np.ndarray:
    if "exp_ign" in tracts.added:
        return tracts.total(tracts.added.get("exp_mean", tracts.added["exp_ign"]))
    return tracts.total(mean_fires(tracts.table, "exp_ign"))
