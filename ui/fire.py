"""The part of the panel that starts a fire where the user clicks, and plays its spread."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import QgsProperty, QgsRenderContext, QgsSymbolLayer
from qgis.PyQt import QtWidgets
from qgis.PyQt.QtCore import Qt, QTimer

from quakefire.core.jobs.spread.settings import Timing
from quakefire.core.report.page import figure_text
from quakefire.core.spatial.shapes import Shapes
from quakefire.core.units import AREA_M2, WIND_MS
from quakefire.layers.translation import tr
from quakefire.layers.writing import memory_layer
from quakefire.ui import groups, widgets
from quakefire.ui.city import CityBox, is_metric
from quakefire.ui.jobs import Jobs, Results

FRAMES, FRAME_MS = 24, 300
_IGNITION_MAP = ("result/tracts", "result/buildings")


class FireBox(QtWidgets.QGroupBox):
    def __init__(
        self, canvas: Any, jobs: Jobs, city: CityBox, new_folder: Callable[[str], Path | None]
    ) -> None:
        super().__init__(tr("Spread of one fire, if nobody fights it"))
        self._canvas, self._jobs, self._city, self._new_folder = canvas, jobs, city, new_folder
        self._frames: list[tuple[float, float, int]] = []
        self._ignition: Any = None
        self.speed = widgets.number_box(10, 0, 200)
        self.speed_unit = widgets.choice_box(WIND_MS, "km/h" if is_metric() else "mph")
        self.wind_from = widgets.number_box(270, 0, 360, "°")
        self.wind_from.setToolTip(tr("Clockwise from north: 270 is a wind from the west."))
        self.duration = widgets.number_box(Timing.duration, 10, Timing.limits("duration")[1], " min")
        self.start = widgets.PickButton(tr("Start a fire on the map"), canvas)
        self.start.setToolTip(tr("Press this, then click a building."))
        self.start.picked.connect(self._ignite)
        self.slider, self.state = QtWidgets.QSlider(Qt.Orientation.Horizontal), widgets.text_label()
        self.slider.valueChanged.connect(self._show_frame)
        city.area_unit.currentIndexChanged.connect(self._show_frame)
        self.timer = QTimer(self)
        self.timer.timeout.connect(self._next_frame)
        self.slider.sliderPressed.connect(self.timer.stop)
        controls = widgets.row(
            widgets.button(tr("Play"), self._play), self.slider, widgets.button(tr("Clear"), self.clear)
        )
        self.player = widgets.form(QtWidgets.QWidget(), (controls,), (self.state,), flush=True)
        widgets.form(
            self,
            (
                tr("Wind"),
                widgets.row(self.speed, self.speed_unit, QtWidgets.QLabel(tr("from")), self.wind_from),
            ),
            (tr("Duration"), widgets.row(self.duration, self.start)),
            (self.player,),
        )
        self.player.hide()

    def remembered(self) -> dict[str, Any]:
        return {
            f"fire/{name}": getattr(self, name) for name in ("speed", "speed_unit", "wind_from", "duration")
        }

    def stop(self) -> None:
        self.timer.stop()
        self._frames = []
        self.player.hide()
        _draw_until(None)

    def clear(self) -> None:
        self.stop()
        groups.clear("fire")
        for role in _IGNITION_MAP:
            groups.show(role, True)
        self._canvas.refresh()

    def _ignite(self, longitude: float, latitude: float) -> None:
        buildings = widgets.layer_id(self._city.buildings)
        folder = self._new_folder("" if buildings else tr("Choose the buildings first."))
        if folder is None:
            return
        self._ignition = memory_layer(
            tr("the click"), {"id": np.ones(1, int)}, Shapes.points(np.array([longitude, latitude]))
        )
        parameters = {
            "BUILDINGS": buildings,
            "IGNITIONS": self._ignition,
            "WIND_SPEED": self.speed.value() * WIND_MS[self.speed_unit.currentText()],
            "WIND_FROM": self.wind_from.value(),
            "DURATION": self.duration.value(),
            "TIME_STEP": max(round(self.duration.value() / FRAMES), 1),
            "OUTPUT_PERIMETERS": str(folder / "perimeters.gpkg"),
        }
        self._jobs.run("firespread", parameters, self._load)

    def _load(self, results: Results) -> None:
        self.stop()
        groups.load("fire", tr("Fire"), [("perimeters", tr("Fire perimeters"), results["OUTPUT_PERIMETERS"])])
        # The ignition map has the same colours, and would hide the fire.
        for role in _IGNITION_MAP:
            groups.show(role, False)
        layer = groups.find("fire/perimeters")
        self._frames = sorted(
            (one["t_min"], one["area_m2"], one["burn_bldgs"]) for one in layer.getFeatures()
        )
        widgets.zoom(self._canvas, layer, layer.extent(), 2.5)
        self.slider.setMaximum(len(self._frames) - 1)
        self.player.show()
        self._play()

    def _play(self) -> None:
        self.slider.setValue(0)
        self._show_frame()
        self.timer.start(FRAME_MS)

    def _next_frame(self) -> None:
        if self.slider.value() == self.slider.maximum():
            self.timer.stop()
        elif not self._canvas.isDrawing():
            self.slider.setValue(self.slider.value() + 1)

    def _show_frame(self, *_: Any) -> None:
        if groups.find("fire/perimeters") is None or not self._frames:
            self.stop()
            return
        minute, m2, burned = self._frames[self.slider.value()]
        _draw_until(minute)
        unit = self._city.area_unit.currentText()
        words = tr("Minute {:g}. Buildings burned: {:,}. Area: {} {}.")
        self.state.setText(words.format(minute, burned, figure_text(m2 / AREA_M2[unit], 2), unit))


def _draw_until(minute: float | None) -> None:
    """Hides later perimeters, or none. A layer filter would reopen the GeoPackage, and lose frames."""
    layer = groups.find("fire/perimeters")
    if layer is None:
        return
    shown = QgsProperty() if minute is None else QgsProperty.fromExpression(f"t_min <= {minute!r}")
    for symbol in layer.renderer().symbols(QgsRenderContext()):
        for part in symbol.symbolLayers():
            part.setDataDefinedProperty(QgsSymbolLayer.Property.PropertyLayerEnabled, shown)
    layer.triggerRepaint()
