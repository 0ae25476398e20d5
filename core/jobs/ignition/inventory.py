"""Each tract's density and building stock: as given, else from its buildings, else estimated."""

from __future__ import annotations

import numpy as np

from quakefire.core.inputs.buildings import Stock
from quakefire.core.inputs.names import COUNTS
from quakefire.core.inputs.tract_data import read_tract_data
from quakefire.core.inputs.tracts import Tracts
from quakefire.core.jobs.ignition.settings import InventorySettings
from quakefire.core.notices import Notices
from quakefire.core.table import objects

SOURCES = ("given", "buildings", "estimated")
GIVEN, FROM_BUILDINGS, ESTIMATED = range(3)
FLAGS = (
    *("no_population", "not_in_table", "bad_stock", "partly_covered", "no_buildings", "floor_imputed"),
    *(f"counts_{source}" for source in SOURCES),
)
# Census tracts hold 1,200 to 8,000 people. A median this far outside that is another kind of area.
TRACT_POPULATION = (500, 16_000)
IMPLAUSIBLE = 5  # times more, or less, floor area a resident than the estimate


def add_inventory(
    tracts: Tracts,
    buildings: Stock | None,
    settings: InventorySettings,
    notices: Notices,
) -> None:
    """Adds `pop_km2`, `floor_kft2`, the counts and `stock_src`, which is the source of the floor area."""
    tracts.flags.drop(*FLAGS)
    data = read_tract_data(tracts, settings, notices)
    people, n = data.population, len(tracts)
    floors = np.stack([data.floor_kft2, np.full(n, np.nan), people * settings.ft2_per_resident / 1000])
    estimate = np.outer(people * settings.buildings_per_resident, settings.shares())
    counts = np.stack([data.counts, np.full((n, 3), np.nan), estimate])
    if buildings is not None:
        needed = np.isnan(data.floor_kft2) | np.isnan(data.counts).any(axis=1)
        floors[FROM_BUILDINGS], counts[FROM_BUILDINGS] = _sum(
            tracts, buildings, people, needed, settings, notices
        )
    floor_source, count_source = _first_known(floors), _first_known(counts.sum(axis=2))
    floor, count = floors[floor_source, np.arange(n)], counts[count_source, np.arange(n)]

    tracts.added["pop_km2"] = data.density[tracts.tract]
    tracts.added["floor_kft2"] = tracts.divide(floor)
    tracts.added.update({name: tracts.divide(column) for name, column in zip(COUNTS, count.T)})
    tracts.added["stock_src"] = objects(SOURCES)[floor_source][tracts.tract]
    for source, name in enumerate(SOURCES):
        tracts.flag(f"counts_{name}", (count_source == source) & (floor_source != source))
    unknown = np.isnan(data.density + floor + count.sum(axis=1))
    for flag, rows, text in (
        ("no_population", unknown, "with unknown population or area, so unknown and in no total"),
        ("bad_stock", data.bad_stock, "with a missing stock value, which came from buildings or population"),
    ):
        tracts.warn(flag, rows, notices, text)
    _state_estimate(
        tracts, ((floor_source == ESTIMATED) | (count_source == ESTIMATED)) & ~unknown, settings, notices
    )
    _check_scale(tracts, people, notices)
    _check_floor(
        np.where(floor_source == GIVEN, floor, np.nan),
        people,
        "tracts'",
        "`FLOOR_AREA_UNIT`",
        settings,
        notices,
    )


def _first_known(candidates: np.ndarray) -> np.ndarray:
    known = ~np.isnan(candidates)
    return np.where(known.any(axis=0), known.argmax(axis=0), ESTIMATED)


