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

_NEAREST = 40  # engines; the others are looked at only where these are not enough
_TIE_MIN = 1e-10  # tells apart engines that would start work at the same moment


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
    contained = np.full((len(free_at), len(fires)), np.inf)
    # The largest fire that one engine can hold, and two, and so on, without hydrants and with them.
    flows = np.outer([assume.engine_dry_lpm, assume.engine_lpm], np.arange(1, free_at.shape[1] + 1))
    held_m2 = (flows / water_needed(1, assume)) ** 2
    for index in np.argsort([fire.reported_min for fire in fires], kind="stable"):
        fire, plans = fires[index], np.arange(len(free_at))
        near = fire.travel_min.argsort(kind="stable")[
            : np.count_nonzero(fire.travel_min <= assume.max_travel_min)
        ]
        way_min = (
            fire.travel_min[near] + (assume.turnout_min + assume.setup_min) + _TIE_MIN * np.arange(len(near))
        )
        # By the number of engines: the moment at which the fire becomes too large for them.
        outgrown = fire.ground_m2.searchsorted(held_m2[int(fire.has_water), : len(near)], "right")
        too_late = np.where(outgrown < len(fire.burn_min), fire.burn_min.take(outgrown, mode="clip"), np.inf)
        too_late = np.minimum(too_late, ends[index] + 1e-6)
        for tried in (_NEAREST, len(near)) if len(near) else ():
            engines = near[:tried]
            at_work = np.maximum(free_at.take(engines, axis=1)[plans], fire.reported_min) + way_min[:tried]
            in_turn = np.sort(at_work)
            stop = np.where(in_turn < too_late[:tried], in_turn, np.inf).min(axis=1)
            # An engine further off might still come sooner than one that is busy.
            rival = fire.reported_min + way_min[tried] if tried < len(near) else np.inf
            settled = stop < rival
            plan, sent = np.nonzero(at_work <= np.where(settled, stop, -np.inf)[:, None])
            free_at[plans[plan], engines[sent]] = (
                stop[plan] + assume.hold_min + fire.travel_min[engines[sent]]
            )
            contained[plans[settled], index] = np.maximum(stop[settled].round(6), fire.reported_min)
            plans = plans[~settled]
            if not len(plans) or tried >= len(near):
                break
    return contained.reshape(*ready_min.shape[:-1], len(fires))
