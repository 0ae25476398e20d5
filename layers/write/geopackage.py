"""Bulk writes to GeoPackage tables, in SQL."""

from __future__ import annotations

import sqlite3
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.progress import Progress, silent
from quakefire.core.base.table import Columns, objects
from quakefire.core.spatial.shapes import Shapes
from quakefire.core.spatial.wkb import to_wkb
from quakefire.layers import gdal_io
from quakefire.layers.geopackage import BLOCK, FeatureTable, address, connect, sql
from quakefire.layers.write import rtree

_VARIABLES = 200  # in a statement: more gain nothing
_HEADER = np.dtype([("magic", "S4"), ("srs_id", "<i4"), ("envelope", "<f8", 4)])
_POINT = np.dtype([("magic", "S4"), ("srs_id", "<i4"), ("order", "u1"), ("type", "<u4"), ("xy", "<f8", 2)])


def fill(
    target: FeatureTable,
    columns: Columns,
    bounds: np.ndarray | None,
    copied: tuple[FeatureTable, np.ndarray, list[str]] | None,
    progress: Progress,
) -> None:
    """Fills an empty table with `columns`, and with the geometry and named columns of another's rows.

    With nothing to copy, and no geometry among `columns`, the features are points at `bounds`.
    """
    with connect(target.path, "rw") as database:
        if copied:
            database.execute("ATTACH ? AS source", [address(copied[0].path, "ro")])
        _begin_unguarded(database)
        # The triggers keep the index and the count row by row, with functions that only GDAL has.
        triggers = database.execute(
            "SELECT name, sql FROM main.sqlite_master WHERE type = 'trigger' AND tbl_name = ?", [target.name]
        ).fetchall()
        for name, _ in triggers:
            database.execute(sql("DROP TRIGGER main.{name}", name=name))
        if copied:
            written = _copy(database, target, columns, *copied, progress)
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
    if bounds is not None:
        _index(target, bounds)


def update(table: FeatureTable, ids: np.ndarray, columns: Columns, scratch: Path, progress: Progress) -> None:
    """Sets columns of a user's table in one transaction. GDAL runs it, since triggers call its functions."""
    with connect(scratch, "rwc") as database:
        _begin_unguarded(database)
        database.execute(sql("CREATE TABLE result (quakefire_id INTEGER PRIMARY KEY, {c})", c=list(columns)))
        _insert(database, "INSERT INTO result ", [ids, *columns.values()], lambda done: progress(done / 2))
        database.execute("COMMIT")
    statement = sql(
        "UPDATE main.{t} SET ({c}) = (SELECT {c} FROM fresh.result WHERE quakefire_id = {t}.{key}) "
        "WHERE {key} IN (SELECT quakefire_id FROM fresh.result WHERE quakefire_id BETWEEN ",
        t=table.name,
        c=list(columns),
        key=table.key,
    )
    touch = "UPDATE gpkg_contents SET last_change = strftime('%Y-%m-%dT%H:%M:%fZ') WHERE table_name = "
    with gdal_io.opened(table.path, update=True) as dataset:
        gdal_io.execute(dataset, f"ATTACH {_literal(str(scratch))} AS fresh")
        with gdal_io.transaction(dataset):
            gdal_io.add_fields(dataset.GetLayerByName(table.name), columns)
            for start in range(0, len(ids), BLOCK):
                block = ids[start : start + BLOCK]
                gdal_io.execute(dataset, f"{statement}{block[0]} AND {block[-1]})")
                progress((1 + (start + len(block)) / len(ids)) / 2)
            gdal_io.execute(dataset, touch + _literal(table.name))


def save_default_style(path: Path, table: str, qml: str) -> None:
    """Into the table where QGIS looks for a layer's default style."""
    gdal_io.ensure_style_table(path)
    with connect(path, "rw") as database:
        database.execute("BEGIN")
        database.execute("DELETE FROM layer_styles WHERE f_table_name = ?1 AND styleName = ?1", [table])
        database.execute("UPDATE layer_styles SET useAsDefault = 0 WHERE f_table_name = ?", [table])
        database.execute(
            "INSERT INTO layer_styles (f_table_catalog, f_table_schema, f_table_name, f_geometry_column, "
            "styleName, styleQML, styleSLD, useAsDefault, description, owner) VALUES ('', '', ?1, "
            "coalesce((SELECT column_name FROM gpkg_geometry_columns WHERE table_name = ?1), ''), "
            "?1, ?2, '', 1, 'QuakeFire', '')",
            [table, qml],
        )
        database.execute("COMMIT")


def _begin_unguarded(database: sqlite3.Connection) -> None:
    """A file that is ours alone until it is whole needs no journal."""
    database.execute("PRAGMA main.journal_mode = OFF")
    database.execute("PRAGMA main.synchronous = OFF")
    database.execute("BEGIN")


def _copy(
    database: sqlite3.Connection,
    target: FeatureTable,
    columns: Columns,
    source: FeatureTable,
    ids: np.ndarray,
    kept: list[str],
    progress: Progress,
) -> int:
    names = [str(target.geometry), *kept, *columns]
    picked = [sql("old.{name}", name=name) for name in (str(source.geometry), *kept)]
    picked += [f"new.column{at + 2}" for at in range(len(columns))]
    before = sql("INSERT INTO main.{t} ({names}) SELECT ", t=target.name, names=names) + ", ".join(picked)
    # A cross join keeps the order of its left side.
    after = sql(") new CROSS JOIN source.{t} old ON old.{key} = new.column1", t=source.name, key=source.key)
    if _insert(database, before + " FROM (", [ids, *columns.values()], progress, after) != len(ids):
        raise InputError(f"'{source.path.name}' changed while it was being read. Run again.")
    return len(ids)


def _insert(
    database: sqlite3.Connection,
    before: str,
    columns: Sequence[np.ndarray],
    progress: Progress = silent,
    after: str = "",
) -> int:
    """Runs a statement round a VALUES clause of the rows. Many rows at a time is three times quicker than one."""
    width, length, written = len(columns), len(columns[0]), 0
    row, step = f"({', '.join('?' * width)})", max(_VARIABLES // width, 1) * width
    for start in range(0, length, BLOCK):
        progress(start / length)
        values: list[Any] = [None] * (width * min(BLOCK, length - start))
        for at, column in enumerate(columns):
            values[at::width] = _bound(column[start : start + BLOCK])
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


def _literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"
