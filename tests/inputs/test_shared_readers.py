"""Every family reads a building, a zone and a raster in the same way."""

import geopandas
import numpy as np
import pytest
from osgeo import gdal, osr
from pytest import approx

from quakefire import api

pytestmark = pytest.mark.filterwarnings("ignore::quakefire.api.QuakeFireWarning")


def test_storeys_of_999_are_unknown_and_no_height(demo):
    buildings = geopandas.read_file(demo / "buildings.gpkg")
    totals = []
    for storeys in (999, np.nan):
        buildings.loc[:19, "NumberOfStories"] = storeys
        totals.append(
            api.ignition_risk(demo / "tracts.gpkg", demo / "shape.zip", buildings).expected_ignitions
        )
    assert totals[0] == totals[1]


@pytest.mark.parametrize("epsg", [4326, 32610])
def test_a_raster_may_be_a_path(tmp_path, epsg):
    place = {4326: (-124, 0.5, 0, 39, 0, -0.5), 32610: (400_000, 50_000, 0, 4_350_000, 0, -50_000)}[epsg]
    made, crs = gdal.GetDriverByName("GTiff").Create(str(tmp_path / "vs30.tif"), 6, 6), osr.SpatialReference()
    crs.ImportFromEPSG(epsg)
    made.SetSpatialRef(crs)
    made.SetGeoTransform(place)
    made.GetRasterBand(1).Fill(250)
    del made
    earthquake = {"magnitude": 5.5, "epicentre": (-122.3, 37.8), "radius_km": 10}
    from_file = api.scenario_shaking(**earthquake, vs30_raster=str(tmp_path / "vs30.tif"))
    assert from_file.max_pga == approx(api.scenario_shaking(**earthquake, vs30=250).max_pga)


def test_a_raster_that_is_not_there_is_named():
    with pytest.raises(api.InputError, match=r"vs30_raster is 'soil\.tif'\. Give the path"):
        api.scenario_shaking(5.5, (-122.3, 37.8), vs30_raster="soil.tif")
