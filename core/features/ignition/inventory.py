"""Each tract's density and building stock: as given, else from its buildings, else estimated."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from quakefire.core.base.notices import CRITICAL, ROUTINE, Notices
from quakefire.core.base.table import Columns, objects
from quakefire.core.features.ignition import coverage
from quakefire.core.features.ignition.exposure import Exposure
from quakefire.core.features.ignition.settings import InventorySettings
from quakefire.core.inputs.buildings.record import BuildingStock
from quakefire.core.inputs.checks.area_unit import check_floor_per_resident
from quakefire.core.inputs.checks.findings import warn_of
from quakefire.core.inputs.names import COUNTS
from quakefire.core.inputs.tracts.data import TractData, read_tract_data
from quakefire.core.inputs.tracts.reader import Tracts

SOURCES = ("given", "buildings", "estimated")
GIVEN, FROM_BUILDINGS, ESTIMATED = range(3)
FLAGS = (
    "no_population",
    "no_residents",
    "not_in_table",
    "bad_stock",
    "partly_covered",
    "no_buildings",
    "floor_imputed",
    *(f"counts_{source}" for source in SOURCES),
)
# Census tracts hold 1,200 to 8,000 people. A median this far outside that is another kind of area.
TRACT_POPULATION = (500, 16_000)
IMPLAUSIBLE = 5  # times more, or less, floor area per resident than the estimate


@dataclass(frozen=True)
class Inventory:
    """The people and building stock of each tract. NaN is unknown."""

    tracts: Tracts
    people_per_km2: np.ndarray
    floor_kft2: np.ndarray
    counts: np.ndarray  # (tracts, 3): wood, mobile homes and noncombustible buildings
    source: np.ndarray  # of the floor area, as one of SOURCES

    def under(self, pga_g: np.ndarray) -> Exposure:
        """Returns the inputs of the ignition model, for this shaking by tract."""
        return Exposure(pga_g, self.people_per_km2, self.floor_kft2, self.counts)

    def fields(self) -> Columns:
        """Returns the inventory by feature. The features of one tract share its stock by area."""
        tracts = self.tracts
        return {
            "pop_km2": self.people_per_km2[tracts.tract],
            "floor_kft2": tracts.divide(self.floor_kft2),
            **{name: tracts.divide(column) for name, column in zip(COUNTS, self.counts.T)},
            "stock_src": self.source[tracts.tract],
        }


def take_inventory(
    tracts: Tracts, buildings: BuildingStock | None, settings: InventorySettings, notices: Notices
) -> Inventory:
    """Returns each tract's stock from the best source that it has, and flags the tracts accordingly."""
    tracts.flags.drop(*FLAGS)
    data = read_tract_data(tracts, settings, notices)
    people, n = data.population, len(tracts)
    floors, counts = np.full((3, n), np.nan), np.full((3, n, 3), np.nan)  # by source
    floors[GIVEN], counts[GIVEN] = data.floor_kft2, data.counts
    if buildings is not None:
        _add_buildings(floors, counts, tracts, buildings, data, settings, notices)
    water, vacant = _add_estimate(floors, counts, tracts, data, settings, notices)
    floor_source, count_source = _first_known(floors), _first_known(counts.sum(axis=2))
    floor, count = floors[floor_source, np.arange(n)], counts[count_source, np.arange(n)]

    density = np.where(water, 0.0, data.density)
    for source, name in enumerate(SOURCES):
        tracts.flag(f"counts_{name}", (count_source == source) & (floor_source != source))
    unknown = np.isnan(density + floor + count.sum(axis=1))
    for flag, rows, text in (
        (
            "no_population",
            unknown & ~vacant,
            "with unknown population or area, so unknown and in no total. Fill those values in",
        ),
        (
            "no_residents",
            vacant,
            "with no residents and no known buildings, so unknown and in no total. If they are built up, give their "
            "buildings in `BUILDINGS`; parks and open water need nothing",
        ),
        (
            "bad_stock",
            data.bad_stock,
            "with a missing stock value, which came from buildings or population. Fill it in if you can",
        ),
    ):
        tracts.warn(flag, rows, notices, text)
    estimated = (floor_source == ESTIMATED) | (count_source == ESTIMATED)
    _state_estimate(tracts, estimated & ~unknown & (count.sum(axis=1) > 0), settings, notices)
    _check_scale(tracts, people, notices)
    _check_floor(
        np.where(floor_source == GIVEN, floor, np.nan),
        people,
        "tracts'",
        "`FLOOR_AREA_UNIT`",
        settings,
        notices,
    )
    return Inventory(tracts, density, floor, count, objects(SOURCES)[floor_source])


