"""One outline round each group of footprints, in meters.

The corners are triangulated, and a group keeps the short triangles between its own (an alpha shape).
That is quicker than buffering and merging, and neighboring groups do not overlap.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from quakefire.core.base.libraries import csgraph, sparse, spatial
from quakefire.core.base.progress import Progress, silent
from quakefire.core.spatial import geometry, segments
from quakefire.core.spatial.shapes import NONE, POLYGON, Shapes, offsets

_BATCH = 5000  # footprints, unless one group has more
_LONGEST_WALL_M = 13.0  # between two of the points on it
_YARD_M2 = 1000.0  # a smaller hole is filled


def hulls(footprints: Shapes, group: np.ndarray, gap_m: float, progress: Progress = silent) -> Shapes:
    """Returns a feature for each group, numbered from 0 with none missing, that bridges gaps of about `gap_m`."""
    sizes = np.bincount(group)
    by_latitude = np.argsort(np.bincount(group, footprints.first_vertices()[:, 1]) / sizes)
    place = np.argsort(by_latitude)
    batch = (offsets(sizes[by_latitude])[:-1] // _BATCH)[place][group]
    found = []
    for each in np.unique(batch):
        check_cancelled = partial(progress, each / (batch.max() + 1))
        rows = np.flatnonzero(batch == each)
        local = place[group[rows]]
        longest_m = np.hypot(gap_m, _LONGEST_WALL_M)
        found.append(_hulls_by_strip(footprints.take(rows), local - local.min(), longest_m, check_cancelled))
    return Shapes.join(found).take(place)


def _hulls_by_strip(
    footprints: Shapes, group: np.ndarray, longest_m: float, check_cancelled: Callable[[], None]
) -> Shapes:
    """Returns valid outlines. A huge group is drawn in overlapping strips, so that the work can be canceled."""
    check_cancelled()
    if len(footprints) <= 3 * _BATCH:
        return geometry.repaired(_hulls(footprints, group, longest_m))[0]
    y = footprints.first_vertices()[:, 1]
    edges = np.quantile(y, np.linspace(0, 1, len(y) // _BATCH + 1))
    parts: list[list[geometry.Geometry]] = [[] for _ in range(group.max() + 1)]
    for south, north in zip(edges, edges[1:]):
        check_cancelled()
        rows = np.flatnonzero((y >= south - 2 * longest_m) & (y <= north + 2 * longest_m))
        strip = geometry.repaired(_hulls(footprints.take(rows), group[rows], longest_m))[0]
        for its_parts, outline in zip(parts, geometry.to_shapely(strip)):
            if outline is not None:
                its_parts.append(outline)
    check_cancelled()
    return geometry.from_shapely([geometry.ops.unary_union(some) if some else None for some in parts])


def _hulls(footprints: Shapes, group: np.ndarray, longest_m: float) -> Shapes:
    start, end, owner = segments.edges(footprints)
    xy, _, edge = segments.divide(start, end, _LONGEST_WALL_M)
    # Each point moves a little towards its center, so that those of a shared wall stay apart.
    owner = owner[edge]
    xy += (footprints.centres()[owner] - xy) * 1e-3
    mesh = spatial.Delaunay(xy - xy.mean(axis=0))
    corners, beside = mesh.simplices, mesh.neighbors
    owners, at = owner[corners], (xy @ np.array([1, 1j]))[corners]
    short = np.abs(at - np.roll(at, 1, axis=1)).max(axis=1) <= longest_m
    kept = (np.ptp(group[owners], axis=1) == 0) & (short | (np.ptp(owners, axis=1) == 0))
    inner = kept[:, None] & kept[beside] & (beside >= 0)
    links = sparse.csr_matrix(
        (np.ones(inner.sum(), bool), (inner.nonzero()[0], beside[inner])), (len(kept),) * 2
    )
    part = csgraph.connected_components(links, directed=False)[1]

    triangle, side = np.nonzero(kept[:, None] & ~inner)
    rings = _cycles(_next_edges(corners, beside, inner, triangle, side))
    vertex, first = corners[triangle, (side + 1) % 3], triangle[[ring[0] for ring in rings]]
    drawn = Shapes.simple([xy[vertex[[*ring, ring[0]]]] for ring in rings], POLYGON)
    area, ring_group = drawn.area(), group[owners[first, 0]]
    order = np.lexsort((-area, part[first], ring_group))
    hole = np.diff(part[first][order], prepend=-1) == 0
    wanted = ~hole | (area[order] > _YARD_M2)
    drawn, ring_group = drawn.take(order[wanted]), ring_group[order[wanted]]
    present = np.bincount(ring_group, minlength=group.max() + 1) > 0
    dimension = np.where(present, POLYGON, NONE).astype(np.int8)
    return Shapes(drawn.xy, drawn.ring_offsets, ring_group, hole[wanted], dimension)


def _next_edges(
    corners: np.ndarray, beside: np.ndarray, inner: np.ndarray, triangle: np.ndarray, side: np.ndarray
) -> np.ndarray:
    """For each outer edge, the one that leaves its end. It is found by turning about that corner, inside."""
    number = np.full(inner.shape, -1)
    number[triangle, side] = np.arange(len(triangle))
    pivot, triangle, side = corners[triangle, (side + 2) % 3], triangle.copy(), (side + 1) % 3
    turning = np.flatnonzero(inner[triangle, side])
    while len(turning):
        triangle[turning] = beside[triangle[turning], side[turning]]
        side[turning] = ((corners[triangle[turning]] == pivot[turning, None]).argmax(axis=1) + 2) % 3
        turning = turning[inner[triangle[turning], side[turning]]]
    return number[triangle, side]


def _cycles(following: np.ndarray) -> list[list[int]]:
    after, rings = following.tolist(), []
    for first in range(len(after)):
        ring, at = [], first
        while after[at] >= 0:
            ring.append(at)
            after[at], at = -1, after[at]
        if ring:
            rings.append(ring)
    return rings
