"""The door maps: low buildings recede, and the inspection list is numbered."""

from __future__ import annotations

from qgis.core import (
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsRuleBasedRenderer,
    QgsSingleSymbolRenderer,
    QgsTextBufferSettings,
    QgsTextFormat,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
)

from quakefire.core.features.doors.legend import BY_FIELD
from quakefire.layers.styles import Style, classed, symbol

_ONE_STOREY = "coalesce(\"flags\", '') LIKE '%one_storey%'"
_PALE = "#d9dde1"


def risk_map(field: str) -> Style:
    """One story has a class of its own, so that 'none' and 'unknown' stand out where they are meant."""

    def apply(layer: QgsVectorLayer) -> None:
        classed(BY_FIELD[field])(layer)
        if not layer.isSpatial():
            return
        root = layer.renderer().rootRule()
        for rule in root.children()[-2:]:
            rule.setFilterExpression(f"{rule.filterExpression()} AND NOT ({_ONE_STOREY})")
        mark = symbol(layer, _PALE)
        if isinstance(mark, QgsMarkerSymbol):
            mark = QgsMarkerSymbol.createSimple({"color": _PALE, "size": "0.8", "outline_style": "no"})
        root.appendChild(QgsRuleBasedRenderer.Rule(mark, 0, 0, _ONE_STOREY, "One story (no stairs)"))

    return apply


def numbered(layer: QgsVectorLayer) -> None:
    """Draws each listed building as a ring with its rank."""
    if not layer.isSpatial():
        return
    ring = {"color": "0,0,0,0", "outline_color": "#08306b", "outline_width": "0.5", "size": "3.2"}
    # A white casing keeps the ring visible on the darkest class.
    mark = QgsMarkerSymbol.createSimple({**ring, "outline_color": "#ffffff", "outline_width": "1.1"})
    mark.appendSymbolLayer(QgsMarkerSymbol.createSimple(ring).takeSymbolLayer(0))
    layer.setRenderer(QgsSingleSymbolRenderer(mark))
    halo, text, labels = QgsTextBufferSettings(), QgsTextFormat(), QgsPalLayerSettings()
    halo.setEnabled(True)
    text.setBuffer(halo)
    labels.setFormat(text)
    labels.fieldName, labels.dist = "door_rank", 1.6
    layer.setLabeling(QgsVectorLayerSimpleLabeling(labels))
    layer.setLabelsEnabled(True)
