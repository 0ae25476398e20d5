"""What a job skipped, assumed or found out of range. The log, the report and the API all show these."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from quakefire.core.base.errors import worded
from quakefire.core.base.table import Table

INFO, ASSUMPTION, WARNING = "info", "assumption", "warning"
# A warning's severity is roughly the share of the result that may be wrong. It only sets their order.
CRITICAL, SERIOUS, MODERATE, ROUTINE = 1.0, 0.5, 0.1, 0.01

Features = tuple[Table, np.ndarray]  # a mask over the table's rows


class Reading(NamedTuple):
    """What a field was taken for."""

    layer: str
    field: str
    meaning: str


@dataclass(frozen=True)
class Notice:
    """One message from a tool: information, an assumption or a warning."""

    level: str
    text: str
    marked: str = field(default="", compare=False, repr=False)  # with its references to settings
    severity: float = field(default=0.0, compare=False, repr=False)
    corrected: bool = field(default=False, compare=False, repr=False)

    @property
    def harm(self) -> float:
        """The name that `severity` had in 0.2.0, which scripts may still use."""
        return self.severity

    def __str__(self) -> str:
        return self.shown()

    def shown(self, labels: Mapping[str, str] | None = None) -> str:
        text = worded(self.marked or self.text, labels)
        if self.corrected:
            return f"Corrected: {text}"
        return text if self.level == INFO else f"{self.level.capitalize()}: {text}"


class Notices:
    """A list without repeats: the warnings, worst first, then the corrections, then the rest as they came.

    `listener` hears each notice as it is made. With `hold`, it hears the warnings at `flush`, in order.
    """

    def __init__(self, listener: Callable[[Notice], None] | None = None, hold: bool = False) -> None:
        self.readings: list[Reading] = []
        self.features: dict[Notice, Features] = {}
        self.other_settings: dict[Notice, Mapping[str, Any]] = {}
        self._heard: dict[Notice, bool] = {}
        self._listener, self._hold = listener, hold

    def __iter__(self) -> Iterator[Notice]:
        return iter(
            sorted(self._heard, key=lambda one: (one.level != WARNING, -one.severity, not one.corrected))
        )

    def info(self, text: str) -> None:
        """What was read, and how."""
        self._add(Notice(INFO, worded(text), text))

    def took(self, table: Table, name: str, meaning: str) -> None:
        """Says what a field was read as."""
        reading = Reading(table.name, name, worded(meaning))
        if reading not in self.readings:
            self.readings.append(reading)
        self.info(f"The field '{name}' of '{table.name}' was read as {meaning}.")

    def correct(self, text: str, at: Features | None = None) -> None:
        """Something that was not taken at its word, because the evidence settles what it is."""
        self._add(Notice(INFO, worded(text), text, corrected=True), at)

    def assume(self, text: str) -> None:
        """A value or rule with no published source. Name the parameter that changes it."""
        self._add(Notice(ASSUMPTION, worded(text), text))

    def warn(
        self,
        text: str,
        severity: float | None = None,
        at: Features | None = None,
        instead: Mapping[str, Any] | None = None,
    ) -> None:
        """Something that may make the result wrong or incomplete.

        `severity` defaults to the share of the rows in `at`. `instead` are the settings of the other reading.
        """
        if severity is None:
            severity = MODERATE if at is None else min(float(at[1].mean()), SERIOUS)
        notice = Notice(WARNING, worded(text), text, severity)
        if instead:
            self.other_settings[notice] = instead
        self._add(notice, at)

    def amend(self, notice: Notice, more: str) -> None:
        """Adds a sentence to a warning."""
        marked = f"{notice.marked} {more}"
        del self._heard[notice]
        self.other_settings.pop(notice, None)
        self._add(replace(notice, text=worded(marked), marked=marked), self.features.pop(notice, None))

    def flush(self) -> None:
        for notice in self:
            self._emit(notice)

    def texts(self, level: str) -> list[str]:
        return [notice.text for notice in self if notice.level == level]

    def _add(self, notice: Notice, at: Features | None = None) -> None:
        self._heard.setdefault(notice, False)
        if at is not None:
            self.features[notice] = at
        if not (self._hold and notice.level == WARNING):
            self._emit(notice)

    def _emit(self, notice: Notice) -> None:
        if self._listener and not self._heard[notice]:
            self._heard[notice] = True
            self._listener(notice)


def count(number: float, noun: str) -> str:
    """'1 tract', '1,204 tracts'."""
    return f"{int(number):,} {noun}{'' if number == 1 else 's'}"
