"""An outline in meters for every building: its own, a square for a point, or a house in a lot."""

from __future__ import annotations

import numpy as np

from quakefire.core.base.notices import Notices, count
from quakefire.core.base.progress import Progress, portion
from quakefire.core.base.units import FT2_PER_M2
from quakefire.core.features.spread.settings import BuildingSpreadSettings
from quakefire.core.inputs.buildings.record import Buildings
from quakefire.core.spatial import outlines
from quakefire.core.spatial.points import Surroundings, guessed_area
from quakefire.core.spatial.shapes import NONE, POINT, POLYGON, Shapes

_COVERED = 3  # a square may well cover a shed or two


def draw_footprints(
    buildings: Buildings,
    placed: Shapes,
    settings: BuildingSpreadSettings,
    notices: Notices,
    progress: Progress,
) -> tuple[Shapes, np.ndarray]:
    """Returns a polygon for each row that has a place, and a mask of the rows that are never cut into pieces.

    `placed` holds the layer's own points and polygons, in meters.
    """
    points = placed.dimension == POINT
    lots = buildings.lots & (placed.dimension == POLYGON)
    if points.any():
        placed = _replaced(placed, points, _squares(buildings, placed, points, settings, notices, progress))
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
    _warn_of_default(buildings, buildings.floor.default_plan & lots, settings, notices)
    area = np.minimum(_plan_m2(buildings)[lots], settings.max_plan_area or np.inf)
    return outlines.houses_in(placed.take(np.flatnonzero(lots)), area)


def _plan_m2(buildings: Buildings) -> np.ndarray:
    return buildings.floor.plan_ft2 / FT2_PER_M2


def _warn_of_default(
    buildings: Buildings, rows: np.ndarray, settings: BuildingSpreadSettings, notices: Notices
) -> None:
    buildings.flags.warn(
        "default_plan_area",
        rows,
        notices,
        f"with no area (`BUILDING_AREA`) taken to cover {settings.default_plan_area:g} m², an assumption "
        "(`DEFAULT_PLAN_AREA`)",
    )


def _squares(
    buildings: Buildings,
    placed: Shapes,
    points: np.ndarray,
    settings: BuildingSpreadSettings,
    notices: Notices,
    progress: Progress,
) -> Shapes:
    """Returns a square for each of the points, or a rectangle where a square has no room."""
    centres = placed.centres()
    xy = centres[points]
    around = Surroundings(centres[placed.dimension != NONE])
    area = _point_areas(buildings, points, xy, around, settings, notices, portion(progress, 0, 0.3))
    words = (
        f"{count(len(xy), 'point')} of '{buildings.table.name}' became squares of their plan area, with sides that "
        f"run {settings.label('point_squares').lower()} (`POINT_SQUARES`). "
    )
    if settings.fit_points:
        words += "No square reaches more than halfway to a neighbor (`FIT_POINTS`). "
    notices.assume(f"{words}The gaps between them are rough: use footprints where you have them.")

    progress(0.3)
    oversized = points.copy()
    oversized[points] = around.covers(xy, area, _COVERED)
    if settings.fit_points:
        effect = "They were cut down to fit, but their floor area is unchanged and may be too large."
    else:
        effect = "They carry fire over streets and make false hot spots."
    buildings.flags.warn(
        "oversized",
        oversized,
        notices,
        f"with a plan area that would cover {_COVERED} or more other buildings. {effect} Check `BUILDING_AREA`, its "
        "unit and the stories",
    )
    progress(0.4)
    angle = np.zeros(len(xy)) if settings.point_squares else outlines.row_angles(xy)
    if settings.fit_points:
        return around.fitted(xy, area, angle, portion(progress, 0.6, 1))
    return outlines.squares(xy, area, angle)


def _point_areas(
    buildings: Buildings,
    points: np.ndarray,
    xy: np.ndarray,
    around: Surroundings,
    settings: BuildingSpreadSettings,
    notices: Notices,
    progress: Progress,
) -> np.ndarray:
    """Returns the plan area of each of the points in m²: its own, or else a guess from its neighbors' spacing."""
    area = _plan_m2(buildings)[points]
    unknown = buildings.floor.default_plan & points
    guessed = np.zeros(len(points), bool)
    if settings.sizes_by_spacing():
        bare = unknown[points]
        guess = guessed_area(around.spacing(xy[bare], progress))
        area[bare] = np.where(np.isnan(guess), area[bare], guess)
        guessed[unknown] = ~np.isnan(guess)
        buildings.flags.warn(
            "default_plan_area",
            guessed,
            notices,
            "with no area (`BUILDING_AREA`) took a size from the spacing of their neighbors, so their fires may be "
            "half or twice as large as with footprints, and further off in wind. Any loss of floor area counts "
            f"{settings.default_plan_area:g} m² per story for each (`DEFAULT_PLAN_AREA`)",
        )
    _warn_of_default(buildings, unknown & ~guessed, settings, notices)
    largest = settings.max_plan_area or np.inf
    if (area > largest).any():
        notices.assume(
            f"{count((area > largest).sum(), 'square')} cut down to {largest:g} m² (`MAX_PLAN_AREA`). "
            "Their floor area and value are unchanged."
        )
    return np.minimum(area, largest)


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
