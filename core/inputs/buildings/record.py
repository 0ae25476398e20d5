"""The record that the reader of buildings returns, and the parts of it that a tool can ask for."""

from __future__ import annotations

import enum
from dataclasses import dataclass
from typing import Any, NamedTuple, NoReturn

import numpy as np

from quakefire.core.base.flags import Flags
from quakefire.core.base.table import Table
from quakefire.core.inputs.buildings.construction import ConstructionField
from quakefire.core.inputs.buildings.floor_area import FloorArea
from quakefire.core.inputs.buildings.outlines import Outlines
from quakefire.core.inputs.buildings.repeats import RowGroups
from quakefire.core.inputs.fields import BuildingLayer
from quakefire.core.spatial.shapes import Shapes


class Need(enum.Flag):
    """What a tool uses of a building layer. Combine several with `|`. Nothing else is read or warned of."""

    PLACES = 0  # the shapes, and which rows are buildings, are always read
    GROUPS = enum.auto()  # `groups` and `share`; the floor area and the amounts bring them along
    CONSTRUCTION = enum.auto()  # `kind`
    HOUSES = enum.auto()  # `houses`
    STOREYS = enum.auto()  # `storeys`
    HEIGHT = enum.auto()  # `height_m`
    FLOOR_AREA = enum.auto()  # `floor`
    PLAN_AREA = enum.auto()  # `floor`, but only if some building is a point or a lot
    RESIDENTS = enum.auto()  # `residents`
    OCCUPANTS = enum.auto()  # `occupants`; without such a field `residents`, and `floor` where any is 0
    VALUES = enum.auto()  # `values`


class Amount(NamedTuple):
    """A quantity by row, with NaN for unknown. The rows of one building add up to its amount."""

    by_row: np.ndarray
    field: str | None  # None if the layer has no field for it


class _NotRead:
    """Stands for a part that the tool did not ask for, so that using it fails and gives no wrong number."""

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise TypeError("This part of the buildings was not read. Add its `Need` to read_buildings().")

    __array__ = __eq__ = __bool__ = __getitem__ = _refuse
    __hash__ = object.__hash__


NOT_READ: Any = _NotRead()


@dataclass(frozen=True, eq=False)
class Buildings:
    """A building layer as read. Every array has one value per row of `table`, and NaN means unknown."""

    table: Table
    flags: Flags
    layer: BuildingLayer
    outlines: Outlines
    is_building: np.ndarray  # False for parks, land use, vacant lots and the like
    outbuilding: np.ndarray  # garages, sheds and roofs, which burn but are not homes
    lots: np.ndarray  # where the polygon is a lot, and so says nothing of the building's size
    groups: RowGroups = NOT_READ  # the rows that make up each building
    share: np.ndarray = NOT_READ  # how much of a building the row is: 0.25 for each of four flats
    kind: np.ndarray = NOT_READ  # WOOD, MOBILE or NONCOMBUSTIBLE
    construction: ConstructionField | None = None  # the field behind `kind`, if there is one
    houses: np.ndarray = NOT_READ  # one-family houses, where a field of use or occupancy says so
    storeys: np.ndarray = NOT_READ  # as given; with Need.STOREYS, heights fill the gaps
    height_m: np.ndarray = NOT_READ
    floor: FloorArea = NOT_READ
    residents: Amount = NOT_READ
    occupants: Amount = NOT_READ
    values: Amount = NOT_READ  # in the field's own currency

    @property
    def shapes(self) -> Shapes | None:
        """The valid points, footprints and lots, or None for a plain table. A non-building has no shape."""
        return None if self.table.shapes is None else self.outlines.shapes

    @property
    def footprint_m2(self) -> np.ndarray:
        """The rough area of each footprint, with NaN for points and lots."""
        return np.where(self.lots, np.nan, self.outlines.outline_m2)


@dataclass(frozen=True)
class BuildingStock:
    """Buildings as the ignition model counts them. Every array has one value per row of `table`."""

    table: Table
    tract: np.ndarray  # the index in Tracts.ids, or -1
    kind: np.ndarray
    floor_ft2: np.ndarray
    flags: Flags
    weight: np.ndarray  # how much of a building of the stock the row is; 0 for an outbuilding
    record: Buildings
