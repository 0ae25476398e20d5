"""What the user knows of each tract: its own fields, and a table joined by tract id."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.flags import Flags
from quakefire.core.base.notices import CRITICAL, SERIOUS, Notices, count
from quakefire.core.base.settings import Settings, choice, field, layer, number
from quakefire.core.base.table import Table, objects
from quakefire.core.base.units import FT2_PER_M2
from quakefire.core.inputs.buildings import sources
from quakefire.core.inputs.fields import number_field
from quakefire.core.inputs.names import COUNTS, DENSITY, LAND_AREA, POPULATION, TRACT_FLOOR_AREA, TRACT_ID
from quakefire.core.inputs.tracts import density as densities
from quakefire.core.inputs.tracts import ids as tract_ids
from quakefire.core.inputs.tracts import rows as tract_rows
from quakefire.core.inputs.tracts.amounts import TractRows
from quakefire.core.inputs.tracts.reader import Tracts
from quakefire.core.inputs.tracts.stored import is_result, stock_sources

# The label of each unit of a tract's floor area, and the thousand ft² in it.
FLOOR_UNITS = (("thousand ft²", 1.0), ("ft²", 1e-3), ("m²", FT2_PER_M2 / 1000), ("million ft²", 1e3))
# The occupancy groups of tract summaries of FEMA's USA Structures.
OCCUPANCIES = ("RESIDENTIAL_SINGLE FAMILY", "RESIDENTIAL_MULTI FAMILY", "RESIDENTIAL_OTHER", "OTHER_OTHER")
_MEANINGS = {
    "floor_kft2": "the tract's floor area",
    "n_w": "the count of wood buildings",
    "n_mh": "the count of mobile homes",
    "n_nc": "the count of noncombustible buildings",
}


@dataclass(frozen=True)
class Estimate(Settings):
    """How to estimate the building stock of a tract of which only the population is known."""

    ft2_per_resident: float = number(
        600.0, 0, np.inf, "Estimated stock: floor area per resident", unit="ft²", above=True, assumed=True
    )
    buildings_per_resident: float = number(
        0.276,
        0,
        np.inf,
        "Estimated stock: buildings per resident",
        above=True,
        assumed=True,
        help="California's 10.93 million buildings (USA Structures) over its 39.54 million people of 2020.",
    )
    # Table 6 of Khorasani et al. (2017); the rest is wood.
    mobile_percent: float = number(3.5, 0, 100, "Estimated stock: mobile homes", unit="%", assumed=True)
    noncomb_percent: float = number(
        9.9, 0, 100, "Estimated stock: noncombustible buildings", unit="%", assumed=True
    )

    def check(self) -> None:
        super().check()
        if min(self.shares()) < 0:
            raise InputError("`MOBILE_PERCENT` and `NONCOMB_PERCENT` must be 100 at most together.")

    def shares(self) -> tuple[float, float, float]:
        """Returns the shares of wood buildings, mobile homes and noncombustible buildings."""
        wood = 100 - self.mobile_percent - self.noncomb_percent
        return wood / 100, self.mobile_percent / 100, self.noncomb_percent / 100


@dataclass(frozen=True)
class TractFields(Estimate):
    """The tracts, and the fields of their population and building stock."""

    tracts: Table = layer("Census tracts", points=False)
    population: str | None = field("tracts", "Population field (detected if empty)", POPULATION, main=True)
    tract_id: str | None = field("tracts", "Tracts: id", TRACT_ID)
    density: str | None = field("tracts", "Tracts: population density", DENSITY)
    density_unit: int = choice(densities.UNITS, "Tracts: unit of density")
    land_area: str | None = field(
        "tracts", "Tracts: land area", LAND_AREA, unit="m²", help="Without it, the polygon's true area."
    )
    floor_area: str | None = field("tracts", "Tracts: total floor area", TRACT_FLOOR_AREA)
    floor_area_unit: int = choice([label for label, _ in FLOOR_UNITS], "Tracts: unit of floor area")
    n_wood: str | None = field("tracts", "Tracts: wood buildings", COUNTS["n_w"])
    n_mobile: str | None = field("tracts", "Tracts: mobile homes", COUNTS["n_mh"])
    n_noncomb: str | None = field("tracts", "Tracts: noncombustible buildings", COUNTS["n_nc"])


@dataclass(frozen=True)
class CensusFields(TractFields):
    """The tracts, and a census table to join to them."""

    tract_table: Table | None = layer(
        "Census table to join",
        optional=True,
        points=False,
        main=False,
        help="A census download or other table with population or stock, joined by tract id.",
    )
    table_id: str | None = field("tract_table", "Census table: tract id", TRACT_ID)
    table_population: str | None = field("tract_table", "Census table: population", POPULATION)
    table_buildings: Sequence[str] = field(
        "tract_table",
        "Census table: building counts",
        several=True,
        help="Added up, then split by type as in an estimated stock.",
    )


@dataclass(frozen=True)
class TractData:
    """What the user gave for each tract, with NaN where nothing is given. `density` is in people per km²."""

    population: np.ndarray
    density: np.ndarray
    floor_kft2: np.ndarray
    counts: np.ndarray  # (tracts, 3)
    bad_stock: np.ndarray  # a stock field exists, but is NULL or negative here
    km2: np.ndarray  # of land, else of the polygons
    no_land: np.ndarray  # the land area is given as 0


def read_tract_data(tracts: Tracts, settings: CensusFields, notices: Notices) -> TractData:
    """Returns each tract's people, land and given building stock, from its own fields and the joined table."""
    own, joined = TractRows.of(tracts, notices), settings.tract_table
    sheets = [own] if joined is None else [_join(tracts, joined, settings.table_id, notices), own]
    km2, no_land = _land(tracts, _find(sheets, settings.land_area, LAND_AREA))
    population, density = _people(tracts, sheets, km2, settings)
    floor, counts, bad = _stock(tracts, sheets, settings)
    return TractData(population, density, floor, counts, bad, km2, no_land)


