"""Adds columns to a user's own layer, all or nothing."""

from __future__ import annotations

import os
import shutil
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import QgsField, QgsTransaction, QgsVectorDataProvider, QgsVectorLayer

from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import Notices
from quakefire.core.base.progress import Progress
from quakefire.core.base.table import Columns, Table
from quakefire.core.base.values import numbers, texts
from quakefire.layers import gdal_io
from quakefire.layers.fields import REAL, TEXT, attributes, field_for
from quakefire.layers.geopackage import FeatureTable, has_style
from quakefire.layers.sources import file_of
from quakefire.layers.styles import Style, as_qml
from quakefire.layers.write import dbf, text_files
from quakefire.layers.write import geopackage as geopackage_writing
from quakefire.layers.write.open_layers import reopen
from quakefire.layers.write.staging import Staging, replace

# Formats with no transactions are written anew, as one file that then takes the old one's place.
_REWRITERS = {
    "ESRI Shapefile": dbf.rewrite,
    "GeoJSON": text_files.rewrite_geojson,
    "CSV": text_files.rewrite_csv,
}
_DATABASES = ("GPKG", "SQLite")
_COPY_INSTEAD = "Save a copy as a GeoPackage, or use 'Building ignition'."
_BLOCK = 1000


def check_layer(layer: QgsVectorLayer, staging: Staging) -> None:
    """Fails before the work if the layer cannot be changed."""
    able = QgsVectorDataProvider.Capability
    needed = (able.AddAttributes, able.ChangeAttributeValues)
    if layer.readOnly() or not all(layer.dataProvider().capabilities() & one for one in needed):
        raise InputError(f"'{layer.name()}' is read-only. {_COPY_INSTEAD}")
    path, name = _file(layer)
    if path is None or layer.isEditable():
        return
    if not (path.is_file() and layer.storageType() in (*_DATABASES, *_REWRITERS)):
        raise InputError(f"'{layer.name()}' cannot be changed safely. {_COPY_INSTEAD}")
    staging.check(path, name, in_place=layer.storageType() in _DATABASES)


def changed_rows(table: Table, columns: Columns) -> int:
    """How many rows would get a value that they do not have, beyond the digits that a shapefile keeps."""
    changed = np.zeros(len(table), bool)
    for name, new in columns.items():
        field = next((one for one in table.fields if one.casefold() == name.casefold()), None)
        if field is None or changed.all():
            return len(table)
        try:
            if new.dtype.kind == "f":
                changed |= ~np.isclose(numbers(table, field), new, rtol=1e-14, atol=1e-15, equal_nan=True)
            else:
                changed |= texts(table, field) != np.where(new.astype(bool), new, "")
        except InputError:  # text where numbers will be
            return len(table)
    return int(changed.sum())


def write_back(
    layer: QgsVectorLayer,
    ids: np.ndarray,
    columns: Columns,
    staging: Staging,
    notices: Notices,
    progress: Progress,
) -> None:
    """After `check_layer`."""
    _check_fields(layer, columns)
    path, name = _file(layer)
    if layer.isEditable():
        _edit(layer, ids, columns, progress)
        notices.warn(
            f"'{layer.name()}' is being edited, so the fields are unsaved edits. Save them, or undo."
        )
    elif path is not None:
        order = np.argsort(ids)
        rising = {field: column[order] for field, column in columns.items()}
        _write_file(layer, path, name, ids[order], rising, staging, progress)
    elif not (QgsTransaction.supportsTransaction(layer) and _transact(layer, ids, columns, progress)):
        _commit(layer, ids, columns, progress)
    layer.triggerRepaint()


