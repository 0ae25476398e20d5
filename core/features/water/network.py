"""The utility's hydraulic model on the map, and the chance that each junction holds 20 psi once it is damaged."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.flags import Flags
from quakefire.core.base.libraries import special
from quakefire.core.base.notices import SERIOUS, Notices, count
from quakefire.core.base.progress import Progress, portion
from quakefire.core.base.table import Columns, Table
from quakefire.core.features.water import sources
from quakefire.core.features.water.damage import Stretches
from quakefire.core.features.water.epanet import Damage, Model, NotConvergedError
from quakefire.core.features.water.settings import WaterSettings
from quakefire.core.models import pipe_leaks
from quakefire.core.models.pipe_repairs import Rates
from quakefire.core.spatial import geodesy, segments

_STRETCH_M = 50.0
_SAME_MAIN_M = 30.0  # a pipe of the model takes the material of a mapped main that is this near
_CRS_FIX = "An EPANET file does not state its CRS: set `NETWORK_CRS` to the one that the utility draws in."


@dataclass(frozen=True)
class PlacedNetwork:
    """A hydraulic model with its junctions and pipes in longitude and latitude."""

    model: Model
    lonlat: np.ndarray  # (junctions, 2), NaN where the file gives no coordinates
    stretches: Stretches
    pipe: np.ndarray  # for each stretch, its place in `model.layout.pipes`

    def by_pipe(self, values: np.ndarray) -> np.ndarray:
        """Each pipe's mean over its stretches that have a value; NaN if none has."""
        known, pipes = ~np.isnan(values), len(self.model.layout.pipes)
        total, stretches = (np.bincount(self.pipe[known], w, pipes) for w in (values[known], None))
        return total / np.where(stretches > 0, stretches, np.nan)


@dataclass(frozen=True)
class Junctions:
    """The result at each junction of the model."""

    ids: np.ndarray
    lonlat: np.ndarray
    p_water: np.ndarray  # the share of the solved states in which it holds 20 psi
    fire_lpm: np.ndarray | None  # in the typical state, if it was asked for
    serves: (
        np.ndarray
    )  # False at pump inlets, tank bases and junctions with no place: no hydrant stands there
    flags: np.ndarray
    wet_shares: np.ndarray  # by solved state: the share of the junctions that hold 20 psi
    unsolved: int  # states in which EPANET did not converge

    def columns(self) -> Columns:
        """The fields of the layer of junctions."""
        flow = {} if self.fire_lpm is None else {"fire_lpm": self.fire_lpm}
        return {"node_id": self.ids, "p_water": self.p_water, **flow, "flags": self.flags}


def place_network(
    model: Model, buildings: np.ndarray, mains: Stretches | None, settings: WaterSettings, notices: Notices
) -> PlacedNetwork:
    """Puts the model on the map, and raises InputError unless it lies near these buildings."""
    layout = model.layout
    lonlat = _node_places(model, buildings, settings)
    start, end = lonlat[layout.start[layout.pipes]], lonlat[layout.end[layout.pipes]]
    start, end = np.where(np.isnan(start), end, start), np.where(np.isnan(end), start, end)
    placed = np.flatnonzero(~np.isnan(start[:, 0]))
    plane = geodesy.LocalPlane.around(lonlat)
    first, last, pipe = segments.divide(plane.metres(start[placed]), plane.metres(end[placed]), _STRETCH_M)
    middles = plane.degrees((first + last) / 2)
    stretches = Stretches.of_default_material(middles, np.hypot(*(last - first).T), settings)
    matched = np.zeros(len(middles), bool)
    if mains is not None:
        distance_m, main = sources.nearest(mains.lonlat, middles)
        matched = distance_m <= _SAME_MAIN_M
        stretches = replace(
            stretches,
            material=np.where(matched, mains.material[main], stretches.material),
            factors=np.where(matched, mains.factors[:, main], stretches.factors),
        )
    notices.info(
        f"'{model.name}' has {count(len(layout.junction_ids), 'junction')} and {count(len(layout.pipes), 'pipe')}, "
        f"{layout.length_m[layout.pipes].sum() / 1000:,.0f} km in all."
    )
    if not matched.all():
        share = "all of its pipe"
        if mains is not None:
            share = f"the {1 - matched.mean():.0%} of its pipe that follows no main of `PIPES`"
        notices.assume(
            f"An EPANET file has no materials, so {share} is taken as {settings.default_material} (`DEFAULT_MATERIAL`)."
        )
    return PlacedNetwork(model, lonlat[: len(layout.junction_ids)], stretches, placed[pipe])


