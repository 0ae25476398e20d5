"""Fits the size of a bare point and the constants of the long-range brands, and scores each record when left out.

scripts/dev.sh python -m quakefire.scripts.fit_spread DATA_FOLDER

It takes a few minutes. Copy the depth to `core/spatial/points.py` first, since the fires depend on it, and then the
constants to `core/models/far_brands.py`.
"""

from __future__ import annotations

import argparse
from collections.abc import Callable
from functools import cache
from itertools import product
from pathlib import Path
from typing import NamedTuple

import geopandas
import numpy as np
from scipy.spatial.distance import cdist

from quakefire.api import frames
from quakefire.core.base.notices import Notices
from quakefire.core.features.spread.graph import RADIATION
from quakefire.core.features.spread.ignitions import snap_ignitions
from quakefire.core.features.spread.links import Spreader
from quakefire.core.features.spread.settings import SpreadSettings
from quakefire.core.features.spread.sites import read_sites
from quakefire.core.inputs.winds import Wind
from quakefire.core.models.far_brands import FarBrands
from quakefire.core.models.himoto import REFERENCE_M2, REFERENCE_WIND_MS
from quakefire.core.spatial.points import Surroundings
from quakefire.core.spatial.routes import Reached
from quakefire.scripts import real_fires
from quakefire.scripts.real_fires import RealFire

# The number of brands is tried in the wind of the two gales, so that their runs serve every power of the wind.
GALE_MS = 15.0
NUMBERS_IN_A_GALE = 0.1 * 2 ** (np.arange(9) / 2)
WIND_POWERS = (0.0, 1.0, 2.0, 3.0, 4.0)
FLIGHTS_S = (4.0, 6.0, 9.0, 13.0, 20.0, 30.0)
ITOIGAWA_BUILDINGS, ITOIGAWA_SPOT_FIRES, ITOIGAWA_WIND_MS = 147, 10, 9.0
SPOT_M = 30.0  # a building that catches this far from all that burn already is a spot fire


class Score(NamedTuple):
    """How one set of constants does on one record. A record with no map has no Brier score and no ROC area."""

    modeled: float
    recorded: float
    brier: float = np.nan
    roc_area: float = np.nan

    @property
    def loss(self) -> float:
        """What the fit makes smallest: the squared log of the ratio of the counts, plus the Brier score."""
        return float(np.log(max(self.modeled, 0.01) / self.recorded) ** 2 + np.nan_to_num(self.brier))


class Trial:
    """One fire, read once and then run with any constants on the same random numbers."""

    def __init__(self, fire: RealFire, runs: int) -> None:
        notices = Notices()
        ignitions = frames.read(fire.ignitions, "ignitions", notices).table
        buildings = frames.read(fire.buildings, "buildings", notices).table
        settings = SpreadSettings(buildings=buildings, ignitions=ignitions, **fire.conditions())
        self.fire = fire
        self.runs = runs
        self.sites = read_sites(settings, fire.wind_speed, notices, lambda done: None)
        _, self.lit = snap_ignitions(
            self.sites, ignitions, None, fire.duration, settings.snap_distance, notices
        )
        self.spreader = Spreader(self.sites.graph, runs, settings.seed)

    def burn(self, brands: FarBrands) -> tuple[np.ndarray, Reached]:
        """Returns the run of each piece that catches, and the pieces with their times."""
        graph, fire = self.sites.graph, self.fire
        graph.rules = graph.rules._replace(far_brands=brands)
        routes = self.spreader.routes(RADIATION, Wind(fire.wind_speed, fire.wind_from), fire.duration)
        run = np.repeat(np.arange(self.runs), len(self.lit))
        reached = routes.search(np.tile(self.lit, self.runs), np.zeros(len(run)), run, run)
        return run[reached.source], reached

    def score_map(self, brands: FarBrands) -> Score:
        """Scores each building's chance of burning against the record."""
        run, reached = self.burn(brands)
        burned = np.zeros((self.runs, len(self.sites.graph)), bool)
        burned[run, self.sites.graph.pieces.site[reached.place]] = True
        chance, lost = self.sites.by_row(burned.mean(axis=0)), self.fire.lost
        return Score(
            chance.sum(), lost.sum(), real_fires.brier(chance, lost), real_fires.roc_area(chance, lost)
        )

    def score_spot_fires(self, brands: FarBrands) -> Score:
        """Scores the spot fires per 147 buildings, among the first 147 that catch in each run."""
        run, reached = self.burn(brands)
        spot_fires = buildings = 0
        for each in range(self.runs):
            its = np.flatnonzero(run == each)
            first = its[np.argsort(reached.minutes[its])[:ITOIGAWA_BUILDINGS]]
            xy, minutes = self.sites.graph.pieces.xy[reached.place[first]], reached.minutes[first]
            to_burning = np.where(minutes < minutes[:, None], cdist(xy, xy), np.inf).min(axis=1)
            spot_fires += int((to_burning[minutes > 0] > SPOT_M).sum())
            buildings += len(first)
        return Score(ITOIGAWA_BUILDINGS * spot_fires / buildings, ITOIGAWA_SPOT_FIRES)


