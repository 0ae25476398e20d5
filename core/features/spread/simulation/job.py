"""Many earthquakes' worth of ignition, spread and suppression, and what they cost."""

from __future__ import annotations

import numpy as np

from quakefire.core.base.notices import Notices, count
from quakefire.core.base.progress import Progress, portion, silent
from quakefire.core.features.spread.ignitions import ignition_chances
from quakefire.core.features.spread.simulation import runs
from quakefire.core.features.spread.simulation.city import City, prepare_city
from quakefire.core.features.spread.simulation.earthquakes import draw_earthquakes
from quakefire.core.features.spread.simulation.result import Simulation
from quakefire.core.features.spread.simulation.settings import SimulationSettings
from quakefire.core.inputs.winds import read_winds
from quakefire.core.models.suppression import Assumptions

_ROUGH = 0.1  # a standard error of this share of the mean gets a warning


def fire_simulation(
    settings: SimulationSettings, notices: Notices, progress: Progress = silent
) -> Simulation:
    """Prepares the city of the settings and returns their simulation on it."""
    _ignition_field(settings)  # a missing field should stop the run before the long work
    city = prepare_city(settings, notices, portion(progress, 0, 0.35))
    return simulate(city, settings, notices, portion(progress, 0.35, 1))


def simulate(
    city: City, settings: SimulationSettings, notices: Notices, progress: Progress = silent
) -> Simulation:
    """Returns the runs of one earthquake, wind and plan on a city that suits the settings."""
    if not city.suits(settings):
        raise ValueError("The city was prepared for other settings.")
    field, sites, assume = _ignition_field(settings), city.sites_with(settings.buildings), city.constants
    winds, p_wind = read_winds(settings.wind_table, settings, notices)
    chance = ignition_chances(sites, field, notices) if field else np.zeros(len(sites.table))
    if not field:
        notices.assume(
            "The buildings have no chance of ignition (`P_IGNITION`), so only the known fires burn."
        )
    quakes = draw_earthquakes(sites, chance, p_wind, assume, settings, notices, portion(progress, 0, 0))
    fleet = city.fleet.with_aid(quakes.piece, settings, notices)
    spreader = city.spreader(settings.runs, settings.seed)
    by_site = np.column_stack([sites.by_site(column) for column in np.nan_to_num(city.exposure.amounts).T])
    outcome = runs.simulate(spreader, quakes, winds, fleet, by_site, settings.duration, progress)
    known = ~np.isnan(chance) & ~np.isnan(sites.by_row(sites.graph.buildings))
    result = Simulation(
        sites,
        city.exposure,
        quakes,
        spreader.model,
        fleet.extra,
        outcome,
        known,
        winds,
        p_wind,
        city.constants_table,
        settings,
        notices,
    )
    _remark(result, assume, bool(np.nansum(chance[sites.rows])))
    return result


def _ignition_field(settings: SimulationSettings) -> str | None:
    """Returns the field with the chance of ignition, which only known fires can do without."""
    if settings.known_fires is None:
        fix = "Give the buildings that 'Ignition risk' wrote, name a field in `P_IGNITION`, or give `KNOWN_FIRES`."
        settings.require("p_ignition", "the chance of ignition", fix=fix)
    return settings.find("p_ignition")


def _remark(result: Simulation, assume: Assumptions, can_ignite: bool) -> None:
    notices, settings, outcome, fires = result.notices, result.settings, result.outcome, result.fires.sum()
    notices.info(result.headline())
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
