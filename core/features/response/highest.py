"""Each district's highest tracts, as the lists and the printed map both give them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from quakefire.core.features.ignition.places import TractPlaces
from quakefire.core.features.response.zones import Shares
from quakefire.core.inputs.places import Located, whole_tracts
from quakefire.core.inputs.tracts.reader import Tracts
from quakefire.core.inputs.zones import Zones
from quakefire.core.spatial import geometry, overlay
from quakefire.core.spatial.shapes import Shapes

WHOLE = 0.98  # from this share of its fires on, a tract is all the district's


@dataclass(frozen=True)
class TractPieces:
    """Tracts cut to districts: by district, and the highest first."""

    zone: np.ndarray
    tract: np.ndarray
    share: np.ndarray  # of the tract's fires
    shapes: Shapes
    located: Located


def highest_pieces(
    zones: Zones, tracts: Tracts, shares: Shares, places: TractPlaces, limit: int
) -> TractPieces:
    """Returns up to `limit` tracts for each district, those that give it the most fires.

    A tract that a boundary cuts is named by a corner on the district's own side.
    """
    fires, outlines = tracts.total(tracts.values("exp_ign")), whole_tracts(tracts)
    tops = [shares.highest(at, fires, limit) for at in range(len(zones.names))]
    zone = np.repeat(np.arange(len(tops)), [len(top) for top, _ in tops])
    tract, share = (np.concatenate(parts) for parts in zip(*tops))
    shapes = Shapes.join(
        [
            geometry.clipped(outlines.take(top), zones.shapes.take(np.array([at])))
            for at, (top, _) in enumerate(tops)
        ]
    )
    located = places.located.take(tract)
    cut = np.flatnonzero((share < WHOLE) & (shapes.area() > 0))
    # The piece that has the tract's own corner or center keeps it.
    kept = overlay.locate(located.lonlat[cut], shapes.take(cut)) == np.arange(len(cut))
    cut = cut[~kept]
    located = located.replaced(cut, places.around.locate(shapes.take(cut)))
    return TractPieces(zone, tract, share, shapes, located)
