"""Lines joined at their ends: the nodes and links of a pipe or road network."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from quakefire.core.base.libraries import csgraph, sparse, spatial


@dataclass(frozen=True)
class Network:
    """Link i joins the nodes start[i] and end[i]. Both are -1 where the link has no known ends."""

    start: np.ndarray
    end: np.ndarray
    nodes: int

    @property
    def placed(self) -> np.ndarray:
        """Which links have known ends."""
        return self.start >= 0

    def degree(self) -> np.ndarray:
        """The number of link ends at each node."""
        ends = np.concatenate([self.start[self.placed], self.end[self.placed]])
        return np.bincount(ends, minlength=self.nodes)

    def pieces(self) -> np.ndarray:
        """For each link, the connected piece that it lies in: 0 for the one with most links, -1 for none."""
        start, end = self.start[self.placed], self.end[self.placed]
        _, piece, links = np.unique(
            components(start, end, self.nodes)[start], return_inverse=True, return_counts=True
        )
        rank = np.argsort(np.argsort(-links, kind="stable"))
        result = np.full(len(self.start), -1)
        result[self.placed] = rank[piece]
        return result


def snap(xy: np.ndarray, tolerance: float) -> np.ndarray:
    """A node number for each point. Points linked by steps of at most `tolerance` share a node."""
    if not len(xy):
        return np.zeros(0, dtype=int)
    # Merging equal points first keeps the number of pairs small at busy junctions.
    places, place = np.unique(xy[:, 0] + 1j * xy[:, 1], return_inverse=True)
    pairs = spatial.cKDTree(np.column_stack([places.real, places.imag])).query_pairs(
        tolerance, output_type="ndarray"
    )
    return components(pairs[:, 0], pairs[:, 1], len(places))[place]


def from_ends(first: np.ndarray, last: np.ndarray, tolerance: float) -> Network:
    """The network of lines that run from the points `first` to `last`, which are NaN where unknown."""
    placed = np.isfinite(first).all(axis=1) & np.isfinite(last).all(axis=1)
    return _network(placed, snap(np.concatenate([first[placed], last[placed]]), tolerance))


def from_ids(
    first: Sequence[Hashable | None], last: Sequence[Hashable | None]
) -> tuple[Network, dict[Hashable, int]]:
    """The network of links between named nodes (None where unknown), and the number of each name."""
    placed = np.array([a is not None and b is not None for a, b in zip(first, last)], dtype=bool)
    number: dict[Hashable, int] = {}
    rows = np.flatnonzero(placed).tolist()
    node = [number.setdefault(names[row], len(number)) for names in (first, last) for row in rows]
    return _network(placed, np.array(node, dtype=int)), number


def _network(placed: np.ndarray, node: np.ndarray) -> Network:
    ends = np.full((2, len(placed)), -1)
    ends[:, placed] = node.reshape(2, len(node) // 2)
    return Network(ends[0], ends[1], int(node.max(initial=-1)) + 1)


def components(a: np.ndarray, b: np.ndarray, nodes: int) -> np.ndarray:
    """For each node, the number of the connected piece that it lies in, given links from `a` to `b`."""
    if not nodes:
        return np.zeros(0, dtype=int)
    graph = sparse.coo_matrix((np.ones(len(a)), (a, b)), shape=(nodes, nodes))
    return csgraph.connected_components(graph, directed=False)[1].astype(int)
