"""Which buildings face each other, and across what gap. Shapes are valid polygons, in meters."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from quakefire.core.base.libraries import sparse, spatial
from quakefire.core.base.progress import Progress, portion, silent
from quakefire.core.base.reuse import reusable
from quakefire.core.spatial import geometry, segments
from quakefire.core.spatial.shapes import Shapes, offsets, ranges

# Gaps that differ by less than this are equal: reprojection moves vertices a little.
TOLERANCE_M = 0.01
_BLOCK = 4000  # pairs; few enough to stay in the processor's cache
_CROWD = 150  # buildings within reach; a dense town in a gale has about 50
_NEAREST_IN_A_CROWD = 16
_MOST_SCREENS = 400  # neighbors that are tried as the building between a pair
_SMALL_RING = 11  # vertices, with the closing one


class Pairs(NamedTuple):
    """Pairs of footprints, each pair once, and the gap between their walls."""

    first: np.ndarray
    second: np.ndarray
    gap_m: np.ndarray

    def take(self, rows: np.ndarray | slice) -> Pairs:
        """Returns the given rows."""
        return Pairs(self.first[rows], self.second[rows], self.gap_m[rows])


@reusable(Pairs)
def facing(footprints: Shapes, widest_m: np.ndarray | float, progress: Progress = silent) -> Pairs:
    """Returns the pairs that have no third building between them, and of which one is within the other's `widest_m`."""
    reach = np.zeros(len(footprints)) + widest_m + TOLERANCE_M
    area, centre = footprints.area_and_centre()
    box = footprints.bounds()
    pairs = _near(box, reach, portion(progress, 0, 0.2))
    # Between shapes that fill their boxes, as the squares of points do, the boxes' gap is the true one.
    fills_box = area >= np.prod(box[:, 2:] - box[:, :2], axis=1) * (1 - 1e-6)
    rough = np.flatnonzero(~(fills_box[pairs.first] & fills_box[pairs.second]))
    for start in range(0, len(rough), _BLOCK):
        progress(0.2 + 0.6 * start / len(rough))
        rows = rough[start : start + _BLOCK]
        pairs.gap_m[rows] = _gaps(footprints, centre, pairs.first[rows], pairs.second[rows])
    pairs = pairs.take(pairs.gap_m <= reach[pairs.first])
    return pairs.take(~_screened(footprints, centre, box, reach, pairs, portion(progress, 0.8, 1)))


def nearest(footprints: Shapes, xy: np.ndarray, farthest_m: float) -> tuple[np.ndarray, np.ndarray]:
    """For each point, the nearest footprint within `farthest_m` (else -1) and the distance to it.

    Of several that hold the point, it is the one whose center is nearest.
    """
    box = footprints.bounds()
    middle = (box[:, :2] + box[:, 2:]) / 2
    circles = xy, np.full(len(xy), farthest_m + TOLERANCE_M), middle, np.hypot(*(box[:, 2:] - middle).T)
    point, row = np.concatenate([found[:2] for found in segments.touching_circles(*circles)], axis=1)
    found, away = np.full(len(xy), -1), np.full(len(xy), np.inf)
    if len(point):
        both = Shapes.join([Shapes.points(xy), footprints.take(row)])
        distance = geometry.distances(both, point, len(xy) + np.arange(len(row)))
        order = np.lexsort((np.hypot(*(middle[row] - xy[point]).T), distance, point))
        best = order[np.unique(point[order], return_index=True)[1]]
        best = best[distance[best] <= farthest_m + TOLERANCE_M]
        found[point[best]], away[point[best]] = row[best], distance[best]
    return found, away


