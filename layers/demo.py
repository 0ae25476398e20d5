"""Writes the demo town as a user's files would be."""

from __future__ import annotations

import tempfile
import zipfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

from quakefire.core.base.progress import Progress, silent
from quakefire.core.base.table import Table
from quakefire.core.features import demo
from quakefire.core.features.demo import earthquake
from quakefire.layers.write.features import Output, write_file

SHAKEMAP = "shape.zip"


def write_demo(path_of: Callable[[str], Path], seed: int = 1, progress: Progress = silent) -> None:
    """`path_of` says where a file of each name goes."""
    town = demo.Town(seed)
    for done, (name, make) in enumerate(demo.LAYERS.items()):
        progress(done / len(demo.LAYERS))
        table = make(town)
        _write(
            table.with_columns({"origin": np.full(len(table), "synthetic", object)}), path_of(f"{name}.gpkg")
        )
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


def _write(table: Table, path: Path) -> None:
    write_file(Output.new({name: table[name] for name in table.fields}, table.shapes), path)
