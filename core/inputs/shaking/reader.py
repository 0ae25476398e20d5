"""Shaking at each feature of a table, from a map or from one of its own fields."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from quakefire.core.base import units
from quakefire.core.base.errors import InputError
from quakefire.core.base.flags import Flags
from quakefire.core.base.notices import Notices
from quakefire.core.base.progress import Progress, portion, silent
from quakefire.core.base.settings import Settings, choice, field, file, number, special, text
from quakefire.core.base.table import Columns, Table
from quakefire.core.base.units import Unit
from quakefire.core.base.values import numbers
from quakefire.core.inputs.shaking import detect
from quakefire.core.inputs.shaking.model import PGA, ShakeMap
from quakefire.core.spatial.coordinates import describe_extent, shapes_of
from quakefire.core.spatial.shapes import LINE, NONE, POINT, POLYGON, Shapes
from quakefire.core.spatial.surfaces import mean_over

FLAGS = ("no_geometry", "outside_map", "partly_outside_map", "no_pga", "no_measure")
WHOLE = 0.9999  # slivers between a map's bands are not missing cover
STACKED = 1.5  # a cover this far above 1 comes from polygons that lie on each other


def acceleration_units(listed: Sequence[Unit | None], label: str, first: str, **more: Any) -> Any:
    """A choice that the API also takes in any usual spelling, such as '%g'. `first` labels None."""
    options = [unit.name if unit else first for unit in listed]
    return choice(
        options, label, spelling=lambda word: getattr(units.acceleration_unit(word), "name", None), **more
    )


class NoOverlapError(InputError):
    """The ShakeMap has no data anywhere on the layer."""


@dataclass(frozen=True)
class ShakeMapFile(Settings):
    """The setting of a tool that takes its shaking only from a ShakeMap."""

    shakemap: Any = file(
        "ShakeMap, as downloaded from USGS",
        "ShakeMap (*.zip *.xml *.shp *.flt *.covjson *.tif)",
        main=True,
        help="shape.zip, pga.shp, grid.xml, grid.xml.zip, raster.zip, pga_mean.flt, pga.flt, hazus.zip or "
        "coverage_pga_high_res.covjson.",
    )


@dataclass(frozen=True)
class ShakingSources(ShakeMapFile):
    """The settings of a tool that takes its shaking from a ShakeMap, a layer of PGA or a field."""

    pga_layer: Any = special(
        "map", "PGA layer, in place of a ShakeMap", help="Polygons or a raster, such as a scenario's."
    )
    # Text, since a field parameter cannot follow a layer that may be a raster.
    pga_layer_field: str | None = text(
        None, "Field of the PGA polygons", usual=(*detect.BAND_FIELDS, *detect.PGA_FIELDS)
    )
    pga_field: str | None = field("", "PGA field, in place of a ShakeMap", detect.PGA_FIELDS)
    pga_unit: int = acceleration_units(
        units.PGA_UNITS,
        "Unit of PGA",
        "Detect",
        help="USGS products state their own. For another layer, the run stops if the unit is in doubt.",
    )
    pga_scale: float = number(
        1.0,
        0,
        np.inf,
        "Multiply PGA by",
        above=True,
        help="0.85 gives the Hazus form of a ShakeMap.",
        fix="1 leaves the map as it is.",
    )

    def check(self) -> None:
        super().check()
        sources = {"`SHAKEMAP`": self.shakemap, "`PGA_LAYER`": self.pga_layer, "`PGA_FIELD`": self.pga_field}
        chosen = [name for name, value in sources.items() if value is not None]
        if len(chosen) > 1:
            raise InputError(f"{' and '.join(chosen)} are both given. Give the shaking in just one of them.")


@dataclass(frozen=True)
class Shaking:
    """A map, or else a field of the input, which is detected if not named."""

    shakemap: ShakeMap | None = None
    field: str | None = None
    unit: Unit | None = None  # of the field
    scale: float = 1.0


def areal_mean(table: Table, shaking: Shaking, notices: Notices, progress: Progress = silent) -> Columns:
    """`pga_g`, `pga_scale`, `pga_cover`, the map's further measures and `flags`, feature by feature."""
    columns, flags = shaken_features(table, shaking, notices, progress)
    return {**columns, "flags": flags.column()}


def shaken_features(
    table: Table, shaking: Shaking, notices: Notices, progress: Progress
) -> tuple[Columns, Flags]:
    """As `areal_mean`, for a job that adds flags of its own."""
    shapes = shapes_of(table, notices, POINT, LINE, POLYGON) if shaking.shakemap else None
    columns = shaking_at(table, shapes, shaking, notices, progress)
    flags = Flags.carried(table, FLAGS)
    flag_shaking(flags, columns, table, shaking, notices)
    own = shaking.shakemap is None and shaking.scale == 1 and shaking.field in (None, table.named(PGA))
    if table.named("p_ig_tr") and not own:
        notices.warn(
            f"'{table.name}' holds ignition results, which do not follow the new PGA. Run them again."
        )
    return columns, flags


