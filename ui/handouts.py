"""The buttons that hand a report out: its PDF, its page for phones, the crews' lists and the printed maps."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.PyQt import QtWidgets

from quakefire.core.base.errors import InputError
from quakefire.core.files import atomic
from quakefire.layers.translation import tr
from quakefire.ui import folders, groups, memory, widgets
from quakefire.ui.answer import earlier_forecast
from quakefire.ui.jobs import Job, Step
from quakefire.ui.report import TOPIC, Reporter

_RESULTS = {
    "TRACTS": "result/tracts",
    "BUILDINGS": "result/buildings",
    "POTENTIAL": "potential/buildings",
    "BLOCKS": "potential/blocks",
}
_SURROUNDINGS = ("PLACES", "PLACE_NAME", "ROADS", "ROAD_NAME", "AREA", "ENGINES", "PAPER")


class Handouts:
    """An out-of-date report is handed out only if the user insists."""

    def __init__(self, reporter: Reporter) -> None:
        self._reporter, self._context = reporter, reporter.context
        button = self._context.job_button
        self.pdf = button(tr("PDF"), "export", self._open_pdf, tr("Opens the two-page report."))
        self.phone = button(
            tr("Phone…"), "export", self._save_page, tr("Saves the report as one file to send.")
        )
        self.lists = button(tr("Crew lists…"), "export", self._save_lists)
        self.maps = button(tr("District maps…"), "export", self._save_maps)
        self.base_map = QtWidgets.QCheckBox(tr("On my layers"))
        self.base_map.setToolTip(tr("Prints your own visible layers under the district maps."))
        self.further = widgets.rows((widgets.row(self.lists, self.maps, self.base_map),))
        self._context.changed.connect(self._refresh)

    def _page(self) -> Path | None:
        if self._reporter.current():
            return self._reporter.file("OUTPUT_REPORT")
        earlier = Path(memory.from_project(earlier_forecast().get("OUTPUT_REPORT")))
        return earlier if earlier.is_file() else None

    def _refresh(self) -> None:
        idle = not self._context.jobs.busy
        self.pdf.setEnabled(idle and self._reporter.file("OUTPUT_PDF") is not None)
        self.phone.setEnabled(idle and self._page() is not None)
        self.lists.setEnabled(idle and groups.find("result/tracts") is not None)
        self.maps.setEnabled(idle and any(map(groups.layer_id, _RESULTS.values())))

    def _agreed(self) -> bool:
        reasons = self._reporter.out_of_date()
        question = tr("This report is out of date. {} Use it anyway?").format(" ".join(reasons))
        return not reasons or widgets.confirm(self.further, question)

    def _ask_path(self, title: str, name: str, suffix: str) -> Path | None:
        if not self._agreed():
            return None
        run = self._reporter.current()
        folder = Path(run.folder) if run else self._context.root()
        offered = folders.unused(folder, f"{name}, {run.title}" if run else name, suffix)
        return widgets.ask_path(self.further, title, offered, f"*{suffix}", saving=True)

    def _layers(self) -> dict[str, Any]:
        city = self._reporter.city.parameters()
        given = {name: city.get(name) for name in _SURROUNDINGS}
        given["ZONES"] = city.get("ZONES") or city.get("STATIONS")
        given["AREA_UNIT"] = self._reporter.city.area_unit.currentIndex()
        report = self._reporter.file("OUTPUT")
        if report and report.with_name("cities.gpkg").exists():
            given["PLACES"] = report.with_name("cities.gpkg")
        for role in (f"{TOPIC}/buildings", "burn/buildings"):
            if groups.find(role) is not None and "p_burn" in groups.find(role).fields().names():
                given["SPREAD"] = groups.layer_id(role)
        return given | {name: groups.layer_id(role) for name, role in _RESULTS.items()}

    def _open_pdf(self) -> Job[None]:
        if self._agreed():
            widgets.open_file(self._reporter.file("OUTPUT_PDF"))
        yield from ()

    def _save_page(self) -> Job[None]:
        page = self._page()
        if page and (path := self._ask_path(tr("Save the page for phones"), tr("Fire report"), ".html")):
            try:
                atomic.write_bytes(path, page.read_bytes())
            except OSError as error:
                raise InputError(tr("The page could not be saved: {}.").format(error)) from error
            self._context.status.say(tr("Saved {}. It opens on a phone with no network.").format(path.name))
        yield from ()

    def _save_lists(self) -> Job[None]:
        if path := self._ask_path(
            tr("Save the lists, with a KML file beside them"), tr("Crew lists"), ".xlsx"
        ):
            layers = self._layers()
            kml = {"OUTPUT_ZONE_KML" if layers["ZONES"] else "OUTPUT_KML": path.with_suffix(".kml")}
            yield Step("crewlists", layers | kml | {"OUTPUT_SPREADSHEET": path})
            self._context.status.say(tr("Saved {} and its KML file.").format(path.name))

    def _save_maps(self) -> Job[None]:
        if path := self._ask_path(tr("Save the printed maps"), tr("Fire maps"), ".pdf"):
            own = [one for one in self._context.canvas.layers() if not groups.group_of(one)]
            background = own if self.base_map.isChecked() else None
            yield Step("printmap", self._layers() | {"BACKGROUND": background, "OUTPUT": path})
            widgets.open_file(path)
