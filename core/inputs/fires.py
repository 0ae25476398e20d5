"""The one reader of reported fires: a dispatch log, a list of fires, or points marked on a map."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from quakefire.core.base.notices import MODERATE, ROUTINE, SERIOUS, Notices, count
from quakefire.core.base.settings import Settings, layer, text
from quakefire.core.base.table import Table, objects, plain_name
from quakefire.core.base.values import categories, decoded, is_blank, matching
from quakefire.core.inputs import call_types, names
from quakefire.core.inputs.call_incidents import check_merging, find_incidents, first_texts
from quakefire.core.inputs.call_times import CallTimes, read_call_times
from quakefire.core.spatial.coordinates import no_geometry, shapes_of, stray, without_null_island
from quakefire.core.spatial.shapes import POINT, Shapes

BEFORE, LATER = "before the earthquake", "after the time of this run"
NO_FIRE = "a duplicate or a false alarm by its status"
_NO_FIRE_STATUS = re.compile(r"\b(duplicate|dup|false (alarm|call)|unfounded|no fire|no merit|cancell?ed)\b")
# One unit of several can be canceled, but these speak of the whole incident.
_WITHDRAWN_STATUS = re.compile(r"\b(duplicate|dup|false (alarm|call)|unfounded)\b")
_OUT_STATUS = re.compile(r"\b(extinguished|closed|cleared|completed?|resolved)\b|^(fire )?out$")
# Names of fields, for a log that has none of the usual ones.
_ID_NAME = re.compile(r"(incident|^inci?)(number|num|nbr|nr|no|id|key|ref)$")
_TYPE_NAME = re.compile(
    r"^(?!.*(unit|appar|vehicle|resource|property|location|cause|ignit|heat|origin|action))"
    r".*(type|nature|problem|situation|descr|classif|categ|group)"
)
_CLOCK_SLACK_MIN = 1  # a log that keeps no seconds can put a call just before the earthquake
_ZONE_ERROR_MIN = 14 * 60  # the most by which a wrong time zone usually moves a call
_MOST_LISTED = 8  # types in one message


def fire_layer(label: str, optional: bool = True, **more: Any) -> Any:
    """Declares a layer of reported fires. It may have no rows, since no fire may have been reported yet."""
    help = (
        "A dispatch log, or one point per fire. The rows of one incident count once, and calls that are not "
        "structure fires are left out."
    )
    return layer(label, optional=optional, **{"help": help, "may_be_empty": optional, **more})


@dataclass(frozen=True)
class FireLogFields(Settings):
    """How to read a tool's reported fires."""

    event_time: str | None = text(
        None,
        "Fire log: time of the earthquake",
        help="Write it as 2026-03-04 17:04 in the log's time zone. If empty, the ShakeMap's time is used.",
    )
    time_zone: str | None = text(
        None,
        "Fire log: time zone",
        help="A name such as America/Los_Angeles, or an offset such as -08:00. If empty, the computer's is used.",
    )
    call_types: str | None = text(
        None,
        "Fire log: types of call to count",
        help="Write them as 'Structure Fire; Explosion; 111', or 'all'. If empty, structure fires are counted.",
    )
    call_type_field: str | None = text(
        None, "Fire log: name of the field with the type of call", help="If empty, it is detected."
    )
    call_time_field: str | None = text(
        None, "Fire log: name of the field with the time of the call", help="If empty, it is detected."
    )


class CallTally(NamedTuple):
    """How many incidents of one type were kept, or left out for one reason."""

    call_type: str  # '' where the log gives none
    calls: int
    kept: bool
    reason: str


@dataclass(frozen=True, eq=False)
class ReportedFires:
    """The distinct structure fires since the earthquake, in the log's order. Arrays have one value per fire."""

    table: Table  # a row of the log for each fire, with its point
    rows: np.ndarray  # the index of that row in the log
    fire_of_row: np.ndarray  # by row of the log: the index of its fire, or -1 if it was left out
    ids: np.ndarray  # text, with '' for unknown
    addresses: np.ndarray
    statuses: np.ndarray
    minutes: np.ndarray  # since the earthquake; NaN for unknown
    lonlat: np.ndarray  # (fires, 2); NaN for a fire with no place
    tally: tuple[CallTally, ...]  # the kept types first, then the commonest
    time_field: str | None

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def placed(self) -> np.ndarray:
        """Which fires have a place."""
        return ~np.isnan(self.lonlat[:, 0])

    @property
    def out(self) -> np.ndarray:
        """Which fires are extinguished or closed, by their status."""
        return matching(self.statuses.tolist(), _OUT_STATUS)


