"""Where a table's rows are: its geometry, or its longitude and latitude columns."""

from __future__ import annotations

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import Notices, count
from quakefire.core.base.table import Table
from quakefire.core.base.values import mostly_numbers, numbers, readable
from quakefire.core.spatial import geodesy, geometry
from quakefire.core.spatial.shapes import NONE, Shapes

LONGITUDE = ("longitude", "lon", "long", "lng", "lon_dd", "long_dd")
LATITUDE = ("latitude", "lat", "lat_dd")
_KINDS = ("points", "lines", "polygons")


def coordinate_fields(table: Table) -> tuple[str, str] | None:
    longitude, latitude = table.find(None, LONGITUDE), table.find(None, LATITUDE)
    return (longitude, latitude) if longitude and latitude else None


def with_points(table: Table) -> Table:
    """A table without geometry gets points from its longitude and latitude, if it has them."""
    fields = coordinate_fields(table)
    if table.shapes is not None or fields is None:
        return table
    xy = np.column_stack([_degrees(table, field) for field in fields])
    shapes = geodesy.on_earth(Shapes.points(xy))
    if len(table) and not len(shapes.xy) and np.isfinite(xy).any():
        raise InputError(
            f"'{table.name}': no row of '{fields[0]}' and '{fields[1]}' is a place on Earth in degrees. "
            "Swap the two if they are the wrong way round, or load the table as a layer with its CRS."
        )
    return table.with_shapes(shapes)


def _degrees(table: Table, field: str) -> np.ndarray:
    """A few odd values leave their rows without a place, which each job reports."""
    values, odd = readable(table, field)
    return values if mostly_numbers(values, odd) else numbers(table, field)


def in_degrees(name: str, shapes: Shapes, crs: str) -> Shapes:
    """Shapes that have just been transformed from `crs`, with the impossible ones taken out."""
    possible = geodesy.on_earth(shapes)
    if len(shapes.xy) and not len(possible.xy):
        raise InputError(f"No coordinate of '{name}' is possible in its CRS ({crs}). Assign the right CRS.")
    return possible


def no_crs(name: str) -> InputError:
    return InputError(f"'{name}' has no coordinate reference system (CRS). Assign the one it was drawn in.")


def shapes_of(table: Table, notices: Notices, *dimensions: int) -> Shapes:
    """The table's shapes, which must be of one of these dimensions, with invalid polygons repaired."""
    wanted = " or ".join(_KINDS[dimension] for dimension in dimensions)
    if table.shapes is None:
        columns = ", or add columns named longitude and latitude" if 0 in dimensions else ""
        raise InputError(f"'{table.name}' has no geometry. Give a layer of {wanted}{columns}.")
    wrong = ~np.isin(table.shapes.dimension, (NONE, *dimensions))
    if wrong.any():
        found = _KINDS[table.shapes.dimension[wrong][0]]
        raise InputError(f"'{table.name}' holds {found} ({table.where(wrong)}). Give a layer of {wanted}.")
    shapes, invalid = geometry.repaired(table.shapes)
    if invalid.any():
        notices.info(
            f"'{table.name}': {count(invalid.sum(), 'invalid polygon')} repaired for the calculation "
            f"({table.where(invalid)}). The layer's own geometry is unchanged."
        )
    return shapes


def describe_extent(extent: tuple[float, float, float, float]) -> str:
    west, south, east, north = extent
    return f"longitude {west:.3f} to {east:.3f}, latitude {south:.3f} to {north:.3f}"
