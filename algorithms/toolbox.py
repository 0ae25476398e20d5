"""Every algorithm of the toolbox. Each feature's module lists its own, with their groups."""

from quakefire.algorithms import (
    city,
    doors,
    gas,
    ignition,
    research,
    response,
    shaking,
    simulation,
    situation,
    spread,
    watch,
    water,
    writeback,
)
from quakefire.algorithms.base import Algorithm

ALGORITHMS: list[type[Algorithm]] = [
    *city.ALGORITHMS,
    *shaking.ALGORITHMS,
    *ignition.ALGORITHMS,
    *writeback.ALGORITHMS,
    *research.ALGORITHMS,
    *spread.ALGORITHMS,
    *simulation.ALGORITHMS,
    *water.ALGORITHMS,
    *gas.ALGORITHMS,
    *doors.ALGORITHMS,
    *response.ALGORITHMS,
    *situation.ALGORITHMS,
    *watch.ALGORITHMS,
]
