"""Hamada's rates of urban fire spread, with the low-wind correction that Hazus applies.

The coefficients are those of the public ELMFIRE implementation. We have not seen Hamada's own
publication. Lengths are in meters, times in minutes and wind in m/s.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

# c1 to c5
DOWNWIND = (1.6, 0.1, 0.007, 25.0, 2.5)
ACROSS = (1.0, 0.0, 0.005, 5.0, 0.25)
UPWIND = (1.0, 0.0, 0.002, 5.0, 0.2)

# Below this wind the three rates are blended, so that a fire in calm air is round.
BLEND_BELOW_MS = 10.0


class Rates(NamedTuple):
    """Rates of spread in m/min."""

    down: np.ndarray
    across: np.ndarray
    up: np.ndarray


# Takes size, gap, fire-resistant share and wind, as `rates` does.
RateModel = Callable[[ArrayLike, ArrayLike, ArrayLike, ArrayLike], Rates]


def rates(size_m: ArrayLike, gap_m: ArrayLike, resistant: ArrayLike, wind_ms: ArrayLike) -> Rates:
    """Rates among buildings of side `size_m`, `gap_m` apart, of which a share resists fire."""
    a, d, f, v = (np.asarray(x, dtype=float) for x in (size_m, gap_m, resistant, wind_ms))

    def rate(c1: float, c2: float, c3: float, c4: float, c5: float) -> np.ndarray:
        g = d / (c4 + c5 * v)
        calm_minutes = (1 - f) * (3 + 0.375 * a + 8 * g) + f * (5 + 0.625 * a + 16 * g)
        return (a + d) * c1 * (1 + c2 * v + c3 * v**2) / calm_minutes

    down, across, up = rate(*DOWNWIND), rate(*ACROSS), rate(*UPWIND)
    weight = np.minimum(v / BLEND_BELOW_MS, 1.0)
    round_part = (1 - weight) * np.sqrt(across * (down + up) / 2)
    return Rates(weight * down + round_part, weight * across + round_part, weight * up + round_part)


def fixed_rates(down: float, across: float, up: float) -> RateModel:
    """A model that gives the user's own rates whatever the buildings and the wind speed."""

    def model(size_m: ArrayLike, gap_m: ArrayLike, resistant: ArrayLike, wind_ms: ArrayLike) -> Rates:
        shape = np.broadcast(size_m, gap_m, resistant, wind_ms).shape
        return Rates(np.full(shape, float(down)), np.full(shape, float(across)), np.full(shape, float(up)))

    return model


def rate_on_bearing(rate: Rates, cosine: ArrayLike) -> np.ndarray:
    """The rate along a line whose angle to the downwind direction has this cosine.

    The fire is two half ellipses that share their cross-wind axis at the point of ignition.
    """
    cosine = np.asarray(cosine, dtype=float)
    along = np.where(cosine >= 0, rate.down, rate.up)
    return 1 / np.sqrt((cosine / along) ** 2 + (1 - cosine**2) / rate.across**2)
