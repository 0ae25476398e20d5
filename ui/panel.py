"""The dock panel: the current answer, one button to bring it up to date, and a tab for each thing it rests on."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsProject
from qgis.gui import QgsDockWidget
from qgis.PyQt import QtWidgets
from qgis.PyQt.QtCore import QTimer

from quakefire.core.base.errors import InputError
from quakefire.layers.translation import tr
from quakefire.ui import groups, memory, report, widgets
from quakefire.ui.answer import Headline, ReportTab, earlier_forecast
from quakefire.ui.city import CityTab
from quakefire.ui.conditions import Conditions
from quakefire.ui.context import PanelContext
from quakefire.ui.earthquake import EarthquakeTab
from quakefire.ui.fires import FiresTab
from quakefire.ui.handouts import Handouts
from quakefire.ui.incident import History
from quakefire.ui.planning import PlanningTab
from quakefire.ui.usgs import UsgsChecks

CITY, EARTHQUAKE, FIRES, REPORT, PLANNING = range(5)
_MAPS = {FIRES: report.TOPIC, REPORT: report.TOPIC, PLANNING: "potential"}  # the map that a tab shows
_TICK_MS = 10_000  # how often the clock and the files are looked at


class Panel(QgsDockWidget):
    """It calls the Processing algorithms and works out no figure itself."""

    def __init__(self, iface: Any) -> None:
        super().__init__("QuakeFire", iface.mainWindow())
        self.setObjectName("QuakeFirePanel")
        # Before the layer boxes exist, so that we hear of a removal before they move on to another layer.
        project = QgsProject.instance()
        self._links = [
            (project.writeProject, self._save),
            (project.cleared, self._restore),
            (iface.projectRead, self._restore),
            (project.layersRemoved, self._choice_changed),
            (project.layersWillBeRemoved, self._layers_going),
        ]
        for signal, slot in self._links:
            signal.connect(slot)
        self._saved_history = ""  # as it was last read or written
        self._make_parts(iface)
        choices = {"handouts/base_map": self.handouts.base_map, **self.usgs.remembered()}
        for part in (self.city, self.conditions, self.earthquake):
            choices.update(part.remembered())
        for labeled in (self.city, self.conditions, self.earthquake, self.fires):
            self.jobs.labels.update(labeled.labels())
        self._memory = memory.Memory(choices, self._choice_changed)
        self._lay_out()
        # Many choices change at once when a city is loaded, and one refresh follows them all.
        self._soon = QTimer(self)
        self._soon.setSingleShot(True)
        self._soon.timeout.connect(self.context.changed)
        self.clock = QTimer(self)
        self.clock.timeout.connect(self._choice_changed)
        self.clock.start(_TICK_MS)
        self.context.changed.connect(self._save_history)
        self.jobs.started.connect(self._save)
        self._restore()

    def _make_parts(self, iface: Any) -> None:
        context = self.context = PanelContext(iface, self)
        self.jobs, self.status = context.jobs, context.status
        self.tabs = QtWidgets.QTabWidget()
        self.conditions = Conditions()
        self.city = CityTab(context, self.conditions, self._city_prepared)
        self.earthquake = EarthquakeTab(context, self.city)
        self.usgs = UsgsChecks(context, self.city, self.earthquake, self.conditions)
        self.fires = FiresTab(context, self.city, self.earthquake, self.conditions)
        self.reporter = report.Reporter(
            context, self.city, self.earthquake, self.fires, self.conditions, self.usgs, self._show_report
        )
        self.headline = Headline(self.reporter)
        self.update_report = context.job_button(tr("Update report"), report.TOPIC, self.reporter.update)
        self.update_report.setStyleSheet("font-weight: bold;")
        self.earthquake.event_id.returnPressed.connect(self.update_report.click)
        self.handouts = Handouts(self.reporter)
        self.report = ReportTab(self.reporter, self.handouts.further)
        self.planning = PlanningTab(context, self.city, self.conditions)

    def shut(self) -> None:
        """Stops every job and timer, and saves the choices. Call it before the panel is deleted."""
        self.jobs.abandon()
        self.planning.player.stop()
        self.usgs.reset()
        for timer in self.findChildren(QTimer):
            timer.stop()
        self._save()
        for picker in (self.earthquake.pick, self.fires.mark, self.planning.start):
            picker.put_away()
        for signal, slot in self._links:
            signal.disconnect(slot)
        self.context.blockSignals(True)

    def _lay_out(self) -> None:
        earthquake = self.earthquake
        note = widgets.text_label(tr("With no layers under City, the report covers the whole shaken region."))
        self.city.boxes["TRACTS"].layerChanged.connect(lambda layer: note.setVisible(layer is None))
        parts = (earthquake.choosers, earthquake.recent, note, earthquake.exercise, *self.usgs.parts)
        for title, page in (
            (tr("City"), self.city.page),
            (tr("Earthquake"), widgets.page(*parts, grows=earthquake.recent)),
            (tr("Fires"), self.fires.page),
            (tr("Report"), self.report.page),
            (tr("Planning"), self.planning.page),
        ):
            self.tabs.addTab(page, title)
        self.tabs.setUsesScrollButtons(False)
        self.tabs.tabBarClicked.connect(lambda tab: groups.show_only(_MAPS.get(tab, "")))
        buttons = widgets.row(self.update_report, self.handouts.pdf, self.handouts.phone)
        buttons.setStretch(0, 1)
        whole = QtWidgets.QWidget()
        column = QtWidgets.QVBoxLayout(whole)
        column.setContentsMargins(4, 2, 4, 2)
        column.setSpacing(4)
        column.addWidget(self.headline)
        column.addLayout(buttons)
        column.addWidget(self.tabs, 1)
        column.addWidget(self.status)
        self.setWidget(whole)

    def _show_report(self) -> None:
        self.tabs.setCurrentIndex(REPORT)
        self.report.texts.verticalScrollBar().setValue(0)

    def _city_prepared(self, shakemap: Path | None) -> None:
        self.earthquake.city_changed(shakemap)
        self.tabs.setCurrentIndex(EARTHQUAKE)
        self.earthquake.event_id.setFocus()

    def _choice_changed(self, *_: Any) -> None:
        self._soon.start(0)

    def _save(self, *_: Any) -> None:
        self._memory.save()
        self._save_history()
        if (total := self.fires.incident.total()) is not None:
            # Where release 0.2.0 looks for them.
            memory.remember("reports/count", str(float(total)))
            memory.remember("reports/elapsed", str(float(self.fires.incident.now())))

    def _save_history(self) -> None:
        """Only after a change, so that a project that is being read, or one that cannot be, keeps its own."""
        written = self.context.history.with_paths(memory.to_project).written()
        if written != self._saved_history:
            self._saved_history = written
            memory.remember("history", written)

    def _restore(self) -> None:
        self.jobs.abandon()
        self.planning.player.stop()
        self.usgs.reset()
        self._memory.restore()
        self.city.forget_loss()
        self.status.say("")
        self.context.history = History()
        self._saved_history = History().written()
        try:
            self.context.history = self._stored_history()
        except InputError as error:
            self.status.complain(str(error))
        self.fires.redraw()
        self.context.changed.emit()
        answered = self.reporter.current() or earlier_forecast()
        self.tabs.setCurrentIndex(REPORT if answered else EARTHQUAKE if self.city.layers() else CITY)

    def _stored_history(self) -> History:
        if memory.recall("history"):
            return History.read(memory.recall("history")).with_paths(memory.from_project)
        marks = memory.stored("reported").get("fires", [])
        count, elapsed = (
            float(memory.recall("reports/count", "0")),
            float(memory.recall("reports/elapsed", "60")),
        )
        return History.of_release_0_2(self.earthquake.choice(), marks, count, elapsed)

    def _layers_going(self, layers: list[Any]) -> None:
        ids = [one if isinstance(one, str) else one.id() for one in layers]
        if self.jobs.uses(ids):
            self.jobs.abandon()
        self.city.layers_going(ids)
        if widgets.layer_id(self.earthquake.fault) in ids:
            self.earthquake.fault.setLayer(None)
