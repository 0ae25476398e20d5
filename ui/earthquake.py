"""The tab that chooses the earthquake."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingUtils, QgsVectorLayer
from qgis.gui import QgsFileWidget
from qgis.PyQt import QtWidgets
from qgis.PyQt.QtCore import Qt

from quakefire.core.features.shaking.scenario import ScenarioSettings
from quakefire.core.inputs.shaking.reader import ShakeMapFile
from quakefire.core.models import bssa14
from quakefire.core.report.event import local_time
from quakefire.layers.translation import tr
from quakefire.ui import widgets
from quakefire.ui.city import CityTab
from quakefire.ui.desk import Desk
from quakefire.ui.jobs import Results
from quakefire.ui.listing import rows_of
from quakefire.ui.widgets import KINDS, number_box

FILE, EVENT, SCENARIO = range(3)


class EarthquakeTab:
    def __init__(self, desk: Desk, city: CityTab, run: Callable[[], None]) -> None:
        self._desk, self._city, self._demo_shakemap = desk, city, ""
        self.kind = widgets.choice_box([tr("A ShakeMap file"), tr("A USGS event id"), tr("A scenario")])
        self.file = QgsFileWidget()
        self.file.setFilter(ShakeMapFile.declared()["shakemap"].filter)
        self.event_id, self.epicentre = QtWidgets.QLineEdit(), QtWidgets.QLineEdit()
        self.event_id.setPlaceholderText(tr("Such as nc72282711"))
        self.event_id.returnPressed.connect(run)
        self.run = desk.when_idle(widgets.button(tr("Run"), run))
        self.find = desk.when_idle(widgets.button(tr("Recent earthquakes"), self._list_recent))
        self.recent = QtWidgets.QTreeWidget()
        self.recent.setHeaderLabels([tr("Earthquake"), tr("Away"), tr("When")])
        self.recent.setRootIsDecorated(False)
        self.recent.currentItemChanged.connect(self._choose)
        self.recent.setSizePolicy(
            QtWidgets.QSizePolicy.Policy.Expanding, QtWidgets.QSizePolicy.Policy.Ignored
        )
        self.epicentre.setPlaceholderText(tr("Longitude, latitude"))
        self.pick = widgets.PickButton(tr("Pick"), desk.canvas)
        self.pick.picked.connect(lambda lon, lat: self.epicentre.setText(f"{lon:.4f}, {lat:.4f}"))
        self.magnitude = number_box(7, *bssa14.MAGNITUDE_RANGE, decimals=1)
        self.fault = widgets.layer_box(KINDS.LineLayer | KINDS.PolygonLayer)
        self.strike = number_box(-1, -1, 360, "°")
        self.strike.setSpecialValueText(tr("Not set"))
        self.strike.setToolTip(tr("The fault's direction from north, for an epicentre without a fault."))
        self.mechanism = widgets.choice_box(tr(name.capitalize()) for name in bssa14.MECHANISMS)
        self.vs30 = number_box(ScenarioSettings.vs30, *bssa14.VS30_RANGE, " m/s")
        self.vs30.setToolTip(tr("760 is rock, 360 stiff soil and 180 soft soil."))
        scenario = widgets.rows(
            (tr("Magnitude"), self.magnitude),
            (tr("Epicentre"), widgets.row(self.epicentre, self.pick)),
            (tr("Fault"), self.fault),
            (tr("Strike"), self.strike),
            (tr("Mechanism"), self.mechanism),
            (tr("Soil, Vs30"), self.vs30),
        )
        self._pages = (
            self.file,
            widgets.rows((widgets.row(self.event_id, self.find),)),
            scenario,
        )
        note = widgets.text_label(
            tr("With no layers under City, Run downloads the tracts of the whole shaken region.")
        )
        self.page = widgets.page(
            widgets.row(self.kind, self.run), *self._pages, self.recent, note, grows=self.recent
        )
        city.tracts.layerChanged.connect(lambda layer: note.setVisible(layer is None))
        self.kind.currentIndexChanged.connect(self._show_page)
        self.kind.setCurrentIndex(EVENT)

    def remembered(self) -> dict[str, Any]:
        names = ("kind", "file", "event_id", "magnitude", "epicentre", "fault", "strike", "mechanism", "vs30")
        return {f"earthquake/{name}": getattr(self, name) for name in names}

    def labels(self) -> dict[str, str]:
        return {
            "SHAKEMAP": tr("A ShakeMap file"),
            "EVENT_ID": tr("A USGS event id"),
            "MAGNITUDE": tr("Magnitude"),
            "EPICENTRE": tr("Epicentre"),
            "FAULT": tr("Fault"),
            "STRIKE": tr("Strike"),
            "VS30": tr("Soil, Vs30"),
        }

    def usgs_id(self) -> str:
        return self.event_id.text().strip() if self.kind.currentIndex() == EVENT else ""

    def city_changed(self, demo_shakemap: Path | None) -> None:
        """The demo town comes with its ShakeMap, which no other city should inherit."""
        if demo_shakemap or self.file.filePath() == self._demo_shakemap != "":
            self._demo_shakemap = str(demo_shakemap or "")
            self.file.setFilePath(self._demo_shakemap)
            self.kind.setCurrentIndex(FILE if demo_shakemap else EVENT)

    def missing(self) -> str:
        given, message = (
            (self.file.filePath(), tr("Choose a ShakeMap file.")),
            (self.event_id.text().strip(), tr("Type the USGS event id, or choose a recent earthquake.")),
            (
                self.epicentre.text().strip() or widgets.layer_id(self.fault),
                tr("Give an epicentre or a fault."),
            ),
        )[self.kind.currentIndex()]
        return "" if given else message

    def shakemap(self, folder: Path, then: Callable[[str], None]) -> None:
        """Fetches or works out the map if need be, and hands on its path."""
        jobs, city = self._desk.jobs, self._city.parameters()
        if self.kind.currentIndex() == FILE:
            then(self.file.filePath())
        elif self.kind.currentIndex() == EVENT:
            wanted = {"EVENT_ID": self.event_id.text(), "OUTPUT": str(folder / "shakemap.zip")}
            jobs.run("fetchshakemap", wanted, lambda results: then(results["OUTPUT"]))
        else:
            place = self.epicentre.text().strip()
            scenario = {
                "MAGNITUDE": self.magnitude.value(),
                "EPICENTRE": f"{place} [EPSG:4326]" if place else None,
                "FAULT": widgets.layer_id(self.fault),
                "STRIKE": self.strike.value() if self.strike.value() >= 0 else None,
                "MECHANISM": self.mechanism.currentIndex(),
                "VS30": self.vs30.value(),
                "AREA": city["AREA"] or city["TRACTS"],
                "OUTPUT_PGA": str(folder / "scenario_pga.tif"),
            }
            jobs.run("scenarioshaking", scenario, lambda results: then(results["OUTPUT_PGA"]))

    def _list_recent(self) -> None:
        tracts = widgets.layer_id(self._city.tracts)
        file = QgsProcessingUtils.generateTempFilename("recent.gpkg")
        self._desk.jobs.run("recentevents", {"AREA": tracts, "OUTPUT": file}, self._show_recent, "usgs")

    def _show_recent(self, found: Results) -> None:
        """The nearest first, where the city is known, and else the newest."""
        events = rows_of(
            QgsVectorLayer(found["OUTPUT"]), "event_id", "title", "time_utc", "has_map", "away_km"
        )
        self.recent.clear()
        for _, event, title, time, mapped, km in sorted(events, key=lambda one: one[5] or 0):
            cells = [
                title + (tr(" (no ShakeMap yet)") if mapped == 0 else ""),
                "" if km is None else f"{km:,.0f} km",
            ]
            item = QtWidgets.QTreeWidgetItem(self.recent, [*cells, local_time(str(time))])
            item.setData(0, Qt.ItemDataRole.UserRole, event)
            item.setToolTip(0, cells[0])
        self.recent.setColumnWidth(0, self.page.width() // 2)
        self.recent.resizeColumnToContents(1)
        self.recent.setVisible(bool(events))
        self._desk.status.say(
            "" if events else tr("USGS lists no earthquake of magnitude 4.5 in the past week.")
        )

    def _choose(self, item: Any, *_: Any) -> None:
        if item is not None:
            self.event_id.setText(item.data(0, Qt.ItemDataRole.UserRole))

    def _show_page(self, shown: int) -> None:
        for at, page in enumerate(self._pages):
            page.setVisible(at == shown)
        self.recent.setVisible(shown == EVENT and self.recent.topLevelItemCount() > 0)
