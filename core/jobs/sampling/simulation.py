"""Seeded Monte Carlo of how many fires start, where and when."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from quakefire.core import limits
from quakefire.core.inputs import coefficients
from quakefire.core.inputs.buildings import BuildingFields
from quakefire.core.inputs.tracts import Tracts, read_tracts
from quakefire.core.jobs.ignition.hazus import HazusSettings, hazus_expected
from quakefire.core.jobs.ignition.results import checked_exposure, state_unknown
from quakefire.core.jobs.ignition.risk import Exposure
from quakefire.core.jobs.sampling import sigma
from quakefire.core.jobs.sampling.placement import Placement
from quakefire.core.jobs.sampling.settings import SimulationSettings
from quakefire.core.jobs.sampling.zones import CountedZones, counted_zones
from quakefire.core.models import hazus_ignition
from quakefire.core.models import ignition_sampling as sampling
from quakefire.core.models.khorasani import Fit
from quakefire.core.notices import Notices, count
from quakefire.core.progress import Progress, portion, silent
from quakefire.core.shakemap.detect import HIGHEST_G
from quakefire.core.shakemap.model import ShakeMap
from quakefire.core.shakemap.products import ShapefileReader, read_shakemap
from quakefire.core.spatial import overlay
from quakefire.core.spatial.shapes import Shapes
from quakefire.core.spatial.surfaces import Surface
from quakefire.core.table import Columns, objects

MAX_FIRES = 30_000_000
MAX_ZONE_RUNS = 100_000_000
EXTRAPOLATED = 0.05  # the share of fires from beyond the data that calls for a warning
_FEWER = "Lower `RUNS`, or give a smaller area."
_BATCH_VALUES, _BATCH_FIRES = 1_000_000, 500_000

Rates = Callable[[int], tuple[np.ndarray, np.ndarray]]  # the next so many runs' PGA and expected fires


@dataclass(frozen=True)
class Simulation:
    settings: SimulationSettings
    expected: float  # without the options
    totals: np.ndarray  # by run
    zones: CountedZones | None
    zone_counts: np.ndarray  # (runs, zones)
    saved_runs: int
    points: Columns  # the fires of the first `saved_runs` runs
    places: Shapes
    notices: Notices

    def figures(self) -> dict[str, Any]:
        """By the name of the Processing output."""
        found = {name.upper(): value.item() for name, value in _summary(self.totals).items()}
        spread = self.totals.std(ddof=1) if len(self.totals) > 1 else np.nan
        return {
            **found,
            "MEAN_ERROR": float(spread / np.sqrt(len(self.totals))),
            "SAVED_RUNS": self.saved_runs,
        }

    def zone_columns(self) -> Columns:
        if self.zones is None:
            return {}
        known, summary = self.zones.known, _summary(self.zone_counts)
        summary["p_any"] = (self.zone_counts > 0).mean(axis=0)
        columns = {f"sim_{name}": np.where(known, values, np.nan) for name, values in summary.items()}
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


def _summary(counts: np.ndarray) -> dict[str, np.ndarray]:
    levels = {f"p{level:02d}": sampling.quantile(counts, level / 100) for level in (5, 50, 95)}
    return {"mean": counts.mean(axis=0), **levels}


def simulate(
    settings: SimulationSettings,
    read_shapefile: ShapefileReader,
    notices: Notices,
    progress: Progress = silent,
    with_points: bool = True,
) -> Simulation:
    """The counts depend on neither the buildings, the zones nor `with_points`."""
    sigma_map = _sigma_map(settings, read_shapefile, notices)
    fit = coefficients.tract_fit(settings.coefficients, notices)
    tracts = read_tracts(settings.tracts, None, notices)
    exposure = checked_exposure(tracts)
    expected = _expected(tracts, exposure, fit, settings, notices)
    zones = None
    if settings.zones is not None:
        zones = counted_zones(settings.zones, settings.zone_name, tracts, expected, notices)
    limits.check_size(
        "`RUNS` times the zones", settings.runs * len(zones or ()), MAX_ZONE_RUNS, "counts", _FEWER
    )
    limits.check_size("The simulation", settings.runs * np.nansum(expected), MAX_FIRES, "fires", _FEWER)
    classing = settings.to(BuildingFields)
    placement = Placement(tracts, exposure, fit, settings.buildings, classing, bool(settings.model), notices)
    live, rates = _rates(tracts, exposure, expected, fit, settings, sigma_map, notices)
    run, tract = _draw(live, rates, fit, settings, notices, portion(progress, 0.05, 0.6))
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
    minutes = sampling.start_minutes(
        sampling.stream(settings.seed, "times").random(kept), settings.median_minutes, settings.time_shape
    )
    order = np.lexsort((minutes, run[:kept]))
    points = {
        "run": run[:kept].astype(np.int64) + 1,
        "t_min": minutes[order],
        "tract_id": tracts.ids[tract[:kept][order]],
        **placement.describe(np.concatenate(owners)[order]),
    }
    shapes = Shapes.points(np.concatenate(places)[order])
    result = Simulation(
        settings, float(np.nansum(expected)), totals, zones, counts, saved, points, shapes, notices
    )
    _state(result, notices)
    return result


def _sigma_map(
    settings: SimulationSettings, read_shapefile: ShapefileReader, notices: Notices
) -> Surface | None:
    shakemap = settings.shakemap
    if shakemap is None:
        return settings.sigma_raster.grid if settings.sigma_raster else None
    if not isinstance(shakemap, ShakeMap):
        shakemap = read_shakemap(shakemap, read_shapefile, notices, ["pga_sigma"])
    return shakemap.surfaces["pga_sigma"]


def _expected(
    tracts: Tracts, exposure: Exposure, fit: Fit, settings: SimulationSettings, notices: Notices
) -> np.ndarray:
    if settings.model:
        hazus = settings.to(HazusSettings, curve=settings.model - 1)
        return hazus_expected(tracts, exposure, hazus, notices)
    stored = tracts.values("exp_ign")
    if (stored < 0).any():
        raise tracts.table.error("exp_ign", stored < 0, "it is negative. Run 'Ignition risk' again.")
    expected = tracts.total(stored)
    state_unknown(tracts, np.isnan(expected), notices)
    if settings.coefficient_uncertainty or settings.shaking_uncertainty or settings.coefficients:
        # The options work the rates out anew, so they must start from the same model as the layer did.
        anew = exposure.expected(fit).sum(axis=1)
        differs = ~np.isnan(expected) & ~np.isclose(anew, expected, rtol=0.01, atol=1e-5)
        if differs.any():
            problem = (
                f"it does not follow from the tract's shaking and stock under '{fit.name}'. Give the "
                "`COEFFICIENTS` that made this result, or run 'Ignition risk' again."
            )
            raise tracts.table.error("exp_ign", differs[tracts.tract], problem)
    notices.info("Each tract's count is Poisson about its expected fires.")
    return expected


def _rates(
    tracts: Tracts,
    exposure: Exposure,
    expected: np.ndarray,
    fit: Fit,
    settings: SimulationSettings,
    sigma_map: Surface | None,
    notices: Notices,
) -> tuple[np.ndarray, Rates]:
    """The tracts that can have a fire, and their rates."""
    live, scatter = np.flatnonzero(expected > 0), None
    if settings.shaking_uncertainty:
        spread = sigma.tract_sigma(tracts, ~np.isnan(expected), sigma_map, settings.sigma, notices)
        hazus_g = hazus_ignition.MIN_PGA_G if settings.limits else hazus_ignition.SILENT_G
        live = sigma.within_reach(exposure, expected, spread, hazus_g if settings.model else fit.threshold_g)
        scatter = sigma.scatter(
            tracts, live, spread, settings.shared_variance, settings.correlation_km, notices
        )
    elif sigma_map is not None:
        notices.warn("The map of sigma was not used, since `SHAKING_UNCERTAINTY` is off.")
    if settings.coefficient_uncertainty and fit.covariance is None:
        notices.assume(
            "The coefficients were drawn as independent normals, since only their standard errors are published. "
            "In a real fit their errors partly cancel, so this range is likely too wide and the mean too high."
        )
    elif settings.coefficient_uncertainty:
        notices.info("The coefficients were drawn from the covariance of their calibration.")
    if settings.model:
        notices.assume(
            f"A tract's Hazus rate has a standard deviation of {settings.hazus_residual:g} fires a million ft² "
            "(`HAZUS_RESIDUAL`), independently of other tracts'."
        )
    stock = sampling.Stock(exposure.people_per_km2[live], exposure.floor_kft2[live], exposure.counts[live])
    shaking, fitting, residual = (
        sampling.stream(settings.seed, name) for name in ("shaking", "fit", "residual")
    )

    def rates(runs: int) -> tuple[np.ndarray, np.ndarray]:
        pga = np.broadcast_to(exposure.pga_g[live], (runs, len(live)))
        if scatter:
            pga = np.minimum(pga * scatter.multipliers(runs, shaking), HIGHEST_G)
        if settings.model:
            curve = hazus_ignition.CURVES[settings.model - 1]
            return pga, sampling.hazus_rates(
                pga, stock, curve, settings.limits, settings.hazus_residual, residual
            )
        if settings.coefficient_uncertainty:
            return pga, sampling.khorasani_rates(
                pga, stock, sampling.coefficient_draws(fit, runs, fitting), fit
            )
        if scatter:
            return pga, sampling.khorasani_rates(pga, stock, np.array([fit.coefficients]), fit)
        return pga, np.broadcast_to(expected[live], pga.shape)

    return live, rates


def _draw(
    live: np.ndarray,
    rates: Rates,
    fit: Fit,
    settings: SimulationSettings,
    notices: Notices,
    progress: Progress,
) -> np.ndarray:
    """(2, fires): the run, rising, and the tract."""
    rng, size = sampling.stream(settings.seed, "counts"), max(_BATCH_VALUES // max(len(live), 1), 1)
    found, fires, beyond = [], 0, 0
    for start in range(0, settings.runs, size):
        progress(start / settings.runs)
        pga, batch = rates(min(size, settings.runs - start))
        limits.check_size("The simulation", fires + batch.sum(), MAX_FIRES, "fires", _FEWER)
        run, tract = sampling.fires(batch, rng)
        found.append(np.array([run + start, live[tract]], np.int32))
        fires, beyond = fires + len(run), beyond + np.count_nonzero(pga[run, tract] > fit.data_limits[0])
    if beyond > EXTRAPOLATED * fires:
        notices.warn(
            f"{beyond / fires:.0%} of the fires come from shaking above {fit.data_limits[0]:g} g, beyond the data of "
            "past earthquakes. The mean and the upper end of the range rest on that extrapolation."
        )
    return np.concatenate(found, axis=1)


def _state(result: Simulation, notices: Notices) -> None:
    settings, fires = result.settings, result.totals.sum()
    if result.saved_runs:
        notices.assume(
            f"Start times are Weibull, with a median of {settings.median_minutes:g} minutes (`MEDIAN_MINUTES`) and a "
            f"shape of {settings.time_shape:g} (`TIME_SHAPE`), cut off at ten days. No source gives them."
        )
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
