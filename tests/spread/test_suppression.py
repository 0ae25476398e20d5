"""Dispatch, on fires small enough to work out on paper."""

import numpy as np
import pytest

from quakefire.core.base.notices import Notices
from quakefire.core.features.spread.simulation.assumptions import read_assumptions
from quakefire.core.models.suppression import Engines, Fires, Growth, fight, water_needed

# An engine starts work 5 minutes after its trip, and holds 100 m of edge with a hydrant and 50 m without.
CONSTANTS = read_assumptions(None, Notices())[0]._replace(
    turnout_min=2,
    setup_min=3,
    max_travel_min=30,
    water_lpm_per_m=10,
    engine_lpm=1000.001,
    engine_dry_lpm=500.001,
    hold_min=60,
    knockdown_min=30,
    cistern_shared_m=300,
    most_engines=20,
)


def fire(travel, edges=((0, 100),), **others):
    """`edges` are the ages at which the fire's edge reaches each length, and `travel` is by engine."""
    usual = {"run": 0, "start_min": 0.0, "reported_min": 10.0, "end_min": 240.0, "xy": (0.0, 0.0)}
    usual |= {"travel_factor": 1.0, "has_hydrant": True, "stored_l": 0.0}
    return {**usual, **others, "travel": travel, "edges": edges}


def fought(*fires, plans=None, **constants):
    columns = Fires(*(np.array([one[name] for one in fires]) for name in Fires._fields))
    edges = [np.array(one["edges"], float) for one in fires]
    growth = Growth(
        np.cumsum([0, *map(len, edges)]),
        np.concatenate([one[:, 0] for one in edges]),
        np.concatenate([np.diff(one[:, 1] ** 2 / (4 * np.pi), prepend=0) for one in edges]),
    )
    travel = np.array([one["travel"] for one in fires], float)
    engines = Engines(np.arange(travel.shape[1]), np.zeros((1, travel.shape[1])) if plans is None else plans)
    return fight(columns, growth, engines, travel.__getitem__, CONSTANTS._replace(**constants))


def contained(*fires, **constants):
    return fought(*fires, **constants).contained_min[:, 0].tolist()


def test_water_follows_the_edge_of_the_fire():
    assert water_needed(np.pi * 20**2, CONSTANTS) == pytest.approx(10 * 2 * np.pi * 20)


def test_the_nearest_engine_contains_a_small_fire():
    assert contained(fire([9, 4])) == [10 + 5 + 4]
    assert contained(fire([9, 4], travel_factor=2.0)) == [10 + 5 + 8]


def test_a_fire_that_has_grown_takes_more_engines():
    outcome = fought(fire([4, 9, 12, 20], edges=((0, 100), (15, 300))))
    assert (outcome.contained_min[0, 0], outcome.engines[0, 0]) == (10 + 5 + 12, 3)


def test_dry_hydrants_double_the_engines_needed():
    assert contained(fire([4, 9], has_hydrant=False)) == [10 + 5 + 9]


def test_an_engine_is_at_one_fire_at_a_time():
    assert contained(fire([6], reported_min=11.0), fire([4])) == [19 + 60 + 4 + 5 + 6, 19]
    assert contained(fire([6], reported_min=11.0, end_min=90.0), fire([4])) == [np.inf, 19]
    assert contained(fire([6], reported_min=11.0, run=1), fire([4])) == [22, 19]


def test_engines_too_far_away_do_not_come():
    assert contained(fire([31, np.inf])) == contained(fire([])) == [np.inf]
    assert fought(fire([31])).age_min[0, 0] == 240


def test_engines_slow_a_fire_that_they_cannot_contain():
    # Three engines hold three quarters of the edge from minute 20, so the rest of its time counts half.
    outcome = fought(fire([5, 5, 5], edges=((0, 400),)))
    assert outcome.contained_min[0, 0] == np.inf
    assert outcome.age_min[0, 0] == pytest.approx(20 + 220 / 2, rel=1e-4)
    assert outcome.engines[0, 0] == 4


