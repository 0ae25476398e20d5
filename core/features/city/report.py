"""The page of the data check."""

from __future__ import annotations

import re

import numpy as np

from quakefire.core.base.errors import REFERENCE
from quakefire.core.base.notices import ASSUMPTION, INFO, Notice, count
from quakefire.core.base.table import Table
from quakefire.core.base.values import as_text
from quakefire.core.features.city.checkdata import MOST_POINTS, STOPS, DataCheck, severity_class
from quakefire.core.features.city.legend import COVERAGE, SEVERITY
from quakefire.core.inputs.buildings.record import BuildingStock
from quakefire.core.inputs.tracts.reader import Tracts
from quakefire.core.models.khorasani import CLASS_NAMES
from quakefire.core.report.event import area_name, subject_line
from quakefire.core.report.maps import classed_map
from quakefire.core.report.page import Page, figure_text

NONE, PART, WHOLE = range(3)
_MOST_TRACTS, _MOST_FIELDS, _MOST_TYPES = 15, 30, 40  # that are listed


def check_report(check: DataCheck) -> str:
    """Returns the page as HTML: the problems first, then the totals and how each field was read."""
    layers = _layers(check)
    page = Page(
        "Check of the data",
        subject_line(area_name(check.settings.tracts), None, ", ".join(table.name for table in layers)),
    )
    doubts = [notice for notice in check.problems if not notice.corrected]
    tiles = [(str(len(doubts)), "to look into"), (str(len(check.problems) - len(doubts)), "corrected")]
    if check.tracts is not None and check.people is not None:
        tiles.append((f"{np.nansum(check.people):,.0f}", f"people in {count(len(check.tracts), 'tract')}"))
    if check.stock is not None:
        tiles.append((f"{check.stock.weight.sum():,.0f}", "buildings"))
    page.tiles(tiles)
    _problems(page, check)
    if check.tracts is not None and check.people is not None:
        cover = _coverage(check.tracts, check.stock)
        _totals(page, check, check.tracts, check.people, cover)
        if check.stock is not None:
            _covered_tracts(page, check.tracts, check.people, check.stock, cover)
    _other_layers(page, check)
    _fields(page, check, layers)
    for level, title in ((ASSUMPTION, "Assumptions"), (INFO, "Also noted")):
        others = [one for one in check.notices if one.level == level and not one.corrected]
        texts = [_worded(one, check) for one in others if not one.text.startswith("The field '")]
        if texts:
            page.heading(title)
            page.bullets(texts)
    return page.html()


def _layers(check: DataCheck) -> list[Table]:
    values = (getattr(check.settings, key) for key in check.settings.declared())
    return [value for value in values if isinstance(value, Table)]


def _worded(notice: Notice, check: DataCheck) -> str:
    """With a setting by its label in the dialog, where the reader must go and change it."""
    labels = {one.name: f"“{one.label}” ({one.name})" for one in check.settings.declared().values()}
    if notice.level in (ASSUMPTION, INFO):
        return notice.text

    def label(found: re.Match[str]) -> str:
        in_brackets = notice.marked[: found.start()].endswith("(")
        return found[1] if in_brackets else labels.get(found[1], found[1])

    text = REFERENCE.sub(label, notice.marked)
    return f"{text} If this reading is right, you need to do nothing." if notice.corrected else text


def _problems(page: Page, check: DataCheck) -> None:
    page.heading("Problems, worst first")
    if not check.problems:
        page.paragraph("None was found. Still, compare the totals below with what you know of the place.")
        return
    rows = [
        (
            number,
            "Stops a run" if one.severity >= STOPS else SEVERITY.labels[severity_class(one)],
            _worded(one, check),
        )
        for number, one in enumerate(check.problems, 1)
    ]
    page.table(("", "Kind", "What was found, and what to do"), rows, text=(0, 1, 2))
    page.note(
        f"The point layer marks the features of each problem by these numbers, up to {MOST_POINTS:,} of them. "
        "Every run makes the same checks and corrections."
    )


