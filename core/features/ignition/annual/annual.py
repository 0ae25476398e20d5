"""Fires per year, over all the earthquakes of a hazard curve."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from quakefire.core.base.notices import Notices
from quakefire.core.base.progress import Progress, silent
from quakefire.core.base.settings import layer, number
from quakefire.core.base.table import Columns, Table
from quakefire.core.features.ignition.annual.hazard import Curve, CurveSettings, read_curve
from quakefire.core.features.ignition.exposure import checked_exposure, state_unknown
from quakefire.core.features.ignition.limits import limits
from quakefire.core.features.ignition.limits.settings import SiteSettings
from quakefire.core.inputs.coefficients import TractModel
from quakefire.core.inputs.tracts.reader import Tracts, read_tracts
from quakefire.core.models import kelly_tell
from quakefire.core.spatial import rupture

ONE_SITE_KM = 50  # hazard changes severalfold over a longer distance
TAIL_SHARE = 0.05


@dataclass(frozen=True)
class Annual:
    """Fires per year, from each level of shaking of a hazard curve."""

    curve: Curve
    levels: np.ndarray  # of PGA, rising
    fires: np.ndarray  # per year, from each level
    columns: Columns  # by feature for tracts, and by count for one site
    notices: Notices

    @property
    def total(self) -> float:
        """The expected fires per year."""
        return float(self.fires.sum())


@dataclass(frozen=True)
class AnnualSettings(CurveSettings, TractModel):
    """The tracts and their hazard curve."""

    tracts: Table = layer("Tracts with inventory", points=False)


def annual_ignitions(settings: AnnualSettings, notices: Notices, progress: Progress = silent) -> Annual:
    """Each tract's fires per year by the tract model, with one curve for every tract."""
    curve, fit = read_curve(settings, notices), settings.tract_fit(notices)
    tracts = read_tracts(settings.tracts, None, notices)
    notices.info(f"Ignition model: {fit.name}.")
    exposure = checked_exposure(tracts, shaken=False)
    levels, rates = curve.occurrence(fit.threshold_g, notices, fit.data_limits[0])
    fires, expected, frequency = np.zeros(len(levels)), np.zeros(len(tracts)), np.zeros(len(tracts))
    for at, (level, rate) in enumerate(zip(levels, rates)):
        progress(at / len(levels))
        shaken = replace(exposure, pga_g=np.full(len(tracts), level))
        each = rate * shaken.expected(fit).sum(axis=1)
        fires[at] = np.nansum(each)
        expected += each
        frequency += rate * shaken.probability(fit)
    state_unknown(tracts, np.isnan(expected), notices)
    tracts.flags.drop("annual_unknown")
    tracts.flag("annual_unknown", np.isnan(expected))
    _state_spread(tracts, curve, notices)
    columns = {
        "ign_yr": tracts.divide(expected),
        "freq_yr": frequency[tracts.tract],
        "flags": tracts.flags.column(),
    }
    way = "PGA was held there (`BEYOND_DATA`)." if fit.held[0] else "`BEYOND_DATA` can hold PGA there."
    return _stated(Annual(curve, levels, fires, columns, notices), fit.data_limits[0], way)


@dataclass(frozen=True)
class AnnualLimitsSettings(CurveSettings, SiteSettings):
    """One site and its hazard curve."""

    min_pga: float | None = number(
        None,
        0,
        1,
        "Weakest shaking that starts fires",
        unit="g",
        assumed=True,
        help="If empty, the weakest shaking behind the model: 0.07 g.",
    )


def annual_limits(settings: AnnualLimitsSettings, notices: Notices, progress: Progress = silent) -> Annual:
    """The frequency of n or more fires by Kelly and Tell's model, for one structure or one jurisdiction."""
    curve, fit = read_curve(settings, notices), limits.read_fit(settings.coefficients, settings.r, notices)
    weakest, strongest = fit.pga_range_g
    start = weakest if settings.min_pga is None else settings.min_pga
    notices.assume(
        f"Shaking under {start:g} g starts no fires (`MIN_PGA`). The model has no threshold of its own."
    )
    if limits.beyond_data(fit, weakest, settings.floor_mmsf):
        notices.warn(
            f"This floor area is beyond {limits.data_range(fit)}, so the result is an extrapolation."
        )
    levels, rates = curve.occurrence(start, notices, strongest)
    attended = kelly_tell.predict(levels, settings.floor_mmsf, fit)
    adjusted = attended.adjusted(settings.r)
    typical = kelly_tell.predict(rates @ levels / rates.sum(), settings.floor_mmsf, fit).adjusted(settings.r)
    n = limits.counts_to_list(typical, settings.max_count)
    integrated, spreadsheet = np.zeros((2, len(n)))
    for at, fires in enumerate(n):
        progress(at / len(n))
        integrated[at] = adjusted.at_least(fires) @ rates
        spreadsheet[at] = adjusted.at_least_conservative(fires) @ rates
    limits.state_crossing(n, integrated, spreadsheet, notices)
    columns = {"n": n, "freq_yr": integrated, "freq_cons": spreadsheet}
    return _stated(Annual(curve, levels, attended.mean() * rates, columns, notices), strongest)


def _stated(annual: Annual, fitted_to_g: float, advice: str = "") -> Annual:
    share, curve = annual.fires / (annual.total or 1), annual.curve
    beyond = share[annual.levels > fitted_to_g].sum()
    if beyond > 0:
        say = annual.notices.warn if beyond > TAIL_SHARE else annual.notices.info
        above = f"shaking above {fitted_to_g:g} g, beyond the model's data"
        say(f"{beyond:.0%} of the fires come from {above}. {advice}".strip())
    if share[-1] > TAIL_SHARE:
        annual.notices.warn(
            f"'{curve.name}' ends at {curve.pga_g[-1]:.3g} g. Stronger shaking was counted at that level, where it "
            f"gives {share[-1]:.0%} of the fires, so the result is too low. Extend the curve."
        )
    return annual


def _state_spread(tracts: Tracts, curve: Curve, notices: Notices) -> None:
    notices.assume(f"Every tract has the hazard of '{curve.name}'.")
    if tracts.shapes is not None and len(tracts.shapes.xy):
        span = rupture.span_km(tracts.shapes)
        if span > ONE_SITE_KM:
            notices.warn(
                f"The tracts span {span:,.0f} km, and a hazard curve holds for one site. Run each town with its own."
            )
