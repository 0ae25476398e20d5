"""Ignitions by tract and by building: Khorasani, Gernay and Garlock (2017).

Data-driven probabilistic post-earthquake fire ignition model for a community. Fire Safety Journal.
Building types are always in the order wood, mobile home, noncombustible.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

CLASSES = ("W", "MH", "NC")
CLASS_NAMES = ("Wood", "Mobile home", "Noncombustible")

# Table 10: the recorded causes of ignitions. "Other" includes those with no cause on record.
CAUSES = (("Gas", 41), ("Electric", 65), ("Other or not recorded", 48))

# Whether PGA, density and floor area are held at the limits of the data. Past them Eq. 3 runs away.
STOCK_HELD, AS_PRINTED, ALL_HELD = (False, True, True), (False, False, False), (True, True, True)
PGA_POWER = 1.09  # of the mean count of fires in Kelly and Tell (2011)

# California's eastern border, as latitudes and longitudes, to within about 20 km.
_BORDER = ((32.5, 33.4, 34.3, 35.0, 39.0, 42.0), (-114.5, -114.5, -114.1, -114.6, -119.95, -119.95))


@dataclass(frozen=True)
class Fit:
    """Coefficients are for the intercept, PGA (g), people/km² and thousand ft², in that order."""

    name: str
    coefficients: tuple[float, ...]
    standard_errors: tuple[float, ...]
    type_factors: tuple[float, ...]
    threshold_g: float  # at or below it there are no ignitions
    data_limits: tuple[float, ...]  # the highest PGA, density and floor area behind the fit
    covariance: tuple[tuple[float, ...], ...] | None = None
    # Above each PGA, the lowest density and floor area of a tract that had a fire.
    lower_limits: tuple[tuple[float, float, float], ...] = field(default=(), compare=False)
    # Which inputs stop at their data limit. It is how the fit is applied, and no part of the fit.
    held: tuple[bool, bool, bool] = field(default=AS_PRINTED, compare=False)
    grows_as_power: bool = field(default=False, compare=False)  # past the highest PGA; see `for_scenarios`

    def for_scenarios(self) -> Fit:
        """Returns the fit as it is applied to a scenario, and to any shaking that is drawn at random.

        Such shaking often lies far beyond the data. By default a tract's rate then grows from its value at the highest
        PGA of the data as PGA to the power PGA_POWER. A choice to extrapolate or to hold everything is kept.
        """
        if self.held != STOCK_HELD or not self.data_limits[0]:
            return self
        return replace(self, held=ALL_HELD, grows_as_power=True)

    def holding(self, held: tuple[bool, bool, bool]) -> Fit:
        """Returns the same fit, applied with these inputs held at the limits of its data."""
        return replace(self, held=held, grows_as_power=False)

    def within(self, *inputs: np.ndarray) -> list[np.ndarray]:
        """PGA, density and floor area as they enter Eq. 3."""
        limits = np.where(self.held, self.data_limits, np.inf)
        return [np.minimum(values, limit) for values, limit in zip(inputs, limits)]


CALIFORNIA = Fit(
    name="Khorasani, Gernay and Garlock (2017), seven California earthquakes of 1983 to 2014",
    coefficients=(-6.755, 8.463, 98.4e-6, 152.3e-6),  # Eq. 3
    standard_errors=(0.252, 0.561, 14.00e-6, 29.12e-6),  # Table 4
    type_factors=(0.471, 1.0, 0.411),  # Eq. 7
    threshold_g=0.08,
    data_limits=(0.655, 37_000, 22_000),  # section 4.2
    lower_limits=((0.4, 441, 1360), (0.6, 653, 1360)),  # Table 5, with the floor area of section 4.2
)


def log_no_ignition(
    pga_g: np.ndarray,
    people_per_km2: np.ndarray,
    floor_kft2: np.ndarray,
    fit: Fit = CALIFORNIA,
    coefficients: np.ndarray | None = None,
) -> np.ndarray:
    """Returns log(1 − P) of Eq. 3, which keeps its digits where P rounds to 1. NaN in gives NaN out.

    `coefficients`, of shape (runs, 4), replace those of the fit and give one row of results per run.
    """
    terms = fit.coefficients if coefficients is None else coefficients.T[:, :, None]
    intercept, per_g, per_person, per_kft2 = terms
    pga, density, floor = fit.within(pga_g, people_per_km2, floor_kft2)
    logit = per_g * pga + (intercept + per_person * density + per_kft2 * floor)
    # This is logaddexp(0, logit), in a form that numpy computes several times faster.
    hazard = np.maximum(logit, 0) + np.log1p(np.exp(-np.abs(logit)))
    if fit.grows_as_power:
        hazard = hazard * np.maximum(pga_g / fit.data_limits[0], 1) ** PGA_POWER
    return -hazard * (pga_g > fit.threshold_g)


def tract_probability(
    pga_g: np.ndarray, people_per_km2: np.ndarray, floor_kft2: np.ndarray, fit: Fit = CALIFORNIA
) -> np.ndarray:
    """Probability of at least one ignition in a tract (Eq. 3)."""
    return 0 - np.expm1(log_no_ignition(pga_g, people_per_km2, floor_kft2, fit))


def common_factor(log_none: np.ndarray, counts: np.ndarray, fit: Fit = CALIFORNIA) -> np.ndarray:
    """The p of Eq. 7, 1 − P = Π (1 − factor·p)^count, for counts of shape (tracts, 3).

    It is zero where a tract has no buildings, and can pass 1 where it has no mobile homes.
    """
    factors = np.where(counts > 0, np.asarray(fit.type_factors), 0.0)
    top = factors.max(axis=1)
    known = np.isfinite(log_none) & np.isfinite(counts).all(axis=1)
    rows = np.flatnonzero(known & (top > 0) & (log_none < 0))
    ratio, n, target = factors[rows] / top[rows, None], counts[rows], -log_none[rows]
    leading = ratio == 1
    n_leading, n, ratio = (n * leading).sum(axis=1), n * ~leading, ratio * ~leading
    # In t = −log(1 − top·p) the equation is concave and rising, so Newton's steps from zero never
    # overshoot, and the bound on p holds by construction.
    t = np.zeros(len(rows))
    for _ in range(200):
        risk = -ratio * np.expm1(-t)[:, None]
        value = n_leading * t - (n * np.log1p(-risk)).sum(axis=1)
        slope = n_leading + (n * (ratio - risk) / (1 - risk)).sum(axis=1)
        step = (target - value) / slope
        t += step
        if (step <= 1e-14 * t).all():
            break
    p = np.where(known, 0.0, np.nan)
    p[rows] = -np.expm1(-t) / top[rows]
    return p


def expected_ignitions(log_none: np.ndarray, counts: np.ndarray, fit: Fit = CALIFORNIA) -> np.ndarray:
    """(tracts, 3): the sum of the buildings' probabilities, by type (Eq. 8)."""
    by_type = common_factor(log_none, counts, fit)[:, None] * np.asarray(fit.type_factors) * counts
    # With fractions of a building, Eq. 7 can give fewer fires than the chance of one. No count can.
    total, chance = by_type.sum(axis=1), -np.expm1(log_none)
    shortfall = np.divide(chance * (1 + 1e-14), total, out=np.ones(len(total)), where=total > 0)
    return by_type * np.maximum(shortfall, 1)[:, None]


