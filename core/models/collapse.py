"""The probability that a building collapses, from a lognormal fragility in PGA."""

from __future__ import annotations

import numpy as np

from quakefire.core.base.libraries import special


def probability(
    pga_g: np.ndarray, median_g: np.ndarray, beta: np.ndarray, fraction: np.ndarray, pga_sigma: np.ndarray
) -> np.ndarray:
    """`fraction` of the buildings past the median collapse. With no dispersion at all this is a step.

    `beta` is the dispersion of the building's capacity and `pga_sigma` that of the shaking, in ln units.
    """
    spread = np.hypot(beta, pga_sigma)
    with np.errstate(divide="ignore", invalid="ignore"):
        margin = np.log(pga_g / median_g)
        return fraction * np.where(spread == 0, np.heaviside(margin, 1), special.ndtr(margin / spread))