def _sum(
    tracts: Tracts,
    buildings: Stock,
    people: np.ndarray,
    needed: np.ndarray,
    settings: InventorySettings,
    notices: Notices,
) -> tuple[np.ndarray, np.ndarray]:
    """Floor area and counts by tract; NaN where the buildings are not the whole tract's."""
    inside, n = (buildings.tract >= 0) & (buildings.weight > 0), len(tracts)
    tract, ft2, weight = buildings.tract[inside], buildings.floor_ft2[inside], buildings.weight[inside]
    counts = np.bincount(tract * 3 + buildings.kind[inside], weight, 3 * n).reshape(n, 3).round(9)
    total, known = counts.sum(axis=1), ~np.isnan(ft2)
    if known.any():
        measured, floor = (
            np.bincount(tract[known], weight[known], n).round(9),
            np.bincount(tract[known], ft2[known], n),
        )
        typical = np.where(measured > 0, floor / np.maximum(measured, 1), np.median(ft2[known]))
        seen = floor = floor + (total - measured) * typical
        imputed = (total > measured) & needed
        tracts.flag("floor_imputed", imputed)
        if imputed.any():
            notices.assume(
                f"In {tracts.naming(imputed)}, buildings of unknown floor area took the mean of the tract's "
                "others, or failing that the layer's median (flag floor_imputed)."
            )
        counted = np.where((total > 0) & needed, floor / 1000, np.nan)
        _check_floor(counted, people, "buildings'", "`BUILDING_AREA_UNIT` and `STOREYS`", settings, notices)
    else:
        floor = np.full(n, np.nan)
        seen = total * settings.ft2_per_resident / settings.buildings_per_resident
        notices.warn(
            f"'{buildings.table.name}' gives no floor area (`BUILDING_AREA`), so it only gives the counts."
        )
    empty = (total == 0) & (people != 0)
    partial = (total > 0) & (seen < settings.min_ft2_per_resident * people)
    tracts.flag("no_buildings", empty & needed)
    tracts.flag("partly_covered", partial & needed)
    if (partial & needed).any():
        notices.warn(
            f"'{buildings.table.name}' seems to cover only part of {tracts.naming(partial & needed)}: under "
            f"{settings.min_ft2_per_resident:g} ft² a resident (`MIN_FT2_PER_RESIDENT`, an assumption). Their stock "
            "was estimated, so that a few buildings do not carry a whole tract's risk (flag partly_covered)."
        )
    counts[empty | partial] = np.nan
    return np.where(empty | partial, np.nan, floor / 1000), counts


def _state_estimate(
    tracts: Tracts, estimated: np.ndarray, settings: InventorySettings, notices: Notices
) -> None:
    if estimated.any():
        wood, mobile, other = settings.shares()
        notices.assume(
            f"The stock of {estimated.sum():,} of the {len(tracts):,} tracts was estimated from population: "
            f"{settings.ft2_per_resident:g} ft² (`FT2_PER_RESIDENT`) and {settings.buildings_per_resident:g} "
            f"buildings (`BUILDINGS_PER_RESIDENT`) a resident, {wood:.1%} wood, {mobile:.1%} mobile homes and "
            f"{other:.1%} noncombustible."
        )


def _check_scale(tracts: Tracts, people: np.ndarray, notices: Notices) -> None:
    if not (people > 0).any():
        return
    median, (low, high) = np.median(people[people > 0]), TRACT_POPULATION
    if not low <= median <= high:
        notices.warn(
            f"The areas of '{tracts.table.name}' hold a median of {median:,.0f} people, like "
            f"{'blocks' if median < low else 'cities or counties'}. The model was fitted on census tracts of "
            "about 4,000 people and does not add up across scales: use tracts."
        )


def _check_floor(
    floor_kft2: np.ndarray,
    people: np.ndarray,
    whose: str,
    parameters: str,
    settings: InventorySettings,
    notices: Notices,
) -> None:
    both = (floor_kft2 > 0) & (people > 0)
    if not both.any():
        return
    # Weighted by floor area, so that the few buildings that spill into a tract hardly count.
    ratio = 1000 * floor_kft2[both] / people[both]
    order = np.argsort(ratio)
    weight = np.cumsum(floor_kft2[both][order])
    typical = ratio[order][np.searchsorted(weight, weight[-1] / 2)]
    if not 1 / IMPLAUSIBLE <= typical / settings.ft2_per_resident <= IMPLAUSIBLE:
        notices.warn(
            f"The {whose} floor area comes to {typical:,.0f} ft² a resident, which is implausible beside the "
            f"usual {settings.ft2_per_resident:g}. Check {parameters}."
        )
