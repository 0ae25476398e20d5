"""The fire simulation: scripts/dev.sh python -m quakefire.benchmarks.simulation [berkeley] [precision] [city] [million]

berkeley   two checks of the whole chain on real buildings. It needs the public data in QUAKEFIRE_DATA
precision  the time that a given standard error takes, against independent runs
city       1,000 runs on 100,000 buildings, with every output written
million    the same on a million buildings, of which the gale takes far the longest

Without an argument it runs all but the million.
"""

from __future__ import annotations

import os
import sys
import tempfile
import time
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from quakefire.benchmarks.measure import algorithm, measure
from quakefire.benchmarks.spread import city
from quakefire.core.base.notices import Notices
from quakefire.core.features.spread.simulation.city import prepare_city
from quakefire.core.features.spread.simulation.job import simulate
from quakefire.core.features.spread.simulation.settings import SimulationSettings

STREET_M = 10.0
SEEDS = 20
BREEZES = "speed_ms,wind_from,percent\n0,0,20\n3,270,20\n5,225,20\n5,315,20\n8,270,10\n10,290,10\n"
WINDS: dict[str, dict[str, Any]] = {
    "six winds up to 10 m/s": {"WIND_TABLE": "breezes.csv"},
    "10 m/s": {"WIND_SPEED": 10},
    "a gale of 18 m/s": {"WIND_SPEED": 18},
}


def berkeley() -> None:
    """Prints the losses under Loma Prieta's shaking, as it was and 4.5 times as strong."""
    from quakefire import api

    if "QUAKEFIRE_DATA" not in os.environ:
        print("Berkeley is left out, because QUAKEFIRE_DATA is not set.")
        return
    data = Path(os.environ["QUAKEFIRE_DATA"])
    warnings.simplefilter("ignore", api.QuakeFireWarning)
    for scale, water in ((1.0, 1.0), (4.5, None)):
        risk: Any = api.ignition_risk(
            tracts=data / "tracts/2000/ca_tracts_2000.gpkg",
            shakemap=data / "shakemap/lomaprieta1989_v35_grid/grid.xml",
            buildings=data / "buildings/berkeley.csv",
            pga_scale=scale,
        )
        stations = data / "fire_stations/berkeley_fire_stations.geojson"
        found = api.fire_simulation(risk.buildings, stations, water_reliability=water)
        print(
            f"Berkeley, shaking times {scale:g}: {found.mean_ignitions:.3g} fires burn {found.mean_burned:.4g} "
            f"± {found.burned_se:.2g} buildings, {found.mean_burned / found.mean_ignitions:.2f} per fire, and "
            f"{found.runs['burn_ft2'].mean() / 1e6:.3g} million ft². {found.headline}",
            flush=True,
        )


def precision(folder: Path) -> None:
    """Prints the variance of the mean over seeds, as a share of that of independent runs.

    Each run is a fair draw, so the variance between all runs gives that of a mean of independent ones. The time per
    run is the same, so this is also the share of the time that a given standard error takes.
    """
    from quakefire.api.host import PythonHost

    read = PythonHost(Notices()).read_layer
    layers: dict[str, Any] = {name: read(folder / f"{name}.gpkg") for name in ("buildings", "stations")}
    usual = SimulationSettings(**layers, wind_table=read(folder / "winds.csv", points=False))
    prepared = prepare_city(usual, Notices())
    cases = {"eight winds up to 18 m/s": usual}
    cases |= {f"{speed} m/s": replace(usual, wind_table=None, wind_speed=speed) for speed in (0, 10)}
    for name, settings in cases.items():
        seconds = []
        for unfought in (True, False):
            start = time.process_time()
            simulate(prepared, replace(settings, unfought=unfought), Notices())
            seconds.append(time.process_time() - start)
        losses, stated = [], []
        for seed in range(SEEDS):
            result = simulate(prepared, replace(settings, seed=seed, unfought=False), Notices(), curve=False)
            losses.append(result.losses()["burn_bldgs"])
            stated.append(result.standard_error("burn_bldgs") ** 2)
        independent, measured = np.var(losses) / settings.runs, np.mean(losses, axis=1).var(ddof=1)
        print(
            f"{name}: mean {np.mean(losses):.4g}; variance {measured / independent:.2f} of independent runs' over "
            f"{SEEDS} seeds, and {np.mean(stated) / independent:.2f} by BURNED_SE; the runs take {seconds[0]:.1f} s, "
            f"or {seconds[1]:.1f} s without the unfought results",
            flush=True,
        )


def timings(folder: Path, count: int) -> None:
    """Prints the time and memory of the whole tool at its default settings, in each wind."""
    files = {
        "BUILDINGS": "buildings.gpkg",
        "STATIONS": "stations.gpkg",
        "OUTPUT_BUILDINGS": "burning.gpkg",
        "OUTPUT_TRACTS": "tracts.csv",
        "OUTPUT_REPORT": "report.html",
    }
    for name, wind in WINDS.items():
        given = {
            key: folder / value if isinstance(value, str) else value for key, value in (files | wind).items()
        }
        found = measure(algorithm, "firesimulation", given, repeats=1)
        burned, unfought = found.result["MEAN_BURNED"], found.result["MEAN_BURNED_NO_SUPPRESSION"]
        print(
            f"{count:,} buildings, {name}: {found}; {burned:,.0f} burn, or {unfought:,.0f} unfought",
            flush=True,
        )


def main() -> None:
    """Runs the parts that the command line names."""
    parts = set(sys.argv[1:]) or {"berkeley", "precision", "city"}
    if "berkeley" in parts:
        berkeley()
    for count, wanted in ((100_000, parts & {"precision", "city"}), (1_000_000, parts & {"million"})):
        if not wanted:
            continue
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            # The city is made in a process of its own, so that its memory is not counted.
            measure(city, folder, count, STREET_M, repeats=1)
            (folder / "breezes.csv").write_text(BREEZES)
            if "precision" in wanted:
                precision(folder)
            if wanted - {"precision"}:
                timings(folder, count)


if __name__ == "__main__":
    main()
