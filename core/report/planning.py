"""Reports of the limits, annual frequencies, simulation and ranking."""

from __future__ import annotations

import numpy as np

from quakefire.core.jobs.annual.annual import Annual
from quakefire.core.jobs.limits.limits import NO_SUM, Limits
from quakefire.core.jobs.ranking.ranking import Ranking
from quakefire.core.legends.legend import one_in
from quakefire.core.models import kelly_tell, saaty
from quakefire.core.report.charts import Series, bar_chart, line_chart
from quakefire.core.report.page import Page, figure_text

ROWS = 15  # of a table by count
_SPREADSHEET = (
    "The spreadsheet method takes a Poisson count at the upper prediction limit. It is not on the safe side for "
    "rare counts. The integrated method is the model's own probability."
)


def limits_report(limits: Limits) -> str:
    settings, table = limits.settings, limits.table
    figures = {name: np.nan if value is None else value for name, value in limits.figures.items()}
    factor = f"× {kelly_tell.UNREPORTED + settings.r:g}"
    page = Page(
        "Prediction limits for the number of fires",
        f"{settings.floor_mmsf:,.10g} million ft² at {settings.pga:g} g",
    )
    tiles = [
        (figure_text(figures["MEAN"]), "fires expected that need the fire department"),
        (one_in(figures["P_AT_LEAST_1"]), "chance of at least one fire of any size"),
    ]
    if settings.return_period:
        tiles.append(
            (
                one_in(figures["ANNUAL_FREQUENCY"]),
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
    _by_count(page, table["n"], {title: table[name] for title, name in columns.items()})
    page.notices(limits.notices)
    return page.html()


def _by_count(page: Page, n: np.ndarray, columns: dict[str, np.ndarray]) -> None:
    shown = np.unique(np.r_[: min(5, len(n)), np.linspace(0, len(n) - 1, ROWS).round().astype(int)])
    rows = [(f"{n[at]:,}", *(float(values[at]) for values in columns.values())) for at in shown]
    page.table(("Fires, at least", *columns), rows)
    page.note(_SPREADSHEET)


def annual_report(annual: Annual) -> str:
    """For the tract model, or for Kelly and Tell's, whose columns are by count."""
    columns, curve = annual.columns, annual.curve
    page = Page("Fires a year from earthquakes", f"Hazard curve {curve.name}")
    tiles = [
        (figure_text(annual.total), "fires a year that need the fire department, as a long-run average"),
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
        page.heading("Earthquakes a year with so many fires or more")
        _by_count(page, columns["n"], {"Integrated": columns["freq_yr"], "Spreadsheet": columns["freq_cons"]})
        page.note(
            f"These include unreported fires. They are for one structure or one whole jurisdiction. {NO_SUM}"
        )
    page.heading("Which shaking brings them")
    share = 100 * np.cumsum(annual.fires) / (annual.total or 1)
    chart = line_chart([Series("", annual.levels, share)], "PGA (g)", "Share of the fires (%)")
    page.figure(chart, "The share of the annual fires that comes from shaking up to each level.")
    page.heading("The hazard curve")
    series = [Series("", curve.pga_g, curve.rate), Series("", curve.pga_g, curve.rate, "points", "#000000")]
    page.figure(line_chart(series, "PGA (g)", "Times exceeded a year", True, True), "As read from the table.")
    page.notices(annual.notices)
    return page.html()


def ranking_report(ranking: Ranking) -> str:
    columns, weights = ranking.columns, ranking.weights
    page = Page("Component ranking", "After Yildiz and Karaman, with weights that are not the authors'")
    page.tiles(
        [
            (f"{np.count_nonzero(~np.isnan(columns['ig_index'])):,}", "buildings ranked"),
            (f"{np.nansum(columns['ig_over']):,.0f}", "over the threshold of their occupancy"),
            (
                f"{ranking.consistency_ratio:.3f}",
                f"consistency ratio; up to {saaty.ACCEPTABLE_RATIO:g} is acceptable",
            ),
        ]
    )
    page.alert(
        "The index only orders buildings. It is no probability, and no count here is a number of fires."
    )
    if not np.isnan(columns["ig_index"]).all():
        low, middle, top, high = np.nanpercentile(columns["ig_index"], [0, 50, 98, 100])
        page.paragraph(
            f"It runs from {low:.1f} to {high:.1f} out of 100. Half the buildings reach {middle:.1f}, and the top 2% "
            f"reach {top:.1f}. Where these are close, the ranks mean little."
        )
    page.heading("What makes up the index")
    order = np.argsort(-weights["share"], kind="stable")
    bars = [(weights["component"][at], weights["share"][at], f"{weights['share'][at]:.0%}") for at in order]
    page.figure(bar_chart(bars, "Share of the index by component"), "Over all buildings, at this shaking.")
    page.heading("Weights")
    rows = zip(weights["component"], weights["group"], (f"{weight:.3f}" for weight in weights["weight"]))
    page.table(("Component", "Group", "Weight"), rows, text=(0, 1))
    page.heading("Consistency of the judgements")
    page.table(
        ("Judgements of", "Ratio"), [(title, f"{ratio:.3f}") for title, ratio in ranking.ratios.items()]
    )
    page.notices(ranking.notices)
    return page.html()
