"""The one path by which every output of a run reaches its destination.

Outputs are written to hidden folders beside their destinations. `Staging.commit` then puts all of them in place,
and takes all of them back if one fails.
"""

from __future__ import annotations

import os
import shutil
import tempfile
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsVectorFileWriter

from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import Notices
from quakefire.core.files import atomic
from quakefire.layers.styles import Style
from quakefire.layers.write import databases, locks
from quakefire.layers.write.open_layers import OpenLayers
from quakefire.layers.write.protection import Inputs, Place, companions, existing

_STYLE = ".qml"


@dataclass(frozen=True)
class _StagedFile:
    """`staged` and the files written beside it will take the place of `target` and its companions."""

    staged: Path
    target: Path
    # Only for a new version of an input, whose companions stay. It raises if the input has changed meanwhile.
    check_unchanged: Callable[[], None] | None = None

    def parts(self) -> list[Path]:
        """The other files that were written, such as a shapefile's table and style."""
        return sorted(file for file in self.staged.parent.iterdir() if file != self.staged)

    def old_parts(self) -> list[Path]:
        """The existing files, other than the target, that this output replaces or makes stale."""
        stale = [] if self.check_unchanged else companions(self.target)
        replaced = filter(Path.exists, (self.target.with_name(part.name) for part in self.parts()))
        return sorted({*stale, *replaced})


