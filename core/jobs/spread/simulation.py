"""Many earthquakes' worth of ignition, spread and suppression, and what they cost."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from quakefire.core.errors import InputError
from quakefire.core.jobs.spread import engines, runs
from quakefire.core.jobs.spread.assumptions import read_assumptions
from quakefire.core.jobs.spread.settings import SimulationSettings
from quakefire.core.jobs.spread.sites import Sites, read_sites
from quakefire.core.jobs.spread.stakes import BUILDINGS, MEASURES, VALUE, Stakes, read_stakes
from quakefire.core.jobs.spread.winds import Wind, read_winds
from quakefire.core.models.suppression import Assumptions
from quakefire.core.notices import Notices, count
from quakefire.core.progress import Progress, portion, silent
from quakefire.core.table import Columns

MOST_FIRES = 20_000_000
_ROUGH = 0.1  # a standard error of this share of the mean gets a warning


@dataclass
class Simulation:
    """Fields that start with 'ns_' are of the same earthquakes with no suppression."""

    sites: Sites
    stakes: Stakes
    outcome: runs.Outcome
    known: np.ndarray  # by building: whether it has a place and a chance of ignition
    winds: list[Wind]
    p_wind: np.ndarray
    has_stations: bool
    assumptions: Columns
    settings: SimulationSettings
    notices: Notices

    @property
    def engines(self) -> int:
        """Those near enough to come to some fire."""
        return int(self.outcome.in_reach.sum())

    def losses(self) -> Columns:
        """By run."""
        columns = {}
        for prefix, tally in self._tallies():
            columns.update({f"{prefix}_{name}": sums for name, sums in zip(MEASURES, tally.by_run.T)})
            columns[f"{prefix}_bldgs"] = np.round(tally.by_run[:, BUILDINGS]).astype(np.int64)
            if np.isnan(self.stakes.amounts[:, VALUE]).all():
                columns[f"{prefix}_value"] = np.full(self.settings.runs, np.nan)
        return columns

    def standard_error(self, name: str) -> float:
        """Of the mean of one of the `losses`."""
        values = self.losses()[name]
        return float(values.std(ddof=1) / np.sqrt(len(values))) if len(values) > 1 else np.nan

    def summary(self) -> dict[str, float | None]:
        """None for unknown."""
        losses, outcome = self.losses(), self.outcome
        figures = {
            "MEAN_IGNITIONS": outcome.fires.mean(),
            "MEAN_BURNED": losses["burn_bldgs"].mean(),
            "MEAN_BURNED_NO_SUPPRESSION": losses["ns_bldgs"].mean(),
            "MEAN_LOSS": losses["burn_value"].mean(),
            "MEAN_LOSS_NO_SUPPRESSION": losses["ns_value"].mean(),
            "P_OUTNUMBERED": (outcome.fires > self.engines).mean() if self.has_stations else np.nan,
            "P_UNCONTAINED": (outcome.uncontained > 0).mean(),
        }
        return {name: None if np.isnan(value) else float(value) for name, value in figures.items()}

    def buildings(self) -> Columns:
        columns = {}
        for name, tally in (("p_burn", self.outcome.fought), ("ns_p_burn", self.outcome.unfought)):
            chance = self._chance(tally)
            columns[name] = np.where(self.known | (chance > 0), chance, np.nan)
        return {**columns, "flags": self.sites.flags.column()}

    def tracts(self) -> Columns | None:
        """Means over the runs, by feature of the tracts."""
        tracts, tract, amounts = self.stakes.tracts, self.stakes.tract, self.stakes.amounts
        if tracts is None:
            return None

        def total(by_building: np.ndarray) -> np.ndarray:
            return np.bincount(tract + 1, np.nan_to_num(by_building), len(tracts) + 1)[1:]

        present, valued = total(amounts[:, BUILDINGS]) > 0, total(~np.isnan(amounts[:, VALUE])) > 0
        tracts.flag("no_buildings", ~present)
        for name in ("no_ignition_p", "no_value", "oversized", "partly_covered"):
            tracts.flag(name, total(self.sites.flags[name]) > 0)
        for prefix, tally in self._tallies():
            chance = self._chance(tally)
            known = total(self.known | (chance > 0)) > 0
            for at, name in enumerate(MEASURES):
                sums = np.where(known & (valued | (at != VALUE)), total(chance * amounts[:, at]), np.nan)
                tracts.added[f"{prefix}_{name}"] = tracts.divide(sums)
        return tracts.columns()

    def by_run(self) -> Columns:
        outcome = self.outcome
        return {
            "run": np.arange(1, self.settings.runs + 1),
            "wind_ms": np.array([wind.speed_ms for wind in self.winds], float)[outcome.wind],
            "wind_from": np.array([wind.from_deg for wind in self.winds], float)[outcome.wind],
            "fires": outcome.fires,
            "escaped": outcome.uncontained,
            **self.losses(),
        }

    def curve(self) -> Columns:
        """Each loss that is reached or passed in at least the share `p_exceed` of the runs."""
        share = np.arange(1, self.settings.runs + 1) / self.settings.runs
        return {"p_exceed": share, **{name: np.sort(sums)[::-1] for name, sums in self.losses().items()}}

    def _tallies(self) -> tuple[tuple[str, runs.Tally], ...]:
        return ("burn", self.outcome.fought), ("ns", self.outcome.unfought)

    def _chance(self, tally: runs.Tally) -> np.ndarray:
        return self.sites.by_row(tally.times_burned / self.settings.runs)


def fire_simulation(
    settings: SimulationSettings, notices: Notices, progress: Progress = silent
) -> Simulation:
    stations, chance = settings.stations, _ignition_chances(settings, notices)
    winds, p_wind = read_winds(settings.wind_table, settings, notices)
    assume, used = read_assumptions(settings.suppression, notices)
    if stations is not None:
        listed = ", ".join(f"{name} {value:g}" for name, value in assume._asdict().items())
        notices.assume(
            f"The suppression constants are planning figures with no source (`SUPPRESSION`): {listed}."
        )
    strongest = max(wind.speed_ms for wind in winds)
    sites = read_sites(settings, strongest, notices, portion(progress, 0, 0.3))
    sites.flags.add("no_ignition_p", np.isnan(chance))
    stakes = read_stakes(sites, settings, notices, portion(progress, 0.3, 0.35))
    fleet = engines.read_fleet(sites, assume, settings, notices)
    with np.errstate(divide="ignore"):
        p_ignite = -np.expm1(sites.by_site(np.log1p(-np.nan_to_num(chance))))
    outcome = runs.simulate(
        sites.graph,
        p_ignite,
        np.zeros(len(p_ignite)) if stations is None else engines.read_water(sites, settings, notices),
        np.column_stack([sites.by_site(column) for column in np.nan_to_num(stakes.amounts).T]),
        winds,
        p_wind,
        fleet.travel,
        assume,
        settings.duration,
        settings.runs,
        settings.seed,
        portion(progress, 0.35, 1),
    )
    known = ~np.isnan(chance) & ~sites.flags["not_placed"]
    result = Simulation(
        sites, stakes, outcome, known, winds, p_wind, stations is not None, used, settings, notices
    )
    _remark(result, assume, bool(p_ignite.any()))
    return result


def _ignition_chances(settings: SimulationSettings, notices: Notices) -> np.ndarray:
    fix = "Give the buildings that 'Ignition risk' wrote, or name a field in `P_IGNITION`."
    table, field = settings.buildings, settings.require("p_ignition", "the chance of ignition", fix=fix)
    chance = engines.chances(table, field, notices)
    expected = np.nansum(chance)
    notices.info(f"The field '{field}' of '{table.name}' gives {expected:.3g} fires an earthquake.")
    if expected * settings.runs > MOST_FIRES:
        raise InputError(
            f"'{table.name}', field '{field}' gives {expected:,.0f} fires a run, and `RUNS` would make that over "
            f"{MOST_FIRES:,}. Check that the field is each building's own chance, or lower `RUNS`."
        )
    if np.isnan(chance).any():
        notices.warn(
            f"No fire starts in the {count(np.isnan(chance).sum(), 'building')} with an unknown '{field}' (flag "
            "no_ignition_p), so losses there and nearby are too low. Their p_burn is NULL unless fire reached them."
        )
    return chance


def _remark(result: Simulation, assume: Assumptions, can_ignite: bool) -> None:
    notices, settings, outcome = result.notices, result.settings, result.outcome
    window, fires = assume.ignition_window_min, outcome.fires.sum()
    when = f"within {window:g} minutes of the earthquake" if window else "at the moment of the earthquake"
    notices.assume(
        f"Every fire starts {when} (ignition_window_min), although the ignition model counts those of ten days. "
        f"A building that fire reaches within {settings.duration:g} minutes (`DURATION`) is wholly lost. "
        "What burns later is not counted."
    )
    if window > settings.duration:
        notices.warn(
            f"{1 - settings.duration / window:.0%} of the fires start after `DURATION` and burn nothing. Raise it."
        )
    if result.has_stations and outcome.unreached:
        notices.warn(
            f"{outcome.unreached:,} of the {count(fires, 'simulated fire')} had no engine within "
            f"{assume.max_travel_min:g} minutes' drive. Check that the stations and roads cover the buildings."
        )
    mean, error = result.losses()["burn_bldgs"].mean(), result.standard_error("burn_bldgs")
    if can_ignite and not fires:
        notices.warn(f"No fire started in {count(settings.runs, 'run')}, but one can. Raise `RUNS`.")
    elif error > _ROUGH * mean:
        notices.warn(
            f"The mean of buildings burned has a standard error of {error / mean:.0%}. Raise `RUNS`."
        )
