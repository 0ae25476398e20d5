"""Fits the tract model and its building-type factors to observed fires."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import Notices, count
from quakefire.core.base.outputs import Added
from quakefire.core.base.progress import Progress, silent
from quakefire.core.base.settings import field, layer, like, number, switch
from quakefire.core.base.table import Table, objects
from quakefire.core.base.values import texts
from quakefire.core.features.ignition.calibration import calibration
from quakefire.core.features.ignition.calibration.calibration import Calibration
from quakefire.core.features.ignition.exposure import Exposure, checked_exposure
from quakefire.core.inputs import coefficients, names
from quakefire.core.inputs.buildings.construction import classes_in
from quakefire.core.inputs.buildings.settings import ConstructionFields
from quakefire.core.inputs.tracts import ids as tract_ids
from quakefire.core.inputs.tracts.reader import Tracts, read_tracts
from quakefire.core.inputs.tracts.stored import stock_sources
from quakefire.core.models import regression
from quakefire.core.models.khorasani import CALIFORNIA, CLASS_NAMES, CLASSES, Fit
from quakefire.core.spatial import geodesy, overlay
from quakefire.core.spatial.coordinates import shapes_of
from quakefire.core.spatial.shapes import POINT, POLYGON

EVENT_FIELDS = ("event", "event_id", "earthquake")
FEW_OF_A_TYPE = 5


@dataclass(frozen=True)
class TractSettings(calibration.FitSettings, coefficients.BeyondData):
    """The tracts of past earthquakes, and the fires that were observed in them."""

    tracts: Table = layer("Tracts with shaking and inventory", points=False)
    fires: Table | None = layer(
        "Observed fires", optional=True, help="One row a fire: points, or a table with tract ids."
    )
    fire_count: str | None = field(
        "tracts", "Tracts: number of fires, in place of a layer", calibration.COUNT_FIELDS, main=True
    )
    event: str | None = field("tracts", "Tracts: earthquake", EVENT_FIELDS, main=True)
    fire_event: str | None = field("fires", "Fires: earthquake", EVENT_FIELDS, main=True)
    # A fire's `type` is its kind of incident.
    fire_type: str | None = field(
        "fires",
        "Fires: construction of the building",
        [name for name in names.CONSTRUCTION if name != "type"],
        main=True,
    )
    fire_tract: str | None = field(
        "fires", "Fires: tract id", help="If empty, fires are tied to tracts by location."
    )
    type_mapping: str | None = like(
        ConstructionFields, "type_mapping", label="Fires: classes of your own codes"
    )
    threshold_g: float = number(CALIFORNIA.threshold_g, 0, 1, "No fires at or below this PGA", unit="g")
    repeat: bool = switch(
        False,
        "Count a tract once for each of its fires",
        help="As Khorasani, Gernay and Garlock did. It overpredicts where many tracts had several.",
    )


@dataclass(frozen=True)
class _Cases:
    """Each tract in each earthquake."""

    exposure: Exposure
    observed: np.ndarray
    of_row: np.ndarray  # the case of each row of the tracts
    share: np.ndarray  # each row's share of its case
    of_fire: np.ndarray  # the case of each fire, or -1


def calibrate_tracts(settings: TractSettings, notices: Notices, progress: Progress = silent) -> Calibration:
    """Fits the tract model by logistic regression, and its building-type factors where the fires allow."""
    table, fires = settings.tracts, settings.fires
    before = coefficients.read(settings.coefficients)
    cases = _cases(table, fires, settings, notices, progress)
    exposure, observed = cases.exposure, cases.observed
    design = np.column_stack(
        [np.ones(len(observed)), exposure.pga_g, exposure.people_per_km2, exposure.floor_kft2]
    )
    known = ~np.isnan(design.sum(axis=1) + exposure.counts.sum(axis=1))
    used = known & (exposure.pga_g > settings.threshold_g)
    weak = f"at or below {settings.threshold_g:g} g (`THRESHOLD_G`)"
    for left, why in ((~known, "of unknown shaking or stock"), (known & ~used, weak)):
        if left.any():
            say = notices.warn if observed[left].any() else notices.info
            say(
                f"{count(left.sum(), 'tract')} {why}, with {count(observed[left].sum(), 'fire')}, left out of the fit."
            )
    burned = observed[used] > 0
    calibration.check_enough(int(burned.sum()), "shaken tracts with a fire", notices)
    calibration.check_enough(int((~burned).sum()), "shaken tracts without a fire", notices)
    weights = np.maximum(observed[used], 1) if settings.repeat else None
    with calibration.explained(table.name, ("", "PGA", "population density", "floor area")):
        estimate = regression.logistic(design[used], burned, weights)
    calibration.check_rising(estimate.coefficients[1], estimate.standard_errors[1], notices)
    for name, slope in zip(("population density", "floor area"), estimate.coefficients[2:]):
        if slope < 0:
            notices.warn(f"In this fit fires fall as {name} grows. Do not apply it to tracts unlike these.")
    counted = np.append(used, False)[cases.of_fire]
    factors, errors = _type_factors(
        fires, counted, exposure.counts[used].sum(axis=0), table, settings, notices
    )
    fit = Fit(
        name=settings.name or f"Calibrated on {count(observed[used].sum(), 'fire')} in {table.name}",
        coefficients=tuple(estimate.coefficients.tolist()),
        standard_errors=tuple(estimate.standard_errors.tolist()),
        type_factors=tuple(factors.tolist()),
        threshold_g=settings.threshold_g,
        data_limits=tuple(design[used, 1:].max(axis=0).tolist()),
        covariance=tuple(map(tuple, estimate.covariance.tolist())),
    )
    terms = calibration.term_table(
        (*coefficients.TRACT_TERMS, *(f"factor_{name}" for name in CLASSES)),
        (*fit.coefficients, *factors),
        (*fit.standard_errors, *errors),
        (*CALIFORNIA.coefficients, *CALIFORNIA.type_factors),
    )
    fitted, published = (
        exposure.expected(one.holding(settings.held())).sum(axis=1) for one in (fit, CALIFORNIA)
    )
    columns = {"obs_ign": observed[cases.of_row] * cases.share, "fit_ign": fitted[cases.of_row] * cases.share}
    rows = Added("tracts", columns)
    pga, seen, ours, theirs = np.array([exposure.pga_g, observed, fitted, published])[:, used]
    return Calibration(replace(before, tracts=fit), terms, rows, pga, seen, ours, theirs, notices)


def _cases(
    table: Table, fires: Table | None, settings: TractSettings, notices: Notices, progress: Progress
) -> _Cases:
    if fires is not None and settings.fire_count:
        raise InputError(
            "`FIRES` and `FIRE_COUNT` are both given. Give the observed fires in just one of them."
        )
    fix = "Give the observed fires as `FIRES`, or name the field in `FIRE_COUNT`."
    field = None if fires is not None else settings.require("fire_count", "fires", fix=fix)
    of_tract, of_fire = _events(table, fires, settings, notices)
    exposures, observed = [], []
    of_row, share, case = np.zeros(len(table), int), np.zeros(len(table)), np.full(len(of_fire), -1)
    events, start = sorted(set(of_tract)), 0
    for done, event in enumerate(events):
        progress(done / len(events))
        rows, own = np.flatnonzero(of_tract == event), np.flatnonzero(of_fire == event)
        tracts = read_tracts(table.take(rows), None, notices)
        exposures.append(checked_exposure(tracts))
        of_row[rows], share[rows] = start + tracts.tract, tracts.share()
        tract = _place(fires.take(own), tracts, settings.fire_tract, notices) if fires and len(own) else own
        case[own] = np.where(tract >= 0, start + tract, -1)
        if field:
            observed.append(_counted(tracts, field, notices))
        else:
            observed.append(np.bincount(tract[tract >= 0], minlength=len(tracts)).astype(float))
        start += len(tracts)
    if fires is not None and (case < 0).any():
        problem = f"'{fires.name}': {count((case < 0).sum(), 'fire')} in no tract of '{table.name}'"
        if (case < 0).all():
            raise InputError(f"{problem}. Check both layers' CRS, or their tract ids.")
        notices.warn(f"{problem}, left out of the fit ({fires.where(case < 0)}).")
    parts = ("pga_g", "people_per_km2", "floor_kft2", "counts")
    exposure = Exposure(*(np.concatenate([getattr(one, name) for one in exposures]) for name in parts))
    return _Cases(exposure, np.concatenate(observed), of_row, share, case)


def _counted(tracts: Tracts, field: str, notices: Notices) -> np.ndarray:
    counts = calibration.fire_counts(tracts.table, field)
    total = tracts.total(counts)
    if (tracts.total(counts > 0) > 1).any():
        split = tracts.naming(tracts.total(counts > 0) > 1)
        notices.warn(
            f"'{field}' was added up over the features of {split}. If they repeat one count, keep it once."
        )
    return total


def _events(
    table: Table, fires: Table | None, settings: TractSettings, notices: Notices
) -> tuple[np.ndarray, np.ndarray]:
    """The earthquake of each row of the tracts, and of each fire."""
    field = settings.find("event")
    of_tract = texts(table, field) if field else objects([""] * len(table))
    events = set(of_tract)
    if field and len(events) > 1 and "" in events:
        raise table.error(field, of_tract == "", "the earthquake is not named. Fill it in or remove the row.")
    if fires is None or (len(events) == 1 and not (field and settings.find("fire_event"))):
        if settings.fire_event:
            raise InputError(
                "`FIRE_EVENT` is given, but not both `FIRES` and `EVENT`. Give them, or leave it empty."
            )
        return of_tract, objects([of_tract[0]] * len(fires or ()))
    notices.info(f"'{table.name}' holds {count(len(events), 'earthquake')}, by its field '{field}'.")
    named = fires.require(
        settings.fire_event, (str(field), *EVENT_FIELDS), "the earthquake", "Name it in `FIRE_EVENT`."
    )
    of_fire = texts(fires, named)
    strange = np.array([event not in events for event in of_fire])
    if strange.any():
        problem = f"'{of_fire[strange][0]}' is no earthquake of '{table.name}'. Spell them alike, or remove the fire."
        raise fires.error(named, strange, problem)
    for event in sorted(events - set(of_fire)):
        notices.warn(
            f"'{fires.name}' has no fire of '{event}', which was fitted as an earthquake without fires."
        )
    return of_tract, of_fire


def _place(fires: Table, tracts: Tracts, id_field: str | None, notices: Notices) -> np.ndarray:
    """Each fire's tract, or -1."""
    if id_field or fires.shapes is None or tracts.shapes is None:
        fix = (
            "Name it in `FIRE_TRACT`, or give both layers geometry (or columns named longitude and latitude)."
        )
        labels, codes = tract_ids.read_ids(
            fires, fires.require(id_field, names.TRACT_ID, "the tract id", fix)
        )
        return tract_ids.match(labels, tracts.ids)[codes]
    centres = geodesy.centres(shapes_of(fires, notices, POINT, POLYGON))
    return np.append(tracts.tract, -1)[overlay.locate(centres, tracts.shapes, tracts.tract)]


