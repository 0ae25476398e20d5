"""Tells which earthquake an entry of the feed is, although USGS changes ids and joins events."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from datetime import datetime, timezone
from itertools import count

import numpy as np

from quakefire.core.features.response.watch.feed import Entry
from quakefire.core.features.response.watch.reports import distance_km
from quakefire.core.features.response.watch.state import Followed

# An entry that takes a vanished earthquake's place within these is the same one under a new id.
_SAME_SECONDS, _SAME_KM = 16, 100


def known_events(entries: Sequence[Entry], events: Sequence[Followed]) -> list[Followed | None]:
    """Returns for each entry the earthquake that it is, or None for a new one. No two entries get the same."""
    found: list[Followed | None] = [None] * len(entries)
    # Where USGS has joined two events, the one that has been reported lives on.
    free = sorted(events, key=lambda event: (event.deleted, not event.reports))
    listed = {entry.ids[0] for entry in entries if not entry.deleted}

    def shares_an_id(entry: Entry, event: Followed) -> bool:
        has_its_own_entry = event.ids[0] in listed and event.ids[0] != entry.ids[0]
        return not has_its_own_entry and not set(entry.ids).isdisjoint(event.ids)

    rules: list[Callable[[Entry, Followed], bool]] = [shares_an_id, _coincides]
    for rule in rules:
        for at in sorted(range(len(entries)), key=lambda at: entries[at].deleted):
            if found[at] is None:
                found[at] = next((event for event in free if rule(entries[at], event)), None)
                free = [event for event in free if event is not found[at]]
    return found


def follow(entry: Entry, event: Followed | None, events: list[Followed]) -> Followed:
    """Returns the earthquake with the entry's facts. A new one is added to `events`."""
    if event is None:
        event = Followed(_folder_name(entry, events), [], entry.title, entry.time)
        events.append(event)
    event.ids = list(dict.fromkeys([*entry.ids, *event.ids]))
    event.title, event.time = entry.title, entry.time
    event.lon, event.lat = entry.lon, entry.lat
    return event


def _coincides(entry: Entry, event: Followed) -> bool:
    if entry.deleted or abs(entry.time - event.time) > _SAME_SECONDS:
        return False
    if entry.lon is None or entry.lat is None or event.lon is None or event.lat is None:
        return False
    return distance_km(np.array([[event.lon, event.lat]]), entry.lon, entry.lat) <= _SAME_KM


def _folder_name(entry: Entry, events: Sequence[Followed]) -> str:
    """Returns a name that sorts by time and is safe on every system, whatever the feed's id holds."""
    moment = datetime.fromtimestamp(entry.time, timezone.utc)
    name = f"{moment:%Y-%m-%d_%H%M}Z_{re.sub('[^a-z0-9]+', '', entry.ids[0].lower())[:32]}"
    taken = {event.key for event in events}
    names = (name if number == 1 else f"{name}_{number}" for number in count(1))
    return next(one for one in names if one not in taken)
