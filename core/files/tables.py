"""CSV files and workbooks as people save them."""

from __future__ import annotations

import codecs
import csv
import re
from collections import Counter, deque
from collections.abc import Iterable
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np

from quakefire.core.base import limits
from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import Notices, count
from quakefire.core.base.table import Table, objects, plain_name
from quakefire.core.base.values import as_text, decimal_marks, is_blank
from quakefire.core.files.access import read_bytes
from quakefire.core.files.formats import refuse_misnamed
from quakefire.core.files.packed import Block, lines_of, pack
from quakefire.core.files.workbook import Row, Rows, sheet_rows

SUFFIXES = (".csv", ".tsv", ".psv", ".txt", ".xlsx")
RESOURCES = Path(__file__).resolve().parents[2] / "resources"
_SAMPLE = 200  # rows from which the layout is judged
_MOST_NAMED = 5  # repeated column names that get a warning each
_FOOTER = re.compile(r"(?:(?:grand )?totals?|sum):?|```", re.IGNORECASE)
_UNIT = re.compile(
    r"[(\[]?(%g?|g|deg(rees?)?|°|dd|(sq\.? ?)?(k?m|cm|mm|ft|mi|in)(\^?2|²|/s)?"
    r"|mph|km/h|kph|kts?|knots|years?|count|people|usd|\$)[)\]]?",
    re.IGNORECASE,
)
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def read_table(path: str | Path, notices: Notices, sheet: str | None = None) -> Table:
    """A CSV file or a sheet of a workbook, without its titles, row of units and totals.

    Cells stay as they are written, so that ids keep their zeros; `core.base.values` makes them numbers.
    """
    path = Path(path)
    if path.suffix.lower() == ".xlsx":
        rows = [row for row in sheet_rows(path, sheet, notices) if _extent(row[1])]
        blocks: list[Block] = []
        delimiter = comments = ""
    else:
        refuse_misnamed(path)
        rows, blocks, delimiter, comments = _text_rows(read_text(path, notices), path.name)
    if not rows:
        raise InputError(f"'{path.name}' is empty. Give a table with a header row and data.")
    limits.check_features(path.name, len(rows) + sum(len(block.numbers) for block in blocks))
    title, header, units, rows = _split_header(rows, path.name, notices)
    rows = _without_footer(rows, path.name, notices)
    # The rows before and after the packed blocks.
    first = [row for row in rows if not blocks or row[0] < blocks[0].numbers[0]]
    last = rows[len(first) :]
    wide = (row for block in blocks if len(block.columns) > len(header) for row in block.rows())
    _refuse_unnamed_values(chain(first, wide, last), len(header), path.name)
    position = {name: at for at, name in enumerate(header)}

    def load(field: str) -> np.ndarray:
        at = position[field]
        return objects(chain(_column(first, at), *(block.column(at) for block in blocks), _column(last, at)))

    numbers = np.concatenate([_numbers(first), *(block.numbers for block in blocks), _numbers(last)])
    table = Table(path.name, header, len(numbers), load, None, numbers, "row", _decimal_mark(rows, delimiter))
    table.units, table.title = units, f"{comments} {title}".strip()
    table.folder = path.parent
    return table


def bundled_table(name: str) -> Table:
    """A table of resources/tables. Its leading '#' lines name its source."""
    return read_table(RESOURCES / "tables" / name, Notices())


def read_text(path: Path, notices: Notices) -> str:
    """A text file in UTF-8, UTF-16, UTF-32 or Windows-1252."""
    data = read_bytes(path)
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), "utf-8")
    head = data[:2000]
    if encoding == "utf-8" and head.count(0) > len(head) / 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if not encoding.startswith("utf-8"):
            raise InputError(f"'{path.name}' is damaged {encoding.upper()} text. Save it again.") from error
        text = _in_code_page(data.removeprefix(codecs.BOM_UTF8), path.name, notices)
    if "\0" in text:
        raise InputError(f"'{path.name}' is not a text file. Save the table as .csv or .xlsx.")
    return text.rstrip("\x1a")


