"""The town's stations, a few fires, a creek and its winds."""

from __future__ import annotations

import numpy as np

from quakefire.core.base.table import Table
from quakefire.core.features.demo.town import BLOCK_M, PLANE, Town, buildings, rectangles
from quakefire.core.spatial.shapes import Shapes


def stations(town: Town) -> Table:
    """One on a street corner in each district, with that district's engines."""
    corners = np.array([[2, 12], [6, 8], [10, 6]]) * BLOCK_M
    columns = {"name": ["West", "Central", "East"], "engines": np.array([1, 2, 1])}
    return Table.of("stations", columns, Shapes.points(PLANE.degrees(corners)))


def ignitions(town: Town) -> Table:
    """Three fires, of which one starts after half an hour."""
    centres = (town.low + town.high) / 2
    spots = np.array([[0.12, 0.25], [0.33, 0.52], [0.6, 0.8]]) * town.size_m
    rows = [np.argmin(np.hypot(*(centres - spot).T)) for spot in spots]
    columns = {"t_ign_min": np.array([0.0, 0.0, 30.0])}
    return Table.of("ignitions", columns, Shapes.points(PLANE.degrees(centres[rows])))


def dispatch_log(town: Town) -> str:
    """The calls of the first half hour as CSV, with a row for each unit and one call that is no fire."""
    homes = buildings(town)
    lonlat = PLANE.degrees((town.low + town.high) / 2)
    picked = town.random(27).choice(len(homes), 4, replace=False)
    calls = [(0, 4, "Structure Fire", "E1"), (0, 4, "Structure Fire", "E2"), (1, 9, "Medical Aid", "M1")]
    calls += [(2, 16, "Structure Fire", "E3"), (3, 28, "Structure Fire", "E4")]
    lines = ["incident_number,t_min,call_type,unit,address,longitude,latitude,origin"]
    for call, minute, kind, unit in calls:
        (lon, lat), address = lonlat[picked[call]], homes["address"][picked[call]]
        lines.append(
            f"D-{101 + call},{minute},{kind},{unit},{address},{lon:.6f},{lat:.6f},made up at the demo town"
        )
    return "\n".join(lines) + "\n"


def barriers(town: Town) -> Table:
    """A creek along part of one avenue."""
    low, high = np.array([[3, 1]]) * BLOCK_M, np.array([[3, 5]]) * BLOCK_M
    return Table.of("barriers", {"name": ["Creek"]}, rectangles(low - [6, 0], high + np.array([6, 0])))


def winds(town: Town) -> Table:
    """Four winds with their chances."""
    columns = {
        "speed_ms": np.array([0.0, 5, 10, 18]),
        "wind_from": np.array([0.0, 270, 290, 45]),
        "chance": np.array([0.2, 0.5, 0.25, 0.05]),
    }
    return Table.of("winds", columns)
