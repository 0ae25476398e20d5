"""Where along a pipe the gas stops. Breaks fall at random, and a place is fed if one side of it has none.

A place is a share x of the way along its pipe. With B breaks expected on the pipe, the stretch from the first end
to x is whole with the chance S(x) = exp(-Bx). Cutting a pipe into several changes no result.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from quakefire.core.base.libraries import special
from quakefire.core.models import rajabipour


@dataclass(frozen=True)
class Feeding:
    """By pipe: the chances that the rest of the network feeds its first end alone, its last alone, and both."""

    breaks: np.ndarray
    first: np.ndarray
    last: np.ndarray
    both: np.ndarray

    def fed(self, pipe: np.ndarray, start: np.ndarray, stop: np.ndarray) -> np.ndarray:
        """The mean chance of gas from `start` to `stop`: first·S(x) + last·S(1-x) + both·(S(x) + S(1-x) - S(1))."""
        breaks, both = self.breaks[pipe], self.both[pipe]
        mean = special.exprel(-breaks * (stop - start))  # of S over the stretch, relative to its nearer limit
        from_first, from_last = mean * np.exp(-breaks * start), mean * np.exp(-breaks * (1 - stop))
        through = (self.first[pipe] + both) * from_first + (self.last[pipe] + both) * from_last
        return np.clip(through - both * np.exp(-breaks), 0, 1)


def feeding(breaks: np.ndarray, p_break: np.ndarray, p_unfed: np.ndarray, at_ends: np.ndarray) -> Feeding:
    """From the chances that neither end is fed, and that the first and the last is not (`at_ends`).

    One end is fed without the other only if the pipe is broken, hence the division. Where `at_ends` is unknown, the
    pipe is taken as fed from just one end, with even odds on which.
    """
    fed = 1 - p_unfed
    alone = np.maximum(at_ends[::-1] - p_unfed, 0) / np.where(p_break > 0, p_break, 1)
    alone = np.where(np.isnan(alone).any(axis=0), fed / 2, alone)
    alone *= np.minimum(fed / np.maximum(alone.sum(axis=0), 1e-300), 1)  # sampled chances can overshoot
    return Feeding(breaks, alone[0], alone[1], np.maximum(fed - alone.sum(axis=0), 0))


def expected_counts(
    p_break: np.ndarray, p_leak: np.ndarray, stated: np.ndarray, leaks_per_break: float
) -> tuple[np.ndarray, np.ndarray]:
    """The Poisson means of breaks and leaks behind P(a break) and P(a leak but no break).

    `stated` holds the two by a repair relation, or zeros. Where the chance of a leak is only the assumed multiple of
    a break's, or a break is all but certain, it tells no count, and the multiple is applied to the counts.
    """
    breaks = rajabipour.repairs(p_break, stated[0])
    certain = p_break > rajabipour.SATURATED
    leaks = rajabipour.repairs(p_leak / np.where(certain, 1, 1 - p_break), stated[1])
    multiple = np.isclose(p_leak, rajabipour.leak_probability(p_break, leaks_per_break), rtol=1e-6, atol=0)
    leaks = np.where(multiple | certain, leaks_per_break * breaks, leaks)
    return breaks, np.where(certain & (stated[1] > 0), stated[1], leaks)


def replaced_share(repairs_per_m: np.ndarray, repair_m: float) -> np.ndarray:
    """The share of a pipe that is replaced, where each repair takes `repair_m` and no meter is replaced twice."""
    return -np.expm1(-repairs_per_m * repair_m)
