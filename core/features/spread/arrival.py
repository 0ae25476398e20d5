"""From given ignitions, the time at which fire reaches each building, and its chance of doing so."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import Notices, count
from quakefire.core.base.progress import Progress, portion, silent
from quakefire.core.base.table import Columns, objects
from quakefire.core.features.spread.graph import BOTH, HAMADA, RADIATION
from quakefire.core.features.spread.ignitions import Ignitions, snap_ignitions
from quakefire.core.features.spread.links import Spreader
from quakefire.core.features.spread.perimeters import closed_outlines
from quakefire.core.features.spread.settings import SpreadSettings
from quakefire.core.features.spread.sites import Sites, read_sites
from quakefire.core.inputs.winds import Wind, fixed_wind
from quakefire.core.spatial import segments
from quakefire.core.spatial.shapes import Shapes

MOST_ARRIVALS = 20_000_000
BAND = (0.05, 0.95)
_SURROUNDINGS_M = 400.0


class Arrivals(NamedTuple):
    """Each piece that catches in each run, the soonest first."""

    run: np.ndarray
    piece: np.ndarray
    minutes: np.ndarray
    fire: np.ndarray

    def take(self, rows: np.ndarray) -> Arrivals:
        return Arrivals(*(column[rows] for column in self))


@dataclass
class Spread:
    sites: Sites
    fires: Ignitions
    wind: Wind
    settings: SpreadSettings
    arrivals: Arrivals
    # How often each run counts. Hamada's runs are all alike, so one stands for them all.
    repeats: np.ndarray

    def __post_init__(self) -> None:
        graph, arrivals = self.sites.graph, self.arrivals
        keys = arrivals.run.astype(np.int64) * len(graph) + graph.pieces.site[arrivals.piece]
        self._lit = arrivals.take(np.sort(np.unique(keys, return_index=True)[1]))  # each site's first
        self._site = graph.pieces.site[self._lit.piece]
        mean, low, high = self._counts(np.array([self.settings.duration]))[:, 0].tolist()
        self.burned: float = round(mean) if self.settings.spread_model == HAMADA else mean
        self.low, self.high = int(low), int(high)
        self.columns = self._columns()

    @property
    def event(self) -> str:
        return f"{self.wind.words}, {self.settings.duration:g} minutes, no suppression"

    def summary(self) -> dict[str, float | str]:
        headline = (
            f"Fire reaches {count(round(self.burned), 'building')} in {self.settings.duration:g} minutes"
        )
        if self.low < self.high:
            headline += f" on average, and {self.low:,} to {self.high:,} in nine runs of ten"
        return {"BURNED": self.burned, "BURNED_LOW": self.low, "BURNED_HIGH": self.high, "HEADLINE": headline}

    def perimeters(self, progress: Progress = silent) -> tuple[Columns, Shapes]:
        """At each step from the first fire on: the burned footprints, with the gaps between them closed.

        Over many runs, each holds as many as have burned by then on average, and those that catch soonest.
        """
        settings, arrivals, steps = self.settings, self.arrivals, self.settings.steps()
        weight = self.repeats[arrivals.run] / self.repeats.sum()
        ends = np.round(np.append(0, weight.cumsum())[np.searchsorted(arrivals.minutes, steps, "right")])
        steps, ends = steps[ends > 0], ends[ends > 0].astype(int)
        order = np.argsort(-np.bincount(arrivals.piece, weight * (settings.duration + 1 - arrivals.minutes)))
        gap_m = max(settings.gap_limit, settings.gap_limit_resistant, 1.0)
        shapes = closed_outlines(
            self.sites.graph.pieces.shapes.take(order[: ends[-1]]), ends, gap_m, progress
        )
        mean, low, high = np.round(self._counts(steps)).astype(np.int64)
        columns = {
            "t_min": steps,
            "clock": settings.clock(steps),
            "area_m2": shapes.area(),
            "burn_bldgs": mean,
        }
        if settings.spread_model != HAMADA:
            columns.update(burn_low=low, burn_high=high)
        return columns, self.sites.plane.unproject(shapes)

    def outlines(self) -> tuple[Columns, Shapes]:
        """The buildings in and around the fire as the model took them, to draw beneath its perimeters."""
        sites, xy = self.sites, self.sites.graph.xy[self._site]
        low, high = xy.min(axis=0), xy.max(axis=0)
        margin, box = max(_SURROUNDINGS_M, (high - low).max()), sites.footprints.bounds()
        near = np.flatnonzero(segments.overlap_box(box[:, :2], box[:, 2:], low - margin, high + margin))
        columns = {
            name: values[sites.rows[near]] for name, values in self.columns.items() if name != "fire_id"
        }
        return columns, sites.plane.unproject(sites.footprints.take(near))

    def origins(self) -> tuple[Columns, Shapes]:
        fires = self.fires
        columns = {
            "fire_id": fires.table.ids[fires.row],
            "t_min": fires.start_min,
            "wind_ms": np.full(len(fires.row), self.wind.speed_ms),
            "wind_from": np.full(len(fires.row), self.wind.from_deg),
        }
        return columns, self.sites.plane.unproject(Shapes.points(fires.xy))

    def _counts(self, steps: np.ndarray) -> np.ndarray:
        """The mean of the buildings burned by each step, and the two ends of its band."""
        lit, shape = self._lit, (len(self.repeats), len(steps))
        cell = lit.run.astype(np.int64) * len(steps) + np.searchsorted(steps, lit.minutes)
        by_run = np.bincount(cell, self.sites.graph.buildings[self._site], np.prod(shape)).reshape(shape)
        by_run = np.repeat(by_run.cumsum(axis=1), self.repeats, axis=0)
        return np.vstack([by_run.mean(axis=0), np.round(np.quantile(by_run, BAND, axis=0))])

    def _columns(self) -> Columns:
        """The time is the median over the runs in which the building burned, and the fire is that run's."""
        sites, order = self.sites, np.argsort(self._site, kind="stable")
        weight = self.repeats[self._lit.run]
        times = np.bincount(self._site, weight, len(sites.graph)).astype(np.int64)
        burned, before, counted = times > 0, times.cumsum() - times, weight[order].cumsum()
        lower, upper = (
            order[np.searchsorted(counted, (before + middle)[burned], "right")]
            for middle in ((times - 1) // 2, times // 2)
        )
        minutes, fire = np.full((2, len(times)), np.nan)
        minutes[burned] = (self._lit.minutes[lower] + self._lit.minutes[upper]) / 2
        fire[burned] = self._lit.fire[lower]
        ids = objects([*self.fires.table.ids[self.fires.row].tolist(), None])
        columns = {
            "t_burn_min": sites.by_row(minutes),
            "fire_id": ids[np.nan_to_num(sites.by_row(fire), nan=-1).astype(int)],
        }
        if self.settings.spread_model != HAMADA:
            columns["p_burn"] = sites.by_row(times / self.repeats.sum())
        return {**columns, "flags": sites.flags.column()}


def fire_spread(settings: SpreadSettings, notices: Notices, progress: Progress = silent) -> Spread:
    wind, model, duration = fixed_wind(settings, notices), settings.spread_model, settings.duration
    sites = read_sites(settings, wind.speed_ms, notices, portion(progress, 0, 0.7))
    field = settings.find("ignition_time")
    fires, piece = snap_ignitions(sites, settings.ignitions, field, duration, settings.snap_distance, notices)
    runs = settings.runs_of_each()
    spreader, found, repeats = Spreader(sites.graph, runs, settings.seed), [], []
    if model != HAMADA:
        found += _radiate(spreader, wind, piece, fires.start_min, duration, portion(progress, 0.7, 0.95))
        repeats += [1] * runs
    if model != RADIATION:
        together = np.zeros(len(piece), int)
        routes = spreader.routes(HAMADA, wind, duration + 1e-6 if model == BOTH else np.inf)
        fire, reached, minutes = routes.search(
            piece, fires.start_min, together, together, lambda: progress(0.95)
        )
        found.append(Arrivals(np.full(len(fire), len(repeats)), reached, minutes, fire))
        repeats.append(runs)
    eventual = Arrivals(*map(np.concatenate, zip(*found)))
    eventual = eventual._replace(minutes=np.round(eventual.minutes, 6))
    order = np.argsort(eventual.minutes, kind="stable")
    arrivals = eventual.take(order[eventual.minutes[order] <= duration])
    spread = Spread(sites, fires, wind, settings, arrivals, np.array(repeats))
    notices.assume("Nobody fights these fires.")
    then = ""
    if model == HAMADA:
        more = (
            round(sites.graph.buildings[np.unique(sites.graph.pieces.site[eventual.piece])].sum())
            - spread.burned
        )
        then = f", and would go on to {more:,} more" if more else ", and can go no further"
    notices.info(f"{spread.summary()['HEADLINE']}{then}.")
    return spread


def _radiate(
    spreader: Spreader,
    wind: Wind,
    piece: np.ndarray,
    start_min: np.ndarray,
    duration: float,
    progress: Progress,
) -> list[Arrivals]:
    routes, runs, fires = spreader.routes(RADIATION, wind, duration), len(spreader.model), len(piece)
    found: list[Arrivals] = []
    first = 0
    while first < runs:
        batch = min(routes.searches, runs - first)
        search, check_cancelled = np.repeat(np.arange(batch), fires), partial(progress, first / runs)
        source, reached, minutes = routes.search(
            np.tile(piece, batch), np.tile(start_min, batch), search, first + search, check_cancelled
        )
        found.append(Arrivals(first + source // fires, reached, minutes, source % fires))
        first += batch
        if sum(len(one.run) for one in found) * runs / first > MOST_ARRIVALS:
            raise InputError(
                f"These fires reach about {len(source) // batch:,} buildings a run, which is too many to keep for "
                "all the runs. Lower `RUNS` or `DURATION`."
            )
    return found
