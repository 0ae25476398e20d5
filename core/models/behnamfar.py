"""The time until escaping gas ignites (Behnamfar and Rajabipour 2008). Times are in minutes."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

# The values of the papers' examples, which are not measurements (Table 2 of Rajabipour and Behnamfar 2016).
K = 0.999
NU_BREAK, NU_LEAK, NU_REGULATOR = 0.0036, 0.0018, 0.0018
P_PLUME = 0.75


@dataclass(frozen=True)
class IgnitionTime:
    """The distribution, given a flammable plume. `k` is the chance that one spark fails to light it."""

    nu: float
    k: float = K

    @property
    def _rate(self) -> float:
        return -self.nu * math.log(self.k) / 3

    def cdf(self, t: ArrayLike) -> np.ndarray:
        """Eq. 16: 1 - k^(νt³/3)."""
        return -np.expm1(-self._rate * np.asarray(t, float) ** 3)

    def pdf(self, t: ArrayLike) -> np.ndarray:
        """Eq. 17."""
        minutes = np.asarray(t, float)
        return 3 * self._rate * minutes**2 * np.exp(-self._rate * minutes**3)

    def first(self, other: IgnitionTime, t: float) -> np.ndarray:
        """The chance of ignition by `t` and before `other`. Both hazards go as t², so their ratio is fixed."""
        either = self._rate + other._rate
        return self._rate / either * -np.expm1(-either * t**3)

    def quantile(self, share: float) -> float:
        """The time by which this share of plumes has ignited."""
        return (-math.log1p(-share) / self._rate) ** (1 / 3) if self._rate else math.inf


def nu_of_plume(along_m_min: float, across_m_min: float, sparks_m2_min: float) -> float:
    """ν = πV²ρ, where V² is the product of the speeds at which the plume's two half-axes grow.

    Eq. 7 and 8 print a sum of the speeds; the 2016 paper has the product, as an ellipse needs.
    """
    return math.pi * along_m_min * across_m_min * sparks_m2_min