def read_fires(
    table: Table,
    settings: FireLogFields,
    notices: Notices,
    *,
    event_time: str | None = None,
    until_min: float | None = None,
    time_field: str | None = None,
    needs_minutes: bool = True,
) -> ReportedFires:
    """Returns the structure fires of a log, each once, and says what was kept and what was left out.

    `event_time` is the ShakeMap's, which is used where EVENT_TIME is empty. Fires that were reported after
    `until_min` are left out. `time_field` is for a tool that has a setting of its own for that field. Without
    `needs_minutes`, clock times raise no warning where the earthquake's time is unknown.
    """
    points = _points(table, notices)
    chosen_time = time_field or settings.call_time_field
    times = read_call_times(table, chosen_time, settings.event_time, event_time, settings.time_zone, notices)
    type_field, types, reasons, type_of_row = _read_types(table, settings, notices)
    is_fire = np.isin(reasons, call_types.KEPT)[type_of_row]
    id_field = table.find(None, names.INCIDENT_ID) or next(iter(_named_like(table, _ID_NAME)), None)
    incident = find_incidents(table, id_field, points, times.minutes, is_fire, notices)

    # An incident is a fire if any of its rows says so. One with a place speaks for it, if there is one.
    by_preference = np.lexsort((points.dimension != POINT, ~is_fire, incident))
    lead = by_preference[np.unique(incident[by_preference], return_index=True)[1]]
    minutes = np.full(len(lead), np.nan)
    np.fmin.at(minutes, incident, times.minutes)
    last = np.zeros(len(lead), int)
    np.maximum.at(last, incident, np.arange(len(table)))
    statuses, dismissed = _read_statuses(table, incident, last, notices)

    reason = objects(reasons)[type_of_row[lead]]
    reason[is_fire[lead] & dismissed] = NO_FIRE
    candidates = is_fire[lead] & ~dismissed
    _warn_of_untimed(table, times.field, candidates & np.isnan(minutes), notices)
    heard = notices if times.anchored or needs_minutes else Notices()
    minutes, before, later = _in_time(table, times, minutes, candidates, until_min, heard)
    reason[before], reason[later] = BEFORE, LATER
    kept = np.flatnonzero(candidates & ~before & ~later)
    kept = kept[np.argsort(lead[kept])]
    _warn_of_withdrawn(table, last[kept], statuses[kept], notices)

    calls = Counter(zip(objects(types)[type_of_row[lead]].tolist(), reason.tolist()))
    tally = [CallTally(name, number, why in call_types.KEPT, why) for (name, why), number in calls.items()]
    tally.sort(key=lambda one: (not one.kept, -one.calls))
    _state_tally(table, type_field, tally, notices)

    fire, lonlat = _places(table, points, lead[kept], notices)
    kept, rows = kept[fire], lead[kept][fire]
    fire_of_incident = np.full(len(lead), -1)
    fire_of_incident[kept[::-1]] = np.arange(len(kept))[::-1]
    check_merging(table, id_field, points, rows, fire_of_incident[incident], notices)
    fires = table.take(rows).with_shapes(Shapes.points(lonlat))
    return ReportedFires(
        fires,
        rows,
        fire_of_incident[incident],
        first_texts(fires, (id_field or "id", *names.INCIDENT_ID, "id", "name")),
        first_texts(fires, names.CALL_ADDRESS),
        statuses[kept],
        minutes[kept],
        lonlat,
        tuple(tally),
        times.field,
    )


def _points(table: Table, notices: Notices) -> Shapes:
    if table.shapes is None:
        return Shapes.points(np.full((len(table), 2), np.nan))
    return without_null_island(shapes_of(table, notices, POINT))


def _named_like(table: Table, pattern: re.Pattern[str]) -> list[str]:
    return [field for field in table.fields if pattern.search(plain_name(field))]


