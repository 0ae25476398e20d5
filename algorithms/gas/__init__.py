"""The gas network: pipe damage, supply, collapse, ignition and loss."""

from quakefire.algorithms.gas.buildingcollapse import BuildingCollapse
from quakefire.algorithms.gas.collapsecapacity import CollapseCapacity
from quakefire.algorithms.gas.gasdamage import GasDamage
from quakefire.algorithms.gas.gasexample import GasExample
from quakefire.algorithms.gas.gasignition import GasIgnition
from quakefire.algorithms.gas.gasloss import GasLoss
from quakefire.algorithms.gas.gasplume import GasPlume
from quakefire.algorithms.gas.gassupply import GasSupply

ALGORITHMS = [
    BuildingCollapse,
    CollapseCapacity,
    GasDamage,
    GasExample,
    GasIgnition,
    GasLoss,
    GasPlume,
    GasSupply,
]
