"""The water supply, from file to file: scripts/dev.sh python -m quakefire.benchmarks.water DATA

DATA is the folder of public data.
"""

from __future__ import annotations

import argparse
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from quakefire.benchmarks.measure import algorithm, measure
from quakefire.core.features.demo.town import lattice
from quakefire.core.features.water.epanet import open_model
from quakefire.core.spatial.geodesy import LocalPlane
from quakefire.core.spatial.shapes import LINE, Shapes

SAN_FRANCISCO = LocalPlane(-122.51, 37.71)  # its southwest corner
SIDE, BLOCK_M = 100, 110.0  # a square grid of 19,800 mains
BUILDINGS, HYDRANTS = 300_000, 9000
NET6_CRS = "EPSG:3857"  # Net6 has no CRS, and its pipes carry their own lengths


def inputs(data: Path, folder: Path) -> Callable[[], Any]:
    """A made-up city on San Francisco's ground, and a house at each junction of Net6."""
    import geopandas

    from quakefire.api.frames import new_frame

    random = np.random.default_rng(1)
    starts = [lattice(SIDE - way) for way in np.eye(2, dtype=int)]
    ends = (
        np.concatenate([np.stack([start, start + way], 1) for start, way in zip(starts, np.eye(2))]) * BLOCK_M
    )

    def points(count: int, **columns: np.ndarray) -> Any:
        xy = random.uniform(0, ends.max(), (count, 2))
        return new_frame(columns, Shapes.points(SAN_FRANCISCO.degrees(xy)))

    materials = random.choice(np.array(["cast iron", "ductile iron"], object), len(ends))
    layers = {
        "buildings": points(BUILDINGS, p_ig_bldg=np.full(BUILDINGS, 1e-4)),
        "hydrants": points(HYDRANTS, number=np.arange(HYDRANTS)),
        "mains": new_frame({"material": materials}, SAN_FRANCISCO.unproject(Shapes.simple(ends, LINE))),
    }
    with open_model(data / "water/networks/Net6.inp") as model:
        junctions = geopandas.points_from_xy(*model.layout.xy.T)
    for pgv in (50.0, 100.0, 200.0):
        columns = {"pgv_cms": np.full(len(junctions), pgv)}
        layers[f"houses_{pgv:g}"] = geopandas.GeoDataFrame(columns, geometry=junctions, crs=NET6_CRS)
    return lambda: [frame.to_file(folder / f"{name}.gpkg") for name, frame in layers.items()]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    data = parser.parse_args().data
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        measure(inputs, data, folder, repeats=1)

        def case(title: str, name: str, **parameters: Any) -> None:
            measured = measure(algorithm, name, {**parameters, "OUTPUT": folder / f"{title}.gpkg"}, repeats=1)
            print(f"{title}: {measured}; {measured.result}", flush=True)

        case("Saving the buildings", "native:savefeatures", INPUT=folder / "buildings.gpkg")
        shaking = {
            "BUILDINGS": folder / "buildings.gpkg",
            "SHAKEMAP": data / "shakemap/lomaprieta1989_v35_grid/grid.xml",
            "SUSCEPTIBILITY": data / "water/sf_liquefaction.geojson",
            "OUTPUT_REPORT": folder / "water.html",
        }
        case("Shaking and liquefaction", "watersupply", **shaking)
        layers = {"PIPES": folder / "mains.gpkg", "HYDRANTS": folder / "hydrants.gpkg"}
        case("With mains", "watersupply", **shaking, **layers, CISTERNS=data / "water/sf_cisterns.geojson")
        network = {"NETWORK": data / "water/networks/Net6.inp", "NETWORK_CRS": NET6_CRS, "RUNS": 200}
        for pgv in (50, 100, 200):
            case(f"Net6 at PGV {pgv}", "watersupply", BUILDINGS=folder / f"houses_{pgv}.gpkg", **network)


if __name__ == "__main__":
    main()
