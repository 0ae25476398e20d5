"""What an earthquake does to the ground around buried pipes, and the repairs that follow. Gas and water share it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from quakefire.core.base import units
from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import Notices
from quakefire.core.base.progress import Progress, portion
from quakefire.core.base.settings import Raster, choice, field, layer, number, special
from quakefire.core.base.table import Table, plain_name
from quakefire.core.base.units import Unit
from quakefire.core.base.values import amounts, codes, commonest
from quakefire.core.inputs.pipes import ALA, HAZUS, PipeLines
from quakefire.core.inputs.shaking.reader import Shaking, ShakingSources, shaking_at
from quakefire.core.models import hazus_liquefaction, pipe_repairs
from quakefire.core.spatial import lines
from quakefire.core.spatial.coordinates import describe_extent, shapes_of
from quakefire.core.spatial.grid import Grid
from quakefire.core.spatial.shapes import POLYGON, Shapes
from quakefire.core.spatial.surfaces import Bands, Surface

PGV = "pgv_cms"
PGV_UNITS = (units.CM_S, Unit("m/s", 100), units.IN_S)
RELATIONS: dict[int, Callable[..., pipe_repairs.Rates]] = {HAZUS: pipe_repairs.hazus, ALA: pipe_repairs.ala}
HIGHEST_PGV_CMS, FAINT_PGV_CMS = 500, 2
_SPELLINGS = ("none n no w water", "verylow vl", "low l", "moderate m mod medium", "high h", "veryhigh vh")
_CLASS_OF = {word: kind for kind, words in enumerate(_SPELLINGS) for word in (*words.split(), str(kind))}


@dataclass(frozen=True)
class GroundSettings(ShakingSources):
    """The shaking, the liquefaction zones and the relation that turns them into repairs."""

    relation: int = choice(
        {"hazus": "Hazus-MH 2.1", "ala": "ALA 2001"},
        "Model of pipe damage",
        main=True,
        help="The repairs per kilometer follow FEMA's Hazus or the American Lifelines Alliance (ALA). Gas "
        "defaults to Hazus, which FEMA applies to gas mains too. Water defaults to ALA, which fits its records better.",
    )
    susceptibility: Table | None = layer(
        "Liquefaction susceptibility",
        POLYGON,
        optional=True,
        help="Polygons classed as none, very low, low, moderate, high or very high, or from 0 to 5.",
    )
    magnitude: float | None = number(
        None,
        4,
        9.5,
        "Magnitude, for liquefaction",
        main=True,
        help="If it is empty, it is read from the ShakeMap.",
    )
    susceptibility_class: str | None = field(
        "susceptibility",
        "Liquefaction: class field",
        ("susceptibility", "liq_susc", "LiqSusCat", "liquefaction", "liq", "susc", "suscept", "class"),
    )
    water_depth: float = number(1.5, 0, np.inf, "Liquefaction: depth to groundwater", unit="m", assumed=True)
    spread_limit: float = number(
        hazus_liquefaction.SPREAD_LIMIT_IN,
        0,
        np.inf,
        "Liquefaction: largest lateral spread",
        unit="inches",
        above=True,
        assumed=True,
        help="The limit applies before the magnitude factor. Sources differ on whether Hazus's curve stops at 100.",
    )
    pgv_raster: Raster | None = special(
        "raster", "Ground velocity raster, in place of a ShakeMap", help="Peak ground velocity (PGV)."
    )
    pgv_field: str | None = field("", "Ground velocity field, in place of a ShakeMap", [PGV])
    pgv_unit: int = choice([unit.name for unit in PGV_UNITS], "Unit of that velocity")

    def check(self) -> None:
        """Refuses two sources of PGV."""
        super().check()
        if self.pgv_raster and self.pgv_field:
            raise InputError("`PGV_RASTER` and `PGV_FIELD` are both given. Give PGV in just one of them.")

    def measures(self) -> list[str]:
        """What to read from the ShakeMap besides PGA."""
        return [PGV] if self.shakemap and not (self.pgv_raster or self.pgv_field) else []


@dataclass(frozen=True)
class Samples:
    """Points at which the ground is sampled. Each belongs to a row of a table, whose fields may give the shaking."""

    table: Table
    row: np.ndarray
    lonlat: np.ndarray  # (points, 2)
    weight: np.ndarray  # such as the meters of pipe that the point stands for

    @classmethod
    def along(cls, table: Table, pipes: PipeLines, spacing_m: float = 10.0) -> Samples:
        """The middles of short stretches of the pipes. The relations are not linear, so they are applied to each."""
        pieces = lines.stretches(pipes.lines.without(pipes.length_m == 0), spacing_m)
        points = np.flatnonzero(pipes.placed & (pipes.length_m == 0))
        xy = np.concatenate([pieces.centre, pipes.lines.first_vertices()[points]])
        weight = np.concatenate([pieces.length, np.ones(len(points))])
        return cls(table, np.concatenate([pieces.line, points]), pipes.plane.degrees(xy), weight)

    def mean(self, values: np.ndarray) -> np.ndarray:
        """For each row of the table, the weighted mean over its points that have a value; NaN if none has."""
        weight = self.weight * ~np.isnan(values)
        total = np.bincount(self.row, weight * np.nan_to_num(values), len(self.table))
        with np.errstate(invalid="ignore"):
            return total / np.bincount(self.row, weight, len(self.table))

    def any(self, mask: np.ndarray) -> np.ndarray:
        """For each row of the table, whether the mask holds at any of its points."""
        return np.bincount(self.row, mask, len(self.table)) > 0


@dataclass(frozen=True)
class Liquefaction:
    """Hazus's liquefaction at each sample point."""

    probability: np.ndarray
    displacement_cm: np.ndarray  # if the ground liquefies
    outside: np.ndarray  # whether the point lies in no zone, and so is taken not to liquefy


