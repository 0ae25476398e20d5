"""The part of the panel that chooses the earthquake."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

from qgis.gui import QgsFileWidget
from qgis.PyQt import QtWidgets

from quakefire.core.jobs.shaking.scenario import ScenarioSettings
from quakefire.core.models import bssa14
from quakefire.layers.translation import tr
from quakefire.ui import widgets
from quakefire.ui.jobs import Jobs
from quakefire.ui.widgets import KINDS, form, number_box

FILE, EVENT, SCENARIO = range(3)


class EarthquakeBox(QtWidgets.QGroupBox):
    def __init__(self, canvas: Any) -> None:
        super().__init__(tr("Earthquake"))
        self.kind = widgets.choice_box([tr("A ShakeMap file"), tr("A USGS event id"), tr("A scenario")])
        self.file = QgsFileWidget()
        self.file.setFilter(tr("ShakeMap") + " (*.zip *.xml *.shp *.flt *.tif)")
        self.event_id, self.epicentre = QtWidgets.QLineEdit(), QtWidgets.QLineEdit()
        self.event_id.setPlaceholderText(tr("Such as nc72282711"))
        self.epicentre.setPlaceholderText(tr("Longitude, latitude"))
        self.pick = widgets.PickButton(tr("Pick"), canvas)
        self.pick.picked.connect(lambda lon, lat: self.epicentre.setText(f"{lon:.4f}, {lat:.4f}"))
        self.magnitude = number_box(7, *bssa14.MAGNITUDE_RANGE, decimals=1)
        self.fault = widgets.layer_box(KINDS.LineLayer | KINDS.PolygonLayer)
        self.strike = number_box(-1, -1, 360, "°")
        self.strike.setSpecialValueText(tr("Not set"))
        self.strike.setToolTip(tr("The fault's direction from north, for an epicentre without a fault."))
        self.mechanism = widgets.choice_box(tr(name.capitalize()) for name in bssa14.MECHANISMS)
        self.vs30 = number_box(ScenarioSettings(7).vs30, *bssa14.VS30_RANGE, " m/s")
        self.vs30.setToolTip(tr("760 is rock, 360 stiff soil and 180 soft soil."))
        scenario = form(
            QtWidgets.QWidget(),
            (tr("Magnitude"), self.magnitude),
            (tr("Epicentre"), widgets.row(self.epicentre, self.pick)),
            (tr("Fault"), self.fault),
            (tr("Strike"), self.strike),
            (tr("Mechanism"), self.mechanism),
            (tr("Soil, Vs30"), self.vs30),
            flush=True,
        )
        self._pages = (self.file, self.event_id, scenario)
        form(self, (self.kind,), *((page,) for page in self._pages))
        self.kind.currentIndexChanged.connect(self._show_page)
        self._show_page(FILE)

    def remembered(self) -> dict[str, Any]:
        names = ("kind", "file", "event_id", "magnitude", "epicentre", "fault", "strike", "mechanism", "vs30")
        return {f"earthquake/{name}": getattr(self, name) for name in names}

    def missing(self) -> str:
        given, message = (
            (self.file.filePath(), tr("Choose a ShakeMap file, or load the demo town.")),
            (self.event_id.text().strip(), tr("Type the USGS event id.")),
            (
                self.epicentre.text().strip() or widgets.layer_id(self.fault),
                tr("Give an epicentre or a fault."),
            ),
        )[self.kind.currentIndex()]
        return "" if given else message

    def shakemap(self, jobs: Jobs, folder: Path, area: str | None, then: Callable[[str], None]) -> None:
        """Fetches or works out the map if need be, and hands on its path. A scenario covers the layer `area`."""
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
                "AREA": area,
                "OUTPUT_PGA": str(folder / "scenario_pga.tif"),
            }
            jobs.run("scenarioshaking", scenario, lambda results: then(results["OUTPUT_PGA"]))

    def _show_page(self, shown: int) -> None:
        for at, page in enumerate(self._pages):
            page.setVisible(at == shown)
