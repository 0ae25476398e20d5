"""Writes a file beside its destination and then moves it into place, so that it is whole or absent."""

from __future__ import annotations

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from quakefire.core.base.errors import InputError

HIDDEN_PREFIX = ".quakefire-"


@contextmanager
def replacing(destination: str | os.PathLike[str]) -> Iterator[Path]:
    """Yields a path to write one file to. That file replaces `destination` if the block ends without an error.

    Raises InputError if the folder cannot be written, and OSError if the write or the move fails.
    """
    target = Path(destination).resolve()
    folder = hidden_folder(target.parent)
    try:
        staged = folder / target.name
        yield staged
        flush(staged)
        if target.exists():
            shutil.copymode(target, staged)
        os.replace(staged, target)
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def write_bytes(destination: str | os.PathLike[str], data: bytes) -> None:
    """Replaces the file with `data`, or leaves it as it was."""
    with replacing(destination) as path:
        path.write_bytes(data)


def write_text(destination: str | os.PathLike[str], text: str) -> None:
    """Replaces the file with `text` in UTF-8, or leaves it as it was."""
    with replacing(destination) as path:
        path.write_text(text, "utf-8")


def flush(path: Path) -> None:
    """Waits until the file is on the disk. A network drive may report that it is full only now."""
    with path.open("r+b") as file:
        os.fsync(file)


def hidden_folder(parent: Path) -> Path:
    """Makes and returns an empty hidden folder in `parent`. Raises InputError if it cannot."""
    # On Windows, tempfile's folders keep their files private to the owner, and it can retry for hours.
    folder = parent / f"{HIDDEN_PREFIX}{secrets.token_hex(6)}"
    try:
        # Root may write anywhere, but the folder was marked for a reason. On Windows the mark means nothing.
        if os.name == "posix" and not parent.stat().st_mode & 0o222:
            raise PermissionError(0, "it is read-only")
        folder.mkdir()
    except OSError as error:
        raise InputError(
            f"Nothing can be written in the folder '{parent}' ({error.strerror}). Choose another folder."
        ) from error
    return folder
