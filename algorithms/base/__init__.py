"""What every algorithm is built from."""

from quakefire.algorithms.base.algorithm import Algorithm, Help
from quakefire.algorithms.base.parameters import LINES, POINTS, POLYGONS, TABLES, Outputs
from quakefire.algorithms.base.run import Run

__all__ = ["LINES", "POINTS", "POLYGONS", "TABLES", "Algorithm", "Help", "Outputs", "Run"]
