"""A building's occupants, and how much likelier a fire is after the earthquake than on a normal day."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import Notices, count
from quakefire.core.base.progress import Progress
from quakefire.core.base.table import Columns, plain_name
from quakefire.core.base.values import amounts
from quakefire.core.features.doors.inputs import DoorInputs
from quakefire.core.features.doors.settings import DoorSettings
from quakefire.core.features.doors.tracts import ignition_columns
from quakefire.core.models import nishino

HIGHEST_PGV_CMS = 1000.0
PAPER_PGV_CMS, PAPER_RATE = 60.0, 8e-6  # ignitions per person that section 5.2 implies


@dataclass(frozen=True)
class Ignition:
    """How likely a fire is in each building after the earthquake."""

    ratio: np.ndarray  # the first bracket of Eq. 7
    fires: np.ndarray  # expected in the building: p_ig A_f of Eq. 4
    source: str  # in words
    pgv_cms: np.ndarray | None = None  # where Eq. 8 gave the ratio
    columns: Columns | None = None  # of the ignition job, if it ran here


def read_occupants(
    inputs: DoorInputs, storeys: np.ndarray, settings: DoorSettings, notices: Notices
) -> np.ndarray:
    """Of each row's whole building: from a field, or else from floor area. NaN where unknown."""
    flags = inputs.flags
    occupants, stated = inputs.buildings.occupants
    occupants, field = (occupants, stated) if stated else inputs.buildings.residents
    occupants = occupants.copy()
    # An office block has no residents, and is far from empty.
    wanted = np.full(len(storeys), not stated) & ((occupants == 0) | (field is None))
    if wanted.any():
        floor = inputs.buildings.floor
        # The table by floor may give stories that the layer lacks.
        floor_ft2 = np.where(np.isnan(floor.total_ft2), floor.plan_ft2 * storeys, floor.total_ft2)
        wanted_ft2 = np.where(np.isnan(storeys), np.nan, floor_ft2)[wanted]
        occupants[wanted] = wanted_ft2 / settings.ft2_per_occupant
        estimated = wanted & ~np.isnan(occupants)
        flags.add("estimated_occupants", estimated)
        if estimated.any():
            reason = f"0 in '{field}', which counts residents" if field else "no field of occupants"
            notices.assume(
                f"{count(estimated.sum(), 'building')} with {reason} (`OCCUPANTS`) taken to hold one person for "
                f"each {settings.ft2_per_occupant:g} ft² of floor (`FT2_PER_OCCUPANT`; flag estimated_occupants)."
            )
    occupants = inputs.buildings.groups.total(occupants)
    lacking = np.isnan(occupants) & (storeys != 1) & inputs.built
    if np.isnan(occupants).all():
        notices.info("With neither occupants (`OCCUPANTS`) nor floor area, casualties are unknown.")
        flags.add("no_occupants", lacking)
    else:
        flags.warn(
            "no_occupants",
            lacking,
            notices,
            "with unknown occupants. Their casualties are unknown until you fill them in",
        )
    problem = (
        "of several stories with 0 occupants. They get no casualties, so check that workers and visitors "
        "are counted"
    )
    flags.warn("unoccupied", (occupants == 0) & (storeys > 1), notices, problem)
    return occupants


