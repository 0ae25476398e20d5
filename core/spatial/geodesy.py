"""True areas and distances on the WGS 84 ellipsoid, for shapes in longitude and latitude."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from quakefire.core.spatial.shapes import LINE, Shapes

RADIUS_M = 6_378_137.0
FLATTENING = 1 / 298.257223563
E2 = FLATTENING * (2 - FLATTENING)


def near(longitude: np.ndarray, centre: np.ndarray | float) -> np.ndarray:
    """The same meridians, written within 180 degrees of `centre`."""
    return longitude - 360 * np.round((longitude - centre) / 360)


def shifted(shapes: Shapes, centre: np.ndarray | float) -> Shapes:
    """The shapes with their longitudes within 180 degrees of `centre`."""
    return shapes.with_xy(np.column_stack([near(shapes.xy[:, 0], centre), shapes.xy[:, 1]]))


def on_earth(shapes: Shapes) -> Shapes:
    """Impossible coordinates become no geometry, and no feature jumps at the antimeridian."""
    west, south, east, north = shapes.extent()
    if not (west >= -360 and east <= 360 and south >= -90 and north <= 90):
        possible = (np.abs(shapes.xy[:, 0]) <= 360) & (np.abs(shapes.xy[:, 1]) <= 90)
        shapes = shapes.without(np.bincount(shapes.vertex_feature[~possible], minlength=len(shapes)) > 0)
        west, _, east, _ = shapes.extent()
    if east - west > 180:
        # A feature with a vertex near Greenwich, or an edge from -180 to 180, really is that wide.
        owner, x = shapes.vertex_feature, shapes.xy[:, 0]
        round_the_world = np.abs(x[shapes.following()] - x) > 360 - 1e-9
        wide = np.bincount(owner, (np.abs(x) < 90) | round_the_world, len(shapes)) > 0
        shapes = shifted(shapes, np.where(wide[owner], x, shapes.first_vertices()[owner, 0]))
    return shapes


def area_m2(shapes: Shapes) -> np.ndarray:
    """By the cylindrical equal-area projection (Snyder 1987, Eq. 3-12 and 10-14)."""
    areas = []
    for block in shapes.blocks():
        sine, e = np.sin(np.radians(block.xy[:, 1])), np.sqrt(E2)
        q = (1 - E2) * (sine / (1 - E2 * sine**2) + np.arctanh(e * sine) / e)
        areas.append(block.with_xy(np.column_stack([np.radians(block.xy[:, 0]), q / 2])).area())
    return np.concatenate(areas) * RADIUS_M**2


def centres(shapes: Shapes) -> np.ndarray:
    """One longitude and latitude a feature, NaN where it has no geometry."""
    return np.concatenate([block.centres() for block in shapes.blocks()])


def earth_centred(lonlat: np.ndarray) -> np.ndarray:
    """(n, 3) meters from the Earth's center. Chords fall short of arcs by 1 m in 100 km."""
    lon, lat = np.radians(np.asarray(lonlat, float).reshape(-1, 2)).T
    normal = RADIUS_M / np.sqrt(1 - E2 * np.sin(lat) ** 2)
    ring = normal * np.cos(lat)
    return np.column_stack([ring * np.cos(lon), ring * np.sin(lon), normal * (1 - E2) * np.sin(lat)])


def length_m(shapes: Shapes) -> np.ndarray:
    """The length of each line. Zero for other shapes."""
    xyz = earth_centred(shapes.xy)
    steps = np.linalg.norm(xyz[shapes.following()] - xyz, axis=1)
    return shapes.feature_sum(shapes.ring_sum(steps)) * (shapes.dimension == LINE)


@dataclass(frozen=True)
class LocalPlane:
    """Meters east and north on the plane that touches the ellipsoid at one place.

    Lengths are short by at most 0.01% at 90 km from that place and 0.1% at 280 km.
    """

    lon: float
    lat: float

    @classmethod
    def around(cls, lonlat: np.ndarray) -> LocalPlane:
        """At the median of the points, which a few stray ones do not move."""
        known = lonlat[np.isfinite(lonlat).all(axis=1)]
        return cls(float(np.median(near(known[:, 0], known[0, 0]))), float(np.median(known[:, 1])))

    def _axes(self) -> np.ndarray:
        lon, lat = np.radians([self.lon, self.lat])
        east = [-np.sin(lon), np.cos(lon), 0]
        north = [-np.sin(lat) * np.cos(lon), -np.sin(lat) * np.sin(lon), np.cos(lat)]
        return np.array([east, north, np.cross(east, north)])

    def _origin(self) -> np.ndarray:
        return earth_centred(np.array([self.lon, self.lat]))

    def metres(self, lonlat: np.ndarray) -> np.ndarray:
        return (earth_centred(lonlat) - self._origin()) @ self._axes()[:2].T

    def degrees(self, xy: np.ndarray) -> np.ndarray:
        axes = self._axes()
        point = self._origin() + np.asarray(xy, float).reshape(-1, 2) @ axes[:2]
        # Drop along the plane's normal until the ellipsoid is met: a quadratic in the drop.
        weight = np.array([1, 1, 1 / (1 - E2)]) / RADIUS_M**2
        a, b, c = axes[2] ** 2 @ weight, point @ (weight * axes[2]), point**2 @ weight - 1
        x, y, z = (point - (c / (b + np.sqrt(b * b - a * c)))[:, None] * axes[2]).T
        lon = near(np.degrees(np.arctan2(y, x)), self.lon)
        return np.column_stack([lon, np.degrees(np.arctan2(z, (1 - E2) * np.hypot(x, y)))])

    def project(self, shapes: Shapes) -> Shapes:
        return shapes.with_xy(self.metres(shapes.xy))

    def unproject(self, shapes: Shapes) -> Shapes:
        return shapes.with_xy(self.degrees(shapes.xy))