def read_population(tracts: Tracts, chosen: str | None, notices: Notices) -> np.ndarray | None:
    """Returns each tract's population from the layer's own field, or None if it has none."""
    found = _find_population([TractRows.of(tracts, notices)], chosen)
    return found[0].amount(found[1], "the population", whole=True) if found else None


def _find(sheets: list[TractRows], chosen: str | None, usual: Sequence[str]) -> tuple[TractRows, str] | None:
    """A chosen field is the layer's before it is the table's; a detected one, the table's first."""
    for sheet in sheets[::-1] if chosen else sheets:
        table = sheet.table
        field = table.named(chosen) if chosen else number_field(table, None, usual, sheet.notices)
        if field:
            return sheet, field
    sheets[-1].table.find(chosen)  # raises for a chosen field
    return None


def _find_population(sheets: list[TractRows], chosen: str | None) -> tuple[TractRows, str] | None:
    if chosen:
        return _find(sheets, chosen, ())
    for sheet in sheets:
        usual = sources.source_of(sheet.table, sources.TRACTS).usual("population")
        found = _find([sheet], None, usual if sheet.variable() is None else [*usual, "estimate", "value"])
        if found:
            return found
    # One that holds no numbers is better refused for that than called missing.
    return next(((sheet, name) for sheet in sheets for name in sheet.table.all_named(POPULATION)), None)


def _people(
    tracts: Tracts, sheets: list[TractRows], km2: np.ndarray, settings: CensusFields
) -> tuple[np.ndarray, np.ndarray]:
    own, notices = sheets[-1], sheets[-1].notices
    if settings.table_population and len(sheets) > 1:
        people = _find_population(sheets[:1], settings.table_population)
    else:
        people = _find_population(sheets, settings.population)
    # The population wins over a density that states no unit or that an earlier run derived.
    named = settings.population or settings.table_population or is_result(own.table)
    crowding = _find(sheets, settings.density, DENSITY if not people else () if named else DENSITY[:1])
    if not people and not crowding:
        sheets[0].table.require(
            None,
            (),
            "the population",
            "Name it in `POPULATION` or `DENSITY`, or join a census table in `TRACT_TABLE`.",
        )
    population = density = np.full(len(tracts), np.nan)
    if people:
        densities.refuse_as_population(people[0].table, people[1])
        population = people[0].amount(people[1], "the population", whole=True)
    if crowding:
        sheet, field = crowding
        given = tracts.mean(sheet.read(field)) if sheet is own else sheet.amount(field, None)
        density = densities.per_km2(
            sheet.table, field, given, population / km2, settings.density_unit, notices
        )
    elif np.isnan(km2).all():
        raise InputError(
            f"'{own.table.name}' has no polygons to take areas from. Give `LAND_AREA` or `DENSITY`."
        )
    density = np.where(np.isnan(density), np.where(population == 0, 0, population / km2), density)
    return np.where(np.isnan(population), density * km2, population), density


def _land(tracts: Tracts, found: tuple[TractRows, str] | None) -> tuple[np.ndarray, np.ndarray]:
    """The area in km², and which tracts are said to have no land."""
    area, no_land = tracts.total(tracts.area_m2), np.zeros(len(tracts), bool)
    if found:
        sheet, field = found
        land = densities.land_m2(sheet.table, field, sheet.amount(field, None), area, sheet.notices)
        no_land, lacking = land == 0, np.isnan(land) & (area > 0)
        if lacking.any():
            sheet.notices.assume(f"{tracts.naming(lacking)} with no land area: the polygon's area was used.")
        area = np.where(land > 0, land, area)
    return np.where(area > 0, area / 1e6, np.nan), no_land


