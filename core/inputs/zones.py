"""Station districts, battalions or any other zones."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from quakefire.core.flags import Flags
from quakefire.core.inputs import names
from quakefire.core.notices import Notices
from quakefire.core.settings import Settings, field, layer
from quakefire.core.spatial import geometry, overlay
from quakefire.core.spatial.coordinates import shapes_of
from quakefire.core.spatial.shapes import POLYGON, Shapes
from quakefire.core.table import Table, objects
from quakefire.core.values import texts

SLIVER = 0.01  # a smaller share of a zone comes from boundaries that were drawn apart


@dataclass(frozen=True)
class ZoneFields(Settings):
    zones: Table | None = layer("Zones, such as station districts", POLYGON, optional=True)
    zone_name: str | None = field("zones", "Zones: name", names.ZONE_NAME, main=True)


@dataclass
class Zones:
    table: Table
    shapes: Shapes  # valid, and without the ground that an earlier zone has
    names: np.ndarray


def read_zones(table: Table, name_field: str | None, notices: Notices) -> Zones:
    shapes = shapes_of(table, notices, POLYGON)
    field = table.find(name_field, names.ZONE_NAME)
    given = texts(table, field) if field else [""] * len(table)
    titles = objects(name or f"Zone {number}" for name, number in zip(given, table.ids))
    if len(set(titles)) < len(titles):
        notices.warn(
            f"'{table.name}', field '{field}': several features have one name, and each is a zone of its own. "
            "Dissolve them first if they are one."
        )
    later, earlier, share = overlay.overlaps(shapes, shapes)
    doubled = later > earlier
    if doubled.any():
        much = np.isin(np.arange(len(table)), later[doubled & (share > SLIVER)])
        if much.any():
            notices.warn(
                f"Zones of '{table.name}' overlap. So that no fire counts twice, {table.where(much)} lost the "
                "shared ground to an earlier feature."
            )
        whole = geometry.to_shapely(shapes)
        cut = list(whole)
        for loser, winner in zip(later[doubled], earlier[doubled]):
            cut[loser] = geometry.ops.unary_union(geometry.polygons_in(cut[loser].difference(whole[winner])))
        shapes = geometry.from_shapely(cut)
    return Zones(table, shapes, titles)


def cover_flags(zones: Zones, unknown: np.ndarray, cover: np.ndarray, notices: Notices) -> Flags:
    flags = Flags(zones.table, "zone")
    for name, rows, text in (
        ("no_result", unknown, "on no tract with a result, so unknown"),
        ("partly_unknown", ~unknown & (cover < 1 - SLIVER), "partly on water or on ground with no result"),
    ):
        flags.warn(name, rows, notices, text)
    return flags
