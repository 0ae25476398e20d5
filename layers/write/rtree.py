"""SQLite's R-tree, packed in one pass. Growing it row by row takes half the time of writing a GeoPackage."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

# As in SQLite's rtree.c: a node is the tree's depth (in the root only), a count, and cells.
_CELL = np.dtype([("id", ">i8"), ("box", ">f4", 4)])  # box: west, east, south, north
_HEADER_BYTES = 4
_ROOT = 1


def packed(
    ids: np.ndarray, bounds: np.ndarray, node_bytes: int
) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]]:
    """Each level from the leaves up: its nodes' numbers and bytes, and its members with the node of each.

    `bounds` are west, south, east and north. Packing is by Sort-Tile-Recursive (Leutenegger et al. 1997).
    """
    capacity = (node_bytes - _HEADER_BYTES) // _CELL.itemsize
    node = np.dtype(
        {
            "names": ["depth", "count", "cells"],
            "formats": [">u2", ">u2", (_CELL, capacity)],
            "itemsize": node_bytes,
        }
    )
    low, high = _outwards(bounds[:, :2], -1), _outwards(bounds[:, 2:], 1)
    depth, unused = 0, _ROOT + 1
    while True:
        n, count = len(ids), math.ceil(len(ids) / capacity)
        order = _tiled(low + high, capacity * math.ceil(math.sqrt(count)))
        low, high, starts = low.take(order, axis=0), high.take(order, axis=0), np.arange(0, n, capacity)
        cells, nodes = np.zeros(count * capacity, _CELL), np.zeros(count, node)
        cells["id"][:n], cells["box"][:n, ::2], cells["box"][:n, 1::2] = ids[order], low, high
        nodes["cells"], nodes["count"] = cells.reshape(count, capacity), np.diff(starts, append=n)
        nodes["depth"] = depth if count == 1 else 0
        numbers = np.array([_ROOT]) if count == 1 else np.arange(unused, unused + count)
        holder = np.empty(n, np.int64)
        holder[order] = np.repeat(numbers, capacity)[:n]
        yield numbers, nodes.view(f"V{node_bytes}"), ids, holder
        if count == 1:
            return
        ids, low, high = numbers, np.minimum.reduceat(low, starts), np.maximum.reduceat(high, starts)
        depth, unused = depth + 1, unused + count


def _outwards(exact: np.ndarray, direction: int) -> np.ndarray:
    """In single precision, with no box made smaller."""
    rounded = exact.astype(np.float32)
    inside = direction * rounded < direction * exact
    return np.where(inside, np.nextafter(rounded, np.float32(direction * np.inf)), rounded)


def _tiled(xy: np.ndarray, per_strip: int) -> np.ndarray:
    """The order in strips from the west, and from the south within each."""
    by_x = np.argsort(xy[:, 0])
    strips = np.split(by_x, range(per_strip, len(by_x), per_strip))
    return np.concatenate([strip[np.argsort(xy[strip, 1])] for strip in strips])
