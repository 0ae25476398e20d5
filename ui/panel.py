"""The dock panel, with a tab for each step of the day. It calls the algorithms, and works out nothing itself."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsProject
from qgis.gui import QgsDockWidget
from qgis.PyQt import QtWidgets

from quakefire.layers.translation import tr
from quakefire.ui import forecast, groups, widgets
from quakefire.ui.city import CityTab
from quakefire.ui.desk import Desk
from quakefire.ui.earthquake import EarthquakeTab
from quakefire.ui.handouts import Handouts
from quakefire.ui.memory import Memory
from quakefire.ui.reported import ReportedTab
from quakefire.ui.revision import RevisionTab
from quakefire.ui.runaway import RunawayTab

CITY, EARTHQUAKE, FORECAST, REPORTED, RUNAWAY, REVISED = range(6)
# The maps that each tab shows; of several, the last that exists.
_MAPS = {
    FORECAST: ["result"],
    REPORTED: ["result", "more"],
    RUNAWAY: ["burn", "potential"],
    REVISED: ["change"],
}


class Panel(QgsDockWidget):
    def __init__(self, iface: Any) -> None:
        super().__init__("QuakeFire", iface.mainWindow())
        self.setObjectName("QuakeFirePanel")
        # Before the layer boxes exist, so that we hear of a removal before they move on to another layer.
        project = QgsProject.instance()
        self._links = [
            (project.writeProject, self._save_choices),
            (project.cleared, self._restore),
            (iface.projectRead, self._restore),
            (project.layersRemoved, self._layers_removed),
            (project.layersWillBeRemoved, self._layers_going),
        ]
        for signal, slot in self._links:
            signal.connect(slot)

        desk = self.desk = Desk(iface, self)
        self.jobs, self.status, self.tabs = desk.jobs, desk.status, QtWidgets.QTabWidget()
        self.city = CityTab(desk, self._city_prepared)
        self.earthquake = EarthquakeTab(desk, self.city, self._run)
        self.forecast = forecast.Forecast(desk, self.city, lambda: self.tabs.setCurrentIndex(FORECAST))
        self.reported = ReportedTab(desk)
        self.runaway = RunawayTab(desk, self.city, self.reported)
        self.revision = RevisionTab(desk, self.forecast, lambda: self.tabs.setCurrentIndex(REVISED))
        self.handouts = Handouts(desk, self.city)
        choices = {"revision/repeat": self.revision.repeat, "handouts/base_map": self.handouts.base_map}
        for tab in (self.city, self.earthquake, self.reported, self.runaway):
            choices.update(tab.remembered())
            self.jobs.labels.update(tab.labels())
        self._memory = Memory(choices)
        self._lay_out()

        self.jobs.started.connect(self._save_choices)
        self._restore()

    def shut(self) -> None:
        """Before the panel is deleted."""
        self.jobs.abandon()
        self.runaway.player.stop()
        self.revision.timer.stop()
        self._memory.save()
        for picker in (self.earthquake.pick, self.reported.mark, self.runaway.start):
            picker.put_away()
        for signal, slot in self._links:
            signal.disconnect(slot)

    def _lay_out(self) -> None:
        where = widgets.page(self.forecast.lists, self.handouts.base_map, grows=self.forecast.lists)
        for title, page in (
            (tr("City"), self.city.page),
            (tr("Quake"), self.earthquake.page),
            (tr("Forecast"), where),
            (tr("Reported"), self.reported.page),
            (tr("Runaway"), self.runaway.page),
            (tr("Revised"), self.revision.page),
        ):
            self.tabs.addTab(page, title)
        self.tabs.setUsesScrollButtons(False)
        self.tabs.tabBarClicked.connect(self._show_map)
        whole = QtWidgets.QWidget()
        column = QtWidgets.QVBoxLayout(whole)
        column.setContentsMargins(4, 2, 4, 2)
        column.setSpacing(4)
        for part in (self.forecast.headline, self.tabs, self.handouts, self.status):
            column.addWidget(part, int(part is self.tabs))
        self.setWidget(whole)

    def _show_map(self, tab: int) -> None:
        for group in _MAPS.get(tab, ()):
            groups.show_only(group)

    def _city_prepared(self, shakemap: Path | None) -> None:
        self.earthquake.city_changed(shakemap)
        self.reported.reset()
        self.tabs.setCurrentIndex(EARTHQUAKE)
        self.earthquake.event_id.setFocus()

    def _run(self) -> None:
        self.forecast.run(self.earthquake.missing(), self.earthquake.shakemap, self.earthquake.usgs_id())

    def _save_choices(self, *_: Any) -> None:
        self._memory.save()

    def _restore(self) -> None:
        self.jobs.abandon()
        self.runaway.player.stop()
        self.reported.show_marks()
        self._memory.restore()
        self.city.forget_loss()
        self.forecast.headline.stale = ""
        self.desk.changed.emit()
        self.status.reset()
        self.tabs.setCurrentIndex(
            FORECAST if forecast.current() else CITY if self.city.is_empty() else EARTHQUAKE
        )

    def _layers_going(self, layers: list[Any]) -> None:
        ids = [one if isinstance(one, str) else one.id() for one in layers]
        if self.jobs.uses(ids):
            self.jobs.abandon()
        self.city.layers_going(ids)
        if widgets.layer_id(self.earthquake.fault) in ids:
            self.earthquake.fault.setLayer(None)

    def _layers_removed(self, *_: Any) -> None:
        self.desk.changed.emit()
