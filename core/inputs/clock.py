"""Dates and clock times as logs write them, and time zones."""

from __future__ import annotations

import re
import zoneinfo
from dataclasses import dataclass
from datetime import date, datetime, timedelta, timezone, tzinfo
from functools import cache

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.table import Table
from quakefire.core.base.values import categories

DAY_S = 86_400
_EPOCH = datetime(1970, 1, 1)
_SPREADSHEET_EPOCH_DAYS = 25_569  # from a spreadsheet's day 0 to 1970
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
# Hours ahead of UTC.
_ABBREVIATIONS = {
    **{"z": 0, "utc": 0, "gmt": 0, "hst": -10, "akst": -9, "akdt": -8, "pst": -8, "pdt": -7, "mst": -7},
    **{"mdt": -6, "cst": -6, "cdt": -5, "est": -5, "edt": -4, "jst": 9, "nzst": 12, "nzdt": 13},
}
_OFFSET = re.compile(r"(?:utc|gmt)?\s*([+-])(\d\d?):?([0-5]\d)?")
_TIME = re.compile(r"(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*(?:([ap])\.?m\b\.?)?\s*(.*)")
_DIGITS_ONLY = re.compile(r"((?:19|20)\d{6})[t ]?(\d\d)(\d\d)(\d\d)?(z?)")
# MMDDYYYY, perhaps with HHMM. A spreadsheet drops the first zero.
_NFIRS_DATE = re.compile(r"(0?[1-9]|1[0-2])([0-3]\d)((?:19|20)\d\d)(?:(\d\d)(\d\d))?")