def _gaps(footprints: Shapes, centre: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """True distances. Small outlines that plainly lie apart spare GEOS, which is slow under shapely 1.8."""
    rings, starts = footprints.feature_offsets, footprints.ring_offsets

    def vertices(rows: np.ndarray) -> np.ndarray:
        return starts[rings[rows + 1]] - starts[rings[rows]]

    def corners(rows: np.ndarray, width: int, origin: np.ndarray) -> np.ndarray:
        """(x or y, vertex, pair). A shorter ring repeats its last vertex."""
        vertex = starts[rings[rows]] + np.minimum(np.arange(width - 1)[:, None], vertices(rows) - 1)
        return (footprints.xy.take(vertex, axis=0) - origin).transpose(2, 0, 1).copy()

    lone = (rings[first + 1] - rings[first] == 1) & (rings[second + 1] - rings[second] == 1)
    most, gap = np.maximum(vertices(first), vertices(second)), np.full(len(first), np.nan)
    for width in range(4, _SMALL_RING + 1):
        at = np.flatnonzero(lone & (most == width))
        if not len(at):
            continue
        origin = centre.take(first[at], axis=0)
        line = (centre.take(second[at], axis=0) - origin).T.copy()[:, None]
        a, b = corners(first[at], width, origin), corners(second[at], width, origin)
        apart = (a * line).sum(axis=0).max(axis=0) < (b * line).sum(axis=0).min(axis=0)
        gap[at] = np.where(apart, np.minimum(_to_ring(a, b), _to_ring(b, a)), np.nan)
    rest = np.isnan(gap)
    if rest.any():
        gap[rest] = geometry.distances(footprints, first[rest], second[rest])
    return gap


def _to_ring(points: np.ndarray, ring: np.ndarray) -> np.ndarray:
    """For each pair, the least distance from one of its points to an edge of its ring."""
    least = np.full(points.shape[2], np.inf)
    for edge in range(ring.shape[1]):
        (x, y), (dx, dy) = points - ring[:, edge, None], ring[:, edge - 1] - ring[:, edge]
        along = (x * dx + y * dy) * (1 / np.maximum(dx * dx + dy * dy, 1e-18))
        along = np.minimum(np.maximum(along, 0), 1)
        least = np.minimum(least, ((x - along * dx) ** 2 + (y - along * dy) ** 2).min(axis=0))
    return np.sqrt(least)


def _near(box: np.ndarray, reach: np.ndarray, progress: Progress) -> Pairs:
    """Returns the pairs whose boxes are near enough, with the boxes' gap. The first of a pair reaches farther."""
    found = []
    for i, j in _candidates(box, reach, progress):
        once = np.flatnonzero(np.where(reach[i] == reach[j], i < j, reach[i] > reach[j]))
        i, j = i[once], j[once]
        one, other = box.take(i, axis=0), box.take(j, axis=0)
        gap = np.hypot(*np.maximum(one[:, :2] - other[:, 2:], other[:, :2] - one[:, 2:]).clip(0).T)
        found.append(Pairs(i.astype(np.int32), j.astype(np.int32), gap).take(gap <= reach[i]))
    pairs = Pairs(*map(np.concatenate, zip(*found)))
    # A block of pairs then shares its buildings.
    return pairs.take(np.argsort(pairs.first, kind="stable"))


def _candidates(
    box: np.ndarray, reach: np.ndarray, progress: Progress
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yields blocks of buildings and of others that may be within their reach.

    In a pile, or with a very long reach, all the pairs would take the square of the buildings. So two buildings
    that each have a crowd within reach are paired only if they are next to each other.
    """
    middle = (box[:, :2] + box[:, 2:]) / 2
    radius = np.hypot(*(box[:, 2:] - middle).T)
    search = radius + reach
    crowded = _counts_within(middle, search, portion(progress, 0, 0.2)) > _CROWD
    crowd, rest = np.flatnonzero(crowded), np.flatnonzero(~crowded)
    for sources, targets in ((rest, np.arange(len(box))), (crowd, rest)):
        circles = middle[sources], search[sources], middle[targets], radius[targets]
        for i, j, done in segments.touching_circles(*circles):
            progress(0.2 + 0.8 * done)
            yield sources[i], targets[j]
    if len(crowd) > 1:
        i, j = _adjacent(middle[crowd], portion(progress, 1, 1))
        yield crowd[i], crowd[j]


def _counts_within(xy: np.ndarray, radius: np.ndarray, progress: Progress) -> np.ndarray:
    tree = spatial.cKDTree(xy, balanced_tree=False)
    counts = np.zeros(len(xy), int)
    for start in range(0, len(xy), _BLOCK):
        progress(start / len(xy))
        block = slice(start, start + _BLOCK)
        counts[block] = tree.query_ball_point(xy[block], radius[block], return_length=True)
    return counts


def _adjacent(xy: np.ndarray, progress: Progress) -> tuple[np.ndarray, np.ndarray]:
    """Returns each point with its nearest neighbors, and with those that face it across any open ground, both ways."""
    nearest = spatial.cKDTree(xy).query(xy, min(_NEAREST_IN_A_CROWD + 1, len(xy)))[1]
    start, end = np.repeat(np.arange(len(xy)), nearest.shape[1]), nearest.ravel()
    progress(0.5)
    if len(xy) > _NEAREST_IN_A_CROWD:
        # QJ joggles the points, so that those in one line can be triangulated too.
        triangles = spatial.Delaunay(xy - xy.mean(axis=0), qhull_options="QJ").simplices
        start, end = np.append(start, triangles), np.append(end, np.roll(triangles, 1, axis=1))
    progress(1)
    links = sparse.csr_matrix((np.ones(len(start), bool), (start, end)), shape=(len(xy), len(xy)))
    return (links + links.T).nonzero()


def _screened(
    footprints: Shapes,
    centre: np.ndarray,
    box: np.ndarray,
    reach: np.ndarray,
    pairs: Pairs,
    progress: Progress,
) -> np.ndarray:
    """Where the line between a pair's centers crosses a building nearer to both than they are to each other.

    The second condition keeps the link between interlocking outlines whose centers lie far from the
    wall they share. It also means that no group of buildings is ever cut off by this rule.
    """
    count = len(footprints)
    owner, other = np.concatenate(pairs[:2]), np.concatenate(pairs[1::-1])
    keys = owner.astype(np.int64) * count + other
    order = np.argsort(keys)
    keys, other, gap = keys[order], other[order], np.tile(pairs.gap_m, 2)[order]
    first_neighbour = offsets(np.bincount(owner, minlength=count))
    edge_start, edge_end, edge_owner = segments.edges(footprints)
    first_edge = offsets(np.bincount(edge_owner, minlength=count))
    radius = np.hypot(*np.maximum(box[:, 2:] - centre, centre - box[:, :2]).T)

    middle = centre[:, 0] + 1j * centre[:, 1]
    screened = np.zeros(len(pairs.first), bool)
    apart = np.flatnonzero(pairs.gap_m > TOLERANCE_M)
    block = max(1, _BLOCK * 100 // min(int(np.diff(first_neighbour).max()) + 50, _MOST_SCREENS))
    for start in range(0, len(apart), block):
        progress(start / len(apart))
        pair = apart[start : start + block]
        pair, at = _expand(pair, first_neighbour, pairs.first[pair], _MOST_SCREENS)
        nearer = np.flatnonzero(gap.take(at) < pairs.gap_m.take(pair) - TOLERANCE_M)
        pair, third = pair[nearer], other[at[nearer]]

        a = middle.take(pairs.first.take(pair))
        line, to = middle.take(pairs.second.take(pair)) - a, middle.take(third) - a
        close = np.flatnonzero(
            (line.conj() * to).imag ** 2 <= radius.take(third) ** 2 * (line.conj() * line).real
        )
        pair, third = pair[close], third[close]

        wanted = pairs.second[pair].astype(np.int64) * count + third
        at = np.searchsorted(keys, wanted).clip(max=len(keys) - 1)
        # Two that are no pair lie further apart than either reaches.
        least = np.where(keys[at] == wanted, gap[at], np.maximum(reach[pairs.second[pair]], reach[third]))
        nearer = least < pairs.gap_m[pair] - TOLERANCE_M

        pair, edge = _expand(pair[nearer], first_edge, third[nearer])
        a, b = centre.take(pairs.first[pair], axis=0), centre.take(pairs.second[pair], axis=0)
        screened[pair[segments.cross(a, b, edge_start.take(edge, axis=0), edge_end.take(edge, axis=0))]] = (
            True
        )
    return screened


def _expand(
    labels: np.ndarray, first: np.ndarray, rows: np.ndarray, most: int = sys.maxsize
) -> tuple[np.ndarray, np.ndarray]:
    """Returns up to `most` of the items that belong to each of `rows`, beside that row's label."""
    counts = np.minimum(first[rows + 1] - first[rows], most)
    return np.repeat(labels, counts), ranges(first[rows], counts)
