"""The annual frequencies, as users run them."""

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, special

from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import Notices
from quakefire.core.base.table import Table
from quakefire.core.features.ignition.annual import hazard

from support.data import ROOT
from support.planning import result_layer
from support.qgis import MEMORY, column, layer

LOCAL = ROOT / "tests/calibration/coefficients_v1.json"
LEVELS = np.geomspace(0.05, 3, 9)


def power_law():
    return layer(pga_g=LEVELS, annual_rate=1e-4 * LEVELS**-2.5)


def over_the_curve(consequence, start):
    inside = integrate.quad(lambda pga: consequence(pga) * 2.5e-4 * pga**-3.5, start, 3, epsrel=1e-8)[0]
    return inside + consequence(3) * 1e-4 * 3**-2.5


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
    curve = hazard.read_curve(
        hazard.CurveSettings(hazard_curve=Table.of("curve", columns), **settings), Notices()
    )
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
        hazard.read_curve(hazard.CurveSettings(hazard_curve=Table.of("curve", columns)), Notices())