def restyle(layer: QgsVectorLayer, style: Style, name: str, staging: Staging) -> None:
    """As a second style of the layer, so that the user's own is kept. A file with no style gets it too."""
    styles = layer.styleManager()
    if name not in styles.styles():
        styles.addStyleFromLayer(name)
    styles.setCurrentStyle(name)
    style(layer)
    layer.triggerRepaint()
    path, table_name = _file(layer)
    if path is None or layer.isEditable():
        return
    qml = as_qml(style, layer.fields(), layer.wkbType(), layer.crs())
    table = FeatureTable.find(path, table_name) if layer.storageType() == "GPKG" else None
    if table and not has_style(path, table.name):
        save = partial(geopackage_writing.save_default_style, path, table.name, qml)
        staging.open_layers.while_closed([path], save, table_name, same_rows=True)
    elif layer.storageType() in _REWRITERS and not path.with_suffix(".qml").exists():
        staged = staging.beside(path.with_suffix(".qml"))
        staged.write_text(qml, "utf-8")
        replace(staged, path.with_suffix(".qml"))


def _file(layer: QgsVectorLayer) -> tuple[Path | None, str | None]:
    """The file that will change, and the layer's name if it is one of several in it."""
    path, name = file_of(layer)
    if layer.providerType() != "ogr" or path is None:
        return None, None
    path = dbf.beside(path) if layer.storageType() == "ESRI Shapefile" else path
    return path.resolve(), name if layer.storageType() in _DATABASES else None


def _check_fields(layer: QgsVectorLayer, columns: Columns) -> None:
    storage = "" if layer.isEditable() else layer.storageType()
    for name, column in columns.items():
        at = layer.fields().lookupField(name)
        if at < 0:
            continue
        field, wanted = layer.fields().at(at), field_for(name, column)
        longest = max(len(text or "") for text in set(column)) if wanted.type() == TEXT else 0
        coarse = field.length() > 0 and (
            field.length() < longest or (not longest and 0 < field.precision() < 10)
        )
        typed = storage != "GeoJSON" and layer.storageType() != "CSV"
        stored = layer.dataProvider().fields().lookupField(name) >= 0 or layer.isEditable()
        if not stored or (
            typed and (field.type() != wanted.type() or (coarse and storage not in _REWRITERS))
        ):
            raise InputError(
                f"'{layer.name()}' has a field '{field.name()}' that cannot hold the result. Rename or delete it."
            )


def _new_fields(layer: QgsVectorLayer, columns: Columns) -> list[QgsField]:
    """A database needs each type by its own name: here the widest that takes no length."""
    fields = [
        field_for(name, column) for name, column in columns.items() if layer.fields().lookupField(name) < 0
    ]
    for field in fields:
        native = [one.mTypeName for one in layer.dataProvider().nativeTypes() if one.mType == field.type()]
        best = ("double precision", "double", "float", "binary_double") if field.type() == REAL else ("text",)
        field.setTypeName(
            next((one for name in best for one in native if one.lower() == name), [*native, ""][0])
        )
    return fields


def _changes(fields: Any, ids: np.ndarray, columns: Columns, progress: Progress) -> Iterator[dict[int, Any]]:
    """New values by feature and place of the field, a block at a time."""
    places = [fields.lookupField(name) for name in columns]
    for start in range(0, len(ids), _BLOCK):
        progress(start / len(ids))
        block = slice(start, start + _BLOCK)
        rows = zip(*(attributes(column[block]) for column in columns.values()))
        yield {fid: dict(zip(places, row)) for fid, row in zip(ids[block].tolist(), rows)}


def _edit(layer: QgsVectorLayer, ids: np.ndarray, columns: Columns, progress: Progress) -> None:
    """As one step that the user can undo."""
    layer.beginEditCommand("Add ignition probabilities")
    try:
        for field in _new_fields(layer, columns):
            if not layer.addAttribute(field):
                raise InputError(f"'{layer.name()}' refused the field '{field.name()}'. {_COPY_INSTEAD}")
        for block in _changes(layer.fields(), ids, columns, progress):
            for fid, values in block.items():
                if not layer.changeAttributeValues(fid, values):
                    raise InputError(f"'{layer.name()}' refused a change to feature {fid}. {_COPY_INSTEAD}")
    except BaseException:
        layer.destroyEditCommand()
        raise
    layer.endEditCommand()


