"""Small widgets that the panel's parts share."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from qgis.core import (
    Qgis,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsFeatureRequest,
    QgsGeometry,
    QgsMapLayerProxyModel,
    QgsPointXY,
    QgsProject,
)
from qgis.gui import QgsMapLayerComboBox, QgsMapToolEmitPoint
from qgis.PyQt import QtWidgets, sip
from qgis.PyQt.QtCore import QLocale, Qt, QTimer, QUrl, pyqtSignal
from qgis.PyQt.QtGui import QDesktopServices

from quakefire.layers.crs import wgs84
from quakefire.layers.fields import column_of

# QGIS 3.34 moved these.
KINDS = getattr(Qgis, "LayerFilter", None) or QgsMapLayerProxyModel.Filter
_FILTERS = getattr(Qgis, "LayerFilters", None) or QgsMapLayerProxyModel.Filters
CAUTION = "color: #4a3200; background: #fff3cd; padding: 4px;"
PROBLEM = "color: #7a0b10; background: #fde8e8; padding: 6px;"
_STREET_SCALE = 6000


def is_metric() -> bool:
    """Returns whether the computer is set to metric units."""
    return QLocale().measurementSystem() == QLocale.MeasurementSystem.MetricSystem


def layer_box(kinds: Any) -> QgsMapLayerComboBox:
    """Returns an empty box for choosing a layer of these kinds."""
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
    """Returns the id of the box's layer, or None."""
    return None if box.currentLayer() is None else box.currentLayer().id()


def choice_box(options: Iterable[str], current: str = "") -> QtWidgets.QComboBox:
    """Returns a box of these options."""
    box = QtWidgets.QComboBox()
    box.addItems(list(options))
    box.setCurrentText(current)
    return box


def number_box(
    value: float, low: float, high: float, suffix: str = "", decimals: int = 0
) -> QtWidgets.QDoubleSpinBox:
    """Returns a box for a number, which tells of a typed one once it is whole."""
    box = QtWidgets.QDoubleSpinBox()
    box.setKeyboardTracking(False)
    box.setDecimals(decimals)
    box.setSingleStep(10**-decimals)
    box.setRange(low, high)
    box.setSuffix(suffix)
    box.setValue(value)
    return box


def show_number(box: QtWidgets.QDoubleSpinBox, value: float, low: float | None = None) -> None:
    """Sets a box without a signal. A number that the user is typing stays, unless the value has changed."""
    box.blockSignals(True)
    if low is not None and low != box.minimum():
        box.setMinimum(low)
    if value != box.value():
        box.setValue(value)
    box.blockSignals(False)


def take_number(box: Any, values: dict[str, str], name: str, default: float, unit: float = 1) -> None:
    """Moves a setting from `values` into a box that counts in `unit`. One that the box cannot hold stays there."""
    box.setValue(default)
    with suppress(KeyError, ValueError):
        number = float(values[name]) / unit
        if box.minimum() <= number <= box.maximum():
            box.setDecimals(0 if abs(number - round(number)) < 1e-6 else 2)
            box.setValue(number)
            del values[name]


def button(text: str, action: Callable[[], None], tip: str = "") -> QtWidgets.QPushButton:
    """Returns a button that calls `action`."""
    made = QtWidgets.QPushButton(text)
    made.setToolTip(tip)
    made.clicked.connect(lambda: action())
    return made


def text_label(text: str = "", style: str = "") -> QtWidgets.QLabel:
    """For text that may hold the user's own, which must never be read as markup."""
    label = QtWidgets.QLabel()
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setText(text)
    label.setStyleSheet(style)
    label.setWordWrap(True)
    label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    return label


def rich_label(follow: Callable[[str], None]) -> QtWidgets.QLabel:
    """Returns a label for HTML, whose links are handed to `follow`."""
    label = text_label()
    label.setTextFormat(Qt.TextFormat.RichText)
    label.setTextInteractionFlags(Qt.TextInteractionFlag.TextBrowserInteraction)
    label.linkActivated.connect(follow)
    return label


def table(*header: str) -> QtWidgets.QTreeWidget:
    """Returns a list with columns, of which the first takes the spare width."""
    made = QtWidgets.QTreeWidget()
    made.setHeaderLabels(list(header))
    made.setRootIsDecorated(False)
    made.setAlternatingRowColors(True)
    made.setSelectionMode(QtWidgets.QAbstractItemView.SelectionMode.ExtendedSelection)
    made.setMinimumHeight(6 * made.fontMetrics().height())
    made.setSizePolicy(QtWidgets.QSizePolicy.Policy.Expanding, QtWidgets.QSizePolicy.Policy.Ignored)
    made.header().setStretchLastSection(False)
    made.header().setSectionResizeMode(QtWidgets.QHeaderView.ResizeMode.ResizeToContents)
    made.header().setSectionResizeMode(0, QtWidgets.QHeaderView.ResizeMode.Stretch)
    return made


