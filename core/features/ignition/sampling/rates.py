"""Each tract's rate of fires, run by run."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from quakefire.core.base.notices import Notices
from quakefire.core.features.ignition.exposure import Exposure, state_unknown
from quakefire.core.features.ignition.forecast import mean_by_tract
from quakefire.core.features.ignition.hazus import HazusSettings, hazus_expected
from quakefire.core.features.ignition.sampling import sigma
from quakefire.core.features.ignition.sampling.settings import SimulationSettings
from quakefire.core.inputs import coefficients
from quakefire.core.inputs.shaking.detect import HIGHEST_G
from quakefire.core.inputs.tracts.reader import Tracts
from quakefire.core.inputs.uncertainty import read_uncertainty
from quakefire.core.models import hazus_ignition
from quakefire.core.models import ignition_sampling as sampling
from quakefire.core.models.event_factor import Uncertainty
from quakefire.core.models.khorasani import PGA_POWER, STOCK_HELD, Fit
from quakefire.core.spatial.surfaces import Surface

Rates = Callable[[int], tuple[np.ndarray, np.ndarray]]  # the next so many runs' PGA and expected fires


def expected_fires(
    tracts: Tracts, exposure: Exposure, fit: Fit, settings: SimulationSettings, notices: Notices
) -> np.ndarray:
    """Returns each tract's expected fires under the chosen model, with NaN where unknown."""
    if settings.model:
        hazus = settings.to(HazusSettings, curve=settings.model - 1)
        return hazus_expected(tracts, exposure, hazus, notices)
    stored = tracts.values("exp_ign")
    if (stored < 0).any():
        raise tracts.table.error("exp_ign", stored < 0, "it is negative. Run 'Ignition risk' again.")
    expected = tracts.total(stored)
    state_unknown(tracts, np.isnan(expected), notices)
    if settings.coefficient_uncertainty or settings.shaking_uncertainty or settings.coefficients:
        # The options work the rates out anew, so they must start from the same model as the layer did.
        # The layer does not say which BEYOND_DATA made it.
        variants = [fit, fit.for_scenarios(), *map(fit.holding, coefficients.HOLDS)]
        variants.append(fit.holding(STOCK_HELD).for_scenarios())
        misfits = [
            ~np.isnan(expected) & ~np.isclose(exposure.expected(one).sum(axis=1), expected, 0.01, 1e-5)
            for one in variants
        ]
        differs = min(misfits, key=np.count_nonzero)
        if differs.any():
            problem = (
                f"it does not follow from the tract's shaking and stock under '{fit.name}'. Give the "
                "`COEFFICIENTS` that made this result, or run 'Ignition risk' again."
            )
            raise tracts.table.error("exp_ign", differs[tracts.tract], problem)
        if misfits[0].any() and misfits[1].any() and settings.options():
            notices.warn(
                f"{tracts.naming(misfits[0])} beyond the model's data had another `BEYOND_DATA` in "
                f"'{tracts.table.name}'. This run's choice was used, so its fires differ from the layer's."
            )
    return expected


def event_account(
    tracts: Tracts, expected: np.ndarray, settings: SimulationSettings, notices: Notices
) -> tuple[Uncertainty, np.ndarray]:
    """The earthquake's factor, and the means that it multiplies where no option works the rates out anew."""
    uncertainty = read_uncertainty(tracts.table, notices, settings)
    if not uncertainty.scenario or settings.shaking_uncertainty:
        # Shaking that is drawn tract by tract must not be counted in the factor too.
        return replace(uncertainty, scatter=0.0), expected
    if settings.model or settings.coefficient_uncertainty:
        notices.warn(
            "This is a scenario, but its shaking is taken as exact, so the fires are too few and their range too "
            "narrow. Turn `SHAKING_UNCERTAINTY` on."
        )
        return replace(uncertainty, scatter=0.0), expected
    notices.info("This is a scenario, so the runs vary about its mean over all likely shaking (exp_mean).")
    return uncertainty, mean_by_tract(tracts)


def drawn_rates(
    tracts: Tracts,
    exposure: Exposure,
    expected: np.ndarray,
    fit: Fit,
    settings: SimulationSettings,
    sigma_map: Surface | None,
    notices: Notices,
) -> tuple[np.ndarray, Rates]:
    """The tracts that can have a fire, and their rates."""
    live, scatter = np.flatnonzero(expected > 0), None
    if settings.shaking_uncertainty:
        spread = sigma.tract_sigma(tracts, ~np.isnan(expected), sigma_map, settings.sigma, notices)
        hazus_g = hazus_ignition.MIN_PGA_G if settings.limits else hazus_ignition.SILENT_G
        live = sigma.within_reach(exposure, expected, spread, hazus_g if settings.model else fit.threshold_g)
        scatter = sigma.scatter(
            tracts, live, spread, settings.shared_variance, settings.correlation_km, notices
        )
    elif sigma_map is not None:
        notices.warn("The map of sigma was not used, since `SHAKING_UNCERTAINTY` is off.")
    if fit.grows_as_power and settings.options() and not settings.model:
        notices.assume(
            f"Above {fit.data_limits[0]:g} g, where the data end, fires grow as PGA to the power {PGA_POWER:g} "
            "(`BEYOND_DATA`)."
        )
    if settings.coefficient_uncertainty and fit.covariance is None:
        notices.assume(
            "The coefficients were drawn as independent normals, since only their standard errors are published. "
            "In a real fit their errors partly cancel, so this range is likely too wide and the mean too high."
        )
    elif settings.coefficient_uncertainty:
        notices.info("The coefficients were drawn from the covariance of their calibration.")
    if settings.model:
        notices.assume(
            f"A tract's Hazus rate has a standard deviation of {settings.hazus_residual:g} fires per million ft² "
            "(`HAZUS_RESIDUAL`), independently of other tracts'."
        )
    stock = exposure.take(live)
    shaking, fitting, residual = (
        sampling.stream(settings.seed, name) for name in ("shaking", "fit", "residual")
    )

    def rates(runs: int) -> tuple[np.ndarray, np.ndarray]:
        pga = np.broadcast_to(exposure.pga_g[live], (runs, len(live)))
        if scatter:
            pga = np.minimum(pga * scatter.multipliers(runs, shaking), HIGHEST_G)
        if settings.model:
            curve = hazus_ignition.CURVES[settings.model - 1]
            mean = hazus_ignition.expected_ignitions(
                pga, stock.people_per_km2, stock.floor_kft2, curve, settings.limits
            )
            return pga, sampling.scattered_hazus_rates(
                mean, stock.floor_kft2, settings.hazus_residual, residual
            )
        if settings.coefficient_uncertainty:
            return pga, stock.expected_at(pga, fit, sampling.coefficient_draws(fit, runs, fitting))
        if scatter:
            return pga, stock.expected_at(pga, fit)
        return pga, np.broadcast_to(expected[live], pga.shape)

    return live, rates
