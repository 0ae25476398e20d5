"""QGIS styles from legends. They are built in code so that one legend serves points, lines and polygons."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from qgis.core import (
    QgsColorRampShader,
    QgsCoordinateReferenceSystem,
    QgsEditorWidgetSetup,
    QgsExpression,
    QgsFields,
    QgsFillSymbol,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsMemoryProviderUtils,
    QgsRasterShader,
    QgsRenderContext,
    QgsRuleBasedRenderer,
    QgsSingleBandPseudoColorRenderer,
    QgsSymbol,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtXml import QDomDocument

from quakefire.core.base.legend import REPORTED, UNKNOWN_COLOUR, ZERO_COLOUR, Legend
from quakefire.core.base.table import Columns
from quakefire.core.report.picture import INK
from quakefire.layers.fields import REAL

# Sets a layer's renderer, aliases and whatever else belongs in its saved style.
Style = Callable[[Any], None]
EVENT_PROPERTY = "quakefire/event"  # saved with the style, so that lists and maps can name the earthquake
_CLASSES_PROPERTY = "quakefire/classes"
_RAMP_PROPERTY = "quakefire/ramp"
NEAR_SCALE = 12_000  # from 1:12,000 a house is a millimeter wide
MARKER_MM = 3.6  # of a station or a reported fire
_LETTER_PX = 8
_GEOMETRY = QgsWkbTypes.GeometryType


def classed(legend: Legend, backdrop: bool = False, event: str = "", columns: Columns | None = None) -> Style:
    """A `backdrop` has firmer edges, for tracts and zones. The classes are fitted to the `columns`, if given."""
    if legend.stretches and columns and legend.field in columns:
        legend = legend.fitted(np.asarray(columns[legend.field], float))
    reported_apart = any(REPORTED in (text or "") for text in set((columns or {}).get("flags", ())))

    def apply(layer: QgsVectorLayer) -> None:
        if event:
            layer.setCustomProperty(EVENT_PROPERTY, event)
        if layer.isSpatial():
            layer.setRenderer(
                _renderer(layer, legend.for_areas() if backdrop else legend, backdrop, reported_apart)
            )
            layer.setCustomProperty(_RAMP_PROPERTY, f"{'far' if backdrop else 'near'} {legend.colours[-1]}")

    return apply


def with_event(style: Style, event: str) -> Style:
    """The style, with the name of the result's earthquake noted in it."""

    def apply(layer: QgsVectorLayer) -> None:
        if event:
            layer.setCustomProperty(EVENT_PROPERTY, event)
        style(layer)

    return apply


def show_by_scale(layers: Sequence[Any]) -> None:
    """Where areas and buildings share their colors, each would hide the other, so the scale chooses one."""
    ramps = [str(layer.customProperty(_RAMP_PROPERTY, "")).partition(" ") for layer in layers]
    for layer, (side, _, ramp) in zip(layers, ramps):
        if {"near", "far"} <= {other[0] for other in ramps if other[2] == ramp}:
            layer.setScaleBasedVisibility(True)
            layer.setMinimumScale(NEAR_SCALE if side == "near" else 0)
            layer.setMaximumScale(0 if side == "near" else NEAR_SCALE)


def is_landmark(layer: Any) -> bool:
    """Whether a layer is of streets, stations or bare outlines: no result, and nothing that hides one beneath it."""
    if (
        not isinstance(layer, QgsVectorLayer)
        or layer.customProperty(_CLASSES_PROPERTY)
        or layer.customProperty(_RAMP_PROPERTY)
    ):
        return False
    if layer.geometryType() != _GEOMETRY.PolygonGeometry or not layer.renderer():
        return True
    symbols = layer.renderer().symbols(QgsRenderContext())
    parts = [part for one in symbols for part in one.symbolLayers()]
    return all(part.layerType() == "SimpleLine" or part.properties().get("style") == "no" for part in parts)


