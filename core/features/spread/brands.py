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
        # Large roofs are searched apart, or the nearer centre of a house would hide their edges.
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
        self._graph, self._roofs, self._random, self._wind = graph, roofs, random, wind
        # Those that fall on their own roof are never drawn.
        self._leaving = float(himoto.share_beyond(0.5, wind.speed_ms))

    def hits(self, piece: np.ndarray, run: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each roof that these burning pieces light: the position of the thrower, and the piece lit."""
        graph, random, speed = self._graph, self._random, self._wind.speed_ms
        side = np.sqrt(graph.pieces.area_m2[piece])
        plume = np.minimum(side, _WIDEST_PLUME_M)
        mean = himoto.brands(graph.rules.brands, side * plume, speed) * self._leaving
        number = (mean + random.of_piece(run, piece, random_streams.BRANDS)).astype(int) * random.combustible(
            run, piece
        )
        thrower = np.repeat(np.arange(len(piece)), number)
        brand = ranges(np.zeros_like(number), number).astype(np.uint64)
        start, run, plume, spare = piece[thrower], run[thrower], plume[thrower], (side - plume)[thrower]

        down = himoto.sides_flown(
            random.of_piece(run, start, random_streams.ALONG + brand) * self._leaving, speed
        )
        across = himoto.ACROSS * special.ndtri(random.of_piece(run, start, random_streams.ACROSS + brand))
        edge = random.of_piece(run, start, random_streams.EDGE + brand) - 0.5
        flight = np.column_stack([down * plume + spare / 2, across * plume + spare * edge])
        end = self._roofs.under(graph.pieces.xy.take(start, axis=0) + flight @ self._wind.axes().T)

        lit = np.flatnonzero((end >= 0) & (end != start))
        lit = lit[random.combustible(run[lit], end[lit])]
        lit = lit[~graph.cut(start[lit], end[lit])]
        return thrower[lit], end[lit]
