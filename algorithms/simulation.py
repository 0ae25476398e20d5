"""The simulation of fires and firefighting."""

from quakefire.algorithms.base import algorithm_of, groups
from quakefire.core.features.spread.simulation.tools import FIRE_SIMULATION

ALGORITHMS = [algorithm_of(FIRE_SIMULATION, groups.DAY)]
