"""Reads a city's layers just as the runs do, with no earthquake, and keeps all that the readers noticed."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.flags import Flags
from quakefire.core.base.libraries import spatial
from quakefire.core.base.notices import CRITICAL, ROUTINE, WARNING, Notice, Notices, count
from quakefire.core.base.progress import Progress, portion, silent
from quakefire.core.base.settings import layer, like
from quakefire.core.base.table import Columns, Table, objects
from quakefire.core.base.units import WIND_MS
from quakefire.core.features.ignition.inventory import Inventory, take_inventory
from quakefire.core.features.ignition.risk import tract_inventory
from quakefire.core.features.ignition.settings import InventorySettings
from quakefire.core.features.water import sources
from quakefire.core.features.water.settings import WaterSettings
from quakefire.core.inputs.buildings.reader import read_stock
from quakefire.core.inputs.buildings.record import BuildingStock, Need
from quakefire.core.inputs.buildings.settings import ValueField
from quakefire.core.inputs.fires import FireLogFields, ReportedFires, fire_layer, read_fires
from quakefire.core.inputs.pipes import ALA, MaterialFields, read_lines, read_materials
from quakefire.core.inputs.readings import state_other_readings
from quakefire.core.inputs.stations import StationFields, read_stations
from quakefire.core.inputs.tracts.data import read_tract_data
from quakefire.core.inputs.tracts.reader import Tracts, read_tracts
from quakefire.core.inputs.winds import WindSettings, read_winds
from quakefire.core.inputs.zones import ZoneFields, read_zones
from quakefire.core.spatial import geodesy, overlay
from quakefire.core.spatial.coordinates import shapes_of
from quakefire.core.spatial.shapes import POINT, POLYGON, Shapes

STOPS = 2 * CRITICAL  # the severity of what would stop a run
MOST_POINTS = 2000  # for one problem
FAR_KM = 10  # from every tract


@dataclass(frozen=True)
class CheckSettings(InventorySettings, ValueField, StationFields, ZoneFields, FireLogFields, MaterialFields):
    """Every layer that a department brings, with the settings by which the other tools read it."""

    tracts: Table = like(InventorySettings, "tracts")
    buildings: Table | None = like(InventorySettings, "buildings")
    stations: Table | None = like(StationFields, "stations")
    zones: Table | None = like(ZoneFields, "zones")
    fires: Table | None = fire_layer("Dispatch log, from any day")
    wind_table: Table | None = layer(
        "Winds: a table, a wind rose or hourly records", optional=True, points=False
    )
    pipes: Table | None = like(WaterSettings, "pipes", help="")
    hydrants: Table | None = like(WaterSettings, "hydrants", help="")
    cisterns: Table | None = like(WaterSettings, "cisterns")
    volume: str | None = like(WaterSettings, "volume")
    volume_unit: int = like(WaterSettings, "volume_unit")


@dataclass
class DataCheck:
    """What the check found. A part that is None was not given, or could not be read."""

    settings: CheckSettings
    notices: Notices
    tracts: Tracts | None = None
    people: np.ndarray | None = None  # by tract
    inventory: Inventory | None = None
    stock: BuildingStock | None = None
    residents: np.ndarray | None = None  # by building
    values: np.ndarray | None = None
    fires: ReportedFires | None = None
    totals: list[tuple[str, float]] = field(
        default_factory=list
    )  # of the stations, log, winds and water layers
    zoned: float | None = None  # the share of the people who live in a zone

    @property
    def problems(self) -> list[Notice]:
        """The doubts, worst first, and then the readings that were corrected."""
        return [notice for notice in self.notices if notice.level == WARNING or notice.corrected]

    def points(self) -> tuple[Columns, Shapes]:
        """Returns the fields and the place of a point for each feature in each problem."""
        found: list[tuple[int, Notice, Table, np.ndarray]] = []
        for number, notice in enumerate(self.problems, 1):
            table, mask = self.notices.features.get(notice, (None, None))
            if table is not None and mask is not None and table.shapes is not None:
                rows = np.flatnonzero(mask & (table.shapes.dimension >= 0))
                found.append((number, notice, table, rows[:: 1 + (len(rows) - 1) // MOST_POINTS or 1]))
        each = np.array([len(rows) for *_, rows in found], int)
        columns = {
            "problem": np.repeat(np.array([number for number, *_ in found], int), each),
            "severity": np.repeat(np.array([severity_class(notice) for _, notice, *_ in found], int), each),
            "layer": np.repeat(objects(table.name for _, _, table, _ in found), each),
            "feature": objects(str(one) for _, _, table, rows in found for one in table.ids[rows]),
            "message": np.repeat(objects(notice.text for _, notice, *_ in found), each),
        }
        places = [geodesy.centres(table.shapes.take(rows)) for *_, table, rows in found if table.shapes]
        return columns, Shapes.points(np.concatenate([*places, np.empty((0, 2))]))


def severity_class(notice: Notice) -> int:
    """Returns 0 for a reading that was corrected, 1 for a doubt, and 2 for one that may spoil much of the result."""
    return 0 if notice.corrected else 1 + (notice.severity >= CRITICAL / 4)


def check_data(settings: CheckSettings, notices: Notices, progress: Progress = silent) -> DataCheck:
    """Returns what the readers make of each layer. What would stop a run is a problem here, and the check goes on."""
    check = DataCheck(settings, notices)
    with _noting_stop(notices):
        check.tracts = read_tracts(settings.tracts, settings.tract_id, notices, settings.area)
    if check.tracts is not None:
        _check_stock(check, check.tracts, portion(progress, 0, 0.9))
    for table, check_layer in (
        (settings.stations, _check_stations),
        (settings.zones, _check_zones),
        (settings.fires, _check_log),
        (settings.wind_table, _check_winds),
        (settings.pipes, _check_mains),
        (settings.hydrants, _check_hydrants),
        (settings.cisterns, _check_cisterns),
    ):
        if table is not None:
            with _noting_stop(notices):
                check_layer(check, table)
    return check


@contextmanager
def _noting_stop(notices: Notices) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        notices.warn(f"A run would stop here. {error.marked}", STOPS)


def _check_stock(check: DataCheck, tracts: Tracts, progress: Progress) -> None:
    settings, notices = check.settings, check.notices
    if settings.buildings is not None:
        with _noting_stop(notices):
            also = Need.RESIDENTS | Need.VALUES
            check.stock = stock = read_stock(settings.buildings, tracts, settings, notices, progress, also)
            (residents, peopled), (values, valued) = stock.record.residents, stock.record.values
            check.residents, check.values = residents if peopled else None, values if valued else None
    with _noting_stop(notices):
        check.inventory = inventory = take_inventory(tracts, check.stock, settings, notices)
        check.people = read_tract_data(tracts, settings, Notices()).population

        def floor_area(of: Inventory) -> float:
            return float(np.nansum(of.floor_kft2)) / 1000

        def density(of: Inventory) -> float:
            return float(np.nanmedian(of.people_per_km2))

        by_density = any("density_unit" in other for other in notices.other_settings.values())
        measure, noun = (density, "people per km²") if by_density else (floor_area, "million ft² of floor")
        state_other_readings(
            settings,
            notices,
            measure(inventory),
            lambda other: measure(tract_inventory(other, Notices())),
            noun,
        )


def _check_stations(check: DataCheck, table: Table) -> None:
    stations = read_stations(table, check.settings, check.notices)
    check.totals += [("Fire stations", len(stations)), ("Engines", stations.engines.sum())]
    _warn_of_far_rows(check, stations.table, geodesy.centres(stations.shapes), "station")


def _check_log(check: DataCheck, table: Table) -> None:
    check.fires = fires = read_fires(table, check.settings, check.notices, needs_minutes=False)
    check.totals.append(("Structure fires in the log", len(fires)))
    _warn_of_far_rows(check, fires.table, fires.lonlat, "fire")
    if len(table) and fires.time_field is None:
        check.notices.warn(
            f"'{table.name}' has no field with the time of the call, so fires from before an earthquake would be "
            "counted too. Add the field to the export, or name it in `CALL_TIME_FIELD`.",
            ROUTINE,
        )


def _check_winds(check: DataCheck, table: Table) -> None:
    winds, chance = read_winds(table, WindSettings(), check.notices)
    mph = np.array([wind.speed_ms for wind in winds]) / WIND_MS["mph"]
    check.totals += [("Mean wind (mph)", mph @ chance), ("Strongest wind (mph)", mph.max())]


def _check_mains(check: DataCheck, table: Table) -> None:
    lines = read_lines(table, Flags(table, "main"), check.notices)
    used = table.take(np.flatnonzero(lines.placed))
    read_materials(used, check.settings, ALA, Flags(used, "main"), check.notices)
    check.totals.append(("Water mains in use (km)", lines.length_m.sum() / 1000))
    _warn_of_far_rows(check, used, lines.plane.degrees(lines.lines.first_vertices()[lines.placed]), "main")


def _check_hydrants(check: DataCheck, table: Table) -> None:
    hydrants, lonlat = sources.read_hydrants(table, check.notices)
    check.totals.append(("Hydrants in use", len(hydrants)))
    _warn_of_far_rows(check, hydrants, lonlat, "hydrant")


def _check_cisterns(check: DataCheck, table: Table) -> None:
    cisterns = sources.read_cisterns(table, check.settings.to(WaterSettings, buildings=table), check.notices)
    stored = cisterns.liters[cisterns.liters != sources.DRAFTING_SITE_L].sum()
    check.totals += [
        ("Cisterns and drafting sites", len(cisterns.liters)),
        ("Water in cisterns (m³)", stored / 1000),
    ]
    _warn_of_far_rows(check, table, geodesy.centres(shapes_of(table, Notices(), POINT, POLYGON)), "cistern")


def _warn_of_far_rows(check: DataCheck, table: Table, lonlat: np.ndarray, noun: str) -> None:
    """Rows with no place are left to their readers, which warn of them."""
    tracts, placed = check.tracts, ~np.isnan(lonlat[:, 0])
    if tracts is None or tracts.shapes is None or not placed.any():
        return
    edges = spatial.cKDTree(geodesy.earth_centred(tracts.shapes.xy))
    far = placed & (overlay.locate(np.nan_to_num(lonlat), tracts.shapes) < 0)
    far[far] = edges.query(geodesy.earth_centred(lonlat[far]))[0] > 1000 * FAR_KM
    if far.any():
        check.notices.warn(
            f"'{table.name}', {table.where(far)}: {count(far.sum(), noun)} over {FAR_KM} km from every tract of "
            f"'{tracts.table.name}'. Check the coordinates and the CRS.",
            at=(table, far),
        )


def _check_zones(check: DataCheck, table: Table) -> None:
    zones, tracts = read_zones(table, check.settings.zone_name, check.notices), check.tracts
    if tracts is None or tracts.shapes is None or check.people is None:
        return
    feature, zone, share = overlay.overlaps(tracts.shapes, zones.shapes)
    people = np.nan_to_num(tracts.divide(check.people))
    check.zoned = float(min(people[feature] @ share / max(people.sum(), 1), 1))
    apart = ~np.isin(np.arange(len(table)), zone)
    if apart.any():
        check.notices.warn(
            f"'{table.name}', {table.where(apart)}: {count(apart.sum(), 'zone')} on no tract of "
            f"'{tracts.table.name}', whose fires would be unknown. Add the tracts there, or check the CRS.",
            at=(table, apart),
        )
