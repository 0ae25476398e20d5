"""A US city's layers from its name, and the tracts that an earthquake shook."""

from __future__ import annotations

import os
import sqlite3
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import geopandas

from quakefire.api.calls import Call
from quakefire.api.tools import publish, result_class
from quakefire.core.base.notices import Notice
from quakefire.core.base.outputs import New
from quakefire.core.features.city import tools
from quakefire.core.features.city.settings import geopackage_path
from quakefire.core.features.city.setup import PUBLISHERS, City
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
            for name in (*PUBLISHERS, "sources"):
                frame = getattr(self, name)
                if frame is not None and len(frame):
                    shapes = frame.get("geometry", [None] * len(frame))
                    geopandas.GeoDataFrame(frame.copy(), geometry=shapes, crs=4326).to_file(
                        partial, layer=name, driver="GPKG"
                    )
                    _check_written(partial, name, len(frame))


def _check_written(path: Path, layer: str, rows: int) -> None:
    """Raises OSError unless the layer is whole. GDAL does not report a write that fails as it closes a file."""
    with closing(sqlite3.connect(path)) as database:
        try:
            # The spatial index is the last thing that GDAL writes.
            database.execute(f'SELECT 1 FROM "rtree_{layer}_geom_node"')  # noqa: S608 # nosec B608
            (found,) = database.execute(f'SELECT count(*) FROM "{layer}"').fetchone()  # noqa: S608 # nosec B608
        except sqlite3.Error:
            found = 0
    if found != rows:
        raise OSError(
            f"The layer '{layer}' of '{path.name}' could not be written. Check that the disk has room."
        )


def _city_layers(city: City, call: Call) -> CityLayers:
    layers = {name: call.frame(New.of(table)) for name, table in city.layers.items()}
    return CityLayers(city.name, city.population, city.missing, list(call.notices), **layers)


ShakenRegion = result_class(
    "ShakenRegion",
    tools.SHAKEN_TRACTS,
    states=lambda region: region.states,
    missing=lambda region: region.missing,
)
DataCheckResult = result_class("DataCheckResult", tools.CHECK_DATA, doubts=lambda check: check.problems)

setup_city = publish("setup_city", tools.SET_UP_CITY, "place", returns=_city_layers)
shaken_tracts = publish("shaken_tracts", tools.SHAKEN_TRACTS, "shakemap", returns=ShakenRegion)
check_data = publish(
    "check_data",
    tools.CHECK_DATA,
    "tracts",
    "buildings",
    returns=DataCheckResult,
    note="The result's `doubts` lists them, worst first, and then the readings that were corrected.",
)
