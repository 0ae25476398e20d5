"""When each call of a dispatch log came in, as minutes since the earthquake."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from datetime import timezone, tzinfo

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import Notices
from quakefire.core.base.table import Table, name_words, objects, plain_name
from quakefire.core.base.values import as_text, categories, is_blank, mostly_numbers, readable, texts
from quakefire.core.inputs import clock
from quakefire.core.inputs.clock import DAY_S, ClockTimes

MINUTES_FIELDS = ("t_ign_min", "start_min", "t_min", "time_min", "elapsed_min", "reported_min")
# Fields of clock times are tried in the order of these parts of their names, from the start of a call to its end.
_CLOCK_NAMES = (
    *("receiv|recv|rcvd", "report|psap", "(call|incident|inc|event)[dt]", "alarm|alm"),
    *("start|open|creat|entry|occur", "dispatch", "date|time|dttm|when"),
)
_LATER_STEP = re.compile(
    r"clos|clear|arriv|scene|route|avail|control|updat|modif|edit|load|asof|zone|^end|enddate"
)
_TIME_OF_DAY = re.compile(r"(?<!date)time|(?<!dt)tm$|hhmm")
_DURATION = re.compile(r"min|sec|hours|elapsed|since|after|response|travel|turnout|total|duration")
_HHMM = re.compile(r"([01]\d|2[0-4])([0-5]\d)([0-5]\d)?")
_SAMPLE = 100  # rows that show whether a field with an unusual name holds times
_WEEK_MIN = 7 * 24 * 60


@dataclass(frozen=True)
class CallTimes:
    """The time of each row of a log. Only `anchored` minutes count from the earthquake."""

    field: str | None
    minutes: np.ndarray  # NaN for unknown
    anchored: bool = True
    by_clock: bool = False  # whether the field holds clock times, and not minutes
    day_only: bool = False  # `minutes` are those of the end of the row's day
    zone_assumed: bool = False  # whether the computer's time zone was used


def read_call_times(
    table: Table,
    chosen: str | None,
    event_time: str | None,
    shakemap_time: str | None,
    time_zone: str | None,
    notices: Notices,
) -> CallTimes:
    """Returns the times in the chosen field, or else in a field of minutes or the first one of clock times.

    `event_time` is in the log's zone and `shakemap_time` in UTC, unless they state their own.
    """
    zone = clock.read_zone(time_zone)
    event_s = event_seconds(event_time, shakemap_time, zone)
    field = table.find(chosen, MINUTES_FIELDS)
    table = _with_colons(table, field, notices)
    if field and (minutes := _minutes_in(table, field)) is not None:
        notices.took(table, field, "the minutes since the earthquake")
        return CallTimes(field, minutes)
    field, times = _clock_field(table, field, notices)
    if field is None or times is None:
        return CallTimes(None, np.full(len(table), np.nan))
    shown_zone = zone
    if {"utc", "gmt", "zulu"} & {*name_words(field)}:
        zone = timezone.utc

    day_only = bool(np.isnan(times.seconds).all())
    if day_only:
        times = replace(times, seconds=np.full(len(table), DAY_S - 1.0))
    if np.isnan(times.day).all():
        times = _on_event_day(times, event_s, zone)
    utc_s = _in_likelier_order(table, field, times, event_s, zone, notices)
    bare = bool((np.isnan(times.offset_s) & ~np.isnan(utc_s)).any())
    if not event_time and np.nanmin(utc_s, initial=np.inf) - event_s > 60 * _WEEK_MIN:
        event_s = np.nan  # the log is of an exercise on an old ShakeMap
    if np.isnan(event_s):
        return CallTimes(field, utc_s / 60, False, True, day_only)
    shown = clock.local_time(event_s, shown_zone)
    source = "`EVENT_TIME`" if event_time else "the ShakeMap's time"
    notices.info(f"The earthquake was at {shown:%Y-%m-%d %H:%M:%S %z} ({source}).")
    if bare and zone is None:
        notices.assume(
            f"The times in '{field}' of '{table.name}' are in this computer's time zone (UTC{shown:%z}). If the log "
            "keeps another, set `TIME_ZONE`."
        )
    return CallTimes(field, (utc_s - event_s) / 60, True, True, day_only, bare and zone is None)


def event_seconds(event_time: str | None, shakemap_time: str | None, zone: tzinfo | None) -> float:
    """Returns the earthquake's time in seconds since 1970: the one given, or else the ShakeMap's, or else NaN."""
    if not event_time:
        return clock.read_moment(shakemap_time or "", timezone.utc)
    event_s = clock.read_moment(event_time.strip(), zone)
    if np.isnan(event_s):
        raise InputError(
            f"`EVENT_TIME` is '{event_time}', which is not a date with a time. Write it as 2026-03-04 17:04 in the "
            "log's time zone, or as 2026-03-05T01:04Z in UTC."
        )
    return event_s


def _with_colons(table: Table, chosen: str | None, notices: Notices) -> Table:
    """Returns the table with bare times of day, such as 0910 or 171005, written as 09:10 and 17:10:05."""
    dated = any("date" in plain_name(field) for field in table.fields)
    for field in table.fields:
        name = plain_name(field)
        if not _TIME_OF_DAY.search(name) or _DURATION.search(name) or _LATER_STEP.search(name):
            continue
        if not all(is_blank(text) or text.isdigit() for text in map(as_text, table[field][:_SAMPLE])):
            continue
        labels, codes = categories(table, field)
        written = [label for label in labels if label.isdigit()]
        longest = max(map(len, written), default=0)
        padded = any(len(label) > 3 and label[0] == "0" for label in written)
        # Other numbers, such as 5 or 120, are more likely minutes since the earthquake.
        if not (padded or (dated and longest > 2) or (longest > 3 and field != chosen)):
            continue
        found = {label: _HHMM.fullmatch(label.zfill(6 if longest > 4 else 4)) for label in written}
        times = {label: ":".join(parts.groups("00")) for label, parts in found.items() if parts}
        if len(times) >= 0.9 * len(found):
            table = table.with_columns({field: objects(map(times.get, labels))[codes]})
            notices.assume(f"The numbers in '{field}' of '{table.name}' are times of day: 1710 is 17:10.")
    return table


def _minutes_in(table: Table, field: str) -> np.ndarray | None:
    """Returns the field's numbers, or None where it holds dates or clock times."""
    values, odd = readable(table, field)
    if not mostly_numbers(values, odd) or (values > 30_000).any():  # as a spreadsheet's day numbers are
        return None
    return values


