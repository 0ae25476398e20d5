"""Bulk reads of GeoPackage tables, in SQL. Feature by feature is several times slower."""

from __future__ import annotations

import json
import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.progress import Progress
from quakefire.core.base.table import objects
from quakefire.core.spatial.shapes import Shapes
from quakefire.core.spatial.wkb import from_wkb

BLOCK = 50_000
DATABASES = (".gpkg", ".sqlite", ".sqlite3", ".spatialite", ".db")  # the suffixes of SQLite files
# In SQL, where the WKB begins in the geometry column: after the header, whose flags give the envelope's size.
_WKB_START = (
    "CASE ifnull(unicode(substr({geometry}, 4, 1)), 0) >> 1 & 7 "
    "WHEN 0 THEN 9 WHEN 1 THEN 41 WHEN 4 THEN 73 ELSE 57 END"
)


def literal(text: str) -> str:
    """Text as a constant of SQL, for GDAL, which cannot bind values."""
    return "'" + text.replace("'", "''") + "'"


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def sql(template: str, constants: Mapping[str, str] | None = None, /, **names: str | list[str]) -> str:
    """A statement with names and text constants filled in and quoted, for where SQL cannot bind them.

    With a name `geometry`, {wkb_start} is the place in that column's value where its WKB begins.
    """
    lists = {key: [value] if isinstance(value, str) else value for key, value in names.items()}
    filled = {key: ", ".join(map(_quoted, value)) for key, value in lists.items()}
    filled.update({key: literal(text) for key, text in (constants or {}).items()})
    return template.replace("{wkb_start}", _WKB_START).format(**filled)


def address(path: Path, mode: str) -> str:
    """The file's URI for SQLite. `mode` is 'ro' to read, 'rw' to write too, or 'rwc' to create it."""
    return f"{path.resolve().as_uri()}?mode={mode}".replace("file://", "file:////", path.drive[:1] == "\\")


@contextmanager
def connect(path: Path, mode: str = "ro") -> Iterator[sqlite3.Connection]:
    """Yields a connection that begins no transaction by itself, and rolls back an open one at the end."""
    with closing(
        sqlite3.connect(address(path, mode), timeout=10, isolation_level=None, uri=True)
    ) as database:
        database.text_factory = lambda data: data.decode("utf-8", "replace")
        yield database


