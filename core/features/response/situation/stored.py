"""What a report's GeoPackage keeps for the next report."""

from __future__ import annotations

import sqlite3
from contextlib import closing
from pathlib import Path

from quakefire.core.base.errors import InputError
from quakefire.core.features.response.situation.record import Situation, from_json
from quakefire.core.files.access import read_bytes

# It is not listed in gpkg_contents, so QGIS does not offer it as a layer.
_TABLE, _RECORD = "quakefire_report", "record"
_SQLITE = b"SQLite format 3"


def keep_record(path: Path, json: str) -> None:
    """Adds the report's JSON to its GeoPackage."""
    with closing(sqlite3.connect(path)) as database, database:
        database.execute(f"CREATE TABLE {_TABLE} (name TEXT PRIMARY KEY, value BLOB)")
        database.execute(f"INSERT INTO {_TABLE} VALUES (?, ?)", (_RECORD, json))  # noqa: S608


def read_previous(source: str | Path | Situation) -> Situation:
    """Returns the record of an earlier report, from its GeoPackage or its JSON file."""
    if isinstance(source, Situation):
        return source
    path = Path(source)
    if not path.is_file():
        raise InputError(f"`PREVIOUS` is '{path}', which does not exist. Check the path, or leave it empty.")
    with path.open("rb") as file:
        is_database = file.read(len(_SQLITE)) == _SQLITE
    if not is_database:
        return from_json(read_bytes(path).decode("utf-8-sig", "replace"), path.name)
    try:
        with closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True)) as database:
            rows = database.execute(f"SELECT value FROM {_TABLE} WHERE name = ?", (_RECORD,)).fetchall()  # noqa: S608
    except sqlite3.Error:
        rows = []
    return from_json(rows[0][0] if rows else "", path.name)
