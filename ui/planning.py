"""The tab for a quiet day: where a fire would run away, one fire played out, and past runs side by side."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import QgsFeatureRequest
from qgis.PyQt import QtWidgets
from qgis.PyQt.QtCore import Qt

from quakefire.core.base.errors import InputError
from quakefire.core.base.table import Columns, objects
from quakefire.core.features.spread.legend import rough
from quakefire.core.spatial.shapes import Shapes
from quakefire.layers.translation import tr
from quakefire.layers.write.features import Output, memory_layer, write_file
from quakefire.ui import folders, groups, memory, status, widgets
from quakefire.ui.city import CityTab
from quakefire.ui.conditions import Conditions
from quakefire.ui.context import PanelContext
from quakefire.ui.incident import PastRun
from quakefire.ui.jobs import Job, Step
from quakefire.ui.player import Player

_FRAMES = 24
_LISTED_BLOCKS = 10
_SAME_START = 50  # characters that two wordings of one warning share


class PlanningTab:
    """Its tools use the wind under Fires, and need no earthquake."""

    def __init__(self, context: PanelContext, city: CityTab, conditions: Conditions) -> None:
        self._context, self._city, self._conditions = context, city, conditions
        self._listed: Any = None
        self.find = context.job_button(tr("Where would a fire run away?"), "potential", self._find_blocks)
        self.start = context.when_idle(widgets.PickButton(tr("Play a fire"), context.canvas))
        self.start.setToolTip(tr("Press this, then click a building. Nobody fights the fire."))
        self.start.picked.connect(lambda lon, lat: context.start("fire", self._play(lon, lat)))
        self.player = Player(context, city.area_unit)
        self.answer = widgets.text_label()
        self.stale = widgets.text_label(tr("Out of date. The wind or the city has changed."), widgets.CAUTION)
        self.report = widgets.button(tr("Open its report"), lambda: widgets.open_file(self._report()))
        self.blocks = widgets.table(tr("Worst blocks"), tr("Buildings lost"))
        self.blocks.itemClicked.connect(self._zoom)
        self._found = widgets.rows((self.stale,), (self.answer,), (self.blocks,), (self.report,))
        self.runs = widgets.table(tr("Reports made"))
        self.runs.setToolTip(tr("Check those to compare. Double-click one to open its folder."))
        self.runs.itemDoubleClicked.connect(self._open_run)
        self.compare = context.job_button(tr("Compare the checked reports"), "compare", self._compare)
        self.warnings = status.Warnings("compare", "potential", "fire")
        self.page = widgets.page(
            widgets.row(self.find, self.start),
            *(self.player, self._found, self.runs, self.compare, self.warnings),
            grows=self.runs,
        )
        context.changed.connect(self.refresh)

    def refresh(self) -> None:
        """Shows the worst blocks for as long as their layer is in the project, and the runs made."""
        kept, blocks = memory.stored("potential"), groups.find("potential/blocks")
        self._found.setVisible(groups.folder_of("potential") is not None)
        self.answer.setText(kept.get("text", ""))
        self.stale.setVisible("inputs" in kept and kept["inputs"] != self._inputs())
        self.report.setEnabled(Path(self._report()).is_file())
        self.warnings.refresh()
        listed = (groups.layer_id("potential/blocks"), [run.folder for run in self._context.history.runs])
        if listed == self._listed:
            return
        self._listed = listed
        self.blocks.clear()
        rows = [] if blocks is None else widgets.rows_of(blocks, "block", "place", "fire_size")
        for feature, block, place, size in sorted(rows, key=lambda row: row[1])[:_LISTED_BLOCKS]:
            item = QtWidgets.QTreeWidgetItem(
                self.blocks, [place or tr("Block {}").format(block), rough(size)]
            )
            item.setData(0, Qt.ItemDataRole.UserRole, feature)
            item.setToolTip(0, item.text(0))
        self.runs.clear()
        for run in self._context.history.runs:
            item = QtWidgets.QTreeWidgetItem(self.runs, [f"{_name(run)}\n{run.headline}"])
            item.setToolTip(0, item.text(0))
            item.setCheckState(0, Qt.CheckState.Unchecked)
        self.runs.scrollToBottom()

    def _report(self) -> str:
        return memory.from_project(memory.stored("potential").get("report"))

    def _inputs(self) -> str:
        return f"{self._city.digest()} {self._conditions.wind()}"

    def _parameters(self) -> dict[str, Any]:
        if "BUILDINGS" not in self._city.layers():
            raise InputError(tr("Choose the buildings under City."))
        given = self._city.parameters() | self._conditions.wind()
        given["WIND_UNIT"] = self._conditions.unit.currentText()
        given.pop("RUNS", None)  # a city's runs are those of the simulation
        return given

    def _find_blocks(self) -> Job[None]:
        given, wind, inputs = self._parameters(), self._conditions.wind_words(), self._inputs()
        title = tr("Fire potential, wind {}").format(wind)
        folder = self._context.new_folder(title.replace("/", ""))
        files = {"OUTPUT": "buildings.gpkg", "OUTPUT_BLOCKS": "blocks.gpkg", "OUTPUT_REPORT": "report.html"}
        found = yield Step("firepotential", given | {name: folder / file for name, file in files.items()})
        layers = [
            ("blocks", tr("By block"), found["OUTPUT_BLOCKS"]),
            ("buildings", tr("By building"), found["OUTPUT"]),
        ]
        groups.load("potential", title, layers)
        self._city.hide_inputs()
        self._context.frame(
            groups.find("potential/blocks" if found["BLOCKS"] else "potential/buildings"), "fire_size"
        )
        text = tr("Wind {}. {}.").format(wind, found["HEADLINE"].rstrip("."))
        memory.store(
            "potential", {"text": text, "report": memory.to_project(found["OUTPUT_REPORT"]), "inputs": inputs}
        )

    def _zoom(self, item: Any, *_: Any) -> None:
        layer, ids = groups.find("potential/blocks"), [item.data(0, Qt.ItemDataRole.UserRole)]
        groups.show_only("potential")
        for block in layer.getFeatures(QgsFeatureRequest().setFilterFids(ids)):
            widgets.zoom(self._context.canvas, layer, block.geometry().boundingBox(), 1.4)
        self._context.canvas.flashFeatureIds(layer, ids)

    def _play(self, lon: float, lat: float) -> Job[None]:
        given, title = self._parameters(), tr("One fire, wind {}").format(self._conditions.wind_words())
        folder = self._context.new_folder(title.replace("/", ""))
        given["IGNITIONS"] = memory_layer(
            tr("the click"), {"fire": np.ones(1)}, Shapes.points(np.array([[lon, lat]]))
        )
        given["TIME_STEP"] = max(round(self._city.duration.value() / _FRAMES), 1)
        for name in ("perimeters", "origins", "outlines"):
            given[f"OUTPUT_{name.upper()}"] = folder / f"{name}.gpkg"
        fire = yield Step("firespread", given)
        self._city.hide_inputs()
        self.player.load(title, fire)

    def _open_run(self, item: Any, *_: Any) -> None:
        run = self._context.history.runs[self.runs.indexOfTopLevelItem(item)]
        widgets.open_file(run.folder)

    def _compare(self) -> Job[None]:
        checked = [
            run
            for at, run in enumerate(self._context.history.runs)
            if self.runs.topLevelItem(at).checkState(0) == Qt.CheckState.Checked
        ]
        if len(checked) < 2:
            raise InputError(
                tr("Check two or more reports in the list. The oldest is the base for the others.")
            )
        for run in checked:
            _require_same_map(run)
        self._city.require_tracts()
        city = yield from self._city.working_file()
        folder = self._context.new_folder(tr("Comparison"))
        write_file(Output.new(cases_of(checked)), folder / "cases.gpkg")
        files = {"OUTPUT": folder / "comparison.csv", "OUTPUT_REPORT": folder / "report.html"}
        unit = f"WIND_UNIT={self._conditions.unit.currentText()}"
        found = yield Step(
            "comparecases", {"CITY": city, "CASES": folder / "cases.gpkg", "SETTINGS": unit, **files}
        )
        # The Report tab has said these already.
        said = {text[:_SAME_START] for text in memory.stored("warnings").get("result", ())}
        self._context.jobs.warnings = [
            one for one in self._context.jobs.warnings if one[:_SAME_START] not in said
        ]
        if any(run.inputs["city"] != self._city.digest() for run in checked):
            changed = tr(
                "The city's layers or settings have changed since some of these reports. All were compared on the "
                "city as it is now. To compare settings, use “Compare cases” in the toolbox."
            )
            self._context.jobs.warnings.insert(0, changed)
        self._context.status.say(found["HEADLINE"])
        widgets.open_file(found["OUTPUT_REPORT"])


def cases_of(runs: list[PastRun]) -> Columns:
    """Returns the table of cases that repeats these runs."""
    cases = [{**run.files, **run.numbers} for run in runs]
    names = dict.fromkeys(name for case in cases for name in case)
    columns = {name.lower(): objects([str(case.get(name, "")) for case in cases]) for name in names}
    return {"name": objects([_name(run) for run in runs]), **columns}


def _require_same_map(run: PastRun) -> None:
    """A revised map is often saved over the old one, and would then stand in for it."""
    path = run.files["SHAKEMAP"]
    if "shakemap" in run.inputs and run.inputs["shakemap"] != folders.content_digest(path):
        raise InputError(
            f"“{run.title}” cannot be compared, because its ShakeMap '{Path(path).name}' has been replaced or "
            "removed. Put that map back, or uncheck the report. Give each revised map a name of its own."
        )


def _name(run: PastRun) -> str:
    """With its folder's name, which no other run shares."""
    return tr("{}, wind {}").format(Path(run.folder).name, run.wind)
