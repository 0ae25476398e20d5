"""A lognormal fragility fitted by maximum likelihood: Eq. 2 of Nishino and others (2025).

This is a probit regression on ln(drift), with slope 1/β. Intervals are Wald intervals on the
logarithms, from the observed information.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from quakefire.core.base.errors import InputError
from quakefire.core.base.libraries import special
from quakefire.core.models.nishino import Fragility
from quakefire.core.models.regression import SeparationError, _maximise

# A curve flatter than this hardly depends on drift, and its median can lie anywhere.
LARGEST_BETA = 5.0


@dataclass(frozen=True)
class Fit:
    """A lognormal fragility curve fitted by maximum likelihood, with its uncertainty."""

    curve: Fragility
    covariance: np.ndarray  # of ln(median) and ln(β); zero for a fixed β
    log_likelihood: float

    def intervals(self, confidence: float) -> np.ndarray:
        """Lower and upper limits of the median (first row) and of β (second)."""
        reach = special.ndtri((1 + confidence) / 2) * np.sqrt(np.diag(self.covariance))
        with np.errstate(over="ignore"):
            return np.array([[self.curve.median], [self.curve.beta]]) * np.exp(np.outer(reach, [-1, 1]))

    def band(self, drift: np.ndarray, confidence: float) -> tuple[np.ndarray, np.ndarray]:
        """Lower and upper limits of the probability at each drift."""
        probit = np.log(drift / self.curve.median) / self.curve.beta
        gradient = np.column_stack([np.full_like(probit, 1 / self.curve.beta), probit])
        reach = special.ndtri((1 + confidence) / 2) * np.sqrt((gradient @ self.covariance * gradient).sum(1))
        return special.ndtr(probit - reach), special.ndtr(probit + reach)


def fit(drift: ArrayLike, damaged: ArrayLike, doors: ArrayLike = 1, beta: float | None = 0.4) -> Fit:
    """Fit to rows of `doors` doors at a drift above zero, `damaged` of them damaged.

    A `beta` of None is fitted too.
    """
    x = np.log(np.asarray(drift, float))
    hits = np.asarray(damaged, float)
    misses = np.asarray(doors, float) - hits
    _check(x[hits > 0], x[misses > 0], beta is None)

    centre = np.average(x, weights=hits + misses)
    free, fixed_slope = (2, 0.0) if beta is None else (1, 1 / beta)
    design = np.column_stack([np.ones_like(x), x - centre])[:, :free]

    def terms(fitted: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        return _likelihood(fitted + fixed_slope * (x - centre), hits, misses)

    try:
        best = _maximise(design, terms, np.zeros(free))
    except SeparationError:
        raise InputError("The fit does not settle. Fix β at a larger value, or add inspections.") from None
    value, _, curvature = terms(design @ best)
    intercept, slope = best[0], best[1] if beta is None else fixed_slope
    if beta is None and slope < 1 / LARGEST_BETA:
        raise InputError(
            "Damage does not rise with drift in these inspections, so β cannot be fitted. "
            "Check the drift and damage fields, or fix β."
        )
    jacobian = np.array([[-1 / slope, intercept / slope**2], [0, -1 / slope]])[:, :free]
    covariance = jacobian @ np.linalg.inv((design.T * curvature) @ design) @ jacobian.T
    return Fit(Fragility(float(np.exp(centre - intercept / slope)), float(1 / slope)), covariance, value)


def _check(damaged_at: np.ndarray, sound_at: np.ndarray, beta_is_free: bool) -> None:
    """Refuse data for which the likelihood has no maximum."""
    if not sound_at.size:
        raise InputError(
            "Every inspected door is damaged, so the median cannot be estimated. "
            "Add sound doors, from floors with less drift."
        )
    if not damaged_at.size:
        raise InputError(
            "Every inspected door is sound, so the median cannot be estimated. "
            "Add damaged doors, from floors with more drift."
        )
    if beta_is_free and (sound_at.max() <= damaged_at.min() or damaged_at.max() <= sound_at.min()):
        raise InputError(
            "The drifts of the damaged and the sound doors do not overlap, so β cannot be fitted. "
            "Fix β, or add inspections."
        )


def _likelihood(z: np.ndarray, hits: np.ndarray, misses: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
    """The logarithm of Eq. 2 at probits z, with each row's slope and curvature."""
    log_hit, log_miss, log_density = (
        special.log_ndtr(z),
        special.log_ndtr(-z),
        -(z**2 + np.log(2 * np.pi)) / 2,
    )
    up, down = np.exp(log_density - log_hit), np.exp(log_density - log_miss)
    curvature = hits * up * (up + z) + misses * down * (down - z)
    return float(hits @ log_hit + misses @ log_miss), hits * up - misses * down, curvature