def _first_known(candidates: np.ndarray) -> np.ndarray:
    known = ~np.isnan(candidates)
    return np.where(known.any(axis=0), known.argmax(axis=0), ESTIMATED)


def _add_estimate(
    floors: np.ndarray,
    counts: np.ndarray,
    tracts: Tracts,
    data: TractData,
    settings: InventorySettings,
    notices: Notices,
) -> tuple[np.ndarray, np.ndarray]:
    """Fills in the rest of the estimates. Returns the tracts of open water, and those of which nothing is known."""
    people = data.population
    floor = np.where(np.isnan(floors[GIVEN]), floors[FROM_BUILDINGS], floors[GIVEN])
    count = np.where(np.isnan(counts[GIVEN]), counts[FROM_BUILDINGS], counts[GIVEN]).sum(axis=1)
    # Where nobody lives, the known half of the stock gives the other, as the residents that it would house.
    housed = np.fmax(1000 * floor / settings.ft2_per_resident, count / settings.buildings_per_resident)
    contradicted = data.no_land & (people >= TRACT_POPULATION[0])
    if contradicted.any():
        notices.warn(
            f"The layer has {tracts.naming(contradicted)} with a land area of 0 but many residents. The 0 was taken "
            "as missing, and the polygon's area was used. Correct the land area.",
            at=tracts.at(contradicted),
        )
    water = data.no_land & ~contradicted & ~(housed > 0)
    vacant = (people == 0) & np.isnan(housed) & ~water
    residents = np.where(water | (housed == 0), 0, np.where(people == 0, housed, people))
    # Whoever lives in a tract has at least one building.
    number = np.maximum(residents * settings.buildings_per_resident, residents > 0)
    open_floor, open_count = np.isnan(floors[ESTIMATED]), np.isnan(counts[ESTIMATED, :, 0])
    floors[ESTIMATED, open_floor] = residents[open_floor] * settings.ft2_per_resident / 1000
    counts[ESTIMATED, open_count] = np.outer(number[open_count], settings.shares())
    return water, vacant


