"""Fire doors and story drift."""

from quakefire.algorithms.base import algorithm_of, groups
from quakefire.core.features.doors import tools
from quakefire.layers import door_styles

ALGORITHMS = [
    algorithm_of(
        tools.FIRE_DOOR_RISK,
        groups.DOORS,
        styles={
            "OUTPUT": lambda risk: door_styles.risk_map(risk.visits.ranked_by),
            "OUTPUT_LIST": lambda risk: door_styles.numbered,
        },
    ),
    algorithm_of(tools.SCREENING_DRIFT, groups.DOORS),
    algorithm_of(tools.STOREY_DRIFT, groups.DOORS),
    algorithm_of(tools.DOOR_FRAGILITY, groups.DOORS),
]
