"""Fits the event factor, the local factor and the start times on the tables of records in resources/tables.

    scripts/dev.sh python -m quakefire.scripts.fit_range DATA_FOLDER

prints the constants of core/models/event_factor.py and core/models/start_times.py. Given a CSV file with the columns
observed and expected in place of the folder, it prints the EVENT_SHAPE that suits those earthquakes.
"""

from __future__ import annotations

import sys
import warnings
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

import geopandas
import numpy as np
import pandas
from scipy import optimize, stats

from quakefire import api
from quakefire.api import frames
from quakefire.core.base.notices import Notices
from quakefire.core.features.ignition.fire_model import FireModel
from quakefire.core.features.ignition.forecast import tract_model
from quakefire.core.files.tables import RESOURCES
from quakefire.core.inputs.tracts.reader import Tracts, read_tracts
from quakefire.core.models.event_factor import CHANCE_ALONE, HIGH, LOW, Counts, Uncertainty
from quakefire.core.models.start_times import LAST_MINUTE, StartCurve

TRACTS = "tracts/2000/ca_tracts_2000.gpkg"
SHAKEMAPS = {
    "Loma Prieta 1989": "lomaprieta1989_v35_grid/grid.xml",
    "Northridge 1994": "northridge1994_v4_raster/pga_mean.flt",
    "Napa 2014": "napa2014_v4_shape/pga.shp",
    "San Fernando 1971": "sanfernando1971_v4/pga.covjson",
}
# We have no map of these. A scenario says over how much ground the paper's total was spread, and nothing more.
# The magnitudes and epicenters are approximate, and were not taken from a catalog.
STAND_INS = {
    "Coalinga 1983": (6.3, (-120.31, 36.23)),
    "Morgan Hill 1984": (6.2, (-121.68, 37.31)),
    "North Palm Springs 1986": (6.0, (-116.61, 34.00)),
    "Whittier Narrows 1987": (5.9, (-118.08, 34.06)),
}
# The fit is constrained so that the ranges of these regions stay useful: within these multiples of the expected count.
LARGE = ("Loma Prieta 1989", "Northridge 1994", "San Fernando 1971")
USEFUL = (0.1, 3.5)
# The records cannot tell a shape of 20 from none at all, so the event factor is kept at a variance of 0.05 or more.
SHAPES = (2.0, 3.0, 5.0, 7.0, 10.0, 15.0, 20.0)
VARIANCES = tuple(step / 10 for step in range(81))


@dataclass(frozen=True)
class Record:
    """The fires that one earthquake started in one area, with the forecast for that area."""

    event: str
    area: str
    observed: int
    by_county: bool
    in_fit: bool
    model: FireModel  # of the area's tracts

    @property
    def expected(self) -> float:
        """The fires that the ignition model expects."""
        return float(self.model.rate.sum())

    def counts(self, uncertainty: Uncertainty) -> Counts:
        """Returns the distribution of the area's fires under this uncertainty."""
        return replace(self.model, uncertainty=uncertainty).total

    def log_probability(self, counts: Counts) -> float:
        """Returns the natural logarithm of the chance of the recorded count."""
        chances = stats.nbinom.pmf(self.observed, counts.shape, counts.shape / (counts.shape + counts.means))
        return float(np.log(chances @ counts.chances))


def table(name: str) -> Any:
    """Returns one of the bundled tables of records."""
    return pandas.read_csv(RESOURCES / "tables" / name, comment="#", dtype={"counties": str})


@cache
def tracts(data: Path) -> Any:
    """Returns California's tracts of 2000."""
    return geopandas.read_file(data / TRACTS)


@cache
def result(data: Path, shakemap: str) -> Any:
    """Returns the tracts with their fires under one of the real ShakeMaps."""
    return api.ignition_risk(tracts(data), data / "shakemap" / shakemap).tracts


def tracts_of(frame: Any) -> Tracts:
    """Returns the tracts of a result as the tools read them."""
    return read_tracts(frames.read(frame, "tracts", Notices(), False).table, None, Notices())


def model_of(frame: Any) -> FireModel:
    """Returns the model of the fires in the tracts of a result."""
    return tract_model(tracts_of(frame), Uncertainty())


