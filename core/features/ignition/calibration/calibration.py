"""What the two calibrations share: their result, and the count model's fit."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

from quakefire.core.base import units
from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import Notices, count
from quakefire.core.base.outputs import Added, New
from quakefire.core.base.settings import Settings, field, file, layer, switch, text
from quakefire.core.base.table import Columns, Table, objects
from quakefire.core.base.values import complete, numbers
from quakefire.core.features.ignition.limits import floor
from quakefire.core.files.tables import bundled_table
from quakefire.core.inputs import coefficients
from quakefire.core.inputs.coefficients import FILTER, Source
from quakefire.core.inputs.shaking import detect
from quakefire.core.inputs.shaking.reader import acceleration_units
from quakefire.core.models import kelly_tell, regression

COUNT_FIELDS = ("ignitions", "fires", "igns", "n_fires", "fire_count", "obs_ign")
# The usual rule asks for ten events a predictor. With fewer than ten in all, a fit means nothing.
FEWEST, ENOUGH = 10, 30


@dataclass(frozen=True)
class Calibration:
    """A fitted model, with the observed and predicted fires of the cases that it was fitted on."""

    file: coefficients.Coefficients
    terms: Columns  # term, estimate, std_error, published
    rows: Added | New  # the input's rows, with obs_ign and fit_ign
    pga_g: np.ndarray  # this and the next three are of the cases fitted
    observed: np.ndarray
    fitted: np.ndarray
    published: np.ndarray
    notices: Notices

    def text(self) -> str:
        """The coefficient file, as JSON."""
        return coefficients.text(self.file)


def term_table(names: Sequence[str], *figures: Sequence[float]) -> Columns:
    """A row for each term. `figures` are the estimates, their standard errors and the published values."""
    columns = zip(("estimate", "std_error", "published"), figures)
    return {"term": objects(names), **{name: np.array(values, float) for name, values in columns}}


def fire_counts(table: Table, field: str) -> np.ndarray:
    """Whole numbers, none missing."""
    counts = numbers(table, field, whole=True)
    wrong = ~((counts >= 0) & (counts < 1e6) & (counts == np.round(counts)))
    if wrong.any():
        problem = (
            "a count of fires must be a whole number. Write 0 for none, and remove rows where it is unknown."
        )
        raise table.error(field, wrong, problem)
    return counts


def check_enough(cases: int, what: str, notices: Notices) -> None:
    """Refuses too few cases to fit, and warns of a rough fit. `what` names the cases."""
    if cases < FEWEST:
        raise InputError(
            f"Too few events to fit: there are {cases} {what}, and at least {FEWEST} are needed. Add more "
            "earthquakes, or use the published coefficients."
        )
    if cases < ENOUGH:
        notices.warn(
            f"There are only {cases} {what}. Under {ENOUGH}, the fit and its standard errors are rough."
        )


@contextmanager
def explained(name: str, terms: Sequence[str]) -> Iterator[None]:
    """Turns the ways in which a regression fails into advice."""
    try:
        yield
    except regression.CollinearError as error:
        raise InputError(
            f"'{name}': {terms[error.column]} is the same in every row, or follows from the other inputs, so its "
            "effect cannot be fitted. Add rows in which it differs."
        ) from error
    except regression.SeparationError as error:
        raise InputError(
            f"'{name}' shows perfect separation: its inputs tell the rows with fires from those without exactly, so "
            "the coefficients have no finite value. Add more earthquakes, with the places that had no fire."
        ) from error


def check_rising(slope: float, error: float, notices: Notices) -> None:
    """Warns unless the PGA coefficient is at least twice its standard error."""
    if slope < 2 * error:
        notices.warn(
            f"The data do not show that fires rise with shaking: the PGA coefficient is {slope:.3g} ± {error:.2g}. "
            "Do not plan on this fit."
        )


@dataclass(frozen=True)
class FitSettings(Settings):
    """What both calibrations take."""

    name: str | None = text(None, "Name of this fit", help="Logs and reports show it.")
    coefficients: Source = file(
        "Earlier coefficient file",
        FILTER,
        help="The new file keeps its other model, so that one file holds both.",
    )


@dataclass(frozen=True)
class CountSettings(floor.FloorFields, FitSettings):
    """The table of past events."""

    events: Table | None = layer("Past events", optional=True, points=False)
    pga_field: str | None = field("events", "Mean PGA", detect.PGA_FIELDS, main=True)
    fire_count: str | None = field("events", "Number of fires", COUNT_FIELDS, main=True)
    with_published: bool = switch(False, "Add Kelly and Tell's 30 events", main=True)
    pga_unit: int = acceleration_units(units.PGA_UNITS, "Unit of PGA", "Detect")


def calibrate_counts(settings: CountSettings, notices: Notices) -> Calibration:
    """Kelly and Tell's negative binomial. With no table, on their own events."""
    before, theirs = coefficients.read(settings.coefficients), bundled_table("kelly_tell_events.csv")
    table = settings.events
    if table is None:
        notices.info("No `EVENTS` were given, so Table 1 of Kelly and Tell (2011) was fitted.")
        table, settings = theirs, CountSettings(name=settings.name)
    events = _events(table, settings, notices)
    if settings.with_published:
        notices.info("The 30 events of Kelly and Tell (2011) were fitted along with these.")
        events = np.hstack([events, _events(theirs, CountSettings(), Notices())])
    pga, area, observed = events
    check_enough(len(observed), "events", notices)
    check_enough(int(np.count_nonzero(observed)), "events with a fire", Notices())
    with explained(table.name, ("", "PGA", "floor area")):
        estimate, k, k_error = regression.negative_binomial(kelly_tell.design(pga, area), observed)
    check_rising(estimate.coefficients[1], estimate.standard_errors[1], notices)
    if k == regression.POISSON_K:
        notices.warn(
            "The counts scatter no more than chance alone, so the fit is Poisson and its limits are narrow."
        )
    fit = kelly_tell.CountFit(
        settings.name or f"Calibrated on {count(len(observed), 'event')} of {table.name}",
        tuple(estimate.coefficients.tolist()),
        tuple(map(tuple, estimate.covariance.tolist())),
        k,
        (float(pga.min()), float(pga.max())),
        (float(area.min()), float(area.max())),
    )
    terms = term_table(
        (*coefficients.COUNT_TERMS, "k"),
        (*fit.coefficients, k),
        (*estimate.standard_errors, k_error),
        (*kelly_tell.PUBLISHED.coefficients, kelly_tell.PUBLISHED.k),
    )
    rows = {"obs_ign": observed[: len(table)], "fit_ign": estimate.fitted[: len(table)]}
    fitted_rows = Added("events", rows) if settings.events is not None else New({"pga_g": pga, **rows})
    published = kelly_tell.predict(pga, area).mean()
    return Calibration(
        replace(before, counts=fit), terms, fitted_rows, pga, observed, estimate.fitted, published, notices
    )


def _events(table: Table, settings: CountSettings, notices: Notices) -> np.ndarray:
    """(3, events): PGA, million ft² and fires."""
    pga_field = settings.require("pga_field", "PGA", table)
    floor_field = settings.require("floor_area", "floor area", table)
    count_field = settings.require("fire_count", "the fires", table)
    detect.refuse_other_measure(pga_field)
    what, chosen = f"'{table.name}' (field '{pga_field}')", units.PGA_UNITS[settings.pga_unit]
    pga = detect.pga_in_g(complete(table, pga_field), what, chosen, detect.unit_in_name(pga_field), notices)
    area = floor.floor_mmsf(table, floor_field, settings.floor_unit, notices)
    for name, values in ((pga_field, pga), (floor_field, area)):
        if not (values > 0).all():
            raise table.error(name, ~(values > 0), "it must be above 0. Fill it in or remove the row.")
    fires = fire_counts(table, count_field)
    total = (2 * fires == fires.sum()) & np.isclose(2 * area, area.sum(), rtol=0.005) & (len(table) > 2)
    if total.any():
        raise table.error(count_field, total, "this is the sum of the other rows, not an event. Remove it.")
    return np.array([pga, area, fires])
