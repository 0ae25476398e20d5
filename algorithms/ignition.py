"""Where fires start and how many, by tract and building."""

from quakefire.algorithms.base import algorithm_of, groups
from quakefire.core.features.ignition import tools
from quakefire.core.features.ignition.sampling.tools import SIMULATE_IGNITIONS

ALGORITHMS = [
    algorithm_of(tools.IGNITION_RISK, groups.DAY),
    algorithm_of(tools.UPDATE_FORECAST, groups.DAY),
    algorithm_of(tools.COMPARE_RUNS, groups.PLANNING),
    algorithm_of(tools.TRACT_INVENTORY, groups.STEPS),
    algorithm_of(tools.TRACT_IGNITION, groups.STEPS),
    algorithm_of(tools.BUILDING_IGNITION, groups.STEPS),
    algorithm_of(SIMULATE_IGNITIONS, groups.STEPS),
    algorithm_of(tools.HAZUS_IGNITION, groups.OTHER_MODELS),
]
