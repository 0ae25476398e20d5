import numpy as np
import pytest
from scipy.optimize import brentq

from quakefire.core.models import khorasani as model

FACTORS = np.array([0.471, 1.0, 0.411])


@pytest.mark.parametrize(
    ("pga", "density", "floor", "tract", "common", "expected"),
    [
        (0.3, 3000, 3000, 0.030354081, 4.5540300e-5, 0.030823952),
        (0.655, 37000, 22000, 0.996919767, 8.5252267e-3, 5.7702997),
        (1.8, 3000, 3000, 0.999902005, 1.3590749e-2, 9.1988982),
    ],
)
def test_independently_computed_rows(pga, density, floor, tract, common, expected):
    inputs = [np.array([value]) for value in (pga, density, floor)]
    counts = np.array([[1200, 50, 150]])
    log_none = model.log_no_ignition(*inputs)
    assert model.tract_probability(*inputs) == pytest.approx(tract, rel=1e-7)
    assert model.common_factor(log_none, counts) == pytest.approx(common, rel=1e-7)
    assert model.expected_ignitions(log_none, counts).sum() == pytest.approx(expected, rel=1e-7)


def test_zero_up_to_the_threshold_and_unknown_stays_unknown():
    p = model.tract_probability(np.array([0.08, 0.0801, np.nan]), 3000, 3000)
    assert p[0] == 0 and not np.signbit(p[0])
    assert p[1] > 0.004
    assert np.isnan(p[2])


def test_the_common_factor_matches_a_bracketing_solver():
    rng = np.random.default_rng(1)
    counts = rng.integers(5, 3000, (200, 3)) * (rng.random((200, 3)) < 0.7)
    counts = counts[counts.any(axis=1)]
    log_none = -(10 ** rng.uniform(-8, 1.5, len(counts)))
    for p, n, target in zip(model.common_factor(log_none, counts), counts, log_none):
        f, n = FACTORS[n > 0], n[n > 0]

        def equation(p, f=f, n=n, target=target):
            return n @ np.log1p(-f * p) - target

        root = brentq(equation, 0, (1 - 1e-15) / f.max(), xtol=1e-300, rtol=1e-15)
        assert p == pytest.approx(root, rel=1e-12)


def test_one_wooden_house_carries_the_whole_tract_probability():
    p = model.common_factor(np.log([0.1]), np.array([[1, 0, 0]]))
    assert p == pytest.approx(0.9 / 0.471)


def test_no_buildings_give_no_ignitions_and_certain_fires_stay_finite():
    expected = model.expected_ignitions(np.array([-1.0, -900.0]), np.array([[0, 0, 0], [0.24, 0.01, 0.03]]))
    assert expected[0].sum() == 0
    # A certain fire is one fire at least, shared by the types' factors.
    weights = FACTORS * [0.24, 0.01, 0.03]
    assert expected[1] == pytest.approx(weights / weights.sum())
