"""One self-contained HTML page. Every text that it is given is escaped."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime, timezone
from html import escape

import numpy as np

from quakefire import __version__
from quakefire.core.base.notices import ASSUMPTION, INFO, WARNING, Notices, count

_STYLE = """
body { font: 15px/1.45 system-ui, "Segoe UI", "DejaVu Sans", sans-serif; color: #1d232a; background: #fff;
       max-width: 860px; margin: 24px auto; padding: 0 20px; overflow-wrap: break-word; }
h1 { font-size: 26px; margin: 0; } h2 { font-size: 18px; margin: 30px 0 8px; break-after: avoid; }
.sub, .note, figcaption, footer { color: #56616c; } .note, figcaption, footer { font-size: 13px; }
.sub { margin: 2px 0 16px; } footer { margin-top: 32px; } figure { margin: 8px 0; break-inside: avoid; }
.made { display: block; } figcaption { margin-top: 6px; }
.tiles { display: flex; flex-wrap: wrap; gap: 10px; margin: 12px 0; }
.tile { flex: 1 1 150px; background: #f4f5f7; border-radius: 6px; padding: 10px 14px; font-size: 13px; }
.tile b { display: block; font-size: 27px; } .tile:first-child b { color: #a50f15; }
.alert { background: #fff5e0; border-left: 4px solid #d98200; padding: 8px 12px; }
table { border-collapse: collapse; width: 100%; font-size: 14px; }
th, td { text-align: left; padding: 4px 8px; border-bottom: 1px solid #dde1e5; vertical-align: top; }
thead th { border-bottom: 2px solid #9aa4ad; vertical-align: bottom; }
td.n { white-space: nowrap; }
.n { text-align: right; font-variant-numeric: tabular-nums; } .facts th { width: 30%; font-weight: 600; }
svg { max-width: 100%; height: auto; font-size: 12px; } li { margin: 3px 0; }
.headline { font-size: 34px; line-height: 1.15; font-weight: 700; color: #a50f15; margin: 8px 0; }
.headline.long { font-size: 22px; } .say { font-size: 17px; margin: 6px 0; }
.wide { overflow-x: auto; } .chart { width: 600px; font-size: 13px; }
.chart-key span { display: inline-block; margin-right: 16px; font-size: 13px; } .chart-key svg { margin-right: 4px; }
.bars { display: grid; grid-template-columns: fit-content(35%) 1fr fit-content(35%); gap: 6px 10px;
        align-items: center; max-width: 680px; font-size: 14px; }
.bars i { display: block; height: 18px; print-color-adjust: exact; -webkit-print-color-adjust: exact; }
.part { margin-top: 40px; padding-top: 12px; border-top: 3px solid #9aa4ad; font-size: 22px; }
@media (max-width: 520px) {
  body { margin: 12px auto; padding: 0 12px; } h1 { font-size: 20px; } .sub { margin-bottom: 10px; }
  .say { font-size: 16px; } table { font-size: 13px; } th, td { padding: 4px; } ul { padding-left: 18px; }
  .tile b { font-size: 22px; } .chart { font-size: 15px; } li, .facts td { overflow-wrap: anywhere; }
}
"""


def figure_text(value: float, digits: int = 3) -> str:
    """To so many significant digits, with thousands marks and no exponent for everyday sizes."""
    if np.isnan(value):
        return "unknown"
    if value == 0 or not 1e-4 <= abs(value) < 1e15:
        return f"{value + 0:.{digits}g}"
    rounded = float(f"{value:.{digits}g}")
    decimals = max(0, digits - 1 - int(np.floor(np.log10(abs(rounded)))))
    return f"{rounded if decimals else value:,.{decimals}f}"


def money_text(value: float, currency: str) -> str:
    """Returns an amount to three digits with its currency: '$1.25 million' or 'NZD 48,000'."""
    if np.isnan(value):
        return "unknown"
    size, word = 1.0, ""
    for larger, name in ((1e6, "\xa0million"), (1e9, "\xa0billion")):
        if abs(value) >= 0.9995 * larger:
            size, word = larger, name
    rounded = float(f"{abs(value) / size:.3g}")
    figure = (
        figure_text(rounded)
        if word
        else f"{rounded:,.0f}"
        if rounded >= 10 or not rounded
        else f"{rounded:.2f}"
    )
    space = "\xa0" if currency[-1:].isalpha() else ""
    return f"{'-' if value < 0 else ''}{currency}{space}{figure}{word}"


def duration_text(minutes: float) -> str:
    """Returns a length of time in minutes, or from two hours on in hours."""
    return count(round(minutes), "minute") if minutes < 120 else f"{minutes / 60:,.3g} hours"


def clock(moment: datetime) -> str:
    """Returns the date and time in this computer's time zone, with the zone's name."""
    try:
        moment = moment.astimezone()
    except (OSError, OverflowError, ValueError):  # Windows knows no zones before 1970
        moment = moment.astimezone(timezone.utc)
    return f"{moment:%Y-%m-%d %H:%M %Z}"


def _cell(value: object) -> str:
    if isinstance(value, tuple):
        return f'{_cell(value[0])}<div class="note">{_cell(value[1])}</div>'
    return escape(figure_text(value) if isinstance(value, float) else "" if value is None else str(value))


class Page:
    """A report that is built from the top down."""

    def __init__(self, title: str, subtitle: str = "") -> None:
        self._title = title
        made = f'<span class="note made">Report made {clock(datetime.now(timezone.utc))}</span>'
        self._parts = [f"<h1>{escape(title)}</h1>", f'<p class="sub">{escape(subtitle)} {made}</p>']

    def heading(self, text: str) -> None:
        """Starts a section."""
        self._parts.append(f"<h2>{escape(text)}</h2>")

    def part(self, text: str) -> None:
        """A heading over several others."""
        self._parts.append(f'<h2 class="part">{escape(text)}</h2>')

    def headline(self, text: str) -> None:
        """The answer, in a few words."""
        self._parts.append(f'<p class="headline{" long" * (len(text) > 40)}">{escape(text)}</p>')

    def say(self, label: str, text: str) -> None:
        """A line to be read aloud after the headline."""
        self._parts.append(f'<p class="say"><b>{escape(label)}:</b> {escape(text)}</p>')

    def paragraph(self, text: str) -> None:
        """Adds a paragraph of plain text."""
        self._parts.append(f"<p>{escape(text)}</p>")

    def note(self, text: str) -> None:
        """Small print."""
        self._parts.append(f'<p class="note">{escape(text)}</p>')

    def alert(self, text: str) -> None:
        """Something that the reader must not miss."""
        self._parts.append(f'<p class="alert">{escape(text)}</p>')

    def alert_to_warnings(self, notices: Notices) -> None:
        """Points the reader to the warnings below, if there are any."""
        if notices.texts(WARNING):
            number = len(notices.texts(WARNING))
            warnings = "warning" if number == 1 else count(number, "warning")
            self.alert(f"Read the {warnings} below before you plan on these figures.")

    def bullets(self, items: Iterable[str]) -> None:
        """Adds a list."""
        self._parts.append("<ul>" + "".join(f"<li>{escape(item)}</li>" for item in items) + "</ul>")

    def tiles(self, figures: Iterable[tuple[str, str]]) -> None:
        """Headline figures, each with what it is."""
        tiles = (
            f'<div class="tile"><b>{escape(value)}</b> {escape(label)}</div>' for value, label in figures
        )
        self._parts.append(f'<div class="tiles">{"".join(tiles)}</div>')

    def facts(self, facts: Mapping[str, str]) -> None:
        """Adds a table of labels and their texts."""
        rows = (f"<tr><th>{escape(label)}</th><td>{escape(text)}</td></tr>" for label, text in facts.items())
        self._parts.append(f'<table class="facts">{"".join(rows)}</table>')

    def table(
        self, header: Sequence[str], rows: Iterable[Sequence[object]], text: Sequence[int] = (0,)
    ) -> None:
        """The columns in `text` are set left and the others right.

        Floats get three digits, and the second text of a pair is small print under the first.
        """

        def line(cells: Sequence[object], tag: str) -> str:
            kinds = ("" if at in text else ' class="n"' for at in range(len(cells)))
            return "<tr>" + "".join(f"<{tag}{k}>{_cell(c)}</{tag}>" for k, c in zip(kinds, cells)) + "</tr>"

        body = "\n".join(line(row, "td") for row in rows)
        table = f"<table><thead>{line(header, 'th')}</thead><tbody>{body}</tbody></table>"
        self._parts.append(f'<div class="wide">{table}</div>')

    def figure(self, svg: str, caption: str) -> None:
        """`svg` comes from `charts` or `maps`, which escape their own text."""
        self._parts.append(f"<figure>{svg}<figcaption>{escape(caption)}</figcaption></figure>")

    def notices(self, notices: Notices, levels: Sequence[str] = (WARNING, ASSUMPTION, INFO)) -> None:
        """Adds a section for the notices of each of these levels."""
        titles = {WARNING: "Warnings", ASSUMPTION: "Assumptions", INFO: "What was read"}
        for level in levels:
            if notices.texts(level):
                self.heading(titles[level])
                self.bullets(notices.texts(level))

    def html(self) -> str:
        """Returns the finished page."""
        head = (
            '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
            '<meta name="viewport" content="width=device-width, initial-scale=1">'
            f"<title>{escape(self._title)}</title><style>{_STYLE}</style></head><body>"
        )
        return "\n".join(
            [head, *self._parts, f"<footer>Made with QuakeFire {__version__}.</footer></body></html>\n"]
        )
