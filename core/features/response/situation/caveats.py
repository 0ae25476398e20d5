"""What a chief must know of a report's limits, said without the tools' parameters and field names."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from quakefire.core.base.notices import Notices, count
from quakefire.core.base.units import WIND_MS
from quakefire.core.features.ignition.forecast import mean_by_tract
from quakefire.core.features.response.situation import words
from quakefire.core.features.response.situation.chain import PGV, Chain
from quakefire.core.features.response.situation.city import step_settings
from quakefire.core.features.response.situation.record import Engines, Fire
from quakefire.core.features.spread.simulation.result import Simulation
from quakefire.core.features.spread.simulation.settings import DEFAULT_WATER
from quakefire.core.inputs.stations import find_stations
from quakefire.core.inputs.uncertainty import mean_fires
from quakefire.core.inputs.winds import WindSettings
from quakefire.core.spatial.shapes import POINT

_HELD = 0.8  # buildings that hold a smaller share of the forecast make the losses clearly too low
_UNKNOWN_SHARE = 0.05  # of the tracts; a few, such as an airport, are unknown in every city
_SMALL_FIRE = 5  # buildings; an assumption. In Berkeley at 5 m/s, the median unfought fire takes over 10.
_TRIAL_FIRES = 100


def wind_words(chain: Chain) -> str:
    """Returns the wind as in 'the wind is 22 mph from the west', or '' if none was given."""
    if "WIND_TABLE" in chain.values:
        return "drawn from the city's wind records"
    if "WIND_SPEED" not in chain.values:
        return ""
    unit, speed = chain.choices.label("wind_unit"), chain.values["WIND_SPEED"]
    direction = words.compass(step_settings(WindSettings, chain.values).wind_from)
    return f"{speed / WIND_MS[unit]:.0f} {unit} from the {direction}" if speed else "calm"


def cautions(chain: Chain, fires: Sequence[Fire], engines: Engines | None = None) -> list[str]:
    """Returns the reasons to distrust this report's figures, the gravest first."""
    forecast, found = chain.risk.forecast(), []
    unknown = forecast.tracts - forecast.known
    if unknown > _UNKNOWN_SHARE * forecast.tracts:
        why = "lie outside the ShakeMap" if 2 * forecast.outside > unknown else "have no forecast"
        found.append(
            f"{unknown:,} of the city's {forecast.tracts:,} census tracts {why}, so every total is too low."
        )
    if chain.counted and chain.update is None:
        found.append(
            "The shaking on this map is too weak to start fires, yet some are reported. Look for a newer map."
        )
    if chain.simulation and engines:
        found += _too_few_engines(chain.simulation, engines) + _little_spread(chain.simulation)
    if chain.update and chain.update.lag_message:
        found.append(chain.update.lag_message)
    if chain.simulation and not wind_words(chain) and (forecast.mean or chain.counted):
        found.append("No wind was given, so these figures are for calm air. Any wind makes them worse.")
    if (
        chain.counted is None
        and chain.elapsed_min
        and chain.simulation
        and chain.simulation.extra_needed() != 0
    ):
        found.append(
            "No reports have been entered, so the request covers the upper end of a wide range. Enter the fires so "
            "far: the request may then be several times smaller."
        )
    found += chain.risk.cautions
    if chain.simulation and forecast.mean:
        held = np.nansum(mean_fires(chain.simulation.settings.buildings, "p_ig_bldg"))
        share = held / np.nansum(mean_by_tract(chain.risk.tracts))
        if share < _HELD:
            found.append(
                f"The city's list of buildings holds only {share:.0%} of the expected fires, so the losses and the "
                "engines to ask for are too low."
            )
    outside = 0 if chain.log is None else len(chain.log) - len(fires)
    if outside:
        found.append(
            f"The log also has {count(outside, 'fire')} outside the area of this forecast, not counted here."
        )
    astray = sum(fire.lon is not None and fire.p_escape is None and not fire.out for fire in fires)
    if chain.simulation and astray:
        found.append(
            f"No known building is near {count(astray, 'reported fire')}. Check the positions in the log."
        )
    return found


def _too_few_engines(simulation: Simulation, engines: Engines) -> list[str]:
    """A fire that waits for engines has not got away, so a request can meet its target and still be too small."""
    usual, high = (simulation.known_engines(engines.ask_for, share) for share in (0.5, engines.target))
    if high <= engines.own + engines.ask_for:
        return []
    need = f"about {usual:,} engines at once, and may need {high:,}"
    if usual >= high:
        need = f"about {count(high, 'engine')} at once"
    asked = f" and the request adds {engines.ask_for:,}" if engines.ask_for else ""
    return [
        f"The reported fires alone need {need}. The city has {engines.own:,}{asked}, so fires may have to wait. "
        "Consider asking for more."
    ]


