"""When fires start: a Weibull curve, cut off at ten days. No source gives it, so it is an assumption."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

# The data behind the ignition models hold the fires of the first ten days.
LAST_MINUTE = 10 * 24 * 60


@dataclass(frozen=True)
class StartCurve:
    median_min: float  # before the cut
    shape: float  # 1 is a steady decline

    def share_by(self, minutes: ArrayLike) -> np.ndarray:
        """The share of all fires that have started by then."""
        return self._uncut(np.minimum(minutes, LAST_MINUTE)) / self._uncut(LAST_MINUTE)

    def minutes(self, uniform: np.ndarray) -> np.ndarray:
        """The inverse of `share_by`."""
        halvings = -np.log1p(-uniform * self._uncut(LAST_MINUTE)) / np.log(2)
        return self.median_min * halvings ** (1 / self.shape)

    def _uncut(self, minutes: np.ndarray | float) -> np.ndarray:
        return -np.expm1(-np.log(2) * (minutes / self.median_min) ** self.shape)
