"""Bulk reads of GeoPackage tables, in SQL. Feature by feature is several times slower."""

from __future__ import annotations

import json
import sqlite3
from collections.abc import Iterator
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


def quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def sql(template: str, **names: str | list[str]) -> str:
    """A statement with names filled in, quoted since SQL cannot bind them."""
    lists = {key: [value] if isinstance(value, str) else value for key, value in names.items()}
    return template.format(**{key: ", ".join(map(quoted, value)) for key, value in lists.items()})


def address(path: Path, mode: str) -> str:
    return f"{path.resolve().as_uri()}?mode={mode}".replace("file://", "file:////", path.drive[:1] == "\\")


@contextmanager
def connect(path: Path, mode: str = "ro") -> Iterator[sqlite3.Connection]:
    with closing(sqlite3.connect(address(path, mode), timeout=2, isolation_level=None, uri=True)) as database:
        database.text_factory = lambda data: data.decode("utf-8", "replace")
        yield database


@dataclass(frozen=True)
class FeatureTable:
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
        pieces: list[Shapes] = []
        for blobs in self._blocks(str(self.geometry), ids):
            progress(len(pieces) * BLOCK / len(ids))
            pieces.append(from_wkb(blobs, geopackage=True))
        return Shapes.join(pieces)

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
    with connect(path) as database, suppress(sqlite3.OperationalError):
        return bool(database.execute("SELECT 1 FROM layer_styles WHERE f_table_name = ?", [table]).fetchall())
    return False
