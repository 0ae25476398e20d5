"""A raster whose cells are constant over their area, and its exact mean over polygons."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from quakefire.core.base.progress import Progress, silent
from quakefire.core.spatial import geodesy
from quakefire.core.spatial.shapes import Shapes, ranges


@dataclass(frozen=True, eq=False)
class Grid:
    """Rows run from the north, and NaN is no data. `west` and `north` are the outer edges."""

    values: np.ndarray
    west: float
    north: float
    dx: float
    dy: float
    # For a raster that is not in longitude and latitude: the way there, and its extent in degrees.
    to_native: Callable[[np.ndarray], np.ndarray] | None = None
    degrees: tuple[float, float, float, float] | None = None

    def extent(self) -> tuple[float, float, float, float]:
        rows, columns = self.values.shape
        return self.degrees or (
            self.west,
            self.north - rows * self.dy,
            self.west + columns * self.dx,
            self.north,
        )

    def at(self, lonlat: np.ndarray, progress: Progress = silent) -> np.ndarray:
        """The value of the cell under each point; NaN off the grid."""
        rows, columns = self.values.shape
        u, v = self._cells(lonlat)
        on = (u >= 0) & (u <= columns) & (v >= 0) & (v <= rows)
        found = np.full(len(u), np.nan)
        found[on] = self.values[
            np.minimum(v[on], rows - 1).astype(int), np.minimum(u[on], columns - 1).astype(int)
        ]
        return found

    def over(self, polygons: Shapes, progress: Progress = silent) -> tuple[np.ndarray, np.ndarray]:
        """Each valid polygon's mean over the cells with data, and the share of it that they cover.

        By Green's theorem the integral of f over an area is that of F dv round its boundary, where F
        sums f along a row. F is linear inside a cell, so edges cut at the cell lines give it exactly.
        """
        rows, columns = self.values.shape
        cells = polygons.with_xy(self._cells(polygons.xy).T)
        box = cells.bounds()
        meets = (box[:, 2] > 0) & (box[:, 0] < columns) & (box[:, 3] > 0) & (box[:, 1] < rows)
        on = np.flatnonzero(meets & np.isfinite(box).all(axis=1))
        mean, cover = np.full(len(polygons), np.nan), np.zeros(len(polygons))
        if not len(on):
            return mean, cover
        left, top = np.maximum(np.floor(box[on, :2].min(axis=0)), 0).astype(int)
        right, bottom = np.minimum(np.ceil(box[on, 2:].max(axis=0)), (columns, rows)).astype(int)
        # A border of empty cells stands for everything off the grid.
        window = np.pad(self.values[top:bottom, left:right].astype(float), 1, constant_values=np.nan)
        layers = [np.nan_to_num(window), (~np.isnan(window)).astype(float)]
        sums = [(layer.ravel(), (np.cumsum(layer, axis=1) - layer).ravel()) for layer in layers]
        results: list[np.ndarray] = []
        for block in (cells if len(on) == len(cells) else cells.take(on)).blocks(20_000):
            progress(len(results) * 20_000 / len(on))
            u, v = block.xy[:, 0] - (left - 1), block.xy[:, 1] - (top - 1)
            results.append(_integrals(block, u, v, sums, window.shape))
        total, covered, area = np.concatenate(results, axis=1)
        with np.errstate(invalid="ignore", divide="ignore"):
            cover[on] = np.where(area > 0, covered / area, 0)
            mean[on] = np.where(cover[on] > 1e-7, total / covered, np.nan)
        return mean, cover

    def _cells(self, lonlat: np.ndarray) -> np.ndarray:
        """(2, n): columns and rows, with fractions."""
        if self.to_native:
            x, y = self.to_native(lonlat).T
        else:
            x, y = lonlat.T
            centre = self.west + self.values.shape[1] * self.dx / 2
            if len(x) and not (centre - 180 <= x.min() and x.max() <= centre + 180):
                x = geodesy.near(x, centre)
        return np.stack([(x - self.west) / self.dx, (self.north - y) / self.dy])


def _integrals(
    shapes: Shapes,
    u: np.ndarray,
    v: np.ndarray,
    sums: list[tuple[np.ndarray, np.ndarray]],
    size: tuple[int, ...],
) -> np.ndarray:
    """A row for each (f, F) of `sums`, then one of areas; a column for each polygon."""
    rows, columns = size
    after = shapes.following()
    u1, v1 = u[after], v[after]
    # Most edges stay in one cell, and only the others are cut.
    long = np.flatnonzero((np.floor(u) != np.floor(u1)) | (np.floor(v) != np.floor(v1)))
    first, va, vb, ua, ub = _cut(v[long], v1[long], u[long], u1[long], rows)
    second, ua, ub, va, vb = _cut(ua, ub, va, vb, columns)
    edge = long[first[second]]

    def along(ua: np.ndarray, ub: np.ndarray, va: np.ndarray, vb: np.ndarray) -> list[np.ndarray]:
        middle, dv = (ua + ub) / 2, vb - va
        column = np.clip(middle, 0, columns - 1).astype(np.intp)
        cell = np.clip((va + vb) / 2, 0, rows - 1).astype(np.intp) * columns + column
        into = middle - column
        return [*((before.take(cell) + f.take(cell) * into) * dv for f, before in sums), middle * dv]

    per_ring = []
    for whole, pieces in zip(along(u, u1, v, v1), along(ua, ub, va, vb)):
        whole[long] = 0
        per_ring.append(shapes.ring_sum(whole + np.bincount(edge, pieces, len(whole))))
    sign = np.sign(per_ring[-1]) * np.where(shapes.ring_hole, -1, 1)
    return np.array([shapes.feature_sum(sign * values) for values in per_ring])


def _cut(
    a0: np.ndarray, a1: np.ndarray, b0: np.ndarray, b1: np.ndarray, lines: int
) -> tuple[np.ndarray, ...]:
    """Cuts segments where a is whole, from 1 to `lines` − 1. Gives each piece's segment and its ends."""
    start, end = (np.clip(a, 0, lines - 1).astype(np.intp) for a in (a0, a1))
    counts = np.abs(end - start) + 1
    owner = np.repeat(np.arange(len(a0)), counts)
    rising = (end > start)[owner]
    cell = start[owner] + np.where(rising, 1, -1) * ranges(np.zeros_like(counts), counts)
    a0, a1, b0, b1 = a0[owner], a1[owner], b0[owner], b1[owner]
    first, last = cell == start[owner], cell == end[owner]
    enters, leaves = np.where(first, a0, cell + ~rising), np.where(last, a1, cell + rising)
    slope = (b1 - b0) / np.where(first & last, 1, a1 - a0)
    return owner, enters, leaves, b0 + (enters - a0) * slope, np.where(last, b1, b0 + (leaves - a0) * slope)