def repair_rates(
    relation: int, factors: np.ndarray, pgv_cms: np.ndarray, liquefaction: Liquefaction | None
) -> pipe_repairs.Rates:
    """Breaks and leaks per km at each sample point. `factors` is (1 or 2, points), as in `PipeMaterials`."""
    if liquefaction is None:
        still = np.zeros(len(pgv_cms))
        return RELATIONS[relation](pgv_cms, still, still, *factors)
    return RELATIONS[relation](pgv_cms, liquefaction.displacement_cm, liquefaction.probability, *factors)


def read_pgv(
    samples: Samples,
    shaking: Shaking,
    settings: GroundSettings,
    notices: Notices,
    progress: Progress,
    fix: str = "Give `SHAKEMAP`, `PGV_RASTER` or `PGV_FIELD`.",
) -> np.ndarray:
    """Peak ground velocity in cm/s at each point, NaN off the map. `fix` ends the error where there is none."""
    table, shakemap, unit = samples.table, shaking.shakemap, PGV_UNITS[settings.pgv_unit]
    surface: Surface | None = None
    if settings.pgv_raster:
        surface, source = _in_cms(settings.pgv_raster, unit), "`PGV_RASTER`"
    elif shakemap and not settings.pgv_field:
        surface, source = shakemap.surfaces.get(PGV), f"'{shakemap.name}'"
    if surface:
        pgv = surface.at(samples.lonlat, progress)
        if np.isnan(pgv).all():
            raise InputError(
                f"'{table.name}' ({describe_extent(Shapes.points(samples.lonlat).extent())}) does not overlap the "
                f"PGV of {source} ({describe_extent(surface.extent())}). Check the event, and the layer's CRS."
            )
    else:
        name = settings.require("pgv_field", "peak ground velocity", table, fix)
        unit = units.CM_S if name == table.named(PGV) else unit
        source, pgv = f"the field '{name}'", unit.convert(amounts(table, name, notices))[samples.row]
        if np.isnan(pgv).all():
            raise InputError(f"'{table.name}' has no value in {source}. {fix}")
    low, high = np.nanmin(pgv), np.nanmax(pgv)
    if high > HIGHEST_PGV_CMS:
        raise InputError(
            f"PGV in {source} reaches {high:,.0f} cm/s, which is not credible. Check `PGV_UNIT`."
        )
    notices.info(f"PGV comes from {source}; along the pipes it runs from {low:.3g} to {high:.3g} cm/s.")
    if high < FAINT_PGV_CMS:
        notices.warn(
            f"PGV in {source} is at most {high:.3g} cm/s, too faint to harm a pipe. Check `PGV_UNIT`."
        )
    return pgv


