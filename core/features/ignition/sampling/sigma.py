"""The standard deviation of each tract's shaking, and its correlation between tracts."""

from __future__ import annotations

import numpy as np

from quakefire.core.base import limits
from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import Notices
from quakefire.core.base.values import amounts
from quakefire.core.features.ignition.exposure import Exposure
from quakefire.core.features.ignition.scatter import positions_km
from quakefire.core.inputs.tracts.reader import Tracts
from quakefire.core.inputs.uncertainty import HIGHEST_SIGMA
from quakefire.core.models import jayaram_baker
from quakefire.core.models.ignition_sampling import ShakingScatter
from quakefire.core.spatial.shapes import Shapes
from quakefire.core.spatial.surfaces import Surface, mean_over

REACH = 4  # sigmas: a tract further below the threshold passes it in under 1 run in 30,000
MAX_TRACTS = 10_000  # their correlation matrix takes 800 MB


def tract_sigma(
    tracts: Tracts, needed: np.ndarray, surface: Surface | None, default: float, notices: Notices
) -> np.ndarray:
    """Returns each tract's sigma of ln PGA: from the map, else the field `pga_sigma`, else the default."""
    field, shapes = tracts.table.named("pga_sigma"), _shapes(tracts)
    if surface is not None:
        source, values = "the map of sigma", tracts.mean(mean_over(surface, shapes)[0])
    elif field:
        source, values = f"the field '{field}'", tracts.mean(amounts(tracts.table, field, Notices()))
    else:
        notices.assume(
            f"Every tract's PGA has a sigma of {default:g} (`SIGMA`). 0.6 suits a scenario. A recorded earthquake has "
            "less: give its `SHAKEMAP`."
        )
        return np.full(len(tracts), float(default))
    lacking, wrong = needed & np.isnan(values), needed & ((values < 0) | (values > HIGHEST_SIGMA))
    if wrong.any() or (lacking == needed).all():
        found = (
            f"is {values[wrong][0]:.3g} in {tracts.naming(wrong)}"
            if wrong.any()
            else "is missing for every tract"
        )
        raise InputError(
            f"Sigma from {source} {found}. Give the standard deviation of ln PGA, 0 to {HIGHEST_SIGMA:g}, for "
            "this event."
        )
    notices.info(f"Sigma comes from {source}; its median is {np.nanmedian(values[needed]):.2f}.")
    if lacking.any():
        notices.warn(
            f"The layer has {tracts.naming(lacking)} without a value in {source}. They were given a sigma of "
            f"{default:g} (`SIGMA`)."
        )
    return np.where(np.isnan(values), default, values)


def within_reach(
    exposure: Exposure, expected: np.ndarray, sigma: np.ndarray, threshold_g: float
) -> np.ndarray:
    """The known tracts whose shaking could pass the threshold."""
    known = ~np.isnan(expected + exposure.people_per_km2 + exposure.floor_kft2)
    return np.flatnonzero(known & (exposure.pga_g * np.exp(REACH * sigma) > threshold_g))


def scatter(
    tracts: Tracts, live: np.ndarray, sigma: np.ndarray, shared: float, range_km: float, notices: Notices
) -> ShakingScatter | None:
    """Returns the correlated scatter of PGA at the tracts in `live`, or None if there are none."""
    if not len(live):
        return None
    fix = "Run 'Ignition risk' on a smaller `AREA`, or turn `SHAKING_UNCERTAINTY` off."
    limits.check_size("The shaken area", len(live), MAX_TRACTS, "tracts", fix)
    km = positions_km(tracts)[live]
    nowhere = np.isin(np.arange(len(tracts)), live[np.isnan(km[:, 0])])
    if nowhere.any():
        raise InputError(
            f"'{tracts.table.name}': {tracts.naming(nowhere)} with no geometry, which `SHAKING_UNCERTAINTY` needs. "
            "Draw or remove them."
        )
    notices.assume(
        f"The mapped PGA is the median of a lognormal. All tracts share {shared:.0%} of its variance "
        f"(`SHARED_VARIANCE`), and the rest is correlated over {range_km:g} km (`CORRELATION_KM`). Fires rise steeply "
        "with shaking, so this raises the mean as well as the spread."
    )
    # Single precision halves the time of each batch's product.
    return ShakingScatter(
        sigma[live], shared, jayaram_baker.correlation_factor(km, range_km).astype(np.float32)
    )


def _shapes(tracts: Tracts) -> Shapes:
    if tracts.shapes is None:
        raise InputError(
            f"'{tracts.table.name}' has no geometry, which `SHAKING_UNCERTAINTY` needs. Give a layer."
        )
    return tracts.shapes
