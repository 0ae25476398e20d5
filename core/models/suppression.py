"""Sending engines to fires. This is a planning model of our own: no constant in it is published.

Fires are served in the order in which they are reported. Nobody knows how large a fire will grow, so
engines keep coming, the soonest first, until they deliver the water that its edge needs. It spreads no
further from that moment. Until then the engines at work slow it, and they stay even if it gets away.

Many earthquakes and plans are worked at once: first the first fire of each, then the second, and so on.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from quakefire.core.base.libraries import sparse, spatial

_NEAREST = 100  # engines; the others are looked at only where one of them could come sooner
_TICKS_PER_MIN = 1e6
_TICK_BITS = 36  # enough for the longest duration
# The water that a fire needs is worked out again after this share of its age, or these minutes if that is more.
_STEP_SHARE, _STEP_MIN = 0.25, 5.0


class Assumptions(NamedTuple):
    """The rows of resources/tables/suppression.csv, which gives their defaults, units and meanings."""

    ignition_window_min: float
    discovery_min: float
    report_min: float
    delay_per_g: float
    turnout_min: float
    speed_kmh: float
    travel_per_g: float
    detour_factor: float
    off_road_kmh: float
    max_travel_min: float
    setup_min: float
    water_lpm_per_m: float
    engine_lpm: float
    engine_dry_lpm: float
    most_engines: float
    hold_min: float
    outage_range_m: float
    outage_citywide: float
    knockdown_min: float
    cistern_shared_m: float


class Fires(NamedTuple):
    """The fires of several earthquakes, one entry each. Times are minutes since the earthquake."""

    run: np.ndarray
    start_min: np.ndarray
    reported_min: np.ndarray
    end_min: np.ndarray  # the fire is followed until then
    xy: np.ndarray  # (fires, 2), in meters
    travel_factor: np.ndarray  # by which the shaking lengthens every trip to it
    has_hydrant: np.ndarray
    stored_l: np.ndarray  # in the cisterns within reach

    def take(self, rows: np.ndarray) -> Fires:
        """Returns the fires at these positions."""
        return Fires(*(column[rows] for column in self))


class Engines(NamedTuple):
    """The engines of one or more plans."""

    station: np.ndarray  # by engine
    ready_min: np.ndarray  # (plans, engines): when each can first be sent; infinite where a plan lacks it


class Growth:
    """How fires would grow if nobody fought them. Fire k has the entries from `first[k]` to `first[k + 1]`.

    `minutes` rise within each fire from 0, and `area_m2` is the plan area that catches at each of them.
    """

    def __init__(self, first: np.ndarray, minutes: np.ndarray, area_m2: np.ndarray) -> None:
        self.first = first
        self.last_min = minutes[first[1:] - 1]  # when the last building of each fire catches
        self._keys = _key(np.repeat(np.arange(len(first) - 1), np.diff(first)), minutes)
        self._total_m2 = np.append(0, area_m2.cumsum())

    def reached(self, fire: np.ndarray, age_min: np.ndarray) -> np.ndarray:
        """Returns the number of entries that each fire has reached after burning freely for so long."""
        return np.maximum(self._keys.searchsorted(_key(fire, age_min), "right") - self.first[fire], 0)

    def ground_m2(self, fire: np.ndarray, age_min: np.ndarray) -> np.ndarray:
        """Returns the plan area that is alight or burned by then. The ages must not be negative."""
        return (
            self._total_m2[self._keys.searchsorted(_key(fire, age_min), "right")]
            - self._total_m2[self.first[fire]]
        )


class Outcome(NamedTuple):
    """What became of each fire in each plan. Every array has the shape (fires, plans)."""

    contained_min: np.ndarray  # infinite for a fire that is not contained by its end
    age_min: np.ndarray  # it has burned what a free fire burns in this time
    engines: np.ndarray  # that contained it, or that it needed when the last one to come started work


def water_needed(ground_m2: ArrayLike, constants: Assumptions) -> np.ndarray:
    """Returns the liters per minute that hold the edge of a round fire of this area."""
    return constants.water_lpm_per_m * 2 * np.sqrt(np.pi * np.asarray(ground_m2, dtype=float))


def pace(share_held: np.ndarray) -> np.ndarray:
    """Returns the share of its free speed at which a fire spreads while a share of its edge is held.

    The part that is not held burns its own share of the area, and area grows with the square of time.
    """
    return np.sqrt(1 - np.minimum(share_held, 1))


def fight(
    fires: Fires,
    growth: Growth,
    engines: Engines,
    travel_min: Callable[[np.ndarray], np.ndarray],
    constants: Assumptions,
    check_cancelled: Callable[[], None] = lambda: None,
) -> Outcome:
    """Returns the outcome of every fire under every plan.

    `travel_min` takes positions in `fires` and gives the (fires, stations) minutes of an undelayed trip.
    """
    plans = len(engines.ready_min)
    shape = (len(fires.run), plans)
    outcome = Outcome(np.empty(shape), np.empty(shape), np.empty(shape))
    runs, run = np.unique(fires.run, return_inverse=True)
    free_min = np.tile(engines.ready_min, (len(runs), 1, 1))
    sharing, drawn_l = _sharing_cisterns(fires, constants), np.zeros(shape)
    bands = _bands(engines.ready_min)
    for now in _in_turn(run, fires.reported_min):
        check_cancelled()
        usual_min = travel_min(now)[:, engines.station]
        trip_min = np.where(
            usual_min <= constants.max_travel_min, usual_min * fires.travel_factor[now, None], np.inf
        )
        engine, at_work_min = _soonest(
            free_min, run[now], fires.reported_min[now], trip_min, bands, constants
        )

        stored_l = np.repeat(fires.stored_l[now, None], plans, axis=1)
        if sharing is not None:
            stored_l = np.maximum(stored_l - sharing[now] @ drawn_l, 0)
        fire = np.repeat(now, plans)
        attack = _attack(fires, fire, growth, at_work_min, stored_l.ravel(), constants)
        for column, values in zip((*outcome, drawn_l), (*attack.outcome, attack.drawn_l)):
            column[now] = values.reshape(-1, plans)

        row, place = np.nonzero(np.arange(engine.shape[1]) < attack.sent[:, None])
        sent, at = engine[row, place], row // plans
        leaves_min = np.maximum(attack.stopped_min[row], at_work_min[row, place]) + constants.hold_min
        free_min[run[now][at], row % plans, sent] = leaves_min + trip_min[at, sent]
    return outcome


def engines_at_once(
    run: np.ndarray, reported_min: np.ndarray, engines: np.ndarray, runs: int, constants: Assumptions
) -> np.ndarray:
    """Returns, by run and plan, the most engines that fires need at one time. `engines` is by fire and plan.

    Each fire counts for `hold_min` from its report, which is the least time for which it keeps its engines.
    """
    engines, run = np.minimum(engines, constants.most_engines), np.tile(run, 2)
    order = np.lexsort((np.append(reported_min, reported_min + constants.hold_min), run))
    most = np.zeros((runs, engines.shape[1]))
    np.maximum.at(most, run[order], np.concatenate([engines, -engines])[order].cumsum(axis=0))
    return most


class _Attack(NamedTuple):
    """By row, which is one fire under one plan."""

    outcome: Outcome
    sent: np.ndarray  # the engines that started work
    stopped_min: np.ndarray  # when it was contained, ran out of buildings or reached its end
    drawn_l: np.ndarray  # from cisterns


def _attack(
    fires: Fires,
    fire: np.ndarray,
    growth: Growth,
    at_work_min: np.ndarray,
    stored_l: np.ndarray,
    constants: Assumptions,
) -> _Attack:
    """Follows each row from one event to the next: an engine starts work, a cistern runs dry, or time passes."""
    start, end, hydrant = fires.start_min[fire], fires.end_min[fire], fires.has_hydrant[fire]
    dry_lpm = constants.engine_dry_lpm
    full_lpm = np.where(hydrant, constants.engine_lpm, max(constants.engine_lpm, dry_lpm))
    left_l = np.where(hydrant, np.inf, stored_l)
    clock = np.minimum(at_work_min[:, 0], end)
    age, stopped = clock - start, clock.copy()
    contained, sent = np.full(len(fire), np.inf), np.zeros(len(fire), int)
    # Where no engine comes, the need is that which an engine from next door would have met.
    soonest = np.minimum(fires.reported_min[fire] + constants.turnout_min + constants.setup_min, end)
    met_lpm = water_needed(growth.ground_m2(fire, np.maximum(soonest - start, 0)), constants)

    rows = np.flatnonzero(at_work_min[:, 0] <= end + 1e-6)
    while len(rows):
        now, left = clock[rows], left_l[rows]
        arrived = at_work_min[rows, sent[rows]] <= now + 1e-6
        sent[rows] += arrived
        working = sent[rows]
        need = water_needed(growth.ground_m2(fire[rows], age[rows]), constants)
        met_lpm[rows[arrived]] = need[arrived]
        flow = working * np.where(left > 0, full_lpm[rows], dry_lpm)
        draw = np.maximum(np.minimum(flow, need) - working * dry_lpm, 0)
        # Stored water contains a fire only if it lasts until the fire is knocked down.
        done = (flow >= need) & (draw * constants.knockdown_min <= left)
        contained[rows[done]] = now[done]

        step = np.minimum(at_work_min[rows, working], end[rows]) - now
        step = np.minimum(step, np.maximum(_STEP_SHARE * (now - start[rows]), _STEP_MIN))
        step = np.minimum(step, np.divide(left, draw, out=np.full(len(rows), np.inf), where=draw > 0))
        step[done] = 0
        left = left - draw * np.where(done, constants.knockdown_min, step)
        left_l[rows] = np.where(left > 1e-3, left, 0)
        clock[rows] = now + step
        spreading = rows[done | (age[rows] < growth.last_min[fire[rows]])]
        stopped[spreading] = clock[spreading]
        age[rows] += step * pace(flow / need)
        more_to_come = at_work_min[rows, working] <= end[rows] + 1e-6
        rows = rows[~done & ((clock[rows] < end[rows] - 1e-9) | more_to_come)]

    beyond_cistern = np.maximum(met_lpm - left_l / constants.knockdown_min, 0)
    with np.errstate(divide="ignore", invalid="ignore"):
        needed = np.ceil(np.fmax(met_lpm / full_lpm, beyond_cistern / dry_lpm))
    needed = np.where(np.isfinite(contained), sent, np.maximum(needed, sent + 1))
    drawn_l = np.where(hydrant, 0, stored_l - left_l)
    return _Attack(Outcome(contained.round(6), age, needed), sent, stopped, drawn_l)


def _soonest(
    free_min: np.ndarray,
    run: np.ndarray,
    reported_min: np.ndarray,
    trip_min: np.ndarray,
    bands: list[tuple[slice, int]],
    constants: Assumptions,
) -> tuple[np.ndarray, np.ndarray]:
    """Returns the engines that could start work soonest and when, with a row for each fire and plan.

    The times have one more column, of infinity, which stands for the engine that never comes.
    """
    _, plans, fleet = free_min.shape
    most = min(int(constants.most_engines), fleet)
    way_min = trip_min + (constants.turnout_min + constants.setup_min)
    # An engine's number takes the place of the last bits of its time. Sorting those is far quicker than sorting
    # positions, and settles ties. Floats that are not negative sort as their bits do.
    number_bits = (1 << fleet.bit_length()) - 1
    soonest = np.full((len(run), plans, most + 1), np.inf).view(np.int64)

    def keep_soonest(
        rows: np.ndarray, band: slice, free: np.ndarray, way: np.ndarray, number: np.ndarray
    ) -> None:
        np.maximum(free, reported_min[rows, None, None], out=free)
        free += way[:, None]
        keys = free.view(np.int64)
        keys &= ~number_bits
        keys |= number[..., None, :]
        if keys.shape[-1] > most:
            keys.partition(most - 1)
        soonest[rows, band, : min(most, keys.shape[-1])] = np.sort(keys[..., :most])

    for band, width in bands:
        rows = np.arange(len(run))
        if width > 2 * _NEAREST >= 2 * most:
            # The soonest are nearly always among the nearest, and looking at those alone is much quicker.
            order = way_min[:, :width].argpartition(_NEAREST)
            near = order[:, :_NEAREST]
            free = free_min[run[:, None, None], np.arange(plans)[band, None], near[:, None]]
            keep_soonest(rows, band, free, way_min[rows[:, None], near], near)
            rival_min = reported_min + way_min[rows, order[:, _NEAREST]]
            last_min = (soonest[:, band, most - 1].max(axis=1) & ~number_bits).view(float)
            rows = np.flatnonzero((last_min > rival_min - 1e-6) & np.isfinite(rival_min))
        if len(rows):
            keep_soonest(
                rows, band, free_min[run[rows], band, :width], way_min[rows, :width], np.arange(width)
            )
    soonest = soonest.reshape(-1, most + 1)
    return soonest[:, :most] & number_bits, (soonest & ~number_bits).view(float)


def _bands(ready_min: np.ndarray) -> list[tuple[slice, int]]:
    """Returns stretches of plans of a similar size, each with the number of engines that it can use.

    A small plan is then spared the search through the engines of the largest.
    """
    widths = (np.isfinite(ready_min) * np.arange(1, ready_min.shape[1] + 1)).max(axis=1, initial=0)
    size = np.ceil(np.log2(np.maximum(widths, 128)))
    edges = [0, *(np.flatnonzero(np.diff(size)) + 1), len(widths)]
    return [(slice(low, high), int(widths[low:high].max())) for low, high in zip(edges, edges[1:])]


def _in_turn(run: np.ndarray, reported_min: np.ndarray) -> list[np.ndarray]:
    """Returns the positions of the first fire that each run reports, then of the second, and so on."""
    order = np.lexsort((reported_min, run))
    turn = np.arange(len(order)) - np.searchsorted(run[order], run[order])
    return np.split(order[np.argsort(turn, kind="stable")], np.bincount(turn).cumsum())[:-1]


def _sharing_cisterns(fires: Fires, constants: Assumptions) -> sparse.csr_matrix | None:
    """Returns a matrix that is 1 where two fires of a run draw on the same cisterns, or None if no two do."""
    rows = np.flatnonzero((fires.stored_l > 0) & ~fires.has_hydrant)
    if len(rows) < 2:
        return None
    reach = constants.cistern_shared_m
    places = np.column_stack([fires.xy[rows], fires.run[rows] * (reach + 1)])
    pairs = rows[spatial.cKDTree(places).query_pairs(reach, output_type="ndarray")]
    if not len(pairs):
        return None
    one_way = sparse.csr_matrix((np.ones(len(pairs)), tuple(pairs.T)), shape=(len(fires.run),) * 2)
    return one_way + one_way.T


def _key(fire: np.ndarray, minutes: np.ndarray) -> np.ndarray:
    """Returns whole numbers that sort by fire and then by time."""
    return (fire.astype(np.int64) << _TICK_BITS) + np.rint(minutes * _TICKS_PER_MIN).astype(np.int64)
