from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProcessingOutputVectorLayer

from quakefire.algorithms.base import Algorithm, Help, Outputs, Run
from quakefire.core.jobs.ignition.risk import building_ignition
from quakefire.core.jobs.ignition.settings import BuildingSettings
from quakefire.core.progress import portion
from quakefire.core.settings import layer
from quakefire.core.table import Table
from quakefire.layers.writeback import write_back


@dataclass(frozen=True)
class WriteBackSettings(BuildingSettings):
    buildings: Table = layer("Buildings to change", kind="editable")


class WriteBack(Algorithm):
    ID = "writeback"
    TITLE = "Add ignition fields to the buildings"
    SETTINGS = WriteBackSettings
    HELP = Help(
        summary="As 'Building ignition', but it changes your building layer instead of writing a copy.",
        needs="A building layer that can be edited, and the tracts that 'Ignition risk' wrote.",
        gives="tract_id, bldg_class, pga_g, p_ig_tr, p_ig_bldg and flags in that layer, in place of any fields of "
        "those names. If it fails or is cancelled, the layer is unchanged. In a layer that is being edited, "
        "the change is one unsaved edit.",
        limits="It takes GeoPackages, shapefiles, GeoJSON, plain CSV, databases and temporary layers. Features "
        "that the layer's filter hides are left as they are.",
    )

    def flags(self) -> Any:
        # A project's layer may be changed only from the main thread.
        return super().flags() | QgsProcessingAlgorithm.Flag.FlagNoThreading

    def outputs(self, add: Outputs) -> None:
        self.addOutput(QgsProcessingOutputVectorLayer("OUTPUT", "Changed buildings"))

    def execute(self, settings: WriteBackSettings, run: Run) -> dict[str, Any]:
        target = self.parameterAsVectorLayer(run.parameters, "BUILDINGS", run.context)
        columns = building_ignition(settings, run.notices, portion(run.progress, 0, 0.3))
        write_back(target, settings.buildings.ids, columns, run.notices, portion(run.progress, 0.3, 1))
        run.committed = True
        return {"OUTPUT": target.id()}
