"""A made-up ShakeMap: bands that fall off from a point south-west of the town."""

from __future__ import annotations

import json

import numpy as np

from quakefire.core.base.table import Table
from quakefire.core.features.demo.town import PLANE
from quakefire.core.spatial.shapes import POLYGON, Shapes, offsets

EPICENTRE_M = np.array([-500.0, -400.0])
PGA_BANDS_G = np.round(np.arange(0.65, 0.04, -0.02), 2)
BAND_M = 150.0
# Each shapefile's values, as a multiple of PGA in g.
MEASURES = {"pga": 1.0, "pgv": 95.0, "psa0p3": 2.1, "psa1p0": 0.95, "psa3p0": 0.25}

INFO_JSON = json.dumps(
    {
        "input": {
            "event_information": {
                "event_id": "demo",
                "event_description": "Synthetic earthquake at the demo town",
                "magnitude": "6.8",
                "event_type": "SYNTHETIC",
            }
        },
        "processing": {"shakemap_versions": {"map_version": 1}},
    }
)


def bands(measure: str) -> Table:
    """With the fields of a ShakeMap 4 shapefile."""
    angle = np.linspace(0, 2 * np.pi, 181)
    angle[-1] = 0
    outline = (1 + 0.12 * np.sin(3 * angle) + 0.05 * np.cos(7 * angle))[:, None] * np.column_stack(
        [np.cos(angle), np.sin(angle)]
    )
    n = len(PGA_BANDS_G)
    edges = [EPICENTRE_M + outline * (700 + BAND_M * at) for at in range(n)]
    # The first band is a disc; each later one has the edge before it as its hole.
    rings = [edges[0], *(ring for at in range(1, n) for ring in (edges[at], edges[at - 1]))]
    place = np.arange(len(rings))
    shapes = Shapes(
        np.concatenate(rings),
        offsets(np.full(len(rings), len(angle))),
        (place + 1) // 2,
        (place > 0) & (place % 2 == 0),
        np.full(n, POLYGON, np.int8),
    )
    columns = {"GRID_CODE": np.zeros(n, int), "PARAMVALUE": np.round(PGA_BANDS_G * MEASURES[measure], 4)}
    return Table.of(measure, columns, PLANE.unproject(shapes))
