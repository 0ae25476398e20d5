"""The links along which fire travels in one wind: sure ones under Hamada, and ones with a chance under radiation."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from quakefire.core.base.progress import Progress, portion, silent
from quakefire.core.features.spread.brands import Brands, Roofs
from quakefire.core.features.spread.graph import BOTH, HAMADA, SpreadGraph
from quakefire.core.features.spread.radiation import Radiation, Walls, facing_walls
from quakefire.core.features.spread.random_streams import RandomStreams
from quakefire.core.inputs.winds import Wind
from quakefire.core.models import hamada
from quakefire.core.spatial.neighbours import TOLERANCE_M
from quakefire.core.spatial.routes import Routes
from quakefire.core.spatial.shapes import offsets

_BLOCK = 50_000  # pairs; few enough to stay in the processor's cache
_FIRST_BATCH = 200  # fires that are followed together before their size is known


class FreeBurns(NamedTuple):
    """A batch of fires that nobody fights, each followed as if it were the only one.

    Fire `fires[k]` lights the pieces `piece[first[k] : first[k + 1]]`, the soonest first. The first is where it began.
    """

    fires: np.ndarray  # positions in the arguments of `Spreader.follow`
    first: np.ndarray  # one longer than `fires`
    piece: np.ndarray
    minutes: np.ndarray  # since the fire began


class Spreader:
    """Spreads fire over one graph, in any wind and in any of `runs` runs.

    `model` holds the spread model of each run, HAMADA or RADIATION.
    """

    def __init__(self, graph: SpreadGraph, runs: int, seed: int) -> None:
        self.graph = graph
        model = graph.rules.model
        # Each model gets half of the runs, which a toss for each run would only do on average.
        self.model = (np.arange(runs) + seed) % 2 if model == BOTH else np.full(runs, model)
        self._random = RandomStreams(graph, runs, seed)
        self._walls: Walls | None = None
        self._roofs: Roofs | None = None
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
            self._latest[model, wind] = self.routes(model, wind, progress=lambda _: check_cancelled())
        routes = self._latest[model, wind]
        until_min = np.broadcast_to(np.asarray(until_min, float), piece.shape)
        # These fires may grow far larger than those of the last call.
        routes.searches = min(routes.searches, _FIRST_BATCH)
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

    def routes(self, model: int, wind: Wind, limit: float = np.inf, progress: Progress = silent) -> Routes:
        """Returns the links of one model in one wind, ready to be searched for up to `limit` minutes."""
        count = len(self.graph.pieces.site)
        if model == HAMADA:
            return Routes(count, *hamada_links(self.graph, wind, progress), limit)
        links = self.radiation(wind, progress)
        return Routes(count, links.start, links.end, links.minutes, limit, links)

    def radiation(self, wind: Wind, progress: Progress = silent) -> Radiation:
        """Returns the links of radiation, sparks and brands in one wind."""
        if self._walls is None:
            self._walls = facing_walls(self.graph, portion(progress, 0, 0.7))
        rules = self.graph.rules
        brands = None
        if wind.speed_ms > 0.01 and (rules.brands or rules.far_brands.at_reference):
            self._roofs = self._roofs or Roofs(self.graph)
            brands = Brands(self.graph, self._roofs, self._random, wind)
        return Radiation(self.graph, self._walls, self._random, wind, brands, portion(progress, 0.7, 1))


def hamada_links(
    graph: SpreadGraph, wind: Wind, progress: Progress = silent
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Returns the start piece, end piece and minutes of each link whose gap is within the gap limit."""
    site = graph.pieces.site
    x, y = (graph.pieces.xy @ wind.axes()).T.copy()
    side = np.sqrt(graph.pieces.area_m2)
    resists = graph.resistant[site]
    found = []
    for at in range(0, len(graph.pairs.first) + 1, _BLOCK):
        progress(at / (len(graph.pairs.first) + 1))
        first, second, gap = graph.pairs.take(slice(at, at + _BLOCK))
        i, j = first.astype(np.intp), second.astype(np.intp)
        downwind = x[j] - x[i]
        distance = np.maximum(np.sqrt(downwind**2 + (y[j] - y[i]) ** 2), 1e-9)
        resistant = (resists[i] + resists[j]) / 2
        same_building = site[i] == site[j]
        rates = wind.rate_model()((side[i] + side[j]) / 2, gap, resistant, wind.speed_ms)
        for start, end, cosine in (
            (first, second, downwind / distance),
            (second, first, -downwind / distance),
        ):
            limit = graph.rules.limit.metres(resistant, wind.speed_ms * cosine) + TOLERANCE_M
            crossed = np.flatnonzero((gap <= limit) | same_building)
            minutes = distance / hamada.rate_on_bearing(rates, cosine)
            found.append((start[crossed], end[crossed], minutes[crossed]))
    start, end, minutes = map(np.concatenate, zip(*found))
    return start, end, minutes
