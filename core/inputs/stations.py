"""The one reader of fire stations, and of the engines of stations and districts alike."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.libraries import spatial
from quakefire.core.base.notices import MODERATE, SERIOUS, Notices, count
from quakefire.core.base.settings import Settings, field, layer, whole
from quakefire.core.base.table import Table
from quakefire.core.base.values import amounts, decoded, listing, matching, plain_words, readable, texts
from quakefire.core.inputs import names
from quakefire.core.inputs.buildings.repeats import RowGroups
from quakefire.core.inputs.checks.areas import check_station_sizes
from quakefire.core.inputs.checks.findings import warn_of
from quakefire.core.inputs.status import in_use
from quakefire.core.spatial import geodesy
from quakefire.core.spatial.coordinates import STRAY_KM, shapes_of, stray, without_null_island
from quakefire.core.spatial.shapes import POINT, POLYGON, Shapes

MOST_ENGINES = 1000  # at one station
ONE_SITE_M = 30.0  # rows this close are one station
_USUAL_ENGINES = 4  # few stations have more

_ENGINE = re.compile(r"\b(?:engine|eng|pumper|quint|e) ?(\d*)\b")
_KIND = "(?:engine|pumper|quint)"
_ENGINE_COUNT = re.compile(rf"^(\d) (?:x )?{_KIND}\b|\b(\d) {_KIND}s\b|\b{_KIND}s ([0-4])$")
_ENGINE_LIST = re.compile(rf"\b{_KIND}s((?: (?:and )?\d+)+)")  # as in 'Engines 1 and 21'
_SPARE_ENGINE = re.compile(r"\b(?:reserve|spare|brush|wildland) (?:engine|eng|pumper|e) ?\d*\b")
_NUMBER_WORDS = {"one": "1", "two": "2", "three": "3", "four": "4"}
_OTHER_UNIT = re.compile(
    r"\b(truck|ladder|tower|medic|ambulance|rescue|battalion|chief|squad|tender|boat|"
    r"reserve|spare|brush|wildland|[tlmrb] ?\d*)\b"
)
_OTHER_SITE = re.compile(
    r"\b(training|academy|drill|admin\w*|offices?|warehouse|storage|shops?|garage|maintenance|fleet|logistics|supply|"
    r"dispatch|communications?|prevention|museum|police|library|lifeguard|74027)\b"
    r"|^(?!.*\bfire\b).*\b(ambulance|ems)\b"  # 74027 is an ambulance service in The National Map
)
_STATION = re.compile(
    r"\b(fire ?(and |ems |rescue )*(station|house|hall)|engine|station (no )?\d+)\b|^station\b"
)


@dataclass(frozen=True)
class StationFields(Settings):
    """A tool's fire stations, and how to count their engines."""

    stations: Table | None = layer(
        "Fire stations",
        optional=True,
        help="Points, outlines or a table with coordinates, with a row for each station or for each unit.",
    )
    engines: str | None = field("stations", "Stations: engines", names.ENGINES, main=True)
    default_engines: int = whole(1, 0, 100, "Stations: engines if unknown", assumed=True)


@dataclass(frozen=True, eq=False)
class Stations:
    """The fire stations in use. Arrays have one value per station."""

    table: Table  # the first row of each station
    shapes: Shapes  # valid points or outlines; none for a station with no place
    engines: (
        np.ndarray
    )  # whole numbers from `read_stations`; floats with NaN for unknown from `find_stations`
    rows: np.ndarray  # the index of that row in the input
    station_of_row: np.ndarray  # by row of the input: the index of its station, or -1 if it was left out

    def __len__(self) -> int:
        return len(self.rows)


def read_stations(table: Table, settings: StationFields, notices: Notices) -> Stations:
    """Returns the stations in use. One whose engines are unknown gets the default number, with a warning."""
    found = find_stations(table, settings.engines, notices)
    unknown = np.isnan(found.engines)
    if unknown.any():
        notices.warn(
            f"'{table.name}' has {count(unknown.sum(), 'station')} with no count of engines, so each is assumed to "
            f"have {settings.default_engines} (`DEFAULT_ENGINES`). Add a field with the counts and choose it in "
            "`ENGINES`."
        )
    engines = np.where(unknown, settings.default_engines, found.engines).astype(int)
    return Stations(found.table, found.shapes, engines, found.rows, found.station_of_row)


