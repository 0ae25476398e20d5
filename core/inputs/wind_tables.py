"""Reads the speeds, directions and weights in a table of winds, a weather station's records or a wind rose."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import SERIOUS, Notices, count
from quakefire.core.base.table import Table, name_words, objects, plain_name
from quakefire.core.base.units import M_PER_FT, WIND_MS
from quakefire.core.base.values import as_text, complete, is_blank, readable, texts

COMPASS = ("N", "NNE", "NE", "ENE", "E", "ESE", "SE", "SSE", "S", "SSW", "SW", "WSW", "W", "WNW", "NW", "NNW")
FASTEST_MS = 60.0
FEWEST_RECORDS = 24  # a shorter table without dates or chances is more likely a list that lacks its chances
MOST_WINDS = 64  # records with more distinct winds are grouped, since each wind costs a search of the city
BAND_MS = 2.0  # the width of those groups

# Each unit, its spellings, and the m/s in it. sknt and sped are the columns of the Iowa Environmental Mesonet.
_UNITS = {
    "mph": (r"mph|mi/hr?|miles? ?(/|per) ?h(ou)?r|sped", WIND_MS["mph"]),
    "km/h": (r"km ?/? ?hr?|km?ph|kilomet\w+ ?(/|per) ?h(ou)?r", WIND_MS["km/h"]),
    "knots": (r"kn|kts?|knots?|sknt", 1852 / 3600),
    "ft/s": (r"ft ?/ ?s|fps", M_PER_FT),
    "m/s": (r"m ?/? ?s(ec)?|mps|met(er|re)s? ?(/|per) ?sec(ond)?", 1.0),
}
_SPEED_NAME = re.compile(r"speed|spd|velocity|^(wind|ws|ff|awnd|sknt|sped)$")
_FROM_NAME = re.compile(r"direction|^(wind)?(from|dir|deg|bearing|sector)|^(wd|wdir|dd|drct)$")
_OTHER_COLUMN = re.compile(r"gust|peak|fastest|flag|quality|qc|unit|attribut|cardinal|std")
_LOW_END, _HIGH_END = {"min", "low", "lower", "from"}, {"max", "high", "upper", "to"}
_TIME_NAME = re.compile(r"date|time|valid|^(year|yy|yyyy|hour|dt)$")
_SHARES = (
    "probability",
    "prob",
    "p",
    "p_wind",
    "chance",
    "share",
    "percent",
    "pct",
    "percentage",
    "fraction",
)
_WEIGHTS = ("weight", "frequency", "freq", "hours", "days", "count")
_TOTALS = ("total", "totals", "sum", "all")
_ROUNDING = 0.02  # the rounded shares of a wind rose miss their total by about this
_NUMBER = r"(\d+(?:[.,]\d+)?)"
_BAND = re.compile(rf"{_NUMBER}\s*(?:-|–|to|\s)\s*<?{_NUMBER}")
_BELOW = re.compile(rf"(?:<=?|≤|under|below)\s*{_NUMBER}")
_ABOVE = re.compile(rf"(?:>=?|≥|over|above)\s*{_NUMBER}|{_NUMBER}\s*(?:\+|or more|and over)")
_NOT_MEASURED = (99, 99.9, 99.99)  # in knots or mph, these codes would pass for speeds
_VARIABLE = ("vrb", "var", "variable")


@dataclass(frozen=True)
class WindRows:
    """The winds of a table, whatever its form."""

    speed_ms: np.ndarray
    from_deg: np.ndarray
    chance: np.ndarray  # adds up to 1
    listed: bool  # whether they are the table's own rows, in their order


def read_wind_rows(table: Table, notices: Notices) -> WindRows:
    """Returns the winds of a list with chances, of a wind rose, or of records that each count once."""
    if not len(table):
        raise InputError(f"'{table.name}' has no rows. Give at least one wind.")
    table = _unpacked_isd(table)
    rose = _from_rose(table, notices)
    if rose is not None:
        table = rose
    for field in table.fields:
        sums = np.array([plain_name(text) in ("total", "sum") for text in texts(table, field)], bool)
        if sums.any():
            raise table.error(field, sums, "a row of totals is no wind. Remove it.")
    weights = table.find(None, (*_SHARES, *_WEIGHTS)) or next(
        (field for field in table.fields if {*name_words(field)} & {"probability", "frequency", "percent"}),
        None,
    )
    dated = any(_TIME_NAME.search(plain_name(field)) for field in table.fields)
    recorded = weights is None and (dated or len(table) >= FEWEST_RECORDS)
    speed_ms = _speeds(table, recorded, notices)
    if recorded:
        return _from_records(table, speed_ms, notices)
    weights = table.require(weights, (), "each wind's chance", "Name the column probability.")
    field, cells = _directions(table, speed_ms)
    directions = table.with_columns({field: cells})
    if (odd := readable(directions, field)[1]).any():
        raise table.error(
            field, odd, f"'{cells[odd][0]}' is no direction. Give degrees, or a compass point such as NNE."
        )
    from_deg = complete(directions, field, 0, 360)
    return WindRows(speed_ms, from_deg, _chances(table, weights, notices), rose is None)


def _unpacked_isd(table: Table) -> Table:
    """NOAA's Integrated Surface Database packs direction, quality, type and tenths of m/s into one field."""
    field = table.named("WND")
    parts = [text.split(",") for text in texts(table, field)] if field else []
    if not parts or any(len(part) != 5 or not part[3].isdigit() for part in parts):
        return table
    directions = objects("VRB" if part[2] == "V" and part[0] == "999" else part[0] for part in parts)
    speeds = np.array([int(part[3]) / 10 for part in parts])
    return Table.of(table.name, {"time": np.arange(len(parts)), "speed_ms": speeds, "wind_from": directions})


