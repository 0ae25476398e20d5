"""Fire spread and suppression."""

from quakefire.algorithms.spread.firefront import FireFront
from quakefire.algorithms.spread.firesimulation import FireSimulation
from quakefire.algorithms.spread.firespread import FireSpread

ALGORITHMS = [FireFront, FireSimulation, FireSpread]
