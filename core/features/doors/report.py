"""The fire door report, for a fire marshal."""

from __future__ import annotations

import numpy as np

from quakefire.core.base import ranks
from quakefire.core.base.legend import chance_text
from quakefire.core.base.notices import count
from quakefire.core.features.doors.curves import ORIGIN, PUBLISHED
from quakefire.core.features.doors.legend import BY_FIELD
from quakefire.core.features.doors.risk import DoorRisk
from quakefire.core.features.doors.visits import rule
from quakefire.core.inputs.earthquake import stored_earthquake
from quakefire.core.models import nishino
from quakefire.core.report.charts import Series, line_chart
from quakefire.core.report.event import alert_if_unreal, area_name, subject_line
from quakefire.core.report.maps import classed_map
from quakefire.core.report.page import Page, figure_text
from quakefire.core.spatial.shapes import Shapes

PGVS_CMS = (100, 80, 60, 40, 20)
HEIGHTS = ((2, 2), (3, 3), (4, 7), nishino.FITTED_STOREYS, (12, np.inf))
BADGES, MOST_ROWS, NEAR_MISSES = 10, 500, 5


def door_report(risk: DoorRisk) -> str:
    """The HTML page with the inspection list, its map, and the buildings that were left off."""
    area = area_name(risk.table, risk.around)
    page = Page(
        "Fire doors to inspect first",
        subject_line(
            area or f"The buildings of '{risk.table.name}'", risk.shakemap or stored_earthquake(risk.table)
        ),
    )
    _headline(page, risk)
    _list(page, risk)
    _map(page, risk)
    _left_off(page, risk)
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


def _titles(risk: DoorRisk, rows: np.ndarray) -> list[str]:
    """What leads an inspector there: the address, else the place, else the coordinates."""
    lonlat, titles = risk.lonlat(rows), []
    for at, (address, name, place) in enumerate(
        zip(risk.addresses(rows), risk.names(rows), risk.places(rows))
    ):
        if address:
            titles.append(f"{address} ({place})" if place else address)
            continue
        if not place and lonlat is not None and np.isfinite(lonlat[at]).all():
            place = f"{lonlat[at, 1]:.5f}, {lonlat[at, 0]:.5f}"
        titles.append(f"{place} (no.\u00a0{name})" if place else name)
    return titles


def _headline(page: Page, risk: DoorRisk) -> None:
    alert_if_unreal(page, risk.shakemap)
    visits, total = risk.visits, risk.expected_casualties
    high = f"{visits.eligible.sum():,} with {risk.settings.min_storeys} or more stories"
    noun = "building" if visits.count == 1 else "buildings"
    tiles = [(f"{visits.count:,}", f"{noun} worth a visit, of {high}")]
    if visits.count:
        likeliest = risk.columns["p_door_d2"][visits.worth].max()
        tiles.append((_percent(likeliest), "chance that a stair door sticks, in the worst of them"))
    if total is not None:
        tiles.append((_small(total), "casualties expected behind open stair doors, in all"))
    page.tiles(tiles)
    page.paragraph(
        "An earthquake makes a fire likelier, and racks door frames so that stair doors no longer close. The "
        "risk here is that a fire finds every stair on its floor open and cuts off the people above."
    )
    screened = (risk.drifts.source[visits.eligible] == "screening").sum()
    if screened:
        page.alert(
            f"The sway of {count(screened, 'building')} is a screening estimate from the ShakeMap and the "
            "stories. It cannot tell a weak building from a strong one of the same height."
        )
    page.alert_to_warnings(risk.notices)


def _list(page: Page, risk: DoorRisk) -> None:
    page.heading("Inspection list")
    visits, settings, rows = risk.visits, risk.settings, risk.listed[:MOST_ROWS]
    if not len(rows):
        which = f"{settings.min_storeys} or more stories"
        if visits.houses.any():
            which += ", houses aside,"
        page.paragraph(f"No building of {which} is known to have {rule(settings)}.")
        return
    by = "expected casualties" if visits.ranked_by == "exp_cas" else "relative risk"
    shown = f"The first {len(rows):,} of the" if len(rows) < visits.count else "The"
    page.paragraph(
        f"{shown} {count(visits.count, 'building')} worth a visit, by {by}. Each has {rule(settings)}."
    )
    _table(page, risk, rows, ranked=True)
    page.note(
        "The chances are for one stair door on the floor that sways most. A door that sticks no longer opens and "
        f"closes normally. On a normal day {risk.doors.normal_failure:.0%} stay open in a fire, for other reasons. "
        "The risk compares a building with itself on a normal day, and casualties are an expected number."
    )


def _table(page: Page, risk: DoorRisk, rows: np.ndarray, ranked: bool) -> None:
    columns, lines = risk.columns, []
    for rank, (row, name) in enumerate(zip(rows, _titles(risk, rows)), 1):
        floor = f" (floor {columns['worst_flr'][row]:g})" if columns["drift_src"][row] == "floors" else ""
        lines.append(
            (
                rank if ranked else None,
                name,
                *(_whole(values[row]) for values in (risk.drifts.storeys, risk.occupants)),
                _percent(columns["p_door_d2"][row]) + floor,
                _percent(columns["p_no_close"][row]),
                figure_text(columns["rfr"][row], 2),
                _small(columns["exp_cas"][row]),
            )
        )
    chances = ("Door sticks", "Door stays open in a fire")
    header = (
        "Rank" if ranked else "",
        "Building",
        "Stories",
        "People",
        *chances,
        "Risk, times normal",
        "Casualties",
    )
    page.table(header, lines, text=(0, 1))


