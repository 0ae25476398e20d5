"""Events I to IV of a gas main and their losses (Rajabipour and Behnamfar 2016, Eq. 18 to 38).

The printed Eq. 23 to 25 do not agree with each other. This is the reading that follows the event tree:

- Whether the weather allows a flammable plume is drawn once for a region.
- A leaking main burns from the moment it ignites, and from then on feeds no regulator.
- Fires of one region overlap at random, and damaged regulators are a Poisson count. Small fires
  then add up as in Eq. 28, and large ones never burn more than the region.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from quakefire.core.models import behnamfar
from quakefire.core.models.behnamfar import IgnitionTime
from quakefire.core.models.quadrature import Quadrature

LEAKS_PER_BREAK = 0.25  # row e over row d of Table 7
ATTACHED_REGULATORS = 0.5  # the share on a wall that carries a roof (section 2.1.2)
SATURATED = 0.99  # a higher chance of damage is read as this, since certainty implies no count

# The area in m² that one fire has burned after these many minutes.
Growth = Callable[[np.ndarray], np.ndarray]

_ROWS = 5_000  # mains in memory at once


@dataclass(frozen=True)
class Ignition:
    """The three kinds of plume (Table 2), and the chance that the weather allows any."""

    of_break: IgnitionTime
    of_leak: IgnitionTime
    of_regulator: IgnitionTime
    p_plume: float = behnamfar.P_PLUME
    shutoff: float = np.inf  # the minute after which no gas ignites; the paper has none

    def times(self, t: float) -> Quadrature:
        """The moments of ignition up to `t`, close enough to resolve each plume, however quick."""
        plumes = (self.of_break, self.of_leak, self.of_regulator)
        return Quadrature({min(t, self.shutoff, plume.quantile(1 - 1e-12)) for plume in plumes})


EXAMPLE_IGNITION = Ignition(
    IgnitionTime(behnamfar.NU_BREAK), IgnitionTime(behnamfar.NU_LEAK), IgnitionTime(behnamfar.NU_REGULATOR)
)


class Coefficients(NamedTuple):
    """The weights b to f of Eq. 38."""

    main: np.ndarray  # b: the main is replaced (Eq. 33)
    service: np.ndarray  # c: service stops (Eq. 34)
    broken: np.ndarray  # d: fed and broken, event I (Eq. 35)
    leaking: np.ndarray  # e: fed and leaking, event II (Eq. 36)
    whole: np.ndarray  # f: fed and undamaged, event III (Eq. 37)


class Burned(NamedTuple):
    """What a main's fires come to in each event, given a flammable plume."""

    broken: np.ndarray  # Eq. 22
    leaking: np.ndarray  # Eq. 23 to 25
    whole: np.ndarray  # Eq. 28 and 29

    def mean(self, weights: Coefficients) -> np.ndarray:
        """Over the events (Eq. 35 to 37). Nothing burns in event IV."""
        return weights.broken * self.broken + weights.leaking * self.leaking + weights.whole * self.whole


def coefficients(p_break: np.ndarray, p_leak: np.ndarray, p_unfed: np.ndarray) -> Coefficients:
    """From p_I, p_II and p_IV."""
    damaged, fed = np.minimum(p_break + p_leak, 1), 1 - p_unfed
    return Coefficients(damaged, p_unfed + fed * damaged, fed * p_break, fed * p_leak, fed * (1 - damaged))


def leak_probability(p_break: np.ndarray, leaks_per_break: float = LEAKS_PER_BREAK) -> np.ndarray:
    """p_II where only the probability of a break is known."""
    return np.minimum(leaks_per_break * p_break, 1 - p_break)


def repairs(p_damage: np.ndarray, stated: np.ndarray) -> np.ndarray:
    """R.R times the length (Eq. 32): the Poisson mean of the repairs on a pipe with this chance of any.

    A chance near 1 no longer tells the count, so there the count that a repair relation `stated` is taken.
    """
    implied = -np.log1p(-np.minimum(p_damage, SATURATED))
    return np.where(p_damage > SATURATED, np.maximum(implied, stated), implied)


