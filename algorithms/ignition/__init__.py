"""Where fires start and how many, by tract and building."""

from quakefire.algorithms.ignition.buildingignition import BuildingIgnition
from quakefire.algorithms.ignition.hazusignition import HazusIgnition
from quakefire.algorithms.ignition.ignitionrisk import IgnitionRisk
from quakefire.algorithms.ignition.tractignition import TractIgnition
from quakefire.algorithms.ignition.tractinventory import TractInventory
from quakefire.algorithms.ignition.writeback import WriteBack

ALGORITHMS = [BuildingIgnition, HazusIgnition, IgnitionRisk, TractIgnition, TractInventory, WriteBack]
