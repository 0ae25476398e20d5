"""The one module that knows shapely 1.8 from shapely 2.

Geometries travel in plain lists, since numpy would unpack those of shapely 1.8.
"""

from __future__ import annotations

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np

from quakefire.core.base.libraries import Lazy
from quakefire.core.base.reuse import reusable
from quakefire.core.spatial.shapes import POLYGON, Shapes
from quakefire.core.spatial.wkb import from_wkb, to_wkb

Geometry = Any

shapely: Any = Lazy("shapely")
ops: Any = Lazy("shapely.ops")
prepared: Any = Lazy("shapely.prepared")
_errors: Any = Lazy("shapely.errors")
_geometry: Any = Lazy("shapely.geometry")
_geos: Any = Lazy("shapely.geos")
_validation: Any = Lazy("shapely.validation")
_vectorized: Any = Lazy("shapely.vectorized")
_wkb: Any = Lazy("shapely.wkb")


def vectorised() -> bool:
    """Whether shapely is version 2, whose functions take whole arrays."""
    return not shapely.__version__.startswith("1.")


def to_shapely(shapes: Shapes) -> list[Geometry]:
    """None where a feature has no geometry."""
    blobs = to_wkb(shapes)
    if vectorised():
        return list(shapely.from_wkb(np.array(blobs, object)))
    return [blob and _wkb.loads(blob) for blob in blobs]


def from_shapely(geometries: Sequence[Geometry]) -> Shapes:
    """Shapely geometries as `Shapes`."""
    if vectorised():
        return from_wkb(shapely.to_wkb(np.array(geometries, object)).tolist())
    # `.wkb` makes a writer for each geometry, which takes longer than the writing. Old GEOS refuses an empty point.
    writer, point = _geos.WKBWriter(_geos.lgeos, output_dimension=2), _geometry.Point
    lacking = (one is None or (isinstance(one, point) and one.is_empty) for one in geometries)
    return from_wkb([None if none else writer.write(one) for one, none in zip(geometries, lacking)])


def polygons_in(geometry: Geometry) -> list[Geometry]:
    """The polygons of any geometry, without its stray lines and points."""
    if geometry.geom_type == "Polygon":
        return [] if geometry.is_empty else [geometry]
    return [polygon for part in getattr(geometry, "geoms", []) for polygon in polygons_in(part)]


