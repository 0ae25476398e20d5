"""The fits against the published ones, statsmodels, and a linear programme for separation."""

import numpy as np
import pytest
import statsmodels.api as sm
from pytest import approx
from scipy import optimize, special

from quakefire.core.models import kelly_tell, regression

from support.data import ROOT


def table_1():
    pga, floor, counts = np.loadtxt(
        ROOT / "resources/tables/kelly_tell_events.csv", delimiter=",", skiprows=3
    ).T
    return kelly_tell.design(pga, floor), counts


def seeded_events(seed):
    rng = np.random.default_rng(seed)
    design = kelly_tell.design(rng.uniform(0.07, 0.8, 60), np.exp(rng.uniform(1, 7, 60)))
    return design, rng.poisson(rng.gamma(2, np.exp(design @ [-0.5, 1.1, 0.9]) / 2)).astype(float)


def test_refitting_table_1_returns_the_published_fit():
    estimate, k, _ = regression.negative_binomial(*table_1())
    assert estimate.coefficients == approx([-0.53197, 1.08986, 0.89368], abs=1e-5)
    assert k == approx(1.6352, abs=1e-4)
    assert estimate.coefficients == approx(kelly_tell.PUBLISHED.coefficients, abs=2e-4)
    assert estimate.covariance == approx(np.array(kelly_tell.PUBLISHED.covariance), abs=1e-4)


@pytest.mark.parametrize("events", [table_1(), seeded_events(1), seeded_events(2)])
def test_negative_binomial_agrees_with_statsmodels(events):
    design, counts = events
    estimate, k, k_error = regression.negative_binomial(design, counts)
    rough = sm.NegativeBinomial(counts, design).fit(disp=0, maxiter=500)
    joint = sm.NegativeBinomial(counts, design).fit(rough.params, method="newton", disp=0)
    assert [*estimate.coefficients, 1 / k] == approx(joint.params, rel=1e-6)
    assert estimate.log_likelihood == approx(joint.llf, rel=1e-9)
    # With the coefficients held, as glm.nb does. statsmodels works in 1/k.
    assert k_error == approx(k**2 * (-joint.model.hessian(joint.params)[-1, -1]) ** -0.5, rel=1e-4)
    held = sm.GLM(counts, design, sm.families.NegativeBinomial(alpha=joint.params[-1])).fit(tol=1e-13)
    assert estimate.covariance == approx(held.cov_params(), rel=1e-5)


def test_counts_without_extra_scatter_give_the_poisson_fit():
    design, _ = seeded_events(3)
    counts = np.round(np.exp(design @ [-0.5, 1.1, 0.9]))
    estimate, k, k_error = regression.negative_binomial(design, counts)
    assert k == regression.POISSON_K and np.isnan(k_error)
    assert estimate.coefficients == approx(sm.Poisson(counts, design).fit(disp=0).params, rel=1e-4)


@pytest.mark.parametrize("seed", range(3))
def test_logistic_agrees_with_statsmodels(seed):
    rng = np.random.default_rng(seed)
    design = np.column_stack([np.ones(4000), rng.uniform([0.08, 50, 500], [0.7, 15e3, 9e3], (4000, 3))])
    fire = rng.random(4000) < special.expit(design @ [-6.755, 8.463, 98.4e-6, 152.3e-6])
    repeats = np.where(fire, rng.integers(1, 3, 4000), 1)
    estimate = regression.logistic(design, fire, repeats)
    oracle = sm.Logit(np.repeat(fire, repeats), np.repeat(design, repeats, axis=0)).fit(disp=0)
    assert estimate.coefficients == approx(oracle.params, rel=1e-7)
    assert estimate.covariance == approx(oracle.cov_params(), rel=1e-6, abs=0)
    assert estimate.log_likelihood == approx(oracle.llf)


def test_separation_is_found_exactly_where_a_linear_programme_finds_it():
    rng = np.random.default_rng(0)
    seen = set()
    for trial in range(120):
        # Whole numbers give ties on the boundary: quasi-complete separation.
        terms = rng.integers(-2, 3, (14, 2)) if trial % 2 else rng.standard_normal((14, 2))
        design = np.column_stack([np.ones(14), terms])
        outcome = rng.random(14) < special.expit(2.5 * terms[:, 0])
        signed = design * np.where(outcome, 1, -1)[:, None]
        separable = optimize.linprog(-signed.sum(0), -signed, np.zeros(14), bounds=(-1, 1)).fun < -1e-7
        try:
            regression.logistic(design, outcome)
            refused = False
        except regression.SeparationError:
            refused = True
        assert refused == separable
        seen.add(refused)
    assert seen == {True, False}


def test_counts_only_at_the_edge_of_the_data_are_separated():
    design = kelly_tell.design([0.1, 0.2, 0.3, 0.2, 0.5, 0.5], [10, 30, 20, 50, 10, 40])
    with pytest.raises(regression.SeparationError):
        regression.negative_binomial(design, np.array([0.0, 0, 0, 0, 3, 9]))


@pytest.mark.parametrize("last", [np.full(6, 7.0), np.zeros(6), 3 * np.arange(6.0) + 1])
def test_a_redundant_column_is_named(last):
    with pytest.raises(regression.CollinearError) as caught:
        regression.logistic(np.column_stack([np.ones(6), np.arange(6), last]), np.array([0, 1, 0, 1, 1, 0]))
    assert caught.value.column == 2


@pytest.mark.filterwarnings("ignore:Perfect separation")  # three rates fit three counts exactly
def test_rate_ratios_on_khorasanis_table_6():
    fires, buildings = np.array([73.0, 6, 7]), np.array([4340094.0, 175333, 497837])
    ratios, errors = regression.rate_ratios(fires, buildings)
    oracle = sm.Poisson(fires, [[1, 1, 0], [1, 0, 0], [1, 0, 1]], exposure=buildings).fit(
        [-10, -0.7, -0.9], disp=0
    )
    # The paper's 0.471 comes from rates cut to whole millionths, 16 / 34.
    assert ratios == approx([0.4915, 1, 0.411], abs=2e-4)
    assert errors[[0, 2]] == approx(np.exp(oracle.params[1:]) * oracle.bse[1:], rel=1e-6)
