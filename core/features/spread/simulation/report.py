"""The report of a fire simulation, for those who plan where engines stand."""

from __future__ import annotations

from functools import partial

import numpy as np

from quakefire.core.base.legend import chance_text
from quakefire.core.base.notices import WARNING, count
from quakefire.core.base.ranks import order
from quakefire.core.base.table import Table
from quakefire.core.features.ignition import wording
from quakefire.core.features.spread.arrival import BAND
from quakefire.core.features.spread.graph import HAMADA
from quakefire.core.features.spread.legend import LOSSES
from quakefire.core.features.spread.simulation import where
from quakefire.core.features.spread.simulation.result import Simulation
from quakefire.core.report.charts import COLOURS, Series, line_chart
from quakefire.core.report.page import Page, figure_text, money_text

_MOST_LISTED = 50  # stations or known fires
_FIRST_STATIONS = 3  # are named on the first screen
_BY_TRACT = {"bldgs": "Buildings", "pop": "Residents", "value": "Value"}
_CHANCES = (0.5, 0.1, 0.01)


def simulation_report(result: Simulation) -> str:
    """Returns the report as one HTML page."""
    settings = result.settings
    wind = result.winds[0].words if len(result.winds) == 1 else count(len(result.winds), "wind")
    facts = (
        result.subject,
        count(len(result.sites.rows), "building"),
        wind,
    )
    page = Page("What may burn after the earthquake", " · ".join(filter(None, facts)))
    chance = result.buildings()["p_burn"]
    worst = where.worst_tracts(result, chance)
    _headline(page, result, worst)
    page.heading("Where")
    where.add_map(page, result, chance, worst)
    _known_fires(page, result)
    if result.has_stations and result.fires.any():
        _stations(page, result)
    _tracts(page, result, worst)
    page.part("For analysts")
    page.note(
        f"Spread model: {settings.label('spread_model')}. "
        f"There were {count(settings.runs, 'run')}, seed {settings.seed}."
    )
    if result.has_stations and result.fires.any():
        _engines(page, result)
    _losses(page, result)
    _fires(page, result)
    if result.has_stations:
        _assumptions(page, result)
    page.notices(result.notices)
    return page.html()


def _amount(value: float) -> str:
    """Returns a figure with three digits at most, since the runs support no more."""
    for size, word in ((1e9, "\xa0billion"), (1e6, "\xa0million")):
        if value >= size:
            return figure_text(value / size) + word
    rounded = float(f"{value:.3g}")
    return f"{rounded:,.0f}" if float(value).is_integer() else figure_text(rounded)


def _loss(result: Simulation, measure: str, value: float) -> str:
    return money_text(value, result.settings.currency) if measure == "value" else _amount(value)


def _share(runs_with: np.ndarray) -> str:
    if runs_with.all():
        return "in every run"
    return chance_text(runs_with.mean()) if runs_with.any() else "in no run"


def _cases(result: Simulation) -> list[tuple[str, str]]:
    """Returns the prefix and the name of each set of losses that is worth showing."""
    cases = [("burn", "With\xa0suppression")] if result.has_stations else []
    return cases if result.outcome.unfought is None else [*cases, ("ns", "No\xa0suppression")]


def _numbered(table: Table, row: int) -> str:
    return f"{table.row_word.capitalize()} {table.ids[row]}"


def _headline(page: Page, result: Simulation, worst: where.WorstTracts | None) -> None:
    losses, models = result.losses(), result.by_model()
    for name, runs in models.items():
        if len(models) > 1:
            page.paragraph(f"Under {name}:")
        burned, tiles = losses["burn_bldgs"][runs], []
        if result.has_stations:
            chance = result.chance_in_words((result.escaped[runs] > 0).mean(), len(burned))
            tiles.append((chance, "chance that a fire gets away"))
        low, high = np.round(np.quantile(burned, BAND))
        if low != high:
            tiles.append((wording.span(low, high), "buildings burn, in nine runs of ten"))
        tiles.append((_amount(burned.mean()), f"buildings burn on average, {result.period}"))
        if len(_cases(result)) > 1:
            tiles.append(
                (_amount(losses["ns_bldgs"][runs].mean()), "would burn in that time with no suppression")
            )
        page.tiles(tiles)
    page.paragraph(f"On average, {_amount(result.fires.mean())} fires start. {result.headline()}")
    if worst:
        page.say("Where", f"the largest losses are in the tract marked A on the map: {worst.titles[0]}.")
    extra = (result.stations() or {}).get("extra")
    if extra is not None and extra.any():
        first = _stations_in_order(result)[:_FIRST_STATIONS]
        sent = "; ".join(f"{extra[row]:,} to {name}" for row, name, _ in first)
        rest = extra.sum() - sum(extra[row] for row, _, _ in first)
        page.say("Send the extra engines", sent + (f"; and {rest:,} as listed below." if rest else "."))
    cautions = [
        "Firefighting here rests on planning assumptions, which are listed below. Use the figures to compare plans."
    ]
    if (result.quakes.design.model == HAMADA).any():
        cautions.append("Hamada's model burns too much in light wind, and too little in a gale.")
    if len(models) > 1:
        cautions.append("The maps and tables below pool the runs of both models, unless they name one.")
    if warnings := len(result.notices.texts(WARNING)):
        cautions.append(f"Read the {count(warnings, 'warning')} first.")
    page.alert(" ".join(cautions))


