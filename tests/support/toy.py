"""Toy towns as data frames, in which one thing at a time is made odd."""

import re
import warnings

import geopandas
import numpy as np
from pyproj import Geod
from shapely.geometry import Point, box

from quakefire import api

from support.village import probability

WEST, SOUTH, WIDE, HIGH = -122.27, 37.8, 0.01, 0.005
IDS = [f"0600140{n:02d}00" for n in range(1, 5)]
FT2_PER_M2 = 1 / 0.3048**2
_GEOD = Geod(ellps="WGS84")
TRACT_KM2 = abs(_GEOD.geometry_area_perimeter(box(0, SOUTH, WIDE, SOUTH + HIGH))[0]) / 1e6
_DEGREES = 1 / np.array([_GEOD.inv(0, SOUTH, 1e-3, SOUTH)[2], _GEOD.inv(0, SOUTH, 0, SOUTH + 1e-3)[2]]) / 1e3
# The figures of the toys as they should be read: four tracts with no buildings, and one with thirty blocks.
FOUR_TRACTS, THIRTY_BLOCKS = 0.716, 0.184
BLOCK_FT2 = 3000 * FT2_PER_M2  # a floor of one


def frame(shapes, **columns):
    """A column given as None is left out."""
    kept = {name: values for name, values in columns.items() if values is not None}
    return geopandas.GeoDataFrame(kept, index=range(len(shapes)), geometry=list(shapes), crs=4326)


def strip(start, end):
    """From west to east, in widths of a tract."""
    return box(WEST + start * WIDE, SOUTH, WEST + end * WIDE, SOUTH + HIGH)


def tracts(n=4, **columns):
    usual = {"GEOID": IDS[:n], "population": 4500, "pga_g": 0.45}
    return frame([strip(at, at + 1) for at in range(n)], **{**usual, **columns})


def block_groups(**columns):
    usual = {"GEOID": [f"{one}{n}" for one in IDS for n in (1, 2, 3)], "population": [1400, 1500, 1600] * 4}
    return frame([strip(at / 3, (at + 1) / 3) for at in range(12)], **{**usual, "pga_g": 0.45, **columns})


def rectangle(x, y, wide, deep):
    """In metres from the south-west corner of the first tract."""
    return box(*((WEST, SOUTH) + _DEGREES * (x, y)), *((WEST, SOUTH) + _DEGREES * (x + wide, y + deep)))


def blocks(**columns):
    """Thirty outlines of 3,000 m², 20 m apart."""
    return frame(
        [rectangle(20 + 80 * (at % 10), 20 + 80 * (at // 10), 60, 50) for at in range(30)], **columns
    )


def houses(n=40, size=(10, 10), inset=(2.5, 10), **columns):
    """On two rows of lots of 15 by 30 m, back to back."""
    corners = [(15 * (at // 2) + inset[0], 30 * (at % 2) + inset[1]) for at in range(n)]
    return frame([rectangle(x, y, *size) for x, y in corners], **columns)


def lots(**columns):
    return houses(size=(15, 30), inset=(0, 0), **columns)


def as_points(layer):
    return layer.set_geometry([Point(shape.centroid.coords[0]) for shape in layer.geometry], crs=4326)


def repeated(layer, times):
    return layer.loc[layer.index.repeat(times)].reset_index(drop=True)


def quietly(function, *layers, **settings):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", api.QuakeFireWarning)
        return function(*layers, **settings)


def risk(layer=None, buildings=None, **settings):
    """By default on one tract, whose stock is just the buildings, however few."""
    usual = {"pga_field": "pga_g", "min_ft2_per_resident": 0, **settings}
    return quietly(api.ignition_risk, tracts(1) if layer is None else layer, buildings=buildings, **usual)


def floor_ft2(result):
    return 1000 * result.tracts["floor_kft2"].sum()


def counted(result):
    return result.tracts[["n_w", "n_mh", "n_nc"]].to_numpy().sum()


def chance(floor):
    """Eq. 3 for the one tract."""
    return probability(0.45, 4500 / TRACT_KM2, floor / 1000)


def warned(result):
    """Without what is said of any toy: too little floor area, and no construction."""
    texts = [notice.text for notice in result.notices if notice.level == "warning"]
    return "\n".join(text for text in texts if not re.search("implausible|beyond_data|no construction", text))


def corrected(result):
    return "\n".join(notice.text for notice in result.notices if notice.corrected)
