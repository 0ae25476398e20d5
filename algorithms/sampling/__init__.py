"""Many runs of one earthquake's ignitions."""

from quakefire.algorithms.sampling.simulateignitions import SimulateIgnitions

ALGORITHMS = [SimulateIgnitions]