def _stock(
    tracts: Tracts, sheets: list[TractRows], settings: CensusFields
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    own, notices = sheets[-1], sheets[-1].notices
    floor_given, counts_given = _given_in_result(tracts)
    unknown, bad = np.full(len(tracts), np.nan), np.zeros(len(tracts), bool)

    def read(chosen: str | None, usual: Sequence[str], given: np.ndarray, whole: bool) -> np.ndarray | None:
        # Where an earlier run derived our own field, the user's other fields come first.
        found = _find(sheets, chosen, usual if given.all() else (*usual[1:], usual[0]))
        if found is None:
            return None
        ours = found[0] is own and found[1].casefold() == usual[0]
        if ours and not given.any():
            return None
        values = found[0].amount(found[1], _MEANINGS[usual[0]], whole and not ours)
        if found[1].casefold() != "floor_kft2" and usual is TRACT_FLOOR_AREA:
            label, factor = FLOOR_UNITS[settings.floor_area_unit]
            notices.info(f"The tracts' floor area was read as {label} (`FLOOR_AREA_UNIT`).")
            values = values * factor
        bad[np.isnan(values) & (given | (not ours))] = True
        return np.where(given, values, np.nan) if ours else values

    floor = read(settings.floor_area, TRACT_FLOOR_AREA, floor_given, False)
    chosen = (settings.n_wood, settings.n_mobile, settings.n_noncomb)
    by_type = [read(name, usual, counts_given, True) for name, usual in zip(chosen, COUNTS.values())]
    table = sheets[0].table
    totals = list(settings.table_buildings) or (
        list(OCCUPANCIES) if all(map(table.named, OCCUPANCIES)) else []
    )
    if any(values is not None for values in by_type) and not settings.table_buildings:
        if any(values is None for values in by_type):
            notices.assume(
                "A building type with no count field (`N_WOOD`, `N_MOBILE`, `N_NONCOMB`) has no buildings."
            )
        counts = np.column_stack([np.zeros(len(tracts)) if values is None else values for values in by_type])
    elif totals:
        total = np.sum(
            [sheets[0].amount(table.find(name) or "", "a count of buildings", True) for name in totals],
            axis=0,
        )
        notices.assume("The table's building counts were split by type as in an estimated stock.")
        bad |= np.isnan(total)
        counts = np.outer(total, settings.shares())
    else:
        counts = np.outer(unknown, np.ones(3))
    return unknown if floor is None else floor, counts, bad


def _given_in_result(tracts: Tracts) -> tuple[np.ndarray, np.ndarray]:
    """In a layer that we wrote, which tracts' floor area and counts were the user's own."""
    if not is_result(tracts.table):
        return np.ones(len(tracts), bool), np.ones(len(tracts), bool)
    floor, flags = np.isin(stock_sources(tracts.table), ["given", ""]), Flags.carried(tracts.table)
    counts = flags["counts_given"] | (floor & ~flags["counts_buildings"] & ~flags["counts_estimated"])
    return ~tracts.any(~floor), ~tracts.any(~counts)


def _join(tracts: Tracts, table: Table, chosen: str | None, notices: Notices) -> TractRows:
    sources.recognise(table, sources.TRACTS, notices)
    field = tract_ids.require_id_field(table, chosen, "Name it in `TABLE_ID`.")
    labels, codes = tract_ids.read_ids(table, field, notices)
    written = objects(tract_ids.as_known(labels, tracts.ids))[codes]
    tract = tract_ids.match(labels, tracts.ids)[codes]
    covered = tract_rows.covered(written) & (tract >= 0)
    if covered.any():
        notices.correct(
            f"'{table.name}', {table.where(covered)}: {count(covered.sum(), 'row')} are block groups or blocks "
            "of an area that has a row of its own, so were not added to it."
        )
    rows = np.flatnonzero((tract >= 0) & ~covered)
    missing = np.bincount(tract[rows], minlength=len(tracts)) == 0
    if missing.any():
        problem = (
            f"{missing.mean():.1%} of the tracts of '{tracts.table.name}', {tracts.naming(missing)}, did not "
            f"match an id in the field '{field}' of '{table.name}'. {tract_ids.OTHER_YEAR}"
        )
        if missing.all():
            raise InputError(f"{problem} The table's ids look like '{labels[0]}'.")
        severity = CRITICAL if missing.mean() > 0.02 else SERIOUS
        notices.warn(
            f"{problem} If not, even matched tracts may have other boundaries.", severity, tracts.at(missing)
        )
    tracts.flag("not_in_table", missing)
    notices.info(f"{len(rows):,} of the {len(table):,} rows of '{table.name}' were joined to the tracts.")
    unit = np.unique(written[rows], return_inverse=True)[1]
    return TractRows(table.take(rows), tract[rows], unit, unit, len(tracts), notices)
