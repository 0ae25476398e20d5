"""The ground-motion models, against pygmm and closed forms."""

import itertools

import numpy as np
import pygmm
import pytest
from pytest import approx

from quakefire.core.models import bssa14, jayaram_baker, wells_coppersmith


def test_bssa14_check_values():
    pga = bssa14.motion(bssa14.PGA, 6.7, 10, 270)
    assert (pga.median, pga.tau, pga.phi) == approx((0.30145, 0.348, 0.4694), rel=1e-4)
    assert bssa14.motion(bssa14.PGV, 6.7, 10, 270).median == approx(35.044, rel=2e-5)
    assert bssa14.motion(bssa14.PGA, 7.8, 50, 760, "reverse").median == approx(0.10129, rel=5e-5)
    assert bssa14.motion(bssa14.PGV, 7.8, 50, 760, "reverse").median == approx(9.7689, rel=2e-5)


@pytest.mark.parametrize(("region", "place"), zip(bssa14.REGIONS, ["california", "turkey", "japan"]))
@pytest.mark.parametrize(("mechanism", "code"), zip(bssa14.MECHANISMS, ["SS", "RS", "NS", "U"]))
def test_bssa14_agrees_with_pygmm(mechanism, code, region, place):
    grid = itertools.product([3, 5, 5.9, 6.7, 8.5], [0, 4, 30, 150, 300], [150, 260, 500, 900, 1500])
    for magnitude, distance, vs30 in grid:
        oracle = pygmm.BooreStewartSeyhanAtkinson2014(
            pygmm.Scenario(mag=magnitude, dist_jb=distance, v_s30=vs30, mechanism=code, region=place)
        )
        pga, pgv = (
            bssa14.motion(m, magnitude, distance, vs30, mechanism, region) for m in (bssa14.PGA, bssa14.PGV)
        )
        assert [pga.median, pgv.median, pga.sigma, pgv.sigma] == approx(
            [oracle.pga, oracle.pgv, oracle.ln_std_pga, oracle.ln_std_pgv], rel=1e-9
        )


def test_rupture_length():
    assert wells_coppersmith.rupture_length_km(7.0) == approx(48.978, abs=1e-3)


@pytest.mark.parametrize("range_km", [8.5, 40.7])
def test_correlation_falls_with_distance_and_allows_coincident_sites(range_km):
    factor = jayaram_baker.correlation_factor(np.array([[0, 0], [3, 4], [3, 4.0]]), range_km)
    rho = np.exp(-15 / range_km)
    assert factor @ factor.T == approx(np.array([[1, rho, rho], [rho, 1, 1], [rho, 1, 1]]))