def classed_raster(legend: Legend) -> Style:
    """A half-transparent raster in the legend's classes."""

    def apply(layer: Any) -> None:
        classes = zip([*legend.breaks, float("inf")], legend.colours, legend.labels)
        ramp = QgsColorRampShader(0, legend.breaks[-1], None, QgsColorRampShader.Type.Discrete)
        ramp.setColorRampItemList(
            [QgsColorRampShader.ColorRampItem(top, QColor(colour), label) for top, colour, label in classes]
        )
        shader = QgsRasterShader()
        shader.setRasterShaderFunction(ramp)
        renderer = QgsSingleBandPseudoColorRenderer(layer.dataProvider(), 1, shader)
        renderer.setOpacity(0.7)
        layer.setRenderer(renderer)

    return apply


def event_of(layer: QgsVectorLayer) -> str:
    """The earthquake that a result's style names, or ''."""
    noted = layer.customProperty(EVENT_PROPERTY, "")
    if not noted and layer.providerType() == "ogr":
        # Processing opens files without their style.
        noted = QgsVectorLayer(layer.source()).customProperty(EVENT_PROPERTY, "")
    return noted


def titled(style: Style | None, aliases: Mapping[str, str]) -> Style:
    """The style, with these aliases for the fields."""

    def apply(layer: QgsVectorLayer) -> None:
        set_aliases(layer, aliases)
        if style:
            style(layer)
            layer.setCustomProperty(_CLASSES_PROPERTY, classes_of(layer))

    return apply


def readable(style: Style, columns: Columns) -> Style:
    """The style, with these columns wide enough for their titles and their small numbers written out."""

    def apply(layer: QgsVectorLayer) -> None:
        style(layer)
        _show_small_numbers(layer, columns)
        _widen(layer, columns)

    return apply


def _show_small_numbers(layer: QgsVectorLayer, columns: Columns) -> None:
    """QGIS shows 0.000023 as 2.3456789012e-05, which a narrow column cuts to 2.34.

    Call it after `set_aliases`, which in QGIS 3.22 makes a field forget its format.
    """
    for name, column in columns.items():
        at = layer.fields().lookupField(name)
        smallest = np.abs(column[np.abs(column) > 0]).min(initial=1) if column.dtype.kind == "f" else 1
        if smallest < 1e-3 and at >= 0 and layer.fields().at(at).type() == REAL:
            decimals = min(2 - math.floor(math.log10(smallest)), 12)
            limits = {"Min": -sys.float_info.max, "Max": sys.float_info.max, "AllowNull": True}
            layer.setEditorWidgetSetup(at, QgsEditorWidgetSetup("Range", {"Precision": decimals, **limits}))


def _widen(layer: QgsVectorLayer, columns: Columns) -> None:
    table = layer.attributeTableConfig()
    for at, column in enumerate(table.columns()):
        if column.name in columns and column.width < 0:  # the user has not set it
            title = layer.attributeDisplayName(layer.fields().indexOf(column.name))
            table.setColumnWidth(at, _LETTER_PX * max(len(title) + 2, 14))
    layer.setAttributeTableConfig(table)


def classes_of(layer: QgsVectorLayer) -> str:
    """The labels of a layer's legend, as one text."""
    return "|".join(item.label() for item in layer.renderer().legendSymbolItems()) if layer.renderer() else ""


def has_our_classes(layer: QgsVectorLayer) -> bool:
    """Whether the legend still reads as a run left it."""
    return layer.customProperty(_CLASSES_PROPERTY) == classes_of(layer)


def set_aliases(layer: QgsVectorLayer, aliases: Mapping[str, str] | None = None) -> None:
    """Gives these fields their aliases, where the layer has them."""
    known = aliases or {}
    for at, name in enumerate(layer.fields().names()):
        if name in known:
            layer.setFieldAlias(at, known[name])


