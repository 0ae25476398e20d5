"""Layers in meters, on one plane."""

from __future__ import annotations

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import Notices, count
from quakefire.core.base.table import Table
from quakefire.core.spatial import geodesy
from quakefire.core.spatial.barriers import Barriers
from quakefire.core.spatial.coordinates import shapes_of
from quakefire.core.spatial.geodesy import LocalPlane
from quakefire.core.spatial.shapes import LINE, NONE, POLYGON, Shapes

# Here the plane shortens lengths by 0.3%. The far side of the Earth would fold back onto it.
FARTHEST_M = 500_000


def plane_around(table: Table, shapes: Shapes) -> LocalPlane:
    """Returns the plane in the middle of a layer's shapes, which are in degrees."""
    if not len(shapes.xy):
        raise InputError(f"No {table.row_word} of '{table.name}' has a geometry. Check the layer.")
    return LocalPlane.around(shapes.first_vertices())


def in_metres(
    table: Table, shapes: Shapes, plane: LocalPlane, notices: Notices, wanted: np.ndarray | bool = True
) -> Shapes:
    """Returns the shapes on the plane. Those that lie wholly beyond its reach lose their geometry, with a warning.

    A row with no geometry is warned of only where `wanted` is true.
    """
    origin = geodesy.earth_centred(np.array([plane.lon, plane.lat]))
    pieces = []
    for block in shapes.blocks():
        near = np.linalg.norm(geodesy.earth_centred(block.xy) - origin, axis=1) <= FARTHEST_M
        pieces.append(plane.project(block.without(np.bincount(block.vertex_feature, near, len(block)) == 0)))
    placed, nowhere = Shapes.join(pieces), shapes.dimension == NONE
    far = f"over {FARTHEST_M // 1000} km from longitude {plane.lon:.3f}, latitude {plane.lat:.3f}"
    if not len(placed.xy):
        raise InputError(
            f"Every {table.row_word} of '{table.name}' has no geometry or lies {far}, the middle of the study. "
            "Check the layers and their CRS, and run one region at a time."
        )
    for rows, problem in (
        (nowhere & wanted, "with no geometry"),
        ((placed.dimension == NONE) & ~nowhere, far),
    ):
        if rows.any():
            notices.warn(
                f"'{table.name}': {count(rows.sum(), table.row_word)} {problem} took no part ({table.where(rows)})."
            )
    return placed


def read_in_metres(table: Table, plane: LocalPlane, notices: Notices, *dimensions: int) -> Shapes:
    """Returns a layer's shapes on the plane. They must have one of the given dimensions."""
    return in_metres(table, shapes_of(table, notices, *dimensions), plane, notices)


def read_barriers(table: Table | None, plane: LocalPlane, notices: Notices) -> Barriers | None:
    """Returns the barriers on the plane, or None without a layer."""
    if table is None:
        return None
    notices.assume(f"Fire never crosses a feature of '{table.name}' (`BARRIERS`), whatever the wind.")
    return Barriers(read_in_metres(table, plane, notices, LINE, POLYGON))
