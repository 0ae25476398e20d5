"""Clean numbers and text out of whatever a column holds."""

from __future__ import annotations

import re
from collections.abc import Container, Sequence
from typing import Any

import numpy as np

from quakefire.core.base import ranks
from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import Notices, count
from quakefire.core.base.table import Table, objects

_BLANKS = {"", "null", "none", "nan", "na", "n/a", "#n/a", "n", "-", "--", "–", "—", "(x)", "*", "**", "***"}
_SPACED_THOUSANDS = re.compile(r"(?<=\d)[\s'’](?=\d{3}(?!\d))")
_FULL_WIDTH = str.maketrans(
    "０１２３４５６７８９．，－＋", "0123456789.,-+"
)  # as East Asian keyboards type them
_NINES = [10.0**digits - 1 for digits in range(5, 13)]
_EXPONENT = r"(?:[eE][+-]?\d+)?"
_READS_WITH = {
    ".": re.compile(rf"[+-]?(?:(?:[1-9]\d{{0,2}}(?:,\d{{3}})+|\d+)(?:\.\d*)?|\.\d+){_EXPONENT}", re.ASCII),
    ",": re.compile(rf"[+-]?(?:(?:[1-9]\d{{0,2}}(?:\.\d{{3}})+|\d+)(?:,\d*)?|,\d+){_EXPONENT}", re.ASCII),
}


def as_text(value: Any) -> str:
    """Returns a value as trimmed text, with '' for NULL. 7.0 is '7', and a spreadsheet's ="007" is '007'."""
    if value is None or value != value:
        return ""
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    text = str(value).replace("\u200b", "").strip()
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text


def is_blank(text: str) -> bool:
    """Returns whether a text is one of the ways to write that there is no value."""
    return text.casefold() in _BLANKS


def categories(table: Table, field: str) -> tuple[list[str], np.ndarray]:
    """Returns the distinct texts of a column, and each row's index among them."""
    column = table[field]
    if column.dtype != object:
        distinct, codes = np.unique(column, return_inverse=True)
        return [as_text(value) for value in distinct.tolist()], codes
    cells = column.tolist()
    try:
        place = dict.fromkeys(cells, 0)
    except TypeError:  # lists or maps
        cells = [as_text(cell) for cell in cells]
        place = dict.fromkeys(cells, 0)
    place = {value: code for code, value in enumerate(place)}
    return [as_text(value) for value in place], np.fromiter(map(place.get, cells), np.int64, len(cells))


def texts(table: Table, field: str) -> np.ndarray:
    """Returns a column as trimmed text, with '' for NULL."""
    labels, codes = categories(table, field)
    return objects(labels)[codes]


def decoded(table: Table, field: str) -> tuple[list[str], np.ndarray]:
    """Returns the same as `categories`, with the codes of a coded domain spelled out."""
    labels, codes = categories(table, field)
    domain = table.domains.get(field, {})
    return [domain.get(label, label) for label in labels], codes


def decoded_texts(table: Table, field: str) -> np.ndarray:
    """Returns the same as `texts`, with the codes of a coded domain spelled out."""
    labels, codes = decoded(table, field)
    return objects(labels)[codes]


def plain_words(text: str) -> str:
    """Returns the words of a text in lower case, with single spaces in place of all punctuation."""
    return re.sub(r"[\W_]+", " ", text.casefold()).strip()


def matching(labels: Sequence[str], pattern: re.Pattern[str]) -> np.ndarray:
    """Returns a mask of the labels in whose plain words the pattern is found."""
    return np.array([bool(pattern.search(plain_words(label))) for label in labels], bool)


def decimal_marks(text: str) -> str:
    """Returns the decimal marks under which a text reads as a number: '', '.', ',' or both."""
    return "".join(mark for mark, pattern in _READS_WITH.items() if pattern.fullmatch(text))


def numbers(table: Table, field: str, whole: bool = False) -> np.ndarray:
    """Floats, with NaN for NULL. Text that is no number is an error.

    `whole` says that the field counts things, which settles whether '1,234' is above a thousand.
    """
    column = table[field]
    if column.dtype.kind in "mM":
        raise table.error(field, np.ones(len(table), bool), "dates are no numbers. Choose another field.")
    if column.dtype == object and (whole or table.decimal in (",", "?")):
        values = _parse(table, field, whole)
    else:
        try:
            values = column.astype(float)
        except (ValueError, TypeError, OverflowError):
            values = _parse(table, field, whole)
    values[np.isinf(values)] = np.nan
    return values


