"""Adds staged layers to GeoPackages and SQLite files that may hold the user's other layers."""

from __future__ import annotations

import os
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from osgeo import ogr

from quakefire.core.base.errors import InputError
from quakefire.core.files import atomic
from quakefire.layers import gdal_io
from quakefire.layers.geopackage import address, connect, literal, sql
from quakefire.layers.write import geopackage, locks
from quakefire.layers.write.protection import companions

Layers = dict[str, Path]  # by name: the file that holds the layer. A layer that its file lacks is deleted.

_WAIT_MS = 30_000  # for another run to finish adding its layers
# The tables of the GeoPackage standard, and of GDAL, that have rows about each layer.
_REGISTRIES = (
    "gpkg_contents",
    "gpkg_geometry_columns",
    "gpkg_ogr_contents",
    "gpkg_extensions",
    "gpkg_data_columns",
    "gpkg_metadata_reference",
)
_RESERVED = ("gpkg", "sqlite_", "rtree_", "layer_styles", "geometry_columns", "spatial_ref_sys")


def add_layers(
    by_file: dict[Path, Layers], undo: ExitStack, new_folder: Callable[[Path], Path], last_step: bool
) -> None:
    """Adds or replaces layers, with one transaction per file, and puts the way back on `undo`.

    Every transaction is filled before the first is committed. A file is backed up, in a folder from
    `new_folder`, unless its commit is the `last_step` of the run.
    """
    pending = {}
    # In a fixed order, so that two runs never wait for each other.
    for target in sorted(by_file):
        layers = dict(by_file[target])
        first = next(iter(layers))
        own_tables = set() if target.exists() else _data_tables(layers[first])
        if _created(layers[first], target):
            undo.callback(_take_back_new_file, target, first, own_tables | set(map(str.casefold, layers)))
            del layers[first]
        if layers:
            pending[target] = layers
    with ExitStack() as transactions:
        for number, (target, layers) in enumerate(reversed(pending.items())):
            # The transactions end in the reverse order, so the first one here is committed last.
            if number or not last_step:
                backup = _backup(target, new_folder(target.parent) / target.name)
                transactions.enter_context(_undone_later(target, dict.fromkeys(layers, backup), undo))
            transactions.enter_context(_transaction(target, layers))


def add_layer(source: Path, target: Path, name: str) -> None:
    """Adds the layer `name` of `source` to `target`. If there is no `target`, the source is moved there."""
    if not _created(source, target):
        with _transaction(target, {name: source}):
            pass


@contextmanager
def _undone_later(target: Path, earlier: Layers, undo: ExitStack) -> Iterator[None]:
    """Once the block has succeeded, adds the return to the `earlier` layers to `undo`."""

    def restore() -> None:
        with _transaction(target, earlier):
            pass

    yield
    undo.callback(restore)


def _created(staged: Path, target: Path) -> bool:
    """Moves the file into place unless there is one. A link fails where another run has just made it."""
    # Listed first, so that the journal of a file that another run has just made is not among them.
    journals = companions(target)
    if target.exists():
        return False
    # SQLite would play the journal of a deleted file into the new one, and ruin it.
    for journal in journals:
        journal.unlink(missing_ok=True)
    atomic.flush(staged)
    try:
        os.link(staged, target)
    except FileExistsError:
        return False
    except OSError:
        locks.move(staged, target)
    else:
        staged.unlink()
    return True


def _take_back_new_file(target: Path, name: str, own_tables: set[str]) -> None:
    """Deletes the file that this run made, or only its layer `name` if another run has since added one."""
    if _data_tables(target) <= own_tables:
        target.unlink()
        return
    doing = f"remove the layer '{name}' from '{target.name}'"
    with gdal_io.checked(doing), gdal_io.opened(target, update=True) as dataset:
        _delete_with_gdal(dataset, name)


def _data_tables(path: Path) -> set[str]:
    """Returns the names of the tables in lower case, without those of the format itself."""
    with _explained(path), connect(path, "rw") as database:
        database.execute(f"PRAGMA busy_timeout = {_WAIT_MS}")
        rows = database.execute("SELECT name FROM sqlite_master WHERE type = 'table'").fetchall()
    return {name.casefold() for (name,) in rows if not name.lower().startswith(_RESERVED)}


def _backup(path: Path, copy: Path) -> Path:
    with _explained(path), connect(path, "rw") as database, connect(copy, "rwc") as backup:
        database.execute(f"PRAGMA busy_timeout = {_WAIT_MS}")
        # Python's backup would wait for a lock without end.
        database.execute("BEGIN")
        database.execute("SELECT count(*) FROM sqlite_master").fetchall()
        database.backup(backup)
    return copy


