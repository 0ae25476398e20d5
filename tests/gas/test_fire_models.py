import math

import numpy as np
import pytest
from scipy.integrate import quad

from quakefire.core.models import rajabipour
from quakefire.core.models.behnamfar import IgnitionTime, nu_of_plume
from quakefire.core.models.gaussian_plume import METHANE_KG_M3, Plume
from quakefire.core.models.rajabipour import EXAMPLE_IGNITION, Ignition

from support import gas


def circle(t):
    return np.pi * (0.5 * t) ** 2


def shares(t, area, regulators, main_share=1.0, ignition=EXAMPLE_IGNITION):
    arrays = np.broadcast_arrays(np.atleast_1d(area), regulators, main_share)
    return rajabipour.burned_shares(t, circle, *arrays, ignition)


@pytest.mark.parametrize(("nu", "at_60", "median"), [(0.0036, 0.228431, 83.27), (0.0018, 0.121610, 104.91)])
def test_ignition_time_check_values(nu, at_60, median):
    time = IgnitionTime(nu, 0.999)
    assert time.cdf(60) == pytest.approx(at_60, abs=5e-7)
    assert quad(time.pdf, 0, 60)[0] == pytest.approx(at_60, abs=5e-7)
    assert time.quantile(0.5) == pytest.approx(median, abs=5e-3)


def test_derived_nu_is_the_limit_of_the_trials_of_eq_5():
    along, across, sparks, k, step = 0.6, 0.2, 0.004, 0.9, 0.001
    t = np.arange(step / 2, 30, step)
    no_ignition = np.prod(k ** (np.pi * (along * t) * (across * t) * sparks * step))
    assert IgnitionTime(nu_of_plume(along, across, sparks), k).cdf(30) == pytest.approx(1 - no_ignition)


@pytest.mark.parametrize(("t", "loss", "digit"), [(0, 0, 0), (60, 52.554, 5e-4), (120, 1281.34, 5e-3)])
def test_eq_18_check_values(t, loss, digit):
    assert 0.75 * 1e6 * shares(t, 1e6, 0.0).broken[0] == pytest.approx(loss, abs=digit)


def test_small_regulator_fires_add_up_as_in_eq_28():
    one = quad(lambda lit: IgnitionTime(0.0018).pdf(lit) * circle(60 - lit), 0, 60)[0]
    assert 1e12 * shares(60, 1e12, 39.0).whole[0] == pytest.approx(39 * one, rel=1e-8)


def test_free_fires_and_their_count_match_the_integrals_of_the_event_tree():
    leak, regulator, n, share = IgnitionTime(0.5), IgnitionTime(0.02), np.array([7.0]), np.array([0.4])
    ignition = Ignition(IgnitionTime(0.0036), leak, regulator)

    def by_event(size):
        def mean(density):
            return quad(lambda lit: density(lit) * size(60 - lit), 0, 60)[0]

        first = mean(lambda lit: regulator.pdf(lit) * (1 - leak.cdf(lit)))
        return [
            share * mean(ignition.of_break.pdf),
            share * mean(leak.pdf) + n * first,
            n * mean(regulator.pdf),
        ]

    assert np.allclose(rajabipour.fires(60, n, share, ignition), by_event(lambda t: 1), rtol=1e-7)
    assert np.allclose(rajabipour.free_area(60, circle, n, share, ignition), by_event(circle), rtol=1e-7)


def test_events_of_region_1_2_and_table_7():
    p_break = gas.P_BREAK[0]
    p_leak = rajabipour.leak_probability(p_break)
    assert (p_break[-1], p_leak[-1], 1 - p_break[-1] - p_leak[-1]) == pytest.approx(
        (0.364, 0.091, 0.545), abs=5e-4
    )
    for row, printed in zip(rajabipour.coefficients(p_break, p_leak, np.zeros(6)), gas.TABLE_7.values()):
        for value, text in zip(row, printed):
            assert value == pytest.approx(float(text), abs=gas.last_digit(text))


def simulate(random, runs, t, area, regulators, main_share, ignition, p_break, p_leak, p_unfed):
    """Walks the event tree and drops every fire on one spot of the region or beside it."""

    def delay(time, size):
        return np.cbrt(3 * np.log(random.random(size)) / (time.nu * math.log(time.k)))

    def covers(lit):
        return random.random(len(lit)) < circle(np.maximum(t - lit, 0)) / area

    state = random.choice(3, runs, p=[p_break, p_leak, 1 - p_break - p_leak])
    fed, plume = random.random(runs) >= p_unfed, random.random(runs) < ignition.p_plume
    main_lit = np.choose(state, [delay(ignition.of_break, runs), delay(ignition.of_leak, runs), np.inf])
    burned = covers(main_lit) & (random.random(runs) < main_share)
    run = np.repeat(np.arange(runs), random.poisson(regulators, runs))
    lit = delay(ignition.of_regulator, len(run))
    burned[run[(state[run] > 0) & (lit < main_lit[run]) & covers(lit)]] = True
    return state, fed, burned & fed & plume


