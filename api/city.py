"""A US city's layers from its name, and the tracts that an earthquake shook."""

from __future__ import annotations

import os
from dataclasses import dataclass, field
from typing import Any

import geopandas

from quakefire.api import network
from quakefire.api.calls import Call, Reported, job
from quakefire.api.frames import read_shapefile
from quakefire.api.shakemaps import read_shaking
from quakefire.core.base.notices import Notice
from quakefire.core.base.table import Table
from quakefire.core.features.city import checkdata, region
from quakefire.core.features.city.report import check_report
from quakefire.core.features.city.settings import CitySettings, RegionSettings, geopackage_path
from quakefire.core.features.city.setup import set_up_city
from quakefire.core.files import atomic


@dataclass(frozen=True)
class CityLayers:
    """A part that was not asked for, or did not come, is None. `missing` says why it did not."""

    name: str
    population: int | None
    missing: dict[str, str]
    notices: list[Notice] = field(repr=False)
    tracts: Any = field(default=None, repr=False)
    boundary: Any = field(default=None, repr=False)
    places: Any = field(default=None, repr=False)
    streets: Any = field(default=None, repr=False)
    buildings: Any = field(default=None, repr=False)
    stations: Any = field(default=None, repr=False)
    sources: Any = field(default=None, repr=False)

    def save(self, path: str | os.PathLike[str]) -> None:
        """As one GeoPackage, which replaces any file of that name once it is whole."""
        with atomic.replacing(geopackage_path(os.fspath(path))) as partial:
            for name in ("tracts", "boundary", "places", "streets", "buildings", "stations", "sources"):
                frame = getattr(self, name)
                if frame is not None and len(frame):
                    shapes = frame.get("geometry", [None] * len(frame))
                    geopandas.GeoDataFrame(frame.copy(), geometry=shapes, crs=4326).to_file(
                        partial, layer=name, driver="GPKG"
                    )


@dataclass(frozen=True)
class ShakenRegion:
    """`missing` are the states that were shaken, but whose files did not come."""

    population: int
    states: list[str]
    missing: list[str]
    notices: list[Notice] = field(repr=False)
    tracts: Any = field(repr=False)
    places: Any = field(repr=False)


@dataclass(frozen=True)
class DataCheckResult(Reported):
    """`doubts` are the doubts, worst first, and then the readings that were corrected. `problems` counts them."""

    problems: int
    doubts: list[Notice] = field(repr=False)
    points: Any = field(repr=False)


@job(checkdata.CheckSettings, "tracts", "buildings")
def check_data(settings: checkdata.CheckSettings, call: Call) -> DataCheckResult:
    """Reads the layers as a run would, and says what is in doubt."""
    check = checkdata.check_data(settings, call.notices)
    found, points = check.problems, call.new(*check.points())
    return DataCheckResult(list(call.notices), lambda: check_report(check), len(found), found, points)


@job(CitySettings, "place")
def setup_city(settings: CitySettings, call: Call) -> CityLayers:
    """Downloads a US city's or county's tracts, streets, buildings and fire stations."""
    city = set_up_city(settings, network.web(call.notices), read_shapefile)
    layers = {name: _frame(table, call) for name, table in city.layers.items()}
    return CityLayers(city.name, city.population, city.missing, list(call.notices), **layers)


@job(RegionSettings, "shakemap")
def shaken_tracts(settings: RegionSettings, call: Call) -> ShakenRegion:
    """Downloads the tracts that a ShakeMap shook, each with its people and its city."""
    shaking = read_shaking(settings, call.notices)
    found = region.shaken_tracts(settings, shaking, network.web(call.notices), read_shapefile)
    tracts, places = _frame(found.tracts, call), _frame(found.places, call)
    return ShakenRegion(found.population, found.states, found.missing, list(call.notices), tracts, places)


def _frame(table: Table, call: Call) -> Any:
    return call.new({name: table[name] for name in table.fields}, table.shapes)
