"""A raster argument: a grid, or a path."""

from __future__ import annotations

import importlib
import os
from pathlib import Path
from typing import Any

import numpy as np

from quakefire.core.base import limits
from quakefire.core.base.errors import InputError
from quakefire.core.base.settings import Raster
from quakefire.core.inputs.shaking.flt import read_flt
from quakefire.core.inputs.shaking.model import FACTS_DOMAIN
from quakefire.core.spatial.grid import Grid

SUFFIXES = (".tif", ".tiff", ".flt", ".asc", ".img", ".vrt", ".nc", ".grd", ".bil")


def read_raster(value: Any, name: str) -> Raster:
    """`name` is the argument's, for messages."""
    if isinstance(value, Grid):
        return Raster(value)
    if not isinstance(value, (str, os.PathLike)) or not Path(value).is_file():
        raise InputError(f"{name} is {value!r:.80}. Give the path of a raster file, or a scenario's grid.")
    path = Path(value)
    header = path.with_suffix(".hdr")
    if path.suffix.lower() == ".flt" and header.exists() and not path.with_suffix(".prj").exists():
        return Raster(read_flt(path.read_bytes(), header.read_bytes(), path.name))
    try:
        rasterio = importlib.import_module("rasterio")
    except ImportError as error:
        raise InputError(
            f"{name}: reading '{path.name}' needs rasterio. Run: pip install rasterio"
        ) from error
    try:
        with rasterio.open(path) as dataset:
            return _band(dataset, path.name)
    except rasterio.errors.RasterioError as error:
        raise InputError(f"{name}: '{path.name}' cannot be opened as a raster: {error}") from error


def _band(dataset: Any, name: str) -> Raster:
    dx, skew_x, west, skew_y, dy, north = dataset.transform[:6]
    if dataset.count != 1 or not dataset.crs or skew_x or skew_y or dx <= 0 or dy >= 0:
        raise InputError(f"'{name}' must have one band and a CRS, with north up. Warp it to such a GeoTIFF.")
    limits.check_cells(name, dataset.width * dataset.height)
    values = (
        dataset.read(1, masked=True).astype(float).filled(np.nan) * dataset.scales[0] + dataset.offsets[0]
    )
    unit = dataset.units[0] or ""
    facts = {key.replace("_", " "): text for key, text in dataset.tags(ns=FACTS_DOMAIN).items()}
    if dataset.crs.to_epsg() == 4326:
        return Raster(Grid(values, west, north, dx, -dy), unit, facts)
    transformer = importlib.import_module("pyproj").Transformer.from_crs(4326, dataset.crs, always_xy=True)
    extent = transformer.transform_bounds(*dataset.bounds, direction="INVERSE")
    grid = Grid(
        values, west, north, dx, -dy, lambda xy: np.column_stack(transformer.transform(*xy.T)), extent
    )
    return Raster(grid, unit, facts)