def symbol(layer: QgsVectorLayer, colour: str | None, backdrop: bool = False) -> QgsSymbol:
    """A color of None is for unknown: hatched, dashed or a cross, so that it never passes for a class."""
    paint = colour or UNKNOWN_COLOUR
    if layer.geometryType() == _GEOMETRY.PointGeometry:
        edge = {
            "outline_color": "70,70,70,150" if colour else "#555555",
            "outline_width": "0.1" if colour else "0.25",
        }
        return QgsMarkerSymbol.createSimple(
            {"name": "circle" if colour else "cross2", "color": paint, "size": "1.3", **edge}
        )
    if layer.geometryType() == _GEOMETRY.LineGeometry:
        line = QgsLineSymbol.createSimple(
            {"color": paint, "width": "0.7", "line_style": "solid" if colour else "dot"}
        )
        if colour:
            # A dark casing keeps the pale classes visible.
            casing = QgsLineSymbol.createSimple({"color": "#6b6b6b", "width": "0.95"})
            line.insertSymbolLayer(0, casing.takeSymbolLayer(0))
        return line
    edge = {
        # A gray edge would swallow the color of a small block.
        "outline_color": QColor(paint).darker(135).name() if backdrop else "40,40,40,190",
        "outline_width": "0.2" if backdrop else "0.06",
    }
    # Opaque, the hatching too, so that no layer beneath changes the legend's colors.
    fill = QgsFillSymbol.createSimple({"color": colour or "#ffffff", **edge})
    if not colour:
        hatching = QgsFillSymbol.createSimple({"color": "#b8b8b8", "style": "b_diagonal", **edge})
        fill.appendSymbolLayer(hatching.takeSymbolLayer(0))
    return fill


def _renderer(
    layer: QgsVectorLayer, legend: Legend, backdrop: bool, reported_apart: bool
) -> QgsRuleBasedRenderer:
    value = QgsExpression.quotedColumnRef(legend.field)
    zero = f"{value} = 0"
    if legend.zero_field in layer.fields().names():
        zero = f"coalesce({zero} OR {QgsExpression.quotedColumnRef(legend.zero_field)} = 0, false)"
    rules: list[tuple[str | None, str, str]] = []
    for at, (colour, label) in enumerate(zip(legend.colours, legend.labels)):
        tests = [f"{value} >= {float(low)!r}" for low in legend.breaks[max(at - 1, 0) : at]]
        tests += [f"{value} < {float(high)!r}" for high in legend.breaks[at : at + 1]]
        tests += [f"NOT ({zero})"] if legend.zero else []
        rules.insert(0, (colour, label, " AND ".join(tests)))
    if legend.zero:
        rules.append((ZERO_COLOUR, legend.zero, zero))
    rules.append((None, legend.unknown or "Unknown", f"{value} IS NULL"))
    if reported_apart:
        reported = f"coalesce(\"flags\", '') LIKE '%{REPORTED}%'"
        rules = [(colour, label, f"{test} AND NOT ({reported})") for colour, label, test in rules]
        rules.insert(0, (INK, "Reported fire", reported))
    root = QgsRuleBasedRenderer.Rule(None)
    for position, (paint, label, test) in enumerate(rules):
        mark = symbol(layer, paint, backdrop)
        if paint == INK and isinstance(mark, QgsMarkerSymbol):
            mark.setSize(MARKER_MM)
        # The highest class is drawn last, so that lower ones never hide it.
        for level in range(mark.symbolLayerCount()):
            mark.symbolLayer(level).setRenderingPass(level * len(rules) + len(rules) - position)
        root.appendChild(QgsRuleBasedRenderer.Rule(mark, 0, 0, test, label))
    return QgsRuleBasedRenderer(root)


def as_qml(style: Style, fields: QgsFields, wkb_type: Any, crs: QgsCoordinateReferenceSystem) -> str:
    """The style as QGIS stores it, for a layer of these fields and geometry."""
    layer = QgsMemoryProviderUtils.createMemoryLayer("style", fields, wkb_type, crs)
    style(layer)
    document = QDomDocument()
    layer.exportNamedStyle(document)
    return document.toString()
