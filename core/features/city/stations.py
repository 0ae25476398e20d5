"""Fire stations from The National Map, an ArcGIS service that answers page by page."""

from __future__ import annotations

import hashlib
from urllib.parse import urlencode, urlsplit

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import count
from quakefire.core.base.progress import Progress
from quakefire.core.base.table import Table, objects
from quakefire.core.base.values import texts
from quakefire.core.features.city.tables import among, box_around, joined, outlines, without_repeats
from quakefire.core.files.download import Site
from quakefire.core.files.replies import Box, Page, read_points
from quakefire.core.spatial import overlay
from quakefire.core.spatial.shapes import Shapes

FIRE_STATION = "74026"  # the fcode; 74027 is an ambulance service
_LAYER = "/arcgis/rest/services/structures/MapServer/51"
_MOST_STATIONS = 100_000  # the whole country has fewer


def fetch_stations(site: Site, area: Shapes, progress: Progress) -> Table:
    """The fire stations inside the area, with `name` and `address`."""
    pages = _pages(site, box_around(area), progress)
    found = without_repeats(joined("stations", [page.table for page in pages]), "OBJECTID")

    def text(field: str) -> np.ndarray:
        named = found.named(field)
        return texts(found, named) if named else objects([""] * len(found))

    wanted = among(text("fcode"), ("", FIRE_STATION)) & (overlay.locate(outlines(found).xy, area) >= 0)
    if not wanted.any():
        raise InputError("The National Map has no fire station there. Use a layer of your own.")
    unplaced = sum(page.unplaced for page in pages)
    if unplaced:
        site.notices.warn(
            f"The download included {count(unplaced, 'station')} with no location, which the layer omits. "
            "Check the layer against your own list of stations."
        )
    site.notices.info("The National Map does not count engines. Add a field 'engines' to the stations.")
    columns = {field: objects(one or None for one in text(field)) for field in ("name", "address")}
    return Table.of("stations", columns, found.shapes).take(np.flatnonzero(wanted))


def _pages(site: Site, box: Box, progress: Progress) -> list[Page]:
    query = urlencode(
        {
            "where": f"fcode={FIRE_STATION}",
            "geometry": ",".join(f"{edge:.4f}" for edge in box),
            "geometryType": "esriGeometryEnvelope",
            "inSR": 4326,
            "outSR": 4326,
            "outFields": "*",
            "f": "geojson",
        }
    )
    key = hashlib.sha256(query.encode()).hexdigest()[:8]
    pages: list[Page] = []

    def read(data: bytes) -> Page:
        page = read_points(data)
        points = outlines(page.table).xy
        repeats = bool(pages and page.sent) and np.array_equal(points, outlines(pages[-1].table).xy)
        if repeats or (page.more and (not page.sent or offset > _MOST_STATIONS)):
            raise InputError("the service has more stations, but does not give the next page")
        return page

    offset = 0
    while not pages or pages[-1].more:
        url = f"{_endpoint(site.base)}?{query}" + (f"&resultOffset={offset}" if offset else "")
        pages.append(site.file(url, f"stations_{key}_{offset}.json", "the fire stations", read, progress))
        offset += pages[-1].sent
    return pages


def _endpoint(base: str) -> str:
    """From the address of the site, of the layer, or of its query."""
    path = urlsplit(base).path
    if path.endswith("/query"):
        return base
    return f"{base}/query" if path else f"{base}{_LAYER}/query"
