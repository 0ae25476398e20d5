"""Bulk writes to GeoPackage tables, in SQL."""

from __future__ import annotations

import sqlite3
import struct
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.progress import Progress, silent
from quakefire.core.base.table import Columns, objects
from quakefire.core.spatial.shapes import Shapes
from quakefire.core.spatial.wkb import to_wkb
from quakefire.layers import gdal_io
from quakefire.layers.geopackage import BLOCK, FeatureTable, address, connect, literal, sql
from quakefire.layers.write import rtree

_VARIABLES = 200  # in a statement: more gain nothing
_CELLS = 400_000  # written between two checks for Cancel
_HEADER = np.dtype([("magic", "S4"), ("srs_id", "<i4"), ("envelope", "<f8", 4)])
_STYLE_COLUMNS = [
    *("f_table_catalog", "f_table_schema", "f_table_name", "f_geometry_column", "styleName"),
    *("styleQML", "styleSLD", "useAsDefault", "description", "owner"),
]
_STYLE_TABLE = (
    "CREATE TABLE IF NOT EXISTS main.layer_styles (id INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL, "
    "f_table_catalog TEXT, f_table_schema TEXT, f_table_name TEXT, f_geometry_column TEXT, styleName TEXT, "
    "styleQML TEXT, styleSLD TEXT, useAsDefault BOOLEAN, description TEXT, owner TEXT, ui TEXT, "
    "update_time DATETIME DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ', 'now')))"
)
_POINT = np.dtype([("magic", "S4"), ("srs_id", "<i4"), ("order", "u1"), ("type", "<u4"), ("xy", "<f8", 2)])


@dataclass(frozen=True)
class CopiedRows:
    """The rows of another table whose geometry and `fields` are copied.

    Geometries of the WKB types `promoted` become multi-part ones of a single part.
    """

    table: FeatureTable
    ids: np.ndarray
    fields: list[str]
    promoted: list[int]


def fill(
    target: FeatureTable,
    columns: Columns,
    bounds: np.ndarray | None,
    copied: CopiedRows | None,
    progress: Progress,
) -> None:
    """Fills an empty table with `columns`, and with the geometry and named columns of another's rows.

    With nothing to copy, and no geometry among `columns`, the features are points at `bounds`.
    """
    with connect(target.path, "rw") as database:
        if copied:
            database.execute("ATTACH ? AS source", [address(copied.table.path, "ro")])
        _begin_unguarded(database)
        # The triggers keep the index and the count row by row, with functions that only GDAL has.
        triggers = database.execute(
            "SELECT name, sql FROM main.sqlite_master WHERE type = 'trigger' AND tbl_name = ?", [target.name]
        ).fetchall()
        for name, _ in triggers:
            database.execute(sql("DROP TRIGGER main.{name}", name=name))
        if copied:
            written = _copy(database, target, columns, copied, progress)
        else:
            if bounds is not None and target.geometry not in columns:
                columns = {**columns, str(target.geometry): _points(bounds[:, :2], target.srs_id)}
            into = sql("INSERT INTO {t} ({columns}) ", t=target.name, columns=list(columns))
            written = _insert(database, into, list(columns.values()), progress)
        database.execute(
            "UPDATE main.gpkg_ogr_contents SET feature_count = ? WHERE table_name = ?", [written, target.name]
        )
        for _, statement in triggers:
            database.execute(statement)
        database.execute("COMMIT")
    progress(1)
    if bounds is not None:
        _index(target, bounds)


def store_results(path: Path, ids: np.ndarray, columns: Columns, progress: Progress) -> None:
    """Writes the columns by feature id to a new SQLite file, for `update`."""
    with connect(path, "rwc") as database:
        _begin_unguarded(database)
        database.execute(sql("CREATE TABLE result (quakefire_id INTEGER PRIMARY KEY, {c})", c=list(columns)))
        _insert(database, "INSERT INTO result ", [ids, *columns.values()], progress)
        database.execute("COMMIT")


