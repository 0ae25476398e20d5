"""The situation report on a city of 100,000: scripts/dev.sh python -m quakefire.benchmarks.situation

It fails if a first report takes 20 s of CPU or more, or an update with new fires takes 10 s or more.
"""

from __future__ import annotations

import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from quakefire.benchmarks.measure import algorithm, measure
from quakefire.core.base.progress import silent
from quakefire.core.base.table import Table
from quakefire.core.spatial.geodesy import LocalPlane
from quakefire.core.spatial.outlines import squares
from quakefire.core.spatial.shapes import LINE, Shapes

BUILDINGS, BUDGET_S = 100_000, 20.0
PLANE, SIDE_M, TRACTS_ACROSS = LocalPlane(-122.3, 37.8), 6300.0, 10
# Each with its magnitude, its epicenter and the fires that are reported by minute 45.
EARTHQUAKES = {"moderate": (6.0, "-122.45,37.75", 4), "very strong": (7.5, "-122.33,37.8", 20)}


def write_city(folder: Path) -> Callable[[], None]:
    """Returns the work of writing houses in blocks, their tracts, streets and stations, and the earthquakes."""
    from quakefire.layers.city import write_layers
    from quakefire.scripts import headless

    def lattice(across: int) -> np.ndarray:
        return (np.indices((across, across)).reshape(2, -1).T + 0.5) * SIDE_M / across

    def work() -> None:
        run, rng = headless.start().run, np.random.default_rng(1)
        lot = np.column_stack(np.divmod(np.arange(BUILDINGS), 317))
        centers = lot * 15.0 + lot // [10, 2] * 9.5 + 10
        houses = squares(centers, rng.uniform(80, 140, BUILDINGS), rng.normal(0, 0.02, BUILDINGS))
        kinds = np.where(rng.random(BUILDINGS) < 0.9, "W1", "C2").astype(object)
        cells = lattice(TRACTS_ACROSS)
        lines = [[[at, 0], [at, SIDE_M]] for at in np.arange(0, 5100, 159.5)]
        lines += [[[0, at], [5100, at]] for at in np.arange(0, SIDE_M, 79.0)]
        layers: dict[str, tuple[dict[str, Any], Shapes]] = {
            "tracts": (
                {
                    "GEOID": [f"99001{n:06}" for n in range(len(cells))],
                    "population": np.full(len(cells), 3000),
                },
                squares(
                    cells * [0.81, 1], np.full(len(cells), 0.81 * (SIDE_M / TRACTS_ACROSS) ** 2), 0.0, 0.9
                ),
            ),
            "buildings": ({"StructureType": kinds, "NumberOfStories": rng.integers(1, 4, BUILDINGS)}, houses),
            "streets": (
                {"name": [f"Street {n}" for n in range(len(lines))]},
                Shapes.simple(np.array(lines), LINE),
            ),
            "stations": (
                {"name": [f"Station {n + 1}" for n in range(16)], "engines": np.ones(16, int)},
                Shapes.points(lattice(4) * [0.81, 1]),
            ),
        }
        tables = {
            name: Table.of(name, fields, PLANE.unproject(shapes)) for name, (fields, shapes) in layers.items()
        }
        write_layers(tables, folder / "city.gpkg", silent)
        for name, (magnitude, epicenter, fires) in EARTHQUAKES.items():
            scenario = {"MAGNITUDE": magnitude, "EPICENTRE": epicenter, "STRIKE": 325, "RADIUS_KM": 40}
            run("quakefire:scenarioshaking", {**scenario, "OUTPUT_SHAKEMAP": str(folder / f"{name}.xml")})
            places = PLANE.degrees(rng.choice(centers, fires, replace=False))
            rows = [f"{2 * n + 2},{lon},{lat}\n" for n, (lon, lat) in enumerate(places)]
            (folder / f"{name}.csv").write_text("".join(["t_min,longitude,latitude\n", *rows]))

    return work


def main(folder: Path) -> None:
    """Times a first report and an update for each earthquake, with all four files written."""
    measure(write_city, folder, repeats=1)
    suffixes = {"OUTPUT": "gpkg", "OUTPUT_PDF": "pdf", "OUTPUT_REPORT": "html", "OUTPUT_JSON": "json"}
    failed = False
    for name in EARTHQUAKES:
        given = {"CITY": folder / "city.gpkg", "SHAKEMAP": folder / f"{name}.xml", "WIND_SPEED": 5}
        later = {"FIRES": folder / f"{name}.csv", "ELAPSED": 45, "PREVIOUS": folder / "first.gpkg"}
        seconds = []
        for step, more in (("first", {"ELAPSED": 5}), ("update", later)):
            files = {output: folder / f"{step}.{suffix}" for output, suffix in suffixes.items()}
            measured = measure(algorithm, "situationreport", {**given, **more, **files}, repeats=1)
            print(f"{name}, {step}: {measured} {measured.result}", flush=True)
            seconds.append(measured.cpu_seconds)
        failed |= seconds[0] >= BUDGET_S or seconds[1] >= BUDGET_S / 2
    sys.exit(int(failed))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
