"""The nodes of a pipe layer, from its line ends or its id fields, and which of them are sources."""

from __future__ import annotations

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.flags import Flags
from quakefire.core.base.libraries import spatial
from quakefire.core.base.notices import Notices, count
from quakefire.core.base.values import codes
from quakefire.core.features.gas.settings import SupplySettings
from quakefire.core.inputs.pipes import PipeLines
from quakefire.core.spatial import geodesy, lines, network
from quakefire.core.spatial.coordinates import shapes_of
from quakefire.core.spatial.network import Network
from quakefire.core.spatial.shapes import NONE, POINT

FLAGS = ("no_nodes", "short_pipe", "unjoined_tee", "duplicate_pipe")
_ROUNDING_M = 0.001  # ends that coincide still do after a change of CRS


def read_network(
    settings: SupplySettings, pipes: PipeLines | None, flags: Flags, notices: Notices
) -> tuple[Network, np.ndarray]:
    """The network and its source nodes. `pipes` is None for a table without geometry."""
    table, sources = settings.pipes, settings.sources
    tolerance = max(settings.tolerance, _ROUNDING_M)
    if settings.from_node:
        ids = [codes(table, table.require(f, (), "", "")) for f in (settings.from_node, settings.to_node)]
        net, number = network.from_ids(*([text or None for text in column] for column in ids))
        if not net.nodes:
            raise InputError(f"No pipe of '{table.name}' has both node ids. Check `FROM_NODE` and `TO_NODE`.")
        flags.warn(
            "no_nodes",
            ~net.placed,
            notices,
            "lacking a node id. They are left out of the network. Fill in the ids",
        )
        if settings.source_node or pipes is None or sources.shapes is None:
            return net, _named_sources(settings, number)
    if pipes is None:
        raise InputError(
            f"'{table.name}' has no geometry. Give a layer of lines, or `FROM_NODE` and `TO_NODE`."
        )
    first, last, tangled = lines.ends(pipes.lines, tolerance)
    if not settings.from_node:
        if tangled.any():
            raise InputError(
                f"'{table.name}', {table.where(tangled)}: the parts of the line fork or have gaps, so it has no "
                "two ends. Run 'Multipart to singleparts' before the pipe damage, or give `FROM_NODE` and `TO_NODE`."
            )
        net = _in_order(network.from_ends(first, last, tolerance))
        short = (net.start == net.end) & (pipes.length_m > 0) & (pipes.length_m <= 2 * tolerance)
        problem = (
            f"with both ends in one node, which can cut nothing off. Lower `TOLERANCE` from {tolerance:g} m"
        )
        flags.warn("short_pipe", short, notices, problem)
        tees = lines.unjoined_tees(pipes.lines, first, last, net, tolerance)
        problem = (
            "ending on the side of another, and not joined to it. If they join, run 'Split with lines' first"
        )
        flags.warn("unjoined_tee", tees, notices, problem)
        problem = (
            "lying on an earlier one and counted as a second path. Delete them unless they are twin pipes"
        )
        flags.warn("duplicate_pipe", _duplicates(pipes, net), notices, problem)
        notices.info(f"Line ends within {tolerance:g} m were joined, into {count(net.nodes, 'node')}.")
    return net, _placed_sources(pipes, np.stack([first, last]), net, settings, notices)


def _duplicates(pipes: PipeLines, net: Network) -> np.ndarray:
    """Which pipes have the nodes and the middle of an earlier one."""
    rows = np.flatnonzero(net.placed & (pipes.length_m > 0))
    middle = network.snap(lines.midpoints(pipes.lines)[rows], 10 * _ROUNDING_M)
    keys = np.column_stack([np.sort([net.start[rows], net.end[rows]], axis=0).T, middle])
    repeated = np.zeros(len(net.start), bool)
    repeated[np.delete(rows, np.unique(keys, axis=0, return_index=True)[1])] = True
    return repeated


def _in_order(net: Network) -> Network:
    """Numbered as node ids are, so that both routes draw the same samples from one seed."""
    return network.from_ids(
        *([n if n >= 0 else None for n in ends.tolist()] for ends in (net.start, net.end))
    )[0]


def _named_sources(settings: SupplySettings, number: dict) -> np.ndarray:
    sources, pipes, field = (
        settings.sources,
        settings.pipes.name,
        settings.require("source_node", "the node id"),
    )
    labels = codes(sources, field)
    nodes = np.array([number.get(label, -1) for label in labels])
    if (nodes < 0).any():
        problem = (
            f"the source '{labels[nodes < 0][0]}' is no node of '{pipes}'. Correct the id, or remove it."
        )
        raise sources.error(field, nodes < 0, problem)
    return nodes


def _placed_sources(
    pipes: PipeLines, tips: np.ndarray, net: Network, settings: SupplySettings, notices: Notices
) -> np.ndarray:
    """The node nearest each source. `tips` is (2, pipes, 2)."""
    sources, shapes = settings.sources, shapes_of(settings.sources, notices, POINT)
    if (shapes.dimension == NONE).any():
        where = sources.where(shapes.dimension == NONE)
        raise InputError(f"'{sources.name}', {where}: the source has no place. Draw it, or remove it.")
    side, pipe = np.nonzero(np.isfinite(tips).all(axis=2) & net.placed)
    ends = geodesy.earth_centred(pipes.plane.degrees(tips[side, pipe]))
    distance, nearest = spatial.cKDTree(ends).query(geodesy.earth_centred(shapes.xy))
    far = distance > max(settings.source_distance, _ROUNDING_M)
    if far.any():
        where = sources.where(np.isin(np.arange(len(sources)), shapes.vertex_feature[far]))
        raise InputError(
            f"'{sources.name}', {where}: the source is {distance[far][0]:,.1f} m from the nearest pipe end, so it "
            f"feeds nothing. Move it onto an end (split the pipe if need be), raise `SOURCE_DISTANCE` from "
            f"{settings.source_distance:g} m, or remove it."
        )
    side, pipe = side[nearest], pipe[nearest]
    return np.where(side != lines.drawn_backwards(tips, net)[pipe], net.end[pipe], net.start[pipe])
