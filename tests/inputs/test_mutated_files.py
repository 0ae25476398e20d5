"""A damaged file is read or refused with the input error. Nothing else may escape a parser."""

import random
import zipfile
from contextlib import suppress

import numpy as np
import pytest

from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import Notices
from quakefire.core.base.values import numbers
from quakefire.core.files.tables import read_table
from quakefire.core.inputs.shaking.products import read_shakemap
from quakefire.layers.sources import read_shapefile

from support import shakemaps
from support.qgis import layer, save

TOKENS = [
    b"",
    b"-",
    b"0",
    b"1e999",
    b"nan",
    b"99999999999",
    b'"',
    b"<",
    b"\n",
    b",",
    b"\0",
    b"\xff\xfe",
    b"\xff" * 4,
]


def mutated(data, rng):
    data = bytearray(data)
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(data) + 1)
        token = rng.choice([*TOKENS, rng.randbytes(1), data[at : at + 40] * 2])
        data[at : at + rng.choice([0, 1, 4, len(token), len(token), 10**6])] = token
    return bytes(data)


def samples(folder):
    """For each file to damage, the file that is opened."""
    grid = shakemaps.grid_xml(folder / "grid.xml")
    with zipfile.ZipFile(folder / "grid.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write(grid, grid.name)
    raster = shakemaps.flt(folder / "pga_mean.flt", np.log(shakemaps.PGA_G))
    bands = shakemaps.bands(folder / "pga.shp", VALUE=[0.1, 0.2, 0.3])
    (folder / "table.csv").write_text('Title\nGEOID,people\n06001400100,"4,000"\n06001400200,3.5\n')
    save(layer(GEOID=["a", "b"], people=[1, 2]), folder / "table.xlsx")
    return {"pga_mean.hdr": raster, "pga.dbf": bands, "pga.shx": bands, "pga.prj": bands}


def parse(path):
    if path.stem == "table":
        table = read_table(path, Notices())
        for field in table.fields:
            with suppress(InputError):
                numbers(table, field)
    else:
        read_shakemap(path, read_shapefile, Notices())


@pytest.mark.parametrize(
    "name",
    [
        *("grid.xml", "grid.zip", "pga_mean.flt", "pga_mean.hdr", "pga.shp", "pga.dbf", "pga.shx", "pga.prj"),
        *("table.csv", "table.xlsx", "table.xlsx/xl/worksheets/sheet1.xml"),
    ],
)
def test_only_the_input_error_is_raised(processing, tmp_path, name):
    name, _, member = name.partition("/")
    path, rng, refused = tmp_path / name, random.Random(name), 0
    entry = samples(tmp_path).get(name, path)
    parse(entry)
    original = path.read_bytes()
    if member:
        with zipfile.ZipFile(path) as archive:
            members = {one: archive.read(one) for one in archive.namelist()}
    for _ in range(250):
        if member:
            with zipfile.ZipFile(path, "w") as archive:
                for one, data in members.items():
                    archive.writestr(one, mutated(data, rng) if one == member else data)
        else:
            path.write_bytes(mutated(original, rng))
        try:
            parse(entry)
        except InputError:
            refused += 1
    assert refused
