"""Kelly and Tell (2011), LA-UR-11-01857: prediction limits for the number of ignitions.

The count is Poisson with a parameter m. That is gamma with mean mu and shape k, and the estimate
of mu is lognormal. The report numbers no equations, so its section titles stand here.

The model does not add up: it serves one structure or one whole jurisdiction, never a sum of tracts.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from quakefire.core.base.libraries import special

# Fire departments are taken to see 73% of fires ("Adjustments to the model").
UNREPORTED = 1.37

# The report rounds the 95% normal quantile differently in its two limits.
Z_CONFIDENCE = 1.65
Z_PREDICTION = 1.645
LEVEL = 0.95


@dataclass(frozen=True)
class CountFit:
    """ln(mu) = c0 + c1 ln(PGA in g) + c2 ln(million ft²), and the range of the data behind it."""

    name: str
    coefficients: tuple[float, ...]
    covariance: tuple[tuple[float, ...], ...]
    k: float
    pga_range_g: tuple[float, float]
    floor_range_mmsf: tuple[float, float]


PUBLISHED = CountFit(
    name="Kelly and Tell (2011), Alaska and California 1906–1989",
    coefficients=(-0.53183, 1.08995, 0.89368),
    # The printed Var(eta) has twice each covariance.
    covariance=(
        (0.30004, 0.11987 / 2, -0.08848 / 2),
        (0.11987 / 2, 0.10844, 0.04111 / 2),
        (-0.08848 / 2, 0.04111 / 2, 0.01697),
    ),
    k=1.635,
    pga_range_g=(0.07, 0.71),
    floor_range_mmsf=(3.33, 1422.22),
)


def design(pga_g: ArrayLike, floor_mmsf: ArrayLike) -> np.ndarray:
    """The regression's terms, along a last axis. Both inputs are above zero."""
    ln_pga, ln_floor = np.broadcast_arrays(np.log(pga_g), np.log(floor_mmsf))
    return np.stack([np.ones(ln_pga.shape), ln_pga, ln_floor], axis=-1)


@dataclass(frozen=True)
class Prediction:
    """The log of the mean count, with its standard error, for any number of sites."""

    eta: np.ndarray
    sigma: np.ndarray
    k: float

    def adjusted(self, r: ArrayLike = 0.0) -> Prediction:
        """With unreported fires, and `r` more for several ignitions reported as one fire."""
        return Prediction(self.eta + np.log(UNREPORTED + np.asarray(r, dtype=float)), self.sigma, self.k)

    def mean(self) -> np.ndarray:
        """The fitted mu ("Negative binomial regression model")."""
        return np.exp(self.eta)

    def confidence_limit(self) -> np.ndarray:
        """The upper 95% confidence limit of mu ("Confidence limits")."""
        return np.exp(self.eta + Z_CONFIDENCE * self.sigma)

    def prediction_limit(self) -> np.ndarray:
        """The upper 95% limit of m by the spreadsheet method, which takes m as lognormal (Appendix B)."""
        variance = np.log1p(1 / self.k) + self.sigma**2
        ln_theta = self.eta + self.sigma**2 / 2
        return np.exp(ln_theta - variance / 2 + Z_PREDICTION * np.sqrt(variance))

    def integrated_prediction_limit(self) -> np.ndarray:
        """The upper 95% limit of m, from the gamma-lognormal mixture f_m ("Prediction limits")."""
        nodes, weights = self._nodes()
        spread = np.asarray(self.sigma)[..., None] * nodes
        # Newton's method in ln(m / mu). The spreadsheet limit is within a few percent of the root.
        ln_ratio = np.log(self.prediction_limit()) - self.eta
        for _ in range(50):
            ln_x = np.log(self.k) + np.asarray(ln_ratio)[..., None] - spread
            below = special.gammainc(self.k, np.exp(ln_x)) @ weights
            density = np.exp(self.k * ln_x - np.exp(ln_x) - special.gammaln(self.k)) @ weights
            step = np.clip((LEVEL - below) / np.maximum(density, 1e-300), -0.25, 0.25)
            ln_ratio = ln_ratio + step
            if not np.any(np.abs(step) > 1e-10):
                break
        return np.exp(self.eta + ln_ratio)

    def at_least(self, n: ArrayLike) -> np.ndarray:
        """P(count >= n) for n >= 1, from the mixture of negative binomial and lognormal, f_y."""
        nodes, weights = self._nodes()
        ln_mu = np.asarray(self.eta)[..., None] + np.asarray(self.sigma)[..., None] * nodes
        success = special.expit(ln_mu - np.log(self.k))
        return special.betainc(np.asarray(n, dtype=float)[..., None], self.k, success) @ weights

    def at_least_conservative(self, n: ArrayLike) -> np.ndarray:
        """P(count >= n) for a Poisson count at the spreadsheet limit ("Conservative applications")."""
        return special.gammainc(n, self.prediction_limit())

    def count_quantile(self, level: float) -> int:
        """The smallest count that is not exceeded with probability `level`, for one site."""
        low, high = -1, 1
        while self.at_least(high + 1) > 1 - level:
            low, high = high, 2 * high
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if self.at_least(middle + 1) > 1 - level else (low, middle)
        return high

    def _nodes(self) -> tuple[np.ndarray, np.ndarray]:
        """The trapezoid rule for a standard normal, fine enough to resolve the gamma's own width."""
        width = min(max(self.k**-0.5, 0.01), 1.0)
        step = 0.4 * min(1.0, width / max(float(np.max(self.sigma, initial=0.0)), 1e-9))
        nodes = np.linspace(-9, 9, int(18 / step) + 2)
        weights = np.exp(-(nodes**2) / 2)
        return nodes, weights / weights.sum()


def predict(pga_g: ArrayLike, floor_mmsf: ArrayLike, fit: CountFit = PUBLISHED) -> Prediction:
    """The prediction for fires that a fire department attends, before any adjustment."""
    terms = design(pga_g, floor_mmsf)
    variance = np.einsum("...i,ij,...j->...", terms, np.array(fit.covariance), terms)
    return Prediction(terms @ np.array(fit.coefficients), np.sqrt(np.maximum(variance, 0.0)), fit.k)
