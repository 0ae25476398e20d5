"""Means over the neighborhood of each place. Coordinates are in meters on a local plane.

The points are gathered on a lattice, so the time grows with their number and not with the pairs of them. Only the
lattice nodes that are near a point are stored, so a stray point far away costs nothing.
"""

from __future__ import annotations

import numpy as np

_STEPS = 6  # lattice steps in the neighborhood's radius
_OWN_STEPS = 0.346  # the geometric mean distance from a node to the points of its own square
_ROW = 2**31  # a node's key is column × _ROW + row
_LEAST_WEIGHT = 1e-6


def cell_keys(xy: np.ndarray, size_m: float) -> np.ndarray:
    """One number for each square of this size. The keys of neighbors differ by `key_step`."""
    column, row = np.floor(xy / size_m).astype(np.int64).T
    return column * _ROW + row


def key_step(columns: int, rows: int) -> int:
    """What to add to a key to move so many squares east and north."""
    return columns * _ROW + rows


def find_keys(keys: np.ndarray, wanted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The positions in `wanted` of those that are among the sorted `keys`, and their positions in `keys`."""
    position = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
    found = np.flatnonzero(keys[position] == wanted)
    return found, position[found]


def mean_within(
    xy: np.ndarray, values: np.ndarray, weight: np.ndarray, places: np.ndarray, radius_m: float
) -> np.ndarray:
    """For each of `places`, the weighted mean of the values within about `radius_m`; NaN where there are none.

    A value at the distance d counts in proportion to ln(radius / d). That is how the loss of pressure falls off
    around an outflow from a uniform grid of mains, as it does around a well (Thiem's equation).
    """
    known = ~np.isnan(values)
    if not known.any():
        return np.full(len(places), np.nan)
    values, weight = values[known], weight[known]
    nodes, node, share = _corners(xy[known], radius_m / _STEPS)
    gathered = np.array([np.bincount(node.ravel(), (share * w).ravel()) for w in (weight * values, weight)])

    centers, center, share = _corners(places, radius_m / _STEPS)
    around = np.zeros((2, len(centers)))
    for east in range(-_STEPS, _STEPS + 1):
        for north in range(-_STEPS, _STEPS + 1):
            steps = max(np.hypot(east, north), _OWN_STEPS)
            if steps < _STEPS:
                found, position = find_keys(nodes, centers + key_step(east, north))
                around[:, found] += np.log(_STEPS / steps) * gathered[:, position]
    total, total_weight = ((sums[center] * share).sum(axis=0) for sums in around)
    return total / np.where(total_weight > _LEAST_WEIGHT, total_weight, np.nan)


def _corners(xy: np.ndarray, step_m: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The sorted keys of the nodes in use, and for each point its four nodes and their bilinear shares (4, n)."""
    cells, cell = np.unique(cell_keys(xy, step_m), return_inverse=True)
    steps = np.array([key_step(0, 0), key_step(1, 0), key_step(0, 1), key_step(1, 1)])
    nodes, node = np.unique((cells + steps[:, None]).ravel(), return_inverse=True)
    east, north = (xy / step_m - np.floor(xy / step_m)).T
    share = np.array([(1 - east) * (1 - north), east * (1 - north), (1 - east) * north, east * north])
    return nodes, node.reshape(4, -1)[:, cell], share
