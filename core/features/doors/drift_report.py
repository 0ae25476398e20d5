"""The report on one building's story drifts."""

from __future__ import annotations

import numpy as np

from quakefire.core.base.notices import count
from quakefire.core.features.doors.strengths import StoreyDrift
from quakefire.core.models import nishino
from quakefire.core.report.charts import COLOURS, Series, line_chart
from quakefire.core.report.page import Page, figure_text


def drift_report(result: StoreyDrift) -> str:
    """The HTML page with each floor's drift, at the chosen strength and at the others."""
    settings, best, table = result.settings, result.best, result.strengths()
    subject = [settings.building_id, count(settings.storeys, "storey"), *(one.name for one in result.records)]
    page = Page("Story drift", " · ".join(filter(None, subject)))
    page.tiles(
        [
            (figure_text(table["drift_max"][best]), f"rad at most, on floor {table['worst_flr'][best]}"),
            (f"{result.base_shear[best]:g}", "base-shear coefficient taken"),
            (f"{result.severe_share:.0%}", "of such buildings severely damaged"),
        ]
    )
    page.heading("Drift by floor")
    floors = np.arange(1, result.drift.shape[1] + 1)
    series = [
        Series("" if at else "Other strengths", floors, drift, colour="#c3c9cf")
        for at, drift in enumerate(np.delete(result.drift, best, axis=0))
    ]
    for name, limit, colour in (("Moderate", nishino.YIELD_DRIFT, 4), ("Severe", nishino.SEVERE_DRIFT, 6)):
        series.append(
            Series(f"{name} from here", floors[[0, -1]], np.full(2, limit), "dashed", COLOURS[colour])
        )
    series += [
        Series(f"Base shear {result.base_shear[best]:g}", floors, result.drift[best], colour=COLOURS[1]),
        Series("", floors, result.drift[best], "points", COLOURS[1]),
    ]
    page.figure(
        line_chart(series, "Floor (1 is the ground floor)", "Peak story drift (rad)"),
        "With two records, each floor has the larger of its two drifts.",
    )
    page.heading("The strengths")
    observed = settings.label("observed_damage").lower()
    page.paragraph(
        f"The observed damage is {observed}. Of the strengths that give it, the commonest was taken."
        if settings.observed_damage
        else "No damage level was given, so the commonest strength was taken."
    )
    page.table(
        ("Base shear", "Share", "Period (s)", "Largest drift (rad)", "On floor", "Damage", ""),
        (
            (
                f"{shear:g}",
                f"{share:.1%}",
                f"{period:.2f}",
                f"{drift:.4f}",
                floor,
                damage,
                "taken" * int(taken),
            )
            for shear, share, period, drift, floor, damage, taken, _ in zip(*table.values())
        ),
        text=(0, 5, 6),
    )
    error = max(result.energy_error.max(), 1e-5)
    page.note(f"The period is that before cracking. The energy balance closes to within {error:.3%}.")
    page.notices(result.notices)
    return page.html()
