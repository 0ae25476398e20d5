"""The `flags` field: the reasons, row by row, why a result is unknown or in doubt."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from quakefire.core.base.notices import Notices, count
from quakefire.core.base.table import Table, objects
from quakefire.core.base.values import categories


class Flags:
    """Named masks over the rows of a table. They are written as 'one;two', or '' for none."""

    def __init__(self, table: Table, noun: str = "feature") -> None:
        self._table, self._noun, self._length = table, noun, len(table)
        self._masks: dict[str, np.ndarray] = {}

    @classmethod
    def carried(cls, table: Table, own: Iterable[str] = (), noun: str = "feature") -> Flags:
        """The flags that earlier steps left in a table, less those that this step works out anew."""
        flags, field = cls(table, noun), table.named("flags")
        if field:
            labels, codes = categories(table, field)
            tokens = [set(label.split(";")) for label in labels]
            for name in set().union(*tokens) - {"", *own}:
                flags.add(name, np.array([name in held for held in tokens])[codes])
        return flags

    def copy(self, table: Table | None = None) -> Flags:
        """Returns flags that can be changed without changing these, for this table or one with the same rows."""
        flags = Flags(self._table if table is None else table, self._noun)
        flags._masks = dict(self._masks)
        return flags

    def add(self, name: str, rows: np.ndarray) -> None:
        """Flags the rows under a mask."""
        if rows.any():
            self._masks[name] = self[name] | rows

    def warn(self, name: str, rows: np.ndarray, notices: Notices, problem: str) -> None:
        """Flags the rows under a mask, and names them in a warning: '3 pipes' and then `problem`."""
        if rows.any():
            self.add(name, rows)
            table, many = self._table, count(rows.sum(), self._noun)
            text = f"'{table.name}', {table.where(rows)}: {many} {problem} (flag {name})."
            notices.warn(text, at=(table, rows))

    def names(self) -> list[str]:
        """The flags that some row has."""
        return list(self._masks)

    def drop(self, *names: str) -> None:
        """Removes these flags from every row."""
        for name in names:
            self._masks.pop(name, None)

    def keep(self, *names: str) -> None:
        """Removes all flags but these."""
        self.drop(*self._masks.keys() - set(names))

    def __getitem__(self, name: str) -> np.ndarray:
        return self._masks[name] if name in self._masks else np.zeros(self._length, bool)

    def column(self) -> np.ndarray:
        """The text of each row's flags."""
        labels, codes = [""], np.zeros(self._length, np.int64)
        for name, rows in sorted(self._masks.items()):
            present, position = np.unique(codes[rows], return_inverse=True)
            codes[rows] = len(labels) + position
            labels += [f"{labels[code]};{name}".lstrip(";") for code in present]
        return objects(labels)[codes]
