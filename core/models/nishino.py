"""Fire doors jammed by story drift, and the life risk that follows.

Nishino, Hada, Kawase and Matsushima (2025), Journal of Building Engineering, 112362.
Drift is the peak story drift angle in radians. NaN goes in and comes out as unknown.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from quakefire.core.base.libraries import special

NORMAL_IGNITION = 4e-7  # building fires a person a day in Japan (Eq. 8)
ACTIVATION, CLOSING = 0.93, 0.97  # reliabilities in normal times (Eq. 9)
STAIRS = 2
FITTED_STOREYS = (8, 11)
LARGEST_FITTED_DRIFT = 0.042

# Section 3: the largest drift in a building, by its structural damage.
YIELD_DRIFT, SEVERE_DRIFT = 1 / 100, 1 / 30
DAMAGE_LEVELS = ("slight", "moderate", "severe")


@dataclass(frozen=True)
class Fragility:
    """A lognormal curve of the chance of door damage against drift in radians (Eq. 1)."""

    median: float
    beta: float = 0.4

    def probability(self, drift: ArrayLike) -> np.ndarray:
        """Probability that a door reaches this damage level or a worse one (Eq. 1)."""
        with np.errstate(divide="ignore"):
            return special.ndtr(np.log(np.asarray(drift, float) / self.median) / self.beta)


D2 = Fragility(0.0094)  # does not open and close normally
D3 = Fragility(0.0117)  # does not open, or does not close


@dataclass(frozen=True)
class Doors:
    """Stair doors that a smoke detector releases."""

    d2: Fragility = D2
    activation: float = ACTIVATION
    closing: float = CLOSING

    @property
    def normal_failure(self) -> float:
        """Probability that a door fails to close in normal times (Eq. 9)."""
        return 1 - self.activation * self.closing

    def failure(self, drift: ArrayLike) -> np.ndarray:
        """Probability that a door fails to close after the earthquake (Eq. 10)."""
        return 1 - self.activation * (1 - self.d2.probability(drift)) * self.closing


def trapped_share(
    failure: ArrayLike, building: np.ndarray, floor: np.ndarray, storeys: np.ndarray, stairs: np.ndarray
) -> np.ndarray:
    """Expected share of each building's occupants that one fire cuts off: Eq. 4's sum over n².

    The first three arguments have an entry for every floor, counted from 1, of every building.
    Occupants above the fire are lost when the door of every stair on its floor stays open.
    """
    terms = np.asarray(failure, float) ** stairs[building] * (storeys[building] - floor)
    return np.bincount(building, terms, len(storeys)) / storeys**2


def uniform_trapped_share(failure: ArrayLike, storeys: ArrayLike, stairs: ArrayLike = STAIRS) -> np.ndarray:
    """The same where every floor has the same failure probability (as in Eq. 6)."""
    n = np.asarray(storeys, float)
    return np.asarray(failure, float) ** np.asarray(stairs, float) * (n - 1) / (2 * n)


def door_factor(share: ArrayLike, storeys: ArrayLike, stairs: ArrayLike, doors: Doors) -> np.ndarray:
    """The second bracket of Eq. 7, from the trapped share. One story has none: NaN."""
    normal = uniform_trapped_share(doors.normal_failure, storeys, stairs)
    return np.asarray(share, float) / np.where(normal > 0, normal, np.nan)


def ignition_ratio(pgv_cms: ArrayLike, a: float, b: float, normal: float = NORMAL_IGNITION) -> np.ndarray:
    """Ignitions after the earthquake over those of a normal day (Eq. 8)."""
    return np.exp(a) * np.asarray(pgv_cms, float) ** b / normal


def damage_level(largest_drift: ArrayLike) -> np.ndarray:
    """The index in DAMAGE_LEVELS of the structural damage that goes with a building's largest drift."""
    return np.searchsorted([YIELD_DRIFT, SEVERE_DRIFT], largest_drift, side="right")


def best_models(largest_drift: np.ndarray, share: np.ndarray, observed: int) -> np.ndarray:
    """Steps 2 and 3 of section 3: of the models that give the observed damage, the commonest.

    Returns their indices: none where no model fits, several where shares tie.
    """
    fits = damage_level(largest_drift) == observed
    return np.flatnonzero(fits & (share == share.max(where=fits, initial=0)))
