"""An outline in meters for every building: its own, a square for a point, or a house in a lot."""

from __future__ import annotations

import numpy as np

from quakefire.core.base.libraries import spatial
from quakefire.core.base.notices import Notices, count
from quakefire.core.base.units import FT2_PER_M2
from quakefire.core.features.spread.settings import BuildingSpreadSettings
from quakefire.core.inputs.buildings.record import Buildings
from quakefire.core.spatial import outlines
from quakefire.core.spatial.shapes import POINT, POLYGON, Shapes

_COVERED = 3  # a square may well cover a shed or two


def draw_footprints(
    buildings: Buildings, placed: Shapes, settings: BuildingSpreadSettings, notices: Notices
) -> tuple[Shapes, np.ndarray]:
    """Returns a polygon for each row that has a place, and a mask of the rows that are never cut into pieces.

    `placed` holds the layer's own points and polygons, in meters.
    """
    points = placed.dimension == POINT
    lots = buildings.lots & (placed.dimension == POLYGON)
    if points.any():
        placed = _replaced(placed, points, _squares(buildings, placed, points, settings, notices))
    if lots.any():
        placed = _replaced(placed, lots, _houses(buildings, placed, lots, settings, notices))
    scattered = _has_far_parts(placed, max(settings.gap_limit, settings.gap_limit_resistant))
    buildings.flags.warn(
        "far_parts",
        scattered,
        notices,
        "with parts far apart carry fire across the gap. Split them with 'Multipart to singleparts'",
    )
    return placed, points | lots | scattered


def _replaced(shapes: Shapes, mask: np.ndarray, new: Shapes) -> Shapes:
    rows = np.arange(len(shapes))
    rows[mask] = len(shapes) + np.arange(len(new))
    return Shapes.join([shapes, new]).take(rows)


def _houses(
    buildings: Buildings, placed: Shapes, lots: np.ndarray, settings: BuildingSpreadSettings, notices: Notices
) -> Shapes:
    """Returns a house for each of the lots."""
    notices.assume(
        f"{count(lots.sum(), 'lot')} of '{buildings.table.name}' each hold a building of its plan area in the middle. "
        "The gaps between them are rough: use footprints where you have them."
    )
    area = np.minimum(_plan_m2(buildings, settings, notices)[lots], settings.max_plan_area or np.inf)
    return outlines.houses_in(placed.take(np.flatnonzero(lots)), area)


def _plan_m2(buildings: Buildings, settings: BuildingSpreadSettings, notices: Notices) -> np.ndarray:
    buildings.flags.warn(
        "default_plan_area",
        buildings.floor.default_plan,
        notices,
        f"with no area (`BUILDING_AREA`) taken to cover {settings.default_plan_area:g} m², an assumption "
        "(`DEFAULT_PLAN_AREA`)",
    )
    return buildings.floor.plan_ft2 / FT2_PER_M2


def _squares(
    buildings: Buildings,
    placed: Shapes,
    points: np.ndarray,
    settings: BuildingSpreadSettings,
    notices: Notices,
) -> Shapes:
    """Returns a square for each of the points."""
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


def _has_far_parts(footprints: Shapes, widest_m: float) -> np.ndarray:
    """Finds outlines longer than their parts could make them with every gap at the limit."""

    def span(shapes: Shapes) -> np.ndarray:
        box = shapes.bounds()
        return np.hypot(*(box[:, 2:] - box[:, :2]).T)

    several = np.flatnonzero(footprints.feature_sum(~footprints.ring_hole) > 1)
    whole, far = footprints.take(several), np.zeros(len(footprints), bool)
    parts, owner = whole.parts()
    far[several] = span(whole) > np.bincount(owner, span(parts) + widest_m, len(several)) - widest_m
    return far
