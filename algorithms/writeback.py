from __future__ import annotations

import sqlite3
from dataclasses import dataclass
from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProcessingOutputVectorLayer, QgsVectorLayer

from quakefire.algorithms.base import Algorithm, Help, Outputs, Run, groups
from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import count
from quakefire.core.base.progress import portion
from quakefire.core.base.settings import layer, switch
from quakefire.core.base.table import Columns, Table
from quakefire.core.features import aliases
from quakefire.core.features.ignition.legend import BUILDING_IGNITION
from quakefire.core.features.ignition.risk import building_ignition
from quakefire.core.features.ignition.settings import BuildingSettings
from quakefire.layers.styles import EVENT_PROPERTY, classed, event_of, readable, titled
from quakefire.layers.write import writeback

_STYLE_NAME = "Chance of a fire"


@dataclass(frozen=True)
class WriteBackSettings(BuildingSettings):
    buildings: Table = layer("Buildings to change", kind="editable")
    style: bool = switch(
        True,
        "Colour the layer by its chance of a fire",
        main=True,
        help="The layer keeps its earlier style too. A file that has no saved style gets this one.",
    )


class WriteBack(Algorithm):
    ID = "writeback"
    TITLE = "Add ignition fields to the buildings"
    GROUP = groups.PLANNING
    SETTINGS = WriteBackSettings
    HELP = Help(
        summary="As 'Building ignition', but it changes your building layer instead of writing a copy.",
        needs="A building layer that can be edited, and the tracts that 'Ignition risk' wrote.",
        gives="tract_id, bldg_class, pga_g, p_ig_tr, p_ig_bldg and flags in that layer, in place of any fields of "
        "those names, and the number of rows that changed. If it fails or is cancelled, the layer is unchanged. "
        "In a layer that is being edited, the change is one unsaved edit.",
        limits="It takes GeoPackages, shapefiles, GeoJSON, plain CSV, databases and temporary layers. Features "
        "that the layer's filter hides are left as they are.",
    )

    def flags(self) -> Any:
        # A project's layer may be changed only from the main thread.
        return super().flags() | QgsProcessingAlgorithm.Flag.FlagNoThreading

    def outputs(self, add: Outputs) -> None:
        self.addOutput(QgsProcessingOutputVectorLayer("OUTPUT", "Changed buildings"))
        add.number("CHANGED", "Rows that changed")

    def execute(self, settings: WriteBackSettings, run: Run) -> dict[str, Any]:
        target = self.parameterAsVectorLayer(run.parameters, "BUILDINGS", run.context)
        table = settings.buildings
        columns = building_ignition(settings, run.notices, portion(run.progress, 0, 0.3))
        changed, progress = writeback.changed_rows(table, columns), portion(run.progress, 0.3, 1)
        writeback.write_back(target, table.ids, columns, run.staging, run.notices, progress)
        run.committed = True
        run.notices.info(f"Changed {changed:,} of {count(len(table), 'row')} in '{target.name()}'.")
        ours = {name: alias for name, alias in aliases(self.FIELDS).items() if name in columns}
        readable(titled(None, ours), columns)(target)
        if settings.style and target.isSpatial():
            self._restyle(target, columns, run)
        return {"OUTPUT": target.id(), "CHANGED": changed}

    def _restyle(self, target: QgsVectorLayer, columns: Columns, run: Run) -> None:
        tracts = self.parameterAsVectorLayer(run.parameters, "TRACTS", run.context)
        symbols = classed(BUILDING_IGNITION, event=event_of(tracts) if tracts else "")
        style = readable(titled(symbols, aliases(self.FIELDS)), columns)
        target.removeCustomProperty(EVENT_PROPERTY)
        try:
            writeback.restyle(target, style, _STYLE_NAME, run.staging)
        except (InputError, OSError, sqlite3.Error) as error:
            run.notices.warn(f"The fields were written, but the style could not be saved with them: {error}")
        run.notices.info(
            f"The layer has the style '{_STYLE_NAME}'. Its earlier one is under Styles in its menu."
        )


ALGORITHMS = [WriteBack]
