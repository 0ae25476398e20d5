"""Where and when the fires of each simulated earthquake start, and the wind and water that they meet."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import Notices, count
from quakefire.core.features.ignition.fire_model import FireModel, ReportedShare, Reports, rates_for_chances
from quakefire.core.features.spread.simulation import strata
from quakefire.core.features.spread.simulation.conditions import outage_pattern, read_conditions
from quakefire.core.features.spread.simulation.known_fires import KnownFires
from quakefire.core.features.spread.simulation.settings import SimulationSettings
from quakefire.core.features.spread.sites import Sites
from quakefire.core.inputs.uncertainty import read_uncertainty
from quakefire.core.models.ignition_sampling import stream
from quakefire.core.models.start_times import StartCurve
from quakefire.core.models.suppression import Assumptions, Fires

MOST_FIRES = 20_000_000
_LIKELY_RATE = (
    2.0  # a site with more fires than this is drawn on its own, or nearly every draw would repeat it
)


class Earthquakes(NamedTuple):
    """The fires of all runs, in the order of the runs."""

    fires: Fires
    piece: np.ndarray  # by fire: where it starts
    known: np.ndarray  # by fire: its position among the known fires, or -1
    design: strata.Design


class Window(NamedTuple):
    """Starts that are spread evenly over some minutes, in place of the curve."""

    length_min: float

    def share_by(self, minutes: float) -> float:
        """Returns the share of all fires that have started by then."""
        return min(minutes / self.length_min, 1.0) if self.length_min else 1.0

    def minutes(self, share: np.ndarray) -> np.ndarray:
        """Returns the time by which each share of the fires has started."""
        return share * self.length_min


class _Starts(NamedTuple):
    """The arrays are by fire."""

    run: np.ndarray
    piece: np.ndarray
    start_min: np.ndarray
    known: np.ndarray


def draw_earthquakes(
    sites: Sites,
    chance: np.ndarray,
    known: KnownFires,
    p_wind: np.ndarray,
    constants: Assumptions,
    settings: SimulationSettings,
    notices: Notices,
) -> Earthquakes:
    """Returns the fires of every run. `chance` is each building's chance of igniting, by row.

    Every number is drawn before any fire is fought, and the winds are dealt last. One seed therefore gives the same
    fires whatever the winds, engines and water, and a comparison of two plans is free of most sampling noise.
    """
    runs, seed = settings.runs, settings.seed
    _limit_fires(np.nansum(chance) + len(known), sites, settings)
    timing = _start_times(constants, settings, notices)
    with np.errstate(divide="ignore"):
        site_chance = -np.expm1(sites.by_site(np.log1p(-np.nan_to_num(chance))))
    forecast, rank = _forecast_fires(sites, site_chance, known, timing, settings, notices)
    given = _known_fires(sites, site_chance, known, timing, settings)
    order = np.argsort(np.append(forecast.run, given.run), kind="stable")
    run, piece, start_min, which = (np.append(*columns)[order] for columns in zip(forecast, given))

    site, xy = sites.graph.pieces.site[piece], sites.graph.pieces.xy[piece]
    conditions = read_conditions(sites, constants, settings, notices)
    pga_g = conditions.pga_g[site]
    delays = stream(seed, "delay").standard_exponential((len(run), 2))
    delay_min = delays @ [constants.discovery_min, constants.report_min] * (1 + constants.delay_per_g * pga_g)
    # A log gives the time of the call, so its fire started earlier. The added False is for the forecast's fires.
    called, out = np.append(known.called, False)[which], np.append(known.out, False)[which]
    reported_min = np.where(called, start_min, start_min + delay_min)
    start_min = np.where(called, np.maximum(start_min - delay_min, 0), start_min)
    end_min = settings.duration + (np.zeros(len(run)) if isinstance(timing, Window) else start_min)
    if settings.elapsed is not None:
        # A known fire has been reported by now, and no other has.
        by_now = np.minimum(reported_min, np.maximum(settings.elapsed, start_min))
        reported_min = np.where(which >= 0, by_now, np.maximum(reported_min, settings.elapsed))
    water = stream(seed, "water")
    luck = outage_pattern(xy, run, runs, constants, water) if conditions.mapped else water.random(len(run))
    fires = Fires(
        run=run,
        start_min=start_min,
        reported_min=np.where(out, np.inf, reported_min),
        end_min=np.where(out, start_min, end_min),
        xy=xy,
        # The roads' own speeds are those after the earthquake, so they are not slowed again.
        travel_factor=1 + (0.0 if settings.road_speed else constants.travel_per_g) * pga_g,
        has_hydrant=luck < conditions.p_water[site],
        stored_l=conditions.stored_l[site],
    )
    return Earthquakes(
        fires, piece, which, strata.design_runs(rank, p_wind, settings.spread_model, stream(seed, "wind"))
    )


def _forecast_fires(
    sites: Sites,
    chance: np.ndarray,
    known: KnownFires,
    timing: StartCurve | Window,
    settings: SimulationSettings,
    notices: Notices,
) -> tuple[_Starts, np.ndarray]:
    """Returns the fires that are drawn from the sites' chances, and each run's rank by their number."""
    runs, graph, rng = settings.runs, sites.graph, stream(settings.seed, "ignition")
    if not chance.any():
        return _Starts(np.zeros(0, int), np.zeros(0, int), np.zeros(0), np.zeros(0, int)), np.arange(runs)
    uncertainty = read_uncertainty(sites.table, notices, settings)
    rate = rates_for_chances(uncertainty, chance)
    likely = np.flatnonzero(rate > _LIKELY_RATE)
    rate[likely] = 0
    # The last bits of numpy's trigonometry can differ from call to call, and would give one seed different fires.
    lonlat = sites.plane.degrees(graph.xy).round(5)
    model = _updated(
        FireModel.at_points(uncertainty, rate, lonlat),
        known,
        timing,
        settings,
        notices,
    )
    _limit_fires(float(model.expected.sum()), sites, settings)

    of_rate, of_count = strata.quantiles(runs, rng)
    drawn = model.draw(of_rate, rng)
    counts = strata.poisson_quantile(of_count, drawn.expected)
    run = np.repeat(np.arange(runs), counts)
    keys = [run * len(graph) + drawn.sites(run, rng)] if len(run) else [run]
    past = 0.0 if settings.elapsed is None else float(timing.share_by(settings.elapsed))
    for site in likely:
        keys.append(np.flatnonzero(rng.random(runs) >= (1 - chance[site]) ** (1 - past)) * len(graph) + site)
    run, site = np.divmod(np.unique(np.concatenate(keys)), len(graph))
    new = ~np.isin(site, graph.pieces.site[known.piece[known.piece >= 0]])
    run, site = run[new], site[new]

    share = rng.random(len(run))
    if isinstance(timing, Window):
        start_min = timing.minutes(past + (1 - past) * share)
    else:
        start_min = drawn.minutes(timing, run, share)
    starts = _Starts(run, graph.piece_at(site, rng.random(len(run))), start_min, np.full(len(run), -1))
    return starts, np.argsort(np.lexsort((of_rate, np.bincount(run, minlength=runs))))


def _updated(
    model: FireModel,
    known: KnownFires,
    timing: StartCurve | Window,
    settings: SimulationSettings,
    notices: Notices,
) -> FireModel:
    """Returns the model of the fires still to come, if the time since the earthquake is given."""
    if settings.elapsed is None:
        if len(known):
            notices.assume(
                "The known fires come on top of the whole forecast. Give `ELAPSED` to count them within it."
            )
        return model
    if isinstance(timing, Window):
        share = ReportedShare.exact(timing.share_by(settings.elapsed))
    else:
        share = settings.reported_share(settings.elapsed, notices)
    model = model.given(Reports(len(known), known.lonlat, share))
    notices.assume(
        f"With {count(len(known), 'fire')} known after {settings.elapsed:g} minutes (`ELAPSED`), "
        f"{model.expected.sum():.3g} more are expected."
    )
    return model


def _known_fires(
    sites: Sites,
    chance: np.ndarray,
    known: KnownFires,
    timing: StartCurve | Window,
    settings: SimulationSettings,
) -> _Starts:
    """Returns the known fires of every run. One without a place gets a new one in each run, by the sites' chances."""
    rng = stream(settings.seed, "known")
    burning = np.flatnonzero((known.piece >= 0) | (known.placeless & chance.any()))
    which = np.tile(burning, settings.runs)
    piece, start_min = known.piece[which], known.minutes[which]
    placeless, untimed = piece < 0, np.isnan(start_min)
    if placeless.any():
        site = rng.choice(len(chance), placeless.sum(), p=chance / chance.sum())
        piece[placeless] = sites.graph.piece_at(site, rng.random(len(site)))
    start_min[untimed] = timing.minutes(timing.share_by(settings.elapsed or 0.0) * rng.random(untimed.sum()))
    return _Starts(np.repeat(np.arange(settings.runs), len(burning)), piece, start_min, which)


def _limit_fires(per_run: float, sites: Sites, settings: SimulationSettings) -> None:
    if per_run * settings.runs > MOST_FIRES:
        raise InputError(
            f"'{sites.table.name}' gives {per_run:,.0f} fires per run, and `RUNS` would make that over "
            f"{MOST_FIRES:,}. Check that `P_IGNITION` is each building's own chance, or lower `RUNS`."
        )


def _start_times(
    constants: Assumptions, settings: SimulationSettings, notices: Notices
) -> StartCurve | Window:
    window = 0.0 if settings.all_at_once else constants.ignition_window_min
    duration = settings.duration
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
