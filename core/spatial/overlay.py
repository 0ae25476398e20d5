"""Which polygon a point lies in, and how much two sets of polygons share."""

from __future__ import annotations

from typing import Any

import numpy as np

from quakefire.core.base.progress import Progress, silent
from quakefire.core.base.reuse import reusable
from quakefire.core.spatial import geodesy, geometry
from quakefire.core.spatial.shapes import POLYGON, Shapes

ON_EDGE_DEGREES = 1e-8  # a millimeter: a point on a boundary stays on it through a change of CRS
# Points move this far first, so that rounding never picks the side of an edge that they are on.
_NUDGE = ON_EDGE_DEGREES * np.array([-0.41, -0.29])
_SHAPES_PER_STEP = 20_000  # converted between two checks for cancel


@reusable()
def locate(
    lonlat: np.ndarray, polygons: Shapes, rank: np.ndarray | None = None, progress: Progress = silent
) -> np.ndarray:
    """The row of the valid polygon that holds each point, or -1.

    A point on a shared edge goes to its south-west side. Where polygons overlap, the one of lowest
    `rank` wins (by default, the first).
    """
    found = np.full(len(lonlat), -1)
    if not len(polygons.xy):
        return found
    parts, source = polygons.parts()
    centre = polygons.xy[0, 0]
    parts = _beside(parts, centre)
    x = geodesy.near(lonlat[:, 0], centre)
    by_x = np.argsort(x)
    x, y = x[by_x] + _NUDGE[0], lonlat[:, 1][by_x] + _NUDGE[1]
    box = parts.bounds() + np.array([-1, -1, 1, 1]) * ON_EDGE_DEGREES
    first, last = np.searchsorted(x, box[:, 0]), np.searchsorted(x, box[:, 2], "right")
    order = np.argsort(source if rank is None else rank[source], kind="stable")
    order = order[(last > first)[order] & (parts.dimension[order] == POLYGON)]
    free = np.ones(len(x), bool)
    built: dict[int, geometry.Geometry] = {}
    for margin in (0, ON_EDGE_DEGREES):
        for done, part in enumerate(order.tolist()):
            progress((bool(margin) + done / len(order)) / 2)
            strip = slice(first[part], last[part])
            near = first[part] + np.flatnonzero((y[strip] >= box[part, 1]) & (y[strip] <= box[part, 3]))
            near = near[free[near]]
            if len(near):
                if part not in built:
                    built[part] = geometry.to_shapely(parts.take(np.array([part])))[0]
                polygon = built[part].buffer(margin, 1) if margin else built[part]
                inside = near[geometry.contains_xy(polygon, x[near], y[near])]
                found[by_x[inside]], free[inside] = source[part], False
        if not free.any():
            break
    return found


@reusable(lambda *arrays: arrays)
def overlaps(
    targets: Shapes, zones: Shapes, progress: Progress = silent
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Rows of `targets`, rows of `zones`, and the share of the target that lies in the zone.

    Both hold valid polygons. A pair comes once for each part of the zone that it involves.
    """
    pairs: list[tuple[int, int, float]] = []
    if len(targets.xy) and len(zones.xy):
        parts, source = _beside(zones, zones.xy[0, 0]).parts()
        targets = _beside(targets, zones.xy[0, 0])
        area, box = targets.area(), targets.bounds()
        rows = np.flatnonzero(_meets(box, parts.extent()) & (area > 0))
        box = box[rows]
        shapes: list[Any] = []
        for start in range(0, len(rows), _SHAPES_PER_STEP):
            progress(0)
            shapes.extend(geometry.to_shapely(targets.take(rows[start : start + _SHAPES_PER_STEP])))
        for done, (zone, bounds) in enumerate(zip(geometry.to_shapely(parts), parts.bounds())):
            ready = geometry.prepared.prep(zone)
            for at in np.flatnonzero(_meets(box, bounds)).tolist():
                progress(done / len(parts))
                if ready.intersects(shapes[at]):
                    whole = ready.contains_properly(shapes[at])
                    share = 1.0 if whole else geometry.shared_area(zone, shapes[at]) / area[rows[at]]
                    pairs.append((rows[at], source[done], share))
    table = np.array(pairs, float).reshape(-1, 3)
    table = table[table[:, 2] > 0]
    return table[:, 0].astype(int), table[:, 1].astype(int), table[:, 2]


def _beside(shapes: Shapes, longitude: float) -> Shapes:
    """Each feature moved by whole turns to the side of the antimeridian where `longitude` is."""
    west, _, east, _ = shapes.extent()
    if longitude - 180 <= west and east <= longitude + 180:
        return shapes
    middle = shapes.bounds()[:, ::2].mean(axis=1)
    turns = (geodesy.near(middle, longitude) - middle)[shapes.vertex_feature]
    return shapes.with_xy(shapes.xy + np.column_stack([turns, np.zeros_like(turns)]))


def _meets(boxes: np.ndarray, bounds: np.ndarray | tuple[float, ...]) -> np.ndarray:
    west, south, east, north = bounds
    return (boxes[:, 0] <= east) & (boxes[:, 2] >= west) & (boxes[:, 1] <= north) & (boxes[:, 3] >= south)
