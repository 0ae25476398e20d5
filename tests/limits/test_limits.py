"""Hazus, Kelly and Tell, and the annual frequencies, as users run them."""

import numpy as np
import pytest
from pytest import approx
from qgis.core import QgsProcessingException
from scipy import integrate, special, stats

from quakefire.core.errors import InputError
from quakefire.core.jobs.annual import hazard
from quakefire.core.jobs.limits import floor
from quakefire.core.notices import Notices
from quakefire.core.table import Table

from support.data import ROOT
from support.planning import result_layer
from support.qgis import MEMORY, column, layer, read

LOCAL = ROOT / "tests/calibration/coefficients_v1.json"
LEVELS = np.geomspace(0.05, 3, 9)


def power_law():
    return layer(pga_g=LEVELS, annual_rate=1e-4 * LEVELS**-2.5)


def over_the_curve(consequence, start):
    inside = integrate.quad(lambda pga: consequence(pga) * 2.5e-4 * pga**-3.5, start, 3, epsrel=1e-8)[0]
    return inside + consequence(3) * 1e-4 * 3**-2.5


def test_hazus_rates_and_limits(run):
    tracts = result_layer([0.3, 0.5, 0.3, 0.12, None], pop_km2=[5000, 5000, 3000, 5000, 5000])
    result = run("hazusignition", TRACTS=tracts, OUTPUT=MEMORY)
    assert column(result["OUTPUT"], "hz_ign") == approx(
        [3 * 0.043537, 3 * 0.130752, 0, 0, np.nan], 1e-5, nan_ok=True
    )
    assert read(result["OUTPUT"])["flags"] == ["", "", "hazus_limits", "hazus_limits", "hazus_unknown"]
    assert result["EXPECTED_IGNITIONS"] == approx(3 * (0.043537 + 0.130752), 1e-5)
    again = run("hazusignition", TRACTS=result["OUTPUT"], CURVE=1, LIMITS=False, OUTPUT=MEMORY)["OUTPUT"]
    assert column(again, "hz_ign")[2] == approx(3 * (-0.025 + 0.592 * 0.3 - 0.289 * 0.09))
    assert read(again)["flags"][2] == ""


def test_the_parts_of_a_tract_share_its_hazus_fires(run):
    result = run(
        "hazusignition",
        TRACTS=result_layer([0.3, 0.3], tract_id=["a", "a"], pop_km2=[5000] * 2),
        OUTPUT=MEMORY,
    )
    assert column(result["OUTPUT"], "hz_ign") == approx([3 * 0.043537] * 2, 1e-5)


@pytest.mark.parametrize(
    ("pga", "changes", "message"),
    [
        ([0.3, -999], {}, "'pga_g', feature 2: -999 is impossible"),
        ([0.3, 30], {}, "30 is impossible"),
        ([0.3, 0.4], {"tract_id": ["a", "a"]}, "several results were merged"),
        ([None, None], {}, "No tract .* has both"),
    ],
)
def test_a_damaged_result_is_refused(run, pga, changes, message):
    with pytest.raises(QgsProcessingException, match=message):
        run("hazusignition", TRACTS=result_layer(pga, **changes))


def test_the_worked_example_of_kelly_and_tell(run, tmp_path):
    report = tmp_path / "a.html"
    result = run(
        "ignitionlimits", PGA=0.3, FLOOR_MMSF=0.08, RETURN_PERIOD=2000, OUTPUT=MEMORY, OUTPUT_REPORT=report
    )
    limits = {"MEAN": np.exp(-4.1013), "UCL": 0.07039, "UPL": 0.08184, "UPL_INTEGRATED": 0.08468}
    for name, value in limits.items():
        assert [result[name], result[f"{name}_ADJUSTED"]] == approx([value, 1.37 * value], 2e-4)
    assert [result["P_AT_LEAST_1"], result["P_AT_LEAST_1_CONSERVATIVE"]] == approx([0.031571, 0.10606], 2e-4)
    assert [result["ANNUAL_FREQUENCY"], result["ANNUAL_FREQUENCY_CONSERVATIVE"]] == approx(
        [1.58e-5, 5.3e-5], 2e-3
    )
    table = read(result["OUTPUT"])
    assert table["n"] == [1, 2, 3, 4, 5]
    assert table["p_at_least"][:3] == approx([0.031571, 0.0015908, 0.00013396], 2e-4)
    assert table["p_conserv"][:3] == approx([0.10606, 0.005834, 0.000216], 3e-3)
    assert table["freq_yr"][:3] == approx([1.6e-5, 7.9e-7, 6.7e-8], 0.02)
    assert "From 4 fires up" in result.log and "extrapolation" in result.log
    assert "0.0847" in report.read_text()


