"""The one reader of a building layer. It reads the parts that a tool needs, and then checks them."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from quakefire.core.base.flags import Flags
from quakefire.core.base.notices import Notices
from quakefire.core.base.progress import Progress, silent
from quakefire.core.base.settings import Settings
from quakefire.core.base.table import Table
from quakefire.core.base.values import amounts
from quakefire.core.inputs.buildings import floor_area, repeats, sources, uses
from quakefire.core.inputs.buildings.construction import read_construction
from quakefire.core.inputs.buildings.floor_area import AreaField, FloorArea
from quakefire.core.inputs.buildings.outlines import FOOTPRINTS, LOTS, Outlines, are_lots, read_outlines
from quakefire.core.inputs.buildings.record import Amount, Buildings, BuildingStock, Need
from quakefire.core.inputs.buildings.repeats import RowGroups
from quakefire.core.inputs.buildings.settings import ReadingOptions
from quakefire.core.inputs.buildings.storeys import read_heights, read_storeys, with_heights
from quakefire.core.inputs.checks.buildings import check_buildings
from quakefire.core.inputs.checks.findings import warn_of
from quakefire.core.inputs.fields import BuildingLayer, number_field
from quakefire.core.inputs.tracts.assignment import find_tracts
from quakefire.core.inputs.tracts.reader import Tracts

_SIZED = Need.FLOOR_AREA | Need.PLAN_AREA | Need.OCCUPANTS
_GROUPED = Need.GROUPS | _SIZED | Need.RESIDENTS | Need.VALUES


def read_buildings(
    table: Table, settings: Settings, notices: Notices, needs: Need, flags: Flags | None = None
) -> Buildings:
    """Returns the buildings with the parts in `needs`, and warns of what the checks find in those parts.

    Rows in doubt are marked in `flags`, which the record carries on. `floor_area.py` decides the floor area.
    """
    options = ReadingOptions.of(settings)
    source = sources.recognise(table, sources.BUILDINGS, notices)
    layer = BuildingLayer(uses.with_osm_tags(table), source, notices, flags or Flags(table, "building"))

    # Which rows are buildings, and whether their polygons are footprints or lots.
    use = uses.read_uses(layer)
    outlines = read_outlines(layer, use.is_building)
    storeys = read_storeys(layer, options.storeys)
    area = floor_area.read_area_field(layer if needs & _GROUPED else layer.silenced(), options)
    lots = _find_lots(layer if needs & _SIZED else layer.silenced(), outlines, area, storeys, options)
    vacant = floor_area.vacant_lots(layer, use.is_building, lots, outlines, options)
    if (vacant & outlines.placed).any():
        outlines = Outlines(outlines.shapes.without(vacant), len(table))
    is_building = use.is_building & ~vacant
    buildings = Buildings(table, layer.flags, layer, outlines, is_building, use.outbuilding, lots)

    if needs & Need.PLAN_AREA and (outlines.placed & (lots | ~outlines.drawn)).any():
        needs |= Need.FLOOR_AREA
    if needs & Need.CONSTRUCTION:
        kind, field = read_construction(layer, options, is_building)
        buildings = replace(buildings, kind=kind, construction=field)
    if needs & Need.HOUSES:
        buildings = replace(buildings, houses=uses.used_as(layer, uses.HOUSE))
    buildings = _with_storeys(buildings, storeys, area, options, needs)
    if needs & _GROUPED:
        buildings = _with_groups(buildings, storeys, area, options)
        buildings = _with_floor_and_amounts(buildings, area, options, needs)

    warn_of(check_buildings(buildings), notices)
    return buildings


def read_stock(
    table: Table,
    tracts: Tracts,
    settings: Settings,
    notices: Notices,
    progress: Progress = silent,
    also: Need = Need.PLACES,
) -> BuildingStock:
    """Returns each building's tract, construction and floor area. `also` adds parts to the stock's record."""
    buildings = read_buildings(table, settings, notices, Need.CONSTRUCTION | Need.FLOOR_AREA | also)
    tract = find_tracts(buildings, tracts, ReadingOptions.of(settings).building_tract, progress)
    weight = buildings.share * ~buildings.outbuilding
    floor_ft2 = np.where(weight > 0, buildings.floor.total_ft2, np.nan)
    if not np.isnan(floor_ft2).all():
        buildings.flags.add("no_floor_area", np.isnan(floor_ft2) & (weight > 0))
    return BuildingStock(table, tract, buildings.kind, floor_ft2, buildings.flags, weight, buildings)


def _find_lots(
    layer: BuildingLayer, outlines: Outlines, area: AreaField, storeys: np.ndarray, options: ReadingOptions
) -> np.ndarray:
    if options.outlines in (FOOTPRINTS, LOTS) or not outlines.drawn.any():
        return outlines.drawn & (options.outlines == LOTS)
    plan_m2 = RowGroups.by(outlines.spot, outlines.drawn).total(area.unit.plan_m2(area.values, storeys))
    return outlines.drawn & are_lots(layer, outlines, plan_m2, storeys)


def _with_storeys(
    buildings: Buildings, given: np.ndarray, area: AreaField, options: ReadingOptions, needs: Need
) -> Buildings:
    """Adds the stories. Heights fill their gaps only where the tool uses stories or a floor area."""
    used = needs & (Need.STOREYS | Need.FLOOR_AREA | Need.OCCUPANTS) or (
        needs & _GROUPED and _may_be_split(buildings, area, options)
    )
    fills_gaps = used and options.metres_per_storey and np.isnan(given).any()
    if not (fills_gaps or needs & Need.HEIGHT):
        return replace(buildings, storeys=given)
    height_m = read_heights(buildings.layer, options, given, buildings.footprint_m2)
    storeys = (
        with_heights(buildings.layer, given, height_m, options.metres_per_storey) if fills_gaps else given
    )
    return replace(buildings, storeys=storeys, height_m=height_m)


def _may_be_split(buildings: Buildings, area: AreaField, options: ReadingOptions) -> bool:
    """Returns whether the area field could show that several outlines are pieces of one building."""
    return bool(area.name and buildings.outlines.drawn.any() and options.shared_place != repeats.SEPARATE)


def _with_groups(
    buildings: Buildings, given_storeys: np.ndarray, area: AreaField, options: ReadingOptions
) -> Buildings:
    layer, outlines = buildings.layer, buildings.outlines
    homes = buildings.is_building & ~buildings.outbuilding
    groups = repeats.find_groups(layer, outlines, homes, given_storeys, options.shared_place)
    if _may_be_split(buildings, area, options):
        groups = repeats.with_pieces(groups, outlines, area.unit.plan_m2(area.values, buildings.storeys))
    repeats.state_groups(layer, outlines, groups, options.shared_place)
    return replace(buildings, groups=groups, share=buildings.is_building / groups.size)


def _with_floor_and_amounts(
    buildings: Buildings, area: AreaField, options: ReadingOptions, needs: Need
) -> Buildings:
    layer, groups = buildings.layer, buildings.groups
    read: dict[str, Amount] = {}
    if needs & Need.OCCUPANTS:
        read["occupants"] = _read_amount(layer, options.occupants, "occupants", "the occupants")
    estimated = "occupants" in read and read["occupants"].field is None
    if needs & Need.RESIDENTS or estimated:
        read["residents"] = _read_amount(layer, options.residents, "residents", "the residents")
    if estimated and (read["residents"].field is None or (read["residents"].by_row == 0).any()):
        needs |= Need.FLOOR_AREA
    if needs & Need.VALUES:
        read["values"] = _read_amount(layer, options.building_value, "value", "the building's value")

    parts: dict[str, Any] = dict(read)
    shared_amounts = not groups.leads.all() and any(amount.field for amount in read.values())
    if needs & Need.FLOOR_AREA:
        parts["floor"] = floor_area.decide_floor_area(buildings, area, options)
    if shared_amounts:
        quiet = replace(buildings, layer=layer.silenced())
        floor = parts.get("floor") or floor_area.decide_floor_area(quiet, area, options)
        parts.update({name: _counted_once(amount, buildings, floor) for name, amount in read.items()})
    return replace(buildings, **parts)


def _read_amount(layer: BuildingLayer, chosen: str | None, usual: str, meaning: str) -> Amount:
    field = number_field(layer.table, chosen, layer.source.usual(usual), layer.notices)
    if field is None:
        return Amount(np.full(len(layer.table), np.nan), None)
    layer.notices.took(layer.table, field, meaning)
    return Amount(amounts(layer.table, field, layer.notices), field)


def _counted_once(amount: Amount, buildings: Buildings, floor: FloorArea) -> Amount:
    """Rows that repeat their building's area or outline also repeat an amount that they all hold."""
    groups, values = buildings.groups, amount.by_row
    repeated = np.where(np.isnan(floor.field.values), buildings.outlines.drawn, floor.repeats > 1)
    copied = repeated & (groups.span(values) == 0)
    return Amount(np.where(copied, values / groups.size, values), amount.field)
