"""The simulation and the potential on made-up cities: scripts/dev.sh python -m quakefire.benchmarks.spread [--quick]

--quick leaves out the million buildings. For an earlier release, run its own copy of this module.
"""

from __future__ import annotations

import argparse
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from quakefire.benchmarks.measure import Measured, algorithm, measure
from quakefire.core.features.demo.town import PLANE
from quakefire.core.spatial.shapes import POLYGON, Shapes

P_IGNITION = 1e-4  # ten fires in 100,000 buildings
BUILDINGS_A_STATION = 4000
LOT_M = 15.0
# The extra room for a street after every 10 lots along and every 2 across, and the wind.
CITIES: dict[str, tuple[float, dict[str, Any]]] = {
    "streets, 8 winds": (10.0, {"WIND_TABLE": "winds.csv"}),
    "no streets, 10 m/s": (0.0, {"WIND_SPEED": 10, "WIND_FROM": 270}),
}
WINDS = """speed_ms,wind_from,probability
0,0,0.2
3,270,0.2
5,225,0.15
5,315,0.15
8,270,0.1
10,290,0.1
14,180,0.05
18,45,0.05
"""


def write_city(folder: Path, count: int, street_m: float) -> None:
    """Houses of uneven size on a grid that is turned off north, so that every gap needs a true distance."""
    from quakefire.layers.write.features import Output, write_file
    from quakefire.scripts import headless

    headless.start()
    rng, side = np.random.default_rng(1), int(np.ceil(np.sqrt(count)))
    lot = np.column_stack(np.divmod(np.arange(count), side))
    centres = lot * LOT_M + lot // [10, 2] * street_m
    corners = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1], [-1, -1]]) * rng.uniform(4.5, 6, (count, 1, 2))
    turn = np.array([[np.cos(0.3), np.sin(0.3)], [-np.sin(0.3), np.cos(0.3)]])
    columns = {
        "StructureType": np.where(rng.random(count) < 0.9, "W1", "C2").astype(object),
        "NumberOfStories": rng.integers(1, 4, count),
        "ReplacementCost": rng.uniform(2e5, 9e5, count),
        "tract_id": np.arange(count) // 1500,
        "p_ig_bldg": np.full(count, P_IGNITION),
    }
    footprints = PLANE.unproject(Shapes.simple((centres[:, None] + corners) @ turn, POLYGON))
    write_file(Output.new(columns, footprints), folder / "buildings.gpkg")
    stations = PLANE.degrees(centres[rng.choice(count, count // BUILDINGS_A_STATION, replace=False)] @ turn)
    write_file(
        Output.new({"engines": np.full(len(stations), 2)}, Shapes.points(stations)), folder / "stations.gpkg"
    )
    (folder / "winds.csv").write_text(WINDS)


def city(*arguments: Any) -> Callable[[], None]:
    return lambda: write_city(*arguments)


def parameters(folder: Path, wind: dict[str, Any]) -> dict[str, Any]:
    values = {
        **wind,
        "BUILDINGS": "buildings.gpkg",
        "STATIONS": "stations.gpkg",
        "RUNS": 1000,
        "DURATION": 240,
        "OUTPUT_BUILDINGS": "burning.gpkg",
        "OUTPUT_TRACTS": "tracts.csv",
        "OUTPUT_REPORT": "report.html",
    }
    return {name: folder / value if isinstance(value, str) else value for name, value in values.items()}


def potential(folder: Path) -> Measured:
    files = {"BUILDINGS": "buildings.gpkg", "OUTPUT": "potential.gpkg", "OUTPUT_BLOCKS": "blocks.gpkg"}
    given = {name: folder / file for name, file in files.items()}
    return measure(algorithm, "firepotential", {**given, "WIND_SPEED": 10}, repeats=1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true")
    quick = parser.parse_args().quick
    for name, (street_m, wind) in CITIES.items():
        for count in (100_000, 1_000_000) if street_m and not quick else (100_000,):
            with tempfile.TemporaryDirectory() as folder:
                # In a process of its own, so that its memory is not counted.
                measure(city, Path(folder), count, street_m, repeats=1)
                given = parameters(Path(folder), wind)
                for model in (0, 1, 2) if count < 1_000_000 else (0,):
                    found = measure(algorithm, "firesimulation", {**given, "SPREAD_MODEL": model}, repeats=1)
                    reached = found.result["MEAN_BURNED_NO_SUPPRESSION"]
                    print(
                        f"{name}, {count:,}, model {model}: {found}; a run reaches {reached:,.0f}", flush=True
                    )
                if count < 1_000_000:
                    print(f"{name}, {count:,}, potential: {potential(Path(folder))}", flush=True)


if __name__ == "__main__":
    main()
