"""A layer or table file as a `Table`, and its features again when the result is written."""

from __future__ import annotations

import sqlite3
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsFeature,
    QgsFeatureRequest,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsProcessingFeatureSource,
    QgsProviderRegistry,
    QgsVectorLayer,
    QgsWkbTypes,
)

from quakefire.core.base import limits
from quakefire.core.base.errors import InputError
from quakefire.core.base.progress import Progress, silent
from quakefire.core.base.table import Table
from quakefire.core.spatial.coordinates import with_points
from quakefire.core.spatial.shapes import NONE, POINT, Shapes
from quakefire.core.spatial.wkb import UnreadableGeometryError, from_wkb, to_wkb
from quakefire.layers import crs as crs_module
from quakefire.layers import gdal_io
from quakefire.layers.fields import TEXT, column_of, domains, field_for, is_json
from quakefire.layers.geopackage import FeatureTable
from quakefire.layers.write import dbf

NO_GEOMETRY = QgsWkbTypes.Type.NoGeometry
Row = tuple[Any, list[Any]]  # a QgsGeometry or None, and the attributes
CURVE_STEP = np.radians(0.25)  # loses 3 millionths of a circle's area


@dataclass
class Source:
    """`table` is for the job. The rest lets an output repeat the input exactly."""

    table: Table
    fields: list[QgsField]
    wkb_type: Any
    crs: QgsCoordinateReferenceSystem
    rows: Callable[[], Iterator[Row]]
    # For writing in bulk: where the rows can be copied from, or whether `table` holds all that there is,
    stored: FeatureTable | None = None
    made: bool = False
    bounds: np.ndarray | None = None  # and each feature's box in `crs`, for the index
    # The WKB types that the features really have, where they can differ from `wkb_type`.
    geometry_types: Callable[[], set[int]] = set


def file_of(layer: Any) -> tuple[Path | None, str | None]:
    """The file behind a layer, and its name in that file."""
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    return Path(parts["path"]) if parts.get("path") else None, parts.get("layerName") or None


def is_as_stored(layer: QgsVectorLayer) -> bool:
    """Whether the file holds the values that QGIS shows: no edit, join, virtual field or query."""
    options = layer.source().partition("|subset=")[0].split("|")[1:]
    return (
        layer.providerType() == "ogr"
        and not (layer.isModified() or layer.subsetString().lstrip().lower().startswith("select"))
        and all(option.startswith("layername=") for option in options if option)
        and layer.fields().names() == layer.dataProvider().fields().names()
    )


def from_table(table: Table, points: bool = True) -> Source:
    """A table that was read without QGIS."""
    table = with_points(table, points)
    fields = [field_for(name, table[name]) for name in table.fields]

    def rows() -> Iterator[Row]:
        return ((None, list(cells)) for cells in zip(*(table[name].tolist() for name in table.fields)))

    return _with_made_points(
        Source(table, fields, NO_GEOMETRY, QgsCoordinateReferenceSystem(), rows, made=True)
    )


def from_layer(
    layer: QgsVectorLayer | None,
    source: Any,
    context: QgsCoordinateTransformContext,
    scratch: Callable[[], Path],
    progress: Progress = silent,
    points: bool = True,
    whole: bool = True,
) -> Source:
    """The features of `source`, which are all or some of the layer's. In bulk where the file allows it."""
    as_stored = layer is not None and is_as_stored(layer)
    found = _in_bulk(layer, source, context, scratch, progress, whole) if as_stored else None
    # A selection comes in no fixed order.
    found = found or from_features(source, context, progress, points, not whole, layer)
    found.table.domains = domains(found.fields)
    return found


def from_features(
    source: Any,
    context: QgsCoordinateTransformContext,
    progress: Progress = silent,
    points: bool = True,
    in_id_order: bool = False,
    layer: QgsVectorLayer | None = None,
) -> Source:
    """Any layer or Processing source, with its selection, filter and unsaved edits."""
    name, expected = source.sourceName(), max(source.featureCount(), 1)
    limits.check_features(name, expected)
    features = []
    for feature in _every_feature(source, layer):
        features.append(feature)
        if len(features) % 2000 == 0:
            progress(min(len(features) / expected, 1))
    if in_id_order:
        features.sort(key=lambda feature: (feature.id() < 0, abs(feature.id())))
    names = source.fields().names()

    def load(field: str) -> np.ndarray:
        at = names.index(field)
        return column_of(feature.attribute(at) for feature in features)

    ids = np.array([feature.id() for feature in features], np.int64)
    table = Table(name, names, len(features), load, None, ids)
    wkb_type, crs = source.wkbType(), source.sourceCrs()
    if layer is not None and not layer.isSpatial():
        crs = layer.dataProvider().crs()  # QGIS shows a layer of geometry collections as a table
    if wkb_type != NO_GEOMETRY and (crs_module.is_known(crs) or with_points(table).shapes is None):
        table.shapes = crs_module.to_lonlat(name, _shapes([f.geometry() for f in features]), crs, context)
    else:
        table, wkb_type = with_points(table, points), NO_GEOMETRY

    def rows() -> Iterator[Row]:
        return ((feature.geometry(), feature.attributes()) for feature in features)

    def longest(fields: list[str]) -> list[int]:
        texts = ((feature[field] for feature in features) for field in fields)
        return [max((len(one) for one in column if isinstance(one, str)), default=0) for column in texts]

    def geometry_types() -> set[int]:
        return {int(feature.geometry().wkbType()) for feature in features if feature.hasGeometry()}

    fields = _without_short_lengths(source.fields(), longest)
    return _with_made_points(Source(table, fields, wkb_type, crs, rows, geometry_types=geometry_types))


