"""Writes the demo town as a user's files would be."""

from __future__ import annotations

import sqlite3
import tempfile
import zipfile
from pathlib import Path

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.progress import Progress, portion, silent
from quakefire.core.base.table import Table
from quakefire.core.features import demo
from quakefire.core.features.demo import earthquake
from quakefire.core.files.access import Archive, read_bytes
from quakefire.layers.city import write_layers
from quakefire.layers.geopackage import FeatureTable
from quakefire.layers.write.features import Output, write_file
from quakefire.layers.write.staging import Staging

SHAKEMAP, CITY = "shape.zip", "city.gpkg"


def write_demo(folder: Path, staging: Staging, seed: int = 1, progress: Progress = silent) -> None:
    """Stages the town's files for `folder`. Raises InputError if one would replace a file of the user's."""
    for name in (*(f"{layer}.gpkg" for layer in demo.LAYERS), *demo.FILES, SHAKEMAP, CITY):
        if (folder / name).exists() and not _is_synthetic(folder / name):
            raise InputError(
                f"'{folder / name}' is not part of a demo town, and was left as it is. Choose an empty folder."
            )

    def path_of(name: str) -> Path:
        return staging.file(folder / name)

    town = demo.Town(seed)
    tables = {}
    for done, (name, make) in enumerate(demo.LAYERS.items()):
        progress(0.8 * done / len(demo.LAYERS))
        table = make(town)
        tables[name] = table.with_columns({"origin": np.full(len(table), "synthetic", object)})
        _write(tables[name], path_of(f"{name}.gpkg"))
    city = {name: tables[own_name] for name, own_name in demo.CITY_LAYERS.items()}
    write_layers({**city, "settings": demo.CITY_SETTINGS}, path_of(CITY), portion(progress, 0.8, 1))
    for name, write in demo.FILES.items():
        path_of(name).write_text(write(town), "utf-8")
    with (
        tempfile.TemporaryDirectory() as scratch,
        zipfile.ZipFile(path_of(SHAKEMAP), "w", zipfile.ZIP_DEFLATED) as archive,
    ):
        for measure in earthquake.MEASURES:
            _write(earthquake.bands(measure), Path(scratch, f"{measure}.shp"))
        for file in sorted(Path(scratch).iterdir()):
            archive.write(file, file.name)
        archive.writestr("info.json", earthquake.INFO_JSON)


def _is_synthetic(path: Path) -> bool:
    """Every file of the town says that it is made up, and each GeoPackage but the city file holds one layer."""
    try:
        if path.suffix == ".gpkg":
            table = FeatureTable.find(path, "tracts" if path.name == CITY else None)
            if table is None or "origin" not in table.columns:
                return False
            return set(table.column("origin", table.ids())) == {"synthetic"}
        if path.name == SHAKEMAP:
            return b"at the demo town" in Archive(path.name, read_bytes(path)).read("info.json")
        return b"at the demo town" in read_bytes(path)
    except (InputError, sqlite3.Error):
        return False


def _write(table: Table, path: Path) -> None:
    write_file(Output.new({name: table[name] for name in table.fields}, table.shapes), path)
