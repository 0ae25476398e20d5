"""The floor area of a facility, a jurisdiction or a past event, in million ft²."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import Notices
from quakefire.core.base.settings import Settings, choice, field
from quakefire.core.base.table import Table, plain_name
from quakefire.core.base.values import amounts
from quakefire.core.inputs.names import FLOOR_AREA
from quakefire.core.inputs.tracts.data import FLOOR_UNITS

UNITS = {"detect": "Detect from the field's name", **{label: label for label, _ in FLOOR_UNITS}}
FIELDS = (
    "floor_mmsf",
    "mmsf",
    "floor_kft2",
    *(name for name in FLOOR_AREA if name not in ("PlanArea", "ftprntsqft")),
)
_FEET, _METRES = "(sqf(ee|oo)?t|ft2|squarefeet)", "(sqm|m2)"
# Each spans the whole name, so that 'km2', 'thousand m2' or a footprint never passes for one of them.
_WORDS = "(floor|area|total|gross|bldg|building|built|gfa|in)*"
_NAMED = {
    "million ft²": f"mmsf|million{_FEET}",
    "thousand ft²": f"ksf|(k|thousand){_FEET}",
    "ft²": _FEET,
    "m²": _METRES,
}


@dataclass(frozen=True)
class FloorFields(Settings):
    """The field of total floor area, and its unit."""

    floor_area: str | None = field(
        "", "Total floor area", FIELDS, main=True, help="The area of all stories together."
    )
    floor_unit: int = choice(UNITS, "Unit of floor area", main=True)


def floor_mmsf(table: Table, field: str, unit: int, notices: Notices) -> np.ndarray:
    """A field's floor area in million ft², with NaN where unknown. The unit is never guessed from the values."""
    name = plain_name(field)
    stated = (label for label, form in _NAMED.items() if re.fullmatch(f"{_WORDS}({form}){_WORDS}", name))
    label = list(UNITS)[unit] if unit else next(stated, "")
    if not label:
        raise InputError(
            f"'{table.name}', field '{field}': its name does not state a unit of total floor area. Set "
            "`FLOOR_UNIT`, and check that it covers all stories."
        )
    notices.info(f"The field '{field}' of '{table.name}' was read as floor area in {label}.")
    return amounts(table, field, notices) * dict(FLOOR_UNITS)[label] / 1000
