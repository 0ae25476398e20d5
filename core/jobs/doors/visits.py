"""Which buildings are worth an inspector's visit, and in what order."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from quakefire.core import ranks
from quakefire.core.flags import Flags
from quakefire.core.jobs.doors.settings import DoorSettings
from quakefire.core.notices import Notices, count
from quakefire.core.table import Columns

ROUNDING = 1e-9  # a risk of exactly 1 must not fall under a limit of 1


@dataclass(frozen=True)
class Visits:
    """Masks over the buildings. The four after `eligible` divide it among them."""

    eligible: np.ndarray  # high enough for the list; one row for each building
    worth: np.ndarray
    sound: np.ndarray  # the doors are unlikely to stick
    low_risk: np.ndarray  # they may stick, but the relative risk is under the limit
    unknown: np.ndarray
    order: np.ndarray  # the rows of the ranked buildings, those worth a visit first
    ranked_by: str  # 'exp_cas' or 'rfr'

    @property
    def count(self) -> int:
        return int(self.worth.sum())

    def columns(self) -> Columns:
        rank = np.full(len(self.worth), np.nan)
        rank[self.order] = np.arange(1, len(self.order) + 1)
        return {"door_rank": rank, "visit": np.where(self.unknown, np.nan, self.worth)}


def choose_visits(
    columns: Columns, eligible: np.ndarray, settings: DoorSettings, flags: Flags, notices: Notices
) -> Visits:
    by_casualties = settings.rank_by == 0 and (columns["exp_cas"][eligible] > 0).any()
    ranked_by = "exp_cas" if by_casualties else "rfr"
    ranked = eligible & ~np.isnan(columns[ranked_by])
    sound = eligible & (columns["p_door_d2"] < settings.min_stuck)
    low_risk = eligible & ~sound & (columns["rfr"] < settings.min_risk - ROUNDING)
    judged = ranked & (~np.isnan(columns["rfr"]) | (settings.min_risk == 0))
    worth = judged & ~sound & ~low_risk
    unknown = eligible & ~(worth | sound | low_risk)
    rows = np.flatnonzero(ranked)
    order = rows[ranks.order(worth[rows], columns[ranked_by][rows], columns["door_fac"][rows])]
    visits = Visits(eligible, worth, sound, low_risk, unknown, order, ranked_by)
    _tell(visits, settings, flags, notices)
    return visits


def _tell(visits: Visits, settings: DoorSettings, flags: Flags, notices: Notices) -> None:
    if not visits.eligible.any():
        notices.warn(
            f"No building has {settings.min_storeys} storeys or more (`MIN_STOREYS`), so none is listed."
        )
        return
    notices.assume(
        f"A building is worth a visit if it has {settings.min_storeys} storeys or more (`MIN_STOREYS`), a chance "
        f"of {100 * settings.min_stuck:g}% or more that a door sticks (`MIN_STUCK`), and at least "
        f"{settings.min_risk:g} times a normal day's risk (`MIN_RISK`)."
    )
    cut = visits.count > settings.list_length
    notices.info(
        f"Worth a visit: {visits.count:,} of {count(visits.eligible.sum(), 'building')}."
        + f" The list has the first {settings.list_length:,} (`LIST_LENGTH`)." * cut
    )
    flags.warn(
        "low_risk",
        visits.low_risk,
        notices,
        "whose doors may stick left off the list for a low relative risk. `MIN_RISK` of 0 lists them",
    )
    flags.warn("unrated", visits.unknown, notices, "could not be rated, and may need a visit all the same")
