"""ComCat, the USGS catalogue: recent events, an event's ShakeMap, and whether it has been revised."""

from __future__ import annotations

import io
import json
import re
import zipfile
from dataclasses import dataclass
from datetime import datetime, timezone
from pathlib import Path, PurePosixPath
from typing import Any
from urllib.parse import unquote

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.progress import Progress, portion, silent
from quakefire.core.base.table import Table
from quakefire.core.files.access import Archive
from quakefire.core.files.download import DownloadError, Site
from quakefire.core.files.replies import read_collection
from quakefire.core.inputs.shaking.gridxml import GridXml
from quakefire.core.spatial.shapes import Shapes

_UNKNOWN = "USGS knows no event '{}'. Copy the id from the address of the event's page."
_REFUSALS = {
    204: _UNKNOWN,
    404: _UNKNOWN,
    409: "USGS has deleted the event '{}'. Look for its new id on the USGS site.",
}
_ID = re.compile(
    r"(?:\S*(?:/eventpage/|[?&](?:eventid|currentFeatureId)=))?([\w.-]+)(?:[/?#&]\S*)?", re.ASCII
)
_MALFORMED = (ValueError, LookupError, TypeError, AttributeError, RecursionError, OverflowError)


@dataclass(frozen=True)
class Event:
    """An earthquake or a scenario, by its id at USGS."""

    id: str
    scenario: bool

    @classmethod
    def named(cls, text: str, scenario: bool = False) -> Event:
        """From the id itself, or from an address that holds it, with or without https://."""
        text = unquote(text.strip())
        found = _ID.fullmatch(text)
        # An id may hold a dot, as ushaywiredm7.05_se does, but does not end like a site's name.
        if not found or re.search(r"\.[a-z]+$|^[\d.]+\.\d+$", found[1], re.IGNORECASE):
            raise InputError(
                f"`EVENT_ID` '{text}' is no USGS event id, nor the address of an event's page. An id looks like "
                "nc72282711."
            )
        return cls(found[1], scenario or found[1].lower().endswith("_se") or "/scenarios/" in text)


@dataclass(frozen=True)
class Product:
    """The ShakeMap that USGS prefers for an event."""

    event: Event
    aliases: tuple[str, ...]  # the event's ids in other networks
    source: str
    updated_ms: int
    version: str
    made: str
    files: dict[str, str]  # addresses by name

    def stamp(self) -> dict[str, Any]:
        event = {"event": self.event.id, "scenario": self.event.scenario}
        return {**event, "source": self.source, "updated_ms": self.updated_ms}

    def is_of(self, event_id: str) -> bool:
        """ShakeMap 3.5 writes an id without its network's letters."""
        return any(one.endswith(event_id.lower()) for one in (self.event.id.lower(), *self.aliases))

    def __str__(self) -> str:
        version = f"version {self.version}" if self.version else "the map"
        return f"{version} of {_clock(self.updated_ms)}"


def preferred(site: Site, event: Event, progress: Progress = silent) -> Product:
    """The ShakeMap with the highest weight; of those, the newest."""
    service, pages = ("scenario", "scenarios") if event.scenario else ("event", "earthquakes")
    url = f"{site.base}/fdsnws/{service}/1/query?format=geojson&eventid={event.id}"
    page = f"{site.base}/{pages}/eventpage/{event.id}/shakemap"
    otherwise = f"download grid.xml from {page} in a browser and choose it as the ShakeMap file"
    try:
        product = site.fetch(
            url, f"the event '{event.id}'", lambda data: read_product(data, event), progress, otherwise
        )
    except DownloadError as error:
        if error.status in _REFUSALS:
            raise InputError(_REFUSALS[error.status].format(event.id)) from error
        if error.status == 200:
            raise InputError(f"The answer for '{event.id}' is no USGS event. {error}") from error
        raise
    if product is None:
        raise InputError(
            f"The event '{event.id}' has no ShakeMap. USGS maps only the stronger earthquakes, some minutes after "
            "they happen: try again later."
        )
    return product


def fetch_shakemap(site: Site, event: Event, progress: Progress = silent) -> tuple[bytes, dict[str, str]]:
    """A ZIP of the preferred ShakeMap's grid.xml and uncertainty.xml, and the facts of the grid."""
    product = preferred(site, event, portion(progress, 0, 0.05))
    return fetch_product(site, product, progress)


def fetch_product(site: Site, product: Product, progress: Progress = silent) -> tuple[bytes, dict[str, str]]:
    """The same as `fetch_shakemap`, for a ShakeMap that has been looked up already."""
    grid = _grid(site, product, "grid.xml", portion(progress, 0.05, 0.55))
    if grid is None:
        raise InputError(
            f"The ShakeMap of '{product.event.id}' has no grid.xml. Download shape.zip from its page."
        )
    try:
        sigma = _grid(site, product, "uncertainty.xml", portion(progress, 0.55, 1))
        if sigma is None:
            site.notices.info("This ShakeMap has no uncertainty.xml, which only sigma needs.")
    except InputError as error:
        sigma, why = None, error.why if isinstance(error, DownloadError) else str(error).rstrip(".")
        site.notices.warn(f"The map is whole, but lacks uncertainty.xml, which only sigma needs ({why}).")
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.comment = json.dumps(product.stamp()).encode()
        archive.writestr("grid.xml", grid[0])
        if sigma:
            archive.writestr("uncertainty.xml", sigma[0])
    return packed.getvalue(), grid[1]


