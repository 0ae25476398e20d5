"""A scenario's rule beyond the data, its one headline and its name; and the caution outside California."""

import geopandas
import numpy as np
import pytest
from pytest import approx
from shapely.geometry import Point

from quakefire import api
from quakefire.core.models.khorasani import in_california

from support import village
from support.frames import squares, stocked, words

pytestmark = pytest.mark.filterwarnings("ignore::quakefire.api.QuakeFireWarning")


def hazard(pga):
    return -np.log1p(-village.probability(pga, 3000, 3000))


@pytest.mark.parametrize(
    ("choice", "rate"),
    [
        ("hold", hazard(0.655) * (1.1 / 0.655) ** 1.09),
        ("extrapolate", hazard(1.1)),
        ("hold_pga", hazard(0.655)),
    ],
)
def test_the_median_figure_beyond_the_data(choice, rate):
    tracts = api.ignition_risk(stocked([1.1, 0.5]), scenario_sigma=0.6, beyond_data=choice).tracts
    assert list(tracts.p_ig_tr) == approx(-np.expm1([-rate, -hazard(0.5)]))
    assert list(tracts["flags"]) == ["beyond_data", ""]


def test_the_demo_towns_mean_is_above_its_median_and_rises_with_the_magnitude(demo):
    tracts, fault = (geopandas.read_file(demo / f"{name}.gpkg") for name in ("tracts", "fault"))
    results = [
        api.ignition_risk(tracts, api.scenario_shaking(magnitude, fault=fault, area=tracts).shakemap)
        for magnitude in (6.0, 6.5, 7.0, 7.5, 7.9)
    ]
    assert all(one.mean_ignitions >= one.expected_ignitions for one in results)
    assert (np.diff([one.mean_ignitions for one in results]) > 0).all()
    assert results[-1].p95 > results[2].p95


def test_every_headline_gives_the_mean_alone():
    result = api.ignition_risk(stocked([0.3] * 120), scenario_sigma=0.6)
    assert result.expected_ignitions == approx(120 * 0.030823952) and 12.5 < result.mean_ignitions < 17.5
    assert result.headline == "About 15 fires" and "median" not in words(result.report()).split("Where")[0]
    assert api.update_forecast(result.tracts, 0, 0).headline == "About 15 more fires to come"
    assert api.compare_runs(result.tracts, result.tracts).headline == "No change: still about 15 fires"
    zones = api.zone_summary(result.tracts[["geometry"]].dissolve(), result.tracts)
    assert zones.exp_mean[0] == approx(result.mean_ignitions)


@pytest.mark.parametrize(("output", "file"), [("OUTPUT_PGA", "pga.tif"), ("OUTPUT_SHAKEMAP", "grid.xml")])
def test_a_scenarios_name_and_facts_reach_every_later_report(run, tmp_path, output, file):
    name, path = 'Peña & "North" <rupture>', tmp_path / file
    run(
        "scenarioshaking",
        MAGNITUDE=7,
        EPICENTRE="0.02,0.01",
        STRIKE=325,
        VS30=280,
        RADIUS_KM=10,
        NAME=name,
        **{output: path},
    )
    tracts = squares([0] * 3, population=4000).drop(columns="pga_g")
    houses = geopandas.GeoDataFrame(
        {"sqft": [1500, 1500]}, geometry=[Point(0.005, 0.005), Point(0.0052, 0.005)], crs=4326
    )
    risk = api.ignition_risk(tracts, path, houses)
    for fact in (
        "Epicenter longitude 0.0200, latitude 0.0100",
        "Strike 325°",
        "Site conditions Vs30 280 m/s",
    ):
        assert fact in words(risk.report())
    by_steps = api.tract_ignition(api.areal_mean(tracts, path))
    later = (
        risk,
        api.update_forecast(by_steps, 1, 30),
        api.simulate_ignitions(risk.tracts, runs=100),
        api.compare_runs(risk.tracts, by_steps),
        api.fire_simulation(risk.buildings, runs=10),
    )
    for result in later:
        assert f"Scenario: M 7 · {name}" in words(result.report())
    assert api.ignition_risk(risk.tracts.assign(own=0.3), pga_field="own").tracts.eq_name.isna().all()


def test_which_cities_lie_in_california():
    inside = [
        (-124.16, 40.8),
        (-117.16, 32.72),
        (-119.98, 38.94),
        (-114.61, 34.85),
        (-115.5, 32.68),
        (237.6, 37.77),
    ]
    # Reno, Las Vegas, Seattle, Ensenada, Kobe and Honolulu.
    outside = [
        (-119.81, 39.53),
        (-115.14, 36.17),
        (-122.33, 47.61),
        (-116.6, 31.87),
        (135.2, 34.69),
        (-157.86, 21.31),
    ]
    assert list(in_california(np.array(inside + outside))) == [True] * 6 + [False] * 6


@pytest.mark.parametrize("pga", [0.05, 0.5])
@pytest.mark.parametrize(("north", "cautioned"), [(37.8, False), (47.6, True)])
def test_the_first_screen_says_that_the_model_is_untested_outside_california(pga, north, cautioned):
    tracts = stocked([pga] * 2)
    result = api.ignition_risk(tracts.set_geometry(tracts.translate(-122.3, north)))
    first_screen = words(result.report()).split("A fire here is")[0]
    for text in (first_screen, result.how_sure, words(api.update_forecast(result.tracts, 0, 30).report())):
        assert ("untested outside California" in text) == ("Japanese" in text) == cautioned
