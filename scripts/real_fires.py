"""The real fires that spread is fitted to and scored on, and the scores. The files are in docs/public-data.md."""

from __future__ import annotations

from pathlib import Path
from typing import Any, NamedTuple

import geopandas
import numpy as np
import pandas
from scipy.stats import rankdata
from shapely.geometry import Point

# Towns with footprints, on which the squares of points are checked.
TOWNS = {
    "Marina": "footprints/sf_marina_pacific_heights.gpkg",
    "Piedmont": "footprints/piedmont_buildings.gpkg",
    "Wajima": "fires/wajima2024/footprints.geojson",
}


class RealFire(NamedTuple):
    """The frames are in meters. The wind, the duration and the places of ignition are assumptions."""

    name: str
    buildings: Any
    ignitions: Any
    lost: np.ndarray  # by building
    wind_speed: float
    wind_from: float
    duration: float

    def conditions(self) -> dict[str, Any]:
        """Returns the wind and the duration as keywords of `fire_spread`."""
        return {"wind_speed": self.wind_speed, "wind_from": self.wind_from, "duration": self.duration}


def wajima(data: Path) -> RealFire:
    """Returns the fire after the Noto earthquake of 2024."""
    town = geopandas.read_file(data / TOWNS["Wajima"]).to_crs(32653)
    origin = geopandas.GeoDataFrame(geometry=[Point(136.900201, 37.395526)], crs=4326).to_crs(town.crs)
    return RealFire("Wajima", town[["geometry"]], origin, town.gsi_fire.to_numpy() == 1, 2, 200, 640)


def palisades(data: Path) -> RealFire:
    """Returns the part of the Palisades fire of 2025 that burned the town."""
    return RealFire("Palisades", *_inspected(data / "fires/palisades2025", 32611), 15, 20, 720)


def coffey_park(data: Path) -> RealFire:
    """Returns the part of the Tubbs fire of 2017 that burned Coffey Park."""
    return RealFire("Coffey Park", *_inspected(data / "fires/coffeypark2017", 32610), 15, 40, 240)


def _inspected(folder: Path, crs: int) -> tuple[Any, Any, np.ndarray]:
    def points(name: str) -> Any:
        table = pandas.read_csv(folder / name)
        places = geopandas.points_from_xy(table.pop("longitude"), table.pop("latitude"))
        return geopandas.GeoDataFrame(table, geometry=places, crs=4326).to_crs(crs)

    buildings = points("buildings.csv")
    return buildings.drop(columns="lost"), points("entry.csv"), buildings.lost.to_numpy() == 1


def centres(frame: Any) -> np.ndarray:
    """Returns the centroids of a frame as (n, 2)."""
    return np.column_stack([frame.centroid.x, frame.centroid.y])


def brier(chance: np.ndarray, lost: np.ndarray) -> float:
    """Returns the mean squared error of the chances of burning."""
    return float(np.mean((chance - lost) ** 2))


def roc_area(score: np.ndarray, lost: np.ndarray) -> float:
    """Returns the chance that a lost building scores above one that survived, with ties counting half."""
    return float((rankdata(score)[lost].mean() - (lost.sum() + 1) / 2) / (~lost).sum())


def rate_m_per_hour(fire: RealFire, minutes: np.ndarray) -> float:
    """Returns the median, over the buildings really lost, of the distance from the origin over the time of arrival."""
    timed = fire.lost & (minutes > 0)
    distance = np.hypot(*(centres(fire.buildings) - centres(fire.ignitions)[0]).T)
    return float(np.median(60 * distance[timed] / minutes[timed]))
