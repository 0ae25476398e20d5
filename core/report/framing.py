"""Which ground a map shows, and where that falls on the page."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from quakefire.core.base import ranks
from quakefire.core.spatial import geodesy
from quakefire.core.spatial.shapes import POLYGON, Shapes

_CITY_TRACTS, _FEWEST_OF_REGION = 250, 60
_REGION_SHARE = 0.8  # of a region's risk is framed
_APART_SHARE = 0.08  # of the area's breadth lies between two listed places
_STRAY_SHARE = 0.1  # of the risk may be left out for lying far from the rest


@dataclass(frozen=True)
class View:
    """Pixels run right and down from the top left corner."""

    plane: geodesy.LocalPlane
    centre: np.ndarray  # in the plane
    metres: float  # a pixel
    size: np.ndarray

    @classmethod
    def of(cls, frame: np.ndarray, width: float, height: float) -> View:
        """Returns the view of this size in pixels that holds the longitudes and latitudes of `frame`."""
        plane, size = geodesy.LocalPlane.around(frame), np.array([width, height], float)
        xy = plane.metres(frame)
        low, high = xy.min(axis=0), xy.max(axis=0)
        return cls(plane, (low + high) / 2, 1.06 * max(*((high - low) / size), 0.2), size)

    def pixels(self, lonlat: np.ndarray) -> np.ndarray:
        """Returns the pixels of points in longitude and latitude, shape (n, 2)."""
        return (self.plane.metres(lonlat) - self.centre) / [self.metres, -self.metres] + self.size / 2

    def project(self, shapes: Shapes) -> Shapes:
        """Returns the shapes in pixels."""
        return shapes.with_xy(self.pixels(shapes.xy))

    def sees(self, pixels: Shapes, beyond: float = 0) -> np.ndarray:
        """Which shapes reach into the view, or to within so many of its own sizes."""
        box, margin = pixels.bounds(), beyond * self.size
        return (box[:, 2:] >= -margin).all(axis=1) & (box[:, :2] <= self.size + margin).all(axis=1)


def most_of_the_risk(fires: np.ndarray) -> np.ndarray:
    """By tract: all of a city's fires, and of a region's only those of its highest tracts."""
    fires = np.nan_to_num(fires)
    if len(fires) <= _CITY_TRACTS:
        return fires
    order = ranks.order(fires)
    most = np.searchsorted(np.cumsum(fires[order]), _REGION_SHARE * fires.sum()) + 1
    return np.where(np.isin(np.arange(len(fires)), order[: max(_FEWEST_OF_REGION, most)]), fires, 0)


def frame_risk(shapes: Shapes, points: np.ndarray, risk: np.ndarray, listed: np.ndarray) -> np.ndarray:
    """Two corners of a box around the shapes that have some risk, less far islands and wide waters.

    `points` has a point in each shape. Those of the `listed` rows are always inside.
    """
    drawn = ~np.isnan(points[:, 0])
    weight = np.where(drawn, np.nan_to_num(risk), 0)
    weight = weight if weight.any() else drawn.astype(float)
    rows = np.union1d(np.flatnonzero(weight > 0), listed[drawn[listed]])
    plane = geodesy.LocalPlane.around(points[rows])
    xy, boxes = plane.metres(points[rows]), plane.project(shapes.take(rows)).largest_parts().bounds()
    usual_size = np.quantile((boxes[:, 2:] - boxes[:, :2]).max(axis=1), 0.75, axis=0)
    kept = _together(xy, weight[rows], np.isin(rows, listed), usual_size)
    xy, boxes = xy[kept], boxes[kept]
    margin = max(usual_size, 0.05 * np.ptp(xy, axis=0).max())
    low = np.clip(boxes[:, :2].min(axis=0), xy.min(axis=0) - margin, xy.min(axis=0))
    high = np.clip(boxes[:, 2:].max(axis=0), xy.max(axis=0), xy.max(axis=0) + margin)
    return plane.degrees(np.array([low, high]))


def frame_around(lonlat: np.ndarray, metres: float) -> np.ndarray:
    """Two corners of a box that reaches so far beyond the points."""
    plane = geodesy.LocalPlane.around(lonlat)
    xy = plane.metres(lonlat)
    return plane.degrees(np.array([np.nanmin(xy, axis=0) - metres, np.nanmax(xy, axis=0) + metres]))


def highest_apart(lonlat: np.ndarray, values: np.ndarray, limit: int) -> np.ndarray:
    """Returns the highest rows, leaving out any that is close to a higher one, so that one spot cannot fill a list."""
    xyz = geodesy.earth_centred(lonlat)
    placed = ~np.isnan(xyz[:, 0])
    left = np.where(placed, np.nan_to_num(values), 0)
    if not left.any():
        return np.empty(0, int)
    breadth = np.linalg.norm(np.ptp(np.quantile(xyz[placed], (0.05, 0.95), axis=0), axis=0))
    rows: list[int] = []
    while len(rows) < limit and left.max() > 0:
        rows.append(int(left.argmax()))
        left[np.linalg.norm(xyz - xyz[rows[-1]], axis=1) <= _APART_SHARE * breadth] = 0
    return np.array(rows, int)


def mean_in_squares(
    lonlat: np.ndarray, values: np.ndarray, most: int
) -> tuple[Shapes, np.ndarray, np.ndarray, int]:
    """Returns the smallest round squares, at most so many, that hold all the points.

    With them come the mean of each one's known values, its number of points, and their side in meters.
    """
    plane = geodesy.LocalPlane.around(lonlat)
    xy = plane.metres(lonlat)
    for side in (50 * 2**doubled for doubled in range(20)):
        corners, square = np.unique(np.floor(xy / side) @ [1, 1j], return_inverse=True)
        if len(corners) <= most:
            break
    known = np.bincount(square, ~np.isnan(values))
    means = np.bincount(square, np.nan_to_num(values)) / np.where(known > 0, known, np.nan)
    rings = (corners[:, None] + np.array([0, 1, 1 + 1j, 1j, 0])) * side
    squares = Shapes.simple(np.stack([rings.real, rings.imag], axis=-1), POLYGON)
    return plane.unproject(squares), means, np.bincount(square), side


def _together(xy: np.ndarray, weight: np.ndarray, needed: np.ndarray, usual_size: float) -> np.ndarray:
    """The rows short of the first gap that is wider than all the ground within it, with little beyond it."""
    order = np.argsort(xy, axis=0)
    halfway = (np.cumsum(weight[order], axis=0) >= weight.sum() / 2).argmax(axis=0)
    distance = np.hypot(*(xy - xy[order[halfway, [0, 1]], [0, 1]]).T)
    outward = np.argsort(distance, kind="stable")
    distance = distance[outward]
    beyond = np.cumsum(np.where(needed, np.inf, weight)[outward][::-1])[::-1]
    stray = (distance[1:] > 2 * (distance[:-1] + usual_size)) & (beyond[1:] < _STRAY_SHARE * weight.sum())
    return outward[: stray.argmax() + 1] if stray.any() else outward
