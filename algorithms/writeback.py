"""The algorithm that adds the ignition fields to the user's own layer."""

from __future__ import annotations

import sqlite3
from dataclasses import dataclass
from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProcessingOutputVectorLayer

from quakefire.algorithms.base import Algorithm, Help, Run, groups
from quakefire.algorithms.base.parameters import add_output
from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import count
from quakefire.core.base.outputs import Number
from quakefire.core.base.progress import portion
from quakefire.core.base.settings import layer, switch
from quakefire.core.base.table import Columns, Table
from quakefire.core.base.values import categories
from quakefire.core.features import aliases, legends
from quakefire.core.features.ignition.legend import BUILDING_IGNITION
from quakefire.core.features.ignition.risk import building_ignition
from quakefire.core.features.ignition.settings import BuildingSettings
from quakefire.layers.styles import EVENT_PROPERTY, classed, event_of, readable, titled
from quakefire.layers.write import writeback

_STYLE_NAME = "Chance of a fire"


@dataclass(frozen=True)
class WriteBackSettings(BuildingSettings):
    """As those of 'Building ignition', with buildings that can be edited."""

    buildings: Table = layer("Buildings to change", kind="editable")
    style: bool = switch(
        True,
        "Color the layer by its chance of a fire",
        main=True,
        help="The layer keeps its earlier style too. A file that has no saved style gets this one.",
    )


class WriteBack(Algorithm):
    """It is not a declared tool, because it changes a layer of QGIS."""

    ID = "writeback"
    TITLE = "Add ignition fields to the buildings"
    GROUP = groups.PLANNING
    SETTINGS = WriteBackSettings
    HELP = Help(
        summary="Does the same as 'Building ignition', but adds the fields to your building layer instead of "
        "writing a copy.",
        needs="It needs a building layer that can be edited, and the tracts that 'Ignition risk' wrote.",
        gives="It adds tract_id, bldg_class, pga_g, p_ig_tr, p_ig_bldg and flags to that layer, and reports how many "
        "rows changed. It replaces the values of an earlier run, but stops if a field of your own has one of these "
        "names. If it fails or is canceled, the layer is unchanged. In a layer that is being edited, the change is "
        "one unsaved edit.",
        limits="It takes GeoPackages, shapefiles, GeoJSON, plain CSV, databases and temporary layers. Features "
        "that the layer's filter hides are left as they are.",
    )

    def flags(self) -> Any:
        # A project's layer may be changed only from the main thread.
        return super().flags() | QgsProcessingAlgorithm.Flag.FlagNoThreading

    def add_outputs(self) -> None:
        self.addOutput(QgsProcessingOutputVectorLayer("OUTPUT", "Changed buildings"))
        add_output(self, Number("CHANGED", "Rows that changed"))

    def execute(self, settings: WriteBackSettings, run: Run) -> dict[str, Any]:
        editable, table = run.editable["BUILDINGS"], settings.buildings
        target = editable.layer
        columns = building_ignition(settings, run.notices, portion(run.progress, 0, 0.3))
        _refuse_users_fields(table, columns)
        changed = int(writeback.changed_rows(table, columns).sum())
        editable.write(columns, run.notices, portion(run.progress, 0.3, 1))
        run.committed = True
        run.notices.info(f"Changed {changed:,} of {count(len(table), 'row')} in '{target.name()}'.")
        ours = {name: alias for name, alias in aliases(self.FIELDS).items() if name in columns}
        readable(titled(None, ours), columns)(target)
        if settings.style and target.isSpatial():
            self._restyle(editable, columns, run)
        return {"OUTPUT": target.id(), "CHANGED": changed}

    def _restyle(self, editable: writeback.EditableLayer, columns: Columns, run: Run) -> None:
        tracts = self.parameterAsVectorLayer(run.parameters, "TRACTS", run.context)
        symbols = classed(BUILDING_IGNITION, event=event_of(tracts) if tracts else "", columns=columns)
        style = readable(titled(symbols, aliases(self.FIELDS)), columns)
        editable.layer.removeCustomProperty(EVENT_PROPERTY)
        try:
            editable.restyle(style, _STYLE_NAME)
        except (InputError, OSError, sqlite3.Error) as error:
            run.notices.warn(f"The fields were written, but the style could not be saved with them: {error}")
        run.notices.info(
            f"The layer has the style '{_STYLE_NAME}'. Its earlier one is under Styles in its menu."
        )


def _refuse_users_fields(table: Table, columns: Columns) -> None:
    """Raises InputError if a result would replace a field that QuakeFire did not write."""
    fields = {field.casefold(): field for field in table.fields}
    theirs = [fields[name] for name in columns if name in fields and not _is_ours(table, name, fields)]
    if theirs:
        names = ", ".join(f"'{field}'" for field in theirs)
        raise InputError(
            f"The result would overwrite your own data in {names} of '{table.name}', so the layer was left as it "
            "is. Rename each such field, or use 'Building ignition' to write a copy."
        )


def _is_ours(table: Table, name: str, fields: dict[str, str]) -> bool:
    """No release marked its fields, so they are known by the company they keep and by their values."""
    shaken = name in ("pga_g", "flags") and "pga_cover" in fields
    if "p_ig_bldg" not in fields and not shaken:
        return False
    if name not in ("flags", "bldg_class"):
        return True
    values = {word for label in categories(table, fields[name])[0] for word in label.split(";")} - {""}
    if name == "bldg_class":
        return values <= {"W", "MH", "NC"}
    return values <= {flag for legend in legends().values() for flag in getattr(legend, "FLAGS", ())}


ALGORITHMS = [WriteBack]
