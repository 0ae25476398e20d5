"""The reports of a forecast that reported fires or a revised ShakeMap have changed."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from quakefire.core.base import ranks
from quakefire.core.base.legend import Legend, chance_text
from quakefire.core.base.notices import count
from quakefire.core.features.ignition import where, wording
from quakefire.core.features.ignition.legend import LITTLE_CHANGE, STILL_TO_COME, change_legend
from quakefire.core.features.ignition.revision import Revision
from quakefire.core.features.ignition.update import Update
from quakefire.core.report.event import area_name, subject_line
from quakefire.core.report.maps import drawn_map
from quakefire.core.report.page import Page, duration_text, figure_text
from quakefire.core.report.picture import FIRE, Marker
from quakefire.core.spatial.shapes import Shapes

LISTED = 10
_MOST_DISCS = 40  # more reported fires are drawn as dots


def update_headline(update: Update) -> str:
    """Returns the fires still to come, in words."""
    line = wording.qualified(f"{wording.fires(update.still_to_come, 'more fire')} to come", update.before)
    if update.lag_message:
        most = wording.upper_end(update.range()[1]) if update.allows_for_lag else "many more"
        return f"{line}; reports may lag, so there could be {most}"
    return line


def update_report(update: Update) -> str:
    """Returns the report of 'Update with reported fires' as HTML."""
    when = "so far" if update.elapsed is None else f"in {duration_text(update.elapsed)}"
    area, reported = area_name(update.tracts.table, update.places.around), count(update.counted, "fire")
    page = Page("Fires still to come", subject_line(area, update.earthquake, f"{reported} reported {when}"))
    page.headline(update_headline(update))
    page.say(wording.RANGE, f"{wording.span(*update.range())} more.")
    if update.lag_message:
        page.alert(update.lag_message)
    page.say(
        "Against the forecast",
        f"it was {wording.fires(update.before.mean)} in all, with {wording.about(update.due)} due by now.",
    )
    if update.elapsed is None:
        timing = "The share of the fires that has been reported was taken as exact."
    else:
        timing = (
            "The range also allows for fires that start earlier or later than usual, and for late reports."
        )
    page.say("How sure", f"{wording.how_sure(update.model.uncertainty)} {timing}")
    page.alert_to_warnings(update.notices)
    page.note(
        "The fires to come are those of the first ten days, and include any that burn but are not yet reported."
    )
    top = ranks.highest(update.more, LISTED)
    if len(top):
        _where_to_come(page, update, top)
    page.notices(update.notices)
    return page.html()


def _where_to_come(page: Page, update: Update, top: np.ndarray) -> None:
    page.heading("Where")
    if update.model.moved_by_places:
        page.paragraph(
            "The forecast has moved toward the reported fires, and away from where there are none."
        )
    else:
        page.paragraph(
            "These reports change how many fires are to come, but not which tracts are the likeliest."
        )
    facts = [f"Fires to come: {figure_text(fires, 2)}." for fires in update.more]
    _map(page, update, update.more, STILL_TO_COME, top, facts, update.lonlat)
    chances = update.model.in_areas(np.arange(len(top)), top, np.ones(len(top)), len(top)).more_than(0)
    titles = where.listed_titles(update.tracts, update.places)
    rows = [(rank, titles[at], chance_text(chance)) for rank, (at, chance) in enumerate(zip(top, chances), 1)]
    page.table(("Rank", "Where", "Chance of a new fire"), rows, text=(0, 1))


def revision_headline(revision: Revision) -> str:
    """Returns the change in words, over the tracts that both runs know."""
    both = ~np.isnan(revision.changes)
    before, after = revision.mean_before, revision.mean_after
    if before == after and not revision.changes[both].any():
        line = f"no change: still {wording.fires(after)}"
    elif abs(after - before) < 0.01 * before:
        line = f"still {wording.fires(after)} (within 1%)"
    else:
        share = f" {abs(after - before) / before:,.0%}" if before else ""
        was, now = _told_apart(before, after)
        line = f"{'up' if after > before else 'down'}{share}, from {was} to {now} expected fires"
    if both.sum() == revision.before.known == revision.after.known:
        return line.capitalize()
    return f"In the {count(both.sum(), 'tract')} that both runs know, {line}"


def _told_apart(before: float, after: float) -> tuple[str, str]:
    """Both numbers to two digits, or to three if two would hide the difference."""
    digits = 2 if f"{before:.2g}" != f"{after:.2g}" else 3
    return figure_text(before, digits), figure_text(after, digits)


def revision_report(revision: Revision) -> str:
    """Returns the report of 'Compare two runs' as HTML."""
    area = area_name(revision.tracts.table, revision.places.around)
    page = Page("What changed between two runs", subject_line(area, revision.earthquakes[1]))
    page.headline(revision_headline(revision))
    forecasts = (revision.before, revision.after)
    means = _told_apart(revision.before.mean, revision.after.mean)
    for at, label in enumerate(("Earlier run", "Later run")):
        names = subject_line("", revision.earthquakes[at], f"layer '{revision.layers[at]}'")
        span = wording.range_line(forecasts[at].low, forecasts[at].high)
        page.say(label, f"{means[at]} expected fires. {span}.")
        page.note(names)
    changes = revision.changes
    up, down = changes > LITTLE_CHANGE, changes < -LITTLE_CHANGE
    others = " The others changed little." if (np.abs(changes) <= LITTLE_CHANGE).any() else ""
    page.say("Where", f"{count(up.sum(), 'tract')} rose and {down.sum():,} fell.{others}")
    page.alert_to_warnings(revision.notices)
    top, titles = (
        ranks.highest(np.abs(changes), LISTED),
        where.listed_titles(revision.tracts, revision.places),
    )
    if len(top):
        page.heading("The largest changes")
        fires = [
            f"{figure_text(was, 2)} to {figure_text(now, 2)}"
            for was, now in zip(revision.fires_before, revision.fires_after)
        ]
        facts = [f"Expected fires: from {text}." for text in fires]
        _map(page, revision, changes, change_legend(changes), top, facts)
        rows = []
        for rank, at in enumerate(top, 1):
            pga = " to ".join(
                figure_text(values[at], 2) for values in (revision.pga_before, revision.pga_after)
            )
            rows.append((rank, titles[at], fires[at], pga))
        page.table(("Rank", "Where", "Expected fires", "PGA (g)"), rows, text=(0, 1))
    page.notices(revision.notices)
    return page.html()


def _map(
    page: Page,
    result: Update | Revision,
    values: np.ndarray,
    legend: Legend,
    top: np.ndarray,
    facts: list[str],
    reported: np.ndarray | None = None,
) -> None:
    if where.has_outlines(result.tracts):
        picture = where.picture_of(result.tracts, values, legend, np.abs(values), top, result.places)
        if reported is not None and len(reported):
            places = result.places.around.locate(Shapes.points(reported)).words
            dots = [
                Marker(
                    "!" if len(reported) <= _MOST_DISCS else "",
                    point,
                    symbol=FIRE,
                    tip=f"{place or 'Here'}\nA fire has been reported.",
                )
                for point, place in zip(reported, places)
            ]
            picture = replace(
                picture, markers=[*dots, *picture.markers], symbols=[(FIRE, "!", "Reported fire")]
            )
        drawn = drawn_map(picture, where.tips(result.tracts, result.places, facts))
        page.figure(drawn, "North is up. The numbers are the ranks in the table below.")
