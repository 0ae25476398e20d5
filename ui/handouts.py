"""The buttons that hand a result out: the report, the crews' lists and the printed map."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.PyQt import QtWidgets

from quakefire.core.base.errors import InputError
from quakefire.core.files import atomic
from quakefire.layers.translation import tr
from quakefire.ui import folders, forecast, groups, memory, widgets
from quakefire.ui.city import CityTab, is_metric
from quakefire.ui.desk import Desk

_PRINTED = {
    "TRACTS": "result/tracts",
    "BUILDINGS": "result/buildings",
    "SPREAD": "burn/buildings",
    "POTENTIAL": "potential/buildings",
    "BLOCKS": "potential/blocks",
}


class Handouts(QtWidgets.QWidget):
    def __init__(self, desk: Desk, city: CityTab) -> None:
        super().__init__()
        self._desk, self._city = desk, city
        self.report = widgets.button(tr("Report"), lambda: widgets.open_file(self._report()))
        self.send = widgets.button(
            tr("For phone…"), self._save_report, tr("Saves the report as one file to send.")
        )
        self.lists, self.pdf = (
            widgets.button(tr("Crew lists…"), self._save_lists),
            widgets.button(tr("PDF…"), self._save_pdf),
        )
        self.base_map = QtWidgets.QCheckBox(tr("Print my own visible layers under the PDF's maps"))
        buttons = widgets.row(self.report, self.send, self.lists, self.pdf)
        desk.when_idle(widgets.form(self, (buttons,), flush=True))
        desk.changed.connect(self._refresh)

    def _report(self) -> str:
        return memory.from_project(forecast.current().get("OUTPUT_REPORT"))

    def _refresh(self) -> None:
        for button in (self.report, self.send):
            button.setEnabled(Path(self._report()).is_file())
        self.lists.setEnabled(bool(forecast.current()))
        self.pdf.setEnabled(any(map(groups.layer_id, _PRINTED.values())))

    def _layers(self) -> dict[str, Any]:
        around = self._city.surroundings()
        if forecast.current() and (forecast.folder() / "cities.gpkg").exists():
            around["PLACES"] = forecast.folder() / "cities.gpkg"
        return around | {name: groups.layer_id(role) for name, role in _PRINTED.items()}

    def _save_report(self) -> None:
        if path := self._ask_path(tr("Save the report"), tr("Fire report"), ".html"):
            try:
                atomic.write_bytes(path, Path(self._report()).read_bytes())
                self._desk.status.say(tr("Saved {}. It opens on a phone with no network.").format(path.name))
            except (OSError, InputError) as error:
                self._desk.status.complain(tr("The report could not be saved: {}.").format(error))

    def _save_lists(self) -> None:
        if path := self._ask_path(
            tr("Save the lists, with a KML file beside them"), tr("Crew lists"), ".xlsx"
        ):
            layers = self._layers()
            kml = {"OUTPUT_ZONE_KML" if layers["ZONES"] else "OUTPUT_KML": path.with_suffix(".kml")}
            told = tr("Saved {} and its KML file.").format(path.name)
            wanted = layers | kml | {"OUTPUT_SPREADSHEET": path}
            self._desk.jobs.run("crewlists", wanted, lambda _: self._desk.status.say(told), "export")

    def _save_pdf(self) -> None:
        if path := self._ask_path(tr("Save the printed map"), tr("Fire map"), ".pdf"):
            own = [one for one in self._desk.canvas.layers() if not groups.group_of(one)]
            wanted = {
                "BACKGROUND": own if self.base_map.isChecked() else None,
                "PAPER": int(is_metric()),
                "OUTPUT": path,
            }
            self._desk.jobs.run(
                "printmap", self._layers() | wanted, lambda _: widgets.open_file(path), "export"
            )

    def _ask_path(self, title: str, name: str, suffix: str) -> Path | None:
        kept = forecast.current()
        name = f"{name}, {folders.short(kept['EVENT'])}" if kept else name
        start = folders.unused(forecast.folder() if kept else self._desk.root(), name, suffix)
        dialog = QtWidgets.QFileDialog(self, title, str(start), f"*{suffix}")
        dialog.setAcceptMode(QtWidgets.QFileDialog.AcceptMode.AcceptSave)
        dialog.setDefaultSuffix(suffix)
        chosen = Path(dialog.selectedFiles()[0]) if dialog.exec() else None
        dialog.deleteLater()
        return chosen
