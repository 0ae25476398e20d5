"""The report of a calibration: its terms, and observed against predicted."""

from __future__ import annotations

import numpy as np

from quakefire.core.base.legend import range_labels
from quakefire.core.features.ignition.calibration.calibration import Calibration
from quakefire.core.report.charts import Series, line_chart
from quakefire.core.report.page import Page, figure_text

_BANDS_G = (0.2, 0.3, 0.4, 0.6)
_TERMS = {
    "intercept": "Constant",
    "pga_g": "PGA (g)",
    "pop_km2": "People per km²",
    "floor_kft2": "Floor area (thousand ft²)",
    "factor_W": "Factor, wood",
    "factor_MH": "Factor, mobile home",
    "factor_NC": "Factor, noncombustible",
    "ln_pga_g": "ln PGA (g)",
    "ln_floor_mmsf": "ln floor area (million ft²)",
    "k": "Shape k",
}


def calibration_report(result: Calibration) -> str:
    """The HTML page with the estimates, and the observed fires against the predicted ones."""
    terms, by_event = result.terms, "k" in result.terms["term"].tolist()
    fit, cases = (result.file.counts, "Events") if by_event else (result.file.tracts, "Tracts")
    page = Page(f"Calibration of the {'count' if by_event else 'tract'} model", fit.name if fit else "")
    page.tiles(
        [
            (f"{result.observed.sum():,.0f}", f"fires observed in {len(result.observed):,} {cases.lower()}"),
            (figure_text(result.fitted.sum()), "predicted by this fit"),
            (figure_text(result.published.sum()), "predicted by the published one"),
        ]
    )
    page.paragraph(
        "The fit is judged here on the data that made it. It will do less well on a new earthquake."
    )
    page.heading("Coefficients")
    figures = zip(terms["term"], terms["estimate"], terms["std_error"], terms["published"])
    page.table(
        ("Term", "Estimate", "Standard error", "Published"),
        [
            (
                _TERMS[term],
                f"{value:.5g}",
                "not fitted" if np.isnan(error) else f"{error:.3g}",
                f"{theirs:.5g}",
            )
            for term, value, error, theirs in figures
        ],
    )
    page.note(
        f"The standard errors take the {cases.lower()} as independent. Those of one earthquake seldom are."
    )
    page.heading("Observed against predicted")
    if by_event:
        page.figure(_against(result.fitted, result.observed, log=True), _event_caption(result))
    else:
        groups = _risk_groups(result.fitted)
        chart = _against(np.bincount(groups, result.fitted), np.bincount(groups, result.observed), log=False)
        page.figure(
            chart, "Each point is a group of tracts, from the many of low risk to the few of high risk."
        )
    band = np.searchsorted(_BANDS_G, result.pga_g, "right")
    rows = []
    for at, label in enumerate(range_labels(_BANDS_G, " g")):
        inside = band == at
        if inside.any():
            predicted = (float(values[inside].sum()) for values in (result.fitted, result.published))
            rows.append((label, f"{inside.sum():,}", f"{result.observed[inside].sum():,.0f}", *predicted))
    page.table(("PGA", cases, "Fires observed", "This fit", "Published"), rows)
    page.notices(result.notices)
    return page.html()


def _risk_groups(fitted: np.ndarray) -> np.ndarray:
    """Eight groups by rising risk, whose predicted fires rise too, so that the points spread along the line."""
    order, groups = np.argsort(fitted, kind="stable"), np.zeros(len(fitted), int)
    groups[order] = np.minimum(8 * np.sqrt(np.cumsum(fitted[order]) / (fitted.sum() or 1)), 7)
    return groups


def _event_caption(result: Calibration) -> str:
    none = int((result.observed == 0).sum())
    return "Each point is an event." + (f" Log axes cannot show the {none} with no fire." if none else "")


def _against(predicted: np.ndarray, observed: np.ndarray, log: bool) -> str:
    both = np.concatenate([predicted, observed])
    line = np.array([both[both > 0].min() if log else 0, both.max()])
    series = [
        Series("", predicted, observed, "points"),
        Series("Perfect agreement", line, line, "dashed", "#000000"),
    ]
    return line_chart(series, "Fires predicted", "Fires observed", log, log)
