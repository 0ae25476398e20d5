"""Maximum-likelihood fits for calibration. A design's first column is the constant."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from quakefire.core.base.libraries import optimize, special

# A negative binomial with this shape is a Poisson for every practical purpose.
POISSON_K = 1e6

_ITERATIONS = 100
_TOLERANCE = 1e-9

# From the linear predictor: the log-likelihood, and each row's slope and curvature.
Terms = Callable[[np.ndarray], tuple[float, np.ndarray, np.ndarray]]


class CollinearError(ArithmeticError):
    """A column is constant, or follows from the ones before it."""

    def __init__(self, column: int) -> None:
        super().__init__(column)
        self.column = column


class SeparationError(ArithmeticError):
    """The likelihood rises for ever, because the terms tell the outcomes apart perfectly."""


@dataclass(frozen=True)
class Estimate:
    """A fitted regression: its coefficients, their covariance and the fitted values."""

    coefficients: np.ndarray
    covariance: np.ndarray
    fitted: np.ndarray
    log_likelihood: float

    @property
    def standard_errors(self) -> np.ndarray:
        return np.sqrt(np.diag(self.covariance))


def logistic(design: np.ndarray, outcome: np.ndarray, weights: np.ndarray | None = None) -> Estimate:
    """Logistic regression of outcomes 0 and 1. A row counts `weights` times."""
    x, back = _standardised(design)
    weights = np.ones(len(x)) if weights is None else weights

    def terms(eta: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        p, q = special.expit(eta), special.expit(-eta)
        likelihood = -weights @ np.logaddexp(0, np.where(outcome > 0, -eta, eta))
        return likelihood, weights * np.where(outcome > 0, q, -p), weights * p * q

    beta = _maximise(x, terms, np.zeros(x.shape[1]))
    likelihood, _, curvature = terms(x @ beta)
    return Estimate(back @ beta, _covariance(x, curvature, back), special.expit(x @ beta), float(likelihood))


def negative_binomial(design: np.ndarray, counts: np.ndarray) -> tuple[Estimate, float, float]:
    """Log-link regression with variance mu + mu²/k. Returns the estimate, k and k's standard error.

    As in R's glm.nb, the covariance is the inverse of the expected information at the fitted k.
    Counts that scatter no more than a Poisson's give POISSON_K, with a standard error of NaN.
    """
    x, back = _standardised(design)
    start = np.linalg.lstsq(x, np.log(counts + 0.5), rcond=None)[0]

    def fit_at(k: float) -> np.ndarray:
        def terms(eta: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
            share, rest = special.expit(eta - np.log(k)), special.expit(np.log(k) - eta)
            return _count_likelihood(counts, eta, k), counts * rest - k * share, (counts + k) * share * rest

        return _maximise(x, terms, start)

    def slope(ln_k: float) -> float:
        """Of the profile likelihood in k."""
        k = np.exp(ln_k)
        mu = np.exp(x @ fit_at(k))
        gammas = special.digamma(counts + k) - special.digamma(k)
        return float(np.sum(gammas - np.log1p(mu / k) + (mu - counts) / (k + mu)))

    # The profile can have a second peak at the Poisson end, so compare all the peaks.
    grid = np.log(np.geomspace(1e-3, 1e4, 22))
    slopes = [slope(ln_k) for ln_k in grid]
    peaks = [
        float(np.exp(optimize.brentq(slope, low, high, xtol=1e-12)))
        for low, high, rising, falling in zip(grid, grid[1:], slopes, slopes[1:])
        if rising > 0 >= falling
    ]
    k = max([*peaks, POISSON_K], key=lambda k: _count_likelihood(counts, x @ fit_at(k), k))
    beta = fit_at(k)
    mu = np.exp(x @ beta)
    estimate = Estimate(
        back @ beta, _covariance(x, mu * k / (mu + k), back), mu, _count_likelihood(counts, x @ beta, k)
    )
    return estimate, k, np.nan if k == POISSON_K else _shape_error(counts, mu, k)


def rate_ratios(events: np.ndarray, exposure: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each group's rate over the highest rate, and its standard error for Poisson counts above zero."""
    rates = events / exposure
    top = int(np.argmax(rates))
    ratios = rates / rates[top]
    errors = ratios * np.sqrt(1 / events + 1 / events[top])
    errors[top] = 0.0
    return ratios, errors


def _count_likelihood(counts: np.ndarray, eta: np.ndarray, k: float) -> float:
    ways = -special.betaln(k, counts + 1) - np.log(counts + k)
    odds = eta - np.log(k)
    return float(np.sum(ways - k * np.logaddexp(0, odds) - counts * np.logaddexp(0, -odds)))


def _shape_error(counts: np.ndarray, mu: np.ndarray, k: float) -> float:
    trigammas = special.polygamma(1, k) - special.polygamma(1, counts + k)
    information = np.sum(trigammas - 1 / k + 2 / (mu + k) - (counts + k) / (mu + k) ** 2)
    return float(information**-0.5) if information > 0 else np.nan


def _standardised(design: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The design centered and scaled, and the matrix that takes its coefficients back."""
    back = np.eye(design.shape[1])
    for column in range(1, design.shape[1]):
        mean, spread = design[:, column].mean(), design[:, column].std()
        if spread <= 1e-9 * abs(mean):
            raise CollinearError(column)
        back[0, column], back[column, column] = -mean / spread, 1 / spread
        singular = np.linalg.svd(design @ back[:, : column + 1], compute_uv=False)
        if len(singular) <= column or singular[-1] < 1e-5 * singular[0]:
            raise CollinearError(column)
    return design @ back, back


def _maximise(x: np.ndarray, terms: Terms, beta: np.ndarray) -> np.ndarray:
    """Newton's method with step halving. Under separation the steps never shrink."""
    for _ in range(_ITERATIONS):
        likelihood, score, curvature = terms(x @ beta)
        information = (x.T * curvature) @ x
        if not np.linalg.cond(information) < 1e13:
            break
        step = np.linalg.solve(information, x.T @ score)
        if np.max(np.abs(step)) < _TOLERANCE:
            return beta + step
        step /= max(1.0, np.max(np.abs(step)) / 10)
        while terms(x @ (beta + step))[0] < likelihood - 1e-9 * (1 + abs(likelihood)):
            step /= 2
        beta = beta + step
    raise SeparationError


def _covariance(x: np.ndarray, curvature: np.ndarray, back: np.ndarray) -> np.ndarray:
    covariance = back @ np.linalg.inv((x.T * curvature) @ x) @ back.T
    return (covariance + covariance.T) / 2
