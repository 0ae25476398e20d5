"""Kelly and Tell's limits, for one site or for each feature of a layer."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from quakefire.core.base.flags import Flags
from quakefire.core.base.notices import Notices, count
from quakefire.core.base.progress import Progress, portion, silent
from quakefire.core.base.table import Columns, Table
from quakefire.core.base.values import amounts, complete
from quakefire.core.features.ignition.limits import floor
from quakefire.core.features.ignition.limits.settings import (
    MAX_COUNT,
    MAX_FLOOR_MMSF,
    MAX_R,
    LayerSettings,
    LimitsSettings,
)
from quakefire.core.inputs import coefficients
from quakefire.core.inputs.names import TRACT_ID
from quakefire.core.inputs.shaking.reader import Shaking, shaken_features
from quakefire.core.models import kelly_tell
from quakefire.core.models.kelly_tell import CountFit, Prediction

NO_SUM = (
    "The model does not add up: in three earthquakes its sum over tracts was 4 to 11 times the fires seen."
)
ONE_SITE = (
    "The model (Kelly and Tell 2011) was fitted on 30 events in Alaska and California, of 0.07 to 0.71 g and 3 to "
    f"1,422 million ft². Apply it to one structure or one whole jurisdiction. {NO_SUM}"
)
_BLOCK = 5000


@dataclass(frozen=True)
class Limits:
    """The limits of one site. `table` has the chance of n or more fires."""

    settings: LimitsSettings
    fit: CountFit
    figures: dict[str, float | None]  # by the name of the Processing output
    table: Columns
    notices: Notices


def ignition_limits(settings: LimitsSettings, notices: Notices) -> Limits:
    """The mean fires of one site with their upper limits, before and after the factor 1.37 + R."""
    fit = read_fit(settings.coefficients, settings.r, notices)
    if beyond_data(fit, settings.pga, settings.floor_mmsf):
        notices.warn(f"This site is beyond {data_range(fit)}, so the result is an extrapolation.")
    attended = kelly_tell.predict(settings.pga, settings.floor_mmsf, fit)
    adjusted = attended.adjusted(settings.r)
    figures: dict[str, float | None] = {}
    for suffix, prediction in (("", attended), ("_ADJUSTED", adjusted)):
        figures["MEAN" + suffix] = float(prediction.mean())
        figures["UCL" + suffix] = float(prediction.confidence_limit())
        figures["UPL" + suffix] = float(prediction.prediction_limit())
        figures["UPL_INTEGRATED" + suffix] = float(prediction.integrated_prediction_limit())
    n = counts_to_list(adjusted, settings.max_count)
    table = {"n": n, "p_at_least": adjusted.at_least(n), "p_conserv": adjusted.at_least_conservative(n)}
    period = settings.return_period
    table["freq_yr"], table["freq_cons"] = (
        table[p] / (period or np.nan) for p in ("p_at_least", "p_conserv")
    )
    figures["P_AT_LEAST_1"] = float(table["p_at_least"][0])
    figures["P_AT_LEAST_1_CONSERVATIVE"] = float(table["p_conserv"][0])
    figures["ANNUAL_FREQUENCY"] = float(table["freq_yr"][0]) if period else None
    figures["ANNUAL_FREQUENCY_CONSERVATIVE"] = float(table["freq_cons"][0]) if period else None
    state_crossing(n, table["p_at_least"], table["p_conserv"], notices)
    return Limits(settings, fit, figures, table, notices)


def read_fit(source: coefficients.Source, r: float | None, notices: Notices) -> CountFit:
    """The published count model, or the one in the user's coefficient file."""
    fit = coefficients.count_fit(source, notices)
    notices.info(f"Count model: {fit.name}.")
    if r is not None:
        notices.assume(
            f"R, for several ignitions reported as one fire, is {r:g}. The authors suggest no value."
        )
    return fit


def counts_to_list(prediction: Prediction, highest: int | None) -> np.ndarray:
    """From 1, by default to a count that has under one chance in a hundred."""
    return np.arange(1, int(highest or min(max(prediction.count_quantile(0.99) + 1, 5), MAX_COUNT)) + 1)


def state_crossing(n: np.ndarray, integrated: np.ndarray, spreadsheet: np.ndarray, notices: Notices) -> None:
    """Tells the user from which count the spreadsheet method is no longer conservative."""
    lower = spreadsheet < integrated * (1 - 1e-9)
    if lower.any():
        notices.info(
            f"From {count(n[lower][0], 'fire')} up, the spreadsheet method gives less than the integrated one, "
            "so it is no longer conservative."
        )