def _known_fires(page: Page, result: Simulation) -> None:
    table, columns = result.settings.known_fires, result.known_fires()
    if table is None or columns is None or not len(result.known):
        return
    first_row = where.fire_order(result)
    # Those that could not be simulated come last, and a long list never hides them.
    listed = [
        (rank, row)
        for rank, row in enumerate(first_row, 1)
        if rank <= _MOST_LISTED or np.isnan(columns["burned"][row])
    ]
    rows: list[tuple[object, ...]] = []
    for rank, row in listed:
        name = f"{rank}. {result.known.names[result.known.fire_of_row[row]] or _numbered(table, row)}"
        p_escape, burned, engines = (columns[field][row] for field in ("p_escape", "burned", "engines"))
        if np.isnan(burned):
            why = "It has no place." if "no_place" in columns["flags"][row] else "No building is near it."
            rows.append(((name, why), "unknown", "unknown", "unknown"))
        elif "put_out" in columns["flags"][row]:
            rows.append((name, "it is out", _amount(burned), "0"))
        else:
            needed = "no number is enough" if np.isnan(engines) else f"{engines:,.0f}"
            rows.append((name, result.chance_in_words(p_escape), _amount(burned), needed))
    page.heading("The known fires")
    page.table(("Fire", "It gets away", "Mean buildings burned", "Engines needed"), rows)
    rest = (
        f" Only {len(listed):,} of the {len(first_row):,} fires are listed."
        if len(listed) < len(first_row)
        else ""
    )
    page.note(
        f"Losses are counted {result.period}, with no extra engines. The engines needed are enough in "
        f"{result.settings.contain_target:.0%} of the "
        f"runs, for the fire as the crews find it, so a fire that has to wait needs more.{rest}"
    )


def _engines(page: Page, result: Simulation) -> None:
    settings, models = result.settings, result.by_model()
    curves = {name: result.containment(runs) for name, runs in models.items()}
    pooled = result.containment()
    if len(pooled["extra"]) == 1:
        return
    # The rest of the curve is flat, and would squeeze the part that matters.
    flat = (pooled["p_contain"] >= pooled["p_contain"][-1] - 0.005) & (
        pooled["extra"] >= result.extra_useful()
    )
    extra = pooled["extra"][: max(int(np.argmax(flat)) + 2, 5)]
    series, header, cells = [], ["Extra engines"], [[f"{number:,}" for number in extra]]
    for (name, curve), color in zip(curves.items(), (COLOURS[0], COLOURS[2])):
        contained, under = curve["p_contain"][: len(extra)], f", under {name}" if len(models) > 1 else ""
        series.append(Series(f"Every fire contained{under}", extra, 100 * contained, colour=color))
        series.append(Series("", extra, 100 * contained, "points", color))
        header += [f"A fire gets away{under}", "Mean buildings burned"]
        cells.append([result.chance_in_words(1 - chance, models[name].sum()) for chance in contained])
        cells.append([_amount(burned) for burned in curve["burned"][: len(extra)]])
    series.append(
        Series("Target", extra[[0, -1]], np.full(2, 100 * settings.contain_target), "dashed", COLOURS[1])
    )
    page.heading("How many more engines")
    page.figure(
        line_chart(series, f"Engines beyond the {result.engines:,} in reach", "Chance (%)"),
        f"The same earthquakes are fought again, with extra engines that are ready {result.aid_ready_min:g} minutes "
        f"after the shock. A fire gets away if it is not contained in {settings.duration:g} minutes.",
    )
    page.table(header, zip(*cells))


def _stations_in_order(result: Simulation) -> list[tuple[int, str, str]]:
    """Returns the row, name and address of each station that gets extra engines, from the one that gets most."""
    table, columns = result.settings.stations, result.stations()
    if table is None or columns is None:
        return []
    called, addresses = where.station_names(result)
    rows = [row for row in order(columns["extra"], columns["fires"]) if columns["extra"][row]]
    return [
        (row, called[row] or addresses[row] or _numbered(table, row), addresses[row] if called[row] else "")
        for row in rows
    ]


