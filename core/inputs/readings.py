"""What the result would be under the other reading of a doubtful field."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import Notices
from quakefire.core.base.settings import Kind

_MOST = 2  # each costs a run


def state_other_readings(
    settings: Kind, notices: Notices, result: float, rerun: Callable[[Kind], float], noun: str
) -> None:
    """Adds to the worst warnings the result under their other reading. `rerun` gives it for other settings."""
    doubts = [notice for notice in notices if notice in notices.other_settings]
    for notice in doubts[:_MOST]:
        try:
            other = rerun(replace(settings, **notices.other_settings[notice]))
        except InputError:
            continue  # the other reading is impossible, so has no figure
        notices.amend(notice, f"That gives {_figure(other)} {noun} in place of {_figure(result)}.")


def _figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:#.3g}"
