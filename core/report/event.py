"""Which earthquake a result is of, in words and in local time."""

from __future__ import annotations

import re
from datetime import datetime, timezone

from quakefire.core.inputs.earthquake import Earthquake
from quakefire.core.inputs.shaking.model import ShakeMap
from quakefire.core.report.page import Page

# ShakeMaps write UTC in all these ways, and version 4 with no zone at all.
_UTC = re.compile(r"(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d(?::\d\d)?)(?:\.\d+)? ?(?:Z|UTC|GMT|\+00:?00)?")
_TIMES = ("Event time", "Map made")


def clock(moment: datetime) -> str:
    """Returns the date and time in this computer's time zone, with the zone's name."""
    try:
        moment = moment.astimezone()
    except (OSError, OverflowError, ValueError):  # Windows knows no zones before 1970
        moment = moment.astimezone(timezone.utc)
    return f"{moment:%Y-%m-%d %H:%M %Z}"


def local_time(stamp: str) -> str:
    """A time that is not in UTC, or cannot be read, stays as it is written."""
    found = _UTC.fullmatch(stamp.strip())
    try:
        return clock(datetime.fromisoformat(f"{found[1]}T{found[2]}+00:00")) if found else stamp
    except ValueError:
        return stamp


def local_facts(shakemap: ShakeMap) -> dict[str, str]:
    """Each time is followed by USGS's own, by which its pages go."""
    return {
        label: f"{local_time(text)} ({text})" if label in _TIMES and local_time(text) != text else text
        for label, text in shakemap.facts.items()
    }


def event_line(source: ShakeMap | Earthquake | None) -> str:
    """Returns the earthquake in one line with its local time, as far as a map or a result tells."""
    if source is None:
        return "Shaking from the tracts' own PGA field"
    if isinstance(source, Earthquake):
        return source.title(local_time(source.time))
    earthquake = Earthquake.of(source)
    return earthquake.title(local_time(earthquake.time), source.name)


def alert_if_unreal(page: Page, shakemap: ShakeMap | None) -> None:
    """Adds an alert to the page if the map is of a scenario or a test."""
    kind = shakemap.facts.get("Kind of event", "ACTUAL") if shakemap else "ACTUAL"
    if kind.upper() != "ACTUAL":
        page.alert(f"This is not a real earthquake: the map is marked {kind}.")
