"""Files appear at their destinations only once every output of a run is whole."""

from __future__ import annotations

import os
import secrets
import shutil
import sqlite3
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, Optional

from quakefire.core.base.errors import InputError
from quakefire.layers import gdal_io
from quakefire.layers.geopackage import connect
from quakefire.layers.styles import Style
from quakefire.layers.write.open_layers import OpenLayers, wait_for_files

# Files that go with the old data and would be misread with the new.
_COMPANIONS = {
    ".gpkg": (".gpkg-wal", ".gpkg-shm", ".gpkg-journal"),
    ".shp": (".shx", ".dbf", ".cpg", ".qix", ".sbn", ".sbx", ".qpj", ".prj"),
    ".csv": (".csvt",),
    ".gml": (".gfs",),
    ".tif": (".tif.aux.xml", ".tif.ovr", ".tif.msk", ".aux"),
    ".tiff": (".tiff.aux.xml", ".tiff.ovr", ".tiff.msk", ".aux"),
}
Place = tuple[Path, Optional[str]]  # a file, and one layer of it or all
_WAITS_S = (0.1, 0.4, 1.5)  # a map, or a virus scanner, soon lets go of a file


class Staging:
    """Write to the paths that `file` and `layer` give, then `commit`. Always `discard` at the end."""

    def __init__(self, context: Any = None) -> None:
        self.open_layers = OpenLayers(context)
        self._folders: list[Path] = []
        self._files: list[tuple[Path, Path]] = []
        self._layers: list[tuple[Path, Path, str]] = []
        self._after: list[Callable[[], None]] = []
        self._inputs: list[Place] = []
        self._expected: list[Place] = []
        self._staged: list[Place] = []

    def protect(self, path: Path | None, layer: str | None = None) -> None:
        """Marks an input, which no output may replace."""
        if path is not None:
            self._inputs.append((path.resolve(), layer))
            for place in self._expected:
                _refuse_clash(place, self._inputs[-1:], [])

    def expect(self, target: Path, layer: str | None = None) -> None:
        """Names an output before the work, so that whatever would stop it stops the run now."""
        place = (target.resolve(), layer)
        _refuse_clash(place, self._inputs, self._expected)
        self._expected.append(place)
        self.check(*place)

    def check(self, path: Path, layer: str | None = None, in_place: bool = False) -> None:
        """Fails if the file could not be replaced, or a database's layer changed in place."""
        self.check_folder(path.parent)
        if not path.exists():
            return
        in_place = in_place or bool(layer)
        files = [path] if in_place else _family(path)
        for file in files:
            if file.is_dir() or not (os.access(file, os.W_OK) and file.stat().st_mode & 0o222):
                raise InputError(
                    f"'{file}' is read-only or a folder, and was left as it is. Choose another file."
                )
        self.open_layers.check_not_edited(files, layer)
        attempt = partial(_try_writing, path) if in_place else partial(_try_replacing, files)
        try:
            attempt()
        except InputError:
            # The holder may be one of our own layers, which can let go.
            self.open_layers.while_closed(files, partial(_patiently, attempt), layer, same_rows=True)

    def check_folder(self, folder: Path) -> None:
        """By making a folder in it, since Windows does not tell what its access lists allow."""
        _new_folder(
            next(one for one in (folder, *folder.parents) if one.exists() or one == one.parent)
        ).rmdir()

    def file(self, target: Path) -> Path:
        """Where to write a file that will replace `target`. Files written beside it go along."""
        staged = self._stage(target, None)
        self._files.append((staged, target.resolve()))
        return staged

    def layer(self, target: Path, name: str) -> Path:
        """Where to write a GeoPackage whose layer `name` will be added to `target`."""
        staged = self._stage(target, name)
        self._layers.append((staged, target.resolve(), name))
        return staged

    def scratch(self) -> Path:
        """A folder for files that nobody keeps."""
        self._folders.append(Path(tempfile.mkdtemp(prefix="quakefire-")))
        return self._folders[-1]

    def beside(self, path: Path) -> Path:
        """A path of the same name on the same disk, so that a rename puts it in place."""
        path.parent.mkdir(parents=True, exist_ok=True)
        self._folders.append(_new_folder(path.parent))
        return self._folders[-1] / path.name

    def after_commit(self, action: Callable[[], None]) -> None:
        self._after.append(action)

    def restyle(self, target: Path, layer: str | None, style: Style) -> None:
        """For the layers that show the target's last result."""
        if target.exists():
            self.after_commit(partial(self.open_layers.restyle, target, layer, style))

    def commit(self) -> None:
        moved: list[tuple[Path, Path]] = []
        replaced = [file for _, target in self._files for file in _family(target)]

        def move(source: Path, target: Path) -> None:
            replace(source, target)
            moved.append((source, target))

        def undo() -> None:
            while moved:
                replace(*reversed(moved.pop()))

        def move_files() -> None:
            try:
                for staged, target in self._files:
                    fresh, old = list(staged.parent.iterdir()), _new_folder(staged.parent)
                    for path in {*_family(target), *(target.with_name(file.name) for file in fresh)}:
                        if path.exists():
                            move(path, old / path.name)
                    for file in fresh:
                        move(file, target.with_name(file.name))
            except BaseException:
                undo()
                raise

        self.open_layers.while_closed(replaced, move_files)
        try:
            for staged, target, name in self._layers:
                if target.exists():
                    gdal_io.copy_layer(staged, target, name)
                    self.open_layers.while_closed([target], lambda: None, name)
                else:
                    move(staged, target)
        except BaseException:
            self.open_layers.while_closed(replaced, undo)
            raise
        for action in self._after:
            action()

    def discard(self) -> None:
        for folder in self._folders:
            shutil.rmtree(folder, ignore_errors=True)

    def _stage(self, target: Path, layer: str | None) -> Path:
        place = (target.resolve(), layer)
        if place not in self._expected:
            self.expect(*place)
        _refuse_clash(place, [], self._staged)
        self._staged.append(place)
        return self.beside(place[0])