def _little_spread(simulation: Simulation) -> list[str]:
    """Tries some fires with no firefighting: the reported ones, or else those of the forecast.

    The spacing of a whole city's points would not tell, because they can be close in one part and sparse in another.
    """
    quakes, settings, shapes = simulation.quakes, simulation.settings, simulation.sites.buildings.shapes
    burning = np.isfinite(quakes.fires.reported_min)
    reported = burning & (quakes.known >= 0)
    tried = np.flatnonzero(reported if reported.any() else burning)[:_TRIAL_FIRES]
    if not len(tried) or shapes is None or (shapes.dimension == POINT).mean() < 0.5:
        return []
    batches = simulation.city.spreader(settings.runs, settings.seed).follow(
        int(quakes.design.model.max()),
        simulation.winds[simulation.p_wind.argmax()],
        quakes.piece[tried],
        quakes.fires.run[tried],
        settings.duration,
    )
    size = int(np.ceil(np.median(np.concatenate([np.diff(batch.first) for batch in batches]))))
    if size > _SMALL_FIRE:
        return []
    return [
        f"The model sees almost no spread: with no firefighting, a typical {'reported ' if reported.any() else ''}fire "
        f"burns only {count(size, 'building')}. The city's buildings are mapped as points, which may be too far apart. "
        "If those blocks are closely built, the losses and the request are too low."
    ]


def assumptions(chain: Chain) -> list[str]:
    """Returns the three assumptions on which the report's answer depends most."""
    if chain.simulation:
        return [_wind(chain), _water(chain), _engines(chain, chain.simulation)]
    if chain.risk.uncertainty.scenario:
        shaking = (
            "A real earthquake of this size could shake the city far more or less. The range allows for that."
        )
    else:
        shaking = (
            "The ShakeMap is taken to be right. USGS revises it in the first hours, so look for a newer one."
        )
    if chain.risk.buildings is None:
        stock = "The buildings of each census tract are estimated from its population, unless the tracts give them."
    else:
        stock = "The city's list of buildings is taken to be complete, except where a census tract clearly lacks some."
    model = "Fires start as they did in past California earthquakes, of which the model rests on only seven."
    if chain.risk.uncertainty.model:
        model = "Fires start as in the earthquakes on which the city calibrated the model."
    return [model, shaking, stock]


def _wind(chain: Chain) -> str:
    wind = wind_words(chain)
    if not wind:
        return "No wind was given, so the air is taken to be calm. Wind makes fires far larger: enter it and update."
    return f"The wind is {wind} for as long as the fires burn. A stronger wind makes them far larger."


def _water(chain: Chain) -> str:
    given = chain.values.get("WATER_RELIABILITY")
    if given is None and chain.water is not None:
        return (
            "Which hydrants are dry is estimated from the shaking, and has not been checked against a real earthquake. "
            "Trust the water utility and your crews over this map."
        )
    return (
        f"Hydrants work at {DEFAULT_WATER if given is None else given:.0%} of the fires, wherever those are."
    )


def _engines(chain: Chain, simulation: Simulation) -> str:
    counts = find_stations(chain.values["STATIONS"], chain.values.get("ENGINES"), Notices()).engines
    own = "Every engine of the city has a crew and can leave its station."
    if np.isnan(counts).any():
        which = "Each station" if np.isnan(counts).all() else "Each station without a count of engines"
        own = f"{which} is taken to have {count(simulation.settings.default_engines, 'engine')}, with a crew."
    delay = simulation.aid_ready_min - (chain.elapsed_min or 0)
    start = "after this report" if chain.elapsed_min else "after the earthquake"
    return (
        f"{own} Extra engines reach their stations {words.span_of_time(delay)} {start}; later ones save less."
    )


def missing(chain: Chain) -> list[str]:
    """Returns the parts that were left out, each with what would give it."""
    has, found = chain.values, []
    if "BUILDINGS" not in has:
        found.append(
            "The city file has no buildings. With them and the fire stations, the report would give the engines to "
            "ask for, the losses, the fires most likely to get away and the dry areas."
        )
    if "STATIONS" not in has:
        found.append(
            "The city file has no fire stations. With them, the report would give the engines to ask for, where to "
            "send them and the fires most likely to get away."
        )
        if "ZONES" not in has:
            found.append("The city file has no districts. With them, the report would rank the districts.")
    if PGV not in chain.shakemap.surfaces:
        found.append(
            "This ShakeMap has no ground velocity (PGV). With the full download from USGS, the report would show "
            "where the hydrants are likely to be dry."
        )
    elif chain.water is not None:
        found += _missing_water_layers(chain)
    if chain.counted and chain.log is None:
        found.append(
            "Only the number of fires was given. With their places, the report would rank and map them."
        )
    if "ROADS" not in has:
        found.append(
            "The city file has no streets. With them, the map would show them and places would have corners."
        )
    return found


def _missing_water_layers(chain: Chain) -> list[str]:
    layers = {"SUSCEPTIBILITY": "liquefaction zones", "PIPES": "water mains", "HYDRANTS": "hydrants"}
    lacking = [noun for name, noun in {**layers, "CISTERNS": "cisterns"}.items() if name not in chain.values]
    found = []
    if lacking:
        either = words.listed(lacking).replace(" and ", " or ")
        found.append(
            f"The city file has no {either}. With them, the water left for firefighting would be surer."
        )
    if (
        "SUSCEPTIBILITY" in chain.values
        and "MAGNITUDE" not in chain.values
        and "Magnitude" not in chain.shakemap.facts
    ):
        found.append(
            "This ShakeMap gives no magnitude, so liquefaction is left out and more hydrants may be dry."
        )
    return found