def shaking_at(
    table: Table, shapes: Shapes | None, shaking: Shaking, notices: Notices, progress: Progress = silent
) -> Columns:
    """As `areal_mean` without the flags, for shapes that are already valid."""
    if shaking.shakemap is None:
        columns = _from_field(table, shaking, notices)
    elif shapes is None:
        raise InputError(
            f"'{table.name}' has no geometry to lay on the ShakeMap. Give a layer, or `PGA_FIELD`."
        )
    else:
        columns = _from_map(table, shapes, shaking.shakemap, notices, progress)
    if shaking.scale != 1:
        notices.assume(f"PGA was multiplied by {shaking.scale:g} (`PGA_SCALE`).")
        columns[PGA] = columns[PGA] * shaking.scale
        columns["pga_scale"] = columns["pga_scale"] * shaking.scale
        if (columns[PGA] > detect.HIGHEST_G).any():
            raise InputError(f"`PGA_SCALE` {shaking.scale:g} takes PGA above {detect.HIGHEST_G} g. Lower it.")
    return columns


def flag_shaking(flags: Flags, columns: Columns, table: Table, shaking: Shaking, notices: Notices) -> None:
    """Flags the features whose shaking is unknown or partly known, and warns of them."""
    unknown, cover = np.isnan(columns[PGA]), columns["pga_cover"]
    nowhere = np.zeros(len(table), bool) if table.shapes is None else table.shapes.dimension == NONE
    missing = unknown & (nowhere if shaking.shakemap else ~flags["outside_map"])
    lacking = np.isnan(np.array(list(columns.values()))).any(axis=0) & ~unknown
    for name, rows, problem in (
        (
            "no_geometry" if shaking.shakemap else "no_pga",
            missing,
            "without a place or a PGA. Their results are unknown until you give one",
        ),
        (
            "outside_map",
            unknown & ~missing,
            "outside the ShakeMap. Their results are unknown, and no total includes them",
        ),
        (
            "partly_outside_map",
            ~unknown & (cover < 1),
            "partly outside the ShakeMap. The mean is that of the part inside",
        ),
        ("no_measure", lacking, "with PGA but without one of the further measures, which is left empty"),
    ):
        flags.warn(name, rows, notices, problem)


def _from_map(
    table: Table, shapes: Shapes, shakemap: ShakeMap, notices: Notices, progress: Progress
) -> Columns:
    means = {}
    for done, (name, surface) in enumerate(shakemap.surfaces.items()):
        share = 1 / len(shakemap.surfaces)
        means[name] = mean_over(surface, shapes, portion(progress, done * share, (done + 1) * share))
    pga, cover = means.pop(PGA)
    if np.isnan(pga).all():
        raise NoOverlapError(
            f"'{table.name}' ({describe_extent(shapes.extent())}) does not overlap the data of the ShakeMap "
            f"'{shakemap.name}' ({describe_extent(shakemap.surfaces[PGA].extent())}). "
            "Check that it is the right event, and the layer's CRS."
        )
    if np.mean(cover[cover > 0] > STACKED) > 0.05:
        raise InputError(
            f"The polygons of '{shakemap.name}' lie on each other ({table.where(cover > STACKED)} of "
            f"'{table.name}'), so their mean is no PGA. Give bands that do not overlap, or a raster."
        )
    if (cover > 1.05).any():
        notices.warn(
            f"Polygons of '{shakemap.name}' overlap at {table.where(cover > 1.05)}, and were averaged."
        )
    return {
        PGA: pga,
        "pga_scale": np.ones(len(pga)),
        "pga_cover": np.where(cover >= WHOLE, 1.0, cover),
        **{name: mean for name, (mean, _) in means.items()},
    }


def _from_field(table: Table, shaking: Shaking, notices: Notices) -> Columns:
    field = table.require(
        shaking.field, detect.PGA_FIELDS, "PGA", "Give `SHAKEMAP`, `PGA_LAYER` or `PGA_FIELD`."
    )
    detect.refuse_other_measure(field, numbers(table, field))
    what = f"'{table.name}' (field '{field}')"
    pga = detect.pga_in_g(numbers(table, field), what, shaking.unit, detect.unit_in_name(field), notices)

    def recorded(name: str) -> np.ndarray:
        """What an earlier step noted about this same PGA."""
        noted = table.named(name) if field == table.named(PGA) else None
        return np.nan_to_num(numbers(table, noted), nan=1) if noted else np.ones(len(pga))

    scale = recorded("pga_scale")
    if shaking.scale != 1 and (scale != 1).any():
        notices.warn(
            f"{what} is already scaled by {scale[scale != 1][0]:g}, and `PGA_SCALE` scales it again. "
            "Set `PGA_SCALE` to 1 unless both are meant."
        )
    return {PGA: pga, "pga_scale": scale, "pga_cover": np.where(np.isnan(pga), 0, recorded("pga_cover"))}
