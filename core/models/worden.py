"""Peak ground velocity from peak ground acceleration, through the intensity that both imply.

The relations are those of Worden, Gerstenberger, Rhoades and Wald 2012 (doi:10.1785/0120110156, Table 1), as
transcribed in ShakeMap and OpenQuake, without their terms for magnitude and distance.
"""

from __future__ import annotations

import numpy as np

CM_S2_PER_G = 981.0


def pgv_from_pga(pga_g: np.ndarray) -> np.ndarray:
    """The PGV in cm/s that has the same Modified Mercalli intensity as this PGA in g."""
    with np.errstate(divide="ignore"):
        log_pga = np.log10(pga_g * CM_S2_PER_G)
    # Each relation is two straight lines in the logarithm, of which the higher one holds.
    intensity = np.maximum(1.78 + 1.55 * log_pga, -1.60 + 3.70 * log_pga)
    return 10 ** np.minimum((intensity - 3.78) / 1.47, (intensity - 2.89) / 3.16)
