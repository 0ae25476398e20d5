"""The report on a fitted door fragility."""

from __future__ import annotations

import numpy as np

from quakefire.core.base.notices import count
from quakefire.core.features.doors.curves import ORIGIN, PUBLISHED
from quakefire.core.features.doors.fragility import DoorFragility
from quakefire.core.features.doors.settings import DAMAGE
from quakefire.core.report.charts import COLOURS, Series, line_chart
from quakefire.core.report.page import Page, figure_text

MOST_BINS, MOST_DOTS = 12, 2000


def fragility_report(result: DoorFragility) -> str:
    """The HTML page that plots the fitted curves against the inspections and the published curves."""
    page = Page("Fire door fragility", f"{count(result.doors.sum(), 'door')} in {result.name}")
    confidence = result.settings.confidence
    for level, fit in result.fits.items():
        median, beta = (
            f"{confidence:g}% interval {figure_text(low)} to {figure_text(high)}"
            for low, high in fit.intervals(confidence / 100)
        )
        page.heading(f"{level} or worse: {DAMAGE[level]}")
        page.tiles(
            [
                (figure_text(fit.curve.median), f"rad median; {median}"),
                (figure_text(fit.curve.beta), f"β; {beta if result.settings.fit_beta else 'fixed'}"),
                (
                    f"{result.damaged[level].sum():,.0f}",
                    f"of {count(result.doors.sum(), 'door')} at this level or worse",
                ),
            ]
        )
        page.figure(
            _plot(result, level),
            "The binned shares, of rows with neighboring drifts, are a check by eye; the fit uses each row.",
        )
    page.note(ORIGIN)
    page.notices(result.notices)
    return page.html()


def _plot(result: DoorFragility, level: str) -> str:
    fit, hits, doors = result.fits[level], result.damaged[level], result.doors
    drift = np.linspace(0, max(result.drift.max(), 2 * fit.curve.median), 201)[1:]
    low, high = fit.band(drift, result.settings.confidence / 100)
    order = np.argsort(result.drift, kind="stable")
    shown = order[:: -(-len(order) // MOST_DOTS)]
    # Rows at one drift stay in one bin.
    bins = int(np.clip(np.sqrt(doors.sum() / 2), 2, MOST_BINS))
    group = np.searchsorted(np.quantile(result.drift, np.arange(1, bins) / bins), result.drift)
    group = np.unique(group, return_inverse=True)[1]
    centre, share = (
        np.bincount(group, values) / np.bincount(group, doors) for values in (result.drift * doors, hits)
    )
    series = [
        Series("Inspections", result.drift[shown], (hits / doors)[shown], "points", "#8c96a066"),
        Series("Published (Kobe)", drift, PUBLISHED[level].probability(drift), colour=COLOURS[5]),
        Series("Fitted", drift, fit.curve.probability(drift), colour=COLOURS[0]),
        Series(f"{result.settings.confidence:g}% interval", drift, low, "dashed", COLOURS[0]),
        Series("", drift, high, "dashed", COLOURS[0]),
        Series("Binned share", centre, share, "points", COLOURS[6]),
    ]
    return line_chart(series, "Peak story drift (rad)", f"Chance of {level} or worse")
