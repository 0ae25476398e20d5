"""Fire stations, and the engines of stations and districts alike."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from quakefire.core.base.notices import Notices, count
from quakefire.core.base.settings import Settings, field, layer, whole
from quakefire.core.base.table import Table
from quakefire.core.base.values import amounts
from quakefire.core.inputs import names
from quakefire.core.inputs.checks.areas import check_station_sizes
from quakefire.core.inputs.checks.findings import warn_of
from quakefire.core.spatial.coordinates import shapes_of
from quakefire.core.spatial.shapes import POINT, POLYGON, Shapes

MOST_ENGINES = 1000  # at one station


@dataclass(frozen=True)
class StationFields(Settings):
    stations: Table | None = layer(
        "Fire stations", optional=True, help="Points, outlines or a table with longitude and latitude."
    )
    engines: str | None = field("stations", "Stations: engines", names.ENGINES, main=True)
    default_engines: int = whole(1, 0, 100, "Stations: engines if unknown", assumed=True)


def read_engines(table: Table, chosen: str | None, notices: Notices) -> tuple[np.ndarray, str | None]:
    """Of stations or districts, with the field that they come from. NaN is unknown."""
    name = table.find(chosen, names.ENGINES)
    if name is None:
        return np.full(len(table), np.nan), None
    notices.took(table, name, "the engines")
    return amounts(table, name, notices, whole=True), name


def read_stations(table: Table, settings: StationFields, notices: Notices) -> tuple[Shapes, np.ndarray]:
    """Each station's valid shape, and its engines."""
    engines, name = read_engines(table, settings.engines, notices)
    wrong, unknown = (engines % 1 > 0) | (engines > MOST_ENGINES), np.isnan(engines)
    if name and wrong.any():
        problem = f"{engines[wrong][0]:g} is no count of engines. Give whole numbers up to {MOST_ENGINES:,}."
        raise table.error(name, wrong, problem)
    if unknown.any():
        notices.warn(
            f"'{table.name}': {count(unknown.sum(), 'station')} with no count of engines (`ENGINES`) taken to "
            f"have {settings.default_engines} each, an assumption (`DEFAULT_ENGINES`)."
        )
    engines[unknown] = settings.default_engines
    shapes = shapes_of(table, notices, POINT, POLYGON)
    warn_of(check_station_sizes(table, shapes), notices)
    return shapes, engines.astype(int)
