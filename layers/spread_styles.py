"""Styles for arrival times, and for perimeters that play in the Temporal Controller."""

from __future__ import annotations

import numpy as np
from qgis import core as qgis
from qgis.PyQt.QtCore import QPointF
from qgis.PyQt.QtGui import QColor, QFont

from quakefire.core.base.legend import Legend
from quakefire.core.features.spread.arrival import Spread
from quakefire.core.features.spread.legend import SPREAD_CHANCE, time_legend
from quakefire.core.features.spread.settings import Timing
from quakefire.core.inputs.winds import Wind
from quakefire.layers.city import name_labels
from quakefire.layers.styles import MARKER_MM, Style, classed, symbol

_UNBURNED, _WIND = "#dfe3e6", "#08519c"
_NAMES = ("name", "station", "station_name", "address")


def unburned(layer: qgis.QgsVectorLayer) -> None:
    """Draws buildings in plain gray."""
    if layer.isSpatial():
        layer.setRenderer(qgis.QgsSingleSymbolRenderer(symbol(layer, _UNBURNED)))


def origins(wind: Wind) -> Style:
    """Returns the style of the origins: a star, and upwind of it an arrow with the wind's speed."""

    def apply(layer: qgis.QgsVectorLayer) -> None:
        if not layer.isSpatial():
            return
        casing = {"outline_color": "#ffffff", "outline_width": "0.3"}
        mark = qgis.QgsMarkerSymbol.createSimple(
            {"name": "star", "color": "#111111", "size": "5.5", **casing}
        )
        if wind.speed_ms:
            # QGIS turns an offset with its marker.
            place = {"angle": str((wind.from_deg + 180) % 360), "offset": "0,9", "size": "9"}
            arrow = {"name": "arrow", "color": _WIND, **place, **casing}
            mark.appendSymbolLayer(qgis.QgsSimpleMarkerSymbolLayer.create(arrow))
        speed = wind.speed if wind.speed_ms else "Calm"
        words = qgis.QgsFontMarkerSymbolLayer(QFont().family(), speed, 3.4, QColor(_WIND))
        upwind = np.radians(wind.from_deg)
        offset = QPointF(28 * np.sin(upwind), -17 * np.cos(upwind)) if wind.speed_ms else QPointF(0, -6)
        words.setOffset(offset)
        halo = words.clone()
        halo.setStrokeColor(QColor("#ffffff"))
        halo.setStrokeWidth(1)
        mark.appendSymbolLayer(halo)
        mark.appendSymbolLayer(words)
        layer.setRenderer(qgis.QgsSingleSymbolRenderer(mark))

    return apply


def prominent(legend: Legend, label: str) -> Style:
    """Returns the style of a few important points, such as stations: large, and labeled by an expression."""

    def apply(layer: qgis.QgsVectorLayer) -> None:
        classed(legend)(layer)
        if not layer.isSpatial():
            return
        for rule in layer.renderer().rootRule().children():
            if isinstance(rule.symbol(), qgis.QgsMarkerSymbol):
                rule.symbol().setSize(MARKER_MM)
        labels, name = (
            name_labels("stations"),
            next((one for one in layer.fields().names() if one.lower() in _NAMES), None),
        )
        labels.fieldName = (
            f"trim(concat({qgis.QgsExpression.quotedColumnRef(name) if name else 'NULL'}, {label}))"
        )
        labels.isExpression = True
        layer.setLabeling(qgis.QgsVectorLayerSimpleLabeling(labels))
        layer.setLabelsEnabled(True)

    return apply


def buildings(spread: Spread) -> Style:
    """Returns the style of a fire's buildings: by their chance of burning, or else by the time of arrival."""
    if "p_burn" in spread.columns:
        return classed(SPREAD_CHANCE, event=spread.event)
    return arrival(spread.settings.duration, spread.event)


def arrival(duration_min: float, event: str = "") -> Style:
    """Returns the style of arrival times, the earliest class first. A building that fire never reaches is gray."""

    def apply(layer: qgis.QgsVectorLayer) -> None:
        classed(time_legend("t_burn_min", duration_min), event=event)(layer)
        if layer.isSpatial():
            root = layer.renderer().rootRule()
            root.children()[-1].setSymbol(symbol(layer, _UNBURNED))
            for at in range(len(root.children()) - 2):
                root.insertChild(at, root.takeChildAt(len(root.children()) - 2))

    return apply


def perimeters(settings: Timing) -> Style:
    """Returns the style of perimeters. Each holds the earlier ones, so the latest is drawn first."""
    duration_min, step_min = settings.duration, settings.time_step

    def apply(layer: qgis.QgsVectorLayer) -> None:
        if not layer.isSpatial():
            return
        legend = time_legend("t_min", duration_min, step_min)
        edges = [0, *legend.breaks, max(duration_min, legend.breaks[-1]) + 1]
        ranges = [
            qgis.QgsRendererRange(low, high, _fill(colour), label)
            for low, high, colour, label in zip(edges, edges[1:], legend.colours, legend.labels)
        ]
        renderer = qgis.QgsGraduatedSymbolRenderer("t_min", ranges)
        request = qgis.QgsFeatureRequest
        renderer.setOrderBy(request.OrderBy([request.OrderByClause("t_min", False)]))
        renderer.setOrderByEnabled(True)
        layer.setRenderer(renderer)
        layer.setOpacity(0.55)

        timing = layer.temporalProperties()
        timing.setMode(qgis.Qgis.VectorTemporalMode.FeatureDateTimeStartAndEndFromExpressions)
        # From t_min, since a shapefile holds the clock only as text.
        after = f"to_datetime('{settings.clock(np.zeros(1))[0]}Z') + make_interval(minutes:={{}})"
        timing.setStartExpression(after.format('"t_min"'))
        timing.setEndExpression(after.format(duration_min + step_min))
        timing.setIsActive(True)

    return apply


def _fill(colour: str) -> qgis.QgsFillSymbol:
    return qgis.QgsFillSymbol.createSimple(
        {"color": colour, "outline_color": "#4d1a00", "outline_width": "0.15"}
    )
