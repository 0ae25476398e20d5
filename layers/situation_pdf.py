"""The situation report on paper. The first page has the answers and the map, and the second the detail."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from qgis.PyQt.QtCore import QRectF

from quakefire import __version__
from quakefire.core.features.ignition import wording
from quakefire.core.features.response.printing import PAPERS_MM
from quakefire.core.features.response.situation.briefing import (
    RED,
    Briefing,
    Card,
    DistrictTable,
    Entry,
    Listing,
)
from quakefire.core.features.response.situation.record import Engines, FireCount, Situation
from quakefire.core.features.response.situation.report import SituationReport
from quakefire.core.features.response.situation.words import whole
from quakefire.core.report.picture import FIRE, FIRE_OUT, HATCH_INK, INK, RANK, Picture, Symbol
from quakefire.core.spatial.shapes import POLYGON, Shapes
from quakefire.layers.drawing import CENTER, RIGHT, Canvas
from quakefire.layers.layout import open_pdf

# In pixels, of which an inch has 96.
_MARGIN, _GAP, _HEADING, _FOOTER, _BULLET = 36, 14, 24, 40, 13
_LIST_WIDTH, _ENTRY, _ROW, _KEY = 276, 31, 19, 50
_NAVY, _PALE_NAVY, _GRAY, _RULE, _PANEL = "#14365c", "#c9d7e6", "#56616c", "#d5dae0", "#f1f4f7"
_TO_COME, _WHITE = "#f2a36b", "#ffffff"
_TABLE_ROW, _DISTRICTS_ON_FRONT, _MOST_DISTRICTS = 15, 12, 25
_CAUTIONS_ON_FRONT, _SEND_TO_HEIGHT, _FEWEST_DISTRICTS = 4, 170, 8


def write_situation_pdf(report: SituationReport, path: Path) -> None:
    """Writes the report's two pages."""
    paper = report.chain.choices.label("paper")
    text, size_mm = report.briefing, PAPERS_MM[paper][::-1]
    with open_pdf(path, size_mm, f"{text.city}: {text.headline}") as (writer, painter, page):
        canvas = Canvas(painter, None, report.chain.choices.metric)
        body = page.adjusted(_MARGIN, 0, -_MARGIN, -_FOOTER)
        fires_shown, places_shown = _first_page(canvas, page, body, report)
        _footer(canvas, body, 1)
        writer.newPage()
        _second_page(canvas, page, body, text, fires_shown, places_shown)
        _footer(canvas, body, 2)


