"""The result of a simulation, and the tables and figures that come from it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from quakefire.core.base.legend import one_in
from quakefire.core.base.notices import Notices, count
from quakefire.core.base.table import Columns
from quakefire.core.features.spread.arrival import BAND
from quakefire.core.features.spread.simulation import runs
from quakefire.core.features.spread.simulation.earthquakes import Earthquakes
from quakefire.core.features.spread.simulation.exposure import (
    BUILDINGS,
    MEASURES,
    VALUE,
    Exposure,
)
from quakefire.core.features.spread.simulation.settings import SimulationSettings
from quakefire.core.features.spread.sites import Sites
from quakefire.core.inputs.winds import Wind


@dataclass(frozen=True)
class Simulation:
    """Fields that start with 'ns_' are of the same earthquakes with no suppression."""

    sites: Sites
    exposure: Exposure
    quakes: Earthquakes
    model: np.ndarray  # by run
    extra: np.ndarray  # the engines added in each plan
    outcome: runs.Outcome
    known: np.ndarray  # by building: whether it has a place and a chance of ignition
    winds: list[Wind]
    p_wind: np.ndarray
    assumptions: Columns
    settings: SimulationSettings
    notices: Notices

    @property
    def engines(self) -> int:
        """Those near enough to come to some fire."""
        return int(self.outcome.in_reach.sum())

    @property
    def has_stations(self) -> bool:
        return self.settings.stations is not None

    @property
    def fires(self) -> np.ndarray:
        """By run."""
        return np.bincount(self.quakes.run, minlength=self.settings.runs)

    @property
    def escaped(self) -> np.ndarray:
        """By run: the fires that are not contained."""
        return self.outcome.uncontained[:, 0]

    @property
    def event(self) -> str:
        wind = self.winds[0].words if len(self.winds) == 1 else count(len(self.winds), "wind")
        fought = count(self.engines, "engine") if self.has_stations else "no suppression"
        return f"{wind}, {self.settings.duration:g} minutes, {fought}"

    def containment(self) -> Columns:
        """By the number of extra engines: the chance that every fire is contained, and the mean loss."""
        contained, burned = self.outcome.uncontained == 0, self.outcome.burned
        return {"extra": self.extra, "p_contain": contained.mean(axis=0), "burned": burned.mean(axis=0)}

    def extra_needed(self) -> float:
        """The first number on the curve that meets the target; NaN if none does."""
        enough = self.extra[self.containment()["p_contain"] >= self.settings.contain_target - 1e-9]
        return float(enough[0]) if len(enough) and self.has_stations else np.nan

    def headline(self) -> str:
        away, needed, target = (self.escaped > 0).mean(), self.extra_needed(), self.settings.contain_target
        if not self.has_stations:
            return f"The chance of a fire is {self.chance_in_words(away)}, and with no stations nobody fights it."
        lead = f"The chance that a fire gets away is {self.chance_in_words(away)}."
        if np.isnan(needed):
            left = self.chance_in_words(1 - self.containment()["p_contain"][-1])
            return f"{lead} Even with {count(self.extra[-1], 'more engine')} it is {left}."
        return (
            f"{lead} With {count(needed, 'more engine')} it is {1 - target:.0%} or less." if needed else lead
        )

    def chance_in_words(self, share: float) -> str:
        """Of the runs, which cannot show that something never happens."""
        if share > 0:
            return one_in(share)
        return f"under {one_in(1 / self.settings.runs)}" if self.settings.runs > 1 else "unknown from one run"

    def losses(self) -> Columns:
        """By run."""
        columns = {}
        for prefix, tally in self._tallies():
            columns.update({f"{prefix}_{name}": sums for name, sums in zip(MEASURES, tally.by_run.T)})
            columns[f"{prefix}_bldgs"] = np.round(tally.by_run[:, BUILDINGS]).astype(np.int64)
            if np.isnan(self.exposure.amounts[:, VALUE]).all():
                columns[f"{prefix}_value"] = np.full(self.settings.runs, np.nan)
        return columns

    def standard_error(self, name: str) -> float:
        """Of the mean of one of the `losses`."""
        values = self.losses()[name]
        return float(values.std(ddof=1) / np.sqrt(len(values))) if len(values) > 1 else np.nan

    def summary(self) -> dict[str, float | None]:
        """None for unknown."""
        losses = self.losses()
        low, high = np.round(np.quantile(losses["burn_bldgs"], BAND))
        figures = {
            "MEAN_IGNITIONS": self.fires.mean(),
            "MEAN_BURNED": losses["burn_bldgs"].mean(),
            "MEAN_BURNED_NO_SUPPRESSION": losses["ns_bldgs"].mean(),
            "MEAN_LOSS": losses["burn_value"].mean(),
            "MEAN_LOSS_NO_SUPPRESSION": losses["ns_value"].mean(),
            "P_OUTNUMBERED": (self.fires > self.engines).mean() if self.has_stations else np.nan,
            "P_UNCONTAINED": (self.escaped > 0).mean(),
            "EXTRA_ENGINES": self.extra_needed(),
            "BURNED_LOW": low,
            "BURNED_HIGH": high,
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
        tracts, tract, amounts = self.exposure.tracts, self.exposure.tract, self.exposure.amounts
        if tracts is None:
            return None

        def total(by_building: np.ndarray) -> np.ndarray:
            return np.bincount(tract + 1, np.nan_to_num(by_building), len(tracts) + 1)[1:]

        present, valued = total(amounts[:, BUILDINGS]) > 0, total(~np.isnan(amounts[:, VALUE])) > 0
        tracts.flag("no_buildings", ~present)
        for name in ("no_ignition_p", "no_value", "oversized", "partly_covered"):
            tracts.flag(name, total(self.sites.flags[name]) > 0)
        fields = {}
        for prefix, tally in self._tallies():
            chance = self._chance(tally)
            known = total(self.known | (chance > 0)) > 0
            for at, name in enumerate(MEASURES):
                sums = np.where(known & (valued | (at != VALUE)), total(chance * amounts[:, at]), np.nan)
                fields[f"{prefix}_{name}"] = tracts.divide(sums)
        return tracts.columns(fields)

    def by_run(self) -> Columns:
        return {
            "run": np.arange(1, self.settings.runs + 1),
            "wind_ms": np.array([wind.speed_ms for wind in self.winds], float)[self.quakes.wind],
            "wind_from": np.array([wind.from_deg for wind in self.winds], float)[self.quakes.wind],
            "fires": self.fires,
            "escaped": self.escaped,
            "model": np.array(["hamada", "radiation"], object)[self.model],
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
