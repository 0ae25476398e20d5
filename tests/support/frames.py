"""Tracts as frames, for tests that need no QGIS."""

import re
from html import unescape

import geopandas
from shapely.geometry import box

from support.planning import STOCK


def squares(pga, **columns):
    """Squares of 0.01° in a row east from 0, 0."""
    outlines = [box(at / 100, 0, (at + 1) / 100, 0.01) for at in range(len(pga))]
    fields = {"tract_id": [f"t{at}" for at in range(len(pga))], "pga_g": pga, **columns}
    return geopandas.GeoDataFrame(fields, geometry=outlines, crs=4326)


def stocked(pga, **columns):
    """With the stock of the check values."""
    return squares(pga, **{**STOCK, **columns})


def words(html):
    """What a reader sees of a report."""
    return " ".join(unescape(re.sub(r"(?s)<(style|script).*?</\1>|<[^>]+>", " ", html)).split())


def told(result):
    return "\n".join(map(str, result.notices))
