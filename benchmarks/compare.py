"""Twelve cases together and apart: scripts/dev.sh python -m quakefire.benchmarks.compare CITY SCENARIO SCENARIO

CITY is a city file with buildings and stations. The cases are two scenarios, three winds, and ten more engines or none.
"""

from __future__ import annotations

import argparse
import csv
import shutil
import tempfile
from collections.abc import Callable, Sequence
from itertools import product
from pathlib import Path
from typing import Any

from quakefire.benchmarks.measure import algorithm, measure

WINDS = ((0, 270), (5, 270), (12, 45))  # m/s, and degrees
RUNS = 500


def in_turn(name: str, calls: Sequence[dict[str, Any]]) -> Callable[[], Any]:
    """A `prepare` for several runs of one algorithm in one QGIS."""
    works = [algorithm(name, parameters) for parameters in calls]
    return lambda: [work() for work in works]


def main() -> None:
    """Prints the time of each way."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("city", type=Path)
    parser.add_argument("scenarios", type=Path, nargs=2)
    given = parser.parse_args()
    cases = [
        (f"Case {number}", scenario.resolve(), *wind, extra)
        for number, (scenario, wind, extra) in enumerate(product(given.scenarios, WINDS, (0, 10)), 1)
    ]
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        shared = {
            "CITY": shutil.copy(given.city, folder),
            "RUNS": RUNS,
            "OUTPUT_REPORT": folder / "report.html",
        }

        def comparison(name: str, rows: Sequence[Sequence[object]]) -> dict[str, Any]:
            with (folder / name).open("w", newline="") as file:
                csv.writer(file).writerows(
                    [("name", "shakemap", "wind_speed", "wind_from", "extra_engines"), *rows]
                )
            return {**shared, "CASES": folder / name, "OUTPUT": folder / "table.csv"}

        reports = [
            {**shared, "SHAKEMAP": case[1], "WIND_SPEED": case[2], "WIND_FROM": case[3]} for case in cases
        ]
        for title, name, calls in (
            ("One comparison of twelve cases", "comparecases", [comparison("all.csv", cases)]),
            (
                "Twelve of one case each",
                "comparecases",
                [comparison(f"{case[0]}.csv", [case]) for case in cases],
            ),
            ("Twelve situation reports", "situationreport", reports),
        ):
            print(f"{title}: {measure(in_turn, name, calls, repeats=1)}", flush=True)


if __name__ == "__main__":
    main()
