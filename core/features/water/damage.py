"""Breaks and leaks per km of water main, wherever the mains are known or assumed to run."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from quakefire.core.base import limits
from quakefire.core.base.flags import Flags
from quakefire.core.base.notices import Notices
from quakefire.core.base.progress import Progress, portion
from quakefire.core.base.table import Table
from quakefire.core.features.water import sources
from quakefire.core.features.water.settings import WaterSettings
from quakefire.core.inputs import ground, pipes
from quakefire.core.inputs.shaking.reader import Shaking
from quakefire.core.models import worden
from quakefire.core.models.pipe_repairs import Rates
from quakefire.core.spatial import segments
from quakefire.core.spatial.geodesy import LocalPlane

_STRETCH_M = 20.0
_MOST_KM = 100_000  # about ten times the mains of Los Angeles


@dataclass(frozen=True)
class Stretches:
    """Short stretches of main, each as one point."""

    lonlat: np.ndarray  # (stretches, 2)
    weight: np.ndarray  # in proportion to the length of main
    material: np.ndarray  # by its name
    factors: np.ndarray  # (1 or 2, stretches), of the repair relation

    @classmethod
    def of_default_material(
        cls, lonlat: np.ndarray, weight: np.ndarray, settings: WaterSettings
    ) -> Stretches:
        """Mains of which only the place is known."""
        name = pipes.default_material(settings)
        factors = np.array(pipes.known_factors(settings, settings.relation)[name])
        material = np.full(len(weight), name, object)
        return cls(lonlat, weight, material, np.repeat(factors[:, None], len(weight), axis=1))


def read_mains(table: Table, plane: LocalPlane, settings: WaterSettings, notices: Notices) -> Stretches:
    """The mains in use, cut by a fixed grid on the plane so that it does not matter how they are drawn."""
    table = sources.rows_in_use(table, "main", notices)
    flags = Flags(table, "main")
    lines = pipes.read_lines(table, flags, notices)
    materials = pipes.read_materials(table, settings, settings.relation, flags, notices)
    start, end, main = segments.edges(plane.project(lines.plane.unproject(lines.lines)))
    limits.check_size(
        "The mains", lines.length_m.sum() / 1000, _MOST_KM, "km", "Check their CRS, or clip them."
    )
    xy, length_m, edge = segments.cut_by_squares(start, end, _STRETCH_M)
    return Stretches(
        plane.degrees(xy), length_m, materials.names[main[edge]], materials.factors[:, main[edge]]
    )


def repair_rates(
    groups: Sequence[Stretches],
    buildings: Table,
    shaking: Shaking,
    settings: WaterSettings,
    notices: Notices,
    progress: Progress,
) -> list[Rates]:
    """The rates at each stretch of each group, NaN where the shaking is unknown.

    The first group lies at `buildings`, row for row. Where the shaking is one of their fields, any other stretch
    takes that of the nearest building.
    """
    lonlat = np.concatenate([group.lonlat for group in groups])
    row = np.zeros(len(lonlat), int)
    row[: len(buildings)] = np.arange(len(buildings))
    if len(groups) > 1 and (settings.pgv_field or not shaking.shakemap):
        row[len(buildings) :] = sources.nearest(groups[0].lonlat, lonlat[len(buildings) :])[1]
    samples = ground.Samples(buildings, row, lonlat, np.concatenate([group.weight for group in groups]))

    pgv = _pgv(samples, shaking, settings, notices, portion(progress, 0, 0.4))
    liquefaction = ground.read_liquefaction(samples, shaking, settings, notices, portion(progress, 0.4, 1))
    if liquefaction is None:
        notices.warn(
            "No liquefaction is counted, though it breaks most of the mains where it occurs. On fill and other soft "
            "ground, the chance of water is therefore too high. Give `SUSCEPTIBILITY`."
        )
    elif liquefaction.outside.any() and settings.susceptibility:
        notices.assume(f"The ground outside the zones of '{settings.susceptibility.name}' does not liquefy.")
    notices.info(f"The repairs of mains follow {settings.label('relation')}.")
    factors = np.concatenate([group.factors for group in groups], axis=1)
    rates = ground.repair_rates(settings.relation, factors, pgv, liquefaction)
    ends = np.cumsum([len(group.weight) for group in groups])[:-1]
    return [Rates(*pair) for pair in zip(np.split(rates.breaks, ends), np.split(rates.leaks, ends))]


def _pgv(
    samples: ground.Samples, shaking: Shaking, settings: WaterSettings, notices: Notices, progress: Progress
) -> np.ndarray:
    """In cm/s, as given or else estimated from PGA."""
    if shaking.shakemap:
        has_pgv = ground.PGV in shaking.shakemap.surfaces
    else:
        has_pgv = not shaking.field and samples.table.named(ground.PGV) is not None
    if not (has_pgv or settings.pgv_raster or settings.pgv_field):
        pga = ground.read_pga(samples, shaking, notices, progress)
        notices.warn(
            "The shaking has no peak ground velocity (PGV), so it was estimated from PGA by the intensity relations "
            "of Worden and others (2012). The breaks may be wrong by a factor of two. Give a ShakeMap with PGV, such "
            "as grid.xml, or give `PGV_RASTER`."
        )
        return worden.pgv_from_pga(pga)
    if shaking.scale != 1:
        notices.assume(f"PGV was multiplied by {shaking.scale:g}, as PGA is (`PGA_SCALE`).")
    return shaking.scale * ground.read_pgv(samples, shaking, settings, notices, progress)
