"""The fire door report, for a fire marshal."""

from __future__ import annotations

import numpy as np

from quakefire.core.jobs.doors.curves import ORIGIN, PUBLISHED
from quakefire.core.jobs.doors.risk import DoorRisk
from quakefire.core.legends.doors import BY_FIELD
from quakefire.core.legends.legend import one_in
from quakefire.core.models import nishino
from quakefire.core.notices import WARNING, count
from quakefire.core.report.charts import Series, line_chart
from quakefire.core.report.event import alert_if_unreal, event_line
from quakefire.core.report.maps import classed_map
from quakefire.core.report.page import Page, figure_text

PGVS_CMS = (100, 80, 60, 40, 20)
HEIGHTS = ((2, 2), (3, 3), (4, 7), nishino.FITTED_STOREYS, (12, np.inf))
BADGES, MOST_ROWS = 10, 500
_SOURCES = {"floors": "by floor", "field": "given", "screening": "screening"}


def door_report(risk: DoorRisk) -> str:
    page = Page(
        "Fire doors to inspect first",
        event_line(risk.shakemap) if risk.shakemap else f"The buildings of '{risk.table.name}'",
    )
    _headline(page, risk)
    _list(page, risk)
    _map(page, risk)
    _by_height(page, risk)
    _curves(page, risk)
    _model(page, risk)
    page.notices(risk.notices)
    return page.html()


def _small(value: float) -> str:
    """Without an exponent, which a column of casualties would otherwise mix in."""
    if not 0 < value < 1e-4:
        return figure_text(value, 2)
    return "under 0.00000001" if value < 1e-8 else f"{value:.{1 - int(np.floor(np.log10(value)))}f}"


def _percent(share: float) -> str:
    if np.isnan(share):
        return "unknown"
    return "under 1%" if share < 0.01 else "over 99%" if share > 0.99 else f"{share:.0%}"


def _headline(page: Page, risk: DoorRisk) -> None:
    alert_if_unreal(page, risk.shakemap)
    d2, rfr = risk.columns["p_door_d2"][risk.eligible], risk.columns["rfr"][risk.listed]
    total = risk.expected_casualties
    tiles = [
        (f"{len(risk.order):,}", f"buildings of {risk.settings.min_storeys} or more storeys ranked"),
        (f"{(d2 >= 0.1).sum():,}", "with a chance of 10% or more that a door sticks"),
        (
            figure_text(np.fmax.reduce(rfr, initial=np.nan)),
            "times a normal day's risk, the highest on the list",
        ),
    ]
    page.tiles([*tiles, *([] if total is None else [(_small(total), "casualties expected in all")])])
    page.paragraph(
        "An earthquake makes a fire likelier, and racks door frames so that stair doors no longer close. The "
        "risk here is that a fire finds every stair on its floor open and cuts off the people above."
    )
    screened = (risk.drifts.source[risk.eligible] == "screening").sum()
    if screened:
        page.alert(
            f"The drift of {count(screened, 'building')} is a screening estimate from spectral accelerations "
            "and storeys. It cannot tell a weak building from a strong one of the same height."
        )
    page.note(ORIGIN)
    warnings, unranked = len(risk.notices.texts(WARNING)), risk.eligible.sum() - len(risk.order)
    if warnings:
        missing = f"{count(unranked, 'building')} could not be ranked. " if unranked else ""
        page.alert(f"{missing}Read the {count(warnings, 'warning')} below before you plan on this list.")


def _list(page: Page, risk: DoorRisk) -> None:
    page.heading("Inspection list")
    rows = risk.listed[:MOST_ROWS]
    if not len(rows):
        page.paragraph("No building could be ranked.")
        return
    by = "expected casualties" if risk.ranked_by == "exp_cas" else "relative risk"
    page.paragraph(
        f"The first {len(rows):,} of {len(risk.order):,}, by {by}. The field door_rank orders them all."
    )
    columns, lines = risk.columns, []
    for rank, (row, name) in enumerate(zip(rows, risk.names(rows)), 1):
        source, floor = columns["drift_src"][row], columns["worst_flr"][row]
        lines.append(
            (
                rank,
                name,
                *(_whole(values[row]) for values in (risk.drifts.storeys, risk.occupants)),
                f"{columns['drift_max'][row]:.4f}",
                f"floor {floor:g}" if source == "floors" else _SOURCES.get(source),
                *(_percent(columns[field][row]) for field in ("p_door_d2", "p_no_close")),
                float(columns["rfr"][row]),
                _small(columns["exp_cas"][row]),
            )
        )
    header = ("Rank", "Building", "Storeys", "People", "Drift", "", "Sticks", "Open")
    page.table((*header, "Relative risk", "Casualties"), lines, text=(0, 1, 5))
    page.note(
        "Drift is in radians, and casualties are an expected number. 'Sticks' (damage D2 or worse) and 'Open' "
        "(stays open in a fire, from any cause) are the chances for one stair door "
        f"on the floor with the most drift. On a normal day {risk.doors.normal_failure:.0%} stay open. "
        "Relative risk compares a building with itself on a normal day. It counts the earthquake's fires alone, "
        "so a figure under 1 does not mean safer than usual."
    )


