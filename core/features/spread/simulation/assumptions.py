"""The table of suppression constants: ours, with the user's rows in their place."""

from __future__ import annotations

import numpy as np

from quakefire.core.base.notices import Notices, count
from quakefire.core.base.table import Columns, Table, objects, plain_name
from quakefire.core.base.values import complete, numbers, texts
from quakefire.core.files.tables import bundled_table
from quakefire.core.models.suppression import Assumptions

_LEAST = {
    "speed_kmh": 0.1,
    "off_road_kmh": 0.1,
    "detour_factor": 1.0,
    "water_lpm_per_m": 0.1,
    "most_engines": 1,
    "outage_range_m": 1,
    "knockdown_min": 0.1,
}
_MOST = {"most_engines": 1000, "outage_citywide": 1}
_RELEASED_UNITS = {
    "lminametre": plain_name("L/min per m")
}  # the plain name of a unit in tables that 0.2.0 saved


def read_assumptions(table: Table | None, notices: Notices) -> tuple[Assumptions, Columns]:
    """Returns the constants, and the table as used, which can be edited and given again."""
    ours = bundled_table("suppression.csv")
    names, units, defaults = texts(ours, "name"), texts(ours, "unit"), numbers(ours, "value")
    values = defaults.copy()
    if table is not None:
        rows, given = _rows(table, names, units)
        values[rows] = given
        notices.info(f"'{table.name}' sets {count(len(rows), 'suppression constant')} of {len(names)}.")
    used = {
        "name": names,
        "value": values,
        "unit": units,
        "default": defaults,
        "meaning": texts(ours, "meaning"),
    }
    return Assumptions(**dict(zip(names, values.tolist()))), used


def _rows(table: Table, names: np.ndarray, units: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Returns, for each of the user's rows, which of ours it replaces, and its value."""
    fix = "Give the columns name and value, as in the output 'Suppression constants'."
    key = table.require(None, ("name", "parameter", "constant"), "the constant's name", fix)
    field = table.require(None, ("value",), "the constant's value", fix)
    place, written = {plain_name(name): at for at, name in enumerate(names)}, texts(table, key)
    rows = np.array([place.get(plain_name(name), -1) for name in written], int)
    if (rows < 0).any():
        raise table.error(key, rows < 0, f"'{written[rows < 0][0]}' is none of: {', '.join(names)}.")
    repeated = np.bincount(rows)[rows] > 1
    if repeated.any():
        raise table.error(key, repeated, f"'{written[repeated][0]}' comes twice. Keep one row.")
    unit_field = table.named("unit")
    if unit_field:
        stated = objects(
            _RELEASED_UNITS.get(unit, unit) for unit in map(plain_name, texts(table, unit_field))
        )
        other = (stated != "") & (stated != objects(map(plain_name, units[rows])))
        if other.any():
            problem = f"units are not converted. Give {written[other][0]} in {units[rows[other][0]]}."
            raise table.error(unit_field, other, problem)
    # The window alone may be empty, which leaves the starts to the curve.
    values = numbers(table, field)
    complete(table.take(np.flatnonzero((names[rows] != "ignition_window_min") | ~np.isnan(values))), field, 0)
    least = np.array([_LEAST.get(name, 0) for name in names[rows]])
    low = values < least
    if low.any():
        raise table.error(field, low, f"{written[low][0]} must be at least {least[low][0]:g}.")
    most = np.array([_MOST.get(name, np.inf) for name in names[rows]])
    high = values > most
    if high.any():
        raise table.error(field, high, f"{written[high][0]} must be at most {most[high][0]:g}.")
    return rows, values
