"""Where a result's tracts are: each in words, and their fires by city or neighborhood."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from quakefire.core.base import ranks
from quakefire.core.base.notices import Notices
from quakefire.core.base.table import Columns, objects
from quakefire.core.features.ignition.forecast import mean_by_tract
from quakefire.core.inputs.places import (
    Areas,
    Gazetteer,
    Located,
    PlaceFields,
    place_column,
    read_places,
    stored_places,
    tell_unplaced,
    words_in,
)
from quakefire.core.inputs.tracts.reader import Tracts

ELSEWHERE = "Outside the named places"


@dataclass(frozen=True)
class TractPlaces:
    """The named places and streets around the tracts, and where each tract lies among them."""

    around: Gazetteer
    located: Located  # by tract


@dataclass(frozen=True)
class PlaceTotal:
    """The expected fires of one city or neighborhood."""

    name: str
    fires: float  # NaN if none of its tracts has a result
    tracts: int
    unknown: int  # of its tracts


def locate_tracts(settings: PlaceFields, tracts: Tracts, notices: Notices) -> tuple[TractPlaces, Columns]:
    """Returns where the tracts lie, and their field `place` if any layer or field tells."""
    around = read_places(settings, notices)
    located = around.locate_tracts(tracts)
    if around:
        tell_unplaced(around, located.words, tracts, notices)
    if around or located.words.any():
        return TractPlaces(around, located), place_column(located.words[tracts.tract])
    return result_places(tracts, around), {}


def result_places(tracts: Tracts, around: Gazetteer) -> TractPlaces:
    """Returns where a stored result's tracts lie. Its own words stand in for a layer that is not given again."""
    return TractPlaces(around, around.locate_tracts(tracts, stored_places(tracts.table)[tracts.largest()]))


def place_totals(tracts: Tracts, places: TractPlaces) -> list[PlaceTotal]:
    """The highest first, and `ELSEWHERE` last. Each tract counts whole, in one place.

    The places are the cities in the tracts' own field `city` if there are several, and else the named places.
    """
    names = words_in(tracts.table, "city")[tracts.largest()]
    if len(set(names) - {""}) < 2 and places.around.areas is not None:
        names = _distinct_names(places.around.areas, places.located.within)
    distinct, group = np.unique(names, return_inverse=True)
    fires = mean_by_tract(tracts)
    total, size = np.bincount(group, np.nan_to_num(fires)), np.bincount(group)
    unknown = np.bincount(group, np.isnan(fires)).astype(int)
    total[unknown == size] = np.nan
    return [
        PlaceTotal(distinct[at] or ELSEWHERE, float(total[at]), int(size[at]), int(unknown[at]))
        for at in ranks.order(distinct != "", total)
    ]


def _distinct_names(areas: Areas, within: np.ndarray) -> np.ndarray:
    """By tract. Two places of one name are told apart by their codes."""
    codes: dict[str, set[str]] = {}
    for row in np.unique(within[within >= 0]):
        codes.setdefault(areas.names[row], set()).add(areas.codes[row])
    named = zip(areas.names, areas.codes)
    names = [f"{name} ({code})" if len(codes.get(name, ())) > 1 else name for name, code in named]
    return objects([*names, ""])[within]
