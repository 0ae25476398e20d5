"""Which rows of a dispatch log belong to one incident."""

from __future__ import annotations

import re

import numpy as np

from quakefire.core.base.notices import MODERATE, Notices, count
from quakefire.core.base.table import Table, objects
from quakefire.core.base.values import categories, decoded_texts, is_blank
from quakefire.core.inputs import names
from quakefire.core.spatial import geodesy
from quakefire.core.spatial.shapes import POINT, Shapes

_ROUNDED_ID = re.compile(r"\d[.,]\d{1,5}E\+\d+", re.IGNORECASE)  # as a spreadsheet saves a long number
_ONE_INCIDENT_M = 300  # rows further apart than this may be two incidents with one number
_REUSED_ID_MIN = 3 * 24 * 60  # rows this far apart are two incidents, as numbers start again each year
_REUSED_ELSEWHERE_MIN = 6 * 60  # the same for rows at two places, as some numbers start again each day


def first_texts(table: Table, usual: tuple[str, ...]) -> np.ndarray:
    """Returns the first of these fields that holds words or ids, and not coordinates."""
    for field in table.all_named(usual):
        values = decoded_texts(table, field)
        if not any(re.match(r"POINT|\{|\(?-?\d+\.\d+,", value) for value in values[:20]):
            return values
    return np.full(len(table), "", object)


def find_incidents(
    table: Table,
    field: str | None,
    points: Shapes,
    minutes: np.ndarray,
    is_fire: np.ndarray,
    notices: Notices,
) -> np.ndarray:
    """Returns a number from 0 that the rows of one incident share. `field` holds the incidents' own numbers."""
    key = np.arange(len(table))
    if field:
        labels, codes = categories(table, field)
        if any(map(_ROUNDED_ID.fullmatch, labels)):
            rounded = np.array([bool(_ROUNDED_ID.fullmatch(label)) for label in labels])[codes]
            problem = (
                f"a spreadsheet has rounded the incident numbers, as in {labels[codes[rounded][0]]}, so the incidents "
                "cannot be told apart. Give the log as it was exported, or delete this field."
            )
            raise table.error(field, rounded, problem)
        same = np.unique(objects(labels), return_inverse=True)[1]
        nameless = np.array([is_blank(label) or label == "0" for label in labels], bool)
        key = np.where(nameless[codes], len(labels) + key, same[codes])
        notices.took(table, field, "the incident's number, which its rows share")
    elif table.find(None, names.UNIT) and len(table):
        # With a row per unit and no incident number, the place and the kind of call tell the incidents apart.
        placed = points.dimension == POINT
        place = np.unique(np.nan_to_num(points.first_vertices()), axis=0, return_inverse=True)[1].ravel()
        addresses = first_texts(table, names.CALL_ADDRESS)
        address = np.where(addresses == "", len(table) + key, np.unique(addresses, return_inverse=True)[1])
        key = 2 * np.where(placed, place, len(table) + address) + is_fire
    order = np.lexsort((minutes, key))
    gap_min, lonlat = np.diff(minutes[order], prepend=0), points.first_vertices()[order]
    moved = _far_apart(lonlat, np.roll(lonlat, 1, axis=0))
    reused = gap_min > np.where(moved, _REUSED_ELSEWHERE_MIN, _REUSED_ID_MIN)
    starts = (np.diff(key[order], prepend=-1) != 0) | reused
    incident = np.empty(len(table), int)
    incident[order] = np.cumsum(starts) - 1
    if not starts.all():
        shared = f"the number in '{field}'" if field else "a place"
        notices.info(
            f"The {len(table):,} rows of '{table.name}' are {count(starts.sum(), 'incident')}, because rows that "
            f"share {shared} count once."
        )
    return incident


def _far_apart(lonlat: np.ndarray, other: np.ndarray) -> np.ndarray:
    return (
        np.linalg.norm(geodesy.earth_centred(lonlat) - geodesy.earth_centred(other), axis=1) > _ONE_INCIDENT_M
    )


def check_merging(
    table: Table,
    field: str | None,
    points: Shapes,
    rows: np.ndarray,
    fire_of_row: np.ndarray,
    notices: Notices,
) -> None:
    """Warns of one fire at two places, and of two fires with no number at one place."""
    lonlat, odd = points.first_vertices(), np.zeros(len(table), bool)
    if field:
        kept = np.flatnonzero(fire_of_row >= 0)
        odd[kept] = _far_apart(lonlat[kept], lonlat[rows[fire_of_row[kept]]])
        problem = (
            f"these lie over {_ONE_INCIDENT_M} m from another row with their number in '{field}', and were counted "
            "as the same fire. If they are other fires, give them numbers of their own."
        )
    else:
        placed = np.unique(rows[points.dimension[rows] == POINT])
        odd[np.delete(placed, np.unique(lonlat[placed], axis=0, return_index=True)[1])] = True
        problem = (
            "these are at the very place of an earlier fire, and were counted as further fires. If they are the "
            "same, name the field with the incident's number 'incident_number'."
        )
    if odd.any():
        notices.warn(f"'{table.name}', {table.where(odd)}: {problem}", 3 * MODERATE, (table, odd))
