"""Reads the shaking from whichever of its three sources the caller gave."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from quakefire.api import frames
from quakefire.core.base import units
from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import Notices
from quakefire.core.inputs.shaking import detect
from quakefire.core.inputs.shaking.model import PGA, ShakeMap
from quakefire.core.inputs.shaking.products import read_shakemap
from quakefire.core.inputs.shaking.reader import ShakeMapFile, Shaking, ShakingSources
from quakefire.core.spatial.grid import Grid


def read_shaking(settings: ShakeMapFile, notices: Notices, measures: Sequence[str] = ()) -> Shaking:
    """`shakemap` is the path of a USGS product, or a ShakeMap that a scenario gave."""
    given = settings.to(ShakingSources)
    shakemap, layer, unit = given.shakemap, given.pga_layer, units.PGA_UNITS[given.pga_unit]
    if measures and shakemap is None:
        raise InputError("Further measures need a shakemap.")
    if isinstance(layer, Grid):
        pga = detect.pga_in_g(layer.values, "pga_layer", unit, None, notices)
        shakemap = ShakeMap("pga_layer", {PGA: replace(layer, values=pga)})
    elif layer is not None:
        table = frames.read(layer, "pga_layer", notices).table
        bands = detect.pga_bands(table, table.name.partition(".")[0], given.pga_layer_field, unit, notices)
        shakemap = ShakeMap(table.name, {PGA: bands})
    elif shakemap is not None and not isinstance(shakemap, ShakeMap):
        shakemap = read_shakemap(shakemap, frames.read_shapefile, notices, measures, unit)
    return Shaking(shakemap, given.pga_field, unit, given.pga_scale)
