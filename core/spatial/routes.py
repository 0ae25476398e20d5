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
_TIMES = 5_000_000  # held at once, 40 MB


class Chance(Protocol):
    """What differs from one world to the next."""

    def passes(self, link: np.ndarray, world: np.ndarray, /) -> np.ndarray:
        """Whether each link can be passed in its world."""

    def jumps(self, place: np.ndarray, world: np.ndarray, /) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Further links from these places: the position of each one's start, its end and its minutes."""


class Reached(NamedTuple):
    """Each place that a search reaches, roughly the soonest first."""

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
        self.searches = int(np.clip(_TIMES // count, 32, 2000))  # the most that one call takes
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
            self._link = np.zeros(shape, np.int32)
            self._link.ravel()[at] = order
        self._step = np.quantile(minutes[:: len(minutes) // 1000 + 1], 0.4) if len(minutes) else 0.0

    def search(
        self,
        places: np.ndarray,
        start_min: np.ndarray,
        search: np.ndarray,
        world: np.ndarray,
        alive: Callable[[], None] = lambda: None,
    ) -> Reached:
        """The arguments are by source. Those with one number in `search`, from 0, race each other."""
        count, needed = self._count, (search.max(initial=0) + 1) * self._count
        if len(self._best) < needed:
            self._best = np.full(needed, self._unreached)
        # A key is a place of one search. Where sources race, `first` notes which of them came there first.
        first = np.zeros(needed, np.int32) if len(np.unique(search)) < len(search) else None
        best, leader = self._best, np.zeros(needed // count, np.int64)
        leader[search] = np.arange(len(search))
        late_first = np.argsort(start_min, kind="stable")[::-1]
        late_first = late_first[start_min[late_first] < self._unreached]
        waiting = search[late_first].astype(np.int64) * count + places[late_first]
        best[waiting] = start_min[late_first]
        if first is not None:
            first[waiting] = late_first

        done = [waiting[:0]]
        while len(waiting):
            alive()
            minutes = best.take(waiting)
            until = minutes.min() + self._step
            due = minutes <= until
            now, waiting = self._distinct(waiting.compress(due)), waiting.compress(~due)
            done.append(now)
            origin, key, minutes = self._advance(now, world[leader])
            # What is not due yet is already waiting, unless it has never been reached.
            before = best.take(key)
            fresh = (before == self._unreached) | (before <= until)
            self._lower(key, minutes)
            if first is not None:
                won = minutes == best.take(key)
                first[key[won]] = first[now[origin[won]]]
            waiting = np.concatenate([waiting, key.compress(fresh)])

        key = self._distinct(np.concatenate(done))
        minutes, owner = best.take(key), key // count
        best[key] = self._unreached
        return Reached(leader.take(owner) if first is None else first[key], key - owner * count, minutes)

    def _distinct(self, key: np.ndarray) -> np.ndarray:
        """Each key once. Stamping the table of times for a moment is far quicker than sorting."""
        best, stamp = self._best, np.arange(len(key), dtype=float)
        minutes = best.take(key)
        best[key] = stamp
        kept = best.take(key) == stamp
        best[key] = minutes
        return key.compress(kept)

    def _advance(self, key: np.ndarray, world: np.ndarray) -> tuple[np.ndarray, ...]:
        """The arrivals, one link further on, that are sooner than any known: position in `key`, key and time."""
        best, search = self._best, key // self._count
        offset, minutes = search * self._count, best.take(key)
        place = key - offset
        counts = self._rows.take(place)
        owner = np.repeat(np.arange(len(place)), counts)
        row = np.arange(len(owner)) + (self._first_row.take(place) - counts.cumsum() + counts).take(owner)
        # By column, since numpy is slow along an axis as short as a row.
        keys = np.add(self._end.take(row, axis=0).T, offset.take(owner), order="C").ravel()
        times = np.add(self._minutes.take(row, axis=0).T, minutes.take(owner), order="C").ravel()
        at = np.flatnonzero(times < best.take(keys))
        found = np.tile(owner, _ROW).take(at), keys.take(at), times.take(at)
        if self._chance is None:
            return found
        worlds = world.take(search)
        passed = self._chance.passes(self._link.take(row, axis=0).T.ravel().take(at), worlds.take(found[0]))
        jumper, end, flight = self._chance.jumps(place, worlds)
        jumps = jumper, offset[jumper] + end, minutes[jumper] + flight
        sooner = jumps[2] < best.take(jumps[1])
        return tuple(np.append(one[passed], other[sooner]) for one, other in zip(found, jumps))

    def _lower(self, key: np.ndarray, minutes: np.ndarray) -> None:
        """Records the soonest arrival at each place. `np.minimum.at` is slow before numpy 1.25."""
        while len(key):
            self._best[key] = minutes
            beaten = np.flatnonzero(minutes < self._best.take(key))
            key, minutes = key.take(beaten), minutes.take(beaten)
