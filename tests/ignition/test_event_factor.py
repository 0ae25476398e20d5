"""The range against scipy's distributions, and its wording."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import integrate, stats

from quakefire.core.features.ignition import wording
from quakefire.core.features.ignition.forecast import Forecast
from quakefire.core.models.event_factor import FITTED_SHAPE, POISSON, Uncertainty, fit_shape
from quakefire.scripts.fit_range import refit

MEANS, SHAPES = st.floats(1e-4, 5000), st.floats(0.05, 500)


def test_the_script_refits_the_shape_and_northridge_has_its_check_range():
    assert refit()[0] == approx(FITTED_SHAPE, abs=0.005)
    assert Uncertainty().range(194.1) == (61, 387)
    assert POISSON.range(194.1) == (171, 217)
    assert Uncertainty().range(0) == (0, 0)


def test_the_fit_finds_a_known_shape_and_none_in_poisson_counts():
    rng = np.random.default_rng(1)
    expected = rng.uniform(1, 200, 3000)
    assert fit_shape(expected, stats.nbinom.rvs(2.5, 2.5 / (2.5 + expected), random_state=1)) == approx(
        2.5, 0.08
    )
    assert fit_shape(expected, np.round(expected)) > 1e4


@given(MEANS, SHAPES)
def test_the_count_is_negative_binomial(mean, shape):
    exact = stats.nbinom(shape, shape / (shape + mean))
    assert Uncertainty(shape).range(mean) == tuple(exact.ppf([0.05, 0.95]))
    assert Uncertainty(shape).more_than([0, 3, 40], mean) == approx(exact.sf([0, 3, 40]), abs=1e-9)


def test_unknown_stays_unknown():
    assert np.isnan(Uncertainty().more_than([np.nan, np.nan, 1], [0, 2, np.nan])).all()
    assert Uncertainty().quantile(0.95, [np.nan, 0]) == approx([np.nan, 0], nan_ok=True)


@given(MEANS, SHAPES, st.integers(0, 300), st.floats(0.01, 0.99))
def test_reports_add_to_the_shape_and_the_rate(mean, shape, reported, share):
    after, rest = Uncertainty(shape).given(reported, mean * share), mean * (1 - share)
    exact = stats.nbinom(shape + reported, (shape + mean * share) / (shape + mean))
    assert rest * after.mean_factor() == approx(exact.mean())
    assert after.range(rest) == tuple(exact.ppf([0.05, 0.95]))


@pytest.mark.parametrize("reported", [None, 0, 12, 60])
def test_a_scenario_against_integration_over_its_factor(reported):
    """The factor's density is that of a lognormal times a gamma, and reports weigh it by Poisson's likelihood."""
    factor, level = np.geomspace(1e-4, 300, 1500), np.geomspace(0.005, 100, 700)[:, None]
    both = stats.lognorm.pdf(level, 0.7, scale=np.exp(-0.245)) * stats.gamma.pdf(factor, 4, scale=level / 4)
    density, doubt = integrate.trapezoid(both, level[:, 0], axis=0), Uncertainty(4, 0.7)
    if reported is not None:
        density, doubt = density * stats.poisson.pmf(reported, 5 * factor), doubt.given(reported, 5)
    weight = density * np.gradient(factor) / (density @ np.gradient(factor))
    assert doubt.mean_factor() == approx(weight @ factor, 0.002)
    assert doubt.more_than(20, 15) == approx(weight @ stats.poisson.sf(20, 15 * factor), abs=0.001)
    drawn = doubt.factors(40_000, np.random.default_rng(1))
    assert (drawn.mean(), (drawn**2).mean()) == approx((weight @ factor, weight @ factor**2), 0.06)


@pytest.mark.parametrize(
    ("fires", "words"),
    [
        (38.7, "about 40 fires"),
        (0.0377, "fewer than 1 fire"),
        (0.6, "about 1 fire"),
        (7.68, "about 8 fires"),
        (13.6, "about 15 fires"),
        (194.1, "about 200 fires"),
        (1612, "about 1,500 fires"),
        (0, "no fires"),
    ],
)
def test_fires_are_rounded_to_what_is_known(fires, words):
    assert wording.fires(fires) == words


@given(st.integers(0, 10**5), st.integers(0, 10**5))
def test_a_rounded_range_holds_the_exact_one(low, width):
    shown = [int(end.replace(",", "")) for end in wording.span(low, low + width).split(" to ")]
    assert 0.9 * low <= shown[0] <= low and low + width <= shown[1] <= 1.1 * (low + width)


@pytest.mark.parametrize(
    ("expected", "mean", "known", "outside", "words"),
    [
        (38.7, 38.7, 60, 40, "About 40 fires"),
        (38.7, 38.7, 30, 70, "About 40 fires, but most tracts lie outside the map"),
        (0, 0, 3, 97, "Most tracts lie outside the map, so the fires are unknown"),
        (0.04, 0.04, 3, 0, "Most tracts have no result, so the fires are unknown"),
        (0, 0, 100, 0, "No fires expected"),
        (0, 1.4, 100, 0, "No fires at the median shaking, about 1 on average"),
    ],
)
def test_the_headline(expected, mean, known, outside, words):
    assert wording.headline(Forecast(expected, mean, 0, 0, 100, known, outside)) == words
