"""Census tract ids, however a file spells them."""

from __future__ import annotations

import re
from collections import Counter

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import Notices
from quakefire.core.base.table import Table, objects
from quakefire.core.base.values import categories
from quakefire.core.inputs import names
from quakefire.core.inputs.buildings import sources
from quakefire.core.inputs.tracts.stored import is_result
from quakefire.core.spatial.shapes import Shapes

TRACT_DIGITS = 11
OTHER_YEAR = "Tract ids change with each census: check that both are of the same census year."
_PREFIX = re.compile(r"^(\d{3})\w{2,4}US", re.IGNORECASE)
_ROUNDED = re.compile(r"\d[.,]\d{1,8}[eE]\+?(09|1[0-4]|9)")
_GROUPED = re.compile(r"\d{1,3}(?:[,. ]\d{3}){3,}|\d{2,3}[,. ]\d{3}")
_PUNCTUATED = re.compile(r"(\d\d)[-. ]?(\d{3})[-. ]?(\d{4})\.?(\d\d)")
_GISJOIN = re.compile(r"G(\d\d)0(\d{3})0(\d{6}(?:\d|\d{4})?)")
_TRACT_CODE = re.compile(r"(\d{1,4})\.(\d{1,2})|\d{1,6}")
_STATES = {*range(1, 57), 60, 66, 69, 72, 78} - {3, 7, 14, 43, 52}  # FIPS codes, with the territories
# West, south, east and north: the states with the Caribbean, the western Aleutians, the Marianas and Samoa.
_UNITED_STATES = ((-190, 17, -64, 72), (172, 51, 190, 54), (144, 13, 147, 21), (-172, -15, -168, -11))
# West, south, east and north, roughly, of the states whose code starts with a zero.
_ZERO_STATES = {
    "1": (-89, 30, -84, 36),
    "2": (-190, 51, -129, 72),
    "4": (-115, 31, -109, 37.1),
    "5": (-95, 33, -89, 37),
    "6": (-125, 32, -114, 42.1),
    "8": (-110, 36.9, -102, 41.1),
    "9": (-74, 40.9, -71, 42.1),
}


def id_field(table: Table, chosen: str | None) -> str | None:
    """Returns the chosen field, else a result's own, else the first with a usual name that holds whole ids."""
    found = table.all_named(sources.source_of(table, sources.TRACTS).usual("tract_id"))
    if chosen or len(found) < 2 or is_result(table):
        return table.find(chosen, names.TRACT_ID)
    whole = (name for name in found if _are_whole(categories(table, name)[0][:50]))
    return next(whole, table.find(None, names.ID_PIECES[2][0]) or found[0])


def require_id_field(table: Table, chosen: str | None, fix: str) -> str:
    """Returns the field of tract ids. Raises InputError, ending with `fix`, if there is none."""
    return id_field(table, chosen) or table.require(None, (), "the tract id", fix)


def read_ids(table: Table, field: str, notices: Notices | None = None) -> tuple[list[str], np.ndarray]:
    """Returns the distinct ids in the census's spelling ('' for none), and each row's index among them."""
    notices = notices or Notices()
    labels, codes = categories(table, field)
    rounded = np.array([bool(_ROUNDED.fullmatch(label)) for label in labels])[codes]
    if rounded.any():
        raise table.error(
            field,
            rounded,
            f"the id {labels[codes[rounded][0]]} has lost digits to a spreadsheet. Export the column as text.",
        )
    notices.took(table, field, "the tract id")
    labels = [_census_spelling(label) for label in labels]
    if all(_TRACT_CODE.fullmatch(label) for label in labels if label) and not is_result(table):
        return _with_county(table, field, labels, codes, notices)
    lost = _lost_zero(table, labels, codes)
    if lost:
        notices.correct(
            f"'{table.name}', field '{field}': ids such as {min(lost)} are block groups that have lost their "
            "leading zero, not tracts: no state of that code lies here."
        )
    return ["0" + label if label in lost else label for label in labels], codes


def tract_of(identifier: str) -> str:
    """Returns the tract of a block (15 digits) or block group (12). Any other id is its own tract."""
    census = identifier.isdecimal() and len(identifier) in (12, 15) and int(identifier[:2]) in _STATES
    return identifier[:TRACT_DIGITS] if census else identifier


def is_abroad(shapes: Shapes | None) -> bool:
    """Returns whether a layer lies outside the United States, where an id's digits say nothing of its level."""
    if shapes is None or not len(shapes.xy):
        return False
    x, y = np.median(shapes.first_vertices()[shapes.dimension >= 0], axis=0)
    return not any(west <= x <= east and south <= y <= north for west, south, east, north in _UNITED_STATES)


def is_census(identifier: str) -> bool:
    """Returns whether an id includes its state and county, and so is unique."""
    return identifier.isdecimal() and len(identifier) in (11, 12, 15)


def as_known(identifiers: list[str], tracts: np.ndarray) -> list[str]:
    """Returns the ids, with the leading zero put back on block groups of these tracts."""
    known = set(tracts)
    return [
        "0" + one if len(one) == TRACT_DIGITS and one not in known and "0" + one[:-1] in known else one
        for one in identifiers
    ]


def match(identifiers: list[str], tracts: np.ndarray) -> np.ndarray:
    """Returns each id's index in `tracts`, or -1. An id without its county matches where only one tract can."""

    def loose(text: str) -> str:
        return text.casefold().lstrip("0") or text

    place = {loose(tract): at for at, tract in enumerate(tracts)}
    exact = {tract: at for at, tract in enumerate(tracts)}
    identifiers = as_known(identifiers, tracts)
    found = np.array([exact.get(one, place.get(loose(tract_of(one)), -1)) for one in identifiers], np.int64)
    return found if (found >= 0).any() else _match_endings(list(map(tract_of, identifiers)), list(tracts))


