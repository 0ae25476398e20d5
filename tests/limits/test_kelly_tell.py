"""Kelly and Tell's worked example, and their integrals by adaptive quadrature."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

from quakefire.core.models import kelly_tell

EXAMPLE = kelly_tell.predict(0.3, 0.08)


def over_mu(prediction, function):
    def integrand(z):
        return stats.norm.pdf(z) * function(np.exp(prediction.eta + prediction.sigma * z))

    return integrate.quad(integrand, -9, 9, epsabs=1e-13, limit=200)[0]


def test_the_worked_example():
    assert EXAMPLE.eta == approx(-4.1013, abs=5e-5)
    assert EXAMPLE.sigma == approx(0.8773, abs=5e-5)
    assert EXAMPLE.confidence_limit() == approx(0.07039, abs=1e-5)
    assert EXAMPLE.prediction_limit() == approx(0.08184, abs=1e-5)
    assert EXAMPLE.integrated_prediction_limit() == approx(0.08468, abs=1e-5)


def test_probabilities_with_unreported_fires():
    adjusted = EXAMPLE.adjusted()
    assert adjusted.at_least_conservative([1, 2]) == approx([0.10606, 0.005834], rel=2e-4)
    assert adjusted.at_least_conservative(3) == approx(0.000216, abs=5e-7)
    assert adjusted.at_least([1, 2, 3]) == approx([0.031571, 0.0015908, 0.00013396], rel=2e-4)


def test_the_printed_frequencies_for_a_2000_year_event():
    adjusted = EXAMPLE.adjusted()
    assert adjusted.at_least([1, 2, 3]) / 2000 == approx([1.6e-5, 7.9e-7, 6.7e-8], rel=0.02)
    # The report's "spreadsheet" figures come from its integrated limit.
    poisson = stats.poisson(adjusted.integrated_prediction_limit())
    assert poisson.sf(0) == approx(0.1095, abs=5e-5)
    assert poisson.sf([0, 1, 2]) / 2000 == approx([5.5e-5, 3.1e-6, 1.2e-7], rel=0.02)


def test_the_largest_event():
    assert kelly_tell.predict(0.15, 1422.22).mean() == approx(48.84, abs=0.005)


def test_r_adds_to_the_factor():
    assert EXAMPLE.adjusted(0.63).prediction_limit() == approx(2 * 0.08184, abs=2e-5)


@pytest.mark.filterwarnings("ignore:divide by zero encountered in _nbinom")
@pytest.mark.parametrize("k", [0.3, 1.635, 40.0, 1e6])
@pytest.mark.parametrize(("pga", "floor"), [(0.05, 0.002), (0.3, 60.0), (0.9, 9000.0)])
def test_the_integrals(k, pga, floor):
    prediction = kelly_tell.predict(pga, floor, replace(kelly_tell.PUBLISHED, k=k))
    limit = prediction.integrated_prediction_limit()
    below = over_mu(prediction, lambda mu: stats.gamma.cdf(limit, k, scale=mu / k))
    assert below == approx(0.95, abs=1e-7 if k < 1e4 else 1e-3)
    n = int(prediction.mean()) + 1
    expected = over_mu(prediction, lambda mu: stats.nbinom.sf(n - 1, k, k / (k + mu)))
    assert prediction.at_least(n) == approx(expected, rel=1e-6)


def test_count_quantiles_match_a_direct_simulation():
    prediction = kelly_tell.predict(0.3, 60.0)
    rng = np.random.default_rng(1)
    mu = np.exp(prediction.eta + prediction.sigma * rng.standard_normal(400_000))
    counts = np.sort(rng.poisson(rng.gamma(1.635, mu / 1.635)))
    for level in (0.05, 0.5, 0.95):
        assert prediction.count_quantile(level) == counts[int(level * len(counts))]


def test_many_sites_at_once_equal_each_alone():
    pga, floor = np.array([0.1, 0.3, 0.7]), np.array([500.0, 0.08, 4.0])
    together = kelly_tell.predict(pga, floor)
    alone = [kelly_tell.predict(*site) for site in zip(pga, floor)]
    assert together.at_least(2) == approx([site.at_least(2) for site in alone])
    assert together.integrated_prediction_limit() == approx([s.integrated_prediction_limit() for s in alone])
