"""The situation report as one page for a phone. It fetches nothing, and its times do not follow the phone's."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape

from quakefire import __version__
from quakefire.core.base.progress import Progress, silent
from quakefire.core.features.response.situation.briefing import Briefing, Card, DistrictTable, Entry, Listing
from quakefire.core.files.tables import RESOURCES
from quakefire.core.report.maps import drawn_map
from quakefire.core.report.picture import Picture

_SHOWN = 8  # rows of a long list; the rest open with a tap


def phone_page(briefing: Briefing, picture: Picture, tips: Sequence[str], progress: Progress = silent) -> str:
    """Returns the HTML. `tips` are what a tap on each of the picture's shapes tells."""
    style = (RESOURCES / "report" / "situation.css").read_text("utf-8")
    header = [
        _tag("p", briefing.title, "kind"),
        _tag("h1", briefing.city),
        _tag("p", briefing.event),
        _tag("p", " · ".join(filter(None, [briefing.issued, briefing.as_of, briefing.wind])), "issued"),
    ]
    body = [
        f'<p class="headline" style="color:{briefing.color}">{escape(briefing.headline)}</p>',
        *(_tag("p", caution, "caution") for caution in briefing.cautions),
        f'<div class="cards">{_card(briefing.fires)}{_card(briefing.engines)}</div>',
        _send_to(briefing.send_to),
        _listing(briefing.reported, "fire"),
        _tag("h2", "Map"),
        drawn_map(picture, tips, progress=progress),
        _tag("p", briefing.water),
        _listing(briefing.places, "place"),
        _districts(briefing.districts),
    ]
    for title, lines in briefing.sections:
        body += [_tag("h2", title), *(_tag("p", line, "point") for line in lines)]
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"{_tag('title', f'{briefing.city}: {briefing.headline}')}<style>{style}</style></head><body>\n"
        f"<header>{''.join(header)}</header>{_tag('p', briefing.banner, 'banner')}\n"
        f"<main>{chr(10).join(body)}</main>\n"
        f"<footer>These are model estimates, made with QuakeFire {__version__}.</footer></body></html>\n"
    )


def _tag(name: str, text: str, kind: str = "") -> str:
    """An element with its text escaped, or nothing if there is no text."""
    opening = f'{name} class="{kind}"' if kind else name
    return f"<{opening}>{escape(text)}</{name}>" if text else ""


def _card(card: Card) -> str:
    figures = (f"<div>{_tag('b', figure)} {escape(caption)}</div>" for figure, caption in card.figures)
    lines = [_table(card.table, "effect"), *(_tag("p", line) for line in card.lines)]
    return f'<section>{_tag("h2", card.title)}<div class="figures">{"".join(figures)}</div>{"".join(lines)}</section>'


def _table(rows: Sequence[Sequence[str]], kind: str) -> str:
    """The first row is the heading."""
    cells = [[f"<th>{escape(cell)}</th>" for cell in row] for row in rows[:1]]
    cells += [[f"<td>{escape(cell)}</td>" for cell in row] for row in rows[1:]]
    lines = "".join(f"<tr>{''.join(row)}</tr>" for row in cells)
    return f'<div class="wide"><table class="{kind}">{lines}</table></div>' if rows else ""


def _send_to(lines: Sequence[tuple[str, str]]) -> str:
    rows = "".join(f"<tr>{_tag('th', engines)}{_tag('td', stations)}</tr>" for engines, stations in lines)
    return f'<h2>Where to send them</h2><table class="send">{rows}</table>' if rows else ""


def _listing(listing: Listing, kind: str) -> str:
    if not listing.entries:
        return ""
    rows = [_entry(entry, kind) for entry in listing.entries]
    heading = _tag("h2", listing.title) + _tag("p", listing.figure_heading, "column")
    return heading + "".join(rows[:_SHOWN]) + _folded("".join(rows[_SHOWN:]), len(rows) - _SHOWN)


def _entry(entry: Entry, kind: str) -> str:
    bar = "" if entry.share is None else f'<u><i style="width:{entry.share:.0%}"></i></u>'
    return (
        f'<div class="entry">{_tag("span", entry.label, "out" if entry.out else kind)}'
        f"<div>{_tag('b', entry.title)} {_tag('em', entry.tag)}</div>"
        f'<div class="figure">{escape(entry.figure)}{bar}</div>{_tag("small", entry.detail)}</div>\n'
    )


def _districts(table: DistrictTable) -> str:
    if not table.rows:
        return ""
    first, rest = (
        _table([table.header, *rows], "districts") for rows in (table.rows[:_SHOWN], table.rows[_SHOWN:])
    )
    return _tag("h2", table.title) + first + _folded(rest, len(table.rows) - _SHOWN)


def _folded(html: str, rows: int) -> str:
    return f"<details><summary>Show the other {rows:,}</summary>{html}</details>" if rows > 0 else ""
