"""The simulation against the Poisson distribution and quadrature. Every run is seeded."""

import re

import numpy as np
import pytest
from pytest import approx
from qgis.core import QgsProcessingException
from scipy import stats

from support.data import ROOT
from support.planning import result_layer
from support.qgis import MEMORY, Log, box, column, layer, opened, read, wkts

LOCAL = ROOT / "tests/calibration/coefficients_v1.json"
Z, WEIGHT = np.linspace(-6, 6, 2401), stats.norm.pdf(np.linspace(-6, 6, 2401)) / 200
LOGIT = -6.755 + 98.4e-6 * 3000 + 152.3e-6 * 3000  # without PGA's term
CHANCE = {"EVENT_SHAPE": 1e6}


def xy(output):
    return np.array([tuple(feature.geometry().asPoint()) for feature in opened(output).getFeatures()])


def moments(counts):
    n, p = column(counts, "n"), column(counts, "p_exactly")
    return n @ p, n**2 @ p - (n @ p) ** 2


def near(value, result):
    return approx(value, abs=4 * result["MEAN_ERROR"])


@pytest.fixture(scope="module")
def shaken(run):
    return lambda pga, **columns: run("tractignition", TRACTS=result_layer(pga, **columns), OUTPUT=MEMORY)[
        "OUTPUT"
    ]


def test_the_count_is_poisson_about_the_check_values(run, shaken):
    mean = 9.1988982 + 0.030823952
    result = run(
        "simulateignitions",
        TRACTS=shaken([1.8, 0.3, 0.05, None]),
        RUNS=40_000,
        OUTPUT_COUNTS=MEMORY,
        **CHANCE,
    )
    assert result["MEAN_ERROR"] == approx(np.sqrt(mean / 40_000), 0.02)
    assert result["MEAN"] == near(mean, result)
    assert [result["P05"], result["P50"], result["P95"]] == approx(
        stats.poisson.ppf([0.05, 0.5, 0.95], mean), abs=1
    )
    table = result["OUTPUT_COUNTS"]
    assert column(table, "p_at_least") == approx(stats.poisson.sf(column(table, "n") - 1, mean), abs=0.01)
    assert "1 tract (t3) with unknown" in result.log


@pytest.mark.parametrize("options", [{}, {"COEFFICIENT_UNCERTAINTY": True, "SHAKING_UNCERTAINTY": True}])
def test_a_seed_repeats_exactly_whatever_else_is_asked_for(run, demo, options):
    def outcome(**others):
        result = run(
            "simulateignitions", TRACTS=demo / "tract_risk.gpkg", RUNS=150, OUTPUT=MEMORY, **options, **others
        )
        return result["MEAN"], read(result["OUTPUT"]), wkts(result["OUTPUT"])

    first = outcome(SEED=7)
    assert first == outcome(SEED=7) == outcome(SEED=7, ZONES=demo / "districts.gpkg")
    assert first[1] != outcome(SEED=8)[1]
    assert len(first[2]) == round(150 * first[0])
    few = outcome(SEED=7, MAX_POINTS=40)
    assert few[0] == first[0] and few[2] == first[2][: len(few[2])] and 0 < len(few[2]) <= 40
    assert first[1]["run"][len(few[2])] > few[1]["run"][-1]


def test_points_fill_their_tracts_and_follow_the_times_given(run, shaken):
    result = run(
        "simulateignitions",
        TRACTS=shaken([1.8, 0.9]),
        RUNS=300,
        MEDIAN_MINUTES=30,
        TIME_SHAPE=1,
        TIME_SCATTER=0,
        OUTPUT=MEMORY,
    )
    points, (x, y) = read(result["OUTPUT"]), xy(result["OUTPUT"]).T
    assert [f"t{int(100 * east)}" for east in x] == points["tract_id"]
    assert stats.kstest(100 * y, "uniform").pvalue > 0.01
    assert stats.kstest(points["t_min"], stats.expon(scale=30 / np.log(2)).cdf).pvalue > 0.01
    assert list(zip(points["run"], points["t_min"])) == sorted(zip(points["run"], points["t_min"]))


def test_a_few_buildings_take_only_their_share_of_the_tract(run, shaken):
    tracts = shaken([1.2], n_w=[10], n_mh=[5], n_nc=[0])
    buildings = layer(
        ["POINT (0.002 0.005)", "POINT (0.007 0.005)", "POINT (5 5)"], struct_typ=["W1", "MH", "W1"]
    )
    out = run("simulateignitions", TRACTS=tracts, BUILDINGS=buildings, RUNS=1500, OUTPUT=MEMORY)["OUTPUT"]
    building = column(out, "bldg_id")
    assert [(building == n).mean() for n in (1, 2, 3)] == approx([0.471 / 9.71, 1 / 9.71, 0], abs=0.012)
    assert (xy(out)[building == 2] == [0.007, 0.005]).all()


