"""Fire doors and storey drift."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from quakefire.api import frames
from quakefire.api.frames import Data
from quakefire.api.records import take_record
from quakefire.api.shaking import take_shaking
from quakefire.core.jobs.doors import fragility as fragility_job
from quakefire.core.jobs.doors import screening, strengths
from quakefire.core.jobs.doors.risk import door_risk
from quakefire.core.jobs.doors.settings import DoorSettings
from quakefire.core.notices import Notice, Notices
from quakefire.core.report.doors import door_report
from quakefire.core.report.doors_drift import drift_report
from quakefire.core.report.doors_fragility import fragility_report

__all__ = [
    "DoorFragilityResult",
    "DoorRiskResult",
    "StoreyDriftResult",
    "door_fragility",
    "fire_door_risk",
    "screening_drift",
    "storey_drift",
]


@dataclass(frozen=True)
class DoorRiskResult:
    buildings: Any = field(repr=False)
    inspection_list: Any = field(repr=False)
    floors: Any = field(repr=False)  # empty without a drift table
    expected_casualties: float | None
    notices: list[Notice] = field(repr=False)
    report: Callable[[], str] = field(repr=False)  # gives the HTML


@dataclass(frozen=True)
class StoreyDriftResult:
    floors: Any = field(repr=False)  # of the best strength; `fire_door_risk` takes it as `drift_table`
    strengths: Any = field(repr=False)
    profiles: Any = field(repr=False)
    best_base_shear: float
    peak_drift: float
    severe_share: float
    notices: list[Notice] = field(repr=False)
    report: Callable[[], str] = field(repr=False)


@dataclass(frozen=True)
class DoorFragilityResult:
    curves: Any  # `fire_door_risk` takes it as `fragility`
    notices: list[Notice] = field(repr=False)
    report: Callable[[], str] = field(repr=False)


def fire_door_risk(
    buildings: Data,
    shakemap: Any = None,
    *,
    drift_table: Data | None = None,
    fragility: Data | None = None,
    **options: Any,
) -> DoorRiskResult:
    """The life risk from jammed fire doors in every building, and those to inspect first."""
    notices = frames.new_notices()
    layer = frames.read(buildings, "buildings", notices)
    risk = door_risk(
        layer.table,
        DoorSettings(**options),
        notices,
        _site(shakemap, notices),
        frames.optional_table(drift_table, "drift_table", notices, points=False),
        frames.optional_table(fragility, "fragility", notices, points=False),
    )
    return DoorRiskResult(
        layer.with_columns(risk.columns, notices),
        frames.new_frame(*risk.inspection_list()),
        frames.new_frame(risk.by_floor()),
        risk.expected_casualties,
        list(notices),
        partial(door_report, risk),
    )


def screening_drift(buildings: Data, shakemap: Any = None, **options: Any) -> Any:
    """The buildings with a screening estimate of their peak storey drift."""
    notices, settings = frames.new_notices(), screening.ScreeningSettings(**options)
    layer = frames.read(buildings, "buildings", notices)
    columns = screening.screening_drift(layer.table, _site(shakemap, notices), settings, notices)
    return layer.with_columns(columns, notices)


def storey_drift(
    record: Any,
    record_2: Any = None,
    *,
    storeys: int,
    base_shear: str | float | Sequence[float],
    record_unit: int | str = 0,
    record_step: float | None = None,
    record_column: str | None = None,
    record_2_column: str | None = None,
    **options: Any,
) -> StoreyDriftResult:
    """One building's drift by floor. A record is a path, or an array with its unit and step."""
    notices = frames.new_notices()
    given = [(record, record_column)]
    if record_2 is not None or record_2_column:
        given.append((record if record_2 is None else record_2, record_2_column))
    records = [take_record(one, notices, record_unit, record_step, column) for one, column in given]
    result = strengths.storey_drift(
        records, strengths.StrengthSettings(storeys, base_shear, **options), notices
    )
    return StoreyDriftResult(
        frames.new_frame(result.floors()),
        frames.new_frame(result.strengths()),
        frames.new_frame(result.floors(every_strength=True)),
        float(result.base_shear[result.best]),
        float(result.drift[result.best].max()),
        result.severe_share,
        list(notices),
        partial(drift_report, result),
    )


def door_fragility(inspections: Data, **options: Any) -> DoorFragilityResult:
    """Fragility curves fitted to inspected doors."""
    notices = frames.new_notices()
    table = frames.read(inspections, "inspections", notices, points=False).table
    result = fragility_job.door_fragility(table, fragility_job.FragilitySettings(**options), notices)
    return DoorFragilityResult(
        frames.new_frame(result.columns()), list(notices), partial(fragility_report, result)
    )


def _site(shakemap: Any, notices: Notices) -> screening.Site | None:
    return None if shakemap is None else screening.Site(partial(take_shaking, shakemap, {}, notices))
