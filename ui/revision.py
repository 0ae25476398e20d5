"""Asks USGS for a revised ShakeMap, and shows what a new run changed."""

from __future__ import annotations

from collections.abc import Callable
from datetime import datetime
from pathlib import Path
from typing import Any

from qgis.core import Qgis
from qgis.PyQt import QtWidgets
from qgis.PyQt.QtCore import QTimer

from quakefire.layers.translation import tr
from quakefire.ui import folders, forecast, groups, memory, widgets
from quakefire.ui.desk import Desk
from quakefire.ui.jobs import Results
from quakefire.ui.listing import Answer, Listing, Row, highest_tracts

CHECK_MINUTES = 15


class RevisionTab:
    def __init__(self, desk: Desk, runs: forecast.Forecast, shown: Callable[[], None]) -> None:
        self._desk, self._forecast, self._shown, self._revised_id = desk, runs, shown, ""
        self.check = desk.when_idle(widgets.button(tr("Check USGS"), self._check))
        self.repeat = QtWidgets.QCheckBox(tr("every {} minutes").format(CHECK_MINUTES))
        self.timer = QTimer(desk)
        self.timer.setInterval(60_000 * CHECK_MINUTES)
        self.timer.timeout.connect(lambda: self._check() if forecast.current() else None)
        self.repeat.toggled.connect(lambda on: self.timer.start() if on else self.timer.stop())
        self.news = widgets.text_label()
        self.update = desk.when_idle(widgets.button(tr("Run the revised map"), self._run))
        self.compare = desk.when_idle(widgets.button(tr("Compare with the run before"), self._compare))
        self.answer = Answer(desk, "change/tracts")
        self.listing = Listing(desk, "change/tracts", (tr("Largest changes"), tr("Fires")), _changes)
        parts = (self.news, widgets.row(self.update, self.compare), self.answer, self.listing)
        self.page = widgets.page(widgets.row(self.check, self.repeat), *parts, grows=self.listing)
        self._checked: str | None = None
        desk.changed.connect(self._refresh)

    def _refresh(self) -> None:
        if self._checked != groups.layer_id("result/tracts"):
            self._revised_id = ""
            self.news.clear()
        self.news.setVisible(bool(self.news.text()))
        self.update.setVisible(bool(self._revised_id))
        self.compare.setVisible(Path(memory.from_project(forecast.current().get("BEFORE"))).is_file())

    def _check(self) -> None:
        kept = forecast.current()
        if not kept.get("SHAKEMAP"):
            self._desk.status.complain(tr("Run an earthquake first."))
            return
        wanted = {"SHAKEMAP": memory.from_project(kept["SHAKEMAP"]), "EVENT_ID": kept["EVENT_ID"] or None}
        self._desk.jobs.run("checkshakemap", wanted, self._tell, "usgs")

    def _tell(self, found: Results) -> None:
        if found["NEWER"] and not self._revised_id:
            told = tr("{} See QuakeFire's Revised tab.").format(found["MESSAGE"])
            self._desk.iface.messageBar().pushMessage("QuakeFire", told, Qgis.MessageLevel.Warning, 0)
        self._checked, self._revised_id = groups.layer_id("result/tracts"), found["USGS_ID"] * found["NEWER"]
        self.news.setText(f"{datetime.now():%H:%M}. {found['MESSAGE']}")
        self._refresh()

    def _run(self) -> None:
        def fetch(folder: Path, then: Callable[[str], None]) -> None:
            wanted = {"EVENT_ID": self._revised_id, "OUTPUT": folder / "shakemap.zip"}
            self._desk.jobs.run("fetchshakemap", wanted, lambda got: then(got["OUTPUT"]))

        self._forecast.run("", fetch, self._revised_id, self._compare)

    def _compare(self) -> None:
        kept = forecast.current()
        folder = kept and self._desk.begin("", tr("Change"), forecast.folder())
        if folder:
            runs = {"BEFORE": memory.from_project(kept["BEFORE"]), "AFTER": groups.layer_id("result/tracts")}
            files = {"OUTPUT": folder / "change.gpkg", "OUTPUT_REPORT": folder / "report.html"}
            self._desk.jobs.run("compareruns", runs | files, self._load, "change")

    def _load(self, change: Results) -> None:
        kept = forecast.current()
        before = Path(memory.from_project(kept["BEFORE"])).parent.name
        title = tr("Change in fires: {}").format(folders.short(kept["EVENT"]))
        groups.load("change", title, [("tracts", title, change["OUTPUT"])])
        self._desk.frame(groups.find("change/tracts"), "exp_ign")
        self.answer.give(tr("{}, since {}").format(change["HEADLINE"], before), change["OUTPUT_REPORT"])
        self._shown()


def _changes(layer: Any) -> list[Row]:
    return highest_tracts(layer, "exp_change", lambda change: [f"{float(f'{change:.1g}'):+g}"])
