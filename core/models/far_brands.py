"""Brands that a fire's plume lifts and the wind carries over streets and blocks.

Himoto's brands (see `himoto`) land within a few sides of their building, so they cannot carry a gale's fire from
one block to the next. This model is our own. The number of brands grows as the square of the wind speed, and each
drifts with the wind for a lognormal time. Lengths are in meters, and wind is in m/s.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from quakefire.core.base.libraries import special
from quakefire.core.models.himoto import REFERENCE_M2, REFERENCE_WIND_MS, STRONGEST_MS


class FarBrands(NamedTuple):
    """The first two constants are fitted by `scripts/fit_spread.py`. The others are assumptions."""

    at_reference: float = 0.4  # live brands from REFERENCE_M2 of roof at REFERENCE_WIND_MS
    flight_s: float = 6.0  # the median time in the air
    flight_sigma: float = 0.8  # of the logarithm of that time, which is about Himoto's in a gale
    veer_deg: float = 15.0  # the standard deviation of the direction, as gusts swing the wind
    wind_power: float = 2.0  # as the wind's force grows; Lee and Davidson's curve has 2.2 from 9 to 15 m/s

    def number(self, plan_m2: ArrayLike, wind_ms: float) -> np.ndarray:
        """Returns the mean number from a burning roof. Like Himoto's, it stops growing at STRONGEST_MS."""
        growth = (min(wind_ms, STRONGEST_MS) / REFERENCE_WIND_MS) ** self.wind_power
        return self.at_reference * growth * np.asarray(plan_m2) / REFERENCE_M2

    def flights(self, along: np.ndarray, across: np.ndarray, wind_ms: float) -> np.ndarray:
        """Returns how far each brand flies downwind and to the left, as (n, 2), from two numbers between 0 and 1."""
        distance = wind_ms * self.flight_s * np.exp(self.flight_sigma * special.ndtri(along))
        angle = np.radians(self.veer_deg) * special.ndtri(across)
        return np.column_stack([distance * np.cos(angle), distance * np.sin(angle)])
