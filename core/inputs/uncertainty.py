"""The settings of the range and of start times, and the fields in which a result carries its range.

A field is written only where it says more than its absence does, so a result without any is that of a real
earthquake under the published model.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from quakefire.core.base.notices import Notices
from quakefire.core.base.settings import Settings, number
from quakefire.core.base.table import Columns, Table, objects
from quakefire.core.base.values import categories, numbers
from quakefire.core.inputs.shaking.model import PGA
from quakefire.core.inputs.shaking.reader import Shaking
from quakefire.core.models import bssa14
from quakefire.core.models.event_factor import CHANCE_ALONE, FITTED_SHAPE, Uncertainty
from quakefire.core.models.start_times import LAST_MINUTE, StartCurve

MEAN_FIELDS = {"exp_ign": "exp_mean", "p_ig_bldg": "p_ig_mean"}
LOWEST_SHAPE, HIGHEST_SCATTER = 0.01, 3.0
HIGHEST_SIGMA = 1.5  # of ln PGA; ground-motion models stay under 1
RUN_AGAIN = "Run 'Ignition risk' again."


@dataclass(frozen=True)
class EventShape(Settings):
    event_shape: float | None = number(
        None,
        LOWEST_SHAPE,
        np.inf,
        "Range: how alike earthquakes are (shape k)",
        help=f"Smaller is wider. If empty, that of the result given, or else the {FITTED_SHAPE:g} fitted on seven "
        f"earthquakes. {CHANCE_ALONE:,.0f} leaves the model's error out, and the count is Poisson.",
    )


@dataclass(frozen=True)
class RangeSettings(EventShape):
    """For a job that makes a result."""

    scenario_sigma: float | None = number(
        None,
        0,
        HIGHEST_SIGMA,
        "Range: scatter of a scenario's shaking (sigma of ln PGA)",
        help="If empty, that of Boore et al. (2014) for a map that is marked as a scenario, and none for any "
        "other. Give 0.6 for a scenario that is not marked, and 0 to take a map as exact.",
    )


@dataclass(frozen=True)
class StartTimes(Settings):
    median_minutes: float = number(
        60.0, 1, LAST_MINUTE / 2, "Start times: median", unit="minutes", assumed=True
    )
    time_shape: float = number(
        0.5,
        0.1,
        10,
        "Start times: Weibull shape",
        assumed=True,
        help="1 is a steady decline. Under 1, more fires start at once and more start late.",
    )

    def start_curve(self, notices: Notices) -> StartCurve:
        curve = StartCurve(self.median_minutes, self.time_shape)
        notices.assume(
            f"Start times are Weibull, with a median of {curve.median_min:g} minutes (`MEDIAN_MINUTES`) and a shape "
            f"of {curve.shape:g} (`TIME_SHAPE`), cut off at ten days. No source gives them. They put "
            f"{curve.share_by(24 * 60):.0%} of the fires on the first day; in Kobe in 1995 it was 72%."
        )
        return curve


def scenario_sigma(shaking: Shaking, table: Table) -> float:
    """How far real shaking strays from this, in ln PGA. Zero unless it is known to be a scenario's."""
    if shaking.shakemap is None:
        from_earlier_step = table.named(shaking.field or PGA) == table.named(PGA)
        return stored_number(table, "scen_sigma", 0.0, 0, HIGHEST_SIGMA) if from_earlier_step else 0.0
    facts = shaking.shakemap.facts
    if facts.get("Kind of event", "").upper() != "SCENARIO":
        return 0.0
    try:
        magnitude = float(facts["Magnitude"])
    except (KeyError, ValueError):
        magnitude = np.nan
    low, high = bssa14.MAGNITUDE_RANGE
    return round(bssa14.pga_sigma(magnitude if low <= magnitude <= high else high), 3)


def sigma_column(sigma: float, table: Table) -> Columns:
    """Tells a later step that `pga_g` is a scenario's."""
    return {"scen_sigma": np.full(len(table), sigma)} if sigma or table.named("scen_sigma") else {}


def read_uncertainty(table: Table, notices: Notices, shape: float | None = None) -> Uncertainty:
    """Of a result's tracts or buildings. `shape` is the user's, and overrides the result's."""
    shape = shape or stored_number(table, "ev_shape", FITTED_SHAPE, LOWEST_SHAPE, np.inf)
    scatter, field = stored_number(table, "ev_scatter", 0.0, 0, HIGHEST_SCATTER), table.named("ign_model")
    names = [name for name in categories(table, field)[0] if name] if field else []
    uncertainty = Uncertainty(shape, scatter, " and ".join(names))
    state_uncertainty(uncertainty, notices)
    return uncertainty


def mean_fires(table: Table, name: str) -> np.ndarray:
    """By row, the mean that the range is about: the field `name`, or its fellow in a scenario's result."""
    field = table.named(MEAN_FIELDS.get(name.casefold(), name)) or name
    field = table.require(None, [field], name, "Give a layer that 'Ignition risk' wrote.")
    values = numbers(table, field)
    if (values < 0).any():
        raise table.error(field, values < 0, f"it is negative. {RUN_AGAIN}")
    return values


def uncertainty_fields(uncertainty: Uncertainty, table: Table, name: str, mean: np.ndarray) -> Columns:
    """The fields that `read_uncertainty` and `mean_fires` read. Those of an earlier run in `table` are replaced."""
    fields = {
        "ev_shape": (uncertainty.shape != FITTED_SHAPE, np.full(len(mean), uncertainty.shape)),
        "ev_scatter": (uncertainty.scenario, np.full(len(mean), uncertainty.scatter)),
        MEAN_FIELDS[name]: (uncertainty.scenario, mean),
        "ign_model": (bool(uncertainty.model), objects([uncertainty.model[:200]]).repeat(len(mean))),
    }
    return {field: values for field, (needed, values) in fields.items() if needed or table.named(field)}


def stored_number(table: Table, name: str, default: float, low: float, high: float) -> float:
    """A figure of the whole run, which each row repeats."""
    field = table.named(name)
    values = numbers(table, field) if field else np.empty(0)
    known = values[~np.isnan(values)]
    if not field or not len(known):
        return default
    impossible, other = (values < low) | (values > high), np.abs(values - known[0]) > 1e-6 * known[0]
    if impossible.any():
        raise table.error(field, impossible, f"{values[impossible][0]:g} is impossible. {RUN_AGAIN}")
    if other.any():
        raise table.error(field, other, "it differs, as if results were merged. Give the result of one run.")
    return float(known[0])


def state_uncertainty(uncertainty: Uncertainty, notices: Notices) -> None:
    if uncertainty.shape == FITTED_SHAPE:
        notices.info(
            f"Earthquakes differ by a gamma factor of shape {FITTED_SHAPE:g} (`EVENT_SHAPE`), fitted on seven in "
            "California."
        )
    elif uncertainty.chance_alone:
        notices.assume("The model's error is left out of every range and chance (`EVENT_SHAPE`).")
    else:
        notices.assume(
            f"Earthquakes differ by a gamma factor of shape {uncertainty.shape:g} (`EVENT_SHAPE`)."
        )
