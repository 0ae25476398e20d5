"""The main job's report, for a fire chief."""

from __future__ import annotations

import numpy as np

from quakefire.core import ranks
from quakefire.core.inputs.tracts import Tracts
from quakefire.core.jobs.ignition.comparison import three_models
from quakefire.core.jobs.ignition.risk import EXPECTED, Exposure, IgnitionRisk
from quakefire.core.legends.ignition import TRACT_IGNITION
from quakefire.core.legends.legend import one_in
from quakefire.core.models import khorasani, poisson
from quakefire.core.notices import WARNING, count
from quakefire.core.report.charts import bar_chart
from quakefire.core.report.maps import classed_map
from quakefire.core.report.page import Page, figure_text
from quakefire.core.shakemap.model import ShakeMap

HAZUS_SCALE = 0.85  # the Hazus form of a ShakeMap is reduced by 15%
TITLE = "Fires to expect after the earthquake"
WHAT_COUNTS = (
    "A fire here is a structure fire that the earthquake causes, that starts within ten days and that needs "
    "the fire department. Spread to other buildings is not counted. The range covers chance alone; errors "
    "in the ShakeMap and the model add to it."
)
_FLAG_WORDS = {
    "beyond_data": "beyond the model's data",
    "partly_covered": "buildings cover only part",
    "partly_outside_map": "partly outside the map",
}


def ignition_report(risk: IgnitionRisk) -> str:
    shakemap = risk.shaking.shakemap
    page = Page(TITLE, event_line(shakemap))
    _headline(page, risk)
    _highest(page, risk)
    _other_models(page, risk)
    _splits(page, risk)
    page.heading("The shaking")
    facts = {"File": shakemap.name, **shakemap.facts} if shakemap else {"Source": "A PGA field of the tracts"}
    page.facts({**facts, "Highest tract PGA": f"{np.nanmax(risk.tracts.values('pga_g')):.2f} g"})
    if shakemap:
        unnamed = "" if shakemap.facts else "This file does not name its event or version. "
        page.note(
            f"{unnamed}USGS revises its maps in the hours and days after an event: run again on the newest."
        )
    page.notices(risk.notices)
    return page.html()


def event_line(shakemap: ShakeMap | None) -> str:
    """The earthquake in one line, as far as the file tells."""
    if shakemap is None:
        return "Shaking from the tracts' own PGA field"
    facts = shakemap.facts
    forms = {
        "Magnitude": "M {}",
        "Event": "{}",
        "Event time": "{}",
        "ShakeMap version": "ShakeMap version {}",
    }
    line = " · ".join(form.format(facts[key]) for key, form in forms.items() if key in facts) or shakemap.name
    kind = facts.get("Kind of event", "ACTUAL").upper()
    return line if kind == "ACTUAL" or kind in line.upper() else f"{kind.capitalize()}: {line}"


def focus_of(tracts: Tracts) -> np.ndarray:
    """The features that a map should frame: all of a city's, and those with most of a region's risk."""
    expected = np.nan_to_num(tracts.total(tracts.values("exp_ign")))
    if len(tracts) <= 250 or not expected.any():
        return np.ones(len(tracts.tract), bool)
    order = ranks.order(expected)
    most = order[: max(60, np.searchsorted(np.cumsum(expected[order]), 0.8 * expected.sum()) + 1)]
    return np.isin(tracts.tract, most[expected[most] > 0])


def alert_if_unreal(page: Page, shakemap: ShakeMap | None) -> None:
    kind = shakemap.facts.get("Kind of event", "ACTUAL") if shakemap else "ACTUAL"
    if kind.upper() != "ACTUAL":
        page.alert(f"This is not a real earthquake: the map is marked {kind}.")


