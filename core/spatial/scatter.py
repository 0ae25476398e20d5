"""Random places: a weighted choice within groups, and uniform points in polygons."""

from __future__ import annotations

import numpy as np

from quakefire.core.spatial.shapes import POLYGON, Shapes, ranges


class Lottery:
    """Draws an item of a given group, with chances in proportion to the items' weights."""

    def __init__(self, group: np.ndarray, weight: np.ndarray, groups: int) -> None:
        live = np.flatnonzero(weight > 0)
        self._items = live[np.argsort(group[live], kind="stable")]
        owner = group[self._items]
        self.total = np.bincount(owner, weight[self._items], groups)
        self._last = np.cumsum(np.bincount(owner, minlength=groups)) - 1
        # Each group that has items takes one unit of this scale.
        self._scale = np.cumsum(weight[self._items] / self.total[owner])
        self._first = np.concatenate([[0], self._last[:-1] + 1])
        self._start = np.concatenate([[0.0], self._scale])[self._first]

    def draw(self, group: np.ndarray, uniform: np.ndarray) -> np.ndarray:
        """One item for each entry of `group`, all of which have a total above zero."""
        at = np.searchsorted(self._scale, self._start[group] + uniform, side="right")
        return self._items[np.clip(at, self._first[group], self._last[group])]


def points_in(shapes: Shapes, rows: np.ndarray, uniform: np.ndarray) -> np.ndarray:
    """A uniform point in the valid polygon of each of `rows`, from (len(rows), 3) uniform numbers.

    A feature without area gives its center.
    """
    used, which = np.unique(rows, return_inverse=True)
    shapes = shapes.take(used)
    owner, corner, sides = _triangles(shapes)
    areas = np.abs(sides[:, 0, 0] * sides[:, 1, 1] - sides[:, 0, 1] * sides[:, 1, 0])
    lottery = Lottery(owner, areas, len(shapes))
    points = shapes.centres()[which]
    spread = lottery.total[which] > 0
    chosen = lottery.draw(which[spread], uniform[spread, 0])
    along = uniform[spread, 1:]
    along = np.where(along.sum(axis=1, keepdims=True) > 1, 1 - along, along)
    points[spread] = corner[chosen] + np.einsum("ns,nsx->nx", along, sides[chosen])
    return points


def _triangles(shapes: Shapes) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each triangle's feature, one corner and the two sides from it.

    Level lines through all its vertices cut a polygon into trapezoids, of two triangles each.
    """
    feature, after = shapes.vertex_feature, shapes.following()
    x, y = shapes.xy.T
    order = np.lexsort((y, feature))
    new = np.ones(len(order), bool)
    new[1:] = (np.diff(y[order]) != 0) | (np.diff(feature[order]) != 0)
    level = np.empty(len(order), np.int64)
    level[order] = np.cumsum(new) - 1
    heights = y[order][new]

    crossed = np.abs(level[after] - level) * (shapes.dimension[feature] == POLYGON)
    edge = np.repeat(np.arange(len(x)), crossed)
    band = ranges(np.minimum(level, level[after]), crossed)
    slope = (x[after] - x)[edge] / (y[after] - y)[edge]
    low, high = (
        np.column_stack([x[edge] + slope * (height - y[edge]), height])
        for height in (heights[band], heights[band + 1])
    )
    # From west to east, the edges that cross a band enter and leave the polygon in turn.
    across = np.lexsort((low[:, 0] + high[:, 0], band))
    west, east = across[0::2], across[1::2]
    corner = np.concatenate([low[west], high[east]])
    ends = np.tile(np.stack([low[east], high[west]], axis=1), (2, 1, 1))
    return np.tile(feature[edge[west]], 2), corner, ends - corner[:, None]
