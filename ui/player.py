"""Plays the spread of one fire."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProperty, QgsRenderContext, QgsSymbolLayer
from qgis.PyQt import QtWidgets
from qgis.PyQt.QtCore import Qt, QTimer

from quakefire.core.base.units import AREA_M2
from quakefire.core.report.page import figure_text
from quakefire.layers.translation import tr
from quakefire.ui import groups, status, widgets
from quakefire.ui.context import PanelContext
from quakefire.ui.jobs import Results

FRAME_MS = 300


class Player(QtWidgets.QWidget):
    """A slider through the minutes of one fire. It is hidden while there is none."""

    def __init__(self, context: PanelContext, area_unit: QtWidgets.QComboBox) -> None:
        super().__init__()
        self._context, self._area_unit = context, area_unit
        self._frames: list[tuple[Any, ...]] = []
        self.slider, self.state = QtWidgets.QSlider(Qt.Orientation.Horizontal), widgets.text_label()
        self.slider.valueChanged.connect(self._show_frame)
        area_unit.currentIndexChanged.connect(self._show_frame)
        self.timer = QTimer(self)
        self.timer.timeout.connect(self._next_frame)
        self.slider.sliderPressed.connect(self.timer.stop)
        play, clear = widgets.button(tr("Play"), self._play), widgets.button(tr("Clear"), self._clear)
        widgets.form(self, (widgets.row(play, self.slider, clear),), (self.state,), flush=True)
        self.hide()
        context.changed.connect(self._stop_if_gone)

    def load(self, title: str, fire: Results) -> None:
        """Puts the results of `firespread` on the map and plays them."""
        self.stop()
        names = {
            "origins": tr("Origin and wind"),
            "perimeters": tr("Fire perimeters"),
            "outlines": tr("Buildings"),
        }
        groups.load(
            "fire", title, [(role, name, fire[f"OUTPUT_{role.upper()}"]) for role, name in names.items()]
        )
        layer = groups.find("fire/perimeters")
        self._frames = sorted(
            row[1:]
            for row in widgets.rows_of(layer, "t_min", "area_m2", "burn_bldgs", "burn_low", "burn_high")
        )
        widgets.zoom(self._context.canvas, layer, layer.extent(), 2.5)
        self.slider.setMaximum(len(self._frames) - 1)
        self.show()
        self._play()

    def stop(self) -> None:
        """Hides the player, and leaves the whole fire on the map."""
        self.timer.stop()
        self._frames = []
        self.hide()
        _draw_until(None)

    def _stop_if_gone(self) -> None:
        if self._frames and groups.find("fire/perimeters") is None:
            self.stop()

    def _clear(self) -> None:
        self.stop()
        groups.clear("fire")
        status.forget_warnings("fire")
        for group in ("result", "potential"):
            groups.show_only(group)
        self._context.canvas.refresh()

    def _play(self) -> None:
        groups.show_only("fire")
        self.slider.setValue(0)
        self._show_frame()
        self.timer.start(FRAME_MS)

    def _next_frame(self) -> None:
        if self.slider.value() == self.slider.maximum():
            self.timer.stop()
        elif not self._context.canvas.isDrawing():
            self.slider.setValue(self.slider.value() + 1)

    def _show_frame(self, *_: Any) -> None:
        if groups.find("fire/perimeters") is None or not self._frames:
            self.stop()
            return
        minute, m2, burned, low, high = self._frames[self.slider.value()]
        _draw_until(minute)
        unit = self._area_unit.currentText()
        words = tr("Minute {:g}. Buildings burned: {:,} ({:,} to {:,}). Area: {} {}.")
        self.state.setText(words.format(minute, burned, low, high, figure_text(m2 / AREA_M2[unit], 2), unit))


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