@dataclass(frozen=True)
class ClockTimes:
    """Times as written, before a time zone is applied. Each array has a value per row, with NaN for none."""

    day: np.ndarray  # since 1970, with the month first where the order is in doubt
    other_day: np.ndarray  # with the day first
    seconds: np.ndarray  # since midnight
    offset_s: np.ndarray  # ahead of UTC, where the text states it

    def utc(self, zone: tzinfo | None) -> np.ndarray:
        """Returns seconds since 1970. `zone` is that of times that state none, and None is the computer's."""
        local = self.day * DAY_S + self.seconds
        offset = self.offset_s.copy()
        bare = np.isnan(offset) & ~np.isnan(local)
        hours, which = np.unique(local[bare] // 3600, return_inverse=True)
        offset[bare] = np.array([_offset_at(3600 * hour, zone) for hour in hours.tolist()], float)[which]
        return local - offset


def read_zone(text: str | None) -> tzinfo | None:
    """Returns the time zone of a name or an offset, or None for the computer's own."""
    name = (text or "").strip()
    if not name:
        return None
    offset_s = _stated_offset(name.casefold())
    if abs(offset_s) <= 14 * 3600:
        return timezone(timedelta(seconds=offset_s))
    try:
        return zoneinfo.ZoneInfo(name.replace(" ", "_"))
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        known = {one.casefold(): one for one in zoneinfo.available_timezones()}
    if name.replace(" ", "_").casefold() in known:
        return zoneinfo.ZoneInfo(known[name.replace(" ", "_").casefold()])
    if not known:
        raise InputError(
            f"`TIME_ZONE` is '{name}', but this Python has no list of time zones, as is common on Windows. Give the "
            "offset from UTC on that day, such as -08:00, or leave it empty to use the computer's time zone. You can "
            "also install the package tzdata (python3-tzdata in OSGeo4W Setup)."
        )
    raise InputError(
        f"`TIME_ZONE` is '{name}', which is not a time zone. Give a name such as America/Los_Angeles, or an offset "
        "from UTC such as -08:00."
    )


def read_moment(text: str, zone: tzinfo | None) -> float:
    """Returns one date and time as seconds since 1970, or NaN if it is not both. `zone` applies if it states none."""
    return float(_parsed([text]).utc(zone)[0])


def local_time(utc_s: float, zone: tzinfo | None) -> datetime:
    """Returns a moment on the clocks of a zone. None is the computer's."""
    moment = _EPOCH.replace(tzinfo=timezone.utc) + timedelta(seconds=utc_s)
    if zone is None and utc_s < 2 * DAY_S:
        zone = timezone(timedelta(seconds=_offset_at(utc_s, None)))
    return moment.astimezone(zone)


def read_clock_times(table: Table, field: str) -> ClockTimes:
    """Returns the dates and times in a field. A row may have either, both or neither."""
    if table[field].dtype.kind == "M":
        table = table.with_columns({field: np.datetime_as_string(table[field], "s").astype(object)})
    labels, codes = categories(table, field)
    return ClockTimes(*(values[codes] for values in vars(_parsed(labels)).values()))


def _parsed(labels: list[str]) -> ClockTimes:
    # A year's log has few distinct dates and times of day, so each is parsed once.
    days_in, time_in = cache(_days_in), cache(_time_in)

    def parts(text: str) -> tuple[float, ...]:
        colon = text.find(":")
        if colon < 1:
            compact = _DIGITS_ONLY.fullmatch(text)
            if compact:
                return parts(f"{compact[1]} {compact[2]}:{compact[3]}:{compact[4] or '00'}{compact[5]}")
            if nfirs := _NFIRS_DATE.fullmatch(text):
                return parts(nfirs.expand(r"\3-\1-\2 \4:\5" if nfirs[4] else r"\3-\1-\2"))
            return _in_number(text) or (*days_in(text), np.nan, np.nan)
        start = colon - 2 if text[max(colon - 2, 0) : colon].isdigit() and colon > 1 else colon - 1
        return (*days_in(text[:start]), *time_in(text[start:]))

    day, other_day, seconds, offset_s = np.array([parts(text.casefold()) for text in labels]).reshape(-1, 4).T
    # One date that can be read in only one order settles the order of all.
    if np.isnan(other_day).sum() < np.isnan(day).sum():
        day = other_day
    elif np.isnan(day).sum() < np.isnan(other_day).sum():
        other_day = day
    return ClockTimes(day, other_day, seconds, offset_s)


def _in_number(text: str) -> tuple[float, ...] | None:
    """Reads seconds or milliseconds since 1970, as ArcGIS writes them, or a spreadsheet's day number."""
    if re.fullmatch(r"\d{9,10}|\d{12,13}", text):
        day, seconds = divmod(int(text) / (1000 if len(text) > 10 else 1), DAY_S)
        return day, day, seconds, 0
    if re.fullmatch(r"[3-5]\d{4}\.\d+", text):
        day, seconds = divmod(round((float(text) - _SPREADSHEET_EPOCH_DAYS) * DAY_S), DAY_S)
        return day, day, seconds, np.nan
    return None


def _days_in(text: str) -> tuple[float, float]:
    """Returns a date's days since 1970 if the month comes first, and if the day does."""
    found = re.findall(r"\d+", re.sub(r"^(\d{4})(\d\d)(\d\d)(?!\d)", r"\1-\2-\3", text))
    numbers = [int(digits[:5]) for digits in found]
    month = next((at for at, name in enumerate(_MONTHS, 1) if name in text), None)
    if len(numbers) != (2 if month else 3):
        return np.nan, np.nan
    if month:
        day = (
            _day(max(numbers), month, min(numbers))
            if max(numbers) > 31
            else _day(numbers[1], month, numbers[0])
        )
    elif len(found[0]) == 4:
        day = _day(*numbers)
    elif "." in text:
        day = _day(*numbers[::-1])
    else:
        return _day(numbers[2], numbers[0], numbers[1]), _day(numbers[2], numbers[1], numbers[0])
    return day, day


def _day(year: int, month: int, day: int) -> float:
    if year < 100:
        year += 2000 if year < 69 else 1900  # as strptime does
    try:
        return float((date(year, month, day) - _EPOCH.date()).days) if 1800 < year < 2200 else np.nan
    except ValueError:
        return np.nan


def _time_in(text: str) -> tuple[float, float]:
    """Returns the seconds since midnight, and the offset from UTC if it is stated."""
    found = _TIME.fullmatch(text)
    if not found:
        return np.nan, np.nan
    hour, minute, offset_s = int(found[1]), int(found[2]), _stated_offset(found[5])
    if hour > 24 or minute > 59 or (found[5] and np.isnan(offset_s)):
        return np.nan, np.nan
    if found[4]:
        hour = hour % 12 + (12 if found[4] == "p" else 0)
    return 3600 * hour + 60 * minute + float((found[3] or "0").replace(",", ".")), offset_s


def _stated_offset(text: str) -> float:
    found = _OFFSET.fullmatch(text.replace("−", "-"))
    if found:
        return int(f"{found[1]}1") * (3600 * int(found[2]) + 60 * int(found[3] or 0))
    return 3600 * _ABBREVIATIONS.get(text.strip("()"), np.nan)


def _offset_at(local_s: float, zone: tzinfo | None) -> float:
    """Returns how many seconds a zone's clocks are ahead of UTC when they show this time."""
    # Windows cannot give its own zone's offset before 1970.
    shown = _EPOCH + timedelta(seconds=local_s if zone else max(local_s, 2 * DAY_S))
    offset = (shown.replace(tzinfo=zone) if zone else shown.astimezone()).utcoffset()
    return offset.total_seconds() if offset else 0.0
