"""Whether a layer's buildings are all of a tract's, by their floor area, their number and their extent.

Eq. 7 shares a tract's whole risk among the buildings that it is given. Where some are missing, they are made
up from the population. Each test sets in by degrees, so that one more building never changes much.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from quakefire.core.features.ignition.settings import InventorySettings
from quakefire.core.spatial import geodesy

CELLS = 100  # in a tract, by which extent is measured
FULL_EFFECT = 2 / 3  # a test acts in full from this share of its limit down
FILLED = 0.8  # few buildings with this extent are large ones, as downtown, and none is missing
# Times the usual floor area per resident. Were the whole tract built like its covered part, it would have so
# much that the rest is more likely open ground.
OPEN_GROUND = 7.5
CLUSTER = 0.25  # of the land; over more, dense buildings are a busy quarter, which may well have a rest


@dataclass(frozen=True)
class Supplied:
    """By tract, of the layer's buildings."""

    floor_ft2: np.ndarray
    count: np.ndarray
    extent: np.ndarray  # NaN where the buildings or the tract have no geometry


def extent(lonlat: np.ndarray, tract: np.ndarray, land_km2: np.ndarray) -> np.ndarray:
    """By tract: the share of its land that lies in a grid cell with a building. It can pass 1."""
    placed = (np.abs(lonlat) <= (360, 90)).all(axis=1) & (land_km2[tract] > 0)
    lonlat, tract, n = lonlat[placed], tract[placed], len(land_km2)
    # Each grid starts at a corner of its tract's buildings, so that neither their order nor other tracts matter.
    anchor = np.zeros((n, 2))
    anchor[tract] = lonlat
    lon, lat = geodesy.near(lonlat[:, 0], anchor[tract, 0]), lonlat[:, 1]
    west, south = np.full((2, n), np.inf)
    np.minimum.at(west, tract, lon)
    np.minimum.at(south, tract, lat)
    side = np.sqrt(land_km2[tract] / CELLS) / 111.2  # in degrees of latitude
    across = (lon - west[tract]) * np.cos(np.radians(south[tract]))
    column, row = (
        np.minimum(offset / side, 4095).astype(np.int64) for offset in (across, lat - south[tract])
    )
    cells = np.unique((tract * 4096 + column) * 4096 + row)
    occupied = np.bincount(cells // 4096**2, minlength=n)
    return np.where(occupied > 0, occupied / CELLS, np.nan)


def whole_stock(
    supplied: Supplied, people: np.ndarray, settings: InventorySettings
) -> tuple[np.ndarray, np.ndarray]:
    """Each tract's floor area and number of buildings. A complete tract keeps its own exactly."""
    floor, count, spanned = supplied.floor_ft2, supplied.count, supplied.extent
    if not settings.min_ft2_per_resident:
        return floor, count
    usual = settings.ft2_per_resident
    with np.errstate(divide="ignore", invalid="ignore"):
        ft2_each, count_each = floor / people, count / people
        too_small = _shortfall(ft2_each, settings.min_ft2_per_resident)
        too_few = _shortfall(count_each, settings.min_buildings_per_resident)
        too_few *= np.where(np.isnan(spanned), 1, _shortfall(spanned, FILLED, 0.85))
        unhoused = np.maximum(
            _shortfall(ft2_each, usual), _shortfall(ft2_each / spanned, OPEN_GROUND * usual)
        )
        spared = (1 - unhoused) * _shortfall(spanned, CLUSTER)
        too_narrow = _shortfall(spanned, settings.min_extent) * (1 - spared)

        estimate = np.fmax(count, people * settings.buildings_per_resident)
        by_number = _towards(count, estimate, np.maximum(too_small, too_few))
        by_extent = _towards(count, np.clip(count / spanned, count, estimate), too_narrow)
        return _towards(floor, people * usual, too_small), np.maximum(by_number, by_extent)


def _shortfall(value: np.ndarray, limit: float, full_effect: float = FULL_EFFECT) -> np.ndarray:
    """From 0 at the limit, or where the value is unknown, up to 1."""
    return np.nan_to_num(np.clip(np.log(value / limit) / np.log(full_effect), 0, 1))


def _towards(start: np.ndarray, end: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """By equal ratios, since a building's chance varies inversely with the count."""
    return np.where((weight > 0) & (end != start), start ** (1 - weight) * end**weight, start)