def beyond_data(fit: CountFit, pga_g: np.ndarray | float, floor_mmsf: np.ndarray | float) -> np.ndarray:
    """Whether each site lies outside the PGA and floor area that the model was fitted on."""
    return (np.clip(pga_g, *fit.pga_range_g) != pga_g) | (
        np.clip(floor_mmsf, *fit.floor_range_mmsf) != floor_mmsf
    )


def data_range(fit: CountFit) -> str:
    """The range of the model's data, in words."""
    (weak, strong), (small, large) = fit.pga_range_g, fit.floor_range_mmsf
    return f"the data that the model was fitted on ({weak:g} to {strong:g} g, {small:,.4g} to {large:,.4g} million ft²)"


def feature_limits(
    settings: LayerSettings, shaking: Shaking, notices: Notices, progress: Progress = silent
) -> Columns:
    """The `kt_` columns of each facility or jurisdiction, with its PGA and flags."""
    table = settings.features
    fit = read_fit(settings.coefficients, None if settings.r_field else settings.r, notices)
    area = _floor(table, settings, notices)
    r = np.full(len(table), float(settings.r))
    if settings.r_field:
        r = complete(table, table.require(settings.r_field, (), "R", ""), 0, MAX_R)
    columns, flags = shaken_features(table, shaking, notices, portion(progress, 0, 0.5))
    pga = columns["pga_g"]
    names = ("kt_mean", "kt_ucl", "kt_upl", "kt_upl_int", "kt_p", "kt_p_cons")
    values = np.tile(0 * (pga + area), (len(names), 1))
    live = np.flatnonzero((pga > 0) & (area > 0))
    for start in range(0, len(live), _BLOCK):
        progress(0.5 + 0.5 * start / len(live))
        rows = live[start : start + _BLOCK]
        attended = kelly_tell.predict(pga[rows], area[rows], fit)
        adjusted = attended.adjusted(r[rows])
        values[:, rows] = (
            attended.mean(),
            attended.confidence_limit(),
            attended.prediction_limit(),
            attended.integrated_prediction_limit(),
            adjusted.at_least(settings.at_least),
            adjusted.at_least_conservative(settings.at_least),
        )
    columns.update({"floor_mmsf": area, "kt_n": np.full(len(table), int(settings.at_least))})
    columns.update(zip(names, values))
    columns["kt_freq_yr"], columns["kt_freq_c"] = values[-2:] / (settings.return_period or np.nan)
    _flag(table, flags, fit, pga, area, notices)
    return {**columns, "flags": flags.column()}


def _floor(table: Table, settings: LayerSettings, notices: Notices) -> np.ndarray:
    if settings.population and not settings.floor_area:
        field = table.require(settings.population, (), "population", "")
        notices.assume(f"Floor area is {settings.ft2_per_resident:g} ft² per resident (`FT2_PER_RESIDENT`).")
        area = amounts(table, field, notices, whole=True) * settings.ft2_per_resident / 1e6
    else:
        if settings.population:
            notices.warn("`POPULATION` was not used, since `FLOOR_AREA` is given.")
        fix = "Name it in `FLOOR_AREA`, or for jurisdictions name `POPULATION`."
        field = settings.require("floor_area", "total floor area", fix=fix)
        area = floor.floor_mmsf(table, field, settings.floor_unit, notices)
    if (area > MAX_FLOOR_MMSF).any():
        problem = (
            f"it gives over {MAX_FLOOR_MMSF:,} million ft², more than any state has. Check `FLOOR_UNIT`."
        )
        raise table.error(field, area > MAX_FLOOR_MMSF, problem)
    return area


def _flag(
    table: Table, flags: Flags, fit: CountFit, pga: np.ndarray, area: np.ndarray, notices: Notices
) -> None:
    beyond = beyond_data(fit, pga, area) & (pga > 0) & (area > 0)
    flags.drop("kt_beyond_data", "kt_no_floor")
    flags.warn("kt_beyond_data", beyond, notices, f"beyond {data_range(fit)}")
    flags.add("kt_no_floor", np.isnan(area))
    if (area == 0).any():
        notices.warn(f"'{table.name}', {table.where(area == 0)}: the floor area is 0, so there are no fires.")
    if len(table) > 1:
        census = table.find(None, TRACT_ID) and not table.named("p_ig_bldg")
        kind = f"'{table.name}' has census ids, and may hold tracts. " if census else ""
        notices.warn(
            f"{kind}Do not sum the results over features. {NO_SUM} For a total, dissolve them into one feature."
        )
