"""Where flying brands land (Himoto's lognormal), and how their number grows with the wind.

Both were read in the public ELMFIRE code, whose values these are. Lengths are in meters and wind in m/s.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from quakefire.core.base.libraries import special

BRAND_KG_M3, BRAND_THICKNESS_M = 100.0, 0.005
AIR_KG_M3, AIR_KJ_KG_K, AIR_K, GRAVITY = 1.1, 1.0, 300.0, 9.81
KW_PER_M2 = 400.0  # 40,000 kW from a house of 10 m
ACROSS = 0.92  # the standard deviation across the wind, in sides of the building

GROWTH_PER_MS = 0.1876  # of the logarithm of the number of brands (Lee and Davidson 2010)
REFERENCE_WIND_MS, REFERENCE_M2 = 9.0, 100.0
STRONGEST_MS = 20.0  # an exponential cannot go on for ever


def flight(side_m: ArrayLike, wind_ms: float) -> tuple[np.ndarray, np.ndarray]:
    """The mean and standard deviation of the distance downwind, from a burning building of this side."""
    side = np.asarray(side_m, dtype=float)
    heat = KW_PER_M2 * side**2 / (AIR_KG_M3 * AIR_KJ_KG_K * AIR_K * np.sqrt(GRAVITY) * side**2.5)
    lightness = (BRAND_KG_M3 / AIR_KG_M3 * BRAND_THICKNESS_M / side) ** -0.75
    b = wind_ms / np.sqrt(GRAVITY * side) * lightness * np.sqrt(heat)
    return 0.47 * b ** (2 / 3) * side, 0.88 * b ** (1 / 3) * side


def share_beyond(sides: ArrayLike, wind_ms: float) -> np.ndarray:
    """The share of brands that fly further than this many sides of their building. The wind is not zero."""
    centre, spread = _lognormal(wind_ms)
    return special.ndtr((centre - np.log(sides)) / spread)


def sides_flown(share: ArrayLike, wind_ms: float) -> np.ndarray:
    """The inverse of `share_beyond`."""
    centre, spread = _lognormal(wind_ms)
    return np.exp(centre - spread * special.ndtri(share))


def _lognormal(wind_ms: float) -> tuple[float, float]:
    """With heat in proportion to plan area, B is the same for every side, and the flight scales with it."""
    mean, deviation = flight(1.0, wind_ms)
    variance = np.log1p((deviation / mean) ** 2)
    return np.log(mean) - variance / 2, np.sqrt(variance)


def brands(at_reference: float, plan_m2: ArrayLike, wind_ms: float) -> np.ndarray:
    """The number from a roof, given the number from REFERENCE_M2 at REFERENCE_WIND_MS."""
    growth = np.exp(GROWTH_PER_MS * (min(wind_ms, STRONGEST_MS) - REFERENCE_WIND_MS))
    return at_reference * growth * np.asarray(plan_m2) / REFERENCE_M2