def _coverage(tracts: Tracts, stock: BuildingStock | None) -> np.ndarray:
    """By tract."""
    if stock is None:
        return np.full(len(tracts), NONE)
    some = _by_tract(stock, stock.weight, tracts) > 0
    return np.where(some, np.where(tracts.any(tracts.flags["partly_covered"]), PART, WHOLE), NONE)


def _by_tract(stock: BuildingStock, values: np.ndarray, tracts: Tracts) -> np.ndarray:
    return np.bincount(stock.tract + 1, np.nan_to_num(values), len(tracts) + 1)[1:]


def _totals(page: Page, check: DataCheck, tracts: Tracts, people: np.ndarray, cover: np.ndarray) -> None:
    settings, peopled = check.settings, people > 0
    rows = [("People", _whole(np.nansum(people)), "")]
    inventory = check.inventory
    if inventory and peopled.any():
        density = inventory.people_per_km2[peopled]
        rows.append(("People in the typical tract", _whole(np.median(people[peopled])), "1,200 to 8,000"))
        rows.append(("People per km² in the typical tract", _whole(np.median(density)), ""))
    if inventory and "given" in inventory.source:
        given = inventory.source == "given"
        floor = inventory.floor_kft2[given].sum() / 1000
        usual = np.nansum(people[given]) * settings.ft2_per_resident / 1e6
        rows.append(("Floor area given for tracts (million ft²)", figure_text(floor), figure_text(usual)))
    basis = cover == WHOLE if (cover == WHOLE).any() else cover == PART
    if check.stock is not None and basis.any():
        rows += _building_totals(check, check.stock, basis, float(np.nansum(people[basis])))
    if check.zoned is not None:
        rows.append(("People who live in a zone", f"{check.zoned:.0%}", "100%"))
    page.heading("Totals")
    page.table(("", "Your data", "Usual for this population"), rows)
    covered = (
        f"the {count(basis.sum(), 'tract')} that they cover{'' if (cover == WHOLE).any() else ' in part'}"
    )
    page.note(
        f"The buildings are those of {covered}. "
        * bool(basis.any())
        + "The usual stock is the estimate that a run makes where it has no buildings: an assumption, from "
        "California as a whole. A resort or a downtown has more floor area per resident, and a city of "
        "apartments has fewer buildings."
    )


def _building_totals(
    check: DataCheck, stock: BuildingStock, basis: np.ndarray, people: float
) -> list[tuple[str, str, str]]:
    settings, inside = check.settings, np.append(basis, False)[stock.tract]
    weight, floor = stock.weight[inside], np.nansum(stock.floor_ft2[inside])
    rows = [
        ("People in the tracts with buildings", _whole(people), ""),
        ("Buildings", _whole(weight.sum()), _whole(people * settings.buildings_per_resident)),
    ]
    if floor:
        usual = settings.ft2_per_resident
        rows.append(("Floor area (million ft²)", figure_text(floor / 1e6), figure_text(people * usual / 1e6)))
        rows.append(
            ("Floor area per resident (ft²)", _whole(floor / people if people else np.nan), _whole(usual))
        )
        each = usual / settings.buildings_per_resident
        rows.append(("Floor area per building (ft²)", _whole(floor / weight.sum()), _whole(each)))
    shares = np.bincount(stock.kind[inside], weight, 3) / weight.sum()
    rows += [(name, f"{a:.1%}", f"{b:.1%}") for name, a, b in zip(CLASS_NAMES, shares, settings.shares())]
    known = ~np.isnan(stock.record.storeys[inside])
    rows.append(("Buildings whose stories are known", f"{weight[known].sum() / weight.sum():.0%}", ""))
    if stock.record.outbuilding[inside].any():
        rows.append(("Garages, sheds and roofs besides", _whole(stock.record.outbuilding[inside].sum()), ""))
    if check.residents is not None:
        rows.append(
            ("Residents of the buildings", _whole(np.nansum(check.residents[inside])), _whole(people))
        )
    if check.values is not None and floor:
        rows.append(("Value per ft² of floor", figure_text(np.nansum(check.values[inside]) / floor), ""))
    return rows