FAST_LEAK = Ignition(IgnitionTime(40), IgnitionTime(0.5, 0.9), IgnitionTime(0.002, 0.9), 0.6)


@pytest.mark.parametrize(
    ("t", "area", "regulators", "main_share", "ignition"),
    [
        (120, 20_000, 6, 1, EXAMPLE_IGNITION),
        (200, 3_000, 2, 1, EXAMPLE_IGNITION),  # one fire fills the region
        (150, 40_000, 0, 1, EXAMPLE_IGNITION),
        (180, 30_000, 3, 0.3, EXAMPLE_IGNITION),
        (40, 4_000, 5, 1, FAST_LEAK),
    ],
)
def test_the_integrals_match_a_simulation_of_the_event_tree(t, area, regulators, main_share, ignition):
    runs, events = 400_000, (0.3, 0.35, 0.2)
    state, fed, burned = simulate(
        np.random.default_rng(t), runs, t, area, regulators, main_share, ignition, *events
    )

    def agrees(expected, outcomes):
        return abs(outcomes.mean() - expected) <= 4 * np.sqrt(expected * (1 - expected) / len(outcomes))

    by_event = shares(t, float(area), regulators, main_share, ignition)
    for event, share in enumerate(by_event):
        assert agrees(ignition.p_plume * share[0], burned[fed & (state == event)])
    weights = rajabipour.coefficients(*events)
    assert agrees(rajabipour.region_burned(by_event.mean(weights), [0], 1, ignition.p_plume)[0], burned)
    assert agrees(weights.main, state < 2)
    assert agrees(weights.service, ~fed | (state < 2))


def test_burned_shares_grow_with_time_and_stay_within_the_region():
    random = np.random.default_rng(2)
    area, regulators = 10 ** random.uniform(1, 7, 200), 10 ** random.uniform(-2, 3, 200)
    by_time = np.array([shares(t, area, regulators) for t in (0, 1, 10, 60, 120, 300, 1440, 20_000)])
    assert (np.diff(by_time, axis=0) >= -1e-6).all()
    assert by_time.min() == 0
    assert by_time.max() <= 1
    assert by_time[-1, 0] == pytest.approx(1)


def test_the_plume_carries_the_whole_release():
    plume = Plume(2.0, 3.0, "F", urban=False)
    up = plume.sigmas(80.0)[1]
    across_the_ground = quad(lambda y: plume.concentration(80.0, y), -100, 100)[0]
    assert 3.0 * across_the_ground * up * math.sqrt(math.pi / 2) == pytest.approx(2.0)


def area_of(ring):
    return (ring[:-1, 0] * ring[1:, 1] - ring[1:, 0] * ring[:-1, 1]).sum() / 2


def test_a_small_steady_footprint_matches_the_closed_form():
    # Near the source σ is 0.16x across and 0.14x upwards.
    limit = 0.05 * METHANE_KG_M3
    reach = math.sqrt(0.01 / (math.pi * 0.16 * 0.14 * 3 * limit))
    ring = Plume(0.01, 3).footprint(limit)
    assert pytest.approx(0.678, abs=1e-3) == METHANE_KG_M3
    assert ring[:, 0].max() == pytest.approx(reach, rel=1e-3)
    assert area_of(ring) == pytest.approx(0.16 * reach**2 * math.sqrt(math.pi / 2), rel=3e-3)


def test_the_footprint_follows_the_limit_and_grows_with_the_wind_until_steady():
    plume, limit = Plume(20, 2), 0.03
    rings = [plume.footprint(limit, t) for t in (5, 10, 20, 200)]
    assert plume.concentration(*rings[1][1:-1].T, 10) == pytest.approx(limit)
    assert (np.diff([area_of(ring) for ring in rings]) > 0).all()
    assert 2 * 10 < plume.reach(limit, 10) < 1.5 * 2 * 10
    assert rings[-1] == pytest.approx(plume.footprint(limit))


@pytest.mark.parametrize("t", [30, 120, 240, 480])
def test_taking_the_mains_of_one_region_as_independent_overstates_it_by_under_5_percent(t):
    """The paper's whole network as one region, against the mean over all 8,192 states of its pipes."""
    p, whole = gas.P_BREAK[:, -1], gas.all_states(13)
    leaks = 0.25 * p / (1 - p)  # given no break
    burned = shares(t, np.full(13, 2e5), 5.0)
    share = np.where(whole, leaks * burned.leaking + (1 - leaks) * burned.whole, burned.broken)
    share *= ~gas.unfed(gas.START, gas.END, [1], whole)
    counted = np.where(whole, 1 - p, p).prod(axis=1) @ (1 - (1 - share).prod(axis=1))
    weights = rajabipour.coefficients(p, 0.25 * p, np.array(gas.P_UNFED))
    ours = rajabipour.region_burned(burned.mean(weights), np.zeros(13, int), 1, 1)[0]
    assert 1 - 1e-5 < ours / counted < 1.05
