"""The GeoJSON that web services answer with."""

from __future__ import annotations

import json
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.table import Table, objects
from quakefire.core.spatial.shapes import Shapes

Box = tuple[float, float, float, float]  # west, south, east and north, in degrees
WORLD: Box = (-180, -90, 180, 90)
_OUTSIDE, _UNPLACED = object(), object()


@dataclass(frozen=True)
class Page:
    """One reply of points."""

    table: Table
    outside: int  # features left out, for lying outside the box
    unplaced: int  # features left out, for having no point
    more: bool  # the service has a further page
    fields: frozenset[str]  # of every feature, including those left out

    @property
    def sent(self) -> int:
        """How many features the reply held."""
        return len(self.table) + self.outside + self.unplaced


def read_collection(data: bytes, hook: Callable[[dict[str, Any]], Any] | None = None) -> dict[str, Any]:
    """A GeoJSON feature collection. Raises InputError for anything else, as ArcGIS sends errors with status 200."""
    try:
        found = json.loads(data, object_hook=hook)
    except (ValueError, RecursionError) as error:
        raise InputError("the answer is not GeoJSON, or it broke off") from error
    if isinstance(found, dict) and isinstance(found.get("features"), list):
        return found
    said = found.get("error", found) if isinstance(found, dict) else None
    said = said.get("message") if isinstance(said, dict) else said
    raise InputError(f"the service answered '{str(said)[:200]}'" if said else "the answer holds no features")


def read_points(data: bytes, box: Box = WORLD) -> Page:
    """The reply's points inside `box`. Others are dropped while parsing, since a county's would take gigabytes."""

    every_field: set[str] = set()

    def point_or_reason(item: dict[str, Any]) -> Any:
        if item.get("type") != "Feature":
            return item
        try:
            lon, lat = map(float, item["geometry"]["coordinates"][:2])
            properties = dict(item.get("properties") or {})
        except (LookupError, TypeError, ValueError):
            return _UNPLACED
        every_field.update(properties)
        if not _holds(WORLD, lon, lat):
            return _UNPLACED
        return (lon, lat, properties) if _holds(box, lon, lat) else _OUTSIDE

    reply = read_collection(data, point_or_reason)
    rows = [row for row in reply["features"] if isinstance(row, tuple)]
    outside = sum(row is _OUTSIDE for row in reply["features"])
    unplaced = len(reply["features"]) - len(rows) - outside
    if unplaced and not (rows or outside):
        raise InputError("the answer holds no point in longitude and latitude")
    fields = dict.fromkeys(field for _, _, properties in rows for field in properties)
    columns = {field: _column([properties.get(field) for _, _, properties in rows]) for field in fields}
    table = Table.of("points", columns, Shapes.points(np.array([row[:2] for row in rows], float)))
    # ArcGIS has put this mark in either place.
    holders = [one for one in (reply, reply.get("properties")) if isinstance(one, dict)]
    more = any(one.get("exceededTransferLimit") for one in holders)
    return Page(table, outside, unplaced, more, frozenset(every_field))


def _holds(box: Box, lon: float, lat: float) -> bool:
    west, south, east, north = box
    return west <= lon <= east and south <= lat <= north


def _column(values: list[Any]) -> np.ndarray:
    types = set(map(type, values))
    if types == {int} and max(map(abs, values)) < 2**63:
        return np.array(values, np.int64)
    if float in types and types <= {int, float, type(None)}:
        return np.array(values, float)
    if types <= {int, type(None)}:
        return objects(values)
    # One copy of each text, since most repeat in every row.
    shared: dict[str, str] = {}
    return objects(None if one is None else shared.setdefault(str(one), str(one)) for one in values)