def _refuse_clash(output: Place, inputs: list[Place], outputs: list[Place]) -> None:
    path, layer = output

    def clashes(others: list[Place]) -> bool:
        same_file = (name for other, name in others if other == path)
        return any(not (name and layer) or name.lower() == layer.lower() for name in same_file)

    if clashes(inputs):
        raise InputError(f"The output '{path}' would replace an input. Choose another file or layer name.")
    if clashes(outputs):
        raise InputError(f"Two outputs would both be written to '{path}'. Give each its own file or layer.")


def replace(source: Path, target: Path) -> None:
    _patiently(partial(_rename, source, target))


def _rename(source: Path, target: Path) -> None:
    try:
        os.replace(source, target)
    except PermissionError as error:
        raise _locked(source if target.parent.name.startswith(".quakefire-") else target) from error


def _patiently(attempt: Callable[[], None]) -> None:
    for wait in _WAITS_S:
        try:
            return attempt()
        except InputError:
            wait_for_files(wait)
    return attempt()


def _try_replacing(files: list[Path]) -> None:
    """Windows refuses to give an open file even its own name."""
    _try_writing(files[0])
    for path in filter(Path.exists, files):
        _rename(path, path)


def _try_writing(path: Path) -> None:
    if path.suffix.lower() in (".gpkg", ".sqlite"):
        try:
            with connect(path, "rw") as database:
                database.execute("PRAGMA busy_timeout = 200")
                database.execute("BEGIN EXCLUSIVE")
        except sqlite3.Error as error:
            if "locked" in str(error):
                raise _locked(path) from error


def _locked(path: Path) -> InputError:
    return InputError(
        f"'{path}' is locked by another program, and was left as it is. Close it there and run again."
    )


def _family(path: Path) -> list[Path]:
    """The file and its companions, as far as they exist."""
    return list(filter(Path.exists, [path, *map(path.with_suffix, _COMPANIONS.get(path.suffix.lower(), ()))]))


def _new_folder(parent: Path) -> Path:
    """Not by mkdtemp: on Windows its files stay their owner's alone, and it can retry for hours."""
    folder = parent / f".quakefire-{secrets.token_hex(6)}"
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
