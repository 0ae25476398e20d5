"""Districts as the user drew them, or made from station points."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.libraries import spatial
from quakefire.core.base.notices import Notices, count
from quakefire.core.base.settings import layer, like, number
from quakefire.core.base.table import Table
from quakefire.core.inputs.stations import Stations, find_stations
from quakefire.core.inputs.tracts.reader import Tracts
from quakefire.core.inputs.zones import ZoneFields, Zones, read_zones
from quakefire.core.spatial import geodesy
from quakefire.core.spatial.coordinates import STRAY_KM, describe_extent, shapes_of
from quakefire.core.spatial.nearest import nearest_cells
from quakefire.core.spatial.shapes import NONE, POINT, POLYGON, Shapes

_STATION_M2 = 10_000  # a smaller polygon is a station's building or lot, and no district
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

    stations: Stations | None = None  # those that they were made from, in the same order


def read_districts(
    table: Table,
    settings: DistrictFields,
    tracts: Tracts | None,
    notices: Notices,
    engines: str | None = None,
) -> Districts:
    """Returns the polygons of a layer as districts, or for points the ground that is nearest to each.

    Districts that are made from stations stop at the edge of the tracts. `engines` is the field of their engines.
    """
    if not _are_stations(table):
        return Districts(**vars(read_zones(table, settings.zone_name, notices)))
    stations = find_stations(table, engines, notices)
    lonlat = geodesy.centres(stations.shapes)
    own = np.flatnonzero(~np.isnan(lonlat[:, 0]))
    grounds = [] if tracts is None or tracts.shapes is None else [tracts.shapes]
    grounds += [] if settings.area is None else [shapes_of(settings.area, notices, POLYGON)]
    if grounds and len(own):
        # The cells are drawn on a plane, which cannot hold a station on another continent.
        ground = spatial.cKDTree(geodesy.earth_centred(grounds[0].xy))
        far = ground.query(geodesy.earth_centred(lonlat[own]))[0] > 1000 * STRAY_KM
        if far.any():
            notices.warn(
                f"'{table.name}', {stations.table.where(own[far])}: {count(far.sum(), 'station')} over {STRAY_KM} km "
                "from the tracts, and so without a district. Correct the position."
            )
        own = own[~far]
    cells = nearest_cells(lonlat[own], 1000 * settings.station_reach, grounds) if len(own) else None
    if cells is None or (cells.dimension == NONE).all():
        raise InputError(
            f"No station of '{table.name}' ({describe_extent(stations.shapes.extent())}) is within "
            f"{settings.station_reach:g} km (`STATION_REACH`) of the tracts or of `AREA`. Check the layers and "
            "their CRS."
        )
    order = np.full(len(stations), len(own))
    order[own] = np.arange(len(own))
    shapes = Shapes.join([cells, Shapes.points(np.full(2, np.nan))]).take(order)
    notices.assume(
        f"Each station of '{table.name}' has the ground that is nearest to it in a straight line, up to "
        f"{settings.station_reach:g} km (`STATION_REACH`). Real districts follow roads: give yours if you have them."
    )
    if tracts is not None and tracts.shapes is not None and settings.area is None:
        _warn_of_far_fires(lonlat[own], tracts, tracts.shapes, settings.station_reach, notices)
    zones = read_zones(stations.table.with_shapes(shapes), settings.zone_name, notices)
    return Districts(**vars(zones), stations=stations)


def _are_stations(table: Table) -> bool:
    """Returns whether a layer holds points, or outlines that are as few and as small as a city's stations."""
    if table.shapes is None or (table.shapes.dimension == POINT).any():
        return table.shapes is not None
    small = (table.shapes.dimension == POLYGON).any() and np.median(
        geodesy.area_m2(table.shapes)
    ) < _STATION_M2
    if not small or len(table) < 20:
        return bool(small)
    words = " ".join(
        [table.name, *table.fields, *(str(table[field][0]) for field in table.fields)]
    ).casefold()
    return "station" in words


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
