"""Checks of the unit of a floor area field that neither the user, its source nor the outlines have settled."""

from __future__ import annotations

import re

import numpy as np

from quakefire.core.base.notices import CRITICAL, MODERATE, SERIOUS
from quakefire.core.base.table import plain_name
from quakefire.core.inputs.buildings.area_unit import AreaEvidence, AreaUnit
from quakefire.core.inputs.buildings.floor_area import FloorArea
from quakefire.core.inputs.checks.findings import Finding
from quakefire.core.inputs.fields import evidence_field, sample, within

_NAMES_A_UNIT = re.compile("sq|ft2|m2$|planarea")
_MUCH_FLOOR = 2.5  # times the usual floor area per resident, which only resorts and downtowns reach


def check_area_unit(evidence: AreaEvidence, unit: AreaUnit) -> list[Finding]:
    """Returns at most one finding: the strongest reason to think that the field has another unit."""
    if unit.sure:
        return []
    findings = _contradictions(evidence, unit)
    if findings or _price_confirms(evidence, unit):
        return findings
    if _NAMES_A_UNIT.search(plain_name(evidence.layer.label(evidence.name))):
        return []
    rows = sample((evidence.values > 0) & (evidence.footprint_m2 > 0))
    fits = len(rows) and within(np.median(evidence.over_footprint(unit, rows)), 3)
    if fits or evidence.crowding(unit.other_measure()) > 1:
        return []
    return _other_unit(evidence, unit, unit.other_measure(), "its name gives no unit", MODERATE)


def check_floor_per_resident(floor: FloorArea, ft2_each: float, usual_ft2: float) -> list[Finding]:
    """Finds a whole building's area that was taken for one floor's, which gives each resident too much floor."""
    evidence, unit = floor.evidence, floor.field.unit
    if unit.sure or not unit.one_floor or not ft2_each > _MUCH_FLOOR * usual_ft2:
        return []
    rows = sample((evidence.values > 0) & (evidence.storeys > 0))
    tall = len(rows) and np.average(evidence.storeys[rows], weights=evidence.values[rows]) > 1.25
    if not tall or _contradictions(evidence, unit) or _price_confirms(evidence, unit):
        return []
    reason = f"that gives {ft2_each:,.0f} ft² per resident, beside the usual {usual_ft2:g}"
    return _other_unit(evidence, unit, unit.other_floors(), reason)


def _contradictions(evidence: AreaEvidence, unit: AreaUnit) -> list[Finding]:
    return _against_outline(evidence, unit) or _against_room(evidence, unit) or _against_price(evidence, unit)


def _other_unit(
    evidence: AreaEvidence, unit: AreaUnit, other: AreaUnit, reason: str, severity: float = SERIOUS
) -> list[Finding]:
    text = f"{_read_as(evidence, unit)}, but {reason}. If it is {other}, set `BUILDING_AREA_UNIT` to that."
    return [Finding(text, severity, other_settings={"building_area_unit": other.option})]


def _read_as(evidence: AreaEvidence, unit: AreaUnit) -> str:
    return f"'{evidence.layer.table.name}', field '{evidence.name}': it was read as {unit}"


def _against_outline(evidence: AreaEvidence, unit: AreaUnit) -> list[Finding]:
    rows = sample((evidence.values > 0) & (evidence.footprint_m2 > 0))
    if not len(rows):
        return []
    ratio = np.median(evidence.over_footprint(unit, rows))
    storeys_unknown = np.isnan(evidence.storeys[rows]).mean() > 0.5
    if 1 / 3 < ratio < (1.5 if unit.one_floor else 8 if storeys_unknown else 3):
        return []
    reason = f"that makes each floor {ratio:.2g} times the area of its outline"
    if unit.one_floor and storeys_unknown and 1 < ratio < 8:
        return _other_unit(evidence, unit, unit.other_floors(), reason, CRITICAL)
    for other in (unit.other_floors(), unit.other_measure(), unit.other_floors().other_measure()):
        if within(evidence.over_footprint(other, rows), 2).mean() > 0.6:
            return _other_unit(evidence, unit, other, reason, CRITICAL)
    text = (
        f"{_read_as(evidence, unit)}, but {reason}. Check `BUILDING_AREA`, `BUILDING_AREA_UNIT` and `STOREYS`. "
        "If the outlines are lots or blocks, set `OUTLINES`."
    )
    return [Finding(text, SERIOUS)]


def _against_room(evidence: AreaEvidence, unit: AreaUnit) -> list[Finding]:
    smaller_units = [unit.other_floors()] if unit.one_floor else []
    if unit.metric:
        smaller_units.append(unit.other_measure())
    crowding = evidence.crowding(unit) if smaller_units else np.nan
    for other in smaller_units:
        if crowding > 1 > evidence.crowding(other):
            reason = f"the buildings would cover {crowding:.2g} times the ground between their neighbors"
            return _other_unit(evidence, unit, other, reason, CRITICAL)
    return []


def _against_price(evidence: AreaEvidence, unit: AreaUnit) -> list[Finding]:
    field, price, rise = _price_by_storeys(evidence)
    if unit.one_floor and abs(rise) < 0.3:
        reason = f"'{field}' gives it the same price, {price:,.0f} per unit, however many the stories"
    elif not unit.one_floor and abs(rise - 1) < 0.15:
        reason = f"its price in '{field}' rises in step with the stories"
    else:
        return []
    return _other_unit(evidence, unit, unit.other_floors(), reason)


def _price_confirms(evidence: AreaEvidence, unit: AreaUnit) -> bool:
    return unit.one_floor and abs(_price_by_storeys(evidence)[2] - 1) < 0.15


def _price_by_storeys(evidence: AreaEvidence) -> tuple[str, float, float]:
    """Returns the value field, the low buildings' value per unit of area, and its power of the stories.

    A building's cost goes by its whole floor area, so the power is 0 for such an area and 1 for one floor's.
    Both numbers are NaN where the layer cannot tell.
    """
    unknown = "", np.nan, np.nan
    found = evidence_field(evidence.layer.table, evidence.layer.source.usual("value"))
    if found is None:
        return unknown
    field, value = found
    rows = sample((value > 0) & (evidence.values > 0) & (evidence.storeys > 0))
    if len(rows) < 10 or np.ptp(value[rows]) == 0:
        return unknown
    price, storeys = value[rows] / evidence.values[rows], evidence.storeys[rows]
    low = storeys <= np.quantile(storeys, 0.2)
    if (~low).sum() < 5:
        return unknown
    cheap, dear = np.median(price[low]), np.median(price[~low])
    return field, cheap, np.log(dear / cheap) / np.log(np.median(storeys[~low]) / np.median(storeys[low]))
