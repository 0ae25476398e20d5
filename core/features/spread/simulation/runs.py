"""The Monte Carlo loop, which spreads and fights the fires of every run and adds up what burns."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

import numpy as np

from quakefire.core.base.progress import Progress, portion
from quakefire.core.features.spread.links import Spreader
from quakefire.core.features.spread.simulation.earthquakes import Earthquakes
from quakefire.core.features.spread.simulation.engines import Deployment
from quakefire.core.inputs.winds import Wind
from quakefire.core.models import suppression
from quakefire.core.spatial.shapes import offsets, ranges

# A batch of runs should burn about so many pieces, and hold at most so many engines in all its plans.
_BATCH_PIECES, _BATCH_ENGINES = 3_000_000, 4_000_000
_FIRST_BATCH_FIRES = 300  # before anything is known of their size
_FIRST_LOOK_MIN = 45.0  # for which a fire is followed past its report, until it proves to burn longer
_LAZY_PIECES = 60  # fires that burn fewer are quicker to follow to their end than to fight twice
_OVERRUN_SHARE = 0.25  # of the fires of a run


class Tally(NamedTuple):
    """What burns."""

    times_burned: np.ndarray  # by site, over all runs
    by_run: np.ndarray  # (runs, measures)


@dataclass(frozen=True)
class Outcome:
    """The results of all runs. Whatever is not by plan is that of the first plan."""

    fought: Tally
    unfought: Tally | None
    uncontained: np.ndarray  # fires, by run and plan
    burned: np.ndarray  # buildings, by run and plan
    known_engines: np.ndarray  # that the known fires need at one time, by run and plan
    fire_escaped: np.ndarray  # by fire
    fire_engines: np.ndarray  # by fire: the engines that it needed
    fire_burned: np.ndarray  # by fire: the buildings that it reached before any other fire


class _Burns(NamedTuple):
    """Fires that nobody fights. Fire k lights the pieces from `first[k]` to `first[k + 1]`, the soonest first."""

    first: np.ndarray
    piece: np.ndarray
    minutes: np.ndarray

    @classmethod
    def joined(cls, parts: Sequence) -> _Burns:
        counts = np.concatenate([np.diff(part.first) for part in parts])
        piece = np.concatenate([part.piece for part in parts])
        return cls(offsets(counts), piece, np.concatenate([part.minutes for part in parts]))

    def take(self, fires: np.ndarray) -> _Burns:
        counts = np.diff(self.first)[fires]
        entries = ranges(self.first[fires], counts)
        return _Burns(offsets(counts), self.piece[entries], self.minutes[entries])

    def replaced(self, fires: np.ndarray, longer: _Burns) -> _Burns:
        source = np.arange(len(self.first) - 1)
        source[fires] = len(source) + np.arange(len(fires))
        return _Burns.joined([self, longer]).take(source)


@dataclass(frozen=True)
class Simulator:
    """Everything that the runs need. The rows of `exposure`, which are to be summed, are by site."""

    spreader: Spreader
    quakes: Earthquakes
    winds: Sequence[Wind]
    deployment: Deployment
    constants: suppression.Assumptions
    exposure: np.ndarray
    unfought: bool  # whether to add up what would burn with no suppression too

    def run(self, progress: Progress) -> Outcome:
        """Returns the outcome of every run."""
        design, run = self.quakes.design, self.quakes.fires.run
        runs, plans = len(design.rank), len(self.deployment.extra)

        def tally() -> Tally:
            return Tally(np.zeros(len(self.exposure), np.int64), np.zeros((runs, self.exposure.shape[1])))

        outcome = Outcome(
            fought=tally(),
            unfought=tally() if self.unfought else None,
            uncontained=np.zeros((runs, plans), int),
            burned=np.zeros((runs, plans)),
            known_engines=np.zeros((runs, plans)),
            fire_escaped=np.zeros(len(run), bool),
            fire_engines=np.zeros(len(run)),
            fire_burned=np.zeros(len(run)),
        )
        done = 0
        for model, wind in sorted(set(zip(design.model.tolist(), design.wind.tolist()))):
            pieces: list[int] = []
            lazy = False
            for fires in self._batches((design.model == model) & (design.wind == wind), pieces):
                check_cancelled = _creeping(
                    portion(progress, done / len(run), (done + len(fires)) / len(run))
                )
                burns, result = self._spread_and_fight(model, self.winds[wind], fires, lazy, check_cancelled)
                self._record(outcome, fires, burns, result)
                if not pieces and not self.unfought:
                    lazy = len(burns.piece) > _LAZY_PIECES * len(fires)
                pieces.append(len(burns.piece))
                done += len(fires)
        return outcome

    def _batches(self, chosen: np.ndarray, pieces: list[int]) -> Iterator[np.ndarray]:
        """Yields the fires of the chosen runs, in batches of whole runs that fit in memory.

        The caller appends to `pieces` what each batch burned. Runs of a similar size go together, since a batch
        takes a step for each fire of its largest run.
        """
        counts = np.bincount(self.quakes.fires.run, minlength=len(chosen))
        first, runs = offsets(counts), np.flatnonzero(chosen & (counts > 0))
        runs = runs[np.argsort(counts[runs], kind="stable")]
        most_runs = max(_BATCH_ENGINES // max(self.deployment.engines.ready_min.size, 1), 1)
        most_fires = _FIRST_BATCH_FIRES
        while len(runs):
            size = int(np.clip(counts[runs].cumsum().searchsorted(most_fires, "right"), 1, most_runs))
            fires = ranges(first[runs[:size]], counts[runs[:size]])
            yield fires
            runs = runs[size:]
            most_fires = min(len(fires) * _BATCH_PIECES // pieces[-1], 50 * most_fires, _BATCH_PIECES // 30)

    def _spread_and_fight(
        self, model: int, wind: Wind, fires: np.ndarray, lazy: bool, check_cancelled: Callable[[], None]
    ) -> tuple[_Burns, suppression.Outcome]:
        """Returns the fires' growth and outcome. With `lazy`, a fire is followed only as far as a plan lets it burn."""
        batch, piece, engines = (
            self.quakes.fires.take(fires),
            self.quakes.piece[fires],
            self.deployment.engines,
        )
        graph = self.spreader.graph
        whole_min = np.maximum(batch.end_min - batch.start_min, 0) + 1e-6

        def follow(rows: np.ndarray, until_min: np.ndarray) -> _Burns:
            found = self.spreader.follow(
                model, wind, piece[rows], batch.run[rows], until_min, check_cancelled
            )
            return _Burns.joined(list(found))

        def fight(rows: np.ndarray, burns: _Burns, plans: suppression.Engines) -> suppression.Outcome:
            growth = suppression.Growth(burns.first, burns.minutes, graph.pieces.area_m2[burns.piece])
            site = graph.pieces.site[piece[rows]]
            return suppression.fight(
                batch.take(rows),
                growth,
                plans,
                lambda now: self.deployment.travel_min(site[now]),
                self.constants,
                check_cancelled,
            )

        every = np.arange(len(fires))
        if not lazy:
            burns = follow(every, whole_min)
            return burns, fight(every, burns, engines)

        followed_min = np.minimum(batch.reported_min - batch.start_min + _FIRST_LOOK_MIN, whole_min)
        burns = follow(every, followed_min)

        def outran(result: suppression.Outcome) -> np.ndarray:
            beyond = np.isinf(result.contained_min) | (result.age_min > followed_min[:, None] - 1e-3)
            return beyond.any(axis=1) & (followed_min < whole_min)

        def finish(burns: _Burns, rows: np.ndarray) -> _Burns:
            followed_min[rows] = whole_min[rows]
            return burns.replaced(rows, follow(rows, whole_min[rows])) if len(rows) else burns

        # The plan with the fewest engines shows cheaply which fires burn on. In a run where many do, they keep
        # engines from the others, so all are followed.
        longer = outran(fight(every, burns, engines._replace(ready_min=engines.ready_min[:1])))
        run = np.unique(batch.run, return_inverse=True)[1]
        overrun = np.bincount(run, longer) > _OVERRUN_SHARE * np.bincount(run)
        burns = finish(burns, np.flatnonzero(longer | overrun[run]))
        result = fight(every, burns, engines)
        rows = np.flatnonzero(np.isin(run, run[outran(result)]))
        if len(rows):
            burns = finish(burns, rows[followed_min[rows] < whole_min[rows]])
            for column, values in zip(result, fight(rows, burns.take(rows), engines)):
                column[rows] = values
        return burns, result

    def _record(
        self, outcome: Outcome, fires: np.ndarray, burns: _Burns, result: suppression.Outcome
    ) -> None:
        """Adds a batch to the outcome. A site counts once in a run, however many fires reach it."""
        graph, batch = self.spreader.graph, self.quakes.fires.take(fires)
        runs, run = np.unique(batch.run, return_inverse=True)
        every = np.arange(len(fires))
        growth = suppression.Growth(burns.first, burns.minutes, np.zeros(0))
        reached = growth.reached(every[:, None], result.age_min)
        widest = (
            growth.reached(every, batch.end_min - batch.start_min) if self.unfought else reached.max(axis=1)
        )

        entries = ranges(burns.first[:-1], widest)
        fire, first = np.repeat(every, widest), offsets(widest)[:-1]
        site = graph.pieces.site[burns.piece[entries]]
        keys, cell = np.unique(run[fire] * len(graph) + site, return_inverse=True)
        cell_run, cell_site = np.divmod(keys, len(graph))

        def add(tally: Tally, cells: np.ndarray | slice) -> None:
            tally.times_burned[:] += np.bincount(cell_site[cells], minlength=len(graph))
            for measure, amounts in enumerate(self.exposure.T):
                tally.by_run[runs, measure] = np.bincount(
                    cell_run[cells], amounts[cell_site[cells]], len(runs)
                )

        if outcome.unfought is not None:
            add(outcome.unfought, slice(None))
        escaped = np.isinf(result.contained_min) & (batch.start_min < batch.end_min)[:, None]
        for plan in range(reached.shape[1]):
            lit, lost = ranges(first, reached[:, plan]), np.zeros(len(keys), bool)
            lost[cell[lit]] = True
            cells = np.flatnonzero(lost)
            outcome.burned[runs, plan] = np.bincount(
                cell_run[cells], graph.buildings[cell_site[cells]], len(runs)
            )
            outcome.uncontained[runs, plan] = np.bincount(run, escaped[:, plan], len(runs))
            if plan == 0:
                add(outcome.fought, cells)
            if plan == 0 and (self.quakes.known >= 0).any():
                lit = lit[np.argsort(batch.start_min[fire[lit]] + burns.minutes[entries[lit]], kind="stable")]
                lit = lit[np.unique(cell[lit], return_index=True)[1]]
                outcome.fire_burned[fires] = np.bincount(fire[lit], graph.buildings[site[lit]], len(fires))
        outcome.fire_escaped[fires] = escaped[:, 0]
        outcome.fire_engines[fires] = result.engines[:, 0]
        known = np.flatnonzero((self.quakes.known[fires] >= 0) & np.isfinite(batch.reported_min))
        outcome.known_engines[runs] = suppression.engines_at_once(
            run[known], batch.reported_min[known], result.engines[known], len(runs), self.constants
        )


def _creeping(progress: Progress) -> Callable[[], None]:
    """Returns a check for cancelling that moves the progress bar on, for work with an unknown number of steps."""
    steps = count(1)
    return lambda: progress(1 - 100 / (100 + next(steps)))
