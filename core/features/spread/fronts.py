"""Fronts that grow over ground with no footprints, and the area that they burn.

They are traced in meters, with x pointing downwind.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache, reduce
from typing import NamedTuple

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import Notices, count
from quakefire.core.base.progress import Progress, portion, silent
from quakefire.core.base.table import Columns, Table
from quakefire.core.base.values import numbers
from quakefire.core.features.spread.ignitions import Ignitions, logged_ignitions, read_ignitions
from quakefire.core.features.spread.projection import plane_around, read_barriers, read_in_metres
from quakefire.core.features.spread.settings import FrontSettings
from quakefire.core.inputs.winds import Wind, fixed_wind
from quakefire.core.models import front
from quakefire.core.models.gap_limit import GapLimit
from quakefire.core.spatial import geometry, segments, wavefront
from quakefire.core.spatial.barriers import Barriers, containing
from quakefire.core.spatial.coordinates import shapes_of
from quakefire.core.spatial.shapes import NONE, POINT, POLYGON, Shapes

# The setting for all the ground, and the one that names a field of the districts.
_DISTRICT_FIELDS = {
    "building_size": "size_field",
    "building_gap": "gap_field",
    "resistant_share": "resistant_field",
}
_USUAL_CELLS = 60_000
_MOST_CELLS = 1_000_000


class Terrain(NamedTuple):
    """What a front runs over. With districts there is a speed for each, and nothing burns outside them."""

    speeds: Sequence[front.NormalSpeed]
    districts: Shapes | None
    barriers: Barriers | None

    def zone(self, xy: np.ndarray) -> np.ndarray:
        """Returns the position in `speeds` for each point, or BLOCKED."""
        zone = np.zeros(len(xy), int) if self.districts is None else containing(self.districts, xy)
        if self.barriers is not None:
            zone[self.barriers.contain(xy)] = wavefront.BLOCKED
        return zone


@dataclass(frozen=True)
class Fronts:
    """The result of `firefront`: the perimeters with their shapes in degrees, and the burned area by time."""

    perimeters: Columns
    shapes: Shapes
    curve: Columns  # from minute 0
    settings: FrontSettings

    @property
    def burned_m2(self) -> float:
        """The ground that has burned by the end."""
        return float(self.curve["area_m2"][-1])


def fire_front(settings: FrontSettings, notices: Notices, progress: Progress = silent) -> Fronts:
    """Grows a front from each ignition, and returns the ground that they have burned by each time step."""
    ignitions, time_field = logged_ignitions(settings, notices)
    districts = settings.districts
    steps = settings.steps()
    clock = settings.clock(steps)
    wind = fixed_wind(settings, notices)
    axes = wind.axes()
    points = shapes_of(ignitions, notices, POINT)
    plane = plane_around(ignitions, points)
    zones = None if districts is None else read_in_metres(districts, plane, notices, POLYGON)
    obstacles = read_barriers(settings.barriers, plane, notices)
    terrain = Terrain(
        _speeds(_building_attributes(districts, settings, wind, notices), wind, settings, notices),
        zones and zones.with_xy(zones.xy @ axes),
        obstacles and obstacles.turned(axes),
    )
    fires = read_ignitions(ignitions, points, plane, time_field, settings.duration, notices)
    fires = fires.usable(
        fires.start_min >= settings.duration, "at the last minute", "Raise `DURATION`.", notices
    )
    blocked = terrain.zone(fires.xy @ axes) < 0
    fires = fires.usable(blocked, "in a barrier or in no district", "Move the points.", notices)
    shapes = _outlines(terrain, fires, axes, steps, settings.cell_size, notices, progress)
    area, drawn = shapes.area(), np.flatnonzero(shapes.dimension != NONE)
    notices.assume("Nobody fights these fires, and no gap between buildings stops them.")
    if len(fires.row) > 1 or fires.start_min.any():
        notices.warn(
            f"The burned area is that of {count(len(fires.row), 'fire')}, counted from minute 0. For the growth "
            "curve that the gas loss model takes, give one ignition that starts at minute 0."
        )
    minutes = np.append(0.0, steps)
    lit = np.searchsorted(np.sort(fires.start_min), minutes, "right")
    return Fronts(
        {"t_min": steps[drawn], "clock": clock[drawn], "area_m2": area[drawn]},
        plane.unproject(shapes.with_xy(shapes.xy @ axes.T).take(drawn)),
        {"t_min": minutes, "area_m2": np.append(0.0, area), "fires": lit},
        settings,
    )


def _building_attributes(
    districts: Table | None, settings: FrontSettings, wind: Wind, notices: Notices
) -> np.ndarray:
    """Building size, gap and fire-resistant share: a row for each district, or one for all the ground."""
    attributes = np.zeros((1 if districts is None else len(districts), len(_DISTRICT_FIELDS)))
    if districts is not None:
        notices.assume(
            f"Nothing burns outside '{districts.name}'. Where districts overlap, the first counts."
        )
    if wind.rates:
        return attributes
    for column, (name, chooser) in zip(attributes.T, _DISTRICT_FIELDS.items()):
        column[:] = default = getattr(settings, name)
        field = None if districts is None else settings.find(chooser)
        if districts is None or field is None:
            notices.assume(f"`{name.upper()}` is {default:g} everywhere.")
            continue
        values, (low, high) = numbers(districts, field), settings.limits(name)
        known = values >= 0
        outside = known & ((values < low) | (values > high))
        if outside.any():
            raise districts.error(field, outside, f"{values[outside][0]:g} must be from {low:g} to {high:g}.")
        column[known] = values[known]
        notices.info(f"`{name.upper()}` comes from the field '{field}' of '{districts.name}'.")
        if not known.all():
            notices.warn(
                f"'{districts.name}', field '{field}', {districts.where(~known)}: NULL or negative, so "
                f"`{name.upper()}` ({default:g}) was used."
            )
    if (attributes[:, 1] > GapLimit().metres(attributes[:, 2], wind.speed_ms)).any():
        notices.warn(
            f"Gaps of up to {attributes[:, 1].max():g} m would stop a fire that spreads building by building, but "
            "Hamada's rates never stop a front. Make such ground a barrier if fire cannot cross it."
        )
    return attributes


def _speeds(
    attributes: np.ndarray, wind: Wind, settings: FrontSettings, notices: Notices
) -> list[front.NormalSpeed]:
    rates = [wind.rate_model()(size, gap, share, wind.speed_ms) for size, gap, share in attributes]
    if wind.rates or settings.front_rule:
        return [front.ellipse_speed(rate) for rate in rates]
    speeds = [front.component_speed(size, gap, share, wind.speed_ms) for size, gap, share in attributes]
    fastest = int(np.argmax([rate.down for rate in rates]))
    head, hamada = 1 / front.travel_minutes(speeds[fastest], 1, 0), rates[fastest].down
    if head < 0.9 * hamada:
        notices.warn(
            f"Under Eq. 17 the slow flanks hold the head of the fire to {head:.3g} m/min, where Hamada's downwind "
            f"rate is {hamada:.3g}. The ellipse (`FRONT_RULE`) keeps his rates and burns more."
        )
    return speeds


def _outlines(
    terrain: Terrain,
    fires: Ignitions,
    axes: np.ndarray,
    steps: np.ndarray,
    cell_m: float | None,
    notices: Notices,
    progress: Progress,
) -> Shapes:
    """The ground that all the fires have burned by each step."""
    by_step: list[list[geometry.Geometry]] = [[] for _ in steps]
    coarsest, share = 0.0, 0.9 / len(fires.row)
    for at, (origin, start) in enumerate(zip(fires.xy @ axes, fires.start_min)):
        part = portion(progress, at * share, (at + 1) * share)
        part(0)
        minutes = steps[steps > start] - start
        polygons, cell = _fire_outlines(terrain, origin, minutes, cell_m, part)
        coarsest = max(coarsest, cell)
        for found, polygon in zip(by_step[-len(minutes) :], polygons):
            found.append(polygon)
    if coarsest:
        notices.info(
            f"Fronts were traced on cells of up to {coarsest:.2g} m (`CELL_SIZE`). An opening narrower than two "
            "cells may count as closed, and a front only a few cells across is rough."
        )
    merged = []
    for at, found in enumerate(by_step):
        progress(0.9 + 0.1 * at / len(steps))
        merged.append(geometry.ops.unary_union(found) if found else None)
    return geometry.from_shapely(merged)


def _fire_outlines(
    terrain: Terrain,
    origin: np.ndarray,
    minutes: np.ndarray,
    cell_m: float | None,
    progress: Progress = silent,
) -> tuple[list[geometry.Geometry], float]:
    """A polygon for each of the rising `minutes`, and the grid's cell size (0 where none was needed).

    `origin` must be on ground that burns.
    """
    low, high = _reach(terrain, origin, minutes[-1])
    if terrain.districts is None and not (
        terrain.barriers and len(terrain.barriers.pieces(low, high, 50)[0])
    ):
        ring = front.outline(terrain.speeds[0])
        return _polygons([origin + ring * t for t in minutes]), 0.0

    cell_m = cell_m or float(np.sqrt(np.prod(high - low) / _USUAL_CELLS))
    before, after = (np.ceil(side / cell_m).astype(np.int64) + 2 for side in (origin - low, high - origin))
    if np.prod((before + after + 1).astype(float)) > _MOST_CELLS:
        least = 1.02 * np.sqrt(np.prod(high - low) / _MOST_CELLS)
        raise InputError(
            f"Cells of {cell_m:g} m would make a grid of over {_MOST_CELLS:,} cells. "
            f"Set the cell size to {np.ceil(least * 10) / 10:g} m or more, or shorten the duration."
        )
    corner = origin - before * cell_m
    zone = _grid(terrain, corner, before + after + 1, cell_m)
    source = _source(terrain, zone, corner, origin, cell_m)
    progress(0.2)

    present, position = np.unique(zone[zone >= 0], return_inverse=True)
    zone[zone >= 0] = position

    @lru_cache(None)
    def step_minutes(dx: int, dy: int) -> np.ndarray:
        return np.array([front.travel_minutes(terrain.speeds[at], dx, dy) for at in present]) * cell_m

    arrival = wavefront.arrival(zone, source, step_minutes)
    found = []
    for done, t in enumerate(minutes):
        progress(0.7 + 0.3 * done / len(minutes))
        rings = _polygons([corner + ring * cell_m for ring in wavefront.contour(arrival, t)])
        found.append(reduce(lambda a, b: a.symmetric_difference(b), rings))
    return found, cell_m


def _polygons(rings: list[np.ndarray]) -> list[geometry.Geometry]:
    return geometry.to_shapely(Shapes.simple([np.vstack([ring, ring[:1]]) for ring in rings], POLYGON))


def _reach(terrain: Terrain, origin: np.ndarray, minutes: float) -> tuple[np.ndarray, np.ndarray]:
    """The corners of a box that the fire cannot leave."""
    down, across, up = np.array([speed(np.array([1.0, 0, -1])) for speed in terrain.speeds]).T * minutes
    near = np.ones(len(down), bool)
    for _ in range(2):  # the second time, without districts too far away to matter
        low = origin - np.array([up[near].max(), across[near].max()])
        high = origin + np.array([down[near].max(), across[near].max()])
        if terrain.districts is not None:
            box = terrain.districts.bounds()
            near = segments.overlap_box(box[:, :2], box[:, 2:], low, high)
            low = np.maximum(low, box[near, :2].min(axis=0))
            high = np.minimum(high, box[near, 2:].max(axis=0))
    return low, high


def _grid(terrain: Terrain, corner: np.ndarray, size: np.ndarray, cell_m: float) -> np.ndarray:
    """Zones by row and column. A barrier blocks every cell that it touches, however thin it is."""
    row, column = np.indices(size[::-1].tolist()).reshape(2, -1)
    zone = terrain.zone(corner + np.column_stack([column, row]) * cell_m).reshape(size[::-1])
    if terrain.barriers is not None:
        ends = np.concatenate(terrain.barriers.pieces(corner - cell_m, corner + size * cell_m, cell_m / 4))
        cells = np.round((ends - corner) / cell_m).astype(np.int64)
        column, row = cells[((cells >= 0) & (cells < size)).all(axis=1)].T
        zone[row, column] = wavefront.BLOCKED
    return zone


def _source(
    terrain: Terrain, zone: np.ndarray, corner: np.ndarray, origin: np.ndarray, cell_m: float
) -> tuple[int, int]:
    """The open cell nearest the origin, on the origin's side of any barrier."""
    cells = np.argwhere(zone >= 0)
    xy = corner + cells[:, ::-1] * cell_m
    distance = np.hypot(*(xy - origin).T)
    near = np.flatnonzero(distance <= 3 * cell_m)
    if terrain.barriers is not None:
        near = near[~terrain.barriers.cut(np.tile(origin, (len(near), 1)), xy[near])]
    if not len(near):
        raise InputError(
            f"An ignition lies on a strip of ground too narrow for cells of {cell_m:.2g} m. "
            "Set a smaller cell size, or move the point."
        )
    row, column = cells[near[np.argmin(distance[near])]]
    return int(row), int(column)
