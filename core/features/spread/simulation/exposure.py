"""What each building has to lose, and its tract."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from quakefire.core.base.notices import Notices, count
from quakefire.core.base.progress import Progress
from quakefire.core.base.table import Table, objects
from quakefire.core.features.spread.simulation.settings import SimulationSettings
from quakefire.core.features.spread.sites import Sites
from quakefire.core.inputs.tracts import ids as tract_ids
from quakefire.core.inputs.tracts.assignment import find_tracts
from quakefire.core.inputs.tracts.data import read_population
from quakefire.core.inputs.tracts.reader import Tracts, read_tracts

# The columns of the exposure, which end the names of the fields that sum them.
MEASURES = ("bldgs", "ft2", "pop", "value")
BUILDINGS, FLOOR, RESIDENTS, VALUE = range(4)
_FLAGS = ("no_buildings", "no_ignition_p", "no_value", "oversized")


@dataclass(frozen=True)
class Exposure:
    """What would be lost with each building, and the tract that it counts toward."""

    amounts: np.ndarray  # (buildings, MEASURES); NaN for an unknown value, and in a row that is no building
    tracts: Tracts | None
    tract: np.ndarray  # each building's place in the tracts, or -1


def read_exposure(
    sites: Sites, settings: SimulationSettings, notices: Notices, progress: Progress
) -> Exposure:
    """Returns each building's floor area in ft², residents and value, and states what was assumed for them."""
    table = sites.table
    floor = np.nan_to_num(sites.buildings.floor.total_ft2)
    homes = floor * ~sites.buildings.outbuilding
    tracts, tract = _tracts(sites, settings, notices, progress)
    residents, field = sites.buildings.residents
    if field:
        _check_residents(table, field, residents, floor, notices)
    elif tracts is not None:
        residents = _shared_out(tracts, tract, homes, settings, notices)
    unknown = np.isnan(residents) & sites.buildings.is_building
    if unknown.any():
        notices.assume(
            f"The residents of {count(unknown.sum(), 'building')} are unknown (`RESIDENTS`), so each is "
            "assumed to have "
            f"one per {settings.ft2_per_resident:g} ft² of floor, whatever its use (`FT2_PER_RESIDENT`)."
        )
    residents = np.where(unknown, homes / settings.ft2_per_resident, residents)
    columns = [sites.buildings.share, floor, residents, _values(sites, floor, settings, notices)]
    return Exposure(np.column_stack(columns), tracts, tract)


def _tracts(
    sites: Sites, settings: SimulationSettings, notices: Notices, progress: Progress
) -> tuple[Tracts | None, np.ndarray]:
    table, given = sites.table, settings.tracts
    if given is not None:
        tracts = read_tracts(given, settings.tract_id, notices)
        tracts.flags.drop(*_FLAGS)
        # The shared warning speaks of unknown results, but these buildings burn like any other.
        tract = find_tracts(sites.buildings, tracts, settings.building_tract, progress, warn=False)
    else:
        field = table.find(settings.building_tract, ["tract_id"])
        labels, codes = tract_ids.read_ids(table, field) if field else ([], np.zeros(0, int))
        ids = objects(sorted({tract_ids.tract_of(label) for label in labels if label}))
        if not len(ids):
            return None, np.full(len(table), -1)
        tracts = read_tracts(Table.of(table.name, {"tract_id": ids}), None, notices)
        tract = tract_ids.match(labels, tracts.ids)[codes]
    outside = (tract < 0) & sites.buildings.is_building
    if outside.any():
        notices.warn(
            f"'{table.name}' has {count(outside.sum(), 'building')} in no tract ({table.where(outside)}). "
            "Their losses are in the totals, but in no tract's."
        )
    return tracts, tract


def _check_residents(
    table: Table, field: str, residents: np.ndarray, floor: np.ndarray, notices: Notices
) -> None:
    known = residents > 0
    if known.any() and floor[known].sum() < 30 * residents[known].sum():
        notices.warn(
            f"'{table.name}', field '{field}' gives {floor[known].sum() / residents[known].sum():.2g} ft² per "
            "resident. If it is the population of the building's tract, name another field in `RESIDENTS`."
        )


def _shared_out(
    tracts: Tracts, tract: np.ndarray, floor: np.ndarray, settings: SimulationSettings, notices: Notices
) -> np.ndarray:
    """Each tract's people by floor area. NaN where its buildings are too few to house them."""
    people = read_population(tracts, settings.population, notices)
    if people is None:
        return np.full(len(tract), np.nan)
    total = np.bincount(tract[tract >= 0], floor[tract >= 0], len(tracts))
    whole = (total > 0) & (total >= settings.min_ft2_per_resident * people)
    notices.assume(
        f"In {count(whole.sum(), 'tract')} the population was shared among the buildings by floor area, whatever "
        f"their use. That needs {settings.min_ft2_per_resident:g} ft² per resident (`MIN_FT2_PER_RESIDENT`)."
    )
    return floor * np.append(people / np.where(whole, total, np.nan), np.nan)[tract]


def _values(sites: Sites, floor: np.ndarray, settings: SimulationSettings, notices: Notices) -> np.ndarray:
    value = sites.buildings.values.by_row
    unknown = np.isnan(value) & sites.buildings.is_building
    if unknown.any() and settings.value_per_ft2 is not None:
        notices.assume(
            f"The value of {count(unknown.sum(), 'building')} is unknown, and is assumed to be "
            f"{settings.value_per_ft2:g} per ft² (`VALUE_PER_FT2`)."
        )
        return np.where(unknown, floor * settings.value_per_ft2, value)
    if np.isnan(value).all():
        notices.info("The value lost is unknown. Give `BUILDING_VALUE` or `VALUE_PER_FT2` to get it.")
    elif unknown.any():
        sites.flags.add("no_value", unknown)
        notices.warn(
            f"The value lost leaves out {count(unknown.sum(), 'building')} of unknown value (flag no_value). "
            "Give `VALUE_PER_FT2` to count them."
        )
    return value
