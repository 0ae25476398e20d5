"""How much more readily than a typical one each main ignites, from its diameter."""

from __future__ import annotations

import re
import unicodedata

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import Notices, count
from quakefire.core.base.table import plain_name
from quakefire.core.base.values import categories
from quakefire.core.features.gas.settings import DIAMETER_UNITS, LossSettings
from quakefire.core.models.orifice import discharge_kg_s

NARROWEST_M, WIDEST_M = 0.01, 1.5
MOST_SIZES = 16  # each takes its own pass over the ground, so more are rounded to as many
_SIZE = re.compile(
    r"(dn|nps|ø)?\s*(\d*[.,]?\d+(?:e[+-]?\d+)?)(?:[ -](\d)/([1-9]))?\s*(mm|cm|m|in|\")?(?:ch|ches|\.)?"
)
_IMPLIED = {"dn": "mm", "nps": "in", '"': "in"}
# The median main of a network lies in one of these ranges. Inches and centimetres overlap, but few use the latter.
_TYPICAL = {"m": (0.02, 0.7), "in": (0.75, 24), "mm": (32, 1000)}


def relative_discharge(settings: LossSettings, is_main: np.ndarray, notices: Notices) -> np.ndarray:
    """By pipe: the discharge of a break over REFERENCE_DISCHARGE, and 1 where the diameter is unknown."""
    table, ratio = settings.pipes, np.ones(len(is_main))
    field = settings.find("diameter") if settings.by_discharge else None
    if not field:
        return ratio
    diameter = _diameters_m(settings, field, is_main, notices)
    known = is_main & (diameter >= NARROWEST_M) & (diameter <= WIDEST_M)
    if not known.any() and (settings.diameter or settings.diameter_unit):
        raise InputError(
            f"'{table.name}', field '{field}': no main is from {NARROWEST_M:g} to {WIDEST_M:g} m wide. Check "
            "`DIAMETER` and `DIAMETER_UNIT`."
        )
    unknown = is_main & ~known
    if unknown.any():
        notices.warn(
            f"'{table.name}', field '{field}', {table.where(unknown)}: {count(unknown.sum(), 'main')} with no credible "
            "diameter, taken to ignite as a typical one. Fill it in, or set `DIAMETER_UNIT`."
        )
    if known.any():
        ratio[known] = (
            discharge_kg_s(_rounded(diameter[known]), settings.pressure) / settings.reference_discharge
        )
        notices.assume(
            f"Mains of {1000 * diameter[known].min():.0f} to {1000 * diameter[known].max():.0f} mm ('{field}') ignite "
            f"{ratio[known].min():.2g} to {ratio[known].max():.2g} times as readily as a typical one: as their "
            f"discharge at {settings.pressure:g} kPa (`PRESSURE`) is to {settings.reference_discharge:g} kg/s "
            "(`REFERENCE_DISCHARGE`)."
        )
    return ratio


def _diameters_m(settings: LossSettings, field: str, is_main: np.ndarray, notices: Notices) -> np.ndarray:
    """A value's own unit, as in 'DN 100' or '4"', goes before that of the field."""
    labels, code = categories(settings.pipes, field)
    size, metres = np.array([_size_in(label) for label in labels])[code].T
    bare = is_main & np.isnan(metres) & (size > 0)
    if bare.any():
        unit = _unit(settings, field, float(np.median(size[bare])), notices)
        metres[bare] = DIAMETER_UNITS.get(unit, np.nan)
    return size * metres


def _size_in(text: str) -> tuple[float, float]:
    """The number, and the metres in its unit if it states one."""
    found = _SIZE.fullmatch(unicodedata.normalize("NFKC", text).casefold())
    if not found:
        return np.nan, np.nan
    prefix, number, above, below, suffix = found.groups()
    unit = _IMPLIED.get(suffix or prefix, suffix)
    return float(number.replace(",", ".")) + int(above or 0) / int(below or 1), DIAMETER_UNITS.get(
        unit, np.nan
    )


def _unit(settings: LossSettings, field: str, median: float, notices: Notices) -> str:
    """The chosen one, else that in the field's name if the values bear it out, else what they suggest; or ''."""
    if settings.diameter_unit:
        return settings.label("diameter_unit")
    named = re.search(r"(?:diameter|diam|dia|size)(mm|cm|m|in)$", plain_name(field))
    if named and NARROWEST_M <= median * DIAMETER_UNITS[named[1]] <= WIDEST_M:
        return named[1]
    for unit, (low, high) in _TYPICAL.items():
        if low <= median <= high:
            notices.assume(
                f"The diameters in '{field}', typically {median:g}, were read as '{unit}' (`DIAMETER_UNIT`)."
            )
            return unit
    return ""


def _rounded(diameter: np.ndarray) -> np.ndarray:
    if len(np.unique(diameter)) <= MOST_SIZES:
        return diameter
    step = np.log(diameter.max() / diameter.min()) / (MOST_SIZES - 1)
    return diameter.min() * np.exp(step * np.round(np.log(diameter / diameter.min()) / step))
