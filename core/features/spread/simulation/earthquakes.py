"""Where and when the fires of each simulated earthquake start, and the wind and water that they meet."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import Notices, count
from quakefire.core.base.progress import Progress
from quakefire.core.features.spread.ignitions import snap_ignitions
from quakefire.core.features.spread.simulation.engines import read_water
from quakefire.core.features.spread.simulation.settings import SimulationSettings
from quakefire.core.features.spread.sites import Sites
from quakefire.core.inputs.uncertainty import read_uncertainty
from quakefire.core.models.event_factor import Uncertainty
from quakefire.core.models.ignition_sampling import stream
from quakefire.core.models.start_times import StartCurve
from quakefire.core.models.suppression import Assumptions

MOST_FIRES = 20_000_000


class Earthquakes(NamedTuple):
    """By fire, in the order of the runs. Times count from the earthquake."""

    run: np.ndarray
    piece: np.ndarray
    start_min: np.ndarray
    reported_min: np.ndarray
    end_min: np.ndarray  # until which it is followed
    has_water: np.ndarray
    wind: np.ndarray  # by run, a position in the winds


class Window(NamedTuple):
    """Starts that are spread evenly over some minutes, in place of the curve."""

    length_min: float

    def share_by(self, minutes: float) -> float:
        return min(minutes / self.length_min, 1.0) if self.length_min else 1.0

    def minutes(self, uniform: np.ndarray) -> np.ndarray:
        return uniform * self.length_min


def draw_earthquakes(
    sites: Sites,
    chance: np.ndarray,
    p_wind: np.ndarray,
    assume: Assumptions,
    settings: SimulationSettings,
    notices: Notices,
    progress: Progress,
) -> Earthquakes:
    """`chance` is each building's, of igniting.

    Every number is drawn before any fire is fought. One seed therefore gives the same earthquakes
    whatever the engines and water, and a comparison of two plans is free of most sampling noise.
    """
    runs, graph, rng = settings.runs, sites.graph, np.random.default_rng(settings.seed)
    starts = _start_times(assume, settings, notices)
    known, known_min = _known_fires(sites, starts, settings, notices)
    expected = np.nansum(chance)
    if (expected + len(known)) * runs > MOST_FIRES:
        raise InputError(
            f"'{sites.table.name}' gives {expected + len(known):,.0f} fires a run, and `RUNS` would make that over "
            f"{MOST_FIRES:,}. Check that `P_IGNITION` is each building's own chance, or lower `RUNS`."
        )
    doubt = read_uncertainty(sites.table, notices, settings.event_shape) if expected else Uncertainty()
    with np.errstate(divide="ignore"):
        rate = _rates(sites.by_site(-np.log1p(-np.nan_to_num(chance))), doubt)
    rate[graph.pieces.site[known]] = 0
    past = 0.0 if settings.elapsed is None else float(starts.share_by(settings.elapsed))
    if settings.elapsed is not None:
        doubt = doubt.given(len(known), expected * past)
        notices.assume(
            f"The {count(len(known), 'known fire')} are all that started in {settings.elapsed:g} minutes (`ELAPSED`), "
            f"where {expected * past:.2g} were due. So {expected * (1 - past) * doubt.mean_factor():.2g} are to come."
        )
    elif len(known) and expected:
        notices.assume(
            "The known fires come on top of the whole forecast. Give `ELAPSED` to count them within it."
        )

    run, site = draw_ignitions(
        rate, doubt.factors(runs, stream(settings.seed, "event")) * (1 - past), rng, progress
    )
    start = starts.minutes(past + (1 - past) * rng.random(len(site)))
    piece = graph.piece_at(site, stream(settings.seed, "piece").random(len(site)))
    run = np.append(run, np.repeat(np.arange(runs), len(known)))
    order = np.argsort(run, kind="stable")
    piece, start = (
        np.append(piece, np.tile(known, runs))[order],
        np.append(start, np.tile(known_min, runs))[order],
    )

    delays = rng.standard_exponential((len(piece), 2)) @ [assume.discovery_min, assume.report_min]
    p_water = read_water(sites, settings, notices)[graph.pieces.site[piece]] if settings.stations else 0
    has_water = rng.random(len(piece)) < p_water
    wind = np.searchsorted(np.cumsum(p_wind), rng.random(runs), side="right").clip(max=len(p_wind) - 1)
    end = settings.duration + (np.zeros(len(piece)) if isinstance(starts, Window) else start)
    return Earthquakes(run[order], piece, start, start + delays, end, has_water, wind)


def draw_ignitions(
    rate: np.ndarray, factors: np.ndarray, rng: np.random.Generator, progress: Progress
) -> tuple[np.ndarray, np.ndarray]:
    """The run and site of every ignition. Each site skips to its next run with a fire.

    The runs lie end to end, each as long as its factor, and a site's fires fall on them at its rate.
    """
    edges, site = np.append(0, np.cumsum(np.maximum(factors, 1e-9))), np.flatnonzero(rate > 0)
    run = np.full(len(site), -1)
    found = [(run[:0], site[:0])]
    with np.errstate(over="ignore"):
        while len(site):
            progress(0)
            run = (
                np.searchsorted(
                    edges, edges[run + 1] + rng.standard_exponential(len(site)) / rate[site], "right"
                )
                - 1
            )
            run, site = run[run < len(factors)], site[run < len(factors)]
            found.append((run, site))
    run, site = map(np.concatenate, zip(*found))
    return run, site


def _rates(hazard: np.ndarray, doubt: Uncertainty) -> np.ndarray:
    """The rates at which each site keeps its own chance, 1 − exp(−hazard), although earthquakes differ."""
    if doubt.chance_alone and not doubt.scenario:
        return hazard
    rates = np.geomspace(1e-9, 1e9, 1000)
    chances = doubt.more_than(0, rates)
    rates, hazards = rates[chances < 1 - 1e-9], -np.log1p(-chances[chances < 1 - 1e-9])
    return hazard * np.interp(hazard, hazards, rates / hazards)


def _start_times(assume: Assumptions, settings: SimulationSettings, notices: Notices) -> StartCurve | Window:
    window, duration = 0.0 if settings.all_at_once else assume.ignition_window_min, settings.duration
    lost = "A building that it reaches by then is wholly lost, and what burns later is not counted."
    if np.isnan(window):
        notices.assume(
            f"Each fire is followed for {duration:g} minutes from its own start (`DURATION`). {lost}"
        )
        return settings.start_curve(notices)
    when = f"within {window:g} minutes of the earthquake" if window else "at the moment of the earthquake"
    notices.assume(
        f"Every fire starts {when} (`ALL_AT_ONCE` or ignition_window_min), although the ignition model counts those "
        f"of ten days. Each is followed until minute {duration:g} (`DURATION`). {lost}"
    )
    if window > duration:
        notices.warn(
            f"{1 - duration / window:.0%} of the fires start after `DURATION` and burn nothing. Raise it."
        )
    return Window(window)


def _known_fires(
    sites: Sites, starts: StartCurve | Window, settings: SimulationSettings, notices: Notices
) -> tuple[np.ndarray, np.ndarray]:
    """The piece and start of each. Several reports of one building are one fire."""
    if settings.known_fires is None:
        return np.zeros(0, int), np.zeros(0)
    last_min = settings.duration if isinstance(starts, Window) else np.inf
    field = settings.find("ignition_time")
    fires, piece = snap_ignitions(
        sites, settings.known_fires, field, last_min, settings.snap_distance, notices
    )
    order = np.argsort(fires.start_min, kind="stable")
    first = order[np.unique(sites.graph.pieces.site[piece[order]], return_index=True)[1]]
    notices.info(
        f"'{fires.table.name}': {count(len(piece), 'point')} light {count(len(first), 'building')} in every run."
    )
    return piece[first], fires.start_min[first]
