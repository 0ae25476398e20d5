"""How far a count of fires may fall from its mean.

Given its rate, a count is Poisson. The rate is the forecast times up to three factors, each with the mean 1. The
event factor is gamma and serves the whole earthquake. The local factor varies from place to place (see
`local_factor`). A scenario adds a lognormal factor, because its shaking is unknown.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from quakefire.core.base.libraries import special
from quakefire.core.models import local_factor

# All three come from scripts/fit_range.py, on resources/tables/ignition_records.csv.
FITTED_SHAPE = 20.0  # of the event factor
FITTED_VARIANCE = 4.0  # of the local factor
SINGLE_SHAPE = 3.67  # of the event factor where there is no local factor

CHANCE_ALONE = 1e6  # from this shape on, earthquakes do not differ
LOW, HIGH = 0.05, 0.95
_Z = np.linspace(-6, 6, 121)


@dataclass(frozen=True)
class Counts:
    """The distribution of the number of fires in one area, or in each of several: a mixture of negative binomials.

    `means` and `chances` have the shape (parts,) or (areas, parts). An area whose means are NaN is unknown.
    """

    means: np.ndarray
    chances: np.ndarray
    shape: float  # of every part

    @classmethod
    def poisson(cls, mean: float) -> Counts:
        """Returns the count that chance alone gives."""
        return cls(np.array([mean], float), np.ones(1), CHANCE_ALONE)

    @property
    def mean(self) -> Any:
        """The mean of each area's count."""
        return (self.means * self.chances).sum(axis=-1)

    def range(self) -> tuple[int, int]:
        """Returns the central 90% of the count of a single area."""
        return int(self.quantile(LOW)), int(self.quantile(HIGH))

    def more_than(self, count: ArrayLike) -> Any:
        """Returns the chance that the fires number more than `count`. NaN in gives NaN out."""
        most, means, chances = np.broadcast_arrays(np.floor(count)[..., None], self.means, self.chances)
        above = np.where(np.isnan(most + means), np.nan, 0.0)
        needed = (chances > 1e-14) & (above == 0)
        most, means = most[needed], means[needed]
        if self.shape >= CHANCE_ALONE:
            above[needed] = special.gammainc(most + 1, means)
        else:
            above[needed] = special.betainc(most + 1, self.shape, means / (self.shape + means))
        return (above * chances).sum(axis=-1)

    def quantile(self, level: float) -> Any:
        """Returns the smallest count that is not exceeded with the chance `level`, or NaN for an unknown area."""
        # By Markov's inequality the answer is at most `enough`.
        enough = np.floor(np.asarray(self.mean) / (1 - level))
        too_few = np.full(enough.shape, -1.0)
        while (open_ := enough - too_few > 1).any():
            middle = np.where(open_, np.floor((too_few + enough) / 2), np.nan)
            holds = self.more_than(middle) <= 1 - level
            too_few = np.where(open_ & ~holds, middle, too_few)
            enough = np.where(holds, middle, enough)
        return enough


@dataclass(frozen=True)
class Uncertainty:
    """The sizes of the factors on a forecast."""

    shape: float = FITTED_SHAPE  # k of the event factor
    local_variance: float = FITTED_VARIANCE  # of the local factor at a point
    scatter: float = 0.0  # the standard deviation of the logarithm of a scenario's factor
    model: str = ""  # the name of a local calibration
    outside_california: bool = False  # whether the published model is applied where it has not been tested

    @property
    def scenario(self) -> bool:
        """Whether the shaking is that of an earthquake that has not happened."""
        return self.scatter > 0

    @property
    def chance_alone(self) -> bool:
        """Whether the event factor is left out."""
        return self.shape >= CHANCE_ALONE

    @property
    def fitted(self) -> bool:
        """Whether the event and local factors have their default sizes."""
        return (self.shape, self.local_variance) == (FITTED_SHAPE, FITTED_VARIANCE)

    def without_local_factor(self) -> Uncertainty:
        """Returns the uncertainty for places that are unknown. The event factor then carries all the model's error."""
        return replace(self, shape=SINGLE_SHAPE if self.fitted else self.shape, local_variance=0.0)

    def counts(self, loads: Any) -> Counts:
        """Returns the count in each area, from a sparse matrix (areas, sources) of the fires expected in it."""
        mean = np.asarray(loads.sum(axis=1)).reshape(-1, 1)
        if not self.local_variance:
            levels, chances = self._scenario_levels()
            return Counts(mean * levels, np.tile(chances, (len(mean), 1)), self.shape)
        levels, chances = local_factor.LEVELS, local_factor.area_factors(loads, self.local_variance)
        if self.scenario:
            steps = np.log(levels / levels[:, None])
            blur = np.exp(-((steps / self.scatter + self.scatter / 2) ** 2) / 2)
            chances = chances @ (blur / blur.sum(axis=1, keepdims=True))
        return Counts(mean * levels / (chances @ levels)[:, None], chances, self.shape)

    def event_factors(self, runs: int, rng: np.random.Generator) -> np.ndarray:
        """Returns each run's event factor times its scenario factor. A part that does not vary draws no numbers."""
        levels, chances = self._scenario_levels()
        drawn = rng.choice(levels, runs, p=chances) if self.scenario else np.ones(runs)
        return drawn if self.chance_alone else drawn * rng.gamma(self.shape, 1 / self.shape, runs)

    def _scenario_levels(self) -> tuple[np.ndarray, np.ndarray]:
        z = _Z if self.scenario else np.zeros(1)
        chances = np.exp(-(z**2) / 2)
        return np.exp(self.scatter * z - self.scatter**2 / 2), chances / chances.sum()


def still_to_come(prior: Counts, reported: int, shares: np.ndarray, chances: np.ndarray) -> Counts:
    """Returns the fires of one area that are not yet reported, by Bayes' rule.

    Each fire has been reported with the same chance, which is one of `shares` with the prior `chances`. The result has
    one part for each share and each part of the prior, in that order. In each, the event factor is gamma again, with
    the reported fires added to its shape and the fires that were due added to its rate.
    """
    shape = prior.shape if prior.shape < CHANCE_ALONE else 1e15
    due = shares[:, None] * prior.means
    log_likelihood = special.xlogy(reported, due) - (shape + reported) * np.log1p(due / shape)
    with np.errstate(divide="ignore"):
        log_weights = log_likelihood + np.log(chances[:, None] * prior.chances)
    weights = np.exp(log_weights - log_weights.max())
    means = (prior.means - due) * (shape + reported) / (shape + due)
    return Counts(means.ravel(), weights.ravel() / weights.sum(), shape + reported)
