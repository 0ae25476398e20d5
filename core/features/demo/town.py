"""The street grid, the buildings on it and the tracts."""

from __future__ import annotations

import numpy as np

from quakefire.core.base.table import Table, objects
from quakefire.core.spatial.geodesy import LocalPlane
from quakefire.core.spatial.shapes import LINE, POLYGON, Shapes

PLANE = LocalPlane(-124.5, 36.0)  # open sea
BLOCK_M: np.ndarray = np.array([170.0, 76.0])  # between street centers
BLOCKS_A_TRACT: np.ndarray = np.array([3, 6])
TRACTS: np.ndarray = np.array([4, 3])
LOTS, LOT_M, SETBACK_M = 11, 14.0, 9.0  # along each long side of a block
_STREET_NAMES = (
    "Alder Birch Cedar Dogwood Elm Fir Ginkgo Hazel Ivy Juniper "
    "Kelp Laurel Maple Nutmeg Oak Pine Quince Rowan Spruce"
)


def rectangles(low: np.ndarray, high: np.ndarray) -> Shapes:
    """From (n, 2) corners in the town's meters to polygons in longitude and latitude."""
    x, y = np.stack([low[:, 0], high[:, 0]], 1), np.stack([low[:, 1], high[:, 1]], 1)
    return PLANE.unproject(
        Shapes.simple(np.stack([x[:, [0, 1, 1, 0, 0]], y[:, [0, 0, 1, 1, 0]]], 2), POLYGON)
    )


def lattice(counts: np.ndarray) -> np.ndarray:
    """(column, row) of each cell, row by row from the south-west."""
    return np.indices(counts[::-1].tolist()).reshape(2, -1)[::-1].T


