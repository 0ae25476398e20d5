"""Outlines for buildings that are known only as points, in meters."""

from __future__ import annotations

import numpy as np

from quakefire.core.base.libraries import spatial
from quakefire.core.base.progress import Progress, silent
from quakefire.core.base.reuse import reusable
from quakefire.core.spatial import outlines
from quakefire.core.spatial.shapes import Shapes

# A building's plan area is about its spacing, which is its frontage, times this depth. `scripts/fit_spread.py` fits it.
DEPTH_M = 9.4
# The other lengths are assumptions.
LARGEST_GUESS_M = 25.0  # the longest side that is not the layer's own
STREET_M = 20.0  # from wall to wall
SAME_BUILDING_M = 3.0  # points nearer than this stand for parts of one building
_ALONE_M = 100.0  # a neighbor farther than this says nothing of a building's size
_NEIGHBORS = 8
_NEIGHBORS_IN_A_TERRACE = 16  # enough to see past a row of narrow houses to the row opposite
_BLOCK = 50_000  # points


class Surroundings:
    """The centers of all the buildings, between which the outlines of points must fit."""

    def __init__(self, centres: np.ndarray) -> None:
        self._places = np.unique(np.round(centres @ np.array([1, 1j]), 3))
        self._tree = spatial.cKDTree(
            np.column_stack([self._places.real, self._places.imag]), balanced_tree=False
        )

    @property
    def reuse_key(self) -> np.ndarray:
        """All that the methods depend on."""
        return self._places

    @reusable()
    def spacing(self, xy: np.ndarray, progress: Progress = silent) -> np.ndarray:
        """Returns each point's mean distance to its three nearest neighbors, or NaN where it stands alone."""
        spacing = np.full(len(xy), np.nan)
        for at in range(0, len(xy), _BLOCK):
            progress(at / len(xy))
            distance = np.abs(self._steps(xy[at : at + _BLOCK], _NEIGHBORS))
            counted = (distance >= SAME_BUILDING_M) & (distance <= _ALONE_M)
            counted &= counted.cumsum(axis=1) <= 3
            with np.errstate(invalid="ignore"):
                spacing[at : at + _BLOCK] = np.where(counted, distance, 0).sum(axis=1) / counted.sum(axis=1)
        return spacing

    @reusable()
    def covers(self, xy: np.ndarray, area_m2: np.ndarray, others: int) -> np.ndarray:
        """Returns a mask of the points whose squares of these areas would cover this many other buildings."""
        return self._tree.query(xy, [others + 1])[0][:, 0] <= np.sqrt(area_m2) / 2

    @reusable(Shapes)
    def fitted(
        self, xy: np.ndarray, area_m2: np.ndarray, angle: np.ndarray, progress: Progress = silent
    ) -> Shapes:
        """Returns a rectangle for each point, turned by its angle, that reaches at most halfway to any neighbor.

        It is the square of its area where there is room. Otherwise it is as wide as its row allows, and deeper to
        make up its area, as long as that leaves a street between it and the row opposite.
        """
        size = np.empty((len(xy), 2))
        for at in range(0, len(xy), _BLOCK):
            progress(at / len(xy))
            block = slice(at, at + _BLOCK)
            size[block] = self._sizes(xy[block], area_m2[block], angle[block])
        return outlines.squares(xy, size.prod(axis=1), angle, np.sqrt(size[:, 0] / size[:, 1]))

    def _sizes(self, xy: np.ndarray, area_m2: np.ndarray, angle: np.ndarray) -> np.ndarray:
        """Returns each rectangle's extent along its angle and across it."""
        side = np.sqrt(area_m2)
        size = np.column_stack([side, side])
        room = self._room(xy, angle, _NEIGHBORS).min(axis=1)
        tight = np.flatnonzero(side > room + 0.01)
        room = self._room(xy[tight], angle[tight], _NEIGHBORS_IN_A_TERRACE)
        width = room.min(axis=1).clip(max=LARGEST_GUESS_M)
        depth = np.minimum(area_m2[tight] / width, room.max(axis=1) - STREET_M).clip(width, LARGEST_GUESS_M)
        row_is_along = room[:, :1] <= room[:, 1:]
        size[tight] = np.where(row_is_along, np.column_stack([width, depth]), np.column_stack([depth, width]))
        return size

    def _room(self, xy: np.ndarray, angle: np.ndarray, neighbors: int) -> np.ndarray:
        """Returns the distance from each point to the next building along its angle and across it, as (n, 2)."""
        steps = self._steps(xy, neighbors)
        distance = np.abs(steps)
        known = np.isfinite(distance)
        turned = np.where(known, steps, 0) * np.exp(-1j * angle)[:, None]
        along, across = np.abs(turned.real), np.abs(turned.imag)
        other = known & (distance >= SAME_BUILDING_M)
        room = np.column_stack(
            [
                np.where(other & (along >= across), along, np.inf).min(axis=1),
                np.where(other & (along < across), across, np.inf).min(axis=1),
            ]
        )
        # A building that was not looked at may stand just beyond the last one that was.
        return np.minimum(room, distance[:, -1:]).clip(min=SAME_BUILDING_M)

    def _steps(self, xy: np.ndarray, neighbors: int) -> np.ndarray:
        """Returns the steps from each point to itself and its neighbors, the nearest first, as complex numbers.

        They are infinite where the town has too few buildings.
        """
        nearest = self._tree.query(xy, neighbors + 1)[1]
        return np.append(self._places, np.inf)[nearest] - (xy @ np.array([1, 1j]))[:, None]


def guessed_area(spacing_m: np.ndarray) -> np.ndarray:
    """Returns the likely plan area of a building with this spacing, or NaN where the spacing is unknown."""
    return np.minimum(DEPTH_M * spacing_m, LARGEST_GUESS_M**2)
