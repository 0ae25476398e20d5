"""Names the format of a file that cannot be read as it is, and says what to do with it."""

from __future__ import annotations

import gzip
import re
import zlib
from pathlib import Path

from quakefire.core.base.errors import InputError

# By how a file starts.
_FORMATS = (
    (rb"PAR1", "a Parquet file, for which this installation has no driver. Convert it to a GeoPackage"),
    (rb"\xd0\xcf\x11\xe0", "in an old Microsoft Office format. Save it as .xlsx or .csv"),
    (rb"%PDF", "a PDF document. Export its table as .csv"),
    (rb"7z\xbc\xaf|Rar!", "a 7-Zip or RAR archive. Unpack it"),
    (
        rb"(?i)\s*<(!doctype )?html",
        "a web page, which a portal sends when a download fails. Download it again",
    ),
    (rb"[^\0\n<{]*[|;,\t][^\0\n]*\n", "a table as delimited text. Rename it to end in .csv"),
)


def unreadable(path: Path) -> InputError | None:
    """Returns an error that names the format of a file that could not be opened, if the format is known."""
    head = _head(path)
    found = next((text for start, text in _FORMATS if re.match(start, head)), None)
    packed = " It is packed with gzip, so unpack it first." if path.suffix.lower() == ".gz" else ""
    return InputError(f"'{path.name}' cannot be read: it is {found}.{packed}") if found else None


def refuse_misnamed(path: Path) -> None:
    """Raises InputError for GeoJSON in a file that is named as a table, as Microsoft's footprints are."""
    if re.search(r"\.(csv|txt)(\.gz)?$", path.name.lower()) and re.match(
        rb'\s*\{.*"Feature', _head(path), re.S
    ):
        unpack = "Unpack it, and rename" if path.suffix.lower() == ".gz" else "Rename"
        raise InputError(
            f"'{path.name}' holds lines of GeoJSON (GeoJSONSeq), and not a table. {unpack} it to end in .geojsonl."
        )


def _head(path: Path) -> bytes:
    try:
        with gzip.open(path) if path.suffix.lower() == ".gz" else path.open("rb") as file:
            return file.read(2000)
    except (OSError, EOFError, zlib.error):
        return b""
