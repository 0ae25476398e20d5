"""Water for firefighting."""

from quakefire.algorithms.base import algorithm_of, groups
from quakefire.core.features.water import tools

ALGORITHMS = [algorithm_of(tools.WATER_SUPPLY, groups.SPREAD)]
