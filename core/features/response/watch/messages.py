"""The words of every message that the watcher sends. The subject alone tells the news."""

from __future__ import annotations

import uuid
from collections.abc import Sequence
from datetime import datetime, timezone
from typing import Any

from quakefire.core.base.notices import count
from quakefire.core.features.ignition import wording
from quakefire.core.features.response.situation import briefing, words
from quakefire.core.features.response.situation.record import Situation
from quakefire.core.features.response.watch.feed import one_line
from quakefire.core.features.response.watch.reports import Impact
from quakefire.core.features.response.watch.state import Followed, Message

_LISTED = 10  # earthquakes in one all-clear
_BY_HAND = "If you felt an earthquake, run 'Situation report' by hand."


def utc_words(seconds: float) -> str:
    """Returns a time as 'Dec 24, 2026, 21:15 UTC'."""
    return words.date_and_time(datetime.fromtimestamp(seconds, timezone.utc).isoformat(), "UTC")


def report(
    now: float, situation: Situation, event: Followed | None, folder: str, files: Sequence[str]
) -> Message:
    """Returns the message of a situation report. A drill has no `event`."""
    told, headline = briefing.briefing(situation), briefing.headline(situation)
    update = "Update. " if event and len(event.reports) > 1 else ""
    title = event.title if event else situation.event.name
    subject = f"{update}{situation.city}: {headline} {title}"
    if situation.exercise:
        subject = f"EXERCISE. {situation.city}: {headline.removeprefix('Exercise. ')} {title}"
    lines = [told.banner, f"{told.event}.", *situation.changes, *situation.cautions, told.fires.lines[0]]
    if engines := situation.engines:
        losses = (
            "With the city's own engines, the buildings burned in each fire's first "
            f"{words.span_of_time(engines.duration_min)} average {words.whole(engines.burned)} "
            f"({words.whole(engines.burned_low)} to {words.whole(engines.burned_high)})."
        )
        lines += [losses, situation.assumptions[0]]
    details = {"HEADLINE": headline, **situation.figures(), "exercise": situation.exercise, "folder": folder}
    return _message(now, "report", subject, lines, event, details, files)


def all_clear_line(event: Followed, impact: Impact) -> str:
    """Returns what an all-clear says of one earthquake."""
    line = (
        f"{event.title}, {utc_words(event.time)}. The strongest shaking in the city is "
        f"{impact.strongest_pga_g:.2g} g, and the number of fires expected is {words.amount(impact.fires)}."
    )
    if impact.unknown_tracts:
        return f"{line} That leaves out {count(impact.unknown_tracts, 'census tract')} without a forecast."
    return line


def all_clear(now: float, city: str, events: Sequence[Followed], min_fires: float) -> Message:
    """Returns one all-clear for any number of earthquakes."""
    single = events[0] if len(events) == 1 else None
    which = single.title if single else count(len(events), "earthquake")
    lines = [event.all_clear for event in events[:_LISTED]]
    if len(events) > _LISTED:
        lines.append(f"The list leaves out {len(events) - _LISTED:,} more.")
    lines.append(
        f"A report is made when the expected fires reach {min_fires:g}, and will follow if a revised ShakeMap "
        "reaches that. This is a forecast, so a fire is still possible."
    )
    subject = f"All clear. {city}: the expected fires are under your threshold. {which}"
    return _message(now, "all_clear", subject, lines, single)


def retraction(now: float, city: str, event: Followed) -> Message:
    """Returns the message that withdraws the reports of a deleted earthquake."""
    line = (
        f"USGS has deleted the earthquake that it listed for {utc_words(event.time)}. Disregard its "
        f"{count(len(event.reports), 'report')}. If USGS lists it again, a new report will follow."
    )
    return _message(now, "retraction", f"Retraction. {city}: USGS has deleted {event.title}", [line], event)


def failure(now: float, city: str, event: Followed, problem: str, fires: float | None) -> Message:
    """Returns the message that a nearby earthquake could not be reported, with its forecast if that is known."""
    subject = f"No report. {city}: QuakeFire could not assess {event.title}"
    if fires is not None:
        subject = (
            f"{city}: {wording.fires(fires).capitalize()} expected, but the report failed. {event.title}"
        )
    return _message(now, "failure", subject, [problem, f"The watcher keeps trying. {_BY_HAND}"], event)


def city_problem(now: float, city: str, problem: str) -> Message:
    """Returns the message that the city file cannot be used."""
    subject = f"Not watching. {city}: QuakeFire cannot read the city file"
    return _message(now, "failure", subject, [problem, "No earthquake is reported until this is mended."])


def outage(now: float, city: str, since: float, why: str) -> Message:
    """Returns the message that USGS cannot be reached."""
    line = f"Every try since {utc_words(since)} has failed ({why}). The watcher keeps trying. {_BY_HAND}"
    return _message(now, "outage", f"Not watching. {city}: QuakeFire cannot reach USGS", [line])


def recovery(now: float, city: str, since: float) -> Message:
    """Returns the message that an outage is over."""
    line = f"The outage began at {utc_words(since)}. Any earthquake that the feed lists since then is assessed now."
    return _message(now, "recovery", f"Watching again. {city}: QuakeFire can reach USGS", [line])


def _message(
    now: float,
    kind: str,
    subject: str,
    lines: Sequence[str],
    event: Followed | None = None,
    details: dict[str, Any] | None = None,
    attachments: Sequence[str] = (),
) -> Message:
    return Message(
        id=uuid.uuid4().hex,
        kind=kind,
        made=now,
        subject=one_line(subject),
        text="\n".join(one_line(line) for line in [subject, *lines] if line),
        event=event.key if event else "",
        details={"exercise": False, "event_id": event.ids[0] if event else None, **(details or {})},
        attachments=list(attachments),
    )