def readable(table: Table, field: str, whole: bool = False) -> tuple[np.ndarray, np.ndarray]:
    """Returns a column as floats with NaN for what is no number, and a mask of the rows that held such text."""
    try:
        return numbers(table, field, whole), np.zeros(len(table), bool)
    except InputError:
        labels, codes = categories(table, field)
    if table[field].dtype.kind in "mM":
        return np.full(len(table), np.nan), ~np.isnat(table[field])
    written = map(_plain_digits, labels)
    odd = np.array([not is_blank(text) and not decimal_marks(text) for text in written])[codes]
    cells = table[field].astype(object)
    cells[odd] = None
    return numbers(table.with_columns({field: cells}), field, whole), odd


def mostly_numbers(values: np.ndarray, odd: np.ndarray) -> bool:
    """Returns whether the result of `readable` is a field of numbers with a few odd values."""
    return 2 * odd.sum() <= np.count_nonzero(~np.isnan(values))


def amounts(table: Table, field: str, notices: Notices, whole: bool = False) -> np.ndarray:
    """Returns numbers that cannot be negative. NULL, codes such as -999 and odd text are NaN, with a warning."""
    values, odd = without_odd(table, field, notices, whole)
    unknown = ~(values >= 0) & ~odd
    if unknown.any():
        notices.warn(
            f"'{table.name}', field '{field}': {count(unknown.sum(), 'value')} NULL or negative and taken "
            f"as unknown ({table.where(unknown)}). Fill them in if you can.",
            at=(table, unknown),
        )
    values[unknown] = np.nan
    return values


def positive(table: Table, field: str, notices: Notices, most: float) -> np.ndarray:
    """Returns counts in which 0 and values above `most` are codes for unknown, and so NaN."""
    values = amounts(table, field, notices)
    coded = (values == 0) | (values > most)
    if coded.any():
        notices.warn(
            f"'{table.name}', field '{field}', {table.where(coded)}: 0 and values above {most:g} were taken "
            "as unknown. Correct them if you can.",
            at=(table, coded),
        )
    return np.where(coded, np.nan, values)


def without_odd(
    table: Table, field: str, notices: Notices, whole: bool = False
) -> tuple[np.ndarray, np.ndarray]:
    """Returns numbers in which a few words or codes such as 99999 are NaN, and a mask of those. It warns of them."""
    values, odd = readable(table, field, whole)
    if not mostly_numbers(values, odd):
        numbers(table, field, whole)  # raises, naming the first odd value
    nines = np.isin(values, _NINES)
    if nines.any() and (values[~nines] > 0).any():
        odd = odd | (nines & (values > 5 * np.nanmax(values[~nines])))
    if odd.any():
        notices.warn(
            f"'{table.name}', field '{field}', {table.where(odd)}: {count(odd.sum(), 'value')} such as "
            f"'{as_text(table[field][odd][0])[:40]}' is no number or is a code, and was taken as unknown. "
            "Correct it or leave it empty.",
            at=(table, odd),
        )
    return np.where(odd, np.nan, values), odd


def complete(table: Table, field: str, low: float = -np.inf, high: float = np.inf) -> np.ndarray:
    """Returns a column of numbers. Raises InputError if one is missing or out of range."""
    values = numbers(table, field)
    if np.isnan(values).any():
        raise table.error(field, np.isnan(values), "the value is missing. Fill it in or remove the row.")
    outside = (values < low) | (values > high)
    if outside.any():
        allowed = f"at least {low:g}" if high == np.inf else f"from {low:g} to {high:g}"
        raise table.error(field, outside, f"{values[outside][0]:g} is out of range. It must be {allowed}.")
    return values


def probabilities(table: Table, field: str, fix: str = "Divide the field by 100.") -> np.ndarray:
    """Returns fractions from 0 to 1, with NaN for NULL. `fix` says what to do about percentages."""
    if table[field].dtype == object:
        signed = np.array(["%" in text for text in texts(table, field)])
        if signed.any():
            raise table.error(field, signed, "a percentage where a fraction is expected. Write 0.05 for 5%.")
    values = numbers(table, field)
    outside = (values < 0) | (values > 1)
    if outside.any():
        percent = np.nanmin(values) >= 0 and np.nanmax(values) <= 100
        advice = (
            f"It looks like a percentage. {fix}" if percent else "Correct it, or leave it empty if unknown."
        )
        problem = f"{values[outside][0]:g} is not a probability, which runs from 0 to 1. {advice}"
        raise table.error(field, outside, problem)
    return values


