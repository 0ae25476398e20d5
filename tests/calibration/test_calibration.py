"""Calibration from layers to a coefficient file, against statsmodels and the papers."""

import json

import numpy as np
import pandas
import pytest
import statsmodels.api as sm
from pytest import approx
from qgis.core import QgsProcessingException
from scipy import special

from quakefire import api

from support.data import ROOT
from support.planning import result_layer
from support.qgis import MEMORY, column, layer, read

pytestmark = pytest.mark.filterwarnings("ignore::quakefire.api.QuakeFireWarning")
INPUTS = ["pga_g", "pop_km2", "floor_kft2"]


def history(n=400):
    rng = np.random.default_rng(5)
    frame = pandas.DataFrame(rng.uniform([0.02, 100, 500], [0.7, 12_000, 9000], (n, 3)), columns=INPUTS)
    fires = rng.poisson(np.logaddexp(0, frame[INPUTS] @ [7, 1e-4, 2e-4] - 6))
    return frame.assign(tract_id=[f"t{at}" for at in range(n)], n_w=1200, n_mh=50, n_nc=150, fires=fires)


def oracle(frame, repeat=False):
    shaken = frame[frame.pga_g > 0.08]
    rows = shaken.loc[shaken.index.repeat(np.maximum(shaken.fires, 1) if repeat else 1)]
    return sm.Logit(rows.fires > 0, sm.add_constant(rows[INPUTS])).fit(disp=0)


def listed(frame, kinds=()):
    """One row a fire."""
    fires = frame.loc[frame.index.repeat(frame.fires)].drop(columns=[*INPUTS, "fires"])
    return fires.assign(construction=[*kinds, *[None] * (len(fires) - len(kinds))])


@pytest.mark.parametrize("repeat", [True, False])
def test_fires_as_points_give_statsmodels_fit_and_a_file_that_the_main_job_takes(run, tmp_path, repeat):
    frame, file = history(), tmp_path / "fit.json"
    tracts = result_layer(frame.pga_g, pop_km2=frame.pop_km2, floor_kft2=frame.floor_kft2)
    fires = layer([*(f"POINT ({(at + 0.5) / 100} 0.005)" for at in listed(frame).index), "POINT (9 9)"])
    outputs = {"OUTPUT_COEFFICIENTS": file, "OUTPUT": MEMORY, "OUTPUT_FITTED": MEMORY}
    result = run("calibratetracts", TRACTS=tracts, FIRES=fires, REPEAT=repeat, **outputs)
    fit = oracle(frame, repeat)
    assert column(result["OUTPUT"], "estimate") == approx([*fit.params, 0.471, 1, 0.411], 1e-6)
    assert column(result["OUTPUT"], "std_error")[:4] == approx(fit.bse.values, 1e-6)
    assert column(result["OUTPUT_FITTED"], "obs_ign").tolist() == frame.fires.tolist()
    assert "1 fire in no tract" in result.log and "factors were kept" in result.log
    again = run("ignitionrisk", TRACTS=tracts, COEFFICIENTS=file, OUTPUT_TRACTS=MEMORY)
    probability = fit.predict(sm.add_constant(frame[INPUTS])) * (frame.pga_g > 0.08)
    assert column(again["OUTPUT_TRACTS"], "p_ig_tr") == approx(probability.values, 1e-6)
    assert again["EXPECTED_IGNITIONS"] == approx(result["PREDICTED"])


def test_a_large_record_returns_the_model_that_made_it_and_its_total():
    frame = history(20_000)
    result, shaken = api.calibrate_tracts(frame), frame.pga_g > 0.08
    assert (np.abs(result.terms.estimate[:4] - [-6, 7, 1e-4, 2e-4]) < 3 * result.terms.std_error[:4]).all()
    assert result.fitted.fit_ign.sum() == approx(frame.fires[shaken].sum(), 0.02)
    assert api.calibrate_tracts(frame, repeat=True).fitted.fit_ign.sum() > 1.15 * frame.fires.sum()


