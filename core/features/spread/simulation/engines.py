"""The stations, their engines, the extra engines of each plan, and the time that it takes to reach a fire."""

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
from quakefire.core.features.spread.sites import Sites
from quakefire.core.inputs.stations import read_stations
from quakefire.core.models.suppression import Assumptions, Engines
from quakefire.core.spatial import roads, segments
from quakefire.core.spatial.shapes import LINE, NONE, Shapes

_M_PER_MIN = 1000 / 60  # in a km/h
_OUTSIDE_M = 1000  # a station this far from every building has others to protect
_OFF_ROAD_M = 300
_EXTRA = (0, 1, 2, 3, 5, 7, 10, 15, 20, 30, 40, 50, 75, 100, 150, 200, 300, 500, 750, 1000)  # on the curve
_MOST_TRIPS = 25_000_000  # from a station to a site, that a city keeps: 100 MB
_BLOCK = 5_000  # sites whose trips are looked at together


@dataclass(frozen=True)
class Fleet:
    """The stations at which engines can stand. The arrays are by station."""

    rows: np.ndarray  # in the layer of stations
    xy: np.ndarray  # in meters
    engines: np.ndarray
    roads: tuple[Shapes, np.ndarray] | None = None  # with their speeds in m/min
    road_minutes: np.ndarray | None = None  # (sites, stations), if the city is small enough to keep them


@dataclass(frozen=True)
class Deployment:
    """The fleet and its extra engines, facing the fires of one simulation."""

    engines: Engines  # the stations' own, and then the extra ones in the order in which they are added
    in_place: int  # the engines of the first plan
    extra: np.ndarray  # by plan: the engines beyond those
    travel_min: Callable[[np.ndarray], np.ndarray]  # from sites that burn to (sites, stations) minutes
    nearest_fires: np.ndarray  # by station: the mean number of fires that it is the quickest to reach
    in_reach: int  # the engines of the first plan that are near enough to come to some fire
    unreached: int  # fires of all runs that are too far from every station

    def added_at(self, extra: int) -> np.ndarray:
        """Returns how many of the first `extra` extra engines stand at each station."""
        stations = self.engines.station[self.in_place : self.in_place + extra]
        return np.bincount(stations, minlength=len(self.nearest_fires))


def read_fleet(
    sites: Sites, constants: Assumptions, settings: SimulationSettings, notices: Notices, progress: Progress
) -> Fleet:
    """Returns the stations and roads on the plane of the buildings, and warns of stations that lie apart."""
    table = settings.stations
    if table is None:
        notices.warn("No stations were given, so nobody fights the fires. Give them in `STATIONS`.")
        return Fleet(np.zeros(0, int), np.zeros((0, 2)), np.zeros(0, int))
    stations = read_stations(table, settings, notices)
    shapes = in_metres(
        stations.table, stations.shapes, sites.plane, notices, stations.shapes.dimension != NONE
    )
    engines = np.where(shapes.dimension == NONE, 0, stations.engines)
    # Extra engines need somewhere to stand, even in a town that has none of its own.
    rows = np.flatnonzero(engines > 0 if engines.any() else shapes.dimension != NONE)
    fleet = Fleet(stations.rows[rows], shapes.centres()[rows], engines[rows])
    notices.info(f"'{table.name}' has {count(engines.sum(), 'engine')} at {count(len(rows), 'station')}.")
    notices.assume(
        "Every engine has a crew and can leave its station. Fires are served in the order in which they are reported. "
        "Engines go to a fire even if it will get away, stay there, and slow it."
    )
    outside = spatial.cKDTree(sites.graph.xy, balanced_tree=False).query(fleet.xy)[0] > _OUTSIDE_M
    if outside.any():
        notices.warn(
            f"'{table.name}' has {count(outside.sum(), 'station')} over {_OUTSIDE_M / 1000:g} km from any building "
            f"of '{sites.table.name}' ({table.where(fleet.rows[outside])}). Their "
            f"{count(fleet.engines[outside].sum(), 'engine')} face no fires of their own here, so the losses are too "
            "low if their districts shake too. Give the buildings of the whole city, or only the engines that can be "
            "spared."
        )
    if settings.roads is None:
        return fleet
    lines = read_in_metres(settings.roads, sites.plane, notices, LINE)
    fleet = replace(
        fleet, roads=(lines, _road_speeds(settings.roads, settings.road_speed, constants, notices))
    )
    notices.assume(f"Every road of '{settings.roads.name}' is two-way, and roads join wherever they cross.")
    stranded = _off_road(fleet.xy, lines)
    if stranded.any():
        notices.warn(
            f"'{table.name}' has {count(stranded.sum(), 'station')} over {_OFF_ROAD_M} m from any road of "
            f"'{settings.roads.name}' ({table.where(rows[stranded])}). Their engines cover that stretch at "
            f"{constants.off_road_kmh:g} km/h, and may never arrive. Extend the road layer."
        )
    if len(sites.graph) * len(rows) > _MOST_TRIPS:
        return fleet
    return replace(fleet, road_minutes=_driving_minutes(fleet, sites.graph.xy, constants, progress))


