"""Seeded Monte Carlo of how many fires start, where and when."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from quakefire.core.base import limits
from quakefire.core.base.notices import Notices, count
from quakefire.core.base.progress import Progress, portion
from quakefire.core.base.table import Columns, objects
from quakefire.core.base.tool import Context
from quakefire.core.features.ignition.exposure import checked_exposure
from quakefire.core.features.ignition.fire_model import FireModel
from quakefire.core.features.ignition.forecast import tract_model
from quakefire.core.features.ignition.sampling.placement import Placement
from quakefire.core.features.ignition.sampling.rates import Rates, drawn_rates, event_account, expected_fires
from quakefire.core.features.ignition.sampling.settings import SimulationSettings
from quakefire.core.features.ignition.sampling.zones import CountedZones, counted_zones
from quakefire.core.inputs.buildings.settings import BuildingFields
from quakefire.core.inputs.earthquake import Earthquake, stored_earthquake
from quakefire.core.inputs.places import Gazetteer, read_places
from quakefire.core.inputs.shaking.model import ShakeMap
from quakefire.core.inputs.shaking.products import read_shakemap
from quakefire.core.inputs.tracts.reader import read_tracts
from quakefire.core.inputs.uncertainty import stored_number
from quakefire.core.models import ignition_sampling as sampling
from quakefire.core.models.event_factor import Uncertainty
from quakefire.core.models.khorasani import Fit
from quakefire.core.spatial import overlay
from quakefire.core.spatial.shapes import Shapes
from quakefire.core.spatial.surfaces import Surface

MAX_FIRES = 30_000_000
MAX_ZONE_RUNS = 100_000_000
EXTRAPOLATED = 0.05  # the share of fires from beyond the data that calls for a warning
_FEWER = "Lower `RUNS`, or give a smaller area."
_BATCH_VALUES, _BATCH_FIRES = 1_000_000, 500_000


@dataclass(frozen=True)
class Simulation:
    """The fires of many runs of one earthquake."""

    settings: SimulationSettings
    expected: float  # without the options
    uncertainty: Uncertainty
    earthquake: Earthquake
    totals: np.ndarray  # by run
    zones: CountedZones | None
    zone_counts: np.ndarray  # (runs, zones)
    saved_runs: int
    points: Columns  # the fires of the first `saved_runs` runs
    places: Shapes
    around: Gazetteer
    notices: Notices

    @property
    def mean(self) -> float:
        """The mean number of fires in a run."""
        return float(self.totals.mean())

    @property
    def mean_error(self) -> float | None:
        """The standard error of that mean, or None after a single run."""
        runs = len(self.totals)
        return float(self.totals.std(ddof=1) / np.sqrt(runs)) if runs > 1 else None

    def quantile(self, level: float) -> int:
        """Returns the smallest number of fires that this share of the runs do not exceed."""
        return int(sampling.quantile(self.totals, level))

    def zone_columns(self) -> Columns:
        """Returns the fields to add to the zones."""
        if self.zones is None:
            return {}
        counts = self.zone_counts
        summary = {
            "sim_mean": counts.mean(axis=0),
            **{f"sim_p{level:02d}": sampling.quantile(counts, level / 100) for level in (5, 50, 95)},
            "sim_p_any": (counts > 0).mean(axis=0),
        }
        columns = {name: np.where(self.zones.known, values, np.nan) for name, values in summary.items()}
        return {**columns, "flags": self.zones.flags.column()}

    def distribution(self) -> Columns:
        """The chance of each count, for the region (whose `zone` is NULL) and then each zone."""
        series: list[tuple[str | None, np.ndarray]] = [(None, self.totals)]
        if self.zones is not None:
            series += [
                (self.zones.names[at], self.zone_counts[:, at]) for at in np.flatnonzero(self.zones.known)
            ]
        tallies = [np.bincount(counts) for _, counts in series]
        return {
            "zone": np.repeat(objects(name for name, _ in series), [len(tally) for tally in tallies]),
            "n": np.concatenate([np.arange(len(tally)) for tally in tallies]),
            "p_exactly": np.concatenate(tallies) / len(self.totals),
            "p_at_least": np.concatenate([np.cumsum(tally[::-1])[::-1] for tally in tallies])
            / len(self.totals),
        }


def simulate(settings: SimulationSettings, context: Context) -> Simulation:
    """Returns the simulated fires. Their number depends on neither the buildings, the zones nor the outputs."""
    notices, progress, with_points = context.notices, context.progress, context.host.wants("OUTPUT")
    sigma_map = _sigma_map(settings, context)
    fit = settings.tract_fit(notices)
    tracts = read_tracts(settings.tracts, None, notices)
    exposure = checked_exposure(tracts)
    expected = expected_fires(tracts, exposure, fit, settings, notices)
    uncertainty, mean = event_account(tracts, expected, settings, notices)
    if settings.shaking_uncertainty or stored_number(tracts.table, "scen_sigma", 0.0, 0, np.inf):
        fit = fit.for_scenarios()
    zones = None
    if settings.zones is not None:
        zones = counted_zones(settings.zones, settings.zone_name, tracts, expected, notices)
    limits.check_size(
        "`RUNS` times the zones", settings.runs * len(zones or ()), MAX_ZONE_RUNS, "counts", _FEWER
    )
    limits.check_size("The simulation", settings.runs * np.nansum(mean), MAX_FIRES, "fires", _FEWER)
    classing = settings.to(BuildingFields)
    placement = Placement(tracts, exposure, fit, settings.buildings, classing, bool(settings.model), notices)
    live, rates = drawn_rates(tracts, exposure, mean, fit, settings, sigma_map, notices)
    # Drawn shaking can start a fire in a tract that expects none, so each of these needs its local factor.
    model = tract_model(
        tracts, uncertainty, notices, np.nan_to_num(mean) + 1e-12 * np.bincount(live, minlength=len(mean))
    )
    run, tract = _draw(live, rates, model, fit, settings, notices, portion(progress, 0.05, 0.6))
    totals = np.bincount(run, minlength=settings.runs)

    # Whole runs only, and at least one.
    saved = (
        max(int(np.searchsorted(np.cumsum(totals), settings.max_points, "right")), 1) if with_points else 0
    )
    kept = int(totals[:saved].sum())
    counts = np.zeros((settings.runs, len(zones or ())), np.int32)
    places, owners = [np.empty((0, 2))], [np.empty(0, np.int64)]
    rng, placed = sampling.stream(settings.seed, "places"), len(run) if zones else kept
    for start in range(0, placed, _BATCH_FIRES):
        step = portion(
            progress, 0.6 + 0.4 * start / placed, 0.6 + 0.4 * min(start + _BATCH_FIRES, placed) / placed
        )
        step(0)
        batch = slice(start, min(start + _BATCH_FIRES, placed))
        lonlat, building = placement.draw(tract[batch], rng)
        if zones:
            zone = overlay.locate(lonlat, zones.shapes, None, step)
            np.add.at(counts, (run[batch][zone >= 0], zone[zone >= 0]), 1)
        places.append(lonlat[: max(kept - start, 0)].copy())
        owners.append(building[: max(kept - start, 0)].copy())
    curve = settings.start_curve(notices if saved else Notices())
    pace = sampling.stream(settings.seed, "pace").standard_normal(saved)
    minutes = curve.minutes(sampling.stream(settings.seed, "times").random(kept), pace[run[:kept]])
    order = np.lexsort((minutes, run[:kept]))
    points = {
        "run": run[:kept].astype(np.int64) + 1,
        "t_min": minutes[order],
        "tract_id": tracts.ids[tract[:kept][order]],
        **placement.describe(np.concatenate(owners)[order]),
    }
    shapes = Shapes.points(np.concatenate(places)[order])
    result = Simulation(
        settings=settings,
        expected=float(np.nansum(mean)),
        uncertainty=model.uncertainty,
        earthquake=stored_earthquake(tracts.table),
        totals=totals,
        zones=zones,
        zone_counts=counts,
        saved_runs=saved,
        points=points,
        places=shapes,
        around=read_places(settings, notices),
        notices=notices,
    )
    _state(result, notices)
    return result


def _sigma_map(settings: SimulationSettings, context: Context) -> Surface | None:
    shakemap = settings.shakemap
    if shakemap is None:
        return settings.sigma_raster.grid if settings.sigma_raster else None
    if not isinstance(shakemap, ShakeMap):
        shakemap = read_shakemap(shakemap, context.host.read_shapefile, context.notices, ["pga_sigma"])
    return shakemap.surfaces["pga_sigma"]


def _draw(
    live: np.ndarray,
    rates: Rates,
    model: FireModel,
    fit: Fit,
    settings: SimulationSettings,
    notices: Notices,
    progress: Progress,
) -> np.ndarray:
    """(2, fires): the run, rising, and the tract."""
    rng, size = sampling.stream(settings.seed, "counts"), max(_BATCH_VALUES // max(len(live), 1), 1)
    factors = model.uncertainty.event_factors(settings.runs, sampling.stream(settings.seed, "event"))
    local = sampling.stream(settings.seed, "local")
    found, fires, beyond = [], 0, 0
    for start in range(0, settings.runs, size):
        progress(start / settings.runs)
        pga, batch = rates(min(size, settings.runs - start))
        batch = batch * factors[start : start + size, None] * model.local_factors(live, len(batch), local)
        limits.check_size("The simulation", fires + batch.sum(), MAX_FIRES, "fires", _FEWER)
        run, tract = sampling.fires(batch, rng)
        found.append(np.array([run + start, live[tract]], np.int32))
        fires, beyond = fires + len(run), beyond + np.count_nonzero(pga[run, tract] > fit.data_limits[0])
    held = fit.held[0] and not (settings.model or fit.grows_as_power)
    if beyond > EXTRAPOLATED * fires and not held:
        notices.warn(
            f"{beyond / fires:.0%} of the fires come from shaking above {fit.data_limits[0]:g} g, beyond the data of "
            "past earthquakes. The mean and the upper end of the range rest on that extrapolation."
        )
    return np.concatenate(found, axis=1)


def _state(result: Simulation, notices: Notices) -> None:
    settings, fires = result.settings, result.totals.sum()
    if 0 < result.saved_runs < settings.runs:
        notices.warn(
            f"The points are those of the first {count(result.saved_runs, 'run')} (`MAX_POINTS`). All other results "
            f"are from all {settings.runs:,}."
        )
    if settings.runs < 100:
        notices.warn(
            f"With {count(settings.runs, 'run')} the range is unreliable. Use 1,000 or more (`RUNS`)."
        )
    outside = fires - result.zone_counts.sum()
    if result.zones and outside:
        notices.info(f"{outside / fires:.1%} of the fires fell in no zone. They are in the region's count.")