def _node_places(model: Model, buildings: np.ndarray, settings: WaterSettings) -> np.ndarray:
    xy, crs = model.layout.xy, settings.network_crs
    known = ~np.isnan(xy[:, 0]) & xy.any(axis=1)  # exports put a node with no place at 0, 0
    if not known[: len(model.layout.junction_ids)].any():
        raise InputError(
            f"'{model.name}' has no coordinates for its junctions, so it cannot be laid on the map. Export it again "
            "with its [COORDINATES] section."
        )
    lonlat = np.full(xy.shape, np.nan)
    lonlat[known] = crs.to_lonlat(xy[known]) if crs else xy[known]
    possible = (np.abs(lonlat) <= (360, 90)).all(axis=1)
    lonlat[~possible] = np.nan
    if possible.sum() < known.sum() / 2:
        x, y = np.median(xy[known], axis=0)
        raise InputError(
            f"The coordinates of '{model.name}', such as {x:,.10g} and {y:,.10g}, are no place on Earth in "
            f"{crs.name if crs else 'longitude and latitude'}. {_CRS_FIX}"
        )
    distance_m, _ = sources.nearest(buildings, lonlat[possible])
    fix = f"That is where {crs.name if crs else 'longitude and latitude'} puts it, off the map. {_CRS_FIX}"
    sources.check_same_town(model.name, lonlat[possible], buildings, distance_m, fix)
    return lonlat


@dataclass(frozen=True)
class DamageSampler:
    """Draws the damaged states of a network. The arrays have a value for each of its pipes."""

    links: np.ndarray
    expected: Rates  # the numbers of breaks and leaks on the whole pipe
    leak: np.ndarray  # the orifice coefficient of one leak
    full_bore: np.ndarray
    seed: int

    def draw(self, run: int) -> Damage:
        """One state. Stronger shaking with the same seed and run only adds damage."""
        for_break, for_leaks = np.random.default_rng([self.seed, run]).random((2, len(self.links)))
        broken = for_break > np.exp(-self.expected.breaks)
        leaking = np.flatnonzero((for_leaks > np.exp(-self.expected.leaks)) & ~broken)
        # The quantile of the Poisson distribution.
        leaks = np.ceil(special.pdtrik(for_leaks[leaking], self.expected.leaks[leaking])).clip(1)
        size = np.minimum(leaks * self.leak[leaking], self.full_bore[leaking])
        return Damage(dict(zip(self.links[leaking].tolist(), size.tolist())), self.links[broken].tolist())


