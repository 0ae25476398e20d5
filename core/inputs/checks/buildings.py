"""Checks of the buildings' construction, outlines and floor area."""

from __future__ import annotations

import re

import numpy as np

from quakefire.core.base.notices import MODERATE, count
from quakefire.core.base.units import FT2_PER_M2
from quakefire.core.inputs.buildings import uses
from quakefire.core.inputs.buildings.construction import NONCOMBUSTIBLE, WOOD
from quakefire.core.inputs.buildings.record import NOT_READ, Buildings
from quakefire.core.inputs.buildings.repeats import MOST_PAIRED
from quakefire.core.inputs.checks.area_unit import check_area_unit
from quakefire.core.inputs.checks.findings import Finding
from quakefire.core.spatial import overlay

MANY_MASONRY = 0.25  # of the houses. Seaside's inventory has 9% and Berkeley's 2%
_MASONRY = re.compile(r"^m$|^(rm|urm)|masonry|brick")
_LARGE_FT2 = 10_000  # no house has a floor this large


def check_buildings(buildings: Buildings) -> list[Finding]:
    """Returns the findings of every check whose part of the record was read."""
    findings = [*check_letters(buildings), *check_masonry(buildings)]
    if buildings.floor is NOT_READ:
        return findings
    findings += check_area_unit(buildings.floor.evidence, buildings.floor.field.unit)
    has_footprints = (buildings.floor.evidence.footprint_m2 > 0).any()
    return findings + (check_overlaps(buildings) if has_footprints else check_lot_totals(buildings))


def check_letters(buildings: Buildings) -> list[Finding]:
    """Finds one-letter construction codes that were read as the National Structure Inventory's, but may not be."""
    field = buildings.construction
    if field is None or buildings.layer.source.tenants:
        return []
    letters = {
        text.upper(): kind
        for text, kind, mapped in zip(field.meanings, field.kinds, field.mapped)
        if len(text) == 1 and text.isalpha() and not mapped
    }
    foreign = sorted(letter for letter, kind in letters.items() if kind < 0)
    taken = sorted(letter for letter, kind in letters.items() if kind > WOOD)
    if not (foreign and taken):
        return []
    text = (
        f"'{buildings.table.name}', field '{field.name}': {', '.join(taken)} were read as in the National "
        f"Structure Inventory (M masonry, C concrete, S steel, H mobile home), but {', '.join(foreign)} are not "
        "its letters, so these may mean something else. Class every letter in `TYPE_MAPPING`."
    )
    return [Finding(text)]


def check_masonry(buildings: Buildings) -> list[Finding]:
    """Finds an implausible share of masonry houses, which are usually wood frame with a brick facing."""
    field = buildings.construction
    if field is None:
        return []
    named = np.array([bool(_MASONRY.search(text.casefold())) for text in field.meanings])
    masonry = (named & (field.kinds == NONCOMBUSTIBLE) & ~field.mapped)[field.codes]
    if masonry.mean() < MANY_MASONRY / 2:
        return []
    houses, noun = uses.used_as(buildings.layer, uses.HOUSE), "houses"
    commonest = field.labels[np.bincount(field.codes[masonry]).argmax()]
    if not houses.any() and commonest.upper() == "M":
        houses, noun = ~houses, "buildings"
    share = (masonry & houses).sum() / max(houses.sum(), 1)
    if houses.sum() < 10 or share <= MANY_MASONRY:
        return []
    text = (
        f"'{buildings.table.name}', field '{field.name}': {share:.0%} of the {noun} are marked as masonry, and "
        "so resist fire. In the western US nearly all houses are wood frame, whatever their facing, and the 2022 "
        f"National Structure Inventory marks many wrongly. If these are, put '{commonest}=W' in `TYPE_MAPPING`."
    )
    return [Finding(text, 2 * MODERATE, (buildings.table, masonry & houses))]


def check_overlaps(buildings: Buildings) -> list[Finding]:
    """Finds outlines that lie on one another, as where two sources were merged. It looks at a sample."""
    table, outlines = buildings.table, buildings.outlines
    rows = outlines.patch[outlines.drawn[outlines.patch]]
    shapes, building = outlines.shapes.take(rows), buildings.groups.first[rows]
    box = shapes.bounds()
    low, high = np.maximum(box[:, None, :2], box[:, :2]), np.minimum(box[:, None, 2:], box[:, 2:])
    size = (box[:, 2:] - box[:, :2]).prod(axis=1)
    nested = np.maximum(high - low, 0).prod(axis=2) > 0.75 * size[:, None]
    nested &= building[:, None] != building
    if not len(rows) or nested.any(axis=1).mean() < 0.1:
        return []
    inner, outer, overlap = overlay.overlaps(shapes, shapes)
    covered = np.zeros(len(table), bool)
    covered[rows[inner[(overlap > 0.75) & (building[inner] != building[outer])]]] = True
    share = covered.sum() / len(rows)
    if share < 0.1:
        return []
    text = (
        f"About {share:.0%} of the outlines of '{table.name}' lie on another (such as {table.where(covered)}), "
        "and each counts as a building. If two sources were merged, or parts are drawn over the whole, keep one "
        "of each."
    )
    return [Finding(text, share / 2, (table, covered))]


def check_lot_totals(buildings: Buildings) -> list[Finding]:
    """Finds an assessor's total for a lot that was copied to each building on it, which leaves them no room."""
    table, outlines, floor = buildings.table, buildings.outlines, buildings.floor
    area = floor.field.values
    rows = np.flatnonzero(
        (area > 0) & (floor.plan_ft2 > _LARGE_FT2) & buildings.groups.leads & outlines.placed
    )
    _, same, tally = np.unique(area[rows], return_inverse=True, return_counts=True)
    rows = rows[tally[same] > 1]
    rows = rows[np.argsort(-area[rows], kind="stable")[:MOST_PAIRED]]
    x, y = outlines.metres(outlines.centres[rows]).T
    apart = np.hypot(x[:, None] - x, y[:, None] - y)
    side = np.sqrt(floor.plan_ft2[rows] / FT2_PER_M2)
    crowded = (apart > 0) & (apart < side[:, None] / 2) & (area[rows][:, None] == area[rows])
    copied = np.isin(np.arange(len(table)), rows[crowded.any(axis=1)])
    share = np.nansum(floor.total_ft2[copied]) / max(np.nansum(floor.total_ft2), 1)
    if share <= 0.05:
        return []
    text = (
        f"'{table.name}', field '{floor.field.name}', {table.where(copied)}: {count(copied.sum(), 'building')} "
        "have the same large area as a neighbor, and no room for it. It is probably their lot's total. They hold "
        f"{share:.0%} of the floor area: divide it among them."
    )
    return [Finding(text, share, (table, copied))]
