"""The comparison as a short page for a council: the answer, a table, a chart and a small map of each case."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from html import escape

import numpy as np

from quakefire.core.base.legend import HEAT, UNKNOWN_COLOUR, Legend, range_labels
from quakefire.core.base.notices import ASSUMPTION, WARNING, count
from quakefire.core.features.response.compare.comparison import (
    BURNED,
    ESCAPE,
    VALUE,
    Comparison,
    Difference,
    Outcome,
    Spread,
)
from quakefire.core.features.response.situation import words
from quakefire.core.features.response.situation.city import chain_parameters
from quakefire.core.report.charts import round_step
from quakefire.core.report.framing import View, frame_risk
from quakefire.core.report.page import Page
from quakefire.core.report.picture import snapped
from quakefire.core.spatial import geodesy
from quakefire.core.spatial.shapes import Shapes

_MARGIN_ERRORS = 2  # standard errors in the margin that the page gives, which holds about 95% of the time
_MAP_WIDTH, _MAP_HEIGHT = 400, 340
_SAID_IN_WORDS = ("WIND_SPEED", "WIND_FROM", "AID_MINUTES")
_KEY_STYLE = "display:inline-block;width:14px;height:14px;margin-right:4px;vertical-align:-2px"


def headline(comparison: Comparison) -> str:
    """Returns the span of the results in one sentence."""
    outcomes = comparison.outcomes
    noun, means = _main_measure(outcomes)
    amount = words.whole if _all_simulated(outcomes) else words.amount
    averages = [one.mean for one in means]
    least, most = int(np.argmin(averages)), int(np.argmax(averages))
    if amount(averages[least]) == amount(averages[most]):
        return f"The average number of {noun} is {amount(averages[most])} in every case."
    ends = (f"{amount(averages[at])} ({outcomes[at].case.name})" for at in (least, most))
    return f"The average number of {noun} runs from {' to '.join(ends)}."


def comparison_page(comparison: Comparison) -> str:
    """Returns the report as HTML."""
    outcomes = comparison.outcomes
    page = Page(f"{comparison.city}: {count(len(outcomes), 'case')} compared", "Fire following earthquake")
    page.headline(headline(comparison))
    for caution in dict.fromkeys(text for one in outcomes for text in one.cautions):
        named = [one.case.name for one in outcomes if caution in one.cautions]
        page.alert(caution if len(named) == len(outcomes) else f"{words.listed(named, 4, '; ')}: {caution}")
    _add_table(page, comparison)
    noun, means = _main_measure(outcomes)
    page.heading(noun.capitalize())
    page.figure(
        _range_chart(outcomes, means),
        "A bar is the average. Nine earthquakes in ten fall on the line across it.",
    )
    page.heading("Where")
    page.figure(_small_maps(outcomes), "Each area is a census tract. All the maps share one scale of colors.")
    page.heading("The cases")
    page.facts({one.case.name: _description(one) for one in outcomes})
    page.part("For the analyst")
    page.notices(comparison.notices, (WARNING, ASSUMPTION))
    return page.html()


def _all_simulated(outcomes: Sequence[Outcome]) -> bool:
    return all(one.runs for one in outcomes)


def _main_measure(outcomes: Sequence[Outcome]) -> tuple[str, list[Spread]]:
    if _all_simulated(outcomes):
        return "buildings burned", [one.spread(BURNED) for one in outcomes]
    return "fires", [one.fires for one in outcomes]


def _add_table(page: Page, comparison: Comparison) -> None:
    outcomes = comparison.outcomes
    one_base = all(one.case.versus == 0 for one in outcomes)
    money = f"({comparison.currency}\xa0million)"

    def change(one: Outcome, measure: str, amount: Callable[[float], str]) -> object:
        base = comparison.base_of(one)
        return "" if base is one else _difference(one.minus(base, measure), amount)

    def name(row: int, one: Outcome) -> object:
        numbered = f"{row + 1}. {one.case.name}"
        return (
            numbered
            if one_base or one.case.versus == row
            else (numbered, f"against case {one.case.versus + 1}")
        )

    columns: dict[str, Sequence[object]] = {
        "Case": [name(row, one) for row, one in enumerate(outcomes)],
        "Fires": [(words.amount(one.fires.mean), _span(one.fires, words.whole)) for one in outcomes],
        "A fire gets away": [
            words.percent(one.spread(ESCAPE).mean if one.runs else None) for one in outcomes
        ],
        "Buildings burned": [_with_range(one.spread(BURNED), words.whole) for one in outcomes],
        "Change in buildings": [change(one, BURNED, words.amount) for one in outcomes],
        f"Value lost {money}": [_with_range(one.spread(VALUE), _millions) for one in outcomes],
        f"Change in value {money}": [change(one, VALUE, _millions) for one in outcomes],
    }
    known = {title: cells for title, cells in columns.items() if set(cells) - {"", words.UNKNOWN}}
    page.table(list(known), zip(*known.values()))
    page.note(
        "Each figure is an average, rounded to two digits. The range beneath it holds nine earthquakes in ten."
    )
    if "Change in buildings" in known:
        base = f"'{outcomes[0].case.name}'" if one_base else "the case given beneath its name"
        page.note(
            f"A case's change is from {base}. Every case was simulated {comparison.runs:,} times with the same "
            "random numbers. The ± is twice the standard error that this leaves, so a smaller change may be chance. "
            "It does not cover the errors of the models."
        )
    if "Buildings burned" in known:
        durations = sorted({one.runs.duration_min for one in outcomes if one.runs})
        spans = " or ".join(map(words.span_of_time, durations))
        page.note(f"The losses are those of each fire's first {spans}.")
        if f"Value lost {money}" not in known:
            page.note("The buildings have no values. To see the value lost, add them or set VALUE_PER_FT2.")


def _millions(value: float) -> str:
    return words.amount(value / 1e6)


def _span(spread: Spread, amount: Callable[[float], str]) -> str:
    return f"{amount(spread.low)} to {amount(spread.high)}"


def _with_range(spread: Spread, amount: Callable[[float], str]) -> object:
    return words.UNKNOWN if np.isnan(spread.mean) else (amount(spread.mean), _span(spread, amount))


def _difference(difference: Difference, amount: Callable[[float], str]) -> object:
    mean, error = difference
    if np.isnan(mean):
        return words.UNKNOWN
    if not (mean or error):
        return "none"
    size = amount(abs(mean))
    if size.startswith("under"):
        signed = f"{size} {'more' if mean > 0 else 'less'}"
    else:
        signed = f"{'+' if mean > 0 else '−'}{size}" if mean else size
    return signed if np.isnan(error) else (signed, f"± {amount(_MARGIN_ERRORS * error)}")


def _description(outcome: Outcome) -> str:
    case, parts = outcome.case, [f"{outcome.earthquake}."]
    if outcome.runs:
        parts.append(f"The wind is {outcome.wind or 'calm'}.")
    if outcome.runs and case.extra_engines:
        delay = outcome.runs.aid_minutes
        ready = f"ready after {words.span_of_time(delay)}" if delay else "ready at once"
        parts.append(f"The city has {count(case.extra_engines, 'extra engine')}, {ready}.")
    for name, value in case.choices.items():
        if name not in _SAID_IN_WORDS:
            setting = chain_parameters()[name]
            shown = f"{value:,g} {setting.unit}".strip() if isinstance(value, float) else value
            parts.append(f"{setting.label}: {shown}.")
    return " ".join(parts)


def _range_chart(outcomes: Sequence[Outcome], spreads: Sequence[Spread]) -> str:
    """Returns a bar for each case's mean, with a line over its range."""
    longest = max(max(one.high, one.mean) for one in spreads) or 1
    amount = words.whole if _all_simulated(outcomes) else words.amount
    rows = []
    for outcome, spread in zip(outcomes, spreads):
        mean, low, high = (f"{100 * value / longest:.2f}%" for value in spread)
        bar = f'<rect width="{mean}" height="18" fill="#f4a261"/>'
        line = f'<line x1="{low}" x2="{high}" y1="9" y2="9"/>'
        ends = "".join(f'<line x1="{x}" x2="{x}" y1="4" y2="14"/>' for x in (low, high))
        rows.append(
            f'<span>{escape(outcome.case.name)}</span><svg width="100%" style="height:18px;overflow:visible">'
            f'{bar}<g stroke="#1d232a" stroke-width="1.5">{line}{ends}</g></svg><span>{amount(spread.mean)}</span>'
        )
    return f'<div class="bars" style="max-width:none">{"".join(rows)}</div>'