def _transact(layer: QgsVectorLayer, ids: np.ndarray, columns: Columns, progress: Progress) -> bool:
    """Fields and values in one transaction, where saving edits would take two. False if none can be had."""
    provider, transaction = layer.dataProvider(), QgsTransaction.create([layer])
    if transaction is None or not transaction.begin()[0]:
        return False
    provider.clearErrors()
    try:
        new = _new_fields(layer, columns)
        done = not new or provider.addAttributes(new)
        done = done and all(
            map(provider.changeAttributeValues, _changes(provider.fields(), ids, columns, progress))
        )
        done, problem = transaction.commit() if done else (False, " ".join(provider.errors()))
        if not done:
            raise InputError(f"'{layer.name()}' refused the change, and was left as it is: {problem.strip()}")
    except BaseException:
        transaction.rollback()
        raise
    finally:
        del transaction
        reopen(layer)
    return True


def _commit(layer: QgsVectorLayer, ids: np.ndarray, columns: Columns, progress: Progress) -> None:
    new = [name for name in columns if layer.fields().lookupField(name) < 0]
    if not layer.startEditing():
        raise InputError(f"'{layer.name()}' cannot be edited. {_COPY_INSTEAD}")
    try:
        _edit(layer, ids, columns, progress)
        if not layer.commitChanges():
            raise InputError(f"'{layer.name()}' could not be saved: {' '.join(layer.commitErrors())}")
    except BaseException:
        layer.rollBack()
        # New fields are saved before their values.
        provider = layer.dataProvider()
        provider.deleteAttributes([at for at in map(provider.fields().lookupField, new) if at >= 0])
        layer.updateFields()
        raise


def _write_file(
    layer: QgsVectorLayer,
    path: Path,
    name: str | None,
    ids: np.ndarray,
    columns: Columns,
    staging: Staging,
    progress: Progress,
) -> None:
    storage, doing = layer.storageType(), f"write to '{path.name}', which was left as it is"
    while_closed = partial(staging.open_layers.while_closed, [path], table=name, same_rows=True)
    if storage in _DATABASES:
        table = FeatureTable.find(path, name) if storage == "GPKG" else None
        with gdal_io.checked(doing):
            if table:
                geopackage_writing.update(table, ids, columns, staging.scratch() / "result.sqlite", progress)
            else:
                _update(path, name, ids, columns, progress)
        while_closed(lambda: None)
        return
    copy, codec = staging.beside(path), dbf.codec_of(layer.dataProvider().encoding()) or "ascii"
    with gdal_io.checked(doing):
        try:
            _REWRITERS[storage](path, copy, ids, columns, codec, progress)
        except UnicodeEncodeError as error:
            raise RuntimeError(
                f"its encoding cannot hold '{error.object}'; save it as a GeoPackage"
            ) from error
    with copy.open("r+b") as file:
        os.fsync(file)
    shutil.copymode(path, copy)
    while_closed(partial(replace, copy, path))


def _update(path: Path, name: str | None, ids: np.ndarray, columns: Columns, progress: Progress) -> None:
    """Feature by feature, in one transaction."""
    with gdal_io.opened(path, update=True) as dataset, gdal_io.transaction(dataset):
        layer = gdal_io.layer_of(dataset, name)
        gdal_io.add_fields(layer, columns)
        for row, (fid, *values) in enumerate(zip(ids.tolist(), *map(attributes, columns.values()))):
            if row % _BLOCK == 0:
                progress(row / len(ids))
            feature = layer.GetFeature(fid)
            if feature is None:
                raise RuntimeError(f"feature {fid} has gone")
            for field, value in zip(columns, values):
                if value is None:
                    feature.SetFieldNull(field)
                else:
                    feature.SetField(field, value)
            gdal_io.ok(layer.SetFeature(feature))
