"""A file or an archive member by name, within the size limits."""

from __future__ import annotations

import io
import lzma
import zipfile
import zlib
from pathlib import Path, PurePosixPath

from quakefire.core.base import limits
from quakefire.core.base.errors import InputError

_ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError, ValueError)


def read_bytes(path: Path) -> bytes:
    """The whole file. Raises InputError if it cannot be read or is over the size limit."""
    try:
        limits.check_bytes(path.name, path.stat().st_size)
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read '{path}': {error.strerror}. Check the path.") from error


class Archive:
    """A ZIP file whose members are checked before any is unpacked."""

    def __init__(self, name: str, data: bytes) -> None:
        self.name = name
        try:
            self._zip = zipfile.ZipFile(io.BytesIO(data))
        except _ZIP_FAULTS as error:
            raise self._damaged() from error
        members = self._zip.infolist()
        limits.check_size(f"'{self.name}'", len(members), limits.ARCHIVE_MEMBERS, "files", "Unpack it.")
        for member in members:
            inner = PurePosixPath(member.filename.replace("\\", "/"))
            if inner.is_absolute() or ".." in inner.parts or ":" in member.filename:
                raise InputError(
                    f"'{self.name}' holds the path '{member.filename}', which leads outside the archive. "
                    "It was not opened; get the file again from its publisher."
                )
            limits.check_bytes(f"{self.name}/{member.filename}", member.file_size)
        self.members = [name for name in self._zip.namelist() if not name.startswith("__MACOSX")]

    def read(self, member: str) -> bytes:
        """The unpacked bytes of one of `members`."""
        try:
            # The stated size has passed the limit; the packed data may hold more than it.
            with self._zip.open(member) as stream:
                return stream.read(self._zip.getinfo(member).file_size + 1)
        except (KeyError, *_ZIP_FAULTS) as error:
            raise self._damaged() from error

    def _damaged(self) -> InputError:
        return InputError(
            f"'{self.name}' is damaged, encrypted or of another kind. Download or save it again."
        )
