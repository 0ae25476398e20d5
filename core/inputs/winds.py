"""One wind from the settings, or several from a table."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import Notices, count
from quakefire.core.base.settings import Settings, choice, number
from quakefire.core.base.table import Table
from quakefire.core.base.units import WIND_MS
from quakefire.core.base.values import complete
from quakefire.core.inputs.wind_tables import COMPASS, FASTEST_MS, read_wind_rows
from quakefire.core.models import hamada

RATES = ("rate_down", "rate_across", "rate_up")


@dataclass(frozen=True)
class WindSettings(Settings):
    """One wind, and the user's own rates of spread in it."""

    wind_speed: float = number(
        0.0, 0, FASTEST_MS, "Wind speed", unit="m/s", main=True, help="10 m/s is 22 mph or 36 km/h."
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
    wind_unit: int = choice(
        ["mph", *(unit for unit in WIND_MS if unit != "mph")],
        "Unit of wind in reports and maps",
        help="The wind speed above is always entered in m/s.",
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
    unit: str = "mph"  # in which it is written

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

    @property
    def speed(self) -> str:
        """The speed in the user's unit, and then in that of the setting."""
        own = f"{self.speed_ms:.3g} m/s"
        return own if self.unit == "m/s" else f"{self.speed_ms / WIND_MS[self.unit]:.0f} {self.unit} ({own})"

    def __str__(self) -> str:
        if not self.speed_ms and not self.rates:
            return "calm air"
        point = COMPASS[round(self.from_deg / 22.5) % len(COMPASS)]
        return f"{self.speed} from {self.from_deg:g}° ({point})"


def fixed_wind(settings: WindSettings, notices: Notices) -> Wind:
    """Returns the single wind of the settings, and states it in the log."""
    wind = Wind(
        settings.wind_speed, settings.wind_from, _own_rates(settings, notices), settings.label("wind_unit")
    )
    notices.info(f"Wind: {wind}.")
    if not wind.speed_ms and not wind.rates:
        notices.assume("The air is calm (`WIND_SPEED`). Wind makes a fire much larger.")
    return wind


def read_winds(
    table: Table | None, settings: WindSettings, notices: Notices
) -> tuple[list[Wind], np.ndarray]:
    """Returns the winds that can occur and their probabilities: those of the table, or else the settings' one."""
    if table is None:
        return [fixed_wind(settings, notices)], np.ones(1)
    rows = read_wind_rows(table, notices)
    rates: list[tuple[float, ...] | None]
    if rows.listed and any(map(table.named, RATES)):
        fix = "Give all of rate_down, rate_across and rate_up, in m/min."
        columns = [
            complete(table, table.require(None, [name], name, fix), *WindSettings.limits(name))
            for name in RATES
        ]
        rates = [tuple(row) for row in np.column_stack(columns).tolist()]
        notices.assume(f"The rates of spread are those of '{table.name}', whatever the buildings.")
    else:
        rates = [_own_rates(settings, notices)] * len(rows.chance)
    winds = [
        Wind(speed, bearing, own, settings.label("wind_unit"))
        for speed, bearing, own in zip(rows.speed_ms.tolist(), rows.from_deg.tolist(), rates)
    ]
    notices.info(
        f"{count(len(winds), 'wind')} from '{table.name}'; `WIND_SPEED` and `WIND_FROM` are not used."
    )
    return [wind for wind, p in zip(winds, rows.chance) if p > 0], rows.chance[rows.chance > 0]


def _own_rates(settings: WindSettings, notices: Notices) -> tuple[float, ...] | None:
    if settings.rate_down is None:
        return None
    rates = tuple(getattr(settings, name) for name in RATES)
    notices.assume(
        "Fire spreads at {:g} m/min downwind, {:g} across and {:g} upwind, whatever the buildings and the "
        "wind's speed (`RATE_DOWN`, `RATE_ACROSS`, `RATE_UP`).".format(*rates)
    )
    return rates
