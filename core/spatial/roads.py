"""Driving times over road lines in meters."""

from __future__ import annotations

import numpy as np

from quakefire.core.base.libraries import csgraph, sparse, spatial
from quakefire.core.base.progress import Progress, silent
from quakefire.core.spatial import segments
from quakefire.core.spatial.shapes import Shapes

# Roads become points this far apart. Two that cross then have points within JOIN_M of each other, so
# they join whether or not the layer has a vertex there, as do ends that stop just short.
_SPACING_M = 10.0
JOIN_M = 7.5
# A scrap of road that joins nothing must not capture the buildings beside it.
_SCRAP_POINTS = 20


def driving_minutes(
    roads: Shapes,
    m_per_min: np.ndarray,
    origins: np.ndarray,
    targets: np.ndarray,
    off_road_m_per_min: float,
    limit_min: float,
    progress: Progress = silent,
) -> np.ndarray:
    """Returns the (targets, origins) minutes of driving, which are infinite past the limit.

    `m_per_min` is by road. Every road is two-way, and a speed of 0 closes it.
    """
    minutes = np.full((len(targets), len(origins)), np.inf, dtype=np.float32)
    start, end, road = segments.edges(roads)
    margin = limit_min * m_per_min.max(initial=0)
    near = segments.overlap_box(start, end, origins.min(axis=0) - margin, origins.max(axis=0) + margin)
    if not near.any():
        return minutes
    start, end, edge = segments.divide(start[near], end[near], _SPACING_M)
    speed = m_per_min[road[near]][edge]

    ends = np.round(np.concatenate([start, end]), 3)
    unique, point = np.unique(ends[:, 0] + 1j * ends[:, 1], return_inverse=True)
    xy = np.column_stack([unique.real, unique.imag])
    point_speed = np.zeros(len(xy))
    np.maximum.at(point_speed, point, np.tile(speed, 2))
    joins = spatial.cKDTree(xy).query_pairs(JOIN_M, output_type="ndarray")
    first, second = np.concatenate([point.reshape(2, -1), joins.T], axis=1)
    speed = np.concatenate([speed, point_speed[joins].min(axis=1)])
    graph = _graph(xy, first, second, speed)
    piece = csgraph.connected_components(graph, directed=False)[1]
    size = np.bincount(piece)
    usable = np.flatnonzero((size[piece] >= min(_SCRAP_POINTS, size.max())) & (point_speed > 0))
    if not len(usable):
        return minutes

    tree = spatial.cKDTree(xy[usable])
    (origin_m, origin), (target_m, target) = tree.query(origins), tree.query(targets)
    for column in range(len(origins)):
        progress(column / len(origins))
        on_road = csgraph.dijkstra(graph, indices=usable[origin[column]], limit=limit_min)[usable[target]]
        total = on_road + (origin_m[column] + target_m) / off_road_m_per_min
        minutes[:, column] = np.where(total <= limit_min, total, np.inf)
    return minutes


def _graph(xy: np.ndarray, first: np.ndarray, second: np.ndarray, speed: np.ndarray) -> sparse.csr_matrix:
    """Returns the minutes both ways along each open link. Of repeated links the fastest stays; scipy would add them."""
    rows = np.flatnonzero(speed > 0)
    rows = rows[np.argsort(-speed[rows], kind="stable")]
    low, high = np.minimum(first, second)[rows].astype(np.int64), np.maximum(first, second)[rows]
    _, keep = np.unique(low * len(xy) + high, return_index=True)
    low, high = low[keep], high[keep]
    minutes = np.hypot(*(xy[high] - xy[low]).T) / speed[rows[keep]]
    one_way = sparse.csr_matrix((minutes, (low, high)), shape=(len(xy), len(xy)))
    return one_way + one_way.T
