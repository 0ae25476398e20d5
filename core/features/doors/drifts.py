"""Each building's drift: from a table by floor, else from a field, else from the ShakeMap."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import Notices
from quakefire.core.base.progress import Progress
from quakefire.core.base.table import Columns
from quakefire.core.features.doors.fields import read_drift
from quakefire.core.features.doors.floors import Floors, read_floors
from quakefire.core.features.doors.inputs import DoorInputs
from quakefire.core.features.doors.screening import SCREENING, estimate
from quakefire.core.features.doors.settings import DoorSettings


@dataclass(frozen=True)
class Drifts:
    """By building, except `floors`. NaN and None are unknown."""

    storeys: np.ndarray
    has_storeys_field: bool
    peak: np.ndarray
    worst_floor: np.ndarray  # of the buildings in `floors`
    source: np.ndarray  # 'floors', 'field' or 'screening'
    floors: Floors
    estimated: Columns  # the screening job's, if it ran here


def read_drifts(inputs: DoorInputs, settings: DoorSettings, notices: Notices, progress: Progress) -> Drifts:
    """Each building's peak drift in radians, from the first source that has one for it."""
    table, storeys, n = inputs.table, inputs.storeys, len(inputs.table)
    floors = read_floors(settings, storeys, notices)
    heights = np.bincount(floors.building, minlength=n)

    field = settings.find("drift")
    screened = inputs.flags[SCREENING] & (field == table.named("drift_rad"))
    peak = np.full(n, np.nan)
    estimated: Columns = {}
    # A new ShakeMap replaces an earlier estimate, but never the user's own drifts.
    if inputs.has_map and not heights.all() and not settings.drift and (field is None or screened.any()):
        if field:
            notices.warn(
                f"`SHAKEMAP` gave a new estimate in place of '{field}'. To keep that one, name it in `DRIFT`."
            )
        estimated = estimate(inputs, settings, notices, progress)
        peak, screened = estimated["drift_rad"].copy(), np.ones(n, bool)
    elif field:
        # The estimate is in radians, whatever the unit of the table by floor.
        peak = read_drift(table, field, 0 if screened.any() else settings.drift_unit, notices)
    elif settings.drift_table is None:
        settings.require("drift", "drift", fix="Give `DRIFT`, `DRIFT_TABLE`, or `SHAKEMAP` for an estimate.")

    source = np.where(screened, "screening", "field").astype(object)
    source[np.isnan(peak)] = None
    worst, worst_floor = floors.worst(), np.full(n, np.nan)
    covered = floors.building[worst]
    peak[covered], worst_floor[covered], source[covered] = floors.drift[worst], floors.floor[worst], "floors"
    if np.isnan(peak).all():
        raise InputError(f"No building of '{table.name}' has a drift. Check `DRIFT` and `STOREYS`.")
    if (~np.isnan(peak) & (heights == 0)).any():
        notices.assume(
            "A building with one drift has it on every floor. If that is its peak drift, the risk errs on the "
            "high side; `DRIFT_TABLE` takes a drift for each floor."
        )
    stated = bool(settings.find("storeys")) or not np.isnan(storeys).all()
    storeys = np.where(heights > 0, heights, storeys)
    return Drifts(storeys, stated, peak, worst_floor, source, floors, estimated)