def test_a_whole_city_with_r_and_local_coefficients(run):
    result = run("ignitionlimits", PGA=0.15, FLOOR_MMSF=1422.22, R=0.63, OUTPUT=MEMORY)
    assert [result["MEAN"], result["MEAN_ADJUSTED"]] == approx([48.84, 97.68], abs=0.01)
    assert result["ANNUAL_FREQUENCY"] is None
    assert column(result["OUTPUT"], "p_at_least")[-1] == approx(0.01, abs=2e-4)
    assert run("ignitionlimits", PGA=0.3, FLOOR_MMSF=50, COEFFICIENTS=LOCAL)["MEAN"] == approx(15)


@pytest.mark.parametrize("name", ["PGA", "FLOOR_MMSF", "RETURN_PERIOD"])
def test_zero_is_refused(run, name):
    with pytest.raises(QgsProcessingException, match=f"{name} is 0. It must be above 0"):
        run("ignitionlimits", **{"PGA": 0.3, "FLOOR_MMSF": 1, name: 0})


def test_limits_of_facilities(run):
    sites = layer(
        pga=[0.3, 0.3, 0.0, None, 0.3],
        sqft=["80,000", "80000", "80000", "80000", "-999"],
        r=[0, 1.37, 0, 0, 0],
    )
    result = run("featurelimits", INPUT=sites, R_FIELD="r", AT_LEAST=2, RETURN_PERIOD=2000, OUTPUT=MEMORY)
    out, rest = result["OUTPUT"], [0, np.nan, np.nan]
    for name, value in {"kt_ucl": 0.07039, "kt_upl": 0.08184, "kt_upl_int": 0.08468}.items():
        assert column(out, name) == approx([value, value, *rest], 2e-4, nan_ok=True)
    doubled = stats.poisson.sf(1, 2.74 * 0.08184)
    assert column(out, "kt_p_cons") == approx([0.005834, doubled, *rest], 3e-4, nan_ok=True)
    assert column(out, "kt_freq_yr")[0] == approx(0.0015908 / 2000, 2e-4)
    assert read(out)["flags"] == ["kt_beyond_data", "kt_beyond_data", "", "no_pga", "kt_no_floor"]
    assert "Do not sum" in result.log


def test_tracts_are_warned_of_and_a_city_takes_its_population(run, demo):
    log = run("featurelimits", INPUT=demo / "tract_risk.gpkg").log
    assert "may hold tracts" in log and "do not follow the new PGA" not in log
    city = layer(pga_g=[0.15], people=[1422.22e6 / 600])
    result = run("featurelimits", INPUT=city, POPULATION="people", OUTPUT=MEMORY)
    assert column(result["OUTPUT"], "kt_mean") == approx([48.84], abs=0.005)
    with pytest.raises(QgsProcessingException, match="no field for total floor area"):
        run("featurelimits", INPUT=demo / "districts.gpkg", SHAKEMAP=demo / "shape.zip")


@pytest.mark.parametrize(
    ("name", "mmsf"),
    [
        ("MMSF", 1),
        ("Floor area (million sq ft)", 1),
        ("floor_kft2", 1e-3),
        ("gross_sq_ft", 1e-6),
        ("Area (m²)", 10.7639e-6),
        *((name, None) for name in ("floor_area", "area_km2", "thousand_m2", "footprint_sqft", "PlanArea")),
    ],
)
def test_the_unit_of_floor_area_comes_from_its_name_or_the_user(name, mmsf):
    table = Table.of("sites", {name: [1]})
    assert floor.floor_mmsf(table, name, 2, Notices()) == approx([1e-6])
    if mmsf:
        assert floor.floor_mmsf(table, name, 0, Notices()) == approx([mmsf], 1e-5)
    else:
        with pytest.raises(InputError, match="Set FLOOR_UNIT"):
            floor.floor_mmsf(table, name, 0, Notices())