def _match_endings(identifiers: list[str], tracts: list[str]) -> np.ndarray:
    ours, theirs = _padded(tracts), _padded(identifiers)
    widths = sorted({Counter(map(len, ids)).most_common(1)[0][0] for ids in (ours, theirs) if ids})
    if len(widths) < 2 or not set(widths) <= {6, 9, TRACT_DIGITS}:
        return np.full(len(identifiers), -1, np.int64)
    place = {tract[-widths[0] :]: at for at, tract in enumerate(ours)}
    shared = place.keys() & {one[-widths[0] :] for one in theirs}
    for ids in (ours, theirs):
        ending, times = max(
            Counter(one[-widths[0] :] for one in set(ids)).items(),
            key=lambda pair: pair[1] * (pair[0] in shared),
        )
        if times > 1 and ending in shared:
            raise InputError(
                f"The tract code {ending} is used in {times} counties, and one layer does not say which it "
                "means. Give both the whole 11-digit id, or keep only one county's rows."
            )
    return np.array([place.get(one[-widths[0] :], -1) for one in theirs], np.int64)


def _census_spelling(label: str) -> str:
    text = label.lstrip("'")
    level = _PREFIX.match(text)
    if level:
        # The code of a place or a district can be as long as a tract's.
        return text[level.end() :] if level[1] in ("140", "150", "100", "101", "750") else text
    pieces = _GISJOIN.fullmatch(text) or _PUNCTUATED.fullmatch(text)
    if pieces:
        return "".join(pieces.groups())
    text = re.sub(r"\D", "", text) if _GROUPED.fullmatch(text) else re.sub(r"^(\d{5,})[.,]0+$", r"\1", text)
    # As a number, an id of the first nine states loses its leading zero.
    return "0" + text if text.isdecimal() and len(text) in (10, 14) else text


def _are_whole(labels: list[str]) -> bool:
    return 2 * sum(is_census(_census_spelling(label)) for label in labels) > len(labels)


def _padded(labels: list[str]) -> list[str]:
    """Tract codes with six digits. '4001.02' is 400102, and among such names '4002' is 400200."""
    codes = [found for found in map(_TRACT_CODE.fullmatch, labels) if found]
    as_names = any(found[1] for found in codes) or all(
        len(found[0]) <= 4 and not found[0].endswith("00") for found in codes
    )
    padded = {}
    for found in codes:
        number = (
            f"{found[1]}{found[2]:0<2}" if found[1] else found[0] + "00" * (as_names and len(found[0]) < 5)
        )
        padded[found[0]] = number.zfill(6)
    return [padded.get(one, one.zfill(9) if one.isdecimal() else one) for one in labels]


def _with_county(
    table: Table, field: str, labels: list[str], codes: np.ndarray, notices: Notices
) -> tuple[list[str], np.ndarray]:
    """A tract's code is its id only together with its state's and its county's."""
    found = [_piece(table, usual, digits) for usual, digits in names.ID_PIECES]
    state, county, _, group, block = found
    if county is None or ("tract" not in field.casefold() and len(max(labels, key=len)) < 6):
        return labels, codes
    code = objects(_padded(labels))[codes]
    used = [county] if state is None or len(county[1][0]) == 5 else [state, county]
    ids = sum((values for _, values in used), objects([""] * len(table))) + code
    smaller = block or group
    if smaller and is_census(ids[0]):
        used, ids = [*used, smaller], ids + smaller[1]
    ids[code == ""] = ""
    notices.correct(
        f"'{table.name}', field '{field}': a tract's code is used again in other counties, so the id was put "
        f"together from it and {' and '.join(repr(name) for name, _ in used)}, as in {ids[0]}."
    )
    distinct, codes = np.unique(ids, return_inverse=True)
    return distinct.tolist(), codes


def _piece(table: Table, usual: tuple[str, ...], digits: int) -> tuple[str, np.ndarray] | None:
    """The first of these fields that holds codes, and those at their full length."""
    for name in table.all_named(usual):
        labels, codes = categories(table, name)
        labels = [label.removesuffix(".0") for label in labels]
        if any(labels) and all(label.isdecimal() for label in labels if label):
            # A county's code often comes with its state's.
            width = 5 if digits == 3 and max(map(len, labels)) > 3 else digits
            return name, objects(label and label.zfill(width) for label in labels)[codes]
    return None


def _lost_zero(table: Table, labels: list[str], codes: np.ndarray) -> set[str]:
    """Block groups of the first nine states have 11 digits as numbers, as the tracts of other states do."""
    at = [n for n, one in enumerate(labels) if len(one) == 11 and one.isdecimal() and one[0] in _ZERO_STATES]
    if not at:
        return set()
    if table.shapes is None:
        # Only American Samoa has one of these codes, and its tracts end in 00.
        return {labels[n] for n in at if labels[n][:2] in ("60", "61", "80", "81") and labels[n][-1] != "0"}
    place = np.full((len(labels), 2), np.nan)
    place[codes] = table.shapes.first_vertices()
    lost = set()
    for n in at:
        west, south, east, north = _ZERO_STATES[labels[n][0]]
        # County codes are under 300 in all of these states.
        if labels[n][1] in "012" and west <= place[n, 0] <= east and south <= place[n, 1] <= north:
            lost.add(labels[n])
    return lost
