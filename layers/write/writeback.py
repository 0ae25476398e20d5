"""Adds columns to a user's own layer, all or nothing."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateTransformContext,
    QgsFeatureRequest,
    QgsField,
    QgsVectorDataProvider,
    QgsVectorLayer,
)

from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import Notices, count
from quakefire.core.base.progress import Progress, portion, silent
from quakefire.core.base.table import Columns, Table
from quakefire.core.base.values import numbers, texts
from quakefire.layers import gdal_io
from quakefire.layers.fields import REAL, TEXT, attributes, column_of, field_for
from quakefire.layers.geopackage import FeatureTable, has_style
from quakefire.layers.sources import file_of, from_layer
from quakefire.layers.styles import Style, as_qml
from quakefire.layers.write import dbf, server_tables, text_files
from quakefire.layers.write import geopackage as geopackage_writing
from quakefire.layers.write.open_layers import reopen
from quakefire.layers.write.protection import existing
from quakefire.layers.write.staging import Staging

# Formats with no transactions are written anew, as one file that then takes the old one's place.
_REWRITERS = {
    "ESRI Shapefile": dbf.rewrite,
    "GeoJSON": text_files.rewrite_geojson,
    "CSV": text_files.rewrite_csv,
}
_DATABASES = ("GPKG", "SQLite")
_COPY_INSTEAD = "Save a copy as a GeoPackage, or use 'Building ignition'."
_BLOCK = 1000


class EditableLayer:
    """A user's layer that was read in order to be changed. `table` holds the rows that its filter shows.

    Raises InputError at once if the layer cannot be changed.
    """

    def __init__(
        self,
        layer: QgsVectorLayer,
        transforms: QgsCoordinateTransformContext,
        staging: Staging,
        progress: Progress,
    ) -> None:
        self.layer = layer
        self._transforms = transforms
        self._staging = staging
        self._path, self._name = _file(layer)
        self._check_writable()
        if layer.providerType() == "postgres" and not layer.isEditable():
            # Reading would wait for an exclusive lock with no way to cancel.
            with server_tables.transaction(layer, "ACCESS SHARE", partial(progress, 0)):
                pass
        self._state = self._state_on_disk()
        self.table = self._read(progress)

    def write(self, columns: Columns, notices: Notices, progress: Progress) -> None:
        """Sets the columns, which have a value for each row of `table`, or raises and changes nothing."""
        layer, ids = self.layer, self.table.ids
        _check_fields(layer, columns)
        if layer.isEditable():
            _edit(layer, ids, columns, progress)
            notices.warn(
                f"'{layer.name()}' is being edited, so the new values are unsaved edits. Save them, or undo."
            )
        elif self._path is not None:
            order = np.argsort(ids)
            rising = {field: column[order] for field, column in columns.items()}
            write = self._update_database if layer.storageType() in _DATABASES else self._rewrite_file
            write(self._path, ids[order], rising, progress)
        elif not _write_in_transaction(layer, ids, columns, progress):
            _edit_and_save(layer, ids, columns, progress)
        layer.triggerRepaint()

    def restyle(self, style: Style, name: str) -> None:
        """Adds a second style to the layer, so that the user's own is kept. A file with no style gets it too."""
        layer, path = self.layer, self._path
        styles = layer.styleManager()
        if name not in styles.styles():
            styles.addStyleFromLayer(name)
        styles.setCurrentStyle(name)
        style(layer)
        layer.triggerRepaint()
        if path is None or layer.isEditable():
            return
        qml = as_qml(style, layer.fields(), layer.wkbType(), layer.crs())
        table = FeatureTable.find(path, self._name) if layer.storageType() == "GPKG" else None
        if table and not has_style(path, table.name):
            save = partial(geopackage_writing.save_default_style, path, table.name, qml)
            self._staging.open_layers.while_closed([path], save, self._name, same_rows=True)
        elif layer.storageType() in _REWRITERS and not existing(path, (".qml",)):
            self._staging.new_version(path.with_suffix(".qml"), lambda: None).write_text(qml, "utf-8")
            self._staging.commit()

    def _check_writable(self) -> None:
        layer, able = self.layer, QgsVectorDataProvider.Capability
        needed = (able.AddAttributes, able.ChangeAttributeValues)
        if layer.readOnly() or not all(layer.dataProvider().capabilities() & one for one in needed):
            raise InputError(f"'{layer.name()}' is read-only. {_COPY_INSTEAD}")
        if self._path is None or layer.isEditable():
            return
        if not (self._path.is_file() and layer.storageType() in (*_DATABASES, *_REWRITERS)):
            raise InputError(
                f"'{layer.name()}' is in a format that cannot be changed safely. {_COPY_INSTEAD}"
            )
        self._staging.check_writable(self._path, self._name, in_place=layer.storageType() in _DATABASES)

    def _read(self, progress: Progress) -> Table:
        layer = self.layer
        if self._path is not None and not layer.isEditable():
            # Another program may have saved the file since QGIS opened it.
            selected = layer.selectedFeatureIds()
            layer.reload()
            layer.selectByIds(selected)
        return from_layer(layer, layer, self._transforms, self._staging.scratch, progress).table

    def _state_on_disk(self) -> list[tuple[int, ...]]:
        """Something that changes whenever one of the layer's files is saved."""
        if self._path is None:
            return []
        others = (".shp", ".shx") if self._path.suffix.lower() == ".dbf" else ("{}-wal",)
        found = (file.stat() for file in (self._path, *existing(self._path, others)))
        return [(one.st_ino, one.st_size, one.st_mtime_ns) for one in found if one.st_size]

    def _changed_meanwhile(self) -> InputError:
        return InputError(
            f"'{self.layer.name()}' was changed by another program during the run, so its rows may have moved. "
            "Nothing was written to it. Run again."
        )

    def _check_file_unchanged(self) -> None:
        if self._state_on_disk() != self._state:
            raise self._changed_meanwhile()

    def _check_same_rows(self) -> None:
        """A database's file also changes with its other layers, so the rows themselves are compared."""
        if self._state_on_disk() == self._state:
            return
        before, now = self.table, self._read(silent)
        same = np.array_equal(before.ids, now.ids)
        if same and before.shapes is not None and now.shapes is not None:
            same = np.array_equal(before.shapes.bounds(), now.shapes.bounds(), equal_nan=True)
        if not same:
            raise self._changed_meanwhile()

    def _update_database(self, path: Path, ids: np.ndarray, columns: Columns, progress: Progress) -> None:
        table = FeatureTable.find(path, self._name) if self.layer.storageType() == "GPKG" else None
        with gdal_io.checked(f"write to '{path.name}', which was left as it is"):
            if table:
                results = self._staging.scratch() / "results.sqlite"
                geopackage_writing.store_results(results, ids, columns, portion(progress, 0, 0.5))
                self._check_same_rows()
                geopackage_writing.update(table, ids, columns, results, portion(progress, 0.5, 1))
            else:
                self._check_same_rows()
                _update_one_by_one(path, self._name, ids, columns, progress)
        self._staging.open_layers.refresh(path, self._name, same_rows=True)

    def _rewrite_file(self, path: Path, ids: np.ndarray, columns: Columns, progress: Progress) -> None:
        self._check_file_unchanged()
        copy = self._staging.new_version(path, self._check_file_unchanged)
        codec = dbf.codec_of(self.layer.dataProvider().encoding()) or "ascii"
        with gdal_io.checked(f"write to '{path.name}', which was left as it is"):
            try:
                _REWRITERS[self.layer.storageType()](path, copy, ids, columns, codec, progress)
            except UnicodeEncodeError as error:
                raise RuntimeError(
                    f"its encoding cannot hold '{error.object}'; save it as a GeoPackage"
                ) from error
        self._staging.commit()