def _unit_in(text: str) -> str | None:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-zA-Z])|_", " ", text).casefold()
    for unit, (spellings, _) in _UNITS.items():
        if re.search(rf"(?:(?<![a-z])|(?<=speed)|(?<=wind))({spellings})(?![a-z])", spaced):
            return unit
    return None


def _without_unit(text: str) -> str:
    spellings = "|".join(spelling for spelling, _ in _UNITS.values())
    return re.sub(
        rf"[(\[]?(?<![a-z])({spellings})(?![a-z])[)\]]?", "", text.casefold().replace("_", " ")
    ).strip()


def _band(text: str) -> tuple[float, float] | None:
    """Returns the ends of a band of speeds such as '5-11 mph', '<5' or '25+'. The top end may be infinite."""
    text = _without_unit(text)
    if text.startswith("calm"):
        return 0.0, 0.0
    found = _BAND.fullmatch(text) or _BELOW.fullmatch(text) or _ABOVE.fullmatch(text)
    if not found:
        return None
    ends = [float(end.replace(",", ".")) for end in found.groups() if end]
    return (0.0, ends[0]) if found.re is _BELOW else (ends[0], ends[1] if found.re is _BAND else np.inf)


def _from_rose(table: Table, notices: Notices) -> Table | None:
    """Returns a wind rose as a list of winds, or None for another kind of table. It may lie either way."""
    bands = [field for field in table.fields if _band(field)]
    points = [field for field in table.fields if _compass(field) is not None]
    columns = bands if len(bands) > 1 else points if len(points) > 2 else []
    heading = next((field for field in table.fields if field not in columns), None)
    if not columns or heading is None:
        return None
    if columns is points:
        columns = [*points, *bands]  # a column for calm
    cells = []
    for column in columns:
        shares = objects(as_text(cell).removesuffix("%").strip("-") or "0" for cell in table[column].tolist())
        shares = complete(table.with_columns({column: shares}), column, 0)
        for row, label, share in zip(table.ids, texts(table, heading), shares):
            band, direction = (column, label) if len(bands) > 1 else (label, column)
            if share and plain_name(label) not in _TOTALS:
                cells.append(
                    ("calm" if plain_name(direction).startswith("calm") else band, direction, row, share)
                )
    if not cells:
        raise InputError(f"'{table.name}' is a wind rose with no share above 0. Fill it in.")
    speeds, directions, rows, weights = zip(*cells)
    winds = Table.of(table.name, {"speed": speeds, "direction": directions, "weight": weights})
    winds.ids, winds.row_word = np.array(rows), table.row_word
    winds.title = " ".join([*table.fields, *table.units.values(), table.title])
    total = sum(weights)
    notices.info(f"'{table.name}' was read as a wind rose, whose cells add up to {total:g}.")
    percent = 100 * total if total < 1 else total
    if 50 < percent < 100 * (1 - _ROUNDING) and not any(_band(speed) == (0, 0) for speed in speeds):
        notices.warn(
            f"The cells of '{table.name}' add up to {total:g}, and were scaled to 100%. If the rest is calm air, add "
            "a column named Calm, or the winds are too strong."
        )
    return winds


