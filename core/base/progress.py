"""Progress and canceling, without knowing who listens."""

from __future__ import annotations

from collections.abc import Callable

# Called with the share done, 0 to 1. It raises Canceled once the user has canceled.
Progress = Callable[[float], None]


def silent(done: float) -> None:
    """The progress of a job that nobody watches."""


def portion(progress: Progress, start: float, end: float) -> Progress:
    """Progress for a step that takes the stretch from `start` to `end` of the whole."""
    return lambda done: progress(start + (end - start) * done)
