"""The separate tools, run in turn on one city for one earthquake."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime, timezone
from pathlib import Path
from typing import Any

import numpy as np

from quakefire.core.base import units
from quakefire.core.base.errors import InputError
from quakefire.core.base.table import Columns, Table
from quakefire.core.base.tool import Context
from quakefire.core.base.units import Unit
from quakefire.core.features.ignition.risk import IgnitionRisk, ignition_risk
from quakefire.core.features.ignition.settings import IgnitionSettings
from quakefire.core.features.ignition.update import Update, UpdateSettings, update_forecast
from quakefire.core.features.response.situation.city import CityFile, step_settings
from quakefire.core.features.response.situation.settings import ReportChoices
from quakefire.core.features.spread.simulation.city import prepare_city
from quakefire.core.features.spread.simulation.job import simulate
from quakefire.core.features.spread.simulation.result import Simulation
from quakefire.core.features.spread.simulation.settings import SimulationSettings
from quakefire.core.features.water.result import WaterSupply
from quakefire.core.features.water.settings import WaterSettings
from quakefire.core.features.water.supply import water_supply
from quakefire.core.inputs import clock
from quakefire.core.inputs.call_times import event_seconds
from quakefire.core.inputs.fires import FireLogFields, ReportedFires, read_fires
from quakefire.core.inputs.shaking.model import PGA, ShakeMap
from quakefire.core.inputs.shaking.reader import Shaking, ShakingSources
from quakefire.core.inputs.shaking.sources import read_shakemap_file
from quakefire.core.models.start_times import LAST_MINUTE
from quakefire.core.spatial import overlay

PGV = "pgv_cms"
# The time of a simulation goes by its fires in all runs, and a report is needed within seconds.
_SIMULATED_FIRES, _USUAL_RUNS = 12_000, (1000, 500, 200, 100)


@dataclass(frozen=True)
class Chain:
    """The results of the separate tools. A step that the inputs do not allow is None."""

    city: CityFile
    values: Mapping[str, Any]  # what the tools were given, by parameter name
    shakemap: ShakeMap
    began: datetime | None  # the earthquake's time, on the city's clocks
    risk: IgnitionRisk
    elapsed_min: float | None
    log: ReportedFires | None = None
    counted: int | None = None  # None where neither a log nor a count was given
    update: Update | None = None
    water: WaterSupply | None = None  # needs buildings, and a map with PGV
    simulation: Simulation | None = None  # needs buildings and stations

    @property
    def choices(self) -> ReportChoices:
        """The settings that belong to the report itself."""
        return step_settings(ReportChoices, self.values)

    def fires_in_city(self) -> np.ndarray:
        """Returns the rows of `log` that count: those in a tract with a forecast, and those without a place."""
        if self.log is None:
            return np.zeros(0, int)
        tracts = self.risk.tracts
        known = np.flatnonzero(~np.isnan(tracts.total(tracts.values("exp_ign"))))
        return np.flatnonzero(
            ~self.log.placed | (overlay.locate(self.log.lonlat, tracts.outlines(known)) >= 0)
        )

    def building_columns(self) -> Columns:
        """Returns the fields that the steps add to the buildings, which are none without buildings."""
        water = self.water.columns() if self.water else {}
        burned = self.simulation.buildings() if self.simulation else {}
        burned.pop("ns_p_burn", None)
        return {**(self.risk.buildings or {}), **water, **burned}


def run_chain(
    city: CityFile,
    shakemap: str | Path | ShakeMap,
    context: Context,
    choices: Mapping[str, Any] | None = None,
    *,
    extra_engines: int = 0,
    curve: bool = True,
    strongest_wind_ms: float | None = None,
) -> Chain:
    """Returns the forecast, its update by the reported fires, the water and the simulation of one earthquake.

    `choices` are any parameters of those tools, as `CityFile.values` takes them. `extra_engines` and `curve` go to the
    simulation. Later calls on the same city reuse what they can; give the strongest wind of all of them in the first.
    """
    values = city.values(choices)
    sources = step_settings(ShakingSources, values)
    unit = units.PGA_UNITS[sources.pga_unit]
    shakemap = shakemap if isinstance(shakemap, ShakeMap) else _read_map(city, Path(shakemap), unit, context)
    shaking = Shaking(shakemap, None, unit, sources.pga_scale)
    began = _event_time(step_settings(FireLogFields, values), shakemap)
    only_pga = replace(shaking, shakemap=replace(shakemap, surfaces={PGA: shakemap.surfaces[PGA]}))
    forecast = step_settings(IgnitionSettings, values)
    risk = city.shared(
        ("forecast", id(shakemap.surfaces[PGA]), shakemap.facts, forecast),
        lambda: ignition_risk(forecast, only_pga, context.notices, context.part(0, 0.2).progress),
    )
    chain = _with_reports(Chain(city, values, shakemap, began, risk, values.get("ELAPSED")), context)
    if risk.buildings is None:
        return chain
    buildings = values["BUILDINGS"].with_columns(risk.buildings)
    if PGV in shakemap.surfaces:
        chain = replace(chain, water=_water(chain, buildings, shaking, context.part(0.2, 0.3)))
    if "STATIONS" not in values:
        return chain
    simulated = _simulation_settings(chain)
    prepared = city.shared(
        ("neighbors", values["BUILDINGS"]),
        lambda: prepare_city(simulated, context.notices, context.part(0.3, 0.55).progress, strongest_wind_ms),
        lambda earlier: earlier.suits(simulated),
    )
    progress = context.part(0.55, 1).progress
    simulation = simulate(
        prepared, simulated, context.notices, progress, extra_engines=extra_engines, curve=curve
    )
    return replace(chain, simulation=simulation)


def _read_map(city: CityFile, path: Path, unit: Unit | None, context: Context) -> ShakeMap:
    """The map with its PGV, if it has that."""

    def read() -> ShakeMap:
        try:
            return read_shakemap_file(path, context, [PGV], unit)
        except InputError as error:
            without_pgv = read_shakemap_file(path, context, [], unit)
            context.notices.info(f"The water is left out, because it needs PGV. {error.marked}")
            return without_pgv

    # A revised map may be downloaded under the same name.
    stamp = (path.stat().st_mtime_ns, path.stat().st_size) if path.is_file() else None
    return city.shared(("shaking", path, stamp, unit), read)


def _event_time(log_settings: FireLogFields, shakemap: ShakeMap) -> datetime | None:
    """The earthquake's time on the city's clocks: the one given, or else the ShakeMap's."""
    zone = clock.read_zone(log_settings.time_zone)
    seconds = event_seconds(log_settings.event_time, shakemap.facts.get("Event time"), zone)
    return None if math.isnan(seconds) else clock.local_time(seconds, zone)


