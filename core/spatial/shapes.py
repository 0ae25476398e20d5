"""All the geometries of a layer in a few flat arrays, so that numpy works on them at once."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

NONE, POINT, LINE, POLYGON = -1, 0, 1, 2


def ranges(starts: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """The runs start, start + 1, ... of each count, end to end."""
    ends = np.cumsum(counts, dtype=np.int64)
    return np.arange(ends[-1] if len(ends) else 0) + np.repeat(starts - (ends - counts), counts)


def offsets(counts: np.ndarray) -> np.ndarray:
    """Where each of several runs starts, and where the last one ends."""
    return np.concatenate([[0], np.cumsum(counts)]).astype(np.int64)


@dataclass(frozen=True, eq=False)
class Shapes:
    """A ring is any run of vertices: a polygon's shell or hole, a line, or one point.

    Rings are in feature order, and a shell is followed by its holes. Measures are planar, in the
    units of `xy`; `geodesy` gives true ones.
    """

    xy: np.ndarray  # (vertices, 2)
    ring_offsets: np.ndarray  # (rings + 1,) into xy
    ring_feature: np.ndarray  # (rings,)
    ring_hole: np.ndarray  # (rings,) bool
    dimension: np.ndarray  # (features,) NONE, POINT, LINE or POLYGON

    @classmethod
    def points(cls, xy: np.ndarray) -> Shapes:
        """One point a row. A row with NaN has no geometry."""
        xy = np.asarray(xy, float).reshape(-1, 2)
        known = np.isfinite(xy).all(axis=1)
        rows = np.flatnonzero(known)
        dimension = np.where(known, POINT, NONE).astype(np.int8)
        return cls(xy[rows], np.arange(len(rows) + 1), rows, np.zeros(len(rows), bool), dimension)

    @classmethod
    def simple(cls, rings: Sequence[np.ndarray] | np.ndarray, dimension: int) -> Shapes:
        """One line, or one closed ring without holes, a feature."""
        n = len(rings)
        if isinstance(rings, np.ndarray):
            xy, counts = rings.reshape(-1, 2), np.full(n, rings.shape[1])
        else:
            xy = np.concatenate([*rings, np.empty((0, 2))])
            counts = np.array([len(ring) for ring in rings], np.int64)
        kinds = np.full(n, dimension, np.int8)
        return cls(xy.astype(float), offsets(counts), np.arange(n), np.zeros(n, bool), kinds)

    @classmethod
    def join(cls, pieces: Sequence[Shapes]) -> Shapes:
        """The features of several, end to end."""
        if len(pieces) <= 1:
            return pieces[0] if pieces else cls.points(np.empty((0, 2)))
        firsts = offsets(np.array([len(piece) for piece in pieces]))
        return cls(
            np.concatenate([piece.xy for piece in pieces]),
            offsets(np.concatenate([piece.ring_sizes for piece in pieces])),
            np.concatenate([piece.ring_feature + first for piece, first in zip(pieces, firsts)]),
            np.concatenate([piece.ring_hole for piece in pieces]),
            np.concatenate([piece.dimension for piece in pieces]),
        )

    def __len__(self) -> int:
        return len(self.dimension)

    @property
    def ring_sizes(self) -> np.ndarray:
        return np.diff(self.ring_offsets)

    @cached_property
    def feature_offsets(self) -> np.ndarray:
        """(features + 1,) into the rings."""
        return offsets(np.bincount(self.ring_feature, minlength=len(self)))

    @property
    def vertex_feature(self) -> np.ndarray:
        return np.repeat(self.ring_feature, self.ring_sizes)

    def with_xy(self, xy: np.ndarray) -> Shapes:
        return replace(self, xy=xy)

    def take(self, rows: np.ndarray) -> Shapes:
        """The features at these row numbers, in that order."""
        first = self.feature_offsets[rows]
        per_feature = self.feature_offsets[rows + 1] - first
        owner = np.repeat(np.arange(len(rows)), per_feature)
        return self._of_rings(ranges(first, per_feature), owner, self.dimension[rows])

    def without(self, dropped: np.ndarray) -> Shapes:
        """The same rows, with no geometry where the mask is true."""
        if not dropped.any():
            return self
        rings = np.flatnonzero(~dropped[self.ring_feature])
        dimension = np.where(dropped, NONE, self.dimension).astype(np.int8)
        return self._of_rings(rings, self.ring_feature[rings], dimension)

    def parts(self) -> tuple[Shapes, np.ndarray]:
        """Every part as a feature of its own, and the row that each came from."""
        source = self.ring_feature[~self.ring_hole]
        owner = np.cumsum(~self.ring_hole) - 1
        return replace(self, ring_feature=owner, dimension=self.dimension[source]), source

    def largest_parts(self) -> Shapes:
        """The same rows, each with only its part of greatest area."""
        parts, source = self.parts()
        largest, by_size = np.full(len(self), -1), np.argsort(parts.area(), kind="stable")
        largest[source[by_size]] = by_size
        rings = np.flatnonzero(parts.ring_feature == largest[self.ring_feature])
        return self._of_rings(rings, self.ring_feature[rings], self.dimension)

    def blocks(self, size: int = 50_000) -> Iterator[Shapes]:
        """The features a few at a time, which bounds the memory of temporary arrays."""
        if len(self) <= size:
            yield self
            return
        for start in range(0, len(self), size):
            yield self.take(np.arange(start, min(start + size, len(self))))

    def _of_rings(self, rings: np.ndarray, owner: np.ndarray, dimension: np.ndarray) -> Shapes:
        first = self.ring_offsets[rings]
        sizes = self.ring_offsets[rings + 1] - first
        xy = self.xy.take(ranges(first, sizes), axis=0)
        return Shapes(xy, offsets(sizes), owner, self.ring_hole[rings], dimension)

    def following(self) -> np.ndarray:
        """For each vertex, the next in its ring. Polygon rings wrap; a line's last vertex is its own."""
        after = np.arange(1, len(self.xy) + 1)
        last = self.ring_offsets[1:] - 1
        after[last] = np.where(self.dimension[self.ring_feature] == POLYGON, self.ring_offsets[:-1], last)
        return after

    def ring_sum(self, per_vertex: np.ndarray) -> np.ndarray:
        return np.add.reduceat(per_vertex, self.ring_offsets[:-1]) if len(self.xy) else np.zeros(0)

    def feature_sum(self, per_ring: np.ndarray) -> np.ndarray:
        return np.bincount(self.ring_feature, per_ring, len(self)).astype(float)

    def first_vertices(self) -> np.ndarray:
        """(features, 2), NaN where there is no geometry."""
        first = np.full((len(self), 2), np.nan)
        known = self.dimension != NONE
        first[known] = self.xy.take(self.ring_offsets[self.feature_offsets[:-1][known]], axis=0)
        return first

    def bounds(self) -> np.ndarray:
        """(features, 4): west, south, east, north; NaN where there is no geometry."""
        box = np.full((len(self), 4), np.nan)
        known = self.dimension != NONE
        if known.any():
            starts = self.ring_offsets[self.feature_offsets[:-1][known]]
            box[known, :2] = np.minimum.reduceat(self.xy, starts)
            box[known, 2:] = np.maximum.reduceat(self.xy, starts)
        return box

    def extent(self) -> tuple[float, float, float, float]:
        """West, south, east and north of the whole."""
        if not len(self.xy):
            return (np.nan,) * 4
        x, y = self.xy.T
        return float(x.min()), float(y.min()), float(x.max()), float(y.max())

    def area(self) -> np.ndarray:
        """Whichever way the rings turn. Zero for points and lines."""
        return self.area_and_centre()[0]

    def centres(self) -> np.ndarray:
        """(features, 2): a polygon's centroid, else the mean of the vertices; NaN for no geometry."""
        return self.area_and_centre()[1]

    def area_and_centre(self) -> tuple[np.ndarray, np.ndarray]:
        origin = self.first_vertices()
        if len(self.xy) == np.count_nonzero(self.dimension != NONE):
            return np.zeros(len(self)), origin
        # Measured from each feature's first vertex, so that small shapes keep their digits.
        owner, after = self.vertex_feature, self.following()
        x, y = self.xy[:, 0] - origin[:, 0][owner], self.xy[:, 1] - origin[:, 1][owner]
        x_next, y_next = x[after], y[after]
        cross = x * y_next - x_next * y
        signed = self.ring_sum(cross)
        polygon = self.dimension[self.ring_feature] == POLYGON
        sign = np.sign(signed) * np.where(self.ring_hole, -1, 1) * polygon
        area = self.feature_sum(sign * signed) / 2
        vertices = self.feature_sum(self.ring_sizes)
        with np.errstate(invalid="ignore", divide="ignore"):
            for axis, (here, there) in enumerate(((x, x_next), (y, y_next))):
                centroid = self.feature_sum(sign * self.ring_sum((here + there) * cross)) / (6 * area)
                mean = self.feature_sum(self.ring_sum(here)) / vertices
                origin[:, axis] += np.where(area > 0, centroid, mean)
        return area, origin
