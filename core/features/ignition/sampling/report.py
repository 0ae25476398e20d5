"""The report of simulated ignitions."""

from __future__ import annotations

import numpy as np

from quakefire.core.base.legend import chance_text
from quakefire.core.base.notices import count
from quakefire.core.features.ignition import wording
from quakefire.core.features.ignition.sampling.legend import ZONE_FIRES
from quakefire.core.features.ignition.sampling.simulation import Simulation
from quakefire.core.models.ignition_sampling import quantile
from quakefire.core.report.charts import Series, line_chart
from quakefire.core.report.event import area_name, subject_line
from quakefire.core.report.maps import classed_map
from quakefire.core.report.page import Page, figure_text


def simulation_report(simulation: Simulation) -> str:
    """Returns the report of 'Simulate ignitions' as HTML."""
    settings, totals, median = simulation.settings, simulation.totals, simulation.quantile(0.5)
    facts = (
        subject_line(area_name(settings.tracts, simulation.around), simulation.earthquake),
        f"{settings.label('model')} rate",
        count(settings.runs, "run"),
        f"seed {settings.seed}",
    )
    page = Page("Simulated fires", " · ".join(filter(None, facts)))
    varied = " and ".join(settings.options())
    # Only the plain run is the account that the other tools give.
    label = "5th to 95th percentile" if varied or settings.model else wording.RANGE
    tiles = [
        (wording.about(simulation.mean), "fires on average"),
        (wording.span(simulation.quantile(0.05), simulation.quantile(0.95)), label),
    ]
    if varied:
        tiles.append((wording.about(simulation.expected), f"without the uncertainty of {varied}"))
    page.tiles(tiles)
    added = f" These runs add the uncertainty of {varied}." if varied else ""
    page.paragraph(wording.how_sure(simulation.uncertainty) + added)
    error = figure_text(np.nan if simulation.mean_error is None else simulation.mean_error, 2)
    page.note(
        f"The mean is {figure_text(simulation.mean)}, give or take {error} from sampling. The median is {median:,}."
    )
    if simulation.mean > 2 * max(median, 1):
        page.alert(
            "The mean is far above the median, because a few runs with very many fires pull it up. Read "
            "the median and the range, and the warnings below."
        )
    page.heading("How many")
    # The last half percent would squeeze the rest against the axis.
    low, high = int(totals.min()), int(quantile(totals, 0.995))
    width = (high - low) // 60 + 1
    shares = 100 * np.bincount((totals[totals <= high] - low) // width) / len(totals)
    middles = low + width * np.arange(len(shares)) + (width - 1) / 2
    chart = line_chart([Series("", middles, shares, "columns")], "Fires", "Share of the runs (%)")
    caption = f"The most in any run was {totals.max():,}."
    page.figure(chart, caption if width == 1 else f"A column spans {width} counts. {caption}")
    if simulation.zones is not None:
        zones, columns = simulation.zones, simulation.zone_columns()
        page.heading("By zone")
        tips = [
            f"{name}\nMean fires: {figure_text(mean, 2)}. Chance of a fire: {chance_text(chance)}."
            for name, mean, chance in zip(zones.names, columns["sim_mean"], columns["sim_p_any"])
        ]
        drawn = classed_map(
            zones.shapes, columns["sim_mean"], ZONE_FIRES, around=simulation.around, tips=tips
        )
        page.figure(drawn, "North is up.")
        flags, rows = columns["flags"], []
        for at in np.argsort(-columns["sim_mean"], kind="stable")[:100]:
            span = wording.span(columns["sim_p05"][at], columns["sim_p95"][at])
            remarks = flags[at].replace("_", " ").replace(";", ", ")
            rows.append(
                (
                    zones.names[at],
                    figure_text(columns["sim_mean"][at], 2),
                    span,
                    chance_text(columns["sim_p_any"][at]),
                    remarks,
                )
            )
        page.table(("Zone", "Mean fires", label, "Chance of a fire", "Remarks"), rows, text=(0, 4))
        page.note(
            "The zones' means add up. Their ranges do not."
            + " The highest 100 are listed." * (len(zones) > 100)
        )
    page.notices(simulation.notices)
    return page.html()
