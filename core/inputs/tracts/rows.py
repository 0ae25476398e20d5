"""Rows that are not one tract each: copies, other levels of the census, namesakes and footprints."""

from __future__ import annotations

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.flags import Flags
from quakefire.core.base.notices import CRITICAL, Notices, count
from quakefire.core.base.table import Table
from quakefire.core.inputs import names
from quakefire.core.inputs.buildings.outlines import LARGEST_BUILDING_M2, M_PER_DEGREE, SMALLEST_TRACT_M2
from quakefire.core.inputs.buildings.repeats import RowGroups
from quakefire.core.inputs.tracts import ids as tract_ids
from quakefire.core.inputs.tracts.stored import is_result
from quakefire.core.spatial import geodesy
from quakefire.core.spatial.shapes import Shapes

_FAR_M = 5_000  # parts of one tract are nearer than this, but for a few islands
_MOST_PARTS = 200  # of one id, that are compared pair by pair


def refuse_footprints(table: Table, area_m2: np.ndarray, tract: np.ndarray) -> None:
    """Raises InputError if the polygons are as small as buildings or lots."""
    largest = np.zeros(tract.max() + 1)
    np.maximum.at(largest, tract, area_m2)
    if not largest.any():
        return
    typical = np.median(largest[largest > 0])
    built = table.find(None, (*names.STOREYS, *names.HEIGHT, *names.PARCEL_ID, "building", "p_ig_bldg"))
    if (built and typical < LARGEST_BUILDING_M2 / 4) or (len(table) >= 5 and typical < SMALLEST_TRACT_M2):
        raise InputError(
            f"'{table.name}' holds no tracts: its typical polygon covers {typical:,.0f} m², like a building or a "
            "lot. Choose census tracts as `TRACTS`."
        )


def outline_numbers(shapes: Shapes | None, area_m2: np.ndarray) -> np.ndarray:
    """Returns, for each row, the first row with the same outline. Without geometry, all rows have the same."""
    if shapes is None:
        return np.zeros(len(area_m2), np.int64)
    key = np.column_stack([np.round(np.nan_to_num(geodesy.centres(shapes)) * 1e6), np.round(area_m2, -1)])
    _, first, same = np.unique(key, axis=0, return_index=True, return_inverse=True)
    return np.where(area_m2 > 0, first[same.ravel()], np.arange(len(area_m2)))


def covered(written: np.ndarray) -> np.ndarray:
    """Returns a mask of the block groups and blocks whose tract or block group has a row too."""
    ids = set(written)
    inside = {one for one in ids if tract_ids.tract_of(one) != one and {one[:11], one[:12]} - {one} & ids}
    return np.array([one in inside for one in written], bool)


def pieces(
    table: Table, written: np.ndarray, outline: np.ndarray, flags: Flags, notices: Notices
) -> np.ndarray:
    """Returns a number that rows of one id and one outline share, or -1 for another level of the census."""
    unit = np.unique(written, return_inverse=True)[1]
    piece = np.unique(unit * (outline.max() + 1) + outline, return_inverse=True)[1]
    wholes = {one[:digits] for one in set(written) if tract_ids.is_census(one) for digits in (2, 5)}
    larger = np.array([one.rpartition("US")[2] in wholes for one in written], bool)
    other = covered(written) | larger
    if other.any():
        flags.add("other_level", other)
        notices.correct(
            f"'{table.name}', {table.where(other)}: {count(other.sum(), 'feature')} are counties, block groups or "
            "blocks beside the tracts of the same ground, so were not added to them (flag other_level).",
            (table, other),
        )
    piece[other] = -1
    if table.shapes is not None:
        _state_copies(table, (piece >= 0) & ~first_copies(piece), flags, notices)
    return piece


def first_copies(piece: np.ndarray) -> np.ndarray:
    """Returns a mask of the rows that count: the first of each number that `pieces` gave."""
    return RowGroups.by(piece, piece >= 0).leads & (piece >= 0)


def told_apart(table: Table, field: str, written: np.ndarray, shapes: Shapes, notices: Notices) -> np.ndarray:
    """Returns the ids, with a number added where features far apart share a code that lacks its county."""
    ids, group, tally = np.unique(written, return_inverse=True, return_counts=True)
    doubtful = [at for at in np.flatnonzero(tally > 1) if not tract_ids.is_census(ids[at])]
    box, written, moved = shapes.bounds(), written.copy(), np.zeros(len(written), bool)
    for at in doubtful:
        rows = np.flatnonzero(group == at)
        if len(rows) <= _MOST_PARTS:
            place = _places(box[rows])
            moved[rows] = place.any()
            written[rows] = [f"{ids[at]} ({number + 1})" if number else ids[at] for number in place]
    if moved.any():
        notices.warn(
            f"'{table.name}', field '{field}', {table.where(moved)}: features over {_FAR_M / 1000:g} km apart share "
            "an id, as the tracts of different counties do, and were kept apart. Name a field with the whole "
            "11-digit id in `TRACT_ID`, or dissolve them if they are one tract.",
            at=(table, moved),
        )
    return written


def _places(box: np.ndarray) -> np.ndarray:
    """Numbers the clusters of these bounding boxes from 0."""
    gap = np.maximum(np.maximum(box[:, None, :2] - box[:, 2:], box[:, :2] - box[:, None, 2:]), 0)
    metres = M_PER_DEGREE * np.hypot(gap[..., 0] * np.cos(np.radians(box[:, 1])), gap[..., 1])
    # A feature with no outline stays with the first.
    near = (metres < _FAR_M) | (np.isnan(box[:, :1]) & (np.arange(len(box)) == np.isnan(box[:, 0]).argmin()))
    return np.unique(RowGroups(np.arange(len(box))).linked(*np.nonzero(near)).first, return_inverse=True)[1]


def _state_copies(table: Table, copies: np.ndarray, flags: Flags, notices: Notices) -> None:
    if not copies.any():
        return
    many = count(copies.sum(), "feature")
    text = f"'{table.name}', {table.where(copies)}: {many} with the id and outline of another"
    if is_result(table) and (copies & ~flags["repeated_tract"]).any():
        notices.warn(
            f"{text}, with its results, which totals then count twice. Delete the copies.",
            CRITICAL,
            (table, copies),
        )
    else:
        flags.add("repeated_tract", copies)
        notices.correct(
            f"{text}, as after a join, and were counted once (flag repeated_tract).", (table, copies)
        )
