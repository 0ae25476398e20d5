"""The part of the panel that chooses the layers, the units and where results go."""

from __future__ import annotations

import secrets
from datetime import datetime
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingUtils
from qgis.gui import QgsCollapsibleGroupBoxBasic, QgsFieldComboBox, QgsFileWidget
from qgis.PyQt import QtWidgets
from qgis.PyQt.QtCore import QLocale

from quakefire.core.units import AREA_M2
from quakefire.layers.translation import tr
from quakefire.ui.widgets import KINDS, choice_box, form, layer_box, layer_id


def is_metric() -> bool:
    return QLocale().measurementSystem() == QLocale.MeasurementSystem.MetricSystem


class CityBox(QtWidgets.QGroupBox):
    def __init__(self) -> None:
        super().__init__(tr("City"))
        self.tracts, self.zones, self.area = (layer_box(KINDS.PolygonLayer) for _ in range(3))
        self.buildings = layer_box(KINDS.PointLayer | KINDS.PolygonLayer | KINDS.NoGeometry)
        self.table = layer_box(KINDS.VectorLayer)
        self.population = QgsFieldComboBox()
        self.population.setAllowEmptyFieldName(True)
        self.population.setToolTip(tr("Detected from the usual names if empty."))
        self.tracts.layerChanged.connect(self.population.setLayer)
        self.zones.setToolTip(
            tr("Station districts or battalions, with a field named engines if you have it.")
        )
        self.area_unit = choice_box(AREA_M2, "ha" if is_metric() else "acres")
        self.folder = QgsFileWidget()
        self.folder.setStorageMode(QgsFileWidget.StorageMode.GetDirectory)
        self.folder.lineEdit().setPlaceholderText(tr("Deleted when QGIS closes"))
        more = QgsCollapsibleGroupBoxBasic(tr("More"))
        form(
            more,
            (tr("City boundary"), self.area),
            (tr("Census table"), self.table),
            (tr("Population field"), self.population),
            (tr("Show areas in"), self.area_unit),
            (tr("Keep results in"), self.folder),
        )
        more.setCollapsed(True)
        form(
            self,
            (tr("Census tracts"), self.tracts),
            (tr("Buildings"), self.buildings),
            (tr("Districts"), self.zones),
            (more,),
        )

    def remembered(self) -> dict[str, Any]:
        names = ("tracts", "population", "buildings", "zones", "area", "table", "area_unit", "folder")
        return {f"city/{name}": getattr(self, name) for name in names}

    def missing(self) -> str:
        return "" if layer_id(self.tracts) else tr("Add your census tracts to the project, and choose them.")

    def parameters(self) -> dict[str, Any]:
        """Of `ignitionrisk`."""
        boxes = {
            "TRACTS": self.tracts,
            "BUILDINGS": self.buildings,
            "AREA": self.area,
            "TRACT_TABLE": self.table,
        }
        chosen = {name: layer_id(box) for name, box in boxes.items()}
        return {**chosen, "POPULATION": self.population.currentField() or None}

    def new_folder(self) -> Path:
        """One for each run, so that no run replaces another's files."""
        parent = Path(self.folder.filePath() or QgsProcessingUtils.tempFolder())
        folder = parent / f"quakefire_{datetime.now():%Y-%m-%d_%H%M}_{secrets.token_hex(4)}"
        folder.mkdir(parents=True)
        return folder
