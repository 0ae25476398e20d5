"""The settings that steer the reader of a building layer."""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from quakefire.core.base.settings import Settings, choice, field, layer, number, text
from quakefire.core.inputs import names
from quakefire.core.inputs.buildings import repeats
from quakefire.core.inputs.buildings.area_unit import UNITS
from quakefire.core.inputs.buildings.outlines import OUTLINES
from quakefire.core.inputs.buildings.storeys import (
    HEIGHT_UNITS,
    MOST_STOREYS,
)
from quakefire.core.models.khorasani import CLASS_NAMES


def building_layer(label: str = "Buildings", optional: bool = False, help: str = "") -> Any:
    """Declares a tool's layer of buildings."""
    forms = "Points, footprints, or a table with longitude and latitude columns."
    return layer(label, optional=optional, help=f"{forms} {help}".strip())


@dataclass(frozen=True)
class ConstructionFields(Settings):
    """How to class the buildings' construction."""

    building_type: str | None = field(
        "buildings",
        "Buildings: construction",
        names.CONSTRUCTION,
        help="It may hold Hazus codes, the letters of the National Structure Inventory, or words.",
    )
    type_mapping: str | None = text(
        None, "Buildings: classes of your own codes", help="Write them as 'V-B=W; II-A=NC; park=MH'."
    )
    default_type: int = choice(
        dict(zip(("W", "MH", "NC"), CLASS_NAMES)), "Buildings: class if unknown", assumed=True
    )


@dataclass(frozen=True)
class StoreyField(Settings):
    """How to find the buildings' number of stories."""

    storeys: str | None = field("buildings", "Buildings: stories", names.STOREYS)
    building_height: str | None = field(
        "buildings",
        "Buildings: height",
        names.HEIGHT,
        help="The height gives the number of stories where that is missing.",
    )
    height_unit: int = choice(HEIGHT_UNITS, "Buildings: unit of height")
    metres_per_storey: float = number(
        3.0,
        0,
        10,
        "Buildings: height of a story",
        unit="m",
        assumed=True,
        help="With 0, heights are not used.",
    )


@dataclass(frozen=True)
class AreaFields(StoreyField):
    """How to find the buildings' floor area."""

    building_area: str | None = field(
        "buildings",
        "Buildings: floor area",
        names.FLOOR_AREA,
        help="If there is none, the floor area is the footprint times the stories.",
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
        help="These may be apartments, tenants, the parts of an outline, or copies left by a join.",
    )


@dataclass(frozen=True)
class BuildingFields(ConstructionFields, AreaFields):
    """How to find the buildings' construction and floor area, with a default number of stories."""

    default_storeys: float = number(
        1.0, 0, MOST_STOREYS, "Buildings: stories if unknown", above=True, assumed=True
    )


@dataclass(frozen=True)
class TractField(Settings):
    """How to tie buildings to their tracts."""

    building_tract: str | None = field(
        "buildings",
        "Buildings: tract id",
        help="Ties buildings to tracts by id. If empty, they are tied by location.",
    )


@dataclass(frozen=True)
class ValueField(Settings):
    """Where to find the buildings' value."""

    building_value: str | None = field("buildings", "Buildings: value", names.VALUE)


@dataclass(frozen=True)
class ReadingOptions:
    """Every setting that steers the reader.

    A setting that a tool does not declare has the value below: its field is detected and nothing is assumed.
    """

    building_type: str | None = None
    type_mapping: str | None = None
    default_type: int = 0
    storeys: str | None = None
    default_storeys: float = np.nan
    building_height: str | None = None
    height_unit: int = 0
    metres_per_storey: float = 0.0
    building_area: str | None = None
    building_area_unit: int = 0
    default_plan_area: float | None = None  # m²
    outlines: int = 0
    shared_place: int = 0
    building_tract: str | None = None
    building_value: str | None = None
    residents: str | None = None
    occupants: str | None = None

    @classmethod
    def of(cls, settings: Settings) -> ReadingOptions:
        """Returns the options that a tool's settings give."""
        return cls(
            **{one.name: getattr(settings, one.name) for one in fields(cls) if hasattr(settings, one.name)}
        )


def currency() -> Any:
    """Declares the currency in which a report writes money."""
    return text(
        "$",
        "Currency of the values",
        help="Such as € or NZD. It only labels the report; nothing is converted.",
    )
