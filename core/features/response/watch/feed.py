"""What the watcher asks of USGS: the list of earthquakes, and the state of one of them."""

from __future__ import annotations

import json
import math
import re
from dataclasses import dataclass
from typing import Any
from urllib.parse import quote

from quakefire.core.base.errors import InputError
from quakefire.core.base.progress import Progress
from quakefire.core.features.shaking import comcat
from quakefire.core.files.download import DownloadError, Site
from quakefire.core.files.replies import read_collection

_DELETED, _UNKNOWN = 409, (204, 404)
_LONGEST_TITLE = 150
_ADVICE = "leave it to the next pass"


@dataclass(frozen=True)
class Entry:
    """An earthquake as the feed lists it. Times are seconds since 1970 UTC, and None is unknown."""

    ids: list[str]  # the preferred one first
    title: str
    time: float
    updated: float | None
    magnitude: float | None
    lon: float | None
    lat: float | None
    may_have_map: bool
    deleted: bool

    @property
    def version(self) -> str:
        """Text that changes whenever USGS adds to the event or revises it."""
        return f"{self.ids[0]} {self.updated} {self.magnitude} {self.may_have_map} {self.deleted}"

    @property
    def place_and_size(self) -> str:
        """Text that changes whenever the event might have come within reach of a city."""
        return f"{self.lon} {self.lat} {self.magnitude}"


@dataclass(frozen=True)
class Detail:
    """USGS's answer about one event."""

    deleted: bool = False
    updated: float | None = None
    shakemap: comcat.Product | None = None


def one_line(text: object) -> str:
    """Returns outside text as one line, without control characters."""
    return " ".join("".join(one if one.isprintable() else " " for one in str(text)).split())


def read_feed(site: Site, feed: str, progress: Progress) -> list[Entry]:
    """Returns the earthquakes of a feed such as 4.5_week. One that cannot be read is left out with a warning."""
    url = f"{site.base}/earthquakes/feed/v1.0/summary/{feed}.geojson"
    features = site.fetch(url, "the list of recent earthquakes", read_collection, progress, _ADVICE)[
        "features"
    ]
    entries = []
    for number, feature in enumerate(features, 1):
        try:
            entries.append(_entry(feature))
        except (LookupError, TypeError, ValueError, AttributeError):
            site.notices.warn(
                f"Entry {number} of the USGS feed has no usable id or time, so it was left out. If you felt an "
                "earthquake, look it up on the USGS site."
            )
    return entries


def read_detail(site: Site, event_id: str, listed: bool, progress: Progress) -> Detail:
    """Returns the state of an event. One that USGS neither lists nor knows is taken to be deleted."""

    def read(data: bytes) -> Detail:
        try:
            properties = json.loads(data)["properties"]
            if str(properties.get("status")).lower() == "deleted":
                return Detail(deleted=True)
        except (ValueError, LookupError, TypeError, AttributeError) as error:
            raise InputError("the answer is of another kind, or it broke off") from error
        shakemap = comcat.read_product(data, comcat.Event(event_id, False))
        return Detail(False, _seconds(properties.get("updated")), shakemap)

    url = f"{site.base}/fdsnws/event/1/query?format=geojson&eventid={quote(event_id, safe='')}"
    try:
        return site.fetch(url, f"the event '{event_id}'", read, progress, _ADVICE)
    except DownloadError as error:
        if error.status == _DELETED or (error.status in _UNKNOWN and not listed):
            return Detail(deleted=True)
        raise


def _entry(feature: Any) -> Entry:
    said = feature["properties"]
    preferred, time = one_line(feature["id"] or ""), _seconds(said["time"])
    if not preferred or time is None:
        raise ValueError("no id or time")
    others = map(one_line, str(said.get("ids") or "").split(","))
    coordinates = list((feature.get("geometry") or {}).get("coordinates") or [])
    lon, lat = coordinates[:2] if len(coordinates) > 1 else (None, None)
    magnitude, place = _number(said.get("mag")), said.get("place") or preferred
    title = said.get("title") or (place if magnitude is None else f"M {magnitude:.1f} - {place}")
    return Entry(
        ids=list(dict.fromkeys(filter(None, [preferred, *others]))),
        title=one_line(title)[:_LONGEST_TITLE],
        time=time,
        updated=_seconds(said.get("updated")),
        magnitude=magnitude,
        lon=_number(lon),
        lat=_number(lat),
        may_have_map=not said.get("types") or "shakemap" in re.split(r"\s*,\s*", str(said["types"])),
        deleted=str(said.get("status")).lower() == "deleted",
    )


def _number(value: object) -> float | None:
    return float(value) if isinstance(value, (int, float)) and math.isfinite(value) else None


def _seconds(milliseconds: object) -> float | None:
    """None too for a time beyond the years that every system can write."""
    number = _number(milliseconds)
    return number / 1000 if number is not None and 0 <= number < 2**32 * 1000 else None
