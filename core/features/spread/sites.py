"""A building layer as the graph on which fire travels."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.flags import Flags
from quakefire.core.base.libraries import spatial
from quakefire.core.base.notices import Notices, count
from quakefire.core.base.progress import Progress, portion
from quakefire.core.base.table import Table
from quakefire.core.base.units import FT2_PER_M2
from quakefire.core.base.values import amounts, probabilities
from quakefire.core.features.spread import projection
from quakefire.core.features.spread.graph import (
    BOTH,
    HAMADA,
    RADIATION,
    BuildingAttributes,
    SpreadGraph,
    SpreadRules,
)
from quakefire.core.features.spread.legend import FLAGS
from quakefire.core.features.spread.settings import BuildingSpreadSettings
from quakefire.core.inputs.buildings.construction import NONCOMBUSTIBLE
from quakefire.core.inputs.buildings.reader import Buildings
from quakefire.core.spatial import outlines
from quakefire.core.spatial.coordinates import shapes_of
from quakefire.core.spatial.geodesy import LocalPlane
from quakefire.core.spatial.shapes import NONE, POINT, POLYGON, Shapes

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
    settings: BuildingSpreadSettings, strongest_wind_ms: float, notices: Notices, progress: Progress
) -> Sites:
    table = settings.buildings
    flags = Flags.carried(
        table, [*FLAGS, *(() if table.named("bldg_class") else _IGNITION_FLAGS)], "building"
    )
    buildings = Buildings(table, settings, notices, flags)
    shapes = buildings.shapes or shapes_of(table, notices, POINT, POLYGON)
    progress(0.1)
    plane = projection.plane_around(table, shapes)
    placed = projection.in_metres(table, shapes, plane, notices, buildings.is_building)
    rows, points = np.flatnonzero(placed.dimension != NONE), placed.dimension == POINT
    lots = buildings.lots & (placed.dimension == POLYGON)
    flags.add("not_placed", (placed.dimension == NONE) & buildings.is_building)
    resistant = buildings.kind == NONCOMBUSTIBLE
    progress(0.15)
    for guessed, draw in ((points, _squares), (lots, _houses)):
        if guessed.any():
            drawn = draw(buildings, placed, guessed, settings, notices)
            placed = Shapes.join([placed, drawn]).take(
                np.where(guessed, len(table) + np.cumsum(guessed) - 1, np.arange(len(table)))
            )
    footprints, limit = placed.take(rows), settings.limit()
    scattered = _far_parts(placed, max(limit.wood_m, limit.resistant_m))
    problem = "with parts far apart carry fire across the gap. Split them with 'Multipart to singleparts'"
    flags.warn("far_parts", scattered, notices, problem)
    attributes = (
        buildings.share,
        resistant,
        *_exposure(buildings, settings, notices),
        points | lots | scattered,
    )
    rules = SpreadRules(
        settings.spread_model,
        limit,
        settings.longest_outline,
        settings.heights(),
        settings.opening_share,
        settings.brands,
    )
    graph = SpreadGraph(
        footprints,
        BuildingAttributes(*(column[rows] for column in attributes)),
        rules,
        strongest_wind_ms,
        projection.read_barriers(settings.barriers, plane, notices),
        portion(progress, 0.2, 1),
    )
    sites = Sites(table, buildings, plane, rows, footprints, graph, flags)
    _state_models(settings, notices)
    _describe(sites, settings.barriers, notices)
    return sites


def read_probabilities(table: Table, field: str, notices: Notices) -> np.ndarray:
    """NaN where NULL or negative."""
    chance = probabilities(table.with_columns({field: amounts(table, field, notices)}), field)
    if np.isnan(chance).all():
        raise InputError(f"'{table.name}', field '{field}': no value is known. Fill it in or choose another.")
    return chance


def _exposure(
    buildings: Buildings, settings: BuildingSpreadSettings, notices: Notices
) -> tuple[np.ndarray, np.ndarray]:
    """Each building's chance of collapse and its height, which only radiation needs."""
    table, field = buildings.table, settings.find("collapse_field")
    collapse, height = np.zeros(len(table)), np.full(len(table), np.nan)
    if settings.spread_model == HAMADA:
        return collapse, height
    if field:
        collapse = np.nan_to_num(
            probabilities(table.with_columns({field: amounts(table, field, notices)}), field)
        )
        notices.assume(
            f"Under radiation a building collapses with the chance in '{field}' (`COLLAPSE_FIELD`), and then burns "
            "like wood. One whose chance is unknown stands."
        )
    height = np.where(np.isnan(buildings.height_m), settings.height_of(buildings.storeys), buildings.height_m)
    unknown, (low, high) = np.isnan(height) & buildings.is_building, settings.heights()
    if unknown.any():
        notices.assume(
            f"{count(unknown.sum(), 'building')} with no height or storeys take a height from {low:g} to {high:g} m "
            "in each run (`LOWEST_HEIGHT`, `HIGHEST_HEIGHT`). Taller walls light more, so give what you know."
        )
    return collapse, height


