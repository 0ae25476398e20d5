"""The range against scipy's distributions, and its wording."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import integrate, stats

from quakefire.core.features.ignition import wording
from quakefire.core.features.ignition.fire_model import FireModel, Reports
from quakefire.core.features.ignition.forecast import Forecast
from quakefire.core.models.event_factor import SINGLE_SHAPE, Counts, Uncertainty
from quakefire.core.models.start_times import ReportedShare
from quakefire.scripts.fit_range import fit_shape, fit_single_shape

MEANS, SHAPES = st.floats(1e-4, 5000), st.floats(0.05, 500)


def single(mean, shape, scatter=0.0):
    """A site under the event factor alone."""
    return FireModel.at_points(Uncertainty(shape, 0, scatter), np.array([mean], float), np.zeros((1, 2)))


def unplaced(count, share):
    return Reports(count, np.empty((0, 2)), ReportedShare.exact(share))


def test_the_script_refits_the_single_shape_and_northridge_has_its_check_range():
    assert fit_single_shape() == approx(SINGLE_SHAPE, abs=0.005)
    assert single(194.1, SINGLE_SHAPE).total.range() == (61, 387)
    assert Counts.poisson(194.1).range() == (171, 217)
    assert single(0, SINGLE_SHAPE).total.range() == (0, 0)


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
    assert single(mean, shape).total.range() == tuple(exact.ppf([0.05, 0.95]))
    assert single(mean, shape).total.more_than([0, 3, 40]) == approx(exact.sf([0, 3, 40]), abs=1e-9)


def test_unknown_stays_unknown():
    counts = Counts(np.array([[0], [2], [np.nan]]), np.ones((3, 1)), 1)
    assert np.isnan(counts.more_than([np.nan, np.nan, 1])).all()
    assert counts.quantile(0.95) == approx([0, stats.nbinom.ppf(0.95, 1, 1 / 3), np.nan], nan_ok=True)


@given(MEANS, SHAPES, st.integers(0, 300), st.floats(0.01, 0.99))
def test_reports_add_to_the_shape_and_the_rate(mean, shape, reported, share):
    after = single(mean, shape).given(unplaced(reported, share)).total
    exact = stats.nbinom(shape + reported, (shape + mean * share) / (shape + mean))
    assert after.mean == approx(exact.mean())
    assert after.range() == tuple(exact.ppf([0.05, 0.95]))


@pytest.mark.parametrize("reported", [None, 0, 12, 60])
def test_a_scenario_against_integration_over_its_factor(reported):
    """The factor's density is that of a lognormal times a gamma, and reports weigh it by Poisson's likelihood."""
    factor, level = np.geomspace(1e-4, 300, 1500), np.geomspace(0.005, 100, 700)[:, None]
    both = stats.lognorm.pdf(level, 0.7, scale=np.exp(-0.245)) * stats.gamma.pdf(factor, 4, scale=level / 4)
    density, model = integrate.trapezoid(both, level[:, 0], axis=0), single(15, 4, 0.7)
    if reported is not None:
        density = density * stats.poisson.pmf(reported, 5 * factor)
        model = single(20, 4, 0.7).given(unplaced(reported, 0.25))
    weight = density * np.gradient(factor) / (density @ np.gradient(factor))
    assert model.total.mean / 15 == approx(weight @ factor, 0.002)
    assert model.total.more_than(20) == approx(weight @ stats.poisson.sf(20, 15 * factor), abs=0.001)
    drawn = model.draw(np.linspace(0, 1, 40_000), np.random.default_rng(1)).expected / 15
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
        (0, 1.4, 100, 0, "About 1 fire"),
    ],
)
def test_the_headline(expected, mean, known, outside, words):
    assert wording.headline(Forecast(expected, mean, 0, 0, 100, known, outside)) == words
