"""The layers of a situation report's GeoPackage."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from quakefire.core.base.legend import Legend
from quakefire.core.base.outputs import New
from quakefire.core.base.table import Columns, Table, objects
from quakefire.core.features.ignition.legend import BUILDING_IGNITION
from quakefire.core.features.response.situation.report import SituationReport
from quakefire.core.features.spread.legend import BURN_CHANCE
from quakefire.core.spatial.shapes import Shapes

# From the top of the map down.
LAYERS = {
    "fires": "Reported fires",
    "stations": "Fire stations",
    "places": "Likeliest places",
    "dry_areas": "Hydrants likely dry",
    "districts": "Districts",
    "buildings": "Buildings",
    "tracts": "Fires by census tract",
}
# The fields of the layers that are made from the record, each with the record's member that it holds.
_FIRES = {
    "rank": "rank",
    "incident": "id",
    "address": "address",
    "district": "district",
    "t_min": "minutes",
    "is_out": "out",
    "p_escape": "p_escape",
    "burned": "burned",
    "engines": "engines",
    "p_water": "p_water",
}
_STATIONS = {name: name for name in ("label", "name", "address", "engines", "extra")}
_PLACES = {"label": "label", "place": "place", "exp_more": "to_come"}
_DISTRICTS = {
    "zone_name": "name",
    "n_reported": "reported",
    "exp_ign": "expected",
    "exp_more": "to_come",
    "engines": "engines",
    "extra": "extra",
    "burned": "burned",
    "p_dry": "p_dry",
}


@dataclass(frozen=True)
class ReportLayer:
    """The `rows` of a table with columns added. A layer of the report's own making has a table of shapes alone."""

    table: Table
    columns: Columns
    rows: np.ndarray | None = None
    legend: Legend | None = None

    def whole(self) -> New:
        """Returns the table's own fields and the added ones, with its shapes."""
        table = self.table if self.rows is None else self.table.take(self.rows)
        return New.of(table.with_columns(self.columns))


def report_layers(report: SituationReport) -> dict[str, ReportLayer]:
    """Returns those of `LAYERS` that the report has anything for, in that order."""
    chain, situation, found = report.chain, report.situation, {}
    for name, records, fields in (
        ("fires", situation.reported_fires, _FIRES),
        ("stations", situation.stations, _STATIONS),
        ("places", situation.places, _PLACES),
    ):
        if records:
            lonlat = np.array([[one.lon, one.lat] for one in records], float)
            found[name] = _made(_columns(records, fields), Shapes.points(lonlat))
    if chain.water and len(chain.water.dry_areas):
        dry = New.of(chain.water.dry_areas)
        found["dry_areas"] = _made(dry.columns, dry.shapes)
    if report.zones is not None:
        found["districts"] = _made(_columns(report.by_zone, _DISTRICTS), report.zones.shapes)
    if chain.risk.buildings is not None:
        legend = BURN_CHANCE if chain.simulation else BUILDING_IGNITION
        found["buildings"] = ReportLayer(chain.values["BUILDINGS"], chain.building_columns(), legend=legend)
    picture, tracts = report.map[0], chain.risk.tracts
    columns = {**chain.risk.columns, "exp_more": tracts.divide(picture.values)}
    columns.update(chain.update.columns() if chain.update else {})
    found["tracts"] = ReportLayer(chain.values["TRACTS"], columns, tracts.rows, picture.legend)
    return found


def _made(columns: Columns, shapes: Shapes | None) -> ReportLayer:
    return ReportLayer(Table.of("", {}, shapes), columns)


def _columns(records: Sequence[Any], fields: dict[str, str]) -> Columns:
    columns = {}
    for field, member in fields.items():
        values = [getattr(one, member) for one in records]
        if all(isinstance(value, int) for value in values):
            columns[field] = np.array(values, np.int64)
        else:
            columns[field] = objects(values) if isinstance(values[0], str) else np.array(values, float)
    return columns
