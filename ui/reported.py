"""The tab that takes the fires reported so far, and says how many more to expect and where."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.core import QgsMarkerSymbol, QgsSingleSymbolRenderer

from quakefire.core.report.page import figure_text
from quakefire.core.spatial.shapes import Shapes
from quakefire.layers.translation import tr
from quakefire.layers.write.features import memory_layer
from quakefire.ui import folders, forecast, groups, memory, widgets
from quakefire.ui.desk import Desk
from quakefire.ui.jobs import Results
from quakefire.ui.listing import Answer, Listing, Row, highest_tracts


def marked() -> list[list[float]]:
    """Longitude and latitude. They are kept in the project itself, so no file can be lost."""
    return memory.stored("reported").get("fires", [])


def points(name: str, places: list[list[float]]) -> Any:
    return memory_layer(name, {"fire": np.arange(1, len(places) + 1)}, Shapes.points(np.array(places)))


class ReportedTab:
    def __init__(self, desk: Desk) -> None:
        self._desk = desk
        self.count, self.elapsed = (
            widgets.number_box(0, 0, 100_000),
            widgets.number_box(60, 1, 20_160, " min"),
        )
        self.mark = widgets.PickButton(tr("Mark on the map"), desk.canvas, several=True)
        self.mark.setToolTip(tr("Press this, then click each fire. A right click ends it."))
        self.mark.picked.connect(lambda lon, lat: self._set_marks([*marked(), [lon, lat]]))
        self.undo = widgets.button(
            tr("Undo"), lambda: self._set_marks(marked()[:-1]), tr("Removes the last mark.")
        )
        self.update = desk.when_idle(widgets.button(tr("How many more?"), self._update))
        self.answer = Answer(desk, "more/tracts")
        self.listing = Listing(desk, "more/tracts", (tr("Where to expect them"), tr("Fires")), _tracts)
        asked = widgets.rows(
            (tr("Fires so far"), widgets.row(self.count, self.mark, self.undo)),
            (tr("Time since"), widgets.row(self.elapsed, self.update)),
        )
        self.page = widgets.page(asked, self.answer, self.listing, grows=self.listing)

    def remembered(self) -> dict[str, Any]:
        return {"reports/count": self.count, "reports/elapsed": self.elapsed}

    def labels(self) -> dict[str, str]:
        marks = tr("Mark on the map")
        return {
            "REPORTED": tr("Fires so far"),
            "ELAPSED": tr("Time since"),
            "FIRES": marks,
            "KNOWN_FIRES": marks,
        }

    def all_marked(self) -> bool:
        return 0 < len(marked()) == self.count.value()

    def show_marks(self) -> None:
        places = marked()
        self.undo.setEnabled(bool(places))
        self.count.setMinimum(len(places))
        groups.clear("reported")
        if places:
            layer = points(tr("Reported fires"), places)
            look = {
                "name": "star",
                "color": "#111111",
                "size": "5",
                "outline_color": "#ffffff",
                "outline_width": "0.3",
            }
            layer.setRenderer(QgsSingleSymbolRenderer(QgsMarkerSymbol.createSimple(look)))
            layer.setCustomProperty("skipMemoryLayersCheck", 1)
            layer.setReadOnly(True)
            groups.load("reported", tr("Reported"), [("fires", layer.name(), layer)])

    def reset(self) -> None:
        if marked():
            self._set_marks([])
        self.count.setValue(0)

    def _set_marks(self, places: list[list[float]]) -> None:
        # A mark gives a counted fire its place, until every fire has one.
        count = len(places) if self.count.value() == len(marked()) else self.count.value()
        memory.store("reported", {"fires": places})
        self.show_marks()
        self.count.setValue(count)

    def _update(self) -> None:
        self.mark.put_away()
        count, minutes = round(self.count.value()), self.elapsed.value()
        title = tr("{} reported by minute {:g}").format(count, minutes)
        if not forecast.current():
            self._desk.status.complain(tr("Run an earthquake first."))
        elif folder := self._desk.begin("", title, forecast.folder()):
            wanted = {
                "TRACTS": groups.layer_id("result/tracts"),
                **(
                    {"FIRES": points(tr("the marked fires"), marked())}
                    if self.all_marked()
                    else {"REPORTED": count}
                ),
                "ELAPSED": minutes,
                "OUTPUT": folder / "to_come.gpkg",
                "OUTPUT_REPORT": folder / "report.html",
            }
            self._desk.jobs.run("updateforecast", wanted, lambda more: self._load(more, minutes), "more")

    def _load(self, more: Results, minutes: float) -> None:
        title = tr("Fires still to come: {}").format(folders.short(forecast.current()["EVENT"]))
        groups.load("more", title, [("tracts", title, more["OUTPUT"])])
        self._desk.frame(groups.find("more/tracts"), "exp_more")
        text = tr("{}, after {:g} by minute {:g}\n{}").format(
            more["HEADLINE"], more["COUNTED"], minutes, more["RANGE"]
        )
        self.answer.give(text, more["OUTPUT_REPORT"])


def _tracts(layer: Any) -> list[Row]:
    return highest_tracts(layer, "exp_more", lambda fires: [figure_text(fires, 1)])