def _state_models(settings: BuildingSpreadSettings, notices: Notices) -> None:
    limit, model = settings.limit(), settings.spread_model
    if model == BOTH:
        notices.assume("Half of the runs follow Hamada and half radiation, since neither wins in all winds.")
    if model != RADIATION:
        notices.assume(
            f"Under Hamada, in calm air fire crosses a gap of at most {limit.wood_m:g} m between wooden buildings or "
            f"mobile homes (`GAP_LIMIT`), {limit.resistant_m:g} m between noncombustible ones (`GAP_LIMIT_RESISTANT`) "
            f"and the mean of the two between one of each. Each m/s of wind from behind adds "
            f"{settings.gap_wind_percent:g}% (`GAP_WIND_PERCENT`). No brands fly."
        )
    if model != HAMADA:
        notices.assume(
            f"Under radiation, {settings.opening_share:.0%} of a noncombustible wall is open (`OPENING_SHARE`), and "
            f"100 m² of burning roof throws {settings.brands:g} live brand{'s' * (settings.brands != 1)} at "
            " 9 m/s, and more in a stronger wind "
            "(`BRANDS`)."
        )


def _plan_m2(buildings: Buildings, settings: BuildingSpreadSettings, notices: Notices) -> np.ndarray:
    buildings.flags.warn(
        "default_plan_area",
        buildings.floor.default_plan,
        notices,
        f"with no area (`BUILDING_AREA`) taken to cover {settings.default_plan_area:g} m², an assumption "
        "(`DEFAULT_PLAN_AREA`)",
    )
    return buildings.floor.plan_ft2 / FT2_PER_M2


def _houses(
    buildings: Buildings, placed: Shapes, lots: np.ndarray, settings: BuildingSpreadSettings, notices: Notices
) -> Shapes:
    """One in each lot."""
    notices.assume(
        f"{count(lots.sum(), 'lot')} of '{buildings.table.name}' each hold a building of its plan area in the middle. "
        "The gaps between them are rough: use footprints where you have them."
    )
    area = np.minimum(_plan_m2(buildings, settings, notices)[lots], settings.max_plan_area or np.inf)
    return outlines.houses_in(placed.take(np.flatnonzero(lots)), area)


def _squares(
    buildings: Buildings,
    placed: Shapes,
    points: np.ndarray,
    settings: BuildingSpreadSettings,
    notices: Notices,
) -> Shapes:
    """One for each point."""
    plan_m2, table = _plan_m2(buildings, settings, notices), buildings.table
    xy, area, largest = placed.centres()[points], plan_m2[points], settings.max_plan_area or np.inf
    notices.assume(
        f"{count(len(xy), 'point')} of '{table.name}' became squares of their plan area, with sides that "
        f"run {settings.label('point_squares').lower()} (`POINT_SQUARES`). The gaps between them are rough: use "
        "footprints where you have them."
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
    oversized[points] = tree.query_ball_point(xy, np.sqrt(area) / 2, return_length=True) > _COVERED
    buildings.flags.warn(
        "oversized",
        oversized,
        notices,
        f"whose squares cover {_COVERED} or more others each, so carry fire over streets and make false hot spots. "
        "Check `BUILDING_AREA`, its unit and the storeys, or set `MAX_PLAN_AREA`",
    )
    return outlines.squares(xy, area, 0.0 if settings.point_squares else outlines.row_angles(xy))


def _describe(sites: Sites, barrier_table: Table | None, notices: Notices) -> None:
    graph, table = sites.graph, sites.table
    alone = np.bincount(graph.pieces.site[np.concatenate(graph.pairs[:2])], minlength=len(graph)) == 0
    notices.info(
        f"'{table.name}': {count(len(graph.pairs.first), 'pair')} of neighbours; "
        f"{count(alone[graph.site].sum(), 'building')} of {len(sites.rows):,} with none in reach."
    )
    cut = np.bincount(graph.pieces.site) > 1
    if cut.any():
        notices.assume(
            f"{count(cut.sum(), 'outline')} longer than {graph.rules.longest_m:g} m burn piece by piece "
            "(`LONGEST_OUTLINE`). Each is lost, as one building, when its first piece catches."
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


def _far_parts(footprints: Shapes, widest_m: float) -> np.ndarray:
    """Finds outlines longer than their parts could make them with every gap at the limit."""

    def span(shapes: Shapes) -> np.ndarray:
        box = shapes.bounds()
        return np.hypot(*(box[:, 2:] - box[:, :2]).T)

    several = np.flatnonzero(footprints.feature_sum(~footprints.ring_hole) > 1)
    whole, far = footprints.take(several), np.zeros(len(footprints), bool)
    parts, owner = whole.parts()
    far[several] = span(whole) > np.bincount(owner, span(parts) + widest_m, len(several)) - widest_m
    return far
