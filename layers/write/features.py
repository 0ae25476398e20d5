"""A result as features, into a file or any other sink."""

from __future__ import annotations

import re
import sqlite3
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count, repeat
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsFeature,
    QgsFeatureSink,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsMemoryProviderUtils,
    QgsVectorFileWriter,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt import sip

from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import Notices
from quakefire.core.base.progress import Progress, silent
from quakefire.core.base.table import Columns, Table
from quakefire.core.spatial.shapes import POINT, Shapes
from quakefire.layers import crs as crs_module
from quakefire.layers import gdal_io
from quakefire.layers.fields import BINARY, INTEGER, LISTS, TEXT, attributes, fields_with, is_json, text_of
from quakefire.layers.geopackage import FeatureTable
from quakefire.layers.sources import NO_GEOMETRY, Row, Source, geometries
from quakefire.layers.styles import Style, as_qml
from quakefire.layers.write import dbf
from quakefire.layers.write import geopackage as geopackage_writing

_BLOCK = 5000
_SHAPEFILE = "ESRI Shapefile"
# What a spreadsheet would run as a formula. A signed number is none.
_FORMULA = re.compile(r"\s*(=|[-+@](?![\d.,]+([eE][-+]?\d+)?$).*[A-Za-z(])", re.DOTALL)
_MULTI = (QgsWkbTypes.Type.MultiPoint, QgsWkbTypes.Type.MultiLineString, QgsWkbTypes.Type.MultiPolygon)