@contextmanager
def _transaction(target: Path, layers: Layers) -> Iterator[None]:
    """Writes the layers on entry, and commits them if the block ends without an error."""
    with _explained(target), connect(target, "rw") as database:
        database.execute(f"PRAGMA busy_timeout = {_WAIT_MS}")
        for name in layers:
            _check_name(database, target, name)
        if _can_copy_in_sql(database, set(layers.values())):
            database.execute("BEGIN EXCLUSIVE")
            for number, (name, source) in enumerate(layers.items()):
                database.execute(f"ATTACH ? AS source{number}", [address(source, "ro")])
                _copy_in_sql(database, f"source{number}", name)
                _copy_styles(database.execute, f"source{number}", source, name)
            yield
            database.execute("COMMIT")
            return
    doing = f"add a layer to '{target.name}', which was left as it is"
    with gdal_io.checked(doing), gdal_io.opened(target, update=True) as dataset:
        execute = partial(gdal_io.execute, dataset)
        for number, source in enumerate(layers.values()):
            execute(f"ATTACH {literal(str(source))} AS source{number}")
        with gdal_io.transaction(dataset):
            for number, (name, source) in enumerate(layers.items()):
                _copy_with_gdal(dataset, source, name)
                _copy_styles(execute, f"source{number}", source, name)
            yield


@contextmanager
def _explained(target: Path) -> Iterator[None]:
    try:
        yield
    except sqlite3.Error as error:
        if "locked" in str(error):
            raise locks.locked(target) from error
        raise InputError(
            f"Could not add a layer to '{target.name}', which was left as it is: {error}. Check that the disk "
            "has room and that the file is not damaged."
        ) from error


def _check_name(database: sqlite3.Connection, target: Path, name: str) -> None:
    """Only a table of features or attributes may be replaced."""
    query = "SELECT 1 FROM sqlite_master WHERE name = ? COLLATE NOCASE AND type != 'table'"
    taken = database.execute(query, [name]).fetchall()
    if _has_table(database, "main", "gpkg_contents"):
        query = (
            "SELECT 1 FROM gpkg_contents WHERE table_name = ? COLLATE NOCASE AND data_type NOT IN (?, ?, ?)"
        )
        taken += database.execute(query, [name, "features", "attributes", "aspatial"]).fetchall()
    if taken or name.lower().startswith(_RESERVED):
        raise InputError(
            f"In '{target.name}', the name '{name}' belongs to a raster, a view or the format itself. The file "
            "was left as it is. Choose another layer name."
        )


def _can_copy_in_sql(database: sqlite3.Connection, sources: set[Path]) -> bool:
    """Each geometry carries the number of its CRS, so the number must mean the same in both GeoPackages."""
    if not (_has_table(database, "main", "gpkg_geometry_columns") and _can_write_index()):
        return False
    known = {row[1]: row for row in database.execute("SELECT * FROM gpkg_spatial_ref_sys")}
    for source in sources:
        with connect(source) as staged:
            if not _has_table(staged, "main", "gpkg_geometry_columns"):
                return False
            columns = [_columns(one, "main", "gpkg_spatial_ref_sys") for one in (database, staged)]
            used = "SELECT * FROM gpkg_spatial_ref_sys WHERE srs_id IN (SELECT srs_id FROM gpkg_contents)"
            for row in staged.execute(used).fetchall():
                _, srs_id, authority, code, *_ = row
                standard = authority.upper() == "EPSG" or srs_id <= 0
                if srs_id not in known:
                    same = standard and columns[0] == columns[1]
                else:
                    same = known[srs_id] == row or (standard and known[srs_id][2:4] == (authority, code))
                if not same:
                    return False
    return True


def _can_write_index() -> bool:
    """SQLite may be built without R-trees, or so that it refuses writes to their own tables."""
    try:
        with closing(sqlite3.connect(":memory:")) as trial:
            trial.execute("CREATE VIRTUAL TABLE tree USING rtree(id, low, high)")
            trial.execute("REPLACE INTO tree_node SELECT * FROM tree_node")
    except sqlite3.Error:
        return False
    return True


