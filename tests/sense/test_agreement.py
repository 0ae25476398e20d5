"""Two algorithms that answer one question agree, or the docs say why not."""

import numpy as np
import pandas
import pytest

from quakefire import api
from quakefire.core.base.notices import Notices
from quakefire.core.files.records import read_record
from quakefire.core.models.time_history import oscillators

from support.sense import SEEDS, WIND, points_on, whole

TO_THE_END = 14_400  # minutes: the fire potential has no time limit


def test_the_steps_give_what_the_main_job_does(demo_town):
    tracts = api.tract_ignition(
        api.tract_inventory(api.areal_mean(demo_town.tracts, demo_town.shakemap), demo_town.buildings)
    )
    buildings = api.building_ignition(demo_town.buildings, tracts)
    np.testing.assert_allclose(tracts["exp_ign"], demo_town.risk.tracts["exp_ign"])
    np.testing.assert_allclose(buildings["p_ig_bldg"], demo_town.risk.buildings["p_ig_bldg"])


@pytest.mark.parametrize("with_buildings", [False, True])
def test_sampled_fires_agree_with_the_district_summary(demo_town, with_buildings):
    tracts, buildings = demo_town.risk.tracts, demo_town.risk.buildings if with_buildings else None
    summary = api.zone_summary(demo_town.districts, tracts, buildings)
    sampled = api.simulate_ignitions(tracts, buildings, demo_town.districts, runs=20_000, max_points=1000)
    assert sampled.mean == pytest.approx(demo_town.risk.expected_ignitions, abs=4 * sampled.mean_error)
    np.testing.assert_allclose(sampled.zones["sim_mean"], summary["exp_ign"], atol=4 * sampled.mean_error)
    # Four standard errors of a share, at most.
    np.testing.assert_allclose(sampled.zones["sim_p_any"], summary["p_any"], atol=4 * 0.5 / 20_000**0.5)


def test_the_headline_range_is_the_sampled_one(demo_town, run):
    folder = demo_town.folder
    inputs = {
        "SHAKEMAP": demo_town.shakemap,
        "TRACTS": folder / "tracts.gpkg",
        "BUILDINGS": folder / "buildings.gpkg",
    }
    stated = run("ignitionrisk", **inputs, PGA_SCALE=2)
    sampled = api.simulate_ignitions(demo_town.ignition(pga_scale=2).tracts, runs=20_000, max_points=1000)
    assert stated["P95"] > 50
    assert (sampled.p05, sampled.p95) == pytest.approx((stated["P05"], stated["P95"]), rel=0.05, abs=1)


def test_the_spread_simulation_starts_the_fires_that_ignition_expects(demo_town):
    runs, expected = 1500, demo_town.downtown["p_ig_bldg"].sum()
    found = demo_town.burn(runs=runs, duration=1, stations=None)
    error = found.runs["fires"].std() / runs**0.5
    assert found.mean_ignitions == pytest.approx(expected, abs=4 * error)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_simulation_of_certain_fires_burns_what_one_spread_does(demo_town, seed):
    stock = demo_town.downtown
    lit = stock.index.isin(stock.sample(3, random_state=seed).index)
    spread = api.fire_spread(stock, demo_town.fires(seed), duration=90, spread_model=0, **WIND)
    simulated = demo_town.burn(stock.assign(p_ig_bldg=lit * 1.0), spread_model=0, runs=10, stations=None)
    assert spread.burned > 3
    assert simulated.buildings["ns_p_burn"].tolist() == spread.buildings["t_burn_min"].notna().tolist()


def test_a_front_outruns_spread_between_buildings_since_no_street_stops_it(demo_town):
    fire, stock = demo_town.fires(1, 1), demo_town.downtown
    front = api.fire_front(fire, duration=120, front_rule="ellipse", **WIND).perimeters.unary_union
    burned = (
        api.fire_spread(stock, fire, duration=120, spread_model=0, **WIND).buildings["t_burn_min"].notna()
    )
    reached = stock.to_crs(4326).intersects(front)
    assert reached[burned].all() and reached.sum() > 2 * burned.sum() > 2


def test_a_hazard_curve_of_one_earthquake_gives_that_earthquakes_fires(demo_town):
    curve = pandas.DataFrame({"pga_g": [0.4, 0.40001], "annual_rate": [1 / 500, 0.999 / 500]})
    tracts = demo_town.risk.tracts
    once = api.tract_ignition(tracts.assign(pga_g=0.4))
    yearly = api.annual_ignitions(tracts, curve).table
    np.testing.assert_allclose(yearly["ign_yr"], once["exp_ign"] / 500, rtol=1e-3)
    np.testing.assert_allclose(yearly["freq_yr"], once["p_ig_tr"] / 500, rtol=1e-3)
    limits, site = api.annual_limits(curve, 15), api.ignition_limits(0.4, 15, return_period=500)
    assert limits.annual_ignitions == pytest.approx(site.mean / 500, rel=1e-3)
    assert limits.table["freq_yr"][0] == pytest.approx(site.annual_frequency, rel=1e-3)