def _read_types(
    table: Table, settings: FireLogFields, notices: Notices
) -> tuple[str | None, list[str], list[str], np.ndarray]:
    """Returns the field of call types, its distinct types, why each is kept or not, and each row's type."""
    chosen = table.find(settings.call_type_field)
    clear = [chosen] if chosen else table.all_named(names.CALL_TYPE)
    general = [] if chosen else table.all_named(names.GENERAL_TYPE)
    guessed = [] if clear else [field for field in _named_like(table, _TYPE_NAME) if field not in general]
    stand_ins = [] if chosen else clear + table.all_named(names.INITIAL_TYPE)
    found = []
    for field in clear + general + guessed:
        types, reasons, codes = _types_in(table, [field, *(stand_ins if field in clear else [])], settings)
        telling = np.isin(reasons, (call_types.STRUCTURE_FIRE, call_types.OTHER_CALL, call_types.CHOSEN))[
            codes
        ]
        # A field with a general name, such as 'description', must show that it holds types of call.
        if field in clear or (telling.any() and (settings.call_types or telling.mean() >= 0.5)):
            found.append((field, types, reasons, codes, telling.sum()))
            if telling.sum() >= 0.9 * len(table):
                break
    if not found:
        if settings.call_types and settings.call_types.strip().casefold() not in ("all", "*") and len(table):
            table.require(None, (), "the types in `CALL_TYPES`", "Name it in `CALL_TYPE_FIELD`.")
        return None, [""], [call_types.STRUCTURE_FIRE], np.zeros(len(table), int)
    field, types, reasons, codes, known = max(found, key=lambda one: one[-1])
    notices.took(table, field, "the type of call")
    unknown = np.isin(reasons, call_types.UNKNOWN)
    if not known and unknown.sum() > 1:
        listed = ", ".join(repr(name) for name, _ in Counter(objects(types)[codes].tolist()).most_common(20))
        problem = f"none of these types of call is known: {listed}. List the structure fires in `CALL_TYPES`."
        raise table.error(field, unknown[codes], problem)
    if not known and not settings.call_types:
        reasons = [call_types.UNKNOWN_FIRE] * len(types)  # a log of one type is a list of fires
    other = ~np.isin(reasons, call_types.KEPT)[codes]
    if not settings.call_types and ((field in guessed and other.any()) or (field in general and other.all())):
        notices.warn(
            f"'{table.name}', field '{field}': it was taken for the type of call, which left out "
            f"{count(other.sum(), 'row')}. If every row is a fire, set `CALL_TYPES` to 'all'.",
            SERIOUS if other.all() else MODERATE,
        )
    return field, types, reasons, codes


def _types_in(
    table: Table, fields: list[str], settings: FireLogFields
) -> tuple[list[str], list[str], np.ndarray]:
    """Returns the types, their reasons and each row's type, from the first of the fields that the row fills.

    A call that is still open has no final type yet, but it has the type that it was dispatched as.
    """
    types: list[str] = []
    reasons: list[str] = []
    codes, empty = np.zeros(len(table), int), np.ones(len(table), bool)
    for field in dict.fromkeys(fields):
        more, own = decoded(table, field)
        codes[empty] = len(types) + own[empty]
        types += more
        if settings.call_types:
            reasons += call_types.choose(categories(table, field)[0], more, settings.call_types)
        else:
            reasons += map(call_types.classify, more)
        empty &= np.array([is_blank(name) for name in more], bool)[own]
        if not empty.any():
            break
    used, codes = np.unique(codes, return_inverse=True)
    return [types[at] for at in used], [reasons[at] for at in used], codes


def _read_statuses(
    table: Table, incident: np.ndarray, last: np.ndarray, notices: Notices
) -> tuple[np.ndarray, np.ndarray]:
    """Returns each incident's status in its last row, and whether all of its rows say that it was no fire."""
    field = table.find(None, names.CALL_STATUS)
    if field is None:
        return np.full(len(last), "", object), np.zeros(len(last), bool)
    notices.took(table, field, "the status of the call")
    labels, codes = decoded(table, field)
    standing = np.bincount(incident, ~matching(labels, _NO_FIRE_STATUS)[codes], len(last))
    return objects(labels)[codes[last]], standing == 0


def _warn_of_withdrawn(table: Table, last_rows: np.ndarray, statuses: np.ndarray, notices: Notices) -> None:
    """Warns of counted fires whose last row calls them a duplicate or a false alarm."""
    withdrawn = np.zeros(len(table), bool)
    withdrawn[last_rows] = matching(statuses.tolist(), _WITHDRAWN_STATUS)
    if withdrawn.any():
        notices.warn(
            f"'{table.name}', {table.where(withdrawn)}: the last status says duplicate or false alarm, but an earlier "
            "row of the incident does not, so it was counted. If it was no fire, remove its earlier rows.",
            3 * MODERATE,
            (table, withdrawn),
        )


def _warn_of_untimed(table: Table, field: str | None, untimed: np.ndarray, notices: Notices) -> None:
    if field and untimed.any():
        notices.warn(
            f"'{table.name}', field '{field}': no time can be read for {count(untimed.sum(), 'fire')}, so each was "
            "counted as a fire since the earthquake. Fill in the times, or remove the older rows."
        )
    elif untimed.any():
        notices.info(
            f"No field of '{table.name}' gives the time of the call (`CALL_TIME_FIELD`), so every fire was counted "
            "as a fire since the earthquake."
        )


