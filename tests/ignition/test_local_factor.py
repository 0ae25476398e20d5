"""The local factor against closed forms, and against a gamma random field that is simulated without a lattice."""

import geopandas
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats
from shapely.geometry import box

from quakefire import api
from quakefire.core.features.ignition.fire_model import FireModel, Reports, rates_for_chances
from quakefire.core.models.event_factor import FITTED_SHAPE, FITTED_VARIANCE, Uncertainty
from quakefire.core.models.start_times import FITTED_CURVE, ReportedShare

from support.frames import stocked, told

pytestmark = pytest.mark.filterwarnings("ignore::quakefire.api.QuakeFireWarning")
SIGMA_KM, KM = 7.0, 1 / 111.2
# A city of three sites, and two towns. The places are in km, on the equator.
PLACES = np.array([[0.0, 0], [4, 0], [0, 5], [16, 3], [45, 0]])
RATES = np.array([6.0, 4, 2, 5, 8])
MODEL = FireModel.at_points(Uncertainty(), RATES, PLACES * KM)
EACH = (np.arange(5), np.arange(5), np.ones(5), 5)


@pytest.fixture(scope="module")
def rates():
    """(earthquakes, sites), from a gamma process whose largest jumps lie at random places (Bondesson 1982)."""
    rng, runs, jumps = np.random.default_rng(1), 30_000, 30
    low, high = PLACES.min(axis=0) - 4 * SIGMA_KM, PLACES.max(axis=0) + 4 * SIGMA_KM
    per_km2 = 1 / (4 * np.pi * SIGMA_KM**2 * FITTED_VARIANCE)
    arrivals = rng.standard_exponential((runs, jumps)).cumsum(axis=1)
    sizes = np.exp(-arrivals / (per_km2 * np.prod(high - low))) * rng.standard_exponential((runs, jumps))
    km2 = ((rng.uniform(low, high, (runs, jumps, 1, 2)) - PLACES) ** 2).sum(axis=-1)
    kernel = np.exp(-km2 / (2 * SIGMA_KM**2)) / (2 * np.pi * SIGMA_KM**2)
    local = np.einsum("rj,rjs->rs", sizes, kernel) / per_km2
    return RATES * local * rng.gamma(FITTED_SHAPE, 1 / FITTED_SHAPE, (runs, 1))


@settings(max_examples=15)
@given(st.floats(0.001, 10), st.floats(0, 60), st.floats(-179, 180), st.floats(-70, 70))
def test_the_mean_is_the_papers_and_the_variance_that_of_a_gaussian_correlation(variance, km, lon, lat):
    lonlat = np.array([[lon, lat], [lon + km * KM / np.cos(np.radians(lat)), lat]])
    total = FireModel.at_points(Uncertainty(1e6, variance), np.array([3.0, 3]), lonlat).total
    correlation = np.exp(-(km**2) / (4 * SIGMA_KM**2))
    assert total.mean == approx(6)
    assert total.chances @ (total.means / 6 - 1) ** 2 == approx(
        variance * (1 + correlation) / 2, rel=0.03, abs=0.002
    )


def test_the_count_of_the_region_and_of_each_site_is_that_of_the_random_field(rates):
    for count in (0, 5, 25, 80):
        assert MODEL.total.more_than(count) == approx(
            stats.poisson.sf(count, rates.sum(axis=1)).mean(), abs=0.008
        )
        assert MODEL.in_areas(*EACH).more_than(count) == approx(
            stats.poisson.sf(count, rates).mean(axis=0), abs=0.008
        )


