"""An earthquake's rupture seen from above, and the Joyner-Boore distance to it."""

from __future__ import annotations

import numpy as np

from quakefire.core.base.libraries import spatial
from quakefire.core.spatial import geodesy, geometry
from quakefire.core.spatial.shapes import LINE, POLYGON, Shapes, ranges

# Lines are measured to at points this far apart. It changes PGA by less than 1 in 100,000.
SPACING_M = 25.0


def distance_km(rupture: Shapes, lonlat: np.ndarray) -> np.ndarray:
    """From each place to the nearest point, line or polygon of the rupture. Zero inside a polygon."""
    tree = spatial.cKDTree(geodesy.earth_centred(_dense(rupture)), leafsize=64)
    chord = tree.query(geodesy.earth_centred(lonlat))[0]
    arc = 2 * geodesy.RADIUS_M * np.arcsin(np.minimum(chord / (2 * geodesy.RADIUS_M), 1.0))
    for polygon in geometry.to_shapely(rupture.take(np.flatnonzero(rupture.dimension == POLYGON))):
        longitude = geodesy.near(lonlat[:, 0], polygon.bounds[0])
        arc[geometry.covers_xy(polygon, longitude, lonlat[:, 1].copy())] = 0.0
    return arc / 1000


def through(epicentre: tuple[float, float], strike: float, length_km: float) -> Shapes:
    """A straight trace centered on the epicenter, at `strike` degrees clockwise from north."""
    direction = np.array([np.sin(np.radians(strike)), np.cos(np.radians(strike))])
    along = np.linspace(-500 * length_km, 500 * length_km, 33)
    return Shapes.simple([geodesy.LocalPlane(*epicentre).degrees(along[:, None] * direction)], LINE)


def joined(trace: Shapes) -> Shapes:
    """The lines, with those that meet end to end made into one feature."""
    parts = geometry.to_shapely(trace.parts()[0])
    return geometry.from_shapely([geometry.ops.linemerge(parts)]).parts()[0]


def nearest(lines: Shapes, epicentre: tuple[float, float]) -> Shapes:
    """The one feature that passes closest."""
    gaps = np.linalg.norm(
        geodesy.earth_centred(_dense(lines)) - geodesy.earth_centred(np.array(epicentre)), axis=1
    )
    return lines.take(np.repeat(lines.vertex_feature, _steps(lines))[[np.argmin(gaps)]])


def span_km(rupture: Shapes) -> float:
    """From end to end in a straight line, so that parallel strands count once."""
    xyz = geodesy.earth_centred(rupture.xy)
    end = xyz[np.argmax(np.linalg.norm(xyz - xyz[0], axis=1))]
    return float(np.linalg.norm(xyz - end, axis=1).max() / 1000)


def stretch(line: Shapes, epicentre: tuple[float, float], length_km: float) -> Shapes:
    """That length of one line, centered as nearly on the epicenter as the line's ends allow."""
    points = _dense(line)
    xyz = geodesy.earth_centred(points)
    along = np.concatenate([[0], np.cumsum(np.linalg.norm(np.diff(xyz, axis=0), axis=1))]) / 1000
    centre = along[np.argmin(np.linalg.norm(xyz - geodesy.earth_centred(np.array(epicentre)), axis=1))]
    start = max(min(centre - length_km / 2, along[-1] - length_km), 0.0)
    end = min(start + length_km, along[-1])
    own = along[np.concatenate([[0], np.cumsum(_steps(line))[:-1]])]
    kept = np.concatenate([[start], own[(own > start) & (own < end)], [end]])
    return Shapes.simple([np.column_stack([np.interp(kept, along, axis) for axis in points.T])], LINE)


def _steps(shapes: Shapes) -> np.ndarray:
    xyz = geodesy.earth_centred(shapes.xy)
    return (np.linalg.norm(xyz[shapes.following()] - xyz, axis=1) // SPACING_M).astype(np.int64) + 1


def _dense(shapes: Shapes) -> np.ndarray:
    """The vertices, and points along the edges between them."""
    steps = _steps(shapes)
    vertex = np.repeat(np.arange(len(steps)), steps)
    share = ranges(np.zeros_like(steps), steps) / steps[vertex]
    return shapes.xy[vertex] + share[:, None] * (shapes.xy[shapes.following()] - shapes.xy)[vertex]
