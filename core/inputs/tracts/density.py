"""The units of a tract's density and land area, checked against its people and its polygon."""

from __future__ import annotations

import re

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import CRITICAL, Notices
from quakefire.core.base.table import Table, plain_name
from quakefire.core.base.units import AREA_M2, FT2_PER_M2
from quakefire.core.inputs.fields import within

UNITS = {
    "detect": "Detect",
    "km2": "People per km²",
    "mi2": "People per square mile",
    "acre": "People per acre",
    "ha": "People per hectare",
}
# Each unit of area, the m² in it and its spellings in a field's name. The first four are those of UNITS.
_AREAS = {
    "km²": (AREA_M2["km²"], "km"),
    "square mile": (AREA_M2["mi²"], "sqmi|mi2|mile|ppsm|psm$"),
    "acre": (AREA_M2["acres"], "acre"),
    "hectare": (AREA_M2["ha"], "hectare|perha$|popha$|areaha$"),
    "ft²": (1 / FT2_PER_M2, "sqf|ft2|feet"),
    "m²": (1.0, "m2$|sqm$|met(er|re)|aland"),
}


def per_km2(
    table: Table, field: str, given: np.ndarray, counted: np.ndarray, option: int, notices: Notices
) -> np.ndarray:
    """Returns a density field in people per km². `counted` is the population over the land, where known."""
    unit = list(_AREAS)[option - 1] if option else _settle(table, field, given, counted, notices)
    notices.took(table, field, f"people per {unit}")
    return given * 1e6 / _AREAS[unit][0]


def land_m2(table: Table, field: str, land: np.ndarray, drawn_m2: np.ndarray, notices: Notices) -> np.ndarray:
    """Returns a land area field in m². Its unit comes from its name, or from the polygons' area `drawn_m2`."""
    both = (land > 0) & (drawn_m2 > 0)
    ratio = land[both] / drawn_m2[both]
    typical = np.median(ratio) if both.any() else 1
    unit = _in_name(field) or "m²"
    # Water can take up most of a polygon, but land cannot much exceed it.
    if both.any() and (not 0.005 < typical * _AREAS[unit][0] < 2 or unit != "m²"):
        unit = _fitting({name: ratio * m2 for name, (m2, _) in _AREAS.items()}) or unit
        if not 0.005 < typical * _AREAS[unit][0] < 5:
            raise InputError(
                f"'{table.name}', field '{field}': it is {typical:.2g} times the polygons' area, so not in m². "
                "Give `LAND_AREA` in m², or rename the field to have the polygons' area used."
            )
    if unit != "m²":
        why = "as the polygons' area shows" if both.any() else "as its name says"
        notices.correct(f"'{table.name}', field '{field}': its unit is the {unit}, {why}, and was converted.")
    notices.took(table, field, f"the land area, by the {unit}")
    return land * _AREAS[unit][0]


def refuse_as_population(table: Table, field: str) -> None:
    """Raises InputError if the name of the population field says that it is a density."""
    if re.search("dens|sqmi|sqkm|km2$|mi2$|peracre", plain_name(field)):
        raise InputError(
            f"'{table.name}', field '{field}': by its name it is a density, not a number of people. Name it in "
            "`DENSITY` and not in `POPULATION`, or rename it."
        )


def _settle(table: Table, field: str, given: np.ndarray, counted: np.ndarray, notices: Notices) -> str:
    named, both = _in_name(field), (given > 0) & (counted > 0)
    ratios = {name: given[both] * 1e6 / m2 / counted[both] for name, (m2, _) in _AREAS.items()}
    fitting = _fitting(ratios)
    unit, about = fitting or named or "km²", f"'{table.name}', field '{field}'"
    if unit != "km²" or named not in (None, unit):
        why = "the population over the land shows" if fitting else "its name says"
        notices.correct(f"{about}: it is people per {unit}, as {why}. `DENSITY_UNIT` overrides that.")
    if not fitting and both.any() and not within(np.median(ratios[unit]), 1.5):
        nearest = min(list(_AREAS)[:4], key=lambda name: abs(np.log(np.median(ratios[name]))))
        notices.warn(
            f"{about}: as people per {unit} it is {np.median(ratios[unit]):.2g} times the population over the land. "
            "Set `DENSITY_UNIT`, or leave `DENSITY` empty to have the population used.",
            CRITICAL,
            instead=None if nearest == unit else {"density_unit": list(_AREAS).index(nearest) + 1},
        )
    elif not both.any() and not named:
        notices.warn(
            f"{about}: it states no unit, and there is no population to check it by. It was read as people per "
            "km². If it is per square mile, as most US layers are, set `DENSITY_UNIT`.",
            instead={"density_unit": 2},
        )
    return unit


def _in_name(field: str) -> str | None:
    return next((unit for unit, (_, spelt) in _AREAS.items() if re.search(spelt, plain_name(field))), None)


def _fitting(ratios: dict[str, np.ndarray]) -> str | None:
    """The unit under which most of the ratios are 1."""
    return next(
        (unit for unit, ratio in ratios.items() if len(ratio) and within(ratio, 1.25).mean() > 0.5), None
    )
