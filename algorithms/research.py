"""Ignitions per year, prediction limits, the component ranking, and calibration."""

from quakefire.algorithms.base import algorithm_of, groups
from quakefire.core.features.ignition.annual.tools import ANNUAL_IGNITIONS, ANNUAL_LIMITS
from quakefire.core.features.ignition.calibration.tools import CALIBRATE_COUNTS, CALIBRATE_TRACTS
from quakefire.core.features.ignition.limits.tools import FEATURE_LIMITS, IGNITION_LIMITS
from quakefire.core.features.ignition.ranking.tools import COMPONENT_RANKING, RANKING_TABLES

ALGORITHMS = [
    algorithm_of(ANNUAL_IGNITIONS, groups.OTHER_MODELS),
    algorithm_of(ANNUAL_LIMITS, groups.OTHER_MODELS),
    algorithm_of(IGNITION_LIMITS, groups.OTHER_MODELS),
    algorithm_of(FEATURE_LIMITS, groups.OTHER_MODELS),
    algorithm_of(COMPONENT_RANKING, groups.OTHER_MODELS),
    algorithm_of(RANKING_TABLES, groups.OTHER_MODELS),
    algorithm_of(CALIBRATE_TRACTS, groups.STEPS),
    algorithm_of(CALIBRATE_COUNTS, groups.OTHER_MODELS),
]
