"""A layer or a table as plain arrays."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.spatial.shapes import Shapes

# Floats with NaN for NULL, integers, datetime64, or objects with None for NULL.
Columns = dict[str, np.ndarray]


def objects(values: Iterable[Any]) -> np.ndarray:
    """A one-dimensional object array, whatever the values are."""
    values = list(values)
    array = np.empty(len(values), object)
    try:
        array[:] = values
    except ValueError:
        for row, value in enumerate(values):
            array[row] = value
    return array


@lru_cache(maxsize=4096)
def plain_name(name: str) -> str:
    """A field name without case, spaces or punctuation."""
    return re.sub(r"[\W_]+", "", name.casefold().replace("²", "2"))


def name_words(name: str) -> list[str]:
    """The words of a field or layer name in lower case: 'wHydrant_2020' gives w, hydrant and 2020."""
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())


class Table:
    """Rows with named columns and, perhaps, shapes in longitude and latitude on WGS 84.

    A column is read when it is first asked for. Use `core.base.values` to get clean numbers or text.
    """

    def __init__(
        self,
        name: str,
        fields: Sequence[str],
        length: int,
        load: Callable[[str], np.ndarray],
        shapes: Shapes | None = None,
        ids: np.ndarray | None = None,
        row_word: str = "feature",
        decimal: str | None = None,
    ) -> None:
        self.name, self.fields, self.shapes = name, list(fields), shapes
        self.ids = np.arange(1, length + 1) if ids is None else ids  # as the user sees them
        self.row_word = row_word
        self.decimal = decimal  # the file's decimal mark: ".", ",", "?" for in doubt, or None
        self.domains: dict[str, dict[str, str]] = {}  # by field: what each of its codes means
        self.units: dict[str, str] = {}  # by field, as a row under the header gives them
        self.title = ""  # the text that a file has above its header
        self.folder: Path | None = None  # of a CSV file or workbook, for the paths that its cells hold
        self._load = load
        self._columns: Columns = {}

    @classmethod
    def of(cls, name: str, columns: Mapping[str, Any], shapes: Shapes | None = None) -> Table:
        """From columns in memory."""
        arrays = {k: v if isinstance(v, np.ndarray) else objects(v) for k, v in columns.items()}
        length = len(shapes) if shapes is not None else len(next(iter(arrays.values()), ()))
        return cls(name, list(arrays), length, arrays.__getitem__, shapes)

    def __len__(self) -> int:
        return len(self.ids)

    def __getitem__(self, field: str) -> np.ndarray:
        if field not in self._columns:
            self._columns[field] = self._load(field)
        return self._columns[field]

    def find(self, chosen: str | None, usual: Iterable[str] = ()) -> str | None:
        """The field that the user chose, else the first of the usual names, in any case or spelling."""
        if not chosen:
            return next(filter(None, map(self.named, usual)), None)
        found = self.named(chosen)
        if found is None:
            raise InputError(f"'{self.name}' has no field '{chosen}'. Choose one of: {self._listing()}.")
        return found

    def all_named(self, usual: Iterable[str]) -> list[str]:
        """The fields that have one of these names, in that order."""
        return list(dict.fromkeys(filter(None, map(self.named, usual))))

    def require(self, chosen: str | None, usual: Iterable[str], holds: str, fix: str) -> str:
        """As `find`, but an error that ends with `fix` where no field holds the thing."""
        found = self.find(chosen, usual)
        if found is None:
            raise InputError(f"'{self.name}' has no field for {holds} (it has: {self._listing()}). {fix}")
        return found

    def named(self, name: str) -> str | None:
        """The field of this name; the closest spelling wins."""
        for key in (str, str.casefold, plain_name):
            for field in self.fields:
                if key(field) == key(name) and key(name):
                    return field
        return None

    def where(self, rows: np.ndarray) -> str:
        """Names the rows under a mask for a message: 'features 4, 9, 12 and 30 more'."""
        ids = self.ids[rows]
        more = f" and {len(ids) - 3:,} more" if len(ids) > 3 else ""
        return f"{self.row_word}{'s' if len(ids) > 1 else ''} {', '.join(map(str, ids[:3]))}{more}"

    def error(self, field: str, rows: np.ndarray, problem: str) -> InputError:
        """An error that names the layer, field and features. `problem` ends with the fix."""
        return InputError(f"'{self.name}', field '{field}', {self.where(rows)}: {problem}")

    def take(self, rows: np.ndarray) -> Table:
        """The rows at these numbers."""
        shapes = None if self.shapes is None else self.shapes.take(rows)
        return self._like(self.fields, lambda field: self[field][rows], shapes, self.ids[rows])

    def with_columns(self, columns: Columns) -> Table:
        """With these columns added, in place of any of the same name."""
        fields = [*self.fields_besides(columns), *columns]
        return self._like(fields, lambda f: columns[f] if f in columns else self[f], self.shapes, self.ids)

    def with_shapes(self, shapes: Shapes | None) -> Table:
        return self._like(self.fields, self.__getitem__, shapes, self.ids)

    def fields_besides(self, added: Iterable[str]) -> list[str]:
        """The fields that survive when these are added. Files do not tell names apart by case."""
        replaced = {name.casefold() for name in added}
        return [field for field in self.fields if field.casefold() not in replaced]

    def _like(
        self, fields: list[str], load: Callable[[str], np.ndarray], shapes: Shapes | None, ids: np.ndarray
    ) -> Table:
        table = Table(self.name, fields, len(ids), load, shapes, ids, self.row_word, self.decimal)
        table.domains, table.units, table.title = self.domains, self.units, self.title
        return table

    def _listing(self) -> str:
        return ", ".join(self.fields[:25]) + (", ..." if len(self.fields) > 25 else "") or "no fields"
