"""The report of a fire simulation, for those who plan where engines stand."""

from __future__ import annotations

import numpy as np

from quakefire.core.base.legend import one_in
from quakefire.core.base.notices import WARNING, count
from quakefire.core.base.ranks import highest, order
from quakefire.core.features.ignition import wording
from quakefire.core.features.spread.arrival import BAND
from quakefire.core.features.spread.graph import BOTH, HAMADA, RADIATION
from quakefire.core.features.spread.legend import BURN_CHANCE, LOSSES, TRACT_LOSS
from quakefire.core.features.spread.simulation.result import Simulation
from quakefire.core.report.charts import COLOURS, Series, line_chart
from quakefire.core.report.maps import classed_map
from quakefire.core.report.page import Page, figure_text

_MOST_DRAWN = 40_000  # buildings on the map; more would make the page slow to open
_CHANCES = (0.5, 0.1, 0.01)
_LEANINGS = {
    HAMADA: "Hamada's model alone burns too much, and too fast, in light wind.",
    RADIATION: "Radiation alone may burn too little in a gale.",
    BOTH: "The band spans two spread models, which differ widely.",
}


def simulation_report(result: Simulation) -> str:
    settings = result.settings
    wind = str(result.winds[0]) if len(result.winds) == 1 else count(len(result.winds), "wind")
    facts = (
        count(len(result.sites.rows), "building"),
        wind,
        f"{settings.duration:g} minutes of each fire",
        f"spread: {settings.label('spread_model')}",
        f"{count(settings.runs, 'run')}, seed {settings.seed}",
    )
    page = Page("What may burn after the earthquake", " · ".join(facts))
    _headline(page, result)
    _engines(page, result)
    _losses(page, result)
    _where(page, result)
    _fires(page, result)
    if result.has_stations:
        _assumptions(page, result)
    page.notices(result.notices)
    return page.html()


def _amount(value: float) -> str:
    """Three digits at most: the runs support no more."""
    for size, word in ((1e9, "\xa0billion"), (1e6, "\xa0million")):
        if value >= size:
            return figure_text(value / size) + word
    rounded = float(f"{value:.3g}")
    return f"{rounded:,.0f}" if float(value).is_integer() else figure_text(rounded)


def _share(runs_with: np.ndarray) -> str:
    return (
        "in no run"
        if not runs_with.any()
        else "in every run"
        if runs_with.all()
        else one_in(runs_with.mean())
    )


def _cases(result: Simulation) -> list[tuple[str, str]]:
    return [*([("burn", "With\xa0suppression")] if result.has_stations else []), ("ns", "No\xa0suppression")]


def _headline(page: Page, result: Simulation) -> None:
    losses, figures = result.losses(), result.summary()
    tiles = []
    if result.has_stations:
        tiles.append((result.chance_in_words((result.escaped > 0).mean()), "chance that a fire gets away"))
    band = wording.span(figures["BURNED_LOW"] or 0, figures["BURNED_HIGH"] or 0)
    if figures["BURNED_LOW"] != figures["BURNED_HIGH"]:
        tiles.append((band, "buildings burn, in nine runs of ten"))
    tiles.append((_amount(losses["burn_bldgs"].mean()), "buildings burn, on average"))
    if result.has_stations:
        tiles.append((_amount(losses["ns_bldgs"].mean()), "would burn with no suppression"))
    page.tiles(tiles)
    page.paragraph(f"On average, {_amount(result.fires.mean())} fires start. {result.headline()}")
    warnings = len(result.notices.texts(WARNING))
    page.alert(
        "Firefighting here rests on planning assumptions, listed below, and spread has been compared with only one "
        f"real fire. Use the figures to compare plans. {_LEANINGS[result.settings.spread_model]}"
        + (f" Read the {count(warnings, 'warning')} first." if warnings else "")
    )


def _engines(page: Page, result: Simulation) -> None:
    if not (result.has_stations and result.fires.any()):
        return
    curve, settings, target = result.containment(), result.settings, result.settings.contain_target
    # The rest of the curve is flat, and would squeeze the part that matters.
    shown = max(int(np.argmax(curve["p_contain"] >= curve["p_contain"][-1] - 0.005)) + 2, 5)
    extra, contained, burned = (column[:shown] for column in curve.values())
    series = [
        Series("Every fire contained", extra, 100 * contained, colour=COLOURS[0]),
        Series("", extra, 100 * contained, "points", COLOURS[0]),
        Series("Target", extra[[0, -1]], np.full(2, 100 * target), "dashed", COLOURS[1]),
    ]
    page.heading("How many more engines")
    page.figure(
        line_chart(series, f"Engines beyond the {result.engines:,} in reach", "Chance (%)"),
        f"The same earthquakes, with extra engines ready {settings.aid_minutes:g} minutes after the shock at the "
        f"stations nearest to most fires. A fire gets away if it is not contained in {settings.duration:g} minutes.",
    )
    rows = [
        (f"{n:,}", result.chance_in_words(1 - p), _amount(lost))
        for n, p, lost in zip(extra, contained, burned)
    ]
    page.table(("Extra engines", "A fire gets away", "Mean buildings burned"), rows)