@dataclass
class Output:
    """The source's features (those at `rows`, if given) with `columns` added."""

    source: Source
    columns: Columns
    rows: np.ndarray | None = None
    driver: str = ""  # of the file that it goes to; none for a temporary layer or a database
    multi_shapes: Shapes | None = None  # of our own making and in the source's CRS, unless single points

    @classmethod
    def new(
        cls,
        columns: Columns,
        shapes: Shapes | None = None,
        crs: QgsCoordinateReferenceSystem | None = None,
        context: QgsCoordinateTransformContext | None = None,
        dimension: int = POINT,
    ) -> Output:
        """A layer of our own making. `dimension` gives its kind where it has no shape at all."""
        table = Table.of("", columns, shapes)
        if shapes is None:
            blank: Row = (None, [])
            nowhere = QgsCoordinateReferenceSystem()
            return cls(
                Source(table, [], NO_GEOMETRY, nowhere, lambda: repeat(blank, len(table)), made=True), columns
            )
        crs = crs if crs is not None and crs.isValid() else crs_module.wgs84()
        xy = crs_module.transform(
            shapes.xy, crs_module.wgs84(), crs, context or QgsCoordinateTransformContext()
        )
        placed = shapes.with_xy(xy)
        dimension = int(shapes.dimension.max()) if len(shapes.xy) else dimension
        multi = dimension != POINT or bool((np.diff(shapes.feature_offsets) > 1).any())
        wkb_type = _MULTI[dimension] if multi else QgsWkbTypes.Type.Point
        source = Source(table, [], wkb_type, crs, lambda: ((one, []) for one in geometries(placed, multi)))
        made = replace(source, made=True, bounds=placed.bounds())
        return cls(made, columns, multi_shapes=placed if multi else None)

    def __len__(self) -> int:
        return len(self.source.table if self.rows is None else self.rows)

    @cached_property
    def geometry_types(self) -> list[Any]:
        """The WKB types that the source's features have."""
        return [QgsWkbTypes.Type(one) for one in self.source.geometry_types()]

    @cached_property
    def wkb_type(self) -> Any:
        """The source's type, widened where its features go beyond it, as multipolygons among polygons do."""
        declared, found = self.source.wkb_type, self.geometry_types
        if self.driver == "GPKG" and len(set(map(QgsWkbTypes.geometryType, found))) > 1:
            return QgsWkbTypes.Type.Unknown
        return QgsWkbTypes.multiType(declared) if any(map(QgsWkbTypes.isMultiType, found)) else declared

    def promoted_types(self) -> list[int]:
        """The single-part WKB types among the features of a multi-part output."""
        if not QgsWkbTypes.isMultiType(self.wkb_type):
            return []
        return [int(one) for one in self.geometry_types if QgsWkbTypes.isSingleType(one)]

    def kept(self) -> list[int]:
        """The source's fields that no added one replaces."""
        replaced = {name.casefold() for name in self.columns}
        return [at for at, field in enumerate(self.source.fields) if field.name().casefold() not in replaced]

    @cached_property
    def fields(self) -> QgsFields:
        """Kept fields become text where the format lacks their type, and get a number where names clash."""
        size = 10 if self.driver == _SHAPEFILE else None
        taken, kept = {name[:size].casefold() for name in self.columns}, []
        for at in self.kept():
            old = self.source.fields[at]
            field = QgsField(old.name(), TEXT) if self._as_text(old) else QgsField(old)
            endings = (f"_{n}" for n in count(1))
            while field.name()[:size].casefold() in taken:
                ending = next(endings)
                field.setName(old.name()[: size and size - len(ending)] + ending)
            taken.add(field.name()[:size].casefold())
            kept.append(field)
        fields = fields_with(kept, self.columns)
        return _for_shapefile(fields) if self.driver == _SHAPEFILE else fields

    def features(self) -> Iterator[QgsFeature]:
        """The features to write, with the attributes of `fields`."""
        kept, fields = self.kept(), self.fields
        rows = self.source.rows()
        if self.rows is not None:
            wanted = set(self.rows.tolist())
            rows = (row for at, row in enumerate(rows) if at in wanted)
        whole = len(kept) == len(self.source.fields)
        texts = [at for at in kept if self._as_text(self.source.fields[at])]
        promote = bool(self.promoted_types())
        # A copy of a whole layer keeps the user's own cells. Any other CSV file is a list for people to read.
        is_copy = self.rows is None
        first_escaped = len(kept) if is_copy else 0
        for start in range(0, len(self), _BLOCK):
            added = zip(*(attributes(column[start : start + _BLOCK]) for column in self.columns.values()))
            for values, (geometry, cells) in zip(added if self.columns else repeat((), _BLOCK), rows):
                for at in texts:
                    cells[at] = text_of(cells[at])
                feature = QgsFeature(fields)
                row = [*(cells if whole else (cells[at] for at in kept)), *values]
                if self.driver == "CSV":
                    row[first_escaped:] = map(_not_a_formula, row[first_escaped:])
                feature.setAttributes(row)
                if geometry is not None:
                    if promote:
                        geometry = QgsGeometry(geometry)
                        geometry.convertToMultiType()
                    feature.setGeometry(geometry)
                yield feature

    def qml(self, style: Style) -> str:
        """The style as QGIS stores it for this output."""
        return as_qml(style, self.fields, self.wkb_type, self.source.crs)

    def _as_text(self, field: QgsField) -> bool:
        """Lists and maps always, since no two formats or versions of QGIS take the same ones."""
        lacking = field.type() == BINARY and self.driver not in ("", "GPKG", "SQLite", "FlatGeobuf")
        return lacking or is_json(field) or field.type() in LISTS


def _not_a_formula(value: Any) -> Any:
    """An apostrophe in front makes a spreadsheet take a cell as text."""
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value


def _for_shapefile(fields: QgsFields) -> QgsFields:
    """QGIS gives long integers 20 digits, and GDAL reads more than 18 back as real numbers."""
    narrowed = QgsFields()
    for field in map(QgsField, fields):
        if field.type() == INTEGER and not 0 < field.length() <= 18:
            field.setLength(18)
        narrowed.append(field)
    return narrowed