def _in_bulk(
    layer: QgsVectorLayer,
    source: Any,
    context: QgsCoordinateTransformContext,
    scratch: Callable[[], Path],
    progress: Progress,
    whole: bool,
) -> Source | None:
    """QGIS says which rows a filter or selection leaves, and SQL reads them. None where that cannot be done."""
    path, layer_name = file_of(layer)
    name, names, crs = layer.name(), layer.fields().names(), layer.crs()
    if path is None or path.suffix.lower() not in (".gpkg", ".shp") or not path.is_file():
        return None
    if not (layer.isSpatial() and crs_module.is_known(crs)):
        return None
    limits.check_features(name, source.featureCount())
    ids = (
        None if whole and not layer.subsetString() else np.sort(np.fromiter(source.allFeatureIds(), np.int64))
    )
    try:
        if path.suffix.lower() == ".gpkg":
            stored = FeatureTable.find(path, layer_name)
        else:
            stored = _shapefile_table(layer, path, scratch)
        if stored is None or not stored.geometry or {*stored.columns} != {*names, stored.key}:
            return None
        ids = stored.ids() if ids is None else ids
        native, fields = stored.shapes(ids, progress), _without_short_lengths(layer.fields(), stored.longest)
    except (sqlite3.Error, InputError):
        return None

    def rows() -> Iterator[Row]:
        features = _in_order(_every_feature(source, layer), ids)
        return ((feature.geometry(), feature.attributes()) for feature in features)

    shapes = crs_module.to_lonlat(name, native, crs, context)
    table = Table(name, names, len(ids), partial(stored.column, ids=ids), shapes, ids)
    # Shapes keep only part of a mixed collection.
    mixed = QgsWkbTypes.flatType(layer.wkbType()) in (
        QgsWkbTypes.Type.Unknown,
        QgsWkbTypes.Type.GeometryCollection,
    )
    bounds = None if mixed else native.bounds()
    found = Source(table, fields, layer.wkbType(), crs, rows, stored, bounds=bounds)
    # The copy of a shapefile already has one type.
    return replace(found, geometry_types=stored.geometry_types) if stored.path == path else found


def _shapefile_table(layer: QgsVectorLayer, path: Path, scratch: Callable[[], Path]) -> FeatureTable | None:
    """A copy as a GeoPackage, which GDAL makes far quicker than Python can go through the features."""
    codec, crs = dbf.codec_of(layer.dataProvider().encoding()), layer.crs()
    if codec is None or not dbf.reads_as(dbf.beside(path), codec):
        return None
    copy = scratch() / "copy.gpkg"
    definition = crs.authid() if crs.authid().startswith(("EPSG:", "ESRI:")) else crs.toWkt()
    gdal_io.to_geopackage(path, copy, codec.upper(), definition, QgsWkbTypes.isMultiType(layer.wkbType()))
    return FeatureTable.find(copy, None)


def read_shapefile(path: Path) -> Table:
    """For ShakeMap products. Not through QGIS, whose pool would hold the file open."""
    with gdal_io.checked("read it"), gdal_io.opened(path) as dataset:
        layer = dataset.GetLayer(0)
        limits.check_features(path.name, layer.GetFeatureCount())
        features = list(layer)
        columns = {
            field.name: [row.GetField(at) for row in features] for at, field in enumerate(layer.schema)
        }
        geometries = [feature.GetGeometryRef() for feature in features]
        blobs = [None if one is None else bytes(one.ExportToIsoWkb()) for one in geometries]
        reference = layer.GetSpatialRef()
        wkt = reference.ExportToWkt() if reference else None
        if isinstance(wkt, bytes):
            wkt = wkt.decode("cp1252", "replace")
        crs = QgsCoordinateReferenceSystem.fromWkt(wkt) if wkt else crs_module.wgs84()
    shapes = crs_module.to_lonlat(path.name, from_wkb(blobs), crs, QgsCoordinateTransformContext())
    return Table.of(path.name, columns, shapes)


