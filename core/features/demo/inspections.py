"""A made-up survey of fire doors."""

from __future__ import annotations

import numpy as np

from quakefire.core.base.table import Table
from quakefire.core.features.demo.town import Town

BUILDINGS, FLOORS = 15, 8
LEVEL_DRIFTS = np.array([0.005, 0.008, 0.012, 0.04])  # at which half the doors reach D1 to D4


def door_inspections(town: Town) -> Table:
    """One door a floor, each with a strength of its own."""
    rng = town.random(72)
    building, floor = np.indices((BUILDINGS, FLOORS)).reshape(2, -1)
    drift = (
        rng.uniform(0.004, 0.024, BUILDINGS)[building]
        * (1 - 0.07 * floor)
        * rng.uniform(0.9, 1.1, len(floor))
    )
    levels = np.searchsorted(LEVEL_DRIFTS, drift / rng.lognormal(0, 0.45, len(drift)))
    columns = {
        "building": building + 1,
        "floor": floor + 1,
        "drift_rad": np.round(drift, 4),
        "damage": [f"D{level}" for level in levels],
    }
    return Table.of("door_inspections", columns)
