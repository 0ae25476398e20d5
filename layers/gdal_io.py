"""The few things done with GDAL itself. Its exception mode is global, so both modes are allowed for."""

from __future__ import annotations

import re
import secrets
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
_COPY_BYTES = 1 << 23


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
        close(dataset)
        del dataset


def close(dataset: Any) -> None:
    """Closes a dataset from GDAL 3.8 on, where its layers keep it alive. Before that, deleting it does."""
    if hasattr(dataset, "Close"):
        dataset.Close()


def layers_in(path: Path) -> dict[str, bool]:
    """Whether each vector layer of a file has geometry, by name. Empty for a file that cannot be opened."""
    try:
        with checked("list its layers"), opened(path) as dataset:
            layers = (dataset.GetLayer(at) for at in range(dataset.GetLayerCount()))
            return {layer.GetName(): layer.GetGeomType() != ogr.wkbNone for layer in layers}
    except InputError:
        return {}


def layer_of(dataset: Any, name: str | None) -> Any:
    """The dataset's layer of this name, or its first. Use inside `checked`."""
    layer = dataset.GetLayerByName(name) if name else dataset.GetLayer(0)
    if layer is None:
        raise RuntimeError("its layer is missing")
    return layer


def execute(dataset: Any, statement: str) -> None:
    """Runs one SQL statement. Use inside `checked`."""
    gdal.ErrorReset()
    result = dataset.ExecuteSQL(statement)
    if result is not None:
        dataset.ReleaseResultSet(result)
    if gdal.GetLastErrorType() >= gdal.CE_Failure:
        raise RuntimeError(gdal.GetLastErrorMsg())


def add_fields(layer: Any, columns: Columns) -> None:
    """Adds a field for each column that the OGR layer lacks. Use inside `checked`."""
    for name, column in columns.items():
        if layer.GetLayerDefn().GetFieldIndex(name) < 0:
            kind = {"f": ogr.OFTReal, "i": ogr.OFTInteger64}.get(column.dtype.kind, ogr.OFTString)
            ok(layer.CreateField(ogr.FieldDefn(name, kind)))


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


@contextmanager
def in_memory(path: Path) -> Iterator[str]:
    """Yields a name in GDAL's memory to write `path` under. The files made there are then copied to the disk.

    Most of GDAL's formats do not report a failed write, whereas Python raises OSError.
    """
    folder = f"/vsimem/quakefire-{secrets.token_hex(8)}"
    gdal.Mkdir(folder, 0o755)
    try:
        yield f"{folder}/{path.name}"
        for name in gdal.ReadDirRecursive(folder) or []:
            if name.endswith("/"):
                (path.parent / name).mkdir()
            else:
                _copy_to_disk(f"{folder}/{name}", path.parent / name)
    finally:
        gdal.RmdirRecursive(folder)


def _copy_to_disk(name: str, path: Path) -> None:
    size = gdal.VSIStatL(name).size
    source = gdal.VSIFOpenL(name, "rb")
    try:
        with path.open("wb") as file:
            for start in range(0, size, _COPY_BYTES):
                file.write(gdal.VSIFReadL(1, min(_COPY_BYTES, size - start), source))
    finally:
        gdal.VSIFCloseL(source)


@contextmanager
def transaction(dataset: Any) -> Iterator[None]:
    """Commits the block's changes to the dataset, or rolls them back if it raises."""
    ok(dataset.StartTransaction())
    try:
        yield
        ok(dataset.CommitTransaction())
    except BaseException:
        dataset.RollbackTransaction()
        raise
