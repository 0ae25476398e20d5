"""Small towns in metres, for the spread jobs."""

import numpy as np

from quakefire.core.base.notices import Notices
from quakefire.core.base.table import Table
from quakefire.core.features.spread.arrival import fire_spread
from quakefire.core.features.spread.potential import fire_potential
from quakefire.core.features.spread.settings import PotentialSettings, SpreadSettings
from quakefire.core.features.spread.simulation.job import fire_simulation
from quakefire.core.features.spread.simulation.settings import SimulationSettings
from quakefire.core.spatial import geometry
from quakefire.core.spatial.geodesy import LocalPlane
from quakefire.core.spatial.outlines import squares
from quakefire.core.spatial.shapes import Shapes

PLANE = LocalPlane(-122.4, 37.8)


def _table(name, shapes, columns):
    whole = {key: [value] * len(shapes) if np.isscalar(value) else value for key, value in columns.items()}
    return Table.of(name, whole, PLANE.unproject(shapes))


def points(xy, name="points", **columns):
    return _table(name, Shapes.points(np.array(xy, float)), columns)


def houses(xy, side=10, **columns):
    xy = np.array(xy, float)
    return _table("houses", squares(xy, np.full(len(xy), side**2.0)), {"construction": "W1", **columns})


def drawn(geometries, name="drawn", **columns):
    return _table(name, geometry.from_shapely(geometries), columns)


def row(count, pitch=15):
    return np.column_stack([np.arange(count) * pitch, np.zeros(count)])


def lattice(half, pitch):
    return (np.indices((2 * half + 1, 2 * half + 1)).reshape(2, -1).T - half) * float(pitch)


def spread(buildings, ignitions=None, barriers=None, notices=None, **settings):
    ignitions = points([[0, 0]]) if ignitions is None else ignitions
    chosen = SpreadSettings(buildings=buildings, ignitions=ignitions, barriers=barriers, **settings)
    return fire_spread(chosen, notices or Notices())


def hamada(*layers, **settings):
    return spread(*layers, spread_model="hamada", **settings)


def arrival(*layers, **settings):
    return hamada(*layers, **settings).columns["t_burn_min"]


def simulate(buildings, stations=None, constants=None, **options):
    own = constants and Table.of("constants", {"name": list(constants), "value": list(constants.values())})
    settings = SimulationSettings(buildings=buildings, stations=stations, suppression=own, **options)
    return fire_simulation(settings, Notices())


def potential(buildings, **settings):
    return fire_potential(PotentialSettings(buildings=buildings, **settings), Notices())


def log(notices):
    return "\n".join(map(str, notices))
