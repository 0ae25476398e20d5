"""A city's layers: the demo town, and a real one's."""

from quakefire.algorithms.city.demotown import DemoTown

ALGORITHMS = [DemoTown]
