"""Buildings in the village's first tract, and what a write-back should give them."""

from support import village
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
