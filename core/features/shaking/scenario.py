"""Median shaking in an earthquake that has not happened."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from quakefire.core.base import limits
from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import Notices, count
from quakefire.core.base.progress import Progress, silent
from quakefire.core.base.settings import REQUIRED, Raster, Settings, choice, layer, number, special, text
from quakefire.core.base.table import Table
from quakefire.core.inputs.shaking.gridxml import event_facts
from quakefire.core.inputs.shaking.model import PGA, ShakeMap
from quakefire.core.models import bssa14, khorasani
from quakefire.core.models.wells_coppersmith import rupture_length_km
from quakefire.core.spatial import geodesy, rupture
from quakefire.core.spatial.coordinates import describe_extent, shapes_of
from quakefire.core.spatial.grid import Grid
from quakefire.core.spatial.shapes import LINE, NONE, POINT, POLYGON, Shapes

MAX_CELLS = 10_000_000
KM_PER_DEGREE = 111.2
POINT_LIKE_KM = 10  # a longer rupture is poorly stood in for by its epicenter
OFF_FAULT_KM = 30  # further than a dipping fault puts an epicenter from its trace
LONGEST_KM = 2000
_REGIONS = ("California, Taiwan and elsewhere", "China and Turkey", "Italy and Japan")
_BLOCK = 50_000


@dataclass(frozen=True)
class ScenarioSettings(Settings):
    """The settings of 'Scenario shaking'."""

    magnitude: float = number(REQUIRED, *bssa14.MAGNITUDE_RANGE, "Moment magnitude", opens_on=7.0)
    epicentre: tuple[float, float] | None = special(
        "point", "Epicenter", main=True, help="Click the map, or give longitude and latitude."
    )
    strike: float | None = number(
        None, 0, 360, "Strike, for an epicenter without a fault", unit="degrees from north", main=True
    )
    fault: Table | None = layer(
        "Fault",
        LINE,
        POLYGON,
        optional=True,
        help="The fault's trace, or a polygon of the rupture seen from above.",
    )
    mechanism: int = choice({name: name.capitalize() for name in bssa14.MECHANISMS}, "Mechanism", main=True)
    name: str | None = text(
        None,
        "Name of the scenario",
        main=True,
        help="Every report that is made from this map shows this name.",
    )
    vs30: float = number(
        360.0,
        *bssa14.VS30_RANGE,
        "Vs30",
        unit="m/s",
        assumed=True,
        main=True,
        help="760 is rock, 360 stiff soil and 180 soft soil. It also fills the gaps of a Vs30 raster.",
    )
    vs30_raster: Raster | None = special("raster", "Vs30 raster", unit="m/s", main=True)
    area: Table | None = layer(
        "Layer to cover, such as the tracts",
        optional=True,
        help="The map covers this layer's extent. If empty, it reaches `RADIUS_KM` from the rupture.",
    )
    radius_km: float = number(150.0, 1, bssa14.MAX_DISTANCE_KM, "Reach of the map", unit="km")
    cell_km: float = number(1.0, 0.01, 10, "Cell size", unit="km")
    rupture_km: float | None = number(
        None,
        0.1,
        LONGEST_KM,
        "Rupture length",
        unit="km",
        help="If empty, from the magnitude (Wells and Coppersmith 1994).",
    )
    region: int = choice(dict(zip(bssa14.REGIONS, _REGIONS)), "Region, for the decay with distance")
    component_factor: float = number(
        1.1,
        0.5,
        2,
        "Larger component over the average",
        assumed=True,
        help="ShakeMaps show the larger horizontal component. 1 gives the model's own median (RotD50).",
    )

    def check(self) -> None:
        super().check()
        if self.epicentre and not (abs(self.epicentre[0]) <= 360 and abs(self.epicentre[1]) <= 90):
            raise InputError(
                f"`EPICENTRE` {self.epicentre[0]:g}, {self.epicentre[1]:g} is no place on Earth. Give the "
                "longitude first, then the latitude, as in -122.2,37.8."
            )


@dataclass(frozen=True)
class Scenario:
    """A scenario's maps of median PGA (g), PGV (cm/s) and the sigma of ln PGA, with its rupture and facts."""

    pga: Grid
    pgv: Grid
    sigma: Grid
    rupture: Shapes
    facts: dict[str, str]
    magnitude: float

    def shakemap(self) -> ShakeMap:
        return ShakeMap("scenario", {PGA: self.pga, "pgv_cms": self.pgv, "pga_sigma": self.sigma}, self.facts)


