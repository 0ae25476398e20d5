"""Reads a city's layers just as the runs do, with no earthquake, and keeps all that the readers noticed."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import GRAVE, WARNING, Notice, Notices, count
from quakefire.core.base.progress import Progress, portion, silent
from quakefire.core.base.settings import like
from quakefire.core.base.table import Columns, Table, objects
from quakefire.core.features.ignition.inventory import Inventory, take_inventory
from quakefire.core.features.ignition.risk import tract_inventory
from quakefire.core.features.ignition.settings import InventorySettings
from quakefire.core.inputs.buildings.reader import read_stock
from quakefire.core.inputs.buildings.record import BuildingStock, Need
from quakefire.core.inputs.buildings.settings import ValueField
from quakefire.core.inputs.readings import state_other_readings
from quakefire.core.inputs.stations import StationFields, read_stations
from quakefire.core.inputs.tracts.data import read_tract_data
from quakefire.core.inputs.tracts.reader import Tracts, read_tracts
from quakefire.core.inputs.zones import ZoneFields, read_zones
from quakefire.core.spatial import geodesy, overlay
from quakefire.core.spatial.shapes import Shapes

STOPS = 2 * GRAVE  # the harm of what would stop a run
MOST_POINTS = 2000  # for one problem
FAR_KM = 10  # from every tract


@dataclass(frozen=True)
class CheckSettings(InventorySettings, ValueField, StationFields, ZoneFields):
    tracts: Table = like(InventorySettings, "tracts")
    buildings: Table | None = like(InventorySettings, "buildings")
    stations: Table | None = like(StationFields, "stations")
    zones: Table | None = like(ZoneFields, "zones")


@dataclass
class DataCheck:
    """A part that is None was not given, or could not be read."""

    settings: CheckSettings
    notices: Notices
    tracts: Tracts | None = None
    people: np.ndarray | None = None  # by tract
    inventory: Inventory | None = None
    stock: BuildingStock | None = None
    residents: np.ndarray | None = None  # by building
    values: np.ndarray | None = None
    engines: np.ndarray | None = None  # by station
    zoned: float | None = None  # the share of the people who live in a zone

    @property
    def problems(self) -> list[Notice]:
        """The doubts, worst first, and then the readings that were corrected."""
        return [notice for notice in self.notices if notice.level == WARNING or notice.corrected]

    def points(self) -> tuple[Columns, Shapes]:
        """One for each feature in each problem."""
        found: list[tuple[int, Notice, Table, np.ndarray]] = []
        for number, notice in enumerate(self.problems, 1):
            table, mask = self.notices.features.get(notice, (None, None))
            if table is not None and mask is not None and table.shapes is not None:
                rows = np.flatnonzero(mask & (table.shapes.dimension >= 0))
                found.append((number, notice, table, rows[:: 1 + (len(rows) - 1) // MOST_POINTS or 1]))
        each = np.array([len(rows) for *_, rows in found], int)
        columns = {
            "problem": np.repeat(np.array([number for number, *_ in found], int), each),
            "severity": np.repeat(np.array([severity(notice) for _, notice, *_ in found], int), each),
            "layer": np.repeat(objects(table.name for _, _, table, _ in found), each),
            "feature": objects(str(one) for _, _, table, rows in found for one in table.ids[rows]),
            "message": np.repeat(objects(notice.text for _, notice, *_ in found), each),
        }
        places = [geodesy.centres(table.shapes.take(rows)) for *_, table, rows in found if table.shapes]
        return columns, Shapes.points(np.concatenate([*places, np.empty((0, 2))]))


def severity(notice: Notice) -> int:
    """0 for a reading that was corrected, 1 for a doubt, and 2 for one that may spoil much of the result."""
    return 0 if notice.corrected else 1 + (notice.harm >= GRAVE / 4)


def check_data(settings: CheckSettings, notices: Notices, progress: Progress = silent) -> DataCheck:
    """What would stop a run is the worst of the problems here, and the other layers are still checked."""
    check = DataCheck(settings, notices)
    with _noting_stop(notices):
        check.tracts = read_tracts(settings.tracts, settings.tract_id, notices, settings.area)
    if check.tracts is not None:
        _check_stock(check, check.tracts, portion(progress, 0, 0.9))
    if settings.stations is not None:
        with _noting_stop(notices):
            stations = read_stations(settings.stations, settings, notices)
            check.engines = stations.engines
            _check_stations(stations.table, stations.shapes, check.tracts, notices)
    if settings.zones is not None:
        with _noting_stop(notices):
            _check_zones(check, settings.zones)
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


def _check_stations(table: Table, shapes: Shapes, tracts: Tracts | None, notices: Notices) -> None:
    if tracts is None or tracts.shapes is None:
        return
    places, box = geodesy.centres(shapes), tracts.shapes.bounds()
    nearest = np.clip(places[:, None], box[:, :2], box[:, 2:])
    gap = (nearest - places[:, None]) * 111.2
    km = np.hypot(gap[..., 0] * np.cos(np.radians(places[:, 1:])), gap[..., 1])
    far = ~(km < FAR_KM).any(axis=1)
    if far.any():
        notices.warn(
            f"'{table.name}', {table.where(far)}: {count(far.sum(), 'station')} with no place, or over {FAR_KM} km "
            f"from every tract of '{tracts.table.name}'. Check the coordinates and the CRS.",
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
