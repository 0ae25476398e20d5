"""The ground that one fire has burned, against time: from a table, or from a free front."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import Notices
from quakefire.core.base.table import Table
from quakefire.core.base.values import codes, commonest, complete
from quakefire.core.features.gas.settings import BY_PLACE, LossSettings
from quakefire.core.models import front, hamada
from quakefire.core.models.rajabipour import Growth

_FIX = "Give the table of the front growth, with t_min and area_m2."


@dataclass(frozen=True)
class GrowthCurves:
    """The area that one fire has burned by each minute, for each kind of region."""

    curves: list[Growth]
    kind: np.ndarray  # by region: its curve
    last_min: float  # how far they all go


def read_growth(regions: Table, settings: LossSettings, notices: Notices) -> GrowthCurves:
    """The user's curves, or else that of a free front."""
    table, same = settings.growth, np.zeros(len(regions), int)
    if table is None:
        if settings.growth_group:
            raise InputError("`GROWTH_GROUP` picks among the curves of `GROWTH`. Give that table too.")
        return GrowthCurves([_free(settings, notices)], same, np.inf)
    if settings.growth_group:
        groups = codes(
            table, table.require(None, ["group"], "the group", "Add it, or leave `GROWTH_GROUP` empty.")
        )
        field, labels = regions.require(settings.growth_group, (), "", ""), sorted(set(groups.tolist()))
        wanted = codes(regions, field)
        kind = np.array([labels.index(label) if label in labels else -1 for label in wanted])
        if (kind < 0).any():
            problem = f"'{table.name}' has no curve for {commonest(wanted[kind < 0])}. Add one."
            raise regions.error(field, kind < 0, problem)
        parts = [table.take(np.flatnonzero(groups == label)) for label in labels]
    else:
        kind, parts = same, [table]
    curves, ends = zip(*map(_tabulated, parts))
    if min(ends) < settings.time:
        raise InputError(
            f"'{table.name}' ends at {min(ends):g} minutes, before `TIME`. Extend it, or lower `TIME`."
        )
    notices.info(f"A fire grows as in '{table.name}', which runs to {min(ends):g} minutes.")
    return GrowthCurves(list(curves), kind, min(ends))


def _free(settings: LossSettings, notices: Notices) -> Growth:
    layout = (settings.building_size, settings.building_gap, settings.resistant_share, settings.wind_speed)
    # The ellipse agrees with the spread tools. The paper's Eq. 17 is slower in wind.
    by_place = settings.loss_rules == BY_PLACE
    speed = front.ellipse_speed(hamada.rates(*layout)) if by_place else front.component_speed(*layout)
    after_a_minute = float(front.burned_area(speed, 1))
    notices.assume(
        "A fire spreads unfought at Hamada's rates among buildings {:g} m wide (`BUILDING_SIZE`) and {:g} m apart "
        "(`BUILDING_GAP`), of which {:.0%} resist fire (`RESISTANT_SHARE`), in a wind of {:g} m/s (`WIND_SPEED`): "
        "{:,.0f} m² in 30 minutes. No street stops it. Give `GROWTH` for another curve.".format(
            *layout, after_a_minute * 900
        )
    )
    return lambda t: after_a_minute * np.maximum(t, 0) ** 2


def _tabulated(table: Table) -> tuple[Growth, float]:
    time, size = (table.require(None, [name], name, _FIX) for name in ("t_min", "area_m2"))
    table = table.take(np.argsort(complete(table, time, 0), kind="stable"))
    t, area = complete(table, time), complete(table, size, 0)
    repeated, shrinks = np.diff(t, prepend=-1) == 0, np.diff(area, prepend=0) < -1e-6 * area
    if repeated.any():
        problem = "the time comes twice. Give the curve of one fire, or name groups in `GROWTH_GROUP`."
        raise table.error(time, repeated, problem)
    if shrinks.any():
        raise table.error(size, shrinks, "the area falls. Give all that has burned by each time.")
    t, area = (np.r_[0, t], np.r_[0, area]) if t[0] else (t, area)
    # A front's width grows about evenly, so the root of the area is what is interpolated.
    return lambda minutes: np.interp(minutes, t, np.sqrt(area)) ** 2, float(t[-1])
