"""Rows that are one building: its flats, tenants or parts, or copies that a join left."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from quakefire.core.base.libraries import spatial
from quakefire.core.base.notices import ROUTINE, count
from quakefire.core.inputs import names
from quakefire.core.inputs.buildings.construction import classes_in
from quakefire.core.inputs.buildings.outlines import Outlines
from quakefire.core.inputs.fields import BuildingLayer, identities, sample, within

SHARED_PLACE = {
    "detect": "Detect",
    "repeated": "One building, whose floor area each row repeats",
    "flats": "One building, whose rows' floor areas add up",
    "separate": "Separate buildings",
}
DETECT, REPEATED, FLATS, SEPARATE = range(4)
# Whatever their id, rows are no one building if they are points further apart than the first of these, or
# outlines further apart than the second times the side of a square of their area.
_LONGEST_M, _SLENDER = 100, 3.5
MOST_PAIRED = 1000  # rows that are compared pair by pair


@dataclass(frozen=True)
class RowGroups:
    """Rows in groups, such as the flats of each building. Every array here has one value per row.

    `first` is the index of the first row of the row's group.
    """

    first: np.ndarray

    @classmethod
    def by(cls, key: np.ndarray, among: np.ndarray) -> RowGroups:
        """Groups the rows under the mask `among` that have the same key."""
        first, rows = np.arange(len(key)), np.flatnonzero(among)
        rows = rows[np.argsort(key[rows])]
        ordered = key[rows]
        starts = np.flatnonzero(np.append(True, ordered[1:] != ordered[:-1]))
        if len(starts) < len(rows):
            first[rows] = np.repeat(np.minimum.reduceat(rows, starts), np.diff(starts, append=len(rows)))
        return cls(first)

    @cached_property
    def leads(self) -> np.ndarray:
        """Which rows are the first of their group."""
        return self.first == np.arange(len(self.first))

    @cached_property
    def size(self) -> np.ndarray:
        """The number of rows in each row's group."""
        return np.bincount(self.first)[self.first]

    @cached_property
    def shared(self) -> tuple[np.ndarray, np.ndarray]:
        """The indices of the few rows that are not alone, and their groups numbered from 0."""
        rows = np.flatnonzero(self.size > 1)
        return rows, np.unique(self.first[rows], return_inverse=True)[1]

    def total(self, values: np.ndarray) -> np.ndarray:
        """Returns the sum of each group's known values, or NaN where it has none."""
        (rows, group), total = self.shared, values.astype(float)
        known = np.bincount(group, ~np.isnan(total[rows])) > 0
        total[rows] = np.where(known, np.bincount(group, np.nan_to_num(total[rows])), np.nan)[group]
        return total

    def span(self, values: np.ndarray) -> np.ndarray:
        """Returns each group's largest known value less its smallest, or NaN where it has none."""
        (rows, group), span = self.shared, values * 0.0
        low, high = np.full((2, len(rows)), np.nan)
        np.fmin.at(low, group, values[rows])
        np.fmax.at(high, group, values[rows])
        span[rows] = (high - low)[group]
        return span

    def only(self, kept: np.ndarray) -> RowGroups:
        """Returns the groups under the mask, with the others broken into single rows."""
        return RowGroups(np.where(kept, self.first, np.arange(len(kept))))

    def joined(self, other: RowGroups) -> RowGroups:
        """Returns the groups of rows that are together in either grouping."""
        rows = np.flatnonzero(~other.leads)
        return self.linked(rows, other.first[rows])

    def linked(self, one: np.ndarray, other: np.ndarray) -> RowGroups:
        """Returns the groups after merging those of each pair of row indices."""
        first = self.first.copy()
        while (first[one] != first[other]).any():
            np.minimum.at(first, np.maximum(first[one], first[other]), np.minimum(first[one], first[other]))
            while (first[first] != first).any():
                first = first[first]
        return RowGroups(first)


def find_groups(
    layer: BuildingLayer, outlines: Outlines, among: np.ndarray, storeys: np.ndarray, mode: int
) -> RowGroups:
    """Returns the rows of each building: those that share a place or a building's id. `mode` is SHARED_PLACE."""
    table, spots = layer.table, RowGroups.by(outlines.spot, among)
    stacked = spots.size > 1
    if mode == SEPARATE:
        return spots.only(np.zeros(len(table), bool))
    if stacked.any() and mode == DETECT and _are_rounded(layer, outlines, stacked):
        layer.notices.warn(
            f"The coordinates of '{table.name}' are rounded to 0.001°, or about 100 m, so rows at one point were "
            "counted as separate buildings. Fire spread needs more decimals. If such rows are the flats of one "
            "building, set `SHARED_PLACE`.",
            at=(table, stacked),
        )
        spots = spots.only(np.zeros(len(table), bool))
    elif stacked.any() and mode == DETECT and not layer.source.tenants:
        apart = _disagreeing(layer, spots, storeys)
        # As where addresses were located only to their town or tract.
        one_point = 2 * spots.size.max() > outlines.placed.sum() and not outlines.drawn.any()
        one_point = one_point and not table.find(None, names.FLAT)
        # Where many disagree, the place is a lot's or a block's, and those that agree do so by chance.
        if one_point or 3 * (apart & spots.leads).sum() > (stacked & spots.leads).sum():
            apart = stacked
        _warn_of_stacks(layer, outlines, apart & ~spots.leads, one_point)
        spots = spots.only(~apart)
    return spots.joined(_by_key(layer, outlines, among))


