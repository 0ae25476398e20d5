"""Stations, their engines, the way to a fire and the water there."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from quakefire.core.errors import InputError
from quakefire.core.inputs.stations import read_stations
from quakefire.core.jobs.spread.ground import in_metres, read_in_metres
from quakefire.core.jobs.spread.settings import SimulationSettings
from quakefire.core.jobs.spread.sites import Sites
from quakefire.core.libraries import spatial
from quakefire.core.models.suppression import Assumptions
from quakefire.core.notices import Notices, count
from quakefire.core.progress import Progress
from quakefire.core.spatial import roads, segments
from quakefire.core.spatial.shapes import LINE, NONE, Shapes
from quakefire.core.table import Table
from quakefire.core.units import WIND_MS
from quakefire.core.values import amounts, probabilities

_M_PER_MIN = 1000 / 60  # in a km/h
_OUTSIDE_M = 1000  # a station this far from every building has others to protect
_OFF_ROAD_M = 300


@dataclass
class Fleet:
    sites: Sites
    assume: Assumptions
    xy: np.ndarray  # by station
    station: np.ndarray  # by engine
    roads: tuple[Shapes, np.ndarray] | None = None  # with their speeds in m/min

    def travel(self, burning: np.ndarray, progress: Progress) -> Callable[[int], np.ndarray]:
        """A function from one of the sorted sites in `burning` to each engine's minutes on the way."""
        assume, xy = self.assume, self.sites.graph.xy
        if self.roads is None or not len(self.station) or not len(burning):
            pace, depots = assume.detour_factor / (assume.speed_kmh * _M_PER_MIN), self.xy[self.station]
            return lambda site: np.hypot(*(depots - xy[site]).T) * pace
        minutes = roads.driving_minutes(
            *self.roads,
            self.xy,
            xy[burning],
            assume.off_road_kmh * _M_PER_MIN,
            assume.max_travel_min,
            progress,
        )
        return lambda site: minutes[np.searchsorted(burning, site), self.station].astype(float)


def read_fleet(sites: Sites, assume: Assumptions, settings: SimulationSettings, notices: Notices) -> Fleet:
    stations, road_table = settings.stations, settings.roads
    if stations is None:
        notices.warn("No stations were given (`STATIONS`), so nobody fights the fires.")
        return Fleet(sites, assume, np.zeros((0, 2)), np.zeros(0, int))
    shapes, engines = read_stations(stations, settings, notices)
    shapes = in_metres(stations, shapes, sites.plane, notices)
    engines[shapes.dimension == NONE] = 0
    staffed = engines > 0
    xy = shapes.centres()[staffed]
    fleet = Fleet(sites, assume, xy, np.repeat(np.arange(len(xy)), engines[staffed]))
    notices.info(f"'{stations.name}': {count(engines.sum(), 'engine')} at {count(len(xy), 'station')}.")
    notices.assume(
        "Every engine is crewed and can leave its station, and no other help comes. Fires are served in the order "
        "reported. One that the engines cannot contain gets none, which keeps them for the next."
    )

    def farther(places: np.ndarray, metres: float) -> np.ndarray:
        rows = staffed.copy()
        rows[staffed] = spatial.cKDTree(places).query(xy)[0] > metres
        return rows

    outside = farther(sites.graph.xy, _OUTSIDE_M)
    if outside.any():
        notices.warn(
            f"'{stations.name}': {count(outside.sum(), 'station')} over {_OUTSIDE_M / 1000:g} km from any building "
            f"of '{sites.table.name}' ({stations.where(outside)}). Their {count(engines[outside].sum(), 'engine')} "
            "face no fires of their own here, so the losses are too low if their districts shake too. Give the "
            "buildings of the whole city, or only the engines that can be spared."
        )
    if road_table is None:
        return fleet
    lines = read_in_metres(road_table, sites.plane, notices, LINE)
    fleet.roads = lines, _road_speeds(road_table, settings.road_speed, assume, notices)
    notices.assume(f"Every road of '{road_table.name}' is two-way, and roads join wherever they cross.")
    low, high = xy.min(axis=0, initial=np.inf) - _OFF_ROAD_M, xy.max(axis=0, initial=-np.inf) + _OFF_ROAD_M
    start, end, _ = segments.edges(lines)
    near = segments.overlap_box(start, end, low, high)
    stranded = farther(
        np.vstack([lines.xy[:1], *segments.divide(start[near], end[near], 50)[:2]]), _OFF_ROAD_M
    )
    if stranded.any():
        notices.warn(
            f"'{stations.name}': {count(stranded.sum(), 'station')} over {_OFF_ROAD_M} m from any road of "
            f"'{road_table.name}' ({stations.where(stranded)}). Their engines cover that stretch at "
            f"{assume.off_road_kmh:g} km/h, and may never arrive. Extend the road layer."
        )
    return fleet


def _road_speeds(table: Table, chosen: str | None, assume: Assumptions, notices: Notices) -> np.ndarray:
    """Never detected: a road layer's own speeds are limits, at which nobody drives after an earthquake."""
    field, kmh = table.find(chosen), np.full(len(table), assume.speed_kmh)
    if field:
        mph = "mph" in field.casefold()
        given = amounts(table, field, notices) * (WIND_MS["mph"] / WIND_MS["km/h"] if mph else 1)
        if (given > 200).any():
            raise table.error(
                field, given > 200, "no engine is that fast. Give km/h, or 0 for a closed road."
            )
        kmh = np.where(np.isnan(given), kmh, given)
        notices.info(
            f"'{field}' of '{table.name}' was read as {'mph' if mph else 'km/h'}: {count((kmh == 0).sum(), 'road')} "
            f"closed, and {np.isnan(given).sum():,} of unknown speed driven at {assume.speed_kmh:g} km/h."
        )
    return kmh * _M_PER_MIN


def read_water(sites: Sites, settings: SimulationSettings, notices: Notices) -> np.ndarray:
    """By site, the chance that the hydrants work."""
    table, default = sites.table, settings.water_reliability
    field = table.find(settings.water_field)
    if field is None:
        notices.assume(f"Hydrants work at {default:.0%} of the fires, at random (`WATER_RELIABILITY`).")
        return np.full(len(sites.graph), default)
    chance = chances(table, field, notices)
    unknown = np.isnan(chance)
    rest = f", or at {default:.0%} (`WATER_RELIABILITY`) where that is unknown" if unknown.any() else ""
    notices.assume(f"Hydrants work with the chance in '{field}' of the building where a fire starts{rest}.")
    return sites.by_site(np.where(unknown, default, chance)) / np.bincount(sites.graph.site)


def chances(table: Table, field: str, notices: Notices) -> np.ndarray:
    """NaN where NULL or negative."""
    chance = probabilities(table.with_columns({field: amounts(table, field, notices)}), field)
    if np.isnan(chance).all():
        raise InputError(f"'{table.name}', field '{field}': no value is known. Fill it in or choose another.")
    return chance
