"""The values that the door jobs share: drift, stories, and yes or no."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from quakefire.core.base.notices import Notices, count
from quakefire.core.base.settings import choice, field
from quakefire.core.base.table import Table
from quakefire.core.base.values import amounts, categories

DRIFT_FIELDS = (
    *("drift_rad", "drift", "pida", "peak_drift", "storey_drift", "story_drift", "drift_ratio"),
    *("drift_pct", "drift_percent"),
)
_RADIANS, _PERCENT = 1, 2
# Few buildings stand after the first drift, so it is likelier a percentage. None stands after the second.
DOUBTFUL_DRIFT, IMPOSSIBLE_DRIFT = 0.1, 0.5

_ANSWERS = {
    **dict.fromkeys(("1", "y", "yes", "t", "true", "damaged"), 1.0),
    **dict.fromkeys(("0", "n", "no", "f", "false", "sound", "undamaged"), 0.0),
    **dict.fromkeys(("", "null", "na", "n/a", "unknown", "-"), np.nan),
}


def drift_field(parent: str, label: str, main: bool = False) -> Any:
    """The setting of a drift field in the layer `parent`."""
    help = (
        "How far a story's top moves past its bottom, over its height: 3 cm in 3 m is 0.01 rad. It is the peak "
        "inter-story drift angle (PIDA) of Nishino and others (2025)."
    )
    return field(parent, label, DRIFT_FIELDS, main=main, help=help)


def drift_units() -> Any:
    """The setting of the unit of drift."""
    return choice(
        {
            "detect": "Radians, unless the field's name says percent",
            "radians": "Radians",
            "percent": "Percent",
        },
        "Unit of drift",
        help="Unless the unit is stated, a drift above 0.1 stops the run, as it is likely a percentage.",
    )


def read_drift(table: Table, field: str, unit: int, notices: Notices) -> np.ndarray:
    """A field's drifts in radians, with NaN where unknown. `unit` is the choice of `drift_units`."""
    _refuse_notation(table, field)
    values = amounts(table, field, notices)
    if not unit and re.search("%|pct|perc", field, re.I):
        unit = _PERCENT
    elif not unit and re.search(r"[\W_]rad(ians)?\W*$", field, re.I):
        unit = _RADIANS
    drift = values / 100 if unit == _PERCENT else values
    large = drift > (IMPOSSIBLE_DRIFT if unit else DOUBTFUL_DRIFT)
    if large.any():
        problem = (
            "% is more than any building survives. Correct it, or leave it empty if it is a no-data code."
            if unit == _PERCENT
            else " looks like percent, but drift is in radians (1% is 0.01). Set `DRIFT_UNIT` to Percent, or "
            f"to Radians if up to {IMPOSSIBLE_DRIFT} rad is meant. Leave no-data codes empty."
        )
        raise table.error(field, large, f"{values[large][0]:g}{problem}")
    if not np.isnan(drift).all():
        notices.info(
            f"Drift in '{table.name}', field '{field}', was read in {'percent' if unit == _PERCENT else 'radians'}: "
            f"{np.nanmin(drift):.3g} to {np.nanmax(drift):.3g} rad."
        )
    return drift


def _refuse_notation(table: Table, field: str) -> None:
    if table[field].dtype == object:
        labels, codes = categories(table, field)
        marked = np.array([bool(re.search(r"\d\s*[%/]", label)) for label in labels])[codes]
        if marked.any():
            raise table.error(
                field,
                marked,
                f"'{labels[codes[marked][0]]}' is in percent or a fraction. Write plain radians: 1% and "
                "1/100 are both 0.01.",
            )


def rounded_up(values: np.ndarray, what: str, notices: Notices) -> np.ndarray:
    """Stories or stairs as whole numbers."""
    partial = np.ceil(values) > values
    if partial.any():
        notices.assume(f"{what}: {count(partial.sum(), 'value')} such as {values[partial][0]:g} rounded up.")
    return np.ceil(values)


def is_answer(label: str) -> bool:
    """Whether a cell's text means yes, no or unknown."""
    return label.casefold() in _ANSWERS


def read_answers(table: Table, field: str) -> np.ndarray:
    """1 for yes, 0 for no and NaN for NULL or a negative code."""
    labels, codes = categories(table, field)
    labels = ["" if re.fullmatch(r"-\d+", label) else label for label in labels]
    wrong = np.array([not is_answer(label) for label in labels])[codes]
    if wrong.any():
        found = labels[codes[wrong][0]][:40]
        raise table.error(field, wrong, f"'{found}' is neither yes nor no. Write yes or no, or 1 or 0.")
    return np.array([_ANSWERS[label.casefold()] for label in labels])[codes]