def itoigawa(data: Path) -> Trial:
    """Returns Wajima's houses in Itoigawa's wind, blowing along the town. We have no footprints of Itoigawa."""
    fire = real_fires.wajima(data)._replace(
        name="Itoigawa", wind_speed=ITOIGAWA_WIND_MS, wind_from=270, duration=300
    )
    return Trial(fire, runs=100)


def once_per_wind(score: Callable[[FarBrands], Score], wind_ms: float) -> Callable[[FarBrands], Score]:
    """Returns `score`, run only once for all the constants that throw the same brands in this wind."""
    cached = cache(lambda number, flight_s: score(FarBrands(number, 0.0, flight_s)))
    return lambda brands: cached(round(float(brands.number(REFERENCE_M2, wind_ms)), 6), brands.flight_s)


def fit_brands(data: Path) -> None:
    """Prints the best constants for all four records, and for each three with the fourth one's score."""
    records = {"Itoigawa": once_per_wind(itoigawa(data).score_spot_fires, ITOIGAWA_WIND_MS)}
    for read, runs in ((real_fires.wajima, 100), (real_fires.palisades, 30), (real_fires.coffey_park, 60)):
        fire = read(data)
        records[fire.name] = once_per_wind(Trial(fire, runs).score_map, fire.wind_speed)
    tried = [
        FarBrands(number * (REFERENCE_WIND_MS / GALE_MS) ** power, power, flight_s)
        for number, power, flight_s in product(NUMBERS_IN_A_GALE, WIND_POWERS, FLIGHTS_S)
    ]
    loss = {name: np.array([score(brands).loss for brands in tried]) for name, score in records.items()}
    print(
        "| Left out | Brands at 9 m/s | Power | Flight, s | Scored on | Modeled | Recorded | Brier | ROC area |"
    )
    for left_out in ("None", *records):
        best = tried[int(np.argmin(np.sum([loss[name] for name in records if name != left_out], axis=0)))]
        for name in records if left_out == "None" else [left_out]:
            score = records[name](best)
            print(
                f"| {left_out} | {best.at_reference:.3f} | {best.wind_power:g} | {best.flight_s:g} | {name} | "
                f"{score.modeled:,.1f} | {score.recorded:,} | {score.brier:.3f} | {score.roc_area:.2f} |"
            )


def fit_depth(data: Path) -> None:
    """Prints the depth that best gives the side of an outline as the root of its spacing times that depth."""
    sums = {}
    for name, file in real_fires.TOWNS.items():
        town = geopandas.read_file(data / file)
        town = town.to_crs(town.estimate_utm_crs())
        xy = real_fires.centres(town)
        spacing = Surroundings(xy).spacing(xy)
        sums[name] = np.nansum(np.sqrt(spacing * town.area.to_numpy())), np.nansum(spacing)
    for left_out in ("None", *sums):
        products, squares = np.sum([sums[name] for name in sums if name != left_out], axis=0)
        print(f"Depth with {left_out} left out: {(products / squares) ** 2:.1f} m", flush=True)


def main() -> None:
    """Runs both fits."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    data = parser.parse_args().data
    fit_depth(data)
    fit_brands(data)


if __name__ == "__main__":
    main()
