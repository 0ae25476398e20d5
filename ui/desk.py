"""What every tab of the panel works with."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsProject, QgsRectangle
from qgis.gui import QgsFileWidget
from qgis.PyQt.QtCore import QObject, pyqtSignal

from quakefire.layers.translation import tr
from quakefire.ui import folders, groups, widgets
from quakefire.ui.jobs import Jobs
from quakefire.ui.status import StatusBar

_FRAMED = 0.95  # of the risk; the rest can lie on a far island


class Desk(QObject):
    changed = pyqtSignal()  # a result came or went

    def __init__(self, iface: Any, parent: QObject) -> None:
        super().__init__(parent)
        self.iface, self.canvas, self.jobs = iface, iface.mapCanvas(), Jobs(self)
        self.status, self.folder = StatusBar(self.jobs), QgsFileWidget()
        self.folder.setStorageMode(QgsFileWidget.StorageMode.GetDirectory)
        self.folder.lineEdit().setPlaceholderText(tr("Beside the project, or in Documents"))
        self._idle_only: list[Any] = []
        self._latest: Path | None = None
        self.jobs.started.connect(self._set_enabled)
        self.jobs.ended.connect(self._ended)

    def when_idle(self, control: Any) -> Any:
        """The control, which is disabled while a job runs."""
        self._idle_only.append(control)
        return control

    def root(self) -> Path:
        return Path(self.folder.filePath()) if self.folder.filePath() else folders.default_root()

    def begin(self, missing: str, title: str, inside: Path | None = None) -> Path | None:
        """A new folder for a job's files, or None with the reason shown."""
        if self.jobs.busy:
            return None
        if not missing:
            try:
                self._latest = folders.made(inside or self.root(), title)
                return self._latest
            except OSError as error:
                missing = tr("Results cannot be kept there: {}. Choose another folder under City.").format(
                    error
                )
        self.status.complain(missing)
        return None

    def drop(self, *names: str) -> None:
        """Takes these results off the map and out of the panel."""
        groups.clear(*names)
        self.status.forget(*names)

    def frame(self, layer: Any, field: str | None = None) -> None:
        """Moves the map to the features that hold most of this field's total."""
        # QGIS gives a project the CRS and extent of its first layer, and would do so after us.
        self.iface.layerTreeCanvasBridge().setCanvasLayers()
        if groups.group_of(layer) == "city" and QgsProject.instance().crs().isGeographic():
            widgets.use_local_projection(layer)
        found = [(one[field], one.geometry().boundingBox()) for one in layer.getFeatures()] if field else []
        found = [(value, box) for value, box in found if isinstance(value, (int, float)) and not box.isNull()]
        extent, left = QgsRectangle(), _FRAMED * sum(value for value, _ in found)
        for value, box in sorted(found, key=lambda one: -one[0]):
            extent.combineExtentWith(box)
            left -= value
            if value > 0 and left <= 0:
                break
        widgets.zoom(self.canvas, layer, extent if found else layer.extent(), 1.15)

    def _ended(self, *_: Any) -> None:
        if self._latest:
            folders.remove_if_empty(self._latest)
        self._set_enabled()

    def _set_enabled(self, *_: Any) -> None:
        for control in self._idle_only:
            control.setEnabled(not self.jobs.busy)
