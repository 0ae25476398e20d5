"""How a building's floor area is decided. `decide_floor_area` takes the first of these that a building has:

1. The floor area field. If it holds the area of one floor, it is multiplied by the stories.
2. A field with the area of the footprint, times the stories.
3. The area of the footprint as drawn, times the stories. A lot is not a footprint.
4. The tool's default plan area, times the stories. Only the fire spread tools have such a default.

Otherwise the floor area is unknown. The stories come from their field, else from the height (`storeys.py`),
else from `DEFAULT_STOREYS`. `area_unit.py` decides whether the field is in ft² or m², and of one floor or all.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from quakefire.core.base.notices import SERIOUS, count
from quakefire.core.base.table import plain_name
from quakefire.core.base.units import FT2_PER_M2
from quakefire.core.base.values import without_odd
from quakefire.core.inputs import names
from quakefire.core.inputs.buildings.area_unit import AreaEvidence, AreaUnit
from quakefire.core.inputs.buildings.outlines import Outlines
from quakefire.core.inputs.buildings.repeats import DETECT, FLATS, REPEATED, RowGroups, copies
from quakefire.core.inputs.buildings.uses import leave_out
from quakefire.core.inputs.fields import (
    BuildingLayer,
    evidence_field,
    identities,
    number_field,
    sample,
    within,
)
from quakefire.core.spatial import geodesy

if TYPE_CHECKING:
    from quakefire.core.inputs.buildings.record import Buildings
    from quakefire.core.inputs.buildings.settings import ReadingOptions

SMALLEST_FLAT_FT2 = 300
LARGEST_FT2 = 2e7  # a little above the largest building there is


@dataclass(frozen=True)
class AreaField:
    """A floor area field. Its values are as written, and NaN where unknown or where there is no such field."""

    name: str | None
    values: np.ndarray
    unit: AreaUnit

    @classmethod
    def missing(cls, length: int) -> AreaField:
        """Returns the field of a layer that has none."""
        return cls(None, np.full(length, np.nan), AreaUnit(False, False, True))

    def by_building(self, groups: RowGroups) -> np.ndarray:
        """Returns each building's total in its first row. It is NaN where equal rows may repeat it or add up."""
        if groups.leads.all():
            return self.values
        clear = groups.leads & ((groups.size == 1) | (groups.span(self.values) > 0))
        return np.where(clear, groups.total(self.values), np.nan)


@dataclass(frozen=True)
class FloorArea:
    """The floor area of each row, and what it rests on. NaN is unknown."""

    total_ft2: np.ndarray  # of all floors; the rows of one building add up to its total
    plan_ft2: np.ndarray  # the ground that the row's whole building covers
    default_plan: np.ndarray  # the points and lots that took the default plan area
    field: AreaField  # in its settled unit
    repeats: np.ndarray  # how many rows repeat the row's value of that field; 1 where it is the row's own
    evidence: AreaEvidence  # for the checks of the unit


