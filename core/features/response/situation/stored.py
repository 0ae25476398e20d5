"""What a report's GeoPackage keeps for the next report: its record, and the geometry that need not be redone."""

from __future__ import annotations

import sqlite3
from collections.abc import Mapping
from contextlib import closing
from pathlib import Path

from quakefire.core.base.errors import InputError
from quakefire.core.features.response.situation.record import Situation, from_json
from quakefire.core.files.access import read_bytes

_RECORD = "record"  # every other row of the table is a packed result of `core.base.reuse`
_SQLITE = b"SQLite format 3"


def keep_record(path: Path, json: str, reusable: Mapping[str, bytes]) -> None:
    """Adds a table to a report's GeoPackage. It is not in gpkg_contents, so QGIS does not offer it as a layer."""
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("CREATE TABLE quakefire_report (name TEXT PRIMARY KEY, value BLOB)")
        database.executemany(
            "INSERT INTO quakefire_report VALUES (?, ?)", [(_RECORD, json), *reusable.items()]
        )


def read_previous(source: str | Path | Situation) -> Situation:
    """Returns the record of an earlier report, from its GeoPackage or its JSON file."""
    if isinstance(source, Situation):
        return source
    if not isinstance(source, (str, Path)):
        raise InputError("`PREVIOUS` must be the path of an earlier report, or that report's `situation`.")
    path = Path(source)
    if not path.is_file():
        raise InputError(f"`PREVIOUS` is '{path}', which does not exist. Check the path, or leave it empty.")
    with path.open("rb") as file:
        is_database = file.read(len(_SQLITE)) == _SQLITE
    if is_database:
        return from_json(str(_rows(path, record=True).get(_RECORD, "")), path.name)
    return from_json(read_bytes(path).decode("utf-8-sig", "replace"), path.name)


def read_reusable(source: str | Path | Situation | None) -> dict[str, bytes]:
    """Returns the results that an earlier report's GeoPackage keeps. Any other source has none."""
    rows = _rows(Path(source), record=False) if isinstance(source, (str, Path)) else {}
    return {key: value for key, value in rows.items() if isinstance(value, bytes)}


def _rows(path: Path, record: bool) -> dict[str, str | bytes]:
    query = "SELECT name, value FROM quakefire_report WHERE (name = ?) = ?"
    try:
        with closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True)) as database:
            return dict(database.execute(query, (_RECORD, record)))
    except sqlite3.Error:
        return {}
