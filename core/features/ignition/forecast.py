"""The model of a tract result's fires, and the figures of its headline."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from quakefire.core.base.notices import Notices
from quakefire.core.features.ignition.fire_model import FireModel
from quakefire.core.inputs.tracts.reader import Tracts
from quakefire.core.inputs.uncertainty import mean_fires
from quakefire.core.models.event_factor import Uncertainty
from quakefire.core.spatial import geodesy
from quakefire.core.spatial.scatter import points_in
from quakefire.core.spatial.shapes import Shapes

OUTSIDE_CALIFORNIA = (
    "The model is untested outside California, where this area lies. For recent Japanese earthquakes it was far too "
    "high, by a factor of 10 or more."
)
_M2_PER_POINT = 6e6  # a larger tract spans enough ground for the local factor to vary within it
_MOST_POINTS = 200  # in one feature
_EVEN_STEPS = (0.7548776662, 0.5698402910)  # multiples of these cover the unit square evenly (Roberts 2018)


@dataclass(frozen=True)
class Forecast:
    """The fires to expect in a whole result, with their 90% range."""

    expected: float  # at the shaking as mapped
    mean: float  # over all the shaking that a scenario could bring; a headline gives this
    low: int
    high: int
    tracts: int
    known: int
    outside: int  # unknown because they are outside the map


def forecast_of(tracts: Tracts, model: FireModel) -> Forecast:
    """Returns the total and range of the tracts that have a result. `model` is their `tract_model`."""
    expected = tracts.total(tracts.values("exp_ign"))
    known = ~np.isnan(expected)
    low, high = model.total.range()
    return Forecast(
        expected=float(np.nansum(expected)),
        mean=float(model.rate.sum()),
        low=low,
        high=high,
        tracts=len(tracts),
        known=int(known.sum()),
        outside=int((tracts.any(tracts.flags["outside_map"]) & ~known).sum()),
    )


def mean_by_tract(tracts: Tracts) -> np.ndarray:
    """Returns each tract's mean fires: `exp_ign`, or for a scenario `exp_mean`. NaN is unknown."""
    return tracts.total(mean_fires(tracts.table, "exp_ign"))


def tract_model(
    tracts: Tracts, uncertainty: Uncertainty, notices: Notices | None = None, mean: np.ndarray | None = None
) -> FireModel:
    """Returns the model whose sites are the tracts of a result. `mean`, by tract, replaces the result's own fires.

    A large tract is spread over many points, so that the range does not depend on how the tracts are drawn.
    """
    mean = mean_by_tract(tracts) if mean is None else mean
    if tracts.shapes is None:
        model = FireModel.at_points(uncertainty, mean, np.full((len(tracts), 2), np.nan))
    else:
        spread = (mean > 0) & bool(uncertainty.local_variance)
        model = FireModel.at_points(uncertainty, mean, *_points(tracts, tracts.shapes, spread))
    if notices is not None and model.uncertainty.local_variance != uncertainty.local_variance:
        notices.assume(
            f"'{tracts.table.name}' has no geometry, so the range has no local factor (`LOCAL_VARIANCE`) and an event "
            f"factor of shape {model.uncertainty.shape:g}. For a single city that is too narrow; give its polygons."
        )
    if notices is not None and model.uncertainty.outside_california:
        notices.assume(OUTSIDE_CALIFORNIA)
    return model


def _points(tracts: Tracts, shapes: Shapes, wanted: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Points with their tract and their share of it. Only the `wanted` tracts get more than one per feature."""
    points = np.clip(np.round(tracts.area_m2 / _M2_PER_POINT), 1, _MOST_POINTS).astype(int)
    points[~wanted[tracts.tract]] = 1
    feature = np.repeat(np.arange(len(points)), points)
    lonlat = geodesy.centres(shapes)[feature]
    spread = points[feature] > 1
    if spread.any():
        number = (np.arange(len(feature)) - (np.cumsum(points) - points)[feature])[spread] + 0.5
        uniform = np.column_stack([number / points[feature[spread]], np.outer(number, _EVEN_STEPS) % 1])
        lonlat[spread] = points_in(shapes, feature[spread], uniform)
    return lonlat, tracts.tract[feature], tracts.share()[feature] / points[feature]
