"""How long each algorithm goes without checking for cancel, at 150,000 buildings.

    scripts/dev.sh python -m quakefire.benchmarks.cancel FOLDER [ALGORITHM ...]

It runs the examples of tests/support/examples on 36 copies of the demo town, side by side. FOLDER keeps the town and
the results, so that single algorithms can be measured again after one whole run. `setupcity` gets a San Francisco
of that size from a server on this machine if QUAKEFIRE_DATA is set, and a small town otherwise.
"""

from __future__ import annotations

import argparse
import importlib
import os
import pkgutil
import shutil
import signal
import sys
import time
import traceback
import zipfile
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from types import FrameType
from typing import Any

import numpy as np
from osgeo import ogr
from qgis.core import QgsProcessingException, QgsProcessingFeedback

from quakefire.benchmarks.measure import measure
from quakefire.scripts import headless

ROOT = Path(__file__).resolve().parents[1]
LIMIT_S = 2.0
SIDE = 6  # copies of the town in each direction
TILED = (
    *("tracts", "buildings", "streets", "stations", "districts", "barriers", "liquefaction"),
    *("gas_pipes", "gas_sources", "water_mains", "hydrants", "cisterns"),
)
SAMPLE_S = 0.05


@dataclass
class Gap:
    """The work between two checks for cancel, in seconds of CPU."""

    seconds: float = 0.0
    library_call: float = 0.0  # the longest stretch in which Python's interpreter did not run
    stacks: Counter[tuple[str, ...]] = field(default_factory=Counter)  # samples, in seconds

    @property
    def own(self) -> float:
        """The gap without its longest library call, which nothing could interrupt."""
        return self.seconds - self.library_call

    def where(self) -> str:
        """The innermost functions of ours that took at least a fifth of the gap."""
        spent: Counter[tuple[str, ...]] = Counter()
        for stack, seconds in self.stacks.items():
            spent.update({stack[:depth]: seconds for depth in range(1, len(stack) + 1)})
        busy = [stack for stack, seconds in spent.most_common() if seconds >= self.seconds / 5]
        innermost = [stack for stack in busy if not any(other[:-1] == stack for other in busy)]
        return "; ".join(f"{' > '.join(stack[-3:])} ({spent[stack]:.1f} s)" for stack in innermost)


class Stopwatch(QgsProcessingFeedback):
    """Feedback that times the gaps between the calls of `isCanceled`, and samples what runs in them."""

    def __init__(self) -> None:
        super().__init__()
        self.worst = Gap()
        self.longest_s = 0.0
        self._gap = Gap()
        self._checked = self._sampled = time.thread_time()

    def isCanceled(self) -> bool:  # noqa: N802
        """Ends one gap and starts the next."""
        now, gap = time.thread_time(), self._gap
        gap.seconds = now - self._checked
        self.longest_s = max(self.longest_s, gap.seconds)
        self.worst = max(self.worst, gap, key=lambda one: one.own)
        self._gap = Gap()
        self._checked = self._sampled = now
        return False

    def sample(self, _: int, frame: FrameType | None) -> None:
        """A signal handler. Python runs it only once the library call in progress has returned."""
        now = time.thread_time()
        seconds, self._sampled = now - self._sampled, now
        codes = [one.f_code for one, _ in traceback.walk_stack(frame)]
        ours = [
            one for one in codes if "/quakefire/" in one.co_filename and "-packages/" not in one.co_filename
        ]
        stack = tuple(f"{Path(one.co_filename).stem}.{one.co_name}" for one in reversed(ours))
        self._gap.stacks[stack] += seconds  # type: ignore[assignment]
        self._gap.library_call = max(self._gap.library_call, seconds - SAMPLE_S)


