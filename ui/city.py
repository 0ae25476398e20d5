"""The tab that prepares the city, once: by its name, from a city file, from the user's layers, or as the demo town."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsProcessingUtils, QgsVectorLayer, QgsWkbTypes
from qgis.gui import QgsCollapsibleGroupBoxBasic
from qgis.PyQt import QtWidgets

from quakefire.core.base.errors import InputError
from quakefire.core.base.units import AREA_M2
from quakefire.core.features.spread.settings import Timing
from quakefire.layers import city as city_styles
from quakefire.layers.translation import tr
from quakefire.ui import city_file, folders, groups, memory, status, widgets
from quakefire.ui.conditions import Conditions
from quakefire.ui.context import PanelContext
from quakefire.ui.jobs import Job, Step
from quakefire.ui.more import MoreSettings
from quakefire.ui.widgets import KINDS

_MAIN_LAYERS = 5  # the others are under More settings
_TOP_DOWN = ("STATIONS", "ZONES", "AREA", "ROADS", "TRACTS", "BUILDINGS", "PLACES")  # the others start hidden
# Where a project's key is not the name of the layer in a city file.
_KEYS = {"ZONES": "zones", "AREA": "area", "TRACT_TABLE": "table"}


def _layer_choices() -> dict[str, tuple[str, Any]]:
    """The label and the kinds of layer of each box, by parameter name."""
    table = KINDS.PointLayer | KINDS.NoGeometry
    return {
        "TRACTS": (tr("Census tracts"), KINDS.PolygonLayer),
        "BUILDINGS": (tr("Buildings"), table | KINDS.PolygonLayer),
        "STATIONS": (tr("Fire stations"), table),
        "ZONES": (tr("Districts"), KINDS.PolygonLayer | KINDS.PointLayer),
        "ROADS": (tr("Streets"), KINDS.LineLayer),
        "PLACES": (tr("Named places"), KINDS.PolygonLayer),
        "AREA": (tr("City boundary"), KINDS.PolygonLayer),
        "TRACT_TABLE": (tr("Census table"), KINDS.VectorLayer),
        "SUSCEPTIBILITY": (tr("Liquefaction"), KINDS.PolygonLayer),
        "PIPES": (tr("Water mains"), KINDS.LineLayer | KINDS.NoGeometry),
        "HYDRANTS": (tr("Hydrants"), table),
        "CISTERNS": (tr("Cisterns"), table | KINDS.PolygonLayer),
    }


class CityTab:
    """The city's layers and settings. The report is run on a city file that is written from them."""

    def __init__(
        self, context: PanelContext, conditions: Conditions, prepared: Callable[[Path | None], None]
    ) -> None:
        """`prepared` is called once a city is loaded, with the demo's ShakeMap if it is the demo town."""
        self._context, self._conditions, self._prepared = context, conditions, prepared
        self._lost = ""
        self._working_file: tuple[str, Path] | None = None
        self.name = QtWidgets.QLineEdit()
        self.name.setPlaceholderText(tr("US city, such as Berkeley, CA"))
        self.set_up = context.job_button(tr("Set up"), "city", self._set_up, tr("Downloads its layers."))
        self.name.returnPressed.connect(self.set_up.click)
        self.open = context.job_button(tr("Open city file…"), "city", self._open)
        self.demo = context.job_button(tr("Load demo town"), "city", self._load_demo)
        self.check = context.job_button(tr("Check my data"), "check", self._check)
        keeps = tr("Keeps these layers and settings in one file, for the day and for the toolbox.")
        self.save = context.job_button(tr("Save city file…"), "save", self._save, keeps)
        self.boxes = {name: widgets.layer_box(kinds) for name, (_, kinds) in _layer_choices().items()}
        self.boxes["ZONES"].setToolTip(tr("If empty, each fire station gets the ground nearest to it."))
        for box in self.boxes.values():
            box.layerChanged.connect(self.forget_loss)
        self.area_unit = widgets.choice_box(AREA_M2, "ha" if widgets.is_metric() else "acres")
        self.duration = widgets.number_box(Timing.duration, 10, Timing.declared()["duration"].high, " min")
        self.more = MoreSettings(self.boxes)
        self.more.controls["PAPER"].setCurrentIndex(int(widgets.is_metric()))
        self.warnings = status.Warnings("city", "check", "save")
        context.changed.connect(self.warnings.refresh)
        self.page = self._lay_out()

    def _lay_out(self) -> QtWidgets.QWidget:
        layers = [(label, self.boxes[name]) for name, (label, _) in _layer_choices().items()]
        further = QgsCollapsibleGroupBoxBasic(tr("More settings"))
        own = widgets.rows(
            *layers[_MAIN_LAYERS:],
            (tr("Follow fires for"), self.duration),
            (tr("Show areas in"), self.area_unit),
            (tr("Keep results in"), self._context.folder),
        )
        widgets.form(further, (own,), (self.more,))
        further.setCollapsed(True)
        return widgets.page(
            widgets.row(self.name, self.set_up),
            widgets.row(self.open, self.demo),
            widgets.rows(*layers[:_MAIN_LAYERS]),
            widgets.row(self.check, self.save),
            self.warnings,
            further,
        )

    def remembered(self) -> dict[str, Any]:
        """Returns the controls that a project keeps, by their keys."""
        keys = city_file.LAYER_NAMES | _KEYS
        return {
            **{f"city/{keys[name]}": box for name, box in self.boxes.items()},
            **{f"city/{name.lower()}": control for name, control in self.more.controls.items()},
            "city/name": self.name,
            "city/area_unit": self.area_unit,
            "city/folder": self._context.folder,
            "city/others": self.more.others,
            "fire/duration": self.duration,
        }

    def labels(self) -> dict[str, str]:
        """Returns how a message should name each of this tab's parameters."""
        boxes = {name: label for name, (label, _) in _layer_choices().items()}
        return self.more.labels() | boxes | {"PLACE": tr("City"), "DURATION": tr("Follow fires for")}

    def layers(self) -> dict[str, Any]:
        """Returns the chosen layers by parameter name."""
        return {
            name: box.currentLayer() for name, box in self.boxes.items() if box.currentLayer() is not None
        }

    def settings(self) -> dict[str, str]:
        """Returns the settings that the user chose, by parameter name."""
        duration = (
            {} if self.duration.value() == Timing.duration else {"DURATION": f"{self.duration.value():g}"}
        )
        return duration | self.more.chosen()

    def parameters(self) -> dict[str, Any]:
        """Returns the layers and settings for any algorithm that reads the city itself."""
        self.more.check()
        return {name: layer.id() for name, layer in self.layers().items()} | self.settings()

    def digest(self) -> str:
        """Returns a text that changes with any layer or setting."""
        stamps = {name: city_file.stamp(layer) for name, layer in self.layers().items()}
        # Paths as the project keeps them, so that moving it changes nothing.
        settings = {
            name: memory.to_project(one) if Path(one).is_absolute() else one
            for name, one in self.settings().items()
        }
        return folders.digest([stamps, settings])

    def require_tracts(self, or_nothing: bool = False) -> None:
        """Raises InputError without tracts. A lost layer stops one run, so that the loss is seen."""
        lost, self._lost = self._lost, ""
        if lost or not ("TRACTS" in self.layers() or (or_nothing and not self.layers())):
            raise InputError(lost or tr("Choose the census tracts under City."))
        self.more.check()

    def working_file(self) -> Job[Path]:
        """Returns a temporary city file of the present choices, which is written anew when they have changed."""
        layers, key = self.layers(), self.digest()
        in_files = all(layer.providerType() == "ogr" and not layer.isModified() for layer in layers.values())
        if not (
            in_files
            and self._working_file
            and self._working_file[0] == key
            and self._working_file[1].exists()
        ):
            # Without a name or a boundary, a report names its city after the file.
            name = folders.safe(self.name.text().strip() or tr("Your city")) + ".gpkg"
            path = Path(QgsProcessingUtils.generateTempFilename("city.gpkg")).with_name(name)
            # The panel reads the dispatch log itself, and hands the report a plain list of fires.
            settings = {
                name: value for name, value in self.settings().items() if not name.startswith("CALL_")
            }
            yield from city_file.write_city_file(path, layers, settings)
            self._working_file = (key, path)
        return self._working_file[1]

    def layers_going(self, ids: list[str]) -> None:
        """Empties the boxes of layers that are being removed, which QGIS would move on to the next layer."""
        for name, box in self.boxes.items():
            if widgets.layer_id(box) in ids:
                lost = tr("The layer '{}' was removed, so “{}” under City is now empty.")
                lost = lost.format(box.currentText(), _layer_choices()[name][0])
                box.setLayer(None)
                self._lost = lost
                self._context.status.complain(lost)

    def forget_loss(self, *_: Any) -> None:
        """Lets the next run go ahead."""
        self._lost = ""

    def hide_inputs(self) -> None:
        """Hides the layers whose colors would pass for a result's, or whose names would cover its markers."""
        for name, layer in self.layers().items():
            filled = name in ("ZONES", "AREA", "SUSCEPTIBILITY") and not groups.group_of(layer)
            if filled or name in ("TRACTS", "BUILDINGS", "PLACES"):
                groups.show(layer, False)

    def load(self, path: Path, title: str = "") -> None:
        """Puts a city file's layers on the map, and its settings in the controls."""
        values = self._conditions.take(city_file.read_city_file(path))
        title = values.get("CITY_NAME") or title or path.stem.replace("_", " ").title()
        names = [name for name in dict.fromkeys([*_TOP_DOWN, *self.boxes]) if name in values]
        layers = {
            name: QgsVectorLayer(values.pop(name), f"{title}: {city_file.LAYER_NAMES[name]}")
            for name in names
        }
        for layer in layers.values():
            if not layer.isValid():
                raise InputError(
                    tr("'{}' cannot be opened. Check the city file's settings.").format(layer.source())
                )
        for box in self.boxes.values():
            box.setLayer(None)
        groups.clear(*groups.MAPS, "demo", "markers")
        status.forget_warnings(*groups.MAPS)
        groups.load(
            "city", title, [(city_file.LAYER_NAMES[name], one.name(), one) for name, one in layers.items()]
        )
        for name, layer in layers.items():
            _style(name, layer)
            groups.show(layer, name in _TOP_DOWN)
            self.boxes[name].setLayer(layer)
            if self.boxes[name].currentLayer() is not layer:  # of a kind that the box does not list
                values[name] = layer.source()
        widgets.take_number(self.duration, values, "DURATION", Timing.duration)
        self.more.choose({"PAPER": str(int(widgets.is_metric())), **values, "CITY_NAME": title})
        if "TRACTS" in layers:
            self._context.frame(layers["TRACTS"], "population")

    def _set_up(self) -> Job[None]:
        name = self.name.text().strip()
        if not name:
            raise InputError(tr("Type the city's name, such as Berkeley, CA."))
        if self._may_replace():
            path = self._context.new_folder(name) / "city.gpkg"
            city = yield Step("setupcity", {"PLACE": name, "OUTPUT": path})
            self.load(path, city["NAME"])
            self._prepared(None)
            told = tr("{} is ready, with {:,.0f} people.").format(city["NAME"], city["POPULATION"] or 0)
            lacking = tr("It lacks {}. See the warnings under City.").format(city["MISSING"])
            advice = lacking if city["MISSING"] else tr("Save the project to keep it.")
            self._context.status.say(f"{told} {advice}")

    def _open(self) -> Job[None]:
        path = widgets.ask_path(self.page, tr("Open a city file"), self._context.root(), "*.gpkg")
        if path and self._may_replace():
            self.load(path)
            self._prepared(None)
        yield from ()

    def _load_demo(self) -> Job[None]:
        if self._may_replace():
            # In the profile, so that a saved project finds it again.
            folder = Path(QgsApplication.qgisSettingsDirPath(), "quakefire", "demo")
            yield Step("demotown", {"OUTPUT": folder})
            self.load(folder / "city.gpkg", tr("Demo town"))
            self._prepared(folder / "shape.zip")
            self._context.status.say(tr("The demo town is made up. Now press Update report."))

    def _save(self) -> Job[None]:
        self.require_tracts()
        name = self.settings().get("CITY_NAME") or self.name.text().strip() or tr("City")
        offered = folders.unused(self._context.root(), name, ".gpkg")
        if path := widgets.ask_path(self.page, tr("Save the city file"), offered, "*.gpkg", saving=True):
            yield from city_file.write_city_file(
                path, self.layers(), self._conditions.settings() | self.settings()
            )
            self._context.status.say(tr("Saved {} with these layers and settings.").format(path.name))

    def _may_replace(self) -> bool:
        question = tr("Replace the layers and settings under City, and take their results off the map?")
        return not self.layers() or widgets.confirm(self.page, f"{question} {tr('No file is deleted.')}")

    def _check(self) -> Job[None]:
        self.require_tracts()
        folder = self._context.new_folder(tr("Data check"))
        files = {"OUTPUT_REPORT": folder / "check.html", "OUTPUT": folder / "findings.gpkg"}
        check = yield Step("checkdata", self.parameters() | files)
        groups.clear("check")
        if check["PROBLEMS"]:
            groups.load("check", tr("Data check"), [("doubts", tr("Features to check"), check["OUTPUT"])])
        self._context.status.say(
            tr("Findings of the check: {}. Its report lists them.").format(check["PROBLEMS"])
        )
        widgets.open_file(check["OUTPUT_REPORT"])


def _style(name: str, layer: Any) -> None:
    """Gives a layer the plain style of its kind, so that no color competes with a result's."""
    style = city_file.LAYER_NAMES[name]
    if layer.geometryType() == QgsWkbTypes.GeometryType.PolygonGeometry and name in ("ZONES", "BUILDINGS"):
        style = "tracts" if name == "BUILDINGS" else "boundary"
    if style in city_styles.LAYERS and layer.isSpatial():
        city_styles.plain_style(style)(layer)
