"""A building layer as the graph on which fire travels."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from quakefire.core.flags import Flags
from quakefire.core.inputs.buildings import Buildings
from quakefire.core.inputs.construction import NONCOMBUSTIBLE
from quakefire.core.jobs.spread import ground
from quakefire.core.jobs.spread.graph import SpreadGraph
from quakefire.core.jobs.spread.settings import BuildingSettings
from quakefire.core.legends.spread import FLAGS
from quakefire.core.libraries import spatial
from quakefire.core.notices import Notices, count
from quakefire.core.progress import Progress, portion
from quakefire.core.spatial import neighbours
from quakefire.core.spatial.coordinates import shapes_of
from quakefire.core.spatial.geodesy import LocalPlane
from quakefire.core.spatial.shapes import NONE, POINT, POLYGON, Shapes
from quakefire.core.table import Table
from quakefire.core.units import FT2_PER_M2

_IGNITION_FLAGS = ("default_type", "default_storeys")  # which the ignition job sets too
_COVERED = 3  # a square may well cover a shed or two


@dataclass
class Sites:
    table: Table
    buildings: Buildings
    plane: LocalPlane
    rows: np.ndarray  # the buildings that have a place, in the order of the graph's footprints
    footprints: Shapes  # of those, in metres
    graph: SpreadGraph
    flags: Flags

    def by_row(self, by_site: np.ndarray) -> np.ndarray:
        """NaN for a building that has no place."""
        values = np.full(len(self.table), np.nan)
        values[self.rows] = by_site[self.graph.site]
        return values

    def by_site(self, by_row: np.ndarray) -> np.ndarray:
        """Sums."""
        return self.graph.total(by_row[self.rows])


def read_sites(
    settings: BuildingSettings, strongest_wind_ms: float, notices: Notices, progress: Progress
) -> Sites:
    table = settings.buildings
    flags = Flags.carried(
        table, [*FLAGS, *(() if table.named("bldg_class") else _IGNITION_FLAGS)], "building"
    )
    buildings = Buildings(table, settings, notices, flags)
    shapes = buildings.shapes or shapes_of(table, notices, POINT, POLYGON)
    progress(0.1)
    plane = ground.plane_around(table, shapes)
    placed = ground.in_metres(table, shapes, plane, notices)
    rows, points = np.flatnonzero(placed.dimension != NONE), placed.dimension == POINT
    flags.add("not_placed", placed.dimension == NONE)
    resistant = (buildings.kind[rows] == NONCOMBUSTIBLE).astype(float)
    progress(0.15)
    if points.any():
        placed = Shapes.join([placed, _squares(buildings, placed, settings, notices)]).take(
            np.where(points, len(table) + np.cumsum(points) - 1, np.arange(len(table)))
        )
    footprints, limit = placed.take(rows), settings.limit()
    barriers = ground.read_barriers(settings.barriers, plane, notices)
    graph = SpreadGraph(footprints, resistant, limit, strongest_wind_ms, barriers, portion(progress, 0.2, 1))
    sites = Sites(table, buildings, plane, rows, footprints, graph, flags)
    notices.assume(
        f"In calm air fire crosses a gap of at most {limit.wood_m:g} m between wooden buildings or mobile homes "
        f"(`GAP_LIMIT`), {limit.resistant_m:g} m between noncombustible ones (`GAP_LIMIT_RESISTANT`) and the mean "
        f"of the two between one of each. Each m/s of wind from behind adds {settings.gap_wind_percent:g}% "
        "(`GAP_WIND_PERCENT`). Embers that fly further are left out."
    )
    _describe(sites, settings.barriers, notices)
    _warn_of_far_parts(sites, max(limit.wood_m, limit.resistant_m), notices)
    return sites


def _squares(buildings: Buildings, placed: Shapes, settings: BuildingSettings, notices: Notices) -> Shapes:
    """One for each point."""
    points, plan_m2, table = placed.dimension == POINT, buildings.floor.plan_ft2 / FT2_PER_M2, buildings.table
    buildings.flags.warn(
        "default_plan_area",
        buildings.floor.default_plan,
        notices,
        f"with no area (`BUILDING_AREA`) taken to cover {settings.default_plan_area:g} m², an assumption "
        "(`DEFAULT_PLAN_AREA`)",
    )
    xy, area, largest = placed.centres()[points], plan_m2[points], settings.max_plan_area or np.inf
    notices.assume(
        f"{count(len(xy), 'point')} of '{table.name}' became squares of their plan area, with sides that "
        "run north and east. The gaps between them are rough: use footprints where you have them."
    )
    if (area > largest).any():
        notices.assume(
            f"{count((area > largest).sum(), 'square')} cut down to {largest:g} m² (`MAX_PLAN_AREA`). "
            "Their floor area and value are unchanged."
        )
        area = np.minimum(area, largest)
    places = np.unique(xy[:, 0] + 1j * xy[:, 1])
    tree = spatial.cKDTree(np.column_stack([places.real, places.imag]), balanced_tree=False)
    oversized = points.copy()
    oversized[points] = tree.query_ball_point(xy, np.sqrt(area) / 2, p=np.inf, return_length=True) > _COVERED
    buildings.flags.warn(
        "oversized",
        oversized,
        notices,
        f"whose squares cover {_COVERED} or more others each, so carry fire over streets and make false hot spots. "
        "Check `BUILDING_AREA`, its unit and the storeys, or set `MAX_PLAN_AREA`",
    )
    return neighbours.squares(xy, area)


def _describe(sites: Sites, barrier_table: Table | None, notices: Notices) -> None:
    graph, table = sites.graph, sites.table
    alone = np.bincount(np.concatenate(graph.pairs[:2]), minlength=len(graph)) == 0
    notices.info(
        f"'{table.name}': {count(len(graph.pairs.first), 'pair')} of neighbours; "
        f"{count(alone[graph.site].sum(), 'building')} of {len(sites.rows):,} with none in reach."
    )
    if len(graph) < len(sites.rows):
        stacked = sites.by_row(np.bincount(graph.site)) > 1
        notices.info(
            f"'{table.name}': {count(stacked.sum(), 'building')} share their centre with another, and burn "
            f"together on the largest of their footprints ({table.where(stacked)})."
        )
    if barrier_table is None:
        return
    notices.info(f"'{barrier_table.name}' separates {count(graph.links_cut, 'pair')} of neighbours.")
    problem = (
        f"inside a polygon of '{barrier_table.name}' can neither catch a neighbour's fire nor pass one on"
    )
    sites.flags.warn("in_barrier", sites.by_row(graph.inside_barrier) > 0, notices, problem)


def _warn_of_far_parts(sites: Sites, widest_m: float, notices: Notices) -> None:
    """Finds outlines longer than their parts could make them with every gap at the limit."""

    def span(shapes: Shapes) -> np.ndarray:
        box = shapes.bounds()
        return np.hypot(*(box[:, 2:] - box[:, :2]).T)

    several = np.flatnonzero(sites.footprints.feature_sum(~sites.footprints.ring_hole) > 1)
    outlines = sites.footprints.take(several)
    parts, owner = outlines.parts()
    far = np.zeros(len(sites.table), bool)
    far[sites.rows[several]] = (
        span(outlines) > np.bincount(owner, span(parts) + widest_m, len(several)) - widest_m
    )
    problem = "with parts far apart carry fire across the gap. Split them with 'Multipart to singleparts'"
    sites.flags.warn("far_parts", far, notices, problem)
