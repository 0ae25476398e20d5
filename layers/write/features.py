"""A result as features, into a file or any other sink."""

from __future__ import annotations

import sqlite3
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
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
    QgsMemoryProviderUtils,
    QgsVectorFileWriter,
    QgsVectorLayer,
    QgsWkbTypes,
)

from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import Notices
from quakefire.core.base.progress import Progress, silent
from quakefire.core.base.table import Columns, Table
from quakefire.core.spatial.shapes import POINT, Shapes
from quakefire.layers import crs as crs_module
from quakefire.layers import gdal_io
from quakefire.layers.fields import BINARY, INTEGER, LISTS, MAP, TEXT, attributes, fields_with, text_of
from quakefire.layers.geopackage import FeatureTable
from quakefire.layers.sources import NO_GEOMETRY, Row, Source, geometries
from quakefire.layers.styles import Style, as_qml
from quakefire.layers.write import dbf
from quakefire.layers.write import geopackage as geopackage_writing

_BLOCK = 5000
_SHAPEFILE = "ESRI Shapefile"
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

    def kept(self) -> list[int]:
        """The source's fields that no added one replaces."""
        replaced = {name.casefold() for name in self.columns}
        return [at for at, field in enumerate(self.source.fields) if field.name().casefold() not in replaced]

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
        kept, fields = self.kept(), self.fields()
        rows = self.source.rows()
        if self.rows is not None:
            wanted = set(self.rows.tolist())
            rows = (row for at, row in enumerate(rows) if at in wanted)
        whole = len(kept) == len(self.source.fields)
        texts = [at for at in kept if self._as_text(self.source.fields[at])]
        for start in range(0, len(self), _BLOCK):
            added = zip(*(attributes(column[start : start + _BLOCK]) for column in self.columns.values()))
            for values, (geometry, cells) in zip(added, rows):
                for at in texts:
                    cells[at] = text_of(cells[at])
                feature = QgsFeature(fields)
                feature.setAttributes([*(cells if whole else (cells[at] for at in kept)), *values])
                if geometry is not None:
                    feature.setGeometry(geometry)
                yield feature

    def qml(self, style: Style) -> str:
        return as_qml(style, self.fields(), self.source.wkb_type, self.source.crs)

    def _as_text(self, field: QgsField) -> bool:
        """Lists and maps always, since no two formats or versions of QGIS take the same ones."""
        lacking = field.type() == BINARY and self.driver not in ("", "GPKG", "SQLite", "FlatGeobuf")
        return lacking or field.type() in (MAP, *LISTS)


def _for_shapefile(fields: QgsFields) -> QgsFields:
    """QGIS gives long integers 20 digits, and GDAL reads more than 18 back as real numbers."""
    narrowed = QgsFields()
    for field in map(QgsField, fields):
        if field.type() == INTEGER and not 0 < field.length() <= 18:
            field.setLength(18)
        narrowed.append(field)
    return narrowed


def pour(output: Output, sink: Any, name: str, progress: Progress) -> None:
    written = 0
    for feature in output.features():
        if written % 1000 == 0:
            progress(written / len(output))
        if not sink.addFeature(feature, QgsFeatureSink.Flag.FastInsert):
            raise InputError(
                f"Could not write feature {written + 1} of '{name}': {sink.lastError().strip()} "
                "Check the free space on the disk, or choose a GeoPackage."
            )
        written += 1
    if written != len(output):
        raise InputError(f"'{output.source.table.name}' changed while it was being read. Run again.")


def memory_layer(
    name: str, columns: Columns, shapes: Shapes, style: Style | None = None, progress: Progress = silent
) -> QgsVectorLayer:
    output = Output.new(columns, shapes)
    layer = QgsMemoryProviderUtils.createMemoryLayer(
        name, output.fields(), output.source.wkb_type, output.source.crs
    )
    pour(output, layer.dataProvider(), name, progress)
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
    """A new file in the format of its suffix. The style goes into a GeoPackage, or beside any other map."""
    driver = QgsVectorFileWriter.driverForExtension(path.suffix)
    if not driver:
        raise InputError(f"'{path.name}' is in no format that QGIS writes. End the name with .gpkg.")
    layer, output = layer or path.stem, replace(output, driver=driver)
    if notices is not None and driver == _SHAPEFILE:
        _warn_of_cuts(output, path, notices)
    if not (driver == "GPKG" and _written_in_bulk(output, path, layer, progress)):
        writer = _create(output, path, driver, layer)
        # QGIS's writer does not report all that fails, such as a full disk under a shapefile.
        with gdal_io.checked(f"write '{path.name}'; check the free space on the disk"):
            try:
                pour(output, writer, path.name, progress)
            finally:
                del writer
            _check_whole(output, path, driver, layer)
    if style and driver == "GPKG":
        geopackage_writing.save_default_style(path, layer, output.qml(style))
    elif style and driver in (_SHAPEFILE, "GeoJSON", "FlatGeobuf"):
        path.with_suffix(".qml").write_text(output.qml(style), "utf-8")


def _create(output: Output, path: Path, driver: str, layer: str) -> QgsVectorFileWriter:
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.layerName, options.fileEncoding = driver, layer, "UTF-8"
    options.datasourceOptions = QgsVectorFileWriter.defaultDatasetOptions(driver)
    defaults = QgsVectorFileWriter.defaultLayerOptions(driver)
    options.layerOptions = _geopackage_options(output) if driver == "GPKG" else defaults
    source = output.source
    writer = QgsVectorFileWriter.create(
        str(path), output.fields(), source.wkb_type, source.crs, QgsCoordinateTransformContext(), options
    )
    if writer.hasError() != QgsVectorFileWriter.WriterError.NoError:
        raise InputError(f"Could not create '{path.name}': {writer.errorMessage()}")
    return writer


def _geopackage_options(output: Output) -> list[str]:
    """A field named fid becomes the key only if it can be one and keep the order. Else it stays a field."""
    table = output.source.table
    taken = {name.lower() for name in output.fields().names()}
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
    _create(output, path, "GPKG", layer)
    # SQLite may refuse a value, or any write to an index's own tables.
    with suppress(sqlite3.Error, OverflowError):
        target = FeatureTable.find(path, layer)
        # Each geometry carries its CRS's id, and a CRS set in QGIS may differ from the file's.
        if target and {*kept, *columns} <= {*target.columns} and (stored or target).srs_id == target.srs_id:
            bounds = None if source.bounds is None else source.bounds[rows]
            copied = (stored, source.table.ids[rows], kept) if stored else None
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
    for at, field in zip(output.kept(), output.fields()):
        if field.type() == TEXT and not 0 < field.length() <= dbf.LONGEST_TEXT // 4:
            name = output.source.fields[at].name()
            texts = map(text_of, set(table[name][rows].tolist()))
            if any(len(text.encode()) > dbf.LONGEST_TEXT for text in texts if text):
                notices.warn(
                    f"'{path.name}': long values of '{name}' were cut to the {dbf.LONGEST_TEXT} bytes that a "
                    "shapefile holds. Choose a GeoPackage to keep them whole."
                )


def _check_whole(output: Output, path: Path, driver: str, layer: str) -> None:
    if driver not in ("GPKG", _SHAPEFILE, "GeoJSON", "CSV") or not len(output):
        return
    with gdal_io.opened(path if path.exists() else path.with_suffix(".dbf")) as dataset:
        if gdal_io.layer_of(dataset, None).GetFeatureCount() != len(output):
            raise RuntimeError(f"'{layer}' lacks features")
