"""Monte Carlo of the number and time of ignitions in each tract.

Given its rate, a tract's count is Poisson. The sources of uncertainty change the rate from run to run.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from quakefire.core.models import khorasani


def stream(seed: int, purpose: str) -> np.random.Generator:
    """Each purpose has its own stream, so that one option does not change another's draws."""
    return np.random.default_rng([seed, *purpose.encode()])


def coefficient_draws(fit: khorasani.Fit, runs: int, rng: np.random.Generator) -> np.ndarray:
    """(runs, 4) normal draws. They are independent where the fit has no covariance."""
    normal = rng.standard_normal((runs, len(fit.coefficients)))
    if fit.covariance is None:
        return fit.coefficients + normal * fit.standard_errors
    return fit.coefficients + normal @ np.linalg.cholesky(np.array(fit.covariance)).T


@dataclass(frozen=True)
class ShakingScatter:
    """Lognormal scatter about the mapped PGA, which is the median."""

    sigma: np.ndarray  # of each tract, in all
    shared: float  # the part of the variance that all tracts share
    factor: np.ndarray  # the Cholesky factor of the correlation of the rest

    def multipliers(self, runs: int, rng: np.random.Generator) -> np.ndarray:
        """(runs, tracts)."""
        normal = rng.standard_normal((runs, len(self.sigma) + 1))
        within = normal[:, 1:].astype(self.factor.dtype) @ self.factor.T
        return np.exp(self.sigma * (np.sqrt(self.shared) * normal[:, :1] + np.sqrt(1 - self.shared) * within))


def scattered_hazus_rates(
    mean: np.ndarray, floor_kft2: np.ndarray, residual: float, rng: np.random.Generator
) -> np.ndarray:
    """Returns rates drawn about the expected ignitions `mean`, which has the shape (runs, tracts).

    `residual` is the standard deviation of a tract's rate, in fires per million square feet. The rate
    is drawn from a gamma distribution, which keeps its mean where a clipped normal would raise it.
    """
    if residual <= 0:
        return mean
    live = mean > 0
    variance = np.broadcast_to((residual * floor_kft2 / 1000) ** 2, mean.shape)[live]
    rates = mean.copy()
    rates[live] = rng.gamma(mean[live] ** 2 / variance, variance / mean[live])
    return rates


def fires(rates: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """The run and the tract of every fire, in order of run, for (runs, tracts) of rates."""
    counts = rng.poisson(rates)
    run, tract = np.nonzero(counts)
    return np.repeat(run, counts[run, tract]), np.repeat(tract, counts[run, tract])


def quantile(counts: np.ndarray, level: float) -> np.ndarray:
    """Along the first axis, the smallest count that a share `level` of the runs do not exceed."""
    at = max(int(np.ceil(level * len(counts) - 1e-9)) - 1, 0)
    return np.partition(counts, at, axis=0)[at]
