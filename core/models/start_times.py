"""When fires start, and how many of them have been reported by a given time.

Over many earthquakes, the starts follow a Weibull curve that is cut off at ten days. Each earthquake has its own
pace, a standard normal variable that moves all its fires earlier or later and leaves that mean curve as it is.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from quakefire.core.base.libraries import special

LAST_MINUTE = 10 * 24 * 60  # the data behind the ignition models hold the fires of the first ten days
LAG_MINUTES = (
    10.0,
    600.0,
)  # an assumption: where reports lag, their typical delay is log-uniform between these
_PACES = np.linspace(-4, 4, 61)
_DELAYS = np.geomspace(*LAG_MINUTES, 33)[1::2]


@dataclass(frozen=True)
class ReportedShare:
    """The share of all fires that has been reported by now, as a list of cases with their chances."""

    started_on_average: float  # the share that the mean curve gives
    pace: np.ndarray  # NaN where it is not known
    started: np.ndarray
    reported: np.ndarray
    chances: np.ndarray

    @classmethod
    def exact(cls, share: float) -> ReportedShare:
        """Returns a share that is known, with every fire reported as it starts."""
        return cls(share, np.full(1, np.nan), np.full(1, share), np.full(1, share), np.ones(1))


@dataclass(frozen=True)
class StartCurve:
    """The distribution of the minutes from the earthquake to the start of a fire."""

    median_min: float  # before the cut at ten days
    shape: float  # 1 is a steady decline
    scatter: float = 0.0  # between earthquakes: the standard deviation of the probit of the share started

    def share_by(self, minutes: ArrayLike) -> np.ndarray:
        """Returns the share of all fires that have started by then, on average over earthquakes."""
        return self._uncut(np.minimum(minutes, LAST_MINUTE)) / self._uncut(LAST_MINUTE)

    def minutes(self, share: np.ndarray, pace: np.ndarray | None = None) -> np.ndarray:
        """Returns the time by which this share has started: on average, or in earthquakes of the given `pace`."""
        if pace is not None and self.scatter:
            share = special.ndtr((special.ndtri(share) - self.scatter * pace) / np.hypot(1, self.scatter))
        halvings = -np.log1p(-share * self._uncut(LAST_MINUTE)) / np.log(2)
        return self.median_min * halvings ** (1 / self.shape)

    def reported_by(self, minutes: float, lag_chance: float) -> ReportedShare:
        """Returns the share reported by then. With the chance `lag_chance`, reports lag in this earthquake."""
        average = float(self.share_by(minutes))
        if average in (0, 1):
            return ReportedShare.exact(average)
        pace = _PACES if self.scatter else np.zeros(1)
        started = special.ndtr(special.ndtri(average) * np.hypot(1, self.scatter) + self.scatter * pace)
        heard, of_delay = np.ones(1), np.ones(1)
        if lag_chance:
            # Almost nothing gets through at first, and the backlog is cleared by about twice the delay.
            heard = np.append(1, -np.expm1(-((minutes / _DELAYS) ** 2)))
            of_delay = np.append(1 - lag_chance, np.full(len(_DELAYS), lag_chance / len(_DELAYS)))
        chances = np.outer(np.exp(-(pace**2) / 2), of_delay).ravel()
        return ReportedShare(
            started_on_average=average,
            pace=pace.repeat(len(heard)),
            started=started.repeat(len(heard)),
            reported=np.outer(started, heard).ravel(),
            chances=chances / chances.sum(),
        )

    def _uncut(self, minutes: np.ndarray | float) -> np.ndarray:
        return -np.expm1(-np.log(2) * (minutes / self.median_min) ** self.shape)


# The median and shape come from scripts/fit_range.py, on resources/tables/start_times.csv.
# After the cut, half of the fires start within three hours. The scatter is an assumption.
FITTED_CURVE = StartCurve(7200.0, 0.203, 0.5)