def _covered_tracts(
    page: Page, tracts: Tracts, people: np.ndarray, stock: BuildingStock, cover: np.ndarray
) -> None:
    page.heading("Tracts that the buildings cover")
    whole, part, none = ((cover == kind).sum() for kind in (WHOLE, PART, NONE))
    page.paragraph(
        f"The buildings cover {count(whole, 'tract')} in full, {part:,} in part and {none:,} not at all. "
        "A run estimates the stock that is missing from the population."
    )
    if tracts.shapes is not None:
        by_feature = cover[tracts.tract]
        tips = [f"Tract {tracts.ids[at]}\n{COVERAGE.labels[cover[at]]}" for at in tracts.tract]
        drawing = classed_map(tracts.shapes, by_feature.astype(float), COVERAGE, by_feature > NONE, tips=tips)
        page.figure(drawing, "Check that the tracts inside the city are covered in full.")
    number, floor = _by_tract(stock, stock.weight, tracts), _by_tract(stock, stock.floor_ft2, tracts)
    listed = np.flatnonzero(cover > NONE)
    each = np.divide(floor, people, out=np.full(len(floor), np.nan), where=(floor > 0) & (people > 0))
    listed = listed[np.lexsort((-each[listed], cover[listed]))]
    rows = [
        (
            tracts.ids[at],
            COVERAGE.labels[cover[at]],
            _whole(people[at]),
            _whole(number[at]),
            _whole(each[at]),
        )
        for at in listed[:_MOST_TRACTS]
    ]
    page.table(("Tract", "Cover", "People", "Buildings", "ft² per resident"), rows, text=(0, 1))
    if len(listed) > _MOST_TRACTS:
        more = count(len(listed) - _MOST_TRACTS, "more tract")
        page.note(
            f"And {more}. Those covered in part come first, then those with the most floor per resident."
        )


def _other_layers(page: Page, check: DataCheck) -> None:
    if check.totals:
        page.heading("Stations, fires, winds and water")
        page.table(("", "Your data"), [(name, _whole(value)) for name, value in check.totals])
    if check.fires is not None and any(one.call_type for one in check.fires.tally):
        tally = check.fires.tally
        rows = [
            (
                one.call_type or "No type",
                _whole(one.calls),
                "Yes" if one.kept else "No",
                one.reason.capitalize(),
            )
            for one in tally[:_MOST_TYPES]
        ]
        page.heading("Types of call in the log")
        page.table(("Type", "Incidents", "Counted", "Why"), rows, text=(0, 2, 3))
        more = (
            f"The log has {count(len(tally) - _MOST_TYPES, 'rarer type')} too. "
            if len(tally) > _MOST_TYPES
            else ""
        )
        page.note(f"{more}To count other types, list them in the setting CALL_TYPES.")


def _fields(page: Page, check: DataCheck, layers: list[Table]) -> None:
    page.heading("What each field was taken for")
    rows, unused = [], []
    for table in layers:
        taken = {one.field: one.meaning for one in check.notices.readings if one.layer == table.name}
        rows += [(table.name, name, meaning, _examples(table, name)) for name, meaning in taken.items()]
        others = [name for name in table.fields if name not in taken]
        if others:
            more = f" and {len(others) - _MOST_FIELDS} more" if len(others) > _MOST_FIELDS else ""
            unused.append(f"Other fields of '{table.name}': {', '.join(others[:_MOST_FIELDS])}{more}.")
    page.table(("Layer", "Field", "Taken for", "Such as"), rows, text=(0, 1, 2, 3))
    for text in unused:
        page.note(text)


def _examples(table: Table, name: str) -> str:
    if name not in table.fields:
        return "a tag in other_tags" if table.named("other_tags") else ""
    column = table[name]
    cells = column[:: max(1, len(column) // 5000)].tolist()
    texts = (as_text(round(cell, 2) if isinstance(cell, float) else cell)[:24] for cell in cells)
    return ", ".join(list(dict.fromkeys(filter(None, texts)))[:3])


def _whole(value: float) -> str:
    return "unknown" if np.isnan(value) else f"{value:,.0f}"