def _losses(page: Page, result: Simulation) -> None:
    losses, curve, runs = result.losses(), result.curve(), result.settings.runs
    chances = [chance for chance in _CHANCES if chance * runs >= 1]
    known = {name: text for name, text in LOSSES.items() if not np.isnan(losses[f"burn_{name}"][0])}
    rows = []
    for name, text in known.items():
        for at, (prefix, case) in enumerate(_cases(result)):
            field = f"{prefix}_{name}"
            tail = [curve[field][int(np.ceil(chance * runs - 1e-9)) - 1] for chance in chances]
            figures = map(_amount, (losses[field].mean(), result.standard_error(field), *tail))
            rows.append(("" if at else text, case, *figures))
    page.heading("Losses")
    page.table(
        ("", "", "Mean", "Standard error", *(f"1 run in {1 / p:.0f}" for p in chances)), rows, text=(0, 1)
    )
    page.note(
        "The last columns give the loss that is reached or passed that often. The standard error covers the "
        "number of runs alone. Residents are those who lose their homes, not casualties."
    )
    name = "value" if "value" in known else "bldgs"
    largest = curve[f"ns_{name}"][0]
    if largest > 0:
        unit, words = (1e6, ", millions") if largest >= 1e7 else (1, "")
        ranks = np.unique(np.geomspace(1, runs, 400).round().astype(int)) - 1
        series = [
            Series(
                case, curve[f"{prefix}_{name}"][ranks] / unit, 100 * curve["p_exceed"][ranks], colour=colour
            )
            for (prefix, case), colour in zip(
                _cases(result), COLOURS[1::-1] if result.has_stations else COLOURS
            )
        ]
        page.figure(
            line_chart(series, LOSSES[name] + words, "Chance of this or more (%)", log_y=True),
            "The loss exceedance curve, given this earthquake. Its lowest part rests on very few runs.",
        )


def _where(page: Page, result: Simulation) -> None:
    sites, tracts, columns = result.sites, result.exposure.tracts, result.tracts()
    chance = result.buildings()["p_burn"]
    page.heading("Where")
    drawn = sites.rows[order(chance[sites.rows])[:_MOST_DRAWN]]
    if len(drawn) < len(sites.rows) and columns and tracts and tracts.shapes is not None:
        burned = tracts.total(columns["burn_bldgs"])[tracts.tract]
        page.figure(
            classed_map(tracts.shapes, burned, TRACT_LOSS, ~np.isnan(burned)), "By tract. North is up."
        )
    else:
        # A point is drawn as its square, since dots of a fixed size would hide each other.
        outlines = sites.plane.unproject(sites.footprints.take(np.searchsorted(sites.rows, drawn)))
        some = (
            f" Only the {_MOST_DRAWN:,} likeliest buildings are drawn."
            if len(drawn) < len(sites.rows)
            else ""
        )
        page.figure(
            classed_map(outlines, chance[drawn], BURN_CHANCE),
            f"North is up. Chances under {one_in(1 / result.settings.runs)} cannot be seen in this many runs, and "
            f"small ones differ between neighbours by luck: 'Fire potential' gives a smooth map.{some}",
        )
    if not (columns and tracts):
        return
    titles = {
        f"burn_{name}": text for name, text in LOSSES.items() if not np.isnan(columns[f"burn_{name}"]).all()
    }
    if "burn_bldgs" not in titles:
        return
    if result.has_stations:
        titles["ns_bldgs"] = "Buildings, no suppression"
    sums = {name: tracts.total(columns[name]) for name in titles}
    top = highest(sums["burn_bldgs"], 10)
    rows = [(tracts.ids[at], *(_amount(values[at]) for values in sums.values())) for at in top]
    if rows:
        page.heading("The tracts that lose most buildings, on average")
        page.table(("Tract", *titles.values()), rows)


def _fires(page: Page, result: Simulation) -> None:
    outcome, losses = result.outcome, result.losses()
    if result.has_stations and result.fires.any():
        page.heading("Fires and engines")
        page.facts(
            {
                "Engines in reach": f"{result.engines:,} of {len(outcome.in_reach):,}",
                "Most fires in one run": f"{result.fires.max():,}",
                "More fires in all than engines": _share(result.fires > result.engines),
                "Some fire not contained": _share(result.escaped > 0),
                "Fires contained": f"{1 - result.escaped.sum() / result.fires.sum():.0%}",
            }
        )
        page.note(
            "One fire often needs several engines, so fires escape long before they outnumber the engines."
        )
    if len(set(result.model)) > 1:
        rows = []
        for model, name in ((HAMADA, "Hamada"), (RADIATION, "Radiation, sparks and brands")):
            its = result.model == model
            burned = losses["burn_bldgs"][its]
            band = wording.span(*np.round(np.quantile(burned, BAND)))
            rows.append((name, _share(result.escaped[its] > 0), _amount(burned.mean()), band))
        page.heading("By spread model")
        page.table(("Model", "A fire gets away", "Mean buildings burned", "Nine runs of ten"), rows)
    if len(result.winds) > 1:
        by_wind = []
        for at, (wind, chance) in enumerate(zip(result.winds, result.p_wind)):
            its = result.quakes.wind == at
            means = (
                _amount(losses[f"{prefix}_bldgs"][its].mean()) if its.any() else ""
                for prefix, _ in _cases(result)
            )
            by_wind.append((str(wind), f"{chance:.1%}", f"{its.sum():,}", *means))
        page.heading("Mean buildings burned, by wind")
        page.table(("Wind", "Chance", "Runs", *(case for _, case in _cases(result))), by_wind)


def _assumptions(page: Page, result: Simulation) -> None:
    used = result.assumptions
    rows = [
        (
            meaning,
            f"{value:,.10g} {unit}".removesuffix(" ratio"),
            name,
            "default" if value == default else "yours",
        )
        for name, value, unit, default, meaning in zip(*used.values())
        if not np.isnan(value)
    ]
    page.heading("Suppression constants")
    page.table(("Assumption", "Value", "Name", "Source"), rows, text=(0, 1, 2, 3))
    page.note("No default is published or fitted. Give your department's own figures as SUPPRESSION.")
