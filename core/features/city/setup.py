"""A city's or county's layers from its name. Each part fails alone."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import datetime, timezone

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import Notices, count
from quakefire.core.base.progress import Progress, portion, silent
from quakefire.core.base.table import Table
from quakefire.core.features.city import names
from quakefire.core.features.city.buildings import fetch_buildings
from quakefire.core.features.city.census import Census, StateTracts, named_places
from quakefire.core.features.city.settings import CitySettings
from quakefire.core.features.city.stations import fetch_stations
from quakefire.core.features.city.tables import beside, joined, outlines, starts
from quakefire.core.files.download import DownloadError, Site, Used, Web
from quakefire.core.inputs.shaking.products import ShapefileReader
from quakefire.core.spatial import geometry, overlay
from quakefire.core.spatial.shapes import Shapes

_SLIVER = 0.05  # of a place: less than this in a tract or county is taken for a mismatch of outlines
_WIDE = 0.25  # of a city's ground: more than this outside its tracts is worth a warning
_CENSUS = "US Census Bureau, 2020 cartographic boundaries"
# In the file's order: the first opens when the file is given without a layer's name.
PUBLISHERS = {
    "tracts": f"{_CENSUS} and centres of population",
    "boundary": _CENSUS,
    "places": _CENSUS,
    "streets": "US Census Bureau, 2020 TIGER/Line roads",
    "buildings": "US Army Corps of Engineers, National Structure Inventory",
    "stations": "US Geological Survey, The National Map",
}


@dataclass
class City:
    name: str
    layers: dict[str, Table] = field(default_factory=dict)
    missing: dict[str, str] = field(default_factory=dict)  # why each part that was asked for is not there
    used: dict[str, list[Used]] = field(default_factory=dict)  # by layer

    @property
    def population(self) -> int | None:
        return int(self.layers["tracts"]["population"].sum()) if "tracts" in self.layers else None

    def tables(self) -> dict[str, Table]:
        """The layers, and `sources`."""
        present = [name for name in PUBLISHERS if name in self.layers]
        rows = [(name, PUBLISHERS[name], *file) for name in present for file in self.used[name]]
        sources = Table.of("sources", dict(zip(("layer", "publisher", *Used._fields), zip(*rows))))
        return {**{name: self.layers[name] for name in present}, "sources": sources}

    def add(self, part: str, site: Site, get: Callable[[Site], Table]) -> Table | None:
        site = site.anew()
        try:
            self.layers[part], self.used[part] = get(site), site.used
        except InputError as error:
            self.missing[part] = error.marked
        return self.layers.get(part)


def set_up_city(
    settings: CitySettings, web: Web, read_shapefile: ShapefileReader, progress: Progress = silent
) -> City:
    """Fails only where the name cannot be found, or none of the parts can be had."""
    web, notices, wanted = settings.applied(web), web.notices, settings.wanted()
    census = Census(web.site("census", settings.census_url), read_shapefile)
    name, state = names.split_state(str(settings.place), census.states(portion(progress, 0, 0.01))[0])
    counties = census.counties(state, portion(progress, 0.01, 0.03))
    places = census.places(state, portion(progress, 0.03, 0.06))
    area = names.find_area(name, state, places, counties)
    city = City(f"{area.name}, {state.postal}", used=dict.fromkeys(("boundary", "places"), census.site.used))
    notices.info(f"Setting up {city.name} (census code {area.geoid}).")
    limits = outlines(counties if area.is_county else places).take(np.array([area.row]))

    def get_tracts(site: Site) -> Table:
        every = Census(site, read_shapefile).tracts(state, places, counties, portion(progress, 0.06, 0.2))
        return _tracts_of(area, limits, every, notices)

    # The tracts say where the other parts are wanted, so they are read even if they are not kept.
    tracts = city.add("tracts", census.site, get_tracts)
    if tracts is None:
        ground, own_counties = limits, _counties_under(limits, counties)
    else:
        ground = outlines(tracts)
        own_counties = {tract[:5]: county for tract, county in zip(tracts["GEOID"], tracts["county"])}
        if area.is_county:
            limits = geometry.from_shapely([geometry.ops.unary_union(geometry.to_shapely(ground))])
            city.used["boundary"] = city.used["tracts"]
    if "tracts" not in wanted:
        city.layers.pop("tracts", None)
        if city.missing.pop("tracts", ""):
            notices.warn("The tracts could not be had, so the boundary alone says what lies inside.")
    both = Shapes.join([limits, ground])
    city.layers["boundary"] = Table.of("boundary", {"name": [city.name], "GEOID": [area.geoid]}, limits)
    city.layers["places"] = named_places(places, both)

    def get_streets(site: Site) -> Table:
        return _streets(Census(site, read_shapefile), own_counties, both, portion(progress, 0.2, 0.3))

    def get_stations(site: Site) -> Table:
        return fetch_stations(site, both, portion(progress, 0.3, 0.33))

    def get_buildings(site: Site) -> Table:
        return fetch_buildings(site, ground, own_counties, tracts, portion(progress, 0.33, 1))

    if "streets" in wanted:
        city.add("streets", census.site, get_streets)
    if "stations" in wanted:
        city.add("stations", web.site("stations", settings.stations_url), get_stations)
    if "buildings" in wanted:
        city.add("buildings", web.site("nsi", settings.nsi_url), get_buildings)
    _sum_up(city, wanted, notices)
    return city


def _sum_up(city: City, wanted: list[str], notices: Notices) -> None:
    if set(city.missing) == set(wanted):
        raise InputError(" ".join(f"No {part} for {city.name}. {why}" for part, why in city.missing.items()))
    for part, why in city.missing.items():
        notices.warn(f"{city.name} was set up without its {part}. {why}")
    came = [part for part in wanted if part in city.layers]
    counts = [count(len(city.layers[part]), part.removesuffix("s")) for part in came]
    people = [] if city.population is None else [f"{city.population:,} people"]
    notices.info(f"{city.name}: {', '.join(people + counts)}.")
    # The census's files never change; these two do.
    today = datetime.now(timezone.utc).date().isoformat()
    for part in ("buildings", "stations"):
        oldest = min((file.downloaded for file in city.used.get(part, [])), default=today)
        if oldest < today:
            notices.info(f"The {part} are from files kept since {oldest}. `REFRESH` asks for today's.")


def _counties_under(limits: Shapes, counties: Table) -> dict[str, str]:
    _, rows, shares = overlay.overlaps(limits, outlines(counties))
    share = np.bincount(rows, shares, len(counties))
    under = (share > 0) & (share >= min(_SLIVER, share.max()))
    return dict(zip(counties["GEOID"][under], counties["NAMELSAD"][under]))


def _tracts_of(area: names.Area, limits: Shapes, every: StateTracts, notices: Notices) -> Table:
    if area.is_county:
        own, lost = starts(every.table["GEOID"], area.geoid), starts(every.unmapped["GEOID"], area.geoid)
    else:
        own, lost = every.place == area.geoid, every.unmapped["place"] == area.geoid
        if not lost.any():
            own = _with_ground(every.table, own, area.name, limits, notices)
    if not own.any():
        raise InputError(f"The census's file has no outline of a tract in {area.name}.")
    every.warn_unmapped(lost, notices)
    return every.table.take(np.flatnonzero(own))


def _with_ground(tracts: Table, own: np.ndarray, name: str, limits: Shapes, notices: Notices) -> np.ndarray:
    """Says where the tracts are not the place. A place too small for a tract gets those that it lies in."""
    near = beside(tracts.with_columns({"row": np.arange(len(tracts))}), limits)
    _, at, shares = overlay.overlaps(limits, outlines(near))
    share = np.bincount(near["row"][at], shares, len(tracts))
    if not own.any():
        own = share >= _SLIVER
        if own.any():
            notices.warn(
                f"No tract has its centre of population in {name}, so it gets the {count(own.sum(), 'tract')} "
                f"that it lies in. Their {tracts['population'][own].sum():,} people, and every result, include "
                "the land around it."
            )
    elif share[~own].sum() > _WIDE:
        notices.warn(
            f"{share[~own].sum():.0%} of the ground of {name} lies in tracts whose centre of population is "
            "outside it. They are left out; set up the county to have them."
        )
    return own


def _streets(census: Census, counties: Mapping[str, str], area: Shapes, progress: Progress) -> Table:
    pieces, faults = [], []
    for done, (county, name) in enumerate(counties.items()):
        step = portion(progress, done / len(counties), (done + 1) / len(counties))
        try:
            pieces.append(beside(census.streets(county, name, step), area))
        except DownloadError as error:
            faults.append(str(error))
    if not sum(map(len, pieces)):
        raise InputError(" ".join(faults) or "The census has no street there.")
    for fault in faults:
        census.site.notices.warn(f"Part of the city has no streets. {fault}")
    return joined("streets", pieces)