def test_every_fire_of_a_whole_stock_is_in_a_building(run, demo):
    tracts, buildings = demo / "tract_risk.gpkg", demo / "building_risk.gpkg"
    result = run("simulateignitions", TRACTS=tracts, BUILDINGS=buildings, OUTPUT=MEMORY)
    assert result["MEAN"] == near(column(buildings, "p_ig_bldg").sum(), result)
    assert not np.isnan(column(result["OUTPUT"], "bldg_id")).any()


def test_zones_share_a_tract_by_area(run, shaken):
    squares = [box(0, 0, 0.0025, 0.01), box(0.0025, 0, 0.02, 0.01), box(1, 1, 2, 2), box(0, 0, 0.001, 0.01)]
    zones = layer(squares, name="zones", district=["A", "B", "B", None])
    result = run(
        "simulateignitions",
        TRACTS=shaken([1.8, None]),
        ZONES=zones,
        RUNS=8000,
        **CHANCE,
        OUTPUT_ZONES=MEMORY,
        OUTPUT_COUNTS=MEMORY,
    )
    out, means = result["OUTPUT_ZONES"], 9.1988982 * np.array([0.25, 0.75])
    assert column(out, "sim_mean") == approx([*means, np.nan, np.nan], 0.025, nan_ok=True)
    assert np.nansum(column(out, "sim_mean")) == approx(result["MEAN"])
    assert column(out, "sim_p_any")[:2] == approx(1 - np.exp(-means), abs=0.012)
    assert column(out, "sim_p95")[:2].tolist() == stats.poisson.ppf(0.95, means).tolist()
    assert read(out)["flags"] == ["", "partly_unknown", "no_result", "no_result"]
    assert "feature 4 lost the shared ground" in result.log
    assert set(read(result["OUTPUT_COUNTS"])["zone"]) == {None, "A", "B (feature 2)"}


def test_the_hazus_rate_and_its_residual(run):
    tracts = result_layer([0.5], pop_km2=[5000], floor_kft2=[20_000])
    result = run(
        "simulateignitions",
        TRACTS=tracts,
        MODEL=1,
        HAZUS_RESIDUAL=0.1,
        RUNS=40_000,
        OUTPUT_COUNTS=MEMORY,
        **CHANCE,
    )
    assert moments(result["OUTPUT_COUNTS"]) == approx((20 * 0.130752, 20 * 0.130752 + 2**2), 0.04)


def test_coefficient_uncertainty_against_quadrature(run, shaken):
    result = run(
        "simulateignitions",
        TRACTS=shaken([0.6] * 20),
        COEFFICIENT_UNCERTAINTY=True,
        RUNS=40_000,
        **CHANCE,
        OUTPUT_COUNTS=MEMORY,
    )
    error = np.linalg.norm([0.252, 0.561 * 0.6, 14e-6 * 3000, 29.12e-6 * 3000])
    rate = 20 * np.logaddexp(0, LOGIT + 8.463 * 0.6 + error * Z)
    mean = rate @ WEIGHT
    assert moments(result["OUTPUT_COUNTS"]) == approx((mean, mean + (rate - mean) ** 2 @ WEIGHT), 0.03)
    assert "independent normals" in result.log


@pytest.mark.parametrize(
    ("options", "alike"),
    [
        ({"SHARED_VARIANCE": 1}, 10),
        ({"SHARED_VARIANCE": 0, "CORRELATION_KM": 1e6}, 10),
        ({"SHARED_VARIANCE": 0, "CORRELATION_KM": 0.1}, 1),
    ],
)
def test_shaking_uncertainty_against_quadrature(run, shaken, options, alike):
    tracts = shaken([0.5] * 10, pga_sigma=[0.4] * 10)
    result = run(
        "simulateignitions",
        TRACTS=tracts,
        SHAKING_UNCERTAINTY=True,
        BEYOND_DATA=1,
        RUNS=40_000,
        **CHANCE,
        OUTPUT_COUNTS=MEMORY,
        **options,
    )
    rate = np.logaddexp(0, LOGIT + 8.463 * 0.5 * np.exp(0.4 * Z))
    mean = rate @ WEIGHT
    assert result["MEAN"] == near(10 * mean, result)
    beyond = (rate * (0.5 * np.exp(0.4 * Z) > 0.655)) @ WEIGHT / mean
    assert int(re.search(r"(\d+)% of the fires come from", result.log)[1]) == approx(100 * beyond, abs=1.5)
    assert moments(result["OUTPUT_COUNTS"])[1] == approx(
        10 * mean + 10 * alike * (rate - mean) ** 2 @ WEIGHT, 0.08
    )


