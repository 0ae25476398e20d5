"""How the runs are chosen and carried out: strata, the standard error, lazy following and a prepared city."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import poisson

from quakefire.core.base.notices import Notices
from quakefire.core.base.table import Table
from quakefire.core.features.spread.simulation import job, runs, strata
from quakefire.core.features.spread.simulation.city import prepare_city
from quakefire.core.features.spread.simulation.settings import SimulationSettings

from support.spread import houses, lattice, points

WINDS = Table.of("winds", {"speed_ms": [0, 6, 12], "wind_from": [0, 90, 270], "probability": [0.6, 0.3, 0.1]})


@pytest.fixture(scope="module")
def city():
    town = houses(lattice(12, 17), p_ig_bldg=0.005)
    stations = points([[-150, 0], [150, 100]], engines=2)
    settings = SimulationSettings(buildings=town, stations=stations, wind_table=WINDS, runs=60, duration=120)
    return prepare_city(settings, Notices())


def simulate(city, extra_engines=0, curve=True, **changes):
    return job.simulate(
        city, replace(city.settings, **changes), Notices(), extra_engines=extra_engines, curve=curve
    )


def same(first, second):
    return all(np.array_equal(first[name], second[name], equal_nan=True) for name in first)


def test_poisson_quantiles_are_scipys():
    rng = np.random.default_rng(1)
    level, mean = rng.random(500), np.append(0, 10 ** rng.uniform(-3, 4, 499))
    assert strata.poisson_quantile(level, mean).tolist() == [0, *poisson.ppf(level, mean)[1:]]


def test_each_run_is_a_fair_draw():
    # The first of seven runs, over many seeds: its two quantiles and its wind must be independent and uniform.
    cells = []
    for seed in range(3000):
        rng = np.random.default_rng(seed)
        of_rate, of_count = strata.quantiles(7, rng)
        wind = strata.design_runs(np.argsort(np.argsort(of_rate)), np.array([0.3, 0.7]), 1, rng).wind
        cells.append((of_rate[0] > 0.5) * 4 + (of_count[0] > 0.5) * 2 + wind[0])
    assert np.bincount(cells) / 3000 == pytest.approx(np.tile([0.075, 0.175], 4), abs=0.022)


def test_each_wind_gets_its_share_of_the_runs(city):
    assert np.bincount(simulate(city, curve=False).quakes.design.wind).tolist() == [36, 18, 6]


def test_different_winds_and_plans_see_the_same_fires(city):
    first = simulate(city, curve=False)
    other = simulate(city, 3, False, wind_table=None, wind_speed=9, water_reliability=0.1)
    assert np.array_equal(first.quakes.piece, other.quakes.piece)
    assert np.array_equal(first.quakes.fires.reported_min, other.quakes.fires.reported_min)


def test_the_standard_error_is_the_scatter_between_seeds_and_beats_independent_runs(city):
    results = [simulate(city, curve=False, seed=seed, runs=100, duration=60) for seed in range(30)]
    scatter = np.std([result.summary()["MEAN_BURNED"] for result in results], ddof=1)
    stated = np.sqrt(np.mean([result.summary()["BURNED_SE"] ** 2 for result in results]))
    independent = np.concatenate([result.losses()["burn_bldgs"] for result in results]).std() / np.sqrt(100)
    assert stated == pytest.approx(scatter, rel=0.35)
    assert scatter < 0.7 * independent


@pytest.mark.parametrize("share", [0.25, 1])
def test_following_fires_only_until_they_are_contained_changes_nothing(city, monkeypatch, share):
    monkeypatch.setattr(runs, "_OVERRUN_SHARE", share)
    monkeypatch.setattr(runs, "_FIRST_BATCH_FIRES", 1)
    monkeypatch.setattr(runs, "_LAZY_PIECES", 0)
    whole, lazy = simulate(city, duration=240), simulate(city, duration=240, unfought=False)
    assert 0 < (whole.escaped > 0).mean() < 1
    assert np.array_equal(whole.outcome.burned, lazy.outcome.burned)
    assert np.array_equal(whole.buildings()["p_burn"], lazy.buildings()["p_burn"])
    assert lazy.summary()["MEAN_BURNED_NO_SUPPRESSION"] is None
    assert np.isnan(lazy.buildings()["ns_p_burn"]).all()


def test_the_size_of_the_batches_changes_nothing(city, monkeypatch):
    whole = simulate(city)
    monkeypatch.setattr(runs, "_BATCH_ENGINES", 1)
    assert same(whole.losses(), simulate(city).losses())


def test_a_prepared_city_gives_what_a_fresh_one_does(city):
    buildings = city.settings.buildings.with_columns(
        {"p_ig_bldg": np.full(625, 0.002), "pga_g": np.full(625, 0.7)}
    )
    settings = replace(city.settings, buildings=buildings, wind_table=None, wind_speed=3, seed=4)
    assert same(
        job.simulate(city, settings, Notices()).losses(), job.fire_simulation(settings, Notices()).losses()
    )
    assert not city.suits(replace(settings, wind_speed=13))
    assert not city.suits(replace(settings, stations=None))


def test_engines_added_to_a_plan_give_that_point_of_the_curve(city):
    curve = simulate(city).containment()
    assert simulate(city, 5, False).summary()["MEAN_BURNED"] == pytest.approx(
        curve["burned"][curve["extra"] == 5][0]
    )
