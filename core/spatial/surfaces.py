"""Values spread over the ground, as a grid or as polygons, and their mean over any shape."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Union

import numpy as np

from quakefire.core.base.progress import Progress, silent
from quakefire.core.spatial import geodesy, overlay
from quakefire.core.spatial.grid import Grid
from quakefire.core.spatial.shapes import LINE, POINT, POLYGON, Shapes, ranges

LINE_STEP_M = 50  # lines are sampled this finely; ShakeMap cells are a kilometer or more


@dataclass(frozen=True, eq=False)
class Bands:
    """Valid polygons that each hold one value, or NaN."""

    shapes: Shapes
    values: np.ndarray

    def extent(self) -> tuple[float, float, float, float]:
        """Returns west, south, east and north."""
        return self.shapes.extent()

    def at(self, lonlat: np.ndarray, progress: Progress = silent) -> np.ndarray:
        """Returns the value under each point: the higher one where bands overlap, and NaN outside."""
        return np.append(self.values, np.nan)[overlay.locate(lonlat, self.shapes, -self.values, progress)]

    def over(self, polygons: Shapes, progress: Progress = silent) -> tuple[np.ndarray, np.ndarray]:
        """Returns each polygon's mean and the share of it that is covered, which is above 1 where bands overlap."""
        target, band, share = overlay.overlaps(polygons, self.shapes.without(np.isnan(self.values)), progress)
        return _weighted(target, self.values[band], share, len(polygons))


Surface = Union[Grid, Bands]


def mean_over(surface: Surface, shapes: Shapes, progress: Progress = silent) -> tuple[np.ndarray, np.ndarray]:
    """Returns the mean by area, by length or at the point, and the share of each shape that has data."""
    mean, cover = np.full(len(shapes), np.nan), np.zeros(len(shapes))
    polygon = shapes.dimension == POLYGON
    if polygon.any():
        mean, cover = surface.over(shapes.without(~polygon), progress)
    others = np.isin(shapes.dimension, (POINT, LINE))
    if others.any():
        lonlat, owner, weight = _samples(shapes.without(~others))
        values = surface.at(lonlat, progress)
        known, share = ~np.isnan(values), weight / np.bincount(owner, weight)[owner]
        sampled = _weighted(owner[known], values[known], share[known], len(shapes))
        mean[others], cover[others] = sampled[0][others], sampled[1][others]
    # Rounding error must not carry a uniform 0.08 g over the ignition threshold, or make a cover partial.
    return np.round(mean, 9) + 0.0, np.where(np.isnan(mean), 0, np.round(cover, 6))


def _weighted(
    owner: np.ndarray, values: np.ndarray, share: np.ndarray, n: int
) -> tuple[np.ndarray, np.ndarray]:
    cover = np.bincount(owner, share, n).astype(float)
    with np.errstate(invalid="ignore", divide="ignore"):
        return np.where(cover > 1e-7, np.bincount(owner, share * values, n) / cover, np.nan), cover


def _samples(shapes: Shapes) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Points along the lines, with their features and weights. A point is its own sample."""
    if not (shapes.dimension == LINE).any():
        return shapes.xy, shapes.vertex_feature, np.ones(len(shapes.xy))
    after, xyz = shapes.following(), geodesy.earth_centred(shapes.xy)
    length = np.linalg.norm(xyz[after] - xyz, axis=1)
    steps = np.clip(np.ceil(length / LINE_STEP_M), 1, 1000).astype(int)
    start = np.repeat(np.arange(len(steps)), steps)
    along = (ranges(np.zeros_like(steps), steps) + 0.5) / steps[start]
    lonlat = shapes.xy[start] + along[:, None] * (shapes.xy[after] - shapes.xy)[start]
    # A line of no length still counts as its one point.
    return lonlat, shapes.vertex_feature[start], np.maximum(length / steps, 1e-12)[start]
