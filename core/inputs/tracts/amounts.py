"""A field's amount for each tract, from rows that may be its parts, its copies or its years."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from quakefire.core.base.notices import SERIOUS, Notices
from quakefire.core.base.table import Table, plain_name
from quakefire.core.base.values import amounts, categories
from quakefire.core.inputs import names
from quakefire.core.inputs.buildings.repeats import RowGroups
from quakefire.core.inputs.tracts.reader import Tracts
from quakefire.core.inputs.tracts.stored import is_result

_YEAR = re.compile(r"(?<!\d)(?:19|20)\d\d(?!\d)")
_TOTALS = {plain_name(name) for name in (*names.POPULATION, "total", "all", "B01001_001", "all ages")}


@dataclass(frozen=True)
class TractRows:
    """The rows of a tract layer or census table, each with the index of its tract.

    Rows of one `unit` belong to one census area. Rows of one `piece` cover the same ground, and -1 is left out.
    """

    table: Table
    tract: np.ndarray
    unit: np.ndarray
    piece: np.ndarray
    tracts: int
    notices: Notices

    @classmethod
    def of(cls, tracts: Tracts, notices: Notices) -> TractRows:
        """Returns the features of a tract layer."""
        return cls(tracts.table, tracts.tract, tracts.unit, tracts.piece, len(tracts), notices)

    def read(self, field: str, whole: bool = False) -> np.ndarray:
        """Returns a field's amount in each row, with NaN for unknown."""
        return amounts(self.table, field, self.notices, whole)

    def amount(self, field: str, meaning: str | None, whole: bool = False) -> np.ndarray:
        """Returns a field's amount in each tract. A value that its parts repeat counts once, and others add up."""
        if meaning:
            self.notices.took(self.table, field, meaning)
        values = self.read(field, whole)
        # An earlier result has shared these among its features, and equal parts have equal shares.
        if is_result(self.table) and field.casefold() in (*names.COUNTS, "floor_kft2"):
            return self._total(values, np.ones(len(values), bool))
        rows = self._one_each(field, values)
        parts = RowGroups.by(self.unit, rows)
        differ = parts.span(values) > 0
        if differ.any():
            self.notices.assume(
                f"'{self.table.name}', field '{field}': the parts of a tract hold different values, which were "
                f"added up ({self.table.where(differ)})."
            )
        known = parts.total(np.where(np.isnan(values), np.nan, 1.0))
        return self._total(np.where(differ, values, parts.total(values) / known / parts.size), rows)

    def variable(self) -> str | None:
        """Returns the field that names each row's variable, if this is a census table in long form."""
        name = self.table.named("variable")
        return name if name and _TOTALS & set(map(plain_name, categories(self.table, name)[0])) else None

    def _total(self, values: np.ndarray, rows: np.ndarray) -> np.ndarray:
        total = np.bincount(self.tract[rows], values[rows], self.tracts)
        return np.where(np.bincount(self.tract[rows], minlength=self.tracts) > 0, total, np.nan)

    def _one_each(self, field: str, values: np.ndarray) -> np.ndarray:
        """The rows that count: one for each piece of ground, unless its rows are parts of its amount."""
        rows = self.piece >= 0
        clash = RowGroups.by(self.piece, rows).span(values) > 0
        while clash.any():
            narrowed = self._narrowed(field, values, rows, clash)
            if narrowed is None:
                self.notices.warn(
                    f"'{self.table.name}', field '{field}', {self.table.where(clash)}: rows of one tract hold "
                    "different values, which were added up. That is right only if they are its parts: else keep "
                    "one row for each tract.",
                    SERIOUS,
                    (self.table, clash),
                )
                break
            rows = narrowed
            clash = RowGroups.by(self.piece, rows).span(values) > 0
        known = ~np.isnan(values)
        # A copy with no value gives way to one that has it.
        rows = rows & (known | np.isnan(RowGroups.by(self.piece, rows).total(values)))
        return rows & (clash | RowGroups.by(self.piece, rows).leads)

    def _narrowed(
        self, field: str, values: np.ndarray, rows: np.ndarray, clash: np.ndarray
    ) -> np.ndarray | None:
        """The rows of the latest year or of the total, by the field that tells a tract's rows apart."""
        table, groups = self.table, RowGroups.by(self.piece, rows)
        series = None
        for name in table.fields_besides([field]):
            labels, codes = categories(table, name)
            if not (groups.span(codes)[clash] > 0).all():
                continue
            years = np.array([int(max(_YEAR.findall(label), default=0)) for label in labels])
            worded = any(len(label) > 4 for label in labels) and not any(map(str.isdecimal, labels))
            dated = re.search("year|yr|vintage|date|time|period|survey", name.casefold())
            if (dated or worded) and years[codes[clash]].all() and groups.span(years[codes]).any():
                return self._latest(name, years[codes], groups, rows & ~np.isnan(values) | (rows & ~clash))
            total = np.array([plain_name(label) in _TOTALS for label in labels])[codes] & rows
            if (groups.total(total.astype(float))[clash] > 0).all() and not total[clash].all():
                self.notices.correct(
                    f"'{table.name}' has a row for each '{name}' of a tract. Only those that read "
                    f"'{labels[codes[total][0]]}' were used."
                )
                return rows & (total | ~clash)
            # The same few labels in every tract are a series. The names of its parts would differ.
            if len(np.unique(codes[clash])) <= groups.size.max() and (clash.sum() > 0.9 * rows.sum()):
                series = series or name
        if series:
            raise table.error(
                field,
                clash,
                f"each tract has a row for each '{series}', with different values. Keep one row for each tract: "
                f"filter on '{series}', or add the rows up if they are parts of the whole.",
            )
        return None

    def _latest(self, name: str, year: np.ndarray, groups: RowGroups, rows: np.ndarray) -> np.ndarray:
        latest = np.zeros(len(year), int)
        np.maximum.at(latest, groups.first[rows], year[rows])
        self.notices.warn(
            f"'{self.table.name}' has a row for each '{name}' of a tract. The latest, {latest.max()}, was used. "
            f"To use another, filter on '{name}'."
        )
        return rows & (year == latest[groups.first])
