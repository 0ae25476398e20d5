"""Random draws against the distributions they should have, and ruptures against pyproj."""

from dataclasses import replace

import numpy as np
import pyproj
import pytest
from pytest import approx
from scipy import stats
from shapely import wkt

from quakefire.core.features.ignition.exposure import Exposure
from quakefire.core.models import ignition_sampling as sampling
from quakefire.core.models import jayaram_baker, khorasani
from quakefire.core.models.start_times import StartCurve
from quakefire.core.spatial import geodesy, geometry, rupture, scatter
from quakefire.core.spatial.shapes import LINE, POLYGON, Shapes

FIT = khorasani.CALIFORNIA
GEOD = pyproj.Geod(ellps="WGS84")


def test_the_closed_form_rate_gives_the_check_values():
    stock = Exposure(
        np.zeros(5),
        np.array([3000, 37_000, 3000, 3000, 3000]),
        np.array([3000, 22_000, 3000, 3000, 3000]),
        np.array([[1200, 50, 150]] * 4 + [[0, 0, 0]]),
    )
    pga = np.array([[0.3, 0.655, 1.8, 0.08, 0.5]])
    rates = stock.expected_at(pga, FIT, np.array([FIT.coefficients]))
    assert rates[0] == approx([0.030823952, 5.7702997, 9.1988982, 0, 0], rel=1e-5)


def test_coefficients_are_independent_unless_the_fit_has_a_covariance():
    draws = sampling.coefficient_draws(FIT, 40_000, np.random.default_rng(0))
    assert draws.std(axis=0) == approx(FIT.standard_errors, rel=0.02)
    assert np.corrcoef(draws.T) == approx(np.eye(4), abs=0.02)
    correlation = np.eye(4)
    correlation[0, 1] = correlation[1, 0] = -0.8
    covariance = correlation * np.outer(FIT.standard_errors, FIT.standard_errors)
    draws = sampling.coefficient_draws(replace(FIT, covariance=covariance), 40_000, np.random.default_rng(0))
    assert np.corrcoef(draws.T) == approx(correlation, abs=0.02)


def test_shaking_has_the_given_sigma_and_correlation():
    factor = jayaram_baker.correlation_factor(np.array([[0.0, 0], [2, 0], [90, 0]]))
    shaking = sampling.ShakingScatter(np.array([0.5, 0.5, 0.2]), 0.36, factor)
    logs = np.log(shaking.multipliers(60_000, np.random.default_rng(0)))
    near = 0.09 + 0.16 * np.exp(-6 / 8.5)
    assert np.cov(logs.T) == approx(
        np.array([[0.25, near, 0.036], [near, 0.25, 0.036], [0.036, 0.036, 0.04]]), abs=4e-3
    )
    assert logs.mean(axis=0) == approx(0, abs=0.01)


def test_the_hazus_residual_keeps_the_mean():
    mean = np.tile([2 * 0.130752, 0], (200_000, 1))
    rates = sampling.scattered_hazus_rates(mean, np.array([2000.0, 2000]), 0.1, np.random.default_rng(0))
    assert rates.mean(axis=0) == approx([2 * 0.130752, 0], rel=0.01)
    assert rates.std(axis=0) == approx([0.2, 0], rel=0.01)


@pytest.mark.parametrize(("median", "shape"), [(60, 0.5), (5000, 1.0)])
def test_times_are_weibull_within_ten_days(median, shape):
    uniform = np.linspace(0, 1, 11)
    weibull = stats.weibull_min(shape, scale=median / np.log(2) ** (1 / shape))
    curve = StartCurve(median, shape)
    assert weibull.cdf(curve.minutes(uniform)) / weibull.cdf(14_400) == approx(uniform)
    assert curve.share_by([0, 90, 14_400, 1e6]) == approx([0, weibull.cdf(90) / weibull.cdf(14_400), 1, 1])


def test_quantiles_are_counts_that_occurred():
    assert [sampling.quantile(np.arange(100, 0, -1), level) for level in (0.05, 0.5, 0.95)] == [5, 50, 95]


def test_a_lottery_keeps_to_the_group_and_its_weights():
    lottery = scatter.Lottery(np.array([2, 0, 2, 0, 2]), np.array([1.0, 5, 3, 0, 0]), 4)
    uniform = np.array([0, 0.24, 0.26, 1 - 1e-16])
    assert lottery.draw(np.full(4, 2), uniform).tolist() == [0, 0, 2, 2]
    assert lottery.draw(np.zeros(4, int), uniform).tolist() == [1] * 4


def test_points_fill_a_polygon_evenly():
    polygon = wkt.loads(
        "MULTIPOLYGON (((0 0, 9 1, 4 4, 8 9, 0 7, 0 0), (1 2, 3 2, 2 6, 1 2)), ((10 0, 12 0, 12 3, 10 0)))"
    )
    shapes = geometry.from_shapely([wkt.loads("POINT (50 60)"), polygon])
    rows = np.array([0] + [1] * 20_000)
    evenly = np.arange(1, len(rows) + 1)[:, None] * np.sqrt([2, 3, 5]) % 1
    points = scatter.points_in(shapes, rows, evenly)
    assert points[0].tolist() == [50, 60]
    x, y = points[1:].T.copy()
    assert geometry.covers_xy(polygon, x, y).all()
    for window in ("POLYGON ((0 0, 13 0, 0 5, 0 0))", "POLYGON ((3 0, 5 0, 5 9, 3 9, 3 0))"):
        part = wkt.loads(window)
        assert geometry.covers_xy(part, x, y).mean() == approx(
            polygon.intersection(part).area / polygon.area, abs=0.004
        )


@pytest.mark.parametrize("lon", [-122.0, 179.95])
def test_distance_to_a_trace_is_geodesic(lon):
    trace = Shapes.simple([np.array([[lon, 37.0], [lon, 38.0]])], LINE)
    sites = [GEOD.fwd(lon, 37.5, 90, 10e3), GEOD.fwd(lon, 38, 20, 250e3), GEOD.fwd(lon, 37.2, 0, 0)]
    assert rupture.distance_km(trace, np.array(sites)[:, :2]) == approx([10, 250, 0], abs=0.013)


def test_distance_is_zero_above_a_dipping_rupture():
    outline = Shapes.simple([np.array([[0, 0], [1, 0], [1, 1], [0, 1], [0, 0.0]])], POLYGON)
    assert rupture.distance_km(outline, np.array([[0.5, 0.5], [0.5, -0.1]])) == approx([0, 11.057], abs=1e-3)


def test_a_trace_from_a_strike():
    trace = rupture.through((-122.0, 37.7), 325, 50)
    bearing, _, metres = GEOD.inv(-122.0, 37.7, *trace.xy[-1])
    assert (bearing % 360, metres) == approx((325, 25_000), rel=1e-4)


@pytest.mark.parametrize(
    ("lat", "length", "south", "north"), [(1, 55.287, 0.75, 1.25), (0.1, 55.287, 0, 0.5), (1, 900, 0, 2)]
)
def test_a_stretch_stays_on_the_fault(lat, length, south, north):
    pieces = Shapes.simple([np.array([[0, 1.1], [0, 0.0]]), np.array([[0, 1.1], [0, 2.0]])], LINE)
    part = rupture.stretch(rupture.joined(pieces), (0.02, lat), length)
    assert part.extent() == approx((0, south, 0, north), abs=3e-4)
    assert geodesy.length_m(part)[0] == approx(min(length, 221.149) * 1000, rel=1e-4)
