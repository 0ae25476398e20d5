"""The spread tools on a large city and on awkward input.

    scripts/dev.sh python -m quakefire.benchmarks.spread [WORD]

Each case prints its time, its memory, and the longest that it went without checking for cancel. With a word, only
the cases whose names hold it are run.
"""

from __future__ import annotations

import argparse
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from quakefire.benchmarks.measure import measure
from quakefire.core.features.demo.town import PLANE
from quakefire.core.spatial.outlines import squares
from quakefire.core.spatial.shapes import POLYGON, Shapes

P_IGNITION = 1e-4  # ten fires in 100,000 buildings
BUILDINGS_A_STATION = 4000
LOT_M = 15.0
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
HIGHEST = {"WIND_SPEED": 60, "GAP_LIMIT": 100, "GAP_LIMIT_RESISTANT": 100, "GAP_WIND_PERCENT": 20}
Town = Callable[[Path, int], None]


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
    """Returns the work of `write_city`, for `measure` to do in a process of its own."""
    return lambda: write_city(*arguments)


def write(folder: Path, buildings: Shapes) -> None:
    """Writes buildings that are in meters, and one ignition at the origin."""
    from quakefire.layers.write.features import Output, write_file

    for name, shapes in (("buildings", buildings), ("ignitions", Shapes.points(np.zeros((1, 2))))):
        columns = {"number": np.arange(len(shapes))}
        write_file(Output.new(columns, PLANE.unproject(shapes)), folder / f"{name}.gpkg")


def pile(folder: Path, count: int) -> None:
    """Writes points that all lie in a square of 40 m."""
    write(folder, Shapes.points(np.random.default_rng(1).uniform(-20, 20, (count, 2))))


def pile_of_outlines(folder: Path, count: int) -> None:
    """Writes overlapping houses whose centers all lie in a square of 40 m."""
    write(folder, squares(np.random.default_rng(1).uniform(-20, 20, (count, 2)), np.full(count, 100.0), 0.3))


def long_outline(folder: Path, vertices: int) -> None:
    """Writes a wavy terrace around a courtyard 580 m wide, with a row of houses outside it."""
    angle = np.linspace(0, 2 * np.pi, vertices // 2)
    arc = np.exp(0.98j * angle)
    wall = 300 + np.sin(500 * angle)
    ring = np.concatenate([wall * arc, ((wall - 12) * arc)[::-1], wall[:1]]) - 300
    houses = 312 * np.exp(2j * np.pi * np.arange(130) / 130) - 300
    terrace = Shapes.simple([np.column_stack([ring.real, ring.imag])], POLYGON)
    write(
        folder,
        Shapes.join([terrace, squares(np.column_stack([houses.real, houses.imag]), np.full(130, 100.0))]),
    )


def one_block(folder: Path, count: int) -> None:
    """Writes bare points with no street between them."""
    lots = np.column_stack(np.divmod(np.arange(count), int(np.sqrt(count))))
    write(folder, Shapes.points(LOT_M * lots + np.random.default_rng(1).normal(0, 2, (count, 2))))


def demo_town(folder: Path, _: int) -> None:
    """Writes the demo town."""
    from quakefire.scripts import headless

    headless.start().run("quakefire:demotown", {"OUTPUT": str(folder)})


def large_city(folder: Path, count: int) -> None:
    """Writes a city of blocks, with 10 m of extra room for each street."""
    write_city(folder, count, 10.0)


CASES: list[tuple[str, Town, int, dict[str, Any]]] = [
    *(("firespread", pile, count, {}) for count in (500, 2000, 8000)),
    *(("firepotential", pile, count, {"RUNS": 50}) for count in (2000, 8000)),
    *(("firespread", pile_of_outlines, count, {}) for count in (2000, 8000)),
    ("firespread", demo_town, 4351, {**HIGHEST, "SPREAD_MODEL": 0}),
    ("firespread", demo_town, 4351, {**HIGHEST, "SPREAD_MODEL": 2}),
    ("firespread", long_outline, 100_000, {"WIND_SPEED": 10, "DURATION": 1440, "TIME_STEP": 360}),
    ("firepotential", long_outline, 100_000, {"WIND_SPEED": 10}),
    ("firepotential", one_block, 150_000, {"WIND_SPEED": 10, "RUNS": 12}),
    ("firepotential", large_city, 150_000, {"WIND_SPEED": 10}),
    ("firepotential", large_city, 150_000, {"WIND_SPEED": 10, "SPREAD_MODEL": 2, "RUNS": 24}),
]


def prepare(tool: str, town: Town, size: int, settings: dict[str, Any], folder: Path) -> Callable[[], str]:
    """Writes the town, and returns the work, which returns its longest wait for cancel in words."""
    from quakefire.benchmarks.cancel import LIMIT_S, timed
    from quakefire.scripts import headless

    processing = headless.start()
    town(folder, size)
    files = {"BUILDINGS": "buildings", "OUTPUT": "result", "OUTPUT_BLOCKS": "blocks"}
    if tool == "firespread":
        files = {
            "BUILDINGS": "buildings",
            "IGNITIONS": "ignitions",
            "OUTPUT": "result",
            "OUTPUT_PERIMETERS": "rings",
        }
    parameters = {name: str(folder / f"{file}.gpkg") for name, file in files.items()}

    def work() -> str:
        watch = timed(processing, tool, {**parameters, **settings})
        where = f" in {watch.worst.where()}" if watch.worst.seconds > LIMIT_S / 2 else ""
        return f"at most {watch.longest_s:.1f} s without a check for cancel{where}"

    return work


def main() -> None:
    """Prints a line for each case."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("word", nargs="?", default="")
    word = parser.parse_args().word
    for tool, town, size, settings in CASES:
        name = f"{tool}, {town.__name__} of {size:,}, {settings}"
        if word in name:
            with tempfile.TemporaryDirectory() as folder:
                found = measure(prepare, tool, town, size, settings, Path(folder), repeats=1)
            print(f"{name}: {found}; {found.result}", flush=True)


if __name__ == "__main__":
    main()
