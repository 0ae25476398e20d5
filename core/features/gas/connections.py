"""Which main feeds each building, and at what point: through a house connection, or else as the nearest."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.libraries import csgraph, sparse, spatial
from quakefire.core.base.notices import Notices, count
from quakefire.core.base.table import Table, plain_name
from quakefire.core.base.values import texts
from quakefire.core.features.gas.settings import LossSettings
from quakefire.core.inputs.pipes import PipeLines
from quakefire.core.spatial import lines, network

_CONSUMER = re.compile(r"(gas)?(service|houseconnection|lateral|consumer)(line|pipe|connection)?s?")
JOIN_M = 0.1  # between the ends of two connections
HOUSE_M = (
    15.0  # a building's centre this near the end of a connection is its customer, however near a main is
)
_UNKNOWN = 1e6  # breaks, in place of NaN, which a search for paths cannot carry


@dataclass(frozen=True)
class Taps:
    """By customer."""

    main: np.ndarray  # -1 for none
    along: np.ndarray  # the share of the way along that main
    node: np.ndarray  # the end of its house connection, or -1 where none is drawn


class Connections:
    """The house connections, as small networks that each join the nearest main at one node."""

    def __init__(self, pipes: PipeLines, consumer: np.ndarray, mains: lines.Nearest, reach: float) -> None:
        self._mains, self._reach = mains, reach
        self._rows = np.flatnonzero(consumer & pipes.placed)
        tips = lines.end_points(pipes.lines)[:, self._rows]
        self._net = net = network.from_ends(tips[0], tips[1], JOIN_M)
        self._xy, self._piece = np.zeros((net.nodes, 2)), np.zeros(net.nodes, int)
        piece = net.pieces()
        for nodes, xy in zip((net.start, net.end), tips):
            self._xy[nodes], self._piece[nodes] = xy, piece
        main, along, distance = mains.foot(self._xy)
        by_distance = np.lexsort([distance, self._piece])
        self._taps = by_distance[np.unique(self._piece[by_distance], return_index=True)[1]]  # by piece
        joined = distance[self._taps] <= max(reach, HOUSE_M)
        self._main, self._along = np.where(joined, main[self._taps], -1), along[self._taps]
        self._houses = np.setdiff1d(np.flatnonzero((net.degree() == 1) & joined[self._piece]), self._taps)
        self.main_of = np.full(len(consumer), -1)  # by pipe: the main that a connection joins
        self.main_of[self._rows] = self._main[piece]

    def taps(self, xy: np.ndarray) -> Taps:
        main, along, distance = self._mains.foot(xy, self._reach)
        node, known = np.full(len(xy), -1), np.flatnonzero(np.isfinite(xy).all(axis=1))
        if len(self._houses):
            to_house, house = spatial.cKDTree(self._xy[self._houses]).query(xy[known])
            joined = to_house <= np.maximum(np.minimum(distance[known], self._reach), HOUSE_M)
            rows = known[joined]
            node[rows] = self._houses[house[joined]]
            main[rows], along[rows] = (
                self._main[self._piece[node[rows]]],
                self._along[self._piece[node[rows]]],
            )
        return Taps(main, along, node)

    def breaks_up_to(self, breaks: np.ndarray) -> np.ndarray:
        """By node: the breaks expected between it and its main, from those of each pipe."""
        net = self._net
        if not net.nodes:
            return np.zeros(0)
        # A weight of zero would be no link at all.
        weights = np.nan_to_num(breaks[self._rows], nan=_UNKNOWN) + 1e-300
        graph = sparse.csr_matrix((weights, (net.start, net.end)), (net.nodes, net.nodes))
        total = csgraph.dijkstra(graph, directed=False, indices=self._taps, min_only=True)
        return np.where(total < _UNKNOWN, total, np.nan)


def consumer_pipes(table: Table, settings: LossSettings, notices: Notices) -> np.ndarray:
    """Which lines are house connections, and so have no region of their own."""
    own = {plain_name(value) for value in (settings.consumer_values or "").split(";")} - {""}
    usual = settings.declared()["pipe_role"].usual
    for field in filter(
        None, [settings.find("pipe_role")] if settings.pipe_role else map(table.named, usual)
    ):
        labels = texts(table, field)
        plain = {label: plain_name(label) for label in set(labels.tolist())}
        marked = {
            label for label, word in plain.items() if (word in own if own else _CONSUMER.fullmatch(word))
        }
        consumer = np.array([label in marked for label in labels])
        if marked:
            notices.info(f"By the field '{field}', the layer holds {count(consumer.sum(), 'consumer pipe')}.")
            return consumer
    if settings.pipe_role or own:
        raise InputError(
            f"No pipe of '{table.name}' is marked as a consumer pipe. Choose the field in `PIPE_ROLE` and its values "
            "in `CONSUMER_VALUES`, or leave both empty."
        )
    return np.zeros(len(table), bool)
