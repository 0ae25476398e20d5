"""What the crews meet at each fire: the water that is left, and the delays that shaking causes."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from quakefire.core.base.libraries import special
from quakefire.core.base.notices import Notices, count
from quakefire.core.base.values import amounts
from quakefire.core.features.spread.simulation.settings import DEFAULT_WATER, SimulationSettings
from quakefire.core.features.spread.sites import Sites, read_probabilities
from quakefire.core.models.suppression import Assumptions

_HIGHEST_G = 5.0
_WAVES = 8  # whose sum makes the pattern of dry hydrants in one run


class Conditions(NamedTuple):
    """The arrays are by site."""

    p_water: np.ndarray  # the chance that the hydrants work
    mapped: bool  # whether that chance is the buildings' own, so that neighbors lose water together
    stored_l: np.ndarray  # in the cisterns within reach
    pga_g: np.ndarray  # 0 where no building's shaking is known


def read_conditions(
    sites: Sites, constants: Assumptions, settings: SimulationSettings, notices: Notices
) -> Conditions:
    """Returns the water and the shaking at each site, and states what was assumed for them."""
    if settings.stations is None:
        nothing = np.zeros(len(sites.graph))
        return Conditions(nothing, False, nothing, nothing)
    p_water, mapped = _hydrants(sites, constants, settings, notices)
    return Conditions(
        p_water,
        mapped,
        _cisterns(sites, constants, settings, notices),
        _shaking(sites, constants, settings, notices),
    )


def outage_pattern(
    xy: np.ndarray, run: np.ndarray, runs: int, constants: Assumptions, rng: np.random.Generator
) -> np.ndarray:
    """Returns a uniform number for each fire, alike for fires of one run that lie near each other.

    It is the normal quantile of a sum of waves with random lengths, directions and normal amplitudes. That sum
    is exactly normal everywhere, and its correlation at the distance h is exp(−h² / 2 range²).
    """
    citywide, local = rng.standard_normal(runs), np.zeros(len(run))
    for _ in range(_WAVES):
        wave = rng.standard_normal((runs, 4))[run]
        phase = (xy * wave[:, :2]).sum(axis=1) / constants.outage_range_m
        local += wave[:, 2] * np.cos(phase) + wave[:, 3] * np.sin(phase)
    shared = constants.outage_citywide
    return special.ndtr(np.sqrt(shared) * citywide[run] + np.sqrt((1 - shared) / _WAVES) * local)


def _hydrants(
    sites: Sites, constants: Assumptions, settings: SimulationSettings, notices: Notices
) -> tuple[np.ndarray, bool]:
    table, given = sites.table, settings.water_reliability
    field, fallback = settings.find("water_field"), DEFAULT_WATER if given is None else given
    if field and given is not None and not settings.water_field:
        notices.info(
            f"The field '{field}' of '{table.name}' is not used, because `WATER_RELIABILITY` was given. Leave that "
            "setting empty to use the field."
        )
        field = None
    if field is None:
        notices.assume(
            f"Hydrants work at {fallback:.0%} of the fires, at random and whatever the shaking (`WATER_RELIABILITY`)."
        )
        return np.full(len(sites.graph), fallback), False
    chance = read_probabilities(table, field, notices)
    notices.assume(
        f"Hydrants work with the chance in '{field}' of the building where a fire starts. Those within about "
        f"{constants.outage_range_m:,g} m of each other tend to fail together."
    )
    unknown = np.isnan(chance) & sites.buildings.is_building
    if unknown.any():
        notices.assume(
            f"Where '{field}' is unknown, as it is for {count(unknown.sum(), 'building')}, the chance is "
            f"{fallback:.0%} (`WATER_RELIABILITY`)."
        )
    return _mean_by_site(sites, chance, fallback), True


def _cisterns(
    sites: Sites, constants: Assumptions, settings: SimulationSettings, notices: Notices
) -> np.ndarray:
    field = settings.find("stored_field")
    if field is None:
        return np.zeros(len(sites.graph))
    liters = amounts(sites.table, field, notices)
    notices.assume(
        f"Engines without a hydrant draw on the liters in '{field}' of the building where a fire starts until none are "
        f"left. An unknown amount counts as none, and fires within {constants.cistern_shared_m:,g} m share the water."
    )
    return _mean_by_site(sites, liters, 0.0)


def _shaking(
    sites: Sites, constants: Assumptions, settings: SimulationSettings, notices: Notices
) -> np.ndarray:
    table, field = sites.table, settings.find("shaking_field")
    # The PGA is unknown where the chance of ignition is, which has a warning of its own.
    pga_g = amounts(table, field, Notices()) if field else np.full(len(table), np.nan)
    if field is None or np.isnan(pga_g).all():
        notices.assume(
            "The buildings have no PGA (`SHAKING_FIELD`), so fires are reported and reached as quickly as in light "
            "shaking."
        )
        return np.zeros(len(sites.graph))
    if (pga_g > _HIGHEST_G).any():
        problem = (
            f"{np.nanmax(pga_g):g} is too large for a PGA in g. If it is in percent of g, divide it by 100."
        )
        raise table.error(field, pga_g > _HIGHEST_G, problem)
    usual = float(np.nanmedian(pga_g))
    travel = (
        ""
        if settings.road_speed
        else f", and driving takes {1 + constants.travel_per_g * usual:.2g} times as long"
    )
    notices.assume(
        f"Shaking slows the response, by the PGA in '{field}'. At its median of {usual:.2g} g, which also stands in "
        f"where it is unknown, discovery and reporting take {1 + constants.delay_per_g * usual:.2g} times "
        "as long as in "
        f"light shaking{travel} (`SUPPRESSION`)."
    )
    return _mean_by_site(sites, pga_g, usual)


def _mean_by_site(sites: Sites, by_row: np.ndarray, unknown: float) -> np.ndarray:
    return sites.by_site(np.where(np.isnan(by_row), unknown, by_row)) / np.bincount(sites.graph.site)
