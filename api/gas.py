"""The gas network: pipe damage, supply, collapse, ignition and loss."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from quakefire.api import frames
from quakefire.api.frames import Data
from quakefire.api.records import take_record
from quakefire.api.shaking import take_shaking
from quakefire.core.demo.gas import paper_example
from quakefire.core.jobs.gas import capacity, collapse, damage, ignition, loss, settings, supply
from quakefire.core.jobs.gas.repairs import PGV, Hazard
from quakefire.core.notices import Notice, Notices
from quakefire.core.report.gas_loss import loss_report
from quakefire.core.report.gas_supply import supply_report
from quakefire.core.spatial.grid import Grid
from quakefire.core.spatial.shapes import Shapes
from quakefire.core.table import Columns

__all__ = [
    "GasLossResult",
    "GasSupplyResult",
    "building_collapse",
    "collapse_capacity",
    "gas_damage",
    "gas_example",
    "gas_ignition",
    "gas_loss",
    "gas_plume",
    "gas_supply",
]


@dataclass(frozen=True)
class GasSupplyResult:
    pipes: Any = field(repr=False)
    cut_sets: Any = field(repr=False)
    largest_error: float
    notices: list[Notice] = field(repr=False)
    _supply: supply.Supply = field(repr=False)

    def report(self) -> str:
        """The HTML report."""
        return supply_report(self._supply)


@dataclass(frozen=True)
class GasLossResult:
    regions: Any = field(repr=False)
    curves: Any = field(repr=False)
    ages: Any = field(repr=False)  # None where the pipes have no chances by age
    expected_fires: float
    fire_loss: float
    total_loss: float
    notices: list[Notice] = field(repr=False)
    _loss: loss.Loss = field(repr=False)

    def report(self) -> str:
        """The HTML report."""
        return loss_report(self._loss)


def gas_damage(
    pipes: Data,
    shakemap: Any = None,
    *,
    susceptibility: Data | None = None,
    age_table: Data | None = None,
    materials: Data | None = None,
    pgv_raster: Grid | None = None,
    **options: Any,
) -> Any:
    """The pipes with their chances of a break and of a leak."""
    notices = frames.new_notices()
    mapped = shakemap is not None and not (pgv_raster or options.get("pgv_field"))
    hazard = Hazard(
        take_shaking(shakemap, options, notices, [PGV] if mapped else []),
        (pgv_raster, "") if pgv_raster else None,
        frames.optional_table(susceptibility, "susceptibility", notices),
    )
    layer = frames.read(pipes, "pipes", notices)
    columns = damage.pipe_damage(
        layer.table,
        hazard,
        settings.DamageSettings(**options),
        notices,
        frames.optional_table(materials, "materials", notices, points=False),
        frames.optional_table(age_table, "age_table", notices, points=False),
    )
    return layer.with_columns(columns, notices)


def gas_supply(pipes: Data, sources: Data, **options: Any) -> GasSupplyResult:
    """The chance that neither end of each pipe is fed, and the minimal cut sets."""
    notices = frames.new_notices()
    layer, fed = frames.read(pipes, "pipes", notices, points=False), frames.read(sources, "sources", notices)
    result = supply.gas_supply(layer.table, fed.table, settings.SupplySettings(**options), notices)
    return GasSupplyResult(
        layer.with_columns(result.columns, notices),
        frames.new_frame(result.cut_sets or {}),
        result.largest_error,
        list(notices),
        result,
    )


def collapse_capacity(types: Data, record: Any, **options: Any) -> Any:
    """The building types with the PGA at which each collapses under the record."""
    notices = frames.new_notices()
    of_record = {name: options.pop(name) for name in list(options) if name.startswith("record_")}
    layer, motion = (
        frames.read(types, "types", notices, points=False),
        take_record(record, notices, **of_record),
    )
    columns = capacity.collapse_capacity(layer.table, motion, settings.CapacitySettings(**options), notices)
    return layer.with_columns(columns, notices)


def building_collapse(
    buildings: Data, shakemap: Any = None, *, fragility: Data | None = None, **options: Any
) -> Any:
    """The buildings with their chance of collapse."""
    notices = frames.new_notices()
    shaking, layer = take_shaking(shakemap, options, notices), frames.read(buildings, "buildings", notices)
    table = frames.optional_table(fragility, "fragility", notices, points=False)
    columns = collapse.building_collapse(
        layer.table, shaking, settings.CollapseSettings(**options), notices, table
    )
    return layer.with_columns(columns, notices)


def gas_ignition(**options: Any) -> Any:
    """The chance of ignition by time. `attrs` holds `nu_used` and `median_time`."""
    notices = frames.new_notices()
    times = ignition.ignition_times(settings.IgnitionTimeSettings(**options), notices)
    frame = _new(times.columns, None, notices)
    frame.attrs.update(nu_used=times.nu, median_time=times.median_min)
    return frame


def gas_plume(releases: Data, **options: Any) -> Any:
    """The flammable ground round each release, by time."""
    notices = frames.new_notices()
    table = frames.read(releases, "releases", notices).table
    return _new(*ignition.plume_footprints(table, settings.PlumeSettings(**options), notices), notices)


def gas_loss(
    pipes: Data,
    buildings: Data | None = None,
    regions: Data | None = None,
    *,
    growth: Data | None = None,
    **options: Any,
) -> GasLossResult:
    """Each region's losses and dispatch rank, and their curves over time and pipe age."""
    notices = frames.new_notices()
    polygons = None if regions is None else frames.read(regions, "regions", notices)
    result = loss.gas_loss(
        frames.read(pipes, "pipes", notices).table,
        settings.LossSettings(**options),
        notices,
        frames.optional_table(buildings, "buildings", notices),
        polygons.table if polygons else None,
        frames.optional_table(growth, "growth", notices, points=False),
    )
    return GasLossResult(
        polygons.with_columns(result.columns, notices)
        if polygons
        else _new(result.columns, result.regions.shapes, notices),
        frames.new_frame(result.curves),
        frames.new_frame(result.by_age) if result.by_age else None,
        result.total("exp_fires"),
        result.total("loss_fire"),
        result.total("loss_total"),
        list(notices),
        result,
    )


def gas_example() -> tuple[Any, ...]:
    """The pipes, the source and the table by age of the 2016 paper's example."""
    return tuple(frames.new_frame({name: t[name] for name in t.fields}, t.shapes) for t in paper_example())


def _new(columns: Columns, shapes: Shapes | None, notices: Notices) -> Any:
    frame = frames.new_frame(columns, shapes)
    frame.attrs["notices"] = [str(notice) for notice in notices]
    return frame
