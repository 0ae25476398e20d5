"""The links of the graph in one wind: sure ones under Hamada, and ones with a chance under radiation."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from quakefire.core.features.spread.brands import Brands, Roofs
from quakefire.core.features.spread.graph import BOTH, HAMADA, SpreadGraph
from quakefire.core.features.spread.radiation import Radiation, Walls, facing_walls
from quakefire.core.features.spread.random_streams import RandomStreams
from quakefire.core.inputs.winds import Wind
from quakefire.core.models import hamada
from quakefire.core.spatial.neighbours import TOLERANCE_M
from quakefire.core.spatial.routes import Routes
from quakefire.core.spatial.shapes import offsets

_BLOCK = 50_000  # small enough to stay in the processor's cache


class FreeBurns(NamedTuple):
    """A batch of fires that nobody fights, each followed as if it were the only one.

    Fire `fires[k]` lights the pieces `piece[first[k] : first[k + 1]]`, the soonest first. The first is where it began.
    """

    fires: np.ndarray  # positions in the arguments of `Spreader.follow`
    first: np.ndarray  # one longer than `fires`
    piece: np.ndarray
    minutes: np.ndarray  # since the fire began


class Spreader:
    """Keeps what all winds and runs share."""

    def __init__(self, graph: SpreadGraph, runs: int, seed: int) -> None:
        self.graph, model = graph, graph.rules.model
        # Each model gets half of the runs, which a toss for each run would only do on average.
        self.model = (np.arange(runs) + seed) % 2 if model == BOTH else np.full(runs, model)
        self._random = RandomStreams(graph, runs, seed)
        self._latest: dict[tuple[int, Wind], Routes] = {}

    def follow(
        self,
        model: int,
        wind: Wind,
        piece: np.ndarray,
        run: np.ndarray,
        until_min: np.ndarray | float,
        check_cancelled: Callable[[], None] = lambda: None,
    ) -> Iterator[FreeBurns]:
        """Yields the growth of the given fires in order, in batches of bounded memory.

        The arrays are by fire: the piece where it starts, its run, and for how many minutes to follow it. The cost
        follows the number of pieces that burn. A fire that is followed again for longer begins the same way.
        """
        if (model, wind) not in self._latest:
            self._latest.clear()
            self._latest[model, wind] = self.routes(model, wind)
        routes = self._latest[model, wind]
        until_min = np.broadcast_to(np.asarray(until_min, float), piece.shape)
        routes.searches = min(routes.searches, 200)  # these fires may grow far larger than the last ones
        done = 0
        while done < len(piece):
            fires = np.arange(done, min(done + routes.searches, len(piece)))
            fire, reached, minutes = routes.search(
                piece[fires],
                np.zeros(len(fires)),
                fires - done,
                run[fires],
                check_cancelled,
                until_min[fires],
            )
            order = np.argsort(minutes, kind="stable")
            order = order[np.argsort(fire[order].astype(np.int16), kind="stable")]
            yield FreeBurns(fires, offsets(np.bincount(fire)), reached[order], minutes[order])
            done += len(fires)

    def routes(self, model: int, wind: Wind, limit: float = np.inf) -> Routes:
        count = len(self.graph.pieces.site)
        if model == HAMADA:
            return Routes(count, *self.hamada(wind), limit)
        links = self.radiation(wind)
        return Routes(count, links.start, links.end, links.minutes, limit, links)

    def hamada(self, wind: Wind) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The start, end and minutes of the links that fire crosses."""
        graph, site = self.graph, self.graph.pieces.site
        (x, y), side = (graph.pieces.xy @ wind.axes()).T.copy(), np.sqrt(graph.pieces.area_m2)
        resists, found = graph.resistant[site], []
        for at in range(0, len(graph.pairs.first) + 1, _BLOCK):
            a, b, gap = graph.pairs.take(slice(at, at + _BLOCK))
            i, j = a.astype(np.intp), b.astype(np.intp)
            down, resistant, within = x[j] - x[i], (resists[i] + resists[j]) / 2, site[i] == site[j]
            distance = np.maximum(np.sqrt(down**2 + (y[j] - y[i]) ** 2), 1e-9)
            rates = wind.rate_model()((side[i] + side[j]) / 2, gap, resistant, wind.speed_ms)
            for start, end, cosine in ((a, b, down / distance), (b, a, -down / distance)):
                limit = graph.rules.limit.metres(resistant, wind.speed_ms * cosine) + TOLERANCE_M
                crossed = np.flatnonzero((gap <= limit) | within)
                minutes = distance / hamada.rate_on_bearing(rates, cosine)
                found.append((start[crossed], end[crossed], minutes[crossed]))
        start, end, minutes = map(np.concatenate, zip(*found))
        return start, end, minutes

    def radiation(self, wind: Wind) -> Radiation:
        flying = wind.speed_ms > 0.01 and self.graph.rules.brands
        brands = Brands(self.graph, self._roofs, self._random, wind) if flying else None
        return Radiation(self.graph, self._walls, self._random, wind, brands)

    @cached_property
    def _walls(self) -> Walls:
        return facing_walls(self.graph)

    @cached_property
    def _roofs(self) -> Roofs:
        return Roofs(self.graph)
