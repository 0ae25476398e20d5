"""A building's floor area, from a field or from its footprint and storeys."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from quakefire.core.inputs import names
from quakefire.core.notices import Notices, count
from quakefire.core.spatial import geodesy
from quakefire.core.spatial.shapes import POINT, POLYGON, Shapes
from quakefire.core.table import Table, plain_name
from quakefire.core.units import FT2_PER_M2
from quakefire.core.values import amounts

MOST_STOREYS = 200  # above this a value is a code, such as 999
UNITS = {
    "detect": "Detect",
    "ft2": "ft², whole building",
    "m2": "m², whole building",
    "floor ft2": "ft², one floor",
    "floor m2": "m², one floor",
}
AREA_UNITS = tuple(UNITS.values())
_ONE_FLOOR = re.compile("plan|footprint|ftprnt|ground|shapearea")
_METRIC = re.compile("m2$|sqm|metre|meter")
_STATED = re.compile("sq|ft2|m2$|planarea")


@dataclass
class FloorArea:
    """NaN where unknown."""

    total_ft2: np.ndarray
    plan_ft2: np.ndarray
    default_storeys: np.ndarray  # where the total rests on the default number of storeys
    default_plan: np.ndarray  # the points that took the default plan area


def floor_area(
    table: Table,
    shapes: Shapes | None,
    notices: Notices,
    storeys: np.ndarray,
    area_field: str | None = None,
    unit: int = 0,
    default_storeys: float = np.nan,
    default_plan_ft2: float | None = None,
) -> FloorArea:
    """The area field where it has a value, else the (valid) footprint times the storeys."""
    unknown = np.full(len(table), np.nan)
    name = table.find(area_field, names.FLOOR_AREA)
    total, plan = unknown, unknown
    if name:
        one_floor, metric = _reading(table, name, unit, notices)
        given = positive(table, name, notices) * (FT2_PER_M2 if metric else 1)
        total, plan = (unknown, given) if one_floor else (given, unknown)
    drawn = np.isnan(total) & np.isnan(plan)
    if shapes is not None and (drawn & (shapes.dimension == POLYGON)).any():
        footprint = geodesy.area_m2(shapes) * FT2_PER_M2
        drawn &= footprint > 0
        plan = np.where(drawn, footprint, plan)
        notices.info(
            f"The floor area of {count(drawn.sum(), 'building')} is the footprint times the storeys."
        )
    if shapes is not None and (shapes.dimension == POLYGON).any():
        _warn_of_repeats(table, shapes, shapes.dimension == POLYGON, notices)
    sizeless = np.zeros(len(table), bool)
    if shapes is not None and default_plan_ft2 is not None:
        sizeless = np.isnan(total) & np.isnan(plan) & (shapes.dimension == POINT)
        plan = np.where(sizeless, default_plan_ft2, plan)
    assumed = np.isnan(storeys) & ~np.isnan(plan) & ~np.isnan(default_storeys)
    if assumed.any():
        notices.assume(
            f"{count(assumed.sum(), 'building')} of '{table.name}' with no number of storeys (`STOREYS`) "
            f"taken to have {default_storeys:g} (`DEFAULT_STOREYS`; flag default_storeys)."
        )
    storeys = np.where(np.isnan(storeys), default_storeys, storeys)
    return FloorArea(
        np.where(np.isnan(total), plan * storeys, total),
        np.where(np.isnan(plan), total / storeys, plan),
        assumed,
        sizeless,
    )


def positive(table: Table, name: str, notices: Notices, most: float = np.inf) -> np.ndarray:
    """Sizes and counts of which 0, or more than `most`, is a code for unknown."""
    values = amounts(table, name, notices)
    coded = (values == 0) | (values > most)
    if coded.any():
        codes = "0 was" if most == np.inf else f"0 and values above {most:g} were"
        notices.warn(f"'{table.name}', field '{name}', {table.where(coded)}: {codes} taken as unknown.")
    return np.where(coded, np.nan, values)


def _reading(table: Table, name: str, unit: int, notices: Notices) -> tuple[bool, bool]:
    """Whether the field is of one floor, and whether it is in m²."""
    plain = plain_name(name)
    reading = unit or 1 + 2 * bool(_ONE_FLOOR.search(plain)) + bool(_METRIC.search(plain))
    text = f"The field '{name}' of '{table.name}' was read as {AREA_UNITS[reading]}."
    if unit or _STATED.search(plain):
        notices.info(text)
    else:
        notices.warn(f"{text} Its name gives no unit; set `BUILDING_AREA_UNIT` to confirm or change it.")
    return reading > 2, reading % 2 == 0


def _warn_of_repeats(table: Table, shapes: Shapes, drawn: np.ndarray, notices: Notices) -> None:
    rows = np.flatnonzero(drawn)
    box = shapes.bounds()[rows]
    # One number that only equal boxes share in practice; sorting it is far quicker than sorting rows.
    key = box.view(np.uint64) @ np.array(
        [0x9E3779B97F4A7C15, 0xC2B2AE3D27D4EB4F, 0x165667B19E3779F9, 1], np.uint64
    )
    repeated = drawn.copy()
    repeated[rows[np.unique(key, return_index=True)[1]]] = False
    if repeated.any():
        notices.warn(
            f"'{table.name}': {count(repeated.sum(), 'footprint')} repeating an earlier one "
            f"({table.where(repeated)}), each counted as a building. Delete duplicates if they are not."
        )
