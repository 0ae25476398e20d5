"""Lists of places that zoom the map, and the answers that stand above them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from qgis.core import QgsFeatureRequest, QgsGeometry
from qgis.PyQt import QtWidgets
from qgis.PyQt.QtCore import Qt

from quakefire.core.base.legend import one_in
from quakefire.layers.fields import column_of
from quakefire.layers.translation import tr
from quakefire.ui import groups, memory, widgets
from quakefire.ui.desk import Desk

LISTED = 10
Row = tuple[list[int], list[str]]  # the features, and the cells
_IDS = Qt.ItemDataRole.UserRole


def rows_of(layer: Any, *fields: str) -> list[tuple[Any, ...]]:
    """Each feature's id and these fields, with None for NULL and for a field that the layer lacks."""
    present = [name for name in fields if name in layer.fields().names()]
    request = QgsFeatureRequest().setFlags(QgsFeatureRequest.Flag.NoGeometry)
    features = layer.getFeatures(request.setSubsetOfAttributes(present, layer.fields()))
    return [
        (one.id(), *column_of(one[name] if name in present else None for name in fields)) for one in features
    ]


def highest_tracts(layer: Any, field: str, cells: Callable[..., list[str]], *others: str) -> list[Row]:
    """By the size of `field`, summed over a tract's parts. `cells` gets that sum and the `others`."""
    parts: dict[str, list[tuple[Any, ...]]] = {}
    for row in rows_of(layer, "tract_id", "place", field, *others):
        if row[3]:
            parts.setdefault(row[1], []).append(row)
    totals = {name: sum(part[3] for part in group) for name, group in parts.items()}
    listed = []
    for name in sorted(totals, key=lambda name: -abs(totals[name]))[:LISTED]:
        first, tract = parts[name][0], tr("Tract {}").format(name)
        place = f"{first[2]}\n{tract}" if first[2] else tract
        listed.append(([part[0] for part in parts[name]], [place, *cells(totals[name], *first[4:])]))
    return listed


def chance(value: float | None) -> str:
    return tr("unknown") if value is None else one_in(value)


class Listing(QtWidgets.QTreeWidget):
    """`rows` makes the rows from the layer of `role`."""

    def __init__(
        self, desk: Desk, role: str, header: Sequence[str], rows: Callable[[Any], list[Row]]
    ) -> None:
        super().__init__()
        self._desk, self._role, self._rows = desk, role, rows
        self._shown: str | None = None
        self.setHeaderLabels(list(header))
        self.setRootIsDecorated(False)
        self.setAlternatingRowColors(True)
        self.setMinimumHeight(6 * self.fontMetrics().height())
        self.setSizePolicy(QtWidgets.QSizePolicy.Policy.Expanding, QtWidgets.QSizePolicy.Policy.Ignored)
        self.header().setStretchLastSection(False)
        self.header().setSectionResizeMode(QtWidgets.QHeaderView.ResizeMode.ResizeToContents)
        self.header().setSectionResizeMode(0, QtWidgets.QHeaderView.ResizeMode.Stretch)
        for signal in (self.itemClicked, self.itemActivated):
            signal.connect(self._zoom)
        desk.changed.connect(self.refresh)

    def refresh(self) -> None:
        if groups.layer_id(self._role) != self._shown:
            self._shown = groups.layer_id(self._role)
            self.clear()
            rows = self._rows(groups.find(self._role)) if self._shown else []
            # A city that every row names would push the streets out of sight.
            one_city = len({cells[0].partition(", near ")[0] for _, cells in rows}) == 1
            for ids, cells in rows:
                streets = cells[0].partition(", near ")[2] if one_city else ""
                item = QtWidgets.QTreeWidgetItem(self, [streets or cells[0], *cells[1:]])
                item.setData(0, _IDS, ids)
                item.setToolTip(0, cells[0])

    def _zoom(self, item: Any, *_: Any) -> None:
        layer, ids = groups.find(self._role), item.data(0, _IDS)
        if layer is not None:
            groups.show_only(groups.group_of(layer))
            features = list(layer.getFeatures(QgsFeatureRequest().setFilterFids(ids)))
            shapes = QgsGeometry.collectGeometry([one.geometry() for one in features if one.hasGeometry()])
            widgets.zoom(self._desk.canvas, layer, shapes.boundingBox(), 1.4)
            self._desk.canvas.flashFeatureIds(layer, ids)


class Answer(QtWidgets.QWidget):
    """A result in words, with its report. It shows for as long as the layer of `role` is in the project."""

    def __init__(self, desk: Desk, role: str) -> None:
        super().__init__()
        self._desk, self._role, self._topic = desk, role, role.partition("/")[0]
        self.text = widgets.text_label()
        self.text.setStyleSheet("font-weight: bold;")
        self.report = widgets.button(tr("Report"), lambda: widgets.open_file(self._report()))
        line = widgets.row(self.text, self.report)
        line.setStretch(0, 1)
        line.setContentsMargins(0, 0, 0, 0)
        self.setLayout(line)
        desk.changed.connect(self.refresh)
        desk.jobs.ended.connect(self._ended)

    def give(self, text: str, report: str) -> None:
        memory.store(self._topic, {"text": text, "report": memory.to_project(report)})
        self._desk.changed.emit()

    def refresh(self) -> None:
        self.text.setText(memory.stored(self._topic).get("text", ""))
        self.report.setEnabled(Path(self._report()).is_file())
        self.setVisible(groups.find(self._role) is not None)

    def _report(self) -> str:
        return memory.from_project(memory.stored(self._topic).get("report"))

    def _ended(self, topic: str, problem: str, _: Any) -> None:
        """After a failure, the old answer would pass for that to the new question."""
        if topic == self._topic and problem:
            self._desk.drop(topic)
