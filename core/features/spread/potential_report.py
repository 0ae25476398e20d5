"""The report of where a fire would run away."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from quakefire.core.base.legend import one_in
from quakefire.core.base.notices import count
from quakefire.core.features.spread.legend import FIRE_SIZE, rough
from quakefire.core.features.spread.potential import Potential
from quakefire.core.report.maps import classed_map
from quakefire.core.report.page import Page

_LISTED = 10


def potential_report(result: Potential) -> str:
    """Returns the report as a page of HTML."""
    settings = result.settings
    facts = (
        count(len(result.sites.rows), "building"),
        result.event,
        f"spread: {settings.label('spread_model')}",
    )
    page = Page("Where a fire would run away", " · ".join(facts))
    models = result.by_model
    page.tiles(
        [
            (
                _span(one_in, [result.mean(one.p_runaway) for one in models]),
                f"of fires would take {settings.runaway_size:,} buildings or more",
            ),
            (
                _span(rough, [result.mean(one.fire_size) for one in models]),
                "buildings lost to the average fire",
            ),
            (_span(rough, [one.fire_size.max() for one in models]), "lost to a fire at the worst place"),
        ]
    )
    caution = (
        "Each fire is followed until it stops by itself, which may take days. This is what could burn if nobody came "
        "and the wind held that long. It ranks places, and is no forecast of a loss."
    )
    if "size_low" in result.by_site:
        caution += " Where two figures are given, each is from one of the two spread models."
    page.alert(caution)
    _blocks(page, result)
    page.notices(result.notices)
    return page.html()


def _span(worded: Callable[[float], str], figures: Iterable[float]) -> str:
    """Returns one figure for each spread model, the smaller first, and never their mean."""
    return " to ".join(dict.fromkeys(map(worded, sorted(figures))))


def _blocks(page: Page, result: Potential) -> None:
    page.heading("The blocks that burn as one")
    blocks, shapes = result.outlines
    if not len(shapes):
        page.paragraph("There are none: no two buildings are likely to light each other.")
        return
    listed = range(min(_LISTED, len(shapes)))
    page.figure(
        classed_map(
            shapes,
            blocks["fire_size"],
            FIRE_SIZE,
            labels={at: str(at + 1) for at in listed},
            around=result.around,
        ),
        "A fire anywhere in a block is likely to take all of it, and may go on to others. North is up.",
    )
    columns = {"Block": [f"{at + 1}" for at in listed]}
    if "place" in blocks:
        columns["Where"] = [blocks["place"][at] or "" for at in listed]
    columns["Buildings"] = [f"{blocks['bldgs'][at]:,}" for at in listed]
    both = "size_low" in blocks
    sizes = ("size_low", "size_high") if both else ("fire_size",)
    chances = ("away_low", "away_high") if both else ("p_runaway",)
    columns["Lost to a fire here"] = [_span(rough, [blocks[name][at] for name in sizes]) for at in listed]
    columns["It runs away"] = [_span(one_in, [blocks[name][at] for name in chances]) for at in listed]
    if "p_burn" in blocks:
        columns["Burns after this earthquake"] = [one_in(blocks["p_burn"][at]) for at in listed]
    page.table(tuple(columns), list(zip(*columns.values())), text=(0, 1) if "place" in blocks else (0,))
