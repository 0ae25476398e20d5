"""A city's layers as one GeoPackage."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

from qgis.core import (
    Qgis,
    QgsFillSymbol,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsSingleSymbolRenderer,
    QgsTextBufferSettings,
    QgsTextFormat,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
)
from qgis.PyQt.QtGui import QColor

from quakefire.core.base.progress import Progress, portion
from quakefire.core.base.table import Table
from quakefire.core.report.picture import STATION
from quakefire.core.spatial.shapes import POINT, POLYGON
from quakefire.layers.styles import NEAR_SCALE, Style
from quakefire.layers.write import databases
from quakefire.layers.write.features import Output, write_file

# From the bottom of the map up. No fill and no warm color, which belong to the results.
_SYMBOLS = {
    "places": (QgsFillSymbol, {"style": "no", "outline_color": "#9a9a9a", "outline_style": "dash"}),
    "streets": (QgsLineSymbol, {"color": "#39424c", "width": "0.12"}),
    "buildings": (QgsMarkerSymbol, {"color": "#6f7f8f", "size": "0.5", "outline_style": "no"}),
    "tracts": (QgsFillSymbol, {"style": "no", "outline_color": "#5b7fa6", "outline_width": "0.2"}),
    "boundary": (QgsFillSymbol, {"style": "no", "outline_color": "#222222", "outline_width": "0.5"}),
    "stations": (
        QgsMarkerSymbol,
        {"name": "triangle", "color": "#1f4e9c", "size": "3", "outline_color": "white"},
    ),
}
LAYERS = tuple(_SYMBOLS)


def plain_style(name: str) -> Style:
    """The style of the city's layer of this name."""

    def apply(layer: QgsVectorLayer) -> None:
        kind, properties = _SYMBOLS[name]
        layer.setRenderer(QgsSingleSymbolRenderer(kind.createSimple(properties)))
        if name in ("places", "streets", "stations"):
            layer.setLabeling(QgsVectorLayerSimpleLabeling(name_labels(name)))
            layer.setLabelsEnabled(True)
        if name == "buildings":  # from afar their dots would hide the streets and any result
            layer.setScaleBasedVisibility(True)
            layer.setMinimumScale(2 * NEAR_SCALE)

    return apply


def name_labels(layer: str) -> QgsPalLayerSettings:
    """Returns the labels, from the field `name`, of the city's layer of this name."""
    labels, look, halo = QgsPalLayerSettings(), QgsTextFormat(), QgsTextBufferSettings()
    labels.fieldName = "name"
    halo.setEnabled(True)
    halo.setSize(0.6)
    look.setBuffer(halo)
    look.setSize({"streets": 7, "stations": 9}.get(layer, 10))
    if layer == "stations":
        look.setColor(QColor(STATION.fill))
        labels.priority, labels.dist = 10, 1.5
    labels.setFormat(look)
    if layer == "streets":
        # QGIS 3.26 moved the placements.
        labels.placement = getattr(Qgis, "LabelPlacement", QgsPalLayerSettings.Placement).Line
        labels.scaleVisibility, labels.minimumScale = True, 30_000
    return labels


def write_layers(tables: Mapping[str, Table], path: Path, progress: Progress) -> None:
    """Writes the tables, each with its style, as the layers of a new GeoPackage."""
    rows, done = sum(map(len, tables.values())), 0
    for name, table in tables.items():
        columns = {field: table[field] for field in table.fields}
        output = Output.new(columns, table.shapes, dimension=POLYGON if name == "places" else POINT)
        style = plain_style(name) if name in _SYMBOLS else None
        single = path.with_name(f"{path.stem}.{name}.gpkg")
        write_file(output, single, name, style, portion(progress, done / rows, (done + len(table)) / rows))
        databases.add_layer(single, path, name)
        single.unlink(missing_ok=True)
        done += len(table)
        progress(done / rows)
