"""The probability that neither end of a pipe is fed (p_IV of Rajabipour and Behnamfar 2016).

The paper sums over minimal cut sets (section 3.2). The same probability is found here in three steps, for pipes
that break independently. `supply_graph` defines blocks and chains.

1. For each chain of a block, the chances that neither end is fed, or just one: `_end_states`.
2. From those, the chance for any place along the chain: `_along_chain`.
3. A place is unfed if gas fails to reach its block, or fails within it: `_in_series`.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from quakefire.core.base.libraries import csgraph, sparse
from quakefire.core.base.progress import Progress, portion, silent
from quakefire.core.models.supply_graph import Chains, SupplyGraph, chains, groups

EXACT_CHAINS = 24  # in one block: 17 million states
EXACT_STATES = 2**26  # over all blocks, the smallest first
SAMPLED_CHAINS = 5 * 10**7  # chains times runs, where the caller names no number of runs
FEWEST_RUNS, MOST_RUNS = 2_000, 200_000
_ALL = np.uint8(0b11111111)


@dataclass(frozen=True)
class Supply:
    """Results for each edge of the graph."""

    p_unfed: np.ndarray
    at_ends: np.ndarray  # (2, edges): the chance that its start is not fed, and its end
    error: np.ndarray  # standard error; 0 where the result is exact
    runs: int  # 0 where nothing was sampled


def unfed_probability(
    graph: SupplyGraph,
    p_break: np.ndarray,
    seed: int = 0,
    runs: int = 0,
    exact_chains: int = EXACT_CHAINS,
    progress: Progress = silent,
) -> Supply:
    """p_IV of each edge of `graph`, given the probability that each breaks. `runs` 0 goes by size."""
    strung = chains(graph)
    p = p_break[strung.edge]
    # The chances of a break in the pipes of its chain that come before each pipe, and after it.
    before, after = _broken_so_far(p, strung.chain), _broken_so_far(p[::-1], strung.chain[::-1])[::-1]
    first = np.flatnonzero(np.diff(strung.chain, prepend=-1))
    p_chain = _either(p[first], after[first])
    states, sampled, runs = _end_states(strung, p_chain, seed, runs, exact_chains, progress)

    def within_block(broken_before: np.ndarray, broken_after: np.ndarray) -> np.ndarray:
        c = strung.chain
        return _along_chain(broken_before, broken_after, p_chain[c], states[c], sampled[c] / max(runs, 1))

    # Mean and variance of being unfed, given that gas reaches the entry of the block.
    node = np.zeros((len(graph.parent), 2))
    node[graph.lower[graph.bridge], 0] = p_break[graph.bridge]
    node[strung.tail] = within_block(before, _either(p, after))
    node[strung.head] = within_block(_either(before, p), after)
    edge = np.zeros((len(graph.pipe), 2))
    edge[strung.edge] = within_block(before, after)

    # Nodes are numbered from the source outwards, so each entry is final before the nodes behind it.
    mean, variance = node.T.tolist()
    mean[0] = variance[0] = 0.0
    for v, entry in enumerate(graph.entry.tolist()):
        mean[v], variance[v] = _in_series(mean[entry], variance[entry], mean[v], variance[v])
    inlet = np.where(graph.meshed, graph.entry[graph.lower], graph.upper)
    p_unfed, spread = _in_series(np.array(mean)[inlet], np.array(variance)[inlet], edge[:, 0], edge[:, 1])
    ends = np.where(graph.starts_lower, [graph.lower, graph.upper], [graph.upper, graph.lower])
    return Supply(np.clip(p_unfed, 0, 1), np.clip(np.array(mean)[ends], 0, 1), np.sqrt(spread), runs)


def _either(p: np.ndarray, q: np.ndarray) -> np.ndarray:
    # Unlike 1 - (1 - p)(1 - q), this keeps small probabilities.
    return p + (1 - p) * q


def _in_series(
    p: np.ndarray, p_variance: np.ndarray, q: np.ndarray, q_variance: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The chance that either of two independent estimates fails, and its variance (that of a product)."""
    return _either(p, q), p_variance * (1 - q) ** 2 + q_variance * (1 - p) ** 2 + p_variance * q_variance


def _broken_so_far(p: np.ndarray, chain: np.ndarray) -> np.ndarray:
    """For each slot, the probability of a break in the earlier slots of its chain."""
    result, broken, current = [], 0.0, -1
    for value, number in zip(p.tolist(), chain.tolist()):
        if number != current:
            broken, current = 0.0, number
        result.append(broken)
        broken += (1 - broken) * value
    return np.array(result)


def _along_chain(
    before: np.ndarray, after: np.ndarray, p_chain: np.ndarray, states: np.ndarray, per_run: np.ndarray
) -> np.ndarray:
    """Mean and variance of being unfed at a place with these chances of a break on either side of it.

    Breaks on both sides always cut it off. Short of that, it is unfed in each of the three `states` of the
    chain's ends with the chance below. One end is fed alone only if the chain is broken, hence the division.
    """
    broken = np.where(p_chain > 0, p_chain, 1.0)
    if_neither = 1 - before * after
    if_start_alone = before * (1 - after) / broken
    if_end_alone = after * (1 - before) / broken
    weight = np.column_stack([if_neither, if_start_alone, if_end_alone])
    mean = (weight * states).sum(axis=1)
    # The last term keeps a state that no run met from passing as exact.
    variance = np.maximum((weight**2 * states).sum(axis=1) - mean**2, 0) * per_run + per_run**2
    return np.column_stack([before * after + mean, variance])