def find_stations(table: Table, engines_field: str | None, notices: Notices) -> Stations:
    """Returns the stations in use, each once, with NaN where their engines are unknown."""
    shapes = without_null_island(shapes_of(table, notices, POINT, POLYGON))
    warn_of(check_station_sizes(table, shapes), notices)
    by_unit = _engines_by_unit(table, engines_field, notices)
    given = _given_engines(table, engines_field, notices)
    used = in_use(table, notices, "station") & _are_stations(table, given, by_unit, notices)
    if not used.any():
        raise InputError(
            f"By its types and names, no row of '{table.name}' is a fire station. Give another layer."
        )
    lonlat = np.where(used[:, None], geodesy.centres(shapes), np.nan)
    lonlat[stray(lonlat)] = np.nan
    lost = used & np.isnan(lonlat[:, 0])
    if lost.any():
        notices.warn(
            f"'{table.name}', {table.where(lost)}: {count(lost.sum(), 'station')} with no place, or over {STRAY_KM} "
            "km from every other. Such a station serves no ground, and its neighbors take its fires. Correct its "
            "position.",
            SERIOUS,
            (table, lost),
        )
    sites = _sites(lonlat)
    engines = _engines_by_site(table, sites, given, by_unit, notices)
    rows = np.flatnonzero(used & sites.leads)
    station_of_row = np.where(used, np.searchsorted(rows, sites.first), -1)
    return Stations(table.take(rows), shapes.without(lost).take(rows), engines[rows], rows, station_of_row)


def read_engines(table: Table, chosen: str | None, notices: Notices) -> tuple[np.ndarray, str | None]:
    """Returns the engines in each row, with NaN for unknown, and the field that they come from."""
    name = table.find(chosen, names.ENGINES)
    if name is None:
        return np.full(len(table), np.nan), None
    notices.took(table, name, "the engines")
    return amounts(table, name, notices, whole=True), name


def _engines_in(label: str) -> int:
    """Counts the engines in a text such as 'E7, E8, T2', 'Engine' or '2 engines', but no reserve or brush engines."""
    counted, numbers = 0, set()
    # A comma before a bare number, as in 'Engines 1, 21', starts no new unit.
    for part in re.split(r"[,;/\n](?!\s*\d+\s*(?:[,;/&]|and|$))", label):
        words = " ".join(_NUMBER_WORDS.get(word, word) for word in plain_words(part).split())
        words = _SPARE_ENGINE.sub("", words)
        counted += sum(int("".join(groups)) for groups in _ENGINE_COUNT.findall(words))
        words = _ENGINE_COUNT.sub("", words)
        found = _ENGINE.findall(words) + re.findall(r"\d+", "".join(_ENGINE_LIST.findall(words)))
        counted += found.count("")
        numbers |= {*found} - {""}  # 'Engine 1 (E1)' is one engine
    return counted + len(numbers)


def _engines_by_unit(table: Table, chosen: str | None, notices: Notices) -> np.ndarray | None:
    """Returns the engines that each row names, if a field names units. It is NaN where a row names no known unit."""
    for name in table.all_named([*filter(None, [chosen]), *names.UNIT, *names.UNIT_LIST, "type"]):
        labels, codes = decoded(table, name)
        engines = np.array([_engines_in(label) for label in labels], float)
        if engines.any():
            engines[(engines == 0) & ~matching(labels, _OTHER_UNIT)] = np.nan
            notices.took(table, name, "the units, of which engines, pumpers and quints count")
            return engines[codes]
    return None


