"""Small widgets that the panel's parts share."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any

from qgis.core import (
    Qgis,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsMapLayerProxyModel,
    QgsProject,
)
from qgis.gui import QgsMapLayerComboBox, QgsMapToolEmitPoint
from qgis.PyQt import QtWidgets, sip
from qgis.PyQt.QtCore import Qt, QUrl, pyqtSignal
from qgis.PyQt.QtGui import QDesktopServices

from quakefire.layers.crs import wgs84

# QGIS 3.34 moved these.
KINDS = getattr(Qgis, "LayerFilter", None) or QgsMapLayerProxyModel.Filter
_FILTERS = getattr(Qgis, "LayerFilters", None) or QgsMapLayerProxyModel.Filters


def layer_box(kinds: Any) -> QgsMapLayerComboBox:
    box = QgsMapLayerComboBox()
    box.setFilters(_FILTERS(kinds))
    box.setAllowEmptyLayer(True)
    box.setLayer(None)
    return narrow(box)


def narrow(box: Any) -> Any:
    """A long entry must not widen the panel."""
    box.setSizeAdjustPolicy(QtWidgets.QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    return box


def layer_id(box: QgsMapLayerComboBox) -> str | None:
    return None if box.currentLayer() is None else box.currentLayer().id()


def choice_box(options: Iterable[str], current: str = "") -> QtWidgets.QComboBox:
    box = QtWidgets.QComboBox()
    box.addItems(list(options))
    box.setCurrentText(current)
    return box


def number_box(
    value: float, low: float, high: float, suffix: str = "", decimals: int = 0
) -> QtWidgets.QDoubleSpinBox:
    box = QtWidgets.QDoubleSpinBox()
    box.setDecimals(decimals)
    box.setSingleStep(10**-decimals)
    box.setRange(low, high)
    box.setSuffix(suffix)
    box.setValue(value)
    return box


def button(text: str, action: Callable[[], None], tip: str = "") -> QtWidgets.QPushButton:
    made = QtWidgets.QPushButton(text)
    made.setToolTip(tip)
    made.clicked.connect(lambda: action())
    return made


def text_label(text: str = "") -> QtWidgets.QLabel:
    """For text that may hold the user's own, which must never be read as markup."""
    label = QtWidgets.QLabel()
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setText(text)
    label.setWordWrap(True)
    label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    return label


def row(*widgets: QtWidgets.QWidget) -> QtWidgets.QHBoxLayout:
    layout = QtWidgets.QHBoxLayout()
    layout.setSpacing(6)
    for widget in widgets:
        layout.addWidget(widget)
    return layout


def form(parent: QtWidgets.QWidget, *rows: tuple[Any, ...], flush: bool = False) -> QtWidgets.QWidget:
    layout = QtWidgets.QFormLayout(parent)
    layout.setVerticalSpacing(4)
    layout.setFieldGrowthPolicy(QtWidgets.QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    if flush:
        layout.setContentsMargins(0, 0, 0, 0)
    for cells in rows:
        layout.addRow(*cells)
    return parent


def page(*parts: Any, grows: Any = None) -> QtWidgets.QScrollArea:
    """A tab of widgets and layouts, top down. The one that `grows` takes the spare height."""
    body, scroll = QtWidgets.QWidget(), QtWidgets.QScrollArea()
    column = QtWidgets.QVBoxLayout(body)
    column.setContentsMargins(6, 6, 6, 6)
    column.setSpacing(4)
    for part in parts:
        add = column.addLayout if isinstance(part, QtWidgets.QLayout) else column.addWidget
        add(part, 100 * (part is grows))
    column.addStretch(1)
    scroll.setWidget(body)
    scroll.setWidgetResizable(True)
    scroll.setFrameShape(QtWidgets.QFrame.Shape.NoFrame)
    return scroll


def rows(*cells: tuple[Any, ...]) -> QtWidgets.QWidget:
    return form(QtWidgets.QWidget(), *cells, flush=True)


def open_file(path: Any) -> None:
    QDesktopServices.openUrl(QUrl.fromLocalFile(str(path)))


def use_local_projection(layer: Any) -> None:
    """Its UTM zone, for a project in degrees, in which every block is drawn too wide."""
    project = QgsProject.instance()
    middle = QgsCoordinateTransform(layer.crs(), wgs84(), project).transform(layer.extent().center())
    code = (32601 if middle.y() >= 0 else 32701) + int((middle.x() + 180) // 6) % 60
    project.setCrs(QgsCoordinateReferenceSystem(f"EPSG:{code}"))


def zoom(canvas: Any, layer: Any, extent: Any, margin: float = 1.1) -> None:
    if not extent.isNull():
        shown = canvas.mapSettings().layerExtentToOutputExtent(layer, extent)
        shown.scale(margin)
        canvas.setExtent(shown)
        canvas.refresh()


class PickButton(QtWidgets.QPushButton):
    """While it is down, the next click on the map is sent as longitude and latitude; with `several`, each."""

    picked = pyqtSignal(float, float)

    def __init__(self, text: str, canvas: Any, several: bool = False) -> None:
        super().__init__(text)
        self._several = several
        self.setCheckable(True)
        self._canvas, self._tool = canvas, QgsMapToolEmitPoint(canvas)
        self._before: Any = None
        self._tool.setButton(self)
        self._tool.canvasClicked.connect(self._clicked)
        self.clicked.connect(self._toggled)

    def put_away(self) -> None:
        if self._canvas.mapTool() is self._tool:
            self._canvas.unsetMapTool(self._tool)
            if self._before is not None and not sip.isdeleted(self._before):
                self._canvas.setMapTool(self._before)

    def _toggled(self, down: bool) -> None:
        if down:
            self._before = self._canvas.mapTool()
            self._canvas.setMapTool(self._tool)
        else:
            self.put_away()

    def _clicked(self, point: Any, mouse_button: Any) -> None:
        if not (self._several and mouse_button == Qt.MouseButton.LeftButton):
            self.put_away()
        crs = self._canvas.mapSettings().destinationCrs()
        if mouse_button == Qt.MouseButton.LeftButton:
            with suppress(QgsCsException):  # a click off the Earth
                place = QgsCoordinateTransform(crs, wgs84(), QgsProject.instance()).transform(point)
                self.picked.emit(place.x(), place.y())
