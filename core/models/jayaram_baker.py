"""Jayaram and Baker (2009): the spatial correlation of within-event PGA residuals."""

from __future__ import annotations

import numpy as np

from quakefire.core.base.libraries import linalg, spatial

RANGE_KM = 8.5


def correlation(positions_km: np.ndarray, range_km: float = RANGE_KM) -> np.ndarray:
    """exp(-3h / b) between the sites, one a row."""
    matrix = spatial.distance.cdist(positions_km, positions_km)
    matrix *= -3 / range_km
    return np.exp(matrix, out=matrix)


def correlation_factor(positions_km: np.ndarray, range_km: float = RANGE_KM) -> np.ndarray:
    """The lower triangle L for which L Lᵀ is the correlation."""
    matrix = correlation(positions_km, range_km)
    # Sites that coincide would make the matrix singular.
    matrix.flat[:: len(matrix) + 1] += 1e-9
    # The transpose is the same matrix in the order that LAPACK can overwrite.
    return linalg.cholesky(matrix.T, lower=True, overwrite_a=True, check_finite=False)
