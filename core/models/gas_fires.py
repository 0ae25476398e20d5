"""The chance that a place burns, from fires that start anywhere near it.

It is Eq. 18 of Rajabipour and Behnamfar 2016 for a place instead of a region. Each fire is a disc of its burned area,
and fires start independently. So a place that H fires are expected to reach burns with the chance 1 - exp(-H). H is
the map of escapes of gas, convolved with the chance that one has burned that far.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from quakefire.core.base.libraries import fft, sparse
from quakefire.core.models.behnamfar import IgnitionTime
from quakefire.core.models.quadrature import Quadrature
from quakefire.core.models.rajabipour import Growth

FINEST_M = 10.0  # about the side of a house
MOST_CELLS = 1_000_000
WIDEST_FIRE = 200  # cells from its center to its edge
_ROUNDING = 1e-12  # of a Fourier transform, relative to the largest value


class Escapes(NamedTuple):
    """Those that ignite and grow alike."""

    spectrum: np.ndarray  # of their expected number in each cell
    time: IgnitionTime
    growth: Growth


class FireGrid:
    """Square cells, in meters, that hold every fire of up to `radius` that starts at one of `xy`.

    Rows and columns that no fire can reach are left out, so that a far town or a stray pipe costs no detail.
    """

    def __init__(self, xy: np.ndarray, radius: float) -> None:
        self._corner, self.cell_m = xy.min(axis=0), max(FINEST_M, radius / WIDEST_FIRE)
        while True:
            margin = int(radius / self.cell_m) + 2
            self._steps = np.arange(-margin, margin + 1)
            used = (np.unique(axis) for axis in np.floor((xy - self._corner) / self.cell_m).T)
            self._kept = [np.unique(np.add.outer(axis, np.r_[self._steps, margin + 1])) for axis in used]
            excess = len(self._kept[0]) * len(self._kept[1]) / MOST_CELLS
            if excess <= 1:
                break
            self.cell_m *= min(max(np.sqrt(excess), 1.05), 1.5)
        self._shape = tuple(fft.next_fast_len(len(axis), real=True) for axis in self._kept)
        self.size = self._shape[0] * self._shape[1]
        # The cells round a fire's start, in rings of equal distance, and the area up to each ring's edge.
        squared = np.add.outer(self._steps**2, self._steps**2)
        _, ring, cells = np.unique(squared, return_inverse=True, return_counts=True)
        self._ring, self._within_m2 = ring.reshape(squared.shape), np.r_[0, cells.cumsum()] * self.cell_m**2

    def cells(self) -> tuple[np.ndarray, np.ndarray]:
        """Their numbers and their centers."""
        row, column = np.indices([len(axis) for axis in self._kept]).reshape(2, -1)
        centres = np.column_stack([self._kept[0][row], self._kept[1][column]]) * self.cell_m + self._corner
        return row * self._shape[1] + column, centres

    def holds(self, boxes: np.ndarray) -> np.ndarray:
        """Which boxes (west, south, east, north) lie wholly on the cells."""
        low, high = (
            np.floor((corner - self._corner) / self.cell_m).T for corner in (boxes[:, :2], boxes[:, 2:])
        )
        whole = [
            np.searchsorted(kept, last, "right") - np.searchsorted(kept, first) == last - first + 1
            for kept, first, last in zip(self._kept, low, high)
        ]
        return whole[0] & whole[1]

    def shares(self, xy: np.ndarray) -> Any:
        """A sparse matrix (places, cells) that shares each place among the four cells round it, bilinearly."""
        at = (xy - self._corner) / self.cell_m
        sides = []
        for kept, position in zip(self._kept, at.T):
            index = np.clip(np.searchsorted(kept, position, "right") - 1, 0, len(kept) - 2)[:, None] + [0, 1]
            weight = np.nan_to_num(np.maximum(1 - np.abs(kept[index] - position[:, None]), 0))
            sides.append((index, weight))
        (row, by_row), (column, by_column) = sides
        cell = row[:, :, None] * self._shape[1] + column[:, None, :]
        weight = by_row[:, :, None] * by_column[:, None, :]
        return sparse.csr_matrix(
            (weight.ravel(), cell.ravel(), 4 * np.arange(len(xy) + 1)), (len(xy), self.size)
        )

    def escapes(self, by_cell: np.ndarray, time: IgnitionTime, growth: Growth) -> Escapes:
        return Escapes(fft.rfft2(by_cell.reshape(self._shape)), time, growth)

    def p_burned(
        self, escapes: Sequence[Escapes], t: float, shutoff: float = np.inf, lit: float = 1
    ) -> np.ndarray:
        """By cell, at `t` minutes. The share `lit` of the escapes can ignite, until `shutoff`; fires burn on."""
        if not escapes or min(t, shutoff) == 0:
            return np.zeros(self.size)
        # A disc is small and symmetric, so its Fourier transform is a short sum of cosines.
        rows = np.cos(2 * np.pi * np.outer(fft.fftfreq(self._shape[0]), self._steps))
        columns = np.cos(2 * np.pi * np.outer(self._steps, fft.rfftfreq(self._shape[1])))
        spectrum = sum(kind.spectrum * (rows @ self._reach(kind, t, shutoff) @ columns) for kind in escapes)
        fires = lit * fft.irfft2(spectrum, self._shape).ravel()
        return -np.expm1(-np.where(fires > _ROUNDING * fires.max(), fires, 0.0))

    def _reach(self, kind: Escapes, t: float, shutoff: float) -> np.ndarray:
        """The expected share of each cell round an escape that it burns. No area is lost to the cells."""
        over = Quadrature([min(t, shutoff, kind.time.quantile(1 - 1e-12))])
        filled = np.minimum(kind.growth(t - over.points), self._within_m2[:, None])
        by_ring = np.diff(over.integral(kind.time.pdf(over.points) * filled)) / np.diff(self._within_m2)
        return by_ring[self._ring]
