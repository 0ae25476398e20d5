"""Reads the shaking from whichever of its three sources the user gave."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from qgis.core import QgsRasterLayer

from quakefire.algorithms.base.run import Run
from quakefire.core.base import units
from quakefire.core.base.errors import InputError
from quakefire.core.base.units import Unit
from quakefire.core.inputs.shaking import detect, products
from quakefire.core.inputs.shaking.model import MEASURES, PGA, ShakeMap
from quakefire.core.inputs.shaking.reader import Shaking, ShakingSources
from quakefire.layers import rasters, sources


def read_shaking(run: Run, measures: Sequence[str] = ()) -> Shaking:
    """With none of the three sources given, a PGA field is looked for by its usual names."""
    given = run.settings.to(ShakingSources)
    path, unit, shakemap = given.shakemap, units.PGA_UNITS[given.pga_unit], None
    if path and path.suffix.lower() in (".tif", ".tiff"):
        shakemap = _from_layer(run, QgsRasterLayer(str(path), path.stem), measures, unit)
    elif path:
        shakemap = products.read_shakemap(path, sources.read_shapefile, run.notices, measures, unit)
    elif given.pga_layer is not None:
        layer = run.algorithm.parameterAsLayer(run.parameters, "PGA_LAYER", run.context)
        shakemap = _from_layer(run, layer, measures, unit)
    elif measures:
        raise _only_pga(measures)
    return Shaking(shakemap, given.pga_field, unit, given.pga_scale)


def _from_layer(run: Run, layer: Any, measures: Sequence[str], unit: Unit | None) -> ShakeMap:
    if layer is None or not layer.isValid():
        raise InputError("The layer of PGA cannot be opened. Check its path and format.")
    path, inner = sources.file_of(layer)
    run.staging.protect(path, inner)
    path = path or Path(layer.name())
    usgs_raster = path.suffix.lower() == ".flt" and not path.with_suffix(".prj").exists()
    if usgs_raster or (measures and path.name.lower() == "pga.shp"):
        return products.read_shakemap(path, sources.read_shapefile, run.notices, measures, unit)
    if measures:
        raise _only_pga(measures)
    name = inner or path.stem
    if isinstance(layer, QgsRasterLayer):
        grid, stated = rasters.read_raster(layer, run.context.transformContext())
        declared = units.acceleration_unit(stated)
        if not declared:
            detect.refuse_other_measure(name, grid.values)
            if stated and not unit:
                raise InputError(f"'{layer.name()}' is in '{stated}', no unit of PGA. Choose the PGA raster.")
        declared = declared or detect.unit_in_name(name)
        pga = detect.pga_in_g(grid.values, f"'{layer.name()}'", unit, declared, run.notices)
        return ShakeMap(layer.name(), {PGA: replace(grid, values=pga)}, rasters.read_facts(layer))
    table = sources.from_features(layer, run.context.transformContext()).table
    reduced = name.lower() == "pga" and products.is_hazus(path, table, run.notices)
    bands = detect.pga_bands(table, name, run.value("PGA_LAYER_FIELD"), unit, run.notices)
    return ShakeMap(layer.name(), {PGA: bands}, reduced=reduced)


def _only_pga(measures: Sequence[str]) -> InputError:
    wanted = ", ".join(MEASURES[measure] for measure in measures)
    return InputError(f"A PGA layer or field does not give {wanted}. Give the USGS download as `SHAKEMAP`.")
