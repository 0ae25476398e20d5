"""Reported fires and revised maps."""

import geopandas
import numpy as np
import pandas
import pytest
from pytest import approx
from scipy import stats
from shapely.geometry import MultiPoint, Point, box

from quakefire import api

from support.frames import squares, stocked, told, words
from support.planning import result_layer
from support.qgis import MEMORY, column, layer

pytestmark = pytest.mark.filterwarnings("ignore::quakefire.api.QuakeFireWarning")
CHECK = {"share_reported": 0.25, "event_shape": 4}


def twenty(**columns):
    return squares([0.5] * 4, **{"exp_ign": [15, 5, 0, None], **columns})


def test_the_check_value_by_count_and_by_points(run):
    tracts = result_layer([0.5] * 4, exp_ign=[15.0, 5.0, 0.0, None])
    points = layer([f"POINT ({at / 2000 + 0.0071} 0.005)" for at in range(12)] + ["POINT (0.035 0.005)"])
    for reports in ({"REPORTED": 12}, {"FIRES": points}):
        result = run(
            "updateforecast", TRACTS=tracts, SHARE_REPORTED=0.25, EVENT_SHAPE=4, OUTPUT=MEMORY, **reports
        )
        assert (result["STILL_TO_COME"], result["P05"], result["P95"]) == (approx(26.667, 1e-4), 14, 42)
        assert column(result["OUTPUT"], "exp_more") == approx([20, 20 / 3, 0, np.nan], nan_ok=True)
        assert (result["COUNTED"], result["HEADLINE"]) == (12, "About 25 more fires to come")
    assert column(result["OUTPUT"], "n_reported") == approx([6, 6, 0, np.nan], nan_ok=True)
    assert "1 fire outside the tracts that have a result, not counted" in result.log


def test_without_scatter_or_lag_the_share_is_that_of_the_curve_given():
    tracts = api.ignition_risk(stocked([1.8]), event_shape=3.67).tracts
    times = {"median_minutes": 60, "time_shape": 0.5}
    starts = api.simulate_ignitions(tracts, runs=3000, **times).points.t_min
    weibull = stats.weibull_min(0.5, scale=60 / np.log(2) ** 2)
    for minutes in (10, 240):
        share = weibull.cdf(minutes) / weibull.cdf(14_400)
        assert (starts <= minutes).mean() == approx(share, abs=0.015)
        expected = 9.1988982 * (1 - share) * (3.67 + 2) / (3.67 + 9.1988982 * share)
        update = api.update_forecast(tracts, 2, minutes, time_scatter=0, lag_chance=0, **times)
        assert update.still_to_come == approx(expected)
    assert api.update_forecast(tracts, 9, 20_000).still_to_come == 0


def test_parts_share_a_tracts_fires_and_each_point_of_a_multipoint_counts():
    tracts = twenty(tract_id=["a", "a", "b", "c"], exp_ign=[7.5, 7.5, 5, 0])
    cluster = MultiPoint([(0.001 + at / 1000, 0.005) for at in range(10)])
    fires = geopandas.GeoDataFrame(geometry=[cluster, Point(0.00101, 0.005), None], crs=4326)
    result = api.update_forecast(tracts.to_crs(3857), fires=fires, **CHECK)
    assert list(result.tracts.exp_more) == approx([10, 10, 20 / 3, 0])
    assert "within 25 m of another" in told(result) and "1 fire with no place" in told(result)
    assert "About 25 more fires to come Plausible range (90%): 14 to 42 more" in words(result.report())


@pytest.mark.parametrize(
    ("reported", "warning"), [(400, "far more than the"), (0, "about 50 fires were due")]
)
def test_a_surprising_count_is_questioned(reported, warning):
    assert warning in told(api.update_forecast(twenty(exp_ign=[150, 50, 0, 0]), reported, **CHECK))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"reported": None}, "just one of REPORTED and FIRES"),
        ({"elapsed": None}, "minutes since the earthquake"),
        ({"elapsed": 0}, "none can have been due"),
        ({"tracts": twenty(exp_ign=[0] * 4)}, "expects no fires at all"),
        ({"tracts": twenty(exp_ign=[1, -1, 0, 0])}, "'exp_ign'.*negative"),
        ({"tracts": twenty(ev_shape=[2, 2, 3, 3])}, "results were merged"),
        ({"tracts": squares([0.5])}, "Ignition risk"),
        (
            {"reported": None, "fires": pandas.DataFrame({"longitude": [5.0], "latitude": [5.0]})},
            "No fire of",
        ),
    ],
)
def test_an_update_refuses(changes, message):
    with pytest.raises(api.InputError, match=message):
        api.update_forecast(**{"tracts": twenty(), "reported": 3, "elapsed": 30, **changes})


def test_a_revised_map_by_tract_and_in_total(run):
    before, after = (
        run("ignitionrisk", TRACTS=result_layer(pga), OUTPUT_TRACTS=MEMORY)["OUTPUT_TRACTS"]
        for pga in ([0.3, 1.8, 0.05, None], [1.8, 1.8, 0.3, 0.3])
    )
    result = run("compareruns", BEFORE=before, AFTER=after, OUTPUT=MEMORY)
    changes = [9.1988982 - 0.030823952, 0, 0.030823952, np.nan]
    assert column(result["OUTPUT"], "exp_change") == approx(changes, nan_ok=True)
    assert column(result["OUTPUT"], "pga_change") == approx([1.5, 0, 0.25, np.nan], nan_ok=True)
    assert result["CHANGE"] == approx(9.1988982)
    assert result["HEADLINE"] == "In the 3 tracts that both runs know, up 100%, from 9.2 to 18 expected fires"
    assert "1 tract (t3) with a result only in the later run" in result.log


def test_a_comparison_follows_ids_and_not_rows_or_parts():
    before = squares([0.2, 0.3], exp_ign=[1.0, 4.0])
    halves = [box(0.01, 0, 0.015, 0.01), box(0, 0, 0.01, 0.01), box(0.015, 0, 0.02, 0.01)]
    fields = {"tract_id": ["t1", "t0", "t1"], "exp_ign": [1.0, 1.5, 1.0], "pga_g": 0.25}
    after = geopandas.GeoDataFrame(fields, geometry=halves, crs=4326).to_crs(3857)
    forth, back = api.compare_runs(before, after), api.compare_runs(after, before)
    assert list(forth.tracts.exp_change) == approx([-1, 0.5, -1])
    assert (forth.change, back.change) == approx((-1.5, 1.5))
    assert "Down 30%, from 5.0 to 3.5 expected fires" in words(forth.report())
    assert "No change: still about 5 fires" in words(api.compare_runs(before, before).report())


def test_a_comparison_says_when_more_than_the_map_changed():
    dense = stocked([0.3], pop_km2=[50_000])
    before = api.ignition_risk(dense).tracts
    assert "other settings" in told(api.compare_runs(before, api.ignition_risk(dense, beyond_data=1).tracts))
    assert (
        "stock_changed"
        in api.compare_runs(before, api.ignition_risk(stocked([0.3])).tracts).tracts["flags"][0]
    )
    for other, message in (
        (before.assign(tract_id="x"), "No tract has a result in both"),
        (before.set_geometry(before.translate(0.5)), "lie elsewhere"),
    ):
        with pytest.raises(api.InputError, match=message):
            api.compare_runs(before, other)
