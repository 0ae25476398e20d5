"""Fire doors and story drift."""

from quakefire.api.tools import publish, result_class
from quakefire.core.features.doors import tools

DoorRiskResult = result_class("DoorRiskResult", tools.FIRE_DOOR_RISK)
StoreyDriftResult = result_class("StoreyDriftResult", tools.STOREY_DRIFT)
DoorFragilityResult = result_class("DoorFragilityResult", tools.DOOR_FRAGILITY)

fire_door_risk = publish(
    "fire_door_risk", tools.FIRE_DOOR_RISK, "buildings", "shakemap", returns=DoorRiskResult
)
screening_drift = publish("screening_drift", tools.SCREENING_DRIFT, "buildings", "shakemap")
storey_drift = publish(
    "storey_drift",
    tools.STOREY_DRIFT,
    "record",
    "record_2",
    returns=StoreyDriftResult,
    note="A record is a path, or an array with its unit and time step.",
)
door_fragility = publish("door_fragility", tools.DOOR_FRAGILITY, "inspections", returns=DoorFragilityResult)
