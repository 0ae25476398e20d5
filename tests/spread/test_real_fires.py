"""Wajima 2024. Nothing is fitted to it."""

import geopandas
import numpy as np
import pytest
from shapely.geometry import Point

from quakefire import api

from support.data import real

pytestmark = pytest.mark.filterwarnings("ignore::quakefire.api.QuakeFireWarning")


def test_radiation_burns_wajima_about_where_and_as_fast_as_it_burned():
    town = geopandas.read_file(real("fires/wajima2024/footprints.geojson"))
    origin = geopandas.GeoDataFrame(geometry=[Point(136.900201, 37.395526)], crs=4326)
    found = api.fire_spread(town, origin, spread_model=1, wind_speed=2, wind_from=200, duration=640).buildings
    assert np.mean((found.p_burn - town.gsi_fire) ** 2) <= 0.27
    metres = town.to_crs(32653).centroid.distance(origin.to_crs(32653).geometry[0])
    assert (
        20 <= (60 * metres / found.t_burn_min)[(town.gsi_fire == 1) & (found.t_burn_min > 0)].median() <= 60
    )
