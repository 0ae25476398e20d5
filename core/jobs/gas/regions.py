"""The regions of the loss model, and how much of each pipe lies in each."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from quakefire.core.errors import InputError
from quakefire.core.jobs.gas import inputs
from quakefire.core.jobs.gas.settings import PIPE_IDS, LossSettings
from quakefire.core.notices import Notices, count
from quakefire.core.progress import Progress, portion
from quakefire.core.spatial import geodesy, lines, overlay
from quakefire.core.spatial.coordinates import describe_extent, shapes_of
from quakefire.core.spatial.shapes import POLYGON, Shapes
from quakefire.core.table import Table, plain_name
from quakefire.core.values import texts

_CONSUMER = re.compile(r"(gas)?(service|houseconnection|lateral|consumer)(line|pipe|connection)?s?")
STRETCH_M, BORDER_M = 5.0, 1.0


@dataclass(frozen=True)
class Lengths:
    """Metres of a pipe in a region."""

    pipe: np.ndarray
    region: np.ndarray
    metres: np.ndarray


class Regions:
    """The user's polygons, or else the ground nearest each main."""

    def __init__(
        self, pipes: inputs.Pipes, settings: LossSettings, notices: Notices, progress: Progress
    ) -> None:
        table, polygons = settings.pipes, settings.regions
        consumer = _consumer_pipes(table, settings, notices)
        self.is_main = ~consumer & (pipes.length_m > 0)
        if not self.is_main.any():
            raise InputError(f"'{table.name}' holds consumer pipes but no main. Check `PIPE_ROLE`.")
        self.own, self._pipes, self._reach = polygons is not None, pipes, settings.reach
        self._nearest = lines.Nearest(pipes.lines.without(~self.is_main))
        mains = np.flatnonzero(self.is_main)
        self._region_of = np.full(len(table) + 1, -1)  # by main; the last is for no main
        notices.assume(f"A building takes gas from the nearest main within {settings.reach:g} m (`REACH`).")
        if self._nearest.slack > STRETCH_M:
            notices.info(
                f"On a network this long, the nearest main is judged to within {self._nearest.slack:.0f} m."
            )
        if polygons is None:
            self._region_of[mains] = np.arange(len(mains))
            self.table = table.take(mains)
            self.names = inputs.names(table, settings.pipe_id, PIPE_IDS)[mains]
            self.shapes = pipes.plane.unproject(self._nearest.regions(settings.reach, progress).take(mains))
            self.mains = Lengths(mains, np.arange(len(mains)), pipes.length_m[mains])
            notices.info(f"Each of the {len(mains):,} regions is the ground nearest one main.")
        else:
            self.table, self.shapes = polygons, shapes_of(polygons, notices, POLYGON)
            self.names = inputs.names(polygons, settings.region_id, settings.declared()["region_id"].usual)
            _refuse_overlaps(polygons, self.shapes, portion(progress, 0, 0.5))
            self.mains = self._lengths(self.is_main, "mains", notices)
            if not len(self.mains.pipe):
                raise InputError(
                    f"No main of '{table.name}' ({describe_extent(pipes.plane.unproject(pipes.lines).extent())}) "
                    f"lies in '{polygons.name}' ({describe_extent(self.shapes.extent())}). Check their CRS."
                )
        self.consumers = self._lengths(consumer, "consumer pipes", notices) if consumer.any() else None
        self.area_m2 = geodesy.area_m2(self.shapes)

    def __len__(self) -> int:
        return len(self.table)

    def locate(self, lonlat: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The region of each place and the main that feeds it; -1 for none."""
        main = self._nearest.line_at(self._pipes.plane.metres(lonlat), self._reach)
        return overlay.locate(lonlat, self.shapes) if self.own else self._region_of[main], main

    def _lengths(self, chosen: np.ndarray, noun: str, notices: Notices) -> Lengths:
        pieces = lines.stretches(self._pipes.lines.without(~chosen), STRETCH_M)
        if self.own:
            # Mains follow streets, and so do borders: a pipe on one belongs to both sides alike.
            aside = pieces.step[:, ::-1] * [1, -1] * (BORDER_M / pieces.length)[:, None]
            places = self._pipes.plane.degrees(np.concatenate([pieces.centre + aside, pieces.centre - aside]))
            sides = overlay.locate(places, self.shapes).reshape(2, -1)
            region = np.where(sides < 0, sides[::-1], sides).ravel()
        else:
            region = np.tile(self._region_of[self._nearest.line_at(pieces.centre)], 2)
        pipe, metres, inside = np.tile(pieces.line, 2), np.tile(pieces.length / 2, 2), region >= 0
        if not inside.all():
            notices.warn(f"{metres[~inside].sum():,.0f} m of {noun} lie in no region, and are in no total.")
        pairs, pair = np.unique(pipe[inside] * len(self) + region[inside], return_inverse=True)
        return Lengths(pairs // len(self), pairs % len(self), np.bincount(pair, metres[inside], len(pairs)))


def _consumer_pipes(table: Table, settings: LossSettings, notices: Notices) -> np.ndarray:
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


def _refuse_overlaps(table: Table, shapes: Shapes, progress: Progress) -> None:
    target, zone, share = overlay.overlaps(shapes, shapes, progress)
    covered = np.bincount(target, share * (target != zone), len(table)) > 0.05
    if covered.any():
        raise InputError(
            f"'{table.name}', {table.where(covered)}: the regions overlap, so a loss would belong to two of them. "
            "Remove the overlaps or the duplicates."
        )
