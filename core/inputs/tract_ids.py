"""Census tract ids, however a file spells them."""

from __future__ import annotations

import re

import numpy as np

from quakefire.core.table import Table
from quakefire.core.values import categories

TRACT_DIGITS = 11
_PREFIX = re.compile(r"^\d{5,7}US", re.IGNORECASE)
_ROUNDED = re.compile(r"\d[.,]\d{1,8}[eE]\+?(09|1[0-4]|9)")
_GROUPED = re.compile(r"\d{1,3}(?:[,. ]\d{3}){3,}")
_LAST_STATE = 78  # the Virgin Islands


def read_ids(table: Table, field: str) -> tuple[list[str], np.ndarray]:
    """The distinct ids in the census's spelling ('' for none), and each row's place among them."""
    labels, codes = categories(table, field)
    rounded = np.array([bool(_ROUNDED.fullmatch(label)) for label in labels])[codes]
    if rounded.any():
        raise table.error(
            field,
            rounded,
            f"the id {labels[codes[rounded][0]]} has lost digits to a spreadsheet. Export the column as text.",
        )
    return [_census_spelling(label) for label in labels], codes


def _census_spelling(label: str) -> str:
    text = _PREFIX.sub("", label.lstrip("'"))
    text = re.sub(r"\D", "", text) if _GROUPED.fullmatch(text) else re.sub(r"^(\d{10,})[.,]0+$", r"\1", text)
    # As a number, an id of the first nine states loses its leading zero.
    return "0" + text if text.isdecimal() and len(text) in (10, 14) else text


def tract_of(identifier: str) -> str:
    """The tract of a block (15 digits) or block group (12). Any other id is its own tract."""
    census = identifier.isdecimal() and len(identifier) in (12, 15) and int(identifier[:2]) <= _LAST_STATE
    return identifier[:TRACT_DIGITS] if census else identifier


def match(identifiers: list[str], tracts: np.ndarray) -> np.ndarray:
    """Each id's place in `tracts`, or -1."""

    def loose(text: str) -> str:
        return text.casefold().lstrip("0") or text

    place = {loose(tract): at for at, tract in enumerate(tracts)}
    exact = {tract: at for at, tract in enumerate(tracts)}
    found = [exact.get(one, place.get(loose(tract_of(one)), -1)) for one in identifiers]
    return np.array(found, np.int64)


OTHER_YEAR = "Tract ids change with each census: check that both are of the same census year."
