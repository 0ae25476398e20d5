"""The ignition models, fitted to the user's own fires."""

from quakefire.algorithms.calibration.calibratecounts import CalibrateCounts
from quakefire.algorithms.calibration.calibratetracts import CalibrateTracts

ALGORITHMS = [CalibrateCounts, CalibrateTracts]
