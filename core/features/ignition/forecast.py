"""The figures of a headline, from a result under way or a stored one."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from quakefire.core.inputs.tracts.reader import Tracts
from quakefire.core.inputs.uncertainty import mean_fires
from quakefire.core.models.event_factor import Uncertainty


@dataclass(frozen=True)
class Forecast:
    """The fires to expect in a whole result, with their 90% range."""

    expected: float  # at the shaking as mapped
    mean: float  # over all the shaking that a scenario could bring
    low: int
    high: int
    tracts: int
    known: int
    outside: int  # unknown because they are outside the map


def forecast_of(tracts: Tracts, uncertainty: Uncertainty) -> Forecast:
    """Returns the total and range of the tracts that have a result."""
    expected = tracts.total(tracts.values("exp_ign"))
    known, mean = ~np.isnan(expected), float(np.nansum(mean_by_tract(tracts)))
    outside = tracts.any(tracts.flags["outside_map"]) & ~known
    counts = (len(tracts), int(known.sum()), int(outside.sum()))
    return Forecast(float(np.nansum(expected)), mean, *uncertainty.range(mean), *counts)


def mean_by_tract(tracts: Tracts) -> np.ndarray:
    """Returns each tract's mean fires: `exp_ign`, or for a scenario `exp_mean`. NaN is unknown."""
    return tracts.total(mean_fires(tracts.table, "exp_ign"))
