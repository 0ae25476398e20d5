"""Straight segments in meters, as (n, 2) arrays of their starts and ends."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from quakefire.core.base.libraries import spatial
from quakefire.core.spatial.shapes import Shapes, ranges

_BLOCK = 20_000
_GRID_OFFSET = 0.4321  # of a square, so that lines at round coordinates do not run along the edges


def edges(shapes: Shapes) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The start, end and feature of every edge that has a length."""
    start, end = shapes.xy, shapes.xy[shapes.following()]
    real = (start != end).any(axis=1)
    return start[real], end[real], shapes.vertex_feature[real]


def overlap_box(start: np.ndarray, end: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """Which segments have bounds that overlap the box from `low` to `high`."""
    return ((np.maximum(start, end) >= low) & (np.minimum(start, end) <= high)).all(axis=1)


def cut_by_squares(
    start: np.ndarray, end: np.ndarray, size: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Cuts the segments where they cross a grid of squares: each piece's square, its length, and its segment.

    A square is given by its center. The length in a square does not depend on where the segments end.
    """
    every = np.arange(len(start))
    segment, share = [every, every], [np.zeros(len(start)), np.ones(len(start))]
    for first, last in zip(start.T / size - _GRID_OFFSET, end.T / size - _GRID_OFFSET):
        low, high = np.sort(np.floor([first, last]).astype(np.int64), axis=0)
        crossing = np.repeat(every, high - low)
        segment.append(crossing)
        share.append((ranges(low + 1, high - low) - first[crossing]) / (last - first)[crossing])
    order = np.lexsort((np.concatenate(share), np.concatenate(segment)))
    owner, along = np.concatenate(segment)[order], np.concatenate(share)[order]
    piece = np.flatnonzero(owner[:-1] == owner[1:])
    source, step = owner[piece], (end - start)[owner[piece]]
    middle = start[source] + step * (along[piece] + along[piece + 1])[:, None] / 2
    centers = (np.floor(middle / size - _GRID_OFFSET) + _GRID_OFFSET + 0.5) * size
    return centers, np.hypot(*step.T) * (along[piece + 1] - along[piece]), source


def divide(start: np.ndarray, end: np.ndarray, longest: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The start and end of equal pieces no longer than `longest`, and the segment that each is from."""
    pieces = np.ceil(np.hypot(*(end - start).T) / longest).astype(np.int64).clip(1)
    source = np.repeat(np.arange(len(start)), pieces)
    at = ranges(np.zeros_like(pieces), pieces)[:, None]
    step = ((end - start) / pieces[:, None])[source]
    return start[source] + at * step, start[source] + (at + 1) * step, source


def cross(a: np.ndarray, b: np.ndarray, c: np.ndarray, d: np.ndarray) -> np.ndarray:
    """Whether each segment a-b crosses c-d. A line crossed at a vertex counts in one of its two edges."""

    def side(start: np.ndarray, end: np.ndarray, point: np.ndarray) -> np.ndarray:
        along, to = end - start, point - start
        return along[:, 0] * to[:, 1] - along[:, 1] * to[:, 0]

    return ((side(a, b, c) > 0) != (side(a, b, d) > 0)) & (side(c, d, a) * side(c, d, b) <= 0)


def touching_circles(
    xy: np.ndarray, radius: np.ndarray, other_xy: np.ndarray, other_radius: np.ndarray
) -> Iterator[tuple[np.ndarray, np.ndarray, float]]:
    """Blocks of the pairs of circles that touch, one from each set, and the share of the work done.

    Circles are searched by size, so that one huge building does not widen the search for all.
    """
    others = [(rows, spatial.cKDTree(other_xy[rows])) for rows in _by_size(other_radius)]
    done = 0
    for group in _by_size(radius):
        group = group[np.argsort(xy[group, 1], kind="stable")]
        for first in range(0, len(group), _BLOCK):
            rows = group[first : first + _BLOCK]
            tree, done = spatial.cKDTree(xy[rows]), done + len(rows)
            for other_rows, other_tree in others:
                reach = radius[rows].max() + other_radius[other_rows].max()
                found = tree.sparse_distance_matrix(other_tree, reach, output_type="ndarray")
                i, j = rows[found["i"]], other_rows[found["j"]]
                touch = found["v"] <= radius[i] + other_radius[j]
                yield i[touch], j[touch], done / len(xy)


def _by_size(radius: np.ndarray) -> list[np.ndarray]:
    size = np.floor(2 * np.log2(np.maximum(radius, 1)))
    return [np.flatnonzero(size == value) for value in np.unique(size)]
