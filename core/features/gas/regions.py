"""The regions of the loss model, and how much of each pipe lies in each."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import Notices
from quakefire.core.base.progress import Progress, portion
from quakefire.core.base.table import Table
from quakefire.core.features.gas import inputs
from quakefire.core.features.gas.connections import Connections, consumer_pipes
from quakefire.core.features.gas.settings import PIPE_IDS, LossSettings
from quakefire.core.inputs.pipes import PipeLines
from quakefire.core.spatial import geodesy, lines, overlay
from quakefire.core.spatial.coordinates import describe_extent, shapes_of
from quakefire.core.spatial.shapes import POLYGON, Shapes

STRETCH_M, BORDER_M = 5.0, 1.0


@dataclass(frozen=True)
class Pieces:
    """Short stretches of pipe."""

    pipe: np.ndarray
    region: np.ndarray  # -1 for none
    metres: np.ndarray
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
        self.own, self.pipes, self._reach = polygons is not None, pipes, settings.reach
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
            self.names = inputs.names(table, settings.pipe_id, PIPE_IDS)[mains]
            self.shapes = pipes.plane.unproject(self._nearest.regions(settings.reach, progress).take(mains))
            notices.info(f"Each of the {len(mains):,} regions is the ground nearest one main.")
        else:
            self.table, self.shapes = polygons, shapes_of(polygons, notices, POLYGON)
            self.names = inputs.names(polygons, settings.region_id, settings.declared()["region_id"].usual)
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
        if self.own:
            return overlay.locate(self.pipes.plane.degrees(xy), self.shapes)
        return self.of_main[self._nearest.line_at(xy, np.inf if beyond_reach else self._reach)]

    def landmarks(self) -> Shapes:
        """What says where each region is: its outline, or else the middle of its main."""
        if self.own:
            return self.shapes
        return Shapes.points(self.pipes.plane.degrees(lines.midpoints(self.pipes.lines)[self.is_main]))

    def _pieces(self, chosen: np.ndarray, noun: str, notices: Notices) -> Pieces:
        cut = lines.stretches(self.pipes.lines.without(~chosen), STRETCH_M)
        # Scaled to each pipe's length on the ellipsoid.
        metres = cut.length * self.pipes.length_m[cut.line] / np.bincount(cut.line, cut.length)[cut.line]
        if not self.own:
            main = np.where(self.is_main[cut.line], cut.line, self.connections.main_of[cut.line])
            region = self.of_main[main]
            region[main < 0] = self.at(cut.centre[main < 0], beyond_reach=True)
            return Pieces(cut.line, region, metres, cut.centre, *cut.spans())
        # Mains follow streets, and so do borders: a pipe on one belongs to both sides alike.
        aside = cut.step[:, ::-1] * [1, -1] * (BORDER_M / cut.length)[:, None]
        sides = self.at(np.concatenate([cut.centre + aside, cut.centre - aside])).reshape(2, -1)
        region, twice = np.where(sides < 0, sides[::-1], sides).ravel(), np.tile(np.arange(len(metres)), 2)
        if (region < 0).any():
            outside = metres[twice][region < 0].sum() / 2
            notices.warn(f"{outside:,.0f} m of {noun} lie in no region, and are in no total.")
        start, stop = cut.spans()
        return Pieces(
            cut.line[twice], region, metres[twice] / 2, cut.centre[twice], start[twice], stop[twice]
        )


def _refuse_overlaps(table: Table, shapes: Shapes, progress: Progress) -> None:
    target, zone, share = overlay.overlaps(shapes, shapes, progress)
    covered = np.bincount(target, share * (target != zone), len(table)) > 0.05
    if covered.any():
        raise InputError(
            f"'{table.name}', {table.where(covered)}: the regions overlap, so a loss would belong to two of them. "
            "Remove the overlaps or the duplicates."
        )