def _left_off(page: Page, risk: DoorRisk) -> None:
    visits, settings = risk.visits, risk.settings
    reasons = (
        (risk.drifts.storeys < settings.min_storeys, f"with under {settings.min_storeys} stories"),
        (visits.houses, "for one family, of which few have an enclosed stair"),
        (visits.sound, f"with under a {100 * settings.min_stuck:g}% chance that a door sticks"),
        (
            visits.low_risk,
            "whose doors may stick, but whose risk is too low against a normal day's",
        ),
        (visits.unknown, "that could not be rated, and may need a visit all the same"),
    )
    lines = [f"{count(rows.sum(), 'building')} {reason}" for rows, reason in reasons if rows.any()]
    if lines:
        page.heading("Not on the list")
        page.bullets(lines)
    casualties = np.where(visits.low_risk, risk.columns["exp_cas"], np.nan)
    least = np.fmin.reduce(risk.columns["exp_cas"][risk.listed], initial=np.inf) if visits.count else 0
    rows = ranks.highest(np.where(casualties > least, casualties, np.nan), NEAR_MISSES)
    if len(rows):
        page.paragraph(
            "Look twice at these. The risk counts the earthquake's fires alone, and the ignition model takes no "
            "account of a building's size, so a very large building can come out under a normal day's risk. They "
            "have more expected casualties than the last one listed."
        )
        _table(page, risk, rows, ranked=False)


def _whole(value: float) -> str:
    return "unknown" if np.isnan(value) else f"{value:,.0f}"


def _map(page: Page, risk: DoorRisk) -> None:
    """Of the buildings worth a visit alone, which a city's thousands of houses would hide."""
    visits, columns = risk.visits, risk.columns
    rows = visits.order[: visits.count]
    lonlat = risk.lonlat(rows)
    if lonlat is None or len(rows) < 2 or np.isnan(lonlat).all():
        return
    tips = [
        f"{title}\nRank {rank}. Chance that a door sticks: {_percent(columns['p_door_d2'][row])}."
        for rank, (row, title) in enumerate(zip(rows, _titles(risk, rows)), 1)
    ]
    labels = {at: str(at + 1) for at in range(min(BADGES, len(risk.listed)))}
    values, legend = columns[visits.ranked_by][rows], BY_FIELD[visits.ranked_by]
    page.heading("Where")
    page.figure(
        classed_map(Shapes.points(lonlat), values, legend, None, labels, risk.around, tips),
        "The buildings worth a visit. North is up, and the numbers are ranks.",
    )


def _by_height(page: Page, risk: DoorRisk) -> None:
    lines, storeys = [], risk.drifts.storeys
    for low, high in HEIGHTS:
        rows = risk.visits.eligible & (storeys >= low) & (storeys <= high) & ~np.isnan(risk.drifts.peak)
        if rows.any():
            name = str(low) if low == high else f"{low} or more" if high == np.inf else f"{low} to {high}"
            drift, casualties = risk.drifts.peak[rows], risk.columns["exp_cas"][rows]
            total = np.nan if np.isnan(casualties).all() else np.nansum(casualties)
            sticks = _percent(risk.columns["p_door_d2"][rows].mean())
            figures = (f"{np.median(drift):.4f}", f"{drift.max():.4f}", sticks, _small(total))
            lines.append((name, f"{rows.sum():,}", *figures))
    if lines:
        page.heading("By height")
        header = ("Stories", "Buildings", "Median drift", "Largest drift", "Doors that stick")
        page.table((*header, "Expected casualties"), lines)
        page.note(
            "The doors behind the published fragility were in buildings of 8 to 11 stories. Most houses have no "
            "enclosed stair at all. Drift is a story's sway over its height, in radians."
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
    found = risk.ignition.ratio[risk.visits.eligible]
    found = found[found > 0]
    spread = np.quantile(found, [0.05, 0.5, 0.95]) if len(found) else []
    rounded = {1.0, *(float(f"{ratio:.{2 if np.ptp(found) else 6}g}") for ratio in spread)}
    return [(f"Fires {ratio:,g} times normal", ratio) for ratio in sorted(rounded, reverse=True)]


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
        line_chart(series, "Peak story drift (rad)", "Risk, times normal", log_y=True),
        f"As Fig. 11 of the paper: the same drift on every floor, {count(stairs, 'stair')} and no further "
        "protection. A building with drifts by floor is drawn at its largest, and so lies under its curve.",
    )


def _model(page: Page, risk: DoorRisk) -> None:
    page.heading("The model")
    curves = {
        f"Door {'sticks' if level == 'D2' else 'jams'} ({level})": f"Half do at a drift of {curve.median:.3g} rad; "
        f"dispersion β {curve.beta:.3g} "
        f"({'published' if curve == PUBLISHED[level] else 'your own'})"
        for level, curve in risk.curves.items()
    }
    page.facts(
        {
            **curves,
            "Door stays open, normal day": chance_text(risk.doors.normal_failure),
            "Chance of a fire": risk.ignition.source,
            "Casualties": "Everyone above the fire if every stair door on its floor stays open, and nobody else. "
            "This is a rule for comparing buildings, not a forecast of deaths.",
        }
    )
    page.note(ORIGIN)
