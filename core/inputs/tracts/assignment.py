"""Finds the tract that each building lies in."""

from __future__ import annotations

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import CRITICAL, count
from quakefire.core.base.progress import Progress, silent
from quakefire.core.inputs.buildings.outlines import Outlines
from quakefire.core.inputs.buildings.record import Buildings
from quakefire.core.inputs.fields import BuildingLayer
from quakefire.core.inputs.tracts import ids as tract_ids
from quakefire.core.inputs.tracts.reader import Tracts
from quakefire.core.spatial import overlay
from quakefire.core.spatial.coordinates import describe_extent
from quakefire.core.spatial.shapes import Shapes


def find_tracts(
    buildings: Buildings, tracts: Tracts, id_field: str | None, progress: Progress = silent, warn: bool = True
) -> np.ndarray:
    """Returns each row's index in `tracts.ids`, or -1.

    Buildings are matched by location, unless `id_field` is given or a layer has no geometry. Without `warn`, a
    building in no tract is neither flagged nor warned of.
    """
    layer, wanted = buildings.layer if warn else buildings.layer.silenced(), buildings.is_building
    if id_field or buildings.shapes is None or tracts.shapes is None:
        tract = _by_id(layer, tracts, id_field, wanted)
    else:
        tract = _by_location(layer, buildings.outlines, tracts, tracts.shapes, wanted, progress)
    layer.flags.add("no_tract", (tract < 0) & wanted)
    return tract


def _by_location(
    layer: BuildingLayer,
    outlines: Outlines,
    tracts: Tracts,
    polygons: Shapes,
    wanted: np.ndarray,
    progress: Progress,
) -> np.ndarray:
    """By one point a building, so that a footprint across a boundary counts once."""
    table = layer.table
    tract = np.append(tracts.tract, -1)[overlay.locate(outlines.centres, polygons, tracts.tract, progress)]
    if (tract < 0).all():
        raise InputError(
            f"No building of '{table.name}' ({describe_extent(outlines.shapes.extent())}) lies in a tract of "
            f"'{tracts.table.name}' ({describe_extent(polygons.extent())}). Check both layers and their CRS."
        )
    nowhere = ~outlines.placed & wanted
    layer.flags.add("no_geometry", nowhere)
    for rows, problem, fix in (
        (nowhere, "with no geometry or impossible coordinates", "Give them a place"),
        ((tract < 0) & outlines.placed, "in no tract", "If they matter, add the tracts that they lie in"),
    ):
        if rows.any():
            layer.notices.warn(
                f"'{table.name}': {count(rows.sum(), 'building')} {problem}, kept with unknown results "
                f"({table.where(rows)}). {fix}.",
                at=(table, rows),
            )
    return tract


def _by_id(layer: BuildingLayer, tracts: Tracts, chosen: str | None, wanted: np.ndarray) -> np.ndarray:
    table = layer.table
    fix = (
        "Name it in `BUILDING_TRACT`, or give both layers geometry (or columns named longitude and latitude)."
    )
    field = tract_ids.require_id_field(table, chosen, fix)
    labels, codes = tract_ids.read_ids(table, field, layer.notices)
    tract = np.where(wanted, tract_ids.match(labels, tracts.ids)[codes], -1)
    lost = (tract < 0) & wanted
    if lost.any():
        problem = (
            f"{count(lost.sum(), 'building')} ({lost.mean():.1%}) with an id such as '{labels[codes[lost][0]]}' "
            f"did not match a tract of '{tracts.table.name}', such as '{tracts.ids[0]}'. {tract_ids.OTHER_YEAR}"
        )
        if (tract < 0).all():
            raise table.error(field, lost, problem)
        layer.notices.warn(
            f"'{table.name}', field '{field}': {problem} They are kept with unknown results.",
            CRITICAL if lost.mean() > 0.02 else None,
            (table, lost),
        )
    return tract