def _add_buildings(
    floors: np.ndarray,
    counts: np.ndarray,
    tracts: Tracts,
    buildings: BuildingStock,
    data: TractData,
    settings: InventorySettings,
    notices: Notices,
) -> None:
    """A complete tract's stock goes under FROM_BUILDINGS, and one that was made up under ESTIMATED."""
    rows = np.flatnonzero((buildings.tract >= 0) & (buildings.weight > 0))
    n, people = len(tracts), data.population
    tract, weight, shapes = buildings.tract[rows], buildings.weight[rows], buildings.table.shapes
    by_type = np.bincount(tract * 3 + buildings.kind[rows], weight, 3 * n).reshape(n, 3).round(9)
    total = by_type.sum(axis=1)
    needs_floor, needs_counts = np.isnan(data.floor_kft2), np.isnan(data.counts).any(axis=1)
    floor = _floor_ft2(tracts, buildings, rows, needs_floor | needs_counts, notices)
    # Little floor area in few buildings is a partly covered tract. In many buildings it is a wrong unit.
    few_and_small = (floor < settings.min_ft2_per_resident * people) & (
        IMPLAUSIBLE * total < settings.buildings_per_resident * people
    )
    counted = np.where((total > 0) & (needs_floor | needs_counts) & ~few_and_small, floor / 1000, np.nan)
    _check_floor(counted, people, "buildings'", "`BUILDING_AREA_UNIT` and `STOREYS`", settings, notices)

    measured = ~np.isnan(floor)
    seen = np.where(measured, floor, total * settings.ft2_per_resident / settings.buildings_per_resident)
    spanned = np.full(n, np.nan)
    if shapes is not None and tracts.shapes is not None:
        spanned = coverage.extent(shapes.first_vertices()[rows], tract, data.km2)
    whole_floor, whole_count = coverage.whole_stock(coverage.Supplied(seen, total, spanned), people, settings)
    some = total > 0
    small, few = some & measured & (whole_floor != seen), some & (whole_count > total)
    housing = some & measured & ~small & needs_floor & (people > 0)
    if housing.any():
        ft2_each = floor[housing].sum() / people[housing].sum()
        warn_of(
            check_floor_per_resident(buildings.record.floor, ft2_each, settings.ft2_per_resident), notices
        )
    floors[FROM_BUILDINGS, some & ~small] = floor[some & ~small] / 1000
    floors[ESTIMATED, small] = whole_floor[small] / 1000
    counts[FROM_BUILDINGS, some & ~few] = by_type[some & ~few]
    counts[ESTIMATED, few] = by_type[few] + np.outer((whole_count - total)[few], settings.shares())

    tracts.flag("no_buildings", ~some & (people != 0) & (needs_floor | needs_counts))
    partial = (small & needs_floor) | (few & needs_counts)
    tracts.flag("partly_covered", partial)
    if partial.any():
        notices.warn(
            f"'{buildings.table.name}' seems to cover only part of {tracts.naming(partial)}. It gives under "
            f"{settings.min_ft2_per_resident:g} ft² (`MIN_FT2_PER_RESIDENT`) or "
            f"{settings.min_buildings_per_resident:g} buildings (`MIN_BUILDINGS_PER_RESIDENT`) per resident there, or "
            f"spans under {settings.min_extent:.0%} of the land (`MIN_EXTENT`); these are assumptions. The missing "
            "stock was estimated, so that a few buildings do not carry a whole tract's risk (flag partly_covered). "
            "Add the missing buildings if you have them. At the edge of the city, nothing needs to be done.",
            max(ROUTINE, total[partial].sum() / total.sum()),
            tracts.at(partial),
        )


def _floor_ft2(
    tracts: Tracts, buildings: BuildingStock, rows: np.ndarray, needed: np.ndarray, notices: Notices
) -> np.ndarray:
    """By tract, of the buildings at `rows`. NaN if the layer gives no floor area at all."""
    tract, weight, ft2 = buildings.tract[rows], buildings.weight[rows], buildings.floor_ft2[rows]
    n = len(tracts)
    known = ~np.isnan(ft2)
    if not known.any():
        notices.warn(
            f"'{buildings.table.name}' gives no floor area, so it only gives the counts. Name the field of floor "
            "area in `BUILDING_AREA`, or give footprints."
        )
        return np.full(n, np.nan)
    measured, lacking = np.bincount(tract, weight * known, n), np.bincount(tract, weight * ~known, n)
    floor = np.bincount(tract[known], ft2[known], n)
    typical = np.divide(floor, measured, out=np.full(n, np.median((ft2 / weight)[known])), where=measured > 0)
    imputed = (lacking > 0) & needed
    tracts.flag("floor_imputed", imputed)
    if imputed.any():
        notices.assume(
            f"In {tracts.naming(imputed)}, buildings of unknown floor area took the mean of the tract's "
            "others, or failing that the layer's median (flag floor_imputed)."
        )
    return floor + lacking * typical


def _state_estimate(
    tracts: Tracts, estimated: np.ndarray, settings: InventorySettings, notices: Notices
) -> None:
    if estimated.any():
        wood, mobile, other = settings.shares()
        notices.assume(
            f"The stock of {estimated.sum():,} of the {len(tracts):,} tracts was estimated from population: "
            f"{settings.ft2_per_resident:g} ft² (`FT2_PER_RESIDENT`) and {settings.buildings_per_resident:g} "
            f"buildings (`BUILDINGS_PER_RESIDENT`) per resident, {wood:.1%} wood, {mobile:.1%} mobile homes and "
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
            "about 4,000 people and does not add up across scales: use tracts.",
            CRITICAL,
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
            f"The {whose} floor area comes to {typical:,.0f} ft² per resident, which is implausible beside the "
            f"usual {settings.ft2_per_resident:g}. Check {parameters}.",
            CRITICAL,
        )
