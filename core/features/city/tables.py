"""Steps on the downloaded tables that several parts of a city share."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from quakefire.core.base.progress import Progress, portion, silent
from quakefire.core.base.table import Table, objects
from quakefire.core.files.replies import Box
from quakefire.core.spatial.shapes import Shapes

_BESIDE_DEGREES = 0.002  # about 200 m: a street on the city's limit still names a place
_OFFSHORE_DEGREES = 0.01  # piers stand outside the census's shore


def step(progress: Progress, done: int, steps: int) -> Progress:
    """Progress for the next of several equal steps, after `done` of them."""
    return portion(progress, done / steps, (done + 1) / steps)


def outlines(table: Table) -> Shapes:
    """The shapes of a table that was made with some."""
    if table.shapes is None:
        raise ValueError(f"'{table.name}' has no shapes.")
    return table.shapes


def starts(ids: Iterable[str], prefix: str) -> np.ndarray:
    """A mask of the ids that start with `prefix`."""
    return np.array([one.startswith(prefix) for one in ids], bool)


def among(ids: Iterable[str], wanted: Iterable[str]) -> np.ndarray:
    """A mask of the ids that are in `wanted`."""
    known = set(wanted)
    return np.array([one in known for one in ids], bool)


def beside(table: Table, area: Shapes) -> Table:
    """The rows whose boxes come near the box of any part of the area."""
    box, found = outlines(table).bounds(), np.zeros(len(table), bool)
    for west, south, east, north in area.parts()[0].bounds() + np.array([-1, -1, 1, 1]) * _BESIDE_DEGREES:
        found |= (box[:, 0] <= east) & (box[:, 2] >= west) & (box[:, 1] <= north) & (box[:, 3] >= south)
    return table.take(np.flatnonzero(found))


def box_around(area: Shapes) -> Box:
    """The area's extent, with a margin for what stands off the shore."""
    west, south, east, north = area.extent()
    margin = _OFFSHORE_DEGREES
    return west - margin, south - margin, east + margin, north + margin


def joined(name: str, pieces: Sequence[Table], progress: Progress = silent) -> Table:
    """The rows of several tables, with NULL where one lacks a field."""
    pieces = [piece for piece in pieces if len(piece)]
    if not pieces:
        return Table.of(name, {}, Shapes.points(np.empty((0, 2))))
    columns = {}
    fields = dict.fromkeys(field for piece in pieces for field in piece.fields)
    for done, field in enumerate(fields):
        progress(done / len(fields))
        parts = [piece[field] if field in piece.fields else objects([None] * len(piece)) for piece in pieces]
        columns[field] = np.concatenate(parts)
        if columns[field].dtype == object:
            is_nan = columns[field] != columns[field]
            columns[field][is_nan] = None
    return Table.of(name, columns, Shapes.join([outlines(piece) for piece in pieces]))


def without_repeats(table: Table, id_field: str) -> Table:
    """Without the rows that a second file repeats: those of the same id at the same point."""
    field = table.named(id_field)
    if field is None:
        return table
    first: dict[object, int] = {}
    for row, (key, (x, y)) in enumerate(zip(table[field].tolist(), outlines(table).xy.tolist())):
        first.setdefault(row if key is None else (key, x, y), row)
    return table.take(np.fromiter(first.values(), np.int64))