def decide_floor_area(buildings: Buildings, stated: AreaField, options: ReadingOptions) -> FloorArea:
    """Returns the floor area by the four rules at the top of this module.

    `buildings` must have its stories and groups. `stated` is the floor area field as the layer gives it.
    """
    layer, outlines, groups = buildings.layer, buildings.outlines, buildings.groups
    table, notices = layer.table, layer.notices
    unknown = np.full(len(table), np.nan)

    # 1. The floor area field, counted once where the rows of a building repeat it.
    area, evidence = _settled(buildings, stated, options)
    repeats = _repeated_areas(buildings, area, options.shared_place)
    given = area.values * (FT2_PER_M2 if area.unit.metric else 1) / repeats
    total, plan = (unknown, given) if area.unit.one_floor else (given, unknown)
    # A row with no area adds nothing to a building whose other rows have one.
    total = np.where(np.isnan(given) & (groups.total(given) > 0), 0, total)
    lacking = np.isnan(total) & np.isnan(plan)

    # 2. A field with the area of the footprint.
    stated_plan = _plan_field(layer, area)
    plan = np.where(lacking, stated_plan / groups.size, plan)

    # 3. The footprint as drawn.
    drawn = lacking & np.isnan(plan) & (buildings.footprint_m2 > 0)
    if drawn.any():
        footprint_ft2 = geodesy.area_m2(outlines.shapes) * FT2_PER_M2 / copies(groups, outlines.spot)
        plan = np.where(drawn, footprint_ft2, plan)
        notices.info(
            f"The floor area of {count(drawn.sum(), 'building')} is the footprint times the stories."
        )

    # 4. The tool's default plan area.
    sizeless = lacking & np.isnan(plan) & outlines.placed
    if area.name and sizeless.any():
        notices.warn(
            f"'{table.name}', field '{area.name}': {count(sizeless.sum(), 'value')} NULL, zero or negative and "
            f"taken as unknown ({table.where(sizeless)}). Fill them in if you can.",
            at=(table, sizeless),
        )
    default_plan = sizeless & (options.default_plan_area is not None)
    if options.default_plan_area is not None:
        plan = np.where(default_plan, options.default_plan_area * FT2_PER_M2 / groups.size, plan)

    storeys = _storeys_or_default(buildings, ~np.isnan(plan), options.default_storeys)
    whole_plan = groups.total(np.where(np.isnan(plan), total / storeys, plan))
    total_ft2 = np.where(np.isnan(total), plan * storeys, total)
    plan_ft2 = np.where(np.isnan(stated_plan), whole_plan, stated_plan)
    return FloorArea(total_ft2, plan_ft2, default_plan, area, repeats, evidence)


def _settled(
    buildings: Buildings, area: AreaField, options: ReadingOptions
) -> tuple[AreaField, AreaEvidence]:
    """Returns the area field in the unit that the user chose or the evidence bears out, and that evidence."""
    layer, outlines = buildings.layer, buildings.outlines
    detect = not options.building_area_unit
    if area.name and detect and _is_outline_size(layer, area, outlines, buildings.lots):
        area = AreaField.missing(len(layer.table))
    area = replace(area, values=np.where(buildings.is_building, area.values, np.nan))
    values = np.where(buildings.outbuilding, np.nan, area.by_building(buildings.groups))
    evidence = AreaEvidence(
        layer, area.name or "", values, buildings.storeys, outlines, buildings.footprint_m2
    )
    if area.name:
        area = replace(area, unit=evidence.settle(area.unit) if detect else area.unit)
        layer.notices.took(layer.table, evidence.name, f"the floor area in {area.unit}")
    return area, evidence


def _storeys_or_default(buildings: Buildings, used: np.ndarray, default: float) -> np.ndarray:
    """Returns the stories with `default` for unknown, and says so for the rows under `used`."""
    layer = buildings.layer
    storeys = np.where(buildings.is_building, buildings.storeys, np.nan)
    assumed = np.isnan(storeys) & used & ~np.isnan(default)
    layer.flags.add("default_storeys", assumed)
    if assumed.any():
        layer.notices.assume(
            f"'{layer.table.name}' has {count(assumed.sum(), 'building')} with no number of stories (`STOREYS`). "
            f"Each was taken to have {default:g} (`DEFAULT_STOREYS`; flag default_storeys)."
        )
    return np.where(np.isnan(storeys), default, storeys)


def read_area_field(layer: BuildingLayer, options: ReadingOptions) -> AreaField:
    """Returns the floor area field as the layer states it, before its unit is checked."""
    table = layer.table
    name = number_field(table, options.building_area, layer.source.usual("floor_area"), layer.notices)
    if name is None:
        return AreaField.missing(len(table))
    values, odd = without_odd(table, name, layer.notices)
    layer.flags.add("odd_area", odd)
    huge = values > LARGEST_FT2
    if 10 * huge.sum() <= (values > 0).sum():
        problem = (
            f"with more in the field '{name}' than any building has, taken as unknown. Correct those values"
        )
        layer.flags.warn("odd_area", huge, layer.notices, problem)
        values[huge] = np.nan
    return AreaField(
        name, np.where(values > 0, values, np.nan), AreaUnit.stated(layer, name, options.building_area_unit)
    )


