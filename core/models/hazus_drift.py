"""A screening estimate of peak story drift from spectral accelerations.

The building is one elastic mode. Its spectral displacement becomes a drift through the modal
factors of FEMA's Hazus Advanced Engineering Building Module, as tabulated in USGS ShakeCast.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from quakefire.core.base.units import GRAVITY_MS2

# Assumptions. The period is close to ShakeCast's for older concrete walls; see docs/models/story-drift.md.
ONE_STOREY_PERIOD_S, PERIOD_EXPONENT = 0.2, 0.75
STOREY_HEIGHT_M = 3.0
# Sa at 0.3 and 1 s over PGA, for a map without them: the medians over 0.08 g of the Loma Prieta ShakeMap.
SHORT_OVER_PGA, MIDDLE_OVER_PGA = 2.0, 1.2

VELOCITY_AMPLIFICATION = 1.65  # at 5% damping: Newmark and Hall (1982), as in USGS's ShakeMap code

# α2, the height that moves by the spectral displacement over the roof height, at 5 and 10 stories.
MODAL_HEIGHT = ((5, 10), (0.75, 0.60))
# α3, the largest story drift over the mean, for 1 to 15 stories and more.
MODE_SHAPE = (1.0, 1.21, 1.35, 1.45, 1.54, 1.62, 1.69, 1.75, 1.81, 1.86, 1.91, 1.96, 2.0, 2.04, 2.08)


def period(
    storeys: ArrayLike, one_storey_s: float = ONE_STOREY_PERIOD_S, exponent: float = PERIOD_EXPONENT
) -> np.ndarray:
    """The natural period in seconds, as a power of the number of stories."""
    return one_storey_s * np.asarray(storeys, float) ** exponent


def psa10_from_pgv(pgv_cms: ArrayLike) -> np.ndarray:
    """Spectral acceleration at 1 s, in g."""
    return VELOCITY_AMPLIFICATION * 2 * np.pi * np.asarray(pgv_cms, float) / 100 / GRAVITY_MS2


def spectral_acceleration(
    period_s: ArrayLike, psa03_g: ArrayLike, psa10_g: ArrayLike, psa30_g: ArrayLike = np.nan
) -> np.ndarray:
    """The spectrum through ShakeMap's three periods, straight between them on log axes.

    It is flat below 0.3 s, and falls as 1/T beyond the last period that is known.
    """
    t, short, middle, long = (np.asarray(a, float) for a in (period_s, psa03_g, psa10_g, psa30_g))
    long = np.where(np.isnan(long), middle / 3, long)
    low = np.clip(np.log(t / 0.3) / np.log(1 / 0.3), 0, 1)
    high = np.clip(np.log(t) / np.log(3), 0, 1)
    return np.where(
        t <= 1, short ** (1 - low) * middle**low, middle ** (1 - high) * long**high * np.minimum(1, 3 / t)
    )


def peak_drift(
    sa_g: ArrayLike, period_s: ArrayLike, storeys: ArrayLike, storey_height_m: float = STOREY_HEIGHT_M
) -> np.ndarray:
    """Drift in radians: Sd α3 / (α2 H)."""
    n = np.asarray(storeys, float)
    displacement = np.asarray(sa_g, float) * GRAVITY_MS2 * (np.asarray(period_s, float) / (2 * np.pi)) ** 2
    shape = np.interp(n, np.arange(1, len(MODE_SHAPE) + 1), MODE_SHAPE)
    return displacement * shape / (np.interp(n, *MODAL_HEIGHT) * n * storey_height_m)
