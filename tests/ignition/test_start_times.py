"""When fires start, and what an update makes of reports that may lag."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from quakefire import api
from quakefire.core.features.ignition.fire_model import FireModel, Reports
from quakefire.core.models.event_factor import Uncertainty
from quakefire.core.models.start_times import FITTED_CURVE, StartCurve
from quakefire.scripts.fit_range import fit_start_curve, start_deviance

from support.frames import squares, words

pytestmark = pytest.mark.filterwarnings("ignore::quakefire.api.QuakeFireWarning")
HUNDRED = squares([0.6] * 10, exp_ign=10.0)


def test_the_script_refits_the_curve_and_it_follows_kobe():
    fitted = fit_start_curve()
    assert (fitted.median_min, fitted.shape) == approx(
        (FITTED_CURVE.median_min, FITTED_CURVE.shape), rel=0.005
    )
    assert FITTED_CURVE.share_by([14, 194, 1094]) == approx(np.array([60, 95, 109]) / 175, abs=0.07)
    assert [start_deviance(StartCurve(*curve)) for curve in ((60, 0.5), (240, 0.25))] == approx(
        [435, 62], abs=1
    )


def test_the_pace_of_an_earthquake_leaves_the_mean_curve_as_it_is():
    rng, curve = np.random.default_rng(1), StartCurve(30, 1, scatter=0.8)
    pace = rng.standard_normal((4000, 1))
    minutes = curve.minutes(rng.random((4000, 200)), pace)
    assert stats.kstest(minutes[:, 0], stats.expon(scale=30 / np.log(2)).cdf).pvalue > 0.01
    share = curve.reported_by(45, lag_chance=0)
    assert share.chances @ share.reported == approx(1 - 2**-1.5, abs=1e-4)
    assert (minutes <= 45).mean(axis=1).var() == approx(
        np.cov(share.reported, aweights=share.chances, ddof=0), rel=0.08
    )


def test_the_range_holds_nine_in_ten_simulated_earthquakes():
    tracts = api.ignition_risk(squares([1.8] * 30, population=4000), event_shape=5).tracts
    fires = api.simulate_ignitions(tracts, runs=300, max_points=200_000).points
    early = fires.t_min <= 60
    reported, rest = (np.bincount(fires.run[side], minlength=301)[1:] for side in (early, ~early))
    model = FireModel.at_points(Uncertainty(5, 0), np.array([tracts.exp_ign.sum()]), np.zeros((1, 2)))
    for lag_chance in (0, 0.3):
        share = FITTED_CURVE.reported_by(60, lag_chance)
        low, high = np.transpose(
            [model.given(Reports(n, np.empty((0, 2)), share)).total.range() for n in reported]
        )
        assert np.mean((low <= rest) & (rest <= high)) == approx(0.9, abs=0.05)


@pytest.mark.parametrize("reported", [0, 5])
def test_few_early_reports_leave_a_high_upper_end_and_the_answer_says_why(reported):
    result = api.update_forecast(HUNDRED, reported, 30)
    assert result.p95 > 40 > api.update_forecast(HUNDRED, reported, share_reported=0.37).p95
    assert "reports may lag" in result.headline and "about 40 fires were due" in result.lag_message
    assert result.lag_message in words(result.report()).split(" Where ")[0]


@pytest.mark.parametrize(
    "when", [{"share_reported": 0.5}, {"elapsed": 30, "lag_chance": 0}, {"elapsed": 600}]
)
def test_a_range_that_leaves_out_lagging_reports_is_not_offered_as_their_limit(when):
    result = api.update_forecast(HUNDRED, 0, **when)
    assert result.headline.endswith("could be many more") and "does not allow for" in result.lag_message


def test_no_reports_can_lag_once_all_are_in():
    assert api.update_forecast(HUNDRED, 0, share_reported=1).headline == "No more fires to come"


def test_the_answer_warns_against_the_low_end_of_a_citys_range():
    assert "do not plan on the low end" in api.ignition_risk(squares([0.3], population=4000)).how_sure


def test_reports_that_keep_up_bring_no_message_and_lag_matters_only_early():
    result = api.update_forecast(HUNDRED, 35, 30)
    assert result.lag_message == "" and "lag" not in result.headline
    assert api.update_forecast(squares([0.3], exp_ign=2.0), 0, 30).lag_message == ""
    late = [api.update_forecast(HUNDRED, 70, 2880, lag_chance=chance).still_to_come for chance in (0, 1)]
    assert late[0] == approx(late[1], rel=1e-3)


def test_only_lagging_reports_leave_fires_that_have_already_started():
    model, rng = (
        FireModel.at_points(Uncertainty(), np.array([100.0]), np.zeros((1, 2))),
        np.random.default_rng(1),
    )
    started = []
    for lag_chance in (0, 1):
        updated = model.given(Reports(5, np.empty((0, 2)), FITTED_CURVE.reported_by(30, lag_chance)))
        runs = updated.draw(rng.random(2000), rng)
        started.append(np.mean(runs.minutes(FITTED_CURVE, np.arange(2000), rng.random(2000)) < 30 - 1e-6))
    assert started[0] == 0 and started[1] > 0.1
