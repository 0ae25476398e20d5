"""Shortest times over directed links between places, for many searches at once.

A search by scipy costs time in proportion to the whole graph, however little of it is reached, and
cannot try a link only when it comes to it. Here the fronts of all searches advance together, a few
minutes at a step (delta-stepping), so that numpy has long arrays and the cost follows what is reached.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from quakefire.core.base.libraries import sparse
from quakefire.core.spatial.shapes import offsets, ranges

_ROW = 4  # links in a row of the table; numpy copies whole rows much faster than ragged runs
_PAGE_BITS = 5
_PAGE = 1 << _PAGE_BITS  # places, which lie near each other if their numbers do
_ARRIVALS, _PAGES = 500_000, 16_000_000  # that one call should find, and that it may have to look up


class Chance(Protocol):
    """What differs from one run to the next."""

    def passes(self, link: np.ndarray, run: np.ndarray, /) -> np.ndarray:
        """Whether each link can be passed in its run."""

    def jumps(self, place: np.ndarray, run: np.ndarray, /) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Further links from these places: the position of each one's start, its end and its minutes."""


class Reached(NamedTuple):
    """Each place that a search reaches, in no order."""

    source: np.ndarray  # the position of the source that came first
    place: np.ndarray
    minutes: np.ndarray


class _Times:
    """The soonest arrival at each key, which is a place of one search, in pages that are made when first reached."""

    def __init__(self, keys: int, unreached: float) -> None:
        self._first_slot, self._first_key = np.zeros(keys >> _PAGE_BITS, np.int32), np.zeros(1, np.int64)
        self._unreached, self._pages = unreached, 1  # the first page stands for all that are not made
        self.minutes, self.source = np.full(_PAGE, unreached), np.zeros(_PAGE, np.int32)  # by slot

    def slots(self, key: np.ndarray) -> np.ndarray:
        return self._first_slot.take(key >> _PAGE_BITS) + (key & _PAGE - 1)

    def keys(self, slot: np.ndarray) -> np.ndarray:
        return self._first_key.take(slot >> _PAGE_BITS) + (slot & _PAGE - 1)

    def made(self, key: np.ndarray, slot: np.ndarray) -> np.ndarray:
        """The slots of these keys, with pages made for those that had none."""
        lacking = np.flatnonzero(slot < _PAGE)
        page = np.unique(key.take(lacking) >> _PAGE_BITS)
        first, self._pages = self._pages, self._pages + len(page)
        if self._pages > len(self._first_key):
            more = self._pages
            self._first_key = np.append(self._first_key, np.zeros(more, np.int64))
            self.minutes = np.append(self.minutes, np.full(more * _PAGE, self._unreached))
            self.source = np.append(self.source, np.zeros(more * _PAGE, np.int32))
        self._first_slot[page] = np.arange(first, self._pages) << _PAGE_BITS
        self._first_key[first : self._pages] = page << _PAGE_BITS
        slot[lacking] = self.slots(key.take(lacking))
        return slot

    def lower(self, slot: np.ndarray, minutes: np.ndarray) -> None:
        """Records the least of the times for each slot. `np.minimum.at` is slow before numpy 1.25."""
        while len(slot):
            self.minutes[slot] = minutes
            beaten = np.flatnonzero(minutes < self.minutes.take(slot))
            slot, minutes = slot.take(beaten), minutes.take(beaten)

    def distinct(self, slot: np.ndarray) -> np.ndarray:
        """Each slot once. Stamping the times for a moment is far quicker than sorting."""
        minutes, stamp = self.minutes.take(slot), np.arange(len(slot), dtype=float)
        self.minutes[slot] = stamp
        kept = self.minutes.take(slot) == stamp
        self.minutes[slot] = minutes
        return slot.compress(kept)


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
        self._chance, self._unreached = chance, np.nextafter(limit, np.inf)
        self._bits = max(int(count).bit_length(), _PAGE_BITS)  # of a key, below those of its search
        self.searches = int(np.clip(12 * _ARRIVALS // count, 8, 200))  # that suit the next call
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
        run: np.ndarray,
        check_cancelled: Callable[[], None] = lambda: None,
        until_min: np.ndarray | None = None,
    ) -> Reached:
        """Returns every place that the sources reach. The arrays are by source.

        Sources with the same number in `search` race each other; those numbers run from 0 with none missing.
        `until_min` ends each search at its own time.
        """
        searches = int(search.max(initial=0)) + 1
        times, leader = _Times(searches << self._bits, self._unreached), np.zeros(searches, np.int64)
        leader[search] = np.arange(len(search))
        racing = len(search) > searches
        late_first = np.argsort(start_min, kind="stable")[::-1]
        late_first = late_first[start_min[late_first] < self._unreached]
        key = (search[late_first].astype(np.int64) << self._bits) + places[late_first]
        waiting = times.made(key, times.slots(key))
        times.minutes[waiting], times.source[waiting] = start_min[late_first], late_first

        while len(waiting):
            check_cancelled()
            minutes = times.minutes.take(waiting)
            until = minutes.min() + self._step
            due = minutes <= until
            now, waiting = times.distinct(waiting.compress(due)), waiting.compress(~due)
            origin, key, slot, minutes = self._advance(times, now, run[leader])
            if until_min is not None:
                kept = np.flatnonzero(minutes <= until_min[leader].take(key >> self._bits))
                origin, key, slot, minutes = (column.take(kept) for column in (origin, key, slot, minutes))
            slot = times.made(key, slot)
            # What is not due yet is already waiting, unless it has never been reached.
            before = times.minutes.take(slot)
            waiting = np.concatenate(
                [waiting, slot.compress((before == self._unreached) | (before <= until))]
            )
            times.lower(slot, minutes)
            if racing:
                won = minutes == times.minutes.take(slot)
                times.source[slot[won]] = times.source[now[origin[won]]]

        slot = np.flatnonzero(times.minutes < self._unreached)
        key = times.keys(slot)
        most = min(10 * searches, _PAGES >> self._bits - _PAGE_BITS, 20_000)
        self.searches = int(np.clip(searches * _ARRIVALS / max(len(slot), 1), 1, max(most, 1)))
        source = times.source.take(slot) if racing else leader.take(key >> self._bits)
        return Reached(source, key & (1 << self._bits) - 1, times.minutes.take(slot))

    def _advance(self, times: _Times, slot: np.ndarray, run: np.ndarray) -> tuple[np.ndarray, ...]:
        """The arrivals, one link further on, that are sooner than any known: position in `slot`, key, slot, time."""
        key, minutes = times.keys(slot), times.minutes.take(slot)
        place = key & (1 << self._bits) - 1
        offset, counts = key - place, self._rows.take(place)
        owner = np.repeat(np.arange(len(place)), counts)
        row = np.arange(len(owner)) + (self._first_row.take(place) - counts.cumsum() + counts).take(owner)
        # By column, since numpy is slow along an axis as short as a row.
        keys = np.add(self._end.take(row, axis=0).T, offset.take(owner), order="C").ravel()
        later = np.add(self._minutes.take(row, axis=0).T, minutes.take(owner), order="C").ravel()
        slots = times.slots(keys)
        at = np.flatnonzero(later < times.minutes.take(slots))
        found = np.tile(owner, _ROW).take(at), keys.take(at), slots.take(at), later.take(at)
        if self._chance is None:
            return found
        runs = run.take(key >> self._bits)
        passed = self._chance.passes(self._link.take(row, axis=0).T.ravel().take(at), runs.take(found[0]))
        jumper, end, flight = self._chance.jumps(place, runs)
        jumps = jumper, offset[jumper] + end, times.slots(offset[jumper] + end), minutes[jumper] + flight
        sooner = jumps[3] < times.minutes.take(jumps[2])
        return tuple(np.append(one[passed], other[sooner]) for one, other in zip(found, jumps))
