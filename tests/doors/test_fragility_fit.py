import numpy as np
import pytest
from scipy import stats

from quakefire.core.base.errors import InputError
from quakefire.core.models.fragility_fit import fit


def inspections(count, median=0.0094, beta=0.4, seed=0):
    """Each door has a lognormal capacity, and is damaged where the drift exceeds it."""
    rng = np.random.default_rng(seed)
    drift = np.exp(rng.uniform(np.log(0.003), np.log(0.03), count))
    return drift, drift > rng.lognormal(np.log(median), beta, count)


@pytest.mark.parametrize(("median", "beta"), [(0.0094, 0.4), (0.015, 0.6), (0.006, 0.2)])
def test_known_parameters_are_recovered(median, beta):
    drift, damaged = inspections(20_000, median, beta)
    free = fit(drift, damaged, beta=None).curve
    assert free.median == pytest.approx(median, rel=0.02)
    assert free.beta == pytest.approx(beta, rel=0.04)
    assert fit(drift, damaged, beta=beta).curve.median == pytest.approx(median, rel=0.02)


def test_free_beta_agrees_with_a_statsmodels_probit():
    sm = pytest.importorskip("statsmodels.api", reason="the oracle")
    drift, damaged = inspections(150)
    probit = sm.Probit(damaged.astype(float), sm.add_constant(np.log(drift))).fit(disp=0, tol=1e-12)
    a, b = probit.params
    ours = fit(drift, damaged, beta=None)
    assert (ours.curve.median, ours.curve.beta) == pytest.approx((np.exp(-a / b), 1 / b), rel=1e-7)
    assert ours.log_likelihood == pytest.approx(probit.llf, rel=1e-9)
    assert np.sqrt(ours.covariance[1, 1]) == pytest.approx(probit.bse[1] / b, rel=1e-6)
    at = np.array([0.004, 0.01, 0.02])
    limits = stats.norm.cdf(probit.t_test(sm.add_constant(np.log(at))).conf_int(0.1))
    assert np.column_stack(ours.band(at, 0.9)) == pytest.approx(limits, rel=1e-6)


def test_fixed_beta_agrees_with_a_statsmodels_probit_with_an_offset():
    sm = pytest.importorskip("statsmodels.api", reason="the oracle")
    drift, damaged = inspections(60)
    family = sm.families.Binomial(sm.families.links.Probit())
    model = sm.GLM(damaged.astype(float), np.ones(60), family, offset=np.log(drift) / 0.4)
    probit = model.fit(method="newton", tol=1e-12)
    ours = fit(drift, damaged)
    assert ours.curve.median == pytest.approx(np.exp(-0.4 * probit.params[0]), rel=1e-6)
    assert ours.intervals(0.95)[0] == pytest.approx(np.exp(-0.4 * probit.conf_int()[0, ::-1]), rel=1e-5)
    assert ours.intervals(0.95)[1] == pytest.approx([0.4, 0.4])


def test_intervals_cover_the_truth_as_often_as_they_say():
    limits = np.array([fit(*inspections(120, seed=s), beta=None).intervals(0.9) for s in range(400)])
    covered = (limits[..., 0] < [0.0094, 0.4]) & (limits[..., 1] > [0.0094, 0.4])
    assert covered.mean(0) == pytest.approx([0.9, 0.9], abs=0.045)


def test_counts_at_one_drift_have_a_closed_form():
    assert fit([0.01], [3], [12]).curve.median == pytest.approx(0.01 * np.exp(-0.4 * stats.norm.ppf(0.25)))


def test_separated_data_still_gives_a_median_at_fixed_beta():
    assert fit([0.004, 0.016], [0, 1]).curve.median == pytest.approx(0.008)


@pytest.mark.parametrize(
    ("damaged", "beta", "message"),
    [
        ([1, 1, 1, 1], 0.4, "Every inspected door is damaged"),
        ([0, 0, 0, 0], None, "Every inspected door is sound"),
        ([0, 0, 1, 1], None, "do not overlap"),
        ([1, 0, 1, 0], None, "does not rise with drift"),
    ],
)
def test_data_without_a_maximum_is_refused(damaged, beta, message):
    with pytest.raises(InputError, match=message):
        fit([0.004, 0.008, 0.012, 0.02], damaged, beta=beta)
