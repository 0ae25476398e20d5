"""From given ignitions, the time at which fire reaches each building, and its chance of doing so."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from quakefire.core.base.notices import Notices, count
from quakefire.core.base.progress import Progress, portion, silent
from quakefire.core.base.table import Columns, objects
from quakefire.core.features.spread.graph import BOTH, HAMADA, RADIATION
from quakefire.core.features.spread.ignitions import Ignitions, logged_ignitions, snap_ignitions
from quakefire.core.features.spread.links import Spreader
from quakefire.core.features.spread.settings import SpreadSettings
from quakefire.core.features.spread.sites import Sites, read_sites
from quakefire.core.inputs.winds import Wind, fixed_wind
from quakefire.core.spatial import geometry, segments
from quakefire.core.spatial.shapes import Shapes

MOST_ARRIVALS = 10_000_000  # over all runs; with their sorting they take about 1 GB
BAND = (0.05, 0.95)
_SURROUNDINGS_M = 400.0
_BATCH = 500  # footprints between two chances to cancel
_MITRED = {"join_style": 2, "mitre_limit": 2.0}


class Arrivals(NamedTuple):
    """Each piece that catches in each run, the soonest first."""

    run: np.ndarray
    piece: np.ndarray
    minutes: np.ndarray
    fire: np.ndarray

    def take(self, rows: np.ndarray) -> Arrivals:
        """Returns the given rows."""
        return Arrivals(*(column[rows] for column in self))


@dataclass(frozen=True)
class Spread:
    """The result of `firespread`."""

    sites: Sites
    fires: Ignitions
    wind: Wind
    settings: SpreadSettings
    arrivals: Arrivals
    # How often each run counts. Hamada's runs are all alike, so one stands for them all.
    repeats: np.ndarray
    drawing: Progress  # of the perimeters, which are drawn only if they are asked for

    @property
    def burned(self) -> float:
        """The mean number of buildings burned, which is a whole number under Hamada."""
        mean = float(self._final_counts[0])
        return round(mean) if self.settings.spread_model == HAMADA else mean

    @property
    def low(self) -> int:
        """The 5th percentile of the buildings burned."""
        return int(self._final_counts[1])

    @property
    def high(self) -> int:
        """The 95th percentile of the buildings burned."""
        return int(self._final_counts[2])

    @property
    def event(self) -> str:
        """The conditions of the fire, for a caption."""
        return f"{self.wind.words}, {self.settings.duration:g} minutes, no suppression"

    @property
    def headline(self) -> str:
        """The result in one sentence, without its period."""
        duration = self.settings.duration
        if self.settings.spread_model == BOTH:
            *radiation, hamada = self._burned_by_run(np.array([duration]))[:, 0]
            return (
                f"In {duration:g} minutes, fire reaches {count(round(hamada), 'building')} under Hamada's model, and "
                f"{round(float(np.mean(radiation))):,} on average under radiation, sparks and brands"
            )
        words = f"Fire reaches {count(round(self.burned), 'building')} in {duration:g} minutes"
        if self.low < self.high:
            words += f" on average, and {self.low:,} to {self.high:,} in nine runs of ten"
        return words

    def perimeters(self) -> tuple[Columns, Shapes]:
        """Returns the burned footprints at each time step, with the gaps between them closed, in degrees.

        Over many runs, each perimeter holds as many as have burned by then on average, and those that catch soonest.
        """
        settings, arrivals = self.settings, self.arrivals
        steps = settings.steps()
        weight = self.repeats[arrivals.run] / self.repeats.sum()
        mean_pieces = np.append(0, weight.cumsum())[np.searchsorted(arrivals.minutes, steps, "right")]
        ends = np.round(mean_pieces).astype(int)
        steps, ends = steps[ends > 0], ends[ends > 0]
        minutes_alight = np.bincount(arrivals.piece, weight * (settings.duration + 1 - arrivals.minutes))
        burned = self.sites.graph.pieces.shapes.take(np.argsort(-minutes_alight)[: ends[-1]])
        gap_m = max(settings.gap_limit, settings.gap_limit_resistant, 1.0)
        shapes = _closed_outlines(burned, ends, gap_m, self.drawing)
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
        """Returns the buildings in and around the fire as the model took them, to draw beneath its perimeters."""
        sites = self.sites
        xy = self.sites.graph.xy[self._site]
        low, high = xy.min(axis=0), xy.max(axis=0)
        margin = max(_SURROUNDINGS_M, (high - low).max())
        box = sites.footprints.bounds()
        near = np.flatnonzero(segments.overlap_box(box[:, :2], box[:, 2:], low - margin, high + margin))
        columns = {
            name: values[sites.rows[near]] for name, values in self.columns.items() if name != "fire_id"
        }
        return columns, sites.plane.unproject(sites.footprints.take(near))

    def origins(self) -> tuple[Columns, Shapes]:
        """Returns the points where the fires started, with their times and the wind."""
        fires = self.fires
        columns = {
            "fire_id": fires.table.ids[fires.row],
            "t_min": fires.start_min,
            "wind_ms": np.full(len(fires.row), self.wind.speed_ms),
            "wind_from": np.full(len(fires.row), self.wind.from_deg),
        }
        return columns, self.sites.plane.unproject(Shapes.points(fires.xy))

    @cached_property
    def columns(self) -> Columns:
        """The fields added to the buildings. The time is the median over the runs in which a building burned."""
        sites, lit = self.sites, self._first_arrivals
        weight = self.repeats[lit.run]
        times_burned = np.bincount(self._site, weight, len(sites.graph)).astype(np.int64)
        burned = times_burned > 0
        order = np.argsort(self._site, kind="stable")
        counted = weight[order].cumsum()
        before = times_burned.cumsum() - times_burned
        lower = order[np.searchsorted(counted, (before + (times_burned - 1) // 2)[burned], "right")]
        upper = order[np.searchsorted(counted, (before + times_burned // 2)[burned], "right")]
        minutes, fire = np.full((2, len(burned)), np.nan)
        minutes[burned] = (lit.minutes[lower] + lit.minutes[upper]) / 2
        fire[burned] = lit.fire[lower]
        ids = objects([*self.fires.table.ids[self.fires.row].tolist(), None])  # so that -1 gives None
        columns = {
            "t_burn_min": sites.by_row(minutes),
            "fire_id": ids[np.nan_to_num(sites.by_row(fire), nan=-1).astype(int)],
        }
        if self.settings.spread_model != HAMADA:
            columns["p_burn"] = sites.by_row(times_burned / self.repeats.sum())
        if self.settings.spread_model == BOTH:
            hamada = np.bincount(self._site, lit.run == len(self.repeats) - 1, len(burned))
            columns["p_hamada"] = sites.by_row(hamada)
            columns["p_radiate"] = sites.by_row(times_burned / self.repeats[-1] - hamada)
        return {**columns, "flags": sites.flags.column()}

    @cached_property
    def _first_arrivals(self) -> Arrivals:
        """In each run, only the first piece of each site that catches."""
        graph, arrivals = self.sites.graph, self.arrivals
        run_and_site = arrivals.run.astype(np.int64) * len(graph) + graph.pieces.site[arrivals.piece]
        return arrivals.take(np.sort(np.unique(run_and_site, return_index=True)[1]))

    @cached_property
    def _site(self) -> np.ndarray:
        return self.sites.graph.pieces.site[self._first_arrivals.piece]

    @cached_property
    def _final_counts(self) -> np.ndarray:
        return self._counts(np.array([self.settings.duration]))[:, 0]

    def _burned_by_run(self, steps: np.ndarray) -> np.ndarray:
        """Returns the buildings burned, with a row for each run and a column for each step."""
        lit = self._first_arrivals
        shape = (len(self.repeats), len(steps))
        cell = lit.run.astype(np.int64) * len(steps) + np.searchsorted(steps, lit.minutes)
        added = np.bincount(cell, self.sites.graph.buildings[self._site], np.prod(shape))
        return added.reshape(shape).cumsum(axis=1)

    def _counts(self, steps: np.ndarray) -> np.ndarray:
        """Returns three rows: the mean of the buildings burned by each step, and the two ends of its band."""
        by_run = np.repeat(self._burned_by_run(steps), self.repeats, axis=0)
        return np.vstack([by_run.mean(axis=0), np.round(np.quantile(by_run, BAND, axis=0))])


def fire_spread(
    settings: SpreadSettings, notices: Notices, progress: Progress = silent, drawing: Progress = silent
) -> Spread:
    """Lights the given fires together, and returns when and how often they reach each building."""
    model, duration = settings.spread_model, settings.duration
    wind = fixed_wind(settings, notices)
    sites = read_sites(settings, wind.speed_ms, notices, portion(progress, 0, 0.7))
    ignitions, field = logged_ignitions(settings, notices)
    fires, piece = snap_ignitions(sites, ignitions, field, duration, settings.snap_distance, notices)
    runs = settings.runs_of_each()
    spreader = Spreader(sites.graph, runs, settings.seed)
    found: list[Arrivals] = []
    repeats = []
    if model != HAMADA:
        found, runs = _radiate(spreader, wind, piece, fires.start_min, duration, portion(progress, 0.7, 0.95))
        repeats += [1] * runs
        if runs < len(spreader.model):
            notices.warn(
                f"These fires are so large that only {count(runs, 'run')} of radiation fit in memory, so the chances "
                "of burning are rougher than `RUNS` asks for. Shorten `DURATION` to allow more."
            )
    if model != RADIATION:
        # Alone, Hamada's fire is followed to its end, so that the log can say how far it would go.
        limit = duration + 1e-6 if model == BOTH else np.inf
        routes = spreader.routes(HAMADA, wind, limit, portion(progress, 0.95, 0.95))
        together = np.zeros(len(piece), int)
        fire, reached, minutes = routes.search(
            piece, fires.start_min, together, together, partial(progress, 0.95)
        )
        found.append(Arrivals(np.full(len(fire), len(repeats)), reached, minutes, fire))
        repeats.append(runs)
    eventual = Arrivals(*map(np.concatenate, zip(*found)))
    eventual = eventual._replace(minutes=np.round(eventual.minutes, 6))
    order = np.argsort(eventual.minutes, kind="stable")
    arrivals = eventual.take(order[eventual.minutes[order] <= duration])
    spread = Spread(sites, fires, wind, settings, arrivals, np.array(repeats), drawing)
    notices.assume("Nobody fights these fires.")
    ending = ""
    if model == HAMADA:
        in_the_end = sites.graph.buildings[np.unique(sites.graph.pieces.site[eventual.piece])].sum()
        more = round(in_the_end) - spread.burned
        ending = f", and would go on to {more:,} more" if more else ", and can go no further"
    notices.info(f"{spread.headline}{ending}.")
    return spread


def _radiate(
    spreader: Spreader,
    wind: Wind,
    piece: np.ndarray,
    start_min: np.ndarray,
    duration: float,
    progress: Progress,
) -> tuple[list[Arrivals], int]:
    """Returns the arrivals of radiation's runs in batches, and the number of runs, which memory may cut short."""
    routes = spreader.routes(RADIATION, wind, duration, portion(progress, 0, 0))
    runs, fires = len(spreader.model), len(piece)
    found: list[Arrivals] = []
    first = 0
    while first < runs:
        batch = min(routes.searches, runs - first)
        search = np.repeat(np.arange(batch), fires)
        check_cancelled = partial(progress, first / runs)
        source, reached, minutes = routes.search(
            np.tile(piece, batch), np.tile(start_min, batch), search, first + search, check_cancelled
        )
        found.append(Arrivals(first + source // fires, reached, minutes, source % fires))
        first += batch
        if sum(len(one.run) for one in found) > MOST_ARRIVALS:
            break
    return found, first


def _closed_outlines(footprints: Shapes, ends: np.ndarray, gap_m: float, progress: Progress) -> Shapes:
    """Returns, for each of the rising `ends`, the footprints before it with the gaps between them closed."""
    reach = gap_m / 2 + 0.05
    x = footprints.first_vertices()[:, 0]
    swollen: list[geometry.Geometry] = []
    outlines: list[geometry.Geometry] = []
    for first, last in zip([0, *ends], ends):
        if first == last:
            outlines.append(outlines[-1])
            continue
        fresh = first + np.argsort(x[first:last])
        batches = []
        for at in range(0, len(fresh), _BATCH):
            progress((first + at) / ends[-1])
            burned = geometry.to_shapely(footprints.take(fresh[at : at + _BATCH]))
            batches.append(geometry.ops.unary_union([one.buffer(reach, **_MITRED) for one in burned]))
        swollen = [geometry.ops.unary_union(swollen + batches)]
        outlines.append(swollen[0].buffer(-reach, **_MITRED))
    return geometry.from_shapely(outlines)