def with_pieces(groups: RowGroups, outlines: Outlines, plan_m2: np.ndarray) -> RowGroups:
    """Joins the touching pieces of a split outline, each of which kept the whole building's area."""
    rows = np.flatnonzero((plan_m2 > 1.15 * outlines.outline_m2) & (groups.size == 1))
    _, same, tally = np.unique(plan_m2[rows], return_inverse=True, return_counts=True)
    rows = rows[tally[same] > 1]
    if not 0 < len(rows) <= MOST_PAIRED:
        return groups
    box = outlines.shapes.take(rows).bounds()
    touching = (box[:, None, :2] <= box[:, 2:] + 1e-7).all(axis=2)
    one, other = np.nonzero(touching & touching.T & (plan_m2[rows][:, None] == plan_m2[rows]))
    pieces = RowGroups(np.arange(len(plan_m2))).linked(rows[one], rows[other])
    return groups.joined(pieces.only(within(plan_m2 / pieces.total(outlines.outline_m2), 1.05)))


def copies(groups: RowGroups, key: np.ndarray) -> np.ndarray:
    """Returns how many rows of each row's building have its key."""
    (rows, group), found = groups.shared, np.ones(len(key))
    code = np.unique(key[rows], return_inverse=True)[1]
    _, same, tally = np.unique(group * len(key) + code, return_inverse=True, return_counts=True)
    found[rows] = tally[same]
    return found


def state_groups(layer: BuildingLayer, outlines: Outlines, groups: RowGroups, mode: int) -> None:
    """Flags the rows that share a building, and tells the user of them."""
    table, several = layer.table, groups.size > 1
    if not several.any():
        return
    layer.flags.add("shared_building", several)
    text = (
        f"'{table.name}', {table.where(several)}: {count(several.sum(), 'row')} that share a place or an id "
        f"were counted as {count((several & groups.leads).sum(), 'building')} (flag shared_building)."
    )
    if mode or layer.source.tenants:
        layer.notices.info(text)
    elif outlines.drawn.any() or table.find(None, (*names.FLAT, *names.BUILDING_KEY)):
        layer.notices.correct(f"{text} `SHARED_PLACE` changes that.", (table, several))
    else:
        fix = "If they are separate buildings that were put at one point, set `SHARED_PLACE`."
        layer.notices.warn(f"{text} {fix}", ROUTINE, (table, several))


def _are_rounded(layer: BuildingLayer, outlines: Outlines, stacked: np.ndarray) -> bool:
    """Returns whether rows share a point because their coordinates have at most three decimals."""
    if outlines.drawn.any() or layer.source.tenants or layer.table.find(None, names.FLAT):
        return False
    thousandths = 1000 * outlines.centres[sample(outlines.placed)]
    points = np.unique(thousandths.round(), axis=0)
    if len(points) < 2 or np.abs(thousandths - thousandths.round()).max() >= 1e-4:
        return False
    # Round coordinates of buildings that stand far apart explain no stack.
    adjacent = np.isfinite(spatial.cKDTree(points).query(points, 2, distance_upper_bound=1.5)[0][:, 1]).any()
    return bool(adjacent or 2 * stacked.sum() > outlines.placed.sum())


def _disagreeing(layer: BuildingLayer, groups: RowGroups, storeys: np.ndarray) -> np.ndarray:
    apart = groups.span(storeys) > 0
    name = layer.table.find(None, layer.source.usual("construction"))
    if name:
        kind = classes_in(layer.table, name, None)
        apart |= groups.span(np.where(kind < 0, np.nan, kind)) > 0
    return apart


def _warn_of_stacks(layer: BuildingLayer, outlines: Outlines, later: np.ndarray, one_point: bool) -> None:
    if later.any():
        table, noun = layer.table, "footprint" if outlines.drawn.any() else "point"
        why = "most of the layer is at one point" if one_point else "their construction or stories differ"
        layer.notices.warn(
            f"'{table.name}': {count(later.sum(), noun)} repeating an earlier one ({table.where(later)}), each "
            f"counted as a building, since {why}. If they are one, set `SHARED_PLACE`.",
            at=(table, later),
        )


def _by_key(layer: BuildingLayer, outlines: Outlines, among: np.ndarray) -> RowGroups:
    table, alone = layer.table, RowGroups(np.arange(len(among)))
    name = table.find(None, layer.source.usual("building_key"))
    if name is None:
        return alone
    keys, known = identities(table, name)
    groups = RowGroups.by(keys, among & known)
    # A number within a lot, or a code for unknown, is shared by far too many.
    if groups.leads.all() or groups.leads.sum() < max(2, len(table) / 20):
        return alone
    if outlines.placed.any():
        x, y = outlines.metres(outlines.centres).T
        reach_m = np.nan_to_num(_SLENDER * np.sqrt(groups.total(outlines.outline_m2)), nan=_LONGEST_M)
        near = np.hypot(groups.span(x), groups.span(y)) < reach_m
        if not layer.source.tenants and 2 * (near & ~groups.leads).sum() < (~groups.leads).sum():
            return alone
        groups = groups.only(near)
    layer.notices.took(table, name, "the building's id, which its rows share")
    return groups
