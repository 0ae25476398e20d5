"""The report of the prediction limits for one site."""

from __future__ import annotations

import numpy as np

from quakefire.core.base.legend import chance_text
from quakefire.core.features.ignition.limits.limits import NO_SUM, Limits
from quakefire.core.models import kelly_tell
from quakefire.core.report.charts import Series, line_chart
from quakefire.core.report.page import Page, figure_text

ROWS = 15  # of a table by count
_SPREADSHEET = (
    "The spreadsheet method takes a Poisson count at the upper prediction limit. It is not on the safe side for "
    "rare counts. The integrated method is the model's own probability."
)


def limits_report(limits: Limits) -> str:
    """The HTML page with one site's mean, limits and chances."""
    settings, table = limits.settings, limits.table
    figures = {name: np.nan if value is None else value for name, value in limits.figures.items()}
    factor = f"× {kelly_tell.UNREPORTED + settings.r:g}"
    page = Page(
        "Prediction limits for the number of fires",
        f"{settings.floor_mmsf:,.10g} million ft² at {settings.pga:g} g",
    )
    tiles = [
        (figure_text(figures["MEAN"]), "fires expected that need the fire department"),
        (chance_text(figures["P_AT_LEAST_1"]), "chance of at least one fire of any size"),
    ]
    if settings.return_period:
        tiles.append(
            (
                chance_text(figures["ANNUAL_FREQUENCY"]),
                f"chance a year, from the {settings.return_period:,.10g}-year earthquake alone",
            )
        )
    page.tiles(tiles)
    page.paragraph(f"These figures are for one structure or one whole jurisdiction. {NO_SUM}")
    page.heading("The mean and its limits")
    labels = {
        "MEAN": "Mean",
        "UCL": "95% upper confidence limit",
        "UPL": "95% upper prediction limit, spreadsheet",
        "UPL_INTEGRATED": "95% upper prediction limit, integrated",
    }
    rows = [(label, figures[name], figures[f"{name}_ADJUSTED"]) for name, label in labels.items()]
    page.table(("Fires", "Needing the fire department", f"With unreported ones ({factor})"), rows)
    page.note(
        "The confidence limit bounds the mean over many such sites. The prediction limit bounds the fires to expect "
        "at one site, whose count can still be higher. The integrated chances allow for the doubt in the mean, so "
        "for a small site they can exceed it."
    )
    pga = np.linspace(0.02, min(max(0.7, 1.2 * settings.pga), 5), 40)
    curve = kelly_tell.predict(pga, settings.floor_mmsf, limits.fit)
    series = [
        Series("Prediction limit, integrated", pga, curve.integrated_prediction_limit()),
        Series("Prediction limit, spreadsheet", pga, curve.prediction_limit(), "dashed"),
        Series("Confidence limit", pga, curve.confidence_limit()),
        Series("Mean", pga, curve.mean(), colour="#000000"),
        Series("This site", np.array([settings.pga]), np.array([figures["MEAN"]]), "points", "#000000"),
    ]
    page.figure(line_chart(series, "PGA (g)", "Fires needing the fire department"), "For this floor area.")
    page.heading(f"The chance of so many fires or more ({factor})")
    columns = {"Integrated": "p_at_least", "Spreadsheet": "p_conserv"}
    if settings.return_period:
        columns.update({"A year, integrated": "freq_yr", "A year, spreadsheet": "freq_cons"})
    by_count(page, table["n"], {title: table[name] for title, name in columns.items()})
    page.notices(limits.notices)
    return page.html()


def by_count(page: Page, n: np.ndarray, columns: dict[str, np.ndarray]) -> None:
    """Adds a chart and a table of figures by the count of fires `n`."""
    shown = np.unique(np.r_[: min(5, len(n)), np.linspace(0, len(n) - 1, ROWS).round().astype(int)])
    rows = [(f"{n[at]:,}", *(float(values[at]) for values in columns.values())) for at in shown]
    page.table(("Fires, at least", *columns), rows)
    page.note(_SPREADSHEET)
