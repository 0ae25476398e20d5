"""Boore, Stewart, Seyhan and Atkinson (2014), Earthquake Spectra 30(3): PGA and PGV.

For shallow crustal earthquakes in active regions. The medians are RotD50. The coefficients are
those of the authors' revision of 15 July 2014. The basin term is zero for these two measures.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

MECHANISMS = ("strike-slip", "reverse", "normal", "unspecified")
REGIONS = ("global", "china-turkey", "italy-japan")

MAGNITUDE_RANGE = (3.0, 8.5)
MAX_NORMAL_MAGNITUDE = 7.0
MAX_DISTANCE_KM = 300.0
VS30_RANGE = (150.0, 1500.0)

_M_REF, _R_REF_KM, _V_REF, _F3_G = 4.5, 1.0, 760.0, 0.1
_SOFT_VS30 = (225.0, 300.0)


@dataclass(frozen=True)
class Coefficients:
    """One row of the paper's tables, under its symbols."""

    by_mechanism: tuple[float, ...]  # e1, e3, e2, e0: the order of MECHANISMS
    e4: float
    e5: float
    e6: float
    hinge: float
    c1: float
    c2: float
    c3: float
    h_km: float
    dc3_by_region: tuple[float, ...]
    c: float
    vc: float
    f4: float
    f5: float
    far_km: tuple[float, float]
    dphi_r: float
    dphi_v: float
    phi: tuple[float, float]
    tau: tuple[float, float]


# fmt: off
PGA = Coefficients(  # g
    by_mechanism=(0.4856, 0.4539, 0.2459, 0.4473), e4=1.431, e5=0.05053, e6=-0.1662, hinge=5.5,
    c1=-1.134, c2=0.1917, c3=-0.008088, h_km=4.5, dc3_by_region=(0.0, 0.0028576, -0.00255),
    c=-0.6, vc=1500.0, f4=-0.15, f5=-0.00701,
    far_km=(110.0, 270.0), dphi_r=0.1, dphi_v=0.07, phi=(0.695, 0.495), tau=(0.398, 0.348),
)
PGV = Coefficients(  # cm/s
    by_mechanism=(5.078, 5.033, 4.849, 5.037), e4=1.073, e5=-0.1536, e6=0.2252, hinge=6.2,
    c1=-1.243, c2=0.1489, c3=-0.00344, h_km=5.3, dc3_by_region=(0.0, 0.004345, -0.00033),
    c=-0.84, vc=1300.0, f4=-0.1, f5=-0.00844,
    far_km=(105.0, 272.0), dphi_r=0.082, dphi_v=0.08, phi=(0.644, 0.552), tau=(0.401, 0.346),
)
# fmt: on

# The share of PGA's variance that lies between events, above magnitude 5.5.
BETWEEN_EVENTS = PGA.tau[1] ** 2 / (PGA.tau[1] ** 2 + PGA.phi[1] ** 2)


class Motion(NamedTuple):
    """A median with its between-event and within-event standard deviations, in natural logs."""

    median: np.ndarray
    tau: float
    phi: np.ndarray

    @property
    def sigma(self) -> np.ndarray:
        return np.hypot(self.tau, self.phi)


def motion(
    measure: Coefficients,
    magnitude: float,
    rjb_km: ArrayLike,
    vs30: ArrayLike,
    mechanism: str = "strike-slip",
    region: str = "global",
) -> Motion:
    """PGA or PGV at Joyner-Boore distances `rjb_km`, on ground of `vs30` m/s."""
    distance, soil = np.broadcast_arrays(np.asarray(rjb_km, dtype=float), np.asarray(vs30, dtype=float))
    rock_pga = np.exp(_source(PGA, magnitude, mechanism) + _path(PGA, magnitude, distance, region))
    ln_median = (
        _source(measure, magnitude, mechanism)
        + _path(measure, magnitude, distance, region)
        + _site(measure, soil, rock_pga)
    )
    tau = float(np.interp(magnitude, (4.5, 5.5), measure.tau))
    return Motion(np.exp(ln_median), tau, _phi(measure, magnitude, distance, soil))


def pga_sigma(magnitude: float) -> float:
    """The standard deviation of ln PGA within 110 km, on all but soft ground."""
    return float(motion(PGA, magnitude, 0.0, _V_REF).sigma)


def _source(row: Coefficients, magnitude: float, mechanism: str) -> float:
    """F_E: quadratic in magnitude up to the hinge, and linear above."""
    below, above = min(magnitude - row.hinge, 0.0), max(magnitude - row.hinge, 0.0)
    style = row.by_mechanism[MECHANISMS.index(mechanism)]
    return style + row.e4 * below + row.e5 * below**2 + row.e6 * above


def _path(row: Coefficients, magnitude: float, rjb_km: np.ndarray, region: str) -> np.ndarray:
    """F_P: geometric spreading and anelastic attenuation."""
    r = np.hypot(rjb_km, row.h_km)
    spreading = row.c1 + row.c2 * (magnitude - _M_REF)
    attenuation = row.c3 + row.dc3_by_region[REGIONS.index(region)]
    return spreading * np.log(r / _R_REF_KM) + attenuation * (r - _R_REF_KM)


def _site(row: Coefficients, vs30: np.ndarray, rock_pga: np.ndarray) -> np.ndarray:
    """F_S: linear amplification, less what soft soil loses under strong shaking."""
    softness = np.exp(row.f5 * (np.minimum(vs30, _V_REF) - 360)) - np.exp(row.f5 * (_V_REF - 360))
    return row.c * np.log(np.minimum(vs30, row.vc) / _V_REF) + row.f4 * softness * np.log1p(rock_pga / _F3_G)


def _phi(row: Coefficients, magnitude: float, rjb_km: np.ndarray, vs30: np.ndarray) -> np.ndarray:
    far = np.interp(np.log(np.maximum(rjb_km, 1.0)), np.log(row.far_km), (0.0, row.dphi_r))
    soft = np.interp(np.log(vs30), np.log(_SOFT_VS30), (row.dphi_v, 0.0))
    return np.interp(magnitude, (4.5, 5.5), row.phi) + far - soft