def geometries(shapes: Shapes, multi: bool = False) -> Iterator[QgsGeometry | None]:
    """Each shape as a geometry of QGIS, or None where it is missing. With `multi`, all are multi-part."""
    for block in shapes.blocks():
        for blob in to_wkb(block, multi):
            geometry = QgsGeometry()
            if blob:
                geometry.fromWkb(blob)
            yield geometry if blob else None


def _every_feature(source: Any, layer: QgsVectorLayer | None) -> Iterator[QgsFeature]:
    """Invalid geometries too, whatever the Processing setting: we repair them ourselves."""
    texts = {} if layer is None else _json_texts(layer)
    unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
    flags = [unchecked] if isinstance(source, QgsProcessingFeatureSource) else []
    for feature in source.getFeatures(QgsFeatureRequest(), *flags):
        for at, by_id in texts.items():
            if feature.id() in by_id:
                feature.setAttribute(at, by_id[feature.id()])
        yield feature


def _json_texts(layer: QgsVectorLayer) -> dict[int, dict[int, str | None]]:
    """JSON fields as the file has them, by field and feature.

    A field that mixes numbers and text counts as JSON, and QGIS reads every such value as NULL.
    """
    (path, name), stored = file_of(layer), layer.dataProvider().fields()
    names = [field.name() for field in stored if is_json(field) and field.name() in layer.fields().names()]
    if not names or path is None or layer.providerType() != "ogr":
        return {}
    texts: dict[str, dict[int, str | None]] = {field: {} for field in names}
    with gdal_io.checked(f"read '{layer.name()}'"), gdal_io.opened(path) as dataset:
        for row in gdal_io.layer_of(dataset, name):
            for field, by_id in texts.items():
                by_id[row.GetFID()] = row.GetFieldAsString(field) if row.IsFieldSetAndNotNull(field) else None
    found = {layer.fields().indexOf(field): by_id for field, by_id in texts.items()}
    for fid, changes in layer.editBuffer().changedAttributeValues().items() if layer.isEditable() else ():
        for at in found.keys() & changes:
            found[at].pop(fid, None)
    return found


def _in_order(features: Iterator[QgsFeature], ids: np.ndarray) -> Iterator[QgsFeature]:
    """A filter or selection may give them in another order. It ends early if one has gone."""
    early: dict[int, QgsFeature] = {}
    for fid in ids.tolist():
        while fid not in early:
            feature = next(features, None)
            if feature is None:
                return
            early[feature.id()] = feature
        yield early.pop(fid)


def _shapes(geometries: list[QgsGeometry]) -> Shapes:
    try:
        return from_wkb([bytes(geometry.asWkb()) for geometry in geometries])
    except UnreadableGeometryError:
        straight = (None if one.isNull() else one.constGet().segmentize(CURVE_STEP) for one in geometries)
        return from_wkb([None if one is None else bytes(one.asWkb()) for one in straight])


def _without_short_lengths(fields: QgsFields, longest: Callable[[list[str]], list[int]]) -> list[QgsField]:
    """Copies, without a length that their text exceeds: a GeoPackage holds such text, but QGIS will not write it."""
    copies = [QgsField(field) for field in fields]
    limited = [field for field in copies if field.type() == TEXT and field.length() > 0]
    for field, length in zip(limited, longest([field.name() for field in limited]) if limited else []):
        if length > field.length():
            field.setLength(0)
    return copies


def _with_made_points(source: Source) -> Source:
    """Shapes made from a table's columns go into the output too."""
    shapes, rows = source.table.shapes, source.rows
    if shapes is None or source.wkb_type != NO_GEOMETRY:
        return source

    types = QgsWkbTypes.Type
    kinds = set(shapes.dimension.tolist()) - {NONE} or {POINT}
    single = types.Point if len(shapes.xy) <= np.count_nonzero(shapes.dimension != NONE) else types.MultiPoint
    wkb_type = (
        types.Unknown if len(kinds) > 1 else (single, types.MultiLineString, types.MultiPolygon)[min(kinds)]
    )

    def located() -> Iterator[Row]:
        return zip(geometries(shapes, wkb_type != QgsWkbTypes.Type.Point), (cells for _, cells in rows()))

    return replace(
        source,
        wkb_type=wkb_type,
        crs=crs_module.wgs84(),
        rows=located,
        bounds=shapes.bounds(),
        geometry_types=set,
    )
