"""Runs the chain on every case with the same random numbers, and takes the differences run by run."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from quakefire.core.base.notices import ASSUMPTION, WARNING, Notices
from quakefire.core.base.table import Columns, objects
from quakefire.core.base.tool import Context
from quakefire.core.features.response.compare.cases import (
    DEFAULT_RUNS,
    Case,
    CompareSettings,
    naming,
    read_cases,
)
from quakefire.core.features.response.situation import caveats, figures
from quakefire.core.features.response.situation.chain import Chain, run_chain
from quakefire.core.features.response.situation.city import CityFile, parameter_named, step_settings
from quakefire.core.features.response.situation.picture import tracts_on_land
from quakefire.core.features.spread.arrival import BAND
from quakefire.core.features.spread.simulation.result import Simulation
from quakefire.core.features.spread.simulation.settings import SimulationSettings
from quakefire.core.features.spread.simulation.strata import Design
from quakefire.core.inputs.winds import WindSettings, read_winds
from quakefire.core.spatial.shapes import Shapes

BURNED, VALUE, ESCAPE = "burned", "value", "escape"  # the measures that are kept for each run


class Spread(NamedTuple):
    """A mean with the 90% range of single earthquakes. NaN is unknown."""

    mean: float = np.nan
    low: float = np.nan
    high: float = np.nan


class Difference(NamedTuple):
    """A difference of two means, with its standard error from the number of runs. NaN is unknown."""

    mean: float = np.nan
    error: float = np.nan


@dataclass(frozen=True)
class CaseRuns:
    """What a case keeps of its simulation."""

    measures: Mapping[str, np.ndarray]  # by run
    design: Design
    speed_ms: np.ndarray  # by wind
    aid_minutes: float
    duration_min: float
    burn_share: np.ndarray  # by tract: the mean share of its buildings that burn

    def standard_error(self, by_run: np.ndarray) -> float:
        """Returns the standard error of the mean of any values by run."""
        return self.design.standard_error(by_run, self.speed_ms)


@dataclass(frozen=True)
class Outcome:
    """One case's result. `runs` is None for a city without buildings or stations."""

    case: Case
    earthquake: str
    wind: str  # in words, or '' if none was given
    fires: Spread  # with those reported, if the case gives any
    tracts: Shapes
    tract_fires: np.ndarray
    cautions: Sequence[str]
    runs: CaseRuns | None

    def spread(self, measure: str) -> Spread:
        """Returns the mean and range of BURNED, VALUE or ESCAPE."""
        if self.runs is None:
            return Spread()
        by_run = self.runs.measures[measure]
        return Spread(by_run.mean(), *np.round(np.quantile(by_run, BAND)))

    def minus(self, other: Outcome, measure: str) -> Difference:
        """Returns how much more of a measure this case has than another, paired run by run."""
        if self.runs is None or other.runs is None:
            return Difference()
        paired = self.runs.measures[measure] - other.runs.measures[measure]
        return Difference(paired.mean(), other.runs.standard_error(paired))


@dataclass(frozen=True)
class Comparison:
    """The outcomes, in the order of the table."""

    city: str
    currency: str
    runs: int
    outcomes: Sequence[Outcome]
    notices: Notices

    def base_of(self, outcome: Outcome) -> Outcome:
        """Returns the case that this one is compared with."""
        return self.outcomes[outcome.case.versus]

    def columns(self) -> Columns:
        """Returns the table, with a row for each case."""
        rows = [self._row(outcome) for outcome in self.outcomes]
        by_field = {field: [row[field] for row in rows] for field in rows[0]}
        return {
            field: objects(cells) if isinstance(cells[0], str) else np.array(cells)
            for field, cells in by_field.items()
        }

    def _row(self, outcome: Outcome) -> dict[str, str | float]:
        base, runs = self.base_of(outcome), outcome.runs
        return {
            "name": outcome.case.name,
            "eq_name": outcome.earthquake,
            "extra": outcome.case.extra_engines,
            **dict(zip(("fires", "fires_low", "fires_high"), outcome.fires)),
            **dict(zip(("burned", "burn_low", "burn_high"), outcome.spread(BURNED))),
            "burn_se": runs.standard_error(runs.measures[BURNED]) if runs else np.nan,
            **dict(zip(("value", "value_low", "value_high"), outcome.spread(VALUE))),
            "p_escape": outcome.spread(ESCAPE).mean,
            "versus": base.case.name,
            "d_fires": outcome.fires.mean - base.fires.mean,
            **dict(zip(("d_burned", "d_burn_se"), outcome.minus(base, BURNED))),
            **dict(zip(("d_value", "d_value_se"), outcome.minus(base, VALUE))),
            **dict(zip(("d_escape", "d_esc_se"), outcome.minus(base, ESCAPE))),
            "flags": "" if runs else "not_simulated",
        }


