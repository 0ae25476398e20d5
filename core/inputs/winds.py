"""One wind from the settings, or several from a table."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import Notices, count
from quakefire.core.base.settings import Settings, number
from quakefire.core.base.table import Table, objects, plain_name
from quakefire.core.base.units import WIND_MS
from quakefire.core.base.values import as_text, complete, texts
from quakefire.core.models import hamada

RATES = ("rate_down", "rate_across", "rate_up")
COMPASS = ("N", "NNE", "NE", "ENE", "E", "ESE", "SE", "SSE", "S", "SSW", "SW", "WSW", "W", "WNW", "NW", "NNW")
_IN_WORDS = {"north": "n", "east": "e", "south": "s", "west": "w"}
_UNITS = {"m/s": "ms|mps", "mph": "mph", "km/h": "kmh|kph|kmph", "knots": "kn|kts?|knots?"}
_TO_MS = {**WIND_MS, "knots": 1852 / 3600}
_SPEED = re.compile(rf"(?:wind|speed|windspeed)(?:in)?({'|'.join(_UNITS.values())})?")
_FROM = re.compile(r"(?:wind)?(?:from|direction|dir)(?:deg|degrees)?")
_SHARES = ("probability", "prob", "p", "p_wind", "chance", "share", "percent", "pct")
_WEIGHTS = ("weight", "frequency", "freq", "hours", "days", "count")
_ROUNDING = 0.02  # the rounded shares of a wind rose miss their total by about this


@dataclass(frozen=True)
class WindSettings(Settings):
    """One wind, and the user's own rates of spread in it."""

    wind_speed: float = number(
        0.0, 0, 60, "Wind speed", unit="m/s", main=True, help="10 m/s is 22 mph or 36 km/h."
    )
    wind_from: float = number(
        270.0,
        0,
        360,
        "Wind from",
        unit="degrees",
        main=True,
        help="Clockwise from true north: 270 is a wind from the west.",
    )
    rate_down: float | None = number(
        None, 0.001, 1000, "Own rate downwind", unit="m/min", help="Give all three to replace Hamada's."
    )
    rate_across: float | None = number(None, 0.001, 1000, "Own rate across the wind", unit="m/min")
    rate_up: float | None = number(None, 0.001, 1000, "Own rate upwind", unit="m/min")

    def check(self) -> None:
        super().check()
        if sum(getattr(self, name) is None for name in RATES) not in (0, len(RATES)):
            raise InputError(
                "Give all of `RATE_DOWN`, `RATE_ACROSS` and `RATE_UP`, or none for Hamada's rates."
            )

    @classmethod
    def limits(cls, key: str) -> tuple[float, float]:
        """Returns the lowest and highest value of a setting, for a table column that takes its place."""
        return cls.declared()[key].low, cls.declared()[key].high


class Wind(NamedTuple):
    """A steady wind."""

    speed_ms: float
    from_deg: float  # clockwise from true north
    rates: tuple[float, ...] | None = None  # the user's own: down, across and up

    def axes(self) -> np.ndarray:
        """`xy @ axes` turns east and north into downwind and leftward; `@ axes.T` turns them back."""
        east, north = -np.sin(np.radians(self.from_deg)), -np.cos(np.radians(self.from_deg))
        return np.array([[east, -north], [north, east]])

    def rate_model(self) -> hamada.RateModel:
        """Returns the function that gives the rates of spread: the user's own if any, else Hamada's."""
        return hamada.fixed_rates(*self.rates) if self.rates else hamada.rates

    @property
    def words(self) -> str:
        """To start a caption."""
        return f"Wind {self}" if self.speed_ms or self.rates else "Calm air"

    def __str__(self) -> str:
        if not self.speed_ms and not self.rates:
            return "calm air"
        point = COMPASS[round(self.from_deg / 22.5) % len(COMPASS)]
        return f"{self.speed_ms:.3g} m/s ({self.speed_ms / WIND_MS['mph']:.0f} mph) from {self.from_deg:g}° ({point})"


