"""The report on the losses of a gas network, for a utility or a fire department."""

from __future__ import annotations

import numpy as np

from quakefire.core.jobs.gas.loss import LOSSES, Loss
from quakefire.core.legends import gas as gas_legends
from quakefire.core.notices import count
from quakefire.core.report.charts import COLOURS, Series, bar_chart, line_chart
from quakefire.core.report.gas_supply import ROWS, alert_of_warnings
from quakefire.core.report.maps import classed_map
from quakefire.core.report.page import Page, figure_text
from quakefire.core.table import Columns

CURVES = 6
_KINDS = dict(zip(LOSSES, ("Fire", "Service", "Mains", "Consumer pipes", "Regulators")))


def loss_report(loss: Loss) -> str:
    columns, minutes = loss.columns, loss.settings.time
    known = ~np.isnan(columns["loss_total"])
    page = Page(
        "Losses of the gas network",
        f"{count(known.sum(), 'region')}, {minutes:g} minutes after the earthquake",
    )
    page.tiles(
        [
            (figure_text(loss.total("exp_fires"), 2), f"gas fires expected by {minutes:g} minutes"),
            (_money(loss.total("loss_fire")), "expected fire loss"),
            (figure_text(loss.total("n_outage")), f"of {loss.total('n_bldg'):,.0f} buildings without gas"),
            (_money(loss.total("loss_total")), "expected total loss"),
        ]
    )
    page.paragraph(
        "These are means over all outcomes, in the currency of the values and costs given. Nobody fights a fire or "
        "shuts a valve. The timing of ignition rests on example constants, not measurements, so rely on the order "
        "of the regions more than on the amounts."
    )
    if loss.placeholder_costs():
        page.alert(
            f"The total rests on placeholder prices. Set your own in {', '.join(loss.placeholder_costs())}."
        )
    alert_of_warnings(page, loss.notices)
    ranked = sorted((rank, row) for row, rank in enumerate(columns["dispatch"]) if isinstance(rank, int))[
        :ROWS
    ]
    top = [row for _, row in ranked if columns["loss_fire"][row] > 0]
    _dispatch(page, loss, top)
    page.heading("By kind of loss")
    total = loss.total("loss_total") or 1
    bars = [
        (kind, loss.total(f), f"{_money(loss.total(f))} ({loss.total(f) / total:.0%})")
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
        page.figure(classed_map(loss.settings.pipes.shapes, loss.p_unfed, gas_legends.UNFED), caption)
    page.notices(loss.notices)
    return page.html()


def _money(value: float) -> str:
    if value >= 999_500:
        return f"{figure_text(value / 1e6)} million"
    return f"{float(f'{value:.3g}'):,.0f}" if value >= 100 else figure_text(value, 2)


def _dispatch(page: Page, loss: Loss, top: list[int]) -> None:
    columns = loss.columns
    page.heading("Where to send engines first")
    legend = gas_legends.fire_loss(columns["loss_fire"], loss.settings.time)
    labels = {row: str(rank) for rank, row in enumerate(top, 1)}
    page.figure(
        classed_map(loss.regions.shapes, columns["loss_fire"], legend, None, labels),
        "North is up. The numbers are the ranks in the table below, by expected fire loss.",
    )
    if not top:
        page.paragraph("No region has a fire loss.")
        return
    rows = (
        (
            rank,
            columns["region_id"][row],
            figure_text(columns["exp_fires"][row], 2),
            *(_money(columns[field][row]) for field in (*LOSSES, "loss_total")),
        )
        for rank, row in enumerate(top, 1)
    )
    page.table(("Rank", "Region", "Fires", *_KINDS.values(), "Total"), rows, text=(0, 1))


def _scaled(highest: float, what: str) -> tuple[float, str]:
    unit, word = (
        (1e6, " (millions)") if highest >= 2e6 else (1e3, " (thousands)") if highest >= 2e4 else (1, "")
    )
    return unit, what + word


def _by_region(page: Page, loss: Loss, table: Columns, x_field: str, x_label: str, top: list[int]) -> None:
    x, fire = (table[field].reshape(len(loss.regions), -1) for field in (x_field, "loss_fire"))
    unit, y_label = _scaled(np.nanmax(fire[top[:CURVES]], initial=0), "Expected fire loss")
    series = [
        Series(f"{rank}. {loss.regions.names[row][:22]}", x[row], fire[row] / unit)
        for rank, row in enumerate(top[:CURVES], 1)
    ]
    page.figure(
        line_chart(series, x_label, y_label),
        f"The regions that rank highest at {loss.settings.time:g} minutes.",
    )


def _ages(page: Page, loss: Loss, table: Columns, top: list[int]) -> None:
    page.heading("Over the age of the pipes")
    page.paragraph(
        f"The loss at {loss.settings.time:g} minutes, had the earthquake come with every pipe of one age."
    )
    x_label, shape = "Age at the start of the band (years)", (len(loss.regions), -1)
    known = ~np.isnan(table["loss_total"].reshape(shape)).any(axis=1)
    totals = {kind: table[field].reshape(shape)[known].sum(axis=0) for field, kind in _KINDS.items()}
    unit, y_label = _scaled(max(map(np.max, totals.values())), "Expected loss")
    ages = table["age_from"].reshape(shape)[0]
    series = [
        Series(kind, ages, y / unit, colour=colour) for (kind, y), colour in zip(totals.items(), COLOURS)
    ]
    page.figure(line_chart(series, x_label, y_label), "All regions together.")
    if (np.diff(totals["Fire"]) < 0).any():
        page.note(
            "The fire loss falls with age where more breaks upstream leave pipes with no gas to burn. That is an "
            "outage, and no reason to keep old pipe."
        )
    if top:
        _by_region(page, loss, table, "age_from", x_label, top)
