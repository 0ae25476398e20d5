"""The local factor: how the error of the ignition model varies from place to place within one earthquake.

The factor is a gamma random field (Wolpert and Ickstadt 1998, Biometrika 85). Independent gamma variables, called
sources here, lie all over the ground, and the factor at a place is their mean under a Gaussian kernel. It has the mean
1 and a given variance, and its correlation at the distance h is exp(−h² / 4σ²). The sources stand on a lattice
that is fine enough for no result to depend on it.
"""

from __future__ import annotations

from functools import cache
from typing import Any

import numpy as np

from quakefire.core.base.libraries import sparse, special

KERNEL_KM = 7.0  # σ, an assumption: the same area is correlated as under exp(−h / 10 km)
_KM_PER_DEGREE = 111.2
_REACH = np.arange(-3, 4)  # the rows and columns of sources under one kernel, which are σ apart
_ROW = 10**6  # more than the sources on one parallel

_STEP = 0.1  # between the logarithms of two levels
LEVELS = np.exp(_STEP * np.arange(-115, 100))  # that the mean factor over an area can take
_SCALES = np.geomspace(1e-5, 1e4, 70)  # to which the weights of an area's sources are rounded
_NEARLY_GAMMA = 0.05  # a sum with less variance is too narrow to invert, and is close to a gamma variable
_DAMPING, _TERMS, _AVERAGED = 18.4, 24, 11  # Abate and Whitt (1995), for an error of about 1e-8


def source_shape(variance: float) -> float:
    """Returns the shape of each source's gamma distribution that gives the factor this variance at a point."""
    return 1 / (4 * np.pi * variance)


def kernel(lonlat: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Returns the ids of the sources near each of n places, and their weights, which add up to 1. Both are (n, 49)."""
    spacing = KERNEL_KM / _KM_PER_DEGREE
    lon, lat = (lonlat[:, axis, None, None] for axis in (0, 1))
    row = np.round(lat / spacing) + _REACH[:, None]
    columns = np.maximum(np.round(360 * np.cos(np.radians(row * spacing)) / spacing), 1)
    east = lon / 360 * columns
    column = np.round(east) + _REACH
    weights = np.exp(-((column - east) ** 2 + (row - lat / spacing) ** 2) / 2)
    weights /= weights.sum(axis=(1, 2), keepdims=True)
    ids = (row * _ROW + column % columns).astype(np.int64)
    return ids.reshape(-1, _REACH.size**2), weights.reshape(-1, _REACH.size**2)


def area_factors(loads: Any, variance: float) -> np.ndarray:
    """Returns the chance of each of LEVELS for the mean factor over each area, as (areas, levels).

    `loads` is a sparse matrix (areas, sources) of the fires that each area expects under each source. The
    distribution comes from inverting its Laplace transform, so nothing is random.
    """
    loads = sparse.coo_matrix(loads)
    areas = loads.shape[0]
    share = loads.data / np.maximum(np.bincount(loads.row, loads.data, areas), 1e-300)[loads.row]
    scale = np.clip(share / source_shape(variance), _SCALES[0], _SCALES[-1])
    # Each source is split between two tabulated scales so that the sum keeps its mean and variance.
    below = np.minimum(np.searchsorted(_SCALES, scale, "right") - 1, len(_SCALES) - 2)
    upper = (scale - _SCALES[below]) / np.diff(_SCALES)[below]
    cell, cells = loads.row * len(_SCALES) + below, areas * len(_SCALES)
    means = np.bincount(cell, share * (1 - upper), cells) + np.bincount(cell + 1, share * upper, cells)
    means = means.reshape(areas, len(_SCALES))

    edges, log_transforms, weights = _inversion_table()
    cumulative = np.empty((areas, len(edges)))
    for area, by_scale in enumerate(means):
        spread = max(by_scale @ _SCALES, 1e-9)
        if spread < _NEARLY_GAMMA:
            cumulative[area] = special.gammainc(1 / spread, edges / spread)
        else:
            used = by_scale > 0
            transform = np.exp((by_scale / _SCALES)[used] @ log_transforms[used])
            cumulative[area] = (transform.reshape(len(edges), -1) @ weights).real
    cumulative[cumulative > 1 - 1e-7] = 1  # beyond this lies only the error of the inversion
    cumulative = np.maximum.accumulate(np.maximum(cumulative, 0), axis=1)
    return np.diff(cumulative, axis=1, prepend=0)


@cache
def _inversion_table() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The upper edges of the levels, the log transform of a unit shape at each scale, and Euler's weights."""
    edges = LEVELS * np.exp(_STEP / 2)
    terms = np.arange(_TERMS + _AVERAGED + 1)
    nodes = _DAMPING / 2 + 1j * np.pi * terms
    averaging = special.bdtrc(np.maximum(terms - _TERMS - 1, -1), _AVERAGED, 0.5)
    averaging[0] = 0.5
    weights = np.exp(_DAMPING / 2) * (-1.0) ** terms * averaging / nodes
    arguments = (nodes / edges[:, None]).ravel()
    return edges, -np.log(1 + _SCALES[:, None] * arguments), weights


def attribute_fires(
    sources: np.ndarray,
    weights: np.ndarray,
    loads: np.ndarray,
    variance: float,
    multipliers: np.ndarray,
    chances: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Returns draws of the source behind each fire, as (draws, fires), and of the position in `multipliers`.

    `sources` and `weights` are (fires, 49) as from `kernel`, with the sources as positions in `loads`, the fires
    expected under each. The fires seen are Poisson about those loads times the local factor times one of
    `multipliers`, which have the prior `chances`. Given a draw, each source is gamma again, with its fires added to
    its shape. This is a collapsed Gibbs sampler with many short chains, and its seed is fixed.
    """
    fires, shape, rng = len(sources), source_shape(variance), np.random.default_rng(0)
    chains, sweeps = int(np.clip(20_000 // fires, 50, 1000)), int(np.clip(6000 // fires, 4, 24))
    rates = shape + multipliers[:, None] * loads  # (multipliers, sources)
    log_rates = np.log(rates)
    log_prior = np.log(chances) + fires * np.log(multipliers) - shape * log_rates.sum(axis=1)
    chain = np.arange(chains)
    counts, source = np.zeros((chains, len(loads))), np.zeros((chains, fires), np.int32)
    multiplier = np.full(chains, np.argmin(np.abs(multipliers * loads.sum() - fires)))
    kept = []
    for sweep in range(sweeps):
        inverse_rates = 1 / rates[multiplier]
        for fire, (near, weight) in enumerate(zip(sources, weights)):
            if sweep:
                counts[chain, source[:, fire]] -= 1
            odds = np.cumsum(weight * (shape + counts[:, near]) * inverse_rates[:, near], axis=1)
            source[:, fire] = near[(odds < rng.random((chains, 1)) * odds[:, -1:]).sum(axis=1)]
            counts[chain, source[:, fire]] += 1
        log_odds = log_prior - counts @ log_rates.T
        multiplier = np.argmax(log_odds + rng.gumbel(size=log_odds.shape), axis=1)
        if 3 * sweep >= sweeps:
            kept.append((source.copy(), multiplier))
    return np.concatenate([one for one, _ in kept]), np.concatenate([one for _, one in kept])
