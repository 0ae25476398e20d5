"""Kelly and Tell's limits, as users run them."""

import numpy as np
import pytest
from pytest import approx
from qgis.core import QgsProcessingException
from scipy import stats

from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import Notices
from quakefire.core.base.table import Table
from quakefire.core.features.ignition.limits import floor

from support.data import ROOT
from support.qgis import MEMORY, column, layer, read

LOCAL = ROOT / "tests/calibration/coefficients_v1.json"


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
