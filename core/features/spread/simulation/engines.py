"""Stations, their engines, the way to a fire and the water there."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from quakefire.core.base.libraries import spatial
from quakefire.core.base.notices import Notices, count
from quakefire.core.base.progress import Progress
from quakefire.core.base.table import Table
from quakefire.core.base.units import WIND_MS
from quakefire.core.base.values import amounts
from quakefire.core.features.spread.projection import in_metres, read_in_metres
from quakefire.core.features.spread.simulation.settings import SimulationSettings
from quakefire.core.features.spread.sites import Sites, read_probabilities
from quakefire.core.inputs.stations import read_stations
from quakefire.core.models.suppression import Assumptions
from quakefire.core.spatial import roads, segments
from quakefire.core.spatial.shapes import LINE, NONE, Shapes

_M_PER_MIN = 1000 / 60  # in a km/h
_OUTSIDE_M = 1000  # a station this far from every building has others to protect
_OFF_ROAD_M = 300
_EXTRA = (0, 1, 2, 3, 5, 7, 10, 15, 20, 30, 50, 75, 100, 150, 200, 300, 500, 750, 1000)  # on the curve


@dataclass
class Fleet:
    sites: Sites
    assume: Assumptions
    xy: np.ndarray  # by station
    station: np.ndarray  # by engine
    ready_min: np.ndarray  # by plan and engine: when it can first be sent. The first plan has no aid.
    roads: tuple[Shapes, np.ndarray] | None = None  # with their speeds in m/min

    @property
    def extra(self) -> np.ndarray:
        """By plan."""
        return np.isfinite(self.ready_min).sum(axis=1) - np.isfinite(self.ready_min[0]).sum()

    def with_aid(self, burning: np.ndarray, settings: SimulationSettings, notices: Notices) -> Fleet:
        """With a plan for each point of the curve. `burning` is the piece of every simulated fire."""
        if not len(self.xy):
            return self
        enough = [n for n in _EXTRA if n >= max(30, 3 * len(burning) / settings.runs)]
        most = settings.most_extra or [*enough, _EXTRA[-1]][0]
        extra, own = np.array([*(n for n in _EXTRA if n < most), most]), len(self.station)
        nearest = spatial.cKDTree(self.xy).query(self.sites.graph.pieces.xy[burning])[1]
        # Each next engine goes to the station with the most fires for each one that it has been given.
        claims = np.bincount(nearest, minlength=len(self.xy))[:, None] / (np.arange(most) + 0.5)
        station = np.argsort(-claims.ravel(), kind="stable")[:most] // most
        aid = np.where(np.arange(most) < extra[:, None], settings.aid_minutes, np.inf)
        notices.assume(
            f"Extra engines are ready {settings.aid_minutes:g} minutes after the earthquake (`AID_MINUTES`), at the "
            "stations nearest to most fires. Those that come later do less."
        )
        ready = np.column_stack([np.zeros((len(extra), own)), aid])
        return replace(self, station=np.append(self.station, station), ready_min=ready)

    def travel(self, burning: np.ndarray, progress: Progress) -> Callable[[int], np.ndarray]:
        """A function from one of the sorted sites in `burning` to each engine's minutes on the way."""
        assume, xy = self.assume, self.sites.graph.xy
        if self.roads is None or not len(self.station) or not len(burning):
            pace = assume.detour_factor / (assume.speed_kmh * _M_PER_MIN)
            return lambda site: (np.hypot(*(self.xy - xy[site]).T) * pace)[self.station]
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
        return Fleet(sites, assume, np.zeros((0, 2)), np.zeros(0, int), np.zeros((1, 0)))
    shapes, engines = read_stations(stations, settings, notices)
    shapes = in_metres(stations, shapes, sites.plane, notices)
    engines[shapes.dimension == NONE] = 0
    staffed = engines > 0 if engines.any() else shapes.dimension != NONE  # aid needs somewhere to stand
    xy = shapes.centres()[staffed]
    fleet = Fleet(
        sites, assume, xy, np.repeat(np.arange(len(xy)), engines[staffed]), np.zeros((1, engines.sum()))
    )
    notices.info(f"'{stations.name}': {count(engines.sum(), 'engine')} at {count(len(xy), 'station')}.")
    notices.assume(
        "Every engine is crewed and can leave its station, and other help counts only in the curve of extra engines. "
        "Fires are served in the order reported. One that the engines cannot contain gets none, which keeps them "
        "for the next."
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
    chance = read_probabilities(table, field, notices)
    unknown = np.isnan(chance)
    rest = f", or at {default:.0%} (`WATER_RELIABILITY`) where that is unknown" if unknown.any() else ""
    notices.assume(f"Hydrants work with the chance in '{field}' of the building where a fire starts{rest}.")
    return sites.by_site(np.where(unknown, default, chance)) / np.bincount(sites.graph.site)
