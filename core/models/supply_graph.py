"""The structure of a network as seen from its sources: a search tree, blocks and chains.

All sources are merged into node 0. A block is a largest set of pipes in which any two lie on one loop
(Hopcroft and Tarjan 1973). Gas enters a block through one node only, so blocks fail independently.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from quakefire.core.base.libraries import csgraph, sparse


@dataclass(frozen=True)
class SupplyGraph:
    """The pipes that reach a source. Nodes are numbered in depth-first order from the sources."""

    pipe: np.ndarray  # by edge: its row in the caller's arrays
    upper: np.ndarray  # by edge: the end found first
    lower: np.ndarray  # by edge: the other end, a descendant of `upper` or the same node
    starts_lower: np.ndarray  # by edge: whether the caller's start is the lower end
    parent: np.ndarray  # by node
    tree_edge: np.ndarray  # by node: the edge to its parent
    stop: np.ndarray  # by node: v and its descendants are the nodes from v to stop[v] - 1
    block: np.ndarray  # by node: the first node of the block that feeds it
    bridge: np.ndarray  # by edge: on no loop

    @property
    def entry(self) -> np.ndarray:
        """By node: the node through which gas enters its block."""
        return self.parent[self.block]

    @property
    def meshed(self) -> np.ndarray:
        """By edge: on a loop with other edges."""
        return ~self.bridge & (self.upper != self.lower)


@dataclass(frozen=True)
class Chains:
    """The meshed edges, strung into runs between junctions. The entry of every block is node 0."""

    edge: np.ndarray  # by slot; the slots of one chain follow each other
    tail: np.ndarray  # by slot: the node before the edge
    head: np.ndarray  # by slot: the node after it
    chain: np.ndarray  # by slot
    start: np.ndarray  # by chain: junction
    end: np.ndarray  # by chain: junction
    block: np.ndarray  # by chain


def supply_graph(start: np.ndarray, end: np.ndarray, sources: np.ndarray) -> SupplyGraph:
    """The structure of the pipes between nodes `start` and `end` (-1 leaves a pipe out)."""
    pipe = np.flatnonzero(start >= 0)
    merged = np.arange(1, max(start.max(initial=0), end.max(initial=0), sources.max(initial=0)) + 2)
    merged[sources] = 0
    a, b, size = merged[start[pipe]], merged[end[pipe]], len(merged) + 1
    links = sparse.csr_matrix((np.ones(2 * len(a)), (np.r_[a, b], np.r_[b, a])), shape=(size, size))
    order, before = csgraph.depth_first_order(links, 0)
    number = np.full(size, -1)
    number[order] = np.arange(len(order))
    parent = np.r_[0, number[before[order[1:]]]].astype(int)

    reached = number[a] >= 0
    a, b = number[a[reached]], number[b[reached]]
    upper, lower = np.minimum(a, b), np.maximum(a, b)
    tree_edge = np.full(len(order), -1)
    to_parent = np.flatnonzero((parent[lower] == upper) & (lower > 0))
    tree_edge[lower[to_parent]] = to_parent
    back = tree_edge[lower] != np.arange(len(lower))
    highest = np.arange(len(order))
    np.minimum.at(highest, lower[back], upper[back])

    up, high, stop = parent.tolist(), highest.tolist(), list(range(1, len(order) + 1))
    for v in range(len(order) - 1, 0, -1):
        high[up[v]] = min(high[up[v]], high[v])
        stop[up[v]] = max(stop[up[v]], stop[v])
    block = list(range(len(order)))
    for v in range(1, len(order)):
        if high[v] < up[v]:
            block[v] = block[up[v]]
    bridge = ~back & (np.array(high)[lower] == lower)
    return SupplyGraph(
        pipe[reached], upper, lower, a > b, parent, tree_edge, np.array(stop), np.array(block), bridge
    )


def chains(graph: SupplyGraph) -> Chains:
    """Strings the meshed edges together through every node at which only two of them meet."""
    edges = np.flatnonzero(graph.meshed)
    lower = graph.lower[edges]
    upper = np.where(graph.upper[edges] == graph.entry[lower], 0, graph.upper[edges])
    touching: dict[int, list[int]] = {}
    for i, (a, b) in enumerate(zip(upper.tolist(), lower.tolist())):
        touching.setdefault(a, []).append(i)
        touching.setdefault(b, []).append(i)
    junctions = {node for node, meeting in touching.items() if node == 0 or len(meeting) > 2}

    both_ends, used = (upper + lower).tolist(), [False] * len(edges)
    slots: list[tuple[int, int, int, int]] = []
    runs: list[tuple[int, int, int]] = []
    for junction in sorted(junctions):
        for i in touching[junction]:
            if used[i]:
                continue
            node = junction
            while True:
                used[i] = True
                slots.append((i, node, both_ends[i] - node, len(runs)))
                node = both_ends[i] - node
                if node in junctions:
                    break
                i = sum(touching[node]) - i
            runs.append((junction, node, i))
    slot, tail, head, chain = np.array(slots, dtype=int).reshape(-1, 4).T
    start, end, member = np.array(runs, dtype=int).reshape(-1, 3).T
    return Chains(edges[slot], tail, head, chain, start, end, graph.block[lower[member]])


def groups(key: np.ndarray) -> list[np.ndarray]:
    """The positions of each distinct value of `key`."""
    order = np.argsort(key, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(key[order])) + 1) if len(key) else []
