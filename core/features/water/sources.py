"""The department's hydrants and cisterns, and which of them each building can reach."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.libraries import spatial
from quakefire.core.base.notices import Notices, count
from quakefire.core.base.table import Table, plain_name
from quakefire.core.base.values import amounts, decoded_texts
from quakefire.core.features.water.settings import LITERS_PER_GALLON, WaterSettings
from quakefire.core.inputs.status import in_use
from quakefire.core.spatial import geodesy
from quakefire.core.spatial.coordinates import describe_extent, shapes_of
from quakefire.core.spatial.shapes import POINT, POLYGON, Shapes

DRAFTING_SITE_L = 10_000_000.0  # more than an engine pumps in a day
_OTHER_TOWN_M = 20_000
_LITERS, _GALLONS, _CUBIC_METERS = 1, 2, 3  # as in VOLUME_UNIT
_LITERS_IN = {_LITERS: 1.0, _GALLONS: LITERS_PER_GALLON, _CUBIC_METERS: 1000.0}
_UNIT_NAMES = {_LITERS: "liters", _GALLONS: "US gallons", _CUBIC_METERS: "cubic meters"}
_UNIT_ENDINGS = {_GALLONS: r"gal(lon)?s?$", _CUBIC_METERS: r"m[3³]$", _LITERS: r"(_l|lit(er|re)s?)$"}
_KIND_FIELDS = ("type", "kind", "source_type", "source", "category")
_DRAFTING = re.compile(r"draft|suction|unlimited|dry hydrant|^(the )?(sea|ocean|bay|lake|river|canal)$", re.I)
# West, south, east and north of the contiguous states, Alaska and Hawaii.
_UNITED_STATES = ((-125, 25, -66, 49), (-180, 51, -141, 72), (-161, 18, -154, 23))


@dataclass(frozen=True)
class Cisterns:
    """Water that no broken main can take."""

    lonlat: np.ndarray  # (cisterns, 2)
    liters: np.ndarray  # DRAFTING_SITE_L for a drafting site


def rows_in_use(table: Table, noun: str, notices: Notices) -> Table:
    """The table without its closed, abandoned and planned rows, of which a warning tells."""
    return table.take(np.flatnonzero(in_use(table, notices, noun)))


def read_hydrants(table: Table, notices: Notices) -> tuple[Table, np.ndarray]:
    """The hydrants that are in use and have a place, and their longitudes and latitudes."""
    return _placed(rows_in_use(table, "hydrant", notices), "hydrant", notices)


def has_hydrant(hydrants: Table, lonlat: np.ndarray, hose_lay_m: float, notices: Notices) -> np.ndarray:
    """Whether each of these places has a hydrant in use within a hose lay."""
    table, places = read_hydrants(hydrants, notices)
    distance_m, _ = nearest(places, lonlat)
    check_same_town(table.name, places, lonlat, distance_m)
    notices.info(f"'{table.name}' has {count(len(table), 'hydrant')} in use.")
    return distance_m <= hose_lay_m


def read_cisterns(table: Table, settings: WaterSettings, notices: Notices) -> Cisterns:
    """The cisterns and drafting sites in use. A cistern of unknown volume is left out, with a warning."""
    table, lonlat = _placed(rows_in_use(table, "cistern", notices), "cistern", notices)
    drafting = np.zeros(len(table), bool)
    for name in filter(None, (settings.find("volume"), *table.all_named(_KIND_FIELDS))):
        drafting |= np.array([bool(_DRAFTING.search(text)) for text in decoded_texts(table, name)])
    liters = np.full(len(table), DRAFTING_SITE_L)
    if drafting.any():
        notices.assume(
            f"'{table.name}' has {count(drafting.sum(), 'drafting site')}. Each counts as {DRAFTING_SITE_L:,.0f} "
            "liters, which no fire uses up."
        )
    if not drafting.all():
        name = settings.require("volume", "the volume")
        volume = amounts(table.take(np.flatnonzero(~drafting)), name, notices)
        if np.isnan(volume).all():
            raise table.error(name, ~drafting, "no cistern has a volume. Fill it in, or choose `VOLUME`.")
        unit = _volume_unit(table, name, float(np.nanmedian(volume)), lonlat, settings, notices)
        notices.took(table, name, f"the cisterns' volume in {_UNIT_NAMES[unit]} (`VOLUME_UNIT`)")
        liters[~drafting] = volume * _LITERS_IN[unit]
    unknown = np.isnan(liters)
    if unknown.any():
        notices.warn(
            f"'{table.name}', {table.where(unknown)}: a cistern of unknown volume is not counted, so the stored water "
            "near it is too low. Fill in the volume.",
            at=(table, unknown),
        )
    return Cisterns(lonlat[liters > 0], liters[liters > 0])


def stored_liters(cisterns: Cisterns, lonlat: np.ndarray, hose_lay_m: float) -> np.ndarray:
    """For each of these places, the sum of the cisterns within a hose lay."""
    places = spatial.cKDTree(geodesy.earth_centred(lonlat), balanced_tree=False, compact_nodes=False)
    liters = np.zeros(len(lonlat))
    for point, volume in zip(geodesy.earth_centred(cisterns.lonlat), cisterns.liters):
        liters[places.query_ball_point(point, hose_lay_m)] += volume
    return liters


def nearest(targets: np.ndarray, lonlat: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The meters from each place to the nearest target, and which target that is. Both are in degrees."""
    tree = spatial.cKDTree(geodesy.earth_centred(targets), balanced_tree=False)
    return tree.query(geodesy.earth_centred(lonlat))


