"""The floor area of a facility, a jurisdiction or a past event, in million ft²."""

from __future__ import annotations

import re

import numpy as np

from quakefire.core.errors import InputError
from quakefire.core.inputs.floor_area import AREA_FIELDS
from quakefire.core.jobs.ignition.settings import FLOOR_UNITS
from quakefire.core.notices import Notices
from quakefire.core.table import Table, plain_name
from quakefire.core.values import amounts

# In the order of the FLOOR_UNIT parameter.
UNITS = ("Detect from the field's name", *(label for label, _ in FLOOR_UNITS))
FIELDS = (
    *("floor_mmsf", "mmsf", "floor_kft2"),
    *(name for name in AREA_FIELDS if name not in ("PlanArea", "ftprntsqft")),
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


def floor_mmsf(table: Table, field: str, unit: int, notices: Notices) -> np.ndarray:
    """NaN where unknown. The unit is never guessed from the values."""
    name = plain_name(field)
    stated = (label for label, form in _NAMED.items() if re.fullmatch(f"{_WORDS}({form}){_WORDS}", name))
    label = UNITS[unit] if unit else next(stated, "")
    if not label:
        raise InputError(
            f"'{table.name}', field '{field}': its name does not state a unit of total floor area. Set "
            "`FLOOR_UNIT`, and check that it covers all storeys."
        )
    notices.info(f"The field '{field}' of '{table.name}' was read as floor area in {label}.")
    return amounts(table, field, notices) * dict(FLOOR_UNITS)[label] / 1000
