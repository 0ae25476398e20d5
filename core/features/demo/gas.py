"""The town's gas network, its ground and its building types."""

from __future__ import annotations

import numpy as np

from quakefire.core.base.table import Table
from quakefire.core.features.demo.town import BLOCK_M, PLANE, Town, lattice, rectangles
from quakefire.core.spatial.shapes import LINE, Shapes

_FEEDER_AVENUES, _THROUGH_STREETS = (2, 9), (1, 9, 17)


def pipes(town: Town) -> Table:
    """Two feeders joined by three streets. The other streets are dead ends, and the west is the oldest."""
    along, across = lattice(town.blocks + np.array([0, 1])), lattice(town.blocks + np.array([1, 0]))
    along = along[(along[:, 0] != 5) | np.isin(along[:, 1], _THROUGH_STREETS)]
    across = across[np.isin(across[:, 0], _FEEDER_AVENUES)]
    start = np.concatenate([along, across])
    feeder = np.arange(len(start)) >= len(along)
    ends = np.stack([start, start + np.column_stack([~feeder, feeder])], 1)
    year = np.minimum(1925 + 7 * start[:, 0] + town.random(60).integers(0, 15, len(start)), 2015)
    columns = {
        "pipe_id": [f"G{number:03d}" for number in range(1, len(start) + 1)],
        "material": np.select(
            [feeder, year < 1960, year < 1980], ["steel", "cast iron", "steel"], "PE"
        ).tolist(),
        "installed": year,
    }
    return Table.of("gas_pipes", columns, PLANE.unproject(Shapes.simple(ends * BLOCK_M, LINE)))


def sources(town: Town) -> Table:
    """A gate at each end of the eastern feeder."""
    xy = np.array([[_FEEDER_AVENUES[1], town.blocks[1]], [_FEEDER_AVENUES[1], 0]]) * BLOCK_M
    return Table.of("gas_sources", {"name": ["North gate", "South gate"]}, PLANE.unproject(Shapes.points(xy)))


def liquefaction(town: Town) -> Table:
    """Strips that grow firmer from the southern shore."""
    edges = np.array([-50, 190, 420, 720, town.size_m[1] + 50])
    low, high = (
        np.column_stack([np.full(4, x), y]) for x, y in ((-50, edges[:-1]), (town.size_m[0] + 50, edges[1:]))
    )
    classes = ["very high", "high", "moderate", "very low"]
    return Table.of("liquefaction", {"susceptibility": classes}, rectangles(low, high))


def corrosion(town: Town) -> Table:
    """The chance of a break by material and age."""
    columns = {
        "material": ["cast iron", "steel", "PE"],
        "Year 0-25": [0.001, 0.001, 0.0],
        "Year 25-50": [0.005, 0.004, 0.001],
        "Year 50-75": [0.02, 0.01, 0.002],
        "Year 75+": [0.05, 0.03, 0.004],
    }
    return Table.of("pipe_corrosion", columns)


def structures(town: Town) -> Table:
    """The period, strength and ductility of each building type."""
    columns = {
        "type": ["W1", "W2", "MH", "RM1", "URM", "C2", "S1"],
        "period_s": [0.3, 0.4, 0.3, 0.3, 0.35, 0.5, 0.9],
        "yield_g": [0.5, 0.35, 0.25, 0.4, 0.2, 0.3, 0.2],
        "ductility": [12.0, 10.0, 8.0, 7.0, 3.0, 8.0, 10.0],
    }
    return Table.of("structure_types", columns)
