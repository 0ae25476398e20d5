"""What a job skipped, assumed or found out of range. The log, the report and the API all show these."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field

from quakefire.core.errors import worded

INFO, ASSUMPTION, WARNING = "info", "assumption", "warning"


@dataclass(frozen=True)
class Notice:
    level: str
    text: str
    marked: str = field(default="", compare=False, repr=False)  # with its references to settings

    def __str__(self) -> str:
        return self.shown()

    def shown(self, labels: Mapping[str, str] | None = None) -> str:
        text = worded(self.marked or self.text, labels)
        return text if self.level == INFO else f"{self.level.capitalize()}: {text}"


class Notices:
    """An ordered list without repeats. `listener` hears each notice as it is made."""

    def __init__(self, listener: Callable[[Notice], None] | None = None) -> None:
        self._seen: dict[Notice, None] = {}
        self._listener = listener

    def __iter__(self) -> Iterator[Notice]:
        return iter(self._seen)

    def info(self, text: str) -> None:
        """What was read, and how."""
        self._add(INFO, text)

    def assume(self, text: str) -> None:
        """A value or rule with no published source. Name the parameter that changes it."""
        self._add(ASSUMPTION, text)

    def warn(self, text: str) -> None:
        """Something that may make the result wrong or incomplete."""
        self._add(WARNING, text)

    def texts(self, level: str) -> list[str]:
        return [notice.text for notice in self if notice.level == level]

    def _add(self, level: str, marked: str) -> None:
        notice = Notice(level, worded(marked), marked)
        if notice not in self._seen:
            self._seen[notice] = None
            if self._listener:
                self._listener(notice)


def count(number: float, noun: str) -> str:
    """'1 tract', '1,204 tracts'."""
    return f"{int(number):,} {noun}{'' if number == 1 else 's'}"
