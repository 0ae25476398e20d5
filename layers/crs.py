"""Coordinates between a layer's CRS and longitude and latitude on WGS 84."""

from __future__ import annotations

import struct

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsGeometry,
)

from quakefire.core.base.errors import InputError
from quakefire.core.base.settings import Crs
from quakefire.core.spatial.coordinates import in_degrees, no_crs
from quakefire.core.spatial.shapes import Shapes

_BLOCK = 200_000


def wgs84() -> QgsCoordinateReferenceSystem:
    """The CRS of every shape in `core`: longitude and latitude on WGS 84."""
    return QgsCoordinateReferenceSystem("EPSG:4326")


def is_known(crs: QgsCoordinateReferenceSystem) -> bool:
    """GeoPackages stand in a CRS named 'Undefined' for none."""
    return crs.isValid() and not crs.description().lower().startswith("undefined")


def to_lonlat(
    name: str, shapes: Shapes, crs: QgsCoordinateReferenceSystem, context: QgsCoordinateTransformContext
) -> Shapes:
    """The shapes in longitude and latitude. Raises InputError if the layer `name` has no CRS or a wrong one."""
    if not is_known(crs):
        raise no_crs(name)
    moved = shapes.with_xy(transform(shapes.xy, crs, wgs84(), context))
    return in_degrees(name, moved, crs.authid() or crs.description())


def named_crs(crs: QgsCoordinateReferenceSystem, context: QgsCoordinateTransformContext) -> Crs | None:
    """The value of a CRS parameter as a tool takes it, or None if it is empty."""
    if not is_known(crs):
        return None
    return Crs(crs.authid() or crs.description(), lambda xy: transform(xy, crs, wgs84(), context))


def transform(
    xy: np.ndarray,
    source: QgsCoordinateReferenceSystem,
    target: QgsCoordinateReferenceSystem,
    context: QgsCoordinateTransformContext,
) -> np.ndarray:
    """Points that cannot be transformed come back as NaN."""
    if source == target:
        return xy
    operation = QgsCoordinateTransform(source, target, context)
    if not operation.isValid():
        raise InputError(f"The CRS '{source.description()}' is not tied to the Earth. Assign a standard CRS.")
    moved = np.full(xy.shape, np.nan)
    for start in range(0, len(xy), _BLOCK):
        _transform_into(moved[start : start + _BLOCK], xy[start : start + _BLOCK], operation)
    moved[~np.isfinite(moved).all(axis=1)] = np.nan
    return moved


def _transform_into(moved: np.ndarray, xy: np.ndarray, operation: QgsCoordinateTransform) -> None:
    # As one long line, so that QGIS does the loop.
    line = QgsGeometry()
    line.fromWkb(struct.pack("<BII", 1, 2, len(xy)) + np.ascontiguousarray(xy, "<f8").tobytes())
    try:
        line.transform(operation)
    except QgsCsException:
        half = len(xy) // 2
        if half:
            _transform_into(moved[:half], xy[:half], operation)
            _transform_into(moved[half:], xy[half:], operation)
        return
    moved[:] = np.frombuffer(bytes(line.asWkb()), "<f8", offset=9).reshape(-1, 2)
