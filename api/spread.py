"""Fire spread and suppression."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from quakefire.api import frames
from quakefire.api.frames import Data
from quakefire.core.jobs.spread import arrival, fronts, simulation
from quakefire.core.jobs.spread.settings import FrontSettings, SimulationSettings, SpreadSettings
from quakefire.core.notices import Notice
from quakefire.core.report.spread import simulation_report

__all__ = ["FrontResult", "SimulationResult", "SpreadResult", "fire_front", "fire_simulation", "fire_spread"]


@dataclass(frozen=True)
class SpreadResult:
    buildings: Any = field(repr=False)
    burned: int
    notices: list[Notice] = field(repr=False)
    _spread: arrival.Spread = field(repr=False)

    def perimeters(self) -> Any:
        """The burned ground at each time step, in EPSG:4326."""
        return frames.new_frame(*self._spread.perimeters())


@dataclass(frozen=True)
class FrontResult:
    perimeters: Any = field(repr=False)  # in EPSG:4326
    curve: Any = field(repr=False)
    burned_area: float
    notices: list[Notice] = field(repr=False)


@dataclass(frozen=True)
class SimulationResult:
    """The numbers are those of the algorithm, with None for unknown."""

    buildings: Any = field(repr=False)
    tracts: Any = field(repr=False)  # None without tracts or tract ids
    curve: Any = field(repr=False)
    runs: Any = field(repr=False)
    assumptions: Any = field(repr=False)
    notices: list[Notice] = field(repr=False)
    _simulation: simulation.Simulation = field(repr=False)
    mean_ignitions: float | None
    mean_burned: float | None
    mean_burned_no_suppression: float | None
    mean_loss: float | None
    mean_loss_no_suppression: float | None
    p_outnumbered: float | None
    p_uncontained: float | None

    def report(self) -> str:
        """The HTML report."""
        return simulation_report(self._simulation)


def fire_spread(
    buildings: Data, ignitions: Data, *, barriers: Data | None = None, **options: Any
) -> SpreadResult:
    """The minute at which fire reaches each building, if nobody fights it."""
    notices = frames.new_notices()
    layer = frames.read(buildings, "buildings", notices)
    spread = arrival.fire_spread(
        layer.table,
        frames.read(ignitions, "ignitions", notices).table,
        SpreadSettings(**options),
        notices,
        frames.optional_table(barriers, "barriers", notices),
    )
    return SpreadResult(layer.with_columns(spread.columns, notices), spread.burned, list(notices), spread)


def fire_front(
    ignitions: Data, *, districts: Data | None = None, barriers: Data | None = None, **options: Any
) -> FrontResult:
    """Perimeters and the burned-area curve, where there are no footprints."""
    notices = frames.new_notices()
    found = fronts.fire_front(
        frames.read(ignitions, "ignitions", notices).table,
        FrontSettings(**options),
        notices,
        frames.optional_table(districts, "districts", notices),
        frames.optional_table(barriers, "barriers", notices),
    )
    perimeters = frames.new_frame(found.perimeters, found.shapes)
    return FrontResult(perimeters, frames.new_frame(found.curve), found.burned_m2, list(notices))


def fire_simulation(
    buildings: Data,
    stations: Data | None = None,
    *,
    roads: Data | None = None,
    barriers: Data | None = None,
    tracts: Data | None = None,
    wind_table: Data | None = None,
    suppression: Data | None = None,
    **options: Any,
) -> SimulationResult:
    """Each building's chance of burning, and the losses with and without suppression."""
    notices = frames.new_notices()
    layer = frames.read(buildings, "buildings", notices)
    zones = None if tracts is None else frames.read(tracts, "tracts", notices, points=False)
    result = simulation.fire_simulation(
        layer.table,
        SimulationSettings(**options),
        notices,
        frames.optional_table(stations, "stations", notices),
        frames.optional_table(roads, "roads", notices),
        frames.optional_table(barriers, "barriers", notices),
        zones.table if zones else None,
        frames.optional_table(wind_table, "wind_table", notices, points=False),
        frames.optional_table(suppression, "suppression", notices, points=False),
    )
    by_tract = result.tracts()
    return SimulationResult(
        layer.with_columns(result.buildings(), notices),
        by_tract and (zones.with_columns(by_tract, notices) if zones else frames.new_frame(by_tract)),
        frames.new_frame(result.curve()),
        frames.new_frame(result.by_run()),
        frames.new_frame(result.assumptions),
        list(notices),
        result,
        **{name.lower(): value for name, value in result.summary().items()},
    )
