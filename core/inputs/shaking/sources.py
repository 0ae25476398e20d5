"""The one reader of shaking, from whichever of its three sources the user gave: a ShakeMap, a layer or a field."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from quakefire.core.base import units
from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import Notices
from quakefire.core.base.settings import MapLayer, Raster, Settings
from quakefire.core.base.tool import Context
from quakefire.core.base.units import Unit
from quakefire.core.inputs.shaking import detect, products
from quakefire.core.inputs.shaking.model import MEASURES, PGA, ShakeMap
from quakefire.core.inputs.shaking.reader import Shaking, ShakingSources


def read_shaking(settings: Settings, context: Context, measures: Sequence[str] = ()) -> Shaking:
    """PGA and the further `measures`, each of which must be there.

    `settings` has some or all of `ShakingSources`. Its `shakemap` is a path, or the `ShakeMap` of a scenario. With no
    source given, the PGA is later looked for in a field of a usual name.
    """
    given = settings.to(ShakingSources)
    unit = units.PGA_UNITS[given.pga_unit]
    if isinstance(given.shakemap, ShakeMap):
        shakemap: ShakeMap | None = given.shakemap
    elif given.shakemap is not None:
        shakemap = read_shakemap_file(Path(given.shakemap), context, measures, unit)
    elif given.pga_layer is not None:
        shakemap = _from_layer(given.pga_layer, context, measures, unit, given.pga_layer_field)
    elif measures:
        raise _only_pga(measures)
    else:
        shakemap = None
    return Shaking(shakemap, given.pga_field, unit, given.pga_scale)


def read_shaking_with(settings: Settings, context: Context, measures: Sequence[str]) -> Shaking:
    """As `read_shaking`, for a tool that can do without the `measures` if the map lacks them."""
    try:
        return read_shaking(settings, context, measures)
    except InputError as lacking:
        shaking = read_shaking(settings, context)
        context.notices.info(f"Only the map's PGA was read. {lacking.marked}")
        return shaking


def read_shakemap_file(
    path: Path, context: Context, measures: Sequence[str] = (), unit: Unit | None = None
) -> ShakeMap:
    """A USGS product or a GeoTIFF of PGA. `unit` overrides the unit of PGA that the file states."""
    if path.suffix.lower() in (".tif", ".tiff") and path.is_file():
        return _from_layer(context.host.open_map(path), context, measures, unit, None)
    return products.read_shakemap(path, context.host.read_shapefile, context.notices, measures, unit)


def _from_layer(
    layer: MapLayer, context: Context, measures: Sequence[str], unit: Unit | None, field: str | None
) -> ShakeMap:
    path = layer.path or Path(layer.name)
    usgs_raster = path.suffix.lower() == ".flt" and not path.with_suffix(".prj").exists()
    if usgs_raster or (measures and path.name.lower() == "pga.shp"):
        return products.read_shakemap(path, context.host.read_shapefile, context.notices, measures, unit)
    if measures:
        raise _only_pga(measures)
    stored_name = layer.inner_name or path.stem
    content = layer.read()
    if isinstance(content, Raster):
        return _from_raster(content, layer.name, stored_name, unit, context.notices)
    reduced = stored_name.lower() == "pga" and products.is_hazus(path, content, context.notices)
    bands = detect.pga_bands(content, stored_name, field, unit, context.notices)
    return ShakeMap(layer.name, {PGA: bands}, reduced=reduced)


def _from_raster(
    raster: Raster, name: str, stored_name: str, unit: Unit | None, notices: Notices
) -> ShakeMap:
    stated = units.acceleration_unit(raster.unit)
    if not stated:
        detect.refuse_other_measure(stored_name, raster.grid.values)
        if raster.unit and not unit:
            raise InputError(f"'{name}' is in '{raster.unit}', no unit of PGA. Choose the PGA raster.")
    stated = stated or detect.unit_in_name(stored_name)
    pga = detect.pga_in_g(raster.grid.values, f"'{name}'", unit, stated, notices)
    return ShakeMap(name, {PGA: replace(raster.grid, values=pga)}, dict(raster.facts))


def _only_pga(measures: Sequence[str]) -> InputError:
    wanted = ", ".join(MEASURES[measure] for measure in measures)
    return InputError(f"A PGA layer or field does not give {wanted}. Give the USGS download as `SHAKEMAP`.")