def _small_maps(outcomes: Sequence[Outcome]) -> str:
    """Returns a map of each case, all with one frame and one legend."""
    if _all_simulated(outcomes):
        title = "Buildings burned per 1,000, on average"
        values = [1000 * one.runs.burn_share for one in outcomes if one.runs]
    else:
        title, values = "Fires expected in the tract", [one.tract_fires for one in outcomes]
    legend, tracts = _shared_legend(title, np.concatenate(values)), outcomes[0].tracts
    frame = frame_risk(tracts, geodesy.centres(tracts), np.ones(len(tracts)), np.zeros(0, int))
    view = View.of(frame, _MAP_WIDTH, _MAP_HEIGHT)
    maps = []
    for outcome, by_tract in zip(outcomes, values):
        pixels, colors = view.project(outcome.tracts), legend.colour_of(by_tract)
        paths = "".join(
            f'<path fill="{color or UNKNOWN_COLOUR}" d="{_outline(pixels.take(np.flatnonzero(colors == color)))}"/>'
            for color in dict.fromkeys(colors)
        )
        name = escape(outcome.case.name)
        maps.append(
            f'<div><svg viewBox="0 0 {_MAP_WIDTH} {_MAP_HEIGHT}" role="img" aria-label="{name}" stroke="#56616c" '
            f'stroke-width=".6" fill-rule="evenodd">{paths}</svg><div>{name}</div></div>'
        )
    entries = list(zip(legend.colours, legend.labels))
    if np.isnan(np.concatenate(values)).any():
        entries.append((UNKNOWN_COLOUR, "Unknown"))
    key = " ".join(
        f'<span><svg style="{_KEY_STYLE}"><rect width="14" height="14" fill="{color}"/></svg>{label}</span>'
        for color, label in entries
    )
    grid = "display:grid;grid-template-columns:repeat(auto-fill,minmax(max(130px,22%),1fr));gap:12px"
    return (
        f'<div class="chart-key"><b>{title}</b><br>{key}</div>'
        f'<div style="{grid};margin:8px 0;font-size:13px;text-align:center">{"".join(maps)}</div>'
    )


def _shared_legend(title: str, values: np.ndarray) -> Legend:
    """Returns classes whose breaks fall from near the top by steps of 5, 2 and 1, since cases differ manyfold."""
    positive = values[values > 0]
    breaks = [round_step(np.quantile(positive, 0.95)) if len(positive) else 1.0]
    while len(breaks) < len(HEAT) - 1:
        breaks.insert(0, round_step(0.9 * breaks[0]))
    return Legend(title, "", breaks, range_labels(breaks))


def _outline(pixels: Shapes) -> str:
    shapes = snapped(pixels, 1)
    rings = np.split(shapes.xy.astype(int), shapes.ring_offsets[1:-1])
    return "".join(f"M{' '.join(map(str, ring.ravel()))}z" for ring in rings if len(ring) > 2)
