"""For every place of a directed graph at once, a sum over all that it leads to.

Places that lead to each other merge into one group, which leaves a graph without cycles. Its small
pieces are summed exactly, as sets of bits. That takes the square of a piece's size, so large ones are
estimated from the least of random ranks (Cohen's size estimator).
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from quakefire.core.base.libraries import csgraph, sparse
from quakefire.core.spatial.shapes import ranges

_RANKS = 32  # in one pass

# From the dead ends back: some groups, the groups that they lead to, and where each one's run of those starts.
_Order = list[tuple[np.ndarray, np.ndarray, np.ndarray]]


class Effort(NamedTuple):
    """How much work a sum may take."""

    exact_up_to: int  # groups in a piece
    passes: int  # the estimate's standard error is 1 / sqrt(32 × passes)


def groups(count: int, start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """Returns a group number for each of `count` places. Places that lead to each other share one."""
    return csgraph.connected_components(_graph(count, start, end), connection="strong")[1]


class Acyclic:
    """Links between `count` groups. Those within one group are left out."""

    def __init__(
        self,
        count: int,
        start: np.ndarray,
        end: np.ndarray,
        check_cancelled: Callable[[], None] = lambda: None,
    ) -> None:
        self._check_cancelled = check_cancelled
        between = np.flatnonzero(start != end)
        self._graph = _graph(count, start[between], end[between])
        self._piece = csgraph.connected_components(self._graph, directed=False)[1]

    def below(self, weights: np.ndarray, effort: Effort, rng: np.random.Generator) -> np.ndarray:
        """Returns, for each group, the summed weights of all that it leads to, itself included."""
        return self._sums(self._graph, weights, effort, rng)

    def above(self, weights: np.ndarray, effort: Effort, rng: np.random.Generator) -> np.ndarray:
        """Returns, for each group, the summed weights of all that lead to it, itself included."""
        return self._sums(self._graph.T.tocsr(), weights, effort, rng)

    def _sums(self, graph: Any, weights: np.ndarray, effort: Effort, rng: np.random.Generator) -> np.ndarray:
        total, piece = weights.astype(float), self._piece
        size = np.bincount(piece)[piece]
        small = size <= effort.exact_up_to
        for exact, chosen in ((True, small & (size > 1)), (False, ~small)):
            rows = np.flatnonzero(chosen)
            if len(rows):
                rows = rows[np.argsort(piece[rows], kind="stable")]
                self._check_cancelled()
                order = _order(graph[rows][:, rows])
                first = np.searchsorted(piece[rows], piece[rows])
                if exact:
                    total[rows] = _exact(order, first, total[rows], self._check_cancelled)
                else:
                    total[rows] = _estimate(order, first, total[rows], effort, rng, self._check_cancelled)
        return total


def _graph(count: int, start: np.ndarray, end: np.ndarray) -> Any:
    return sparse.csr_matrix((np.ones(len(start), bool), (start, end)), shape=(count, count))


def _order(graph: Any) -> _Order:
    back, degree = graph.T.tocsr(), np.diff(graph.indptr)
    left, incoming, ready = degree.copy(), np.diff(back.indptr), np.flatnonzero(degree == 0)
    order: list[Any] = []
    while True:
        before, links = np.unique(
            back.indices[ranges(back.indptr[ready], incoming[ready])], return_counts=True
        )
        left[before] -= links
        ready = before[left[before] == 0]
        if not len(ready):
            return order
        counts = degree[ready]
        order.append((ready, graph.indices[ranges(graph.indptr[ready], counts)], counts.cumsum() - counts))


def _exact(
    order: _Order, first: np.ndarray, own: np.ndarray, check_cancelled: Callable[[], None]
) -> np.ndarray:
    """`first` is the position of the first group in each one's piece."""
    local, total = np.arange(len(own)) - first, np.zeros(len(own))
    for word in range(local.max() // 64 + 1):
        check_cancelled()
        bits = ((local // 64 == word).astype(np.uint64) << (local % 64).astype(np.uint64)).astype("<u8")
        for rows, ends, starts in order:
            bits[rows] |= np.bitwise_or.reduceat(bits[ends], starts)
        some = np.flatnonzero(bits)
        at = np.flatnonzero(np.unpackbits(bits[some].view(np.uint8), bitorder="little").view(bool))
        row = some[at >> 6]
        total += np.bincount(row, own[first[row] + 64 * word + (at & 63)], len(own))
    return total


def _estimate(
    order: _Order,
    first: np.ndarray,
    own: np.ndarray,
    effort: Effort,
    rng: np.random.Generator,
    check_cancelled: Callable[[], None],
) -> np.ndarray:
    """The least of exponential ranks whose rates are the weights is exponential, with their sum as its rate."""
    firsts, piece = np.unique(first, return_inverse=True)
    whole, rates = np.add.reduceat(own, firsts)[piece], np.maximum(own, 1e-30).astype(np.float32)[:, None]
    below, least = np.zeros(len(own)), np.zeros(len(firsts))
    for _ in range(effort.passes):
        check_cancelled()
        ranks = rng.standard_exponential((len(own), _RANKS), np.float32) / rates
        least += np.minimum.reduceat(ranks, firsts).sum(axis=1)
        for rows, ends, starts in order:
            lowest = np.minimum.reduceat(ranks[ends], starts)
            below[rows] += lowest.sum(axis=1)
            ranks[rows] = np.minimum(ranks[rows], lowest)
    # The piece's own least ranks give way to their known mean, so that no sum exceeds the whole.
    count, rest = _RANKS * effort.passes - 1, np.maximum(below - least[piece], 0)
    further = np.where(below > 0, count * whole / (rest * whole + count), 0)
    return np.minimum(own + np.where(further > 1e-20, further, 0), whole)
