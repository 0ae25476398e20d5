"""Minimal cut sets: pipes whose breaking together leaves other pipes unfed, and of which none is spare.

These are the sets of section 3.2 of Rajabipour and Behnamfar 2016, found by cycle space sampling (Pritchard and
Thurimella 2011). Every loop crosses a cut an even number of times. So give each loop a random label, and each pipe
the exclusive-or of the loops through it: pipes form a cut when their labels cancel, and a minimal one when no
fewer of them do. A false match has a chance of 2⁻⁶⁴ for each set tried.

One pipe cancels alone if it is on no loop, and two if they have one label. Larger sets are searched for.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations
from math import comb

import numpy as np

from quakefire.core.base.progress import Progress, silent
from quakefire.core.models.supply_graph import SupplyGraph, groups

MOST_TRIALS = 10**7  # sets of labels tried for one size
MOST_SETS = 10**6  # sets of pipes weighed for one size


@dataclass(frozen=True)
class CutSets:
    """The minimal cut sets of one size, the most probable first."""

    edges: np.ndarray  # one row a set
    probability: np.ndarray  # that all of them break
    cut_off: np.ndarray  # how many other pipes then have neither end fed
    complete: bool  # false where the network has too many to find them all


def minimal_cut_sets(
    graph: SupplyGraph, p_break: np.ndarray, largest: int, progress: Progress = silent
) -> list[CutSets]:
    """The sets of each size from 1 to `largest` that cut off at least one other pipe."""
    meshed = np.flatnonzero(graph.meshed)
    meshed = meshed[np.argsort(-p_break[meshed], kind="stable")]
    label = _labels(graph)
    # Pipes with one label are in series: any of them can stand for another in a cut.
    series = [meshed[rows] for rows in groups(np.unique(label[meshed], return_inverse=True)[1])]
    leader = np.array([members[0] for members in series], dtype=int)
    blocks = sorted(groups(graph.block[graph.lower[leader]]), key=len)

    result = []
    for size in range(1, largest + 1):
        if size == 1:
            edges, complete = np.flatnonzero(graph.bridge)[:, None], True
        elif size == 2:
            edges, complete = _pairs(series)
        else:
            cancelling, searched = _cancelling(label[leader], blocks, size)
            edges, whole = _expand(series, cancelling)
            complete = searched and whole
        cut_off = np.rint(beyond(graph, edges, np.ones(len(graph.pipe)))).astype(int)
        probability = p_break[edges].prod(axis=1)
        order = np.lexsort((-cut_off, -probability))
        order = order[cut_off[order] > 0]
        result.append(CutSets(np.sort(edges[order], axis=1), probability[order], cut_off[order], complete))
        progress(size / largest)
    return result


def beyond(graph: SupplyGraph, cuts: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """For each row of edges that form a minimal cut, the total weight of the pipes that it cuts off."""
    nodes = len(graph.parent)
    at_node = np.bincount(graph.upper, weight, nodes) + np.bincount(graph.lower, weight, nodes)
    # Running sums at the limits of a range differ by the weight of the pipe ends within it.
    running = np.r_[0, np.cumsum(at_node)][_unfed_ranges(graph, cuts)]
    # A pipe beyond the cut has two ends there, and a pipe of the cut has one.
    ends = (running[:, 1::2] - running[:, ::2]).sum(axis=1)
    return np.maximum(ends - weight[cuts].sum(axis=1), 0) / 2


def some_beyond(graph: SupplyGraph, cuts: np.ndarray, most: int) -> Iterator[list[int]]:
    """For each minimal cut, up to `most` of the edges that it cuts off."""
    order = np.argsort(graph.lower, kind="stable")
    limits = np.searchsorted(graph.lower[order], _unfed_ranges(graph, cuts)).tolist()
    edges = order.tolist()
    for cut, limit in zip(cuts.tolist(), limits):
        spans = (edges[a : min(b, a + most + len(cut))] for a, b in zip(limit[::2], limit[1::2]))
        yield [edge for span in spans for edge in span if edge not in cut][:most]


def _unfed_ranges(graph: SupplyGraph, cuts: np.ndarray) -> np.ndarray:
    """The nodes beyond each cut, as (from, to) pairs along a row: those below an odd number of its tree edges.

    The nodes below a tree edge are one range, so being beyond flips at each limit. Other edges get an empty range.
    """
    top = graph.lower[cuts]
    stop = np.where(graph.tree_edge[top] == cuts, graph.stop[top], top)
    return np.sort(np.concatenate([top, stop], axis=1), axis=1)


def _labels(graph: SupplyGraph) -> np.ndarray:
    """By edge. Each edge outside the search tree closes one loop, and carries that loop's label."""
    label = np.random.default_rng(0).integers(1, 2**64, len(graph.pipe), dtype=np.uint64)
    tree = graph.tree_edge[1:]
    label[tree] = 0
    # A loop runs through a tree edge if just one end of its closing edge is below it. Two ends cancel.
    at_node = np.zeros(len(graph.parent), dtype=np.uint64)
    np.bitwise_xor.at(at_node, graph.upper, label)
    np.bitwise_xor.at(at_node, graph.lower, label)
    before = np.concatenate([np.zeros(1, dtype=np.uint64), np.bitwise_xor.accumulate(at_node)])
    label[tree] = before[graph.stop[1:]] ^ before[1:-1]  # over the nodes from v up to stop[v]
    return label


