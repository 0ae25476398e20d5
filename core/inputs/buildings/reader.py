"""The one reader of a building layer, and the settings that steer it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from quakefire.core.base.flags import Flags
from quakefire.core.base.notices import Notices
from quakefire.core.base.progress import Progress, silent
from quakefire.core.base.settings import Settings, choice, field, layer, number, text
from quakefire.core.base.table import Table
from quakefire.core.base.units import FT2_PER_M2
from quakefire.core.base.values import amounts
from quakefire.core.inputs import names
from quakefire.core.inputs.buildings import construction, floor_area, outlines, repeats, sources, uses
from quakefire.core.inputs.buildings.area_unit import UNITS, AreaEvidence
from quakefire.core.inputs.buildings.floor_area import AreaField, FloorArea
from quakefire.core.inputs.buildings.outlines import OUTLINES, Ground
from quakefire.core.inputs.buildings.repeats import Groups
from quakefire.core.inputs.buildings.storeys import (
    HEIGHT_UNITS,
    MOST_STOREYS,
    read_heights,
    read_storeys,
    with_heights,
)
from quakefire.core.inputs.fields import Layer, number_field
from quakefire.core.inputs.tracts.assignment import by_id, by_location
from quakefire.core.inputs.tracts.reader import Tracts
from quakefire.core.models.khorasani import CLASS_NAMES
from quakefire.core.spatial.coordinates import shapes_of
from quakefire.core.spatial.shapes import POINT, POLYGON, Shapes


def building_layer(label: str = "Buildings", optional: bool = False, help: str = "") -> Any:
    forms = "Points, footprints, or a table with longitude and latitude columns."
    return layer(label, optional=optional, help=f"{forms} {help}".strip())


@dataclass(frozen=True)
class ConstructionFields(Settings):
    building_type: str | None = field(
        "buildings", "Buildings: construction", names.CONSTRUCTION, help="Hazus codes, NSI letters or words."
    )
    type_mapping: str | None = text(
        None, "Buildings: classes of your own codes", help="Such as 'V-B=W; II-A=NC; park=MH'."
    )
    default_type: int = choice(
        dict(zip(("W", "MH", "NC"), CLASS_NAMES)), "Buildings: class if unknown", assumed=True
    )


@dataclass(frozen=True)
class StoreyField(Settings):
    storeys: str | None = field("buildings", "Buildings: storeys", names.STOREYS)
    building_height: str | None = field(
        "buildings", "Buildings: height", names.HEIGHT, help="Gives the storeys where they are missing."
    )
    height_unit: int = choice(HEIGHT_UNITS, "Buildings: unit of height")
    metres_per_storey: float = number(
        3.0, 0, 10, "Buildings: height of a storey", unit="m", assumed=True, help="0 leaves heights unused."
    )


@dataclass(frozen=True)
class AreaFields(StoreyField):
    building_area: str | None = field(
        "buildings",
        "Buildings: floor area",
        names.FLOOR_AREA,
        help="Without it, the footprint times the storeys.",
    )
    building_area_unit: int = choice(UNITS, "Buildings: unit of floor area")
    outlines: int = choice(
        OUTLINES,
        "Buildings: what the polygons are",
        help="A lot gives a building its place, but not its size.",
    )
    shared_place: int = choice(
        repeats.SHARED_PLACE,
        "Buildings: rows that share a place or an id",
        help="Such as flats, tenants, the parts of an outline, or copies left by a join.",
    )


@dataclass(frozen=True)
class BuildingFields(ConstructionFields, AreaFields):
    default_storeys: float = number(
        1.0, 0, MOST_STOREYS, "Buildings: storeys if unknown", above=True, assumed=True
    )


@dataclass(frozen=True)
class TractField(Settings):
    building_tract: str | None = field(
        "buildings",
        "Buildings: tract id",
        help="Ties buildings to tracts by id. If empty, they are tied by location.",
    )


@dataclass(frozen=True)
class ValueField(Settings):
    building_value: str | None = field("buildings", "Buildings: value", names.VALUE)


class Buildings:
    """Each thing is read and checked when it is first asked for, with its notices and flags.

    Arrays are by row, and NaN is unknown. A setting that the job does not declare counts as empty, so its
    field is detected and nothing is assumed.
    """

    def __init__(
        self, table: Table, settings: Settings, notices: Notices, flags: Flags | None = None
    ) -> None:
        self.table, self.flags = table, flags or Flags(table, "building")
        self._settings, self._notices = settings, notices
        source = sources.recognise(table, sources.BUILDINGS, notices)
        self._layer = Layer(uses.with_osm_tags(table), source, notices, self.flags)

    @property
    def shapes(self) -> Shapes | None:
        """Valid points, footprints and lots. A row that is no building has none."""
        return None if self.table.shapes is None else self._ground.shapes

    @cached_property
    def is_building(self) -> np.ndarray:
        """False for parks, land use, vacant lots and the like."""
        vacant = self._uses.is_building & floor_area.nothing_built(self._layer, self._set("building_area"))
        if vacant.any():
            vacant &= self.lots | (self._layer.source.parcels & ~self._drawn.drawn)
            uses.leave_out(self._layer, vacant, "as they are lots whose floor area or building value is 0")
        return self._uses.is_building & ~vacant

    @property
    def outbuilding(self) -> np.ndarray:
        """Garages, sheds and roofs, which burn but are no homes."""
        return self._uses.outbuilding

    @cached_property
    def houses(self) -> np.ndarray:
        """One-family houses, where a field of use or occupancy says so."""
        return uses.used_as(self._layer, uses.HOUSE)

    @cached_property
    def lots(self) -> np.ndarray:
        """Where the outline is a lot, and so no measure of the building."""
        ground, mode = self._drawn, self._set("outlines", 0)
        if mode or not ground.drawn.any():
            return ground.drawn & (mode == 2)
        plan_m2 = self._area.unit.plan_m2(self._area.values, self._given_storeys)
        by_outline = Groups.by(ground.spot, ground.drawn).total(plan_m2)
        return ground.drawn & outlines.find_lots(self._layer, ground, by_outline, self._given_storeys)

    @property
    def groups(self) -> Groups:
        """The rows of each building."""
        return self._groups

    @cached_property
    def share(self) -> np.ndarray:
        """How much of a building the row is: a quarter for each of four flats, and 0 for no building."""
        return self.is_building / self._groups.size

    @cached_property
    def kind(self) -> np.ndarray:
        """The place in CLASSES."""
        chosen, codes = self._set("building_type"), self._set("type_mapping")
        default = self._set("default_type", 0)
        return construction.read_classes(self._layer, chosen, codes, default, self.is_building)

    @cached_property
    def height_m(self) -> np.ndarray:
        chosen, unit = self._set("building_height"), self._set("height_unit", 0)
        return read_heights(self._layer, chosen, unit, self._given_storeys, self._footprint_m2)

    @cached_property
    def storeys(self) -> np.ndarray:
        """As given, else from the height."""
        given, storey_m = self._given_storeys, self._set("metres_per_storey")
        if not storey_m or not np.isnan(given).any():
            return given
        return with_heights(self._layer, given, self.height_m, storey_m)

    @cached_property
    def floor(self) -> FloorArea:
        plan_m2, footprints = self._set("default_plan_area"), self._footprint_m2 > 0
        floor = floor_area.floor_area(
            self._layer,
            self.area,
            self._repeats,
            self._groups,
            self._ground,
            footprints,
            np.where(self.is_building, self.storeys, np.nan),
            self._set("default_storeys", np.nan),
            plan_m2 and plan_m2 * FT2_PER_M2,
        )
        self.flags.add("default_storeys", floor.default_storeys)
        if footprints.any():
            outlines.warn_of_overlaps(self._layer, self._ground, self._groups.first)
        elif self.area.name:
            floor_area.warn_of_lot_totals(self._layer, self.area, self._groups, self._ground, floor)
        return floor

    @cached_property
    def area(self) -> AreaField:
        """The area field, in the unit that the evidence bears out."""
        area, layer = self._area, self._layer
        if area.name is None:
            return area
        chosen_unit = self._set("building_area_unit")
        if not chosen_unit and floor_area.is_outline_size(layer, area, self._ground, self.lots):
            return AreaField.missing(len(self.table))
        area = replace(area, values=np.where(self.is_building, area.values, np.nan))
        if not chosen_unit:
            area = replace(area, unit=self._evidence(area).settle(area.unit))
        self._notices.took(self.table, area.name or "", f"the floor area in {area.unit}")
        return area

    def check_floor_area(self, ft2_per_resident: float, usual_ft2: float) -> None:
        """For a job that knows how many people live in these buildings."""
        self._evidence(self.area).against_people(self.area.unit, ft2_per_resident, usual_ft2)

    def residents(self) -> tuple[np.ndarray, str | None]:
        return self._amounts("residents", "residents", "the residents")

    def occupants(self) -> tuple[np.ndarray, str | None]:
        return self._amounts("occupants", "occupants", "the occupants")

    def values(self) -> tuple[np.ndarray, str | None]:
        """In the field's own currency."""
        return self._amounts("building_value", "value", "the building's value")

    def tract(self, tracts: Tracts, progress: Progress = silent, needed: bool = True) -> np.ndarray:
        """The place in Tracts.ids, or -1. By location, unless a field is named or a layer has no geometry.

        Where a result has no need of the tract, a building without one is neither flagged nor warned of.
        """
        chosen, wanted = self._set("building_tract"), self.is_building
        layer = self._layer if needed else replace(self._layer, notices=Notices(), flags=Flags(self.table))
        if chosen or self.shapes is None or tracts.shapes is None:
            tract = by_id(layer, tracts, chosen, wanted)
        else:
            tract = by_location(layer, self._ground, tracts, tracts.shapes, wanted, progress)
        layer.flags.add("no_tract", (tract < 0) & wanted)
        return tract

    @cached_property
    def _uses(self) -> uses.Uses:
        return uses.read_uses(self._layer)

    @cached_property
    def _drawn(self) -> Ground:
        """With the vacant lots, which are told only once the outlines are known to be lots."""
        if self.table.shapes is None:
            return Ground(None, len(self.table))
        table = self.table.with_shapes(self.table.shapes.without(~self._uses.is_building))
        ground = Ground(shapes_of(table, self._notices, POINT, POLYGON), len(table))
        outlines.refuse_areas(self._layer, ground)
        return ground

    @cached_property
    def _ground(self) -> Ground:
        vacant = self._drawn.placed & ~self.is_building
        return Ground(self._drawn.shapes.without(vacant), len(vacant)) if vacant.any() else self._drawn

    @cached_property
    def _footprint_m2(self) -> np.ndarray:
        return np.where(self.lots, np.nan, self._ground.outline_m2)

    @cached_property
    def _given_storeys(self) -> np.ndarray:
        return read_storeys(self._layer, self._set("storeys"))

    @cached_property
    def _area(self) -> AreaField:
        """As the layer states it."""
        chosen, unit = self._set("building_area"), self._set("building_area_unit", 0)
        return floor_area.read_area_field(self._layer, chosen, unit)

    @cached_property
    def _groups(self) -> Groups:
        mode, ground, among = self._set("shared_place", 0), self._ground, self.is_building & ~self.outbuilding
        groups = repeats.find_groups(self._layer, ground, among, self._given_storeys, mode)
        if self._area.name and ground.drawn.any() and mode != repeats.SEPARATE:
            plan_m2 = self._area.unit.plan_m2(self._area.values, self.storeys)
            groups = repeats.with_pieces(groups, ground, plan_m2)
        repeats.state_groups(self._layer, ground, groups, mode)
        return groups

    @cached_property
    def _repeats(self) -> np.ndarray:
        mode = self._set("shared_place", 0)
        return floor_area.repeated_areas(
            self._layer, self.area, self._groups, self._ground, self._footprint_m2, self.storeys, mode
        )

    def _evidence(self, area: AreaField) -> AreaEvidence:
        values = np.where(self.outbuilding, np.nan, area.by_building(self._groups))
        return AreaEvidence(
            self._layer, area.name or "", values, self.storeys, self._ground, self._footprint_m2
        )

    def _amounts(self, key: str, meaning: str, what: str) -> tuple[np.ndarray, str | None]:
        """With the field that they come from. The rows of one building add up to its amount."""
        name = number_field(self.table, self._set(key), self._layer.source.usual(meaning), self._notices)
        if name is None:
            return np.full(len(self.table), np.nan), None
        self._notices.took(self.table, name, what)
        values, groups = amounts(self.table, name, self._notices), self._groups
        if not groups.leads.all():
            # Rows that repeat their building's area, or its outline, repeat an amount that they all hold.
            sized = ~np.isnan(self.area.values)
            copied = np.where(sized, self._repeats > 1, self._ground.drawn) & (groups.span(values) == 0)
            values = np.where(copied, values / groups.size, values)
        return values, name

    def _set(self, key: str, default: Any = None) -> Any:
        return getattr(self._settings, key, default)


@dataclass
class Stock:
    """Buildings as the ignition model counts them."""

    table: Table
    tract: np.ndarray
    kind: np.ndarray
    floor_ft2: np.ndarray
    flags: Flags
    weight: np.ndarray  # how much of a building of the stock the row is; 0 for an outbuilding
    read: Buildings


def read_stock(
    table: Table, tracts: Tracts, settings: Settings, notices: Notices, progress: Progress = silent
) -> Stock:
    read = Buildings(table, settings, notices)
    tract, kind, floor = read.tract(tracts, progress), read.kind, read.floor.total_ft2
    weight = read.share * ~read.outbuilding
    floor = np.where(weight > 0, floor, np.nan)
    if not np.isnan(floor).all():
        read.flags.add("no_floor_area", np.isnan(floor) & (weight > 0))
    return Stock(table, tract, kind, floor, read.flags, weight, read)
