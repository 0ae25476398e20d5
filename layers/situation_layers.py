"""The situation report's GeoPackage, whose layers are styled as on its map."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from pathlib import Path

from qgis.core import (
    Qgis,
    QgsFillSymbol,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsProperty,
    QgsSingleSymbolRenderer,
    QgsSymbolLayer,
    QgsTextFormat,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
)
from qgis.PyQt.QtGui import QColor

from quakefire.core.base.progress import Progress, portion
from quakefire.core.features.response.situation.briefing import event_line
from quakefire.core.features.response.situation.layers import ReportLayer, report_layers
from quakefire.core.features.response.situation.report import SituationReport
from quakefire.core.features.response.situation.stored import keep_record
from quakefire.core.report.picture import FIRE, FIRE_OUT, HATCH_INK, RANK, STATION, ZONE_INK, Symbol
from quakefire.core.spatial.shapes import POLYGON
from quakefire.layers.sources import Source
from quakefire.layers.styles import NEAR_SCALE, Style, classed, readable, titled, with_event
from quakefire.layers.write import databases
from quakefire.layers.write.features import Output, write_file

_MM_PER_PIXEL, _POINTS_PER_PIXEL = 25.4 / 96, 0.75
_MARKERS = {"fires": (FIRE, "rank"), "stations": (STATION, "label"), "places": (RANK, "label")}
_AREAS = {
    "dry_areas": {"style": "f_diagonal", "color": HATCH_INK, "outline_color": HATCH_INK},
    "districts": {"style": "no", "outline_color": ZONE_INK, "outline_width": "0.25"},
}


def write_situation_layers(
    report: SituationReport,
    path: Path,
    read_source: Callable[[str], Source],
    aliases: Mapping[str, str],
    progress: Progress,
) -> dict[str, Style]:
    """Writes a new GeoPackage, with the record for the next report. Returns each layer's style by its name."""
    layers, styles = report_layers(report), {}
    # The tracts come first, since that layer opens when the file is given without a layer's name.
    for done, (name, layer) in enumerate(reversed(layers.items())):
        source = report.chain.city.source_of(layer.table)
        if source:
            output = Output(read_source(source), layer.columns, layer.rows)
        else:
            whole = layer.whole()
            output = Output.new(whole.columns, whole.shapes, dimension=0 if name in _MARKERS else POLYGON)
        style = with_event(_style(name, layer), event_line(report.situation))
        titles = aliases if name == "fires" else {**aliases, "engines": "Own engines"}
        styles[name] = readable(titled(style, titles), layer.columns)
        single = path.with_name(f"{path.stem}.{name}.gpkg")
        write_file(
            output,
            single,
            name,
            styles[name],
            portion(progress, done / len(layers), (done + 1) / len(layers)),
        )
        databases.add_layer(single, path, name)
        single.unlink(missing_ok=True)
    keep_record(path, report.json(), report.reusable.used)
    return styles


def _style(name: str, source: ReportLayer) -> Style:
    def apply(layer: QgsVectorLayer) -> None:
        if source.legend:
            classed(source.legend, backdrop=name == "tracts", columns=source.columns)(layer)
        elif name in _AREAS:
            layer.setRenderer(QgsSingleSymbolRenderer(QgsFillSymbol.createSimple(_AREAS[name])))
        else:
            _show_markers(layer, *_MARKERS[name])
        if name == "buildings":  # from afar they would hide the tracts
            layer.setScaleBasedVisibility(True)
            layer.setMinimumScale(NEAR_SCALE)

    return apply


def _show_markers(layer: QgsVectorLayer, symbol: Symbol, field: str) -> None:
    shape = {"name": "square" if symbol.square else "circle", "size": str(2 * symbol.radius * _MM_PER_PIXEL)}
    marker = QgsMarkerSymbol.createSimple({**shape, "color": symbol.fill, "outline_color": symbol.edge})
    if symbol == FIRE:
        color = QgsProperty.fromExpression(f"if(is_out, '{FIRE_OUT.fill}', '{FIRE.fill}')")
        marker.symbolLayer(0).setDataDefinedProperty(QgsSymbolLayer.Property.PropertyFillColor, color)
    layer.setRenderer(QgsSingleSymbolRenderer(marker))
    labels, look = QgsPalLayerSettings(), QgsTextFormat()
    look.setSize(symbol.font * _POINTS_PER_PIXEL)
    look.setColor(QColor(symbol.ink))
    labels.setFormat(look)
    labels.fieldName = field
    labels.displayAll = True
    # QGIS 3.26 moved the placements.
    labels.placement = getattr(Qgis, "LabelPlacement", QgsPalLayerSettings.Placement).OverPoint
    layer.setLabeling(QgsVectorLayerSimpleLabeling(labels))
    layer.setLabelsEnabled(True)
