"""The lumped-mass building whose story drifts Nishino and others (2025) calculate.

Their section 3 fixes a degrading trilinear spring, a yield drift of 1/100 and strength as a
base-shear coefficient. Every other default here is our assumption.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from quakefire.core.base.progress import Progress, silent
from quakefire.core.base.units import GRAVITY_MS2
from quakefire.core.models.hysteresis import DegradingTrilinear
from quakefire.core.models.nishino import YIELD_DRIFT
from quakefire.core.models.time_history import Response, integrate

DESIGN_PERIOD_PER_METRE = 0.02  # s, for concrete buildings in the Japanese code


@dataclass(frozen=True)
class ShearBuilding:
    """Floors of equal mass and height."""

    storeys: int
    storey_height_m: float = 3.0
    yield_drift: float = YIELD_DRIFT
    crack_strength: float = 1 / 3  # of the yield strength
    yield_stiffness: float = 0.3  # secant stiffness at yield, over the initial stiffness
    hardening: float = 0.01  # stiffness after yield, over the initial stiffness
    degradation: float = 0.4
    damping: float = 0.05

    def strengths(self, base_shear: ArrayLike) -> np.ndarray:
        """Yield shear of each story (last axis) per unit floor mass, in m/s².

        It follows the Ai distribution of the Japanese building code.
        """
        carried = np.arange(self.storeys, 0, -1)
        alpha = carried / self.storeys
        period = DESIGN_PERIOD_PER_METRE * self.storeys * self.storey_height_m
        ai = 1 + (1 / np.sqrt(alpha) - alpha) * 2 * period / (1 + 3 * period)
        return np.asarray(base_shear, float)[..., None] * ai * carried * GRAVITY_MS2

    def springs(self, base_shear: ArrayLike) -> DegradingTrilinear:
        strength, yield_m = self.strengths(base_shear), self.yield_drift * self.storey_height_m
        return DegradingTrilinear(
            yield_m * self.crack_strength * self.yield_stiffness,
            strength * self.crack_strength,
            yield_m,
            strength,
            self.hardening,
            self.degradation,
        )

    def shake(
        self, ground_ms2: np.ndarray, dt: float, base_shear: ArrayLike, progress: Progress = silent
    ) -> tuple[np.ndarray, Response]:
        """Peak drifts in radians by base-shear coefficient and story, with the whole response."""
        springs = self.springs(base_shear)
        response = integrate(ground_ms2, dt, np.ones(self.storeys), springs, self.damping, progress=progress)
        return response.peak_deformation / self.storey_height_m, response