def test_slowing_lets_a_late_engine_catch_a_fire():
    # Left alone, it would need a fifth engine from minute 35.
    growing = ((0, 400), (35, 500))
    assert contained(fire([5, 5, 5, 25], edges=growing)) == [40]
    assert contained(fire([25, 25, 25, 25], edges=growing)) == [np.inf]


def test_an_engine_stays_at_a_fire_that_gets_away():
    spreading = fire([5], edges=((0, 400), (1000, 401)))
    later = fire([5], reported_min=11.0, end_min=1000.0)
    assert contained(spreading, later) == [np.inf, 240 + 60 + 5 + 10]
    # One that has run out of buildings keeps it only for the usual time.
    assert contained(fire([5], edges=((0, 400),)), later) == [np.inf, 20 + 60 + 5 + 10]


def test_no_fire_takes_more_than_its_most_engines():
    large = fire([5, 5, 5], edges=((0, 300), (1000, 301)))
    assert contained(large, fire([5, 5, 5], reported_min=11.0), most_engines=2) == [np.inf, 21]


def test_a_cistern_stands_in_for_a_hydrant_if_it_lasts():
    # The engine needs 500 L/min more than it brings, for 30 minutes.
    assert contained(fire([4, 25], has_hydrant=False, stored_l=15_001.0)) == [19]
    assert contained(fire([4, 25], has_hydrant=False, stored_l=14_000.0)) == [40]


def test_a_cistern_holds_a_fire_still_until_it_is_empty():
    # 5,000 L last from minute 19 to 29, and then half of the edge is held.
    outcome = fought(fire([4], has_hydrant=False, stored_l=5000.0))
    assert outcome.age_min[0, 0] == pytest.approx(19 + (240 - 29) * np.sqrt(0.5), rel=1e-4)


@pytest.mark.parametrize(("apart_m", "run", "second"), [(200, 0, np.inf), (400, 0, 20), (200, 1, 20)])
def test_fires_near_each_other_share_their_cisterns(apart_m, run, second):
    dry = {"has_hydrant": False, "stored_l": 20_000.0}
    later = fire([99, 4], reported_min=11.0, xy=(apart_m, 0.0), run=run, **dry)
    assert contained(fire([4, 99], **dry), later) == [19, second]


def dispatched(fires, free_at):
    """The rules of the manual, one engine at a time, for fires that keep their size but never burn out."""
    stops, free_at = {}, list(free_at)
    for at, one in sorted(enumerate(fires), key=lambda pair: pair[1]["reported_min"]):
        trips = [(engine, trip) for engine, trip in enumerate(one["travel"]) if trip <= 30]
        ready = sorted(
            (max(free_at[engine], one["reported_min"]) + 5 + trip, engine) for engine, trip in trips
        )
        needed = int(np.ceil(one["edges"][0][1] / 100))
        sent = [pair for pair in ready[: min(needed, 20)] if pair[0] <= 240]
        stops[at] = sent[-1][0] if len(sent) == needed else np.inf
        for _, engine in sent:
            free_at[engine] = min(stops[at], 240) + 60 + one["travel"][engine]
    return [stops[at] for at in range(len(fires))]


@pytest.mark.parametrize("seed", range(4))
def test_each_plan_and_run_of_a_large_fleet_follows_the_rules(seed):
    rng = np.random.default_rng(seed)
    fires = [
        fire(
            rng.uniform(0, 35, 450),
            ((0, edge), (1000, edge + 1)),
            reported_min=rng.uniform(0, 60),
            run=at % 3,
        )
        for at, edge in enumerate(rng.uniform(50, 2300, 90))
    ]
    plans = np.where(np.arange(450) < np.array([[15], [50], [220], [450]]), rng.choice([0, 45], 450), np.inf)
    found = fought(*fires, plans=plans).contained_min
    assert 0.2 < np.isfinite(found).mean() < 0.9
    for run in range(3):
        assert np.allclose(found[run::3].T, [dispatched(fires[run::3], plan) for plan in plans])
