"""The three count models on one event."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from quakefire.core.base.notices import count
from quakefire.core.features.ignition.exposure import Exposure
from quakefire.core.features.ignition.limits.limits import beyond_data, data_range
from quakefire.core.models import hazus_ignition, kelly_tell, khorasani
from quakefire.core.models.event_factor import Counts


@dataclass(frozen=True)
class Opinion:
    """One model's count of fires for the whole area."""

    model: str
    expected: float
    low: int  # the 5th and 95th percentiles of the count
    high: int
    basis: str


def three_models(exposure: Exposure, fit: khorasani.Fit, count_fit: kelly_tell.CountFit) -> list[Opinion]:
    """Returns the counts of the tract model, Hazus, and Kelly and Tell, over the tracts that the first knows."""
    by_tract = exposure.expected(fit).sum(axis=1)
    known = ~np.isnan(by_tract)
    pga, density, floor = exposure.pga_g[known], exposure.people_per_km2[known], exposure.floor_kft2[known]
    main, hazus = float(by_tract[known].sum()), hazus_ignition.expected_ignitions(pga, density, floor)
    shaken = pga > fit.threshold_g
    limits = f"{hazus_ignition.MIN_PGA_G:g} g and {hazus_ignition.MIN_PEOPLE_PER_KM2:,.0f} people/km²"
    return [
        Opinion(
            "Khorasani (this report)" if fit == khorasani.CALIFORNIA else "Your calibration (this report)",
            main,
            *Counts.poisson(main).range(),
            f"{count(shaken.sum(), 'tract')} over {fit.threshold_g:g} g.",
        ),
        Opinion(
            "Hazus 2009",
            float(hazus.sum()),
            *Counts.poisson(hazus.sum()).range(),
            f"{count(np.count_nonzero(hazus), 'tract')} over {limits}.",
        ),
        _as_one_area(pga[shaken], floor[shaken] / 1000, count_fit),
    ]


def _as_one_area(pga_g: np.ndarray, floor_mmsf: np.ndarray, fit: kelly_tell.CountFit) -> Opinion:
    name, floor = "Kelly and Tell" if fit == kelly_tell.PUBLISHED else "Your count model", floor_mmsf.sum()
    if not floor > 0:
        return Opinion(name, 0.0, 0, 0, "no floor area is shaken enough.")
    pga = pga_g @ floor_mmsf / floor
    prediction = kelly_tell.predict(pga, floor, fit)
    basis = f"the first row's tracts as one area, of {floor:,.1f} million ft² at a mean of {pga:.2f} g."
    if beyond_data(fit, pga, floor):
        basis += f" That is beyond {data_range(fit)}."
    low, high = map(prediction.count_quantile, (0.05, 0.95))
    return Opinion(name, float(prediction.mean()), low, high, basis)
