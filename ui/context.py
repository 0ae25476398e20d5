"""What every tab of the panel works with."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

from qgis.core import QgsProject, QgsRectangle
from qgis.gui import QgsFileWidget
from qgis.PyQt.QtCore import QObject, pyqtSignal
from qgis.PyQt.QtWidgets import QPushButton

from quakefire.layers.translation import tr
from quakefire.ui import folders, groups, widgets
from quakefire.ui.incident import History
from quakefire.ui.jobs import Job, Jobs
from quakefire.ui.status import StatusBar

_FRAMED = 0.95  # of the risk; the rest can lie on a far island


class PanelContext(QObject):
    """The map, the jobs, the status bar, the history and the folder for results."""

    changed = pyqtSignal()  # a choice, a fire or a result has changed, or time has passed

    def __init__(self, iface: Any, parent: QObject) -> None:
        super().__init__(parent)
        self.iface, self.canvas = iface, iface.mapCanvas()
        self.jobs = Jobs(self)
        self.status = StatusBar(self.jobs)
        self.history = History()
        self.folder = QgsFileWidget()
        self.folder.setStorageMode(QgsFileWidget.StorageMode.GetDirectory)
        self.folder.lineEdit().setPlaceholderText(tr("Beside the project, or in Documents"))
        self._idle_only: list[Any] = []
        self._new_folders: list[Path] = []
        self.jobs.started.connect(self._jobs_changed)
        self.jobs.ended.connect(self._ended)

    def when_idle(self, control: Any) -> Any:
        """Returns the control, which is from now on disabled while a job runs."""
        self._idle_only.append(control)
        return control

    def start(self, topic: str, job: Job[None]) -> None:
        """Starts a job that the user asked for, in place of the last one's message."""
        if not self.jobs.busy:
            self.status.say("")
            self.jobs.start(topic, job)

    def job_button(self, text: str, topic: str, job: Callable[[], Job[None]], tip: str = "") -> QPushButton:
        """Returns a button that starts a job."""
        return self.when_idle(widgets.button(text, lambda: self.start(topic, job()), tip))

    def root(self) -> Path:
        """Returns the folder in which all results are kept."""
        return Path(self.folder.filePath()) if self.folder.filePath() else folders.default_root()

    def new_folder(self, title: str) -> Path:
        """Returns a new folder for the running job's files. It is removed if the job leaves it empty."""
        self._new_folders.append(folders.made(self.root(), title))
        return self._new_folders[-1]

    def frame(self, layer: Any, field: str | None = None) -> None:
        """Moves the map to the features that hold most of this field's total."""
        # QGIS gives a project the CRS and extent of its first layer, and would do so after us.
        self.iface.layerTreeCanvasBridge().setCanvasLayers()
        if groups.group_of(layer) == "city" and QgsProject.instance().crs().isGeographic():
            widgets.use_local_projection(layer)
        features = layer.getFeatures() if field in layer.fields().names() else []
        found = [(one[field], one.geometry().boundingBox()) for one in features]
        found = [(value, box) for value, box in found if isinstance(value, (int, float)) and not box.isNull()]
        extent, left = QgsRectangle(), _FRAMED * sum(value for value, _ in found)
        for value, box in sorted(found, key=lambda one: -one[0]):
            extent.combineExtentWith(box)
            left -= value
            if value > 0 and left <= 0:
                break
        widgets.zoom(self.canvas, layer, extent if found else layer.extent(), 1.15)

    def _ended(self, *_: Any) -> None:
        while self._new_folders:
            folders.remove_if_empty(self._new_folders.pop())
        self._jobs_changed()

    def _jobs_changed(self, *_: Any) -> None:
        for control in self._idle_only:
            control.setEnabled(not self.jobs.busy)
        self.changed.emit()
