"""What the watcher remembers between passes, in its folder's state.json, and the lock that guards it.

Times are seconds since 1970 UTC, and 0 is never. Add members freely, with defaults. Renaming or removing one needs
a new `FORMAT_VERSION` and a reader for the old one.
"""

from __future__ import annotations

import errno
import json
import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import Any, TypeVar

from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import Notices
from quakefire.core.files import atomic

FORMAT, FORMAT_VERSION = "QuakeFire watcher", 1
STATE_FILE, LOCK_FILE = "state.json", "watch.lock"
Record = TypeVar("Record")


@dataclass
class Followed:
    """An earthquake that is near enough to matter."""

    key: str  # names its folder, and stays when USGS changes its id
    ids: list[str]  # the one that USGS prefers comes first
    title: str
    time: float
    lon: float | None = None
    lat: float | None = None
    seen: str = ""  # the version of its feed entry that has been dealt with
    shakemap: str = ""  # the version of its ShakeMap that has been dealt with
    reports: list[str] = field(default_factory=list)  # their folders, from the watcher's
    reported_fires: dict[str, float] = field(default_factory=dict)  # by tract, in the last report
    all_clear: str = ""  # its line in an all-clear, if the city felt it
    all_clear_sent: bool = False
    deleted: bool = False
    asked: float = 0  # when USGS was last asked about it, while it was failing or the feed did not list it
    failing_since: float = 0  # set before each try, so that a crash counts too
    unfinished_tries: int = 0  # passes in a row that died while they worked on it
    failure_told: bool = False


@dataclass
class Message:
    """A message that some destination has not yet accepted."""

    id: str
    kind: str
    made: float
    subject: str
    text: str
    event: str = ""  # the key of its earthquake
    details: dict[str, Any] = field(default_factory=dict)  # further members of the webhook's JSON
    attachments: list[str] = field(default_factory=list)  # paths from the watcher's folder
    waiting_for: list[str] = field(default_factory=list)  # 'webhook' and email addresses


@dataclass
class State:
    """All that one pass leaves for the next."""

    city: str = ""  # its name, so that a message needs no city file
    since: float = 0  # earlier earthquakes are ignored
    last_success: float = 0  # when the feed was last read
    outage_since: float = 0
    outage_told: bool = False
    city_problem_told: bool = False
    last_all_clear: float = 0
    destinations: dict[str, float] = field(default_factory=dict)  # when a pass last had each
    far: dict[str, str] = field(default_factory=dict)  # by id: the place and size at which it was too far
    events: list[Followed] = field(default_factory=list)
    outbox: list[Message] = field(default_factory=list)

    def save(self, folder: Path) -> None:
        """Replaces the folder's state in one step."""
        stored = {"format": FORMAT, "format_version": FORMAT_VERSION, **asdict(self)}
        atomic.write_text(folder / STATE_FILE, json.dumps(stored, indent=1) + "\n")


def read_state(folder: Path, notices: Notices) -> State:
    """Returns the folder's state, or a new one. A damaged file is set aside, since a watcher must not stay down."""
    path = folder / STATE_FILE
    if not path.exists():
        return State()
    try:
        stored = json.loads(path.read_text("utf-8-sig"))
        ours = stored.get("format") == FORMAT
        if ours and stored["format_version"] <= FORMAT_VERSION:
            events = [_record(Followed, one) for one in stored["events"]]
            outbox = [_record(Message, one) for one in stored["outbox"]]
            return _record(State, {**stored, "events": events, "outbox": outbox})
    except (ValueError, KeyError, TypeError, AttributeError):
        kept = path.with_name(f"state_damaged_{path.stat().st_mtime_ns}.json")
        os.replace(path, kept)
        notices.warn(
            f"'{path}' was damaged, and is kept as {kept.name}. The watcher starts afresh, so it may report the "
            "last day's earthquakes again. Check the folder for reports that were not sent."
        )
        return State()
    if ours:
        raise InputError(
            f"'{path}' was written by a newer QuakeFire. Update the plugin, or choose another `FOLDER`."
        )
    raise InputError(f"'{path}' belongs to another program. Choose another `FOLDER`.")


@contextmanager
def locked(folder: Path) -> Iterator[bool]:
    """Yields whether this pass has the folder to itself. The system frees the lock however the process ends."""
    with (folder / LOCK_FILE).open("a+b") as file:
        try:
            _lock(file.fileno())
            alone = True
        except OSError as error:
            if error.errno not in (errno.EACCES, errno.EAGAIN, errno.EDEADLK):
                raise
            alone = False
        yield alone


def _lock(descriptor: int) -> None:
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)


def _record(kind: type[Record], stored: Mapping[str, Any]) -> Record:
    """Members that a later release added are ignored."""
    known = {one.name for one in fields(kind)}  # type: ignore[arg-type]
    return kind(**{key: value for key, value in stored.items() if key in known})
