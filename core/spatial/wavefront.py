"""First arrival of a front on a square grid, where its speed depends on direction and place.

Grids are indexed [row, column], and steps are (columns, rows).
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from quakefire.core.base.libraries import csgraph, sparse
from quakefire.core.spatial.shapes import offsets

BLOCKED = -1

# The time that one step takes in each zone.
StepMinutes = Callable[[int, int], np.ndarray]

_DETOUR = 0.002  # a new step is added where two existing ones would take this much longer
_LONGEST_STEP = 16


def arrival(zone: np.ndarray, source: tuple[int, int], step_minutes: StepMinutes) -> np.ndarray:
    """Minutes from the `source` cell to every cell; infinite where blocked or cut off."""
    rows, columns = zone.shape
    steps = _steps(step_minutes)
    pad = _LONGEST_STEP
    padded = np.pad(zone, pad, constant_values=BLOCKED)
    minutes = np.zeros((len(steps), rows, columns), dtype=np.float32)
    for total, (dx, dy) in zip(minutes, steps):
        by_cell = np.append(step_minutes(dx, dy), np.inf).astype(np.float32)[padded]  # BLOCKED is last
        for (x, y), share in _cells_crossed(dx, dy).items():
            total += np.float32(share) * by_cell[pad + y : pad + y + rows, pad + x : pad + x + columns]

    by_source = minutes.reshape(len(steps), -1).T
    usable = np.isfinite(by_source)
    jumps = np.array([dy * columns + dx for dx, dy in steps], dtype=np.int32)
    ends = (np.arange(zone.size, dtype=np.int32)[:, None] + jumps)[usable]
    indptr = offsets(usable.sum(axis=1))
    graph = sparse.csr_matrix((by_source[usable].astype(float), ends, indptr), shape=(zone.size, zone.size))
    return csgraph.dijkstra(graph, indices=source[0] * columns + source[1]).reshape(zone.shape)


def _steps(step_minutes: StepMinutes) -> list[tuple[int, int]]:
    """Enough directions that no path is forced into a zigzag, however stretched the front is."""
    steps = [(1, 0), (0, 1), (-1, 0), (0, -1)]
    wedges = list(zip(steps, steps[1:] + steps[:1]))
    while wedges:
        a, b = wedges.pop()
        both = (a[0] + b[0], a[1] + b[1])
        length = max(abs(both[0]), abs(both[1]))
        detour = np.max((step_minutes(*a) + step_minutes(*b)) / step_minutes(*both)) - 1
        if length <= 2 or (detour > _DETOUR and length <= _LONGEST_STEP):
            steps.append(both)
            wedges += [(a, both), (both, b)]
    return steps


def _cells_crossed(dx: int, dy: int) -> dict[tuple[int, int], float]:
    """The share of a step spent in each cell.

    A cell that the step touches at a corner gets a token share, so that a diagonal wall holds.
    """
    cuts = [(np.arange(abs(d)) + 0.5) / abs(d) for d in (dx, dy) if d]
    along = np.unique(np.round(np.concatenate([[0.0, 1.0], *cuts]), 12))
    shares = {}
    for t in along[1:-1]:
        for nudge_x, nudge_y in ((1e-6, -1e-6), (-1e-6, 1e-6), (1e-6, 1e-6), (-1e-6, -1e-6)):
            shares[round(t * dx + nudge_x), round(t * dy + nudge_y)] = 1e-9
    for t, share in zip((along[:-1] + along[1:]) / 2, np.diff(along)):
        shares[round(t * dx), round(t * dy)] = share
    return shares


def contour(minutes: np.ndarray, level: float) -> list[np.ndarray]:
    """Rings of (column, row) round the cells reached by `level`, by marching squares.

    Holes are rings too. Beside a cell that is never reached, the ring follows the cell's edge.
    """
    values = np.pad(minutes, 1, constant_values=np.inf)
    inside = values <= level
    columns = values.shape[1]
    corners = np.array([0, 1, columns + 1, columns])  # anticlockwise round a square
    count = inside[:-1, :-1].astype(np.int8) + inside[:-1, 1:] + inside[1:, 1:] + inside[1:, :-1]
    row, column = np.nonzero((count > 0) & (count < 4))
    cells = (row * columns + column)[:, None] + corners
    is_in = inside.ravel()[cells]

    # A crossing is named by its two cells, the inner one first. A square joins each side on which it
    # leaves the burned cells to the last side on which it came in.
    square, side = np.nonzero(is_in & ~np.roll(is_in, -1, axis=1))
    entry = side.copy()
    for _ in range(2):
        entry -= is_in[square, (entry - 1) % 4]
    inner, outer = cells[square, side], cells[square, (side + 1) % 4]
    names = inner * values.size + outer
    order = np.argsort(names)
    next_names = cells[square, entry % 4] * values.size + cells[square, (entry - 1) % 4]
    following = order[np.searchsorted(names, next_names, sorter=order)].tolist()

    early, late = values.ravel()[inner], values.ravel()[outer]
    share = np.where(np.isfinite(late), (level - early) / (late - early), 0.5).clip(1e-3, 1 - 1e-3)
    start, end = (np.column_stack([c % columns, c // columns]) - 1.0 for c in (inner, outer))
    points = start + share[:, None] * (end - start)

    rings = []
    for at in range(len(following)):
        ring = []
        while following[at] >= 0:
            ring.append(at)
            following[at], at = -1, following[at]
        if ring:
            rings.append(points[ring])
    return rings