def test_several_earthquakes_on_the_same_tracts():
    frame = history().assign(tract_id=[f"t{at % 100}" for at in range(400)], event=np.arange(400) // 100)
    expected = approx(oracle(frame).params.values, 1e-6)
    assert api.calibrate_tracts(frame).terms.estimate[:4].values == expected
    assert api.calibrate_tracts(frame, listed(frame)).terms.estimate[:4].values == expected
    with pytest.raises(api.InputError, match="tells them apart in EVENT"):
        api.calibrate_tracts(frame.drop(columns="event"))
    with pytest.raises(api.InputError, match="Name it in FIRE_EVENT"):
        api.calibrate_tracts(frame, listed(frame).drop(columns="event"))
    with pytest.raises(api.InputError, match="'9' is no earthquake"):
        api.calibrate_tracts(frame, listed(frame).assign(event=9))


def test_type_factors_from_the_counts_of_khorasanis_table_6():
    frame = history().query("pga_g > 0.08").assign(n_w=4340.094, n_mh=175.333, n_nc=497.837)
    result = api.calibrate_tracts(frame, listed(frame, ["W1"] * 73 + ["mobile home"] * 6 + ["URM"] * 7))
    assert result.terms.estimate[4:].values == approx([73 / 4340094 * 175333 / 6, 1, 0.411], 3e-4)
    assert result.terms.std_error[6] == approx(0.411 * np.sqrt(1 / 7 + 1 / 6), 3e-4)
    assert any("of unknown construction" in notice.text for notice in result.notices)


def test_a_country_without_mobile_homes():
    frame = history().query("pga_g > 0.08").assign(n_w=100, n_mh=0, n_nc=1000)
    terms = api.calibrate_tracts(frame, listed(frame, ["wood"] * 20 + ["brick"] * 50)).terms
    assert terms.estimate[4:].values == approx([1, 0.25 / 0.411, 0.25])
    assert np.isnan(terms.std_error[5])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda frame: frame.head(25), "Too few events"),
        (lambda frame: frame.assign(fires=1), "0 shaken tracts without a fire"),
        (lambda frame: frame.assign(fires=(frame.pga_g > 0.5) * 1), "perfect separation"),
        (lambda frame: frame.assign(floor_kft2=3000), "floor area is the same in every row"),
        (
            lambda frame: frame.assign(fires=frame.fires.where(frame.index != 3)),
            "'fires', row 3: .* Write 0 for none",
        ),
        (lambda frame: frame.assign(fires=frame.fires / 2), "whole number"),
    ],
)
def test_tracts_that_cannot_be_fitted(change, message):
    with pytest.raises(api.InputError, match=message):
        api.calibrate_tracts(change(history()))


def test_a_fit_that_falls_with_shaking_is_warned_of():
    frame = history()
    with pytest.warns(api.QuakeFireWarning, match="Do not plan on this fit"):
        api.calibrate_tracts(frame.assign(pga_g=0.8 - frame.pga_g))


@pytest.mark.parametrize("events", [None, ROOT / "resources/tables/kelly_tell_events.csv"])
def test_refitting_table_1_returns_kelly_and_tell(run, tmp_path, events):
    file, report = tmp_path / "fit.json", tmp_path / "fit.html"
    result = run(
        "calibratecounts", EVENTS=events, OUTPUT_COEFFICIENTS=file, OUTPUT=MEMORY, OUTPUT_REPORT=report
    )
    assert column(result["OUTPUT"], "estimate") == approx([-0.53197, 1.08986, 0.89368, 1.6352], abs=5e-5)
    c = np.array(json.loads(file.read_text())["count_model"]["covariance"])
    printed = [0.30004, 0.10844, 0.01697, 0.11987, -0.08848, 0.04111]
    assert [*np.diag(c), 2 * c[0, 1], 2 * c[0, 2], 2 * c[1, 2]] == approx(printed, abs=1e-4)
    assert run("ignitionlimits", PGA=0.3, FLOOR_MMSF=0.08, COEFFICIENTS=file)["UPL"] == approx(0.08184, 1e-3)
    assert "cannot show the 2 with no fire" in report.read_text()


def test_own_events_pooled_with_the_published_and_saved_beside_a_tract_model(run, demo, tmp_path):
    first, both = tmp_path / "tracts.json", tmp_path / "both.json"
    api.calibrate_tracts(history()).save(first)
    result = run(
        "calibratecounts",
        EVENTS=demo / "events.gpkg",
        WITH_PUBLISHED=True,
        COEFFICIENTS=first,
        OUTPUT_COEFFICIENTS=both,
        OUTPUT=MEMORY,
    )
    theirs = pandas.read_csv(ROOT / "resources/tables/kelly_tell_events.csv", comment="#")
    events = pandas.concat([pandas.DataFrame(read(demo / "events.gpkg")), theirs])
    model = sm.NegativeBinomial(events.ignitions, sm.add_constant(np.log(events[["pga_g", "floor_mmsf"]])))
    *slopes, alpha = model.fit(model.fit(disp=0, maxiter=500).params, method="newton", disp=0).params
    assert column(result["OUTPUT"], "estimate") == approx([*slopes, 1 / alpha], 1e-6)
    assert json.loads(both.read_text())["tract_model"] == json.loads(first.read_text())["tract_model"]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"ignitions": [0] * 5 + [2] * 7}, "7 events with a fire"),
        ({"mmsf": [*range(1, 12), 66], "ignitions": [*range(11), 55]}, "feature 12: this is the sum"),
        ({"pga_g": [0.3] * 12}, "PGA is the same in every row"),
        ({"mmsf": [0, *range(1, 12)]}, "'mmsf', feature 1: it must be above 0"),
    ],
)
def test_events_that_cannot_be_fitted_write_nothing(run, tmp_path, changes, message):
    columns = {"pga_g": special.expit(np.sin(np.arange(12))), "mmsf": range(1, 13), "ignitions": range(12)}
    with pytest.raises(QgsProcessingException, match=message):
        run(
            "calibratecounts", EVENTS=layer(**{**columns, **changes}), OUTPUT_COEFFICIENTS=tmp_path / "a.json"
        )
    assert not list(tmp_path.iterdir())
