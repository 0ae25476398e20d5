"""Repairs of buried pipe after Hazus-MH 2.1 and the American Lifelines Alliance (ALA 2001).

Both were fitted mostly on water mains. The figures are as transcribed in OpenSRA, WNTR and pyincore.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

CM_PER_INCH = 2.54
KM_PER_1000_FT = 0.3048
BREAKS_OF_SHAKING, BREAKS_OF_GROUND_FAILURE = 0.2, 0.8  # the rest of the repairs are leaks


class Rates(NamedTuple):
    """Expected breaks and leaks a kilometer."""

    breaks: np.ndarray
    leaks: np.ndarray


def hazus(pgv_cms: np.ndarray, pgd_cm: np.ndarray, p_ground: np.ndarray, k: np.ndarray) -> Rates:
    """`pgd_cm` is the displacement if the ground fails. `k` is 1 for brittle and 0.3 for ductile pipe."""
    return _split(k * 0.0001 * pgv_cms**2.25, k * p_ground * (pgd_cm / CM_PER_INCH) ** 0.56)


def ala(
    pgv_cms: np.ndarray, pgd_cm: np.ndarray, p_ground: np.ndarray, k1: np.ndarray, k2: np.ndarray
) -> Rates:
    """`k1` and `k2` are the material's factors for shaking and for ground failure."""
    shaking = k1 * 0.00187 * pgv_cms / CM_PER_INCH
    ground = k2 * p_ground * 1.06 * (pgd_cm / CM_PER_INCH) ** 0.319
    return _split(shaking / KM_PER_1000_FT, ground / KM_PER_1000_FT)


def _split(shaking: np.ndarray, ground: np.ndarray) -> Rates:
    breaks = BREAKS_OF_SHAKING * shaking + BREAKS_OF_GROUND_FAILURE * ground
    return Rates(breaks, shaking + ground - breaks)


def probabilities(breaks: np.ndarray, leaks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """P(a break) and P(a leak but no break) from the expected counts on a pipe, as Poisson."""
    return -np.expm1(-breaks), -np.exp(-breaks) * np.expm1(-leaks)


def either_cause(
    first: tuple[np.ndarray, np.ndarray], second: tuple[np.ndarray, np.ndarray]
) -> tuple[np.ndarray, np.ndarray]:
    """P(a break) and P(a leak but no break) under two independent causes, each given as that pair."""
    (break_1, leak_1), (break_2, leak_2) = first, second
    whole_1 = np.maximum(1 - break_1 - leak_1, 0)
    return break_1 + (1 - break_1) * break_2, leak_1 * (1 - break_2) + whole_1 * leak_2