def rows_of(layer: Any, *fields: str) -> list[tuple[Any, ...]]:
    """Returns each feature's id and these fields, with None for NULL and for a field that the layer lacks."""
    present = [name for name in fields if name in layer.fields().names()]
    request = QgsFeatureRequest().setFlags(QgsFeatureRequest.Flag.NoGeometry)
    features = layer.getFeatures(request.setSubsetOfAttributes(present, layer.fields()))
    return [
        (one.id(), *column_of(one[name] if name in present else None for name in fields)) for one in features
    ]


def row(*widgets: QtWidgets.QWidget) -> QtWidgets.QHBoxLayout:
    """Returns a layout of these widgets, side by side."""
    layout = QtWidgets.QHBoxLayout()
    layout.setSpacing(6)
    for widget in widgets:
        layout.addWidget(widget)
    return layout


def form(parent: QtWidgets.QWidget, *rows: tuple[Any, ...], flush: bool = False) -> QtWidgets.QWidget:
    """Lays `parent` out as a form and returns it. With `flush`, it has no margin."""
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
    """Returns a form with no margin."""
    return form(QtWidgets.QWidget(), *cells, flush=True)


def confirm(parent: QtWidgets.QWidget, question: str) -> bool:
    """Returns whether the user answers yes."""
    answer = QtWidgets.QMessageBox.question(parent, "QuakeFire", question)
    return answer == QtWidgets.QMessageBox.StandardButton.Yes


def ask_which(parent: QtWidgets.QWidget, question: str, options: list[str]) -> int | None:
    """Returns the index of the option that the user picks, or None. A single option needs no question."""
    if len(options) == 1:
        return 0
    picked, accepted = QtWidgets.QInputDialog.getItem(parent, "QuakeFire", question, options, 0, False)
    return options.index(picked) if accepted else None


def ask_path(
    parent: QtWidgets.QWidget, title: str, start: Path, kinds: str, saving: bool = False
) -> Path | None:
    """Returns the file that the user chooses, or None. `kinds` is a filter such as '*.pdf'."""
    if saving:
        start.parent.mkdir(parents=True, exist_ok=True)
    dialog = QtWidgets.QFileDialog(parent, title, str(start), kinds)
    if saving:
        dialog.setAcceptMode(QtWidgets.QFileDialog.AcceptMode.AcceptSave)
        dialog.setDefaultSuffix(start.suffix)
    else:
        dialog.setFileMode(QtWidgets.QFileDialog.FileMode.ExistingFile)
    chosen = Path(dialog.selectedFiles()[0]) if dialog.exec() else None
    dialog.deleteLater()
    return chosen


def later(owner: Any, action: Callable[[], None]) -> None:
    """Calls `action` once the present signal has been handled, unless `owner` is deleted first."""
    timer = QTimer(owner)
    timer.setSingleShot(True)
    timer.timeout.connect(action)
    timer.timeout.connect(timer.deleteLater)
    timer.start(0)


def open_file(path: Any) -> None:
    """Opens a file or folder in the computer's own program for it."""
    QDesktopServices.openUrl(QUrl.fromLocalFile(str(path)))


def use_local_projection(layer: Any) -> None:
    """Its UTM zone, for a project in degrees, in which every block is drawn too wide."""
    project = QgsProject.instance()
    middle = QgsCoordinateTransform(layer.crs(), wgs84(), project).transform(layer.extent().center())
    code = (32601 if middle.y() >= 0 else 32701) + int((middle.x() + 180) // 6) % 60
    project.setCrs(QgsCoordinateReferenceSystem(f"EPSG:{code}"))


def zoom(canvas: Any, layer: Any, extent: Any, margin: float = 1.1) -> None:
    """Moves the map to an extent in the layer's CRS."""
    if not extent.isNull():
        shown = canvas.mapSettings().layerExtentToOutputExtent(layer, extent)
        shown.scale(margin)
        canvas.setExtent(shown)
        canvas.refresh()


def go_to(canvas: Any, lon: float, lat: float, zoom_in: bool = True) -> None:
    """Flashes a place on the map. With `zoom_in`, the map moves there and shows its streets."""
    place, crs = QgsPointXY(lon, lat), canvas.mapSettings().destinationCrs()
    if zoom_in:
        with suppress(QgsCsException):  # a place that the project's CRS cannot show
            canvas.setCenter(QgsCoordinateTransform(wgs84(), crs, QgsProject.instance()).transform(place))
            canvas.zoomScale(min(canvas.scale(), _STREET_SCALE))
    canvas.flashGeometries([QgsGeometry.fromPointXY(place)], wgs84())


class StillComboBox(QtWidgets.QComboBox):
    """A box for a row of a list, whose choice does not change when the list is scrolled over it."""

    def wheelEvent(self, event: Any) -> None:
        """Leaves the wheel to the list."""
        event.ignore()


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
        """Gives the map its earlier tool back."""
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