def _copy_in_sql(database: sqlite3.Connection, source: str, name: str) -> None:
    """Copies the layer's table, index, triggers and registrations as they are from the attached `source`."""
    for table in (_index_of(database, "main", name), name):
        if table:
            database.execute(sql("DROP TABLE IF EXISTS main.{table}", table=table))

    def execute(template: str, *values: str, **names: str | list[str]) -> sqlite3.Cursor:
        return database.execute(sql(template, None, source=source, **names), values)

    def definitions(table: str) -> list[str]:
        """The statement that creates the table, and then those for its indexes and triggers."""
        query = "SELECT sql FROM {source}.sqlite_master WHERE tbl_name = ? COLLATE NOCASE AND sql NOT NULL "
        return [row[0] for row in execute(query + "ORDER BY type != 'table'", table)]

    copy = "INSERT INTO main.{table} SELECT * FROM {source}.{table}"
    statements = definitions(name)
    if statements:
        database.execute(statements[0])
        execute(copy, table=name)
    index = _index_of(database, source, name)
    if index and _has_table(database, source, index):
        database.execute(definitions(index)[0])
        for table in (f"{index}_node", f"{index}_rowid", f"{index}_parent"):
            execute("DELETE FROM main.{table}", table=table)
            execute(copy, table=table)
    for statement in statements[1:]:
        database.execute(statement)

    execute(
        "INSERT INTO main.gpkg_spatial_ref_sys ({columns}) SELECT {columns} FROM {source}.gpkg_spatial_ref_sys "
        "WHERE srs_id NOT IN (SELECT srs_id FROM main.gpkg_spatial_ref_sys) "
        "AND srs_id IN (SELECT srs_id FROM {source}.gpkg_contents)",
        columns=_shared_columns(database, source, "gpkg_spatial_ref_sys"),
    )
    for table in _REGISTRIES:
        if _has_table(database, "main", table):
            execute("DELETE FROM main.{table} WHERE table_name = ? COLLATE NOCASE", name, table=table)
        if _has_table(database, source, table):
            if not _has_table(database, "main", table):
                database.execute(definitions(table)[0])
            execute(
                "INSERT INTO main.{table} ({columns}) "
                "SELECT {columns} FROM {source}.{table} WHERE table_name = ? COLLATE NOCASE",
                name,
                table=table,
                columns=_shared_columns(database, source, table),
            )


def _copy_styles(execute: Callable[[str], Any], source: str, path: Path, name: str) -> None:
    """The source's default style becomes the default. The user's other styles for the layer are kept."""
    with connect(path) as staged:
        if not _has_table(staged, "main", "gpkg_contents"):
            return
        has_styles = _has_table(staged, "main", "layer_styles")
    for statement in (
        geopackage.style_copying(source, name) if has_styles else geopackage.style_clearing(name)
    ):
        execute(statement)


def _delete_with_gdal(dataset: Any, name: str) -> None:
    for number in reversed(range(dataset.GetLayerCount())):
        if dataset.GetLayer(number).GetName().casefold() == name.casefold():
            gdal_io.ok(dataset.DeleteLayer(number))


def _copy_with_gdal(dataset: Any, source: Path, name: str) -> None:
    """Feature by feature, for SQLite files and wherever the copy in SQL cannot be used."""
    _delete_with_gdal(dataset, name)
    with gdal_io.opened(source) as staged:
        layer = staged.GetLayerByName(name)
        if layer is None:
            return
        options = [f"FID={layer.GetFIDColumn()}", f"GEOMETRY_NAME={layer.GetGeometryColumn() or 'geom'}"]
        copy = dataset.CreateLayer(name, layer.GetSpatialRef(), layer.GetGeomType(), options)
        if copy is None:
            raise RuntimeError("the file is locked")
        for field in layer.schema:
            gdal_io.ok(copy.CreateField(field))
        places = list(range(len(layer.schema)))
        for feature in layer:
            row = ogr.Feature(copy.GetLayerDefn())
            row.SetFromWithMap(feature, True, places)
            row.SetFID(feature.GetFID())
            gdal_io.ok(copy.CreateFeature(row))
        gdal_io.ok(copy.SyncToDisk())


def _index_of(database: sqlite3.Connection, schema: str, name: str) -> str | None:
    """The name that the layer's spatial index has if it exists. None for a layer with no geometry."""
    query = (
        "SELECT table_name, column_name FROM {s}.gpkg_geometry_columns WHERE table_name = ? COLLATE NOCASE"
    )
    found = database.execute(sql(query, s=schema), [name]).fetchall()
    return "rtree_{}_{}".format(*found[0]) if found else None


def _columns(database: sqlite3.Connection, schema: str, table: str) -> list[str]:
    return [row[0] for row in database.execute("SELECT name FROM pragma_table_info(?, ?)", [table, schema])]


def _shared_columns(database: sqlite3.Connection, source: str, table: str) -> list[str]:
    return [one for one in _columns(database, source, table) if one in _columns(database, "main", table)]


def _has_table(database: sqlite3.Connection, schema: str, table: str) -> bool:
    return bool(_columns(database, schema, table))
