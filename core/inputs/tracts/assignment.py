"""Each building's place in Tracts.ids, or -1."""

from __future__ import annotations

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import GRAVE, count
from quakefire.core.base.progress import Progress
from quakefire.core.inputs.buildings.outlines import Ground
from quakefire.core.inputs.fields import Layer
from quakefire.core.inputs.tracts import ids as tract_ids
from quakefire.core.inputs.tracts.reader import Tracts
from quakefire.core.spatial import overlay
from quakefire.core.spatial.coordinates import describe_extent
from quakefire.core.spatial.shapes import Shapes


def by_location(
    layer: Layer, ground: Ground, tracts: Tracts, polygons: Shapes, wanted: np.ndarray, progress: Progress
) -> np.ndarray:
    """By one point a building, so that a footprint across a boundary counts once."""
    table = layer.table
    tract = np.append(tracts.tract, -1)[overlay.locate(ground.centres, polygons, tracts.tract, progress)]
    if (tract < 0).all():
        raise InputError(
            f"No building of '{table.name}' ({describe_extent(ground.shapes.extent())}) lies in a tract of "
            f"'{tracts.table.name}' ({describe_extent(polygons.extent())}). Check both layers and their CRS."
        )
    nowhere = ~ground.placed & wanted
    layer.flags.add("no_geometry", nowhere)
    for rows, problem, fix in (
        (nowhere, "with no geometry or impossible coordinates", "Give them a place"),
        ((tract < 0) & ground.placed, "in no tract", "If they matter, add the tracts that they lie in"),
    ):
        if rows.any():
            layer.notices.warn(
                f"'{table.name}': {count(rows.sum(), 'building')} {problem}, kept with unknown results "
                f"({table.where(rows)}). {fix}.",
                at=(table, rows),
            )
    return tract


def by_id(layer: Layer, tracts: Tracts, chosen: str | None, wanted: np.ndarray) -> np.ndarray:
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
            GRAVE if lost.mean() > 0.02 else None,
            (table, lost),
        )
    return tract
