"""Which city and earthquake a result is of, in words and in local time."""

from __future__ import annotations

import re
from collections import Counter
from datetime import datetime

import numpy as np

from quakefire.core.base.table import Table
from quakefire.core.inputs.earthquake import Earthquake
from quakefire.core.inputs.places import Gazetteer, words_in
from quakefire.core.inputs.shaking.model import ShakeMap
from quakefire.core.report.page import Page, clock
from quakefire.core.spatial import geodesy
from quakefire.core.spatial.shapes import Shapes

# ShakeMaps write UTC in all these ways, and version 4 with no zone at all.
_UTC = re.compile(r"(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d(?::\d\d)?)(?:\.\d+)? ?(?:Z|UTC|GMT|\+00:?00)?")
_SAMPLE, _SLIVER = 2000, 0.05
_TIMES = ("Event time", "Map made")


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
        time = local_time(source.time)
        return source.title(f"Earthquake of {time}" if time and not source.name else time)
    earthquake = Earthquake.of(source)
    return earthquake.title(local_time(earthquake.time), source.name)


def area_name(table: Table, around: Gazetteer | None = None) -> str:
    """Returns the cities of a layer, from its field `city` or else from the named places, or ''."""
    names = words_in(table, "city")
    if not names.any() and around and around.areas is not None and table.shapes is not None:
        sample = table.shapes.take(np.arange(0, len(table), len(table) // _SAMPLE + 1))
        within = Gazetteer(around.areas).locate(Shapes.points(geodesy.centres(sample))).within
        names = around.areas.names[within[within >= 0]]
    ranked = Counter(names[names != ""].tolist()).most_common()
    # A few rows across a border do not make a second city.
    cities = [name for name, rows in ranked if rows >= _SLIVER * ranked[0][1]]
    return " and ".join(cities) if len(cities) < 3 else f"{cities[0]} and {len(cities) - 1:,} other places"


def subject_line(area: str, source: ShakeMap | Earthquake | None, *facts: str) -> str:
    """Returns the line under a report's title: the city, the earthquake with its time, and any other facts."""
    return " · ".join(filter(None, [area, event_line(source) if source else "", *facts]))


def alert_if_unreal(page: Page, shakemap: ShakeMap | None) -> None:
    """Adds an alert to the page if the map is of a scenario or a test."""
    kind = shakemap.facts.get("Kind of event", "ACTUAL") if shakemap else "ACTUAL"
    if kind.upper() != "ACTUAL":
        page.alert(f"This is not a real earthquake: the map is marked {kind}.")
