"""Keeps the panel's choices in the project."""

from __future__ import annotations

import json
from typing import Any

from qgis.core import QgsProject
from qgis.gui import QgsFieldComboBox, QgsFileWidget, QgsMapLayerComboBox
from qgis.PyQt.QtWidgets import QCheckBox, QComboBox, QDoubleSpinBox

from quakefire.ui.widgets import layer_id

SCOPE = "quakefire"


def recall(key: str, default: str = "") -> str:
    return QgsProject.instance().readEntry(SCOPE, key, default)[0]


def remember(key: str, value: str) -> None:
    if recall(key, "\0") != value:
        QgsProject.instance().writeEntry(SCOPE, key, value)


def stored(key: str) -> dict[str, Any]:
    return json.loads(recall(key) or "{}")


def store(key: str, values: dict[str, Any]) -> None:
    remember(key, json.dumps(values))


def to_project(path: Any) -> str:
    """Relative to the project where it can be, so that the two move together."""
    return QgsProject.instance().writePath(str(path)) if path else ""


def from_project(path: str | None) -> str:
    return QgsProject.instance().readPath(path) if path else ""


class Memory:
    """The keys are part of saved projects, so they do not change. A field comes after its layer."""

    def __init__(self, widgets: dict[str, Any]) -> None:
        self._widgets = widgets
        self._defaults = self._state()

    def save(self) -> None:
        state = self._state()
        # A project in which the panel was never used gets no entries.
        if state != self._defaults or any(map(recall, state)):
            for key, value in state.items():
                remember(key, value)

    def restore(self) -> None:
        for key, widget in self._widgets.items():
            _set(widget, recall(key, self._defaults[key]))

    def _state(self) -> dict[str, str]:
        return {key: _get(widget) for key, widget in self._widgets.items()}


def _get(widget: Any) -> str:
    if isinstance(widget, QgsMapLayerComboBox):
        return layer_id(widget) or ""
    if isinstance(widget, QgsFieldComboBox):
        return widget.currentField()
    if isinstance(widget, QgsFileWidget):
        return to_project(widget.filePath())
    if isinstance(widget, QCheckBox):
        return str(int(widget.isChecked()))
    if isinstance(widget, QComboBox):
        return str(widget.currentIndex())
    return str(widget.value()) if isinstance(widget, QDoubleSpinBox) else widget.text()


def _set(widget: Any, value: str) -> None:
    if isinstance(widget, QgsMapLayerComboBox):
        widget.setLayer(QgsProject.instance().mapLayer(value))
    elif isinstance(widget, QgsFieldComboBox):
        widget.setField(value)
    elif isinstance(widget, QgsFileWidget):
        widget.setFilePath(from_project(value))
    elif isinstance(widget, QCheckBox):
        widget.setChecked(value == "1")
    elif isinstance(widget, QComboBox):
        widget.setCurrentIndex(int(value))
    elif isinstance(widget, QDoubleSpinBox):
        widget.setValue(float(value))
    else:
        widget.setText(value)
