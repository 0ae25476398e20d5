"""The chance that hydrants hold 20 psi, from the breaks per km of main in their neighborhood.

The form of the curve is that of Toland and Wein 2021 (doi:10.3390/w13192635), whose median of 0.1 breaks per km
describes household supply. Hydrants need more pressure and fail sooner. MEDIAN_BREAKS_KM and BETA were fitted to
hydraulic models of damaged networks and not to an earthquake, so they are assumptions.
"""

from __future__ import annotations

import numpy as np

from quakefire.core.base.libraries import special

MEDIAN_BREAKS_KM = 0.045
BETA = 0.88


def probability(breaks_km: np.ndarray, median: float = MEDIAN_BREAKS_KM, beta: float = BETA) -> np.ndarray:
    """The chance of hydrant water, 1 − Φ(ln(breaks_km / median) / beta). It is 1 where nothing breaks."""
    with np.errstate(divide="ignore"):
        return special.ndtr(-np.log(breaks_km / median) / beta)
