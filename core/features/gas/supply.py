"""The chance that each pipe is not fed, and the breaks that cut off the most."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from quakefire.core.base.flags import Flags
from quakefire.core.base.notices import Notices, count
from quakefire.core.base.progress import Progress, portion, silent
from quakefire.core.base.ranks import ranks
from quakefire.core.base.table import Columns, Table, objects
from quakefire.core.base.values import probabilities
from quakefire.core.features.gas import ages, network
from quakefire.core.features.gas.settings import PIPE_IDS, SupplySettings, row_names
from quakefire.core.inputs.pipes import read_lines
from quakefire.core.inputs.places import Gazetteer, read_places
from quakefire.core.models import cut_sets
from quakefire.core.models.supply import unfed_probability
from quakefire.core.models.supply_graph import SupplyGraph, supply_graph
from quakefire.core.spatial import lines
from quakefire.core.spatial.network import Network

FLAGS = (*network.FLAGS, "no_source", "no_p_break", "unknown_upstream")
UNKNOWN_SWAY = 1e-4  # how far pipes of unknown probability may move a result that is still given
NAMES_LISTED = 8  # of the pipes that a set cuts off; a shapefile's text holds 254 characters


@dataclass(frozen=True)
class GasSupply:
    """The result of the supply. The arrays and `columns` have a row for each pipe."""

    table: Table
    columns: Columns
    names: np.ndarray
    p_break: np.ndarray
    length_m: np.ndarray  # NaN where the pipe has no geometry
    sources: int
    runs: int  # 0 where every result is exact
    cut_sets: Columns | None
    notices: Notices
    around: Gazetteer

    @property
    def expected_unfed(self) -> float:
        """The number of pipes that are expected to have no supply."""
        return float(np.nansum(self.columns["p_unfed"]))

    @property
    def largest_error(self) -> float:
        """The largest standard error of any pipe's chance; 0 if nothing was sampled."""
        return float(np.nanmax(self.columns["unfed_se"], initial=0))


def gas_supply(
    settings: SupplySettings, notices: Notices, with_cut_sets: bool = True, progress: Progress = silent
) -> GasSupply:
    """Each pipe's chance of no supply. The cut sets are slow, so they can be left out."""
    table, field = settings.pipes, settings.require("p_break", "the chance of a break")
    flags = Flags.carried(table, FLAGS, "pipe")
    p_break = probabilities(table, field)
    if np.isnan(p_break).all():
        raise table.error(field, np.isnan(p_break), "no pipe has a probability. Choose another field.")
    pipes = None if table.shapes is None else read_lines(table, flags, notices)
    length_m = np.where(pipes.placed, pipes.length_m, np.nan) if pipes else np.full(len(table), np.nan)
    net, fed = network.read_network(settings, pipes, flags, notices)
    graph = supply_graph(net.start, net.end, fed)
    names = row_names(table, settings.pipe_id, PIPE_IDS)
    piece = _pieces(net, graph, fed, settings.sources.name, flags, notices)

    bands = _bands(table, field, notices)
    backwards = (
        lines.drawn_backwards(lines.end_points(pipes.lines), net) if pipes else np.zeros(len(table), bool)
    )
    share = 0.8 / (1 + len(bands))

    def solve(p: np.ndarray, turn: int) -> tuple[np.ndarray, np.ndarray, int]:
        unfed, error, runs = _unfed(
            graph, net, p, settings, portion(progress, turn * share, (turn + 1) * share)
        )
        unfed[1:, backwards] = unfed[:0:-1, backwards]
        return unfed, error, runs

    unfed, error, runs = solve(p_break, 0)
    p_unfed = unfed[0]
    flags.warn(
        "no_p_break",
        np.isnan(p_break),
        notices,
        f"with nothing in '{field}'. Fill in their chance of a break",
    )
    problem = "whose supply depends on pipes of unknown probability. Their supply is unknown too"
    flags.warn("unknown_upstream", np.isnan(p_unfed) & net.placed, notices, problem)
    if runs:
        notices.info(
            f"Large meshes were sampled, in {runs:,} runs with seed {settings.seed}. The largest standard error "
            f"of p_unfed is {np.nanmax(error, initial=0):.2g} (field unfed_se); raise `RUNS` to lower it."
        )
    else:
        notices.info("Every p_unfed is exact: nothing was sampled.")
    notices.assume(
        "Pipes break independently. Only a break stops the gas, and any unbroken path feeds in full."
    )

    columns = {
        **dict(zip(ages.SUPPLY, unfed)),
        "unfed_se": error,
        "piece": piece,
        **_cut_off(graph, net, length_m, p_break),
    }
    for prefix in ages.SUPPLY.values():
        columns |= {name: np.full(len(table), np.nan) for name in ages.band_fields(table, prefix).values()}
    for turn, (start, name) in enumerate(bands.items(), 1):
        fields = (f"{prefix}{start}" for prefix in ages.SUPPLY.values())
        columns |= dict(zip(fields, solve(probabilities(table, name), turn)[0]))
    sets = None
    if with_cut_sets:
        sets = _cut_sets(graph, p_break, length_m, names, settings, notices, portion(progress, 0.8, 1))
    columns["flags"] = flags.column()
    return GasSupply(
        table,
        columns,
        names,
        p_break,
        length_m,
        len(set(fed.tolist())),
        runs,
        sets,
        notices,
        read_places(settings, notices),
    )


