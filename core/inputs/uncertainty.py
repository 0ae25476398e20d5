"""The settings of the range and of start times, and the fields in which a result carries its range.

A field is written only where it says more than its absence does, so a result without any is that of a real
earthquake under the published model.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from quakefire.core.base.notices import Notices
from quakefire.core.base.settings import Settings, number
from quakefire.core.base.table import Columns, Table, objects
from quakefire.core.base.values import categories, numbers
from quakefire.core.inputs.earthquake import from_earlier_step
from quakefire.core.inputs.shaking.reader import Shaking
from quakefire.core.models import bssa14
from quakefire.core.models.event_factor import (
    CHANCE_ALONE,
    FITTED_SHAPE,
    FITTED_VARIANCE,
    SINGLE_SHAPE,
    Uncertainty,
)
from quakefire.core.models.start_times import (
    FITTED_CURVE,
    LAG_MINUTES,
    LAST_MINUTE,
    ReportedShare,
    StartCurve,
)

MEAN_FIELDS = {"exp_ign": "exp_mean", "p_ig_bldg": "p_ig_mean"}
LOWEST_SHAPE = 0.01
HIGHEST_VARIANCE = 50.0
HIGHEST_SCATTER = 3.0
HIGHEST_SIGMA = 1.5  # of ln PGA; ground-motion models stay under 1
RUN_AGAIN = "Run 'Ignition risk' again."


@dataclass(frozen=True)
class EventShape(Settings):
    """The sizes of the event factor and the local factor, for a tool that gives a range."""

    event_shape: float | None = number(
        None,
        LOWEST_SHAPE,
        np.inf,
        "Range: how alike earthquakes are (shape k)",
        help="A smaller shape gives a wider range. If this is empty, the shape is that of the result given, or else "
        f"the fitted {FITTED_SHAPE:g} ({SINGLE_SHAPE:g} without a local factor). If you give it and leave "
        f"`LOCAL_VARIANCE` empty, there is no local factor; {CHANCE_ALONE:,.0f} then makes the count Poisson.",
    )
    local_variance: float | None = number(
        None,
        0,
        HIGHEST_VARIANCE,
        "Range: variance of the local factor",
        help="This says how much the model's error differs from place to place, which widens the range of a city. "
        f"If it is empty, the variance is that of the result given, or else the fitted {FITTED_VARIANCE:g}. "
        "Set it to 0 to leave the local factor out.",
    )

    def applied_to(self, stored: Uncertainty) -> Uncertainty:
        """Returns the uncertainty of a result, with these settings in place of its own."""
        if self.event_shape is not None:
            return replace(stored, shape=self.event_shape, local_variance=self.local_variance or 0.0)
        if self.local_variance == 0:
            return stored.without_local_factor()
        return replace(stored, local_variance=self.local_variance or stored.local_variance)


@dataclass(frozen=True)
class RangeSettings(EventShape):
    """The settings of the range, for a tool that makes an ignition result."""

    scenario_sigma: float | None = number(
        None,
        0,
        HIGHEST_SIGMA,
        "Range: scatter of a scenario's shaking (sigma of ln PGA)",
        help="If this is empty, a map that is marked as a scenario has the sigma of Boore et al. (2014), and any other "
        "map has none. Give 0.6 for a scenario that is not marked, or 0 to take a map as exact.",
    )


@dataclass(frozen=True)
class StartTimes(Settings):
    """The settings of the times at which fires start."""

    median_minutes: float = number(
        FITTED_CURVE.median_min,
        1,
        LAST_MINUTE / 2,
        "Start times: Weibull median before the cut at ten days",
        unit="minutes",
        help="The default median and shape were fitted on the fires of Kobe in 1995. After the cut they start 42% of "
        "the fires in the first hour, half within three hours and 72% on the first day.",
    )
    time_shape: float = number(
        FITTED_CURVE.shape,
        0.1,
        10,
        "Start times: Weibull shape",
        help="A shape of 1 is a steady decline. Under 1, more fires start at once and more start late.",
    )
    time_scatter: float = number(
        FITTED_CURVE.scatter,
        0,
        2,
        "Start times: scatter between earthquakes",
        assumed=True,
        help="This is the standard deviation of the probit of the share of fires that have started by a given time. "
        "Set it to 0 to give every earthquake the same curve.",
    )

    def start_curve(self, notices: Notices) -> StartCurve:
        """Returns the curve of these settings, and states it."""
        curve = StartCurve(self.median_minutes, self.time_shape, self.time_scatter)
        basis = (
            "as fitted on Kobe in 1995"
            if replace(FITTED_CURVE, scatter=curve.scatter) == curve
            else "as given"
        )
        notices.assume(
            f"On average {curve.share_by(60):.0%} of the fires start in the first hour and "
            f"{curve.share_by(24 * 60):.0%} on the first day, {basis} (`MEDIAN_MINUTES`, `TIME_SHAPE`). Earthquakes "
            f"differ in this with a scatter of {curve.scatter:g} (`TIME_SCATTER`)."
        )
        return curve


@dataclass(frozen=True)
class Reporting(StartTimes):
    """The settings that say what share of the fires has been reported by now."""

    lag_chance: float = number(
        0.3,
        0,
        1,
        "Start times: chance that reports lag",
        assumed=True,
        help=f"Where phones or dispatch fail, reports come {LAG_MINUTES[0]:g} minutes to {LAG_MINUTES[1] / 60:g} hours "
        "late. Set this to 0 if you know that every fire is reported at once.",
    )

    def reported_share(self, minutes: float, notices: Notices) -> ReportedShare:
        """Returns the uncertain share of all fires that has been reported this long after the earthquake."""
        share = self.start_curve(notices).reported_by(minutes, self.lag_chance)
        notices.assume(
            f"After {minutes:,g} minutes about {share.started_on_average:.0%} of all fires have started. The chance "
            f"that reports are lagging was taken as {self.lag_chance:.0%} before any fire was counted (`LAG_CHANCE`)."
        )
        return share


def scenario_sigma(shaking: Shaking, table: Table) -> float:
    """Returns how far real shaking strays from this, in ln PGA. It is 0 unless the shaking is a scenario's."""
    if shaking.shakemap is None:
        stored = from_earlier_step(shaking, table)
        return stored_number(table, "scen_sigma", 0.0, 0, HIGHEST_SIGMA) if stored else 0.0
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
    """Returns the field that tells a later step that `pga_g` is a scenario's."""
    return {"scen_sigma": np.full(len(table), sigma)} if sigma or table.named("scen_sigma") else {}


