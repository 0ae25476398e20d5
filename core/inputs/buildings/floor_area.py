"""A building's floor area, from a field or from its footprint and storeys."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from quakefire.core.base.notices import SERIOUS, count
from quakefire.core.base.table import plain_name
from quakefire.core.base.units import FT2_PER_M2
from quakefire.core.base.values import without_odd
from quakefire.core.inputs import names
from quakefire.core.inputs.buildings.area_unit import AreaUnit
from quakefire.core.inputs.buildings.outlines import Ground
from quakefire.core.inputs.buildings.repeats import DETECT, FLATS, MOST_PAIRED, REPEATED, Groups, copies
from quakefire.core.inputs.fields import Layer, hint, identities, number_field, sample, within
from quakefire.core.spatial import geodesy

SMALLEST_FLAT_FT2 = 300
_LARGE_FT2 = 10_000  # a floor, which no house has
LARGEST_FT2 = 2e7  # a little above the largest building there is


@dataclass
class FloorArea:
    """NaN where unknown."""

    total_ft2: np.ndarray  # the rows of one building add up to it
    plan_ft2: np.ndarray  # the whole building's
    default_storeys: np.ndarray  # where the total rests on the default number of storeys
    default_plan: np.ndarray  # the points and lots that took the default plan area


@dataclass
class AreaField:
    """The values are as written, and NaN where unknown or where there is no such field."""

    name: str | None
    values: np.ndarray
    unit: AreaUnit

    @classmethod
    def missing(cls, length: int) -> AreaField:
        return cls(None, np.full(length, np.nan), AreaUnit(False, False, True))

    def by_building(self, groups: Groups) -> np.ndarray:
        """In each building's first row. Left out where equal rows may either repeat it or add up."""
        if groups.leads.all():
            return self.values
        clear = groups.leads & ((groups.size == 1) | (groups.span(self.values) > 0))
        return np.where(clear, groups.total(self.values), np.nan)


def read_area_field(layer: Layer, chosen: str | None, option: int) -> AreaField:
    table = layer.table
    name = number_field(table, chosen, layer.source.usual("floor_area"), layer.notices)
    if name is None:
        return AreaField.missing(len(table))
    values, odd = without_odd(table, name, layer.notices)
    layer.flags.add("odd_area", odd)
    huge = values > LARGEST_FT2
    if 10 * huge.sum() <= (values > 0).sum():
        problem = f"with more in the field '{name}' than any building has, taken as unknown"
        layer.flags.warn("odd_area", huge, layer.notices, problem)
        values[huge] = np.nan
    return AreaField(name, np.where(values > 0, values, np.nan), AreaUnit.stated(layer, name, option))


def nothing_built(layer: Layer, chosen: str | None) -> np.ndarray:
    """The rows whose floor area or building value is 0, and in which no other field shows a building."""
    table, usual = layer.table, layer.source.usual
    zero, built = np.zeros(len(table), bool), np.zeros(len(table), bool)
    for fields in ([chosen] if chosen else usual("floor_area"), usual("value")):
        found = hint(table, fields)
        if found:
            zero |= found[1] == 0
            built |= found[1] > 0
        if not layer.source.parcels and not zero.any():
            break  # which spares a large layer its other fields
    found = hint(table, names.YEAR_BUILT) if zero.any() else None
    return zero & ~built & ~(found[1] > 0 if found else np.False_)


def is_outline_size(layer: Layer, area: AreaField, ground: Ground, lots: np.ndarray) -> bool:
    """Whether the field is no use: it measures a lot, or is a GIS's own area in the units of some CRS."""
    about = f"'{layer.table.name}', field '{area.name}'"
    rows = sample((area.values > 0) & (ground.outline_m2 > 0))
    ratio = area.values[rows] / ground.outline_m2[rows]
    if not len(rows):
        return False
    automatic = plain_name(area.name or "").startswith(("shapearea", "shapestarea", "starea"))
    automatic = automatic and within(ratio / np.median(ratio), 1.05).mean() > 0.85
    if lots.any() and (automatic or (within(ratio, 1.05) | within(ratio / FT2_PER_M2, 1.05)).mean() > 0.85):
        layer.notices.warn(
            f"{about}: it is the area of the lot, not of the building, and was not used. Name the floor area in "
            "`BUILDING_AREA`, or set `OUTLINES` if these are footprints.",
            SERIOUS,
        )
        return True
    if automatic:
        layer.notices.correct(
            f"{about}: it is the outline's area in the units of a CRS, so the outline's true area was used."
        )
    return automatic


