"""Ignitions per year, prediction limits, the component ranking, and calibration."""

from __future__ import annotations

from typing import Any

from quakefire.api.calls import Call
from quakefire.api.tools import publish, result_class
from quakefire.core.base.outputs import New
from quakefire.core.features.ignition.annual.tools import ANNUAL_IGNITIONS, ANNUAL_LIMITS
from quakefire.core.features.ignition.calibration.tools import CALIBRATE_COUNTS, CALIBRATE_TRACTS
from quakefire.core.features.ignition.limits.tools import FEATURE_LIMITS, IGNITION_LIMITS
from quakefire.core.features.ignition.ranking.tools import COMPONENT_RANKING, RANKING_TABLES

AnnualResult = result_class("AnnualResult", ANNUAL_LIMITS, ANNUAL_IGNITIONS)
LimitsResult = result_class("LimitsResult", IGNITION_LIMITS)
RankingResult = result_class("RankingResult", COMPONENT_RANKING)
CalibrationResult = result_class("CalibrationResult", CALIBRATE_COUNTS, CALIBRATE_TRACTS)


def _frames(tables: dict[str, New], call: Call) -> dict[str, Any]:
    return {name: call.frame(table) for name, table in tables.items()}


annual_ignitions = publish(
    "annual_ignitions", ANNUAL_IGNITIONS, "tracts", "hazard_curve", returns=AnnualResult
)
annual_limits = publish("annual_limits", ANNUAL_LIMITS, "hazard_curve", "floor_mmsf", returns=AnnualResult)
ignition_limits = publish("ignition_limits", IGNITION_LIMITS, "pga", "floor_mmsf", returns=LimitsResult)
feature_limits = publish("feature_limits", FEATURE_LIMITS, "features", "shakemap")
component_ranking = publish(
    "component_ranking", COMPONENT_RANKING, "buildings", "shakemap", returns=RankingResult
)
ranking_tables = publish(
    "ranking_tables",
    RANKING_TABLES,
    returns=_frames,
    note="It returns them by the names of their arguments in `component_ranking`.",
)
calibrate_tracts = publish("calibrate_tracts", CALIBRATE_TRACTS, "tracts", "fires", returns=CalibrationResult)
calibrate_counts = publish("calibrate_counts", CALIBRATE_COUNTS, "events", returns=CalibrationResult)
