"""Ends of lines, short stretches along them, and the ground nearest each. Coordinates are in meters."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import reduce
from itertools import islice

import numpy as np

from quakefire.core.base.libraries import spatial
from quakefire.core.base.progress import Progress, silent
from quakefire.core.spatial import geometry
from quakefire.core.spatial.network import Network, snap
from quakefire.core.spatial.shapes import LINE, POLYGON, Shapes, offsets, ranges


@dataclass(frozen=True)
class Stretches:
    """Short straight pieces that together make up the lines, in order."""

    line: np.ndarray
    centre: np.ndarray
    step: np.ndarray  # from the start of the piece to its end

    @property
    def length(self) -> np.ndarray:
        return np.hypot(*self.step.T)

    def spans(self) -> tuple[np.ndarray, np.ndarray]:
        """Where each piece starts and stops, as shares of the way along its line."""
        length = self.length
        total = np.bincount(self.line, length)
        stop = np.cumsum(length) - (np.cumsum(total) - total)[self.line]
        return np.maximum(stop - length, 0) / total[self.line], np.minimum(stop / total[self.line], 1)


def ends(lines: Shapes, tolerance: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The first and last point of each line (NaN where it has none), and which lines fork or have gaps.

    The parts of a multi-part line may come in any order and direction, as long as they form one path.
    """
    lines = lines.without(lines.dimension != LINE)
    tips = np.stack([lines.xy[lines.ring_offsets[:-1]], lines.xy[lines.ring_offsets[1:] - 1]], axis=1)
    result = np.full((len(lines), 2, 2), np.nan)
    result[lines.ring_feature] = tips
    tangled = np.zeros(len(lines), bool)
    for row in np.flatnonzero(np.diff(lines.feature_offsets) > 1):
        own = tips[lines.feature_offsets[row] : lines.feature_offsets[row + 1]].reshape(-1, 2)
        node = snap(own, tolerance)
        path = Network(node[::2], node[1::2], node.max() + 1)
        free = np.flatnonzero(path.degree()[node] % 2)
        free = free[np.sort(np.unique(node[free], return_index=True)[1])]
        tangled[row] = len(free) > 2 or path.pieces().any()
        result[row] = own[free[:2]] if len(free) else own[0]
    return result[:, 0], result[:, 1], tangled


def in_order(lines: Shapes) -> Shapes:
    """The parts of each multi-part line, sorted and turned to run from one end to the other."""
    xy, ring_offsets = lines.xy.copy(), lines.ring_offsets.copy()
    for row in np.flatnonzero(np.diff(lines.feature_offsets) > 1):
        first, stop = lines.feature_offsets[row : row + 2]
        parts = [
            lines.xy[lines.ring_offsets[ring] : lines.ring_offsets[ring + 1]] for ring in range(first, stop)
        ]
        ends_xy = np.concatenate([part[[0, -1]] for part in parts])
        gap = spatial.cKDTree(ends_xy).query(ends_xy, 2)[0][:, 1]
        here = ends_xy[np.argsort(-gap, kind="stable")[:2].min()]  # the earlier of the two loose ends
        for ring in range(first, stop):
            nearest, backwards = divmod(int(np.nanargmin(np.hypot(*(ends_xy - here).T))), 2)
            part = parts[nearest][::-1] if backwards else parts[nearest]
            ring_offsets[ring + 1] = ring_offsets[ring] + len(part)
            xy[ring_offsets[ring] : ring_offsets[ring + 1]] = part
            here, ends_xy[2 * nearest : 2 * nearest + 2] = part[-1], np.nan
    return replace(lines, xy=xy, ring_offsets=ring_offsets)


def end_points(lines: Shapes) -> np.ndarray:
    """(2, lines, 2): the first and the last vertex of each line, NaN where it has none."""
    last, known = np.full((len(lines), 2), np.nan), lines.dimension == LINE
    last[known] = lines.xy[lines.ring_offsets[lines.feature_offsets[1:][known]] - 1]
    return np.stack([lines.first_vertices(), last])


def drawn_backwards(line_tips: np.ndarray, network: Network) -> np.ndarray:
    """Which lines run from their end node to their start node. The lines that share each node tell."""
    rows = np.flatnonzero(network.placed & np.isfinite(line_tips).all(axis=(0, 2)))
    node, line = np.r_[network.start[rows], network.end[rows]], np.r_[rows, rows]
    side, order = np.repeat([0, 1], len(rows)), np.argsort(node, kind="stable")
    votes = np.zeros(len(network.start))
    for step in (1, -1, 2, -2):  # a twin pipe ties the vote, so look past it
        own, other = order, np.roll(order, step)
        shared = (node[own] == node[other]) & (line[own] != line[other])
        own, other = own[shared], other[shared]
        here, there = (
            np.linalg.norm(line_tips[:, line[other]] - line_tips[end, line[own]], axis=2).min(axis=0)
            for end in (side[own], 1 - side[own])
        )
        votes += np.bincount(line[own], np.sign(here - there), len(votes))
    return votes > 0