def _whole(value: float) -> str:
    return "unknown" if np.isnan(value) else f"{value:,.0f}"


def _map(page: Page, risk: DoorRisk) -> None:
    rows, shapes = np.flatnonzero(risk.eligible), risk.table.shapes
    if shapes is None or len(rows) < 2 or not len(shapes.take(rows).xy):
        return
    first = np.searchsorted(rows, risk.listed[:BADGES]).tolist()
    labels = {row: str(rank) for rank, row in enumerate(first, 1)}
    page.heading("Where")
    page.figure(
        classed_map(
            shapes.take(rows), risk.columns[risk.ranked_by][rows], BY_FIELD[risk.ranked_by], None, labels
        ),
        f"Buildings of {risk.settings.min_storeys} or more storeys. North is up, and the numbers are ranks.",
    )


def _by_height(page: Page, risk: DoorRisk) -> None:
    lines, storeys = [], risk.drifts.storeys
    for low, high in HEIGHTS:
        rows = risk.eligible & (storeys >= low) & (storeys <= high) & ~np.isnan(risk.drifts.peak)
        if rows.any():
            name = str(low) if low == high else f"{low} or more" if high == np.inf else f"{low} to {high}"
            drift, casualties = risk.drifts.peak[rows], risk.columns["exp_cas"][rows]
            total = np.nan if np.isnan(casualties).all() else np.nansum(casualties)
            sticks = _percent(risk.columns["p_door_d2"][rows].mean())
            figures = (f"{np.median(drift):.4f}", f"{drift.max():.4f}", sticks, _small(total))
            lines.append((name, f"{rows.sum():,}", *figures))
    if lines:
        page.heading("By height")
        header = ("Storeys", "Buildings", "Median drift", "Largest drift", "Doors that stick")
        page.table((*header, "Expected casualties"), lines)
        page.note(
            "The doors behind the published fragility were in buildings of 8 to 11 storeys. Most houses have no "
            "enclosed stair at all: raise MIN_STOREYS to leave them out."
        )


def _ratios(risk: DoorRisk) -> list[tuple[str, float]]:
    """The ignition ratios to draw a curve for, each with its label."""
    settings = risk.settings
    if (
        risk.ignition.pgv_cms is not None
        and settings.ignition_a is not None
        and settings.ignition_b is not None
    ):
        ratios = nishino.ignition_ratio(
            PGVS_CMS, settings.ignition_a, settings.ignition_b, settings.normal_ignition
        )
        return [(f"PGV {pgv} cm/s", ratio) for pgv, ratio in zip(PGVS_CMS, ratios)]
    found = risk.ignition.ratio[risk.eligible]
    found = found[found > 0]
    spread = np.quantile(found, [0.05, 0.5, 0.95]) if len(found) else []
    rounded = {1.0, *(float(f"{ratio:.{2 if np.ptp(found) else 6}g}") for ratio in spread)}
    return [(f"Ignition ratio {ratio:,g}", ratio) for ratio in sorted(rounded, reverse=True)]


def _curves(page: Page, risk: DoorRisk) -> None:
    drift, stairs = np.linspace(0, max(0.03, 3 * risk.curves["D2"].median), 151), risk.settings.stairs
    share = nishino.uniform_trapped_share(risk.doors.failure(drift), 2, stairs)
    factor = nishino.door_factor(share, 2, stairs, risk.doors)
    series = [Series(label, drift, ratio * factor) for label, ratio in _ratios(risk)]
    rows = risk.listed[:MOST_ROWS]
    rows = rows[risk.drifts.peak[rows] <= drift[-1]]
    if len(rows):
        series.append(
            Series("Listed buildings", risk.drifts.peak[rows], risk.columns["rfr"][rows], "points", "#000")
        )
    page.heading("Risk against drift")
    page.figure(
        line_chart(series, "Peak storey drift (rad)", "Relative fire risk", log_y=True),
        f"As Fig. 11 of the paper: the same drift on every floor, {count(stairs, 'stair')} and no further "
        "protection. A building with drifts by floor is drawn at its largest, and so lies under its curve.",
    )


def _model(page: Page, risk: DoorRisk) -> None:
    page.heading("The model")
    curves = {
        f"Door damage {level}": f"median {curve.median:.3g} rad, β {curve.beta:.3g} "
        f"({'published' if curve == PUBLISHED[level] else 'your own'})"
        for level, curve in risk.curves.items()
    }
    page.facts(
        {
            **curves,
            "Door stays open, normal day": one_in(risk.doors.normal_failure),
            "Ignition ratio": risk.ignition.source,
            "Casualties": "Everyone above the fire if every stair door on its floor stays open, and nobody else. "
            "This is a rule for comparing buildings, not a forecast of deaths.",
        }
    )
