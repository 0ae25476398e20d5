"""Where lines in meters meet, whether or not they share a vertex there."""

from __future__ import annotations

import numpy as np

from quakefire.core.base.reuse import reusable
from quakefire.core.spatial import segments
from quakefire.core.spatial.shapes import Shapes

_PIECE_M = 120.0
_SHORT_OF_M = 4.0  # a side street may be drawn to stop this far from the one that it joins
_LEAST_SINE = np.sin(np.radians(20))  # at a flatter angle it is one road under two names


@reusable(lambda *arrays: arrays)
def junctions(lines: Shapes, street: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """(n, 2) places where lines of two streets meet, and (n, 2) those streets, the lower number first.

    `street` numbers each line's street.
    """
    start, end, line = segments.edges(lines)
    start, end, edge = segments.divide(start, end, _PIECE_M)
    owner, along = street[line[edge]], end - start
    length = np.hypot(*along.T)
    middle, reach = (start + end) / 2, length / 2 + _SHORT_OF_M
    found = [np.empty((0, 4))]
    for a, b, _ in segments.touching_circles(middle, reach, middle, reach):
        a, b = a[owner[a] < owner[b]], b[owner[a] < owner[b]]
        steep = np.abs(_cross(along[a], along[b])) > _LEAST_SINE * length[a] * length[b]
        a, b = a[steep], b[steep]
        share = _cross(start[b] - start[a], along[b]) / _cross(along[a], along[b])
        xy = start[a] + share[:, None] * along[a]
        met = (np.hypot(*(xy - middle[a]).T) <= reach[a]) & (np.hypot(*(xy - middle[b]).T) <= reach[b])
        found.append(np.column_stack([owner[a], owner[b], xy])[met])
    rows = np.concatenate(found)
    rows = rows[np.unique(np.round(rows), axis=0, return_index=True)[1]] if len(rows) else rows
    return rows[:, 2:], rows[:, :2].astype(int)


def _cross(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    return one[:, 0] * other[:, 1] - one[:, 1] * other[:, 0]