def _built_lots(blocks: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """The (column, row) of each building's block, and of its lot in that block. Some blocks are parks."""
    block = np.repeat(lattice(blocks), 2 * LOTS, axis=0)
    lot = np.tile(lattice(np.array([LOTS, 2])), (int(blocks.prod()), 1))
    parks: np.ndarray = rng.random(blocks.tolist()) < 0.05
    built: np.ndarray = rng.random(len(block)) < 0.95
    built &= ~parks[block[:, 0], block[:, 1]]
    return block[built], lot[built]


def _quarters(
    block: np.ndarray, blocks: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Which buildings stand downtown, and which in the trailer park of the southeast corner."""
    middle: np.ndarray = (block + 0.5) * BLOCK_M
    town_center: np.ndarray = blocks * BLOCK_M * np.array([0.4, 0.5])
    away_m: np.ndarray = np.hypot(*(middle - town_center).T)
    chance: np.ndarray = 1.3 - away_m / 260
    in_the_east: np.ndarray = block[:, 0] >= blocks[0] - 2
    return rng.random(len(block)) < chance, in_the_east & (block[:, 1] < 4)


class Town:
    """Meters run east and north on `PLANE`, from the south-west corner. Streets follow the block edges."""

    def __init__(self, seed: int) -> None:
        self.seed = seed
        self.blocks: np.ndarray = TRACTS * BLOCKS_A_TRACT
        self.size_m: np.ndarray = self.blocks * BLOCK_M
        rng = self.random(0)
        block, lot = _built_lots(self.blocks, rng)
        count = len(block)
        north_side: np.ndarray = lot[:, 1] == 1
        downtown, trailers = _quarters(block, self.blocks, rng)

        size: np.ndarray = np.column_stack([rng.uniform(9, 12, count), rng.uniform(11, 19, count)])
        size[downtown] = (13.2, 24)
        size[trailers] = (5, 17)
        self.kind = objects(np.where(rng.random(count) < 0.93, "W1", "RM1").tolist())
        self.kind[downtown] = rng.choice(["C2", "S1", "URM", "W2"], downtown.sum()).tolist()
        self.kind[trailers] = "MH"
        self.use = objects(np.where(trailers, "RES2", "RES1").tolist())
        self.use[downtown] = rng.choice(["COM1", "COM4", "RES3"], downtown.sum()).tolist()
        tall = rng.integers(2, 10, count)
        low = rng.integers(1, 3, count)
        low[trailers] = 1
        self.storeys: np.ndarray = np.where(downtown, tall, low)
        self.storeys[np.isin(self.kind, ["W2", "URM"]) & (self.storeys > 4)] = 4

        margin = float(BLOCK_M[0] - LOTS * LOT_M) / 2
        middle: np.ndarray = (lot[:, 0] + 0.5) * LOT_M
        x: np.ndarray = margin + middle
        x -= size[:, 0] / 2
        setback: np.ndarray = SETBACK_M + np.where(downtown, 0, rng.uniform(0, 3, count))
        back_wall: np.ndarray = float(BLOCK_M[1]) - setback
        y: np.ndarray = np.where(north_side, back_wall - size[:, 1], setback)
        corner: np.ndarray = block * BLOCK_M
        self.low: np.ndarray = corner + np.column_stack([x, y])
        self.high: np.ndarray = self.low + size

        self.floor_m2: np.ndarray = size.prod(axis=1) * self.storeys
        people: np.ndarray = np.round(self.floor_m2 / 55).clip(1).astype(int)
        self.residents: np.ndarray = np.where(np.isin(self.use, ["COM1", "COM4"]), 0, people)
        self.tract: np.ndarray = np.dot(block // BLOCKS_A_TRACT, [1, TRACTS[0]])
        self.street: np.ndarray = block[:, 1] + north_side
        self.number: np.ndarray = 100 * (block[:, 0] + 1)
        self.number += 2 * lot[:, 0]
        self.number += north_side

    def random(self, stream: int) -> np.random.Generator:
        """A stream for each layer, so that adding a layer changes no other."""
        return np.random.default_rng([self.seed, stream])


def tracts(town: Town) -> Table:
    """Twelve tracts with their population."""
    corner, size = lattice(TRACTS), BLOCKS_A_TRACT * BLOCK_M
    columns = {
        # No state has the code 99.
        "GEOID": [f"99001{100 * (at + 1):06d}" for at in range(len(corner))],
        "population": np.bincount(town.tract, town.residents).astype(int),
    }
    return Table.of("tracts", columns, rectangles(corner * size, (corner + 1) * size))


def buildings(town: Town) -> Table:
    """The footprints, with the fields of a SimCenter inventory."""
    names = _STREET_NAMES.split()
    columns = {
        "address": [f"{number} {names[street]} Street" for number, street in zip(town.number, town.street)],
        "StructureType": town.kind,
        "OccupancyClass": town.use,
        "NumberOfStories": town.storeys,
        "YearBuilt": town.random(1).integers(1920, 2015, len(town.kind)),
        "ReplacementCost": np.round(town.floor_m2 * 2500, -3),
        "Population": town.residents,
    }
    return Table.of("buildings", columns, rectangles(town.low, town.high))


def streets(town: Town) -> Table:
    """One line for each side of a block, so that they meet end to end."""
    along, across = lattice(town.blocks + np.array([0, 1])), lattice(town.blocks + np.array([1, 0]))
    starts = np.concatenate([along, across])
    steps = np.repeat([[1, 0], [0, 1]], [len(along), len(across)], axis=0)
    ends = np.stack([starts, starts + steps], 1)
    names = [f"{_STREET_NAMES.split()[row]} Street" for row in along[:, 1]] + [
        f"Avenue {column + 1}" for column in across[:, 0]
    ]
    return Table.of("streets", {"name": names}, PLANE.unproject(Shapes.simple(ends * BLOCK_M, LINE)))


def districts(town: Town) -> Table:
    """Three station districts, whose edges cut through tracts."""
    edges = np.linspace(0, town.size_m[0], 4)
    low, high = (
        np.column_stack([edges[:-1], np.zeros(3)]),
        np.column_stack([edges[1:], np.full(3, town.size_m[1])]),
    )
    columns = {"name": ["West", "Central", "East"], "engines": np.array([1, 2, 1])}
    return Table.of("districts", columns, rectangles(low, high))
