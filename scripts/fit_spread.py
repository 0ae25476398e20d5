"""Fits the size of a bare point and the constants of the long-range brands, and scores each record when left out.

scripts/dev.sh python -m quakefire.scripts.fit_spread DATA_FOLDER

It takes a few minutes. Copy the depth to `core/spatial/points.py` first, since the fires depend on it, and then the
constants to `core/models/far_brands.py`.
"""

from __future__ import annotations

import argparse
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
from quakefire.core.spatial.points import Surroundings
from quakefire.core.spatial.routes import Reached
from quakefire.scripts import real_fires
from quakefire.scripts.real_fires import RealFire

NUMBERS = np.round(0.1 * 2 ** (np.arange(11) / 3), 2)
FLIGHTS_S = (4.0, 6.0, 9.0, 13.0, 20.0, 30.0)
# With fewer survivors than this share, a record ends where the fire did, and says nothing of how many survive.
ENOUGH_SURVIVORS = 0.1
ITOIGAWA_BUILDINGS, ITOIGAWA_SPOT_FIRES, ITOIGAWA_WIND_MS = 147, 10, 9.0
SPOT_M = 30.0  # a building that catches this far from all that burn already is a spot fire


class Score(NamedTuple):
    """How one set of constants does on one record. A record with no map has no Brier score and no ROC area."""

    modeled: float
    recorded: float
    brier: float = np.nan
    roc_area: float = np.nan
    buildings: float = np.nan  # on the map

    @property
    def loss(self) -> float:
        """What the fit makes smallest: the Brier score, and the squared log ratio of each count to its record.

        The survivors are one of the counts, so that burning everything does not score well.
        """
        ratios = [self.modeled / self.recorded]
        if self.buildings - self.recorded >= ENOUGH_SURVIVORS * self.buildings:
            ratios.append((self.buildings - self.modeled) / (self.buildings - self.recorded))
        return float(np.sum(np.log(np.maximum(ratios, 0.01)) ** 2) + np.nan_to_num(self.brier))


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
        brier, roc_area = real_fires.brier(chance, lost), real_fires.roc_area(chance, lost)
        return Score(chance.sum(), lost.sum(), brier, roc_area, len(lost))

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


def fit_brands(data: Path) -> None:
    """Prints the best constants for all four records, and for each three with the fourth one's score."""
    tried = [FarBrands(number, flight_s) for number, flight_s in product(NUMBERS, FLIGHTS_S)]
    scores = {"Itoigawa": list(map(itoigawa(data).score_spot_fires, tried))}
    for read, runs in ((real_fires.wajima, 200), (real_fires.palisades, 40), (real_fires.coffey_park, 80)):
        fire = read(data)
        scores[fire.name] = list(map(Trial(fire, runs).score_map, tried))
    print("| Left out | Brands at 9 m/s | Flight, s | Scored on | Modeled | Recorded | Brier | ROC area |")
    for left_out in ("None", *scores):
        losses = [[score.loss for score in scores[name]] for name in scores if name != left_out]
        best = int(np.argmin(np.sum(losses, axis=0)))
        for name in scores if left_out == "None" else [left_out]:
            score = scores[name][best]
            print(
                f"| {left_out} | {tried[best].at_reference:g} | {tried[best].flight_s:g} | {name} | "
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