def _in_time(
    table: Table,
    times: CallTimes,
    minutes: np.ndarray,
    fires: np.ndarray,
    until_min: float | None,
    notices: Notices,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Returns each incident's minutes since the earthquake, and which came before it and after `until_min`."""
    about, none = f"'{table.name}', field '{times.field}'", np.zeros(len(minutes), bool)
    unknown = np.full(len(minutes), np.nan)
    if not times.anchored and np.isnan(minutes[fires]).all():
        return unknown, none, none
    if not times.anchored:
        # The last call cannot be later than now, so calls over `until_min` before it came before the earthquake.
        before = minutes < np.nanmax(minutes) - (np.inf if until_min is None else until_min)
        span_min = np.nanmax(minutes[fires]) - np.nanmin(minutes[fires])
        outcome = "any older fire is counted too"
        if before.any():
            outcome = f"only the calls within {until_min:g} minutes of the last one were kept"
        notices.warn(
            f"{about}: it holds clock times, but the time of the earthquake is not known. So every fire starts at "
            f"minute 0, and {outcome}. Give `EVENT_TIME`.",
            SERIOUS if span_min > 60 else ROUTINE,
        )
        return unknown, before, none
    before = minutes < (-_CLOCK_SLACK_MIN if times.by_clock else 0)
    start = minutes - 24 * 60 if times.day_only else minutes
    later = start > (np.inf if until_min is None else until_min)
    if times.day_only:
        notices.warn(
            f"{about}: it holds dates without times, so fires from earlier on the day of the earthquake were counted "
            "too. Add the times, or name their field in `CALL_TIME_FIELD`."
        )
        return unknown, before, later
    missed = fires & (before | later)
    near = (minutes > -_ZONE_ERROR_MIN) & (minutes < (until_min or 0) + _ZONE_ERROR_MIN)
    surprising = missed.sum() == fires.sum() or (times.zone_assumed and (missed & near).any())
    if missed.any() and (surprising or (fires & later).any()):
        check = "`EVENT_TIME`, `TIME_ZONE` and " if times.by_clock else ""
        notices.warn(
            f"{about}: {count((fires & before).sum(), 'structure fire')} came before the earthquake and "
            f"{(fires & later).sum():,} after the time of this run, and they were left out. If that is a surprise, "
            f"check {check}the time since the earthquake.",
            SERIOUS if surprising else ROUTINE,
        )
    return np.maximum(minutes, 0), before, later


def _state_tally(table: Table, field: str | None, tally: list[CallTally], notices: Notices) -> None:
    def listed(*reasons: str) -> str:
        chosen = [one for one in tally if one.reason in reasons]
        shown = [f"'{one.call_type or 'no type'}' ({one.calls:,})" for one in chosen[:_MOST_LISTED]]
        more = f" and {count(len(chosen) - _MOST_LISTED, 'more type')}" if len(chosen) > _MOST_LISTED else ""
        return ", ".join(shown) + more

    fires = count(sum(one.calls for one in tally if one.kept), "fire")
    if field is None:
        notices.info(
            f"'{table.name}' gives {fires}. No field gives the type of call (`CALL_TYPE_FIELD`), so every incident "
            "was taken for a structure fire."
        )
    else:
        notices.info(f"'{table.name}' gives {fires}. Types counted: {listed(*call_types.KEPT) or 'none'}.")
    for reason in (call_types.OTHER_CALL, call_types.NOT_CHOSEN, NO_FIRE, BEFORE, LATER):
        calls = sum(one.calls for one in tally if one.reason == reason)
        types = f": {listed(reason)}" if field else ""
        change = " `CALL_TYPES` sets the types to count." if reason == call_types.OTHER_CALL else ""
        if calls:
            notices.info(f"'{table.name}': {count(calls, 'call')} left out as {reason}{types}.{change}")
    for reason, outcome in ((call_types.UNKNOWN_FIRE, "counted"), (call_types.UNKNOWN, "left out")):
        if listed(reason):
            notices.warn(
                f"'{table.name}', field '{field}': these types of call do not say whether they are structure fires, "
                f"and were {outcome}: {listed(reason)}. To decide yourself, list the types to count in `CALL_TYPES`.",
                3 * MODERATE,
            )


def _places(
    table: Table, points: Shapes, rows: np.ndarray, notices: Notices
) -> tuple[np.ndarray, np.ndarray]:
    """Returns an index into `rows` and a place for each fire. Each point of a multipoint is a fire."""
    parts, owner = points.take(rows).parts()
    placeless = np.setdiff1d(np.arange(len(rows)), owner)
    fire = np.concatenate([owner, placeless])
    lonlat = np.vstack([parts.xy, np.full((len(placeless), 2), np.nan)])
    lonlat[stray(lonlat)] = np.nan
    lost = np.isin(np.arange(len(table)), rows[fire[np.isnan(lonlat[:, 0])]])
    if lost.any():
        fix = no_geometry(table, POINT) if table.shapes is None else "Correct the coordinates."
        notices.warn(
            f"'{table.name}', {table.where(lost)}: {count(lost.sum(), 'fire')} with no place, or one far from all "
            f"others. Such a fire counts in the total, but is on no map. {fix}",
            MODERATE,
            (table, lost),
        )
    order = np.argsort(fire, kind="stable")
    return fire[order], lonlat[order]
