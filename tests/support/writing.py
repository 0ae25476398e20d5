"""Buildings in the village's first tract, and what a write-back should give them."""

import importlib
import pkgutil
import resource
import sqlite3
from contextlib import closing, contextmanager

from osgeo_utils.samples import validate_gpkg

from support import examples, village
from support.qgis import layer

ADDED = ["tract_id", "bldg_class", "pga_g", "p_ig_tr", "p_ig_bldg", "flags"]
FORMATS = [".gpkg", ".shp", ".geojson", ".csv", ".sqlite"]


def buildings(n=30, **columns):
    """With their coordinates as fields too, for a CSV file."""
    places = [village.place(0, (at + 1) / (n + 1)) for at in range(n)]
    lon, lat = zip(*places)
    return layer([f"POINT ({x} {y})" for x, y in places], number=range(n), lon=lon, lat=lat, **columns)


def right_answer(pga=0.3):
    counts = [0.276 * 4000 * share for share in (0.866, 0.035, 0.099)]
    return village.by_building(village.probability(pga, 4000 / village.KM2, 2400), counts)[0]


def names_in(folder):
    """Without the files that SQLite keeps beside an open database."""
    return sorted(path.name for path in folder.iterdir() if not path.name.endswith(("-wal", "-shm")))


def snapshot(folder):
    """The bytes of every file in a folder and below it."""
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def all_examples(demo, out):
    """The parameters of every algorithm's example, by its id. Each module writes to a folder of its own."""
    found = {}
    for module in pkgutil.iter_modules(examples.__path__):
        (out / module.name).mkdir()
        found |= importlib.import_module(f"support.examples.{module.name}").examples(demo, out / module.name)
    return found


@contextmanager
def room_for(size):
    """A disk on which no file can grow past this many bytes."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def check_geopackage(path):
    """Raises unless GDAL's validator and SQLite's own checks accept the file."""
    validate_gpkg.check(str(path))
    with closing(sqlite3.connect(path)) as database:
        assert database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
