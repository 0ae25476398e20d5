"""Sending engines to fires. This is a planning model of our own: no constant in it is published.

Fires are served in the order in which they are reported. Each gets the fewest engines, soonest to
arrive, that can deliver the water it needs at the moment when the last of them starts work, and it
spreads no further from that moment. A fire that the engines cannot catch gets none and burns on.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike


class Assumptions(NamedTuple):
    """The rows of resources/tables/suppression.csv, which gives their defaults and meanings."""

    ignition_window_min: float
    discovery_min: float
    report_min: float
    turnout_min: float
    speed_kmh: float
    detour_factor: float
    off_road_kmh: float
    max_travel_min: float
    setup_min: float
    water_lpm_per_m: float
    engine_lpm: float
    engine_dry_lpm: float
    hold_min: float


class Fire(NamedTuple):
    """One fire as it would grow if nobody fought it. Times count from the earthquake."""

    reported_min: float
    burn_min: np.ndarray  # when each building catches, in rising order
    ground_m2: np.ndarray  # the plan area alight or burned by then
    travel_min: np.ndarray  # from the station of each engine; infinite where there is no way
    has_water: bool


def water_needed(ground_m2: ArrayLike, assume: Assumptions) -> np.ndarray:
    """Litres a minute to hold the edge of a round fire of this area."""
    return assume.water_lpm_per_m * 2 * np.sqrt(np.pi * np.asarray(ground_m2, dtype=float))


def contain(
    fires: Sequence[Fire], assume: Assumptions, end_min: ArrayLike, ready_min: np.ndarray | None = None
) -> np.ndarray:
    """The time at which each fire stops spreading; infinite for one not contained by its `end_min`.

    `ready_min` is when each engine can first be sent, infinite for never. With a row of it for each of
    several plans, the result has a row for each.
    """
    if ready_min is None:
        ready_min = np.zeros(len(fires[0].travel_min) if fires else 0)
    free_at, ends = np.atleast_2d(ready_min).copy(), np.broadcast_to(end_min, len(fires))
    contained, plans = np.full((len(free_at), len(fires)), np.inf), np.arange(len(free_at))
    number = np.arange(1, free_at.shape[1] + 1)
    for index in np.argsort([fire.reported_min for fire in fires], kind="stable") if len(number) else ():
        fire = fires[index]
        at_work = np.maximum(free_at, fire.reported_min) + assume.turnout_min + assume.setup_min
        at_work += np.where(fire.travel_min <= assume.max_travel_min, fire.travel_min, np.inf)
        each = assume.engine_lpm if fire.has_water else assume.engine_dry_lpm
        in_turn = np.sort(at_work)
        size = fire.ground_m2[fire.burn_min.searchsorted(in_turn, "right") - 1]
        enough = (each * number >= water_needed(size, assume)) & (in_turn <= ends[index])
        last = enough.argmax(axis=1)
        stop = np.where(enough[plans, last], in_turn[plans, last], -np.inf)[:, None]
        # Of engines that would start work at the same moment, only as many go as are needed.
        sent, tied = at_work < stop, at_work == stop
        sent |= tied & (tied.cumsum(axis=1) <= (last + 1 - sent.sum(axis=1))[:, None])
        plan, engine = sent.nonzero()
        contained[plan, index] = stop[plan, 0]
        free_at[plan, engine] = stop[plan, 0] + assume.hold_min + fire.travel_min[engine]
    return contained.reshape(*ready_min.shape[:-1], len(fires))
