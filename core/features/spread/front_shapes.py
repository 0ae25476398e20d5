"""The outline of one growing fire at a series of times. Metres, with x pointing downwind."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache, reduce
from typing import NamedTuple

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.progress import Progress, silent
from quakefire.core.models import front
from quakefire.core.spatial import geometry, segments, wavefront
from quakefire.core.spatial.barriers import Barriers, containing
from quakefire.core.spatial.shapes import POLYGON, Shapes

USUAL_CELLS = 60_000
MOST_CELLS = 1_000_000


class Ground(NamedTuple):
    """With districts there is one speed for each and nothing burns outside them. Without, one speed."""

    speeds: Sequence[front.NormalSpeed]
    districts: Shapes | None
    barriers: Barriers | None

    def zone(self, xy: np.ndarray) -> np.ndarray:
        """A position in `speeds`, or BLOCKED."""
        zone = np.zeros(len(xy), int) if self.districts is None else containing(self.districts, xy)
        if self.barriers is not None:
            zone[self.barriers.contain(xy)] = wavefront.BLOCKED
        return zone


def outlines(
    ground: Ground, origin: np.ndarray, minutes: np.ndarray, cell_m: float | None, progress: Progress = silent
) -> tuple[list[geometry.Geometry], float]:
    """A polygon for each of the rising `minutes`, and the grid's cell size (0 where none was needed).

    `origin` must be on ground that burns.
    """
    low, high = _reach(ground, origin, minutes[-1])
    if ground.districts is None and not (ground.barriers and len(ground.barriers.pieces(low, high, 50)[0])):
        ring = front.outline(ground.speeds[0])
        return _polygons([origin + ring * t for t in minutes]), 0.0

    cell_m = cell_m or float(np.sqrt(np.prod(high - low) / USUAL_CELLS))
    before, after = (np.ceil(side / cell_m).astype(np.int64) + 2 for side in (origin - low, high - origin))
    if np.prod((before + after + 1).astype(float)) > MOST_CELLS:
        least = 1.02 * np.sqrt(np.prod(high - low) / MOST_CELLS)
        raise InputError(
            f"Cells of {cell_m:g} m would make a grid of over {MOST_CELLS:,} cells. "
            f"Set the cell size to {np.ceil(least * 10) / 10:g} m or more, or shorten the duration."
        )
    corner = origin - before * cell_m
    zone = _grid(ground, corner, before + after + 1, cell_m)
    source = _source(ground, zone, corner, origin, cell_m)
    progress(0.2)

    present, position = np.unique(zone[zone >= 0], return_inverse=True)
    zone[zone >= 0] = position

    @lru_cache(None)
    def step_minutes(dx: int, dy: int) -> np.ndarray:
        return np.array([front.travel_minutes(ground.speeds[at], dx, dy) for at in present]) * cell_m

    arrival = wavefront.arrival(zone, source, step_minutes)
    found = []
    for done, t in enumerate(minutes):
        progress(0.7 + 0.3 * done / len(minutes))
        rings = _polygons([corner + ring * cell_m for ring in wavefront.contour(arrival, t)])
        found.append(reduce(lambda a, b: a.symmetric_difference(b), rings))
    return found, cell_m


def _polygons(rings: list[np.ndarray]) -> list[geometry.Geometry]:
    return geometry.to_shapely(Shapes.simple([np.vstack([ring, ring[:1]]) for ring in rings], POLYGON))


def _reach(ground: Ground, origin: np.ndarray, minutes: float) -> tuple[np.ndarray, np.ndarray]:
    """The corners of a box that the fire cannot leave."""
    down, across, up = np.array([speed(np.array([1.0, 0, -1])) for speed in ground.speeds]).T * minutes
    near = np.ones(len(down), bool)
    for _ in range(2):  # the second time, without districts too far away to matter
        low = origin - np.array([up[near].max(), across[near].max()])
        high = origin + np.array([down[near].max(), across[near].max()])
        if ground.districts is not None:
            box = ground.districts.bounds()
            near = segments.overlap_box(box[:, :2], box[:, 2:], low, high)
            low = np.maximum(low, box[near, :2].min(axis=0))
            high = np.minimum(high, box[near, 2:].max(axis=0))
    return low, high


def _grid(ground: Ground, corner: np.ndarray, size: np.ndarray, cell_m: float) -> np.ndarray:
    """Zones by row and column. A barrier blocks every cell that it touches, however thin it is."""
    row, column = np.indices(size[::-1].tolist()).reshape(2, -1)
    zone = ground.zone(corner + np.column_stack([column, row]) * cell_m).reshape(size[::-1])
    if ground.barriers is not None:
        ends = np.concatenate(ground.barriers.pieces(corner - cell_m, corner + size * cell_m, cell_m / 4))
        cells = np.round((ends - corner) / cell_m).astype(np.int64)
        column, row = cells[((cells >= 0) & (cells < size)).all(axis=1)].T
        zone[row, column] = wavefront.BLOCKED
    return zone


def _source(
    ground: Ground, zone: np.ndarray, corner: np.ndarray, origin: np.ndarray, cell_m: float
) -> tuple[int, int]:
    """The open cell nearest the origin, on the origin's side of any barrier."""
    cells = np.argwhere(zone >= 0)
    xy = corner + cells[:, ::-1] * cell_m
    distance = np.hypot(*(xy - origin).T)
    near = np.flatnonzero(distance <= 3 * cell_m)
    if ground.barriers is not None:
        near = near[~ground.barriers.cut(np.tile(origin, (len(near), 1)), xy[near])]
    if not len(near):
        raise InputError(
            f"An ignition lies on a strip of ground too narrow for cells of {cell_m:.2g} m. "
            "Set a smaller cell size, or move the point."
        )
    row, column = cells[near[np.argmin(distance[near])]]
    return int(row), int(column)
