"""Times the door algorithms, and compares the two drift methods: python -m quakefire.benchmarks.doors

It fails if twelve strengths of a 12-storey building under a 40 s record take 5 s or more.
"""

from __future__ import annotations

import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from quakefire.benchmarks.measure import algorithm, measure
from quakefire.core.base.notices import Notices
from quakefire.core.base.units import GRAVITY_MS2
from quakefire.core.features.demo import Town, motion
from quakefire.core.features.demo.town import PLANE
from quakefire.core.files.records import Record, read_record
from quakefire.core.models import hazus_drift
from quakefire.core.models.shear_building import ShearBuilding
from quakefire.core.models.time_history import oscillators
from quakefire.scripts import headless

BUDGET_S, BUILDINGS = 5.0, 100_000


def timed(label: str, name: str, **parameters: Any) -> float:
    found = measure(algorithm, name, parameters)
    print(f"{label}: {found}")
    return found.seconds


def demo_records(folder: Path, number: int) -> list[Record]:
    records = []
    for seed in range(number):
        (folder / "record.at2").write_text(motion.record(Town(seed)))
        records.append(read_record(folder / "record.at2", Notices()))
    return records


def time_history(folder: Path, dt: float) -> float:
    first, second = demo_records(folder, 2)
    ground = np.concatenate([first.acceleration_ms2, second.acceleration_ms2])
    times = np.arange(round(40 / dt) + 1) * dt
    rows = np.column_stack([times, np.interp(times, np.arange(len(ground)) * first.dt, ground)])
    np.savetxt(folder / "record.csv", rows, "%.6f", ",", header="time,accel (m/s2)", comments="")
    return timed(
        f"storeydrift, 12 strengths, 12 storeys, 40 s at {dt} s",
        "storeydrift",
        RECORD=folder / "record.csv",
        STOREYS=12,
        BASE_SHEAR="; ".join(f"{value:.3f}" for value in np.geomspace(0.1, 1.5, 12)),
        OUTPUT=folder / "floors.csv",
        OUTPUT_REPORT=folder / "drift.html",
    )


def city(folder: Path) -> None:
    processing, rng, town = headless.start(), np.random.default_rng(1), Town(1)
    processing.run("quakefire:demotown", {"OUTPUT": str(folder)})
    places = PLANE.degrees(rng.random((BUILDINGS, 2)) * town.size_m)
    rows = np.column_stack([places, rng.integers(1, 13, BUILDINGS), rng.integers(1, 300, BUILDINGS)])
    np.savetxt(folder / "city.csv", rows, "%.9g", ",", header="lon,lat,storeys,occupants", comments="")
    inputs = {"BUILDINGS": str(folder / "city.csv"), "SHAKEMAP": str(folder / "shape.zip")}
    processing.run("quakefire:screeningdrift", {**inputs, "OUTPUT": str(folder / "city.gpkg")})
    timed(
        f"firedoorrisk, {BUILDINGS:,} points from a ShakeMap, with list and report",
        "firedoorrisk",
        BUILDINGS=folder / "city.gpkg",
        SHAKEMAP=folder / "shape.zip",
        IGNITION_RATIO=20,
        OUTPUT=folder / "doors.gpkg",
        OUTPUT_LIST=folder / "list.gpkg",
        OUTPUT_REPORT=folder / "doors.html",
    )


def screening_against_time_history(folder: Path) -> None:
    strengths, periods, ratios = [0.2, 0.3, 0.45, 0.7], np.array([0.3, 1, 3]), []
    for record in demo_records(folder, 5):
        ground = record.acceleration_ms2
        spectrum = (
            oscillators(ground, record.dt, periods, np.inf).peak_m * (2 * np.pi / periods) ** 2 / GRAVITY_MS2
        )
        for storeys in (3, 6, 9, 12):
            period = hazus_drift.period(storeys)
            sa = hazus_drift.spectral_acceleration(period, *spectrum)
            exact = ShearBuilding(storeys).shake(ground, record.dt, strengths)[0].max(axis=1)
            ratios.append(hazus_drift.peak_drift(sa, period, storeys) / exact)
    for strength, ratio in zip(strengths, np.transpose(ratios)):
        print(
            f"screening over time history, base shear {strength}: median {np.median(ratio):.2f}, "
            f"from {ratio.min():.2f} to {ratio.max():.2f}"
        )


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        slowest = max(time_history(folder, dt) for dt in (0.01, 0.005))
        city(folder)
        screening_against_time_history(folder)
    if slowest >= BUDGET_S:
        raise SystemExit(f"The time history took {slowest:.1f} s; its budget is {BUDGET_S:g} s.")


if __name__ == "__main__":
    main()