def _with_reports(chain: Chain, context: Context) -> Chain:
    """The chain with the fires that were reported, and the forecast that they update."""
    table, counted = chain.values.get("FIRES"), chain.values.get("REPORTED")
    if table is None and counted is None:
        return chain
    elapsed = _minutes_until_now(chain.began) if chain.elapsed_min is None else chain.elapsed_min
    settings = step_settings(
        UpdateSettings, chain.values, tracts=chain.risk.tracts.table, elapsed=elapsed, places=None, roads=None
    )
    log = update = None
    if table is not None:
        log_settings = step_settings(FireLogFields, chain.values)
        event_time = chain.shakemap.facts.get("Event time")
        log = read_fires(table, log_settings, context.notices, event_time=event_time, until_min=elapsed)
    chain = replace(chain, elapsed_min=elapsed, log=log)
    counted = settings.reported if log is None else len(chain.fires_in_city())
    # A forecast of no fires at all cannot be scaled, but the fires that were reported still burn.
    if chain.risk.forecast().mean:
        update = update_forecast(settings, context.notices, log)
    return replace(chain, counted=counted, update=update)


def _minutes_until_now(began: datetime | None) -> float:
    minutes = None if began is None else (datetime.now(timezone.utc) - began).total_seconds() / 60
    if minutes is None or not 0 < minutes <= LAST_MINUTE:
        why = "its time is not known" if minutes is None else "it did not happen in the last ten days"
        raise InputError(
            f"Give the minutes since the earthquake in `ELAPSED`. They cannot be worked out, as {why}."
        )
    return float(max(round(minutes), 1))


def _water(chain: Chain, buildings: Table, shaking: Shaking, context: Context) -> WaterSupply:
    settings = step_settings(WaterSettings, chain.values, buildings=buildings)
    if settings.magnitude is None and "Magnitude" not in chain.shakemap.facts:
        settings = replace(settings, susceptibility=None)
    # The buildings are a new table on every call, so the forecast stands for them.
    key = ("water", id(chain.risk), replace(settings, buildings=chain.values["BUILDINGS"]))
    return chain.city.shared(key, lambda: water_supply(settings, shaking, context.notices, context.progress))


def _usual_runs(chain: Chain) -> int:
    fires = max(chain.risk.forecast().mean, chain.counted or 0)
    return next((runs for runs in _USUAL_RUNS if runs * fires <= _SIMULATED_FIRES), _USUAL_RUNS[-1])


def _simulation_settings(chain: Chain) -> SimulationSettings:
    settings = step_settings(
        SimulationSettings,
        {"RUNS": _usual_runs(chain), **chain.values},
        buildings=chain.values["BUILDINGS"].with_columns(chain.building_columns()),
        tracts=None,
        tract_id=None,
        population=None,
        roads=chain.values.get("ROADS") if chain.choices.drive_on_streets else None,
        known_fires=chain.values.get("FIRES"),
        elapsed=None if chain.counted is None else chain.elapsed_min,
        event_time=chain.began and chain.began.isoformat(),
        unfought=False,
    )
    if chain.counted is None and chain.elapsed_min:
        # No report is not a report of no fires, so the forecast stands. But aid that is asked for now comes later.
        return replace(settings, aid_minutes=min(settings.aid_minutes + chain.elapsed_min, LAST_MINUTE))
    return settings