def _in_cms(raster: Raster, chosen: Unit) -> Grid:
    unit = {unit.name: unit for unit in PGV_UNITS}.get(raster.unit.casefold()) if raster.unit else chosen
    if unit is None:
        raise InputError(
            f"`PGV_RASTER` is in '{raster.unit}', which is not cm/s, m/s or in/s. Choose the raster of PGV."
        )
    return replace(raster.grid, values=unit.convert(raster.grid.values))


def read_pga(samples: Samples, shaking: Shaking, notices: Notices, progress: Progress) -> np.ndarray:
    """Peak ground acceleration in g at each point, NaN where it is unknown."""
    if not shaking.shakemap:
        return shaking_at(samples.table, None, shaking, notices)["pga_g"][samples.row]
    points = Shapes.points(samples.lonlat)
    return shaking_at(samples.table.take(samples.row), points, shaking, notices, progress)["pga_g"]


def read_liquefaction(
    samples: Samples, shaking: Shaking, settings: GroundSettings, notices: Notices, progress: Progress
) -> Liquefaction | None:
    """The liquefaction at each point, or None if the user gave no zones."""
    zones = settings.susceptibility
    if not zones:
        return None
    stated = shaking.shakemap.facts.get("Magnitude", "") if shaking.shakemap else ""
    magnitude = settings.magnitude or (float(stated) if stated.replace(".", "", 1).isdigit() else None)
    if not magnitude:
        raise InputError(
            "Liquefaction needs the magnitude, which the shaking does not state. Set `MAGNITUDE`."
        )
    bands = _read_susceptibility(zones, settings, notices)
    zone_class = bands.at(samples.lonlat, portion(progress, 0, 0.5))
    outside = np.isnan(zone_class)
    if outside.all() and not _near(samples.lonlat, bands.extent()):
        raise InputError(
            f"No part of '{samples.table.name}' lies in '{zones.name}' ({describe_extent(bands.extent())}). "
            "Check the layers' CRS, or leave `SUSCEPTIBILITY` empty."
        )
    zone_class = np.nan_to_num(zone_class).astype(int)
    pga = np.where(zone_class == 0, 0, read_pga(samples, shaking, notices, portion(progress, 0.5, 1)))
    notices.info(f"Liquefaction follows Hazus, for magnitude {magnitude:g}.")
    notices.assume(
        f"Groundwater is {settings.water_depth:g} m deep (`WATER_DEPTH`), and Hazus's curve of lateral spread "
        f"stops at {settings.spread_limit:g} in (`SPREAD_LIMIT`)."
    )
    return Liquefaction(
        hazus_liquefaction.probability(zone_class, pga, magnitude, settings.water_depth),
        hazus_liquefaction.displacement_cm(zone_class, pga, magnitude, settings.spread_limit),
        outside,
    )


def _near(lonlat: np.ndarray, extent: tuple[float, float, float, float]) -> bool:
    """Whether any point is within about 20 km of the extent. Many maps draw only the ground that can liquefy."""
    low, high = np.array(extent[:2]) - 0.2, np.array(extent[2:]) + 0.2
    return bool(((lonlat >= low) & (lonlat <= high)).all(axis=1).any())


def _read_susceptibility(zones: Table, settings: GroundSettings, notices: Notices) -> Bands:
    """Polygons whose values index Hazus's classes. Where they overlap, the higher class counts."""
    name = settings.require("susceptibility_class", "the susceptibility")
    labels = codes(zones, name)
    words = [label if label.startswith("-") else plain_name(label) for label in labels]
    zone_class = np.array([_CLASS_OF.get(word, np.nan) for word in words], float)
    unknown = np.isnan(zone_class)
    if unknown.any():
        classes = ", ".join(hazus_liquefaction.CLASSES)
        raise zones.error(
            name, unknown, f"{commonest(labels[unknown])} is no class. Use {classes}, or 0 to 5."
        )
    if any(label.isdigit() for label in labels):
        notices.assume(
            f"The numbers in '{name}' of '{zones.name}' were read as 0 for none up to 5 for very high."
        )
    return Bands(shapes_of(zones, notices, POLYGON), zone_class)