@pytest.mark.parametrize("reported", [[5, 2, 1, 0, 0], [0, 0, 0, 1, 3], [0, 1, 0, 0, 0]])
def test_placed_fires_move_the_forecast_as_bayes_rule_does(rates, reported):
    weights = stats.poisson.pmf(reported, 0.25 * rates).prod(axis=1)
    exact = weights @ rates / (weights @ rates).sum()
    by_count = stats.poisson.pmf(sum(reported), 0.25 * rates.sum(axis=1))
    updated = MODEL.given(
        Reports(sum(reported), PLACES.repeat(reported, axis=0) * KM, ReportedShare.exact(0.25))
    )
    assert updated.expected / updated.expected.sum() == approx(exact, abs=0.02)
    assert updated.expected.sum() == approx(np.average(0.75 * rates.sum(axis=1), weights=by_count), rel=0.02)
    any_fire = np.average(1 - np.exp(-0.75 * rates), axis=0, weights=weights)
    assert updated.in_areas(*EACH).more_than(0) == approx(any_fire, abs=0.06)


def test_a_count_without_places_scales_every_site_alike_and_the_order_of_the_log_does_not_matter():
    share, places = FITTED_CURVE.reported_by(60, 0.3), PLACES[[0, 3, 3, 4]] * KM
    counted = MODEL.given(Reports(4, np.full((4, 2), np.nan), share))
    assert counted.expected / RATES == approx(np.full(5, counted.total.mean / RATES.sum()))
    forward, backward = (MODEL.given(Reports(4, lonlat, share)) for lonlat in (places, places[::-1]))
    assert list(forward.expected) == list(backward.expected) != list(counted.expected)
    assert forward.total.range() == counted.total.range()


def test_the_updated_range_holds_nine_in_ten_for_the_region_and_for_the_city(rates):
    """The chance that the range gives to its own span is compared with how often that span holds."""
    rng, share = np.random.default_rng(2), ReportedShare.exact(0.4)
    model, held, claimed = FireModel.at_points(Uncertainty(), 4 * RATES, PLACES * KM), [], []
    for rate in 4 * rates[:60]:
        early, late = rng.poisson(0.4 * rate), rng.poisson(0.6 * rate)
        updated = model.given(Reports(early.sum(), PLACES.repeat(early, axis=0) * KM, share))
        counts = updated.in_areas(
            np.array([0] * 5 + [1] * 3), np.array([0, 1, 2, 3, 4, 0, 1, 2]), np.ones(8), 2
        )
        low, high, came = counts.quantile(0.05), counts.quantile(0.95), np.array([late.sum(), late[:3].sum()])
        held.append((low <= came) & (came <= high))
        claimed.append(
            np.where(low > 0, counts.more_than(np.maximum(low - 1, 0)), 1) - counts.more_than(high)
        )
    assert np.mean(claimed, axis=0) == approx([0.92, 0.93], abs=0.03)
    assert np.mean(held, axis=0) == approx(np.mean(claimed, axis=0), abs=0.08)


@pytest.mark.parametrize("reported", [None, [5, 2, 1, 0, 0]])
def test_drawn_runs_agree_with_the_models_own_figures(reported):
    model, rng, runs = MODEL, np.random.default_rng(3), 20_000
    if reported:
        model = MODEL.given(
            Reports(9, PLACES.repeat(reported, axis=0) * KM, FITTED_CURVE.reported_by(30, 0.3))
        )
    drawn = model.draw((np.arange(runs) + 0.5) / runs, rng)
    run = np.arange(runs).repeat(rng.poisson(drawn.expected))
    fires = np.bincount(5 * run + drawn.sites(run, rng), minlength=5 * runs).reshape(runs, 5)
    assert (np.diff(drawn.expected) >= 0).all()
    assert fires.mean(axis=0) == approx(model.expected, rel=0.04)
    assert np.quantile(fires.sum(axis=1), [0.05, 0.95]) == approx(model.total.range(), rel=0.03, abs=1)
    assert (fires > 0).mean(axis=0) == approx(model.in_areas(*EACH).more_than(0), abs=0.04)


def test_a_site_keeps_its_chance_of_a_fire(rates):
    chance = np.array([1e-4, 0.05, 0.3])
    factors = rates[:, :1] / RATES[0]
    assert -np.expm1(-factors * rates_for_chances(Uncertainty(), chance)).mean(axis=0) == approx(
        chance, rel=0.04
    )


