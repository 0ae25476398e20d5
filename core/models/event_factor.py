"""The one account of how far a count of fires may fall from its mean.

Given its rate, a count is Poisson. Each earthquake multiplies all its rates by one factor with mean 1.
For the model's error that factor is gamma, which makes the count negative binomial. For a scenario it is
also lognormal, since the shaking itself is unknown.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from quakefire.core.base.libraries import optimize, special

FITTED_SHAPE = 3.67  # scripts/fit_range.py, on resources/tables/ignition_events.csv
CHANCE_ALONE = 1e6  # from this shape on, earthquakes do not differ
LOW, HIGH = 0.05, 0.95
_Z = np.linspace(-6, 6, 121)


@dataclass(frozen=True)
class Uncertainty:
    """Every `mean` below is the one that was expected before any fire was reported."""

    shape: float = FITTED_SHAPE  # k of the gamma factor
    scatter: float = 0.0  # the standard deviation of the logarithm of a scenario's factor
    model: str = ""  # the name of a local calibration
    reported: int = 0
    due: float = 0.0  # the fires that were expected where `reported` were seen

    @property
    def scenario(self) -> bool:
        return self.scatter > 0

    @property
    def chance_alone(self) -> bool:
        return self.shape >= CHANCE_ALONE

    def given(self, reported: int, due: float) -> Uncertainty:
        """By Bayes' rule, the gamma factor then has the shape k + reported and the rate k + due."""
        return replace(self, reported=self.reported + reported, due=self.due + due)

    def mean_factor(self) -> float:
        """1 until fires are reported."""
        factors, weights = self._mixture()
        return float(factors @ weights)

    def range(self, mean: float) -> tuple[int, int]:
        """The central 90% of the count."""
        return int(self.quantile(LOW, mean)), int(self.quantile(HIGH, mean))

    def quantile(self, level: float, mean: ArrayLike) -> np.ndarray:
        """The smallest count that is not exceeded with the chance `level`. NaN in gives NaN out."""
        known = np.nan_to_num(np.asarray(mean, float))
        # By Markov's inequality the answer is at most `enough`.
        too_few, enough = np.full(known.shape, -1.0), np.ceil(known * self.mean_factor() / (1 - level))
        for _ in range(int(np.log2(enough.max(initial=0) + 1)) + 1):
            middle = np.ceil((too_few + enough) / 2)
            holds = self.more_than(middle, known) <= 1 - level
            too_few, enough = np.where(holds, too_few, middle), np.where(holds, middle, enough)
        return np.where(np.isnan(mean), np.nan, np.abs(enough))

    def more_than(self, count: ArrayLike, mean: ArrayLike) -> np.ndarray:
        """The chance that the fires number more than `count`. NaN in gives NaN out."""
        factors, weights = self._mixture()
        most, means = np.floor(count)[..., None], np.asarray(mean, float)[..., None] * factors
        shape = self.shape + self.reported
        if self.chance_alone:
            chances = special.gammainc(most + 1, means)
        else:
            chances = special.betainc(most + 1, shape, means / (shape + means))
        return np.where(np.isnan(most + means), np.nan, chances) @ weights

    def factors(self, runs: int, rng: np.random.Generator) -> np.ndarray:
        """One for each simulated earthquake. A part that does not vary draws no numbers."""
        factors, weights = self._mixture()
        drawn = rng.choice(factors, runs, p=weights) if self.scenario else np.full(runs, factors[0])
        shape = self.shape + self.reported
        return drawn if self.chance_alone else drawn * rng.gamma(shape, 1 / shape, runs)

    def _mixture(self) -> tuple[np.ndarray, np.ndarray]:
        """The gamma's mean at each level of a scenario's shaking, and the chance of that level."""
        z = _Z if self.scenario else np.zeros(1)
        levels, log_weights = np.exp(self.scatter * z - self.scatter**2 / 2), -(z**2) / 2
        due = self.due * levels
        if self.chance_alone:
            factors, log_likelihood = levels, self.reported * np.log(levels) - due
        else:
            factors = levels * (self.shape + self.reported) / (self.shape + due)
            log_likelihood = self.reported * np.log(factors) - self.shape * np.log1p(due / self.shape)
        log_weights = log_weights + log_likelihood
        weights = np.exp(log_weights - log_weights.max())
        return factors, weights / weights.sum()


POISSON = Uncertainty(CHANCE_ALONE)


def fit_shape(expected: np.ndarray, observed: np.ndarray) -> float:
    """The k of greatest negative binomial likelihood, from each earthquake's totals."""

    def misfit(log_shape: float) -> float:
        k = np.exp(log_shape)
        ways = special.gammaln(observed + k) - special.gammaln(k)
        return -np.sum(ways - k * np.log1p(expected / k) - observed * np.log(k + expected))

    bounds = (np.log(0.01), np.log(CHANCE_ALONE))
    return float(np.exp(optimize.minimize_scalar(misfit, bounds=bounds, method="bounded").x))