def deploy(
    fleet: Fleet,
    site_xy: np.ndarray,
    burning: np.ndarray,
    wants_engines: np.ndarray,
    constants: Assumptions,
    settings: SimulationSettings,
    progress: Progress,
    extra_engines: int = 0,
    curve: bool = True,
) -> Deployment:
    """Returns a plan for each point of the curve of extra engines. `burning` is the site of every fire of every run.

    `wants_engines` is false for those that are out. Every plan has `extra_engines` to begin with. Without `curve`,
    there is only the first plan.
    """
    stations = len(fleet.xy)
    sites, site = np.unique(burning, return_inverse=True)
    times = np.bincount(site, wants_engines, len(sites))
    travel_min = _travel(fleet, site_xy, sites, constants, progress)
    if not stations:
        nobody = Engines(np.zeros(0, int), np.zeros((1, 0)))
        return Deployment(nobody, 0, np.zeros(1, int), travel_min, np.zeros(0), 0, len(burning))

    nearest_fires, useful, unreached = np.zeros(stations), np.zeros(stations, bool), 0
    for at in range(0, len(sites), _BLOCK):
        minutes, fires = travel_min(sites[at : at + _BLOCK]), times[at : at + _BLOCK]
        near = minutes <= constants.max_travel_min
        nearest_fires += np.bincount(minutes.argmin(axis=1), fires * near.any(axis=1), stations)
        useful |= near.any(axis=0)
        unreached += int(fires[~near.any(axis=1)].sum())

    extra = _curve_points(len(burning) / settings.runs, settings.most_extra) if curve else np.zeros(1, int)
    own = np.repeat(np.arange(stations), fleet.engines)
    added = _share_out(nearest_fires, fleet.engines, extra_engines + extra[-1])
    present = np.arange(len(added)) < extra_engines + extra[:, None]
    ready_min = np.column_stack(
        [np.zeros((len(extra), len(own))), np.where(present, settings.aid_ready_min, np.inf)]
    )
    engines, in_place = Engines(np.append(own, added), ready_min), len(own) + extra_engines
    in_reach = int(useful[engines.station[:in_place]].sum())
    return Deployment(
        engines, in_place, extra, travel_min, nearest_fires / settings.runs, in_reach, unreached
    )


def _curve_points(mean_fires: float, most: int | None) -> np.ndarray:
    """Returns the numbers of extra engines to try: by default up to five per fire, and at least 30."""
    if most is None:
        most = next((number for number in _EXTRA if number >= max(30, 5 * mean_fires)), _EXTRA[-1])
    return np.array([*(number for number in _EXTRA if number < most), most])


def _share_out(fires: np.ndarray, engines: np.ndarray, extra: int) -> np.ndarray:
    """Returns the station of each extra engine. Each goes where there are most fires per engine so far."""
    claims = fires[:, None] / (engines[:, None] + np.arange(extra) + 0.5)
    return np.argsort(-claims.ravel(), kind="stable")[:extra] // max(extra, 1)


def _travel(
    fleet: Fleet, site_xy: np.ndarray, burning: np.ndarray, constants: Assumptions, progress: Progress
) -> Callable[[np.ndarray], np.ndarray]:
    """Returns a function from some of the sorted sites in `burning` to the (sites, stations) minutes of driving."""
    kept = fleet.road_minutes
    if kept is not None:
        return lambda sites: kept[sites].astype(float)
    if fleet.roads is not None:
        minutes = _driving_minutes(fleet, site_xy[burning], constants, progress)
        return lambda sites: minutes[np.searchsorted(burning, sites)].astype(float)
    minutes_per_m = constants.detour_factor / (constants.speed_kmh * _M_PER_MIN)
    return lambda sites: spatial.distance.cdist(site_xy[sites], fleet.xy) * minutes_per_m


def _driving_minutes(
    fleet: Fleet, targets: np.ndarray, constants: Assumptions, progress: Progress
) -> np.ndarray:
    if fleet.roads is None or not len(fleet.xy) or not len(targets):
        return np.full((len(targets), len(fleet.xy)), np.inf)
    off_road = constants.off_road_kmh * _M_PER_MIN
    return roads.driving_minutes(
        *fleet.roads, fleet.xy, targets, off_road, constants.max_travel_min, progress
    )


def _off_road(xy: np.ndarray, lines: Shapes) -> np.ndarray:
    """Returns which stations are far from every road."""
    low = xy.min(axis=0, initial=np.inf) - _OFF_ROAD_M
    high = xy.max(axis=0, initial=-np.inf) + _OFF_ROAD_M
    start, end, _ = segments.edges(lines)
    near = segments.overlap_box(start, end, low, high)
    points = np.vstack([lines.xy[:1], *segments.divide(start[near], end[near], 50)[:2]])
    return spatial.cKDTree(points).query(xy)[0] > _OFF_ROAD_M


def _road_speeds(table: Table, chosen: str | None, constants: Assumptions, notices: Notices) -> np.ndarray:
    """Returns each road's speed in m/min.

    The field is never detected, since a road layer's own speeds are limits at which nobody drives after an earthquake.
    """
    field = table.find(chosen)
    kmh = np.full(len(table), constants.speed_kmh)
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
            f"closed, and {np.isnan(given).sum():,} of unknown speed driven at {constants.speed_kmh:g} km/h."
        )
    return kmh * _M_PER_MIN
