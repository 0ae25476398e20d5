"""A building's stories, as people write them, or from its height."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from quakefire.core.base.notices import MODERATE, count
from quakefire.core.base.table import Table, plain_name
from quakefire.core.base.units import M_PER_FT
from quakefire.core.base.values import as_text, categories, is_blank, mostly_numbers, readable
from quakefire.core.inputs.fields import BuildingLayer, number_field, sample

if TYPE_CHECKING:
    from quakefire.core.inputs.buildings.settings import ReadingOptions

MOST_STOREYS = 200  # above this a value is a code, such as 999
HIGHEST_M = 830  # the Burj Khalifa
HEIGHT_UNITS = {"detect": "Detect", "m": "m", "ft": "ft"}
HOUSE_M2 = 250  # nearly all outlines under this are houses
_TALL_HOUSE_M = 12  # four stories. The typical house of a town is lower

_NUMBER = r"\d+(?:\.\d+)?"
_LIST = re.compile(rf"{_NUMBER}(?:\s*(?:[;,/&–-]|to|or|and)\s*{_NUMBER})*")
_BOUND = re.compile(r"([<>]=?|[≤≥~])\s*(\d+)")
_WORDS = ("one", "two", "three", "four", "five")
_HEIGHT = re.compile(rf"({_NUMBER})\s*(m|meters?|metres?|ft|feet|'(?:\s*\d+\")?)?")


def storeys_in(text: str) -> float:
    """Returns the stories in a text, or NaN. '2;3', '2-3', '<4', '3+' and 'three' are 3, and '1 1/2' is 1.5."""
    text = re.sub(r"[\s-]*(stor(e?ys?|ies)|sty|floors?|levels?|\+|or more)$", "", text.casefold())
    text = re.sub(r"^(\d+)(?:,50?|\s*½|[\s-]1/2)$", r"\1.5", text)
    text = re.sub(r"^(\d+),(0+|[27]5)$", r"\1.\2", text)
    bound = _BOUND.fullmatch(text)
    if bound:
        return int(bound[2]) + {"<": -1, ">": 1}.get(bound[1], 0)
    if _LIST.fullmatch(text):
        return max(map(float, re.findall(_NUMBER, text)))
    if re.fullmatch(f"-{_NUMBER}", text):
        return float(text)
    return _WORDS.index(text) + 1 if text in _WORDS else np.nan


def read_storeys(layer: BuildingLayer, chosen: str | None) -> np.ndarray:
    """Returns the stories in the layer's field, with NaN for unknown."""
    table, notices = layer.table, layer.notices
    name = number_field(table, chosen, layer.source.usual("storeys"), notices, _storey_cells)
    if name is None:
        return np.full(len(table), np.nan)
    values, odd = _storey_cells(table, name)
    _refuse_words(table, name, values, odd, "a number of stories")
    notices.took(table, name, "the number of stories")
    if table[name].dtype == object:
        labels, codes = categories(table, name)
        loose = np.array([bool(re.search(r"[;<>+]|\d\s*[,–-]\s*[1-46-9]$", text)) for text in labels])[codes]
        loose &= ~odd
        if loose.any():
            notices.correct(
                f"'{table.name}', field '{name}', {table.where(loose)}: a list or a bound was read as the "
                f"most stories that it allows, so '{labels[codes[loose][0]]}' as {values[loose][0]:g}.",
                (table, loose),
            )
    # 99 is a code too, unless the layer has other towers.
    lone_99 = (values == 99) & ~((values > 50) & (values < 99)).any()
    odd = odd | (values <= 0) | (values > MOST_STOREYS) | lone_99
    return _unknown_where(layer, name, values, odd, "odd_storeys", "number of stories")


def read_heights(
    layer: BuildingLayer, options: ReadingOptions, storeys: np.ndarray, outline_m2: np.ndarray
) -> np.ndarray:
    """Returns the heights in meters, with NaN for unknown. The stories and footprints tell feet from meters."""
    table, notices = layer.table, layer.notices
    unit = options.height_unit
    name = number_field(table, options.building_height, layer.source.usual("height"), notices, _height_cells)
    if name is None:
        return np.full(len(table), np.nan)
    values, odd = _height_cells(table, name)
    _refuse_words(table, name, values, odd, "a height")
    values[values <= 0] = np.nan  # as the sources mark a height that was not measured
    stated = _stated_factors(table, name)
    bare = np.where(np.isnan(stated), values, np.nan)
    in_feet = unit == 2 if unit else _in_feet(layer, name, bare, storeys, outline_m2)
    metres = values * np.where(np.isnan(stated), M_PER_FT if in_feet else 1, stated)
    houses = sample((outline_m2 < HOUSE_M2) & (metres > 0))
    if not unit and len(houses) >= 5 and np.median(metres[houses]) > 1.5 * _TALL_HOUSE_M:
        notices.warn(
            f"'{table.name}', field '{name}': it was not used, as houses would be {np.median(metres[houses]):.0f} "
            "m high. It may be the height above the sea. Set `HEIGHT_UNIT` to use it all the same."
        )
        return np.full(len(table), np.nan)
    notices.took(table, name, f"the height in {'ft' if in_feet else 'm'} (`HEIGHT_UNIT`)")
    odd = odd | (metres > HIGHEST_M) | np.isin(values, (999, 9999))
    return _unknown_where(layer, name, metres, odd, "odd_height", "height")