def city(cells, km, west=0.0, south=0.0, **columns):
    """A square city that expects 40 fires, drawn as cells × cells tracts."""
    height = km * KM / cells
    width = height / np.cos(np.radians(south))
    corners = [(west + i * width, south + j * height) for i in range(cells) for j in range(cells)]
    outlines = [box(x, y, x + width, y + height) for x, y in corners]
    return geopandas.GeoDataFrame(
        {"exp_ign": 40 / cells**2, **columns}, range(cells**2), geometry=outlines, crs=4326
    )


def forecast(tracts, **options):
    result = api.update_forecast(tracts, 0, share_reported=0, **options)
    return result.p05, result.p95


@pytest.mark.parametrize("km", [8, 40])
def test_a_citys_range_depends_on_neither_its_tracts_nor_its_place(km):
    fine = forecast(city(16, km))
    for other in (
        city(1, km),
        city(3, km),
        city(16, km, 0.031, 0.027),
        city(5, km, -122.3, 37.7),
        city(4, km, 179.9),
    ):
        assert forecast(other) == approx(fine, rel=0.04, abs=1)


def test_the_same_fires_over_more_ground_have_a_narrower_range():
    highs = [forecast(city(4, km))[1] for km in (5, 30, 200)]
    assert (
        highs[0]
        > highs[1]
        > highs[2]
        > stats.nbinom.ppf(0.95, FITTED_SHAPE, FITTED_SHAPE / (FITTED_SHAPE + 40))
    )


def test_what_release_0_2_called_or_stored_has_the_single_factor():
    def single(shape):
        return tuple(stats.nbinom.ppf([0.05, 0.95], shape, shape / (shape + 40)))

    assert forecast(city(2, 5), event_shape=2) == forecast(city(2, 5, ev_shape=2)) == single(2)
    assert forecast(city(2, 5), local_variance=0) == single(3.67)
    both = forecast(city(2, 5), event_shape=2, local_variance=1)
    assert (
        both
        == forecast(city(2, 5, ev_shape=2, loc_var=1))
        == forecast(city(2, 5, ev_shape=2), local_variance=1)
    )
    assert both[1] > single(2)[1]


def test_a_result_carries_its_variance_and_a_new_run_replaces_it():
    tracts = stocked([1.8] * 3)
    own = api.ignition_risk(tracts, local_variance=0.5)
    usual, again = api.ignition_risk(tracts), api.ignition_risk(own.tracts)
    assert forecast(own.tracts) == (own.p05, own.p95) != (usual.p05, usual.p95) == forecast(again.tracts)


def test_tracts_without_geometry_have_the_single_factor_and_say_so():
    result = api.ignition_risk(stocked([1.8] * 3).drop(columns="geometry"))
    assert [result.p05, result.p95] == list(
        stats.nbinom.ppf([0.05, 0.95], 3.67, 3.67 / (3.67 + 3 * 9.1988982))
    )
    assert "has no geometry, so the range has no local factor" in told(result)


def test_the_forecast_the_zones_and_the_simulation_give_one_range():
    tracts = api.ignition_risk(city(4, 30, pga_g=0.9, population=4000).drop(columns="exp_ign"))
    zones = geopandas.GeoDataFrame(
        geometry=[box(0, 0, 15 * KM, 30 * KM), box(15 * KM, 0, 30 * KM, 30 * KM)], crs=4326
    )
    whole = api.zone_summary(zones.dissolve(), tracts.tracts)
    assert (whole.fires_p05[0], whole.fires_p95[0]) == (tracts.p05, tracts.p95)
    halves = api.zone_summary(zones, tracts.tracts)
    drawn = api.simulate_ignitions(tracts.tracts, zones=zones, runs=8000, max_points=1)
    assert (drawn.p05, drawn.p95) == approx((tracts.p05, tracts.p95), rel=0.05, abs=1)
    assert list(drawn.zones.sim_p_any) == approx(list(halves.p_any), abs=0.02)
    assert list(drawn.zones.sim_p95) == approx(list(halves.fires_p95), rel=0.07)
