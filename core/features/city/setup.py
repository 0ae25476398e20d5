"""A city's or county's layers from its name. Each part fails alone."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import datetime, timezone

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import Notices, count
from quakefire.core.base.progress import Progress, portion
from quakefire.core.base.table import Table
from quakefire.core.base.tool import Context
from quakefire.core.features.city import names
from quakefire.core.features.city.buildings import County, fetch_buildings
from quakefire.core.features.city.census import Census, StateTracts, named_places
from quakefire.core.features.city.settings import CitySettings
from quakefire.core.features.city.stations import fetch_stations
from quakefire.core.features.city.tables import beside, joined, outlines, starts, step
from quakefire.core.files.download import DownloadError, Site, UsedFile
from quakefire.core.spatial import geometry, overlay
from quakefire.core.spatial.shapes import Shapes

_SLIVER = 0.05  # of a place: less than this in a tract or county is taken for a mismatch of outlines
_MOST_LEFT_OUT = 0.25  # of a city's ground: more than this outside its tracts is worth a warning
_CENSUS = "US Census Bureau, 2020 cartographic boundaries"
# In the file's order: the first opens when the file is given without a layer's name.
PUBLISHERS = {
    "tracts": f"{_CENSUS} and centers of population",
    "boundary": _CENSUS,
    "places": _CENSUS,
    "streets": "US Census Bureau, 2020 TIGER/Line roads",
    "buildings": "US Army Corps of Engineers, National Structure Inventory",
    "stations": "US Geological Survey, The National Map",
}


@dataclass(frozen=True)
class City:
    """A city's layers by name, in longitude and latitude, with the table `sources` last.

    `missing` says why each part that was asked for, or some of it, is not there.
    """

    name: str
    layers: dict[str, Table]
    missing: dict[str, str]

    @property
    def population(self) -> int | None:
        """The people in the tracts, or None without tracts."""
        return int(self.layers["tracts"]["population"].sum()) if "tracts" in self.layers else None


@dataclass
class _Parts:
    """What has been downloaded so far, by layer."""

    layers: dict[str, Table] = field(default_factory=dict)
    files: dict[str, list[UsedFile]] = field(default_factory=dict)
    failures: dict[str, str] = field(default_factory=dict)
    publishers: dict[str, str] = field(default_factory=PUBLISHERS.copy)

    @contextmanager
    def downloading(self, part: str, site: Site) -> Iterator[Site]:
        """Notes the files that the part reads from the site, or why it failed. Its failure stops nothing else."""
        site = site.with_own_log()
        self.files[part] = site.used
        try:
            yield site
        except InputError as error:
            self.failures[part] = error.marked

    def with_sources(self) -> dict[str, Table]:
        present = [name for name in PUBLISHERS if name in self.layers]
        rows = [(name, self.publishers[name], *file) for name in present for file in self.files[name]]
        sources = Table.of("sources", dict(zip(("layer", "publisher", *UsedFile._fields), zip(*rows))))
        return {**{name: self.layers[name] for name in present}, "sources": sources}


def set_up_city(settings: CitySettings, context: Context) -> City:
    """Downloads the parts that the settings ask for. Raises InputError if the name is unknown or no part came."""
    notices, progress, wanted = context.notices, context.progress, settings.wanted()
    web = settings.applied(context.host.web())
    census = Census(web.site("census", settings.census_url), context.host.read_shapefile)
    states, _ = census.states(portion(progress, 0, 0.01))
    place, state = names.split_state(str(settings.place), states)
    counties = census.counties(state, portion(progress, 0.01, 0.03))
    places = census.places(state, portion(progress, 0.03, 0.06))
    area = names.find_area(place, state, places, counties)
    name = f"{area.name}, {state.postal}"
    notices.info(f"Setting up {name} (census code {area.geoid}).")
    boundary = outlines(counties if area.is_county else places).take(np.array([area.row]))
    parts = _Parts(files=dict.fromkeys(("boundary", "places"), census.site.used))

    # The tracts say where the other parts are wanted, so they are read even if they are not kept.
    tracts = None
    with parts.downloading("tracts", census.site) as site:
        of_state = replace(census, site=site).tracts(state, places, counties, portion(progress, 0.06, 0.2))
        tracts = _tracts_of(area, boundary, of_state, notices)
    if tracts is None:
        ground = boundary
        own_counties = _counties_under(boundary, counties)
        if "tracts" not in wanted:
            del parts.failures["tracts"]
            notices.warn("The tracts could not be downloaded, so the boundary alone says what lies inside.")
    else:
        ground = outlines(tracts)
        county_names = {tract[:5]: county for tract, county in zip(tracts["GEOID"], tracts["county"])}
        own_counties = [County(code, one, of_state.people_in(code)) for code, one in county_names.items()]
        if "tracts" in wanted:
            parts.layers["tracts"] = tracts
        if area.is_county:
            boundary = geometry.from_shapely([geometry.ops.unary_union(geometry.to_shapely(ground))])
            parts.files["boundary"] = parts.files["tracts"]
    extent = Shapes.join([boundary, ground])
    parts.layers["boundary"] = Table.of("boundary", {"name": [name], "GEOID": [area.geoid]}, boundary)
    parts.layers["places"] = named_places(places, extent)

    if "streets" in wanted:
        with parts.downloading("streets", census.site) as site:
            roads = replace(census, site=site)
            parts.layers["streets"] = _streets(roads, own_counties, extent, portion(progress, 0.2, 0.3))
    if "stations" in wanted:
        with parts.downloading("stations", web.site("stations", settings.stations_url)) as site:
            parts.layers["stations"] = fetch_stations(site, extent, portion(progress, 0.3, 0.33))
    incomplete = {}
    if "buildings" in wanted:
        with parts.downloading("buildings", web.site("nsi", settings.nsi_url)) as site:
            inventory = fetch_buildings(site, ground, own_counties, tracts, portion(progress, 0.33, 1))
            parts.layers["buildings"] = inventory.table
            parts.publishers["buildings"] += f", {' and '.join(inventory.editions)} edition"
            if lacking := inventory.missing_tracts:
                incomplete[f"buildings of {count(len(lacking), 'tract')}"] = (
                    f"The download failed for {', '.join(lacking)}. Run again later to add them."
                )
    city = City(name, parts.with_sources(), parts.failures | incomplete)
    _report(city, parts, wanted, notices)
    return city


def _report(city: City, parts: _Parts, wanted: list[str], notices: Notices) -> None:
    if set(parts.failures) == set(wanted):
        raise InputError(
            " ".join(f"No {part} for {city.name}. {why}" for part, why in parts.failures.items())
        )
    for part, why in parts.failures.items():
        notices.warn(f"{city.name} was set up without its {part}. {why}")
    came = [part for part in wanted if part in city.layers]
    counts = [count(len(city.layers[part]), part.removesuffix("s")) for part in came]
    people = [] if city.population is None else [f"{city.population:,} people"]
    notices.info(f"{city.name}: {', '.join(people + counts)}.")
    # The census's files never change; these two do.
    today = datetime.now(timezone.utc).date().isoformat()
    for part in ("buildings", "stations"):
        oldest = min(file.downloaded for file in parts.files[part]) if part in came else today
        if oldest < today:
            notices.info(f"The {part} are from files kept since {oldest}. `REFRESH` asks for today's.")


def _counties_under(boundary: Shapes, counties: Table) -> list[County]:
    _, rows, shares = overlay.overlaps(boundary, outlines(counties))
    share = np.bincount(rows, shares, len(counties))
    under = (share > 0) & (share >= min(_SLIVER, share.max()))
    return list(map(County, counties["GEOID"][under], counties["NAMELSAD"][under]))


def _tracts_of(area: names.Area, boundary: Shapes, of_state: StateTracts, notices: Notices) -> Table:
    if area.is_county:
        own, lost = (
            starts(of_state.table["GEOID"], area.geoid),
            starts(of_state.unmapped["GEOID"], area.geoid),
        )
    else:
        own, lost = of_state.place == area.geoid, of_state.unmapped["place"] == area.geoid
        if not lost.any():
            own = _compared_with_boundary(of_state.table, own, area.name, boundary, notices)
    if not own.any():
        raise InputError(f"The census's file has no outline of a tract in {area.name}.")
    of_state.warn_unmapped(lost, notices)
    return of_state.table.take(np.flatnonzero(own))


def _compared_with_boundary(
    tracts: Table, own: np.ndarray, name: str, boundary: Shapes, notices: Notices
) -> np.ndarray:
    """The mask `own`, with a warning if its tracts leave out much of the place.

    A place that holds no tract's center of population gets the tracts that it lies in.
    """
    near = beside(tracts.with_columns({"row": np.arange(len(tracts))}), boundary)
    _, at, shares = overlay.overlaps(boundary, outlines(near))
    share = np.bincount(near["row"][at], shares, len(tracts))
    if not own.any():
        own = share >= _SLIVER
        if own.any():
            notices.warn(
                f"No tract has its center of population in {name}, so it gets the {count(own.sum(), 'tract')} "
                f"that it lies in. Their {tracts['population'][own].sum():,} people, and every result, include "
                "the land around it."
            )
    elif share[~own].sum() > _MOST_LEFT_OUT:
        notices.warn(
            f"{share[~own].sum():.0%} of the ground of {name} lies in tracts whose center of population is "
            "outside it. They are left out; set up the county to have them."
        )
    return own


def _streets(census: Census, counties: list[County], area: Shapes, progress: Progress) -> Table:
    pieces, faults = [], []
    for done, county in enumerate(counties):
        try:
            streets = census.streets(county.code, county.name, step(progress, done, len(counties)))
            pieces.append(beside(streets, area))
        except DownloadError as error:
            faults.append(str(error))
    if not sum(map(len, pieces)):
        raise InputError(" ".join(faults) or "The census has no street there.")
    for fault in faults:
        census.site.notices.warn(f"Part of the city has no streets. {fault}")
    return joined("streets", pieces)
