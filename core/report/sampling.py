"""The report of simulated ignitions."""

from __future__ import annotations

import numpy as np

from quakefire.core.jobs.sampling.simulation import Simulation
from quakefire.core.legends.legend import one_in
from quakefire.core.legends.sampling import ZONE_FIRES
from quakefire.core.models.ignition_sampling import quantile
from quakefire.core.notices import count
from quakefire.core.report.charts import Series, line_chart
from quakefire.core.report.maps import classed_map
from quakefire.core.report.page import Page, figure_text


def simulation_report(simulation: Simulation) -> str:
    settings, figures, totals = simulation.settings, simulation.figures(), simulation.totals
    page = Page(
        "Simulated fires",
        f"{settings.label('model')} rate · {count(settings.runs, 'run')} · seed {settings.seed}",
    )
    page.tiles(
        [
            (
                figure_text(figures["MEAN"]),
                f"fires on average (± {figure_text(figures['MEAN_ERROR'], 2)} from sampling)",
            ),
            (
                f"{figures['P05']:,} to {figures['P95']:,}",
                f"in 90% of the runs; the median is {figures['P50']:,}",
            ),
            (figure_text(simulation.expected), "expected from the shaking as mapped and the model as fitted"),
        ]
    )
    options = {
        "the coefficients": settings.coefficient_uncertainty,
        "the shaking": settings.shaking_uncertainty,
        "the Hazus rate": settings.hazus_residual > 0,
    }
    varied = " and ".join(name for name, on in options.items() if on)
    page.paragraph(
        f"The range covers chance and the uncertainty of {varied}."
        if varied
        else "The range covers chance alone. Errors in the shaking and the model add to it."
    )
    if varied and figures["MEAN"] > 1.5 * simulation.expected:
        page.alert(
            "The mean is far above the expected figure, because a few runs with very many fires pull it up. Read "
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
        page.figure(classed_map(zones.shapes, columns["sim_mean"], ZONE_FIRES), "North is up.")
        flags, rows = columns["flags"], []
        for at in np.argsort(-columns["sim_mean"], kind="stable")[:100]:
            span = (
                f"{columns['sim_p05'][at]:,.0f} to {columns['sim_p95'][at]:,.0f}"
                if zones.known[at]
                else "unknown"
            )
            remarks = flags[at].replace("_", " ").replace(";", ", ")
            rows.append(
                (
                    zones.names[at],
                    float(columns["sim_mean"][at]),
                    span,
                    one_in(columns["sim_p_any"][at]),
                    remarks,
                )
            )
        page.table(("Zone", "Mean fires", "90% range", "Chance of a fire", "Remarks"), rows, text=(0, 4))
        page.note(
            "The zones' means add up. Their ranges do not."
            + " The highest 100 are listed." * (len(zones) > 100)
        )
    page.notices(simulation.notices)
    return page.html()
