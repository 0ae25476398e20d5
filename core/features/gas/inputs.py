"""What the gas jobs read alike: pipes, names and the user's own codes."""

from __future__ import annotations

import re
from collections.abc import Iterable

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.flags import Flags
from quakefire.core.base.notices import Notices
from quakefire.core.base.table import Table, objects
from quakefire.core.base.values import categories, listing, texts
from quakefire.core.spatial import geodesy, lines
from quakefire.core.spatial.coordinates import shapes_of
from quakefire.core.spatial.shapes import LINE, NONE

SHORTEST_M = 0.001  # a line shorter than this has no length


class Pipes:
    """A line layer on a local plane, in metres. Pipes with no geometry or no length are flagged."""

    def __init__(self, table: Table, flags: Flags, notices: Notices) -> None:
        shapes = shapes_of(table, notices, LINE)
        self.length_m = geodesy.length_m(shapes)
        self.placed = shapes.dimension != NONE
        empty = self.placed & (self.length_m < SHORTEST_M)
        self.length_m[empty] = 0
        if not self.length_m.any():
            raise InputError(f"Every pipe of '{table.name}' has zero length or no geometry. Check the layer.")
        self.plane = geodesy.LocalPlane.around(shapes.xy)
        self.lines = lines.in_order(self.plane.project(shapes))
        flags.drop("no_geometry", "zero_length")
        flags.warn("no_geometry", ~self.placed, notices, "with no geometry. Draw or delete them")
        flags.warn("zero_length", empty, notices, "of zero length. Redraw or delete them")


def check_leaks(table: Table, field: str, p_break: np.ndarray, p_leak: np.ndarray) -> None:
    over = p_break + p_leak > 1 + 1e-6
    if over.any():
        problem = "a break and a leak add up to more than 1. Give the chance of a leak with no break."
        raise table.error(field, over, problem)


def codes(table: Table, field: str) -> np.ndarray:
    """Text by which rows are joined. Exports write 7 as '7.0' in any column that has a gap."""
    labels, rows = categories(table, field)
    return objects(re.sub(r"^(\d+)[.,]0{1,2}$", r"\1", label) for label in labels)[rows]


def names(table: Table, chosen: str | None, usual: Iterable[str]) -> np.ndarray:
    """What to call each row: the chosen field, a usual one that tells all rows apart, or its feature id."""
    for field in [table.find(chosen)] if chosen else map(table.named, usual):
        found = texts(table, field) if field else objects([])
        if chosen or len(set(found.tolist()) - {""}) == len(table):
            return np.where(found == "", objects(f"{table.row_word} {id}" for id in table.ids), found)
    return objects(map(str, table.ids.tolist()))


def lookup(table: Table, field: str) -> dict[str, int]:
    """The row of each name in a reference table, in lower case."""
    keys = [text.casefold() for text in codes(table, field)]
    rows = {key: row for row, key in enumerate(keys)}
    bad = np.array([not key or rows[key] != row for row, key in enumerate(keys)])
    if bad.any():
        raise table.error(field, bad, "the name is empty or comes twice. Give each row a name of its own.")
    return rows


def commonest(values: np.ndarray) -> str:
    """With their counts, for a message."""
    labels, tally = np.unique(np.array(values, str), return_counts=True)
    return listing(labels.tolist(), tally, 10)