def enlarge(small: Path, large: Path) -> Callable[[], None]:
    """Copies the town's layers side by side, and stretches its ShakeMap over them all."""
    import geopandas
    import pandas

    west, south, east, north = geopandas.read_file(small / "tracts.gpkg").total_bounds
    size = np.array([east - west, north - south])

    def moved(frame: Any, number: int) -> Any:
        copy = frame.set_geometry(frame.translate(*size * divmod(number, SIDE)))
        for name in frame.columns.drop("geometry"):
            if name == "GEOID":
                copy[name] = f"99{number + 1:03}" + frame[name].str[5:]
            elif name == "name" or name.endswith("_id"):
                copy[name] = frame[name].astype(str) + f" {number}"
        return copy

    def work() -> None:
        shutil.copytree(small, large, ignore=lambda *_: [f"{name}.gpkg" for name in TILED])
        city = ogr.Open(str(small / "city.gpkg"))
        in_city_file = [layer.GetName() for layer in city if layer.GetGeomType() != ogr.wkbNone]
        layers = [(f"{name}.gpkg", name) for name in TILED] + [("city.gpkg", name) for name in in_city_file]
        for file, name in layers:
            frame = geopandas.read_file(small / file, layer=name)
            copies = [moved(frame, number) for number in range(SIDE**2)]
            pandas.concat(copies, ignore_index=True).to_file(large / file, layer=name)
        with zipfile.ZipFile(small / "shape.zip") as archive:
            archive.extractall(small / "shape")
        for path in (small / "shape").glob("*.shp"):
            bands = geopandas.read_file(path)
            bands.set_geometry(bands.scale(SIDE, SIDE, origin=(west, south))).to_file(path)
        shutil.make_archive(str(large / "shape"), "zip", small / "shape")

    return work


def make_town(processing: Any, folder: Path) -> Path:
    """The folder of the large town, with its ignition results."""
    town = folder / "town"
    if not town.exists():
        processing.run("quakefire:demotown", {"OUTPUT": str(folder / "small")})
        measure(enlarge, folder / "small", town, repeats=1)
        files = {
            "SHAKEMAP": "shape.zip",
            "TRACTS": "tracts.gpkg",
            "BUILDINGS": "buildings.gpkg",
            "OUTPUT_TRACTS": "tract_risk.gpkg",
            "OUTPUT_BUILDINGS": "building_risk.gpkg",
        }
        processing.run("quakefire:ignitionrisk", {key: str(town / name) for key, name in files.items()})
    return town


def calls(town: Path, folder: Path) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each algorithm's id and parameters. The bundled models only chain these, and are left out."""
    sys.path.insert(0, str(ROOT / "tests"))
    for family in pkgutil.iter_modules([str(ROOT / "tests/support/examples")]):
        (folder / family.name).mkdir(exist_ok=True)
        module = importlib.import_module(f"support.examples.{family.name}")
        for name, given in module.examples(town, folder / family.name).items():
            if name == "setupcity":
                given |= _san_francisco()
            if " " not in name:
                yield name, {key: str(one) if isinstance(one, Path) else one for key, one in given.items()}


def _san_francisco() -> dict[str, str]:
    if not os.environ.get("QUAKEFIRE_DATA"):
        return {}
    sites = importlib.import_module("support.sites").Sites.real(people_per_building=5.5)
    return {"PLACE": "San Francisco, CA", **sites.addresses}


def timed(processing: Any, name: str, parameters: dict[str, Any]) -> Stopwatch:
    """Runs the algorithm. Its start and its end count as checks."""
    watch = Stopwatch()
    signal.signal(signal.SIGVTALRM, watch.sample)
    signal.setitimer(signal.ITIMER_VIRTUAL, SAMPLE_S, SAMPLE_S)
    try:
        processing.run(f"quakefire:{name}", parameters, feedback=watch)
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
    watch.isCanceled()
    return watch


def main() -> None:
    """Prints a row for each algorithm, and fails if one passes the limit or does not run."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("algorithms", nargs="*")
    arguments, processing, failed = parser.parse_args(), headless.start(), []
    folder = arguments.folder.resolve()
    town = make_town(processing, folder)
    print(
        "| Algorithm | Run (s) | Longest gap (s) | Without one library call (s) | Where |\n|---|---|---|---|---|"
    )
    for name, parameters in calls(town, folder):
        if arguments.algorithms and name not in arguments.algorithms:
            continue
        start = time.thread_time()
        try:
            watch = timed(processing, name, parameters)
        except QgsProcessingException as error:
            print(f"| {name} | | | | It failed: {error} |", flush=True)
            failed.append(name)
            continue
        figures = f"{time.thread_time() - start:.1f} | {watch.longest_s:.1f} | {watch.worst.own:.1f}"
        print(
            f"| {name} | {figures} | {watch.worst.where() if watch.worst.own > LIMIT_S / 2 else ''} |",
            flush=True,
        )
        if watch.worst.own > LIMIT_S:
            failed.append(name)
    if failed:
        raise SystemExit(f"These failed, or went over {LIMIT_S:g} s without a check: {', '.join(failed)}.")


if __name__ == "__main__":
    main()
