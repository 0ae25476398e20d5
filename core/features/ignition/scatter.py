"""What the scatter of real shaking about a scenario's median does to the fires.

Fires rise steeply with PGA, so the scatter raises their mean as well as their spread. 'Simulate ignitions' draws
it tract by tract. Here it is integrated, and summed up as a mean for each tract and one factor for all.
"""

from __future__ import annotations

import numpy as np

from quakefire.core.features.ignition.exposure import Exposure
from quakefire.core.inputs.tracts.reader import Tracts
from quakefire.core.inputs.uncertainty import HIGHEST_SCATTER
from quakefire.core.models import bssa14, jayaram_baker, khorasani
from quakefire.core.spatial import geodesy

_Z = np.linspace(-4.5, 4.5, 181)
_WEIGHTS = np.exp(-(_Z**2) / 2) / np.exp(-(_Z**2) / 2).sum()
_SITES = 500  # that stand for all the tracts in the mean correlation
_LEAST_SCATTER = 1e-3  # above zero, which marks a real earthquake


def scattered(
    tracts: Tracts, exposure: Exposure, fit: khorasani.Fit, sigma: float
) -> tuple[np.ndarray, float]:
    """Returns each tract's mean fires, and the scatter of a lognormal factor that gives their total its variance."""
    known = ~np.isnan(exposure.probability(fit))
    live = np.flatnonzero(known & (exposure.counts.sum(axis=1) > 0))
    stock = exposure.take(live)
    mean, totals = np.where(known, 0.0, np.nan), np.zeros(len(_Z))
    for at, (z, weight) in enumerate(zip(_Z, _WEIGHTS)):
        pga = exposure.pga_g[live] * np.exp(sigma * z)
        rates = stock.expected_at(pga, fit)
        mean[live] += weight * rates
        totals[at] = rates.sum()
    if not totals.any():
        return mean, _LEAST_SCATTER
    # What all tracts share moves the total; what is each tract's own averages out.
    between = bssa14.BETWEEN_EVENTS
    shared = between + (1 - between) * _mean_correlation(tracts, np.nan_to_num(mean))
    residuals = np.sqrt(shared) * _Z[:, None] + np.sqrt(max(1 - shared, 0)) * _Z
    by_event = np.interp(residuals, _Z, totals) @ _WEIGHTS
    ratio = (by_event**2 @ _WEIGHTS) / (by_event @ _WEIGHTS) ** 2
    return mean, float(np.clip(np.sqrt(np.log(max(ratio, 1))), _LEAST_SCATTER, HIGHEST_SCATTER))


def _mean_correlation(tracts: Tracts, fires: np.ndarray) -> float:
    """Of the within-event scatter at the places of two fires."""
    share = fires / fires.sum()
    if tracts.shapes is None:
        return float(share @ share)
    sites = np.searchsorted(np.cumsum(share), (np.arange(_SITES) + 0.5) / _SITES)
    km = positions_km(tracts)[sites]
    alike = np.nan_to_num(jayaram_baker.correlation(km))
    return float(np.maximum(alike, sites == sites[:, None]).mean())


def positions_km(tracts: Tracts) -> np.ndarray:
    """(tracts, 3), from the Earth's center. NaN for a tract with no geometry."""
    if tracts.shapes is None:
        return np.full((len(tracts), 3), np.nan)
    centres = geodesy.earth_centred(geodesy.centres(tracts.shapes))
    return np.column_stack([tracts.mean(axis) for axis in centres.T]) / 1000