def scenario_shaking(settings: ScenarioSettings, notices: Notices, progress: Progress = silent) -> Scenario:
    """Returns the median shaking of the earthquake that the settings describe, on a grid in longitude and latitude."""
    area, vs30 = settings.area, settings.vs30_raster.grid if settings.vs30_raster else None
    source = _rupture(settings, settings.fault, notices)
    west, north, dx, dy, columns, rows = _frame(settings, source, area, notices)
    lon, lat = np.meshgrid(west + dx * (np.arange(columns) + 0.5), north - dy * (np.arange(rows) + 0.5))
    cells = np.column_stack([lon.ravel(), lat.ravel()])
    soil = _soil(settings, vs30, cells, notices)
    mechanism, region = bssa14.MECHANISMS[settings.mechanism], bssa14.REGIONS[settings.region]
    values = np.empty((4, len(cells)))
    for start in range(0, len(cells), _BLOCK):
        progress(start / len(cells))
        block = slice(start, start + _BLOCK)
        km = rupture.distance_km(source, cells[block])
        pga, pgv = (
            bssa14.motion(measure, settings.magnitude, km, soil[block], mechanism, region)
            for measure in (bssa14.PGA, bssa14.PGV)
        )
        factor = settings.component_factor
        values[:, block] = pga.median * factor, pgv.median * factor, pga.sigma, km
    pga_g, pgv_cms, sigma, distance = values.reshape(4, rows, columns)
    _state_limits(settings, pga_g, distance, area, notices)
    facts = _facts(settings, source)
    frame = (west, north, dx, dy)
    return Scenario(
        Grid(pga_g, *frame), Grid(pgv_cms, *frame), Grid(sigma, *frame), source, facts, settings.magnitude
    )


def _facts(settings: ScenarioSettings, source: Shapes) -> dict[str, str]:
    """What the map records of its earthquake, so that every later report can say which scenario it is of."""
    mechanism = bssa14.MECHANISMS[settings.mechanism]
    name = " ".join(
        "".join(letter if letter.isprintable() else " " for letter in settings.name or "").split()
    )
    ground = f"Vs30 {settings.vs30:g} m/s"
    on_fault = settings.fault is not None
    length = f"{rupture.span_km(source):.3g} km long" if len(source.xy) > 1 else "A point"
    return event_facts(
        description=name or f"Scenario, {mechanism} faulting, median shaking",
        magnitude=f"{settings.magnitude:g}",
        kind="SCENARIO",
        epicenter=settings.epicentre and "longitude {:.4f}, latitude {:.4f}".format(*settings.epicentre),
        strike=None if on_fault or settings.strike is None else f"{settings.strike:g}°",
        mechanism=mechanism,
        rupture=f"{length}, on '{settings.fault.name}'" if settings.fault is not None else length,
        site=f"Vs30 from a raster, with {ground} in its gaps"
        if settings.vs30_raster
        else f"{ground} everywhere",
    )