def _in_code_page(data: bytes, name: str, notices: Notices) -> str:
    """Text that is not UTF-8. Western accents stand alone among plain letters, and other scripts come in runs."""
    runs = re.findall(rb"[\x80-\xff]+", data[:1_000_000])
    if sum(len(run) for run in runs if len(run) > 2) <= sum(map(len, runs)) / 3:
        notices.assume(
            f"'{name}' is not UTF-8 and was read as Windows-1252. If accented letters look wrong, save it as UTF-8."
        )
        return data.decode("cp1252", errors="replace")
    japanese = data.decode("cp932", errors="replace")
    # Chinese, Korean and Cyrillic text rarely has these bytes, which start most letters of Shift-JIS.
    is_japanese = "\ufffd" not in japanese and re.search(rb"[\x82-\x9f]", data)
    notices.warn(
        f"'{name}' is in another encoding than UTF-8, such as Shift-JIS, GBK or Windows-1251. It was read as "
        f"{'Shift-JIS' if is_japanese else 'Windows-1252'}, so its names may be garbled. Save it as UTF-8."
    )
    return japanese if is_japanese else data.decode("cp1252", errors="replace")


def _column(rows: Rows, at: int) -> list[Any]:
    return [cells[at] if at < len(cells) and cells[at] != "" else None for _, cells in rows]


def _numbers(rows: Rows) -> np.ndarray:
    return np.array([number for number, _ in rows], np.int64)


def _refuse_unnamed_values(rows: Iterable[Row], columns: int, name: str) -> None:
    for number, cells in rows:
        if len(cells) > columns and _extent(cells) > columns:
            raise InputError(
                f"'{name}', row {number}: {_extent(cells)} values under {columns} column names. "
                "Name every column, and put quotes around values that hold the separator."
            )


def _text_rows(text: str, name: str) -> tuple[Rows, list[Block], str, str]:
    """The rows at both ends, the blocks between them, the separator and the comments above. No blank rows."""
    # Comments and Excel's "sep=" line become empty rows, which keeps the row numbers true.
    preamble = re.match(r"(?:(?:# [^\r\n]*|#|sep=.|[ \t]*)(?:\r\n|\n|\r))*", text)
    leading = preamble[0] if preamble else ""
    comments = leading.splitlines()
    skipped = len(comments)
    text = text[len(leading) :]
    # The limit is the whole process's, and is only ever raised. The size of a file has a limit of our own.
    csv.field_size_limit(max(csv.field_size_limit(), min(len(text), 2**31 - 1)))

    def reader(source: str, delimiter: str, strict: bool = False) -> Any:
        return csv.reader(lines_of(source), delimiter=delimiter, skipinitialspace=True, strict=strict)

    def evenness(delimiter: str) -> tuple[float, int]:
        # A share, because a wrong separator splits a quoted cell of several lines into more rows.
        sample = [len(row) for row in islice(reader(text[:100_000], delimiter), _SAMPLE) if row]
        widths = [width for width in sample if width > 1]
        return len(widths) / max(len(sample), 1), max(Counter(widths).values(), default=0)

    try:
        # On a tie the comma loses: it may be the decimal mark.
        # NFIRS separates its many fields with carets, but a single one may be part of 'm^2'.
        delimiter = max("\t;,|^" if re.match(r"(.*?\^){3}", text[:2000]) else "\t;,|", key=evenness)
        delimiter = delimiter if evenness(delimiter)[0] else ","
        lines = reader(text, delimiter)
        filled = ((skipped + lines.line_num, cells) for cells in lines if "".join(cells).strip())
        rows, blocks = pack(filled, 2 * _SAMPLE)
        if comments and rows:
            heading: list[str] = next(reader(comments[-1], delimiter), [])
            rows = [*_commented_header(heading, skipped, rows), *rows]
        # An unclosed quote would swallow every row after it.
        if rows and rows[-1][1] and "\n" in rows[-1][1][-1]:
            deque(reader(text, delimiter, strict=True), maxlen=0)
    except csv.Error as error:
        raise InputError(f"'{name}' cannot be read as CSV ({error}). Look for an unclosed quote.") from error
    return rows, blocks, delimiter, leading


def _commented_header(cells: list[str], number: int, rows: Rows) -> Rows:
    """The last comment is the header where it is as wide as the rows and they start with no header of their own."""
    first = rows[0][1]
    if len(cells) != len(first) or len(cells) < 2 or not cells[0].startswith("# "):
        return []
    if any(decimal_marks(cell.strip()) for cell in first):
        # In '# of units' the mark is part of the name.
        return [(number, [cells[0] if cells[0].startswith("# of ") else cells[0][2:], *cells[1:]])]
    return []