def fixed_wind(settings: WindSettings, notices: Notices) -> Wind:
    """Returns the single wind of the settings, and states it in the log."""
    wind = Wind(settings.wind_speed, settings.wind_from, _own_rates(settings, notices))
    notices.info(f"Wind: {wind}.")
    if not wind.speed_ms and not wind.rates:
        notices.assume("The air is calm (`WIND_SPEED`). Wind makes a fire much larger.")
    return wind


def read_winds(
    table: Table | None, settings: WindSettings, notices: Notices
) -> tuple[list[Wind], np.ndarray]:
    """The winds that can occur and their probabilities."""
    if table is None:
        return [fixed_wind(settings, notices)], np.ones(1)
    for field in table.fields:
        sums = np.array([plain_name(text) in ("total", "sum") for text in texts(table, field)], bool)
        if sums.any():
            raise table.error(field, sums, "a row of totals is no wind. Remove it.")
    speed, chance = _speeds(table, notices), _chances(table, notices)
    rates: list[tuple[float, ...] | None]
    if any(map(table.named, RATES)):
        fix = "Give all of rate_down, rate_across and rate_up, in m/min."
        columns = [
            complete(table, table.require(None, [name], name, fix), *WindSettings.limits(name))
            for name in RATES
        ]
        rates = [tuple(row) for row in np.column_stack(columns).tolist()]
        notices.assume(f"The rates of spread are those of '{table.name}', whatever the buildings.")
    else:
        rates = [_own_rates(settings, notices)] * len(table)
    winds = list(map(Wind, speed.tolist(), _directions(table, speed).tolist(), rates))
    notices.info(
        f"{count(len(winds), 'wind')} from '{table.name}'; `WIND_SPEED` and `WIND_FROM` are not used."
    )
    return [wind for wind, p in zip(winds, chance) if p > 0], chance[chance > 0]


def _own_rates(settings: WindSettings, notices: Notices) -> tuple[float, ...] | None:
    if settings.rate_down is None:
        return None
    rates = tuple(getattr(settings, name) for name in RATES)
    notices.assume(
        "Fire spreads at {:g} m/min downwind, {:g} across and {:g} upwind, whatever the buildings and the "
        "wind's speed (`RATE_DOWN`, `RATE_ACROSS`, `RATE_UP`).".format(*rates)
    )
    return rates


def _column(table: Table, pattern: re.Pattern[str], holds: str, name: str) -> str:
    found = [field for field in table.fields if pattern.fullmatch(plain_name(field))]
    # Beside a column that says 'speed', one named just 'wind' is the row's label.
    found = [field for field in found if plain_name(field) != "wind"] or found
    if len(found) > 1:
        raise InputError(
            f"'{table.name}' has {holds} in both '{found[0]}' and '{found[1]}'. Keep one of them."
        )
    return table.require(None, found, holds, f"Name the column {name}.")


def _speeds(table: Table, notices: Notices) -> np.ndarray:
    field = _column(table, _SPEED, "the wind's speed", "speed_ms, speed_mph, speed_kmh or speed_knots")
    unit = next((name for name, ends in _UNITS.items() if re.search(f"({ends})$", plain_name(field))), None)
    if unit is None:
        notices.assume(f"'{field}' of '{table.name}' is in m/s. If not, name it speed_mph or speed_kmh.")
    factor = _TO_MS[unit or "m/s"]
    return complete(table, field, 0, round(WindSettings.limits("wind_speed")[1] / factor)) * factor


def _directions(table: Table, speed: np.ndarray) -> np.ndarray:
    field = _column(table, _FROM, "the direction that the wind comes from", "wind_from")

    def degrees(cell: object, calm: bool) -> object:
        word = plain_name(as_text(cell))
        for name, letter in _IN_WORDS.items():
            word = word.replace(name, letter)
        if word.upper() in COMPASS:
            return 22.5 * COMPASS.index(word.upper())
        if calm and not word[:1].isdigit():
            return 0.0
        return cell.strip().rstrip("°") if isinstance(cell, str) else cell

    cells = objects(map(degrees, table[field].tolist(), speed == 0))
    return complete(table.with_columns({field: cells}), field, *WindSettings.limits("wind_from"))


def _chances(table: Table, notices: Notices) -> np.ndarray:
    field = table.require(None, (*_SHARES, *_WEIGHTS), "each wind's chance", "Name the column probability.")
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