def _stations(page: Page, result: Simulation) -> None:
    columns = result.stations()
    if columns is None or not columns["extra"].any():
        return
    extra, fleet = columns["extra"], result.city.fleet
    own = dict(zip(fleet.rows.tolist(), fleet.engines.tolist()))
    rows = [
        (
            (name, address) if address else name,
            f"{extra[row]:,}",
            f"{own[row]:,}",
            _amount(columns["fires"][row]),
        )
        for row, name, address in _stations_in_order(result)
    ]
    page.heading(f"Where to put {count(extra.sum(), 'more engine')}")
    if np.isnan(result.extra_needed()):
        page.paragraph(
            "No number of engines meets the target. These save nine tenths of what the largest number would."
        )
    page.table(
        ("Station", "Extra engines", "Its own engines", "Mean fires nearest to it"), rows[:_MOST_LISTED]
    )
    rest = (
        f" The layer of stations has the other {len(rows) - _MOST_LISTED:,}."
        if len(rows) > _MOST_LISTED
        else ""
    )
    page.note(f"Each engine goes to the station that faces the most fires per engine.{rest}")


def _losses(page: Page, result: Simulation) -> None:
    losses, curve, runs = result.losses(), result.curve(), result.settings.runs
    chances = [chance for chance in _CHANCES if chance * runs >= 1]
    known = {name: text for name, text in LOSSES.items() if not np.isnan(losses[f"burn_{name}"][0])}
    rows = []
    for name, text in known.items():
        for at, (prefix, case) in enumerate(_cases(result)):
            field = f"{prefix}_{name}"
            tail = [curve[field][int(np.ceil(chance * runs - 1e-9)) - 1] for chance in chances]
            figures = map(
                partial(_loss, result, name), (losses[field].mean(), result.standard_error(field), *tail)
            )
            rows.append(("" if at else text, case, *figures))
    page.heading(f"Losses {result.period}")
    page.table(
        ("", "", "Mean", "Standard error", *(f"{chance_text(p)} chance" for p in chances)), rows, text=(0, 1)
    )
    page.note(
        "The last columns give the loss that is reached or passed with that chance. The standard error covers the "
        "number of runs alone. Residents are those who lose their homes, not casualties."
    )
    name = "value" if "value" in known else "bldgs"
    largest = curve[f"{_cases(result)[-1][0]}_{name}"][0]
    if largest > 0:
        unit, words = (1e6, ", millions") if largest >= 1e7 else (1, "")
        ranks = np.unique(np.geomspace(1, runs, 400).round().astype(int)) - 1
        series = [
            Series(
                case, curve[f"{prefix}_{name}"][ranks] / unit, 100 * curve["p_exceed"][ranks], colour=color
            )
            for (prefix, case), color in zip(
                _cases(result), COLOURS[1::-1] if result.has_stations else COLOURS
            )
        ]
        page.figure(
            line_chart(
                series,
                LOSSES[name] + (f" ({result.settings.currency})" if name == "value" else "") + words,
                "Chance of this or more (%)",
                log_y=True,
            ),
            "The loss exceedance curve, given this earthquake. Its lowest part rests on very few runs.",
        )


def _tracts(page: Page, result: Simulation, worst: where.WorstTracts | None) -> None:
    tracts, columns = result.city.exposure.tracts, result.tracts()
    if not (worst and columns and tracts):
        return
    shown = {name: text for name, text in _BY_TRACT.items() if not np.isnan(columns[f"burn_{name}"]).all()}
    sums = {name: tracts.total(columns[f"burn_{name}"]) for name in shown}
    rows = [
        (letter, (title, f"Tract {tracts.ids[at]}"), *(_loss(result, name, sums[name][at]) for name in shown))
        for letter, title, at in zip(worst.letters, worst.titles, worst.tracts)
    ]
    page.heading("The tracts that lose the most buildings")
    page.table(("", "Where", *shown.values()), rows, text=(0, 1))
    page.note(f"These are the mean losses {result.period}. The layer of tracts has every measure.")


def _fires(page: Page, result: Simulation) -> None:
    losses = result.losses()
    if result.has_stations and len(result.quakes.piece):
        page.heading("Fires and engines")
        page.facts(
            {
                "Engines in reach": f"{result.engines:,} of {result.deployment.in_place:,}",
                "Most fires in one run": f"{result.fires.max():,}",
                "More fires in all than engines": _share(result.fires > result.engines),
                "Some fire not contained": _share(result.escaped > 0),
                "Fires contained": f"{1 - result.escaped.sum() / len(result.quakes.piece):.0%}",
            }
        )
        page.note(
            "One fire often needs several engines, so fires escape long before they outnumber the engines."
        )
    if len(result.winds) > 1:
        by_wind = []
        for at, (wind, chance) in enumerate(zip(result.winds, result.p_wind)):
            its = result.quakes.design.wind == at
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
    page.note(
        "No default is published or fitted. To use your own figures, save the output 'Suppression constants', "
        "edit it and give it to the next run."
    )
