"""Breaks and leaks a kilometre, from the shaking and the ground along each pipe."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.flags import Flags
from quakefire.core.base.notices import Notices
from quakefire.core.base.progress import Progress, portion
from quakefire.core.base.table import Columns, Table
from quakefire.core.base.units import Unit
from quakefire.core.base.values import amounts, probabilities
from quakefire.core.features.gas import inputs
from quakefire.core.features.gas.settings import PGD_UNITS, PGV_UNITS, DamageSettings
from quakefire.core.features.gas.susceptibility import read_susceptibility
from quakefire.core.inputs.shaking.reader import Shaking, shaking_at
from quakefire.core.models import hazus_liquefaction as liquefaction
from quakefire.core.models import pipe_repairs
from quakefire.core.spatial import lines
from quakefire.core.spatial.coordinates import describe_extent
from quakefire.core.spatial.grid import Grid
from quakefire.core.spatial.shapes import Shapes
from quakefire.core.spatial.surfaces import Surface

PGV = "pgv_cms"
FLAGS = ("outside_map", "partly_outside_map", "outside_susceptibility")
STRETCH_M = 10.0
HIGHEST_PGV_CMS, FAINT_PGV_CMS, HIGHEST_PGD_CM = 500, 2, 2000


class _Along:
    """Short stretches of the pipes. The relations are not linear, so they are applied to each."""

    def __init__(self, pipes: inputs.Pipes) -> None:
        pieces = lines.stretches(pipes.lines.without(pipes.length_m == 0), STRETCH_M)
        points = np.flatnonzero(pipes.placed & (pipes.length_m == 0))
        self.pipe = np.r_[pieces.line, points]
        self.lonlat = pipes.plane.degrees(
            np.concatenate([pieces.centre, pipes.lines.first_vertices()[points]])
        )
        self.weight, self._count = np.r_[pieces.length, np.ones(len(points))], len(pipes.placed)

    def mean(self, values: np.ndarray) -> np.ndarray:
        """By pipe, over the stretches that have a value."""
        weight = self.weight * ~np.isnan(values)
        with np.errstate(invalid="ignore"):
            total = np.bincount(self.pipe, weight * np.nan_to_num(values), self._count)
            return total / np.bincount(self.pipe, weight, self._count)

    def any(self, mask: np.ndarray) -> np.ndarray:
        return np.bincount(self.pipe, mask, self._count) > 0


def repair_rates(
    pipes: inputs.Pipes,
    shaking: Shaking,
    factors: np.ndarray,
    settings: DamageSettings,
    flags: Flags,
    notices: Notices,
    progress: Progress,
) -> Columns:
    """`pgv_cms`, `p_liq`, `liq_cm`, `rr_break` and `rr_leak`."""
    along = _Along(pipes)
    relation, k = (pipe_repairs.hazus, pipe_repairs.ala)[settings.relation], factors[:, along.pipe]
    pgv = _pgv(along, shaking, settings, notices, portion(progress, 0, 0.4))
    none = np.zeros(len(pgv))
    rates, columns = np.array(relation(pgv, none, none, *k)), {PGV: along.mean(pgv)}
    if settings.susceptibility:
        p, cm = _liquefaction(along, shaking, settings, flags, notices, portion(progress, 0.4, 1))
        rates += relation(none, cm, p, *k)
        columns["p_liq"] = along.mean(p)
        columns["liq_cm"] = along.mean(p * cm) / np.where(columns["p_liq"] == 0, 1, columns["p_liq"])
    if settings.pgd_field:
        p, cm = _displacement(settings.pipes, settings, notices)
        rates += relation(none, cm[along.pipe], p[along.pipe], *k)
    elif not settings.susceptibility:
        notices.warn(
            "No ground failure is counted, though it causes most pipe breaks where it occurs. "
            "Give `SUSCEPTIBILITY` or `PGD_FIELD`."
        )
    breaks, leaks = along.mean(rates[0]), along.mean(rates[1])
    for name, rows, problem in (
        ("outside_map", np.isnan(breaks) & pipes.placed, "with no shaking or displacement, so unknown"),
        (
            "partly_outside_map",
            along.any(np.isnan(rates[0])) & ~np.isnan(breaks),
            "partly outside the map of shaking; the rest gives the rate",
        ),
    ):
        flags.warn(name, rows, notices, problem)
    return {**columns, "rr_break": breaks, "rr_leak": leaks}


def _pgv(
    along: _Along, shaking: Shaking, settings: DamageSettings, notices: Notices, progress: Progress
) -> np.ndarray:
    table, shakemap, unit = settings.pipes, shaking.shakemap, PGV_UNITS[settings.pgv_unit]
    surface: Surface | None = _in_cms(*settings.pgv_raster, unit) if settings.pgv_raster else None
    surface = surface or (shakemap.surfaces.get(PGV) if shakemap and not settings.pgv_field else None)
    if surface:
        what = "`PGV_RASTER`" if settings.pgv_raster or not shakemap else f"'{shakemap.name}'"
        pgv = surface.at(along.lonlat, progress)
        if np.isnan(pgv).all():
            raise InputError(
                f"'{table.name}' ({describe_extent(Shapes.points(along.lonlat).extent())}) does not overlap the "
                f"PGV of {what} ({describe_extent(surface.extent())}). Check the event, and the layer's CRS."
            )
    else:
        fix = "Give `SHAKEMAP`, `PGV_RASTER` or `PGV_FIELD`; or your own probabilities in `P_BREAK` or `AGE_TABLE`."
        field = settings.require("pgv_field", "peak ground velocity", fix=fix)
        unit = PGV_UNITS[0] if field == table.named(PGV) else unit
        what, pgv = f"the field '{field}'", unit.convert(amounts(table, field, notices))[along.pipe]
        if np.isnan(pgv).all():
            raise InputError(f"'{table.name}' has no value in {what}. {fix}")
    low, high = np.nanmin(pgv), np.nanmax(pgv)
    if high > HIGHEST_PGV_CMS:
        raise InputError(f"PGV in {what} reaches {high:,.0f} cm/s, which is not credible. Check `PGV_UNIT`.")
    notices.info(f"PGV comes from {what}; along the pipes it runs from {low:.3g} to {high:.3g} cm/s.")
    if high < FAINT_PGV_CMS:
        notices.warn(f"PGV in {what} is at most {high:.3g} cm/s, too faint to harm a pipe. Check `PGV_UNIT`.")
    return pgv


def _in_cms(grid: Grid, stated: str, chosen: Unit) -> Grid:
    unit = {unit.name: unit for unit in PGV_UNITS}.get(stated.casefold()) if stated else chosen
    if unit is None:
        raise InputError(
            f"`PGV_RASTER` is in '{stated}', which is not cm/s, m/s or in/s. Choose the raster of PGV."
        )
    return replace(grid, values=unit.convert(grid.values))


def _liquefaction(
    along: _Along,
    shaking: Shaking,
    settings: DamageSettings,
    flags: Flags,
    notices: Notices,
    progress: Progress,
) -> tuple[np.ndarray, np.ndarray]:
    """By stretch: the chance that the ground liquefies, and how far it then moves."""
    table, zones, shakemap = settings.pipes, settings.susceptibility or settings.pipes, shaking.shakemap
    stated = shakemap.facts.get("Magnitude", "") if shakemap else ""
    magnitude = settings.magnitude or (float(stated) if stated.replace(".", "", 1).isdigit() else None)
    if not magnitude:
        raise InputError(
            "Liquefaction needs the magnitude, which the shaking does not state. Set `MAGNITUDE`."
        )
    bands = read_susceptibility(zones, settings, notices)
    kind = bands.at(along.lonlat, portion(progress, 0, 0.5))
    if np.isnan(kind).all():
        raise InputError(
            f"No pipe of '{table.name}' lies in '{zones.name}' ({describe_extent(bands.extent())}). "
            "Check the layers' CRS, or leave `SUSCEPTIBILITY` empty."
        )
    problem = f"wholly or partly outside '{zones.name}', where the ground is taken not to liquefy"
    flags.warn("outside_susceptibility", along.any(np.isnan(kind)), notices, problem)
    kind = np.nan_to_num(kind).astype(int)
    if shakemap:
        points = Shapes.points(along.lonlat)
        pga = shaking_at(table.take(along.pipe), points, shaking, notices, portion(progress, 0.5, 1))
    else:
        pga = {"pga_g": shaking_at(table, None, shaking, notices)["pga_g"][along.pipe]}
    shaken = np.where(kind == 0, 0, pga["pga_g"])
    notices.info(f"Liquefaction follows Hazus, for magnitude {magnitude:g}.")
    notices.assume(
        f"Groundwater is {settings.water_depth:g} m deep (`WATER_DEPTH`), and Hazus's curve of lateral spread "
        f"stops at {settings.spread_limit:g} in (`SPREAD_LIMIT`)."
    )
    return (
        liquefaction.probability(kind, shaken, magnitude, settings.water_depth),
        liquefaction.displacement_cm(kind, shaken, magnitude, settings.spread_limit),
    )


def _displacement(table: Table, settings: DamageSettings, notices: Notices) -> tuple[np.ndarray, np.ndarray]:
    """By pipe: the chance of the user's own displacement, and its size."""
    field, unit = table.require(settings.pgd_field, (), "", ""), PGD_UNITS[settings.pgd_unit]
    cm = unit.convert(amounts(table, field, notices))
    if (cm > HIGHEST_PGD_CM).any():
        raise table.error(
            field, cm > HIGHEST_PGD_CM, f"{np.nanmax(cm):,.0f} cm is not credible. Check `PGD_UNIT`."
        )
    notices.info(f"Ground displacement comes from the field '{field}', in {unit.name}.")
    chance = table.find(settings.p_ground)
    if not chance:
        notices.assume(f"The displacement in '{field}' is certain, and acts on the whole pipe (`P_GROUND`).")
    return probabilities(table, chance) if chance else np.ones(len(table)), cm
