"""Shows the last situation report: its headline above the tabs, and the rest in a tab of its own."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape
from typing import Any

from qgis.PyQt import QtWidgets

from quakefire.core.features.ignition import wording
from quakefire.core.features.response.situation.briefing import Briefing, Card, Listing, briefing
from quakefire.core.features.response.situation.record import Situation
from quakefire.core.features.response.situation.words import time_of_day
from quakefire.layers.translation import tr
from quakefire.ui import groups, memory, status, widgets
from quakefire.ui.report import TOPIC, Reporter

_MOST_DISTRICTS = 10


def earlier_forecast() -> dict[str, Any]:
    """Returns what release 0.1.0 or 0.2.0 stored of its forecast, for as long as no report has replaced it."""
    return memory.stored(TOPIC) if groups.find("result/tracts") is not None else {}


class Headline(QtWidgets.QWidget):
    """In sight on every tab. It is bold only while it is the current answer, and else says why it is not."""

    def __init__(self, reporter: Reporter) -> None:
        super().__init__()
        self._reporter = reporter
        self.text = widgets.text_label()
        self.detail = widgets.text_label()
        self.stale = widgets.text_label(style=widgets.CAUTION)
        # Not a form, which cuts off a label whose text has grown.
        column = QtWidgets.QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(4)
        for label in (self.text, self.detail, self.stale):
            column.addWidget(label)
        reporter.context.changed.connect(self.refresh)

    def refresh(self) -> None:
        """Shows the last report, or an earlier release's forecast, or what to do first."""
        run, situation, earlier = self._reporter.current(), self._reporter.situation(), earlier_forecast()
        reasons = self._reporter.out_of_date()
        if run and situation:
            told = briefing(situation)
            issued = tr("Report {}, issued {}").format(situation.number, time_of_day(situation.issued))
            if situation.elapsed_min is not None:
                issued += tr(", at minute {:,.0f}").format(situation.elapsed_min)
            text, detail = run.headline, f"{told.city} · {told.event}\n{issued}"
        elif run:
            text, detail = run.headline, run.title
            reasons = [*reasons, tr("The report's files are gone.")]
        elif earlier:
            # Release 0.1.0 kept only numbers.
            text = earlier.get("HEADLINE") or wording.fires(earlier["EXPECTED_IGNITIONS"]).capitalize()
            detail = f"{earlier.get('RANGE', '')}\n{earlier['EVENT']}".strip()
            reasons = [tr("An earlier release of QuakeFire made this forecast.")]
        else:
            text, detail = "", tr("Choose a city and an earthquake, and press Update report.")
        jobs = self._reporter.context.jobs
        if text and jobs.busy and jobs.topic == TOPIC:
            stale = tr("A new report is being worked out.")
        else:
            stale = " ".join([tr("Out of date."), *reasons]) if reasons else ""
        size = f"font-size: {self.font().pointSizeF() * 1.25:.0f}pt;"
        self.text.setStyleSheet(f"{size} color: gray;" if stale else f"{size} font-weight: bold;")
        for label, shown in ((self.text, text), (self.detail, detail), (self.stale, stale)):
            label.setText(shown)
            label.setVisible(bool(shown))


class ReportTab:
    """The report's own texts. A click on a fire or a place moves the map to it."""

    def __init__(self, reporter: Reporter, handouts: QtWidgets.QWidget) -> None:
        self._reporter = reporter
        self.request = widgets.rich_label(self._go_to)
        self.warnings = status.Warnings(TOPIC, "zones", "more", "burn", "change", "export")
        self.lists = widgets.rich_label(self._go_to)
        self.texts = widgets.page(self.warnings, self.request, self.lists)
        self.page = QtWidgets.QWidget()
        column = QtWidgets.QVBoxLayout(self.page)
        column.setContentsMargins(0, 0, 0, 2)
        column.setSpacing(2)
        column.addWidget(self.texts, 1)
        column.addWidget(handouts)
        reporter.context.changed.connect(self.refresh)

    def refresh(self) -> None:
        """Shows the last report, or else the answers that release 0.2.0 stored."""
        situation = self._reporter.situation()
        if situation:
            told = briefing(situation)
            self.request.setText(_request(told))
            self.lists.setText(_lists(told, situation))
        else:
            topics = [topic for topic in ("more", "burn", "change") if groups.folder_of(topic) is not None]
            self.request.setText(_paragraphs([memory.stored(topic).get("text", "") for topic in topics]))
            self.lists.clear()
        self.warnings.refresh()

    def _go_to(self, link: str) -> None:
        lon, lat = map(float, link.split(","))
        groups.show_only(TOPIC)
        widgets.go_to(self._reporter.context.canvas, lon, lat)


def _request(told: Briefing) -> str:
    stations = [f"<b>{escape(engines)}</b>: {escape(where)}" for engines, where in told.send_to]
    send_to = _section(tr("Send them to"), "<br>".join(stations))
    return _card(told.fires) + _card(told.engines) + send_to


def _lists(told: Briefing, situation: Situation) -> str:
    districts = told.districts
    rows = [[escape(cell) for cell in row[:3]] for row in districts.rows[:_MOST_DISTRICTS]]
    sections = [_section(title, "<br>".join(map(escape, lines))) for title, lines in told.sections]
    changes = sections[:1] if situation.changes else []
    parts = [
        *changes,
        _listing(told.reported, situation.reported_fires),
        _listing(told.places, situation.places),
        _section(tr("Water"), escape(told.water)),
        _table([districts.title, *districts.header[1:3]], rows),
        *sections[len(changes) :],
    ]
    return "".join(parts)


def _card(card: Card) -> str:
    figures = ", ".join(
        f"<b>{escape(figure)}</b> {escape(caption)}".strip() for figure, caption in card.figures
    )
    text = f"<p><b>{escape(card.title)}:</b> {figures}. {escape(' '.join(card.lines))}</p>"
    header, *rows = card.table or [()]
    return text + _table(header, [[escape(cell) for cell in row] for row in rows])


def _listing(listing: Listing, places: Sequence[Any]) -> str:
    rows = []
    for entry, place in zip(listing.entries, places):
        title = escape(entry.title)
        if place.lon is not None:
            title = f'<a href="{place.lon},{place.lat}">{title}</a>'
        detail = " · ".join(filter(None, [entry.detail, entry.tag]))
        second_line = f"<br>{escape(detail)}" if detail else ""
        rows.append([f"<b>{escape(entry.label)}</b> {title}{second_line}", escape(entry.figure)])
    return _table([listing.title, listing.figure_heading], rows)


def _table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    """The header is plain text, and the cells are HTML."""
    if not rows:
        return ""
    lines = []
    for first, *figures in [[f"<b>{escape(title)}</b>" for title in header], *rows]:
        cells = "".join(f'<td align="right" width="24%">{figure}</td>' for figure in figures)
        lines.append(f"<tr><td>{first}</td>{cells}</tr>")
    return f'<table width="100%" style="margin-top: 8px">{"".join(lines)}</table>'


def _section(title: str, html: str) -> str:
    return f"<p><b>{escape(title)}</b><br>{html}</p>" if html else ""


def _paragraphs(texts: Sequence[str]) -> str:
    return "".join(f'<p style="white-space: pre-wrap">{escape(text, quote=False)}</p>' for text in texts)
