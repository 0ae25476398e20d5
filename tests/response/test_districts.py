import geopandas
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Geod
from pytest import approx
from qgis.core import QgsProcessingException

from quakefire import api
from quakefire.core.spatial import overlay
from quakefire.core.spatial.nearest import nearest_cells

from support import village
from support.data import real
from support.qgis import MEMORY, layer, read, reprojected, wkts
from support.streets import span
from support.village import EXPECTED, point

A, B = EXPECTED


@pytest.fixture(scope="module")
def summary(run):
    tracts = run("ignitionrisk", TRACTS=village.tracts(pga_g=village.PGA), OUTPUT_TRACTS=MEMORY)[
        "OUTPUT_TRACTS"
    ]

    def call(zones, **parameters):
        result = run("zonesummary", ZONES=zones, TRACTS=tracts, OUTPUT=MEMORY, **parameters)
        result.zones = read(result["OUTPUT"])
        return result

    return call


def test_stations_divide_the_ground_halfway(summary):
    stations = layer([point(0, 0.2), point(0, 0.8)], common_name=["Station 3", "Station 33"], engines=[1, 2])
    result = summary(reprojected(stations, "EPSG:3857"))
    assert result.zones["exp_ign"] == approx([A / 2, A / 2 + B], rel=1e-3)
    assert (result.zones["zone_name"], result.zones["engines"]) == (["Station 3", "Station 33"], [1, 2])
    assert all("Polygon" in shape for shape in wkts(result["OUTPUT"]))
    assert result["OUTPUT"].crs().authid() == "EPSG:3857"
    assert "straight line" in result.log


def test_one_station_stops_at_its_reach_and_at_the_boundary(summary):
    station = layer([point(0)], name="stations", station=["A"])
    assert summary(station).zones["exp_ign"] == approx([A + B])
    disc = summary(station, STATION_REACH=0.5)
    assert disc.zones["exp_ign"] == approx([A * np.pi * 0.5**2 / village.KM2], rel=1e-3)
    assert summary(station, AREA=layer([span(0, 1.5)]))["EXPECTED_OUTSIDE"] == approx(B / 2)


def test_ground_far_from_every_station_is_doubted(summary):
    assert "give your boundary" in summary(layer([point(0, -1)], station=["A"])).log
    with pytest.raises(QgsProcessingException, match="No station"):
        summary(layer([point(20)], station=["A"]))


def test_two_rows_at_one_place_are_one_station(summary):
    result = summary(layer([point(0), point(0), None], station=["E1", "E2", "E3"], engines=[1, 1, 1]))
    assert result.zones["exp_ign"] == [approx(A + B), None]
    assert result.zones["p_over"][0] == approx(summary(layer([point(0)], engines=[2])).zones["p_over"][0])
    assert "at the place of an earlier one" in result.log
    assert "1 station with no place" in result.log


def test_no_number_is_made_up_for_a_name(summary):
    halves = [span(0, 1), span(1, 2)]
    nameless = summary(layer(halves, facility_id=[33, 3]))
    assert nameless.zones["zone_name"] == ["Unnamed zone A", "Unnamed zone B"]
    assert "ZONE_NAME" in nameless.log
    assert summary(layer(halves, station=["7", None])).zones["zone_name"] == ["7", "Unnamed zone A"]
    odd = layer(halves, city_name=["Albany"] * 2, FacName=["North", "South"])
    assert summary(odd).zones["zone_name"] == ["North", "South"]


def test_a_scenarios_districts_share_its_mean(run):
    tracts = village.tracts(pga_g=village.PGA, exp_ign=[0.0, 1.0], exp_mean=[0.5, 2.0], ev_shape=[1e6] * 2)
    zones = read(
        run("zonesummary", ZONES=layer([span(0, 0.5), span(0.5, 2)]), TRACTS=tracts, OUTPUT=MEMORY)["OUTPUT"]
    )
    assert zones["exp_ign"] == approx([0, 1])
    assert zones["p_any"] == approx(1 - np.exp([-0.25, -2.25]))


@given(st.integers(0, 10_000), st.integers(1, 12))
def test_a_point_is_in_the_cell_of_its_nearest_station(seed, stations):
    rng = np.random.default_rng(seed)
    sites, points = (rng.uniform([-122.4, 37.7], [-122.25, 37.85], (n, 2)) for n in (stations, 200))
    if seed % 3 == 0:  # on a grid, four cells meet at each corner
        sites = np.unique(np.round(sites / 0.05) * 0.05, axis=0)
        stations = len(sites)
    pairs = [*np.repeat(points, stations, axis=0).T, *np.tile(sites, (200, 1)).T]
    metres = Geod(ellps="WGS84").inv(*pairs)[2].reshape(200, stations)
    cell = overlay.locate(points, nearest_cells(sites, 8000, []))
    inside = cell >= 0
    assert metres[inside, cell[inside]] == approx(metres.min(axis=1)[inside], abs=2)
    assert (metres.min(axis=1)[~inside] > 7995).all()
    assert (metres.min(axis=1)[inside] < 8005).all()


def test_san_franciscos_stations_keep_their_names():
    tracts = geopandas.read_file(real("census_mirror/geo/tiger/GENZ2020/shp/cb_2020_06_tract_500k.zip"))
    risk = api.ignition_risk(
        tracts[tracts["GEOID"].str.match("06075(?!9804)")].assign(population=3000, pga_g=0.3)
    )
    stations = geopandas.read_file(real("fire_stations/sf_fire_stations.geojson"))
    districts = api.zone_summary(stations, risk.tracts)
    assert districts["zone_name"].tolist() == stations["common_name"].tolist()
    assert districts.contains(stations.geometry).all()
    assert districts["exp_ign"].sum() == approx(risk.expected_ignitions)
