"""Finding a layer's fields, where a usual name is only a hint that the values must bear out."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.flags import Flags
from quakefire.core.base.notices import ROUTINE, Notices
from quakefire.core.base.table import Table
from quakefire.core.base.values import decoded, mostly_numbers, readable
from quakefire.core.inputs.buildings.sources import Source

Parser = Callable[[Table, str], tuple[np.ndarray, np.ndarray]]  # as `readable`


@dataclass(frozen=True)
class BuildingLayer:
    """A building layer with its recognized source, and the notices and flags that its readers add to."""

    table: Table
    source: Source
    notices: Notices
    flags: Flags
    _meanings: dict[str, tuple[list[str], np.ndarray]] = field(default_factory=dict)

    def silenced(self) -> BuildingLayer:
        """Returns the layer with notices and flags that go nowhere, for a step that only serves another."""
        return replace(self, notices=Notices(), flags=Flags(self.table))

    def unit_of(self, name: str) -> str | None:
        """Returns the unit that the layer's source gives a field, as a word of that unit's setting."""
        return next((unit for key, unit in self.source.units.items() if self.table.named(key) == name), None)

    def meanings(self, name: str) -> tuple[list[str], np.ndarray]:
        """Returns a field's distinct texts with coded domains spelled out, and each row's index among them."""
        if name not in self._meanings:
            self._meanings[name] = decoded(self.table, name)
        return self._meanings[name]

    def label(self, name: str) -> str:
        """Returns the field's name with the unit that the file writes under it."""
        return f"{name} {self.table.units.get(name, '')}"


def number_field(
    table: Table, chosen: str | None, usual: Iterable[str], notices: Notices, parse: Parser = readable
) -> str | None:
    """Returns the chosen field, or else the first with a usual name that holds numbers."""
    if chosen:
        return table.find(chosen)
    for name in table.all_named(usual):
        try:
            values, odd = parse(table, name)
        except InputError:
            return name  # numbers, whose decimal mark the reader will ask about
        if not mostly_numbers(values, odd):
            notices.warn(
                f"'{table.name}', field '{name}': it was not used, as {table.where(odd)} hold no number. "
                "Correct them if it should be.",
                ROUTINE,
            )
        elif (values >= 0).any():
            return name
    return None


def evidence_field(table: Table, usual: Iterable[str]) -> tuple[str, np.ndarray] | None:
    """Returns the name and numbers of a field that serves only as evidence. It never stops a run or warns."""
    for name in table.all_named(usual):
        try:
            values = readable(table, name)[0]
        except InputError:
            continue
        if (values > 0).any():
            return name, values
    return None


def identities(table: Table, name: str) -> tuple[np.ndarray, np.ndarray]:
    """Returns a number that the rows of one id share, and which rows have an id. It is faster than `categories`."""
    column = table[name]
    if column.dtype.kind in "iuf":
        return column, column >= 0
    try:
        keys = np.fromiter(map(hash, column.tolist()), np.int64, len(column))
    except TypeError:  # lists or maps, which are no ids
        return np.zeros(len(column), np.int64), np.zeros(len(column), bool)
    return keys, (keys != hash(None)) & (keys != hash(""))


def sample(rows: np.ndarray, most: int = 2000) -> np.ndarray:
    """Returns the indices of a fixed sample of the rows under a mask, which is enough to judge a field by."""
    found = np.flatnonzero(rows)
    if len(found) <= most:
        return found
    return found[np.random.default_rng(0).integers(len(found), size=most)]


def within(ratio: np.ndarray, factor: float) -> np.ndarray:
    """Returns which ratios lie between 1 / factor and factor."""
    return (ratio < factor) & (ratio > 1 / factor)
