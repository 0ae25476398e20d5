"""The separate tools, run in turn on one city for one earthquake."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime, timezone
from pathlib import Path
from typing import Any

from quakefire.core.base import units
from quakefire.core.base.errors import InputError
from quakefire.core.base.table import Columns, Table
from quakefire.core.base.tool import Context
from quakefire.core.features.ignition.risk import IgnitionRisk, ignition_risk
from quakefire.core.features.ignition.settings import IgnitionSettings
from quakefire.core.features.ignition.update import Update, UpdateSettings, update_forecast
from quakefire.core.features.response.situation.city import CityFile, step_settings
from quakefire.core.features.response.situation.settings import RUNS, ReportChoices
from quakefire.core.features.spread.simulation.city import prepare_city
from quakefire.core.features.spread.simulation.job import simulate
from quakefire.core.features.spread.simulation.result import Simulation
from quakefire.core.features.spread.simulation.settings import SimulationSettings
from quakefire.core.features.water.result import WaterSupply
from quakefire.core.features.water.settings import WaterSettings
from quakefire.core.features.water.supply import water_supply
from quakefire.core.inputs.fires import FireLogFields, ReportedFires, read_fires
from quakefire.core.inputs.shaking.model import PGA, ShakeMap
from quakefire.core.inputs.shaking.reader import Shaking, ShakingSources
from quakefire.core.inputs.shaking.sources import read_shakemap_file
from quakefire.core.models.start_times import LAST_MINUTE

PGV = "pgv_cms"


@dataclass(frozen=True)
class Chain:
    """The results of the separate tools. A step that the inputs do not allow is None."""

    city: CityFile
    values: Mapping[str, Any]  # what the tools were given, by parameter name
    shakemap: ShakeMap
    risk: IgnitionRisk
    elapsed_min: float | None
    log: ReportedFires | None
    counted: int | None  # None where neither a log nor a count was given
    update: Update | None
    water: WaterSupply | None  # needs buildings, and a map with PGV
    simulation: Simulation | None  # needs buildings and stations

    @property
    def choices(self) -> ReportChoices:
        """The settings that belong to the report itself."""
        return step_settings(ReportChoices, self.values)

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
    shaking = _shaking(city, shakemap, values, context)
    assert shaking.shakemap is not None  # noqa: S101
    risk = _forecast(city, shaking, values, context.part(0, 0.2))
    elapsed, log, counted = _reports(values, risk, context)
    update = None
    # A forecast of no fires at all cannot be scaled, but the fires that were reported still burn.
    if counted is not None and risk.forecast().mean:
        settings = step_settings(UpdateSettings, values, tracts=risk.tracts.table, elapsed=elapsed, places=None, roads=None)
        update = update_forecast(settings, context.notices, fires=log)
    chain = Chain(city, values, shaking.shakemap, risk, elapsed, log, counted, update, None, None)
    if risk.buildings is None:
        return chain
    buildings = values["BUILDINGS"].with_columns(risk.buildings)
    if PGV in shaking.shakemap.surfaces:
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
    simulation = simulate(prepared, simulated, context.notices, progress, extra_engines=extra_engines, curve=curve)
    return replace(chain, simulation=simulation)


def _shaking(city: CityFile, shakemap: str | Path | ShakeMap, values: Mapping[str, Any], context: Context) -> Shaking:
    sources = step_settings(ShakingSources, values)
    unit = units.PGA_UNITS[sources.pga_unit]

    def read(path: Path) -> ShakeMap:
        try:
            return read_shakemap_file(path, context, [PGV], unit)
        except InputError as error:
            without_pgv = read_shakemap_file(path, context, [], unit)
            context.notices.info(f"The water is left out, because it needs PGV. {error.marked}")
            return without_pgv

    if not isinstance(shakemap, ShakeMap):
        path = Path(shakemap)
        # A watcher downloads a revised map under the same name.
        stamp = (path.stat().st_mtime_ns, path.stat().st_size) if path.is_file() else None
        shakemap = city.shared(("shaking", path, stamp, unit), lambda: read(path))
    return Shaking(shakemap, None, unit, sources.pga_scale)


def _forecast(city: CityFile, shaking: Shaking, values: Mapping[str, Any], context: Context) -> IgnitionRisk:
    settings, whole = step_settings(IgnitionSettings, values), shaking.shakemap
    assert whole is not None  # noqa: S101
    only_pga = replace(shaking, shakemap=replace(whole, surfaces={PGA: whole.surfaces[PGA]}))
    return city.shared(
        ("forecast", id(whole.surfaces[PGA]), whole.facts, settings),
        lambda: ignition_risk(settings, only_pga, context.notices, context.progress),
    )


def _reports(
    values: Mapping[str, Any], risk: IgnitionRisk, context: Context
) -> tuple[float | None, ReportedFires | None, int | None]:
    """Returns the minutes since the earthquake, the fires of the log, and the number of fires reported."""
    elapsed, table, reported = (values.get(name) for name in ("ELAPSED", "FIRES", "REPORTED"))
    if table is None and reported is None:
        return elapsed, None, None
    if table is not None and reported is not None:
        raise InputError("Give the fires so far in just one of `FIRES` and `REPORTED`.")
    settings = step_settings(FireLogFields, values)
    if elapsed is None:
        elapsed = _minutes_until_now(event_time(values, risk))
    if table is None:
        return elapsed, None, int(reported)
    log = read_fires(table, settings, context.notices, event_time=risk.earthquake.time or None, until_min=elapsed)
    return elapsed, log, len(log)


def _minutes_until_now(began: datetime | None) -> float:
    minutes = None if began is None else (datetime.now(timezone.utc) - began).total_seconds() / 60
    if minutes is None or not 0 < minutes <= LAST_MINUTE:
        why = "its time is not known" if minutes is None else "it did not happen in the last ten days"
        raise InputError(f"Give the minutes since the earthquake in `ELAPSED`. They cannot be worked out, as {why}.")
    return float(max(round(minutes), 1))


def _water(chain: Chain, buildings: Table, shaking: Shaking, context: Context) -> WaterSupply:
    settings = step_settings(WaterSettings, chain.values, buildings=buildings)
    if settings.magnitude is None and "Magnitude" not in chain.shakemap.facts:
        settings = replace(settings, susceptibility=None)
    # The buildings are a new table on every call, so the forecast stands for them.
    key = ("water", id(chain.risk), replace(settings, buildings=chain.values["BUILDINGS"]))
    return chain.city.shared(key, lambda: water_supply(settings, shaking, context.notices, context.progress))


def _simulation_settings(chain: Chain) -> SimulationSettings:
    settings = step_settings(
        SimulationSettings,
        {"RUNS": RUNS, **chain.values},
        buildings=chain.values["BUILDINGS"].with_columns(chain.building_columns()),
        tracts=None,
        tract_id=None,
        population=None,
        roads=chain.values.get("ROADS") if chain.choices.drive_on_streets else None,
        known_fires=chain.values.get("FIRES"),
        elapsed=None if chain.counted is None else chain.elapsed_min,
        unfought=False,
    )
    if chain.counted is None and chain.elapsed_min:
        # No report is not a report of no fires, so the forecast stands. But aid that is asked for now comes later.
        return replace(settings, aid_minutes=min(settings.aid_minutes + chain.elapsed_min, LAST_MINUTE))
    return settings