def stretches(lines: Shapes, longest: float, most: int = 500_000) -> Stretches:
    """No piece is longer than `longest`, unless that would make over `most` of them."""
    owner = lines.vertex_feature
    step = lines.xy[lines.following()] - lines.xy
    length = np.hypot(*step.T) * (lines.dimension[owner] == LINE)
    counts = np.ceil(length / max(longest, length.sum() / most)).astype(int)
    vertex = np.repeat(np.arange(len(counts)), counts)
    step = step[vertex] / counts[vertex, None]
    along = ranges(np.zeros(len(counts), int), counts) + 0.5
    return Stretches(owner[vertex], lines.xy[vertex] + along[:, None] * step, step)


def midpoints(lines: Shapes) -> np.ndarray:
    """The point half way along each line; the first vertex of any other shape."""
    pieces, result = stretches(lines, 1e30), lines.first_vertices()
    total = np.bincount(pieces.line, pieces.length, len(lines))
    rows, run = np.flatnonzero(total > 0), np.cumsum(pieces.length)
    half = (np.cumsum(total) - total / 2)[rows]
    at = np.searchsorted(run, half)
    result[rows] = pieces.centre[at] + pieces.step[at] * (0.5 - (run[at] - half) / pieces.length[at])[:, None]
    return result


def unjoined_tees(
    lines: Shapes, first: np.ndarray, last: np.ndarray, network: Network, tolerance: float
) -> np.ndarray:
    """Which lines end on the side of another line that has no node there."""
    pieces, result = stretches(lines, 20), np.zeros(len(lines), bool)
    rows = np.flatnonzero(network.placed)
    if not len(pieces.line):
        return result
    xy, node = np.concatenate([first[rows], last[rows]]), np.r_[network.start[rows], network.end[rows]]
    near = spatial.cKDTree(xy).sparse_distance_matrix(
        spatial.cKDTree(pieces.centre), pieces.length.max() / 2 + tolerance, output_type="ndarray"
    )
    line = pieces.line[near["j"]]
    near = near[(network.start[line] != node[near["i"]]) & (network.end[line] != node[near["i"]])]
    step, offset = pieces.step[near["j"]], xy[near["i"]] - pieces.centre[near["j"]]
    along = np.clip((offset * step).sum(axis=1) / (step**2).sum(axis=1), -0.5, 0.5)
    touches = np.hypot(*(offset - along[:, None] * step).T) <= tolerance
    result[rows[near["i"][touches] % len(rows)]] = True
    return result