def read_uncertainty(table: Table, notices: Notices, settings: EventShape | None = None) -> Uncertainty:
    """Returns the uncertainty of a result's tracts or buildings, and states it. `settings` override the result's."""
    shape = stored_number(table, "ev_shape", np.nan, LOWEST_SHAPE, np.inf)
    # Release 0.2.0 had no local factor, and wrote ev_shape only where the user had chosen a shape.
    variance = stored_number(
        table, "loc_var", FITTED_VARIANCE if np.isnan(shape) else 0.0, 0, HIGHEST_VARIANCE
    )
    field = table.named("ign_model")
    stored = Uncertainty(
        shape=FITTED_SHAPE if np.isnan(shape) else shape,
        local_variance=variance,
        scatter=stored_number(table, "ev_scatter", 0.0, 0, HIGHEST_SCATTER),
        model=" and ".join(filter(None, categories(table, field)[0])) if field else "",
    )
    uncertainty = settings.applied_to(stored) if settings else stored
    state_uncertainty(uncertainty, notices)
    return uncertainty


def mean_fires(table: Table, name: str) -> np.ndarray:
    """Returns the mean by row that the range is about: the field `name`, or its counterpart in a scenario's result."""
    field = table.named(MEAN_FIELDS.get(name.casefold(), name)) or name
    field = table.require(None, [field], name, "Give a layer that 'Ignition risk' wrote.")
    values = numbers(table, field)
    if (values < 0).any():
        raise table.error(field, values < 0, f"it is negative. {RUN_AGAIN}")
    return values


def uncertainty_fields(uncertainty: Uncertainty, table: Table, name: str, mean: np.ndarray) -> Columns:
    """Returns the fields that `read_uncertainty` and `mean_fires` read. They replace those of an earlier run."""
    sizes_needed = not uncertainty.fitted or bool(table.named("ev_shape"))
    fields = {
        "ev_shape": (sizes_needed, np.full(len(mean), uncertainty.shape)),
        "loc_var": (sizes_needed, np.full(len(mean), uncertainty.local_variance)),
        "ev_scatter": (uncertainty.scenario, np.full(len(mean), uncertainty.scatter)),
        MEAN_FIELDS[name]: (uncertainty.scenario, mean),
        "ign_model": (bool(uncertainty.model), objects([uncertainty.model[:200]]).repeat(len(mean))),
    }
    return {field: values for field, (needed, values) in fields.items() if needed or table.named(field)}


def stored_number(table: Table, name: str, default: float, low: float, high: float) -> float:
    """Returns a figure of the whole run, which each row repeats. Raises InputError if the rows disagree."""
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
    """Tells the user which factors the range allows for."""
    if uncertainty.chance_alone and not uncertainty.local_variance:
        notices.assume("The model's error is left out of every range and chance (`EVENT_SHAPE`).")
        return
    text = f"Earthquakes differ by a gamma factor of shape {uncertainty.shape:g} (`EVENT_SHAPE`)"
    if uncertainty.local_variance:
        text += (
            f", and places by a local factor of variance {uncertainty.local_variance:g} (`LOCAL_VARIANCE`)."
        )
    else:
        text += ". There is no local factor (`LOCAL_VARIANCE`), so the range of a single city is too narrow."
    if uncertainty.fitted:
        notices.info(f"{text} Both were fitted on the records of seven California earthquakes.")
    else:
        notices.assume(text)
