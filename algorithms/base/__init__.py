"""What every algorithm is built from."""

from quakefire.algorithms.base import groups
from quakefire.algorithms.base.algorithm import Algorithm
from quakefire.algorithms.base.run import Run
from quakefire.algorithms.base.tool import ToolAlgorithm, algorithm_of
from quakefire.core.base.tool import Help

__all__ = ["Algorithm", "Help", "Run", "ToolAlgorithm", "algorithm_of", "groups"]