@pytest.fixture(scope="module")
def town_limits(demo_town):
    floor_mmsf = demo_town.risk.tracts["floor_kft2"].sum() / 1000
    town = whole(demo_town.tracts).assign(mmsf=floor_mmsf)
    return floor_mmsf, api.feature_limits(town, demo_town.shakemap).iloc[0]


def test_the_limits_of_a_feature_are_those_of_the_same_site(town_limits):
    floor_mmsf, feature = town_limits
    site = api.ignition_limits(feature["pga_g"], floor_mmsf)
    expected = [site.mean, site.ucl, site.upl, site.p_at_least_1]
    assert feature[["kt_mean", "kt_ucl", "kt_upl", "kt_p"]].tolist() == pytest.approx(expected)


def test_the_three_count_models_agree_on_the_town_within_a_factor_of_three(demo_town, town_limits):
    # They were fitted on different records. One earthquake differs from the next by more than this.
    hazus = api.hazus_ignition(demo_town.risk.tracts)["hz_ign"].sum()
    totals = np.array([demo_town.risk.expected_ignitions, hazus, town_limits[1]["kt_mean"]])
    assert totals.max() < 3 * totals.min()
    assert totals.max() < town_limits[1]["kt_upl"]


def test_kelly_and_tells_model_alone_does_not_add_up_and_says_so(demo_town, town_limits):
    with pytest.warns(api.QuakeFireWarning, match="does not add up"):
        by_tract = api.feature_limits(demo_town.risk.tracts)
    assert by_tract["kt_mean"].sum() > 1.1 * town_limits[1]["kt_mean"]


def test_the_door_risk_from_tracts_is_that_from_the_ignition_result(demo_town):
    direct = api.fire_door_risk(demo_town.buildings, demo_town.shakemap, tracts=demo_town.tracts)
    by_size = demo_town.ignition(share_by="floor_area").buildings
    in_steps = api.fire_door_risk(api.screening_drift(by_size, demo_town.shakemap))
    for name in ("p_ig_bldg", "drift_max", "rfr", "exp_cas", "door_rank", "visit"):
        np.testing.assert_allclose(direct.buildings[name], in_steps.buildings[name])
    assert direct.buildings["flags"].tolist() == in_steps.buildings["flags"].tolist()


def test_the_screening_drift_is_within_its_stated_range_of_the_time_history(demo_town):
    path = demo_town.folder / "record_1.at2"
    record = read_record(path, Notices())
    periods = np.array([0.3, 1, 3])
    peaks = oscillators(record.acceleration_ms2, record.dt, periods, np.inf).peak_m
    spectrum = dict(zip(("psa03_g", "psa10_g", "psa30_g"), peaks * (2 * np.pi / periods) ** 2 / 9.80665))
    screened = api.screening_drift(pandas.DataFrame({"storeys": [3, 9], **spectrum}))["drift_rad"]
    exact = [api.storey_drift(path, storeys=storeys, base_shear=0.3).peak_drift for storeys in (3, 9)]
    assert (screened / exact).between(0.34, 2.38).all()


@pytest.mark.parametrize(("model", "limit"), [("hamada", 0.1), ("radiation", 0.25)])
def test_a_buildings_fire_potential_is_what_a_fire_there_burns(demo_town, model, limit):
    # A radiation fire's size scatters about as much as its mean, so 150 runs of each leave a wider limit.
    stock, options = demo_town.blocks, {"spread_model": model, "runs": 150, **WIND}
    potential = api.fire_potential(stock, **options).buildings["fire_size"]
    rows = stock.sample(4, random_state=1).index
    burned = [
        api.fire_spread(stock, points_on(stock.loc[[row]]), duration=TO_THE_END, **options).burned
        for row in rows
    ]
    assert sum(burned) > 2 * len(rows)
    assert potential[rows].sum() == pytest.approx(sum(burned), rel=limit)


def test_the_fire_potential_and_the_simulation_agree_on_what_burns_unfought(demo_town):
    stock, options = demo_town.blocks, {"spread_model": "hamada", **WIND}
    stock = stock.assign(p_ig_bldg=0.2 / len(stock))
    potential = api.fire_potential(stock, **options).buildings["p_burn"]
    simulated = api.fire_simulation(stock, runs=4000, duration=TO_THE_END, **options)
    assert simulated.mean_burned_no_suppression == pytest.approx(potential.sum(), rel=0.15)


def test_a_forecast_with_nothing_yet_due_and_a_run_compared_with_itself_change_nothing(demo_town):
    risk = demo_town.risk
    updated = api.update_forecast(risk.tracts, 0, share_reported=1e-9)
    assert updated.still_to_come == pytest.approx(risk.expected_ignitions)
    assert (updated.p05, updated.p95) == (risk.p05, risk.p95)
    assert api.compare_runs(risk.tracts, risk.tracts).change == 0
