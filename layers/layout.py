"""The printed map: a PDF with a page for each sheet."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from qgis.PyQt.QtCore import QCoreApplication, QEventLoop, QMarginsF, QRectF, QSizeF
from qgis.PyQt.QtGui import QPageSize, QPainter, QPdfWriter

from quakefire import __version__
from quakefire.core.base.errors import InputError
from quakefire.core.base.progress import Progress
from quakefire.core.features.response.printing import PAPERS_MM
from quakefire.core.features.response.sheets import Entry, Sheet
from quakefire.core.report.labels import DISC_PX
from quakefire.core.report.picture import Picture
from quakefire.layers.drawing import PIXELS_PER_INCH, STEPS, BaseMap, Canvas
from quakefire.layers.translation import tr

# In pixels.
_MARGIN, _HEAD, _FOOT, _COLUMN, _GAP = 34, 54, 62, 280, 12
_ENTRY, _KEY_ROW = 60, 15
_GREY, _RED = "#56616c", "#a50f15"


@contextmanager
def open_pdf(
    path: Path, size_mm: Sequence[float], title: str
) -> Iterator[tuple[QPdfWriter, QPainter, QRectF]]:
    """Gives a PDF's writer, a painter that measures in pixels, and the whole page."""
    writer, painter = QPdfWriter(str(path)), QPainter()
    exactly = QPageSize.SizeMatchPolicy.ExactMatch
    writer.setPageSize(QPageSize(QSizeF(*size_mm), QPageSize.Unit.Millimeter, "", exactly))
    writer.setPageMargins(QMarginsF())
    writer.setResolution(PIXELS_PER_INCH * STEPS)
    writer.setTitle(title)
    failure = InputError(f"Could not write '{path.name}'. Check the free space on the disk.")
    if not painter.begin(writer):
        raise failure
    try:
        painter.scale(STEPS, STEPS)
        yield writer, painter, QRectF(0, 0, writer.width() / STEPS, writer.height() / STEPS)
    finally:
        painter.end()
    if not path.is_file() or b"%%EOF" not in path.read_bytes()[-32:]:
        raise failure


def write_pdf(
    path: Path, sheets: Sequence[Sheet], paper: str, metric: bool, base: BaseMap | None, progress: Progress
) -> None:
    """Writes a page for each sheet. `paper` is a key of `PAPERS_MM`, and `metric` sets the scale bar's unit."""
    footer = tr("North is up. Made with QuakeFire {}. Page {} of {}.")
    with open_pdf(path, PAPERS_MM[paper], sheets[0].title) as (writer, painter, page):
        page.adjust(_MARGIN, _MARGIN, -_MARGIN, -_MARGIN)
        for number, sheet in enumerate(sheets, 1):
            if number > 1:
                writer.newPage()
            _page(Canvas(painter, base, metric), page, sheet, footer.format(__version__, number, len(sheets)))
            # Lets the window repaint and its Cancel button work.
            QCoreApplication.processEvents(QEventLoop.ProcessEventsFlag.AllEvents, 20)
            progress(number / len(sheets))


def _page(canvas: Canvas, page: QRectF, sheet: Sheet, footer: str) -> None:
    left, width = page.left(), page.width()
    canvas.write(sheet.title, QRectF(left, page.top(), width, 30), 23, bold=True)
    canvas.write(sheet.subtitle, QRectF(left, page.top() + 31, width, 18), 13)
    body = page.adjusted(0, _HEAD, 0, -_FOOT)
    if sheet.close_ups:
        _close_ups(canvas, body, sheet)
    else:
        canvas.map(sheet.picture, body.adjusted(0, 0, -_COLUMN - _GAP, 0))
        _column(canvas, body.adjusted(width - _COLUMN, 0, 0, 0), sheet)
    canvas.write(sheet.caveats, QRectF(left, body.bottom() + 6, width, _FOOT - 16), 9.5)
    canvas.write(footer, QRectF(left, page.bottom() - 8, width, 14), 9, colour=_GREY)


def _column(canvas: Canvas, box: QRectF, sheet: Sheet) -> None:
    left, top, width = box.left(), box.top(), box.width()
    top += canvas.write(sheet.headline, QRectF(left, top, width, 68), 19, True, _RED) + 4
    top += canvas.write("\n".join(sheet.figures), QRectF(left, top, width, 84), 11.5) + 10
    key_top = box.bottom() - _KEY_ROW * (len(sheet.picture.key()) + 1) - 3
    top += canvas.write(sheet.heading, QRectF(left, top, width, 16), 12, bold=True) + 4
    if not sheet.entries:
        canvas.write(tr("None"), QRectF(left, top, width, 16), 11.5)
    for at, entry in enumerate(sheet.entries):
        room = min(_ENTRY + 12, (key_top - 6 - top) / (len(sheet.entries) - at))
        top += _entry(canvas, QRectF(left, top, width, room - 6), at + 1, entry) + 6
    _key(canvas, QRectF(left, key_top, width, 0), sheet.picture)


def _close_ups(canvas: Canvas, body: QRectF, sheet: Sheet) -> None:
    """Three across and two down, with the key after the last."""
    width, height = (body.width() - 2 * _GAP) / 3, (body.height() - _GAP) / 2
    cells = [
        QRectF(body.left() + across * (width + _GAP), body.top() + down * (height + _GAP), width, height)
        for down in range(2)
        for across in range(3)
    ]
    for cell, (number, picture) in zip(cells, sheet.close_ups.items()):
        _entry(canvas, QRectF(cell.left(), cell.top(), width, 44), number, sheet.entries[number - 1])
        canvas.map(picture, cell.adjusted(0, 45, 0, 0))
    _key(canvas, cells[len(sheet.close_ups)].adjusted(0, 45, 0, 0), sheet.picture)


def _entry(canvas: Canvas, box: QRectF, number: int, entry: Entry) -> float:
    """Returns the height taken."""
    canvas.disc(str(number), box.left() + DISC_PX, box.top() + DISC_PX)
    words = box.adjusted(2 * DISC_PX + 6, 1, 0, 0)
    taken = canvas.write(entry.place, words.adjusted(0, 0, 0, -13), 11.5, bold=True)
    return taken + canvas.write(entry.detail, words.adjusted(0, taken, 0, 0), 10, colour=_GREY)


def _key(canvas: Canvas, box: QRectF, picture: Picture) -> None:
    canvas.write(tr(picture.legend.title), QRectF(box.left(), box.top(), box.width(), 16), 11.5, bold=True)
    for row, (colour, label) in enumerate(picture.key(), 1):
        top = box.top() + 3 + _KEY_ROW * row
        canvas.swatch(colour, QRectF(box.left(), top, 22, _KEY_ROW - 3), picture.small)
        canvas.write(label, QRectF(box.left() + 28, top - 1, box.width() - 28, _KEY_ROW), 10.5)
