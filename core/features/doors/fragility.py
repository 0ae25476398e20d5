"""Door fragility from the user's own inspections."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import Notices, count
from quakefire.core.base.settings import Settings, choice, field, layer, number, switch
from quakefire.core.base.table import Columns, Table, objects
from quakefire.core.base.values import amounts, categories
from quakefire.core.features.doors.fields import (
    DOUBTFUL_DRIFT,
    drift_field,
    drift_units,
    is_answer,
    read_answers,
    read_drift,
)
from quakefire.core.features.doors.settings import BETA_RANGE
from quakefire.core.models import fragility_fit, nishino
from quakefire.core.models.fragility_fit import Fit

DAMAGE_FIELDS = ("damage", "damage_level", "damage_state", "damaged", "n_damaged", "ds", "jammed", "failed")
DOOR_FIELDS = ("doors", "n_doors", "num_doors", "inspected", "n_inspected", "total", "count")
CODINGS = {
    "detect": "Detect",
    "levels": "Levels D0 to D4, or 0 to 4",
    "states": "Survey states 1 to 6",
    "yes or no": "Yes or no",
    "counts": "Number of damaged doors",
}
LEVELS = ("D2", "D3")
_CODING_LABELS = tuple(CODINGS.values())
_LEVELS, _STATES, _ANSWERS, _COUNTS = range(1, 5)
_LEVEL_OF_STATE = {"1": 0, "2": 1, "3": 2, "4": 3, "5": 3, "6": 4}  # Table 1
_NAMED_LEVELS = re.compile(r"D[0-4](?:\s*[,;/]\s*D[0-4])*", re.I)
_BLANK = re.compile(r"|null|n/?a|unknown|-\d*", re.I)
FEW = 5  # damaged or sound doors, below which the intervals are rough


@dataclass(frozen=True)
class FragilitySettings(Settings):
    """The inspected doors, and how their damage is written."""

    inspections: Table = layer("Inspections", points=False, help="A row for each door, or group of doors.")
    drift: str | None = drift_field("inspections", "Drift field, in radians (detected if empty)", main=True)
    damage: str | None = field("inspections", "Damage field (detected if empty)", DAMAGE_FIELDS, main=True)
    fit_beta: bool = switch(
        False,
        "Also fit how much doors differ",
        main=True,
        help="It fits the dispersion β as well as the median drift, which needs more doors.",
    )
    beta: float = number(
        nishino.D2.beta,
        *BETA_RANGE,
        "How much doors differ, if that is not fitted",
        help="β, the standard deviation of ln(drift) in Eq. 1 of Nishino and others (2025), who fix it at 0.4.",
    )
    drift_unit: int = drift_units()
    damage_coding: int = choice(
        CODINGS,
        "How damage is written",
        help="D0 is undamaged, D1 damaged but working, D2 sticks, D3 jams and D4 has fallen off. Survey states: "
        "1 undamaged, 2 damaged but working, 3 sticks, 4 will not close, 5 will not open, 6 fallen off (Table 1 of "
        "Nishino and others 2025).",
    )
    damage_level: int = choice(
        {"D2": "The door sticks (D2)", "D3": "The door jams (D3)"}, "What a yes or a count stands for"
    )
    doors: str | None = field(
        "inspections",
        "Doors inspected on each row",
        DOOR_FIELDS,
        help="Without such a field, each row is one door.",
    )
    confidence: float = number(95.0, 50, 99.9, "Confidence level", unit="%")


@dataclass(frozen=True)
class DoorFragility:
    """`drift`, `doors` and `damaged` have an entry for each row that was used."""

    name: str
    drift: np.ndarray
    doors: np.ndarray
    damaged: dict[str, np.ndarray]
    fits: dict[str, Fit]  # by level
    settings: FragilitySettings
    notices: Notices

    def columns(self) -> Columns:
        """A row for each level. The door risk job reads `level`, `median` and `beta`."""
        fits = list(self.fits.values())
        limits = np.array([fit.intervals(self.settings.confidence / 100) for fit in fits])
        beta_limits = limits[:, 1] if self.settings.fit_beta else np.full((len(fits), 2), np.nan)
        return {
            "level": objects(self.fits),
            "median": np.array([fit.curve.median for fit in fits]),
            "median_lo": limits[:, 0, 0],
            "median_hi": limits[:, 0, 1],
            "beta": np.array([fit.curve.beta for fit in fits]),
            "beta_lo": beta_limits[:, 0],
            "beta_hi": beta_limits[:, 1],
            "conf_pct": np.full(len(fits), float(self.settings.confidence)),
            "n_doors": np.full(len(fits), int(self.doors.sum())),
            "n_damaged": np.array([int(self.damaged[level].sum()) for level in self.fits]),
            "log_lik": np.array([fit.log_likelihood for fit in fits]),
        }


def door_fragility(settings: FragilitySettings, notices: Notices) -> DoorFragility:
    """Fits a lognormal fragility curve to each damage level that the inspections tell apart."""
    table, doors_field = settings.inspections, settings.find("doors")
    drift_name, field = settings.require("drift", "drift"), settings.require("damage", "the door's damage")
    drift = read_drift(table, drift_name, settings.drift_unit, notices)
    doors = _whole(table, doors_field, notices) if doors_field else np.ones(len(table))
    if doors_field:
        notices.info(f"The field '{doors_field}' gives the number of doors on each row.")
    damaged = _damaged(table, field, doors, bool(doors_field), settings, notices)
    first = next(iter(damaged.values()))
    if ((drift == 0) & (first > 0)).any():
        problem = "a door is damaged at zero drift. Give the drift, or leave it empty if it is unknown."
        raise table.error(drift_name, (drift == 0) & (first > 0), problem)
    used = (drift > 0) & (doors > 0) & ~np.isnan(first)
    if not used.any():
        raise InputError(
            f"No row of '{table.name}' has both a drift and a damage. Check `DRIFT` and `DAMAGE`."
        )
    if not used.all():
        notices.warn(
            f"The fit leaves out {count((~used).sum(), 'row')} of '{table.name}' with no drift, damage or doors "
            f"({table.where(~used)}). If an empty cell means a sound door, fill it in."
        )
    drift, doors, damaged = drift[used], doors[used], {level: n[used] for level, n in damaged.items()}
    fits: dict[str, Fit] = {}
    for level, hits in damaged.items():
        try:
            fits[level] = _fit(level, drift, hits, doors, settings, notices)
        except InputError as error:
            problem = f"'{table.name}', field '{field}', level {level}: {error}"
            if not fits:
                raise InputError(problem) from None
            notices.warn(f"{problem} Only D2 was fitted.")
    if not settings.fit_beta:
        notices.assume(
            f"β was fixed at {settings.beta:g} (`BETA`; the paper's is 0.4), not fitted (`FIT_BETA`)."
        )
    notices.assume(
        "Doors are independent and the drifts exact. Doors of one building are alike, so the true intervals "
        "are wider."
    )
    return DoorFragility(table.name, drift, doors, damaged, fits, settings, notices)


def _fit(
    level: str,
    drift: np.ndarray,
    hits: np.ndarray,
    doors: np.ndarray,
    settings: FragilitySettings,
    notices: Notices,
) -> Fit:
    fit = fragility_fit.fit(drift, hits, doors, None if settings.fit_beta else settings.beta)
    median, fewer = fit.curve.median, min(hits.sum(), (doors - hits).sum())
    if median > DOUBTFUL_DRIFT:
        raise InputError(
            f"The median comes out at {median:.3g} rad, which no door survives. Check that the drift is not in "
            "percent (`DRIFT_UNIT`), or fix β."
        )
    if fewer < FEW:
        notices.warn(
            f"{level}: with only {fewer:g} damaged or undamaged doors, the curve and its interval are rough. "
            "Inspect more doors."
        )
    if not drift.min() <= median <= drift.max():
        notices.warn(f"{level}: the median, {median:.3g} rad, lies outside the drifts that were inspected.")
    if np.average(np.log(drift), weights=hits) < np.average(np.log(drift), weights=doors - hits) - 1e-9:
        notices.warn(
            f"{level}: the damaged doors had less drift than the sound ones. Check that 1 means damaged."
        )
    return fit


def _whole(table: Table, field: str, notices: Notices) -> np.ndarray:
    values = amounts(table, field, notices, whole=True)
    broken = np.ceil(values) > values
    if broken.any():
        raise table.error(field, broken, f"{values[broken][0]:g} is no number of doors. Give whole counts.")
    return values


def _damaged(
    table: Table, field: str, doors: np.ndarray, grouped: bool, settings: FragilitySettings, notices: Notices
) -> dict[str, np.ndarray]:
    """By level, the doors of each row that reach it; NaN where unknown."""
    labels, codes = categories(table, field)
    labels = ["" if _BLANK.fullmatch(label) else label for label in labels]
    coding = settings.damage_coding or _detect(table, field, set(labels) - {""}, grouped)
    level = LEVELS[settings.damage_level]
    text = f"The damage in '{field}' was read as: {_CODING_LABELS[coding]} (`DAMAGE_CODING`)"
    text += f", at level {level} (`DAMAGE_LEVEL`)." if coding in (_ANSWERS, _COUNTS) else "."
    (notices.info if settings.damage_coding else notices.assume)(text)
    if coding == _ANSWERS:
        return {level: read_answers(table, field) * doors}
    if coding == _COUNTS:
        hits = _whole(table, field, notices)
        if (hits > doors).any():
            raise table.error(
                field, hits > doors, "more doors are damaged than were inspected. Check `DOORS`."
            )
        return {level: hits}
    found = [_level(label, coding) for label in labels]
    wrong = np.array([value is None for value in found])[codes]
    if wrong.any():
        unread = labels[codes[wrong][0]][:40]
        problem = f"'{unread}' is not among: {_CODING_LABELS[coding]}. Correct it or `DAMAGE_CODING`."
        raise table.error(field, wrong, problem)
    reached = np.array(found, float)[codes]
    return {name: np.where(np.isnan(reached), np.nan, reached >= int(name[1])) * doors for name in LEVELS}


def _detect(table: Table, field: str, labels: set[str], grouped: bool) -> int:
    if any(map(_NAMED_LEVELS.fullmatch, labels)):
        return _LEVELS
    numeric = all(map(str.isdecimal, labels))
    if grouped and numeric and re.search("damaged|jammed|failed", field, re.I):
        return _COUNTS
    if not (grouped and numeric):
        if all(map(is_answer, labels)):
            return _ANSWERS
        if "0" in labels and labels <= set("01234"):
            return _LEVELS
    shown = ", ".join(label[:20] for label in sorted(labels)[:8])
    raise InputError(
        f"'{table.name}', field '{field}' holds {shown}, which could be levels, survey states or counts. "
        "Set `DAMAGE_CODING`, or write D0 to D4, or yes and no."
    )


def _level(label: str, coding: int) -> float | None:
    """The highest, where a door has several, as in 'D2, D3'. None if it cannot be read."""
    if not label:
        return np.nan
    if coding == _STATES:
        return _LEVEL_OF_STATE.get(label.strip("()"))
    if _NAMED_LEVELS.fullmatch(label) or label in set("01234"):
        return max(map(int, re.findall(r"\d", label)))
    return None
