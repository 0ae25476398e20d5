"""Lines and polygons, in meters, that nothing may cross."""

from __future__ import annotations

import numpy as np

from quakefire.core.base.progress import Progress, silent
from quakefire.core.spatial import geometry, segments
from quakefire.core.spatial.shapes import POLYGON, Shapes

_PIECE_M = 20.0


class Barriers:
    """Lines and valid polygons, in meters."""

    def __init__(self, shapes: Shapes) -> None:
        self._shapes = shapes
        self._start, self._end, _ = segments.edges(shapes)
        self._polygons = shapes.take(np.flatnonzero(shapes.dimension == POLYGON))

    def turned(self, axes: np.ndarray) -> Barriers:
        """Returns the barriers with their coordinates multiplied by the 2 × 2 matrix `axes`."""
        return Barriers(self._shapes.with_xy(self._shapes.xy @ axes))

    def pieces(self, low: np.ndarray, high: np.ndarray, longest: float) -> tuple[np.ndarray, np.ndarray]:
        """Returns the starts and ends of short pieces of the lines and outlines within a box."""
        near = segments.overlap_box(self._start, self._end, low, high)
        start, end, _ = segments.divide(self._start[near], self._end[near], longest)
        near = segments.overlap_box(start, end, low, high)
        return start[near], end[near]

    def contain(self, xy: np.ndarray) -> np.ndarray:
        """Returns a mask of the points that lie inside a polygon."""
        return containing(self._polygons, xy) >= 0

    def cut(self, start: np.ndarray, end: np.ndarray, progress: Progress = silent) -> np.ndarray:
        """Returns a mask of the segments that cross a line or an outline."""
        cut = np.zeros(len(start), bool)
        if not len(start):
            return cut
        c, d = self.pieces(np.minimum(start, end).min(axis=0), np.maximum(start, end).max(axis=0), _PIECE_M)
        half_lengths = np.hypot(*(end - start).T) / 2, np.hypot(*(d - c).T) / 2 + 0.001
        circles = (start + end) / 2, half_lengths[0], (c + d) / 2, half_lengths[1]
        for i, j, done in segments.touching_circles(*circles):
            progress(done)
            cut[i[segments.cross(start[i], end[i], c[j], d[j])]] = True
        return cut


def containing(polygons: Shapes, xy: np.ndarray) -> np.ndarray:
    """Returns the first polygon that holds each point, or -1."""
    found = np.full(len(xy), -1)
    if not len(xy):
        return found
    order = np.argsort(xy[:, 0])
    x, y = xy[order].T
    box = polygons.bounds()
    rows = np.flatnonzero(segments.overlap_box(box[:, :2], box[:, 2:], xy.min(axis=0), xy.max(axis=0)))[::-1]
    for row, polygon in zip(rows, geometry.to_shapely(polygons.take(rows))):
        west, south, east, north = box[row]
        at = np.arange(*np.searchsorted(x, [west, east]))
        at = at[(y[at] >= south) & (y[at] <= north)]
        if len(at):
            found[order[at[geometry.contains_xy(polygon, x[at], y[at])]]] = row
    return found
