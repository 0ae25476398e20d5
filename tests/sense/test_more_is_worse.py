"""More shaking, wind, people or time never helps. Each exception names the page that explains it."""

import numpy as np
import pandas
import pytest

from quakefire import api

from support.sense import SEEDS, assert_never_falls, rising


@pytest.fixture(scope="module")
def shaken(demo_town):
    return [demo_town.ignition(pga_scale=scale) for scale in rising(1, 0.4, 1.6)]


def test_more_shaking_starts_no_fewer_fires_anywhere(demo_town, shaken):
    assert_never_falls([risk.tracts[["p_ig_tr", "exp_ign"]] for risk in shaken])
    assert_never_falls([risk.buildings["p_ig_bldg"] for risk in shaken])
    assert_never_falls([api.hazus_ignition(risk.tracts)["hz_ign"] for risk in shaken])
    zones = [api.zone_summary(demo_town.districts, risk.tracts, risk.buildings) for risk in shaken]
    assert_never_falls([one[["exp_ign", "p_any", "p_over"]] for one in zones])


def test_more_shaking_raises_the_simulated_count_and_its_range(shaken):
    found = [
        api.simulate_ignitions(risk.tracts, runs=4000, max_points=1000) for risk in (shaken[0], *shaken[-2:])
    ]
    assert_never_falls([(one.mean, one.p05, one.p50, one.p95) for one in found])


def test_more_shaking_burns_more(demo_town, shaken):
    inside = demo_town.risk.buildings["tract_id"].isin(demo_town.downtown["tract_id"])
    found = [demo_town.burn(risk.buildings[inside]) for risk in (shaken[0], demo_town.risk, shaken[-1])]
    assert_never_falls(
        [(one.mean_ignitions, one.mean_burned, one.mean_burned_no_suppression) for one in found]
    )


def test_the_hazus_99_curve_alone_falls_with_shaking(demo_town):
    def fires(pga, curve):
        return api.hazus_ignition(demo_town.risk.tracts.assign(pga_g=pga), curve=curve)

    assert_never_falls([fires(pga, 0)["hz_ign"] for pga in rising(2, 0.2, 1.8)])
    assert_never_falls([fires(pga, 1)["hz_ign"] for pga in rising(2, 0.2, 1.02)])
    past = fires(1.8, 1)
    assert past["hz_ign"].sum() < fires(1.02, 1)["hz_ign"].sum()
    assert past["flags"].str.contains("hazus_past_peak").any()


@pytest.mark.parametrize("seed", SEEDS)
def test_more_people_start_no_fewer_fires(demo_town, seed):
    tracts = demo_town.tracts
    crowded = [
        tracts.assign(population=(tracts["population"] * factor).round()) for factor in rising(seed, 0.5, 12)
    ]
    assert_never_falls([api.ignition_risk(one, demo_town.shakemap).tracts["exp_ign"] for one in crowded])


@pytest.mark.parametrize("seed", SEEDS)
def test_the_mean_and_the_chance_of_a_fire_rise_with_shaking_and_floor_area(seed):
    def figures(pga, floor):
        found = api.ignition_limits(pga, floor)
        return found.mean, found.ucl, found.upl, found.upl_integrated, found.p_at_least_1

    rng = np.random.default_rng(seed)
    pga, floor = rng.uniform(0.1, 0.7), 10 ** rng.uniform(-1.5, 2.5)
    assert_never_falls([figures(one, floor) for one in rising(seed, 0.07, 1.5)])
    assert_never_falls([figures(pga, 10**power) for power in rising(seed, -2, 3)])


