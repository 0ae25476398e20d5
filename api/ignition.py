"""The main job, its steps, and the Hazus rate."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from quakefire.api.calls import Call, Reported, job
from quakefire.api.shakemaps import read_shaking
from quakefire.core.inputs.shaking import ShakingSources
from quakefire.core.jobs.ignition import hazus, risk
from quakefire.core.jobs.ignition.settings import (
    BuildingSettings,
    IgnitionSettings,
    InventorySettings,
    TractSettings,
)
from quakefire.core.report.ignition import ignition_report

# Release 0.1.0 let each step take the keywords of the others.
_OF_OTHER_STEPS = (
    IgnitionSettings.declared().keys() - ShakingSources.declared() - {"area", "buildings", "tract_table"}
)


@dataclass(frozen=True)
class IgnitionResult(Reported):
    tracts: Any = field(repr=False)
    buildings: Any = field(repr=False)  # None where none were given
    expected_ignitions: float


@job(IgnitionSettings, "tracts", "shakemap", "buildings")
def ignition_risk(settings: IgnitionSettings, call: Call) -> IgnitionResult:
    """The chance of a fire in every tract and building, and the fires to expect."""
    found = risk.ignition_risk(settings, read_shaking(settings, call.notices), call.notices)
    tracts = call.added("tracts", found.tracts.columns(), found.tracts.rows)
    buildings = found.buildings and call.added("buildings", found.buildings)
    return IgnitionResult(
        list(call.notices), lambda: ignition_report(found), tracts, buildings, found.expected
    )


@job(InventorySettings, "tracts", "buildings", ignored=_OF_OTHER_STEPS)
def tract_inventory(settings: InventorySettings, call: Call) -> Any:
    """The tracts with their density, floor area and building counts."""
    tracts = risk.tract_inventory(settings, call.notices)
    return call.added("tracts", tracts.columns(), tracts.rows)


@job(TractSettings, "tracts", "shakemap", ignored=_OF_OTHER_STEPS)
def tract_ignition(settings: TractSettings, call: Call) -> Any:
    """The tracts of `areal_mean` and `tract_inventory`, with their probabilities and expected fires."""
    shaking = read_shaking(settings, call.notices)
    return call.added("tracts", risk.tract_ignition(settings, shaking, call.notices).columns())


@job(BuildingSettings, "buildings", "tracts", ignored=_OF_OTHER_STEPS)
def building_ignition(settings: BuildingSettings, call: Call) -> Any:
    """The buildings with their probabilities, from tracts that are a result."""
    return call.added("buildings", risk.building_ignition(settings, call.notices))


@job(hazus.HazusSettings, "tracts")
def hazus_ignition(settings: hazus.HazusSettings, call: Call) -> Any:
    """The tracts of a result, with `hz_ign`."""
    return call.added("tracts", hazus.hazus_ignition(settings, call.notices))
