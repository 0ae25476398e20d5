"""Fronts that grow over ground with no footprints, and the area that they burn."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from quakefire.core.base.notices import Notices, count
from quakefire.core.base.progress import Progress, portion, silent
from quakefire.core.base.table import Columns, Table
from quakefire.core.base.values import numbers
from quakefire.core.features.spread import front_shapes
from quakefire.core.features.spread.ignitions import Ignitions, read_ignitions
from quakefire.core.features.spread.projection import plane_around, read_barriers, read_in_metres
from quakefire.core.features.spread.settings import FrontSettings
from quakefire.core.inputs.winds import Wind, fixed_wind
from quakefire.core.models import front
from quakefire.core.models.gap_limit import GapLimit
from quakefire.core.spatial import geometry
from quakefire.core.spatial.coordinates import shapes_of
from quakefire.core.spatial.shapes import NONE, POINT, POLYGON, Shapes

# The setting for all the ground, and the one that names a field of the districts.
_FABRIC = {"building_size": "size_field", "building_gap": "gap_field", "resistant_share": "resistant_field"}


@dataclass
class Fronts:
    perimeters: Columns
    shapes: Shapes
    curve: Columns  # from minute 0

    @property
    def burned_m2(self) -> float:
        return float(self.curve["area_m2"][-1])


def fire_front(settings: FrontSettings, notices: Notices, progress: Progress = silent) -> Fronts:
    ignitions, districts, steps = settings.ignitions, settings.districts, settings.steps()
    wind, points = fixed_wind(settings, notices), shapes_of(ignitions, notices, POINT)
    clock, plane, axes = settings.clock(steps), plane_around(ignitions, points), wind.axes()
    zones = None if districts is None else read_in_metres(districts, plane, notices, POLYGON)
    obstacles = read_barriers(settings.barriers, plane, notices)
    ground = front_shapes.Ground(
        _speeds(_fabric(districts, settings, wind, notices), wind, settings, notices),
        zones and zones.with_xy(zones.xy @ axes),
        obstacles and obstacles.turned(axes),
    )
    fires = read_ignitions(
        ignitions, points, plane, settings.find("ignition_time"), settings.duration, notices
    )
    fires = fires.usable(
        fires.start_min >= settings.duration, "at the last minute", "Raise `DURATION`.", notices
    )
    blocked = ground.zone(fires.xy @ axes) < 0
    fires = fires.usable(blocked, "in a barrier or in no district", "Move the points.", notices)
    shapes = _outlines(ground, fires, axes, steps, settings.cell_size, notices, progress)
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
    )


def _fabric(districts: Table | None, settings: FrontSettings, wind: Wind, notices: Notices) -> np.ndarray:
    """Building size, gap and fire-resistant share: a row for each district, or one for all the ground."""
    attributes = np.zeros((1 if districts is None else len(districts), len(_FABRIC)))
    if districts is not None:
        notices.assume(
            f"Nothing burns outside '{districts.name}'. Where districts overlap, the first counts."
        )
    if wind.rates:
        return attributes
    for column, (name, chooser) in zip(attributes.T, _FABRIC.items()):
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
    ground: front_shapes.Ground,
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
        polygons, cell = front_shapes.outlines(ground, origin, minutes, cell_m, part)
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
