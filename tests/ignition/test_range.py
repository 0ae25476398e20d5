"""The limits of the data, zero and unknown, and how a result carries its range."""

import time
from pathlib import Path

import geopandas
import numpy as np
import pandas
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats
from shapely.geometry import Point, box

from quakefire import api
from quakefire.core.report.event import local_time

from support import shakemaps, village
from support.frames import squares, stocked, told, words
from support.planning import result_layer
from support.qgis import MEMORY, column, read

pytestmark = pytest.mark.filterwarnings("ignore::quakefire.api.QuakeFireWarning")
LOCAL = Path(__file__).parents[1] / "calibration/coefficients_v1.json"


@pytest.mark.parametrize(
    ("choice", "inputs"),
    [
        ("hold", (0.9, 37_000, 22_000)),
        ("extrapolate", (0.9, 40_000, 25_000)),
        ("hold_pga", (0.655, 37_000, 22_000)),
    ],
)
def test_inputs_are_held_at_the_limits_of_the_data(choice, inputs):
    tracts = stocked([0.9, 0.3], pop_km2=[40_000, 3000], floor_kft2=[25_000, 3000])
    for result in (
        api.ignition_risk(tracts, beyond_data=choice).tracts,
        api.tract_ignition(tracts, beyond_data=choice),
    ):
        assert list(1 - result.p_ig_tr) == approx([1 - village.probability(*inputs), 1 - 0.030354081])
        assert list(result["flags"]) == ["beyond_data", ""]
        assert list(result.pop_km2) == [40_000, 3000]


def test_annual_fires_hold_the_density_too():
    curve = pandas.DataFrame({"pga_g": [0.05, 0.2, 0.6], "annual_rate": [0.1, 0.01, 0.001]})
    tracts = stocked([0, 0], pop_km2=[37_000, 80_000])
    held, printed = (api.annual_ignitions(tracts, curve, beyond_data=at).table.ign_yr for at in (0, 1))
    assert held[0] == held[1] == printed[0] < printed[1] / 5


def test_sparse_or_small_tracts_are_flagged_in_strong_shaking_only():
    tracts = stocked(
        [0.3, 0.5, 0.5, 0.62, 0.5], pop_km2=[100, 100, 500, 500, 3000], floor_kft2=[3000] * 4 + [1000]
    )
    assert [bool(flags) for flags in api.ignition_risk(tracts).tracts["flags"]] == [
        False,
        True,
        False,
        True,
        True,
    ]


def test_water_and_no_stock_are_zero_and_an_airport_is_unknown():
    tracts = squares(
        [0.6] * 6,
        population=[0, 0, 3000, 3000, 0, 3000],
        ALAND=[0, 1e6, 1e6, 1e6, 1e6, 0],
        floor_kft2=[None, None, 0, 900, 900, None],
        n_wood=[None, None, None, 0, None, None],
    )
    first = api.ignition_risk(tracts)
    for result in (
        first.tracts,
        api.ignition_risk(first.tracts).tracts,
        api.tract_ignition(api.tract_inventory(tracts)),
    ):
        assert list(result.exp_ign[:4]) == approx([0, np.nan, 0, 0], nan_ok=True)
        assert list(result.p_ig_tr[:4]) == approx([0, np.nan, 0, 0], nan_ok=True)
        assert "no_residents" in result["flags"][1] and "no_population" not in result["flags"][1]
        # Warehouses where nobody lives can burn, and so can a town whose land area is missing.
        assert result.p_ig_tr[4] == approx(village.probability(0.6, 0, 900))
        assert result.exp_ign[4] == approx(-np.log1p(-result.p_ig_tr[4]), 0.01)
        assert result.exp_ign[5] > 0.2
    assert "a land area of 0 but many residents" in told(first)


AMOUNTS = st.one_of(st.none(), st.integers(0, 4), st.integers(0, 60_000))


@given(
    st.lists(st.tuples(st.floats(0, 2), AMOUNTS, AMOUNTS, AMOUNTS, st.integers(1, 3)), min_size=1, max_size=8)
)
def test_expected_fires_are_never_below_the_chance_of_one(drawn):
    rows = [
        (
            f"t{at}",
            pga,
            people,
            floor,
            buildings,
            box(at / 100, part / 100, (at + 1) / 100, (part + 0.9) / 100),
        )
        for at, (pga, people, floor, buildings, parts) in enumerate([(0.3, 4000, None, None, 1), *drawn])
        for part in range(parts)
    ]
    names = ["tract_id", "pga_g", "population", "floor_kft2", "n_mobile", "geometry"]
    tracts = geopandas.GeoDataFrame(rows, columns=names, crs=4326).astype(dict.fromkeys(names[1:5], float))
    result = api.ignition_risk(tracts, pga_unit="g").tracts.groupby("tract_id")
    fires, chance = result.exp_ign.sum(min_count=1), result.p_ig_tr.max()
    assert list(fires.isna()) == list(chance.isna())
    assert not (fires < chance).any() and not ((fires > 0) & (chance == 0)).any()


def test_the_outputs_give_both_ranges_and_the_result_carries_its_shape(run):
    tracts, mean = result_layer([1.8] * 3), 3 * 9.1988982
    for k, sizes in ((3.67, {"LOCAL_VARIANCE": 0}), (1.5, {"EVENT_SHAPE": 1.5})):
        result = run("ignitionrisk", TRACTS=tracts, OUTPUT_TRACTS=MEMORY, **sizes)
        ends = stats.nbinom.ppf([0.05, 0.95], k, k / (k + mean)).tolist()
        assert [result["P05"], result["P95"]] == ends
        assert [result["P05_CHANCE"], result["P95_CHANCE"]] == stats.poisson.ppf([0.05, 0.95], mean).tolist()
        assert (result["HEADLINE"], result["RANGE"]) == (
            "About 30 fires",
            "Plausible range (90%): {:.0f} to {:.0f}".format(*ends),
        )
        later = run("updateforecast", TRACTS=result["OUTPUT_TRACTS"], REPORTED=0, ELAPSED=0)
        assert [later["P05"], later["P95"]] == ends


