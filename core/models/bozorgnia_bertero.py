"""The damage index of Bozorgnia and Bertero 2001, as Eq. 1 of Rajabipour and Behnamfar 2016 prints it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from quakefire.core.base.progress import Progress, portion, silent
from quakefire.core.base.units import GRAVITY_MS2
from quakefire.core.models.time_history import oscillators

COLLAPSE_INDEX = 0.7
# The search climbs through these PGAs in g, 5% apart, and then narrows the step in which the index is passed.
_LEVELS_G = np.geomspace(0.005, 20, 171)
_FINE_STEPS = 32


@dataclass(frozen=True)
class Structures:
    """Elastoplastic single-story oscillators, one for each building type."""

    period_s: np.ndarray
    yield_g: np.ndarray  # strength over weight
    ductility: np.ndarray  # μ_mon: the capacity under a steadily growing displacement
    alpha: np.ndarray  # the weight of hysteretic energy
    damping: np.ndarray


def index(ductility: np.ndarray, energy: np.ndarray, capacity: np.ndarray, alpha: np.ndarray) -> np.ndarray:
    """Eq. 1. `energy` is E_H over Fy·uy, so that E_H,mon is `capacity` - 1."""
    plastic = ductility - np.minimum(ductility, 1)  # μ - μ_e
    return ((1 - alpha) * plastic + alpha * energy) / (capacity - 1)


def index_at(
    ground_ms2: np.ndarray, dt: float, types: Structures, pga_g: np.ndarray, progress: Progress = silent
) -> np.ndarray:
    """The index of each type (rows) under the record scaled to each PGA (columns)."""
    period, strength, capacity, alpha, damping = (
        column[:, None]
        for column in (types.period_s, types.yield_g, types.ductility, types.alpha, types.damping)
    )
    scale = pga_g * GRAVITY_MS2 / np.abs(ground_ms2).max()
    response = oscillators(ground_ms2, dt, period, strength, scale, damping, progress=progress)
    energy = response.hysteretic_energy / (strength * GRAVITY_MS2 * response.yield_m)
    return index(response.peak_m / response.yield_m, energy, capacity, alpha)


def collapse_pga(
    ground_ms2: np.ndarray,
    dt: float,
    types: Structures,
    limit: float = COLLAPSE_INDEX,
    progress: Progress = silent,
) -> np.ndarray:
    """The lowest PGA in g at which each type's index reaches `limit`; NaN if that is over 20 g.

    The index can fall again as the record grows, so bisection could miss the first crossing.
    """
    rows = np.arange(len(types.period_s))
    levels = np.tile(np.r_[0, _LEVELS_G], (len(rows), 1))
    passed = index_at(ground_ms2, dt, types, levels, portion(progress, 0, 0.6)) >= limit
    first = np.maximum(passed.argmax(axis=1), 1)

    levels = np.linspace(levels[rows, first - 1], levels[rows, first], _FINE_STEPS + 1, axis=1)
    damage = index_at(ground_ms2, dt, types, levels, portion(progress, 0.6, 1))
    first = np.maximum((damage >= limit).argmax(axis=1), 1)
    crossing = [
        np.interp(limit, damage[i, j - 1 : j + 1], levels[i, j - 1 : j + 1]) for i, j in zip(rows, first)
    ]
    return np.where(passed.any(axis=1), crossing, np.nan)
