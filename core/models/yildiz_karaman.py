"""An ignition index with the structure of Yildiz and Karaman (2013).

The structure is as Khorasani, Gernay and Garlock (2017, section 3.2) describe it. They print none
of its figures, so the caller supplies them all. The index orders buildings. It is not a
probability, and its sum is not a number of fires.
"""

from __future__ import annotations

import numpy as np

from quakefire.core.base.libraries import special


def failure(pga_g: np.ndarray, median_g: np.ndarray, dispersion: np.ndarray) -> np.ndarray:
    """The lognormal chance that each component (a column) is damaged or overturns in each building.

    A free-standing block starts to tip at an acceleration, in g, of its width over its height.
    """
    with np.errstate(divide="ignore"):
        return special.ndtr(np.log(pga_g[:, None] / median_g) / dispersion)


def contributions(weights: np.ndarray, existence: np.ndarray, failed: np.ndarray) -> np.ndarray:
    """Each component's part of the index, which is 100 where all of them exist and fail."""
    return 100 * weights * existence * failed


def ranks(index: np.ndarray) -> np.ndarray:
    """1 for the highest index. Ties share the best of their ranks, and NaN stays NaN."""
    known = np.sort(index[~np.isnan(index)])
    higher = len(known) - np.searchsorted(known, index, side="right")
    return np.where(np.isnan(index), np.nan, higher + 1.0)


def percentiles(index: np.ndarray) -> np.ndarray:
    """The percentage of buildings with a lower index, counting half of those with the same."""
    known = np.sort(index[~np.isnan(index)])
    below = np.searchsorted(known, index) + np.searchsorted(known, index, side="right")
    return np.where(np.isnan(index), np.nan, 50 * below / max(len(known), 1))
