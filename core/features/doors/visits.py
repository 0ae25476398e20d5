"""Which buildings are worth an inspector's visit, and in what order."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from quakefire.core.base import ranks
from quakefire.core.base.flags import Flags
from quakefire.core.base.notices import Notices, count
from quakefire.core.base.table import Columns
from quakefire.core.features.doors.inputs import DoorInputs
from quakefire.core.features.doors.settings import DoorSettings

HOUSE_STOREYS = 3  # a higher 'house' is likelier a wrong code
ROUNDING = 1e-9  # a risk of exactly 1 must not fall under a limit of 1


@dataclass(frozen=True)
class Visits:
    """Masks over the buildings. The five after `eligible` divide it among them."""

    eligible: np.ndarray  # high enough for the list; one row for each building
    worth: np.ndarray
    houses: np.ndarray
    sound: np.ndarray  # the doors are unlikely to stick
    low_risk: np.ndarray  # they may stick, but the relative risk is under the limit
    unknown: np.ndarray
    order: np.ndarray  # the rows of the ranked buildings, those worth a visit first
    ranked_by: str  # 'exp_cas' or 'rfr'

    @property
    def count(self) -> int:
        """The number of buildings worth a visit."""
        return int(self.worth.sum())

    def columns(self) -> Columns:
        """The fields `door_rank` and `visit`."""
        rank = np.full(len(self.worth), np.nan)
        rank[self.order] = np.arange(1, len(self.order) + 1)
        return {"door_rank": rank, "visit": np.where(self.unknown, np.nan, self.worth)}


def rule(settings: DoorSettings) -> str:
    """What a building worth a visit has, in words."""
    times = "" if settings.min_risk == 1 else f"{settings.min_risk:g} times "
    return (
        f"a chance of {100 * settings.min_stuck:g}% or more that a door sticks, and at least {times}a normal "
        "day's risk"
    )


def choose_visits(
    inputs: DoorInputs, columns: Columns, storeys: np.ndarray, settings: DoorSettings, notices: Notices
) -> Visits:
    """Sorts the buildings into those worth a visit and the rest, and puts them in order."""
    read = inputs.buildings
    eligible = ~(storeys < settings.min_storeys) & inputs.built & ~read.outbuilding & read.groups.leads
    by_casualties = settings.rank_by == 0 and (columns["exp_cas"][eligible] > 0).any()
    ranked_by = "exp_cas" if by_casualties else "rfr"
    ranked = eligible & ~np.isnan(columns[ranked_by])
    houses = eligible & read.houses & ~(storeys > HOUSE_STOREYS) & (not settings.list_houses)
    others = eligible & ~houses
    sound = others & (columns["p_door_d2"] < settings.min_stuck)
    low_risk = others & ~sound & (columns["rfr"] < settings.min_risk - ROUNDING)
    judged = ranked & (~np.isnan(columns["rfr"]) | (settings.min_risk == 0))
    worth = others & judged & ~sound & ~low_risk
    unknown = others & ~(worth | sound | low_risk)
    rows = np.flatnonzero(ranked)
    order = rows[ranks.order(worth[rows], columns[ranked_by][rows], columns["door_fac"][rows])]
    visits = Visits(eligible, worth, houses, sound, low_risk, unknown, order, ranked_by)
    _explain(visits, settings, inputs.flags, notices)
    return visits


def _explain(visits: Visits, settings: DoorSettings, flags: Flags, notices: Notices) -> None:
    if not visits.eligible.any():
        notices.warn(
            f"No building has {settings.min_storeys} stories or more (`MIN_STOREYS`), so none is listed."
        )
        return
    notices.assume(f"A building is worth a visit if it has {rule(settings)} (`MIN_STUCK`, `MIN_RISK`).")
    flags.add("house", visits.houses)
    if visits.houses.any():
        notices.assume(
            f"{count(visits.houses.sum(), 'house')} left off the list, as few have an enclosed stair (`LIST_HOUSES`; "
            "flag house)."
        )
    text = f"Worth a visit: {visits.count:,} of {count(visits.eligible.sum(), 'building')}."
    if visits.count > settings.list_length:
        text += f" The list has the first {settings.list_length:,} (`LIST_LENGTH`)."
    notices.info(text)
    flags.warn(
        "low_risk",
        visits.low_risk,
        notices,
        "whose doors may stick, but whose relative risk is too low for the list. Set `MIN_RISK` to 0 to list them",
    )
    flags.warn("unrated", visits.unknown, notices, "could not be rated, and may need a visit all the same")
