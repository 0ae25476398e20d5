"""A made-up fault, hazard curve and record of past earthquakes."""

from __future__ import annotations

import numpy as np

from quakefire.core.base.table import Table, objects
from quakefire.core.features.demo.town import PLANE, Town, tracts
from quakefire.core.spatial.shapes import LINE, Shapes


def fault(town: Town) -> Table:
    """About 40 km long, passing 2 km south-west of the town."""
    trace = np.array([[-14_000.0, 14_500], [-1_500, -1_200], [9_500, -17_500]])
    return Table.of("fault", {"name": ["Demo fault"]}, PLANE.unproject(Shapes.simple([trace], LINE)))


def hazard_curve(town: Town) -> Table:
    """The annual rate at which each PGA is exceeded."""
    pga = np.array([0.02, 0.05, 0.1, 0.2, 0.3, 0.45, 0.65, 1.0, 1.5, 2.2])
    rate = np.array([0.2, 0.07, 0.028, 9e-3, 4.2e-3, 1.6e-3, 5.5e-4, 1.2e-4, 2e-5, 3e-6])
    return Table.of("hazard_curve", {"pga_g": pga, "annual_rate": rate})


def fire_history(town: Town) -> Table:
    """The town's tracts in each of 80 earthquakes, with the fires that each had."""
    rng, layer, earthquakes = town.random(40), tracts(town), 80
    tract = np.tile(np.arange(len(layer)), earthquakes)
    event = np.repeat(np.arange(earthquakes), len(layer))
    pga = np.round(rng.uniform(0.1, 0.6, earthquakes)[event] * rng.uniform(0.8, 1.2, len(tract)), 3)
    density = np.round(layer["population"] / (town.size_m.prod() / len(layer) / 1e6))[tract]
    floor = np.round(np.bincount(town.tract, town.floor_m2) / 92.9)[tract]
    floor = floor * rng.uniform(0.7, 1.3, len(tract)).round(2)
    kind = np.select([town.kind == "MH", np.isin(town.kind, ["W1", "W2"])], [1, 0], 2)
    counts = np.bincount(town.tract * 3 + kind, minlength=3 * len(layer)).reshape(-1, 3)[tract]
    columns = {
        "event": objects(f"Earthquake {number + 1}" for number in event),
        "tract_id": layer["GEOID"][tract],
        "pga_g": pga,
        "pop_km2": density,
        "floor_kft2": floor,
        **dict(zip(("n_w", "n_mh", "n_nc"), counts.T)),
        "fires": rng.poisson(np.logaddexp(0, -6.5 + 7 * pga + 8e-5 * density + 2e-4 * floor)),
    }
    return Table.of("fire_history", columns)


def events(town: Town) -> Table:
    """Forty towns, each in one earthquake."""
    rng = town.random(41)
    pga, floor = rng.uniform(0.1, 0.7, 40).round(2), np.exp(rng.uniform(1.5, 6.5, 40)).round(1)
    fires = rng.poisson(rng.gamma(3, 0.4 * pga * floor**0.95 / 3))
    return Table.of("events", {"pga_g": pga, "floor_mmsf": floor, "ignitions": fires})
