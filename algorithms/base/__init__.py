"""What every algorithm is built from."""

from quakefire.algorithms.base import groups
from quakefire.algorithms.base.algorithm import Algorithm
from quakefire.algorithms.base.parameters import LINES, POINTS, POLYGONS, TABLES, Outputs
from quakefire.algorithms.base.run import Run
from quakefire.algorithms.base.tool import ToolAlgorithm, algorithm_of
from quakefire.core.base.tool import Help

__all__ = [
    "LINES",
    "POINTS",
    "POLYGONS",
    "TABLES",
    "Algorithm",
    "Help",
    "Outputs",
    "Run",
    "ToolAlgorithm",
    "algorithm_of",
    "groups",
]
