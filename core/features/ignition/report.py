"""The main job's report: a first screen that a chief can read aloud, then where, then a part for analysts."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from quakefire.core.base import ranks
from quakefire.core.base.legend import chance_text
from quakefire.core.base.notices import ASSUMPTION, INFO, WARNING, count
from quakefire.core.features.ignition import where, wording
from quakefire.core.features.ignition.buildings import EXPECTED
from quakefire.core.features.ignition.comparison import three_models
from quakefire.core.features.ignition.forecast import Forecast
from quakefire.core.features.ignition.risk import IgnitionRisk
from quakefire.core.models import khorasani
from quakefire.core.report.charts import bar_chart
from quakefire.core.report.event import alert_if_unreal, area_name, event_line, local_facts, subject_line
from quakefire.core.report.page import Page, figure_text

HAZUS_SCALE = 0.85  # the Hazus form of a ShakeMap is reduced by 15%
TITLE = "Fires to expect after the earthquake"
WHAT_COUNTS = (
    "A fire here is a structure fire that the earthquake causes, that starts within ten days and that needs "
    "the fire department. Spread to other buildings is not counted."
)
_FLAG_WORDS = {
    "beyond_data": "beyond the model's data",
    "partly_covered": "buildings cover only part",
    "partly_outside_map": "partly outside the map",
}


def ignition_subject(risk: IgnitionRisk) -> str:
    """Returns the city, the earthquake and its time in one line."""
    event = event_line(risk.earthquake) or event_line(risk.shaking.shakemap)
    return subject_line(area_name(risk.tracts.table, risk.places.around), None, event)


def ignition_report(risk: IgnitionRisk) -> str:
    """Returns the report of 'Ignition risk' as HTML."""
    page, forecast = Page(TITLE, ignition_subject(risk)), risk.forecast()
    fires = np.nan_to_num(risk.tracts.total(risk.tracts.values("exp_ign")))
    top = ranks.highest(fires, 10)
    _first_screen(page, risk, forecast, fires)
    page.heading("Where")
    where.tract_map(page, risk.tracts, top, risk.places)
    _highest(page, risk, top)
    where.ranked_places(page, risk.tracts, risk.places)
    page.notices(risk.notices, [WARNING])
    page.part("For analysts")
    if forecast.known:
        _figures(page, risk, forecast)
        _other_models(page, risk)
        _splits(page, risk)
    _shaking(page, risk)
    page.notices(risk.notices, [ASSUMPTION, INFO])
    return page.html()


def _first_screen(page: Page, risk: IgnitionRisk, forecast: Forecast, fires: np.ndarray) -> None:
    alert_if_unreal(page, risk.shaking.shakemap)
    page.headline(wording.headline(forecast))
    unknown = forecast.tracts - forecast.known
    if forecast.mean:
        known = count(forecast.known, "tract")
        page.say(wording.RANGE, f"{wording.span(forecast.low, forecast.high)} fires, in {known}.")
    elif forecast.known:
        page.say(
            "Why",
            f"no tract with buildings and a result was shaken above {risk.fit.threshold_g:g} g. The model counts no "
            "fires in weaker shaking, though one can still happen.",
        )
    for caution in risk.cautions:
        page.alert(caution)
    if forecast.expected:
        page.say("Where", _where(risk, fires))
    if forecast.mean:
        how_sure = wording.how_sure(
            replace(risk.uncertainty, outside_california=False)
        )  # the alert has said that
        page.say("How sure", f"{how_sure} Where the fires fall is less sure than how many.")
    if unknown:
        outside = f" ({forecast.outside:,} outside the map)" if forecast.outside else ""
        page.say("Not counted", f"{count(unknown, 'tract')} with no result{outside}.")
    page.alert_to_warnings(risk.notices)
    page.note(WHAT_COUNTS)


def _where(risk: IgnitionRisk, fires: np.ndarray) -> str:
    order = ranks.order(fires)
    half = int(np.searchsorted(np.cumsum(fires[order]), fires.sum() / 2)) + 1
    chance = chance_text(risk.tracts.mean(risk.tracts.values("p_ig_tr"))[order[0]])
    marked = ", marked 1 on the map" if where.has_outlines(risk.tracts) else ""
    spot = where.titles(risk.tracts, risk.places)[order[0]]
    return (
        f"the likeliest spot is {spot}{marked} (chance of a fire: {chance}). "
        f"Half of the risk lies in {count(half, 'tract')}."
    )


def _highest(page: Page, risk: IgnitionRisk, top: np.ndarray) -> None:
    if not len(top):
        return
    tracts, largest = risk.tracts, risk.tracts.largest()
    pga, probability = tracts.mean(tracts.values("pga_g")), tracts.mean(tracts.values("p_ig_tr"))
    places, titles = risk.places.located.words, where.titles(tracts, risk.places)
    rows = []
    for rank, at in enumerate(top, 1):
        details = [f"Tract {tracts.ids[at]}"] if places[at] else []
        details.append(f"PGA {pga[at]:.2f} g")
        details += [words for flag, words in _FLAG_WORDS.items() if tracts.flags[flag][largest[at]]]
        rows.append((rank, (titles[at], " · ".join(details)), chance_text(probability[at])))
    page.heading("The highest tracts")
    page.table(("Rank", "Where", "Chance of a fire"), rows, text=(0, 1))


def _figures(page: Page, risk: IgnitionRisk, forecast: Forecast) -> None:
    shakemap, tracts = risk.shaking.shakemap, risk.tracts
    rows: list[tuple[str, object]] = [(f"Expected fires in {count(forecast.known, 'tract')}", forecast.mean)]
    notes = []
    rows.append((wording.RANGE, f"{forecast.low:,} to {forecast.high:,}"))
    if risk.uncertainty.scenario:
        rows.append(("Expected at the median shaking", forecast.expected))
        notes.append(
            "A scenario maps the median shaking, which is smooth. Real shaking is patchy, and its strong patches start "
            "more fires. The headline, its range and the table of places allow for that. The map, the chances and the "
            "other figures in this part are at the median shaking."
        )
    if risk.buildings is not None:
        each = risk.buildings["p_ig_bldg"]
        given = count(np.count_nonzero(~np.isnan(each)), "building")
        rows.append((f"Expected in the {given} given", float(np.nansum(each))))
        notes.append(
            "The total for the tracts covers all their buildings, whether or not they are in the building layer. "
            "The total for the buildings given is a part of it: do not add the two."
        )
    if not ((shakemap and shakemap.reduced) or (tracts.values("pga_scale") < 1).any()):
        rows.append((f"Expected with the map scaled by {HAZUS_SCALE}", risk.expected_at_scale(HAZUS_SCALE)))
        notes.append(
            f"The figure at {HAZUS_SCALE} is a second reading. Today's ShakeMaps have stronger peaks than those "
            "behind the model, which may have been of the Hazus form, reduced by 15%."
        )
    page.heading("The figures")
    page.table(("Figure", "Fires"), rows)
    for note in notes:
        page.note(note)


def _other_models(page: Page, risk: IgnitionRisk) -> None:
    opinions = three_models(risk.exposure, risk.fit, risk.count_fit)
    page.heading("Three models side by side")
    rows = [(one.model, one.expected, f"{one.low:,} to {one.high:,}") for one in opinions]
    page.table(("Model", "Expected fires", "5th to 95th percentile"), rows)
    page.bullets(f"{one.model}: {one.basis}" for one in opinions)
    page.note(
        "All three count fires that need the fire department. The first two spans cover chance alone, and are too "
        "narrow to plan on. The third model has its own scatter between earthquakes. It was fitted on single towns: "
        "on whole regions in past earthquakes, its expected figure was 2 to 5 times the fires seen."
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


def _shaking(page: Page, risk: IgnitionRisk) -> None:
    shakemap = risk.shaking.shakemap
    facts = (
        {"File": shakemap.name, **local_facts(shakemap)}
        if shakemap
        else {"Source": "A PGA field of the tracts"}
    )
    facts["Highest tract PGA"] = f"{np.nanmax(risk.tracts.values('pga_g')):.2f} g"
    page.heading("The shaking")
    page.facts(facts)
    if shakemap and not risk.uncertainty.scenario:
        unnamed = "" if shakemap.facts else "This file does not name its event or version. "
        page.note(
            f"{unnamed}USGS revises its maps in the hours and days after an event: run again on the newest."
        )
