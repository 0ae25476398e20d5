"""Draws a `Picture` on paper, as lines and text, over an image of the user's own layers."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from qgis import core as qgis
from qgis.PyQt.QtCore import QPointF, QRectF, QSize, QSizeF, Qt
from qgis.PyQt.QtGui import QBrush, QColor, QFont, QImage, QPainter, QPainterPath, QPen, QPolygonF

from quakefire.core.base.legend import UNKNOWN_COLOUR
from quakefire.core.base.notices import Notices
from quakefire.core.base.units import M_PER_FT, M_PER_MILE
from quakefire.core.inputs.streets import LOCAL, PATH
from quakefire.core.report.charts import round_step
from quakefire.core.report.framing import View
from quakefire.core.report.labels import FONT_PX, PLACE, STREET, ZONE, Label, LabelPlacer, text_width
from quakefire.core.report.picture import (
    HATCH_INK,
    INK,
    PLACE_INK,
    RANK,
    STREET_LINES,
    ZONE_INK,
    Picture,
    Symbol,
    snapped,
    street_lines,
)
from quakefire.core.spatial.shapes import LINE, POINT, POLYGON, Shapes

PIXELS_PER_INCH, STEPS = 96, 8  # pages are laid out in pixels, and written in whole steps of a pixel
LEFT, CENTER, RIGHT = Qt.AlignmentFlag.AlignLeft, Qt.AlignmentFlag.AlignHCenter, Qt.AlignmentFlag.AlignRight
# Fonts that Windows, macOS and Linux come with, and that are about equally wide.
_FONTS = ("Arial", "Helvetica", "Liberation Sans", "DejaVu Sans Condensed")
_OVER_BASE = 0.6  # the result's opacity where there are layers under it
_CLOSE_M = 5.0  # a pixel
_STRIPE_PX = 5.0
_SPECK_PX = 2.0  # a smaller footprint is drawn as a dot
# Qt writes a see-through line as an outline to fill, at many times the size, so these are opaque.
_STREET_INK, _EDGE_INK = "#5a6068", "#8a8078"
_LABEL_INK = {STREET: INK, PLACE: PLACE_INK, ZONE: ZONE_INK}


@dataclass
class BaseMap:
    """The user's own layers, to be drawn under a result."""

    layers: Sequence[Any]  # from the top down
    transforms: Any
    dots_per_pixel: float
    notices: Notices

    def image(self, view: View) -> QImage:
        """Returns the layers as an image of the view."""
        # Near its center, this projection and the view's plane agree to well under a pixel.
        local = f"+proj=tmerc +lon_0={view.plane.lon:.8f} +lat_0={view.plane.lat:.8f} +datum=WGS84 +units=m"
        half, dots = (
            view.size * view.metres / 2,
            QSize(*np.round(view.size * self.dots_per_pixel).astype(int).tolist()),
        )
        settings = qgis.QgsMapSettings()
        settings.setLayers(list(self.layers))
        settings.setTransformContext(self.transforms)
        settings.setDestinationCrs(qgis.QgsCoordinateReferenceSystem.fromProj(local))
        settings.setOutputSize(dots)
        settings.setOutputDpi(PIXELS_PER_INCH * self.dots_per_pixel)
        settings.setExtent(qgis.QgsRectangle(*(view.centre - half), *(view.centre + half)))
        image = QImage(dots, QImage.Format.Format_RGB32)
        image.fill(QColor("#fff"))
        painter = QPainter(image)
        job = qgis.QgsMapRendererCustomPainterJob(settings, painter)
        job.renderSynchronously()
        painter.end()
        for error in job.errors():
            self.notices.warn(f"A layer of `BACKGROUND` could not be drawn whole: {error.message}")
        return image


