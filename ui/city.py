"""The tab that prepares the city, once: by its name, from the user's own layers, or as the demo town."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication
from qgis.gui import QgsCollapsibleGroupBoxBasic
from qgis.PyQt import QtWidgets
from qgis.PyQt.QtCore import QLocale

from quakefire.core.base.units import AREA_M2
from quakefire.layers.city import LAYERS, plain_style
from quakefire.layers.translation import tr
from quakefire.ui import groups, widgets
from quakefire.ui.desk import Desk
from quakefire.ui.jobs import Results
from quakefire.ui.more import MoreSettings
from quakefire.ui.widgets import KINDS, layer_box, layer_id


def is_metric() -> bool:
    return QLocale().measurementSystem() == QLocale.MeasurementSystem.MetricSystem


class CityTab:
    def __init__(self, desk: Desk, prepared: Callable[[Path | None], None]) -> None:
        """`prepared` is called once a city is loaded, with the demo's ShakeMap if it is the demo town."""
        self._desk, self._prepared, self._lost = desk, prepared, ""
        self.name = QtWidgets.QLineEdit()
        self.name.setPlaceholderText(tr("Such as Berkeley, CA"))
        self.name.returnPressed.connect(self._set_up)
        self.set_up = desk.when_idle(widgets.button(tr("Set up"), self._set_up))
        self.demo = desk.when_idle(widgets.button(tr("Load demo town"), self.load_demo))
        self.check = desk.when_idle(widgets.button(tr("Check my data"), self._check))
        self.tracts, self.area, self.places = (layer_box(KINDS.PolygonLayer) for _ in range(3))
        self.buildings = layer_box(KINDS.PointLayer | KINDS.PolygonLayer | KINDS.NoGeometry)
        self.stations = layer_box(KINDS.PointLayer | KINDS.NoGeometry)
        self.zones = layer_box(KINDS.PolygonLayer | KINDS.PointLayer)
        self.zones.setToolTip(tr("If empty, each fire station gets the ground nearest to it."))
        self.streets, self.table = layer_box(KINDS.LineLayer), layer_box(KINDS.VectorLayer)
        self._boxes = {
            "TRACTS": (tr("Census tracts"), self.tracts),
            "BUILDINGS": (tr("Buildings"), self.buildings),
            "STATIONS": (tr("Fire stations"), self.stations),
            "ZONES": (tr("Districts"), self.zones),
            "ROADS": (tr("Streets"), self.streets),
            "PLACES": (tr("Named places"), self.places),
            "AREA": (tr("City boundary"), self.area),
            "TRACT_TABLE": (tr("Census table"), self.table),
        }
        for _, box in self._boxes.values():
            box.layerChanged.connect(self.forget_loss)
        self.area_unit = widgets.choice_box(AREA_M2, "ha" if is_metric() else "acres")
        self.more = MoreSettings({name.lower(): box for name, (_, box) in self._boxes.items()})
        further, layers = QgsCollapsibleGroupBoxBasic(tr("More settings")), list(self._boxes.values())
        own = widgets.rows(
            *layers[6:], (tr("Show areas in"), self.area_unit), (tr("Keep results in"), desk.folder)
        )
        widgets.form(further, (own,), (self.more,))
        further.setCollapsed(True)
        self.page = widgets.page(
            widgets.text_label(tr("On a quiet day, type a US city or county to download its layers.")),
            widgets.row(self.name, self.set_up),
            widgets.rows(*layers[:6]),
            widgets.row(self.demo, self.check),
            further,
        )

    def remembered(self) -> dict[str, Any]:
        names = ("name", "tracts", "buildings", "stations", "zones", "streets", "places", "area", "table")
        return {
            **{f"city/{name}": getattr(self, name) for name in (*names, "area_unit")},
            "city/folder": self._desk.folder,
            **{f"city/{name.lower()}": control for name, control in self.more.controls.items()},
        }

    def labels(self) -> dict[str, str]:
        further = tr("City > More settings > {}")
        shown = {name: label for name, (label, _) in self._boxes.items()} | {"PLACE": tr("City")}
        return shown | {name: further.format(label) for name, label in self.more.labels.items()}

    def parameters(self) -> dict[str, Any]:
        """For any algorithm that reads the city's own layers."""
        return {name: layer_id(box) for name, (_, box) in self._boxes.items()} | self.more.parameters()

    def surroundings(self) -> dict[str, Any]:
        """For the algorithms that say where a result is."""
        chosen = self.parameters()
        wanted = {name: chosen.get(name) for name in ("PLACES", "PLACE_NAME", "ROADS", "ROAD_NAME")}
        zones = chosen["ZONES"] or chosen["STATIONS"]
        area = chosen["AREA"] or (groups.layer_id("city/boundary") if self._is_set_up() else None)
        return {**wanted, "ZONES": zones, "AREA": area, "AREA_UNIT": self.area_unit.currentIndex()}

    def is_empty(self) -> bool:
        return not any(layer_id(box) for _, box in self._boxes.values())

    def missing(self) -> str:
        """With no layer at all, a run takes the region's tracts. A lost layer stops one run, so that it is seen."""
        lost, self._lost = self._lost, ""
        return lost or (
            "" if layer_id(self.tracts) or self.is_empty() else tr("Choose the census tracts under City.")
        )

    def layers_going(self, ids: list[str]) -> None:
        """QGIS would move each box on to the next layer."""
        for label, box in self._boxes.values():
            if layer_id(box) in ids:
                lost = tr("The layer '{}' was removed, so “{}” under City is now empty.")
                lost = lost.format(box.currentText(), label)
                box.setLayer(None)
                self._lost = lost
                self._desk.status.complain(self._lost)

    def forget_loss(self, *_: Any) -> None:
        self._lost = ""

    def hide_inputs(self) -> None:
        """Their colours would pass for a result's."""
        for box in (self.tracts, self.buildings):
            groups.show(box.currentLayer(), False)
        for box in (self.zones, self.places, self.area):
            if box.currentLayer() is not None and not groups.group_of(box.currentLayer()):
                groups.show(box.currentLayer(), False)

    def load_demo(self) -> None:
        if not self._desk.jobs.busy and self._may_replace():
            # In the profile, so that a saved project finds it again.
            folder = Path(QgsApplication.qgisSettingsDirPath(), "quakefire", "demo")
            self._desk.jobs.run("demotown", {"OUTPUT": folder}, lambda _: self._show_demo(folder), "city")

    def _show_demo(self, folder: Path) -> None:
        names = ("stations", "districts", "streets", "tracts", "buildings")
        self._show(
            tr("Demo town (synthetic)"), tr("Demo {}"), {name: str(folder / f"{name}.gpkg") for name in names}
        )
        for name in names:
            plain_style("boundary" if name == "districts" else name)(groups.find(f"city/{name}"))
        self._prepared(folder / "shape.zip")
        self._desk.status.say(tr("The demo town is made up. Now press Run."))

    def _set_up(self) -> None:
        name = self.name.text().strip()
        if name and (self._desk.jobs.busy or not self._may_replace()):
            return
        folder = self._desk.begin("" if name else tr("Type the city's name, such as Berkeley, CA."), name)
        if folder:
            self._desk.jobs.run(
                "setupcity", {"PLACE": name, "OUTPUT": folder / "city.gpkg"}, self._show_city, "city"
            )

    def _show_city(self, city: Results) -> None:
        self._show(
            city["NAME"], f"{city['NAME']}: {{}}", {name: city[name.upper()] for name in reversed(LAYERS)}
        )
        self._prepared(None)
        told = tr("{} is ready, with {:,.0f} people.").format(city["NAME"], city["POPULATION"] or 0)
        lacking = tr("Missing: {}. See the warnings.").format(city["MISSING"]) if city["MISSING"] else ""
        self._desk.status.say(f"{told} {lacking or tr('Save the project to keep it.')}")

    def _show(self, title: str, naming: str, sources: dict[str, str | None]) -> None:
        for _, box in self._boxes.values():
            box.setLayer(None)
        self._desk.drop(*groups.MAPS, "demo", "zones")
        groups.load(
            "city", title, [(role, naming.format(role), path or None) for role, path in sources.items()]
        )
        for role in ("tracts", "buildings", "stations", "streets", "places"):
            getattr(self, role).setLayer(groups.find(f"city/{role}"))
        self.zones.setLayer(groups.find("city/districts"))
        tracts = self.tracts.currentLayer()
        if tracts is not None:
            self._desk.frame(tracts, "population")
        self._desk.changed.emit()

    def _is_set_up(self) -> bool:
        return layer_id(self.tracts) == groups.layer_id("city/tracts")

    def _may_replace(self) -> bool:
        if self.is_empty():
            return True
        question = tr(
            "Replace the layers chosen under City, and take their results off the map? No file is deleted."
        )
        answer = QtWidgets.QMessageBox.question(self.page, "QuakeFire", question)
        return answer == QtWidgets.QMessageBox.StandardButton.Yes

    def _check(self) -> None:
        missing = "" if layer_id(self.tracts) else tr("Choose the census tracts first.")
        folder = self._desk.begin(missing, tr("Data check"))
        if folder:
            files = {"OUTPUT_REPORT": folder / "check.html", "OUTPUT": folder / "doubts.gpkg"}
            self._desk.jobs.run("checkdata", self.parameters() | files, self._show_check, "check")

    def _show_check(self, check: Results) -> None:
        self._desk.drop("check")
        if check["PROBLEMS"]:
            groups.load("check", tr("Data check"), [("doubts", tr("Features in doubt"), check["OUTPUT"])])
        self._desk.status.say(tr("Doubts and corrected readings: {}.").format(check["PROBLEMS"]))
        widgets.open_file(check["OUTPUT_REPORT"])
