"""The main job, its steps, and the Hazus rate."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from quakefire.api.calls import Call, Reported, job
from quakefire.api.shakemaps import read_shaking
from quakefire.core.features.ignition import hazus, revision, risk, update
from quakefire.core.features.ignition.report import ignition_report
from quakefire.core.features.ignition.settings import (
    BuildingSettings,
    IgnitionSettings,
    InventorySettings,
    TractSettings,
)
from quakefire.core.features.ignition.update_report import revision_report, update_report
from quakefire.core.inputs.shaking.reader import ShakingSources

# Release 0.1.0 let each step take the keywords of the others.
_OF_OTHER_STEPS = (
    IgnitionSettings.declared().keys() - ShakingSources.declared() - {"area", "buildings", "tract_table"}
)


@dataclass(frozen=True)
class IgnitionResult(Reported):
    tracts: Any = field(repr=False)
    buildings: Any = field(repr=False)  # None where none were given
    expected_ignitions: float
    p05: int  # the ends of the 90% range
    p95: int


@dataclass(frozen=True)
class UpdatedForecast(Reported):
    tracts: Any = field(repr=False)  # with `exp_more`
    still_to_come: float
    p05: int
    p95: int


@dataclass(frozen=True)
class ComparedRuns(Reported):
    tracts: Any = field(repr=False)  # the later run's, with `exp_change`
    change: float
    expected_before: float
    expected_after: float


@job(IgnitionSettings, "tracts", "shakemap", "buildings")
def ignition_risk(settings: IgnitionSettings, call: Call) -> IgnitionResult:
    """The chance of a fire in every tract and building, and the fires to expect."""
    found = risk.ignition_risk(settings, read_shaking(settings, call.notices), call.notices)
    tracts = call.added("tracts", found.columns, found.tracts.rows)
    buildings = found.buildings and call.added("buildings", found.buildings)
    forecast = found.forecast()
    return IgnitionResult(
        list(call.notices),
        lambda: ignition_report(found),
        tracts,
        buildings,
        found.expected,
        forecast.low,
        forecast.high,
    )


@job(InventorySettings, "tracts", "buildings", ignored=_OF_OTHER_STEPS)
def tract_inventory(settings: InventorySettings, call: Call) -> Any:
    """The tracts with their density, floor area and building counts."""
    inventory = risk.tract_inventory(settings, call.notices)
    tracts = inventory.tracts
    return call.added("tracts", tracts.columns(inventory.fields()), tracts.rows)


@job(TractSettings, "tracts", "shakemap", ignored=_OF_OTHER_STEPS)
def tract_ignition(settings: TractSettings, call: Call) -> Any:
    """The tracts of `areal_mean` and `tract_inventory`, with their probabilities and expected fires."""
    shaking = read_shaking(settings, call.notices)
    return call.added("tracts", risk.tract_ignition(settings, shaking, call.notices).columns)


@job(BuildingSettings, "buildings", "tracts", ignored=_OF_OTHER_STEPS)
def building_ignition(settings: BuildingSettings, call: Call) -> Any:
    """The buildings with their probabilities, from tracts that are a result."""
    return call.added("buildings", risk.building_ignition(settings, call.notices))


@job(update.UpdateSettings, "tracts", "reported", "elapsed")
def update_forecast(settings: update.UpdateSettings, call: Call) -> UpdatedForecast:
    """The fires still to come, from the tracts of a result and the fires reported so far."""
    found = update.update_forecast(settings, call.notices)
    tracts = call.added("tracts", found.columns())
    return UpdatedForecast(
        list(call.notices), lambda: update_report(found), tracts, found.still_to_come, *found.range()
    )


@job(revision.RevisionSettings, "before", "after")
def compare_runs(settings: revision.RevisionSettings, call: Call) -> ComparedRuns:
    """What changed between the tracts of two results."""
    found = revision.compare_runs(settings, call.notices)
    totals = (found.change, found.before.expected, found.after.expected)
    tracts = call.added("after", found.columns())
    return ComparedRuns(list(call.notices), lambda: revision_report(found), tracts, *totals)


@job(hazus.HazusSettings, "tracts")
def hazus_ignition(settings: hazus.HazusSettings, call: Call) -> Any:
    """The tracts of a result, with `hz_ign`."""
    return call.added("tracts", hazus.hazus_ignition(settings, call.notices))