def approximate_ignitions(log_none: np.ndarray, counts: np.ndarray, fit: Fit = CALIFORNIA) -> np.ndarray:
    """Returns the tracts' totals of `expected_ignitions` in closed form, for `log_none` of shape (runs, tracts).

    Eq. 7 has a closed form for buildings that are all alike. The tract's buildings are replaced by the
    number of like ones that agrees with them to second order in their probability.
    """
    factors = np.asarray(fit.type_factors)
    alike = (counts @ factors) ** 2 / np.maximum(counts @ factors**2, 1e-300)
    at_least_one = np.maximum(alike, 1)
    return np.where(alike > 0, -at_least_one * np.expm1(log_none / at_least_one), 0.0)


def in_california(lonlat: np.ndarray) -> np.ndarray:
    """Returns whether each of the (n, 2) places lies in the state whose earthquakes the model was fitted on."""
    lon, lat = (lonlat[:, 0] + 180) % 360 - 180, lonlat[:, 1]
    return (lon >= -124.6) & (lon <= np.interp(lat, *_BORDER, left=-np.inf, right=-np.inf))


def below_data(
    pga_g: np.ndarray, people_per_km2: np.ndarray, floor_kft2: np.ndarray, fit: Fit = CALIFORNIA
) -> np.ndarray:
    """Strongly shaken tracts that are sparser or smaller than any in which such shaking started a fire."""
    below = np.zeros(len(pga_g), bool)
    for pga, density, floor in fit.lower_limits:
        below |= (pga_g > pga) & ((people_per_km2 < density) | (floor_kft2 < floor))
    return below
