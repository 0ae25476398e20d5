"""Outlines in meters that behave alike however a town was drawn or turned."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from quakefire.core.base.libraries import Lazy, spatial
from quakefire.core.base.progress import Progress, silent
from quakefire.core.base.reuse import reusable
from quakefire.core.spatial import geometry, segments
from quakefire.core.spatial.shapes import POLYGON, Shapes, ranges

_geometry = Lazy("shapely.geometry")
_CORNERS = np.array([-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j, -1 - 1j]) / 2
_NEXT_DOOR = 1.4  # times the distance to the nearest; a lattice's diagonal is just beyond
_HOUSE_M = 10.0  # no outline is cut finer
_SCRAP = 0.2  # of a cell
_AROUND_A_CELL = 9  # pieces that a scrap may touch
_FEW_CELLS = 30


def squares(
    xy: np.ndarray, area_m2: np.ndarray, angle: np.ndarray | float = 0.0, stretch: np.ndarray | float = 1.0
) -> Shapes:
    """Returns squares of these areas, turned from north and east by an angle in radians.

    One that is stretched is that much longer along its angle, and that much narrower.
    """
    stretch = np.reshape(stretch, (-1, 1))
    corners = (np.sqrt(area_m2) * np.exp(1j * angle))[:, None] * (
        _CORNERS.real * stretch + 1j * _CORNERS.imag / stretch
    )
    return Shapes.simple(xy[:, None] + np.stack([corners.real, corners.imag], axis=-1), POLYGON)


def houses_in(lots: Shapes, area_m2: np.ndarray) -> Shapes:
    """Returns a rectangle in the middle of each lot, along its sides, and as square as the lot allows."""
    lot_m2, centre = lots.area_and_centre()
    area = np.minimum(area_m2, lot_m2)
    turn, size = _frames(lots)
    stretch = np.minimum(np.maximum(1, np.sqrt(area) / size[:, 1]), size[:, 0] / np.sqrt(area))
    return squares(centre, area, np.angle(turn), stretch)


@reusable()
def row_angles(xy: np.ndarray) -> np.ndarray:
    """Returns, for each point, the angle in radians of the row in which it stands with its nearest neighbors."""
    places, place = np.unique(np.round(xy[:, 0] + 1j * xy[:, 1], 3), return_inverse=True)
    if len(places) < 2:
        return np.zeros(len(xy))
    points = np.column_stack([places.real, places.imag])
    distance, other = spatial.cKDTree(points, balanced_tree=False).query(points, min(5, len(places)))
    weight = np.maximum(_NEXT_DOOR - distance[:, 1:] / distance[:, 1:2], 0)
    # Four times the angle, since a square is the same after a quarter turn.
    turns = ((places[other[:, 1:]] - places[:, None]) / distance[:, 1:]) ** 4
    return np.angle((weight * turns).sum(axis=1))[place] / 4


def widths(shapes: Shapes, rows: np.ndarray, direction: np.ndarray) -> np.ndarray:
    """Returns the extent of each of `rows` along its unit vector."""
    if not len(rows):
        return np.zeros(0)
    first, last = (shapes.ring_offsets[shapes.feature_offsets[at]] for at in (rows, rows + 1))
    counts = last - first
    x, y = shapes.xy.take(ranges(first, counts), axis=0).T
    along, starts = (
        x * direction[:, 0].repeat(counts) + y * direction[:, 1].repeat(counts),
        counts.cumsum() - counts,
    )
    return np.maximum.reduceat(along, starts) - np.minimum.reduceat(along, starts)


def cut_long(
    shapes: Shapes, longest_m: float, whole: np.ndarray, progress: Progress = silent
) -> tuple[Shapes, np.ndarray]:
    """Pieces, and the row that each is from. Each row's first piece keeps its place, and the others follow.

    An outline longer than `longest_m` is cut along its walls into pieces about as long as it is deep,
    unless it is under the mask `whole`.
    """
    box = shapes.bounds()
    rows = np.flatnonzero((np.hypot(*(box[:, 2:] - box[:, :2]).T) > longest_m) & ~whole)
    order, owners, pieces = np.arange(len(shapes)), [], []
    long = shapes.take(rows)
    turn, length, cells = _grids(long) if len(rows) else (np.zeros(0), np.zeros(0), np.zeros((0, 2)))
    cut = np.flatnonzero((length > longest_m + 0.01) & (cells.prod(axis=1) > 1))
    if not len(cut):
        return shapes, order
    upright = _turned(long.take(cut), turn[cut].conj())
    for done, (at, outline) in enumerate(zip(cut, geometry.to_shapely(upright))):
        columns, rows_of_cells = cells[at]
        found = _cells(outline, columns, rows_of_cells, partial(progress, done / len(cut)))
        pieces += found
        owners += [at] * len(found)
    owner = rows[owners]
    first = np.diff(owner, prepend=-1) > 0
    order[owner[first]] = len(shapes) + np.flatnonzero(first)
    both = Shapes.join([shapes, _turned(geometry.from_shapely(pieces), turn[owners])])
    taken = np.append(order, len(shapes) + np.flatnonzero(~first))
    return both.take(taken), np.append(np.arange(len(shapes)), owner[~first])


def _frames(shapes: Shapes) -> tuple[np.ndarray, np.ndarray]:
    """The direction of each outline's walls, as a complex number, and its size along and across that."""
    start, end, owner = segments.edges(shapes)
    edge = (end - start) @ np.array([1, 1j])
    walls = edge**4 / np.abs(edge) ** 2
    turn = np.exp(0.25j * np.arctan2(np.bincount(owner, walls.imag), np.bincount(owner, walls.real)))
    box = _turned(shapes, turn.conj()).bounds()
    return turn, box[:, 2:] - box[:, :2]


