"""The CPU time to read a year of a large city's calls: scripts/dev.sh python -m quakefire.benchmarks.logs

The made-up log has the layout of San Francisco's: a row per unit, 30 columns, US clock times and WKT points.
"""

from __future__ import annotations

import argparse
import csv
import random
import tempfile
import time
from datetime import datetime, timedelta
from pathlib import Path

from quakefire.core.base.notices import Notices
from quakefire.core.files.tables import read_table
from quakefire.core.inputs.fires import FireLogFields, read_fires
from quakefire.core.spatial.coordinates import with_points

STEPS = ("Received", "Entry", "Dispatch", "Response", "On Scene", "Transport", "Hospital", "Available")
TYPES = {
    "Medical Incident": 70,
    "Alarms": 15,
    "Traffic Collision": 10,
    "Structure Fire / Smoke in Building": 5,
}
UNITS = ("E01", "M77")


def write_log(path: Path, rows: int) -> None:
    """Writes a log of 2025 in which every incident has its own time and place."""
    rng, incidents = random.Random(1), rows // len(UNITS)
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        header = ["Incident Number", "Unit ID", "Call Type", "Call Date", *(f"{step} DtTm" for step in STEPS)]
        others = [f"Other {number}" for number in range(15)]
        writer.writerow([*header, "Call Final Disposition", "Address", "case_location", *others])
        for number, kind in enumerate(rng.choices(list(TYPES), list(TYPES.values()), k=incidents)):
            moment = datetime(2025, 1, 1) + timedelta(seconds=number * 365 * 86_400 // incidents)
            times = [f"{moment:%m/%d/%Y}", *[f"{moment:%m/%d/%Y %I:%M:%S %p}"] * len(STEPS)]
            place = f"POINT ({rng.uniform(-122.5, -122.4):.9f} {rng.uniform(37.7, 37.8):.9f})"
            rest = ["Fire", f"{number % 4000} Block of MAIN ST", place, *["B03"] * len(others)]
            writer.writerows([25_000_000 + number, unit, kind, *times, *rest] for unit in UNITS)


def main() -> None:
    """Prints the seconds for the file, its places and its fires."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=500_000)
    with tempfile.TemporaryDirectory() as folder:
        path, notices = Path(folder, "calls.csv"), Notices()
        write_log(path, parser.parse_args().rows)
        start = time.process_time()
        table = read_table(path, notices)
        parsed = time.process_time()
        table = with_points(table)
        placed = time.process_time()
        fires = read_fires(table, FireLogFields(event_time="2025-12-31 12:00", time_zone="-08:00"), notices)
        end = time.process_time()
        print(
            f"{len(table):,} rows, {path.stat().st_size / 1e6:.0f} MB, {len(fires)} fires: {end - start:.1f} s (file "
            f"{parsed - start:.1f}, places {placed - parsed:.1f}, fires {end - placed:.1f})"
        )


if __name__ == "__main__":
    main()