def _end_states(
    strung: Chains, p: np.ndarray, seed: int, runs: int, exact_chains: int, progress: Progress
) -> tuple[np.ndarray, np.ndarray, int]:
    """By chain: P(neither end fed, only the start, only the end) and whether sampled; then the runs made."""
    states, sampled, budget = np.zeros((len(p), 3)), np.zeros(len(p), dtype=bool), EXACT_STATES
    for members in sorted(groups(strung.block), key=len):
        if len(members) == 1:  # a plain loop: both ends are the entry
            continue
        if len(members) > exact_chains or 2 ** len(members) > budget:
            sampled[members] = True
            continue
        budget -= 2 ** len(members)
        start, end = _renumbered(strung, members)
        states[members] = _enumerate(start, end, p[members])
        progress(0.2 * (1 - budget / EXACT_STATES))
    if not sampled.any():
        return states, sampled, 0
    runs = runs or int(np.clip(SAMPLED_CHAINS // sampled.sum(), FEWEST_RUNS, MOST_RUNS))
    start, end = _renumbered(strung, sampled)
    states[sampled] = _sample(start, end, p[sampled], seed, runs, portion(progress, 0.2, 1))
    return states, sampled, runs


def _renumbered(strung: Chains, members: np.ndarray) -> np.ndarray:
    """The starts and ends of these chains, as nodes from 0, which is the entry, with no gaps."""
    ends = np.concatenate([strung.start[members], strung.end[members]])
    return np.unique(ends, return_inverse=True)[1].reshape(2, -1)


def _enumerate(start: np.ndarray, end: np.ndarray, p: np.ndarray) -> np.ndarray:
    """The end states of one block's chains, summed over every state. In state s, bit k says that chain k is whole.

    A set of states is a packed array: state s is bit s % 8 of byte s // 8. So the first three chains pick the
    bit, and the others the byte.
    """
    p = np.r_[p, np.zeros(max(0, 3 - len(p)))]
    byte = np.arange(2 ** (len(p) - 3), dtype=np.int32)
    whole = [np.full(len(byte), bits, np.uint8) for bits in (0b10101010, 0b11001100, 0b11110000)]
    whole += [(byte >> k & 1).astype(np.uint8) * _ALL for k in range(len(p) - 3)]
    fed = _fed_states(start, end, whole)

    bits_of_value = np.arange(256)[:, None] >> np.arange(8) & 1
    p_value, p_byte = bits_of_value @ _state_probabilities(p[:3]), _state_probabilities(p[3:])

    def chance(states: np.ndarray) -> float:
        return (p_value[states] * p_byte).sum()

    ends = ((fed[a], fed[b]) for a, b in zip(start, end))
    return np.array([(chance(~a & ~b), chance(a & ~b), chance(b & ~a)) for a, b in ends])


def _fed_states(start: np.ndarray, end: np.ndarray, whole: list[np.ndarray]) -> np.ndarray:
    """By node, the states in which it is fed. Gas crosses whole chains from node 0 until it gets no further."""
    fed = np.zeros((max(start.max(), end.max()) + 1, len(whole[0])), np.uint8)
    fed[0] = _ALL
    spreading = True
    while spreading:
        spreading = False
        for a, b, passes in zip(start, end, whole):
            crossing = (fed[a] ^ fed[b]) & passes
            if crossing.any():
                fed[a] |= crossing
                fed[b] |= crossing
                spreading = True
    return fed


def _state_probabilities(p: np.ndarray) -> np.ndarray:
    """By state number. Each chain doubles the list: first the states with it broken, then with it whole."""
    result = np.ones(1)
    for value in p:
        result = np.concatenate([result * value, result * (1 - value)])
    return result


def _sample(
    start: np.ndarray, end: np.ndarray, p: np.ndarray, seed: int, runs: int, progress: Progress
) -> np.ndarray:
    """The end states by Monte Carlo. A batch of runs is laid side by side as one graph, for one search."""
    rng = np.random.default_rng(seed)
    nodes = max(start.max(), end.max()) + 1
    order = np.argsort(start, kind="stable")
    start, end, p = start[order], end[order], p[order]
    batch = int(np.clip(200_000 // len(p), 1, runs))
    shift = np.arange(batch)[:, None] * nodes
    rows, columns = (start + shift).ravel(), (end + shift).ravel().astype(np.int32)
    pointers = np.searchsorted(rows, np.arange(batch * nodes + 1)).astype(np.int32)
    rows, ones = rows.astype(np.int32), np.ones(len(rows))

    fed_count, both_count = np.zeros(nodes, dtype=int), np.zeros(len(p), dtype=int)
    for done in range(0, runs, batch):
        whole = (rng.random((batch, len(p))) >= p).ravel()
        # A broken chain leads back to its own start, so that the rows of the matrix never change.
        links = sparse.csr_matrix(
            (ones, np.where(whole, columns, rows), pointers), shape=(batch * nodes,) * 2
        )
        piece = csgraph.connected_components(links, directed=False)[1].reshape(batch, nodes)[: runs - done]
        fed = piece == piece[:, :1]  # joined to node 0 of its own run
        fed_count += fed.sum(axis=0)
        both_count += (fed.take(start, axis=1) & fed.take(end, axis=1)).sum(axis=0)
        progress(done / runs)
    only_start, only_end = fed_count[start] - both_count, fed_count[end] - both_count
    states = np.empty((len(p), 3))
    states[order] = np.column_stack([runs - both_count - only_start - only_end, only_start, only_end]) / runs
    return states
