"""Links that each have a chance: radiation from the facing wall, sparks, openings and brands."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from quakefire.core.base.progress import Progress, silent
from quakefire.core.features.spread.brands import Brands
from quakefire.core.features.spread.graph import SpreadGraph
from quakefire.core.features.spread.random_streams import HEIGHT, RandomStreams
from quakefire.core.inputs.winds import Wind
from quakefire.core.models import gns
from quakefire.core.spatial import outlines
from quakefire.core.spatial.neighbours import TOLERANCE_M

_BLOCK = 100_000
_HEIGHTS = 9  # over which a link's mean chance is taken


class Walls(NamedTuple):
    """Each face that may light a neighbor, whatever the wind, and the flux there in the mildest and worst run."""

    start: np.ndarray
    end: np.ndarray
    gap_m: np.ndarray
    width_m: np.ndarray
    least_flux: np.ndarray
    most_flux: np.ndarray

    def take(self, rows: np.ndarray | slice) -> Walls:
        """Returns the given rows."""
        return Walls(*(column[rows] for column in self))


def facing_walls(graph: SpreadGraph, progress: Progress = silent) -> Walls:
    """Returns the walls that touch a neighbor, or that are hot enough to light it in some run."""
    pieces = graph.pieces
    found = []
    for at in range(0, len(graph.pairs.first) + 1, _BLOCK):
        progress(at / (len(graph.pairs.first) + 1))
        a, b, gap = graph.pairs.take(slice(at, at + _BLOCK))
        step = pieces.xy[b] - pieces.xy[a]
        across = step[:, ::-1] * [1, -1] / np.maximum(np.hypot(*step.T), 1e-9)[:, None]
        gap = np.where(pieces.site[a] == pieces.site[b], 0, gap)
        for start, end in ((a, b), (b, a)):
            site = pieces.site[start]
            width = outlines.widths(pieces.shapes, start, across)
            least = _flux(graph, width, graph.heights_m[site, 0], gap, graph.p_combustible[site] >= 1)
            most = _flux(graph, width, graph.heights_m[site, 1], gap, graph.p_combustible[site] > 0)
            walls = Walls(start, end, *(column.astype(np.float32) for column in (gap, width, least, most)))
            found.append(walls.take((most >= gns.PILOTED) | (gap <= gns.CONTACT_M + TOLERANCE_M)))
    return Walls(*map(np.concatenate, zip(*found)))


class Radiation:
    """The links from wall to wall in one wind, and what becomes of them in each run.

    Link k leads from piece `start[k]` to piece `end[k]`, and `least[k]` is its lowest chance in any run.
    """

    def __init__(
        self,
        graph: SpreadGraph,
        walls: Walls,
        random: RandomStreams,
        wind: Wind,
        brands: Brands | None,
        progress: Progress = silent,
    ) -> None:
        self._graph = graph
        self._walls = walls
        self._random = random
        self._brands = brands
        self._delay = gns.minutes_to_neighbours(graph.pieces.area_m2)
        self.start, self.end = walls.start, walls.end
        self._reach, self.least, self._most = np.zeros((3, len(self.start)), np.float32)
        x, y = (graph.pieces.xy @ wind.axes()).T.copy()
        for at in range(0, len(self.start), _BLOCK):
            progress(at / len(self.start))
            link = slice(at, at + _BLOCK)
            start, end, _, _, mildest, worst = walls.take(link)
            down, left = x[end] - x[start], y[end] - y[start]
            self._reach[link] = gns.spark_reach(wind.speed_ms * down / np.maximum(np.hypot(down, left), 1e-9))
            # The least and greatest chance that a link has in any run. A draw outside these settles it at once.
            target = graph.p_combustible[graph.pieces.site[end]]
            kinds = target >= 1, target > 0
            self.least[link] = np.minimum(*(self._catch(link, mildest, wood) for wood in kinds))
            self._most[link] = np.maximum(*(self._catch(link, worst, wood) for wood in kinds))

    @property
    def minutes(self) -> np.ndarray:
        """The time that each link takes."""
        return self._delay[self.start]

    def passes(self, link: np.ndarray, run: np.ndarray) -> np.ndarray:
        """Returns whether fire crosses each link in its run, by the chance of `gns.catch_chance`."""
        draw = self._random.of_link(run, self.start[link], self.end[link])
        passed = draw < self.least[link]
        unsettled = np.flatnonzero((draw < self._most[link]) & ~passed)
        link, run = link[unsettled], run[unsettled]
        start, end = self.start[link], self.end[link]
        height = self._random.of_piece(run, self._graph.pieces.site[start], HEIGHT)
        flux = self._received(link, height, self._random.combustible(run, start))
        passed[unsettled] = draw[unsettled] < self._catch(link, flux, self._random.combustible(run, end))
        return passed

    def jumps(self, piece: np.ndarray, run: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Returns the thrower's position in `piece`, the piece lit and the minutes, for each brand that hits."""
        thrower, end = self._brands.hits(piece, run) if self._brands else np.zeros((2, 0), int)
        return thrower, end, self._delay[piece[thrower]]

    def mean_chance(self, progress: Progress = silent) -> np.ndarray:
        """Returns each link's chance, averaged over the heights and collapses."""
        graph = self._graph
        chance = self.least.astype(float)
        link = np.flatnonzero(self.least < self._most)
        source = graph.p_combustible[graph.pieces.site[self.start[link]]]
        target = graph.p_combustible[graph.pieces.site[self.end[link]]]
        chance[link] = 0
        for height in (np.arange(_HEIGHTS) + 0.5) / _HEIGHTS:
            progress(height)
            full = self._received(link, height, True)
            for flux, weight in ((full, source), (full * graph.rules.opening_share, 1 - source)):
                wood, other = self._catch(link, flux, True), self._catch(link, flux, False)
                chance[link] += weight * (target * wood + (1 - target) * other) / _HEIGHTS
        return chance

    def _received(self, link: np.ndarray, height: np.ndarray | float, wood: np.ndarray | bool) -> np.ndarray:
        """`height` runs from 0 to 1 over the heights that the burning building may have."""
        graph, walls = self._graph, self._walls
        low, high = graph.heights_m[graph.pieces.site[self.start[link]]].T
        return _flux(graph, walls.width_m[link], low + (high - low) * height, walls.gap_m[link], wood)

    def _catch(self, link: np.ndarray | slice, flux: np.ndarray, wood: np.ndarray | bool) -> np.ndarray:
        site = self._graph.pieces.site
        chance = gns.catch_chance(flux, self._walls.gap_m[link] - TOLERANCE_M, self._reach[link], wood)
        return np.where(site[self.start[link]] == site[self.end[link]], 1.0, chance)


def _flux(
    graph: SpreadGraph, width_m: np.ndarray, height_m: np.ndarray, gap_m: np.ndarray, wood: np.ndarray | bool
) -> np.ndarray:
    return gns.flux(width_m, height_m, gap_m) * np.where(wood, 1, graph.rules.opening_share)