def write_features(output: Output, sink: Any, name: str, progress: Progress) -> None:
    """Adds the output's features to a sink of QGIS. Raises InputError, naming `name`, if it refuses one."""
    written = 0
    for feature in output.features():
        if written % 1000 == 0:
            progress(written / len(output))
        if not sink.addFeature(feature, QgsFeatureSink.Flag.FastInsert):
            raise InputError(
                f"Could not write feature {written + 1} of '{name}': {sink.lastError().strip()} "
                "Check that the destination has room and can hold the value, or choose a GeoPackage."
            )
        written += 1
    # A database's sink holds back the last features.
    if not isinstance(sink, QgsVectorFileWriter) and not sink.flushBuffer():
        raise InputError(f"Could not write the last features of '{name}': {sink.lastError().strip()}")
    if written != len(output):
        raise InputError(f"'{output.source.table.name}' changed while it was being read. Run again.")


def memory_layer(
    name: str, columns: Columns, shapes: Shapes, style: Style | None = None, progress: Progress = silent
) -> QgsVectorLayer:
    """A temporary layer of shapes in longitude and latitude."""
    output = Output.new(columns, shapes)
    layer = QgsMemoryProviderUtils.createMemoryLayer(
        name, output.fields, output.source.wkb_type, output.source.crs
    )
    write_features(output, layer.dataProvider(), name, progress)
    layer.dataProvider().createSpatialIndex()
    if style:
        style(layer)
    return layer


def write_file(
    output: Output,
    path: Path,
    layer: str | None = None,
    style: Style | None = None,
    progress: Progress = silent,
    notices: Notices | None = None,
) -> None:
    """Writes a new file in the format of its suffix, into a folder that is ours alone.

    The style goes into a GeoPackage, or beside any other map. A .dbf file gets no geometry.
    """
    driver = QgsVectorFileWriter.driverForExtension(path.suffix)
    if not driver or path.suffix.lower() == ".mif":
        raise InputError(f"'{path.name}' is in no format that QuakeFire writes. End the name with .gpkg.")
    if path.suffix.lower() == ".dbf":
        output = replace(output, source=replace(output.source, wkb_type=NO_GEOMETRY, geometry_types=set))
        path, style = path.with_suffix(".shp"), None
    layer, output = layer or path.stem, replace(output, driver=driver)
    if notices is not None and driver == _SHAPEFILE:
        _warn_of_cuts(output, path, notices)
    if driver not in ("GPKG", "SQLite"):
        with gdal_io.in_memory(path) as name, gdal_io.checked(f"write '{path.name}'"):
            _write_one_by_one(output, name, layer, progress)
    elif not (driver == "GPKG" and _written_in_bulk(output, path, layer, progress)):
        with gdal_io.checked(f"write '{path.name}' (check that the disk has room)"):
            _write_one_by_one(output, str(path), layer, progress)
            _check_whole(output, path)
    # QGIS adds its own suffix to one that it does not expect, such as .geojsonl, and may change the case.
    for written in [] if path.exists() else list(path.parent.iterdir()):
        if written.name.lower().startswith(path.name.lower()):
            written.rename(path)
    if style and driver == "GPKG":
        geopackage_writing.save_default_style(path, layer, output.qml(style))
    elif style and driver in (_SHAPEFILE, "GeoJSON", "FlatGeobuf"):
        path.with_suffix(".qml").write_text(output.qml(style), "utf-8")


def _write_one_by_one(output: Output, destination: str, layer: str, progress: Progress) -> None:
    writer = _create(output, destination, layer)
    try:
        write_features(output, writer, Path(destination).name, progress)
    finally:
        # This closes the file, even while a traceback still names the writer.
        sip.delete(writer)