def update(table: FeatureTable, ids: np.ndarray, columns: Columns, results: Path, progress: Progress) -> None:
    """Sets columns of a user's table in one transaction. GDAL runs it, since triggers call its functions."""
    statement = sql(
        "UPDATE main.{t} SET ({c}) = (SELECT {c} FROM fresh.result WHERE quakefire_id = {t}.{key}) "
        "WHERE {key} IN (SELECT quakefire_id FROM fresh.result WHERE quakefire_id BETWEEN ",
        t=table.name,
        c=list(columns),
        key=table.key,
    )
    touch = "UPDATE gpkg_contents SET last_change = strftime('%Y-%m-%dT%H:%M:%fZ') WHERE table_name = "
    with gdal_io.opened(table.path, update=True) as dataset:
        gdal_io.execute(dataset, f"ATTACH {literal(str(results))} AS fresh")
        with gdal_io.transaction(dataset):
            gdal_io.add_fields(dataset.GetLayerByName(table.name), columns)
            for start in range(0, len(ids), BLOCK):
                block = ids[start : start + BLOCK]
                gdal_io.execute(dataset, f"{statement}{block[0]} AND {block[-1]})")
                progress((start + len(block)) / len(ids))
            gdal_io.execute(dataset, touch + literal(table.name))


def save_default_style(path: Path, table: str, qml: str) -> None:
    """Saves the style where QGIS looks for the layer's default one."""
    with connect(path, "rw") as database:
        database.execute("BEGIN IMMEDIATE")
        for statement in style_clearing(table):
            database.execute(statement)
        insert = (
            "INSERT INTO layer_styles ({columns}) VALUES ('', '', ?1, "
            "coalesce((SELECT column_name FROM gpkg_geometry_columns WHERE table_name = ?1), ''), "
            "?1, ?2, '', 1, 'QuakeFire', '')"
        )
        database.execute(sql(insert, columns=_STYLE_COLUMNS), [table, qml])
        database.execute("COMMIT")


def style_copying(source: str, table: str) -> list[str]:
    """The statements that copy a layer's styles from the attached GeoPackage `source`, over any of their names."""
    templates = (
        "DELETE FROM main.layer_styles WHERE f_table_name = {layer} "
        "AND styleName IN (SELECT styleName FROM {source}.layer_styles WHERE f_table_name = {layer})",
        "INSERT INTO main.layer_styles ({columns}) "
        "SELECT {columns} FROM {source}.layer_styles WHERE f_table_name = {layer}",
    )
    copying = [sql(one, {"layer": table}, source=source, columns=_STYLE_COLUMNS) for one in templates]
    return [*style_clearing(table), *copying]


def style_clearing(table: str) -> list[str]:
    """The statements that make the table of styles, delete our last style, and leave the layer no default."""
    templates = (
        _STYLE_TABLE,
        "INSERT OR IGNORE INTO main.gpkg_contents (table_name, data_type, identifier, srs_id) "
        "VALUES ('layer_styles', 'attributes', 'layer_styles', 0)",
        "DELETE FROM main.layer_styles WHERE f_table_name = {layer} AND description = 'QuakeFire'",
        "UPDATE main.layer_styles SET useAsDefault = 0 WHERE f_table_name = {layer}",
    )
    return [sql(one, {"layer": table}) for one in templates]


def _begin_unguarded(database: sqlite3.Connection) -> None:
    """A file that is ours alone until it is whole needs no journal."""
    database.execute("PRAGMA main.journal_mode = OFF")
    database.execute("PRAGMA main.synchronous = OFF")
    database.execute("BEGIN")


def _copy(
    database: sqlite3.Connection,
    target: FeatureTable,
    columns: Columns,
    copied: CopiedRows,
    progress: Progress,
) -> int:
    source, ids, kept = copied.table, copied.ids, copied.fields
    names = [str(target.geometry), *kept, *columns]
    picked = [sql("old.{name}", name=name) for name in (str(source.geometry), *kept)]
    picked += [f"new.column{at + 2}" for at in range(len(columns))]
    before = sql("INSERT INTO main.{t} ({names}) SELECT ", t=target.name, names=names) + ", ".join(picked)
    # A cross join keeps the order of its left side.
    after = sql(") new CROSS JOIN source.{t} old ON old.{key} = new.column1", t=source.name, key=source.key)
    if _insert(database, before + " FROM (", [ids, *columns.values()], progress, after) != len(ids):
        raise InputError(f"'{source.path.name}' changed while it was being read. Run again.")
    promote = sql(
        "UPDATE main.{t} SET {geometry} = "
        "CAST(substr({geometry}, 1, {wkb_start} - 1) || ? || substr({geometry}, {wkb_start}) AS BLOB) "
        "WHERE substr({geometry}, {wkb_start}, 5) = ?",
        t=target.name,
        geometry=str(target.geometry),
    )
    for kind, (flag, order) in product(copied.promoted, enumerate("><")):
        # In WKB, the type of a multi-part geometry is that of its parts plus 3.
        starts = [struct.pack(f"{order}BII", flag, kind + 3, 1), struct.pack(f"{order}BI", flag, kind)]
        database.execute(promote, starts)
    return len(ids)


