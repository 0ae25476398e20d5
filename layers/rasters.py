"""Raster layers to and from `Grid`."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from pathlib import Path

import numpy as np
from osgeo import gdal
from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransformContext, QgsRasterLayer

from quakefire.core.base import limits
from quakefire.core.base.errors import InputError
from quakefire.core.inputs.shaking.model import FACTS_DOMAIN
from quakefire.core.spatial.coordinates import no_crs
from quakefire.core.spatial.grid import Grid
from quakefire.core.spatial.shapes import Shapes
from quakefire.layers import crs as crs_module
from quakefire.layers.gdal_io import checked, in_memory


def read_raster(layer: QgsRasterLayer, context: QgsCoordinateTransformContext) -> tuple[Grid, str]:
    """The only band, and the unit that the file states for it ('' for none)."""
    name = layer.name()
    if layer.providerType() != "gdal" or layer.bandCount() != 1:
        raise InputError(f"'{name}' must be a raster file with one band. Save that band as a GeoTIFF.")
    limits.check_cells(name, layer.width() * layer.height())
    crs = layer.crs()
    if not crs_module.is_known(crs):
        raise no_crs(name)
    with checked(f"read '{name}'"):
        dataset = gdal.Open(layer.source())
        if dataset is None:
            raise RuntimeError("it cannot be opened")
        band = dataset.GetRasterBand(1)
        shape = (dataset.RasterYSize, dataset.RasterXSize)
        # ReadRaster, since ReadAsArray needs GDAL's bindings to match numpy's version.
        stored = np.frombuffer(band.ReadRaster(buf_type=gdal.GDT_Float64) or b"").reshape(shape)
        valid = np.frombuffer(band.GetMaskBand().ReadRaster(), np.uint8).reshape(shape) > 0
        for span in layer.dataProvider().userNoDataValues(1):
            valid &= ~((stored >= span.min()) & (stored <= span.max()))
        values = np.where(valid, stored * (band.GetScale() or 1) + (band.GetOffset() or 0), np.nan)
        west, dx, skew_x, north, skew_y, dy = dataset.GetGeoTransform()
        unit = band.GetUnitType() or ""
        del dataset
    if skew_x or skew_y or dx <= 0:
        raise InputError(f"'{name}' is rotated or mirrored. Warp it to a north-up raster first.")
    if dy > 0:
        values, north = values[::-1], north + dy * shape[0]
    if crs == crs_module.wgs84():
        return Grid(values, west, north, dx, abs(dy)), unit
    corners = np.array(
        [[west + dx * shape[1] * i, north - abs(dy) * shape[0] * j] for i in (0, 1) for j in (0, 1)]
    )
    extent = Shapes.points(crs_module.transform(corners, crs, crs_module.wgs84(), context)).extent()
    to_native = partial(crs_module.transform, source=crs_module.wgs84(), target=crs, context=context)
    return Grid(values, west, north, dx, abs(dy), to_native, extent), unit


def read_facts(layer: QgsRasterLayer) -> dict[str, str]:
    """What `write_raster` noted of the earthquake, for a layer that `read_raster` has read."""
    with checked(f"read '{layer.name()}'"):
        stored = gdal.Open(layer.source()).GetMetadata(FACTS_DOMAIN) or {}
    return {key.replace("_", " "): text for key, text in stored.items()}


def write_raster(
    path: Path, grid: Grid, unit: str, description: str, facts: Mapping[str, str] | None = None
) -> None:
    """A GeoTIFF in longitude and latitude that states its unit, so that it is never guessed."""
    if path.suffix.lower() not in (".tif", ".tiff"):
        raise InputError(f"'{path.name}': rasters are written as GeoTIFF. End the name with .tif.")
    rows, columns = grid.values.shape
    with in_memory(path) as name, checked(f"write '{path.name}'"):
        driver = gdal.GetDriverByName("GTiff")
        dataset = driver.Create(name, columns, rows, 1, gdal.GDT_Float32, ["COMPRESS=DEFLATE"])
        if dataset is None:
            raise RuntimeError("it cannot be created")
        dataset.SetGeoTransform((grid.west, grid.dx, 0, grid.north, 0, -grid.dy))
        dataset.SetProjection(crs_module.wgs84().toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT1_GDAL))
        for label, text in (facts or {}).items():
            dataset.SetMetadataItem(label.replace(" ", "_"), text, FACTS_DOMAIN)
        band = dataset.GetRasterBand(1)
        band.SetNoDataValue(float("nan"))
        band.SetUnitType(unit)
        band.SetDescription(description)
        band.WriteRaster(0, 0, columns, rows, np.ascontiguousarray(grid.values, np.float32).tobytes())
        del band, dataset