def compare_cases(settings: CompareSettings, context: Context) -> Comparison:
    """Returns the outcome of every case. The cases share the maps, forecasts and neighbors that they have in common."""
    city = CityFile(settings.city, context)
    shared = {parameter_named(name): value for name, value in settings.choices().items()}
    common = city.values(shared)
    runs = SimulationSettings.declared()["runs"].checked(common.get("RUNS", DEFAULT_RUNS))
    cases = read_cases(settings.cases, city, {**shared, "RUNS": runs})
    winds = [_wind(city, case) for case in cases]
    strongest_ms = max(speed for speed, _ in winds)
    outcomes = {}
    # The links between buildings are kept for the latest wind only, so cases with one wind run together.
    for done, row in enumerate(sorted(range(len(cases)), key=winds.__getitem__)):
        case, own_notices = cases[row], Notices()
        part = replace(context.part(done / len(cases), (done + 1) / len(cases)), notices=own_notices)
        with naming(case.name):
            chain = run_chain(
                city,
                case.shakemap,
                part,
                case.given,
                extra_engines=case.extra_engines,
                curve=False,
                strongest_wind_ms=strongest_ms,
            )
        outcomes[row] = _outcome(case, chain)
        _pass_on(own_notices, case, context.notices)
    ordered = [outcomes[row] for row in range(len(cases))]
    if any(outcome.runs is None for outcome in ordered):
        context.notices.warn(
            "The losses are unknown, and extra engines change nothing, wherever a case has no buildings or no "
            "fire stations. Add the layers buildings and stations to the city file."
        )
    currency = SimulationSettings.declared()["currency"].checked(common.get("CURRENCY"))
    return Comparison(city.name(common), currency, runs, ordered, context.notices)


def _wind(city: CityFile, case: Case) -> tuple[float, float]:
    """Returns the case's highest wind speed in m/s, and the direction if it has a single one."""
    values = city.values(case.given)
    with naming(case.name):
        wind = step_settings(WindSettings, values)
        winds, _ = read_winds(values.get("WIND_TABLE"), wind, Notices())
    return max(one.speed_ms for one in winds), winds[0].from_deg


def _outcome(case: Case, chain: Chain) -> Outcome:
    fires = figures.fire_count(chain)
    counted, boundary = fires.counted or 0, chain.values.get("AREA")
    return Outcome(
        case=case,
        earthquake=chain.risk.earthquake.name or case.shakemap.name,
        wind=caveats.wind_words(chain),
        fires=Spread(counted + fires.to_come, float(counted + fires.low), float(counted + fires.high)),
        tracts=chain.city.shared(("land", chain.values["TRACTS"], boundary), lambda: tracts_on_land(chain)),
        tract_fires=figures.to_come_by_tract(chain),
        cautions=caveats.cautions(chain, figures.reported_fires(chain, None)),
        runs=_runs(chain, chain.simulation) if chain.simulation else None,
    )


def _runs(chain: Chain, simulation: Simulation) -> CaseRuns:
    losses = simulation.losses()
    measures = {BURNED: losses["burn_bldgs"], VALUE: losses["burn_value"], ESCAPE: simulation.escaped > 0}
    return CaseRuns(
        measures={name: by_run.astype(float) for name, by_run in measures.items()},
        design=simulation.quakes.design,
        speed_ms=np.array([wind.speed_ms for wind in simulation.winds]),
        aid_minutes=simulation.settings.aid_minutes,
        duration_min=simulation.settings.duration,
        burn_share=_burn_share(chain, simulation),
    )


def _burn_share(chain: Chain, simulation: Simulation) -> np.ndarray:
    """Returns each tract's mean share of buildings burned, with NaN where it has none with a result."""
    added, tracts = chain.building_columns(), chain.risk.tracts
    place = {tract_id: at for at, tract_id in enumerate(tracts.ids)}
    tract = np.array([place.get(tract_id, -1) for tract_id in added["tract_id"]])
    known = (tract >= 0) & ~np.isnan(added["p_burn"])
    buildings = simulation.sites.buildings.share[known]
    burned = np.bincount(tract[known], buildings * added["p_burn"][known], len(tracts))
    with np.errstate(invalid="ignore"):
        return burned / np.bincount(tract[known], buildings, len(tracts))


def _pass_on(own: Notices, case: Case, notices: Notices) -> None:
    """Repeats a case's notices. A warning that an earlier case gave too is not repeated."""
    for notice in own:
        if notice.level == WARNING:
            if not any(text.startswith(notice.text) for text in notices.texts(WARNING)):
                notices.warn(
                    f"{notice.text} This was first noted in the case '{case.name}'.", notice.severity
                )
        elif notice.level == ASSUMPTION:
            notices.assume(notice.text)
        elif notice.corrected:
            notices.correct(notice.text)
        else:
            notices.info(notice.text)
