"""Controls for the further settings of the forecast, made from their declarations."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from qgis.gui import QgsFieldComboBox, QgsFileWidget
from qgis.PyQt import QtWidgets

from quakefire.core.base.errors import worded
from quakefire.core.base.settings import Setting
from quakefire.core.features.ignition.settings import IgnitionSettings
from quakefire.layers.translation import tr
from quakefire.ui import widgets

_OTHER_SHAKING = ("pga_layer_field", "pga_field")  # the panel's shaking is always a ShakeMap


class MoreSettings(QtWidgets.QWidget):
    """So that whatever a message asks for can be set without leaving the panel."""

    def __init__(self, layers: Mapping[str, Any]) -> None:
        """`layers` are the boxes that the fields come from, by their settings' keys."""
        super().__init__()
        self.controls: dict[str, Any] = {}
        self.labels: dict[str, str] = {}
        rows = []
        for key, setting in IgnitionSettings.declared().items():
            control = None if key in _OTHER_SHAKING else _control(setting, layers)
            if control is not None:
                control.setToolTip(worded(tr(setting.help)))
                self.controls[setting.name], self.labels[setting.name] = control, tr(setting.title())
                rows += [(widgets.text_label(self.labels[setting.name]),), (control,)]
        widgets.form(self, *rows, flush=True)

    def parameters(self) -> dict[str, Any]:
        """Those that differ from their defaults, since another tool's default may be its own."""
        declared = {one.name: one for one in IgnitionSettings.declared().values()}
        values = {name: _value(control, declared[name]) for name, control in self.controls.items()}
        return {name: value for name, value in values.items() if value not in ("", declared[name].default)}


def _control(setting: Setting, layers: Mapping[str, Any]) -> Any:
    if setting.kind == "field" and not setting.several:
        fields = QgsFieldComboBox()
        fields.setAllowEmptyFieldName(True)
        layers[setting.parent].layerChanged.connect(fields.setLayer)
        return widgets.narrow(fields)
    if setting.kind == "choice":
        labels = [tr(label) for label in setting.options.values()]
        return widgets.narrow(widgets.choice_box(labels, labels[setting.default]))
    if setting.kind == "file" and not setting.main:
        return QgsFileWidget()
    if setting.kind in ("number", "text", "field"):
        line = QtWidgets.QLineEdit()
        line.setPlaceholderText(f"{setting.default:g}" if isinstance(setting.default, (int, float)) else "")
        return line
    return None


def _value(control: Any, setting: Setting) -> Any:
    if isinstance(control, QgsFieldComboBox):
        return control.currentField()
    if isinstance(control, QtWidgets.QComboBox):
        return control.currentIndex()
    text = control.filePath() if isinstance(control, QgsFileWidget) else control.text().strip()
    try:
        return float(text) if setting.kind == "number" else text
    except ValueError:
        return text  # the algorithm refuses it by name
