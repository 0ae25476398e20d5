"""The gas algorithms, from file to file: scripts/dev.sh python -m quakefire.benchmarks.gas DATA

DATA is the folder of public data.
"""

from __future__ import annotations

import argparse
import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from quakefire.benchmarks.measure import algorithm, measure
from quakefire.core.features.demo.town import PLANE, lattice
from quakefire.core.spatial.shapes import LINE, Shapes

SIDE, BLOCK_M = 225, 100.0  # a square grid of 100,800 pipes
Work = Callable[[], Any]


def inputs(data: Path, folder: Path) -> Work:
    """Schutterwald at half a break a kilometre; and a city that is one mesh, the worst case for supply."""
    import geopandas

    from quakefire.api.frames import new_frame

    real = shutil.copy(data / "gas/schutterwald_pipes.gpkg", folder)
    town, nodes = (geopandas.read_file(real, layer=name) for name in ("pipes", "junctions"))
    nodes_a_side = np.array([SIDE, SIDE])
    steps = [
        np.stack([lattice(nodes_a_side - way), lattice(nodes_a_side - way) + way], 1)
        for way in np.eye(2, dtype=int)
    ]
    ends, random = np.concatenate(steps) * BLOCK_M, np.random.default_rng(1)

    def points(count: int, **columns: np.ndarray) -> Any:
        return new_frame(columns, PLANE.unproject(Shapes.points(random.uniform(0, ends.max(), (count, 2)))))

    shaken = {
        "pgv_cms": random.uniform(60, 160, len(ends)),
        "material": np.full(len(ends), "cast iron", object),
    }
    layers = {
        "town": town.assign(p_break=-np.expm1(-town["length_m"] / 2000)),
        "town_source": nodes[nodes["role"] == "source"],
        "city": new_frame(shaken, PLANE.unproject(Shapes.simple(ends, LINE))),
        "city_source": new_frame(
            {"id": np.arange(10)}, PLANE.unproject(Shapes.points(random.choice(ends[:, 0], 10)))
        ),
        "buildings": points(300_000, p_collapse=np.full(300_000, 0.01), p_ig_bldg=np.full(300_000, 1e-3)),
    }
    return lambda: [frame.to_file(folder / f"{name}.gpkg") for name, frame in layers.items()]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        measure(inputs, parser.parse_args().data, folder, repeats=1)

        def case(title: str, name: str, output: str, **parameters: Any) -> None:
            files = {"PIPES", "SOURCES", "BUILDINGS"}
            values = {
                key: folder / f"{value}.gpkg" if key in files else value for key, value in parameters.items()
            }
            measured = measure(algorithm, name, {**values, "OUTPUT": folder / f"{output}.gpkg"}, repeats=1)
            print(f"{title}: {measured}; {measured.result}", flush=True)

        listed = {
            "P_BREAK": "p_break",
            "OUTPUT_CUT_SETS": folder / "sets.csv",
            "OUTPUT_REPORT": folder / "a.html",
        }
        town = {"PIPES": "town", "SOURCES": "town_source", **listed}
        case("Supply, Schutterwald, line ends", "gassupply", "drawn", **town)
        case(
            "Supply, Schutterwald, node ids",
            "gassupply",
            "named",
            **town,
            FROM_NODE="from_junction",
            TO_NODE="to_junction",
        )
        case("Damage, 100,800 pipes", "gasdamage", "damage", PIPES="city")
        case("Supply, 100,800 pipes", "gassupply", "supply", PIPES="damage", SOURCES="city_source", **listed)
        loss = {"PIPES": "supply", "BUILDINGS": "buildings"}
        case("Loss, 100,800 regions, 300,000 buildings", "gasloss", "loss", **loss)
        case("The same with its report", "gasloss", "reported", **loss, OUTPUT_REPORT=folder / "b.html")


if __name__ == "__main__":
    main()
