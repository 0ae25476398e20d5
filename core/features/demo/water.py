"""The town's water mains, hydrants and cisterns, and the same mains as an EPANET model."""

from __future__ import annotations

import numpy as np

from quakefire.core.base.table import Table
from quakefire.core.features.demo.town import BLOCK_M, PLANE, Town, lattice
from quakefire.core.spatial.shapes import LINE, Shapes

_TRUNK_AVENUES = (1, 6, 11)
_RISE_M_PER_STREET = 1.5  # the town climbs northward from its shore


def _links(town: Town) -> tuple[np.ndarray, np.ndarray]:
    """The street corners (n, 2, 2) at the ends of each main, and which mains are trunks."""
    along = lattice(town.blocks + np.array([0, 1]))
    along = along[along[:, 1] % 2 == 0]
    across = lattice(town.blocks + np.array([1, 0]))
    across = across[np.isin(across[:, 0], _TRUNK_AVENUES)]
    start = np.concatenate([along, across])
    trunk = np.arange(len(start)) >= len(along)
    return np.stack([start, start + np.column_stack([~trunk, trunk])], 1), trunk


def mains(town: Town) -> Table:
    """A main under every second street, fed by three trunks. The old mains of the west are cast iron."""
    ends, trunk = _links(town)
    year = 1925 + 7 * ends[:, 0, 0] + town.random(70).integers(0, 15, len(ends))
    columns = {
        "pipe_id": [f"W{number:03d}" for number in range(1, len(ends) + 1)],
        "material": np.where(year < 1965, "cast iron", "ductile iron").tolist(),
        "diameter_mm": np.where(trunk, 300, 150),
        "installed": year,
    }
    return Table.of("water_mains", columns, PLANE.unproject(Shapes.simple(ends * BLOCK_M, LINE)))


def hydrants(town: Town) -> Table:
    """One at each corner that a main passes."""
    corners = np.unique(_links(town)[0].reshape(-1, 2), axis=0)
    names = [f"H{number:03d}" for number in range(1, len(corners) + 1)]
    return Table.of("hydrants", {"hydrant_id": names}, Shapes.points(PLANE.degrees(corners * BLOCK_M)))


def cisterns(town: Town) -> Table:
    """Three in the old west of the town. The trailer park in the southeast has none."""
    corners = np.array([[2, 3], [4, 9], [5, 13]])
    columns = {"name": ["Harbor", "Market", "School"], "volume_l": np.array([280_000, 280_000, 100_000])}
    return Table.of("cisterns", columns, Shapes.points(PLANE.degrees(corners * BLOCK_M)))


def network(town: Town) -> str:
    """An EPANET input file in longitude and latitude, with a reservoir and a tank on the hill in the north."""
    ends, _ = _links(town)
    pipes, top = mains(town), int(town.blocks[1])
    corners = np.unique(ends.reshape(-1, 2), axis=0).tolist()
    places = {f"J{x}-{y}": (x, y) for x, y in corners}
    places.update(Reservoir=(_TRUNK_AVENUES[1], top + 2), Tank=(_TRUNK_AVENUES[2], top + 2))
    lonlat = PLANE.degrees(np.array(list(places.values())) * BLOCK_M)
    lengths = np.hypot(*((ends[:, 1] - ends[:, 0]) * BLOCK_M).T)
    sections = {
        "TITLE": ["The synthetic water network at the demo town"],
        "JUNCTIONS": [f"J{x}-{y} {2 + _RISE_M_PER_STREET * y:g} 0.4" for x, y in corners],
        "RESERVOIRS": ["Reservoir 75"],
        "TANKS": ["Tank 70 4 0 5 15 0"],
        "PIPES": [
            *(
                f"{name} J{a[0]}-{a[1]} J{b[0]}-{b[1]} {length:g} {diameter} 110"
                for name, (a, b), length, diameter in zip(
                    pipes["pipe_id"], ends, lengths, pipes["diameter_mm"]
                )
            ),
            f"Feed1 Reservoir J{_TRUNK_AVENUES[1]}-{top} 150 400 120",
            f"Feed2 Tank J{_TRUNK_AVENUES[2]}-{top} 150 300 120",
        ],
        "OPTIONS": ["Units LPS", "Headloss H-W"],
        "COORDINATES": [f"{name} {lon:.7f} {lat:.7f}" for name, (lon, lat) in zip(places, lonlat)],
        "END": [],
    }
    return "\n".join("\n".join([f"[{name}]", *lines, ""]) for name, lines in sections.items())