def solve_network(
    network: PlacedNetwork, rates: Rates, settings: WaterSettings, notices: Notices, progress: Progress
) -> Junctions:
    """Solves `settings.runs` damaged states. `rates` are those at the network's stretches."""
    model, minutes = network.model, settings.drain_minutes
    ids = model.layout.junction_ids
    try:
        with model.solved(Damage(), 0) as state:
            wet_before = state.has_water()
    except NotConvergedError as error:
        raise InputError(
            f"EPANET cannot solve '{model.name}' even without damage ({error}). Check that it runs in EPANET."
        ) from error
    _tell_of_low_pressure(model, wet_before, notices)
    sampler = _sampler(network, rates, settings, notices)
    runs_end = 0.5 if settings.fire_flow else 1.0
    times_wet, wet_share = np.zeros(len(ids)), np.full(settings.runs, np.nan)
    for run in range(settings.runs):
        progress(runs_end * run / settings.runs)
        try:
            with model.solved(sampler.draw(run), minutes) as state:
                wet = state.has_water()
        except NotConvergedError:
            continue
        times_wet += wet
        wet_share[run] = wet.mean()
    solved = np.flatnonzero(~np.isnan(wet_share))
    _tell_of_runs(model.name, len(solved), settings, notices)

    flags = Flags(Table.of(model.name, {"node_id": ids}), "junction")
    flags.add("low_before", ~wet_before)
    flags.add("no_geometry", np.isnan(network.lonlat[:, 0]))
    fire_lpm = None
    if settings.fire_flow:
        typical = int(solved[np.argsort(wet_share[solved], kind="stable")[len(solved) // 2]])
        with model.solved(sampler.draw(typical), minutes) as state:
            fire_lpm = 60 * state.fire_flow_lps(portion(progress, runs_end, 1))
        _tell_of_fire_flow(fire_lpm, wet_share[typical], flags, notices)
    return Junctions(
        ids=ids,
        lonlat=network.lonlat,
        p_water=times_wet / len(solved),
        fire_lpm=fire_lpm,
        serves=(wet_before | model.layout.has_demand) & ~flags["no_geometry"],
        flags=flags.column(),
        wet_shares=wet_share[solved],
        unsolved=settings.runs - len(solved),
    )


def _sampler(
    network: PlacedNetwork, rates: Rates, settings: WaterSettings, notices: Notices
) -> DamageSampler:
    layout, name = network.model.layout, network.model.name
    km, diameter_m = layout.length_m[layout.pipes] / 1000, layout.diameter_m[layout.pipes]
    per_km = [network.by_pipe(rate) for rate in rates]
    unknown = np.isnan(per_km[0])
    if unknown.all():
        raise InputError(f"'{name}' lies off the map of shaking. Check the event. {_CRS_FIX}")
    if unknown.any():
        share = km[unknown].sum() / km.sum()
        notices.warn(
            f"'{name}' has {count(unknown.sum(), 'pipe')} ({share:.0%} of its length) with no coordinates or off the "
            "map of shaking. They were given the mean damage of the others. Check the model's coordinates.",
            min(share, SERIOUS),
        )
    filled = (np.where(unknown, np.average(rate[~unknown], weights=km[~unknown]), rate) for rate in per_km)
    expected = Rates(*(rate * km for rate in filled))
    notices.info(
        f"A damaged state has {expected.breaks.sum():.3g} breaks and {expected.leaks.sum():.3g} leaks on average."
    )
    ductile = network.by_pipe((network.stretches.material == "ductile iron").astype(float)) > 0.5
    leak = pipe_leaks.orifice_coefficient(pipe_leaks.leak_diameter_m(diameter_m, ductile))
    return DamageSampler(
        layout.pipes, expected, leak, pipe_leaks.orifice_coefficient(diameter_m), settings.seed
    )


def _tell_of_low_pressure(model: Model, wet_before: np.ndarray, notices: Notices) -> None:
    """A fault of the model must not pass for the earthquake's doing."""
    fix = "Check the model's elevations and units, and which pumps and valves are open when its run starts."
    if not wet_before.any():
        raise InputError(f"No junction of '{model.name}' holds 20 psi even without damage. {fix}")
    low = model.layout.has_demand & ~wet_before
    if low.any():
        notices.warn(
            f"'{model.name}' has {count(low.sum(), 'junction')} with customers under 20 psi even without damage (flag "
            f"low_before). The buildings there come out dry whatever the shaking. {fix}",
            min(low.sum() / model.layout.has_demand.sum(), SERIOUS),
        )


def _tell_of_runs(name: str, solved: int, settings: WaterSettings, notices: Notices) -> None:
    unsolved = settings.runs - solved
    if not solved:
        raise InputError(
            f"EPANET did not converge in any of the {settings.runs:,} damaged states of '{name}'. Leave `NETWORK` "
            "empty to use the hydrant curve, or try a shorter `DRAIN_MINUTES`."
        )
    if unsolved:
        notices.warn(
            f"EPANET did not converge in {unsolved:,} of {settings.runs:,} damaged states. They count as neither dry "
            "nor wet. The worst states fail most often, so the chances may be too high. Compare with a run that "
            "leaves `NETWORK` empty.",
            unsolved / settings.runs,
        )
    notices.info(
        f"EPANET solved {count(solved, 'damaged state')}, so a junction's chance has a standard error of at most "
        f"{0.5 / solved**0.5:.2f}."
    )
    notices.assume(
        "The earthquake strikes at the start of the hydraulic model's own run, and the result holds "
        f"{settings.drain_minutes:g} minutes later (`DRAIN_MINUTES`). Nobody closes a valve. Pumps, tanks and "
        "sources are undamaged and keep their power, and no engine is drawing water yet."
    )
    notices.assume(
        "A break drains both ends of its pipe at full bore. A leak is a hole of the average size that the REWET model "
        "gives for cast or ductile iron."
    )


def _tell_of_fire_flow(fire_lpm: np.ndarray, wet_share: float, flags: Flags, notices: Notices) -> None:
    notices.info(
        f"The fire flows are those of the median state, in which {wet_share:.0%} of the junctions hold 20 psi. Each "
        "is for one hydrant at a time, before the losses in the hydrant itself."
    )
    flags.add("no_solution", np.isnan(fire_lpm))
    if np.isnan(fire_lpm).any():
        notices.warn(
            f"EPANET did not converge on the fire flow of {count(np.isnan(fire_lpm).sum(), 'junction')}, so it is "
            "unknown there (flag no_solution)."
        )
