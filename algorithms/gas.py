"""The gas network: pipe damage, supply, collapse, ignition and loss."""

from quakefire.algorithms.base import algorithm_of, groups
from quakefire.core.features.gas import tools

ALGORITHMS = [
    algorithm_of(tools.GAS_DAMAGE, groups.GAS),
    algorithm_of(tools.GAS_SUPPLY, groups.GAS),
    algorithm_of(tools.COLLAPSE_CAPACITY, groups.GAS),
    algorithm_of(tools.BUILDING_COLLAPSE, groups.GAS),
    algorithm_of(tools.GAS_IGNITION, groups.GAS),
    algorithm_of(tools.GAS_PLUME, groups.GAS),
    algorithm_of(tools.GAS_LOSS, groups.GAS),
    algorithm_of(tools.GAS_EXAMPLE, groups.GAS),
]
