"""The reports of a forecast that reported fires or a revised ShakeMap have changed."""

from __future__ import annotations

import numpy as np

from quakefire.core.base import ranks
from quakefire.core.base.legend import Legend, one_in
from quakefire.core.base.notices import count
from quakefire.core.features.ignition import where, wording
from quakefire.core.features.ignition.legend import CHANGE, STILL_TO_COME
from quakefire.core.features.ignition.revision import Revision
from quakefire.core.features.ignition.update import Update
from quakefire.core.report.maps import drawn_map
from quakefire.core.report.page import Page, figure_text

LISTED = 10


def update_headline(update: Update) -> str:
    """Returns the fires still to come, in words."""
    return wording.qualified(f"{wording.fires(update.still_to_come, 'more fire')} to come", update.before)


def update_report(update: Update) -> str:
    """Returns the report of 'Update with reported fires' as HTML."""
    before, reported, (low, high) = update.before, update.uncertainty.reported, update.range()
    when = "so far" if update.elapsed is None else f"in {_duration(update.elapsed)}"
    page = Page("Fires still to come", f"{count(reported, 'fire')} reported {when}")
    page.headline(update_headline(update))
    page.say(wording.RANGE, f"{wording.span(low, high)} more.")
    page.say(
        "Against the forecast",
        f"it was {wording.fires(before.mean)} in all, with {wording.about(update.uncertainty.due)} due by now.",
    )
    page.say(
        "How sure",
        f"{wording.how_sure(update.uncertainty)} The share that is due by now is an assumption, and the range does not "
        "cover its error.",
    )
    page.alert_to_warnings(update.notices)
    top = ranks.highest(update.more, LISTED)
    if len(top):
        page.heading("Where")
        page.paragraph("The reports change how many are to come, not which tracts are the likeliest.")
        chances, titles = (
            update.uncertainty.more_than(0, update.more / update.uncertainty.mean_factor()),
            where.titles(update.tracts, update.places),
        )
        facts = [f"Chance of a new fire: {one_in(chance)}." for chance in chances]
        _map(page, update, update.more, STILL_TO_COME, top, facts)
        rows = [(rank, titles[at], one_in(chances[at])) for rank, at in enumerate(top, 1)]
        page.table(("Rank", "Where", "Chance of a new fire"), rows, text=(0, 1))
    page.notices(update.notices)
    return page.html()


def revision_headline(revision: Revision) -> str:
    """Returns the change in words, over the tracts that both runs know."""
    both = ~np.isnan(revision.changes)
    before, after = float(revision.fires_before[both].sum()), float(revision.fires_after[both].sum())
    if not revision.changes[both].any():
        line = f"no change: still {wording.fires(after)}"
    elif wording.about(before) == wording.about(after):
        percent = 100 * revision.change / before
        moved = (
            f"{'up' if percent > 0 else 'down'} {abs(percent):,.0f}%" if abs(percent) >= 1 else "within 1%"
        )
        line = f"still {wording.fires(after)} ({moved})"
    else:
        line = f"{'up' if after > before else 'down'} from {wording.about(before)} to {wording.fires(after)}"
    if both.sum() == revision.before.known == revision.after.known:
        return line.capitalize()
    return f"In the {count(both.sum(), 'tract')} that both runs know, {line}"


def revision_report(revision: Revision) -> str:
    """Returns the report of 'Compare two runs' as HTML."""
    page = Page("What changed between two runs")
    page.headline(revision_headline(revision))
    for label, forecast in (("Earlier", revision.before), ("Now", revision.after)):
        page.say(label, f"{wording.headline(forecast)}. {wording.range_line(forecast.low, forecast.high)}.")
    changes = revision.changes
    up, down = changes > CHANGE.breaks[3], changes < CHANGE.breaks[2]
    page.say("Where", f"{count(up.sum(), 'tract')} rose and {down.sum():,} fell. The others changed little.")
    page.alert_to_warnings(revision.notices)
    top, titles = ranks.highest(np.abs(changes), LISTED), where.titles(revision.tracts, revision.places)
    if len(top):
        page.heading("The largest changes")
        fires = [
            f"{figure_text(was, 2)} to {figure_text(now, 2)}"
            for was, now in zip(revision.fires_before, revision.fires_after)
        ]
        facts = [f"Expected fires: from {text}." for text in fires]
        _map(page, revision, changes, CHANGE, top, facts)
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
) -> None:
    if where.has_outlines(result.tracts):
        picture = where.picture_of(result.tracts, values, legend, np.abs(values), top, result.places)
        drawn = drawn_map(picture, where.tips(result.tracts, result.places, facts))
        page.figure(drawn, "North is up. The numbers are the ranks in the table below.")


def _duration(minutes: float) -> str:
    return count(round(minutes), "minute") if minutes < 120 else f"{minutes / 60:,.3g} hours"