class Staging:
    """Write to the paths that `file` and `layer` give, and then `commit`. Always `discard` at the end."""

    def __init__(self, context: Any = None, notices: Notices | None = None) -> None:
        self.open_layers = OpenLayers(context)
        self.inputs = Inputs()
        self._notices = Notices() if notices is None else notices
        self._folders: list[Path] = []
        self._files: list[_StagedFile] = []
        self._layers: dict[Path, dict[str, Path]] = {}  # staged files, by database and layer name
        self._external: list[Callable[[], None]] = []
        self._restyles: list[Callable[[], None]] = []
        self._expected: list[Place] = []
        self._staged: list[Place] = []

    def protect(self, path: Path | None, layer: str | None = None) -> None:
        """Marks a file that the run reads although no parameter names it, so that no output replaces it."""
        if path is not None:
            self.inputs.add_file(path, layer)

    def expect(self, target: Path, layer: str | None = None) -> None:
        """Names an output before the work, so that whatever would stop it stops the run now."""
        place = Place(target.resolve(), layer)
        self.inputs.refuse(place, [] if layer else companions(place.path))
        _refuse_repeat(place, self._expected)
        if place.path.suffix.lower() == ".dbf" and existing(place.path, (".shp",)):
            raise InputError(
                f"'{place.path}' is the table of a shapefile, and was left as it is. Choose another file name."
            )
        self._expected.append(place)
        self.check_writable(place.path, layer)

    def check_writable(self, path: Path, layer: str | None = None, in_place: bool = False) -> None:
        """Raises InputError if the file could not be replaced, or a database's layer changed in place."""
        self.check_folder(path.parent)
        in_place = in_place or bool(layer)
        files = list(filter(Path.exists, [path] if in_place else [path, *companions(path)]))
        if not files:
            return
        for file in files:
            if file.is_dir() or not (os.access(file, os.W_OK) and file.stat().st_mode & 0o222):
                raise InputError(
                    f"'{file}' is read-only or a folder, and was left as it is. Choose another file."
                )
        self.open_layers.check_not_edited(files, layer)
        check_database = partial(locks.check_database_unlocked, path)
        attempt = check_database if in_place else partial(locks.check_replaceable, files)
        try:
            attempt()
        except InputError:
            # The holder may be one of our own layers, which can let go.
            self.open_layers.while_closed(files, partial(locks.with_retries, attempt), layer, same_rows=True)

    def check_folder(self, folder: Path) -> None:
        """Raises InputError unless a folder can be made there. Windows does not tell what it would allow."""
        nearest = next(one for one in (folder, *folder.parents) if one.exists() or one == one.parent)
        atomic.hidden_folder(nearest).rmdir()

    def file(self, target: Path) -> Path:
        """Returns where to write a file that will replace `target`. Files written beside it go along."""
        staged = self._stage(target, None)
        self._files.append(_StagedFile(staged, target.resolve()))
        return staged

    def layer(self, target: Path, name: str) -> Path:
        """Returns where to write a database whose layer `name` will be added to the database `target`."""
        staged = self._stage(target, name)
        self._layers.setdefault(target.resolve(), {})[name] = staged
        return staged

    def new_version(self, path: Path, check_unchanged: Callable[[], None]) -> Path:
        """Returns where to write a changed copy of an input. The check runs just before it takes its place."""
        staged = self._hidden_folder(path.parent) / path.name
        self._files.append(_StagedFile(staged, path, check_unchanged))
        return staged

    def external(self, write: Callable[[], None]) -> None:
        """Adds a write that cannot be taken back, such as a table on a server. It is done last."""
        self._external.append(write)

    def scratch(self) -> Path:
        """Returns a folder for files that nobody keeps."""
        self._folders.append(Path(tempfile.mkdtemp(prefix="quakefire-")))
        return self._folders[-1]

    def restyle(self, target: Path, layer: str | None, style: Style) -> None:
        """After the commit, gives the style to the open layers that show the target's last result."""
        if target.exists():
            self._restyles.append(partial(self.open_layers.restyle, target, layer, style))

    def commit(self) -> None:
        """Puts everything that was staged since the last commit in place, or raises and changes nothing."""
        files, layers, external, restyles = self._files, self._layers, self._external, self._restyles
        self._files, self._layers, self._external, self._restyles = [], {}, [], []
        self._prepare(files, layers)
        replaced = [path for file in files for path in (file.target, *file.old_parts()) if path.exists()]
        same_rows = all(file.check_unchanged for file in files)
        while_closed = partial(self.open_layers.while_closed, replaced, same_rows=same_rows)
        undo_moves = ExitStack()
        undo_layers = ExitStack()

        def move_files() -> None:
            locks.with_retries(partial(locks.check_replaceable, replaced))
            try:
                for file in files:
                    self._move_into_place(file, undo_moves)
            except BaseException:
                # Before the layers open their files again.
                self._roll_back(undo_moves)
                raise

        try:
            while_closed(move_files)
            databases.add_layers(layers, undo_layers, self._hidden_folder, last_step=not external)
            for write in external:
                write()
        except BaseException:
            try:
                self._roll_back(undo_layers)
            finally:
                while_closed(partial(self._roll_back, undo_moves))
            raise
        for target, names in layers.items():
            for name in names:
                self.open_layers.refresh(target, name)
        for restyle in restyles:
            restyle()

    def discard(self) -> None:
        """Deletes the hidden folders, with whatever was not committed and the files that were replaced."""
        for folder in self._folders:
            shutil.rmtree(folder, ignore_errors=True)

    def _stage(self, target: Path, layer: str | None) -> Path:
        place = Place(target.resolve(), layer)
        if place not in self._expected:
            self.expect(target, layer)
        _refuse_repeat(place, self._staged)
        self._staged.append(place)
        place.path.parent.mkdir(parents=True, exist_ok=True)
        return self._hidden_folder(place.path.parent) / place.path.name

    def _hidden_folder(self, parent: Path) -> Path:
        self._folders.append(atomic.hidden_folder(parent))
        return self._folders[-1]

    def _prepare(self, files: list[_StagedFile], layers: dict[Path, dict[str, Path]]) -> None:
        """Checks again, now that it is known which files each format wrote, and flushes them to the disk."""
        taken: list[Place] = []
        for file in files:
            if not file.check_unchanged:
                self._leave_out_shared_style(file, taken)
                self.inputs.refuse(Place(file.target), file.old_parts())
            for path in (file.staged, *file.parts()):
                place = Place(file.target.with_name(path.name))
                _refuse_repeat(place, taken)
                taken.append(place)
                if path.is_file():
                    atomic.flush(path)
        for target, names in layers.items():
            for name in names:
                self.inputs.refuse(Place(target, name))
                self.open_layers.check_not_edited([target], name)

    def _leave_out_shared_style(self, file: _StagedFile, taken: list[Place]) -> None:
        """QGIS finds a style by the name without its suffix, so 'a.shp' and 'a.geojson' would share one."""
        staged, style = file.staged.with_suffix(_STYLE), file.target.with_suffix(_STYLE)
        if staged == file.staged or not staged.exists():
            return
        suffixes = {f".{one}" for one in ("tif", *QgsVectorFileWriter.supportedFormatExtensions())}
        namesakes = existing(file.target, tuple(suffixes - {file.target.suffix.lower()}))
        if self.inputs.holds(Place(style)) or Place(style) in taken or (namesakes and style.exists()):
            staged.unlink()
            self._notices.warn(
                f"No style was saved with '{file.target.name}', because '{style.name}' belongs to another layer "
                "of the same name. The data is complete. Choose another file name to save the style too."
            )

    def _move_into_place(self, file: _StagedFile, undo: ExitStack) -> None:
        """A single file is replaced in one step. Of several, the main one leaves first and arrives last.

        So a killed run can leave a shapefile missing, but never old shapes with a new table.
        """
        parts, old_parts, target = file.parts(), file.old_parts(), file.target
        if file.check_unchanged:
            file.check_unchanged()
            if target.exists():
                shutil.copymode(target, file.staged)

        def move(source: Path, destination: Path) -> None:
            locks.move(source, destination)
            undo.callback(locks.move, destination, source)

        aside = self._hidden_folder(target.parent)
        single = file.staged.exists() and all(part.suffix == _STYLE for part in parts)
        linked = single and target.exists() and _linked(target, aside / target.name)
        if target.exists() and not linked:
            move(target, aside / target.name)
        for old in filter(Path.exists, old_parts):
            move(old, aside / old.name)
        for part in parts:
            move(part, target.with_name(part.name))
        if linked:
            locks.move(file.staged, target)
            undo.callback(locks.move, aside / target.name, target)
        elif file.staged.exists() or not parts:
            move(file.staged, target)

    def _roll_back(self, undo: ExitStack) -> None:
        try:
            undo.close()
        except Exception as error:
            kept = [f"'{one}'" for one in self._folders if one.name.startswith(atomic.HIDDEN_PREFIX)]
            self._folders = []
            raise InputError(
                f"The run failed, and the earlier results could not all be put back: {error} Do not use the "
                f"outputs. The earlier files are among these folders: {', '.join(kept)}."
            ) from error


def _refuse_repeat(output: Place, others: list[Place]) -> None:
    if any(map(output.overlaps, others)):
        raise InputError(
            f"Two outputs would both be written to '{output.path}'. Give each its own file or layer."
        )


def _linked(path: Path, link: Path) -> bool:
    """Gives a file a second name. Returns False on a disk that has no hard links."""
    try:
        os.link(path, link)
    except OSError:
        return False
    return True