def _extent(cells: list[Any]) -> int:
    """How many columns a row reaches into."""
    return next((end for end in range(len(cells), 0, -1) if as_text(cells[end - 1])), 0)


def _split_header(rows: Rows, name: str, notices: Notices) -> tuple[str, list[str], dict[str, str], Rows]:
    """The title, the names, what a row of units says of each, and the data."""
    filled = [sum(bool(as_text(cell)) for cell in cells) for _, cells in rows[:_SAMPLE]]
    extents = [_extent(cells) for _, cells in rows[:_SAMPLE]]
    usual = Counter(extent for extent, n in zip(extents, filled) if n > 1)
    width = max(usual, key=lambda extent: (usual[extent], extent), default=1)
    at = next((i for i, n in enumerate(filled) if extents[i] >= width and n >= min(width, 2)), 0)
    names = [as_text(cell) for cell in rows[at][1][: extents[at]]]
    if all(decimal_marks(text) for text in names if text):
        raise InputError(
            f"'{name}', row {rows[at][0]}: no column names above the numbers. Name every column."
        )
    if at:
        notices.info(f"Skipped {count(at, 'title row')} above the column names of '{name}'.")
    body, units = rows[at + 1 :], []
    if body and plain_name(names[0]) == "geoid" and as_text(body[0][1][0]).casefold() in ("geography", "id"):
        notices.info(f"'{name}': the census's second header row was skipped.")
        body = body[1:]
    elif _is_row_of_units(body):
        written = ", ".join(filter(None, map(as_text, body[0][1])))[:80]
        notices.correct(f"'{name}', row {body[0][0]}: it holds units or labels ({written}), and was skipped.")
        units, body = [as_text(cell) for cell in body[0][1]], body[1:]
    header = _distinct_names(names, name, notices)
    title = " ".join(as_text(cell) for _, cells in rows[:at] for cell in cells)
    return title, header, dict(zip(header, units)), body


def _distinct_names(names: list[str], file: str, notices: Notices) -> list[str]:
    """The column names, with the column's number added to an empty or a repeated one."""
    header: list[str] = []
    taken: set[str] = set()
    renamed = []
    for position, text in enumerate(names, 1):
        wanted = label = text or f"field_{position}"
        while label.casefold() in taken:
            label = f"{label}_{position}"
        if label != wanted:
            renamed.append((wanted, label))
        header.append(label)
        taken.add(label.casefold())
    for text, label in renamed[:_MOST_NAMED]:
        notices.warn(
            f"'{file}' has two columns named '{text}'; the second was read as '{label}'. Rename one of them."
        )
    if len(renamed) > _MOST_NAMED:
        notices.warn(
            f"'{file}' repeats the names of {count(len(renamed) - _MOST_NAMED, 'more column')}, and each was "
            "read with its number added. Give every column a name of its own."
        )
    return header


def _is_row_of_units(body: Rows) -> bool:
    """Whether the first row has no number, but words over columns of numbers."""
    if len(body) < 2:
        return False
    first = [as_text(cell) for cell in body[0][1]]
    if any(map(decimal_marks, first)):
        return False
    if not "".join(first).strip("-–—:"):
        return True
    over_numbers = []
    for at, text in enumerate(first):
        below = [as_text(cells[at]) for _, cells in body[1:_SAMPLE] if at < len(cells)]
        filled = [cell for cell in below if not is_blank(cell)]
        if not is_blank(text) and filled and 2 * sum(map(bool, map(decimal_marks, filled))) > len(filled):
            over_numbers.append(text)
    return len(set(over_numbers)) > 1 or any(map(_UNIT.fullmatch, over_numbers))


def _without_footer(rows: Rows, name: str, notices: Notices) -> Rows:
    """A row of totals would count everything twice."""
    while len(rows) > 1:
        number, cells = rows[-1]
        first = next(filter(None, map(as_text, cells)), "")
        if not _FOOTER.fullmatch(first):
            break
        notices.warn(
            f"'{name}', row {number}: '{first}' was taken for the table's footer, so the row was skipped. "
            "If it is data, give it another name."
        )
        rows = rows[:-1]
    return rows


def _decimal_mark(rows: Rows, delimiter: str) -> str | None:
    cells = (cell.strip() for _, row in rows[:_SAMPLE] for cell in row if isinstance(cell, str))
    certain = {marks for marks in map(decimal_marks, cells) if len(marks) == 1}
    if len(certain) == 1:
        return certain.pop()
    return "?" if delimiter == ";" else None
