"""The time to write a result: scripts/dev.sh python -m quakefire.benchmarks.writing DATA [--buildings N]

DATA is the folder of public data. It exits with an error if adding a layer to a GeoPackage is too slow.
"""

from __future__ import annotations

import argparse
import shutil
import tempfile
from pathlib import Path

from quakefire.benchmarks import ignition_city
from quakefire.benchmarks.ignition import RASTER, TRACTS
from quakefire.benchmarks.measure import algorithm, measure

MOST_FOR_ADDING = 1.5  # times as long as a new file


def main() -> None:
    """Prints the best CPU time of each way of writing the same footprints."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--buildings", type=int, default=100_000)
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        # QGIS rewrites the header of a GeoPackage that it opens.
        tracts = Path(shutil.copyfile(options.data / TRACTS, folder / "tracts.gpkg"))
        city = shutil.copyfile(tracts, folder / "city.gpkg")
        for name in ("b.gpkg", "b.shp"):
            measure(ignition_city.write, tracts, folder / name, options.buildings, True, repeats=1)
        shaking = {"TRACTS": tracts, "SHAKEMAP": options.data / RASTER}
        measure(algorithm, "ignitionrisk", {**shaking, "OUTPUT_TRACTS": folder / "risk.gpkg"}, repeats=1)

        def timed(title: str, name: str, source: str, **output: object) -> float:
            parameters = {"TRACTS": folder / "risk.gpkg", "BUILDINGS": folder / source, **output}
            measured = measure(algorithm, name, parameters, repeats=options.repeats)
            print(f"{title}: {measured}", flush=True)
            return measured.cpu_seconds

        new = timed("a new GeoPackage", "buildingignition", "b.gpkg", OUTPUT=folder / "new.gpkg")
        added = timed("a layer added to one", "buildingignition", "b.gpkg", OUTPUT=f"{city}|layername=b")
        timed("a new shapefile", "buildingignition", "b.gpkg", OUTPUT=folder / "new.shp")
        timed("write-back to a GeoPackage", "writeback", "b.gpkg")
        timed("write-back to a shapefile", "writeback", "b.shp")
    print(f"Adding a layer takes {added / new:.2f} times as long as a new file.")
    raise SystemExit(added > MOST_FOR_ADDING * new)


if __name__ == "__main__":
    main()
