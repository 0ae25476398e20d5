"""Controls for a city's further settings, made from their declarations."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from qgis.gui import QgsFieldComboBox, QgsFileWidget
from qgis.PyQt import QtWidgets

from quakefire.core.base.errors import InputError, worded
from quakefire.core.base.settings import Setting
from quakefire.core.features.ignition.settings import IgnitionSettings
from quakefire.core.features.response.situation.city import chain_parameters
from quakefire.layers.translation import tr
from quakefire.ui import widgets

# Those that a department most often sets. Every setting of the forecast follows them.
_FIRST = ("CITY_NAME", "TIME_ZONE", "CALL_TYPES", "ENGINES", "DEFAULT_ENGINES", "PAPER")
_OTHER_SHAKING = ("PGA_LAYER_FIELD", "PGA_FIELD")  # the panel's shaking is always a ShakeMap


class MoreSettings(QtWidgets.QWidget):
    """So that whatever a message asks for can be set without leaving the panel."""

    def __init__(self, layers: Mapping[str, Any]) -> None:
        """`layers` are the boxes that the fields come from, by their parameters' names."""
        super().__init__()
        forecast = [one for one in IgnitionSettings.declared().values() if one.name not in _OTHER_SHAKING]
        self.controls: dict[str, Any] = {}
        self._declared: dict[str, Setting] = {}
        self.others = QtWidgets.QPlainTextEdit()
        self.others.setPlaceholderText("SPREAD_MODEL=hamada\nRUNS=500")
        self.others.setToolTip(tr("Any parameter of the situation report's separate tools, one per line."))
        self.others.setFixedHeight(5 * self.fontMetrics().height())
        rows = [(widgets.text_label(tr("Other settings, as NAME=value")),), (self.others,)]
        for setting in [*(chain_parameters()[name] for name in _FIRST), *forecast]:
            control = _control(setting, layers)
            if control is not None:
                control.setToolTip(worded(tr(setting.help)))
                self.controls[setting.name], self._declared[setting.name] = control, setting
                rows += [(widgets.text_label(tr(setting.title())),), (control,)]
        widgets.form(self, *rows, flush=True)

    def labels(self) -> dict[str, str]:
        """Returns how a message should name each setting of the chain."""
        others = {name: tr("More settings > Other settings > {}").format(name) for name in chain_parameters()}
        where = tr("More settings > {}")
        return others | {name: where.format(tr(one.title())) for name, one in self._declared.items()}

    def chosen(self) -> dict[str, str]:
        """Returns what the user has set, as a city file writes it. A default is no choice."""
        values = {name: _text(control, self._declared[name]) for name, control in self.controls.items()}
        for line in self.others.toPlainText().splitlines():
            name, _, value = line.partition("=")
            if name.strip():
                values[name.strip().upper()] = value.strip() or "?"
        return {name: value for name, value in values.items() if value}

    def check(self) -> None:
        """Raises InputError for a line of the other settings that cannot be used."""
        for line in filter(str.strip, self.others.toPlainText().splitlines()):
            name, _, value = line.partition("=")
            if name.strip().upper() not in chain_parameters() or not value.strip():
                problem = tr("“More settings > Other settings” cannot use '{}'. {}")
                advice = tr("Write a parameter's name from the reference and its value, such as RUNS=500.")
                raise InputError(problem.format(line.strip(), advice))

    def choose(self, values: Mapping[str, str]) -> None:
        """Shows a city file's settings in place of the present ones. What no control can hold goes under others."""
        others = dict(values)
        for name, control in self.controls.items():
            if _show(control, self._declared[name], values.get(name, "")):
                others.pop(name, None)
        self.others.setPlainText("\n".join(f"{name}={value}" for name, value in others.items()))


def _control(setting: Setting, layers: Mapping[str, Any]) -> Any:
    if setting.kind == "field" and not setting.several:
        fields = QgsFieldComboBox()
        fields.setAllowEmptyFieldName(True)
        layers[setting.parent.upper()].layerChanged.connect(fields.setLayer)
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


def _text(control: Any, setting: Setting) -> str:
    if isinstance(control, QgsFieldComboBox):
        return control.currentField()
    if isinstance(control, QtWidgets.QComboBox):
        at = control.currentIndex()
        return "" if at == setting.default else list(setting.options)[at]
    return control.filePath() if isinstance(control, QgsFileWidget) else control.text().strip()


def _show(control: Any, setting: Setting, text: str) -> bool:
    """Returns whether the control now holds the text."""
    if isinstance(control, QgsFieldComboBox):
        control.setField(text)
        return control.currentField() == text
    if isinstance(control, QtWidgets.QComboBox):
        control.setCurrentIndex(setting.default)
        with suppress(InputError):
            control.setCurrentIndex(setting.checked(int(text) if text.isdigit() else text))
            return True
        return False
    (control.setFilePath if isinstance(control, QgsFileWidget) else control.setText)(text)
    return True
