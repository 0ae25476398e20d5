"""Dispatch, on fires small enough to work out on paper."""

import numpy as np
import pytest

from quakefire.core.models.suppression import Assumptions, Fire, contain, water_needed

ASSUME = Assumptions(
    ignition_window_min=0,
    discovery_min=0,
    report_min=0,
    turnout_min=2,
    speed_kmh=30,
    detour_factor=1,
    off_road_kmh=5,
    max_travel_min=30,
    setup_min=3,
    water_lpm_per_m=10,
    engine_lpm=1001,
    engine_dry_lpm=501,
    hold_min=60,
)


def fire(travel, reported=10.0, edges=((0, 100),), has_water=True):
    """`edges` are the times at which the fire's edge reaches each length. 100 m takes one engine."""
    times, metres = np.array(edges, float).T
    return Fire(reported, times, metres**2 / (4 * np.pi), np.array(travel, float), has_water)


def test_water_follows_the_edge_of_the_fire():
    assert water_needed(np.pi * 20**2, ASSUME) == pytest.approx(10 * 2 * np.pi * 20)


def test_the_nearest_engine_contains_a_small_fire():
    assert contain([fire([9, 4])], ASSUME, 240).tolist() == [10 + 2 + 4 + 3]


def test_a_fire_that_has_grown_waits_for_more_engines():
    growing = ((0, 100), (15, 200), (21, 300))
    assert contain([fire([4, 9, 12, 20], edges=growing)], ASSUME, 240).tolist() == [10 + 2 + 12 + 3]
    assert contain([fire([4, 9], edges=growing)], ASSUME, 240).tolist() == [np.inf]


def test_dry_hydrants_double_the_engines_needed():
    assert contain([fire([4, 9], has_water=False)], ASSUME, 240).tolist() == [10 + 2 + 9 + 3]


def test_an_engine_is_at_one_fire_at_a_time():
    later, earlier = fire([6], reported=11), fire([4])
    assert contain([later, earlier], ASSUME, 240).tolist() == [19 + 60 + 4 + 2 + 6 + 3, 19]
    assert contain([later, earlier], ASSUME, 90).tolist() == [np.inf, 19]


def test_engines_too_far_away_do_not_come():
    assert contain([fire([31, np.inf])], ASSUME, 240).tolist() == [np.inf]
    assert contain([fire([])], ASSUME, 240).tolist() == [np.inf]


def dispatched(fires, end_min, free_at):
    """The rules of the manual, one engine at a time."""
    stops, free_at = {}, list(free_at)
    for at, one in sorted(enumerate(fires), key=lambda pair: pair[1].reported_min):
        trips = [(engine, trip) for engine, trip in enumerate(one.travel_min) if trip <= 30]
        ready = sorted((max(free_at[engine], one.reported_min) + 5 + trip, engine) for engine, trip in trips)
        stops[at] = np.inf
        for number, (minute, _) in enumerate(ready, 1):
            edge = 2 * np.sqrt(np.pi * one.ground_m2[one.burn_min <= minute][-1])
            if minute <= end_min and 1001 * number >= 10 * edge:
                stops[at] = minute
                for _, engine in ready[:number]:
                    free_at[engine] = minute + 60 + one.travel_min[engine]
                break
    return [stops[at] for at in range(len(fires))]


@pytest.mark.parametrize("seed", range(4))
def test_each_plan_of_a_large_fleet_follows_the_rules(seed):
    rng = np.random.default_rng(seed)
    fires = [
        fire(rng.uniform(0, 35, 90), rng.uniform(0, 60), [(t, 100 + t * rate) for t in range(0, 200, 5)])
        for rate in rng.uniform(0, 60, 12)
    ]
    plans = np.where(np.arange(90) < np.array([[15], [50], [90]]), 0, np.inf)
    assert np.allclose(contain(fires, ASSUME, 150, plans), [dispatched(fires, 150, plan) for plan in plans])
