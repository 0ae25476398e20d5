"""The simulation of fires and firefighting."""

from quakefire.api.tools import publish, result_class
from quakefire.core.features.spread.simulation.tools import FIRE_SIMULATION

SimulationResult = result_class("SimulationResult", FIRE_SIMULATION)

fire_simulation = publish(
    "fire_simulation", FIRE_SIMULATION, "buildings", "stations", returns=SimulationResult
)
