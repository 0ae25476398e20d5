"""Finds an event's ShakeMap in ComCat, the USGS catalogue, and packs it as one file."""

from __future__ import annotations

import io
import json
import re
import zipfile
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any
from urllib.parse import urlsplit

from quakefire.core import limits
from quakefire.core.errors import InputError
from quakefire.core.files.access import Archive
from quakefire.core.notices import Notices
from quakefire.core.shakemap.gridxml import GridXml

BASE_URL = "https://earthquake.usgs.gov"
PAUSE_S, ATTEMPTS = 3.0, 3  # USGS's own client, libcomcat, also waits 3 s when the service is busy
_PASSING = (0, 429, 500, 502, 503, 504)
_REFUSALS = {
    204: "USGS knows no event '{}'. Copy the id from the address of the event's page.",
    404: "USGS knows no event '{}'. Copy the id from the address of the event's page.",
    409: "USGS has deleted the event '{}'. Look for its new id on the USGS site.",
}


@dataclass(frozen=True)
class Reply:
    status: int  # 0 where no whole answer came
    body: bytes = b""
    problem: str = ""


@dataclass(frozen=True)
class Catalogue:
    base_url: str
    get: Callable[[str], Reply]
    pause: Callable[[float], None]
    notices: Notices

    def shakemap(self, event: str, scenario: bool = False) -> tuple[bytes, dict[str, str]]:
        """A ZIP of the preferred ShakeMap's grid.xml and uncertainty.xml, and the facts of the grid."""
        event = event_id(event)
        service = "scenario" if scenario else "event"
        reply = self._ask(
            f"{self.base_url.rstrip('/')}/fdsnws/{service}/1/query?format=geojson&eventid={event}"
        )
        if reply.status in _REFUSALS:
            raise InputError(_REFUSALS[reply.status].format(event))
        addresses = _addresses(self._body(reply, f"the event '{event}'"), event)
        grid, sigma = (self._download(addresses, name) for name in ("grid.xml", "uncertainty.xml"))
        if grid is None:
            raise InputError(f"The ShakeMap of '{event}' has no grid.xml. Download shape.zip from its page.")
        facts = GridXml(grid, "grid.xml").facts
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            archive.writestr("grid.xml", grid)
            if sigma is None:
                self.notices.info("This ShakeMap has no uncertainty.xml, which only sigma needs.")
            else:
                archive.writestr("uncertainty.xml", sigma)
        return packed.getvalue(), facts

    def _download(self, addresses: dict[str, str], name: str) -> bytes | None:
        if f"download/{name}.zip" in addresses:
            packed = self._body(self._ask(addresses[f"download/{name}.zip"]), name)
            return Archive(f"{name}.zip", packed).read(name)
        if f"download/{name}" in addresses:
            return self._body(self._ask(addresses[f"download/{name}"]), name)
        return None

    def _ask(self, url: str) -> Reply:
        schemes = ("https",) if self.base_url.startswith("https:") else ("http", "https")
        if urlsplit(url).scheme not in schemes:
            raise InputError(
                f"'{url}' is not a web address that starts with {schemes[-1]}://. Check `BASE_URL`."
            )
        reply = self.get(url)
        for attempt in range(1, ATTEMPTS):
            if reply.status in _PASSING:
                self.notices.info(f"Try {attempt} of {url} failed ({reply.problem or reply.status}).")
                self.pause(PAUSE_S * attempt)
                reply = self.get(url)
        return reply

    def _body(self, reply: Reply, what: str) -> bytes:
        if reply.status != 200:
            why = f"HTTP status {reply.status}" if reply.status else reply.problem
            raise InputError(
                f"Could not fetch {what} from {self.base_url}: {why}. Check the connection and QGIS's proxy "
                "settings and try again, or download the ShakeMap in a browser."
            )
        limits.check_bytes(what, len(reply.body))
        return reply.body


def event_id(text: str) -> str:
    """The id itself, or the one in the address of an event's page."""
    found = re.fullmatch(r"(?:https?://\S+/eventpage/)?([\w.-]+)(?:[/?#]\S*)?", text.strip(), re.ASCII)
    if not found:
        raise InputError(f"`EVENT_ID` '{text}' is no USGS event id. One looks like nc72282711.")
    return found[1]


def _addresses(detail: bytes, event: str) -> dict[str, str]:
    """The files of the ShakeMap with the highest weight; of those, the newest."""
    try:
        products: dict[str, Any] = json.loads(detail)["properties"]["products"]
        maps = [*products.get("shakemap", []), *products.get("shakemap-scenario", [])]
        maps = [one for one in maps if one.get("status", "").upper() != "DELETE"]
        if maps:
            best = max(maps, key=lambda one: (one["preferredWeight"], one["updateTime"]))
            return {name: str(file["url"]) for name, file in best["contents"].items() if "url" in file}
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(
            f"The answer for '{event}' is no USGS event. Check `BASE_URL`, and whether the network asks for a login."
        ) from error
    raise InputError(
        f"The event '{event}' has no ShakeMap. USGS maps only the stronger earthquakes, some minutes after "
        "they happen: try again later."
    )
