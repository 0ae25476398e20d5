"""Keeps the panel's choices in the project."""

from __future__ import annotations

import json
from collections.abc import Callable
from typing import Any

from qgis.core import QgsProject
from qgis.gui import QgsFieldComboBox, QgsFileWidget, QgsMapLayerComboBox
from qgis.PyQt.QtWidgets import QCheckBox, QComboBox, QDoubleSpinBox, QPlainTextEdit

from quakefire.ui.widgets import layer_id

SCOPE = "quakefire"


def recall(key: str, default: str = "") -> str:
    """Returns one of the project's entries."""
    return QgsProject.instance().readEntry(SCOPE, key, default)[0]


def remember(key: str, value: str) -> None:
    """Sets an entry. The project counts as changed only if the entry has."""
    if recall(key, "\0") != value:
        QgsProject.instance().writeEntry(SCOPE, key, value)


def stored(key: str) -> dict[str, Any]:
    """Returns an entry that holds JSON."""
    return json.loads(recall(key) or "{}")


def store(key: str, values: dict[str, Any]) -> None:
    """Sets an entry to these values as JSON."""
    remember(key, json.dumps(values))


def to_project(path: Any) -> str:
    """Returns a path relative to the project where it can be, so that the two move together."""
    return QgsProject.instance().writePath(str(path)) if path else ""


def from_project(path: str | None) -> str:
    """Returns the whole path of one that `to_project` gave, or '' for none."""
    return QgsProject.instance().readPath(path) if path else ""


class Memory:
    """The keys are part of saved projects, so they do not change. A field comes after its layer."""

    def __init__(self, widgets: dict[str, Any], changed: Callable[..., None]) -> None:
        """`changed` is called whenever one of the widgets changes."""
        self._widgets = widgets
        for widget in widgets.values():
            signals = ("currentIndexChanged", "fileChanged", "toggled", "valueChanged", "textChanged")
            next(getattr(widget, name) for name in signals if hasattr(widget, name)).connect(changed)
        self._defaults = self._state()

    def save(self) -> None:
        """Writes the choices into the project."""
        state = self._state()
        # A project in which the panel was never used gets no entries.
        if state != self._defaults or any(map(recall, state)):
            for key, value in state.items():
                remember(key, value)

    def restore(self) -> None:
        """Shows the project's choices, and the default where it has none."""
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
    if isinstance(widget, QPlainTextEdit):
        return widget.toPlainText()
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
    elif isinstance(widget, QPlainTextEdit):
        widget.setPlainText(value)
    else:
        widget.setText(value)
