"""The reports on a gas network's supply and on its losses."""

from __future__ import annotations

import numpy as np

from quakefire.core.base.legend import chance_text
from quakefire.core.base.notices import count
from quakefire.core.base.table import Columns
from quakefire.core.features.gas import legend
from quakefire.core.features.gas.loss import LOSSES, GasLoss
from quakefire.core.features.gas.supply import GasSupply
from quakefire.core.inputs.earthquake import stored_earthquake
from quakefire.core.report.charts import COLOURS, Series, bar_chart, line_chart
from quakefire.core.report.event import area_name, subject_line
from quakefire.core.report.maps import classed_map
from quakefire.core.report.page import Page, figure_text, money_text

ROWS, CURVES = 10, 6  # the most that a table and a chart show
_KINDS = dict(zip(LOSSES, ("Fire loss", "Outage", "Mains", "House connections", "Regulators")))


def supply_report(supply: GasSupply) -> str:
    """The HTML page on the supply, for the utility."""
    columns, table = supply.columns, supply.table
    page = Page(
        "Gas supply after the earthquake",
        subject_line(
            area_name(table, supply.around),
            stored_earthquake(table),
            f"{count(len(table), 'pipe')}, fed at {count(supply.sources, 'node')}",
        ),
    )
    stranded = np.array(["no_source" in flags for flags in columns["flags"]])
    page.tiles(
        [
            (figure_text(supply.expected_unfed), "pipes expected to have no supply"),
            (figure_text(float(np.nansum(supply.p_break))), "pipes expected to break"),
            (f"{stranded.sum():,}", "pipes that reach no source"),
            (f"± {supply.largest_error:.2g}", f"largest standard error, {supply.runs:,} runs")
            if supply.runs
            else ("Exact", "nothing was sampled"),
        ]
    )
    page.paragraph("A pipe has no supply when breaks elsewhere leave neither of its ends joined to a source.")
    page.alert_to_warnings(supply.notices)
    ranked = _first_ranked(columns["cut_rank"])
    if table.shapes is not None:
        page.heading("Where")
        labels = {row: str(rank) for rank, row in ranked}
        tips = [
            f"Pipe {name}\nChance of no supply: {chance_text(unfed)}. Chance of a break: {chance_text(breaks)}."
            for name, unfed, breaks in zip(supply.names, columns["p_unfed"], supply.p_break)
        ]
        page.figure(
            classed_map(table.shapes, columns["p_unfed"], legend.UNFED, None, labels, supply.around, tips),
            "North is up. The numbers are the ranks in the table below." if ranked else "North is up.",
        )
    page.heading("The pipes whose break cuts off the most")
    if ranked:
        rows = (
            (
                rank,
                supply.names[row],
                chance_text(supply.p_break[row]),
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


def _first_ranked(ranks: np.ndarray) -> list[tuple[int, int]]:
    """The rank and the row of the first few, from a column in which unranked rows are None."""
    return sorted((rank, row) for row, rank in enumerate(ranks) if isinstance(rank, int))[:ROWS]


def _cut(pipes: float, length_m: float) -> tuple[str, float]:
    return f"{pipes:,.0f}", float(length_m) / 1000


def _cut_sets(page: Page, supply: GasSupply) -> None:
    sets = supply.cut_sets
    if not sets or not len(sets["size"]):
        return
    page.heading("The most probable minimal cut sets")
    page.paragraph("If all the pipes of a set break, others lose their supply; no pipe of the set is spare.")
    rows = [
        (
            size,
            sets["pipes"][row],
            chance_text(sets["p_all"][row]),
            *_cut(sets["cut_pipes"][row], sets["cut_m"][row]),
        )
        for size in np.unique(sets["size"])
        for row in np.flatnonzero(sets["size"] == size)[: ROWS // 2]
    ]
    page.table(
        ("Size", "Pipes", "Chance that all break", "Pipes cut off", "Length cut off (km)"), rows, text=(0, 1)
    )


def _stranded(page: Page, supply: GasSupply, stranded: np.ndarray) -> None:
    if not stranded.any():
        return
    page.heading("Pieces that reach no source")
    rows = []
    for piece in sorted(set(supply.columns["piece"][stranded]))[:ROWS]:
        own = supply.columns["piece"] == piece
        rows.append((piece, "; ".join(supply.names[own][:3]), *_cut(own.sum(), supply.length_m[own].sum())))
    page.table(("Piece", "Some of its pipes", "Pipes", "Length (km)"), rows, text=(0, 1))
    page.note("The largest first. They are usually gaps in the drawing; the field piece finds them all.")


def loss_report(loss: GasLoss) -> str:
    """The HTML page on the losses, for a utility or a fire department."""
    columns, minutes = loss.columns, loss.settings.time
    page = Page(
        "Losses of the gas network",
        subject_line(
            area_name(loss.settings.pipes, loss.around),
            stored_earthquake(loss.settings.buildings or loss.settings.pipes),
            f"{count(loss.known.sum(), 'region')}, {minutes:g} minutes after the earthquake",
        ),
    )
    page.tiles(
        [
            (figure_text(loss.total("exp_fires"), 2), f"gas fires expected by {minutes:g} minutes"),
            (_money(loss, loss.total("loss_fire")), f"expected fire loss by {minutes:g} minutes"),
            (figure_text(loss.total("n_outage")), f"of {loss.total('n_bldg'):,.0f} buildings without gas"),
            (_money(loss, loss.total("loss_total")), f"expected total loss by {minutes:g} minutes"),
        ]
    )
    _how_many(page, loss)
    if loss.placeholder_costs():
        page.alert(
            "The total rests on placeholder prices. Set your own costs of outage and repair in 'Gas loss'."
        )
    page.alert_to_warnings(loss.notices)
    ranked = _first_ranked(columns["dispatch"])
    top = [row for _, row in ranked if columns["loss_fire"][row] > 0]
    _dispatch(page, loss, top)
    _closing(page, loss)
    page.heading("By kind of loss")
    total = loss.total("loss_total") or 1
    bars = [
        (kind, loss.total(f), f"{_money(loss, loss.total(f))} ({loss.total(f) / total:.0%})")
        for f, kind in _KINDS.items()
    ]
    page.figure(
        bar_chart(bars, "Expected loss by kind"),
        f"At {minutes:g} minutes. Only the fire loss grows with time.",
    )
    if top:
        page.heading("Over time")
        _by_region(page, loss, loss.curves, "t_min", "Minutes after the earthquake", top)
    if loss.by_age:
        _ages(page, loss, loss.by_age, top)
    if loss.settings.pipes.shapes is not None:
        page.heading("The network")
        caption = "The chance that breaks elsewhere leave neither end of a pipe fed. A pipe with no gas cannot burn."
        page.figure(
            classed_map(loss.settings.pipes.shapes, loss.chances.p_unfed, legend.UNFED, around=loss.around),
            caption,
        )
    page.notices(loss.notices)
    return page.html()


def _money(loss: GasLoss, value: float) -> str:
    return money_text(value, loss.settings.currency)


def _how_many(page: Page, loss: GasLoss) -> None:
    eventual = f"In the end, expect {figure_text(loss.eventual_fires(), 2)} gas fires"
    if loss.all_causes is None:
        page.alert(
            f"{eventual}. That rests on a paper's example, which can give several times the fires of all causes "
            "together. Rely on the order of the regions, not on the amounts."
        )
    else:
        page.paragraph(
            f"{eventual}. They are among the {figure_text(loss.all_causes, 2)} fires of all causes that the network's "
            "customers can expect: in past earthquakes, gas caused about one in four."
        )
    closed = "never closed" if np.isinf(loss.shutoff) else f"closed after {loss.shutoff:g} minutes"
    page.paragraph(
        "The figures are means over all outcomes, and no amount is converted between currencies. Nobody fights a "
        f"fire, and the mains are {closed}. The timing of ignition is an example, not a measurement."
    )


def _closing(page: Page, loss: GasLoss) -> None:
    *shutoffs, never = loss.shutoffs
    if not never.fires:
        return
    by = f"by {loss.served.last_min:g} minutes"
    page.heading("What closing the mains would save")
    rows = [
        (
            f"{one.minutes:g} minutes",
            figure_text(one.fires, 2),
            "over 99%" if 0 < one.fires < 0.005 * never.fires else f"{1 - one.fires / never.fires:.0%}",
            f"{one.prevented_by_record:.0%}",
            _money(loss, one.fire_loss),
            _money(loss, round(never.fire_loss - one.fire_loss, 2)),
        )
        for one in shutoffs
    ]
    rows.append(("Never", figure_text(never.fires, 2), "", "", _money(loss, never.fire_loss), ""))
    page.table(
        (
            "Closed after",
            "Gas fires in the end",
            "Fires prevented",
            "Prevented, by recorded start times",
            f"Fire loss {by}",
            "Loss saved",
        ),
        rows,
        text=(0,),
    )
    page.paragraph(
        "The fires and losses follow the gas paper's example, in which little gas ignites in the first hour. In past "
        "earthquakes many fires started within minutes. The column by recorded start times gives the share that is "
        "prevented if gas fires start as those fires of all causes did. Plan on the lower of the two shares."
    )
    page.note(
        "Fires that have started burn on. Gas left in the pipes is not counted, nor is the cost of relighting every "
        "customer, so these savings are the most that closing can give."
    )


def _dispatch(page: Page, loss: GasLoss, top: list[int]) -> None:
    columns = loss.columns
    page.heading("Where to send engines first")
    classes = legend.fire_loss(columns["loss_fire"], loss.settings.time)
    labels = {row: str(rank) for rank, row in enumerate(top, 1)}
    by = f"by {loss.settings.time:g} minutes"
    tips = [
        f"{_title(loss, row)}\nExpected fire loss {by}: {_money(loss, value)}."
        for row, value in enumerate(columns["loss_fire"])
    ]
    page.figure(
        classed_map(loss.regions.shapes, columns["loss_fire"], classes, None, labels, loss.around, tips),
        f"North is up. The numbers are the ranks in the table below, by expected fire loss. "
        f"All losses are counted {by}, in {loss.settings.currency}.",
    )
    if not top:
        page.paragraph("No region has a fire loss.")
        return
    rows = (
        (
            rank,
            _title(loss, row),
            chance_text(-np.expm1(-columns["exp_fires"][row])),
            *(_money(loss, columns[field][row]) for field in (*LOSSES, "loss_total")),
        )
        for rank, row in enumerate(top, 1)
    )
    page.table(("Rank", "Region", "Chance of a gas fire", *_KINDS.values(), "Total"), rows, text=(0, 1))


def _title(loss: GasLoss, row: int) -> str:
    place, name = loss.columns["place"][row] if "place" in loss.columns else None, loss.regions.names[row]
    return f"{place} ({name})" if place else name


def _scaled(highest: float, what: str) -> tuple[float, str]:
    """The unit for a chart's axis, and its title."""
    if highest >= 2e6:
        return 1e6, f"{what} (millions)"
    return (1e3, f"{what} (thousands)") if highest >= 2e4 else (1, what)


def _by_region(page: Page, loss: GasLoss, table: Columns, x_field: str, x_label: str, top: list[int]) -> None:
    x, fire = (table[field].reshape(len(loss.regions), -1) for field in (x_field, "loss_fire"))
    unit, y_label = _scaled(
        np.nanmax(fire[top[:CURVES]], initial=0), f"Expected fire loss in {loss.settings.currency}"
    )
    series = [
        Series(f"{rank}. {loss.regions.names[row][:22]}", x[row], fire[row] / unit)
        for rank, row in enumerate(top[:CURVES], 1)
    ]
    page.figure(
        line_chart(series, x_label, y_label),
        f"The regions that rank highest at {loss.settings.time:g} minutes.",
    )


def _ages(page: Page, loss: GasLoss, table: Columns, top: list[int]) -> None:
    page.heading("Over the age of the pipes")
    page.paragraph(
        f"The loss at {loss.settings.time:g} minutes, had the earthquake come with every pipe of one age."
    )
    x_label, shape = "Age at the start of the band (years)", (len(loss.regions), -1)
    known = ~np.isnan(table["loss_total"].reshape(shape)).any(axis=1)
    totals = {kind: table[field].reshape(shape)[known].sum(axis=0) for field, kind in _KINDS.items()}
    unit, y_label = _scaled(max(map(np.max, totals.values())), f"Expected loss in {loss.settings.currency}")
    ages = table["age_from"].reshape(shape)[0]
    series = [
        Series(kind, ages, y / unit, colour=colour) for (kind, y), colour in zip(totals.items(), COLOURS)
    ]
    page.figure(line_chart(series, x_label, y_label), "All regions together.")
    if (np.diff(totals["Fire loss"]) < 0).any():
        page.note(
            "The fire loss falls with age where more breaks upstream leave pipes with no gas to burn. That is an "
            "outage, and no reason to keep old pipe."
        )
    if top:
        _by_region(page, loss, table, "age_from", x_label, top)
