"""A shapefile's table with columns set. Its records have a fixed width, so the others are copied byte for byte."""

from __future__ import annotations

import codecs
import locale
import struct
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.progress import Progress
from quakefire.core.base.table import Columns

_HEADER = struct.Struct("<4sIHH20s")  # version and date, records, bytes of the header, bytes of a record
_FIELD = struct.Struct("<11sc4sBB14s")  # name, type, (unused), width, decimals
_END_OF_FIELDS, _END_OF_FILE = b"\r", b"\x1a"
_WIDTH, _DECIMALS, _TEXT_WIDTH = 24, 15, 80  # as GDAL makes them
LONGEST_TEXT = 254
_BLOCK_BYTES = 1 << 23


@dataclass
class _Field:
    descriptor: bytes
    old: slice  # where its value is in an old record
    width: int
    numeric: bool
    values: np.ndarray | None = None  # the distinct new values, as rows of bytes
    codes: np.ndarray | None = None  # and each written row's place among them


def beside(path: Path) -> Path:
    """The table of a shapefile."""
    return next(filter(Path.exists, map(path.with_suffix, (".dbf", ".DBF"))), path.with_suffix(".dbf"))


def codec_of(encoding: str) -> str | None:
    """Python's name for a layer's encoding, if it knows it."""
    try:
        return codecs.lookup(locale.getpreferredencoding(False) if encoding == "System" else encoding).name
    except LookupError:
        return None


def reads_as(path: Path, codec: str) -> bool:
    """Whether all the table's text can be decoded with this codec."""
    decoder = codecs.getincrementaldecoder(codec)()
    try:
        with path.open("rb") as file:
            file.seek(_HEADER.unpack(file.read(_HEADER.size))[2])
            while block := file.read(_BLOCK_BYTES):
                decoder.decode(block)
    except (OSError, UnicodeError, struct.error):
        return False
    return True


def rewrite(
    path: Path, copy: Path, ids: np.ndarray, columns: Columns, codec: str, progress: Progress
) -> None:
    """Writes `copy` with the columns set in the records `ids`, which rise. Fields grow to hold them."""
    with path.open("rb") as old, copy.open("wb") as new:
        start, records, header_bytes, old_width, rest = _HEADER.unpack(old.read(_HEADER.size))
        fields, tail = _fields(old.read(header_bytes - _HEADER.size))
        if path.stat().st_size < header_bytes + records * old_width or ids[-1] >= records:
            raise InputError(f"'{path.name}' lacks records, and was left as it is. Save it as a GeoPackage.")
        for name, column in columns.items():
            _set(fields, name, column, codec)
        width = 1 + sum(field.width for field in fields)
        described = b"".join(field.descriptor for field in fields) + tail
        if max(width, _HEADER.size + len(described)) > 0xFFFF:
            raise InputError(f"'{path.name}' has no room for more fields. Save it as a GeoPackage.")
        new.write(_HEADER.pack(start, records, _HEADER.size + len(described), width, rest) + described)
        step = _BLOCK_BYTES // width
        for first in range(0, records, step):
            progress(first / records)
            block = np.frombuffer(old.read(min(step, records - first) * old_width), np.uint8)
            rows = slice(*np.searchsorted(ids, [first, first + step]))
            new.write(_records(block.reshape(-1, old_width), fields, width, ids[rows] - first, rows))
        new.write(_END_OF_FILE)
    progress(1)


def _fields(header: bytes) -> tuple[list[_Field], bytes]:
    """The fields, and what follows them in the header."""
    fields, place = [], 1  # a record starts with its mark of deletion
    while len(header) >= _FIELD.size and header[:1] != _END_OF_FIELDS:
        descriptor, header = header[: _FIELD.size], header[_FIELD.size :]
        _, kind, _, width, _, _ = _FIELD.unpack(descriptor)
        fields.append(_Field(descriptor, slice(place, place + width), width, kind in b"NF"))
        place += width
    return fields, header or _END_OF_FIELDS


def _set(fields: list[_Field], name: str, column: np.ndarray, codec: str) -> None:
    label, numeric = name.encode(), column.dtype.kind == "f"
    names = [field.descriptor[:11].partition(b"\0")[0].strip() for field in fields]
    at = next((at for at, one in enumerate(names) if one.lower() == label.lower()), len(fields))
    if at == len(fields):
        fields.append(_Field(b"", slice(0, 0), 0 if numeric else _TEXT_WIDTH, numeric))
    field, label = fields[at], [*names, label][at]
    if numeric:
        distinct, field.codes = np.unique(np.where(np.isfinite(column), column, np.inf), return_inverse=True)
        cells = [b"" if value == np.inf else b"%.*f" % (_DECIMALS, value) for value in distinct.tolist()]
    else:
        places = {text: place for place, text in enumerate(dict.fromkeys(column.tolist()))}
        field.codes = np.fromiter(map(places.get, column.tolist()), np.int64, len(column))
        cells = [(text or "").encode(codec) for text in places]
    field.width = width = max(field.width, _WIDTH * numeric, *map(len, cells))
    if width > LONGEST_TEXT:
        raise InputError(f"A value of '{name}' is too long for a shapefile. Save the layer as a GeoPackage.")
    field.descriptor = _FIELD.pack(label, b"N" if numeric else b"C", b"", width, _DECIMALS * numeric, b"")
    padded = b"".join(cell.rjust(width) if numeric else cell.ljust(width) for cell in cells)
    field.values = np.frombuffer(padded, np.uint8).reshape(-1, width)


def _records(old: np.ndarray, fields: list[_Field], width: int, at: np.ndarray, rows: slice) -> bytes:
    """Blanks are NULL. Numbers stand to the right of their field, and text to the left."""
    new, place = np.full((len(old), width), ord(" "), np.uint8), 1
    new[:, 0] = old[:, 0]
    for field in fields:
        kept = old[:, field.old]
        left = place + (field.width - kept.shape[1]) * field.numeric
        new[:, left : left + kept.shape[1]] = kept
        if field.values is not None and field.codes is not None:
            new[at, place : place + field.width] = field.values[field.codes[rows]]
        place += field.width
    return new.tobytes()
