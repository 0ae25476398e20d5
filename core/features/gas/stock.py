"""The buildings of each region: how many each main feeds, how many collapse, and what they are worth."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.flags import Flags
from quakefire.core.base.notices import Notices, count
from quakefire.core.base.table import Table
from quakefire.core.base.values import amounts, probabilities
from quakefire.core.features.gas.growth import GrowthCurves
from quakefire.core.features.gas.regions import Regions, ServiceTaps
from quakefire.core.features.gas.settings import LossSettings
from quakefire.core.inputs.buildings.reader import read_buildings
from quakefire.core.inputs.buildings.record import Buildings, Need
from quakefire.core.spatial import geodesy
from quakefire.core.spatial.coordinates import describe_extent

_EARLIER_FLAGS = {
    "fallback_type": "whose chance of collapse rests on an assumed type",
    "default_level": "whose chance of collapse rests on an assumed design level",
}


@dataclass(frozen=True)
class Customers:
    """A building that takes gas, or the share of a region's buildings that a stretch of main feeds."""

    taps: ServiceTaps
    region: np.ndarray  # -1 for none
    xy: np.ndarray
    number: np.ndarray
    collapsed: np.ndarray


@dataclass(frozen=True)
class Assets:
    """Each building, whether it takes gas or not."""

    xy: np.ndarray
    region: np.ndarray
    value: np.ndarray


@dataclass(frozen=True)
class GasStock:
    """The buildings, as customers of the network and as value that can burn."""

    customers: Customers
    assets: Assets | None  # None without buildings: value then lies evenly over each region
    buildings: np.ndarray  # by region, fed or not
    value: np.ndarray  # by region
    rows: np.ndarray  # by customer: its row of the buildings, or else of the regions


@dataclass(frozen=True)
class ServedArea:
    """All that stays the same whatever the damage."""

    settings: LossSettings
    regions: Regions
    stock: GasStock
    growths: GrowthCurves
    discharge: np.ndarray  # by pipe: what multiplies ν of its breaks and leaks
    last_min: float  # the latest time at which a loss is asked for


def read_stock(regions: Regions, settings: LossSettings, flags: Flags, notices: Notices) -> GasStock:
    """From a building layer, or else from a count on each region or main. `flags` are the regions'."""
    if settings.buildings is None:
        table, region, mains = regions.table, np.arange(len(regions)), regions.mains
        fix = "Give `BUILDINGS`, or name a field of the regions or mains in `BUILDING_COUNT`."
        number = amounts(table, settings.require("building_count", "buildings", table, fix), notices, True)
        flags.add("no_count", np.isnan(number))
        # Without their places, a region's buildings lie evenly along its mains.
        fed = mains.region >= 0
        rows, xy = mains.region[fed], mains.xy
        taps = ServiceTaps(mains.pipe, (mains.start + mains.stop) / 2, np.full(len(fed), -1))
        share = mains.length_m[fed] / regions.total(mains.region, mains.length_m)[rows]
        value_field = settings.find("building_value", table)
        values = amounts(table, value_field, notices) if value_field else np.full(len(table), np.nan)
    else:
        read = read_buildings(settings.buildings, settings, notices, Need.VALUES)
        table, number = read.table, read.share
        xy, taps, region = _located(read, regions, notices)
        fed = (taps.main >= 0) & ~read.outbuilding
        rows = np.flatnonzero(fed)
        share = np.ones(len(rows))
        values, value_field = read.values
        carried = Flags.carried(table)
        for name, problem in _EARLIER_FLAGS.items():
            if carried[name].any():
                notices.warn(
                    f"'{table.name}' has {count(carried[name].sum(), 'building')} {problem} (flag {name})."
                )
    inside = region >= 0
    p_collapse, guessed = _p_collapse(table, inside, settings, notices)
    unpriced = np.isnan(values) & inside
    if unpriced.any():
        notices.assume(
            f"{count(np.nansum(number[unpriced]), 'building')} with no value (`BUILDING_VALUE`) taken to be worth "
            f"{settings.default_value:,.0f} each (`DEFAULT_VALUE`)."
        )
    value = np.where(np.isnan(values), number * settings.default_value, values)
    flags.add("assumed_collapse", regions.total(region, guessed) > 0)
    flags.add("assumed_value", regions.total(region, unpriced & bool(value_field)) > 0)
    customers = Customers(
        ServiceTaps(taps.main[fed], taps.along[fed], taps.node[fed]),
        region[rows],
        xy[fed],
        number[rows] * share,
        (number * p_collapse)[rows] * share,
    )
    assets = None if settings.buildings is None else Assets(xy, region, value)
    return GasStock(customers, assets, regions.total(region, number), regions.total(region, value), rows)


def _located(
    read: Buildings, regions: Regions, notices: Notices
) -> tuple[np.ndarray, ServiceTaps, np.ndarray]:
    """Each building's place in meters, its tap and its region."""
    table = read.table
    if read.shapes is None:
        raise InputError(
            f"'{table.name}' has no geometry. Give a layer, or columns named longitude and latitude."
        )
    xy = regions.pipes.plane.metres(geodesy.centres(read.shapes))
    taps = regions.connections.taps(xy)
    region = regions.at(xy) if regions.given else regions.of_main[taps.main]
    if not ((region >= 0) & (taps.main >= 0)).any():
        raise InputError(
            f"No building of '{table.name}' ({describe_extent(read.shapes.extent())}) is near a main in a region "
            f"({describe_extent(regions.shapes.extent())}). Check the layers' CRS, and `REACH`."
        )
    outside = "and in no total" if regions.given else "and so no customer (see `REACH`)"
    for rows, problem in (
        ((region < 0) & read.is_building, f"in no region or with no place, {outside}"),
        ((region >= 0) & (taps.main < 0), "beyond `REACH` of every main, which can burn but take no gas"),
    ):
        if rows.any():
            notices.warn(
                f"'{table.name}', {table.where(rows)}: {count(rows.sum(), 'building')} {problem}.",
                at=(table, rows),
            )
    return xy, taps, region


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
