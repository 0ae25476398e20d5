"""Many earthquakes' worth of ignition, spread and suppression, and what they cost."""

from __future__ import annotations

import numpy as np

from quakefire.core.base.notices import Notices, count
from quakefire.core.base.progress import Progress, portion, silent
from quakefire.core.features.spread.ignitions import ignition_chances
from quakefire.core.features.spread.simulation.city import City, prepare_city
from quakefire.core.features.spread.simulation.earthquakes import draw_earthquakes
from quakefire.core.features.spread.simulation.engines import deploy
from quakefire.core.features.spread.simulation.known_fires import read_known_fires
from quakefire.core.features.spread.simulation.result import Simulation
from quakefire.core.features.spread.simulation.runs import Simulator
from quakefire.core.features.spread.simulation.settings import SimulationSettings
from quakefire.core.inputs.winds import read_winds

_ROUGH = 0.1  # a standard error of this share of the mean gets a warning


def fire_simulation(
    settings: SimulationSettings, notices: Notices, progress: Progress = silent
) -> Simulation:
    """Prepares the city of the settings and returns their simulation on it."""
    _ignition_field(settings)  # a missing field should stop the run before the long work
    city = prepare_city(settings, notices, portion(progress, 0, 0.35))
    return simulate(city, settings, notices, portion(progress, 0.35, 1))


def simulate(
    city: City,
    settings: SimulationSettings,
    notices: Notices,
    progress: Progress = silent,
    *,
    extra_engines: int = 0,
    curve: bool = True,
) -> Simulation:
    """Returns the runs of one earthquake, wind and plan on a city that suits the settings.

    `extra_engines` are added to the stations' own in every figure. Without `curve`, no further ones are tried.
    """
    if not city.suits(settings):
        raise ValueError("The city was prepared for other settings.")
    sites, constants = city.sites_with(settings.buildings), city.constants
    winds, p_wind = read_winds(settings.wind_table, settings, notices)
    field = _ignition_field(settings)
    if field:
        chance = ignition_chances(sites, field, notices)
    else:
        chance = np.zeros(len(sites.table))
        notices.assume(
            "The buildings have no chance of ignition (`P_IGNITION`), so only the known fires burn."
        )
    can_ignite = bool(np.nansum(chance[sites.rows]))
    known = read_known_fires(sites, can_ignite, settings, notices)
    progress(0.02)
    quakes = draw_earthquakes(sites, chance, known, p_wind, constants, settings, notices)
    progress(0.04)
    burning = sites.graph.pieces.site[quakes.piece]
    deployment = deploy(
        city.fleet,
        sites.graph.xy,
        burning,
        np.isfinite(quakes.fires.reported_min),
        constants,
        settings,
        portion(progress, 0.04, 0.08),
        extra_engines,
        curve,
    )
    simulator = Simulator(
        spreader=city.spreader(settings.runs, settings.seed),
        quakes=quakes,
        winds=winds,
        deployment=deployment,
        constants=constants,
        exposure=np.column_stack(
            [sites.by_site(column) for column in np.nan_to_num(city.exposure.amounts).T]
        ),
        unfought=settings.unfought or settings.stations is None,
    )
    result = Simulation(
        city=city,
        sites=sites,
        settings=settings,
        notices=notices,
        winds=winds,
        p_wind=p_wind,
        known=known,
        quakes=quakes,
        deployment=deployment,
        outcome=simulator.run(portion(progress, 0.08, 1)),
        has_chance=~np.isnan(chance) & ~np.isnan(sites.by_row(sites.graph.buildings)),
    )
    _remark(result, can_ignite)
    return result


def _ignition_field(settings: SimulationSettings) -> str | None:
    """Returns the field with the chance of ignition, which only known fires can do without."""
    if settings.known_fires is None:
        fix = "Give the buildings that 'Ignition risk' wrote, name a field in `P_IGNITION`, or give `KNOWN_FIRES`."
        settings.require("p_ignition", "the chance of ignition", fix=fix)
    return settings.find("p_ignition")


def _remark(result: Simulation, can_ignite: bool) -> None:
    """Logs the headline, and warns of whatever makes it doubtful."""
    notices, settings, deployment = result.notices, result.settings, result.deployment
    fires = result.quakes.fires
    notices.info(result.headline())
    if result.has_stations:
        notices.assume(
            f"Extra engines are ready {settings.aid_ready_min:g} minutes after the earthquake (`AID_MINUTES`), at the "
            "stations that face the most fires per engine."
        )
    if result.has_stations and deployment.unreached:
        notices.warn(
            f"{deployment.unreached:,} of the {count(len(fires.run), 'simulated fire')} had no station within "
            f"{result.city.constants.max_travel_min:g} minutes' drive, and burned unfought. Check that the "
            "stations and "
            "roads cover the buildings."
        )
    late = np.unique(result.quakes.known[(result.quakes.known >= 0) & (fires.start_min > fires.end_min)])
    if len(late):
        notices.warn(
            f"The runs end before the start of {count(len(late), 'known fire')}, so the losses are too low. "
            "Raise `DURATION`."
        )
    mean, error = result.losses()["burn_bldgs"].mean(), result.standard_error("burn_bldgs")
    if can_ignite and not len(fires.run):
        notices.warn(f"No fire started in {count(settings.runs, 'run')}, but one can. Raise `RUNS`.")
    elif error > _ROUGH * mean:
        notices.warn(
            f"The mean of buildings burned has a standard error of {error / mean:.0%}. Raise `RUNS`."
        )