def _clock_field(table: Table, chosen: str | None, notices: Notices) -> tuple[str | None, ClockTimes | None]:
    """Returns the field that says when a call came in. A date and a time in two fields are joined."""
    named = [field for field in table.fields if not _LATER_STEP.search(plain_name(field))]
    ranked = [field for part in _CLOCK_NAMES for field in named if re.search(part, plain_name(field))]
    partial: dict[str, tuple[str, ClockTimes]] = {}
    for field in dict.fromkeys([*filter(None, [chosen]), *ranked]):
        times = _clock_times(table, field)
        has_day = not np.isnan(times.day).all()
        # Portals write a bare date with the time 00:00.
        has_time = bool((times.seconds > 0).any())
        if has_day and has_time and not (chosen and partial):
            notices.took(table, field, "the time of the call")
            return field, times
        if has_day or has_time:
            partial.setdefault("time" if has_time else "date", (field, times))
        elif field == chosen and len(table):
            filled = np.array([not is_blank(text) for text in texts(table, field)])
            example = as_text(table[field][filled.argmax()])[:40]
            problem = f"'{example}' is not a time. Give minutes since the earthquake, or a time as 2026-03-04 17:10."
            raise table.error(field, filled, problem)
        if chosen and len(partial) == 2:
            break
    if not partial:
        return _unnamed_clock_field(table, [field for field in named if field not in ranked], notices)
    # 'Alarm Time' goes with 'Alarm Date', whatever other dates the log has.
    if len(partial) == 2 and partial["date"][0] != chosen:
        twin = table.named(plain_name(partial["time"][0]).replace("time", "date"))
        if twin and not np.isnan((dates := _clock_times(table, twin)).day).all():
            partial["date"] = twin, dates
    for part, (field, _) in partial.items():
        notices.took(table, field, f"the {part} of the call")
    if "time" not in partial:
        field, dates = partial["date"]
        return field, replace(dates, seconds=np.full(len(table), np.nan))
    field, times = partial["time"]
    dates = partial.get("date", partial["time"])[1]
    return field, replace(times, day=dates.day, other_day=dates.other_day)


def _unnamed_clock_field(
    table: Table, fields: list[str], notices: Notices
) -> tuple[str | None, ClockTimes | None]:
    """Returns the first of these fields that holds dates with times, whatever its name."""
    sample = table.take(np.arange(min(len(table), _SAMPLE)))
    for field in fields:
        if any(":" in text for text in texts(sample, field)):
            times = clock.read_clock_times(sample, field)
            if 2 * np.isfinite(times.day + times.seconds).sum() > len(sample):
                notices.took(table, field, "the time of the call")
                return field, clock.read_clock_times(table, field)
    return None, None


def _clock_times(table: Table, field: str) -> ClockTimes:
    """As `clock.read_clock_times`. A bare number is a time only where the field's name says so."""
    times = clock.read_clock_times(table, field)
    timed = re.search(r"date|time|dttm|dt$|received$|reported$|created$|alarm$|at$", plain_name(field))
    if not timed and not np.isnan(readable(table, field)[0]).all():
        return ClockTimes(*np.full((4, len(table)), np.nan))
    return times


def _on_event_day(times: ClockTimes, event_s: float, zone: tzinfo | None) -> ClockTimes:
    """Gives times of day the earthquake's date, or the next where they are over 12 hours before its time."""
    if np.isnan(event_s):
        day, start_s = 10_000.0, times.seconds[~np.isnan(times.seconds)][0]  # any day will do
    else:
        offset = clock.local_time(event_s, zone).utcoffset()
        day, start_s = divmod(event_s + (offset.total_seconds() if offset else 0), DAY_S)
    days = day + (times.seconds < start_s - DAY_S / 2).astype(float)
    return replace(times, day=days, other_day=days)


def _in_likelier_order(
    table: Table, field: str, times: ClockTimes, event_s: float, zone: tzinfo | None, notices: Notices
) -> np.ndarray:
    """Returns UTC seconds. A date such as 03/04 has the order that puts more calls just after the earthquake."""
    month_first = times.utc(zone)
    if np.array_equal(times.day, times.other_day, equal_nan=True):
        return month_first
    day_first = replace(times, day=times.other_day).utc(zone)
    near = [(np.abs(utc_s - event_s) < 60 * _WEEK_MIN).sum() for utc_s in (month_first, day_first)]
    order = "day" if near[1] > near[0] else "month"
    notices.assume(
        f"The dates in '{field}' of '{table.name}' have the {order} first. If not, write them as 2026-03-04."
    )
    return day_first if order == "day" else month_first
