"""Outlines round burned footprints, in metres."""

from __future__ import annotations

import numpy as np

from quakefire.core.base.progress import Progress
from quakefire.core.spatial import geometry
from quakefire.core.spatial.shapes import Shapes

_BATCH = 500  # footprints between two chances to cancel
_MITRED = {"join_style": 2, "mitre_limit": 2.0}


def closed_outlines(footprints: Shapes, ends: np.ndarray, gap_m: float, progress: Progress) -> Shapes:
    """For each of the rising `ends`, the footprints before it with the gaps between them closed."""
    reach, x = gap_m / 2 + 0.05, footprints.first_vertices()[:, 0]
    swollen: list[geometry.Geometry] = []
    outlines: list[geometry.Geometry] = []
    for first, last in zip([0, *ends], ends):
        if first == last:
            outlines.append(outlines[-1])
            continue
        fresh, batches = first + np.argsort(x[first:last]), []
        for at in range(0, len(fresh), _BATCH):
            progress((first + at) / ends[-1])
            burned = geometry.to_shapely(footprints.take(fresh[at : at + _BATCH]))
            batches.append(geometry.ops.unary_union([one.buffer(reach, **_MITRED) for one in burned]))
        swollen = [geometry.ops.unary_union(swollen + batches)]
        outlines.append(swollen[0].buffer(-reach, **_MITRED))
    return geometry.from_shapely(outlines)
