"""The flammable footprint of gas that escapes at ground level, as a Gaussian plume.

The spread across the wind and upwards follows Briggs 1973, as transcribed in GasDispersion.jl. The gas is
taken to be as dense as air, as in Behnamfar and Rajabipour 2008. Units are meters, seconds and kilograms.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from quakefire.core.base.libraries import optimize, special

STABILITY = "ABCDEF"  # Pasquill classes, from very unstable to stable
# An ideal gas of 16.043 g/mol at 15 °C and one atmosphere.
METHANE_KG_M3 = 101_325 * 0.016043 / (8.314462 * 288.15)

# σ = a·x·(1 + b·x)^c, as (a, b, c) across the wind and upwards, by stability class.
_URBAN = (
    ((0.32, 0.0004, -0.5), (0.24, 0.001, 0.5)),
    ((0.32, 0.0004, -0.5), (0.24, 0.001, 0.5)),
    ((0.22, 0.0004, -0.5), (0.20, 0, 0)),
    ((0.16, 0.0004, -0.5), (0.14, 0.0003, -0.5)),
    ((0.11, 0.0004, -0.5), (0.08, 0.0015, -0.5)),
    ((0.11, 0.0004, -0.5), (0.08, 0.0015, -0.5)),
)
_RURAL = (
    ((0.22, 0.0001, -0.5), (0.20, 0, 0)),
    ((0.16, 0.0001, -0.5), (0.12, 0, 0)),
    ((0.11, 0.0001, -0.5), (0.08, 0.0002, -0.5)),
    ((0.08, 0.0001, -0.5), (0.06, 0.0015, -0.5)),
    ((0.06, 0.0001, -0.5), (0.03, 0.0003, -1)),
    ((0.04, 0.0001, -0.5), (0.016, 0.0003, -1)),
)


@dataclass(frozen=True)
class Plume:
    """A steady release that starts at time 0. x runs downwind from it, and y across."""

    release_kg_s: float
    wind_ms: float
    stability: str = "D"
    urban: bool = True

    def sigmas(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The spread across the wind and upwards."""
        curves = (_URBAN if self.urban else _RURAL)[STABILITY.index(self.stability)]
        across, up = (a * x * (1 + b * x) ** c for a, b, c in curves)
        return across, up

    def _log_axis(self, x: np.ndarray, t: float) -> np.ndarray:
        across, up = self.sigmas(x)
        # The front travels with the wind and is as blurred along it as across it.
        arrived = special.log_ndtr((self.wind_ms * t - x) / across)
        return np.log(self.release_kg_s / (np.pi * across * up * self.wind_ms)) + arrived

    def concentration(self, x: np.ndarray, y: np.ndarray, t: float = np.inf) -> np.ndarray:
        """At ground level, in kg/m³. The ground reflects the gas."""
        return np.exp(self._log_axis(x, t) - (y / self.sigmas(x)[0]) ** 2 / 2)

    def reach(self, limit_kg_m3: float, t: float = np.inf) -> float:
        """How far downwind the concentration is above the limit."""
        log_x = optimize.brentq(
            lambda u: self._log_axis(np.exp(u), t) - np.log(limit_kg_m3), -40, 40, xtol=1e-12
        )
        return float(np.exp(log_x))

    def settling_time(self, limit_kg_m3: float) -> float:
        """When the footprint stops growing: the front is then three standard deviations past its tip."""
        reach = np.array(self.reach(limit_kg_m3))
        return float(reach + 3 * self.sigmas(reach)[0]) / self.wind_ms

    def footprint(self, limit_kg_m3: float, t: float = np.inf, points: int = 48) -> np.ndarray:
        """The closed outline, anticlockwise, of the ground on which the concentration is above the limit."""
        reach = self.reach(limit_kg_m3, t)
        x = reach * (1 - np.cos(np.pi * np.arange(1, points) / points)) / 2
        y = self.sigmas(x)[0] * np.sqrt(2 * np.maximum(self._log_axis(x, t) - np.log(limit_kg_m3), 0))
        return np.column_stack([np.r_[0, x, reach, x[::-1], 0], np.r_[0, -y, 0, y[::-1], 0]])