def _type_factors(
    fires: Table | None,
    counted: np.ndarray,
    stock: np.ndarray,
    table: Table,
    settings: TractSettings,
    notices: Notices,
) -> tuple[np.ndarray, np.ndarray]:
    """Fires a building by type, over the highest (Table 7 of the paper), with their standard errors."""
    factors, errors, burned = np.array(CALIFORNIA.type_factors), np.full(3, np.nan), np.zeros(3)
    field = fires and settings.find("fire_type")
    if fires and field:
        kind = classes_in(fires, field, settings.type_mapping)
        unknown = kind < 0
        burned = np.bincount(kind[counted & ~unknown], minlength=3).astype(float)
        if (counted & unknown).any():
            values = ", ".join(
                f"'{text or 'NULL'}'" for text in sorted(set(texts(fires, field)[counted & unknown]))[:20]
            )
            notices.warn(
                f"'{fires.name}', field '{field}': {count((counted & unknown).sum(), 'fire')} of unknown construction "
                f"({values}), left out of the type factors only. Class them in `TYPE_MAPPING`."
            )
    fitted = (burned > 0) & (stock > 0)
    if fitted.sum() < 2:
        notices.warn(
            "California's building-type factors were kept. To fit them, `FIRES` needs the construction (`FIRE_TYPE`) "
            "of fires in at least two classes."
        )
        return factors, errors
    ratios, errors[fitted] = regression.rate_ratios(burned[fitted], stock[fitted])
    commonest = np.argmax(burned[fitted])
    factors *= ratios[commonest] / factors[fitted][commonest]
    factors[fitted] = ratios
    for name, fires_of, own in zip(CLASS_NAMES, burned, fitted):
        if not own:
            notices.warn(
                f"{name}: no fires or no buildings, so it keeps California's ratio to the class with most fires."
            )
        elif fires_of < FEW_OF_A_TYPE:
            notices.warn(f"{name}: its factor rests on only {count(fires_of, 'fire')}.")
    if (stock_sources(table) == "estimated").any():
        notices.warn(
            "Some tracts' stock was estimated, so the type factors rest on the assumed share of each type."
        )
    return factors, errors