def mapping(
    text: str | None, setting: str, example: str, allowed: Container[str] | None = None
) -> dict[str, str]:
    """Returns the pairs in a text such as 'code=meaning; other=meaning', in lower case."""
    parsed = {}
    for entry in filter(str.strip, re.split(r"[;\n]", text or "")):
        code, equals, meaning = (part.strip().casefold() for part in entry.rpartition("="))
        if not (equals and meaning and (allowed is None or meaning in allowed)):
            raise InputError(f"{setting} cannot read '{entry.strip()}'. Write it as {example}.")
        parsed[code] = meaning
    return parsed


def listing(labels: Sequence[str], tally: np.ndarray, most: int = 20) -> str:
    """Returns the commonest labels with their counts in `tally`, for a message."""
    shown = ", ".join(f"'{labels[at] or 'NULL'}' ({tally[at]:,})" for at in ranks.highest(tally, most))
    more = np.count_nonzero(tally) - most
    return f"{shown} and {more:,} more" if more > 0 else shown


def _plain_digits(text: str) -> str:
    text = text.translate(_FULL_WIDTH)
    return _SPACED_THOUSANDS.sub("", text).replace("−", "-").removeprefix("$")


def _parse(table: Table, field: str, whole: bool) -> np.ndarray:
    cells = table[field].tolist()
    values = np.array([cell if isinstance(cell, (int, float)) else np.nan for cell in cells], float)
    written = ["" if isinstance(cell, (int, float)) else _plain_digits(as_text(cell)) for cell in cells]
    marks = {text: decimal_marks(text) for text in set(written) if not is_blank(text)}

    def refuse(chosen: set[str], problem: str) -> Exception:
        rows = np.array([text in chosen for text in written])
        return table.error(field, rows, f"'{as_text(cells[rows.argmax()])[:40]}' {problem}")

    unreadable = {text for text, possible in marks.items() if not possible}
    if unreadable:
        raise refuse(unreadable, "is not a number. Correct it or leave it empty, or choose another field.")
    certain = {possible for possible in marks.values() if len(possible) == 1}
    if len(certain) > 1:
        commas = {text for text, possible in marks.items() if possible == ","}
        raise refuse(commas, "has a decimal comma, but other values have a point. Use one of the two.")
    either = {text for text in marks if "." in text or "," in text}
    mark = certain.pop() if certain else _settle(either, table.decimal, whole)
    if mark is None:
        raise refuse(either, "could have a decimal mark or a thousands mark. Write it without the latter.")
    thousands = "," if mark == "." else "."
    parsed = {text: float(text.replace(thousands, "").replace(",", ".")) for text in marks}
    return np.where(np.isnan(values), [parsed.get(text, np.nan) for text in written], values)


def _settle(doubtful: set[str], file_mark: str | None, whole: bool) -> str | None:
    """The decimal mark of a column in which every value is like '1,234' or '1.234'."""
    points, commas = (any(mark in text for text in doubtful) for mark in ".,")
    if not doubtful or (whole and not points):
        return "."
    if whole and not commas:
        return "," if file_mark in (",", "?") else None
    return {"?": None, None: "."}.get(file_mark, file_mark)


def codes(table: Table, field: str) -> np.ndarray:
    """A column as the text by which rows are joined. Exports write 7 as '7.0' in any column that has a gap."""
    labels, rows = categories(table, field)
    return objects(re.sub(r"^(\d+)[.,]0{1,2}$", r"\1", label) for label in labels)[rows]


def rows_by_name(table: Table, field: str) -> dict[str, int]:
    """The row of each name in a reference table, in lower case. An empty or repeated name is an error."""
    keys = [text.casefold() for text in codes(table, field)]
    rows = {key: row for row, key in enumerate(keys)}
    bad = np.array([not key or rows[key] != row for row, key in enumerate(keys)])
    if bad.any():
        raise table.error(field, bad, "the name is empty or comes twice. Give each row a name of its own.")
    return rows


def commonest(values: np.ndarray) -> str:
    """The ten commonest of these texts with their counts, for a message."""
    labels, tally = np.unique(np.array(values, str), return_counts=True)
    return listing(labels.tolist(), tally, 10)
