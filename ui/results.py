"""The part of the panel that shows a run: the fires to expect, and where."""

from __future__ import annotations

import json
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from qgis.core import QgsFeatureRequest, QgsGeometry, QgsProject
from qgis.PyQt import QtWidgets
from qgis.PyQt.QtCore import Qt, QUrl
from qgis.PyQt.QtGui import QDesktopServices

from quakefire.core.legends.legend import one_in
from quakefire.core.report.page import figure_text
from quakefire.layers.fields import column_of
from quakefire.layers.translation import tr
from quakefire.ui import groups, memory, widgets
from quakefire.ui.jobs import Results

LISTED = 10
_IDS = Qt.ItemDataRole.UserRole


class ResultsBox(QtWidgets.QGroupBox):
    """It shows what the project holds, so a saved project opens with its last result."""

    def __init__(self, canvas: Any, save_lists: Callable[[], None], save_pdf: Callable[[], None]) -> None:
        super().__init__(tr("Result"))
        self._canvas, self._report = canvas, ""
        self.headline, self.detail = widgets.text_label(), widgets.text_label()
        font = self.headline.font()
        font.setPointSizeF(1.7 * font.pointSizeF())
        font.setBold(True)
        self.headline.setFont(font)
        self.tracts = self._list("result/tracts", tr("Tract"), tr("Chance"), tr("Fires"), tr("Note"))
        self.zones = self._list(
            "result/zones", tr("District"), tr("Fires"), tr("Any fire"), tr("Over engines")
        )
        self.zones.headerItem().setToolTip(3, tr("The chance of more fires than the district has engines."))
        self.tabs = QtWidgets.QTabWidget()
        self.tabs.addTab(self.tracts, tr("Highest tracts"))
        self.tabs.addTab(self.zones, tr("Districts"))
        self.tabs.setSizePolicy(QtWidgets.QSizePolicy.Policy.Expanding, QtWidgets.QSizePolicy.Policy.Fixed)
        self.tabs.setFixedHeight(12 * self.fontMetrics().height())
        self.report = widgets.button(tr("Report"), lambda: open_file(self._report))
        self.lists, self.pdf = (
            widgets.button(tr("Crew lists…"), save_lists),
            widgets.button(tr("PDF…"), save_pdf),
        )
        buttons = widgets.row(self.report, self.lists, self.pdf)
        widgets.form(self, (self.headline,), (self.detail,), (self.tabs,), (buttons,))
        self.refresh()

    def load(self, risk: Results) -> None:
        layers = [
            ("buildings", tr("Chance of a fire, by building"), risk["OUTPUT_BUILDINGS"]),
            ("tracts", tr("Chance of a fire, by tract"), risk["OUTPUT_TRACTS"]),
        ]
        groups.load(
            "result", tr("Fires to expect"), [(role, name, path) for role, name, path in layers if path]
        )
        kept = {name: risk[name] for name in ("EXPECTED_IGNITIONS", "P05", "P95", "EVENT")}
        kept["OUTPUT_REPORT"] = QgsProject.instance().writePath(risk["OUTPUT_REPORT"])
        memory.remember("result", json.dumps(kept))
        self.refresh()

    def add_zones(self, path: str) -> None:
        tracts = groups.node(groups.find("result/tracts"))
        if tracts is not None:
            zones = groups.add(tracts.parent(), "result/zones", tr("Fires by zone"), path)
            zones.setItemVisibilityChecked(False)
            zones.setExpanded(False)
            self.refresh()

    def refresh(self) -> None:
        tracts, zones, kept = (
            groups.find("result/tracts"),
            groups.find("result/zones"),
            memory.recall("result"),
        )
        self.setVisible(tracts is not None and bool(kept))
        if tracts is None or not kept:
            return
        risk = json.loads(kept)
        self._report = QgsProject.instance().readPath(risk["OUTPUT_REPORT"])
        self.report.setEnabled(Path(self._report).is_file())
        rows = _rows(tracts, "tract_id", "p_ig_tr", "exp_ign", "flags")
        unknown = len({name for _, name, _, fires, _ in rows if fires is None})
        known = unknown < len({row[1] for row in rows})
        self.headline.setText(
            tr("{} fires to expect").format(figure_text(risk["EXPECTED_IGNITIONS"]))
            if known
            else tr("Unknown")
        )
        lines = [tr("90% range: {} to {}").format(risk["P05"], risk["P95"])] if known else []
        lines += [tr("Tracts with no result, and not counted: {:,}").format(unknown)] if unknown else []
        self.detail.setText("\n".join([*lines, risk["EVENT"]]))
        _fill(self.tracts, _highest(rows))
        districts = [] if zones is None else _rows(zones, "zone_name", "exp_ign", "p_any", "p_over")
        districts.sort(key=lambda row: -(row[2] or 0))
        _fill(
            self.zones,
            [([at], [name, _fires(n), _chance(one), _chance(over)]) for at, name, n, one, over in districts],
        )
        self.tabs.setTabEnabled(1, bool(districts))

    def _list(self, role: str, *header: str) -> QtWidgets.QTreeWidget:
        made = QtWidgets.QTreeWidget()
        made.setHeaderLabels(list(header))
        made.setRootIsDecorated(False)
        made.setToolTip(tr("Click a row to zoom to it."))
        made.header().setSectionResizeMode(QtWidgets.QHeaderView.ResizeMode.ResizeToContents)
        for signal in (made.itemClicked, made.itemActivated):
            signal.connect(lambda item, _: self._zoom(groups.find(role), item.data(0, _IDS)))
        return made

    def _zoom(self, layer: Any, ids: list[int]) -> None:
        if layer is not None:
            features = list(layer.getFeatures(QgsFeatureRequest().setFilterFids(ids)))
            shapes = QgsGeometry.collectGeometry([one.geometry() for one in features if one.hasGeometry()])
            widgets.zoom(self._canvas, layer, shapes.boundingBox(), 1.4)
            self._canvas.flashFeatureIds(layer, ids)


def open_file(path: str) -> None:
    QDesktopServices.openUrl(QUrl.fromLocalFile(path))


def _rows(layer: Any, *fields: str) -> list[tuple[Any, ...]]:
    """Each feature's id and these fields, with None for NULL."""
    request = QgsFeatureRequest().setFlags(QgsFeatureRequest.Flag.NoGeometry)
    features = layer.getFeatures(request.setSubsetOfAttributes(list(fields), layer.fields()))
    return [(one.id(), *column_of(one[name] for name in fields)) for one in features]


def _highest(rows: list[tuple[Any, ...]]) -> list[tuple[list[int], list[str]]]:
    parts: dict[str, list[tuple[Any, ...]]] = {}
    for row in rows:
        if row[3]:
            parts.setdefault(row[1], []).append(row)
    fires = {name: sum(part[3] for part in group) for name, group in parts.items()}
    listed = []
    for name in sorted(fires, key=lambda name: -fires[name])[:LISTED]:
        _, _, chance, _, flags = parts[name][0]
        note = tr("beyond the data") if "beyond_data" in (flags or "") else ""
        listed.append(([part[0] for part in parts[name]], [name, _chance(chance), _fires(fires[name]), note]))
    return listed


def _fill(widget: QtWidgets.QTreeWidget, rows: Sequence[tuple[list[int], list[str]]]) -> None:
    widget.clear()
    for ids, cells in rows:
        QtWidgets.QTreeWidgetItem(widget, cells).setData(0, _IDS, ids)


def _chance(value: float | None) -> str:
    return tr("unknown") if value is None else one_in(value)


def _fires(value: float | None) -> str:
    return tr("unknown") if value is None else figure_text(value, 2)
