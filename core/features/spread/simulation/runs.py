"""The Monte Carlo loop: spread and fight the fires of one earthquake a run."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from quakefire.core.base.progress import Progress, portion, silent
from quakefire.core.features.spread.graph import HAMADA
from quakefire.core.features.spread.links import Spreader
from quakefire.core.features.spread.simulation.earthquakes import Earthquakes
from quakefire.core.features.spread.simulation.engines import Fleet
from quakefire.core.inputs.winds import Wind
from quakefire.core.models import suppression

_HELD_PIECES = 3_000_000  # about 70 MB
_OVERHEAD_PIECES = 25  # what a fire's arrays cost when empty


class Tally:
    """What burns, over all runs."""

    def __init__(self, runs: int, exposure: np.ndarray) -> None:
        self.times_burned = np.zeros(len(exposure), np.int64)
        self.by_run = np.zeros((runs, exposure.shape[1]))
        self._exposure = exposure

    def add(self, run: int, sites: np.ndarray) -> None:
        self.times_burned[sites] += 1
        self.by_run[run] = np.einsum("ij->j", self._exposure.take(sites, axis=0))


class Outcome(NamedTuple):
    fought: Tally
    unfought: Tally
    uncontained: np.ndarray  # fires, by run and plan of the fleet
    burned: np.ndarray  # buildings, by run and plan
    in_reach: np.ndarray  # by engine of the stations: whether any fire was near enough
    unreached: int  # fires too far from every such engine


class Growth(NamedTuple):
    """One fire that nobody fights, piece by piece in the order in which they catch."""

    site: np.ndarray
    minutes: np.ndarray
    ground_m2: np.ndarray


def simulate(
    spreader: Spreader,
    quakes: Earthquakes,
    winds: Sequence[Wind],
    fleet: Fleet,
    exposure: np.ndarray,
    duration_min: float,
    progress: Progress = silent,
) -> Outcome:
    """The rows of `exposure`, whatever is to be summed, are by site."""
    graph, runs, assume = spreader.graph, len(quakes.wind), fleet.assume
    site_of, first = graph.pieces.site[quakes.piece], np.searchsorted(quakes.run, np.arange(runs + 1))
    travel_from = fleet.travel(np.unique(site_of), portion(progress, 0, 0.05))
    fought, unfought = Tally(runs, exposure), Tally(runs, exposure)
    uncontained, burned = np.zeros((2, runs, len(fleet.ready_min)))
    own, stamp = np.isfinite(fleet.ready_min[0]), np.zeros(len(graph), np.int32)
    in_reach, done, unreached = np.zeros(own.sum(), bool), 0, 0

    def report() -> None:
        progress(0.05 + 0.95 * done / len(site_of))

    def lost(growths: list[Growth], counts: tuple[int, ...]) -> np.ndarray:
        """A site counts once, however many fires reach however many of its pieces."""
        sites = np.concatenate([growth.site[:count] for growth, count in zip(growths, counts)])
        stamp[sites] = order = np.arange(len(sites), dtype=np.int32)
        return sites[stamp.take(sites) == order]

    case = quakes.wind * 2 + spreader.model
    for each in np.unique(case[quakes.run]):
        its = case[quakes.run] == each
        wind, model = winds[each // 2], each % 2
        growing = _free_growth(
            spreader, model, wind, quakes.piece[its], quakes.run[its], duration_min, report
        )
        for run in np.unique(quakes.run[its]):
            report()
            fires, growths, rows = [], [], slice(first[run], first[run + 1])
            for at, growth in zip(range(rows.start, rows.stop), growing):
                trips = travel_from(site_of[at])
                near = trips[own] <= assume.max_travel_min
                in_reach, unreached, done = in_reach | near, unreached + (not near.any()), done + 1
                burn_min = quakes.start_min[at] + growth.minutes
                fires.append(
                    suppression.Fire(
                        quakes.reported_min[at], burn_min, growth.ground_m2, trips, quakes.has_water[at]
                    )
                )
                growths.append(growth)
            contained = suppression.contain(fires, assume, quakes.end_min[rows], fleet.ready_min)
            uncontained[run] = np.isinf(contained).sum(axis=1)
            stops = np.vstack([np.minimum(contained, quakes.end_min[rows]), quakes.end_min[rows]])
            counts = list(
                zip(
                    *(
                        fire.burn_min.searchsorted(stop, "right").tolist()
                        for fire, stop in zip(fires, stops.T)
                    )
                )
            )
            sites = {count: lost(growths, count) for count in set(counts)}
            totals = {count: graph.buildings.take(found).sum() for count, found in sites.items()}
            burned[run] = [totals[count] for count in counts[:-1]]
            fought.add(run, sites[counts[0]])
            unfought.add(run, sites[counts[-1]])
    # An engine more can be sent where it does harm, but a commander may also leave it standing.
    uncontained, burned = (np.minimum.accumulate(by_plan, axis=1) for by_plan in (uncontained, burned))
    return Outcome(fought, unfought, uncontained.astype(int), burned, in_reach, unreached)


def _free_growth(
    spreader: Spreader,
    model: int,
    wind: Wind,
    pieces: np.ndarray,
    runs: np.ndarray,
    duration_min: float,
    alive: Callable[[], None],
) -> Iterator[Growth]:
    """For each fire in turn. Under Hamada, those that start in one piece grow alike."""
    routes, graph = spreader.routes(model, wind, duration_min), spreader.graph
    names = pieces if model == HAMADA else np.arange(len(pieces))
    known: dict[int, Growth] = {}
    held = at = 0
    while at < len(pieces):
        if held > _HELD_PIECES or model != HAMADA:
            known, held = {}, 0
        batch = names[at : at + routes.searches].tolist()
        wanted = {name: at + place for place, name in enumerate(batch) if name not in known}
        if not wanted:
            at += len(batch)
            yield from (known[name] for name in batch)
            continue
        fires = np.array(list(wanted.values()), int)
        source, piece, minutes = routes.search(
            pieces[fires], np.zeros(len(fires)), np.arange(len(fires)), runs[fires], alive
        )
        order, ends = (
            np.argsort(source.astype(np.int16), kind="stable"),
            np.bincount(source).cumsum().tolist(),
        )
        piece, minutes = piece.take(order), minutes.take(order)
        for name, start, end in zip(wanted, [0, *ends], ends):
            order = minutes[start:end].argsort()
            burning = piece[start:end].take(order)
            ground = graph.pieces.area_m2.take(burning).cumsum()
            known[name] = Growth(graph.pieces.site.take(burning), minutes[start:end].take(order), ground)
        held += len(piece) + _OVERHEAD_PIECES * len(wanted)
        at += len(batch)
        yield from (known[name] for name in batch)
