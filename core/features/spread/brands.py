"""Brands that fly from a burning roof, and the roofs on which they land."""

from __future__ import annotations

import numpy as np

from quakefire.core.base.libraries import spatial, special
from quakefire.core.features.spread import random_streams
from quakefire.core.features.spread.graph import SpreadGraph
from quakefire.core.inputs.winds import Wind
from quakefire.core.models import himoto
from quakefire.core.spatial.shapes import ranges

_WIDEST_PLUME_M = 30.0  # a larger roof throws brands from this much of its downwind edge
_LARGE_ROOF_M = 15.0  # radius


class Roofs:
    """The roofs that brands can land on. Each is a disc of its area, which is the same in any wind."""

    def __init__(self, graph: SpreadGraph) -> None:
        self._radius = np.sqrt(graph.pieces.area_m2 / np.pi)
        # Large roofs are searched apart, or the nearer center of a house would hide their edges.
        sizes = np.flatnonzero(self._radius <= _LARGE_ROOF_M), np.flatnonzero(self._radius > _LARGE_ROOF_M)
        self._trees = [
            (rows, self._radius[rows].max(), spatial.cKDTree(graph.pieces.xy[rows], balanced_tree=False))
            for rows in sizes
            if len(rows)
        ]

    def under(self, xy: np.ndarray) -> np.ndarray:
        """Returns the piece under each point, or -1."""
        found = np.full(len(xy), -1)
        for rows, largest, tree in self._trees:
            distance, nearest = tree.query(xy, distance_upper_bound=largest)
            near = np.flatnonzero(nearest < len(rows))
            piece = rows[nearest[near]]
            hit = distance[near] <= self._radius[piece]
            found[near[hit]] = piece[hit]
        return found


class Brands:
    """The brands that fly in one wind, which is not calm."""

    def __init__(
        self, graph: SpreadGraph, roofs: Roofs, random: random_streams.RandomStreams, wind: Wind
    ) -> None:
        self._graph = graph
        self._roofs = roofs
        self._random = random
        self._wind = wind
        # Near brands that fall on their own roof are never drawn.
        self._leaving = float(himoto.share_beyond(0.5, wind.speed_ms))

    def hits(self, piece: np.ndarray, run: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Returns, for each roof that these burning pieces light, the thrower's position in `piece` and the piece lit.

        A brand lights the combustible roof that it lands on, unless it has flown over a barrier.
        """
        graph, random = self._graph, self._random
        wooden = np.flatnonzero(random.combustible(run, piece))
        near, near_flight = self._near(piece[wooden], run[wooden])
        far, far_flight = self._far(piece[wooden], run[wooden])
        thrower = wooden[np.concatenate([near, far])]
        flight = np.concatenate([near_flight, far_flight]) @ self._wind.axes().T

        start = piece[thrower]
        end = self._roofs.under(graph.pieces.xy.take(start, axis=0) + flight)
        lit = np.flatnonzero((end >= 0) & (end != start))
        lit = lit[random.combustible(run[thrower[lit]], end[lit])]
        lit = lit[~graph.cut(start[lit], end[lit])]
        return thrower[lit], end[lit]

    def _near(self, piece: np.ndarray, run: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Returns the thrower of each of Himoto's brands, and its flight downwind and to the left."""
        speed, draw = self._wind.speed_ms, self._random.of_piece
        side, plume = self._sides(piece)
        mean = himoto.brands(self._graph.rules.brands, side * plume, speed) * self._leaving
        thrower, brand = _numbered(mean, draw(run, piece, random_streams.BRANDS))
        start, run = piece[thrower], run[thrower]
        plume, spare = plume[thrower], (side - plume)[thrower]
        down = himoto.sides_flown(draw(run, start, random_streams.ALONG + brand) * self._leaving, speed)
        across = himoto.ACROSS * special.ndtri(draw(run, start, random_streams.ACROSS + brand))
        edge = draw(run, start, random_streams.EDGE + brand) - 0.5
        return thrower, np.column_stack([down * plume + spare / 2, across * plume + spare * edge])

    def _far(self, piece: np.ndarray, run: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Returns the thrower of each long-range brand, and its flight downwind and to the left."""
        model, speed, draw = self._graph.rules.far_brands, self._wind.speed_ms, self._random.of_piece
        side, plume = self._sides(piece)
        thrower, brand = _numbered(
            model.number(side * plume, speed), draw(run, piece, random_streams.FAR_BRANDS)
        )
        start, run = piece[thrower], run[thrower]
        along = draw(run, start, random_streams.FAR_ALONG + brand)
        across = draw(run, start, random_streams.FAR_ACROSS + brand)
        return thrower, model.flights(along, across, speed)

    def _sides(self, piece: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Returns the side of each roof, and how much of that side throws brands."""
        side = np.sqrt(self._graph.pieces.area_m2[piece])
        return side, np.minimum(side, _WIDEST_PLUME_M)


def _numbered(mean: np.ndarray, rounding: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Returns the roof that throws each brand, and the brand's number there. Each roof's mean is rounded at random."""
    number = (mean + rounding).astype(int)
    return np.repeat(np.arange(len(number)), number), ranges(np.zeros_like(number), number).astype(np.uint64)