@cache
def records(data: Path) -> list[Record]:
    """Returns every row of the table of records with its forecast."""
    found = []
    for row in table("ignition_records.csv").itertuples():
        by_county = isinstance(row.counties, str)
        if row.event in SHAKEMAPS:
            frame = result(data, SHAKEMAPS[row.event])
        else:
            magnitude, epicenter = STAND_INS[row.event]
            shaking = api.scenario_shaking(magnitude, epicentre=epicenter, radius_km=100).shakemap
            frame = api.ignition_risk(tracts(data), shaking, scenario_sigma=0).tracts
            frame["exp_ign"] *= row.paper / frame.exp_ign.sum()
        if by_county:
            frame = frame[frame.tract_id.str[2:5].isin(row.counties.split())]
        model = model_of(frame[frame.exp_ign > 0])
        found.append(Record(row.event, row.area, row.observed, by_county, by_county or row.paper > 0, model))
    return found


@cache
def candidates(data: Path) -> dict[Uncertainty, np.ndarray]:
    """Returns each pair of sizes that meets the constraint, with the log probability that it gives each record."""
    found = {}
    for variance in VARIANCES:
        local = [record.counts(Uncertainty(local_variance=variance)) for record in records(data)]
        for shape in SHAPES:
            pairs = [(record, replace(counts, shape=shape)) for record, counts in zip(records(data), local)]
            if all(
                _useful(counts) for record, counts in pairs if record.event in LARGE and not record.by_county
            ):
                found[Uncertainty(shape, variance)] = np.array(
                    [one.log_probability(counts) for one, counts in pairs]
                )
    return found


def _useful(counts: Counts) -> bool:
    lowest, highest = (factor * counts.mean for factor in USEFUL)
    return bool(counts.more_than(np.ceil(lowest) - 1) > 1 - LOW and counts.more_than(highest) <= 1 - HIGH)


def fit_factors(data: Path, without: str = "") -> Uncertainty:
    """Returns the sizes with the highest summed log probability, leaving out the records of one earthquake if named."""
    used = [record.in_fit and record.event != without for record in records(data)]
    return max(candidates(data).items(), key=lambda candidate: candidate[1][used].sum())[0]


def fit_shape(expected: np.ndarray, observed: np.ndarray) -> float:
    """Returns the shape of a single event factor with the highest likelihood, from each earthquake's totals."""

    def misfit(log_shape: float) -> float:
        shape = np.exp(log_shape)
        return -stats.nbinom.logpmf(observed, shape, shape / (shape + expected)).sum()

    bounds = (np.log(0.01), np.log(CHANCE_ALONE))
    return float(np.exp(optimize.minimize_scalar(misfit, bounds=bounds, method="bounded").x))


def fit_single_shape() -> float:
    """Returns the shape of the event factor where there is no local factor, from the paper's seven earthquakes."""
    events = table("ignition_records.csv").dropna(subset="paper")
    return fit_shape(events.printed.to_numpy(), events.observed.to_numpy())


def start_deviance(curve: StartCurve) -> float:
    """Returns the multinomial deviance of Kobe's start times from the curve."""
    kobe = table("start_times.csv")
    observed = np.diff(kobe.cumulative_fires, prepend=0)
    expected = observed.sum() * np.diff(curve.share_by(kobe.minutes.to_numpy()), prepend=0)
    return float(2 * observed @ np.log(observed / expected))


def fit_start_curve() -> StartCurve:
    """Returns the curve with the highest likelihood for Kobe's start times, within the range of the settings."""
    bounds = np.log([(1, LAST_MINUTE / 2), (0.1, 10)])
    found = optimize.minimize(
        lambda logs: start_deviance(StartCurve(*np.exp(logs))), np.log([240, 0.5]), bounds=bounds
    )
    return StartCurve(*np.exp(found.x))


def main(source: Path) -> None:
    """Prints the fitted constants."""
    if source.is_file():
        own = pandas.read_csv(source, comment="#")
        print(f"EVENT_SHAPE = {fit_shape(own.expected.to_numpy(), own.observed.to_numpy()):.3g}")
        return
    fitted, curve = fit_factors(source), fit_start_curve()
    print(f"FITTED_SHAPE = {fitted.shape:g}\nFITTED_VARIANCE = {fitted.local_variance:g}")
    print(f"SINGLE_SHAPE = {fit_single_shape():.3g}")
    print(
        f"FITTED_CURVE: median {curve.median_min:.3g}, shape {curve.shape:.3g}, deviance {start_deviance(curve):.0f}"
    )
    for event in dict.fromkeys(record.event for record in records(source)):
        other = fit_factors(source, event)
        print(f"Without {event}: shape {other.shape:g}, variance {other.local_variance:g}")


if __name__ == "__main__":
    warnings.simplefilter("ignore", api.QuakeFireWarning)
    main(Path(sys.argv[1]))
