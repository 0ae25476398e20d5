"""Integrals from zero, by Gauss-Legendre rules on adjoining panels."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np
from numpy.polynomial import legendre

_ORDER = 6  # points a panel
_X, _W = legendre.leggauss(_ORDER)  # on -1 to 1
# Row i, column j: the integral from -1 to point j of the polynomial that is 1 at point i and 0 at the others.
_UP_TO = legendre.legval(_X, legendre.legint(np.linalg.inv(legendre.legvander(_X, _ORDER - 1)), lbnd=-1))


class Quadrature:
    """Up to the last of one to three `ends`, each of which has at least eight panels before it."""

    def __init__(self, ends: Collection[float]) -> None:
        edges = np.unique([np.linspace(0, end, 8 * (4 - len(ends)) + 1) for end in ends])
        self._half = np.diff(edges)[:, None] / 2
        self.points = (edges[:-1, None] + self._half * (_X + 1)).ravel()

    def integral(self, values: np.ndarray) -> np.ndarray:
        """Of a function whose values at the points run along the last axis."""
        return values @ (self._half * _W).ravel()

    def running_integral(self, values: np.ndarray) -> np.ndarray:
        """The same, up to each point: the panels before its own, and its own up to there."""
        scaled = values.reshape(len(values), len(self._half), _ORDER) * self._half
        by_panel = scaled @ _W
        return ((by_panel.cumsum(axis=1) - by_panel)[..., None] + scaled @ _UP_TO).reshape(values.shape)
