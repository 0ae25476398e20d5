"""Where results are kept: a folder for each run, named for its earthquake and version."""

from __future__ import annotations

import re
from contextlib import suppress
from itertools import count
from pathlib import Path

from qgis.core import QgsProject
from qgis.PyQt.QtCore import QStandardPaths

_LONGEST = 70  # Windows allows 260 characters for a whole path


def default_root() -> Path:
    """Beside a saved project, else among the user's documents."""
    documents = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation)
    return Path(QgsProject.instance().homePath() or documents or Path.home(), "QuakeFire")


def short(event: str) -> str:
    """An algorithm's EVENT without its time: 'M 6.9, Loma Prieta, version 3'."""
    parts = [part for part in event.split(" · ") if not re.match(r"\d{4}-\d\d-\d\d", part)]
    return ", ".join(parts).replace("ShakeMap version", "version")


def unused(parent: Path, title: str, suffix: str = "") -> Path:
    """A name that every system takes and no earlier run has."""
    name = re.sub(r"[^\w.,()-]+", " ", title).strip(" .") or "Result"
    if len(name) > _LONGEST:
        name = f"{name[: _LONGEST - 15].strip()} {name[-14:].strip()}"  # the version stands last
    paths = (parent / f"{name}{f' ({n})' * (n > 1)}{suffix}" for n in count(1))
    return next(path for path in paths if not path.exists())


def made(parent: Path, title: str) -> Path:
    folder = unused(parent, title)
    folder.mkdir(parents=True)
    return folder


def renamed(folder: Path, title: str) -> Path:
    """The folder keeps its name if another program holds it."""
    with suppress(OSError):
        return folder.rename(unused(folder.parent, title))
    return folder


def remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()