def _bands(table: Table, field: str, notices: Notices) -> dict[int, str]:
    """The chances by age that go with this field."""
    usual = table.named("p_break")
    if usual and usual != field:
        notices.warn(
            f"Supply rests on '{field}', not on '{usual}'. Give the loss the same field as `P_BREAK`."
        )
    return ages.band_fields(table, ages.BREAK) if usual == field else {}


def _pieces(
    net: Network, graph: SupplyGraph, fed: np.ndarray, sources: str, flags: Flags, notices: Notices
) -> np.ndarray:
    """The connected piece of each pipe, from 1 for the largest. Reports those that reach no source."""
    piece, stranded = net.pieces() + 1, net.placed.copy()
    stranded[graph.pipe] = False
    problem = (
        f"in {count(len(set(piece[stranded].tolist())), 'piece')} reaching no source even unbroken, so that "
        "p_unfed is 1. Find them by the field piece; join them, raise `TOLERANCE` or add their source"
    )
    flags.warn("no_source", stranded, notices, problem)
    distinct = len(set(fed.tolist()))
    notices.info(f"'{sources}' feeds the network at {count(distinct, 'node')}.")
    if distinct > max(3, net.nodes / 4):
        notices.warn(
            f"{distinct / net.nodes:.0%} of the nodes are sources. Filter '{sources}' if not all feed gas."
        )
    return np.where(net.placed, piece.astype(object), None)  # type: ignore[call-overload]


def _unfed(
    graph: SupplyGraph, net: Network, p_break: np.ndarray, settings: SupplySettings, progress: Progress
) -> tuple[np.ndarray, np.ndarray, int]:
    """The chances that neither end, the start and the end is not fed; the first one's error; and the runs.

    Pipes of unknown probability are tried whole and broken. A result that they sway is unknown.
    """
    p = p_break[graph.pipe]
    guesses = (0.0, 1.0) if np.isnan(p).any() else (0.0,)
    found = [
        unfed_probability(
            graph,
            np.nan_to_num(p, nan=guess),
            settings.seed,
            settings.runs or 0,
            progress=portion(progress, at / len(guesses), (at + 1) / len(guesses)),
        )
        for at, guess in enumerate(guesses)
    ]
    low, high = (np.vstack([one.p_unfed, one.at_ends]) for one in (found[0], found[-1]))
    swayed = np.abs(high - low) > UNKNOWN_SWAY
    unfed, error = np.tile(np.where(net.placed, 1.0, np.nan), (3, 1)), np.where(net.placed, 0.0, np.nan)
    unfed[:, graph.pipe] = np.where(swayed, np.nan, high)
    error[graph.pipe] = np.where(swayed[0], np.nan, found[-1].error)
    return unfed, error, found[-1].runs


def _beyond_m(graph: SupplyGraph, cuts: np.ndarray, length_m: np.ndarray) -> np.ndarray:
    cut_m = cut_sets.beyond(graph, cuts, np.nan_to_num(length_m[graph.pipe]))
    return np.round(cut_m, 2) + (np.nan if np.isnan(length_m).all() else 0)


def _cut_off(graph: SupplyGraph, net: Network, length_m: np.ndarray, p_break: np.ndarray) -> Columns:
    """What each pipe cuts off if it alone breaks."""
    bridges = np.flatnonzero(graph.bridge)[:, None]
    pipes = np.where(net.placed, 0.0, np.nan)
    cut_m, rows = pipes + (np.nan if np.isnan(length_m).all() else 0), graph.pipe[graph.bridge]
    pipes[rows] = np.rint(cut_sets.beyond(graph, bridges, np.ones(len(graph.pipe))))
    cut_m[rows] = _beyond_m(graph, bridges, length_m)
    size = np.where(pipes > 0, np.where(np.isnan(cut_m), pipes, cut_m), np.nan)
    return {"cut_pipes": pipes, "cut_m": cut_m, "cut_rank": ranks(size, np.nan_to_num(p_break))}


def _cut_sets(
    graph: SupplyGraph,
    p_break: np.ndarray,
    length_m: np.ndarray,
    names: np.ndarray,
    settings: SupplySettings,
    notices: Notices,
    progress: Progress,
) -> Columns:
    """By size, and the most probable first."""
    blocks, name = [], names[graph.pipe]
    for size, sets in enumerate(
        cut_sets.minimal_cut_sets(graph, p_break[graph.pipe], settings.cut_size, progress), 1
    ):
        kept = slice(settings.cut_count)
        edges, pipes = sets.edges[kept], sets.cut_off[kept]
        if not sets.complete:
            notices.warn(
                f"There are too many cut sets of {size} pipes to find them all. p_unfed is not affected."
            )
        if len(sets.edges) > len(edges):
            notices.info(
                f"Of {len(sets.edges):,} minimal cut sets of size {size}, the {len(edges):,} most probable are "
                "listed (`CUT_COUNT`)."
            )
        beyond = (
            "; ".join(name[sorted(some)]) + (f" and {total - len(some):,} more" if total > len(some) else "")
            for some, total in zip(cut_sets.some_beyond(graph, edges, NAMES_LISTED), pipes)
        )
        blocks.append(
            {
                "size": np.full(len(edges), size),
                "pipes": objects("; ".join(row) for row in name[edges]),
                "p_all": sets.probability[kept],
                "cut_pipes": pipes,
                "cut_m": _beyond_m(graph, edges, length_m),
                "cut_off": objects(beyond),
            }
        )
    return {field: np.concatenate([block[field] for block in blocks]) for field in blocks[0]}
