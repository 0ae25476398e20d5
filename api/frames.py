"""Data frames and files to and from plain tables."""

from __future__ import annotations

import os
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import geopandas
import numpy as np
import pandas
import pyproj

from quakefire.api.domains import coded_domains, layers_in
from quakefire.core.base import limits
from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import WARNING, Notice, Notices
from quakefire.core.base.settings import Crs
from quakefire.core.base.table import Columns, Table, objects
from quakefire.core.files.formats import refuse_misnamed, unreadable
from quakefire.core.files.tables import SUFFIXES, read_table
from quakefire.core.inputs.file_layers import choose_layer, choose_sheet
from quakefire.core.spatial import geometry
from quakefire.core.spatial.coordinates import in_degrees, no_crs, with_points
from quakefire.core.spatial.shapes import Shapes
from quakefire.core.spatial.wkb import to_wkb

Data = Any  # a GeoDataFrame, a DataFrame, the path of a layer, CSV file or workbook, or 'path|layername=name'


class QuakeFireWarning(UserWarning):
    """A warning notice of a job."""


def new_notices() -> Notices:
    """Warnings also go through Python's own, so that a notebook shows them."""

    def show(notice: Notice) -> None:
        if notice.level == WARNING:
            warnings.warn(notice.text, QuakeFireWarning, stacklevel=2)

    return Notices(show, hold=True)


@dataclass
class Frame:
    """An input, as the user's frame and as the job's table."""

    frame: pandas.DataFrame
    table: Table

    def with_columns(self, columns: Columns, notices: Notices, rows: np.ndarray | None = None) -> Any:
        """A copy with the result's columns, and its notices in `attrs['notices']`."""
        replaced = {name.casefold() for name in columns}
        frame = self.frame if rows is None else self.frame.iloc[rows]
        frame = frame.drop(columns=[name for name in frame.columns if str(name).casefold() in replaced])
        frame = frame.assign(**columns)
        frame.attrs["notices"] = [str(notice) for notice in notices]
        return frame


def read(data: Data, name: str, notices: Notices, points: bool = True, may_be_empty: bool = False) -> Frame:
    """With `points`, longitude and latitude columns become geometry."""
    if isinstance(data, (str, os.PathLike)):
        path, layer = file_and_layer(data)
        if path.suffix.lower() in SUFFIXES:
            table = read_table(path, notices, layer or choose_sheet(path, name, notices))
            frame = pandas.DataFrame({field: table[field] for field in table.fields})
        else:
            refuse_misnamed(path)
            layers = layers_in(path)
            layer = layer or choose_layer(path.name, layers, name, notices)
            frame = _read_file(path, layer)
            table = as_table(frame, layer or path.name)
            table.domains = coded_domains(path, table.fields)
    elif isinstance(data, pandas.DataFrame):
        frame, table = data, as_table(data, name)
    else:
        raise InputError(f"{name} is a {type(data).__name__}. Give a GeoDataFrame, a DataFrame or a path.")
    if not (len(table) or may_be_empty):
        raise InputError(f"'{table.name}' has no rows. Check the file or the filter.")
    if table.shapes is None:
        table = with_points(table, points)
        if table.shapes is not None:
            frame = geopandas.GeoDataFrame(frame.copy(), geometry=_series(table.shapes).values)
    return Frame(frame, table)


def file_and_layer(source: str | os.PathLike[str]) -> tuple[Path, str | None]:
    """The parts of a source as QGIS writes it, such as 'city.gpkg|layername=buildings'."""
    path, _, layer = os.fspath(source).partition("|layername=")
    if "|" in layer:
        raise InputError(f"'{source}' has options that only QGIS reads. Filter the frame, and give that.")
    return Path(path), layer or None


def new_frame(columns: Columns, shapes: Shapes | None = None) -> Any:
    """A result of our own making; with shapes, in EPSG:4326."""
    frame = pandas.DataFrame(columns)
    return frame if shapes is None else geopandas.GeoDataFrame(frame, geometry=_series(shapes))


def as_table(frame: pandas.DataFrame, name: str) -> Table:
    """A frame as a tool takes it, with its shapes in longitude and latitude. `name` is for messages."""
    limits.check_features(name, len(frame))
    series = getattr(frame, "geometry", None) if isinstance(frame, geopandas.GeoDataFrame) else None
    places = {
        str(label): at for at, label in enumerate(frame.columns) if series is None or label != series.name
    }

    def load(field: str) -> np.ndarray:
        column = frame.iloc[:, places[field]]
        if isinstance(column.dtype, np.dtype) and column.dtype.kind in "fiuM":
            return column.to_numpy()
        return objects(None if lacking else value for value, lacking in zip(column.tolist(), column.isna()))

    table = Table(name, list(places), len(frame), load, None, frame.index.to_numpy(), "row")
    if (
        series is None
        or series.isna().all()
        or (series.crs is None and with_points(table).shapes is not None)
    ):
        return table
    if series.crs is None:
        raise no_crs(name)
    shapes = geometry.from_shapely(list(series.to_crs(4326)))
    return table.with_shapes(in_degrees(name, shapes, series.crs.name))


def read_shapefile(path: Path) -> Table:
    """For ShakeMap products, which are in longitude and latitude even without a .prj."""
    frame = _read_file(path)
    return as_table(frame if frame.crs else frame.set_crs(4326), path.name)


def _read_file(path: Path, layer: str | None = None) -> Any:
    try:
        with warnings.catch_warnings():
            # A result's saved style is a second layer, but no reason to doubt the first.
            warnings.filterwarnings(
                "ignore", r"More than one layer found in .*: '[^']*' \(default\), 'layer_styles'\."
            )
            return geopandas.read_file(path, layer=layer)
    except Exception as error:  # each of geopandas's engines has errors of its own
        what = (
            f"The layer '{layer}' of '{path.name}' cannot be opened"
            if layer
            else f"'{path.name}' cannot be opened as a layer"
        )
        raise unreadable(path) or InputError(f"{what}: {error}") from error


def _series(shapes: Shapes) -> geopandas.GeoSeries:
    return geopandas.GeoSeries.from_wkb(objects(to_wkb(shapes)), crs=4326)


def named_crs(value: Any, key: str) -> Crs:
    """Anything that pyproj takes for a CRS, such as 'EPSG:2227', as a tool takes it."""
    try:
        transformer = pyproj.Transformer.from_crs(value, 4326, always_xy=True)
    except pyproj.exceptions.ProjError as error:
        raise InputError(
            f"`{key.upper()}` is {value!r}, which is no CRS. Write it as 'EPSG:2227'."
        ) from error
    return Crs(str(value), lambda xy: np.column_stack(transformer.transform(*xy.T)))