def test_a_higher_hazard_brings_no_fewer_fires_a_year(demo_town):
    curve = pandas.DataFrame(demo_town.layer("hazard_curve")[["pga_g", "annual_rate"]])
    for name in ("pga_g", "annual_rate"):
        curves = [curve.assign(**{name: curve[name] * factor}) for factor in rising(3, 0.6, 1.4, 3)]
        assert_never_falls(
            [api.annual_ignitions(demo_town.risk.tracts, one).table["ign_yr"] for one in curves]
        )
        assert_never_falls([api.annual_limits(one, 15).annual_ignitions for one in curves])


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("model", ["hamada", "radiation"])
def test_more_wind_or_time_burns_no_fewer_buildings(demo_town, seed, model):
    def burn(**options):
        options = {"duration": 60, "wind_speed": 8, "wind_from": 100 * seed, **options}
        return api.fire_spread(demo_town.downtown, demo_town.fires(seed), spread_model=model, **options)

    # Brands land elsewhere in another wind, so radiation's mean rises only within its sampling error.
    slack = 0.03 if model == "radiation" else 0
    assert_never_falls([burn(wind_speed=speed).burned for speed in rising(seed, 0, 25, 5)], slack)
    assert_never_falls(
        [burn(duration=minutes).buildings["t_burn_min"].notna() for minutes in rising(seed, 10, 240)]
    )


@pytest.mark.parametrize("rule", ["component", "ellipse"])
def test_more_wind_burns_no_less_ground(demo_town, rule):
    fire = demo_town.fires(1, 1)
    found = [api.fire_front(fire, duration=60, wind_speed=speed, front_rule=rule) for speed in range(0, 26)]
    assert_never_falls([one.burned_area for one in found])


def test_wind_never_helps_a_simulation_and_engines_and_water_never_hurt(demo_town):
    assert_never_falls([demo_town.burn(wind_speed=speed).mean_burned_no_suppression for speed in (0, 9, 20)])
    fewer = [demo_town.stations.assign(engines=engines) for engines in (6, 1)]
    assert_never_falls([demo_town.burn(stations=one).mean_burned for one in (*fewer, None)])
    assert_never_falls([demo_town.burn(water_reliability=chance).mean_burned for chance in (1, 0.5, 0)])


def test_more_shaking_frees_no_door_and_takes_no_building_off_the_list(demo_town, shaken):
    def rated(risk):
        stock = risk.buildings[risk.buildings["NumberOfStories"] > 1]
        stock = stock.assign(psa03_g=2 * stock["pga_g"], psa10_g=stock["pga_g"])
        return api.fire_door_risk(api.screening_drift(stock)).buildings

    names = ["drift_max", "p_door_d2", "p_door_d3", "p_no_close", "rfr", "exp_cas", "visit"]
    assert_never_falls([rated(risk)[names] for risk in shaken])


def test_more_stairs_save_lives_but_raise_the_relative_risk(demo_town):
    found = [
        api.fire_door_risk(demo_town.downtown, demo_town.shakemap, stairs=n).buildings for n in (1, 2, 3)
    ]
    assert_never_falls([one["exp_cas"] for one in reversed(found)])
    assert_never_falls([one["rfr"] for one in found])


def test_a_stronger_record_sways_a_building_further(demo_town):
    def peak(scale):
        record = demo_town.folder / "record_1.at2"
        return api.storey_drift(record, storeys=3, base_shear=0.4, record_scale=scale).peak_drift

    assert_never_falls([peak(scale) for scale in (0.3, 0.7, 1.5)])


def test_more_wind_spreads_no_less_by_radiation(demo_town):
    def mean_fire(speed, model):
        options = {"wind_speed": speed, "spread_model": model, "runs": 40}
        return api.fire_potential(demo_town.blocks, **options).mean_fire

    for model in ("radiation", "hamada"):
        assert_never_falls([mean_fire(speed, model) for speed in (0, 7, 12, 20)], slack=0.02)


def test_more_reported_fires_mean_more_to_come(demo_town):
    found = [api.update_forecast(demo_town.risk.tracts, reported, 60) for reported in (0, 1, 4, 12)]
    assert_never_falls([(one.still_to_come, one.p05, one.p95) for one in found])