def covers_xy(polygon: Geometry, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Which points lie inside a valid polygon or on its edge."""
    if vectorised():
        shapely.prepare(polygon)
        return shapely.intersects_xy(polygon, x, y)
    ready = prepared.prep(polygon)
    inside = _vectorized.contains(ready, x, y)
    if not inside.all():
        inside[~inside] = _vectorized.touches(ready, x[~inside], y[~inside])
    return inside


def contains_xy(polygon: Geometry, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Which points lie strictly inside a valid polygon."""
    if vectorised():
        shapely.prepare(polygon)
        return shapely.contains_xy(polygon, x, y)
    return _vectorized.contains(polygon, x, y)


def distances(shapes: Shapes, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The shortest distance between each pair of rows; zero where they touch or overlap."""
    rows, at = np.unique(np.concatenate([first, second]), return_inverse=True)
    geometries, at = to_shapely(shapes.take(rows)), at.reshape(2, -1)
    if vectorised():
        return shapely.distance(*np.array(geometries, object)[at])
    return np.array([geometries[a].distance(geometries[b]) for a, b in zip(*at.tolist())], float)


def points_within(shapes: Shapes) -> np.ndarray:
    """(n, 2): a central point in the largest part of each polygon; NaN for no geometry."""
    largest = shapes.largest_parts()
    found = largest.centres()
    # A ray from a point inside crosses the outline an odd number of times.
    (x, y), (x_next, y_next) = (
        (xy - found[largest.vertex_feature]).T for xy in (largest.xy, largest.xy[largest.following()])
    )
    crossed = ((y > 0) != (y_next > 0)) & ((x * y_next - x_next * y > 0) == (y_next > y))
    outside = np.bincount(largest.vertex_feature, crossed, len(shapes)) % 2 == 0
    rows = np.flatnonzero(outside & (shapes.dimension == POLYGON))
    for row, polygon in zip(rows, to_shapely(largest.take(rows))):
        found[row] = polygon.representative_point().coords[0]
    return found


@reusable(Shapes)
def clipped(shapes: Shapes, frame: Shapes) -> Shapes:
    """What is left of each valid polygon inside the frame's one polygon."""
    (outline,) = to_shapely(frame)
    pieces = (polygons_in(one.intersection(outline)) if one and outline else [] for one in to_shapely(shapes))
    return from_shapely([ops.unary_union(some) if some else None for some in pieces])


def joined_lines(lines: Shapes, group: np.ndarray) -> tuple[Shapes, np.ndarray]:
    """The lines of each group joined end to end, as single lines, and the group of each."""
    parts, source = lines.parts()
    members: dict[int, list[Geometry]] = {}
    for number, line in zip(group[source].tolist(), to_shapely(parts)):
        members.setdefault(number, []).append(line)
    merged = [ops.linemerge(some) if len(some) > 1 else some[0] for some in members.values()]
    joined, source = from_shapely(merged).parts()
    return joined, np.array(list(members), int)[source]


def shared_area(large: Geometry, small: Geometry) -> float:
    """The area common to two valid polygons. Cropping the large one first saves most of the time."""
    west, south, east, north = small.bounds
    margin = 0.01 * max(east - west, north - south)
    with _quiet(), suppress(ValueError, _errors.ShapelyError):
        cropped = ops.clip_by_rect(large, west - margin, south - margin, east + margin, north + margin)
        if cropped.is_valid:
            return cropped.intersection(small).area
    return large.intersection(small).area


def repaired(shapes: Shapes) -> tuple[Shapes, np.ndarray]:
    """Valid polygons, and which were not. One that has no area left has no geometry."""
    doubtful = np.concatenate([~_plainly_simple(block) for block in shapes.blocks()])
    rows = np.flatnonzero(doubtful & (shapes.dimension == POLYGON))
    invalid = np.zeros(len(shapes), bool)
    fixes, done = [], 0
    for block in shapes.take(rows).blocks() if len(rows) else ():
        geometries = to_shapely(block)
        with _quiet():
            valid = shapely.is_valid(geometries) if vectorised() else [one.is_valid for one in geometries]
            bad = np.flatnonzero(~np.asarray(valid, bool))
            fixes += [_repair(geometries[at]) for at in bad]
        invalid[rows[done + bad]] = True
        done += len(block)
    if not fixes:
        return shapes, invalid
    order = np.arange(len(shapes))
    order[invalid] = len(shapes) + np.arange(len(fixes))
    return Shapes.join([shapes, from_shapely(fixes)]).take(order), invalid


def _repair(geometry: Geometry) -> Geometry:
    # Part by part: on the whole, make_valid would cut out the ground where two parts overlap.
    parts = polygons_in(geometry)
    return ops.unary_union([piece for part in parts for piece in polygons_in(_validation.make_valid(part))])


def _plainly_simple(shapes: Shapes) -> np.ndarray:
    """True for a lone ring that circles its center once and never turns back, which spares GEOS."""
    if not (shapes.dimension == POLYGON).any():
        return np.ones(len(shapes), bool)
    centre, owner, after = shapes.centres(), shapes.vertex_feature, shapes.following()
    x, y = shapes.xy[:, 0] - centre[:, 0][owner], shapes.xy[:, 1] - centre[:, 1][owner]
    x_next, y_next = x[after], y[after]
    cross = x * y_next - x_next * y

    def tally(mask: np.ndarray) -> np.ndarray:
        return np.bincount(owner[mask], minlength=len(shapes))

    edges = tally((x != x_next) | (y != y_next))
    one_way = (tally(cross > 0) == edges) | (tally(cross < 0) == edges)
    once = tally((y > 0) != (y_next > 0)) == 2
    return one_way & once & (edges >= 3) & (np.diff(shapes.feature_offsets) == 1)


@contextmanager
def _quiet() -> Iterator[None]:
    """Shapely 1.8 logs a line for every invalid polygon; we count them instead."""
    logger = logging.getLogger("shapely.geos")
    before, logger.disabled = logger.disabled, True
    try:
        yield
    finally:
        logger.disabled = before
