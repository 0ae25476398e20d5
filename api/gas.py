"""The gas network: pipe damage, supply, collapse, ignition and loss."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import partial
from typing import Any

from quakefire.api import frames
from quakefire.api.calls import Call, Reported, job
from quakefire.api.shakemaps import read_shaking
from quakefire.core.features.demo.gas import paper_example
from quakefire.core.features.gas import capacity, collapse, damage, ignition, loss, supply
from quakefire.core.features.gas.loss_report import loss_report
from quakefire.core.features.gas.settings import DamageSettings, LossSettings, SupplySettings
from quakefire.core.features.gas.supply_report import supply_report
from quakefire.core.inputs.records import read_record


@dataclass(frozen=True)
class GasSupplyResult(Reported):
    pipes: Any = field(repr=False)
    cut_sets: Any = field(repr=False)
    largest_error: float


@dataclass(frozen=True)
class GasLossResult(Reported):
    regions: Any = field(repr=False)
    curves: Any = field(repr=False)
    ages: Any = field(repr=False)  # None where the pipes have no chances by age
    expected_fires: float
    fire_loss: float
    total_loss: float
    eventual_fires: float = float("nan")  # with unlimited time


@job(DamageSettings, "pipes", "shakemap")
def gas_damage(settings: DamageSettings, call: Call) -> Any:
    """The pipes with their chances of a break and of a leak."""
    shaking = read_shaking(settings, call.notices, settings.measures())
    return call.added("pipes", damage.pipe_damage(settings, shaking, call.notices))


@job(SupplySettings, "pipes", "sources")
def gas_supply(settings: SupplySettings, call: Call) -> GasSupplyResult:
    """The chance that neither end of each pipe is fed, and the minimal cut sets."""
    found = supply.gas_supply(settings, call.notices)
    pipes, sets = call.added("pipes", found.columns), call.new(found.cut_sets or {})
    return GasSupplyResult(list(call.notices), lambda: supply_report(found), pipes, sets, found.largest_error)


@job(capacity.CapacitySettings, "types", "record")
def collapse_capacity(settings: capacity.CapacitySettings, call: Call) -> Any:
    """The building types with the PGA at which each collapses under the record."""
    record = read_record(settings, call.notices)
    return call.added("types", capacity.collapse_capacity(settings, record, call.notices))


@job(collapse.CollapseSettings, "buildings", "shakemap")
def building_collapse(settings: collapse.CollapseSettings, call: Call) -> Any:
    """The buildings with their chance of collapse."""
    shaking = collapse.shaking_with_sigma(
        partial(read_shaking, settings, call.notices), settings, call.notices
    )
    return call.added("buildings", collapse.building_collapse(settings, shaking, call.notices)[0])


@job(ignition.IgnitionTimeSettings)
def gas_ignition(settings: ignition.IgnitionTimeSettings, call: Call) -> Any:
    """The chance of ignition by time. `attrs` holds `nu_used` and `median_time`."""
    times = ignition.ignition_times(settings, call.notices)
    frame = call.new(times.columns)
    frame.attrs.update(nu_used=times.nu, median_time=times.median_min)
    return frame


@job(ignition.PlumeSettings, "releases")
def gas_plume(settings: ignition.PlumeSettings, call: Call) -> Any:
    """The flammable ground round each release, by time."""
    return call.new(*ignition.plume_footprints(settings, call.notices))


@job(LossSettings, "pipes", "buildings", "regions")
def gas_loss(settings: LossSettings, call: Call) -> GasLossResult:
    """Each region's losses and dispatch rank, and their curves over time and pipe age."""
    found = loss.gas_loss(settings, call.notices)
    regions = (
        call.added("regions", found.columns)
        if settings.regions
        else call.new(found.columns, found.regions.shapes)
    )
    tables = (regions, call.new(found.curves), found.by_age and call.new(found.by_age))
    fires, fire, total = map(found.total, ("exp_fires", "loss_fire", "loss_total"))
    return GasLossResult(
        list(call.notices), lambda: loss_report(found), *tables, fires, fire, total, found.eventual_fires()
    )


def gas_example() -> tuple[Any, ...]:
    """The pipes, the source and the table by age of the 2016 paper's example."""
    return tuple(frames.new_frame({name: t[name] for name in t.fields}, t.shapes) for t in paper_example())