def _grids(shapes: Shapes) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The direction of each outline's walls, its length, and how many cells span it along and across."""
    (turn, size), (start, end, owner) = _frames(shapes), segments.edges(shapes)
    half_round = np.bincount(owner, np.hypot(*(end - start).T)) / 2
    # That of the rectangle with the same area and perimeter, which also suits an L or a ring.
    depth = (half_round - np.sqrt(np.maximum(half_round**2 - 4 * shapes.area(), 0))) / 2
    cells = np.floor(size / np.maximum(depth, _HOUSE_M)[:, None] + 0.49).clip(1).astype(int)
    return turn, size.max(axis=1), cells


def _turned(shapes: Shapes, turn: np.ndarray) -> Shapes:
    moved = (shapes.xy @ np.array([1, 1j])) * turn[shapes.vertex_feature]
    return shapes.with_xy(np.column_stack([moved.real, moved.imag]))


def _cells(
    outline: geometry.Geometry, columns: int, rows: int, check_cancelled: Callable[[], None]
) -> list[geometry.Geometry]:
    """Returns the outline's part in each cell of a grid.

    A scrap joins the piece that it touches, so that a bay window is no step on the fire's way.
    """
    west, south, east, north = outline.bounds
    x, y = np.linspace(west, east, columns + 1), np.linspace(south, north, rows + 1)
    found = _clipped([outline if outline.is_valid else outline.buffer(0)], x, y, check_cancelled)
    found.sort(key=lambda piece: -piece.area)
    least = min(_SCRAP * (x[1] - x[0]) * (y[1] - y[0]), found[0].area)
    kept = [piece for piece in found if piece.area >= least]
    # Among many pieces, only those whose boxes are nearest are measured.
    boxes = np.array([piece.bounds for piece in kept]) if len(kept) > _FEW_CELLS else None
    for scrap in found[len(kept) :]:
        check_cancelled()
        near = np.arange(len(kept))
        if boxes is not None:
            box = np.array(scrap.bounds)
            apart = np.maximum(boxes[:, :2] - box[2:], box[:2] - boxes[:, 2:]).max(axis=1)
            near = np.sort(np.argsort(apart)[:_AROUND_A_CELL])
        at = near[np.argmin([scrap.distance(kept[one]) for one in near])]
        kept[at] = kept[at].union(scrap)
    return kept


def _clipped(
    polygons: list[geometry.Geometry], x: np.ndarray, y: np.ndarray, check_cancelled: Callable[[], None]
) -> list[geometry.Geometry]:
    """Returns the polygons cut along the lines `x` and `y`, column by column.

    A large grid is halved first, so that each cell is cut from only the vertices near it.
    """
    check_cancelled()
    if (len(x) - 1) * (len(y) - 1) <= _FEW_CELLS:
        grids = [(x[i : i + 2], y[j : j + 2]) for i in range(len(x) - 1) for j in range(len(y) - 1)]
    elif len(x) > 2:
        grids = [(x[: len(x) // 2 + 1], y), (x[len(x) // 2 :], y)]
    else:
        grids = [(x, y[: len(y) // 2 + 1]), (x, y[len(y) // 2 :])]
    found = []
    for some_x, some_y in grids:
        box = _geometry.box(some_x[0], some_y[0], some_x[-1], some_y[-1])
        inside = [part for polygon in polygons for part in geometry.polygons_in(polygon.intersection(box))]
        is_cell = len(some_x) == len(some_y) == 2
        found += inside if is_cell or not inside else _clipped(inside, some_x, some_y, check_cancelled)
    return found
