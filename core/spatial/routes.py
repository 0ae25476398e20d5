"""Shortest times over directed links between places, for many searches at once.

A search by scipy costs time in proportion to the whole graph, however little of it is reached, and
cannot try a link only when it comes to it. Here the fronts of all searches advance together, a few
minutes at a step (delta-stepping), so that numpy has long arrays and the cost follows what is reached.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from quakefire.core.libraries import sparse
from quakefire.core.spatial.shapes import offsets, ranges

_ROW = 4  # links in a row of the table; numpy copies whole rows much faster than ragged runs
_TIMES = 12_000_000  # held at once, about 100 MB


class Chance(Protocol):
    """What differs from one world to the next."""

    def passes(self, link: np.ndarray, world: np.ndarray, /) -> np.ndarray:
        """Whether each link can be passed in its world."""

    def jumps(self, place: np.ndarray, world: np.ndarray, /) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Further links from these places: the position of each one's start, its end and its minutes."""


class Reached(NamedTuple):
    """Each place that a search reaches, in no order."""

    source: np.ndarray  # the position of the source that came first
    place: np.ndarray
    minutes: np.ndarray


class Routes:
    """Links from `start` to `end` that take `minutes`, among `count` places, followed up to `limit`."""

    def __init__(
        self,
        count: int,
        start: np.ndarray,
        end: np.ndarray,
        minutes: np.ndarray,
        limit: float = np.inf,
        chance: Chance | None = None,
    ) -> None:
        self._count, self._chance, self._unreached = count, chance, np.nextafter(limit, np.inf)
        self.searches = int(np.clip(_TIMES // count, 24, 2000))  # the most that one call takes
        self._best = np.zeros(0)
        links = np.arange(len(start), dtype=np.int32)
        by_start = sparse.csr_matrix((np.ones(len(links), bool), (start, links)), (count, len(links) + 1))
        degree, order = np.diff(by_start.indptr), by_start.indices
        self._rows = -(-degree // _ROW)
        self._first_row = offsets(self._rows)
        at, shape = ranges(self._first_row[:-1] * _ROW, degree), (self._first_row[-1], _ROW)
        self._end, self._minutes = np.zeros(shape, np.int32), np.full(shape, np.inf)
        self._end.ravel()[at], self._minutes.ravel()[at] = end[order], minutes[order]
        if chance:
            self._link = np.zeros(self._end.size, np.int32)
            self._link[at] = order
        self._step = np.quantile(minutes[:: len(minutes) // 1000 + 1], 0.25) if len(minutes) else 0.0

    def search(
        self,
        places: np.ndarray,
        start_min: np.ndarray,
        search: np.ndarray,
        world: np.ndarray,
        alive: Callable[[], None] = lambda: None,
    ) -> Reached:
        """The arguments are by source. Those with one number in `search`, from 0, race each other."""
        base, needed = search.astype(np.int64) * self._count, (search.max(initial=0) + 1) * self._count
        if len(self._best) < needed:
            self._best = np.full(needed, self._unreached)
        best, key, minutes = self._best, base + places, np.asarray(start_min, float)
        source = np.flatnonzero(minutes < self._unreached)
        waiting = self._lower(source, key[source], minutes[source])
        done = [tuple(column[:0] for column in waiting)]
        while len(waiting[0]):
            alive()
            due = waiting[2] <= waiting[2].min() + self._step
            now, later = np.flatnonzero(due), np.flatnonzero(~due)
            done.append(self._once(*(column.take(now) for column in waiting)))
            ahead = self._lower(*self._advance(*done[-1], base, world))
            waiting = tuple(np.concatenate([old.take(later), new]) for old, new in zip(waiting, ahead))
        source, key, minutes = map(np.concatenate, zip(*done))
        final = np.flatnonzero(best.take(key) == minutes)
        best[key] = self._unreached
        source = source.take(final)
        return Reached(source, key.take(final) - base.take(source), minutes.take(final))

    def _once(self, source: np.ndarray, key: np.ndarray, minutes: np.ndarray) -> tuple[np.ndarray, ...]:
        """Without the arrivals that have been beaten since, and with one of those that tie."""
        best = self._best
        at = np.flatnonzero(best.take(key) == minutes)
        keys = key.take(at)
        best[keys] = at
        at = at[best.take(keys) == at]
        key, minutes = key.take(at), minutes.take(at)
        best[key] = minutes
        return source.take(at), key, minutes

    def _advance(
        self, source: np.ndarray, key: np.ndarray, minutes: np.ndarray, base: np.ndarray, world: np.ndarray
    ) -> tuple[np.ndarray, ...]:
        """The arrivals, one link further on, that are sooner than any known."""
        offset = base.take(source)
        place = key - offset
        counts = self._rows.take(place)
        owner = np.repeat(np.arange(len(place)), counts)
        row = np.arange(len(owner)) + (self._first_row.take(place) - counts.cumsum() + counts).take(owner)
        # By column, since numpy is slow along an axis as short as a row.
        keys = np.add(self._end.take(row, axis=0).T, offset.take(owner), order="C").ravel()
        times = np.add(self._minutes.take(row, axis=0).T, minutes.take(owner), order="C").ravel()
        at = np.flatnonzero(times < self._best.take(keys))
        column, line = np.divmod(at, max(len(row), 1))
        found = source.take(owner.take(line)), keys.take(at), times.take(at)
        if self._chance is None:
            return found
        passed = self._chance.passes(self._link.take(row.take(line) * _ROW + column), world.take(found[0]))
        jumper, end, flight = self._chance.jumps(place, world.take(source))
        landing, landed = offset[jumper] + end, minutes[jumper] + flight
        sooner = landed < self._best.take(landing)
        jumps = source[jumper], landing, landed
        return tuple(np.append(one[passed], other[sooner]) for one, other in zip(found, jumps))

    def _lower(self, source: np.ndarray, key: np.ndarray, minutes: np.ndarray) -> tuple[np.ndarray, ...]:
        """Records the soonest arrival at each place, and returns those."""
        best = self._best
        best[key] = minutes
        at = np.flatnonzero(minutes < best.take(key))
        while len(at):
            best[key[at]] = minutes[at]
            at = at[minutes[at] < best[key[at]]]
        at = np.flatnonzero(minutes == best.take(key))
        return source.take(at), key.take(at), minutes.take(at)
