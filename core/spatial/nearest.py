"""The ground that is nearer to each of some points than to any other."""

from __future__ import annotations

import numpy as np

from quakefire.core.libraries import spatial
from quakefire.core.spatial import geodesy, geometry
from quakefire.core.spatial.shapes import POLYGON, Shapes

_CIRCLE = np.exp(2j * np.pi * (np.arange(181) % 180) / 180)
_STEPS = np.linspace(0, 1, 16, endpoint=False)[:, None, None]  # a straight edge is curved in degrees


def nearest_cells(lonlat: np.ndarray, reach_m: float, grounds: list[Shapes]) -> Shapes:
    """Voronoi cells of distinct points, each within `reach_m` of its point and on all the valid `grounds`."""
    plane = geodesy.LocalPlane.around(lonlat)
    xy = plane.metres(lonlat)
    # Four far points close every cell, and are out of reach.
    (west, south), (east, north) = xy.min(axis=0) - 2 * reach_m, xy.max(axis=0) + 2 * reach_m
    diagram = spatial.Voronoi(np.vstack([xy, [[west, south], [east, south], [east, north], [west, north]]]))
    circle = reach_m * np.column_stack([_CIRCLE.real, _CIRCLE.imag])
    rings = [
        _ring(diagram.vertices[diagram.regions[at]], xy[row])
        for row, at in enumerate(diagram.point_region[:-4])
    ]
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


def _ring(corners: np.ndarray, inside: np.ndarray) -> np.ndarray:
    """A convex cell's closed outline. Its neighbours' edges get the same vertices."""
    corners = corners[np.argsort(np.arctan2(*(corners - inside).T[::-1]))]
    ring = (corners + _STEPS * (np.roll(corners, -1, axis=0) - corners)).transpose(1, 0, 2).reshape(-1, 2)
    return np.vstack([ring, ring[:1]])
