"""Fire doors and storey drift."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import partial
from typing import Any

from quakefire.api.calls import Call, Reported, job
from quakefire.api.shakemaps import read_shaking
from quakefire.core.features.doors import fragility, screening, strengths
from quakefire.core.features.doors.drift_report import drift_report
from quakefire.core.features.doors.fragility_report import fragility_report
from quakefire.core.features.doors.report import door_report
from quakefire.core.features.doors.risk import door_risk
from quakefire.core.features.doors.settings import DoorSettings, ScreeningSettings


@dataclass(frozen=True)
class DoorRiskResult(Reported):
    buildings: Any = field(repr=False)
    inspection_list: Any = field(repr=False)
    floors: Any = field(repr=False)  # empty without a drift table
    expected_casualties: float | None
    worth_visit: int  # the list holds the first `list_length` of them


@dataclass(frozen=True)
class StoreyDriftResult(Reported):
    floors: Any = field(repr=False)  # of the best strength; `fire_door_risk` takes it as `drift_table`
    strengths: Any = field(repr=False)
    profiles: Any = field(repr=False)
    best_base_shear: float
    peak_drift: float
    severe_share: float


@dataclass(frozen=True)
class DoorFragilityResult(Reported):
    curves: Any  # `fire_door_risk` takes it as `fragility`


@job(DoorSettings, "buildings", "shakemap")
def fire_door_risk(settings: DoorSettings, call: Call) -> DoorRiskResult:
    """The life risk from jammed fire doors in every building, and those to inspect first."""
    risk = door_risk(settings, partial(read_shaking, settings, call.notices), call.notices)
    return DoorRiskResult(
        buildings=call.added("buildings", risk.columns),
        inspection_list=call.new(*risk.inspection_list()),
        floors=call.new(risk.by_floor()),
        expected_casualties=risk.expected_casualties,
        worth_visit=risk.visits.count,
        notices=list(call.notices),
        _html=lambda: door_report(risk),
    )


@job(ScreeningSettings, "buildings", "shakemap")
def screening_drift(settings: ScreeningSettings, call: Call) -> Any:
    """The buildings with a screening estimate of their peak storey drift."""
    read = partial(read_shaking, settings, call.notices)
    return call.added("buildings", screening.screening_drift(settings, read, call.notices))


@job(strengths.StrengthSettings, "record", "record_2")
def storey_drift(settings: strengths.StrengthSettings, call: Call) -> StoreyDriftResult:
    """One building's drift by floor. A record is a path, or an array with its unit and step."""
    result = strengths.storey_drift(settings, call.notices)
    return StoreyDriftResult(
        floors=call.new(result.floors()),
        strengths=call.new(result.strengths()),
        profiles=call.new(result.floors(every_strength=True)),
        best_base_shear=float(result.base_shear[result.best]),
        peak_drift=float(result.drift[result.best].max()),
        severe_share=result.severe_share,
        notices=list(call.notices),
        _html=lambda: drift_report(result),
    )


@job(fragility.FragilitySettings, "inspections")
def door_fragility(settings: fragility.FragilitySettings, call: Call) -> DoorFragilityResult:
    """Fragility curves fitted to inspected doors."""
    result = fragility.door_fragility(settings, call.notices)
    return DoorFragilityResult(
        list(call.notices), lambda: fragility_report(result), call.new(result.columns())
    )