def warn_of_lot_totals(
    layer: Layer, area: AreaField, groups: Groups, ground: Ground, floor: FloorArea
) -> None:
    """An assessor's total for a lot is often copied to each building on it, which leaves them no room."""
    rows = np.flatnonzero((area.values > 0) & (floor.plan_ft2 > _LARGE_FT2) & groups.leads & ground.placed)
    _, same, tally = np.unique(area.values[rows], return_inverse=True, return_counts=True)
    rows = rows[tally[same] > 1]
    rows = rows[np.argsort(-area.values[rows], kind="stable")[:MOST_PAIRED]]
    x, y = ground.metres(ground.centres[rows]).T
    apart, side = np.hypot(x[:, None] - x, y[:, None] - y), np.sqrt(floor.plan_ft2[rows] / FT2_PER_M2)
    crowded = (apart > 0) & (apart < side[:, None] / 2) & (area.values[rows][:, None] == area.values[rows])
    copied = np.isin(np.arange(len(area.values)), rows[crowded.any(axis=1)])
    share = np.nansum(floor.total_ft2[copied]) / max(np.nansum(floor.total_ft2), 1)
    if share > 0.05:
        layer.notices.warn(
            f"'{layer.table.name}', field '{area.name}', {layer.table.where(copied)}: "
            f"{count(copied.sum(), 'building')} have the same large area as a neighbour, and no room for it. It is "
            f"probably their lot's total. They hold {share:.0%} of the floor area: divide it among them.",
            share,
            (layer.table, copied),
        )


def repeated_areas(
    layer: Layer,
    area: AreaField,
    groups: Groups,
    ground: Ground,
    footprint_m2: np.ndarray,
    storeys: np.ndarray,
    mode: int,
) -> np.ndarray:
    """By row, how many rows repeat its area: 1 where it is the row's own."""
    table, size = layer.table, groups.size
    if groups.leads.all() or mode == FLATS:
        return np.ones(len(table))
    if mode == DETECT and layer.source.tenants and not area.unit.one_floor:
        # Tenants add up, even with equal areas, unless the same one was downloaded twice.
        row_key = table.find(None, layer.source.usual("row_key"))
        if row_key and (copies(groups, area.values) > 1).any():
            return copies(groups, identities(table, row_key)[0])
        return np.ones(len(table))
    span = groups.span(area.values)
    equal = (size > 1) & (span == 0)
    holders = np.maximum(groups.total(np.where(area.values > 0, 1.0, 0.0)), 1)
    if mode == REPEATED or area.unit.one_floor or not equal.any():
        return np.where(equal, holders, 1)
    once = area.unit.plan_m2(area.values, storeys)
    outline = groups.total(footprint_m2 / copies(groups, ground.spot))
    # The outline settles it only where the storeys are known.
    outline[np.isnan(storeys)] = np.nan
    fits_once, fits_added = within(once / outline, 1.35), within(once * holders / outline, 1.35)
    varied = ((span > 0) & groups.leads).sum() >= max(3, (equal & groups.leads).sum())
    small = area.unit.plan_m2(area.values, np.ones(len(table))) * FT2_PER_M2 / holders < SMALLEST_FLAT_FT2
    repeated = equal & ~fits_added & (fits_once | ~(varied | small))
    open_question = equal & ~fits_once & ~fits_added & (not varied)
    if ground.crowding(np.where(repeated, once * holders, np.nan)) > 1 > ground.crowding(once):
        open_question &= ~repeated
    _state_repeats(layer, area, repeated, open_question)
    return np.where(repeated, holders, 1)