def broken_regulators(collapses: np.ndarray, attached: float = ATTACHED_REGULATORS) -> np.ndarray:
    """Eq. 19, where `collapses` is Σ p_i m_i."""
    return attached * collapses


def outages(weights: Coefficients, buildings: np.ndarray) -> np.ndarray:
    """Eq. 34: a main that is damaged or not fed leaves all its buildings without gas."""
    return weights.service * buildings


def replaced_m(weights: Coefficients, length_m: np.ndarray) -> np.ndarray:
    """Eq. 33: a damaged main is replaced whole."""
    return weights.main * length_m


def burned_shares(
    t: float,
    growth: Growth,
    area_m2: np.ndarray,
    regulators: np.ndarray,
    main_share: np.ndarray,
    ignition: Ignition = EXAMPLE_IGNITION,
) -> Burned:
    """The share of a region of `area_m2` that has burned by `t` minutes, from a main and its regulators.

    `main_share` is the part of the main that lies in the region, and so the chance that its fire does.
    """
    over = ignition.times(t)
    lit, result = over.points, np.zeros((3, len(area_m2)))
    f_break, f_leak = ignition.of_break.pdf(lit), ignition.of_leak.pdf(lit)
    for rows in (slice(first, first + _ROWS) for first in range(0, len(area_m2), _ROWS)):
        # Each of these has a row for each main, and a column for each moment of ignition.
        one_fire = np.minimum(growth(t - lit) / area_m2[rows, None], 1)
        at_main = main_share[rows, None] * one_fire
        at_regulators = regulators[rows, None] * ignition.of_regulator.pdf(lit) * one_fire

        broken = over.integral(f_break * at_main)  # Eq. 22
        whole = _overlapped(over.integral(at_regulators))  # Eq. 28 and 29
        unlit_leak = (1 - ignition.of_leak.cdf(min(t, ignition.shutoff))) * whole  # Eq. 24: sub-event a
        before_leak = _overlapped(over.running_integral(at_regulators))
        lit_leak = over.integral(f_leak * (at_main + (1 - at_main) * before_leak))  # Eq. 25: sub-event b
        result[:, rows] = broken, unlit_leak + lit_leak, whole
    return Burned(*np.minimum(result, 1))


def _overlapped(shares: np.ndarray) -> np.ndarray:
    """The share of a region under a Poisson count of fires that fall at random, from the sum of their shares."""
    return -np.expm1(-np.maximum(shares, 0))


def free_area(
    t: float, growth: Growth, regulators: np.ndarray, main_share: np.ndarray, ignition: Ignition
) -> Burned:
    """The m² burned by `t` if fires met neither an edge nor each other: Eq. 22 to 29 as plain sums."""
    over = ignition.times(t)
    lit, area = over.points, growth(t - over.points)
    by_regulator = ignition.of_regulator.pdf(lit) * area
    return Burned(
        main_share * over.integral(ignition.of_break.pdf(lit) * area),
        main_share * over.integral(ignition.of_leak.pdf(lit) * area)
        + regulators * over.integral((1 - ignition.of_leak.cdf(lit)) * by_regulator),
        regulators * over.integral(by_regulator),
    )


def fires(t: float, regulators: np.ndarray, main_share: np.ndarray, ignition: Ignition) -> Burned:
    """The number of fires by `t`. Behind a leak, a regulator ignites only if it does so before the leak."""
    t = min(t, ignition.shutoff)
    return Burned(
        main_share * ignition.of_break.cdf(t),
        main_share * ignition.of_leak.cdf(t) + regulators * ignition.of_regulator.first(ignition.of_leak, t),
        regulators * ignition.of_regulator.cdf(t),
    )


def region_burned(share: np.ndarray, region: np.ndarray, regions: int, p_plume: float) -> np.ndarray:
    """The expected burned share of each region, from the mean share of each of its mains.

    Sub-event c (Eq. 26), and its like in the other events, is the weather in which nothing ignites.
    """
    with np.errstate(divide="ignore"):
        return p_plume * (0 - np.expm1(np.bincount(region, np.log1p(-np.minimum(share, 1)), regions)))