class Nearest:
    """Which line is nearest to a place, judged by points a few meters apart along the lines."""

    def __init__(self, lines: Shapes, spacing: float = 5.0) -> None:
        pieces = stretches(lines, spacing, most=200_000)
        self._lines, self._pieces, self._line = lines, pieces, pieces.line
        self.slack = pieces.length.max() / 2  # how far a distance may be overstated
        # A millimeter of noise parts lines that lie on each other, and breaks the ties of a street grid.
        self._xy = pieces.centre + np.random.default_rng(0).uniform(-1e-3, 1e-3, pieces.centre.shape)
        self._tree = spatial.cKDTree(self._xy, balanced_tree=False)

    def line_at(self, xy: np.ndarray, reach: float = np.inf) -> np.ndarray:
        """The nearest line to each point, or -1 where none is within `reach`."""
        return np.r_[self._line, -1][self._piece_at(xy, reach)]

    def foot(self, xy: np.ndarray, reach: float = np.inf) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """That line, the share of the way along it at which it is nearest, and its distance (infinite for none)."""
        piece = self._piece_at(xy, reach)
        step, offset = self._pieces.step[piece], xy - self._pieces.centre[piece]
        within = np.clip((offset * step).sum(axis=1) / (step**2).sum(axis=1), -0.5, 0.5)
        start, stop = (limit[piece] for limit in self._pieces.spans())
        distance = np.where(piece < 0, np.inf, np.hypot(*(offset - within[:, None] * step).T))
        return np.r_[self._line, -1][piece], start + (within + 0.5) * (stop - start), distance

    def _piece_at(self, xy: np.ndarray, reach: float) -> np.ndarray:
        known, result = np.isfinite(xy).all(axis=1), np.full(len(xy), -1)
        distance, piece = self._tree.query(xy[known], distance_upper_bound=np.hypot(reach, self.slack))
        result[known] = np.where(np.isfinite(distance), piece, -1)
        return result

    def regions(self, reach: float, progress: Progress = silent) -> Shapes:
        """For each line, the ground that is nearest to it and within `reach` of it."""
        rings, owner, overreaching = self._outlines(reach)
        first = np.searchsorted(owner, np.arange(len(self._lines) + 1))
        cells = geometry.repaired(rings)[0]
        # A lone ring within reach is the region as it stands. Only the others need the slow geometry.
        rows = np.flatnonzero(overreaching | (np.diff(first) != 1))
        counts = np.diff(first)[rows]
        parts, regions = iter(geometry.to_shapely(cells.take(ranges(first[rows], counts)))), []
        for line, count in zip(geometry.to_shapely(self._lines.take(rows)), counts):
            own = [part for part in islice(parts, count) if part]
            # A ring inside another is a hole: the cell of a line that this one surrounds.
            ground = reduce(lambda a, b: a.symmetric_difference(b), own) if own else None
            clipped = geometry.polygons_in(ground.intersection(line.buffer(reach))) if ground else []
            regions.append(geometry.ops.unary_union(clipped) if len(clipped) != 1 else clipped[0])
            progress(len(regions) / len(rows))
        order = first[:-1].copy()
        order[rows] = len(cells) + np.arange(len(rows))
        return Shapes.join([cells, geometry.from_shapely(regions)]).take(order)

    def _outlines(self, reach: float) -> tuple[Shapes, np.ndarray, np.ndarray]:
        """The rings round each line's Voronoi cells, the line of each, and which lines' cells pass `reach`."""
        centre, far = self._xy.mean(axis=0), 3 * (np.ptp(self._xy, axis=0).max() + reach)
        # Four distant points close the outermost cells.
        guards = far * np.array([[-1, -1], [-1, 1], [1, -1], [1, 1]])
        # scipy's options and Q5, which skips a bound on rounding that we never read.
        mesh = spatial.Delaunay(np.concatenate([self._xy - centre, guards]), qhull_options="Qbb Qc Qz Q12 Q5")
        corner, radius = _circumcircles(mesh.points[mesh.simplices])
        line = np.r_[self._line, np.full(4, -1)][mesh.simplices]
        # A cell's border crosses each side of a triangle that joins two lines. Corners run anticlockwise, so
        # a line's border leaves a triangle by one side at most: that from its own corner to the next.
        triangle, side = np.nonzero((line != np.roll(line, -1, axis=1)) & (line >= 0))
        owner, across = line[triangle, side].astype(np.int64), mesh.neighbors[triangle, side - 1]
        key = owner * len(line) + triangle
        order = np.argsort(key)
        following = np.searchsorted(key[order], (owner * len(line) + across)[order])
        members, sizes = _loops(following)
        steps = order[members]
        kinds = np.full(len(sizes), POLYGON, np.int8)
        rings = Shapes(
            corner[triangle[steps]] + centre,
            offsets(sizes),
            np.arange(len(sizes)),
            np.zeros(len(sizes), bool),
            kinds,
        )
        overreaching = np.isin(np.arange(len(self._lines)), line[radius > reach])
        return rings, owner[steps[rings.ring_offsets[:-1]]], overreaching


def _circumcircles(triangles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The centers and radii of the circles through corners (n, 3, 2)."""
    b, c = (triangles[:, corner] - triangles[:, 0] for corner in (1, 2))
    turned = ((c**2).sum(axis=1)[:, None] * b - (b**2).sum(axis=1)[:, None] * c)[:, ::-1] * [-1, 1]
    offset = turned / (2 * (b[:, 0] * c[:, 1] - b[:, 1] * c[:, 0]))[:, None]
    return triangles[:, 0] + offset, np.hypot(*offset.T)


def _loops(following: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The cycles of a permutation end to end, each from its lowest member back to it; and their sizes."""
    # Each member looks twice as far ahead in every round, for the lowest member and the steps to it.
    lowest, steps, ahead, span = np.arange(len(following)), np.zeros(len(following), int), following, 1
    while (lower := lowest[ahead] < lowest).any():
        steps, lowest = np.where(lower, span + steps[ahead], steps), np.minimum(lowest[ahead], lowest)
        ahead, span = ahead[ahead], 2 * span
    first, loop, size = np.unique(lowest, return_inverse=True, return_counts=True)
    members = np.repeat(first, size + 1)
    members[offsets(size + 1)[loop] + size[loop] - steps] = np.arange(len(following))
    return members, size + 1