def _first_page(canvas: Canvas, page: QRectF, body: QRectF, report: SituationReport) -> tuple[int, bool]:
    """Returns how many reported fires fit, and whether the highest places and the water did."""
    text, situation, left, width = report.briefing, report.situation, body.left(), body.width()
    canvas.box(QRectF(0, 0, page.width(), 102), _NAVY)
    canvas.write(text.title, QRectF(left, 24, width - 270, 16), 12, colour=_PALE_NAVY)
    canvas.write(text.city, QRectF(left, 39, width - 270, 35), 28, True, _WHITE)
    canvas.write(text.event, QRectF(left, 76, width, 18), 13.5, colour=_WHITE)
    canvas.write(text.issued, QRectF(body.right() - 270, 24, 270, 17), 13, True, _WHITE, RIGHT)
    conditions = "\n".join(filter(None, [text.as_of, text.wind]))
    canvas.write(conditions, QRectF(body.right() - 270, 42, 270, 32), 12, False, _PALE_NAVY, RIGHT)
    top = _banner(canvas, page, 102, text.banner) + 12
    size = np.clip(0.99 * 24 * width / canvas.measure(text.headline, 24, True).width(), 18, 24)
    top += canvas.write(text.headline, QRectF(left, top, width, 56), float(size), True, text.color) + 8
    for caution in text.cautions[:_CAUTIONS_ON_FRONT]:
        top = _caution(canvas, QRectF(left, top, width, 0), caution)

    top = _cards(canvas, QRectF(left, top, width, 0), text, situation)
    top = _send_to(canvas, QRectF(left, top, width, 0), text.send_to)

    column = QRectF(left, top, _LIST_WIDTH, body.bottom() - top)
    fires_shown = min(len(text.reported.entries), int((column.height() - _HEADING - 28) // _ENTRY))
    if fires_shown:
        top = _listing(canvas, column, text.reported, slice(fires_shown), FIRE)
    if fires_shown < len(text.reported.entries):
        more = f"The other {len(text.reported.entries) - fires_shown:,} follow on page 2."
        canvas.write(more, QRectF(left, top - 6, _LIST_WIDTH, 14), 10.5, colour=_GRAY)
    water = [text.water] if text.water else []
    needed = _listing_height(len(text.places.entries)) + _section_height(canvas, _LIST_WIDTH, water)
    places_shown = top + needed <= body.bottom() + 10
    if places_shown:
        top = _listing(canvas, QRectF(left, top, _LIST_WIDTH, 0), text.places, slice(None), RANK)
        top = _section(canvas, QRectF(left, top, _LIST_WIDTH, 0), "Water", water)
        rows = min(
            len(text.districts.rows),
            _DISTRICTS_ON_FRONT,
            int((body.bottom() - top - _HEADING - _ROW) // _ROW),
        )
        if rows >= min(len(text.districts.rows), 3) > 0:
            _districts(canvas, QRectF(left, top, _LIST_WIDTH, 0), text.districts, rows, brief=True)
    frame = QRectF(
        column.right() + _GAP, column.top() + 2, width - _LIST_WIDTH - _GAP, column.height() - _KEY - 2
    )
    canvas.box(frame, "#e9edf1")
    canvas.map(report.map[0], frame)
    _key(canvas, QRectF(frame.left(), frame.bottom() + 5, frame.width(), _KEY), report.map[0])
    return fires_shown, places_shown


def _second_page(
    canvas: Canvas, page: QRectF, body: QRectF, text: Briefing, fires_shown: int, places_shown: bool
) -> None:
    left, width = body.left(), body.width()
    canvas.box(QRectF(0, 0, page.width(), 60), _NAVY)
    canvas.write(text.city, QRectF(left, 22, width - 270, 18), 14, True, _WHITE)
    canvas.write(text.event, QRectF(left, 40, width, 15), 11, colour=_PALE_NAVY)
    canvas.write(text.issued, QRectF(body.right() - 270, 23, 270, 16), 12, False, _WHITE, RIGHT)
    top = _banner(canvas, page, 60, text.banner) + _GAP

    sections = [("Also note", text.cautions[_CAUTIONS_ON_FRONT:]), *text.sections]
    sections = [(title, lines) for title, lines in sections if lines]
    # The words must all fit, so the lists get the room that is left.
    half = (width - 2 * _GAP) / 2
    places_height = 0 if places_shown else _listing_height(len(text.places.entries))
    water = [text.water] if text.water and not places_shown else []
    water_height = _section_height(canvas, half, water)
    room = body.bottom() - top - max(places_height, water_height)
    room -= sum(_section_height(canvas, width, lines) for _, lines in sections)
    districts = len(text.districts.rows)
    table_frame = _HEADING + _ROW + 2 * _GAP if districts else 0
    for_fires = room - table_frame - _ROW * min(districts, _FEWEST_DISTRICTS)
    waiting = len(text.reported.entries) - fires_shown
    if waiting:
        rows = int(np.clip((for_fires - _listing_height(0) - 14) // _ENTRY, 1, np.ceil(waiting / 2)))
        bottom = _more_fires(canvas, QRectF(left, top, width, 0), text.reported, fires_shown, rows)
        room, top = room - (bottom - top), bottom
    if districts:
        rows = int(np.clip((room - table_frame) // _ROW, 1, min(districts, _MOST_DISTRICTS)))
        top = _districts(canvas, QRectF(left, top, width, 0), text.districts, rows)
    if not places_shown:
        _listing(canvas, QRectF(left, top, half, 0), text.places, slice(None), RANK)
        _section(canvas, QRectF(body.right() - half, top, half, 0), "Water", water)
    top += max(places_height, water_height)
    for title, lines in sections:
        top = _section(canvas, QRectF(left, top, width, 0), title, lines)


def _banner(canvas: Canvas, page: QRectF, top: float, text: str) -> float:
    if not text:
        return top
    canvas.box(QRectF(0, top, page.width(), 24), "#ffd24d")
    canvas.write(text, QRectF(_MARGIN, top + 4, page.width() - 2 * _MARGIN, 18), 13, bold=True)
    return top + 24


def _caution(canvas: Canvas, box: QRectF, text: str) -> float:
    box.setHeight(canvas.measure(text, 11, False, box.width() - 20).height() + 7)
    canvas.box(box, "#fff5e0")
    canvas.box(QRectF(box.left(), box.top(), 4, box.height()), "#d98200")
    canvas.write(text, box.adjusted(12, 3, -8, 0), 11)
    return box.bottom() + 6


def _footer(canvas: Canvas, body: QRectF, number: int) -> None:
    box = QRectF(body.left(), body.bottom() + 6, body.width(), 14)
    canvas.write(
        f"These are model estimates, made with QuakeFire {__version__}. North is up.", box, 9, colour=_GRAY
    )
    canvas.write(f"Page {number} of 2", box, 9, False, _GRAY, RIGHT)


def _heading(canvas: Canvas, box: QRectF, title: str) -> float:
    canvas.write(title, QRectF(box.left(), box.top(), box.width(), 18), 13, True, _NAVY)
    _rule(canvas, box, box.top() + 18, _NAVY, 1.3)
    return box.top() + _HEADING


def _rule(canvas: Canvas, box: QRectF, y: float, color: str = _RULE, width: float = 0.6) -> None:
    canvas.line([(box.left(), y), (box.right(), y)], color, width)


def _cards(canvas: Canvas, box: QRectF, text: Briefing, situation: Situation) -> float:
    fires_width, chart = 0.36 * box.width(), 136 if situation.engines else 0
    engines_width = box.width() - fires_width - 10
    height = max(
        _card_height(canvas, text.fires, fires_width - 24) + 32,
        _card_height(canvas, text.engines, engines_width - 24 - chart),
    )
    fires_box = QRectF(box.left(), box.top(), fires_width, height)
    engines_box = QRectF(box.right() - engines_width, box.top(), engines_width, height)
    _card(canvas, fires_box, text.fires, 0)
    _fires_bar(canvas, fires_box.adjusted(14, height - 42, -20, 0), situation.fires)
    _card(canvas, engines_box, text.engines, chart)
    if situation.engines:
        _loss_curve(canvas, engines_box.adjusted(engines_width - chart, 10, -8, -8), situation.engines)
    return fires_box.bottom() + 10


def _card_height(canvas: Canvas, card: Card, width: float) -> float:
    lines = sum(canvas.measure(line, _note_size(card), False, width).height() + 1 for line in card.lines)
    return 82 + _TABLE_ROW * len(card.table) + lines


def _note_size(card: Card) -> float:
    return 9.5 if card.table else 11


def _card(canvas: Canvas, box: QRectF, card: Card, chart_width: float) -> None:
    canvas.box(box, _PANEL, 6)
    inner = box.adjusted(12, 8, -12 - chart_width, -2)
    canvas.write(card.title, inner, 13, True, _NAVY)
    left, top = inner.left(), inner.top() + 17
    for figure, caption in card.figures:
        canvas.write(figure, QRectF(left, top, inner.right() - left, 36), 28, bold=True)
        canvas.write(caption, QRectF(left, top + 31, inner.right() - left, 15), 11.5, bold=True)
        left += (
            max(canvas.measure(figure, 28, True).width(), canvas.measure(caption, 11.5, True).width()) + 18
        )
    top += 49
    for at, (name, *cells) in enumerate(card.table):
        canvas.write(name, QRectF(inner.left(), top, 170, _TABLE_ROW), 11)
        for column, cell in enumerate(cells):
            place = QRectF(inner.right() - 72 * (2 - column), top + (0 if at else 1), 72, _TABLE_ROW)
            canvas.write(cell, place, 11 if at else 9.5, bool(at), (_NAVY, RED)[column], RIGHT)
        top += _TABLE_ROW
    for line in card.lines:
        room = QRectF(inner.left(), top + 2, inner.width(), inner.bottom() - top)
        top += canvas.write(line, room, _note_size(card), colour=_GRAY if card.table else INK) + 1


def _fires_bar(canvas: Canvas, box: QRectF, fires: FireCount) -> None:
    """The fires reported and those to come end to end, with the range of their total."""
    counted = fires.counted or 0
    if not fires.high or fires.unknown:
        return
    scale = box.width() / (counted + max(fires.high, fires.to_come))
    now, mean, low, high = box.left() + scale * (
        counted + np.array([0, fires.to_come, fires.low, fires.high])
    )
    top = box.top() + 8
    canvas.box(QRectF(now, top, mean - now, 12), _TO_COME)
    canvas.box(QRectF(box.left(), top, now - box.left(), 12), RED)
    canvas.line([(low, top + 6), (high, top + 6)], INK, 1.1)
    for x, number in zip((low, high), wording.span(fires.low, fires.high).split(" to ")):
        canvas.line([(x, top + 2), (x, top + 10)], INK, 1.1)
        if x == high or high - low > 24:
            label = f"+{number}" if counted else number
            canvas.write(label, QRectF(x - 25, top + 14, 50, 13), 9.5, colour=_GRAY, align=CENTER)


def _loss_curve(canvas: Canvas, box: QRectF, engines: Engines) -> None:
    """The buildings burned against the extra engines, with a dot at the request."""
    extra, burned = np.array(engines.curve_extra, float), np.array(engines.curve_burned)
    shown = extra <= max(2 * engines.ask_for, 10)
    extra, burned = extra[shown], burned[shown]
    if not (extra[-1] and burned.max() >= 0.5):
        return
    plot = box.adjusted(8, 30, -18, -26)

    def point(engines_added: float, loss: float) -> tuple[float, float]:
        x = plot.left() + plot.width() * engines_added / extra[-1]
        return x, plot.bottom() - plot.height() * loss / burned.max()

    canvas.write("Buildings burned", box, 9.5, colour=_GRAY, align=CENTER)
    canvas.write("Extra engines", box.adjusted(0, box.height() - 12, 0, 2), 9.5, colour=_GRAY, align=CENTER)
    canvas.line([point(0, burned.max()), point(0, 0), point(extra[-1], 0)], "#9aa4ad", 0.8)
    canvas.line(list(map(point, extra, burned)), _NAVY, 1.8)
    if engines.ask_for < 0.75 * extra[-1]:
        end = QRectF(plot.right() - 20, plot.bottom() + 2, 40, 13)
        canvas.write(f"{extra[-1]:,.0f}", end, 9.5, colour=_GRAY, align=CENTER)
    for added, loss in {0: engines.burned, engines.ask_for: engines.burned_after}.items():
        x, y = point(added, loss)
        color = RED if added else _NAVY
        canvas.box(QRectF(x - 3.5, y - 3.5, 7, 7), color, 3.5)
        canvas.write(whole(loss), QRectF(x + 2, y - 16, 50, 14), 10, True, color)
        canvas.write(f"{added:,}", QRectF(x - 20, plot.bottom() + 2, 40, 13), 10, True, color, CENTER)


def _send_to(canvas: Canvas, box: QRectF, lines: Sequence[tuple[str, str]]) -> float:
    """In two columns, with smaller letters for a city of very many stations."""
    if not lines:
        return box.top()
    start, half = _heading(canvas, box, "Where to send them"), (box.width() - 2 * _GAP) / 2
    per_column, bottom = -(-len(lines) // 2), 0.0
    for size in (12, 11, 10, 9, 8, 7):
        indent = max(canvas.measure(engines, size, True).width() for engines, _ in lines) + 10
        heights = [canvas.measure(stations, size, False, half - indent).height() + 4 for _, stations in lines]
        if max(sum(heights[:per_column]), sum(heights[per_column:])) <= _SEND_TO_HEIGHT:
            break
    for at, ((engines, stations), height) in enumerate(zip(lines, heights)):
        column, row = divmod(at, per_column)
        top = start + sum(heights[at - row : at])
        cell = QRectF(box.left() + column * (half + 2 * _GAP), top, half, height)
        canvas.write(engines, cell, size, True, RED)
        canvas.write(stations, cell.adjusted(indent, 0, 0, 0), size)
        bottom = max(bottom, cell.bottom())
    return bottom + 8


def _listing_height(entries: int) -> float:
    return _HEADING + 10 + _ENTRY * entries + 10


def _listing(canvas: Canvas, box: QRectF, listing: Listing, rows: slice, symbol: Symbol) -> float:
    if not listing.entries:
        return box.top()
    top = _heading(canvas, box, listing.title)
    return _entries(canvas, QRectF(box.left(), top, box.width(), 0), listing, rows, symbol)


def _entries(canvas: Canvas, box: QRectF, listing: Listing, rows: slice, symbol: Symbol) -> float:
    canvas.write(listing.figure_heading, box.adjusted(0, -3, 0, 10), 9.5, False, _GRAY, RIGHT)
    top = box.top() + 10
    for entry in listing.entries[rows]:
        _entry(canvas, QRectF(box.left(), top, box.width(), _ENTRY), entry, FIRE_OUT if entry.out else symbol)
        top += _ENTRY
    return top + 10


def _entry(canvas: Canvas, box: QRectF, entry: Entry, symbol: Symbol) -> None:
    canvas.disc(entry.label, box.left() + 9, box.center().y(), symbol)
    words = box.adjusted(24, 2, -max(canvas.measure(entry.figure, 11.5, True).width() + 6, 34), -1)
    if entry.tag:
        canvas.write(entry.tag, words.adjusted(0, 2, 0, 0), 9.5, True, HATCH_INK, RIGHT)
        words.setRight(words.right() - canvas.measure(entry.tag, 9.5, True).width() - 4)
    if entry.detail:
        canvas.write(entry.title, words.adjusted(0, 0, 0, -13), 11.5, bold=True)
    else:
        spare = words.height() - canvas.measure(entry.title, 11, False, words.width()).height()
        canvas.write(entry.title, words.adjusted(0, max(spare / 2, 0), 0, 0), 11)
    canvas.write(entry.figure, box.adjusted(0, 2 if entry.detail else 8, 0, 0), 11.5, True, INK, RIGHT)
    canvas.write(entry.detail, box.adjusted(24, 16, -34, 0), 9.5, colour=_GRAY)
    if entry.share is not None:
        canvas.box(QRectF(box.right() - 30, box.top() + 20, 30, 4), _RULE)
        canvas.box(QRectF(box.right() - 30, box.top() + 20, 30 * entry.share, 4), RED)
    _rule(canvas, box, box.bottom())


def _more_fires(canvas: Canvas, box: QRectF, listing: Listing, first: int, rows: int) -> float:
    top, half = _heading(canvas, box, "Reported fires, continued"), (box.width() - 2 * _GAP) / 2
    middle, last = first + rows, first + 2 * rows
    bottom = _entries(canvas, QRectF(box.left(), top, half, 0), listing, slice(first, middle), FIRE)
    if listing.entries[middle:]:
        _entries(canvas, QRectF(box.right() - half, top, half, 0), listing, slice(middle, last), FIRE)
    if listing.entries[last:]:
        more = f"The page for phones lists the other {len(listing.entries) - last:,}."
        canvas.write(more, QRectF(box.left(), bottom - 6, box.width(), 14), 10.5, colour=_GRAY)
        bottom += 14
    return bottom


def _districts(canvas: Canvas, box: QRectF, table: DistrictTable, rows: int, brief: bool = False) -> float:
    """A `brief` table has only the columns of fires, and fills spare room on the first page."""
    top, cell = _heading(canvas, box, table.title), 68 if brief else 84
    if brief:
        columns = 1 + sum(title.startswith("Fires") for title in table.header)
        table = replace(
            table, header=table.header[:columns], rows=[row[:columns] for row in table.rows[:rows]]
        )
    figures_left = box.right() - cell * (len(table.header) - 1)
    widest = max(canvas.measure(row[0], 11.5).width() for row in table.rows[:rows])
    name_width = min(widest + 10, figures_left - box.left() - 10)
    for at, row in enumerate([table.header, *table.rows[:rows]]):
        size, color = (11.5, INK) if at else (9.5, _GRAY)
        canvas.write(row[0], QRectF(box.left(), top + 2, name_width, _ROW - 3), size, colour=color)
        for column, text in enumerate(row[1:]):
            canvas.write(
                text, QRectF(figures_left + column * cell, top + 2, cell, _ROW), size, False, color, RIGHT
            )
        if at:
            start = box.left() + name_width
            reported, to_come = np.multiply(table.bars[at - 1], figures_left + 30 - start)
            canvas.box(QRectF(start, top + 5, reported, 9), RED)
            canvas.box(QRectF(start + reported, top + 5, to_come, 9), _TO_COME)
        top += _ROW
        _rule(canvas, box, top)
    if rows < len(table.rows):
        more = f"The page for phones lists the other {len(table.rows) - rows:,}."
        canvas.write(more, QRectF(box.left(), top + 3, box.width(), 14), 10.5, colour=_GRAY)
        top += _GAP
    return top + _GAP


def _section_height(canvas: Canvas, width: float, lines: Sequence[str]) -> float:
    indent = _BULLET if len(lines) > 1 else 0
    heights = [canvas.measure(line, 11.5, False, width - indent).height() + 4 for line in lines]
    return _HEADING + sum(heights) + 10 if lines else 0


def _section(canvas: Canvas, box: QRectF, title: str, lines: Sequence[str]) -> float:
    if not lines:
        return box.top()
    top = _heading(canvas, box, title)
    indent = _BULLET if len(lines) > 1 else 0
    for line in lines:
        if indent:
            canvas.box(QRectF(box.left() + 2, top + 5, 4, 4), _NAVY, 2)
        top += canvas.write(line, QRectF(box.left() + indent, top, box.width() - indent, 200), 11.5) + 4
    return top + 10


def _key(canvas: Canvas, box: QRectF, picture: Picture) -> None:
    """A row of the symbols, and beneath it the colors from the lowest to the highest."""
    left, top = box.left(), box.top()
    for symbol, label, meaning in picture.symbols:
        canvas.disc(label, left + 9, top + 9, symbol)
        canvas.write(meaning, QRectF(left + 22, top + 3, 200, 14), 10)
        left += canvas.measure(meaning, 10).width() + 32
    if picture.hatched_label:
        corners = np.array([[[0, 3], [16, 3], [16, 15], [0, 15], [0, 3]]]) + np.array([left, top])
        canvas.hatch(Shapes.simple(corners, POLYGON))
        canvas.write(picture.hatched_label, QRectF(left + 20, top + 3, box.right() - left - 20, 14), 10)
    classes, top = picture.key()[::-1], top + 23
    canvas.write(picture.legend.title, QRectF(box.left(), top - 1, 100, 26), 10)
    width = (box.width() - 104) / len(classes)
    for at, (color, label) in enumerate(classes):
        cell = QRectF(box.left() + 104 + at * width, top, width, 10)
        canvas.swatch(color, cell)
        canvas.write(label, cell.adjusted(0, 11, 0, 13), 9, colour=_GRAY, align=CENTER)