def _columns(table: Table, pattern: re.Pattern[str]) -> list[str]:
    named = [field for field in table.fields if not _OTHER_COLUMN.search(plain_name(field))]
    bare = {field: plain_name(re.sub(r"\(.*\)|\[.*\]", "", _without_unit(field))) for field in named}
    found = [field for field in named if pattern.search(plain_name(field)) or pattern.search(bare[field])]
    # Beside a column that says 'speed', one named just 'wind' is the row's label.
    found = [field for field in found if plain_name(field) != "wind"] or found
    # NOAA's Local Climatological Data has daily summaries beside the hourly records.
    return [field for field in found if "hourly" in plain_name(field)] or found


def _one_column(table: Table, found: list[str], holds: str, name: str) -> str:
    if len(found) > 1:
        raise InputError(
            f"'{table.name}' has {holds} in both '{found[0]}' and '{found[1]}'. Keep one of them."
        )
    return table.require(None, found, holds, f"Name the column {name}.")


def _speeds(table: Table, recorded: bool, notices: Notices) -> np.ndarray:
    """Returns m/s. A band gives its middle. Only records may have NaN, for a speed that was not measured."""
    found = _columns(table, _SPEED_NAME)
    low, high = ([field for field in found if ends & {*name_words(field)}] for ends in (_LOW_END, _HIGH_END))
    if len(found) == 2 and len(low) == len(high) == 1 and not recorded:
        pairs = zip(texts(table, low[0]), texts(table, high[0]))
        field, cells = low[0], [f"{start}-{end}" if end else f"{start}+" for start, end in pairs]
    else:
        found = [field for field in found if field not in low + high] or found
        if recorded and all(_unit_in(field) for field in found):
            found = found[:1]  # a station gives one speed in several units
        field = _one_column(table, found, "the wind's speed", "speed_ms, speed_mph, speed_kmh or speed_knots")
        cells = texts(table, field).tolist()

    bands = {cell: _band(cell) for cell in set(cells)}
    widths = {band[1]: band[1] - band[0] for band in bands.values() if band and band[1] < np.inf}
    top_width = widths[max(widths)] if widths else 0  # an open band is as wide as the one below it
    middles = {
        cell: band[0] + top_width / 2 if band[1] == np.inf else sum(band) / 2
        for cell, band in bands.items()
        if band
    }
    if any(middles.values()):
        notices.assume(f"Each band of speeds in '{table.name}' stands for the speed in its middle.")
    bare = {cell: middles.get(cell, _without_unit(cell).rstrip("s")) for cell in bands}
    bare_table = table.with_columns({field: objects(bare[cell] for cell in cells)})
    factor = _factors(table, field, cells, notices)
    if not recorded:
        return complete(bare_table, field, 0, round(FASTEST_MS / factor.min())) * factor
    speed = readable(bare_table, field)[0]
    measured = (speed >= 0) & (speed * factor <= FASTEST_MS) & ~np.isin(speed, _NOT_MEASURED)
    return np.where(measured, speed * factor, np.nan)


def _factors(table: Table, field: str, cells: list[str], notices: Notices) -> np.ndarray:
    """Returns the m/s in each row's unit: that in its cell, in a column of units, in the header or in the title."""
    unit_fields = [name for name in table.fields if "unit" in plain_name(name)]
    written = [" ".join(parts) for parts in zip(cells, *(texts(table, name) for name in unit_fields))]
    own = {text: _unit_in(text) for text in set(written)}
    stated = {unit for unit in own.values() if unit}
    places = (
        field,
        table.units.get(field, ""),
        *(stated if len(stated) == 1 else ()),
        table.title,
        table.name,
    )
    unit = next(filter(None, map(_unit_in, places)), None)
    if unit is None and not all(own[text] or not re.search("[1-9]", text) for text in own):
        notices.warn(
            f"'{table.name}', field '{field}': it states no unit, and was read as m/s. If the speeds are in another "
            "unit, fires spread too fast. Name the column speed_ms, speed_mph, speed_kmh or speed_knots.",
            SERIOUS,
        )
    notices.took(table, field, f"the wind's speed in {' and '.join(sorted(stated)) or unit or 'm/s'}")
    return np.array([_UNITS[own[text] or unit or "m/s"][1] for text in written])


def _compass(text: str) -> float | None:
    word = plain_name(text)
    for name in ("north", "east", "south", "west"):
        word = word.replace(name, name[0])
    return 22.5 * COMPASS.index(word.upper()) if word.upper() in COMPASS else None


