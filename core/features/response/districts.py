"""Districts as the user drew them, or made from station points."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.libraries import spatial
from quakefire.core.base.notices import SERIOUS, Notices, count
from quakefire.core.base.settings import layer, like, number
from quakefire.core.base.table import Table
from quakefire.core.inputs.tracts.reader import Tracts
from quakefire.core.inputs.zones import ZoneFields, Zones, read_zones
from quakefire.core.spatial import geodesy
from quakefire.core.spatial.coordinates import describe_extent, shapes_of
from quakefire.core.spatial.nearest import nearest_cells
from quakefire.core.spatial.shapes import NONE, POINT, POLYGON, Shapes

_ONE_SITE_M = 30.0  # points this close are one station
_FAR_M, _FAR_SHARE = 3000.0, 0.1  # more of the fires than this, so far from a station, hints at a wider area


@dataclass(frozen=True)
class DistrictFields(ZoneFields):
    """Districts as polygons, or the stations from which to make them."""

    zones: Table | None = like(
        ZoneFields,
        "zones",
        label="Districts or other zones, or fire stations",
        shapes=(POLYGON, POINT),
        help="Polygons are taken as drawn. Of points, each gets the ground that is nearest to it.",
    )
    area: Table | None = layer(
        "Districts from stations: city boundary",
        POLYGON,
        optional=True,
        main=False,
        help="Give it where the tracts reach beyond the ground that the stations serve.",
    )
    station_reach: float = number(
        8.0, 0.1, 50, "Districts from stations: farthest ground", unit="km", assumed=True
    )


@dataclass(frozen=True)
class Districts(Zones):
    """Zones that may have been made from stations."""

    site: np.ndarray | None = None  # if made from stations: the row of the one that has each one's ground


def read_districts(
    table: Table, settings: DistrictFields, tracts: Tracts | None, notices: Notices
) -> Districts:
    """Returns the polygons of a layer as districts, or for points the ground that is nearest to each.

    Districts that are made from stations stop at the edge of the tracts.
    """
    if table.shapes is None or not (table.shapes.dimension == POINT).any():
        return Districts(**vars(read_zones(table, settings.zone_name, notices)))
    lonlat = geodesy.centres(shapes_of(table, notices, POINT))
    site = _sites(table, lonlat, notices)
    own = np.flatnonzero((site == np.arange(len(table))) & ~np.isnan(lonlat[:, 0]))
    grounds = [] if tracts is None or tracts.shapes is None else [tracts.shapes]
    grounds += [] if settings.area is None else [shapes_of(settings.area, notices, POLYGON)]
    cells = nearest_cells(lonlat[own], 1000 * settings.station_reach, grounds)
    if (cells.dimension == NONE).all():
        raise InputError(
            f"No station of '{table.name}' ({describe_extent(table.shapes.extent())}) is within "
            f"{settings.station_reach:g} km (`STATION_REACH`) of the tracts or of `AREA`. Check the layers and "
            "their CRS."
        )
    order = np.full(len(table), len(own))
    order[own] = np.arange(len(own))
    shapes = Shapes.join([cells, Shapes.points(np.full(2, np.nan))]).take(order)
    notices.assume(
        f"Each station of '{table.name}' has the ground that is nearest to it in a straight line, up to "
        f"{settings.station_reach:g} km (`STATION_REACH`). Real districts follow roads: give yours if you have them."
    )
    if tracts is not None and tracts.shapes is not None and settings.area is None:
        _warn_of_far_fires(lonlat[own], tracts, tracts.shapes, settings.station_reach, notices)
    zones = read_zones(table.with_shapes(shapes), settings.zone_name, notices)
    return replace(Districts(**vars(zones)), site=site)


def _sites(table: Table, lonlat: np.ndarray, notices: Notices) -> np.ndarray:
    """For each station, the first one at its place."""
    site, placed = np.arange(len(table)), np.flatnonzero(~np.isnan(lonlat[:, 0]))
    if len(placed) < len(table):
        lost = np.isnan(lonlat[:, 0])
        notices.warn(
            f"'{table.name}', {table.where(lost)}: no point, and so no district. The neighboring stations have "
            "that ground and its fires. Correct the position.",
            harm=SERIOUS,
        )
    tree = spatial.cKDTree(geodesy.earth_centred(lonlat[placed]))
    for first, second in sorted(tree.query_pairs(_ONE_SITE_M)):
        site[placed[second]] = site[placed[first]]
    repeated = site != np.arange(len(table))
    if repeated.any():
        notices.warn(
            f"'{table.name}', {table.where(repeated)}: {count(repeated.sum(), 'station')} at the place of an "
            "earlier one, which takes the district and the engines of both. Remove a row if it is a copy."
        )
    return site


def _warn_of_far_fires(
    stations: np.ndarray, tracts: Tracts, shapes: Shapes, reach_km: float, notices: Notices
) -> None:
    drawn = shapes.dimension != NONE
    fires = np.nan_to_num(tracts.values("exp_ign"))[drawn]
    tree = spatial.cKDTree(geodesy.earth_centred(stations))
    metres = tree.query(geodesy.earth_centred(geodesy.centres(shapes)[drawn]))[0]
    served = metres < 1000 * reach_km
    far, all_served = fires[served & (metres > _FAR_M)].sum(), fires[served].sum()
    if far > _FAR_SHARE * all_served:
        notices.warn(
            f"{far / all_served:.0%} of the districts' fires are over {_FAR_M / 1000:g} km from any station. If "
            "other departments serve that ground, the outer districts are too large: give your boundary as `AREA`."
        )
