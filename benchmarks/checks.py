"""What the checks of the inputs add to the main job: scripts/dev.sh python -m quakefire.benchmarks.checks DATA

DATA is the folder of public data. The CPU time spent inside the checks, with that of reading the fields which
only they need, is set against the rest of the same run of 'Ignition risk', from files to files.
"""

from __future__ import annotations

import argparse
import shutil
import tempfile
import time
from collections import Counter, defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import Any

from quakefire.benchmarks import ignition, ignition_city
from quakefire.benchmarks.measure import measure
from quakefire.core.base.table import Table
from quakefire.core.features.ignition import risk
from quakefire.core.inputs.buildings import floor_area, reader, repeats, uses
from quakefire.core.inputs.tracts import rows as tract_rows

NUMBER = 300_000
# Whether they are footprints, and the further columns, with their types and values in SQL. Some of the
# inventory's points share a building, and some of those an area, so that every check has work to do.
CITIES = {
    "points": (False, {}),
    "footprints": (True, {}),
    "National Structure Inventory": (
        False,
        {
            "fd_id INTEGER": "fid",
            "occtype TEXT": "'RES1-1SNB'",
            "sqft REAL": "1200 + (fid - (fid % 100 = 0)) % 900",
            "ftprntid TEXT": "'06037_' || (fid - (fid % 20 = 0))",
        },
    ),
    "OpenStreetMap": (
        True,
        {"osm_id TEXT": "'' || (28000000 + fid)", "building TEXT": "iif(fid % 14, 'yes', 'garage')"},
    ),
}
NEEDED = ("StructureType", "NumberOfStories", "PlanArea", "sqft")  # by the job itself
CHECKS = {
    uses: ("with_osm_tags", "read_uses"),
    reader: ("are_lots", "check_buildings"),
    repeats: ("find_groups", "with_pieces", "state_groups"),
    repeats.RowGroups: ("by", "total"),
    floor_area: ("vacant_lots", "_settled", "_repeated_areas", "copies"),
    tract_rows: ("refuse_footprints", "outline_numbers", "pieces", "told_apart"),
    risk: ("state_other_readings",),
}


class Clock:
    """CPU seconds by function, for the outermost one only."""

    def __init__(self) -> None:
        self.seconds: dict[str, float] = defaultdict(float)
        self._running = ""

    def watch(self, owner: Any, name: str) -> None:
        function = getattr(owner, name)

        def timed(*values: Any, **keywords: Any) -> Any:
            if self._running:
                return function(*values, **keywords)
            self._running, start = name, time.process_time()
            try:
                return function(*values, **keywords)
            finally:
                self.seconds[name] += time.process_time() - start
                self._running = ""

        setattr(owner, name, timed)

    def excuse_needed_fields(self) -> None:
        read = Table.__getitem__

        def timed(table: Table, field: str) -> Any:
            start, column = time.process_time(), read(table, field)
            if self._running and field in NEEDED:
                self.seconds[self._running] -= time.process_time() - start
            return column

        setattr(Table, "__getitem__", timed)  # noqa: B010  (mypy refuses the assignment)


def add_columns(path: Path, columns: dict[str, str]) -> Callable[[], None]:
    from osgeo import ogr

    def work() -> None:
        dataset = ogr.Open(str(path), 1)
        for column, value in columns.items():
            dataset.ExecuteSQL(f"ALTER TABLE buildings ADD COLUMN {column}")
            dataset.ExecuteSQL(f"UPDATE buildings SET {column.split()[0]} = {value}")

    return work


def main_job(parameters: dict[str, Any]) -> Callable[[], dict[str, float]]:
    clock, run = Clock(), ignition.algorithm("quakefire:ignitionrisk", parameters)
    clock.excuse_needed_fields()
    for owner, functions in CHECKS.items():
        for name in functions:
            clock.watch(owner, name)

    def work() -> dict[str, float]:
        run()
        return dict(clock.seconds)

    return work


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--only", choices=CITIES)
    options = parser.parse_args()
    data = options.data
    for name in [options.only] if options.only else CITIES:
        footprints, columns = CITIES[name]
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch)
            tracts, path = Path(shutil.copyfile(data / ignition.TRACTS, folder / "t.gpkg")), folder / "b.gpkg"
            measure(ignition_city.write, tracts, path, NUMBER, footprints, repeats=1)
            measure(add_columns, path, columns, repeats=1)
            inputs = {"TRACTS": tracts, "SHAKEMAP": data / ignition.RASTER, "BUILDINGS": path}
            outputs = {"OUTPUT_TRACTS": folder / "tracts.gpkg", "OUTPUT_BUILDINGS": folder / "buildings.gpkg"}
            run = measure(main_job, {**inputs, **outputs}, repeats=1)
        checks = sum(run.result.values())
        rest = run.cpu_seconds - checks
        most = ", ".join(f"{one} {seconds:.2f}" for one, seconds in Counter(run.result).most_common(4))
        print(f"{name}: {checks:.2f} s on {rest:.2f} s, or {checks / rest:.1%} ({most})", flush=True)


if __name__ == "__main__":
    main()