class Canvas:
    """A painter that measures in pixels."""

    def __init__(self, painter: QPainter, base: BaseMap | None, metric: bool) -> None:
        self._painter, self._base, self._metric = painter, base, metric

    def measure(self, text: str, size: float, bold: bool = False, width: float = 10_000) -> QSizeF:
        """Returns the room that a text takes when it is wrapped to a width."""
        with self._kept(1 / STEPS) as painter:
            painter.setPen(QColor(INK))  # without a pen, Qt measures nothing
            painter.setFont(_font(size, bold))
            room = QRectF(0, 0, width * STEPS, 1e6)
            return painter.boundingRect(room, Qt.TextFlag.TextWordWrap, text).size() / STEPS

    def write(
        self, text: str, box: QRectF, size: float, bold: bool = False, colour: str = INK, align: Any = LEFT
    ) -> float:
        """Wraps the text, in smaller letters if it would not fit. Returns the height taken."""
        flags = int(Qt.TextFlag.TextWordWrap) | int(align)
        steps = QRectF(box.topLeft() * STEPS, box.size() * STEPS)
        with self._kept(1 / STEPS) as painter:
            painter.setPen(QColor(colour))
            for share in (1, 0.9, 0.8, 0.7, 0.6, 0.5):
                painter.setFont(_font(size * share, bold))
                needed = painter.boundingRect(steps, flags, text)
                if needed.height() <= steps.height() and needed.width() <= steps.width():
                    break
            painter.drawText(steps, flags, text)
        return min(needed.height(), steps.height()) / STEPS

    def disc(self, text: str, x: float, y: float, symbol: Symbol = RANK) -> None:
        """Draws a numbered marker around a point."""
        self._painter.setPen(_pen(symbol.edge, 1.2))
        self._painter.setBrush(QColor(symbol.fill))
        radius = symbol.radius
        rounding = 1.5 if symbol.square else radius
        self._painter.drawRoundedRect(
            QRectF(x - radius, y - radius, 2 * radius, 2 * radius), rounding, rounding
        )
        with self._kept(1 / STEPS, x, y) as painter:
            painter.setPen(QColor(symbol.ink))
            painter.setFont(_font(symbol.font * min(1, 2.2 / max(len(text), 1)), True))
            painter.drawText(QRectF(-200, -200, 400, 400), Qt.AlignmentFlag.AlignCenter, text)

    def swatch(self, colour: str | None, box: QRectF, plain: bool = False) -> None:
        """Draws a color of a map's key. None is the color of unknown values."""
        self._painter.setPen(_pen(_EDGE_INK, 0.5))
        self._painter.setBrush(self._brush(colour, plain))
        self._painter.drawRect(box)

    def map(self, picture: Picture, box: QRectF) -> None:
        """Draws a picture, with its streets, labels and scale bar, in a box."""
        view = View.of(picture.frame, box.width(), box.height())
        whole = QRectF(0, 0, box.width(), box.height())
        with self._kept(1, box.x(), box.y()) as painter:
            painter.setClipRect(whole)
            if self._base:
                painter.drawImage(whole, self._base.image(view))
            self._results(picture, view)
            self._streets(picture, view)
            if picture.hatched is not None:
                self.hatch(view.project(picture.hatched))
            self._outlines(picture, view, whole)
            self._labels(picture, view)
            self._scale_bar(view)
        self._painter.setPen(_pen(INK, 0.8))
        self._painter.setBrush(QBrush())
        self._painter.drawRect(box)

    def hatch(self, pixels: Shapes) -> None:
        """Draws polygons with an edge and stripes. They are lines, since viewers draw Qt's patterns unevenly."""
        if not len(pixels.xy):
            return
        (left, top), (right, bottom) = pixels.xy.min(axis=0), pixels.xy.max(axis=0)
        starts = np.arange(left - (bottom - top), right, _STRIPE_PX)
        ends = [[[x, top], [x + bottom - top, bottom]] for x in starts]
        with self._kept(1 / STEPS) as painter:
            painter.setClipPath(_path(pixels), Qt.ClipOperation.IntersectClip)
            painter.scale(STEPS, STEPS)
            self._shapes(Shapes.simple(np.array(ends), LINE), _pen(HATCH_INK, 0.6))
        self._shapes(pixels, _pen(HATCH_INK, 0.9))

    def box(self, box: QRectF, colour: str, rounding: float = 0) -> None:
        """Fills a rectangle."""
        self._painter.setPen(Qt.PenStyle.NoPen)
        self._painter.setBrush(QColor(colour))
        self._painter.drawRoundedRect(box, rounding, rounding)

    def line(self, points: Sequence[Sequence[float]], colour: str, width: float) -> None:
        """Draws a line through points."""
        self._painter.setPen(_pen(colour, width))
        self._painter.drawPolyline(QPolygonF([QPointF(x, y) for x, y in points]))

    def _results(self, picture: Picture, view: View) -> None:
        pixels = view.project(picture.shapes)
        seen, bounds = view.sees(pixels), pixels.bounds()
        specks = (bounds[:, 2:] - bounds[:, :2]).max(axis=1) < _SPECK_PX
        dot = float(np.clip(14 / view.metres, 1.6, 6))
        for rows, dimension, colour in picture.layers(seen):
            brush, shapes = self._brush(colour, picture.small), pixels.take(rows[~specks[rows]])
            if dimension == POLYGON:
                self._shapes(shapes, _pen(_EDGE_INK, 0.15 if picture.small else 0.4), brush)
            elif dimension != POINT:
                self._shapes(shapes, _pen(colour or UNKNOWN_COLOUR, 2))
            dots = np.unique(np.round(pixels.take(rows[specks[rows]]).centres() / dot * 2), axis=0) * dot / 2
            if dot > 2:
                self._shapes(Shapes.points(dots), _pen(_EDGE_INK, dot + 0.6))
            self._shapes(Shapes.points(dots), _pen(colour or "#d5d8dc", dot))

    def _streets(self, picture: Picture, view: View) -> None:
        """Close to, they are white with a casing, which shows on every color."""
        kinds = [
            (lines, STREET_LINES[kind][0], kind) for lines, kind in street_lines(picture.around.streets, view)
        ]
        cased = [
            (lines, 1 + 2 * width) for lines, width, kind in kinds if kind != PATH and view.metres < _CLOSE_M
        ]
        for lines, width, kind in kinds:
            if not cased or kind == PATH:
                # From afar, the mesh of local streets would darken every color.
                faint = kind >= LOCAL and view.metres > 3 * _CLOSE_M
                share = 0.35 if faint else 0.55 if view.metres > 2 * _CLOSE_M else 0.9
                self._shapes(lines, _pen(_EDGE_INK if faint else _STREET_INK, width * share))
        for colour, casing in ((_STREET_INK, 0.8), ("#fff", 0)):
            for lines, width in cased:
                self._shapes(lines, _pen(colour, width + casing))

    def _outlines(self, picture: Picture, view: View, whole: QRectF) -> None:
        if picture.subject is not None:
            veil = _path(view.project(picture.subject))
            veil.addRect(QRectF(whole.topLeft() * STEPS, whole.size() * STEPS))
            with self._kept(1 / STEPS) as painter:
                painter.fillPath(veil, QColor(255, 255, 255, 150))
        marked = [
            one.outline for one in picture.markers if one.outline is not None and view.metres < 2 * _CLOSE_M
        ]
        self._shapes(view.project(Shapes.join(marked)), _pen(INK, 1.1))
        for shapes, width in (
            (picture.outlines, 1.0 if len(picture.titles) else 2.4),
            (picture.subject, 3.0),
        ):
            if shapes is not None:
                pixels = view.project(shapes)
                self._shapes(pixels.take(np.flatnonzero(view.sees(pixels))), _pen(ZONE_INK, width))

    def _labels(self, picture: Picture, view: View) -> None:
        placed = LabelPlacer(picture, view).at(1, (0, view.size[1] - 28, 0.3 * view.size[0], view.size[1]))
        for label in placed.labels:
            self._label(label)
        for disc in placed.discs:
            self._painter.setPen(_pen(INK, 1.2))
            self._painter.drawLine(QPointF(disc.to_x, disc.to_y), QPointF(disc.x, disc.y))
            self._painter.setBrush(QColor(INK))
            self._painter.drawEllipse(QPointF(disc.to_x, disc.to_y), 2, 2)
        for disc in placed.discs:
            self.disc(disc.text, disc.x, disc.y, disc.symbol)

    def _label(self, label: Label) -> None:
        with self._kept(1 / STEPS, label.x, label.y) as painter:
            font = _font(FONT_PX[label.kind], label.kind != STREET)
            font.setItalic(label.kind == PLACE)
            painter.setFont(font)
            painter.rotate(label.degrees)
            width, height = painter.fontMetrics().horizontalAdvance(label.text), FONT_PX[label.kind] * STEPS
            painter.scale(min(1, text_width(label.text, label.kind) * STEPS / max(width, 1)), 1)
            painter.fillRect(
                QRectF(-width / 2 - 8, -0.55 * height, width + 16, 1.1 * height), QColor(255, 255, 255, 205)
            )
            painter.setPen(QColor(_LABEL_INK[label.kind]))
            painter.drawText(QPointF(-width / 2, 0.33 * height), label.text)

    def _scale_bar(self, view: View) -> None:
        most = 0.24 * view.size[0] * view.metres
        units = (("km", 1000.0), ("m", 1.0)) if self._metric else (("mi", M_PER_MILE), ("ft", M_PER_FT))
        unit, metres = units[0] if most >= units[0][1] / 2 else units[1]
        length, foot = round_step(most / metres), view.size[1] - 6
        width = length * metres / view.metres
        self._painter.fillRect(QRectF(2, foot - 20, max(width, 48) + 10, 24), QColor(255, 255, 255, 220))
        self.line([(7, foot - 4), (7, foot), (7 + width, foot), (7 + width, foot - 4)], INK, 1.2)
        self.write(f"{length:,g} {unit}", QRectF(9, foot - 18, 90, 15), 10)

    def _shapes(self, pixels: Shapes, pen: QPen, brush: QBrush | None = None) -> None:
        if len(pixels.xy):
            with self._kept(1 / STEPS) as painter:
                pen.setWidthF(pen.widthF() * STEPS)
                painter.setPen(pen)
                painter.setBrush(brush or QBrush())
                painter.drawPath(_path(pixels))

    def _brush(self, colour: str | None, plain: bool) -> QBrush:
        """Unknown is hatched, or a `plain` gray where the shapes are too small for that."""
        if colour is None and not plain:
            return QBrush(QColor(UNKNOWN_COLOUR), Qt.BrushStyle.BDiagPattern)
        paint = QColor(colour or "#d5d8dc")
        paint.setAlphaF(_OVER_BASE if self._base and not plain else 1)
        return QBrush(paint)

    @contextmanager
    def _kept(self, scale: float, x: float = 0, y: float = 0) -> Iterator[QPainter]:
        self._painter.save()
        try:
            self._painter.translate(x, y)
            self._painter.scale(scale, scale)
            yield self._painter
        finally:
            self._painter.restore()


def _path(pixels: Shapes) -> QPainterPath:
    """In steps. A lone vertex becomes a line so short that it is a dot."""
    shapes, path = snapped(pixels, STEPS), QPainterPath()
    points, ends = [QPointF(x, y) for x, y in shapes.xy.tolist()], shapes.ring_offsets.tolist()
    for start, end in zip(ends, ends[1:]):
        ring = points[start:end]
        path.addPolygon(QPolygonF(ring if len(ring) > 1 else [ring[0], ring[0] + QPointF(1, 0)]))
    return path


def _pen(colour: str, width: float) -> QPen:
    return QPen(QColor(colour), width, cap=Qt.PenCapStyle.RoundCap, join=Qt.PenJoinStyle.RoundJoin)


def _font(pixels: float, bold: bool) -> QFont:
    font = QFont()
    font.setFamilies(_FONTS)
    # A ligature would keep a search for 'fire' from finding it.
    font.setStyleStrategy(QFont.StyleStrategy.PreferNoShaping)
    font.setPixelSize(round(pixels * STEPS))
    font.setBold(bold)
    return font
