"""The report of the component ranking."""

from __future__ import annotations

import numpy as np

from quakefire.core.features.ignition.ranking.ranking import Ranking
from quakefire.core.models import saaty
from quakefire.core.report.charts import bar_chart
from quakefire.core.report.page import Page


def ranking_report(ranking: Ranking) -> str:
    """The HTML page with the components' weights and the spread of the index."""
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
    page.heading("Consistency of the judgments")
    page.table(
        ("Judgments of", "Ratio"), [(title, f"{ratio:.3f}") for title, ratio in ranking.ratios.items()]
    )
    page.notices(ranking.notices)
    return page.html()
