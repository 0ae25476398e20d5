"""What a check returns, and how it reaches the user."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from quakefire.core.base.notices import Features, Notices


class Finding(NamedTuple):
    """Something in the data that may make a result wrong."""

    text: str  # what was found, and what to do about it
    severity: float | None = None  # roughly the share of the result at stake; by default that of `features`
    features: Features | None = None
    other_settings: Mapping[str, Any] | None = None  # the settings that give the other plausible reading


def warn_of(findings: Iterable[Finding], notices: Notices) -> None:
    """Adds each finding to the notices as a warning."""
    for finding in findings:
        notices.warn(*finding)
