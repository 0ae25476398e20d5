"""What the gas jobs read alike: chances and names."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from quakefire.core.base.table import Table, objects
from quakefire.core.base.values import texts


def check_leaks(table: Table, field: str, p_break: np.ndarray, p_leak: np.ndarray) -> None:
    over = p_break + p_leak > 1 + 1e-6
    if over.any():
        problem = "a break and a leak add up to more than 1. Give the chance of a leak with no break."
        raise table.error(field, over, problem)


def names(table: Table, chosen: str | None, usual: Iterable[str]) -> np.ndarray:
    """What to call each row: the chosen field, a usual one that tells all rows apart, or its feature id."""
    for field in [table.find(chosen)] if chosen else map(table.named, usual):
        found = texts(table, field) if field else objects([])
        if chosen or len(set(found.tolist()) - {""}) == len(table):
            return np.where(found == "", objects(f"{table.row_word} {id}" for id in table.ids), found)
    return objects(map(str, table.ids.tolist()))
