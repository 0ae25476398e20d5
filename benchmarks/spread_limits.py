"""The spread tools on awkward input: scripts/dev.sh python -m quakefire.benchmarks.spread_limits [WORD]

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

from quakefire.benchmarks import spread
from quakefire.benchmarks.measure import measure
from quakefire.core.features.demo.town import PLANE
from quakefire.core.spatial.outlines import squares
from quakefire.core.spatial.shapes import POLYGON, Shapes

HIGHEST = {"WIND_SPEED": 60, "GAP_LIMIT": 100, "GAP_LIMIT_RESISTANT": 100, "GAP_WIND_PERCENT": 20}
Town = Callable[[Path, int], None]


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


def demo_town(folder: Path, _: int) -> None:
    """Writes the demo town."""
    from quakefire.scripts import headless

    headless.start().run("quakefire:demotown", {"OUTPUT": str(folder)})


def city(folder: Path, count: int) -> None:
    """Writes the city of the other spread benchmark."""
    spread.write_city(folder, count, 10.0)


CASES: list[tuple[str, Town, int, dict[str, Any]]] = [
    *(("firespread", pile, count, {}) for count in (500, 2000, 8000)),
    *(("firepotential", pile, count, {"RUNS": 50}) for count in (2000, 8000)),
    *(("firespread", pile_of_outlines, count, {}) for count in (2000, 8000)),
    ("firespread", demo_town, 4351, {**HIGHEST, "SPREAD_MODEL": 0}),
    ("firespread", demo_town, 4351, {**HIGHEST, "SPREAD_MODEL": 2}),
    ("firespread", long_outline, 100_000, {"WIND_SPEED": 10, "DURATION": 1440, "TIME_STEP": 360}),
    ("firepotential", long_outline, 100_000, {"WIND_SPEED": 10}),
    ("firepotential", city, 150_000, {"WIND_SPEED": 10}),
    ("firepotential", city, 150_000, {"WIND_SPEED": 10, "SPREAD_MODEL": 2, "RUNS": 24}),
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