def _directions(table: Table, speed_ms: np.ndarray) -> tuple[str, np.ndarray]:
    """Returns the field of directions and its cells, with compass points and sectors as degrees."""
    found = [
        field
        for field in _columns(table, _FROM_NAME)
        if not {"to", "toward", "towards"} & {*name_words(field)}
    ]
    field = _one_column(table, found, "the direction that the wind comes from", "wind_from")
    in_tens = bool(
        re.search(r"10'?s|tens", f"{field} {table.units.get(field, '')}")
    )  # as in Canada's records

    def degrees(text: str, calm: bool) -> object:
        point, sector = _compass(text), re.fullmatch(rf"{_NUMBER}\s*-\s*{_NUMBER}", text)
        if point is not None:
            return point
        if sector:
            start, end = (float(end.replace(",", ".")) for end in sector.groups())
            return (start + (end - start) % 360 / 2) % 360
        if calm and (not text[:1].isdigit() or text == "999"):
            return 0.0
        return 10 * float(text) if in_tens and text.replace(".", "", 1).isdigit() else text.rstrip("°")

    return field, objects(map(degrees, texts(table, field), speed_ms == 0))


def _chances(table: Table, field: str, notices: Notices) -> np.ndarray:
    cells = table[field].tolist()
    signed = np.array([as_text(cell).endswith("%") for cell in cells])
    bare = objects(as_text(cell)[:-1] if sign else cell for cell, sign in zip(cells, signed))
    chance = complete(table.with_columns({field: bare}), field, 0)
    if signed.any() and (chance[~signed] > 0).any():
        raise table.error(field, ~signed, "there is no % sign, but other rows have one. Write all alike.")
    total = chance.sum()
    whole = min(abs(total - 1), abs(total / 100 - 1)) <= _ROUNDING + 1e-9
    if not total or not (whole or plain_name(field) in _WEIGHTS):
        raise InputError(
            f"'{table.name}', field '{field}': the chances add up to {total:g}, not to 1 or 100. Add the missing "
            "winds (calm too), or name the column weight to have them scaled."
        )
    notices.info(f"Each wind's chance is its '{field}' over the total of {total:g}.")
    return chance / total


def _from_records(table: Table, speed_ms: np.ndarray, notices: Notices) -> WindRows:
    """Returns the distinct winds of records that each count once, or their means by sector and band if many."""
    field, cells = _directions(table, speed_ms)
    from_deg = np.where(speed_ms == 0, 0, readable(table.with_columns({field: cells}), field)[0])
    directed = (from_deg >= 0) & (from_deg <= 360)
    steady = from_deg[directed & (speed_ms > 0)]
    variable = np.array(
        [text.casefold() in _VARIABLE or is_blank(text) or text == "M" for text in texts(table, field)]
    )
    variable &= (speed_ms > 0) & bool(len(steady))
    if variable.any():
        # Leaving these light winds out would make the rest too strong.
        from_deg[variable] = steady[np.linspace(0, len(steady) - 1, variable.sum()).astype(int)]
        notices.assume(
            f"{count(variable.sum(), 'record')} with no steady direction took those of other records."
        )
    known = (directed | variable) & ~np.isnan(speed_ms)
    if not known.any():
        raise InputError(
            f"No record of '{table.name}' has both a speed and a direction. Check those two columns."
        )
    if not known.all():
        notices.warn(
            f"'{table.name}', {table.where(~known)}: {count((~known).sum(), 'record')} with no possible speed or "
            "direction left out. If the gaps fall in one season, give a more complete record.",
            at=(table, ~known),
        )
    speed_ms, from_deg = speed_ms[known], from_deg[known] % 360
    winds, group = np.unique(np.column_stack([speed_ms, from_deg]), axis=0, return_inverse=True)
    if len(winds) > MOST_WINDS:
        cells = np.column_stack([np.ceil(speed_ms / BAND_MS), np.round(from_deg / 45) % 8])
        group = np.unique(cells, axis=0, return_inverse=True)[1].ravel()
        east, north = (np.bincount(group, part(np.radians(from_deg))) for part in (np.sin, np.cos))
        means = (
            np.bincount(group, speed_ms) / np.bincount(group),
            np.degrees(np.arctan2(east, north)).round() % 360,
        )
        winds = np.column_stack(means)
        notices.assume(f"The records were averaged within 8 directions and bands of {BAND_MS:g} m/s.")
    notices.info(f"'{table.name}' was read as {count(known.sum(), 'wind record')}, all equally likely.")
    return WindRows(winds[:, 0], winds[:, 1], np.bincount(group.ravel()) / known.sum(), False)
