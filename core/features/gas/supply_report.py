"""The report on a gas network's supply, for the utility."""

from __future__ import annotations

import numpy as np

from quakefire.core.base.legend import one_in
from quakefire.core.base.notices import WARNING, Notices, count
from quakefire.core.features.gas import legend as gas_legends
from quakefire.core.features.gas.supply import Supply
from quakefire.core.report.maps import classed_map
from quakefire.core.report.page import Page, figure_text

ROWS = 10


def supply_report(supply: Supply) -> str:
    columns, table = supply.columns, supply.table
    page = Page(
        "Gas supply after the earthquake",
        f"{count(len(table), 'pipe')}, fed at {count(supply.sources, 'node')}",
    )
    stranded = np.array(["no_source" in flags for flags in columns["flags"]])
    page.tiles(
        [
            (figure_text(float(np.nansum(columns["p_unfed"]))), "pipes expected to have no supply"),
            (figure_text(float(np.nansum(supply.p_break))), "pipes expected to break"),
            (f"{stranded.sum():,}", "pipes that reach no source"),
            (f"± {supply.largest_error:.2g}", f"largest standard error, {supply.runs:,} runs")
            if supply.runs
            else ("Exact", "nothing was sampled"),
        ]
    )
    page.paragraph("A pipe has no supply when breaks elsewhere leave neither of its ends joined to a source.")
    alert_of_warnings(page, supply.notices)
    ranked = sorted((rank, row) for row, rank in enumerate(columns["cut_rank"]) if isinstance(rank, int))[
        :ROWS
    ]
    if table.shapes is not None:
        page.heading("Where")
        labels = {row: str(rank) for rank, row in ranked}
        page.figure(
            classed_map(table.shapes, columns["p_unfed"], gas_legends.UNFED, None, labels),
            "North is up." + " The numbers are the ranks in the table below." * bool(ranked),
        )
    page.heading("The pipes whose break cuts off the most")
    if ranked:
        rows = (
            (
                rank,
                supply.names[row],
                one_in(supply.p_break[row]),
                *_cut(columns["cut_pipes"][row], columns["cut_m"][row]),
            )
            for rank, row in ranked
        )
        page.table(
            ("Rank", "Pipe", "Chance of a break", "Pipes cut off", "Length cut off (km)"), rows, text=(0, 1)
        )
    else:
        page.paragraph("No single break cuts off another pipe.")
    _cut_sets(page, supply)
    _stranded(page, supply, stranded)
    page.notices(supply.notices)
    return page.html()


def alert_of_warnings(page: Page, notices: Notices) -> None:
    warnings = len(notices.texts(WARNING))
    if warnings:
        page.alert(f"Read the {count(warnings, 'warning')} below before you plan on these figures.")


def _cut(pipes: float, metres: float) -> tuple[str, float]:
    return f"{pipes:,.0f}", float(metres) / 1000


def _cut_sets(page: Page, supply: Supply) -> None:
    sets = supply.cut_sets
    if not sets or not len(sets["size"]):
        return
    page.heading("The most probable minimal cut sets")
    page.paragraph("If all the pipes of a set break, others lose their supply; no pipe of the set is spare.")
    rows = [
        (
            size,
            sets["pipes"][row],
            one_in(sets["p_all"][row]),
            *_cut(sets["cut_pipes"][row], sets["cut_m"][row]),
        )
        for size in np.unique(sets["size"])
        for row in np.flatnonzero(sets["size"] == size)[: ROWS // 2]
    ]
    page.table(
        ("Size", "Pipes", "Chance that all break", "Pipes cut off", "Length cut off (km)"), rows, text=(0, 1)
    )


def _stranded(page: Page, supply: Supply, stranded: np.ndarray) -> None:
    if not stranded.any():
        return
    page.heading("Pieces that reach no source")
    rows = []
    for piece in sorted(set(supply.columns["piece"][stranded]))[:ROWS]:
        own = supply.columns["piece"] == piece
        rows.append((piece, "; ".join(supply.names[own][:3]), *_cut(own.sum(), supply.length_m[own].sum())))
    page.table(("Piece", "Some of its pipes", "Pipes", "Length (km)"), rows, text=(0, 1))
    page.note("The largest first. They are usually gaps in the drawing; the field piece finds them all.")