def _headline(page: Page, risk: IgnitionRisk) -> None:
    tracts, shakemap = risk.tracts, risk.shaking.shakemap
    alert_if_unreal(page, shakemap)
    known = ~np.isnan(tracts.total(tracts.values("exp_ign")))
    low, high = poisson.count_range(risk.expected)
    tiles = [
        (
            figure_text(risk.expected) if known.any() else "unknown",
            f"fires expected in {count(known.sum(), 'tract')}",
        ),
        (f"{low:,} to {high:,}" if known.any() else "unknown", "90% range of the count"),
    ]
    if risk.buildings is not None:
        each = risk.buildings["p_ig_bldg"]
        given = count(np.count_nonzero(~np.isnan(each)), "building")
        tiles.append((figure_text(np.nansum(each)), f"of these in the {given} given"))
    reduced = (shakemap and shakemap.reduced) or (tracts.values("pga_scale") < 1).any()
    if not reduced and known.any():
        tiles.append(
            (
                figure_text(risk.expected_at_scale(HAZUS_SCALE)),
                f"in the tracts with the map scaled by {HAZUS_SCALE}",
            )
        )
    page.tiles(tiles)
    page.paragraph(WHAT_COUNTS)
    if not reduced:
        page.note(
            f"The figure at {HAZUS_SCALE} is a second reading. Today's ShakeMaps have stronger peaks than those "
            "behind the model, which may have been of the Hazus form, reduced by 15%."
        )
    if risk.buildings is not None:
        page.note(
            "The total for the tracts covers all their buildings, whether or not they are in the building layer. "
            "The total for the buildings given is a part of it: do not add the two."
        )
    warnings = len(risk.notices.texts(WARNING))
    if warnings:
        unknown = (
            f"{count((~known).sum(), 'tract')} with unknown results are in no total. "
            if not known.all()
            else ""
        )
        page.alert(f"{unknown}Read the {count(warnings, 'warning')} below before you plan on these figures.")


def _highest(page: Page, risk: IgnitionRisk) -> None:
    tracts = risk.tracts
    expected = np.nan_to_num(tracts.total(tracts.values("exp_ign")))
    order = ranks.order(expected)
    top = order[:10][expected[order[:10]] > 0]
    largest = tracts.largest()
    if tracts.shapes is not None:
        values = np.where(tracts.values("exp_ign") == 0, 0, tracts.values("p_ig_tr"))
        labels = {int(largest[tract]): str(rank) for rank, tract in enumerate(top, 1)}
        page.heading("Where")
        page.figure(
            classed_map(tracts.shapes, values, TRACT_IGNITION, focus_of(tracts), labels),
            "North is up. The numbers are the ranks in the table below.",
        )
    page.heading("The highest tracts")
    if not len(top):
        page.paragraph(f"No tract with known buildings was shaken above {risk.fit.threshold_g:g} g.")
        return
    pga, probability = Exposure.of(tracts).pga_g, tracts.mean(tracts.values("p_ig_tr"))
    rows = []
    for rank, tract in enumerate(top, 1):
        row = largest[tract]
        remarks = ", ".join(words for flag, words in _FLAG_WORDS.items() if tracts.flags[flag][row])
        figures = (f"{pga[tract]:.2f}", one_in(probability[tract]), figure_text(expected[tract], 2))
        rows.append((rank, tracts.ids[tract], *figures, tracts.added["stock_src"][row], remarks))
    header = ("Rank", "Tract", "PGA (g)", "Chance of a fire", "Expected fires", "Stock", "Remarks")
    page.table(header, rows, text=(0, 1, 5, 6))


def _other_models(page: Page, risk: IgnitionRisk) -> None:
    if np.isnan(risk.tracts.values("exp_ign")).all():
        return
    opinions = three_models(Exposure.of(risk.tracts), risk.fit, risk.count_fit)
    page.heading("Three models side by side")
    rows = [(one.model, one.expected, f"{one.low:,} to {one.high:,}") for one in opinions]
    page.table(("Model", "Expected fires", "90% range"), rows)
    page.bullets(f"{one.model}: {one.basis}" for one in opinions)
    page.note(
        "All three count fires that need the fire department. The first two ranges cover chance alone. The third "
        "also covers the differences between past earthquakes, so it is wider. It was fitted on single towns: "
        "on whole regions in three earthquakes, its expected figure was 2 to 5 times the fires seen."
    )


def _splits(page: Page, risk: IgnitionRisk) -> None:
    total = risk.expected
    if not total:
        return
    by_type = [float(np.nansum(risk.tracts.values(name))) for name in EXPECTED]
    page.heading("By building type")
    bars = [
        (name, n, f"{figure_text(n, 2)} ({n / total:.0%})") for name, n in zip(khorasani.CLASS_NAMES, by_type)
    ]
    page.figure(bar_chart(bars, "Expected fires by building type"), "Expected fires in all tracts.")
    recorded = sum(n for _, n in khorasani.CAUSES)
    page.heading("By cause, in past earthquakes")
    bars = [(cause, n / recorded, f"{n / recorded:.0%} ({n} fires)") for cause, n in khorasani.CAUSES]
    page.figure(
        bar_chart(bars, "Causes of past ignitions"),
        f"The causes of {recorded} ignitions in California earthquakes (Khorasani, Gernay and Garlock 2017, "
        "Table 10). This is history, not a forecast for this event.",
    )
