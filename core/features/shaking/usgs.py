"""What a user asks of USGS: the recent earthquakes, an event's ShakeMap, and whether it has been revised."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import count
from quakefire.core.base.progress import Progress, silent
from quakefire.core.base.settings import REQUIRED, Settings, choice, layer, like, switch, text
from quakefire.core.base.table import Table
from quakefire.core.features.shaking import comcat
from quakefire.core.files.download import Web
from quakefire.core.inputs.shaking.model import ShakeMap
from quakefire.core.inputs.shaking.reader import ShakeMapFile
from quakefire.core.report.event import event_line
from quakefire.core.spatial import geodesy
from quakefire.core.spatial.coordinates import shapes_of
from quakefire.core.spatial.shapes import LINE, POINT, POLYGON

_EARTH_RADIUS_KM = 6371.0
FEEDS = {
    "4.5_week": "Magnitude 4.5 and above, past week",
    "2.5_day": "Magnitude 2.5 and above, past day",
    "4.5_month": "Magnitude 4.5 and above, past month",
    "significant_month": "Significant, past month",
}


@dataclass(frozen=True)
class Service(Settings):
    """Where to reach USGS."""

    base_url: str | None = text(
        None,
        "Address of the service",
        help="If empty, the address set under Plugins > QuakeFire, or else USGS's own.",
    )


@dataclass(frozen=True)
class FetchSettings(Service):
    """The earthquake whose ShakeMap is wanted."""

    event_id: str = text(
        REQUIRED, "USGS event id", help="Such as nc72282711, or the address of the event's page."
    )
    scenario: bool = switch(
        False, "The id is one of USGS's scenarios", help="Not needed for an id that ends in _se."
    )


@dataclass(frozen=True)
class CheckSettings(Service, ShakeMapFile):
    """The ShakeMap that the user holds."""

    shakemap: Any = like(ShakeMapFile, "shakemap", required=True)
    event_id: str | None = text(
        None, "USGS event id", main=True, help="If empty, the one that the file names."
    )


@dataclass(frozen=True)
class RecentSettings(Service):
    """Which list of recent earthquakes to read."""

    feed: int = choice(FEEDS, "Earthquakes", main=True)
    area: Table | None = layer(
        "Your area", optional=True, help="Any layer of it, to give each event its distance."
    )


@dataclass(frozen=True)
class Revision:
    """Whether USGS has a newer map of the event, with the answer in words."""

    newer: bool
    event_id: str
    message: str


@dataclass(frozen=True)
class Download:
    """A ShakeMap as a ZIP file in memory, and a line that names its earthquake."""

    packed: bytes
    event: str

    def save(self, path: Path) -> None:
        """Writes the ZIP file."""
        check_zip_name(path)
        path.write_bytes(self.packed)


def check_zip_name(path: Path) -> None:
    """Raises InputError unless the name ends in .zip, by which the tools later know the file."""
    if path.suffix.lower() != ".zip":
        raise InputError(f"'{path.name}': the ShakeMap is written as a ZIP. End the name with .zip.")


def fetch(settings: FetchSettings, web: Web, progress: Progress = silent) -> Download:
    """The ShakeMap that USGS prefers for the event."""
    event = comcat.Event.named(str(settings.event_id), settings.scenario)
    packed, facts = comcat.fetch_shakemap(web.site("usgs", settings.base_url), event, progress)
    named = event_line(ShakeMap(event.id, {}, facts))
    web.notices.info(f"Fetched: {named}.")
    return Download(packed, named)


def check(
    settings: CheckSettings, web: Web, read: Callable[[], ShakeMap | None], progress: Progress = silent
) -> Revision:
    """Asks whether the map has been replaced, without downloading one.

    `read` is called only for a file that `fetch` did not write.
    """
    if isinstance(settings.shakemap, ShakeMap):
        raise InputError(
            "USGS does not know a scenario made in QuakeFire. Give a file of theirs as `SHAKEMAP`."
        )
    stamp = comcat.stamp_of(Path(settings.shakemap))
    shakemap = None if stamp else read()
    facts = shakemap.facts if shakemap else {}
    held = stamp.get("event") or facts.get("Event id", "")
    if not (settings.event_id or held):
        raise InputError(f"'{Path(settings.shakemap).name}' names no event. Give its `EVENT_ID`.")
    scenario = bool(stamp.get("scenario")) or facts.get("Kind of event", "").upper() == "SCENARIO"
    event = comcat.Event.named(str(settings.event_id or held), scenario)
    product = comcat.preferred(web.site("usgs", settings.base_url), event, progress)
    if held and not product.is_of(held):
        if stamp:
            raise InputError(f"The file is of the event '{held}', not '{event.id}'. Leave `EVENT_ID` empty.")
        web.notices.warn(f"The file calls its event '{held}'. Check that this is the same as '{event.id}'.")
    if comcat.is_newer(product, stamp, facts):
        revision = Revision(True, event.id, f"USGS has a newer ShakeMap: {product}. Fetch it and run again.")
        web.notices.warn(revision.message)
    else:
        revision = Revision(False, event.id, f"USGS has no newer ShakeMap. Its latest is {product}.")
        web.notices.info(revision.message)
    return revision


def recent(settings: RecentSettings, web: Web, progress: Progress = silent) -> Table:
    """The recent earthquakes as points, newest first."""
    events = comcat.recent_events(web.site("usgs", settings.base_url), list(FEEDS)[settings.feed], progress)
    web.notices.info(f"USGS lists {count(len(events), 'earthquake')}.")
    if settings.area is None or events.shapes is None:
        return events
    middles = geodesy.centres(shapes_of(settings.area, web.notices, POINT, LINE, POLYGON))
    here = _directions(middles[~np.isnan(middles[:, 0])])
    cosines = [(here @ there).max() for there in _directions(geodesy.centres(events.shapes))]
    return events.with_columns({"away_km": np.round(_EARTH_RADIUS_KM * np.arccos(np.clip(cosines, -1, 1)))})


def _directions(lonlat: np.ndarray) -> np.ndarray:
    points = geodesy.earth_centred(lonlat)
    return points / np.linalg.norm(points, axis=1, keepdims=True)
