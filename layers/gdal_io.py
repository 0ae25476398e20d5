"""The few things done with GDAL itself. Its exception mode is global, so both modes are allowed for."""

from __future__ import annotations

import re
import warnings
import weakref
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from osgeo import gdal, ogr

from quakefire.core.base.errors import InputError
from quakefire.core.base.table import Columns

_STATEMENT = re.compile(r"^In ExecuteSQL.*\):\s+", re.DOTALL)  # of no use to the user
_STYLE_TEXTS = (
    *("f_table_catalog", "f_table_schema", "f_table_name", "f_geometry_column", "styleName"),
    *("styleQML", "styleSLD", "useAsDefault", "description", "owner", "ui", "update_time"),
)


@contextmanager
def checked(doing: str) -> Iterator[None]:
    """Turns any failure that GDAL reports inside the block into an input error."""
    failures: list[str] = []

    def note(level: int, number: int, message: str) -> None:
        if level >= gdal.CE_Failure:
            failures.append(message)

    gdal.PushErrorHandler(note)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Neither .*UseExceptions", FutureWarning)
            yield
    except RuntimeError as error:
        failures.append(str(error))
    except (SystemError, UnicodeError):
        # The bindings fail this way on a message or a name that is not UTF-8.
        failures.append("it holds unreadable text")
    finally:
        gdal.PopErrorHandler()
    if failures:
        reason = _STATEMENT.sub("", failures[0])
        raise InputError(f"Could not {doing}: {reason.rstrip('.')}.")


def ok(code: int) -> None:
    """For OGR calls that only return a code. Use inside `checked`."""
    if code != ogr.OGRERR_NONE:
        raise RuntimeError(gdal.GetLastErrorMsg() or f"GDAL error {code}")


@contextmanager
def opened(path: Path, update: bool = False, options: Sequence[str] = ()) -> Iterator[Any]:
    """A vector dataset that is closed at the end, even if a traceback still names it. Use inside `checked`."""
    mode = gdal.OF_VECTOR | (gdal.OF_UPDATE if update else 0)
    dataset = gdal.OpenEx(str(path), mode, open_options=list(options))
    if dataset is None:
        raise RuntimeError("it is read-only, in use or damaged" if update else "it cannot be opened")
    try:
        yield weakref.proxy(dataset)
    finally:
        # From GDAL 3.8 a layer keeps its dataset alive, and there is a way to close it.
        getattr(dataset, "Close", lambda: None)()
        del dataset


def layer_of(dataset: Any, name: str | None) -> Any:
    layer = dataset.GetLayerByName(name) if name else dataset.GetLayer(0)
    if layer is None:
        raise RuntimeError("its layer is missing")
    return layer


def execute(dataset: Any, statement: str) -> None:
    gdal.ErrorReset()
    result = dataset.ExecuteSQL(statement)
    if result is not None:
        dataset.ReleaseResultSet(result)
    if gdal.GetLastErrorType() >= gdal.CE_Failure:
        raise RuntimeError(gdal.GetLastErrorMsg())


def add_fields(layer: Any, columns: Columns) -> None:
    for name, column in columns.items():
        if layer.GetLayerDefn().GetFieldIndex(name) < 0:
            ok(
                layer.CreateField(
                    ogr.FieldDefn(name, ogr.OFTReal if column.dtype.kind == "f" else ogr.OFTString)
                )
            )


def to_geopackage(path: Path, copy: Path, encoding: str, crs: str, multi: bool) -> None:
    """A shapefile's copy with the same ids. No field of a shapefile has a name as long as its key's."""
    options = ["-preserve_fid", "-gt", "unlimited", "-a_srs", crs, "-nln", "copy"]
    options += ["-nlt", "PROMOTE_TO_MULTI"] if multi else []
    for option in ("SPATIAL_INDEX=NO", "FID=quakefire_id", "GEOMETRY_NAME=quakefire_geometry"):
        options += ["-lco", option]
    with checked(f"read '{path.name}'"):
        source = gdal.OpenEx(str(path), gdal.OF_VECTOR, open_options=[f"ENCODING={encoding}"])
        done = source is not None and gdal.VectorTranslate(str(copy), source, options=options) is not None
        del source
        if not done:
            raise RuntimeError("it cannot be copied")


def ensure_style_table(path: Path) -> None:
    with checked(f"save the style in '{path.name}'"), opened(path, update=True) as dataset:
        if dataset.GetLayerByName("layer_styles") is None:
            styles = dataset.CreateLayer("layer_styles", geom_type=ogr.wkbNone, options=["FID=id"])
            for name in _STYLE_TEXTS:
                kind = {"useAsDefault": ogr.OFTInteger, "update_time": ogr.OFTDateTime}.get(
                    name, ogr.OFTString
                )
                field = ogr.FieldDefn(name, kind)
                if name == "useAsDefault":
                    field.SetSubType(ogr.OFSTBoolean)
                if name == "update_time":
                    field.SetDefault("CURRENT_TIMESTAMP")
                ok(styles.CreateField(field))
            ok(styles.SyncToDisk())


@contextmanager
def transaction(dataset: Any) -> Iterator[None]:
    ok(dataset.StartTransaction())
    try:
        yield
        ok(dataset.CommitTransaction())
    except BaseException:
        dataset.RollbackTransaction()
        raise


def copy_layer(source: Path, target: Path, name: str) -> None:
    """Adds or replaces one layer of an existing GeoPackage, all or nothing."""
    doing = f"write the layer '{name}' of '{target.name}'"
    with checked(doing), opened(source) as staged, opened(target, update=True) as dataset:
        layer = staged.GetLayerByName(name)
        options = ["OVERWRITE=YES", f"FID={layer.GetFIDColumn()}"]
        with transaction(dataset):
            copy = dataset.CreateLayer(name, layer.GetSpatialRef(), layer.GetGeomType(), options)
            if copy is None:
                raise RuntimeError("the file is locked")
            for field in layer.schema:
                ok(copy.CreateField(field))
            for feature in layer:
                row = ogr.Feature(copy.GetLayerDefn())
                row.SetFrom(feature)
                row.SetFID(feature.GetFID())
                ok(copy.CreateFeature(row))
