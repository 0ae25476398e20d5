"""The report of where a fire would run away."""

from __future__ import annotations

import numpy as np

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
    worst = int(np.argmax(result.by_site["fire_size"]))
    page.tiles(
        [
            (
                one_in(result.p_runaway),
                f"of fires would take {settings.runaway_size:,} buildings or more",
            ),
            (
                _band(result.by_site, slice(None), result.sites.graph.buildings),
                "buildings lost to the average fire",
            ),
            (_band(result.by_site, slice(worst, worst + 1)), "lost to a fire at the worst place"),
        ]
    )
    caution = (
        "This is what could burn if nobody came and the wind held for as long as it took. It ranks places, and is no "
        "forecast of a loss."
    )
    if "size_low" in result.by_site:
        caution += " Each band runs from one spread model's mean to the other's."
    page.alert(caution)
    _blocks(page, result)
    page.notices(result.notices)
    return page.html()


def _band(columns: dict[str, np.ndarray], rows: slice, weights: np.ndarray | None = None) -> str:
    names = ("size_low", "size_high") if "size_low" in columns else ("fire_size",)
    return " to ".join(
        dict.fromkeys(rough(np.average(columns[name][rows], weights=weights)) for name in names)
    )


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
    columns["Lost to a fire here"] = [_band(blocks, slice(at, at + 1)) for at in listed]
    columns["It runs away"] = [one_in(blocks["p_runaway"][at]) for at in listed]
    if "p_burn" in blocks:
        columns["Burns after this earthquake"] = [one_in(blocks["p_burn"][at]) for at in listed]
    page.table(tuple(columns), list(zip(*columns.values())), text=(0, 1) if "place" in blocks else (0,))
