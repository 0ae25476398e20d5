"""The regions of the loss model, how much of each pipe lies in each, and which main feeds each building."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.libraries import csgraph, sparse, spatial
from quakefire.core.base.notices import Notices, count
from quakefire.core.base.progress import Progress, portion
from quakefire.core.base.table import Table, plain_name
from quakefire.core.base.values import texts
from quakefire.core.features.gas.settings import PIPE_IDS, LossSettings, row_names
from quakefire.core.inputs.pipes import PipeLines
from quakefire.core.spatial import geodesy, lines, network, overlay
from quakefire.core.spatial.coordinates import describe_extent, shapes_of
from quakefire.core.spatial.shapes import POLYGON, Shapes

_CONSUMER = re.compile(r"(gas)?(service|houseconnection|lateral|consumer)(line|pipe|connection)?s?")
JOIN_M = 0.1  # between the ends of two connections
HOUSE_M = (
    15.0  # a building's center this near the end of a connection is its customer, however near a main is
)
_UNKNOWN = 1e6  # breaks, in place of NaN, which a search for paths cannot carry


@dataclass(frozen=True)
class ServiceTaps:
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

    def taps(self, xy: np.ndarray) -> ServiceTaps:
        """Where the buildings at `xy`, in meters, take their gas."""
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
        return ServiceTaps(main, along, node)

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


STRETCH_M, BORDER_M = 5.0, 1.0


@dataclass(frozen=True)
class PipeStretches:
    """Short stretches of pipe."""

    pipe: np.ndarray
    region: np.ndarray  # -1 for none
    length_m: np.ndarray
    xy: np.ndarray
    start: np.ndarray  # as shares of the way along the pipe
    stop: np.ndarray


class Regions:
    """The user's polygons, or else the ground nearest each main."""

    def __init__(
        self, pipes: PipeLines, settings: LossSettings, notices: Notices, progress: Progress
    ) -> None:
        table, polygons = settings.pipes, settings.regions
        consumer = consumer_pipes(table, settings, notices)
        self.is_main = ~consumer & (pipes.length_m > 0)
        if not self.is_main.any():
            raise InputError(f"'{table.name}' holds consumer pipes but no main. Check `PIPE_ROLE`.")
        self.given = polygons is not None  # whether the user drew the regions
        self.pipes = pipes
        self._reach = settings.reach
        self._nearest = lines.Nearest(pipes.lines.without(~self.is_main))
        self.connections = Connections(pipes, consumer, self._nearest, settings.reach)
        mains = np.flatnonzero(self.is_main)
        self.of_main = np.full(len(table) + 1, -1)  # each main's own region; the last is for no main
        notices.assume(
            f"A building with no house connection drawn takes gas from the nearest main within {settings.reach:g} m "
            "(`REACH`)."
        )
        if self._nearest.slack > STRETCH_M:
            notices.info(
                f"On a network this long, the nearest main is judged to within {self._nearest.slack:.0f} m."
            )
        if polygons is None:
            self.of_main[mains] = np.arange(len(mains))
            self.table = table.take(mains)
            self.names = row_names(table, settings.pipe_id, PIPE_IDS)[mains]
            self.shapes = pipes.plane.unproject(self._nearest.regions(settings.reach, progress).take(mains))
            notices.info(f"Each of the {len(mains):,} regions is the ground nearest one main.")
        else:
            self.table, self.shapes = polygons, shapes_of(polygons, notices, POLYGON)
            self.names = row_names(polygons, settings.region_id, settings.declared()["region_id"].usual)
            _refuse_overlaps(polygons, self.shapes, portion(progress, 0, 0.5))
        self.mains = self._pieces(self.is_main, "mains", notices)
        if (self.mains.region < 0).all():
            raise InputError(
                f"No main of '{table.name}' ({describe_extent(pipes.plane.unproject(pipes.lines).extent())}) "
                f"lies in '{self.table.name}' ({describe_extent(self.shapes.extent())}). Check their CRS."
            )
        self.consumers = self._pieces(consumer, "consumer pipes", notices) if consumer.any() else None
        self.area_m2 = geodesy.area_m2(self.shapes)

    def __len__(self) -> int:
        return len(self.table)

    def total(self, region: np.ndarray, values: np.ndarray) -> np.ndarray:
        """The sum in each region, less what lies in none."""
        return np.bincount(region + 1, values, len(self) + 1)[1:].astype(float)

    def at(self, xy: np.ndarray, beyond_reach: bool = False) -> np.ndarray:
        """The region of each place, or -1. The ground nearest a main may be taken to run on `beyond_reach`."""
        if self.given:
            return overlay.locate(self.pipes.plane.degrees(xy), self.shapes)
        return self.of_main[self._nearest.line_at(xy, np.inf if beyond_reach else self._reach)]

    def landmarks(self) -> Shapes:
        """What says where each region is: its outline, or else the middle of its main."""
        if self.given:
            return self.shapes
        return Shapes.points(self.pipes.plane.degrees(lines.midpoints(self.pipes.lines)[self.is_main]))

    def _pieces(self, chosen: np.ndarray, noun: str, notices: Notices) -> PipeStretches:
        cut = lines.stretches(self.pipes.lines.without(~chosen), STRETCH_M)
        # Scaled to each pipe's length on the ellipsoid.
        length_m = cut.length * self.pipes.length_m[cut.line] / np.bincount(cut.line, cut.length)[cut.line]
        if not self.given:
            main = np.where(self.is_main[cut.line], cut.line, self.connections.main_of[cut.line])
            region = self.of_main[main]
            region[main < 0] = self.at(cut.centre[main < 0], beyond_reach=True)
            return PipeStretches(cut.line, region, length_m, cut.centre, *cut.spans())
        # Mains follow streets, and so do borders: a pipe on one belongs to both sides alike.
        aside = cut.step[:, ::-1] * [1, -1] * (BORDER_M / cut.length)[:, None]
        sides = self.at(np.concatenate([cut.centre + aside, cut.centre - aside])).reshape(2, -1)
        region, twice = np.where(sides < 0, sides[::-1], sides).ravel(), np.tile(np.arange(len(length_m)), 2)
        if (region < 0).any():
            outside = length_m[twice][region < 0].sum() / 2
            notices.warn(f"{outside:,.0f} m of {noun} lie in no region, and are in no total.")
        start, stop = cut.spans()
        return PipeStretches(
            cut.line[twice], region, length_m[twice] / 2, cut.centre[twice], start[twice], stop[twice]
        )


def _refuse_overlaps(table: Table, shapes: Shapes, progress: Progress) -> None:
    target, zone, share = overlay.overlaps(shapes, shapes, progress)
    covered = np.bincount(target, share * (target != zone), len(table)) > 0.05
    if covered.any():
        raise InputError(
            f"'{table.name}', {table.where(covered)}: the regions overlap, so a loss would belong to two of them. "
            "Remove the overlaps or the duplicates."
        )