def _rupture(settings: ScenarioSettings, fault: Table | None, notices: Notices) -> Shapes:
    epicentre, length = settings.epicentre, settings.rupture_km or rupture_length_km(settings.magnitude)
    if fault is not None:
        return _on_fault(settings, fault, length, notices)
    if epicentre is None:
        raise InputError("The earthquake has no place. Give `EPICENTRE`, `FAULT` or both.")
    if settings.strike is not None:
        notices.assume(
            f"The rupture is a vertical plane {length:.3g} km long (`RUPTURE_KM`), centered on `EPICENTRE`."
        )
        return rupture.through(epicentre, settings.strike, length)
    if length > POINT_LIKE_KM or settings.rupture_km:
        notices.warn(
            f"The earthquake was taken as a point, but its rupture is about {length:.0f} km long, so the "
            "shaking along the fault is too low. Give `STRIKE` or `FAULT`."
        )
    return Shapes.points(np.array([epicentre]))


def _on_fault(settings: ScenarioSettings, fault: Table, length: float, notices: Notices) -> Shapes:
    shapes, epicentre = shapes_of(fault, notices, LINE, POLYGON), settings.epicentre
    empty = shapes.dimension == NONE
    if empty.all():
        raise InputError(f"'{fault.name}' has no geometry. Draw the fault as a line.")
    if empty.any():
        notices.warn(f"'{fault.name}', {fault.where(empty)}: no geometry, so no part of the fault.")
    shapes = shapes.take(np.flatnonzero(~empty))
    span = rupture.span_km(shapes)
    if span > LONGEST_KM:
        raise InputError(f"'{fault.name}' spans {span:,.0f} km. Select the one fault that ruptures.")
    if settings.strike is not None:
        notices.warn("`STRIKE` was not used, since `FAULT` gives the direction.")
    if epicentre and (away := rupture.distance_km(shapes, np.array([epicentre]))[0]) > OFF_FAULT_KM:
        raise InputError(
            f"`EPICENTRE` ({epicentre[0]:.3f}, {epicentre[1]:.3f}) is {away:,.0f} km from '{fault.name}' "
            f"({describe_extent(shapes.extent())}). Put it on the fault, longitude first, or leave it empty."
        )
    outline = bool((shapes.dimension == POLYGON).any())
    if epicentre and not outline:
        lines = rupture.joined(shapes)
        if not len(lines):
            raise InputError(f"The lines of '{fault.name}' have no length. Draw the fault again.")
        shapes = rupture.stretch(rupture.nearest(lines, epicentre), epicentre, length)
        broken = geodesy.length_m(shapes).sum() / 1000
        notices.assume(f"{broken:.3g} km of '{fault.name}' rupture (`RUPTURE_KM`), around `EPICENTRE`.")
        if broken < 0.9 * length:
            notices.warn(
                f"The unbroken line of '{fault.name}' nearest to `EPICENTRE` is {broken:.3g} km long, short of the "
                f"{length:.3g} km rupture. Join its pieces, or select them and leave `EPICENTRE` empty."
            )
        return shapes
    notices.info(f"All of '{fault.name}' ruptures, {span:.3g} km from end to end.")
    if not length / 2 <= span <= length * 2:
        notices.warn(
            f"'{fault.name}' spans {span:.3g} km, but this earthquake ruptures about {length:.0f} km. Change "
            "`MAGNITUDE`, or give `EPICENTRE` and a line to take a stretch of that length."
        )
    return shapes


def _frame(
    settings: ScenarioSettings, source: Shapes, area: Table | None, notices: Notices
) -> tuple[float, float, float, float, int, int]:
    """West, north, the cell's sides in degrees, columns and rows."""
    covered = source if area is None else shapes_of(area, notices, POINT, LINE, POLYGON)
    if not len(covered.xy):
        raise InputError("`AREA` has no geometry. Give a layer with some, or leave it empty.")
    west, south, east, north = geodesy.shifted(covered, source.xy[0, 0]).extent()
    margin = (settings.radius_km if area is None else 2 * settings.cell_km) / KM_PER_DEGREE
    south, north = south - margin, north + margin
    if max(-south, north) > 85:
        raise InputError("The map would pass 85° of latitude. Check that the longitude comes first.")
    dy = settings.cell_km / KM_PER_DEGREE
    widening = 1 / np.cos(np.radians((south + north) / 2))
    west, east, dx = west - margin * widening, east + margin * widening, dy * widening
    columns, rows = int(np.ceil((east - west) / dx)), int(np.ceil((north - south) / dy))
    fix = "Raise `CELL_KM`, or give a smaller `AREA` or `RADIUS_KM`."
    limits.check_size("The scenario's grid", columns * rows, MAX_CELLS, "cells", fix)
    return west, north, dx, dy, columns, rows


