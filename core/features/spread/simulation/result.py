"""The result of a simulation, and the tables and figures that come from it."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from quakefire.core.base.flags import Flags
from quakefire.core.base.legend import REPORTED, chance_text
from quakefire.core.base.notices import Notices, count
from quakefire.core.base.table import Columns
from quakefire.core.features.spread.arrival import BAND
from quakefire.core.features.spread.graph import HAMADA, RADIATION
from quakefire.core.features.spread.simulation.city import City
from quakefire.core.features.spread.simulation.earthquakes import Earthquakes
from quakefire.core.features.spread.simulation.engines import Deployment
from quakefire.core.features.spread.simulation.exposure import BUILDINGS, MEASURES, VALUE
from quakefire.core.features.spread.simulation.known_fires import KnownFires
from quakefire.core.features.spread.simulation.runs import Outcome, Tally
from quakefire.core.features.spread.simulation.settings import SimulationSettings
from quakefire.core.features.spread.sites import Sites
from quakefire.core.inputs.earthquake import stored_earthquake
from quakefire.core.inputs.places import Gazetteer
from quakefire.core.inputs.winds import Wind
from quakefire.core.report.event import area_name, subject_line
from quakefire.core.report.page import duration_text

MODEL_NAMES = {HAMADA: "Hamada's model", RADIATION: "radiation, sparks and brands"}
USEFUL_SHARE = 0.9  # of all that extra engines can save
_ALL = slice(None)


@dataclass(frozen=True)
class Simulation:
    """All the runs. Fields that start with 'ns_' are of the same earthquakes with no suppression.

    A method that takes `runs` gives its figure for the runs under that mask, such as those of one spread model.
    """

    city: City
    sites: Sites  # the city's, with this earthquake's fields and flags
    settings: SimulationSettings
    notices: Notices
    winds: list[Wind]
    p_wind: np.ndarray
    known: KnownFires
    quakes: Earthquakes
    deployment: Deployment
    outcome: Outcome
    has_chance: np.ndarray  # by building: whether it has a place and a known chance of ignition
    around: Gazetteer = field(default_factory=Gazetteer)  # for the report
    noted: str = ""  # the city and the earthquake, if the buildings' style names them

    @property
    def engines(self) -> int:
        """The engines that are near enough to come to some fire."""
        return self.deployment.in_reach

    @property
    def has_stations(self) -> bool:
        """Whether anybody fights the fires."""
        return self.settings.stations is not None

    @property
    def aid_ready_min(self) -> float:
        """The minutes after the earthquake at which the extra engines are ready."""
        return self.settings.aid_ready_min

    @property
    def assumptions(self) -> Columns:
        """The constants of firefighting, as a table that can be edited and given again."""
        return self.city.constants_table

    @property
    def fires(self) -> np.ndarray:
        """The number of fires in each run, with the known ones that could not be simulated."""
        run, known = self.quakes.fires.run, self.quakes.known
        return np.bincount(run[known < 0], minlength=self.settings.runs) + len(self.known)

    @property
    def escaped(self) -> np.ndarray:
        """The number of fires in each run that are not contained."""
        return self.outcome.uncontained[:, 0]

    @property
    def subject(self) -> str:
        """The city, the earthquake and its time. The tracts say more of these than the buildings do."""
        table, tracts = self.sites.table, self.settings.tracts
        earthquake = stored_earthquake(table)
        if tracts is not None and earthquake.time and stored_earthquake(tracts).time == earthquake.time:
            # The tracts may be of another version of the map.
            earthquake = replace(earthquake, name=stored_earthquake(tracts).name)
        area = area_name(table, self.around) if tracts is None else area_name(tracts, self.around)
        return self.noted or subject_line(area, earthquake)

    @property
    def period(self) -> str:
        """The time by which the losses are counted, to follow a verb."""
        return f"within {duration_text(self.settings.duration)} of each fire's start"

    @property
    def event(self) -> str:
        """The earthquake, wind, duration and engines, for a map's caption."""
        wind = self.winds[0].words if len(self.winds) == 1 else count(len(self.winds), "wind")
        fought = count(self.engines, "engine") if self.has_stations else "no suppression"
        return subject_line(self.subject, None, f"{wind}, {self.settings.duration:g} minutes, {fought}")

    def by_model(self) -> dict[str, np.ndarray]:
        """Returns the name of each spread model that was used, with a mask of its runs."""
        model = self.quakes.design.model
        return {name: model == code for code, name in MODEL_NAMES.items() if (model == code).any()}

    def containment(self, runs: np.ndarray | slice = _ALL) -> Columns:
        """Returns, by the number of extra engines, the chance that every fire is contained and the mean loss.

        An engine more can change the order of events for the worse in a few runs. That is noise, so each point
        takes the best mean with that many engines or fewer.
        """
        return {
            "extra": self.deployment.extra,
            "p_contain": np.maximum.accumulate((self.outcome.uncontained[runs] == 0).mean(axis=0)),
            "burned": np.minimum.accumulate(self.outcome.burned[runs].mean(axis=0)),
        }

    def extra_needed(self, runs: np.ndarray | slice = _ALL) -> float:
        """Returns the first number of extra engines on the curve that meets the target, or NaN if none does."""
        curve = self.containment(runs)
        enough = curve["extra"][curve["p_contain"] >= self.settings.contain_target - 1e-9]
        return float(enough[0]) if len(enough) and self.has_stations else np.nan

    def extra_useful(self, runs: np.ndarray | slice = _ALL) -> int:
        """Returns the fewest extra engines that save nine tenths of the buildings that the most would save."""
        curve = self.containment(runs)
        saved = curve["burned"][0] - curve["burned"]
        return int(curve["extra"][np.argmax(saved >= USEFUL_SHARE * saved[-1])])

    def headline(self) -> str:
        """Returns the result in a few sentences. Two spread models get a figure each, never their mean."""
        if not self.has_stations:
            chance = self.chance_in_words((self.fires > 0).mean())
            return f"The chance of a fire is {chance}, and with no stations nobody fights it."
        models = self.by_model()
        if len(models) == 1:
            return f"The {self._verdict(_ALL)}"
        return " ".join(f"Under {name}, the {self._verdict(runs)}" for name, runs in models.items())

    def chance_in_words(self, share: float, runs: int | None = None) -> str:
        """Returns a share of the runs in words. They cannot show that something never happens."""
        runs = runs or self.settings.runs
        if share > 0:
            return chance_text(share)
        return f"under {chance_text(1 / runs)}" if runs > 1 else "unknown from one run"

    def losses(self) -> Columns:
        """Returns each measure of loss by run, with and without suppression. NaN is unknown."""
        columns = {}
        for prefix, tally in self._tallies():
            for measure, name in enumerate(MEASURES):
                if tally is None or (
                    measure == VALUE and np.isnan(self.city.exposure.amounts[:, VALUE]).all()
                ):
                    columns[f"{prefix}_{name}"] = np.full(self.settings.runs, np.nan)
                elif measure == BUILDINGS:
                    columns[f"{prefix}_{name}"] = np.round(tally.by_run[:, measure]).astype(np.int64)
                else:
                    columns[f"{prefix}_{name}"] = tally.by_run[:, measure]
        return columns

    def standard_error(self, name: str, runs: np.ndarray | None = None) -> float:
        """Returns the standard error of the mean of one of the `losses`."""
        speed_ms = np.array([wind.speed_ms for wind in self.winds])
        return self.quakes.design.standard_error(self.losses()[name], speed_ms, runs)

    def summary(self) -> dict[str, float | None]:
        """Returns the tool's figures by their names in Processing. None is unknown."""
        losses = self.losses()
        low, high = np.round(np.quantile(losses["burn_bldgs"], BAND))
        figures = {
            "MEAN_IGNITIONS": self.fires.mean(),
            "MEAN_BURNED": losses["burn_bldgs"].mean(),
            "BURNED_SE": self.standard_error("burn_bldgs"),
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

    def burning(self) -> np.ndarray:
        """Returns whether a known fire is in each row of the buildings."""
        graph = self.sites.graph
        lit = graph.pieces.site[self.known.piece[self.known.piece >= 0]]
        return self.sites.by_row(np.isin(np.arange(graph.site.max() + 1), lit)) == 1

    def buildings(self) -> Columns:
        """Returns each building's chance of burning, by row."""
        columns = {}
        for name, (_, tally) in zip(("p_burn", "ns_p_burn"), self._tallies()):
            chance = self._chance(tally)
            columns[name] = np.where(self.has_chance | (chance > 0), chance, np.nan)
        flags = self.sites.flags.copy()
        flags.add(REPORTED, self.burning())
        return {**columns, "flags": flags.column()}

    def tracts(self) -> Columns | None:
        """Returns the mean losses by feature of the tracts, or None if the buildings have no tracts."""
        exposure = self.city.exposure
        if exposure.tracts is None:
            return None
        # The city's own flags must stay as they are for the next earthquake.
        tracts = replace(exposure.tracts, flags=exposure.tracts.flags.copy())

        def total(by_building: np.ndarray) -> np.ndarray:
            return np.bincount(exposure.tract + 1, np.nan_to_num(by_building), len(tracts) + 1)[1:]

        valued = total(~np.isnan(exposure.amounts[:, VALUE])) > 0
        tracts.flag("no_buildings", total(exposure.amounts[:, BUILDINGS]) == 0)
        for name in ("no_ignition_p", "no_value", "oversized", "partly_covered"):
            tracts.flag(name, total(self.sites.flags[name]) > 0)
        fields = {}
        for prefix, tally in self._tallies():
            chance = self._chance(tally)
            known = (total(self.has_chance | (chance > 0)) > 0) & (tally is not None)
            for measure, name in enumerate(MEASURES):
                sums = total(chance * exposure.amounts[:, measure])
                sums = np.where(known & valued if measure == VALUE else known, sums, np.nan)
                fields[f"{prefix}_{name}"] = tracts.divide(sums)
        return tracts.columns(fields)

    def stations(self, extra: int | None = None) -> Columns | None:
        """Returns, by row of the stations, the extra engines to add and the mean fires that are nearest.

        They add up to `extra`. By default that is the number that meets the target, or `extra_useful` if none does.
        """
        table, rows = self.settings.stations, self.city.fleet.rows
        if table is None:
            return None
        flags = Flags(table, "station")
        flags.add("not_used", ~np.isin(np.arange(len(table)), rows))
        if extra is None:
            needed = self.extra_needed()
            flags.add("target_missed", np.full(len(table), np.isnan(needed)))
            extra = self.extra_useful() if np.isnan(needed) else int(needed)
        added, fires = np.zeros(len(table), np.int64), np.zeros(len(table))
        added[rows] = self.deployment.added_at(extra)
        fires[rows] = self.deployment.nearest_fires
        return {"extra": added, "fires": fires, "flags": flags.column()}

    def known_fires(self) -> Columns | None:
        """Returns, by row of the known fires, the chance of getting away, the mean loss and the engines needed.

        The engines are enough in the share `CONTAIN_TARGET` of the runs. A building counts for the fire that reaches
        it first, so the losses of distinct fires add up.
        """
        if self.settings.known_fires is None:
            return None
        runs, outcome, which = self.settings.runs, self.outcome, self.quakes.known
        enough = max(int(np.ceil(self.settings.contain_target * runs - 1e-9)) - 1, 0)
        placed = np.flatnonzero(self.known.piece >= 0)
        # Every run holds the placed fires in the same order.
        entries = np.flatnonzero(np.isin(which, placed)).reshape(runs, len(placed))
        engines = np.sort(outcome.fire_engines[entries], axis=0)[enough]
        engines[self.known.out[placed]] = 0
        figures = {
            "p_escape": outcome.fire_escaped[entries].mean(axis=0),
            "burned": outcome.fire_burned[entries].mean(axis=0),
            "engines": np.where(np.isfinite(engines), engines, np.nan),
        }
        columns = {}
        for name, values in figures.items():
            by_fire = np.full(len(self.known) + 1, np.nan)  # the last stands for a row that is no fire
            by_fire[placed] = values
            columns[name] = by_fire[self.known.fire_of_row]
        flags = self.known.flags.copy()
        flags.add("no_water", np.isnan(columns["engines"]) & ~np.isnan(columns["burned"]))
        return {**columns, "flags": flags.column()}

    def known_engines(self, extra: int, share: float) -> int:
        """Returns the engines that are enough for all the known fires at one time, in a share of the runs.

        `extra` is a point of the curve. The sum is taken within each run, since the fires' bad cases seldom coincide.
        """
        needs = self.outcome.known_engines[:, np.searchsorted(self.deployment.extra, extra)]
        return int(np.quantile(needs, share, method="inverted_cdf"))

    def by_run(self) -> Columns:
        """Returns a row for each run. The runs are equally likely."""
        design = self.quakes.design
        return {
            "run": np.arange(1, self.settings.runs + 1),
            "wind_ms": np.array([wind.speed_ms for wind in self.winds], float)[design.wind],
            "wind_from": np.array([wind.from_deg for wind in self.winds], float)[design.wind],
            "fires": self.fires,
            "escaped": self.escaped,
            "model": np.array(["hamada", "radiation"], object)[design.model],
            **self.losses(),
        }

    def curve(self) -> Columns:
        """Returns each loss that is reached or passed in at least the share `p_exceed` of the runs."""
        share = np.arange(1, self.settings.runs + 1) / self.settings.runs
        return {"p_exceed": share, **{name: np.sort(sums)[::-1] for name, sums in self.losses().items()}}

    def _verdict(self, runs: np.ndarray | slice) -> str:
        """Returns the headline of some runs, without its first word."""
        curve, needed, size = self.containment(runs), self.extra_needed(runs), len(self.escaped[runs])
        lead = (
            f"chance that a fire gets away is {self.chance_in_words((self.escaped[runs] > 0).mean(), size)}."
        )
        if needed == 0 or len(curve["extra"]) == 1:
            return lead
        if needed > 0:
            return f"{lead} With {count(needed, 'more engine')} it is {1 - self.settings.contain_target:.0%} or less."
        left = self.chance_in_words(1 - curve["p_contain"][-1], size)
        verdict = f"{lead} Even with {count(curve['extra'][-1], 'more engine')} it is {left}."
        useful = self.extra_useful(runs)
        return f"{verdict} Most of what more engines can save is saved by {useful:,}." if useful else verdict

    def _tallies(self) -> tuple[tuple[str, Tally | None], ...]:
        return ("burn", self.outcome.fought), ("ns", self.outcome.unfought)

    def _chance(self, tally: Tally | None) -> np.ndarray:
        if tally is None:
            return np.full(len(self.sites.table), np.nan)
        return self.sites.by_row(tally.times_burned / self.settings.runs)
