"""Station districts, battalions or any other zones."""

from __future__ import annotations

import re
import string
from dataclasses import dataclass

import numpy as np

from quakefire.core.base.flags import Flags
from quakefire.core.base.notices import Notices, count
from quakefire.core.base.settings import Settings, field, layer
from quakefire.core.base.table import Table, objects
from quakefire.core.base.values import texts
from quakefire.core.inputs import names
from quakefire.core.inputs.checks.areas import check_zone_sizes
from quakefire.core.inputs.checks.findings import warn_of
from quakefire.core.spatial import geometry, overlay
from quakefire.core.spatial.coordinates import shapes_of
from quakefire.core.spatial.shapes import POLYGON, Shapes

SLIVER = 0.01  # a smaller share of a zone comes from boundaries that were drawn apart
_NOUNS = ("Station", "Battalion", "District", "Zone")


@dataclass(frozen=True)
class ZoneFields(Settings):
    """A tool's zones, and the field of their names."""

    zones: Table | None = layer("Zones, such as station districts", POLYGON, optional=True)
    zone_name: str | None = field("zones", "Zones: name", names.ZONE_NAME, main=True)


@dataclass(frozen=True)
class Zones:
    """Named polygons that do not overlap. Arrays have one value per zone."""

    table: Table
    shapes: Shapes  # valid, and without the ground that an earlier zone has
    names: np.ndarray
    titles: np.ndarray  # the names, with a bare number told by its field: 'Station 3'

    def order(self) -> np.ndarray:
        """Returns the rows in the order of the numbers in their titles, or in the layer's order if some have none."""
        numbers = [re.search(r"\d+", title) for title in self.titles]
        if not all(numbers):
            return np.arange(len(self.titles))
        return np.argsort([float(found[0]) for found in numbers if found], kind="stable")


def read_zones(table: Table, name_field: str | None, notices: Notices) -> Zones:
    """Returns the zones with their names. Ground that two of them share goes to the earlier one."""
    shapes = shapes_of(table, notices, POLYGON)
    warn_of(check_zone_sizes(table, shapes), notices)
    field = table.find(name_field, names.ZONE_NAME) or _telling_field(table)
    own_names = _names(table, field, notices)
    later, earlier, share = overlay.overlaps(shapes, shapes)
    doubled = later > earlier
    if doubled.any():
        much = np.isin(np.arange(len(table)), later[doubled & (share > SLIVER)])
        if much.any():
            notices.warn(
                f"Zones of '{table.name}' overlap. So that no fire counts twice, {table.where(much)} lost the "
                "shared ground to an earlier feature. Redraw the zones if it belongs to the later one."
            )
        whole = geometry.to_shapely(shapes)
        cut = list(whole)
        for loser, winner in zip(later[doubled], earlier[doubled]):
            cut[loser] = geometry.ops.unary_union(geometry.polygons_in(cut[loser].difference(whole[winner])))
        shapes = geometry.from_shapely(cut)
    noun = next((word for word in _NOUNS if word.casefold() in (field or "").casefold()), f"{field}:")
    titles = objects(f"{noun} {name}" if name.isdigit() else name for name in own_names)
    return Zones(table, shapes, own_names, titles)


def cover_flags(zones: Zones, unknown: np.ndarray, cover: np.ndarray, notices: Notices) -> Flags:
    """Returns the flags of zones that lie wholly or partly on ground with no result, and warns of them."""
    flags = Flags(zones.table, "zone")
    for name, rows, text in (
        ("no_result", unknown, "on no tract with a result, so unknown"),
        ("partly_unknown", ~unknown & (cover < 1 - SLIVER), "partly on water or on ground with no result"),
    ):
        flags.warn(name, rows, notices, text)
    return flags


def _telling_field(table: Table) -> str | None:
    """A field of names or addresses that tells most of the zones apart."""
    likely = [name for name in table.fields if "name" in name.casefold()]
    for name in [*likely, *filter(None, [table.named("address")])]:
        if 2 * len(set(texts(table, name)) - {""}) > len(table):
            return name
    return None


def _names(table: Table, field: str | None, notices: Notices) -> np.ndarray:
    """A zone without a name gets letters, since a number would pass for a station's."""
    given = texts(table, field) if field else np.full(len(table), "", object)
    nameless = given == ""
    if field:
        notices.took(table, field, "the zones' names (`ZONE_NAME`)")
    if nameless.any():
        notices.warn(
            f"'{table.name}', {table.where(nameless)}: {count(nameless.sum(), 'zone')} with no name, shown as "
            "'Unnamed zone A' and so on. Choose the field of names in `ZONE_NAME`, or fill it in."
        )
        given[nameless] = [f"Unnamed zone {_letters(at)}" for at in range(nameless.sum())]
    if len(set(given)) < len(given):
        notices.warn(
            f"'{table.name}', field '{field}': several features have one name, and each is a zone of its own. "
            "Dissolve them first if they are one."
        )
    return given


def _letters(number: int) -> str:
    """A, B, ... Z, AA, AB, from 0."""
    return (_letters(number // 26 - 1) if number >= 26 else "") + string.ascii_uppercase[number % 26]