def stamp_of(path: Path) -> dict[str, Any]:
    """Which product a ZIP of `fetch_shakemap` holds. Empty for any other file."""
    try:
        with zipfile.ZipFile(path) as archive:
            stamp = json.loads(archive.comment)
        return {key: stamp[key] for key in ("event", "scenario", "source", "updated_ms")}
    except (OSError, zipfile.BadZipFile, *_MALFORMED):
        return {}


def is_newer(product: Product, stamp: dict[str, Any], facts: dict[str, str]) -> bool:
    """Whether the product replaces a file that has this stamp, or else these facts."""
    if stamp:
        # Another network's map can become the preferred one without being later.
        return (product.source, product.updated_ms) != (stamp["source"], stamp["updated_ms"])
    # Times before version numbers, which each network counts by itself.
    theirs, ours = (re.sub(r"\D", "", text)[:14] for text in (product.made, facts.get("Map made", "")))
    if len(theirs) == len(ours) == 14:
        return theirs > ours
    version = facts.get("ShakeMap version", "")
    if version.isdecimal() and product.version.isdecimal():
        return int(product.version) > int(version)
    raise InputError(
        f"The file does not say when it was made. USGS now has {product}: fetch that to be sure."
    )


def recent_events(site: Site, feed: str, progress: Progress = silent) -> Table:
    """The events of a summary feed such as 4.5_week, newest first."""
    url = f"{site.base}/earthquakes/feed/v1.0/summary/{feed}.geojson"
    return site.fetch(url, "the list of recent earthquakes", _events, progress, "type the event's id")


def _events(data: bytes) -> Table:
    features = read_collection(data)["features"]
    try:
        features.sort(key=lambda one: -one["properties"]["time"])
        rows = [one["properties"] for one in features]
        columns = {
            "event_id": [str(one["id"]) for one in features],
            "title": [str(row.get("title") or row.get("place") or "") for row in rows],
            "magnitude": np.array([row.get("mag") for row in rows], float),
            "time_utc": [_clock(row["time"]).removesuffix(" UTC") for row in rows],
            "has_map": [
                int("shakemap" in row["types"].split(",")) if row.get("types") else None for row in rows
            ],
            "max_mmi": np.array([row.get("mmi") for row in rows], float),
        }
        places = [(one.get("geometry") or {}).get("coordinates", [None, None])[:2] for one in features]
        return Table.of("events", columns, Shapes.points(np.array(places, float)))
    except (OSError, *_MALFORMED) as error:
        raise InputError("the answer is no list of earthquakes") from error


def read_product(detail: bytes, event: Event) -> Product | None:
    """The preferred ShakeMap in USGS's answer about one event, or None if the event has none."""
    try:
        properties = json.loads(detail)["properties"]
        maps = [
            one for kind in ("shakemap", "shakemap-scenario") for one in properties["products"].get(kind, [])
        ]
        maps = [one for one in maps if one.get("status", "").upper() != "DELETE"]
        if not maps:
            return None
        best = max(maps, key=lambda one: (one["preferredWeight"], one["updateTime"]))
        said = best.get("properties", {})
        return Product(
            event,
            tuple(str(properties.get("ids", "")).lower().split(",")),
            str(best.get("source", "")),
            int(best["updateTime"]),
            str(said.get("version", "")),
            str(said.get("process-timestamp", "")),
            {name: str(file["url"]) for name, file in best["contents"].items() if "url" in file},
        )
    except _MALFORMED as error:
        raise InputError("the answer is of another kind, or it broke off") from error


def _grid(site: Site, product: Product, name: str, progress: Progress) -> tuple[bytes, dict[str, str]] | None:
    """The zipped file if there is one, being smaller; the plain one if that fails."""

    def read(data: bytes) -> tuple[bytes, dict[str, str]]:
        if data.startswith(b"PK"):
            archive = Archive(f"{name}.zip", data)
            # Old Atlas archives keep the file in a subfolder.
            data = archive.read(
                next((one for one in archive.members if PurePosixPath(one).name == name), name)
            )
        return data, GridXml(data, name).facts

    urls = [
        product.files[key] for key in (f"download/{name}.zip", f"download/{name}") if key in product.files
    ]
    for url in urls:
        try:
            advice = f"download {url} in a browser, to any folder, and choose it as the ShakeMap file"
            return site.fetch(url, name, read, progress, advice)
        except DownloadError:
            if url == urls[-1]:
                raise
    return None


def _clock(milliseconds: float) -> str:
    return datetime.fromtimestamp(milliseconds / 1000, timezone.utc).strftime("%Y-%m-%d %H:%M UTC")