def vacant_lots(
    layer: BuildingLayer,
    is_building: np.ndarray,
    lots: np.ndarray,
    outlines: Outlines,
    options: ReadingOptions,
) -> np.ndarray:
    """Returns a mask of the lots whose floor area or building value is 0, and that show no other building."""
    table, usual = layer.table, layer.source.usual
    vacant = is_building & (lots | (layer.source.parcels & ~outlines.drawn))
    if not vacant.any():
        return vacant
    zero, built = np.zeros(len(table), bool), np.zeros(len(table), bool)
    for fields in ([options.building_area] if options.building_area else usual("floor_area"), usual("value")):
        found = evidence_field(table, fields)
        if found:
            zero |= found[1] == 0
            built |= found[1] > 0
        if not layer.source.parcels and not zero.any():
            break  # which spares a large layer its other fields
    year = evidence_field(table, names.YEAR_BUILT) if zero.any() else None
    if year:
        built |= year[1] > 0
    vacant &= zero & ~built
    leave_out(layer, vacant, "as they are lots whose floor area or building value is 0")
    return vacant


def _is_outline_size(layer: BuildingLayer, area: AreaField, outlines: Outlines, lots: np.ndarray) -> bool:
    """Whether the field is no use: it measures a lot, or is a GIS's own area in the units of some CRS."""
    about = f"'{layer.table.name}', field '{area.name}'"
    rows = sample((area.values > 0) & (outlines.outline_m2 > 0))
    ratio = area.values[rows] / outlines.outline_m2[rows]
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


def _repeated_areas(buildings: Buildings, area: AreaField, mode: int) -> np.ndarray:
    """By row, how many rows repeat its area: 1 where it is the row's own."""
    layer, outlines, groups = buildings.layer, buildings.outlines, buildings.groups
    table, size, storeys = layer.table, groups.size, buildings.storeys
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
    outline = groups.total(buildings.footprint_m2 / copies(groups, outlines.spot))
    # The outline settles it only where the stories are known.
    outline[np.isnan(storeys)] = np.nan
    fits_once, fits_added = within(once / outline, 1.35), within(once * holders / outline, 1.35)
    varied = ((span > 0) & groups.leads).sum() >= max(3, (equal & groups.leads).sum())
    small = area.unit.plan_m2(area.values, np.ones(len(table))) * FT2_PER_M2 / holders < SMALLEST_FLAT_FT2
    repeated = equal & ~fits_added & (fits_once | ~(varied | small))
    open_question = equal & ~fits_once & ~fits_added & (not varied)
    if outlines.crowding(np.where(repeated, once * holders, np.nan)) > 1 > outlines.crowding(once):
        open_question &= ~repeated
    _state_repeats(layer, area, repeated, open_question)
    return np.where(repeated, holders, 1)


def _plan_field(layer: BuildingLayer, area: AreaField) -> np.ndarray:
    """In ft², from a field for the footprint that stands beside the floor area's."""
    found = evidence_field(layer.table, names.PLAN_AREA)
    if found is None or found[0] == area.name:
        return np.full(len(layer.table), np.nan)
    unit = AreaUnit.in_name(found[0])
    layer.notices.took(layer.table, found[0], str(unit))
    return np.where(found[1] > 0, found[1], np.nan) * (FT2_PER_M2 if unit.metric else 1)


def _state_repeats(layer: BuildingLayer, area: AreaField, repeated: np.ndarray, unsure: np.ndarray) -> None:
    table = layer.table
    about = f"'{table.name}', field '{area.name}'"
    settled = repeated & ~unsure
    if settled.any():
        layer.notices.correct(
            f"{about}, {table.where(settled)}: rows repeat their building's floor area, so it was counted "
            "once. Added up, it would not fit on the ground. `SHARED_PLACE` changes that.",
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