def _given_engines(table: Table, chosen: str | None, notices: Notices) -> np.ndarray:
    """Returns the counts in the field of engines. A field of company numbers gives one engine for each."""
    name = table.find(chosen, names.ENGINES)
    if name and np.isnan(readable(table, name, True)[0]).all() and any(map(_engines_in, texts(table, name))):
        return np.full(len(table), np.nan)  # it names the units
    engines, name = read_engines(table, chosen, notices)
    if name is None:
        return engines
    some = engines[engines > 0]
    distinct = len(some) > 2 and len(np.unique(some)) == len(some)
    named_as_count = name in table.all_named(names.ENGINES) or re.search(
        "count|total|engines", name.casefold()
    )
    if distinct and not named_as_count and (some.max() > _USUAL_ENGINES or _are_in_names(table, engines)):
        notices.warn(
            f"'{table.name}', field '{name}': every station has another number, up to {some.max():g}, so these "
            "were read as company numbers, with one engine for each. If they are counts, rename the field to "
            "'engines' and choose it in `ENGINES`.",
            MODERATE,
        )
        return np.sign(engines)
    wrong = (engines % 1 > 0) | (engines > MOST_ENGINES)
    if wrong.any():
        problem = f"{engines[wrong][0]:g} is no count of engines. Give whole numbers up to {MOST_ENGINES:,}."
        raise table.error(name, wrong, problem)
    if (
        distinct
        and some.max() > _USUAL_ENGINES
        and (np.median(some) > 2 * _USUAL_ENGINES or _are_in_names(table, engines))
    ):
        notices.warn(
            f"'{table.name}', field '{name}': a station has up to {some.max():g} engines. If these are "
            "company numbers, choose a field of counts in `ENGINES`.",
            SERIOUS,
        )
    return engines


def _are_in_names(table: Table, numbers: np.ndarray) -> bool:
    """Returns whether each positive number also stands in its station's name."""
    name = table.find(None, names.ZONE_NAME)
    pairs = zip(numbers, texts(table, name)) if name else ()
    return bool(name) and all(
        f"{number:g}" in re.findall(r"\d+", text) for number, text in pairs if number > 0
    )


def _are_stations(
    table: Table, given: np.ndarray, by_unit: np.ndarray | None, notices: Notices
) -> np.ndarray:
    """Returns a mask that is False for training sites, offices and the like, unless they have engines."""
    stations = np.ones(len(table), bool)
    equipped = (given > 0) if by_unit is None else (given > 0) | (by_unit > 0)
    for name in table.all_named([*names.SITE_TYPE, *names.SITE_NAME]):
        labels, codes = decoded(table, name)
        other = matching(labels, _OTHER_SITE) & ~matching(labels, _STATION)
        rows = other[codes] & ~equipped & stations
        if rows.any():
            found = listing(labels, np.bincount(codes[rows], minlength=len(labels)), 5)
            notices.took(table, name, "what each site is")
            notices.warn(
                f"'{table.name}', {table.where(rows)}: {count(rows.sum(), 'site')} left out as no fire station, "
                f"because the field '{name}' reads {found}. To count one, give it a number of engines (`ENGINES`).",
                MODERATE * rows.mean(),
                (table, rows),
            )
            stations &= ~rows
    return stations


def _sites(lonlat: np.ndarray) -> RowGroups:
    placed = np.flatnonzero(~np.isnan(lonlat[:, 0]))
    tree = spatial.cKDTree(geodesy.earth_centred(lonlat[placed]))
    one, other = tree.query_pairs(ONE_SITE_M, output_type="ndarray").T
    return RowGroups(np.arange(len(lonlat))).linked(placed[one], placed[other])


def _engines_by_site(
    table: Table, sites: RowGroups, given: np.ndarray, by_unit: np.ndarray | None, notices: Notices
) -> np.ndarray:
    """Returns, in every row, the engines of the row's whole station."""
    total, later = sites.total(given), ~sites.leads
    per_unit = by_unit is not None or table.find(None, names.UNIT)
    if per_unit:
        named = np.full(len(table), np.nan) if by_unit is None else sites.total(by_unit)
        # A count that every row of a station repeats is the station's, unless each row is one engine.
        repeated = (sites.span(given) == 0) & (total != named)
        holders = sites.total(np.where(np.isnan(given), np.nan, 1.0))
        total = np.where(np.isnan(total), named, np.where(repeated, total / holders, total))
    if later.any() and per_unit:
        notices.correct(
            f"'{table.name}' has a row for each unit, so the rows at one place were counted as one station. If two "
            f"stations are within {ONE_SITE_M:g} m, move one of them.",
            (table, later),
        )
    elif later.any():
        notices.warn(
            f"'{table.name}', {table.where(later)}: {count(later.sum(), 'station')} at the place of an earlier one, "
            "which takes the district and the engines of both. Remove a row if it is a copy.",
            at=(table, later),
        )
    return total