def changed_rows(table: Table, columns: Columns) -> np.ndarray:
    """A mask of the rows that would get a value that they do not have, beyond the digits that a shapefile keeps."""
    changed = np.zeros(len(table), bool)
    for name, new in columns.items():
        field = next((one for one in table.fields if one.casefold() == name.casefold()), None)
        if field is None or changed.all():
            return np.ones(len(table), bool)
        try:
            if new.dtype.kind == "f":
                changed |= ~np.isclose(numbers(table, field), new, rtol=1e-14, atol=1e-15, equal_nan=True)
            else:
                changed |= texts(table, field) != np.where(new.astype(bool), new, "")
        except InputError:  # text where numbers will be
            return np.ones(len(table), bool)
    return changed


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


def _write_in_transaction(
    layer: QgsVectorLayer, ids: np.ndarray, columns: Columns, progress: Progress
) -> bool:
    """Fields and values in one transaction, where saving edits would take two. False if none can be had."""
    new, provider, began = _new_fields(layer, columns), layer.dataProvider(), False
    lock_mode = "ACCESS EXCLUSIVE" if new else "EXCLUSIVE"
    try:
        with server_tables.transaction(layer, lock_mode, partial(progress, 0)) as transaction:
            if transaction is None:
                return False
            began = True
            provider.clearErrors()
            done = not new or provider.addAttributes(new)
            done = done and all(
                map(provider.changeAttributeValues, _changes(provider.fields(), ids, columns, progress))
            )
            if done:
                _check_stored(layer, ids, columns)
            done, problem = transaction.commit() if done else (False, " ".join(provider.errors()))
            if not done:
                raise InputError(
                    f"'{layer.name()}' refused the change, and was left as it is: {problem.strip()}"
                )
    finally:
        if began:
            reopen(layer)
    return True


def _check_stored(layer: QgsVectorLayer, ids: np.ndarray, columns: Columns) -> None:
    """Reads the values back, because row security or a trigger can skip a row without any error."""
    provider = layer.dataProvider()
    places = {name: provider.fields().lookupField(name) for name in columns}
    request = QgsFeatureRequest().setFlags(QgsFeatureRequest.Flag.NoGeometry)
    request.setSubsetOfAttributes(list(places.values()))
    stored = {feature.id(): feature.attributes() for feature in provider.getFeatures(request)}
    found = np.isin(ids, list(stored))
    rows = [stored[fid] for fid in ids[found].tolist()]
    table = Table.of(layer.name(), {name: column_of(row[at] for row in rows) for name, at in places.items()})
    # A filter on the result's own fields hides the rows that it has just changed.
    skipped = ~found & (not layer.subsetString())
    skipped[found] = changed_rows(table, {name: column[found] for name, column in columns.items()})
    if skipped.any():
        raise InputError(
            f"The database did not store the result in {skipped.sum():,} of the {count(len(ids), 'row')} of "
            f"'{layer.name()}', so the table was left as it is. Row security or a trigger may forbid it. Filter "
            "the layer to the rows that you may change, or use 'Building ignition' to write a copy."
        )


def _edit_and_save(layer: QgsVectorLayer, ids: np.ndarray, columns: Columns, progress: Progress) -> None:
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


def _update_one_by_one(
    path: Path, name: str | None, ids: np.ndarray, columns: Columns, progress: Progress
) -> None:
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