def test_annual_ignitions_against_quadrature(run):
    def logit(pga):
        return -6.755 + 8.463 * pga + 98.4e-6 * 3000 + 152.3e-6 * 3000

    tracts = result_layer([None] * 3, n_w=[1400, 0, None], n_mh=[0] * 3, n_nc=[0] * 3)
    result = run("annualignitions", TRACTS=tracts, HAZARD_CURVE=power_law(), OUTPUT=MEMORY)
    # Eq. 7 in closed form, for buildings of one type.
    fires = over_the_curve(lambda pga: 1400 * (1 - special.expit(-logit(pga)) ** (1 / 1400)), 0.08)
    frequency = over_the_curve(lambda pga: special.expit(logit(pga)), 0.08)
    assert column(result["OUTPUT"], "ign_yr") == approx([fires, 0, np.nan], 1e-5, nan_ok=True)
    assert column(result["OUTPUT"], "freq_yr") == approx([frequency, 0, np.nan], 1e-5, nan_ok=True)
    assert result["ANNUAL_IGNITIONS"] == approx(fires, 1e-5)


def test_annual_limits_against_quadrature(run):
    def any_fire(pga):
        sigma = np.sqrt(0.1 + 0.1 * np.log(pga) ** 2 + 0.01 * np.log(20) ** 2)
        z, weight = np.polynomial.hermite_e.hermegauss(60)
        return (1 - (2 / (2 + 1.87 * 20 * pga * np.exp(sigma * z))) ** 2) @ weight / weight.sum()

    result = run("annuallimits", HAZARD_CURVE=power_law(), FLOOR_MMSF=20, R=0.5, COEFFICIENTS=LOCAL)
    assert result["ANNUAL_IGNITIONS"] == approx(over_the_curve(lambda pga: 20 * pga, 0.1), 1e-6)
    assert result["ANNUAL_FREQUENCY"] == approx(over_the_curve(any_fire, 0.1), 1e-6)


def test_a_curve_of_one_earthquake_gives_the_papers_frequencies_and_says_that_it_is_short(run):
    curve = layer(pga_g=[0.29, 0.3], return_period=[2000, 2000])
    result = run("annuallimits", HAZARD_CURVE=curve, FLOOR_MMSF=0.08, OUTPUT=MEMORY)
    assert column(result["OUTPUT"], "freq_yr")[:3] == approx([1.6e-5, 7.9e-7, 6.7e-8], 0.02)
    assert result["ANNUAL_FREQUENCY_CONSERVATIVE"] == approx(0.10606 / 2000, 2e-4)
    assert "starts at 0.29 g" in result.log and "ends at 0.3 g" in result.log


@pytest.mark.parametrize(
    ("columns", "settings"),
    [
        ({"PGA (%g)": ["700", "10"], "Return period": ["10,000", "100"]}, {}),
        ({"Ground motion (g)": [0, 0.1, 7, 9], "AFE": [1, "1E-2", "1E-4", 0]}, {}),
        ({"iml": [0.01, 0.1, 7], "poe": [1, 1 - np.exp(-0.5), 1 - np.exp(-0.005)]}, {"years": 50}),
        (
            {"a": [0.980665, 68.64655], "b": [0.01, 1e-4]},
            {"curve_pga": "a", "pga_unit": 4, "curve_rate": "b", "rate_kind": 1},
        ),
    ],
)
def test_the_forms_of_a_hazard_curve(columns, settings):
    curve = hazard.read_curve(Table.of("curve", columns), hazard.CurveSettings(**settings), Notices())
    assert [*curve.pga_g, *curve.rate] == approx([0.1, 7, 0.01, 1e-4])


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"pga": [0.1, 0.2, 0.3], "rate": [0.1, 0.01, 0.02]}, "'rate', feature 3: stronger shaking"),
        ({"pga": [0.1, 0.2, 0.1], "rate": [0.1, 0.01, 0.2]}, "curve of one site"),
        ({"pga": [0.1, 0.2], "rate": [0.1, None]}, "missing"),
        ({"pga": [0.1, 0.2], "rate": [0.1, -999]}, "out of range"),
        ({"pga": [10, 20], "rate": [0.1, 0.01]}, "Set PGA_UNIT"),
        ({"pga": [0.1, 0.2], "poe": [0.1, 0.02]}, "YEARS"),
        ({"pga": [0.1, 0.2], "poe": [10, 2]}, "from 0 to 1"),
        ({"pga": [0.1], "rate": [0.1]}, "at least two rows"),
        ({"pga": [0.1, 0.2], "x": [0.1, 0.01]}, "CURVE_RATE"),
    ],
)
def test_bad_hazard_curves(columns, message):
    with pytest.raises(InputError, match=message):
        hazard.read_curve(Table.of("curve", columns), hazard.CurveSettings(), Notices())