def with_heights(
    layer: BuildingLayer, storeys: np.ndarray, height_m: np.ndarray, storey_m: float
) -> np.ndarray:
    """Returns the stories, with as many as fit in the height where they are unknown. The rest is the roof."""
    rows = np.isnan(storeys) & ~np.isnan(height_m)
    if rows.any():
        layer.flags.add("storeys_from_height", rows)
        layer.notices.assume(
            f"{count(rows.sum(), 'building')} of '{layer.table.name}' with no number of stories took it from "
            f"the height, at {storey_m:g} m per story (`METRES_PER_STOREY`; flag storeys_from_height)."
        )
    return np.where(rows, np.maximum(np.floor(height_m / storey_m + 0.25), 1), storeys)


def _in_feet(
    layer: BuildingLayer, name: str, heights: np.ndarray, storeys: np.ndarray, outline_m2: np.ndarray
) -> bool:
    table, plain = layer.table, plain_name(layer.label(name))
    named_feet = bool(re.search("ft$|feet", plain))
    stated = named_feet or bool(re.search("m$|met(er|re)", plain)) or layer.unit_of(name) == "m"
    both, houses = sample((heights > 0) & (storeys > 0)), sample((heights > 0) & (outline_m2 < HOUSE_M2))
    if len(both) >= 3:
        each = np.median(heights[both] / storeys[both])
        feet, evidence = each > 7, f"it comes to {each:.3g} per story"
    elif len(houses) >= 5 and not stated:
        typical = np.median(heights[houses])
        feet, evidence = typical > _TALL_HOUSE_M, f"the typical house is {typical:.3g} high"
    else:
        known = sample(heights > 0)
        if not stated and len(known) and np.median(heights[known]) > _TALL_HOUSE_M:
            layer.notices.warn(
                f"'{table.name}', field '{name}': it states no unit, and the typical building is "
                f"{np.median(heights[known]):.3g} high. That was read as m. If it is ft, set `HEIGHT_UNIT`.",
                3 * MODERATE,
                instead={"height_unit": 2},
            )
        return named_feet
    if feet != named_feet:
        layer.notices.correct(
            f"'{table.name}', field '{name}': {evidence}, so it is in {'ft' if feet else 'm'} (`HEIGHT_UNIT`)."
        )
    return bool(feet)


def _storey_cells(table: Table, name: str) -> tuple[np.ndarray, np.ndarray]:
    return _cells(table, name, storeys_in)


def _height_cells(table: Table, name: str) -> tuple[np.ndarray, np.ndarray]:
    def height_in(text: str) -> float:
        found = _HEIGHT.fullmatch(text.casefold().replace(",", ".").removeprefix("-"))
        return np.nan if found is None else 0.0 if text.startswith("-") else float(found[1])

    return _cells(table, name, height_in)


def _stated_factors(table: Table, name: str) -> np.ndarray:
    """To meters, for the cells that state their unit, as OpenStreetMap's may."""
    if table[name].dtype != object:
        return np.full(len(table), np.nan)
    labels, codes = categories(table, name)
    units = [found and found[2] for found in (_HEIGHT.fullmatch(text.casefold()) for text in labels)]
    return np.array([np.nan if not unit else 1 if unit[0] == "m" else M_PER_FT for unit in units])[codes]


def _cells(table: Table, name: str, parse: Callable[[str], float]) -> tuple[np.ndarray, np.ndarray]:
    if table[name].dtype != object:
        return readable(table, name)
    labels, codes = categories(table, name)
    values = np.array([parse(label) for label in labels], float)
    filled = np.array([not is_blank(label) for label in labels])
    return values[codes], (filled & np.isnan(values))[codes]


def _refuse_words(table: Table, name: str, values: np.ndarray, odd: np.ndarray, meaning: str) -> None:
    if not mostly_numbers(values, odd):
        value = as_text(table[name][odd][0])[:40]
        raise table.error(name, odd, f"'{value}' is not {meaning}. Correct it, or choose another field.")


def _unknown_where(
    layer: BuildingLayer, name: str, values: np.ndarray, odd: np.ndarray, flag: str, meaning: str
) -> np.ndarray:
    if odd.any():
        value = as_text(layer.table[name][odd][0])[:40]
        problem = f"with no possible {meaning} in the field '{name}', such as '{value}', taken as unknown"
        problem += ". Correct those values"
        layer.flags.warn(flag, odd, layer.notices, problem)
    return np.where(odd, np.nan, values)