@dataclass(frozen=True)
class FeatureTable:
    """A layer's table in a GeoPackage. `key` and `geometry` are the names of those two columns."""

    path: Path
    name: str
    key: str
    geometry: str | None
    srs_id: int | None
    columns: dict[str, str]  # their types, without the geometry

    @classmethod
    def find(cls, path: Path, layer: str | None) -> FeatureTable | None:
        """The named table, or the only one. None for a view, or where it is in doubt."""
        with connect(path) as database:
            tables = database.execute(
                "SELECT name, column_name, g.srs_id FROM gpkg_contents "
                "JOIN sqlite_master ON name = table_name AND type = 'table' "
                "LEFT JOIN gpkg_geometry_columns g USING (table_name) WHERE ?1 = name OR "
                "(?1 IS NULL AND name != 'layer_styles' AND "
                "(SELECT count(*) FROM gpkg_contents WHERE table_name != 'layer_styles') = 1)",
                [layer],
            ).fetchall()
            if len(tables) != 1:
                return None
            name, geometry, srs_id = tables[0]
            query = "SELECT name, pk, upper(type) FROM pragma_table_info(?)"
            columns = database.execute(query, [name]).fetchall()
        keys = [(column, kind) for column, is_key, kind in columns if is_key]
        if [kind for _, kind in keys] != ["INTEGER"]:
            return None
        types = {column: kind for column, _, kind in columns if column.lower() != (geometry or "").lower()}
        return cls(path, name, keys[0][0], geometry, srs_id, types)

    def ids(self) -> np.ndarray:
        """Every feature's id, in rising order."""
        with connect(self.path) as database:
            ends = "SELECT (SELECT min({key}) FROM {t}), (SELECT max({key}) FROM {t}), (SELECT count(*) FROM {t})"
            first, last, rows = database.execute(sql(ends, key=self.key, t=self.name)).fetchone()
            if rows and last - first + 1 == rows:
                return np.arange(first, last + 1, dtype=np.int64)
            found = database.execute(sql("SELECT {key} FROM {t} ORDER BY 1", key=self.key, t=self.name))
            return np.fromiter((row[0] for row in found), np.int64)

    def column(self, name: str, ids: np.ndarray) -> np.ndarray:
        """At these rising ids. Packed block by block, since millions of Python objects take gigabytes."""
        if name == self.key:
            return ids
        blocks: list[np.ndarray] = []
        seen: dict[str, str] = {}
        for values in self._blocks(name, ids):
            types = set(map(type, values))
            if types == {int} or (float in types and types <= {float, type(None)}):
                blocks.append(np.array(values, np.int64 if types == {int} else float))
            else:
                blocks.append(objects(map(seen.setdefault, values, values) if str in types else values))
        return np.concatenate(blocks) if blocks else objects([])

    def longest(self, columns: list[str]) -> list[int]:
        """The characters in each one's longest value."""
        lengths = ", ".join(sql("coalesce(max(length({column})), 0)", column=column) for column in columns)
        rows = sql(" FROM {table}", table=self.name)
        with connect(self.path) as database:
            return list(database.execute("SELECT " + lengths + rows).fetchone())

    def shapes(self, ids: np.ndarray, progress: Progress) -> Shapes:
        """The geometries at these rising ids, in the table's own CRS."""
        pieces: list[Shapes] = []
        for blobs in self._blocks(str(self.geometry), ids):
            progress(len(pieces) * BLOCK / len(ids))
            pieces.append(from_wkb(blobs, geopackage=True))
        return Shapes.join(pieces)

    def geometry_types(self) -> set[int]:
        """The WKB types that occur among the geometries."""
        template = "SELECT DISTINCT substr({geometry}, {wkb_start}, 5) FROM {t}"
        query = sql(template, geometry=str(self.geometry), t=self.name)
        with connect(self.path) as database:
            starts = [row[0] for row in database.execute(query) if row[0]]
        return {int.from_bytes(start[1:], "little" if start[0] else "big") for start in starts}

    def _blocks(self, column: str, ids: np.ndarray) -> Iterator[list[Any]]:
        with connect(self.path) as database:
            for start in range(0, len(ids), BLOCK):
                values = self._values(database, column, ids[start : start + BLOCK].tolist())
                if len(values) != min(BLOCK, len(ids) - start):
                    raise InputError(f"'{self.path.name}' changed while it was being read. Run again.")
                yield values

    def _values(self, database: sqlite3.Connection, column: str, ids: list[int]) -> list[Any]:
        unbroken = ids[-1] - ids[0] + 1 == len(ids)
        among = f"BETWEEN {ids[0]} AND {ids[-1]}" if unbroken else f"IN ({str(ids)[1:-1]})"
        # With no index to follow, SQLite goes in the order of the key.
        rows = sql(" FROM {table} NOT INDEXED WHERE {key} ", table=self.name, key=self.key) + among
        kind = self.columns.get(column, "")
        if column != self.geometry and ("INT" in kind or "TEXT" in kind):
            # As one text it is three times quicker. JSON would round a real, and refuses a stray blob.
            with suppress(sqlite3.OperationalError, ValueError):
                query = sql("SELECT json_group_array({column})", column=column) + rows
                return json.loads(database.execute(query).fetchone()[0])
        return [row[0] for row in database.execute(sql("SELECT {column}", column=column) + rows)]


def has_style(path: Path, table: str) -> bool:
    """Whether the GeoPackage holds any style for the table."""
    with connect(path) as database, suppress(sqlite3.OperationalError):
        return bool(database.execute("SELECT 1 FROM layer_styles WHERE f_table_name = ?", [table]).fetchall())
    return False