def _create(output: Output, destination: str, layer: str) -> QgsVectorFileWriter:
    driver, options = output.driver, QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = driver
    options.layerName = layer
    options.fileEncoding = "UTF-8"
    options.datasourceOptions = QgsVectorFileWriter.defaultDatasetOptions(driver)
    defaults = QgsVectorFileWriter.defaultLayerOptions(driver)
    options.layerOptions = _geopackage_options(output) if driver == "GPKG" else defaults
    writer = QgsVectorFileWriter.create(
        destination,
        output.fields,
        output.wkb_type,
        output.source.crs,
        QgsCoordinateTransformContext(),
        options,
    )
    if writer.hasError() != QgsVectorFileWriter.WriterError.NoError:
        problem = writer.errorMessage()
        sip.delete(writer)
        raise InputError(f"Could not create '{Path(destination).name}': {problem}")
    return writer


def _geopackage_options(output: Output) -> list[str]:
    """A field named fid becomes the key only if it can be one and keep the order. Else it stays a field."""
    table = output.source.table
    taken = {name.lower() for name in output.fields.names()}
    fid = next((name for name in table.fields if name.lower() == "fid"), None)
    if fid is not None:
        ids = table[fid]
        whole = ids.dtype.kind == "i" or set(map(type, ids.tolist())) == {int}
        if whole and fid == "fid" and (ids[1:] > ids[:-1]).all() and (ids >= 0).all():
            taken.remove("fid")

    def free(name: str) -> str:
        return next(
            one for one in (name, *(f"{name}_{n}" for n in range(1, len(taken) + 2))) if one not in taken
        )

    return [f"FID={free('fid')}", f"GEOMETRY_NAME={free('geom')}"]


def _written_in_bulk(output: Output, path: Path, layer: str, progress: Progress) -> bool:
    """QGIS creates the empty table either way, so both routes give the same file."""
    source, rows = output.source, slice(None) if output.rows is None else output.rows
    stored, kept = source.stored, [source.fields[at].name() for at in output.kept()]
    if not (stored or source.made) or (source.bounds is None) != (source.wkb_type == NO_GEOMETRY):
        return False
    columns = output.columns if stored else {**{k: source.table[k][rows] for k in kept}, **output.columns}
    if any(column.dtype.kind == "M" for column in columns.values()):
        return False
    progress(0)
    _create(output, str(path), layer)
    # SQLite may refuse a value, or any write to an index's own tables.
    with suppress(sqlite3.Error, OverflowError):
        target = FeatureTable.find(path, layer)
        # Each geometry carries its CRS's id, and a CRS set in QGIS may differ from the file's.
        if target and {*kept, *columns} <= {*target.columns} and (stored or target).srs_id == target.srs_id:
            bounds = None if source.bounds is None else source.bounds[rows]
            copied = None
            if stored:
                copied = geopackage_writing.CopiedRows(
                    stored, source.table.ids[rows], kept, output.promoted_types()
                )
            shapes = output.multi_shapes
            if shapes is not None:
                columns = {
                    **columns,
                    str(target.geometry): geopackage_writing.multi_blobs(shapes, target.srs_id)[rows],
                }
            geopackage_writing.fill(target, columns, bounds, copied, progress)
            return True
    path.unlink()
    return False


def _warn_of_cuts(output: Output, path: Path, notices: Notices) -> None:
    table, rows = output.source.table, slice(None) if output.rows is None else output.rows
    for at, field in zip(output.kept(), output.fields):
        if field.type() == TEXT and not 0 < field.length() <= dbf.LONGEST_TEXT // 4:
            name = output.source.fields[at].name()
            texts = map(text_of, set(table[name][rows].tolist()))
            if any(len(text.encode()) > dbf.LONGEST_TEXT for text in texts if text):
                notices.warn(
                    f"'{path.name}': long values of '{name}' were cut to the {dbf.LONGEST_TEXT} bytes that a "
                    "shapefile holds. Choose a GeoPackage to keep them whole."
                )


def _check_whole(output: Output, path: Path) -> None:
    """QGIS's writer does not report a commit that fails when it closes a database."""
    with gdal_io.opened(path) as dataset:
        if gdal_io.layer_of(dataset, None).GetFeatureCount() != len(output):
            raise RuntimeError("it lacks features")