def check_same_town(
    name: str, targets: np.ndarray, lonlat: np.ndarray, distance_m: np.ndarray, fix: str = ""
) -> None:
    """Raises InputError if a layer lies far from every building. `distance_m` is from `nearest`."""
    if distance_m.min() > _OTHER_TOWN_M:
        theirs, ours = (describe_extent(Shapes.points(xy).extent()) for xy in (targets, lonlat))
        raise InputError(
            f"'{name}' ({theirs}) lies {distance_m.min() / 1000:,.0f} km from the buildings ({ours}). "
            + (fix or "Check that it is the right layer, and its CRS.")
        )


def _placed(table: Table, noun: str, notices: Notices) -> tuple[Table, np.ndarray]:
    """The rows that have a place, and their longitudes and latitudes."""
    lonlat = geodesy.centres(shapes_of(table, notices, POINT, POLYGON)) if len(table) else np.empty((0, 2))
    nowhere = np.isnan(lonlat[:, 0])
    if nowhere.all():
        raise InputError(f"'{table.name}' has no {noun} that is in use and has a place. Check the layer.")
    if nowhere.any():
        notices.warn(
            f"'{table.name}', {table.where(nowhere)}: a {noun} with no place is not counted, so the buildings near "
            "it may show too little water. Draw it on the map.",
            at=(table, nowhere),
        )
    return table.take(np.flatnonzero(~nowhere)), lonlat[~nowhere]


def _volume_unit(
    table: Table, name: str, median: float, lonlat: np.ndarray, settings: WaterSettings, notices: Notices
) -> int:
    if settings.volume_unit:
        return settings.volume_unit
    words = re.sub(r"\W+", "_", f"{name} {table.units.get(name, '')}".casefold()).strip("_")
    for unit, ending in _UNIT_ENDINGS.items():
        if re.search(ending, words) or re.search(ending, plain_name(name)):
            return unit
    lon, lat = np.median(lonlat, axis=0)
    if median >= 1000 and any(w < lon < e and s < lat < n for w, s, e, n in _UNITED_STATES):
        notices.warn(
            f"'{table.name}', field '{name}' does not state its unit. The volumes, typically {median:,.0f}, were read "
            "as US gallons. If they are liters, the stored water is 3.8 times too high: set `VOLUME_UNIT`."
        )
        return _GALLONS
    raise InputError(
        f"'{table.name}', field '{name}' does not state its unit, and its volumes are typically {median:,.6g}. Set "
        "`VOLUME_UNIT`, or rename the field to volume_l, volume_gal or volume_m3."
    )
