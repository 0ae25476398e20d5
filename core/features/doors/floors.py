"""A table of drift by floor, tied to its buildings."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import Notices, count
from quakefire.core.base.table import Table
from quakefire.core.base.values import complete, texts
from quakefire.core.features.doors.fields import read_drift
from quakefire.core.features.doors.settings import DoorSettings
from quakefire.core.inputs.buildings.storeys import MOST_STOREYS
from quakefire.core.inputs.names import BUILDING_ID
from quakefire.core.spatial.shapes import ranges


@dataclass(frozen=True)
class Floors:
    """An entry for every floor of the buildings that the table covers, by building and then upwards."""

    building: np.ndarray
    floor: np.ndarray
    drift: np.ndarray

    def worst(self) -> np.ndarray:
        """The entry of each building's largest drift; the lowest floor's on a tie."""
        order = np.lexsort((-self.drift, self.building))
        return order[self.floor == 1]


def read_floors(settings: DoorSettings, storeys: np.ndarray, notices: Notices) -> Floors:
    """`storeys` is NaN where the layer does not tell."""
    table, buildings = settings.drift_table, settings.buildings
    if table is None:
        return Floors(np.zeros(0, int), np.zeros(0, int), np.zeros(0))
    floor_field = settings.require("table_floor", "the floor")
    drift_field = settings.require("table_drift", "drift")
    floor = _floor_numbers(table, floor_field)
    drift = read_drift(table, drift_field, settings.drift_unit, notices)
    if np.isnan(drift).any():
        raise table.error(drift_field, np.isnan(drift), "the drift is missing. Every floor needs one.")
    id_field = table.find(settings.table_id, [*filter(None, [settings.building_id]), *BUILDING_ID])
    ids = texts(table, id_field) if id_field else np.full(len(table), "", object)
    if id_field and (ids == "").any():
        raise table.error(id_field, ids == "", "the building is missing. Name it on every row.")
    _, first, profile, height = np.unique(
        _keys(ids), return_index=True, return_inverse=True, return_counts=True
    )
    names = ids[first]
    order, start = np.lexsort((floor, profile)), np.cumsum(height) - height
    _check_whole(table, floor_field, floor, profile, order, start, names)

    if id_field:
        own = _by_id(table, id_field, names, profile, buildings, settings, notices)
    else:
        own = _by_height(table, height[0], buildings, storeys, notices)
    covered = np.flatnonzero(own >= 0)
    differs = covered[np.abs(storeys[covered] - height[own[covered]]) > 0]
    if len(differs):
        at = own[differs[0]]
        raise table.error(
            floor_field,
            profile == at,
            f"{_naming(names[at])} has floors 1 to {height[at]} here, but {storeys[differs[0]]:g} stories in "
            f"'{buildings.name}'. Give a row for every floor, or correct the stories.",
        )
    heights = height[own[covered]]
    rows = order[ranges(start[own[covered]], heights)]
    notices.info(f"The drift of {count(len(covered), 'building')} comes from '{table.name}', floor by floor.")
    return Floors(np.repeat(covered, heights), floor[rows], drift[rows])


def _keys(ids: np.ndarray) -> np.ndarray:
    return np.array([text.casefold() for text in ids], str)


def _naming(name: str) -> str:
    return f"building '{name}'" if name else "the building"


def _floor_numbers(table: Table, field: str) -> np.ndarray:
    floor = complete(table, field)
    wrong = (floor < 1) | (floor > MOST_STOREYS) | (floor != np.round(floor))
    if wrong.any():
        raise table.error(
            field,
            wrong,
            f"there is no floor {floor[wrong][0]:g}. Number the ground floor 1, and leave basements out.",
        )
    return floor.astype(int)


def _check_whole(
    table: Table,
    field: str,
    floor: np.ndarray,
    profile: np.ndarray,
    order: np.ndarray,
    start: np.ndarray,
    names: np.ndarray,
) -> None:
    """Each building's floors must be 1, 2, 3 and so on, once each."""
    expected = np.arange(len(order)) - start[profile[order]] + 1
    wrong = np.flatnonzero(floor[order] != expected)
    if not len(wrong):
        return
    row, due = order[wrong[0]], expected[wrong[0]]
    name = _naming(names[profile[row]])
    if floor[row] > due:
        problem = f"{name} has a gap: floor {due} is missing. Give a row for every floor from 1 up."
    else:
        problem = (
            f"{name} has floor {floor[row]} more than once. Keep one row per floor, with the larger drift of "
            "the two directions, and tell buildings apart by `TABLE_ID`."
        )
    raise table.error(field, (profile == profile[row]) & (floor == floor[row]), problem)


def _by_id(
    table: Table,
    field: str,
    names: np.ndarray,
    profile: np.ndarray,
    buildings: Table,
    settings: DoorSettings,
    notices: Notices,
) -> np.ndarray:
    """Each building's place among the table's, or -1."""
    place = {key: at for at, key in enumerate(_keys(names).tolist())}
    usual = [field, *BUILDING_ID]
    chosen = buildings.require(settings.building_id, usual, "the building's id", "Name it in `BUILDING_ID`.")
    ids = texts(buildings, chosen)
    own = np.array([place.get(key, -1) for key in _keys(ids).tolist()])
    uses = np.bincount(own[own >= 0], minlength=len(names))
    lost = uses == 0
    if lost.any():
        problem = (
            f"{count(lost.sum(), 'building')}, such as '{names[lost][0]}', not found in the field '{chosen}' of "
            f"'{buildings.name}', which holds ids such as '{ids[0]}'. Check `BUILDING_ID` and `TABLE_ID`."
        )
        if lost.all():
            raise table.error(field, lost[profile], problem)
        notices.warn(f"'{table.name}', field '{field}': {problem}")
    if (uses > 1).any():
        notices.warn(
            f"'{buildings.name}', field '{chosen}': ids such as '{names[uses > 1][0]}' occur more than once. "
            "Each of these features was rated as a building with that id's drifts."
        )
    return own


def _by_height(
    table: Table, height: int, buildings: Table, storeys: np.ndarray, notices: Notices
) -> np.ndarray:
    """A table that names no building holds one profile."""
    if len(buildings) == 1:
        return np.zeros(1, int)
    if not (storeys == height).any():
        raise InputError(
            f"'{table.name}' names no building, and none in '{buildings.name}' has its {height} stories. "
            "Add a column of building ids (`TABLE_ID`), or give a row for every floor."
        )
    notices.warn(
        f"'{table.name}' names no building (`TABLE_ID`), so its drifts went to every building of {height} stories."
    )
    return np.where(storeys == height, 0, -1)