@pytest.mark.parametrize("route", ["SIGMA_RASTER", "SHAKEMAP", None])
def test_a_tract_below_the_threshold_can_pass_it(run, shaken, tmp_path, route):
    tracts = shaken([0.07], floor_kft2=[40_000])
    files = {"SIGMA_RASTER": tmp_path / "a.tif", "SHAKEMAP": tmp_path / "a.xml"}
    run(
        "scenarioshaking",
        MAGNITUDE=4,
        EPICENTRE="0,0",
        AREA=tracts,
        OUTPUT_SIGMA=files["SIGMA_RASTER"],
        OUTPUT_SHAKEMAP=files["SHAKEMAP"],
    )
    given = {route: files[route]} if route else {}
    result = run("simulateignitions", TRACTS=tracts, SHAKING_UNCERTAINTY=True, RUNS=100_000, **given)
    pga = 0.07 * np.exp((np.hypot(0.695, 0.398) if route else 0.6) * Z)
    rate = np.logaddexp(0, -6.755 + 0.2952 + 152.3e-6 * 22_000 + 8.463 * np.minimum(pga, 0.655)) * (
        pga > 0.08
    )
    assert result["MEAN"] == near(rate @ WEIGHT, result)


@pytest.mark.parametrize(("choice", "power"), [(0, 1.09), (2, 0)])
def test_drawn_shaking_beyond_the_data_follows_the_rule_for_scenarios(run, shaken, choice, power):
    result = run(
        "simulateignitions",
        TRACTS=shaken([0.5] * 10),
        SHAKING_UNCERTAINTY=True,
        BEYOND_DATA=choice,
        RUNS=20_000,
        **CHANCE,
    )
    pga = 0.5 * np.exp(0.6 * Z)
    rate = np.logaddexp(0, LOGIT + 8.463 * np.minimum(pga, 0.655)) * np.maximum(pga / 0.655, 1) ** power
    assert result["MEAN"] == near(10 * rate @ WEIGHT, result)
    assert ("to the power 1.09" in result.log) == ("rest on that extrapolation" in result.log) == bool(power)


def test_without_the_local_factor_the_count_is_negative_binomial(run, shaken):
    result = run(
        "simulateignitions", TRACTS=shaken([1.8]), RUNS=20_000, LOCAL_VARIANCE=0, OUTPUT_COUNTS=MEMORY
    )
    table, exact = result["OUTPUT_COUNTS"], stats.nbinom(3.67, 3.67 / (3.67 + 9.1988982))
    assert column(table, "p_at_least") == approx(exact.sf(column(table, "n") - 1), abs=0.012)


def test_a_result_that_extrapolated_is_taken_with_a_warning(run):
    made = run("tractignition", TRACTS=result_layer([0.2], pop_km2=[60_000]), BEYOND_DATA=1, OUTPUT=MEMORY)
    assert (
        "had another BEYOND_DATA"
        in run("simulateignitions", TRACTS=made["OUTPUT"], SHAKING_UNCERTAINTY=True).log
    )


def test_a_local_result_needs_its_coefficients_only_for_the_options(run):
    made = run("tractignition", TRACTS=result_layer([0.9]), COEFFICIENTS=LOCAL, OUTPUT=MEMORY)
    result = run("simulateignitions", TRACTS=made["OUTPUT"], RUNS=5000)
    assert result["MEAN"] == near(made["EXPECTED_IGNITIONS"], result)
    with pytest.raises(QgsProcessingException, match="Give the COEFFICIENTS that made this result"):
        run("simulateignitions", TRACTS=made["OUTPUT"], COEFFICIENT_UNCERTAINTY=True)
    assert (
        "from the covariance"
        in run(
            "simulateignitions", TRACTS=made["OUTPUT"], COEFFICIENT_UNCERTAINTY=True, COEFFICIENTS=LOCAL
        ).log
    )


@pytest.mark.parametrize("uncertain", [False, True])
def test_weak_shaking_gives_no_fires_and_whole_outputs(run, shaken, tmp_path, uncertain):
    outputs = {"OUTPUT": tmp_path / "a.gpkg", "OUTPUT_REPORT": tmp_path / "a.html", "OUTPUT_ZONES": MEMORY}
    zones = layer([box(0, 0, 0.01, 0.01)])
    result = run(
        "simulateignitions", TRACTS=shaken([0.001]), ZONES=zones, SHAKING_UNCERTAINTY=uncertain, **outputs
    )
    assert (result["MEAN"], result["P95"], read(result["OUTPUT"])["run"]) == (0, 0, [])
    assert read(result["OUTPUT_ZONES"])["sim_mean"] == [0]


def test_bad_input_and_cancelling(run, shaken, demo, tmp_path):
    tracts = shaken([0.5], pga_sigma=[45.0])
    for changes, message in (
        ({"TRACTS": demo / "tracts.gpkg"}, "Give the tracts that 'Ignition risk'"),
        ({"SHAKING_UNCERTAINTY": True}, "'pga_sigma' is 45"),
        ({"MODEL": 1, "COEFFICIENT_UNCERTAINTY": True}, "set HAZUS_RESIDUAL"),
        ({"ZONES": demo / "districts.gpkg"}, "No zone .* overlaps"),
        ({"TRACTS": shaken([3.0] * 3), "RUNS": 1_000_000}, "Lower RUNS"),
        ({"feedback": Log(cancel_at=16)}, "Cancelled"),
    ):
        with pytest.raises(QgsProcessingException, match=message):
            run("simulateignitions", **{"TRACTS": tracts, **changes}, OUTPUT=tmp_path / "a.gpkg")
    assert not list(tmp_path.iterdir())
