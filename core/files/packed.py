"""The bulk of a long text table, kept as one string per column.

As lists of cells it would take twenty times as much memory as the file.
"""

from __future__ import annotations

import io
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice, zip_longest

import numpy as np

from quakefire.core.files.workbook import Rows

_BLOCK_ROWS = 250  # so few that their lists are gone before Python's collector looks at them
_BLOCK_CHARACTERS = 1 << 20
_SEPARATOR = "\0"  # no text file has one


@dataclass(frozen=True)
class Block:
    """A few hundred rows. Each of `columns` is that column's cells, joined by a null character."""

    numbers: np.ndarray  # of its rows, in the file
    columns: list[str]

    @classmethod
    def of(cls, rows: Rows) -> Block:
        """The block of these rows. Short rows are filled up with empty cells."""
        numbers, cells = zip(*rows)
        return cls(np.array(numbers), list(map(_SEPARATOR.join, zip_longest(*cells, fillvalue=""))))

    def column(self, at: int) -> list[str | None]:
        """The cells of one column, with None for an empty one. Equal cells share one string."""
        if at >= len(self.columns):
            return [None] * len(self.numbers)
        cells = self.columns[at].split(_SEPARATOR)
        seen: dict[str, str | None] = {"": None}
        return list(map(seen.setdefault, cells, cells))

    def rows(self) -> Rows:
        """The rows, unpacked again."""
        cells = zip(*(column.split(_SEPARATOR) for column in self.columns))
        return list(zip(self.numbers.tolist(), map(list, cells)))


def pack(rows: Iterable[tuple[int, list[str]]], ends: int) -> tuple[Rows, list[Block]]:
    """At least `ends` rows from each end, as they are, and the rows between them in blocks."""
    rows = iter(rows)
    first = list(islice(rows, ends))
    last: Rows = []
    blocks = []
    while more := list(islice(rows, _BLOCK_ROWS)):
        last += more
        if len(last) > ends:
            blocks.append(Block.of(last[:-ends]))
            last = last[-ends:]
    return first + last, blocks


def lines_of(text: str) -> Iterator[str]:
    """The lines with their endings. They are read in pieces, since StringIO takes four bytes per character."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + _BLOCK_CHARACTERS) + 1 or len(text)
        yield from io.StringIO(text[start:end], newline="")
        start = end
