"""The bulk of a long text table, kept as one string a column. As lists of cells it takes twenty times the file."""

from __future__ import annotations

import io
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice, zip_longest

import numpy as np

from quakefire.core.files.workbook import Rows

_BLOCK_ROWS = 250  # so few that their lists are gone before Python's collector looks at them
_BLOCK_CHARACTERS = 1 << 20
_BETWEEN = "\0"  # no text file has one


@dataclass(frozen=True)
class Block:
    numbers: np.ndarray  # of its rows, in the file
    columns: list[str]

    @classmethod
    def of(cls, rows: Rows) -> Block:
        numbers, cells = zip(*rows)
        return cls(np.array(numbers), list(map(_BETWEEN.join, zip_longest(*cells, fillvalue=""))))

    def column(self, at: int) -> list[str | None]:
        """With None for an empty cell. Equal cells share one string."""
        if at >= len(self.columns):
            return [None] * len(self.numbers)
        cells = self.columns[at].split(_BETWEEN)
        seen: dict[str, str | None] = {"": None}
        return list(map(seen.setdefault, cells, cells))

    def rows(self) -> Rows:
        cells = zip(*(column.split(_BETWEEN) for column in self.columns))
        return list(zip(self.numbers.tolist(), map(list, cells)))


def pack(rows: Iterable[tuple[int, list[str]]], ends: int) -> tuple[Rows, list[Block]]:
    """At least `ends` rows from each end as they are, and those between in blocks."""
    rows, blocks = iter(rows), []
    first, last = list(islice(rows, ends)), []
    while more := list(islice(rows, _BLOCK_ROWS)):
        last += more
        if len(last) > ends:
            blocks.append(Block.of(last[:-ends]))
            last = last[-ends:]
    return first + last, blocks


def lines_of(text: str) -> Iterator[str]:
    """With their ends. A piece at a time, since StringIO takes four bytes a character."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + _BLOCK_CHARACTERS) + 1 or len(text)
        yield from io.StringIO(text[start:end], newline="")
        start = end