def floor_area(
    layer: Layer,
    area: AreaField,
    repeats: np.ndarray,
    groups: Groups,
    ground: Ground,
    footprints: np.ndarray,
    storeys: np.ndarray,
    default_storeys: float,
    default_plan_ft2: float | None,
) -> FloorArea:
    """The area field where it has a value, else the (valid) footprint times the storeys."""
    table, notices, unknown = layer.table, layer.notices, np.full(len(storeys), np.nan)
    given = area.values * (FT2_PER_M2 if area.unit.metric else 1) / repeats
    total, plan = (unknown, given) if area.unit.one_floor else (given, unknown)
    # A row with no area adds nothing to a building whose other rows have one.
    total = np.where(np.isnan(given) & (groups.total(given) > 0), 0, total)
    lacking = np.isnan(total) & np.isnan(plan)
    stated_plan = _plan_field(layer, area)
    plan = np.where(lacking, stated_plan / groups.size, plan)
    drawn = lacking & np.isnan(plan) & footprints
    if drawn.any():
        plan = np.where(
            drawn, geodesy.area_m2(ground.shapes) * FT2_PER_M2 / copies(groups, ground.spot), plan
        )
        notices.info(
            f"The floor area of {count(drawn.sum(), 'building')} is the footprint times the storeys."
        )
    sizeless = lacking & np.isnan(plan) & ground.placed
    if area.name and sizeless.any():
        notices.warn(
            f"'{table.name}', field '{area.name}': {count(sizeless.sum(), 'value')} NULL, zero or negative and "
            f"taken as unknown ({table.where(sizeless)}).",
            at=(table, sizeless),
        )
    if default_plan_ft2 is None:
        sizeless = np.zeros(len(table), bool)
    else:
        plan = np.where(sizeless, default_plan_ft2 / groups.size, plan)
    assumed = np.isnan(storeys) & ~np.isnan(plan) & ~np.isnan(default_storeys)
    if assumed.any():
        notices.assume(
            f"{count(assumed.sum(), 'building')} of '{table.name}' with no number of storeys (`STOREYS`) "
            f"taken to have {default_storeys:g} (`DEFAULT_STOREYS`; flag default_storeys)."
        )
    storeys = np.where(np.isnan(storeys), default_storeys, storeys)
    whole_plan = groups.total(np.where(np.isnan(plan), total / storeys, plan))
    return FloorArea(
        np.where(np.isnan(total), plan * storeys, total),
        np.where(np.isnan(stated_plan), whole_plan, stated_plan),
        assumed,
        sizeless,
    )


def _plan_field(layer: Layer, area: AreaField) -> np.ndarray:
    """In ft², from a field for the footprint that stands beside the floor area's."""
    found = hint(layer.table, names.PLAN_AREA)
    if found is None or found[0] == area.name:
        return np.full(len(layer.table), np.nan)
    unit = AreaUnit.in_name(found[0])
    layer.notices.took(layer.table, found[0], str(unit))
    return np.where(found[1] > 0, found[1], np.nan) * (FT2_PER_M2 if unit.metric else 1)


def _state_repeats(layer: Layer, area: AreaField, repeated: np.ndarray, unsure: np.ndarray) -> None:
    table = layer.table
    about = f"'{table.name}', field '{area.name}'"
    settled = repeated & ~unsure
    if settled.any():
        layer.notices.correct(
            f"{about}, {table.where(settled)}: rows repeat their building's floor area, so it was counted "
            "once. Added up, it would not fit on the ground (`SHARED_PLACE`).",
            (table, settled),
        )
    for rows, taken, other, mode in (
        (unsure & repeated, "the building's, and counted once", "each flat's own", FLATS),
        (unsure & ~repeated, "each flat's own, and added up", "the building's", REPEATED),
    ):
        if rows.any():
            layer.notices.warn(
                f"{about}, {table.where(rows)}: the rows of one building repeat the same floor area. It was "
                f"taken for {taken}. If it is {other}, set `SHARED_PLACE`.",
                at=(table, rows),
                instead={"shared_place": mode},
            )
