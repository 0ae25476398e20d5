"""The one reader of a building layer, and the settings that steer it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from quakefire.core.errors import InputError
from quakefire.core.flags import Flags
from quakefire.core.inputs import names, tract_ids
from quakefire.core.inputs.construction import building_classes
from quakefire.core.inputs.floor_area import MOST_STOREYS, UNITS, FloorArea, floor_area, positive
from quakefire.core.inputs.tracts import Tracts
from quakefire.core.models.khorasani import CLASS_NAMES
from quakefire.core.notices import Notices, count
from quakefire.core.progress import Progress, silent
from quakefire.core.settings import Settings, choice, field, layer, number, text
from quakefire.core.spatial import geodesy, overlay
from quakefire.core.spatial.coordinates import describe_extent, shapes_of
from quakefire.core.spatial.shapes import POINT, POLYGON, Shapes
from quakefire.core.table import Table
from quakefire.core.units import FT2_PER_M2
from quakefire.core.values import amounts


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


@dataclass(frozen=True)
class AreaFields(StoreyField):
    building_area: str | None = field(
        "buildings",
        "Buildings: floor area",
        names.FLOOR_AREA,
        help="Without it, the footprint times the storeys.",
    )
    building_area_unit: int = choice(UNITS, "Buildings: unit of floor area")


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
    """Each thing is read when it is first asked for, with its notices and flags. NaN is unknown.

    A setting that the job does not declare counts as empty, so its field is detected and nothing is assumed.
    """

    def __init__(
        self, table: Table, settings: Settings, notices: Notices, flags: Flags | None = None
    ) -> None:
        self.table, self.flags = table, flags or Flags(table, "building")
        self._settings, self._notices = settings, notices

    @cached_property
    def shapes(self) -> Shapes | None:
        """Valid points and footprints."""
        return None if self.table.shapes is None else shapes_of(self.table, self._notices, POINT, POLYGON)

    @cached_property
    def kind(self) -> np.ndarray:
        """The place in CLASSES."""
        chosen, codes, default = (
            self._set("building_type"),
            self._set("type_mapping"),
            self._set("default_type", 0),
        )
        kind, defaulted = building_classes(self.table, chosen, self._notices, codes, default)
        self.flags.add("default_type", defaulted)
        return kind

    @cached_property
    def storeys(self) -> np.ndarray:
        name = self.table.find(self._set("storeys"), names.STOREYS)
        return (
            positive(self.table, name, self._notices, MOST_STOREYS)
            if name
            else np.full(len(self.table), np.nan)
        )

    @cached_property
    def floor(self) -> FloorArea:
        plan_m2 = self._set("default_plan_area")
        floor = floor_area(
            self.table,
            self.shapes,
            self._notices,
            self.storeys,
            self._set("building_area"),
            self._set("building_area_unit", 0),
            self._set("default_storeys", np.nan),
            plan_m2 and plan_m2 * FT2_PER_M2,
        )
        self.flags.add("default_storeys", floor.default_storeys)
        return floor

    def residents(self) -> tuple[np.ndarray, str | None]:
        return self._amounts("residents", names.RESIDENTS, "Residents")

    def occupants(self) -> tuple[np.ndarray, str | None]:
        return self._amounts("occupants", names.OCCUPANTS, "Occupants")

    def values(self) -> tuple[np.ndarray, str | None]:
        """In the field's own currency."""
        return self._amounts("building_value", names.VALUE, "Values")

    def tract(self, tracts: Tracts, progress: Progress = silent) -> np.ndarray:
        """The place in Tracts.ids, or -1. By location, unless a field is named or a layer has no geometry."""
        chosen = self._set("building_tract")
        tract = tie_to_tracts(self.table, self.shapes, tracts, chosen, self.flags, self._notices, progress)
        self.flags.add("no_tract", tract < 0)
        return tract

    def _amounts(self, key: str, usual: tuple[str, ...], what: str) -> tuple[np.ndarray, str | None]:
        """With the field that they come from."""
        name = self.table.find(self._set(key), usual)
        if name is None:
            return np.full(len(self.table), np.nan), None
        self._notices.info(f"{what} come from the field '{name}' of '{self.table.name}'.")
        return amounts(self.table, name, self._notices), name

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


def read_stock(
    table: Table, tracts: Tracts, settings: Settings, notices: Notices, progress: Progress = silent
) -> Stock:
    read = Buildings(table, settings, notices)
    stock = Stock(table, read.tract(tracts, progress), read.kind, read.floor.total_ft2, read.flags)
    if not np.isnan(stock.floor_ft2).all():
        stock.flags.add("no_floor_area", np.isnan(stock.floor_ft2))
    return stock


def tie_to_tracts(
    table: Table,
    shapes: Shapes | None,
    tracts: Tracts,
    id_field: str | None,
    flags: Flags,
    notices: Notices,
    progress: Progress,
) -> np.ndarray:
    """Each building's place in Tracts.ids, or -1."""
    if id_field or shapes is None or tracts.shapes is None:
        return _by_id(table, tracts, id_field, notices)
    return _by_location(table, shapes, tracts, tracts.shapes, flags, notices, progress)


def _by_location(
    table: Table,
    shapes: Shapes,
    tracts: Tracts,
    polygons: Shapes,
    flags: Flags,
    notices: Notices,
    progress: Progress,
) -> np.ndarray:
    # One point a building, so that a footprint across a boundary counts once.
    centres = geodesy.centres(shapes)
    tract = np.append(tracts.tract, -1)[overlay.locate(centres, polygons, tracts.tract, progress)]
    if (tract < 0).all():
        raise InputError(
            f"No building of '{table.name}' ({describe_extent(shapes.extent())}) lies in a tract of "
            f"'{tracts.table.name}' ({describe_extent(polygons.extent())}). Check both layers and their CRS."
        )
    nowhere = np.isnan(centres[:, 0])
    flags.add("no_geometry", nowhere)
    for rows, problem in (
        (nowhere, "with no geometry or impossible coordinates"),
        ((tract < 0) & ~nowhere, "in no tract"),
    ):
        if rows.any():
            notices.warn(
                f"'{table.name}': {count(rows.sum(), 'building')} {problem}, kept with unknown results "
                f"({table.where(rows)})."
            )
    return tract


def _by_id(table: Table, tracts: Tracts, chosen: str | None, notices: Notices) -> np.ndarray:
    fix = (
        "Name it in `BUILDING_TRACT`, or give both layers geometry (or columns named longitude and latitude)."
    )
    field = table.require(chosen, names.TRACT_ID, "the tract id", fix)
    labels, codes = tract_ids.read_ids(table, field)
    tract = tract_ids.match(labels, tracts.ids)[codes]
    lost = tract < 0
    if lost.any():
        problem = (
            f"{count(lost.sum(), 'building')} ({lost.mean():.1%}) with an id such as '{labels[codes[lost][0]]}' "
            f"did not match a tract of '{tracts.table.name}', such as '{tracts.ids[0]}'. {tract_ids.OTHER_YEAR}"
        )
        if lost.all():
            raise table.error(field, lost, problem)
        notices.warn(f"'{table.name}', field '{field}': {problem} They are kept with unknown results.")
    return tract