def _insert(
    database: sqlite3.Connection,
    before: str,
    columns: Sequence[np.ndarray],
    progress: Progress = silent,
    after: str = "",
) -> int:
    """Runs a statement round a VALUES clause of the rows. Many rows at a time is three times quicker than one."""
    width, length = len(columns), len(columns[0])
    row = f"({', '.join('?' * width)})"
    step = max(_VARIABLES // width, 1) * width
    written = 0
    block = min(BLOCK, _CELLS // width)
    for start in range(0, length, block):
        progress(start / length)
        values: list[Any] = [None] * (width * min(block, length - start))
        for at, column in enumerate(columns):
            values[at::width] = _bound(column[start : start + block])
        even = len(values) // step * step
        for size, first, last in ((step, 0, even), (width, even, len(values))):
            statement = f"{before}VALUES {', '.join([row] * (size // width))}{after}"
            batches = (values[at : at + size] for at in range(first, last, size))
            written += max(database.executemany(statement, batches).rowcount, 0)
    return written


def _bound(column: np.ndarray) -> list[Any]:
    """SQLite stores NaN as NULL."""
    return (np.where(np.isinf(column), np.nan, column) if column.dtype.kind == "f" else column).tolist()


def _points(xy: np.ndarray, srs_id: int | None) -> np.ndarray:
    """As GDAL writes them: little-endian, with no envelope."""
    points = np.zeros(len(xy), _POINT)
    points["magic"], points["srs_id"], points["order"], points["type"] = b"GP\0\1", srs_id, 1, 1
    points["xy"] = xy
    blobs = objects(points.view(f"V{_POINT.itemsize}").tolist())
    blobs[np.isnan(xy[:, 0])] = None
    return blobs


def multi_blobs(shapes: Shapes, srs_id: int | None) -> np.ndarray:
    """As GDAL writes them: little-endian, with an envelope in x and y."""
    headers = np.zeros(len(shapes), _HEADER)
    headers["magic"], headers["srs_id"] = b"GP\0\3", srs_id
    headers["envelope"] = shapes.bounds()[:, [0, 2, 1, 3]]
    bodies = (body for block in shapes.blocks() for body in to_wkb(block, True))
    return objects(
        body and head + body for head, body in zip(headers.view(f"V{_HEADER.itemsize}").tolist(), bodies)
    )


def _index(table: FeatureTable, bounds: np.ndarray) -> None:
    """The spatial index and the extent."""
    placed = np.isfinite(bounds).all(axis=1)
    ids, bounds = table.ids()[placed], bounds[placed]
    if not len(ids):
        return
    nodes, rows, parents = (
        f"rtree_{table.name}_{table.geometry}_{end}" for end in ("node", "rowid", "parent")
    )
    with connect(table.path, "rw") as database:
        _begin_unguarded(database)
        (size,) = database.execute(sql("SELECT length(data) FROM {t}", t=nodes)).fetchone()
        for depth, level in enumerate(rtree.packed(ids, bounds, size)):
            _insert(database, sql("REPLACE INTO {t} ", t=nodes), level[:2])
            _insert(database, sql("INSERT INTO {t} ", t=parents if depth else rows), level[2:])
        database.execute(
            "UPDATE gpkg_contents SET min_x = ?, min_y = ?, max_x = ?, max_y = ? WHERE table_name = ?",
            [bounds[:, 0].min(), bounds[:, 1].min(), bounds[:, 2].max(), bounds[:, 3].max(), table.name],
        )
        database.execute("COMMIT")
