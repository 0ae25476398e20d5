"""Finds out whether a file can be replaced, and waits briefly for whoever holds it."""

from __future__ import annotations

import os
import sqlite3
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from quakefire.core.base.errors import InputError
from quakefire.core.files.atomic import HIDDEN_PREFIX
from quakefire.layers.geopackage import DATABASES, connect
from quakefire.layers.write.open_layers import wait_for_files

_WAITS_S = (0.1, 0.4, 1.5)  # a map, or a virus scanner, soon lets go of a file


def locked(path: Path) -> InputError:
    """The error for a file that another program holds."""
    return InputError(
        f"'{path}' is locked by another program, and was left as it is. Close it there and run again."
    )


def with_retries(attempt: Callable[[], None]) -> None:
    """Repeats an attempt that raises InputError for about two seconds, and then lets the error through."""
    for wait in _WAITS_S:
        try:
            return attempt()
        except InputError:
            wait_for_files(wait)
    return attempt()


def move(source: Path, target: Path) -> None:
    """Renames a file over another. Raises InputError if either stays locked."""
    with_retries(partial(_rename, source, target))


def check_replaceable(files: list[Path]) -> None:
    """Raises InputError if another program holds one of the files."""
    for path in filter(Path.exists, files):
        check_database_unlocked(path)
        # A program that kept a replaced database open would go on saving its edits to the deleted file.
        if path.suffix.lower() in DATABASES and _is_open_in_another_process(path):
            raise locked(path)
        # Windows refuses to give an open file even its own name.
        if path.exists():
            _rename(path, path)


def check_database_unlocked(path: Path) -> None:
    """Raises InputError if the file is a database that another connection is writing to."""
    if path.suffix.lower() in DATABASES:
        try:
            with connect(path, "rw") as database:
                database.execute("PRAGMA busy_timeout = 200")
                database.execute("BEGIN EXCLUSIVE")
        except sqlite3.Error as error:
            if "locked" in str(error):
                raise locked(path) from error


def _rename(source: Path, target: Path) -> None:
    try:
        os.replace(source, target)
    except PermissionError as error:
        raise locked(source if target.parent.name.startswith(HIDDEN_PREFIX) else target) from error


def _is_open_in_another_process(path: Path) -> bool:
    """An idle connection holds no lock, but Linux lists the files that the user's processes have open."""
    wanted = str(path.resolve())
    for process in Path("/proc").glob("[0-9]*"):
        if process.name == str(os.getpid()):
            continue
        # A process may end, or close a file, while we look.
        with suppress(OSError):
            for descriptor in os.listdir(process / "fd"):
                with suppress(OSError):
                    if os.readlink(f"{process}/fd/{descriptor}") == wanted:
                        return True
    return False
