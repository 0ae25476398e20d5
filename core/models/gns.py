"""Spread by radiation and sparks, after GNS Science (New Zealand Fire Service reports 27, 44 and 80).

The figures are second-hand, from the documentation of another implementation. Lengths are in meters,
times in minutes, wind in m/s and fluxes in kW/m².
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

RADIATOR = 134.0
HIGHEST_FACE_M = 12.0
CONTACT_M = 1.0
SPONTANEOUS, PILOTED = 30.0, 12.5  # the fluxes that light wood by themselves, and with a spark
SPARK_CHANCE = 0.1
# Into a noncombustible building after an earthquake: the widest gap of each class, and its chance.
OPENING_GAPS_M, OPENING_CHANCES = (3.0, 6.0, 18.0), (0.05, 0.41, 0.30)
_SPARK_WINDS_KMH, _SPARK_REACHES_M = (0.0, 20.0, 30.0, 50.0), (12.0, 15.0, 21.0, 45.0)


def minutes_to_neighbours(plan_m2: ArrayLike) -> np.ndarray:
    """Returns the time from a building's catching until its neighbors do: its growth, and 2.5 minutes more."""
    return 7.5 + 2.5 * np.sqrt(plan_m2) / 3 + 2.5


def flux(width_m: ArrayLike, height_m: ArrayLike, gap_m: ArrayLike) -> np.ndarray:
    """Returns the flux opposite the middle of a burning face, by the view factor of BR 187."""
    twice = 2 * np.maximum(gap_m, 1e-6)
    x, y = np.asarray(width_m) / twice, np.minimum(height_m, HIGHEST_FACE_M) / twice
    root_x, root_y = np.sqrt(1 + x * x), np.sqrt(1 + y * y)
    return RADIATOR * 2 / np.pi * (x / root_x * np.arctan(y / root_x) + y / root_y * np.arctan(x / root_y))


def gap_at_flux(width_m: ArrayLike, height_m: ArrayLike, level: float) -> np.ndarray:
    """Returns the gap at which `flux` falls to a level, at most 2 mm too wide."""
    low = np.zeros(np.broadcast(width_m, height_m).shape)
    step = 64.0  # an endless face of the greatest height gives PILOTED at just over 64 m
    while step > 0.001:
        low += step * (flux(width_m, height_m, low + step) >= level)
        step /= 2
    return low + 2 * step


def spark_reach(tailwind_ms: ArrayLike) -> np.ndarray:
    """Returns how far sparks fly, interpolated between the tabled winds. A headwind leaves the calm reach."""
    return np.interp(3.6 * np.asarray(tailwind_ms), _SPARK_WINDS_KMH, _SPARK_REACHES_M)


def catch_chance(
    received: ArrayLike, gap_m: ArrayLike, reach_m: ArrayLike, combustible: ArrayLike
) -> np.ndarray:
    """Returns the chance that a neighbor catches, from the flux that it receives and the reach of sparks toward it."""
    received, gap = np.asarray(received), np.asarray(gap_m)
    certain = (gap <= CONTACT_M) | (received >= SPONTANEOUS)
    hot = received >= PILOTED
    wood = np.where(certain, 1.0, SPARK_CHANCE * (hot & (gap <= reach_m)))
    opening = np.append(OPENING_CHANCES, 0)[np.searchsorted(OPENING_GAPS_M, gap)] * hot
    return np.where(combustible, wood, opening)