def _pairs(series: list[np.ndarray]) -> tuple[np.ndarray, bool]:
    """Every two pipes of one series, or of its weakest pipes if that is too many; and whether that is all."""
    lengths = np.array([len(members) for members in series], dtype=float)
    kept = longest = int(lengths.max(initial=0))
    while kept > 2 and (np.minimum(lengths, kept) * (np.minimum(lengths, kept) - 1) / 2).sum() > MOST_SETS:
        kept //= 2
    pairs = [
        members[np.column_stack(np.triu_indices(min(len(members), kept), 1))]
        for members in series
        if len(members) > 1
    ]
    return np.concatenate([np.zeros((0, 2), dtype=int), *pairs]), kept == longest


def _cancelling(label: np.ndarray, blocks: list[np.ndarray], size: int) -> tuple[np.ndarray, bool]:
    """The minimal sets of `size` distinct labels that cancel, and whether every block was searched."""
    found, budget = [np.zeros((0, size), dtype=int)], MOST_TRIALS
    for members in (members for members in blocks if len(members) >= size):
        budget -= comb(len(members), size - 1)
        if budget < 0:
            break
        members = members[np.argsort(label[members])]
        found.append(members[_completed(label[members], size)])
    sets = np.concatenate(found)
    # If a part of a set cancels so does the rest, and distinct labels take at least three to cancel.
    for count in range(3, size // 2 + 1):
        for part in combinations(range(size), count):
            sets = sets[np.bitwise_xor.reduce(label[sets[:, list(part)]], axis=1) != 0]
    return sets, budget >= 0


def _completed(label: np.ndarray, size: int) -> np.ndarray:
    """Rising positions in the sorted `label` that cancel. All but the last are tried; that one is looked up."""
    sets, total = np.arange(len(label), dtype=np.int32)[:, None], label
    for _ in range(size - 2):
        row, step = _fan_out(len(label) - 1 - sets[:, -1])  # each set, with each later position
        added = (sets[row, -1] + 1 + step).astype(np.int32)
        sets, total = np.column_stack([sets[row], added]), total[row] ^ label[added]
    last = np.minimum(np.searchsorted(label, total), len(label) - 1)
    cancels = (label[last] == total) & (last > sets[:, -1])
    return np.column_stack([sets[cancels], last[cancels]])


def _expand(series: list[np.ndarray], sets: np.ndarray) -> tuple[np.ndarray, bool]:
    """Every choice of one pipe from each series of a set; of their weakest pipes, if that is too many."""
    if not len(sets):
        return sets, True
    lengths = np.array([len(members) for members in series])
    members, first = np.concatenate(series), np.cumsum(lengths) - lengths
    kept = longest = int(lengths[sets].max())
    while kept > 1 and np.minimum(lengths[sets], kept).prod(axis=1, dtype=float).sum() > MOST_SETS:
        kept //= 2
    for column in range(sets.shape[1]):
        row, step = _fan_out(np.minimum(lengths[sets[:, column]], kept))
        sets = sets[row]
        sets[:, column] = members[first[sets[:, column]] + step]
    return sets, kept == longest


def _fan_out(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each row number `counts` times, and beside it 0, 1, ... up to that count."""
    row = np.repeat(np.arange(len(counts)), counts)
    return row, np.arange(len(row)) - (np.cumsum(counts) - counts)[row]
