"""The ground that is nearer to each of some points than to any other."""

from __future__ import annotations

import numpy as np

from quakefire.core.base.reuse import reusable
from quakefire.core.spatial import geodesy, geometry
from quakefire.core.spatial.shapes import POLYGON, Shapes

_CIRCLE = np.exp(2j * np.pi * (np.arange(181) % 180) / 180)
_STEPS = np.linspace(0, 1, 16, endpoint=False)[:, None, None]  # a straight edge is curved in degrees


@reusable(Shapes)
def nearest_cells(lonlat: np.ndarray, reach_m: float, grounds: list[Shapes]) -> Shapes:
    """Voronoi cells of distinct points, each within `reach_m` of its point and on all the valid `grounds`."""
    plane = geodesy.LocalPlane.around(lonlat)
    xy = plane.metres(lonlat)
    (west, south), (east, north) = xy.min(axis=0) - reach_m, xy.max(axis=0) + reach_m
    whole = np.array([[west, south], [east, south], [east, north], [west, north]])
    rings = [_ring(_cell(centre, xy, whole)) for centre in xy]
    circle = reach_m * np.column_stack([_CIRCLE.real, _CIRCLE.imag])
    cells, discs = (
        geometry.to_shapely(plane.unproject(Shapes.simple(some, POLYGON)))
        for some in (rings, [centre + circle for centre in xy])
    )
    cells = [cell.intersection(disc) for cell, disc in zip(cells, discs)]
    shapes = geometry.from_shapely(cells)
    for ground in grounds:
        (west, south, east, north), box = shapes.extent(), ground.bounds()
        near = (box[:, 0] <= east) & (box[:, 2] >= west) & (box[:, 1] <= north) & (box[:, 3] >= south)
        union = geometry.ops.unary_union(geometry.to_shapely(ground.take(np.flatnonzero(near))))
        shapes = geometry.clipped(shapes, geometry.from_shapely([union]))
    return shapes


def _cell(centre: np.ndarray, points: np.ndarray, corners: np.ndarray) -> np.ndarray:
    """Cuts a convex polygon along the line halfway to another point, until no corner is nearer to any."""
    away = points[(points != centre).any(axis=1)] - centre
    distance = np.linalg.norm(away, axis=1)
    for _ in away:
        beyond = (corners - centre) @ (away / distance[:, None]).T - distance / 2
        over = beyond[:, beyond.max(axis=0).argmax()]
        if over.max() < 1e-6:
            break
        kept = []
        for here, there, out, next_out in zip(corners, np.roll(corners, -1, axis=0), over, np.roll(over, -1)):
            if out <= 0:
                kept.append(here)
            if out * next_out < 0:
                kept.append(here + (there - here) * out / (out - next_out))
        corners = np.array(kept)
    return corners


def _ring(corners: np.ndarray) -> np.ndarray:
    """A cell's closed outline. Its neighbors' edges get the same vertices."""
    corners = corners[np.linalg.norm(corners - np.roll(corners, 1, axis=0), axis=1) > 1e-3]
    ring = (corners + _STEPS * (np.roll(corners, -1, axis=0) - corners)).transpose(1, 0, 2).reshape(-1, 2)
    return np.vstack([ring, ring[:1]])