def _soil(settings: ScenarioSettings, vs30: Grid | None, cells: np.ndarray, notices: Notices) -> np.ndarray:
    if vs30 is None:
        notices.assume(f"The ground has a Vs30 of {settings.vs30:g} m/s everywhere (`VS30`).")
        return np.full(len(cells), float(settings.vs30))
    soil, (low, high) = vs30.at(cells), bssa14.VS30_RANGE
    unknown = ~(soil > 0)
    if unknown.all():
        raise InputError(
            f"`VS30_RASTER` ({describe_extent(vs30.extent())}) has no data under the scenario "
            f"({describe_extent(Shapes.points(cells).extent())}). Check the raster and its CRS."
        )
    median = np.median(soil[~unknown])
    if not low * 2 / 3 <= median <= high:
        raise InputError(
            f"`VS30_RASTER` has a median of {median:.4g}. It must hold Vs30 in m/s, {low:g} to {high:g}."
        )
    notices.info(f"`VS30_RASTER` was read as m/s at each cell's center; its median is {median:.0f}.")
    if unknown.any():
        notices.warn(
            f"`VS30_RASTER` has no value for {count(unknown.sum(), 'cell')} ({unknown.mean():.0%}), which took "
            f"{settings.vs30:g} m/s (`VS30`)."
        )
    beyond = ~unknown & ((soil < low) | (soil > high))
    if beyond.any():
        notices.warn(
            f"`VS30_RASTER` is outside the model's {low:g} to {high:g} m/s in {count(beyond.sum(), 'cell')}, "
            "which took the nearer limit."
        )
    return np.where(unknown, settings.vs30, np.clip(soil, low, high))


def _state_limits(
    settings: ScenarioSettings, pga: np.ndarray, km: np.ndarray, area: Table | None, notices: Notices
) -> None:
    if area is not None and km.min() > bssa14.MAX_DISTANCE_KM:
        raise InputError(
            f"'{area.name}' is {km.min():,.0f} km from the earthquake, and the model ends at "
            f"{bssa14.MAX_DISTANCE_KM:g} km. Check that the longitude of `EPICENTRE` comes first, and the CRSs."
        )
    notices.info(
        f"Median shaking by Boore, Stewart, Seyhan and Atkinson (2014): PGA from {pga.min():.2g} to "
        f"{pga.max():.2g} g. A real earthquake scatters about it, which brings more fires than the median does."
    )
    if settings.component_factor != 1:
        notices.assume(
            f"PGA and PGV were multiplied by {settings.component_factor:g} (`COMPONENT_FACTOR`), from the model's "
            "average direction to the larger component, which ShakeMaps show."
        )
    if km.max() > bssa14.MAX_DISTANCE_KM:
        notices.info(f"Cells over {bssa14.MAX_DISTANCE_KM:g} km from the rupture are extrapolated.")
    if bssa14.MECHANISMS[settings.mechanism] == "normal" and settings.magnitude > bssa14.MAX_NORMAL_MAGNITUDE:
        notices.warn(
            f"The model holds for normal faults up to magnitude {bssa14.MAX_NORMAL_MAGNITUDE:g} only."
        )
    edge = max(pga[[0, -1]].max(), pga[:, [0, -1]].max())
    if area is None and edge > khorasani.CALIFORNIA.threshold_g:
        notices.warn(
            f"PGA is still {edge:.2f} g at the map's edge, so fires start beyond it. Raise `RADIUS_KM`."
        )
