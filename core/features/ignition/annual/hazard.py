"""A hazard curve as users hold it: PGA against a rate, a return period or a probability."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from quakefire.core.base import units
from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import Notices, count
from quakefire.core.base.settings import Settings, choice, field, layer, number
from quakefire.core.base.table import Table, plain_name
from quakefire.core.base.values import complete
from quakefire.core.inputs.shaking import detect
from quakefire.core.inputs.shaking.reader import acceleration_units
from quakefire.core.models import hazard_curve

KINDS = {
    "detect": "Detect from the field's name",
    "rate": "Annual rate of exceedance",
    "period": "Return period (years)",
    "probability": "Probability of exceedance (0 to 1)",
}
_RATE, _PERIOD, _PROBABILITY = 1, 2, 3
_FIELDS = {
    _RATE: (
        *("annual_rate", "rate", "annual_exceedance_rate", "exceedance_rate", "annual_rate_of_exceedance"),
        *(
            "annual_frequency_of_exceedance",
            "annual_frequency_of_exceedence",
            "annual_frequency",
            "frequency",
        ),
        *("afe", "mafe", "lambda", "annual_rat"),
    ),
    _PERIOD: ("return_period", "return_period_years", "return_yr", "rp", "return_per"),
    _PROBABILITY: ("poe", "probability_of_exceedance", "probability"),
}
HIGHEST_G = 10  # hazard curves run past any recorded shaking


@dataclass(frozen=True)
class CurveSettings(Settings):
    """The table of a hazard curve, and how to read it."""

    hazard_curve: Table = layer(
        "Hazard curve", points=False, help="A table of PGA against how often it is exceeded, for one site."
    )
    curve_pga: str | None = field(
        "hazard_curve", "Hazard curve: PGA", (*detect.PGA_FIELDS, "ground_motion_g", "iml")
    )
    pga_unit: int = acceleration_units(units.PGA_UNITS, "Unit of PGA", "Detect")
    curve_rate: str | None = field(
        "hazard_curve", "Hazard curve: how often exceeded", sum(_FIELDS.values(), ())
    )
    rate_kind: int = choice(KINDS, "Hazard curve: what that field holds")
    years: float | None = number(None, 0, np.inf, "Hazard curve: years that a probability covers", above=True)


@dataclass(frozen=True)
class Curve:
    """PGA rises, and the rates are above zero and do not rise."""

    name: str
    pga_g: np.ndarray
    rate: np.ndarray

    def occurrence(self, start_g: float, notices: Notices, *breaks_g: float) -> tuple[np.ndarray, np.ndarray]:
        """Levels of PGA from `start_g` up, and how often per year each occurs."""
        if self.pga_g[-1] <= start_g:
            raise InputError(
                f"'{self.name}' ends at {self.pga_g[-1]:.3g} g, and fires are counted from {start_g:g} g up. "
                "Extend the curve, or check `PGA_UNIT`."
            )
        if self.pga_g[0] > start_g:
            notices.warn(
                f"'{self.name}' starts at {self.pga_g[0]:.3g} g. The more frequent earthquakes from {start_g:g} g "
                "to there are left out, so the result is too low. Extend the curve."
            )
        return hazard_curve.occurrence(self.pga_g, self.rate, start_g, breaks_g)


def read_curve(settings: CurveSettings, notices: Notices) -> Curve:
    """The curve in g and exceedances per year, in rising order of PGA."""
    table, pga_field = settings.hazard_curve, settings.require("curve_pga", "PGA")
    usual = [name for kind, names in _FIELDS.items() if settings.rate_kind in (0, kind) for name in names]
    rate_field = table.require(
        settings.curve_rate, usual, "the rate of exceedance", "Name it in `CURVE_RATE`."
    )
    pga, rate = _pga(table, pga_field, settings, notices), _rate(table, rate_field, settings, notices)
    order = np.argsort(pga, kind="stable")
    for name, wrong, problem in (
        (
            pga_field,
            np.diff(pga[order]) == 0,
            "the PGA is repeated. Give the curve of one site, each PGA once.",
        ),
        (
            rate_field,
            np.diff(rate[order]) > 0,
            "stronger shaking is exceeded more often than weaker. Give rates of exceedance, or set `RATE_KIND`.",
        ),
    ):
        if wrong.any():
            raise table.error(name, np.isin(np.arange(len(pga)), order[1:][wrong]), problem)
    usable = (pga > 0) & (rate > 0) & np.isfinite(rate)
    if usable.sum() < 2:
        raise InputError(f"'{table.name}' needs at least two rows with PGA and a rate above 0.")
    if not usable.all():
        notices.info(
            f"'{table.name}': {count((~usable).sum(), 'row')} with a PGA or rate of 0, or a probability of 1, left "
            f"out ({table.where(~usable)}), since the curve is drawn on log axes."
        )
    order = order[usable[order]]
    return Curve(table.name, pga[order], rate[order])


def _pga(table: Table, field: str, settings: CurveSettings, notices: Notices) -> np.ndarray:
    detect.refuse_other_measure(field)
    unit = units.PGA_UNITS[settings.pga_unit] or detect.unit_in_name(field)
    if unit is None:
        notices.assume(f"'{table.name}', field '{field}' was taken to be in g. Set `PGA_UNIT` if it is not.")
        unit = units.G
    pga = unit.convert(complete(table, field, units.LOWEST_LOG + 1 if unit.logarithmic else 0))
    if (pga > HIGHEST_G).any():
        raise table.error(field, pga > HIGHEST_G, f"as {unit.name} it passes {HIGHEST_G} g. Set `PGA_UNIT`.")
    return pga


def _rate(table: Table, field: str, settings: CurveSettings, notices: Notices) -> np.ndarray:
    named = (kind for kind, names in _FIELDS.items() if plain_name(field) in map(plain_name, names))
    kind = settings.rate_kind or next(named, 0)
    if not kind:
        raise InputError(
            f"'{table.name}', field '{field}': its name does not say what it holds. Set `RATE_KIND`."
        )
    notices.info(f"'{table.name}', field '{field}' was read as: {[*KINDS.values()][kind].lower()}.")
    values = complete(table, field, 0, 1 if kind == _PROBABILITY else np.inf)
    with np.errstate(divide="ignore"):
        if kind != _PROBABILITY:
            return values if kind == _RATE else 1 / values
        if settings.years is None:
            raise InputError(
                f"'{table.name}', field '{field}' holds probabilities. Give their time span in `YEARS`."
            )
        return -np.log1p(-values) / settings.years
