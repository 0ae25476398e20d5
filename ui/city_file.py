"""Reads a city file into the panel's choices, and writes those choices as a city file."""

from __future__ import annotations

import sqlite3
from collections.abc import Mapping
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from quakefire.algorithms.base import Run
from quakefire.core.base.errors import InputError
from quakefire.core.base.progress import portion
from quakefire.core.base.table import objects
from quakefire.core.base.values import decoded_texts
from quakefire.core.features.response.situation.city import LAYERS, chain_parameters, stored_tables
from quakefire.layers.sources import file_of, is_as_stored
from quakefire.layers.translation import tr
from quakefire.layers.write import databases
from quakefire.layers.write.features import Output, write_file
from quakefire.ui import folders
from quakefire.ui.jobs import Job, in_background

LAYER_NAMES = {parameter: name for name, parameter in LAYERS.items()} | {"TRACT_TABLE": "census_table"}
_NO_LAYER = "none"


def read_city_file(path: Path) -> dict[str, str]:
    """Returns a city file's layers and settings by parameter name, with each layer or file by its whole path."""
    stored = stored_tables(path)
    if "tracts" not in stored:
        raise InputError(
            tr("'{}' is not a city file, because it has no layer named tracts.").format(path.name)
        )
    values = {parameter: name for name, parameter in LAYERS.items() if name in stored}
    if "settings" in stored:
        try:
            rows = _query(path, "SELECT name, value FROM settings")
        except sqlite3.Error as error:
            problem = tr("The table 'settings' of '{}' needs the fields name and value.")
            raise InputError(problem.format(path.name)) from error
        for name, value in rows:
            if value is not None and str(value).strip():
                values[LAYERS.get(str(name).strip().casefold(), str(name).strip().upper())] = str(
                    value
                ).strip()
    for name, value in list(values.items()):
        if name in chain_parameters() and chain_parameters()[name].kind in ("layer", "file"):
            if value.casefold() == _NO_LAYER:
                del values[name]
            elif value.casefold() in stored:
                values[name] = f"{path}|layername={stored[value.casefold()]}"
            else:
                values[name] = str(path.parent / value)
    return values


def write_city_file(path: Path, layers: Mapping[str, Any], settings: Mapping[str, str]) -> Job[None]:
    """Writes the layers, which are given by parameter name, and the settings. The file's other layers stay."""
    stored = stored_tables(path) if path.exists() else {}
    inside = {name: inner for name, layer in layers.items() if (inner := _name_inside(layer, path))}
    kept = {name: inner for name, inner in inside.items() if _is_whole(layers[name])}
    copied = {name: layer for name, layer in layers.items() if name not in kept}
    if clash := {LAYER_NAMES[name] for name in copied} & {inner.casefold() for inner in inside.values()}:
        problem = tr("Saving would overwrite '{}' in '{}', which is in use. Save under another name.")
        raise InputError(problem.format(min(clash), path.name))
    named = {name: _NO_LAYER for inner, name in LAYERS.items() if inner in stored}
    named |= {name: LAYER_NAMES[name] for name in copied} | kept
    rows = {name: inner for name, inner in named.items() if LAYERS.get(inner.casefold()) != name}
    rows |= {name: value.removeprefix(f"{path}|layername=") for name, value in settings.items()}

    def write(run: Run) -> None:
        outputs = {LAYER_NAMES[name]: _copy(run, name) for name in copied}
        outputs["settings"] = Output.new({"name": objects(list(rows)), "value": objects(list(rows.values()))})
        scratch = run.staging.scratch()
        for done, (name, output) in enumerate(outputs.items()):
            progress = portion(run.progress, done / len(outputs), (done + 1) / len(outputs))
            write_file(output, scratch / f"{name}.gpkg", name, None, progress)
        target = path if stored else run.staging.file(path)
        for name in outputs:
            databases.add_layer(scratch / f"{name}.gpkg", target, name)

    yield from in_background(
        tr("Write the city file"), write, {name: _id(one) for name, one in copied.items()}
    )


def stamp(layer: Any) -> str:
    """Returns a text that changes when a layer's features do. A database server's edits may not show in it."""
    path, inner = file_of(layer)
    changed: Any = folders.stamp(path) if path else ""
    if path and path.suffix.lower() == ".gpkg":
        # QGIS touches a GeoPackage whenever it opens it, so its time on the disk tells nothing.
        with suppress(sqlite3.Error):
            times = _query(path, "SELECT table_name, last_change FROM gpkg_contents")
            changed = [time for name, time in times if inner in (None, name)]
    edits = layer.undoStack().index() if layer.isModified() else 0
    return str(
        [layer.id(), layer.subsetString(), layer.fields().names(), layer.crs().authid(), changed, edits]
    )


def _copy(run: Run, name: str) -> Output:
    source = run.source(name, may_be_empty=True)
    # The copy would lose the lists that say what a field's codes stand for.
    return Output(source, {field: decoded_texts(source.table, field) for field in source.table.domains})


def _id(layer: Any) -> str:
    return str(layer) if isinstance(layer, Path) else layer.id()


def _name_inside(layer: Any, path: Path) -> str | None:
    """The layer's name in the GeoPackage at `path`, if that is where it is stored."""
    file, inner = (None, None) if isinstance(layer, Path) else file_of(layer)
    if file is None or not (path.exists() and file.exists() and file.samefile(path)):
        return None
    return inner or next(iter(stored_tables(path).values()))


def _is_whole(layer: Any) -> bool:
    return is_as_stored(layer) and not layer.subsetString()


def _query(path: Path, query: str) -> list[Any]:
    with closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True)) as database:
        return database.execute(query).fetchall()