def test_a_calibration_brings_its_own_wording():
    result = api.ignition_risk(stocked([0.5]), coefficients=LOCAL)
    for report in (result.report(), api.update_forecast(result.tracts, 1, 30).report()):
        first_screen = words(report).split(" Where ")[0]
        assert "your calibration 'Example'" in first_screen and "California" not in first_screen


def test_a_scenarios_range_agrees_with_shaking_drawn_tract_by_tract():
    pga = np.linspace(0.05, 0.5, 60)
    result = api.ignition_risk(stocked(pga), scenario_sigma=0.6)
    z, weight = np.linspace(-6, 6, 2401), stats.norm.pdf(np.linspace(-6, 6, 2401)) / 200
    real = np.outer(pga, np.exp(0.6 * z))
    rates = -np.log1p(-village.probability(np.minimum(real, 0.655), 3000, 3000)) * (real > 0.08)
    rates *= np.maximum(real / 0.655, 1) ** 1.09
    assert list(result.tracts.exp_mean) == approx(rates @ weight, rel=0.01, abs=1e-4)
    assert result.tracts.exp_ign[0] == 0 < result.tracts.exp_mean[0]
    for drawn in (True, False):
        runs = api.simulate_ignitions(result.tracts, runs=8000, max_points=1, shaking_uncertainty=drawn)
        assert runs.mean == approx(result.tracts.exp_mean.sum(), abs=4 * runs.mean_error)
        assert (runs.p05, runs.p95) == approx((result.p05, result.p95), rel=0.1, abs=1)


def test_a_scenario_is_known_by_its_map_through_the_steps_and_forgotten_with_it():
    tracts = squares([0] * 4, population=[4000] * 4).drop(columns="pga_g")
    houses = geopandas.GeoDataFrame(geometry=[Point(0.005, 0.005)], crs=4326)
    shakemap = api.scenario_shaking(6.5, epicentre=(0.1, 0), strike=0, radius_km=20).shakemap
    whole = api.ignition_risk(tracts, shakemap, houses)
    assert whole.tracts.scen_sigma[0] == approx(np.hypot(0.348, 0.495), abs=0.001)
    steps = api.tract_ignition(api.tract_inventory(api.areal_mean(tracts, shakemap), houses))
    assert list(steps.exp_mean) == approx(list(whole.tracts.exp_mean))
    house = api.building_ignition(houses, steps)
    assert house.p_ig_mean[0] / house.p_ig_bldg[0] == approx(steps.exp_mean[0] / steps.exp_ign[0], 0.001)
    assert house.ev_scatter[0] == approx(whole.tracts.ev_scatter[0])

    shakemap.facts["Kind of event"] = "ACTUAL"
    again = api.ignition_risk(whole.tracts, shakemap)
    assert again.p95 == api.ignition_risk(tracts, shakemap).p95 < whole.p95
    assert list(again.tracts.exp_mean) == list(again.tracts.exp_ign) and not again.tracts.ev_scatter.any()


def test_a_scenario_survives_a_raster_and_a_shapefile(run, tmp_path):
    tracts = result_layer([0] * 5)
    run(
        "scenarioshaking",
        MAGNITUDE=7,
        EPICENTRE="0,0",
        STRIKE=0,
        AREA=tracts,
        OUTPUT_PGA=tmp_path / "pga.tif",
    )
    made = run("ignitionrisk", TRACTS=tracts, SHAKEMAP=tmp_path / "pga.tif", OUTPUT_TRACTS=tmp_path / "a.shp")
    later = run("updateforecast", TRACTS=tmp_path / "a.shp", REPORTED=0, SHARE_REPORTED=0, OUTPUT=MEMORY)
    assert (later["P05"], later["P95"]) == (made["P05"], made["P95"]) and "scenario" in made["HOW_SURE"]
    assert column(later["OUTPUT"], "exp_more") == approx(read(tmp_path / "a.shp")["exp_mean"])


def test_a_city_at_the_edge_of_the_map_is_not_told_zero(tmp_path):
    grid = shakemaps.grid_xml(tmp_path / "grid.xml", PGA=np.full((2, 3), 2.0))
    west = shakemaps.WEST + 0.04
    outlines = [box(west + at / 50, 37.79, west + (at + 0.9) / 50, 37.8) for at in range(5)]
    tracts = geopandas.GeoDataFrame({"population": [4000] * 5}, geometry=outlines, crs=4326)
    text = words(api.ignition_risk(tracts, grid).report()).split("For analysts")[0]
    assert "Most tracts lie outside the map, so the fires are unknown" in text and "0 to 0" not in text


@pytest.mark.skipif(not hasattr(time, "tzset"), reason="cannot set the time zone")
def test_times_are_local(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "PST8PDT,M4.1.0,M10.5.0")
        time.tzset()
        shown = {local_time(f"1989-10-18T00:04:15{zone}") for zone in ("", "Z", "UTC", "GMT", ".25+00:00")}
    time.tzset()
    assert shown == {"1989-10-17 17:04 PDT"}
    for unreadable in ("1989-10-17T17:04:15PDT", "1989-13-40T00:00:00Z", "yesterday"):
        assert local_time(unreadable) == unreadable
