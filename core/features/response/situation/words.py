"""Numbers and times as a situation report writes them, so that each has one form throughout."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import datetime

from quakefire.core.base.notices import count

UNKNOWN = "–"
_COMPASS = ("north", "northeast", "east", "southeast", "south", "southwest", "west", "northwest")


def percent(chance: float | None) -> str:
    """Returns a chance as a whole percentage, which never claims certainty."""
    if chance is None:
        return UNKNOWN
    if chance <= 0.005:
        return "under 1%"
    return "over 99%" if chance > 0.994 else f"{chance:.0%}"


def amount(value: float | None) -> str:
    """Returns a mean to two digits: '0.42', '3.1', '1,500'."""
    if value is None:
        return UNKNOWN
    rounded = float(f"{value:.2g}")
    if 0 < rounded < 0.01:
        return "under 0.01"
    if rounded >= 10 or not rounded:
        return f"{rounded:,.0f}"
    return f"{rounded:.1f}" if rounded >= 1 else f"{rounded:.2f}"


def whole(value: float | None) -> str:
    """Returns a number of buildings or engines to two digits, without decimals."""
    if value is None:
        return UNKNOWN
    return "under 1" if 0 < value < 0.5 else f"{float(f'{value:.2g}'):,.0f}"


def span_of_time(minutes: float) -> str:
    """Returns '45 minutes', '2 hours' or '3 hours 10 minutes'."""
    hours, rest = divmod(round(minutes), 60)
    if minutes < 100:
        return count(round(minutes), "minute")
    return f"{count(hours, 'hour')} {count(rest, 'minute')}" if rest else count(hours, "hour")


def time_of_day(iso: str) -> str:
    """Returns '13:15' for a time of the record, or '' for none."""
    return f"{datetime.fromisoformat(iso):%H:%M}" if iso else ""


def date_and_time(iso: str, zone: str) -> str:
    """Returns 'Dec 24, 2026, 13:15 PST' for a time of the record, or '' for none."""
    if not iso:
        return ""
    moment = datetime.fromisoformat(iso)
    # Not %b, which follows the computer's language.
    month = "JanFebMarAprMayJunJulAugSepOctNovDec"[3 * moment.month - 3 :][:3]
    return f"{month} {moment.day}, {moment.year}, {moment:%H:%M} {zone}"


def compass(degrees: float) -> str:
    """Returns the nearest of the eight directions to a bearing from north."""
    return _COMPASS[round(degrees / 45) % len(_COMPASS)]


def listed(names: Sequence[str], most: int | None = None, separator: str = ", ") -> str:
    """Returns 'A, B and C', or 'A, B and 4 more' if there are more than `most`."""
    if most is not None and len(names) > most:
        names = [*names[:most], f"{len(names) - most:,} more"]
    if len(names) < 2:
        return "".join(names)
    last = " and " if separator == ", " else f"{separator}and "
    return separator.join(names[:-1]) + last + names[-1]
