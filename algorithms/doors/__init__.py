"""Fire doors: storey drift, door fragility and the life risk."""

from quakefire.algorithms.doors.doorfragility import DoorFragility
from quakefire.algorithms.doors.firedoorrisk import FireDoorRisk
from quakefire.algorithms.doors.screeningdrift import ScreeningDrift
from quakefire.algorithms.doors.storeydrift import StoreyDrift

ALGORITHMS = [DoorFragility, FireDoorRisk, ScreeningDrift, StoreyDrift]
