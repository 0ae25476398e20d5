"""Well-known binary to and from `Shapes`. It is read by recursive descent, each step on many blobs at once.

geometry = byte order (u1), type (u4), [SRID (u4)], then by type (OGC 06-103r4, 8.2.7):
1 point: vertex.  2 line: n, vertices.  3 polygon: n, lines' bodies.  4 to 7 collections: n, geometries.
"""

from __future__ import annotations

import struct
from collections.abc import Iterator, Sequence

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.spatial.shapes import LINE, NONE, POINT, POLYGON, Shapes, offsets, ranges

_ENVELOPE_BYTES = np.array([0, 32, 48, 48, 64, 0, 0, 0])  # by bits 1 to 3 of a GeoPackage header's flags


class UnreadableGeometryError(InputError):
    """Bytes that are not a geometry of a kind that this module reads."""

    def __init__(self) -> None:
        super().__init__("A geometry is curved or damaged. Run 'Segmentize' or 'Fix geometries' first.")


class _Reader:
    """A position in each blob. Every method reads on from there, in the blobs `rows`."""

    def __init__(self, blobs: Sequence[bytes]) -> None:
        edges = offsets(np.fromiter(map(len, blobs), np.int64, len(blobs)))
        self.data, self.at, self.end = b"".join([*blobs, bytes(16)]), edges[:-1].copy(), edges[1:]
        self.big_endian, self.vertex_bytes = np.zeros(len(blobs), bool), np.zeros(len(blobs), np.int64)
        self.rings = [np.zeros((7, 0), np.int64)]

    def values(self, kind: str, at: np.ndarray, big_endian: np.ndarray) -> np.ndarray:
        found = np.ndarray(len(self.data) - 15, "<" + kind, self.data, strides=(1,))[at]
        return np.where(big_endian, found.byteswap(), found) if big_endian.any() else found

    def skip(self, rows: np.ndarray, size: np.ndarray | int) -> np.ndarray:
        start = self.at[rows]
        self.at[rows] = after = start + size
        if (after > self.end[rows]).any():
            raise UnreadableGeometryError
        return start

    def integer(self, rows: np.ndarray, size: int = 4) -> np.ndarray:
        return self.values(f"u{size}", self.skip(rows, size), self.big_endian[rows]).astype(np.int64)

    def members(self, rows: np.ndarray) -> Iterator[np.ndarray]:
        """Reads n, then gives the rows that have a first member, those that have a second, and so on."""
        left = self.integer(rows) if len(rows) else rows
        while left.any():
            rows, left = rows[left > 0], left[left > 0] - 1
            yield rows

    def geometry(self, rows: np.ndarray) -> None:
        self.big_endian[rows] = self.integer(rows, 1) == 0
        code = self.integer(rows)
        thousands, kind = np.divmod(code & 0xFFFF, 1000)  # ISO adds 1000 for Z, 2000 for M, 3000 for both
        z, m, srid = (code >> bit & 1 for bit in (31, 30, 29))  # PostGIS sets bits instead
        if ((kind < 1) | (kind > 7) | (thousands > 3)).any():
            raise UnreadableGeometryError
        self.vertex_bytes[rows] = 8 * (2 + (thousands + 1) // 2 + z + m)
        self.skip(rows, 4 * srid)
        self.ring(rows[kind == 1], POINT)
        self.ring(rows[kind == 2], LINE)
        for number, some in enumerate(self.members(rows[kind == 3])):
            self.ring(some, POLYGON, hole=number > 0)
        for some in self.members(rows[kind > 3]):
            self.geometry(some)

    def ring(self, rows: np.ndarray, dimension: int, hole: bool = False) -> None:
        """Notes where the vertices are, so that `from_wkb` can gather them all in one step."""
        if len(rows):
            size = np.ones_like(rows) if dimension == POINT else self.integer(rows)
            step, big, same = self.vertex_bytes[rows], self.big_endian[rows], np.ones_like(rows)
            start = self.skip(rows, size * step)
            if dimension == POINT:
                size[np.isnan(self.values("f8", start, big))] = 0  # how an empty point is written
            self.rings.append(np.array([rows, size, dimension * same, hole * same, start, step, big]))


def from_wkb(blobs: Sequence[bytes | None], geopackage: bool = False) -> Shapes:
    """Z and M are dropped. A collection keeps its parts of the highest dimension."""
    reader = _Reader([blob or b"" for blob in blobs])
    rows = np.flatnonzero(reader.at < reader.end)
    if geopackage:  # "GP", version, flags, CRS (u4), envelope
        reader.skip(rows, 3)
        reader.skip(rows, 4 + _ENVELOPE_BYTES[reader.integer(rows, 1) >> 1 & 7])
    reader.geometry(rows)
    rings = np.concatenate(reader.rings, axis=1)
    row, size, kind = rings[:3]
    dimension = np.full(len(blobs), NONE, np.int8)
    for level in (POINT, LINE, POLYGON):
        dimension[row[(size > 0) & (kind == level)]] = level
    kept = np.flatnonzero((size > 0) & (kind == dimension[row]))
    row, size, _, hole, start, step, big = rings.take(kept[np.argsort(row[kept], kind="stable")], axis=1)
    at = np.repeat(start, size) + ranges(np.zeros_like(size), size) * np.repeat(step, size)
    xy = reader.values("c16", at, np.repeat(big > 0, size))  # x and y, read as one complex number
    return Shapes(xy.view(float).reshape(-1, 2), offsets(size), row.copy(), hole > 0, dimension)


def to_wkb(shapes: Shapes, multi: bool = False) -> list[bytes | None]:
    """Open or too short rings are closed, as GEOS refuses them. `multi` makes every one a multi-part."""
    data = np.ascontiguousarray(shapes.xy, "<f8").tobytes()
    ring_at = (shapes.ring_offsets * 16).tolist()
    first_ring, holes = shapes.feature_offsets.tolist(), shapes.ring_hole.tolist()
    blobs: list[bytes | None] = []
    for row, dimension in enumerate(shapes.dimension.tolist()):
        parts: list[list[bytes]] = []
        for ring in range(first_ring[row], first_ring[row + 1]):
            if not (holes[ring] and parts):
                parts.append([])
            parts[-1].append(_ring(data[ring_at[ring] : ring_at[ring + 1]], dimension))
        head = struct.pack("<BI", 1, dimension + 1)
        if dimension == POLYGON:
            bodies = [head + struct.pack("<I", len(rings)) + b"".join(rings) for rings in parts]
        else:
            bodies = [head + rings[0] for rings in parts]
        if len(bodies) > 1 or (bodies and multi):
            blobs.append(struct.pack("<BII", 1, dimension + 4, len(bodies)) + b"".join(bodies))
        else:
            blobs.append(bodies[0] if bodies else None)
    return blobs


def _ring(vertices: bytes, dimension: int) -> bytes:
    if dimension == POINT:
        return vertices
    while len(vertices) < 32 * dimension or (dimension == POLYGON and vertices[:16] != vertices[-16:]):
        vertices += vertices[:16]
    return struct.pack("<I", len(vertices) // 16) + vertices
