"""Where results are kept: a folder for each run. Also how to tell that a file has changed."""

from __future__ import annotations

import hashlib
import re
from contextlib import suppress
from itertools import chain, count
from pathlib import Path

from qgis.core import QgsProject
from qgis.PyQt.QtCore import QStandardPaths

_LONGEST = 70  # Windows allows 260 characters for a whole path


def default_root() -> Path:
    """Returns the folder beside a saved project, or else among the user's documents."""
    documents = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation)
    return Path(QgsProject.instance().homePath() or documents or Path.home(), "QuakeFire")


def safe(title: str) -> str:
    """Returns a file name that every system takes."""
    name = re.sub(r"[^\w.,()-]+", " ", title).strip(" .") or "Result"
    if len(name) > _LONGEST:
        name = f"{name[: _LONGEST - 15].strip()} {name[-14:].strip()}"  # the report's number stands last
    return name


def unused(parent: Path, title: str, suffix: str = "") -> Path:
    """Returns a path with a safe name that no earlier run has."""
    endings = chain([""], (f" ({number})" for number in count(2)))
    paths = (parent / f"{safe(title)}{ending}{suffix}" for ending in endings)
    return next(path for path in paths if not path.exists())


def made(parent: Path, title: str) -> Path:
    """Returns a new, empty folder."""
    folder = unused(parent, title)
    folder.mkdir(parents=True)
    return folder


def remove_if_empty(folder: Path) -> None:
    """Removes the folder of a run that wrote nothing."""
    with suppress(OSError):
        folder.rmdir()


def stamp(path: str | Path) -> str:
    """Returns a text that changes when a file does, or '' if there is none."""
    try:
        facts = Path(path).stat()
    except OSError:
        return ""
    return f"{facts.st_size} {facts.st_mtime_ns}"


def content_digest(path: str | Path) -> str:
    """Returns a text that stands for a file's bytes wherever it is copied, or '' if it cannot be read."""
    try:
        return hashlib.sha256(Path(path).read_bytes()).hexdigest()[:16]
    except OSError:
        return ""


def digest(value: object) -> str:
    """Returns a short text that stands for plain values."""
    return hashlib.sha256(repr(value).encode()).hexdigest()[:16]