def read_ignition(
    inputs: DoorInputs, occupants: np.ndarray, settings: DoorSettings, notices: Notices, progress: Progress
) -> Ignition:
    """IGNITION_RATIO if it is given, else Eq. 8 if its coefficients are, else the building's probability."""
    ways = {
        "`IGNITION_RATIO`": settings.ignition_ratio,
        "`IGNITION_A`": settings.ignition_a,
        "`P_IGNITION`": settings.p_ignition,
        "`TRACTS`": settings.tracts,
    }
    given = [name for name, value in ways.items() if value is not None]
    if len(given) > 1:
        notices.warn(f"{given[0]} says how likely a fire is, so {' and '.join(given[1:])} had no effect.")
    normal_fires = settings.normal_ignition * occupants
    if not np.isnan(occupants).all():
        notices.assume(
            f"A normal day has {settings.normal_ignition * 1e6:g} building fires per million people "
            "(`NORMAL_IGNITION`; the paper's 0.4 is Japan's rate)."
        )
    if settings.ignition_ratio is not None:
        ratio = np.full(len(occupants), settings.ignition_ratio)
        return Ignition(
            ratio,
            ratio * normal_fires,
            f"{settings.ignition_ratio:g} times a normal day's everywhere, as given",
        )
    if settings.ignition_a is not None and settings.ignition_b is not None:
        a, b = settings.ignition_a, settings.ignition_b
        _check_coefficients(a, b, notices)
        pgv = _pgv(inputs, settings, notices, progress)
        ratio = nishino.ignition_ratio(pgv, a, b, settings.normal_ignition)
        return Ignition(
            ratio, ratio * normal_fires, f"From ground velocity (Eq. 8), with a = {a:g} and b = {b:g}", pgv
        )
    if settings.tracts is not None and not settings.p_ignition:
        columns = ignition_columns(inputs, settings.tracts, settings, notices, progress)
        found = _from_probability(inputs, columns["p_ig_bldg"], "p_ig_bldg", normal_fires, notices)
        return replace(found, source=f"{found.source}, from '{settings.tracts.name}'", columns=columns)
    fix = (
        "Give `TRACTS`, or the buildings that 'Ignition risk' wrote. Or give `IGNITION_RATIO`: the paper has about "
        "20 at a PGV of 60 cm/s."
    )
    field = settings.require("p_ignition", "the chance of a fire, p_ig_bldg", fix=fix)
    fires = amounts(inputs.table, field, notices)
    if (fires > 1).any():
        raise inputs.table.error(field, fires > 1, "a probability cannot be above 1. Choose p_ig_bldg.")
    return _from_probability(inputs, fires, field, normal_fires, notices)


def _check_coefficients(a: float, b: float, notices: Notices) -> None:
    rate = float(nishino.ignition_ratio(PAPER_PGV_CMS, a, b, 1))
    text = (
        f"`IGNITION_A` and `IGNITION_B` give {rate:.2g} ignitions per person at {PAPER_PGV_CMS:g} cm/s; the paper "
        f"implies about {PAPER_RATE:g}."
    )
    fix = " They must be for natural logarithms, PGV in cm/s and one person."
    if rate > 1:
        raise InputError(text + fix)
    if 0.01 < rate / PAPER_RATE < 100:
        notices.info(text)
    else:
        notices.warn(text + fix)


def _pgv(inputs: DoorInputs, settings: DoorSettings, notices: Notices, progress: Progress) -> np.ndarray:
    if inputs.has_map and not settings.pgv:
        return inputs.at_buildings(inputs.shaking(["pgv_cms"]), progress)["pgv_cms"]
    table = inputs.table
    field = settings.require("pgv", "PGV in cm/s", fix="Give `SHAKEMAP`, or name the field in `PGV`.")
    pgv = amounts(table, field, notices)
    if (pgv > HIGHEST_PGV_CMS).any():
        raise table.error(field, pgv > HIGHEST_PGV_CMS, "no earthquake has such a PGV. Give it in cm/s.")
    text = f"PGV in '{table.name}', field '{field}', was read in cm/s, up to {np.nan_to_num(pgv).max():.3g}."
    if "cm" in plain_name(field) or (pgv > 3).any():
        notices.info(text)
    else:
        notices.warn(f"{text} If it is in m/s, multiply it by 100.")
    return pgv


def _from_probability(
    inputs: DoorInputs, fires: np.ndarray, field: str, normal_fires: np.ndarray, notices: Notices
) -> Ignition:
    table, fires = inputs.table, inputs.buildings.groups.total(fires)
    if np.isnan(normal_fires).all():
        raise InputError(
            f"The ignition ratio is '{field}' over the occupants, and '{table.name}' has neither occupants nor "
            "floor area. Give `OCCUPANTS`, `BUILDING_AREA` or `IGNITION_RATIO`."
        )
    notices.assume(
        f"The ignition ratio is '{field}' for each occupant, over the normal day's rate. All the earthquake's "
        "fires are taken to start while the building is still full."
    )
    ratio = fires / np.where(normal_fires > 0, normal_fires, np.nan)
    return Ignition(ratio, fires, f"Each building's chance of a fire ({field}) over its occupants")
