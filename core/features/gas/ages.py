"""Corrosion: the chance of a break by pipe age, from a table laid out as Table 6 of the 2016 paper.

The steps hand the curve on in fields: `brk_y25` is `p_break` with every pipe in the band that starts at
25 years, `lek_y25` is `p_leak`, and so on for the fields of `SUPPLY`.
"""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import Notices
from quakefire.core.base.table import Table
from quakefire.core.base.values import (
    codes,
    commonest,
    complete,
    numbers,
    probabilities,
    rows_by_name,
)

BREAK, LEAK = "brk_y", "lek_y"
SUPPLY = {"p_unfed": "unf_y", "unfed_from": "uff_y", "unfed_to": "uft_y"}  # each field, and its prefix by age
_BAND = re.compile(r"\D*?(\d{1,3})\s*(?:(?:[-–—_]|to)\s*(\d{1,3})|\+)\D*", re.I)
_LAYOUT = "Give one column for each band of ages, named like 'Year 0-5', 'Year 5-10' and 'Year 10+'."


@dataclass(frozen=True)
class AgeTable:
    """Each pipe's chance of a break in each band of ages."""

    starts: np.ndarray  # of the bands, in years
    end: float  # of the last band
    p_break: np.ndarray  # (pipes, bands)

    def at(self, age: np.ndarray) -> np.ndarray:
        """Each pipe's probability at its age. A band holds its first year, and the last band runs on."""
        band = np.maximum(np.searchsorted(self.starts, age, "right") - 1, 0)
        return np.where(np.isnan(age), np.nan, self.p_break[np.arange(len(age)), band])


def read_ages(table: Table, pipes: Table, key: str | None, percent: bool, notices: Notices) -> AgeTable:
    """`key` is the pipes' field that holds the names of the table's rows."""
    bands = sorted(
        (int(found[1]), float(found[2] or np.inf), field)
        for field in table.fields
        if (found := _BAND.fullmatch(field))
    )
    if not bands:
        raise InputError(f"'{table.name}' has no band of ages among its columns. {_LAYOUT}")
    reached = 0.0
    for start, end, field in bands:
        if start - reached not in (0, 1) or end <= start:
            raise InputError(
                f"'{table.name}': the band '{field}' does not follow on from {reached:g}. {_LAYOUT}"
            )
        reached = end
    fields = [field for _, _, field in bands]
    values = np.column_stack([_column(table, field, percent) for field in fields])
    notices.info(
        f"'{table.name}' gives the chance of a break for {', '.join(fields)}; "
        f"it runs from {values.min():.2%} to {values.max():.2%}."
    )
    rows = _rows(table, [field for field in table.fields if field not in fields], pipes, key, notices)
    return AgeTable(np.array([start for start, _, _ in bands]), reached, values[rows])


def band_fields(table: Table, prefix: str) -> dict[int, str]:
    """The fields of one kind by the age at which their band starts, less those that a later run emptied."""
    found = ((re.fullmatch(prefix + r"(\d+)", field, re.I), field) for field in table.fields)
    return dict(
        sorted((int(m[1]), field) for m, field in found if m and not np.isnan(numbers(table, field)).all())
    )


def _column(table: Table, field: str, percent: bool) -> np.ndarray:
    if percent or "%" in field:
        return complete(table, field, 0, 100) / 100
    probabilities(table, field, "Tick `AGE_PERCENT`.")
    return complete(table, field)


def _rows(table: Table, others: list[str], pipes: Table, key: str | None, notices: Notices) -> np.ndarray:
    if len(table) == 1 and not key:
        notices.info(f"The one row of '{table.name}' applies to every pipe.")
        return np.zeros(len(pipes), int)
    others = [field for field in others if field.casefold() != "fid"]
    if not others:
        raise InputError(f"'{table.name}' has no column that names its rows. Add the pipe ids or materials.")
    own = next((field for field in others if key and table.named(key) == field), others[0])
    field = pipes.require(
        key, (own, f"{own}_id"), f"the '{own}' of '{table.name}'", "Choose it in `AGE_KEY`."
    )
    row_of, labels = rows_by_name(table, own), codes(pipes, field)
    rows = np.array([row_of.get(label.casefold(), -1) for label in labels])
    if (rows < 0).any():
        problem = f"'{table.name}' has no row for {commonest(labels[rows < 0])}."
        raise pipes.error(field, rows < 0, f"{problem} Add one, with zeros if age adds no risk.")
    notices.info(f"The rows of '{table.name}' were matched by '{own}' to the pipes' field '{field}'.")
    return rows
