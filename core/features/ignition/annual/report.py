"""The report of fires per year."""

from __future__ import annotations

import numpy as np

from quakefire.core.features.ignition.annual.annual import Annual
from quakefire.core.features.ignition.limits.limits import NO_SUM
from quakefire.core.features.ignition.limits.report import by_count
from quakefire.core.report.charts import Series, line_chart
from quakefire.core.report.page import Page, figure_text


def annual_report(annual: Annual) -> str:
    """For the tract model, or for Kelly and Tell's, whose columns are by count."""
    columns, curve = annual.columns, annual.curve
    page = Page("Fires per year from earthquakes", f"Hazard curve {curve.name}")
    tiles = [
        (figure_text(annual.total), "fires per year that need the fire department, as a long-run average"),
        (figure_text(50 * annual.total), "fires in 50 years"),
    ]
    if "n" in columns:
        tiles.append(
            (figure_text(1 / columns["freq_yr"][0], 2), "years between earthquakes with a fire of any size")
        )
    page.tiles(tiles)
    page.paragraph(
        "Most years have none. The average comes from rare earthquakes, each of which can bring several."
    )
    if "n" in columns:
        page.heading("Earthquakes per year with at least so many fires")
        by_count(page, columns["n"], {"Integrated": columns["freq_yr"], "Spreadsheet": columns["freq_cons"]})
        page.note(
            f"These include unreported fires. They are for one structure or one whole jurisdiction. {NO_SUM}"
        )
    page.heading("Which shaking brings them")
    share = 100 * np.cumsum(annual.fires) / (annual.total or 1)
    chart = line_chart([Series("", annual.levels, share)], "PGA (g)", "Share of the fires (%)")
    page.figure(chart, "The share of the annual fires that comes from shaking up to each level.")
    page.heading("The hazard curve")
    series = [Series("", curve.pga_g, curve.rate), Series("", curve.pga_g, curve.rate, "points", "#000000")]
    page.figure(
        line_chart(series, "PGA (g)", "Times exceeded per year", True, True), "As read from the table."
    )
    page.notices(annual.notices)
    return page.html()
