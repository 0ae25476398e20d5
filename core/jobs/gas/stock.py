"""The buildings of each region: how many each main feeds, how many collapse, and what they are worth."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from quakefire.core.errors import InputError
from quakefire.core.flags import Flags
from quakefire.core.inputs.buildings import Buildings
from quakefire.core.jobs.gas.regions import Regions
from quakefire.core.jobs.gas.settings import LossSettings
from quakefire.core.notices import Notices, count
from quakefire.core.spatial import geodesy
from quakefire.core.spatial.coordinates import describe_extent, shapes_of
from quakefire.core.spatial.shapes import POINT, POLYGON
from quakefire.core.table import Table
from quakefire.core.values import amounts, probabilities

_DOUBTS = {
    "fallback_type": "whose chance of collapse rests on an assumed type",
    "default_level": "whose chance of collapse rests on an assumed design level",
}


@dataclass(frozen=True)
class Stock:
    """A cell is a main and a region in which it lies or feeds buildings."""

    pipe: np.ndarray  # by cell
    region: np.ndarray  # by cell
    metres: np.ndarray  # by cell: of the main
    fed: np.ndarray  # by cell: buildings
    collapsed: np.ndarray  # by cell: buildings
    buildings: np.ndarray  # by region, fed or not
    value: np.ndarray  # by region


def read_stock(regions: Regions, settings: LossSettings, flags: Flags, notices: Notices) -> Stock:
    """From a building layer, or else from a count on each region or main. `flags` are the regions'."""
    n, mains, buildings = len(regions), regions.mains, settings.buildings
    if buildings is None:
        table, region = regions.table, np.arange(n)
        fix = "Give `BUILDINGS`, or name a field of the regions or mains in `BUILDING_COUNT`."
        number = amounts(table, settings.require("building_count", "buildings", table, fix), notices, True)
        flags.add("no_count", np.isnan(number))
        # Without their places, the mains of a region share its buildings by length.
        row, pipe = mains.region, mains.pipe
        share = mains.metres / np.bincount(mains.region, mains.metres, n)[mains.region]
    else:
        table, number = buildings, np.ones(len(buildings))
        region, main = _located(buildings, regions, notices)
        carried = Flags.carried(buildings)
        for name, doubt in _DOUBTS.items():
            if carried[name].any():
                notices.warn(
                    f"'{table.name}' has {count(carried[name].sum(), 'building')} {doubt} (flag {name})."
                )
        row = np.flatnonzero((region >= 0) & (main >= 0))
        pipe, share = main[row], np.ones(len(row))
    inside = region >= 0
    p_collapse, guessed = _p_collapse(table, inside, settings, notices)
    value, unpriced = _value(table, number, inside, settings, notices)
    for name, rows in (("assumed_collapse", guessed), ("assumed_value", unpriced)):
        flags.add(name, np.bincount(region[rows], minlength=n) > 0)

    cells, cell = np.unique(np.r_[mains.pipe * n + mains.region, pipe * n + region[row]], return_inverse=True)
    of_main, of_row = cell[: len(mains.pipe)], cell[len(mains.pipe) :]
    return Stock(
        cells // n,
        cells % n,
        np.bincount(of_main, mains.metres, len(cells)),
        np.bincount(of_row, number[row] * share, len(cells)),
        np.bincount(of_row, (number * p_collapse)[row] * share, len(cells)),
        np.bincount(region[inside], number[inside], n),
        np.bincount(region[inside], value[inside], n),
    )


def _located(buildings: Table, regions: Regions, notices: Notices) -> tuple[np.ndarray, np.ndarray]:
    shapes = shapes_of(buildings, notices, POINT, POLYGON)
    region, main = regions.locate(geodesy.centres(shapes))
    if not ((region >= 0) & (main >= 0)).any():
        raise InputError(
            f"No building of '{buildings.name}' ({describe_extent(shapes.extent())}) is near a main in a region "
            f"({describe_extent(regions.shapes.extent())}). Check the layers' CRS, and `REACH`."
        )
    for rows, problem in (
        (
            region < 0,
            f"in no region{'' if regions.own else ' (see REACH)'} or with no place, and in no total",
        ),
        ((region >= 0) & (main < 0), "beyond `REACH` of every main, which can burn but take no gas"),
    ):
        if rows.any():
            notices.warn(
                f"'{buildings.name}', {buildings.where(rows)}: {count(rows.sum(), 'building')} {problem}."
            )
    return region, main


def _p_collapse(
    table: Table, inside: np.ndarray, settings: LossSettings, notices: Notices
) -> tuple[np.ndarray, np.ndarray]:
    """Each row's chance of collapse, and where it stands in for one that is missing."""
    field, given = settings.find("collapse_field", table), settings.p_collapse
    values = probabilities(table, field) if field else np.full(len(table), np.nan)
    missing = np.isnan(values) & inside
    if given is None and missing[inside].all():
        raise InputError(
            f"'{table.name}' has no chance of collapse (p_collapse). Run 'Building collapse' on it first, or give "
            "`COLLAPSE_FIELD` or `P_COLLAPSE`."
        )
    stand_in = float(np.nanmean(values[inside])) if given is None else given
    if not field:
        notices.assume(f"Every building collapses with a chance of {stand_in:g} (`P_COLLAPSE`).")
    elif missing.any():
        origin = "the mean of the others; see `P_COLLAPSE`" if given is None else "`P_COLLAPSE`"
        notices.warn(
            f"'{table.name}', field '{field}', {table.where(missing)}: {count(missing.sum(), 'empty value')} taken "
            f"as {stand_in:.3g} ({origin}; flag assumed_collapse)."
        )
    elif given is not None:
        notices.warn(f"`P_COLLAPSE` was not used: every row of '{table.name}' has its own in '{field}'.")
    return np.nan_to_num(values, nan=stand_in), missing & bool(field)


def _value(
    table: Table, number: np.ndarray, inside: np.ndarray, settings: LossSettings, notices: Notices
) -> tuple[np.ndarray, np.ndarray]:
    """What each row's buildings are worth together, and where that stands in for a missing value."""
    values, field = Buildings(table, settings, notices).values()
    missing = np.isnan(values) & inside
    if missing.any():
        notices.assume(
            f"{count(np.nansum(number[missing]), 'building')} with no value (`BUILDING_VALUE`) taken to be worth "
            f"{settings.default_value:,.0f} each (`DEFAULT_VALUE`)."
        )
    return np.where(np.isnan(values), number * settings.default_value, values), missing & bool(field)
