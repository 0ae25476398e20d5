"""Runs that cover the possible earthquakes and winds evenly, and the standard error of their mean.

The earthquake's rate of fires and the luck of their number each take one value from every equal stretch of
their range. The winds are dealt along the runs in the order of their fires, so that each wind meets mild and
severe earthquakes alike. Every run stays as likely as any other.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from quakefire.core.base.libraries import special
from quakefire.core.features.spread.graph import BOTH

# The multiples of these fill the unit interval evenly, and unlike each other.
_COUNT_STRIDE, _WIND_STRIDE = np.sqrt(2) - 1, (np.sqrt(5) - 1) / 2
_FEWEST_RUNS = 4  # a wind with fewer cannot show its own variance


class Design(NamedTuple):
    """How the runs were chosen. The arrays are by run."""

    rank: np.ndarray  # from 0, for the earthquake with the fewest fires
    wind: np.ndarray  # a position in the list of winds
    model: np.ndarray  # of spread

    def standard_error(
        self, values: np.ndarray, speed_ms: np.ndarray, rows: np.ndarray | None = None
    ) -> float:
        """Returns the standard error of the mean of values by run, or of those under the mask `rows`.

        Neighboring runs of one wind and model stand for the same stratum, so their differences show the variance
        that stratifying leaves. `speed_ms` is by wind. The result is NaN for a single run.
        """
        chosen = np.arange(len(values)) if rows is None else np.flatnonzero(rows)
        if len(chosen) < 2:
            return np.nan
        values, rank = values[chosen].astype(float), self.rank[chosen]
        wind, model = self.wind[chosen], self.model[chosen]
        group = np.unique(np.column_stack([model, wind]), axis=0, return_inverse=True)[1].ravel()
        rare = np.bincount(group)[group] < _FEWEST_RUNS
        if rare.sum() == 1:
            # A single run has no fellow, so it joins the wind that is most like its own.
            unlike = np.abs(speed_ms[wind] - speed_ms[wind[rare]]) + np.where(rare, np.inf, 0)
            group[rare] = group[unlike.argmin()]
        else:
            group[rare] = -1
        order = np.lexsort((rank, speed_ms[wind], model, group))
        parts = np.split(values[order], np.flatnonzero(np.diff(group[order])) + 1)
        return float(
            np.sqrt(sum(len(part) * np.mean(np.diff(part) ** 2) / 2 for part in parts)) / len(values)
        )


def quantiles(runs: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Returns two uniform numbers for each run, for its rate of fires and for their number.

    Together they cover the unit square evenly. The runs are shuffled, so that any stretch of them is a fair sample.
    """
    stratum = rng.permutation(runs)
    of_rate = (stratum + rng.random(runs)) / runs
    of_count = (_dealt(stratum, _COUNT_STRIDE, rng) + rng.random(runs)) / runs
    return of_rate, of_count


def poisson_quantile(level: np.ndarray, mean: np.ndarray) -> np.ndarray:
    """Returns the smallest count that a Poisson variable stays within with the chance `level`."""
    too_few = np.full(len(mean), -1.0)
    enough = np.ceil(mean + 10 * np.sqrt(mean) + 20)
    while (enough - too_few > 1).any():
        middle = np.ceil((too_few + enough) / 2)
        holds = special.pdtr(middle, mean) >= level
        too_few, enough = np.where(holds, too_few, middle), np.where(holds, middle, enough)
    return np.abs(enough).astype(int)


def design_runs(rank: np.ndarray, p_wind: np.ndarray, spread_model: int, rng: np.random.Generator) -> Design:
    """Returns the wind and spread model of each run. Each gets its share of the runs, to within one."""
    level = (_dealt(rank, _WIND_STRIDE, rng) + rng.random()) / len(rank)
    wind = np.searchsorted(np.cumsum(p_wind), level, side="right").clip(max=len(p_wind) - 1)
    model = np.full(len(rank), spread_model)
    if spread_model == BOTH:
        model[np.lexsort((rank, wind))] = (np.arange(len(rank)) + rng.integers(2)) % 2
    return Design(rank, wind, model)


def _dealt(rank: np.ndarray, stride: float, rng: np.random.Generator) -> np.ndarray:
    """Returns another ranking, in which every stretch holds ranks from all over the first."""
    return (np.argsort(np.argsort(rank * stride % 1)) + rng.integers(len(rank))) % len(rank)
