"""The report of where a fire would run away."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from quakefire.core.base.legend import chance_text
from quakefire.core.base.notices import count
from quakefire.core.features.spread.legend import rough
from quakefire.core.features.spread.potential import Potential, share_text
from quakefire.core.report.framing import highest_apart
from quakefire.core.report.maps import classed_map
from quakefire.core.report.page import Page
from quakefire.core.spatial import geodesy

_LISTED = 10


def potential_report(result: Potential) -> str:
    """Returns the report as a page of HTML."""
    settings = result.settings
    facts = (
        result.event,
        count(len(result.sites.rows), "building"),
        f"spread: {settings.label('spread_model')}",
    )
    page = Page("Where a fire would run away", " · ".join(facts))
    models = result.by_model
    page.tiles(
        [
            (
                _span(share_text, [result.mean(one.p_runaway) for one in models]),
                f"of fires would take {settings.runaway_size:,} buildings or more",
            ),
            (
                _span(rough, [result.mean(one.fire_size) for one in models]),
                "buildings lost to the average fire, by the time it stops",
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
    centers = geodesy.centres(shapes)
    listed = highest_apart(centers, blocks["fire_size"], _LISTED)
    both = "size_low" in blocks
    sizes = ("size_low", "size_high") if both else ("fire_size",)
    places = blocks["place"] if "place" in blocks else [None] * len(shapes)
    titles = [place or f"Near {lat:.4f}, {lon:.4f}" for place, (lon, lat) in zip(places, centers)]
    lost = [_span(rough, figures) for figures in zip(*(blocks[name] for name in sizes))]
    tips = [
        f"{title}\nA fire in this block of {count(buildings, 'building')} would take about {size}."
        for title, buildings, size in zip(titles, blocks["bldgs"], lost)
    ]
    labels = {at: str(rank) for rank, at in enumerate(listed, 1)}
    page.figure(
        classed_map(shapes, blocks["fire_size"], result.legend, None, labels, result.around, tips),
        "A fire anywhere in a block is likely to take all of it, and may go on to others. The numbers mark the worst "
        "block of each area, since its neighbors are often nearly as bad. North is up.",
    )
    columns: dict[str, list[object]] = {
        "": list(labels.values()),
        "Where": [
            (titles[at], f"Block {at + 1}, of {count(blocks['bldgs'][at], 'building')}") for at in listed
        ],
    }
    chances = ("away_low", "away_high") if both else ("p_runaway",)
    columns["Lost to a fire here"] = [lost[at] for at in listed]
    columns["Chance of a runaway"] = [
        _span(chance_text, [blocks[name][at] for name in chances]) for at in listed
    ]
    if "p_burn" in blocks:
        columns["Chance of burning"] = [chance_text(blocks["p_burn"][at]) for at in listed]
    page.table(tuple(columns), list(zip(*columns.values())), text=(0, 1))
    if "p_burn" in blocks:
        page.note("The chance of burning is that after this earthquake, if nobody fights the fires.")
