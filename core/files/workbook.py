"""The cells of an .xlsx sheet. QGIS ships no Python reader, and GDAL's takes a title for the header."""

from __future__ import annotations

import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import Notices
from quakefire.core.files.access import Archive, read_bytes
from quakefire.core.files.markup import MOST_ELEMENTS, Element, parse_xml

Row = tuple[int, list[Any]]  # its number in the file, and its cells
Rows = list[Row]
_DATE_FORMATS = {*range(14, 18), 22, *range(27, 32), 36, *range(50, 59)}  # built in (ECMA-376, 18.8.30)
_NOT_FORMAT = re.compile(r'"[^"]*"|\[[^\]]*\]|[\\_*].')  # quoted text, colors and escapes
# Limits in proportion to the size of the packed file. A real workbook has about one element per byte or fewer.
_ELEMENTS_PER_BYTE = 5
_CELLS_PER_ELEMENT = 20  # the empty cells to the left of a value are not stored, but are filled in here


def sheet_rows(path: Path, sheet: str | None, notices: Notices) -> Rows:
    """The rows of the named sheet, or else of the first one that is not empty."""
    data = read_bytes(path)
    archive = Archive(path.name, data)
    most_elements = MOST_ELEMENTS + _ELEMENTS_PER_BYTE * len(data)

    def part(name: str) -> Element:
        return parse_xml(archive.read(name), path.name, most_elements)

    try:
        links = [link.attributes for link in part("xl/_rels/workbook.xml.rels").all("Relationship")]
        targets = {link["Id"]: "xl/" + link["Target"].removeprefix("/xl/") for link in links}
        sheets = {s.attributes["name"]: s.attributes["id"] for s in part("xl/workbook.xml").all("sheet")}
        shared = "xl/sharedStrings.xml"
        strings = [_text(item) for item in part(shared).all("si")] if shared in archive.members else []
        dates = _date_styles(part("xl/styles.xml")) if "xl/styles.xml" in archive.members else set()
        epoch = _epoch(part("xl/workbook.xml"))
        for name in [sheet] if sheet else sheets:
            found = _rows(part(targets[sheets[name]]), strings, dict.fromkeys(dates, epoch))
            rows = _within_limit(found, _CELLS_PER_ELEMENT * most_elements, path.name)
            if any(cells for _, cells in rows):
                if len(sheets) > 1 and not sheet:
                    notices.warn(
                        f"'{path.name}' has {len(sheets)} sheets; only '{name}' was read. To read another, give "
                        f"'{path.name}|layername=' and its name."
                    )
                return rows
    except InputError:
        raise
    except (LookupError, ValueError) as error:
        raise InputError(
            f"'{path.name}' is not a readable workbook. Save it again as .xlsx or .csv."
        ) from error
    return []


def sheet_names(path: Path) -> list[str]:
    """The names of a workbook's sheets, or none if it lists none."""
    archive, listing = Archive(path.name, read_bytes(path)), "xl/workbook.xml"
    sheets = parse_xml(archive.read(listing), path.name).all("sheet") if listing in archive.members else []
    return [sheet.attributes.get("name", "") for sheet in sheets]


def _date_styles(styles: Element) -> set[str]:
    """A date is stored as a number, and only its cell's style tells it from one."""
    formats = {str(number) for number in _DATE_FORMATS}
    for one in styles.all("numFmt"):
        if re.search("[dy]", _NOT_FORMAT.sub("", one.attributes.get("formatCode", "")), re.IGNORECASE):
            formats.add(one.attributes["numFmtId"])
    cells = styles.first("cellXfs")
    listed = cells.all("xf") if cells else ()
    return {str(at) for at, style in enumerate(listed) if style.attributes.get("numFmtId") in formats}


def _epoch(workbook: Element) -> datetime:
    options = workbook.first("workbookPr")
    from_1904 = options is not None and options.attributes.get("date1904") in ("1", "true")
    return datetime(1904, 1, 1) if from_1904 else datetime(1899, 12, 30)


def _as_date(days: float, epoch: datetime) -> str | float:
    """As ISO 8601 text."""
    try:
        moment = epoch + timedelta(seconds=round(days * 86_400))
    except OverflowError:
        return days
    return moment.isoformat(" ").removesuffix(" 00:00:00")


def _rows(sheet: Element, strings: list[str], epochs: dict[str, datetime]) -> Iterator[Row]:
    """`epochs` gives day zero for each style that shows a date."""
    for position, row in enumerate(sheet.all("row"), 1):
        cells: list[Any] = []
        for cell in row.all("c"):
            value = _value(cell, strings)
            if isinstance(value, (int, float)) and cell.attributes.get("s") in epochs:
                value = _as_date(value, epochs[cell.attributes["s"]])
            letters = re.match("[A-Z]{1,3}", cell.attributes.get("r", ""))
            if letters and value is not None:
                column = sum((ord(c) - 64) * 26**power for power, c in enumerate(reversed(letters[0])))
                cells += [None] * (column - 1 - len(cells))
            if value is not None or not letters:
                cells.append(value)
        yield int(row.attributes.get("r", position)), cells


def _within_limit(rows: Iterator[Row], most_cells: int, name: str) -> Rows:
    kept = []
    for row in rows:
        most_cells -= len(row[1])
        if most_cells < 0:
            raise InputError(
                f"'{name}' has values thousands of empty columns apart, so it was not read. "
                "Delete the empty columns and save it again."
            )
        kept.append(row)
    return kept


def _text(item: Element) -> str:
    """Plain or formatted text, without its guide to pronunciation (rPh)."""
    runs = [run for run in item.children if run.tag != "rPh"]
    return "".join(part.text for run in runs for part in [run, *run.all("t")] if part.tag == "t")


def _value(cell: Element, strings: list[str]) -> Any:
    kind, stored = cell.attributes.get("t", "n"), cell.first("v")
    if kind == "inlineStr":
        return "".join(map(_text, cell.all("is")))
    if stored is None or not stored.text:
        return None
    if kind == "s":
        return strings[int(stored.text)]
    if kind != "n":
        return stored.text
    number = float(stored.text)
    return int(number) if number.is_integer() and abs(number) < 2**53 else number
