"""The random numbers of each run: its heights, collapses, sparks and brands.

Each number is hashed from the run and the building, so that only what a fire comes to is ever drawn, and
one seed gives the same town in every wind and with any barriers.
"""

from __future__ import annotations

import numpy as np

from quakefire.core.features.spread.graph import SpreadGraph

# What a number is for. The low bits are left free to count the brands of one roof.
_PURPOSES = np.arange(1, 10, dtype=np.uint64) << np.uint64(56)
HEIGHT, COLLAPSE, BRANDS, ALONG, ACROSS, EDGE, FAR_BRANDS, FAR_ALONG, FAR_ACROSS = _PURPOSES


class RandomStreams:
    """Uniform random numbers from 0 to 1, which are always the same for the same arguments."""

    def __init__(self, graph: SpreadGraph, runs: int, seed: int) -> None:
        self._graph = graph
        self._run = np.random.default_rng([seed, 1]).integers(0, 2**64, runs, np.uint64)
        self._piece = _mixed(np.arange(len(graph.pieces.site), dtype=np.uint64))

    def of_piece(self, run: np.ndarray, piece: np.ndarray, purpose: np.ndarray) -> np.ndarray:
        """Returns a number for each run, piece and purpose. A site's number is that of its first piece."""
        return _uniform(self._run[run] + self._piece[piece] + purpose)

    def of_link(self, run: np.ndarray, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """Returns a number for each run and link between two pieces."""
        return _uniform(self._run[run] + self._piece[start] * np.uint64(3) + self._piece[end])

    def combustible(self, run: np.ndarray, piece: np.ndarray) -> np.ndarray:
        """Returns whether each piece burns like wood in its run, because it is wood or has collapsed."""
        site = self._graph.pieces.site[piece]
        chance = self._graph.p_combustible[site]
        found = chance >= 1
        doubtful = np.flatnonzero((chance > 0) & (chance < 1))
        found[doubtful] = self.of_piece(run[doubtful], site[doubtful], COLLAPSE) < chance[doubtful]
        return found


def _mixed(key: np.ndarray) -> np.ndarray:
    """The SplitMix64 hash."""
    key = (key + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    key = (key ^ (key >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    key = (key ^ (key >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return key ^ (key >> np.uint64(31))


def _uniform(key: np.ndarray) -> np.ndarray:
    return ((_mixed(key) >> np.uint64(12)).view(np.int64) + 0.5) * 2.0**-52
