"""Sharing a tract's fires by floor area."""

import geopandas
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from shapely.geometry import Point

from quakefire import api

from support.frames import squares, told

pytestmark = pytest.mark.filterwarnings("ignore::quakefire.api.QuakeFireWarning")
COMPLETE = {"min_ft2_per_resident": 0}


def buildings(ft2, **columns):
    places = [Point(0.001 + 0.008 * at / len(ft2), 0.005) for at in range(len(ft2))]
    return geopandas.GeoDataFrame({"sqft": ft2, **columns}, geometry=places, crs=4326)


def test_a_chance_grows_with_floor_area_as_in_kelly_and_tell_and_the_steps_agree():
    layer = buildings([1000, 100_000, 1000, 1000], bldg_class=["W", "W", "MH", "NC"])
    result = api.ignition_risk(squares([0.3], population=100), None, layer, share_by="floor_area", **COMPLETE)
    weights = np.array([0.471, 0.471 * 100**0.894, 1, 0.411])
    assert list(result.buildings.p_ig_bldg) == approx(result.expected_ignitions * weights / weights.sum())
    assert list(api.building_ignition(layer, result.tracts, share_by=1).p_ig_bldg) == approx(
        list(result.buildings.p_ig_bldg)
    )


@settings(max_examples=15)
@given(st.lists(st.integers(500, 500_000), min_size=3, max_size=9), st.floats(0.1, 1.2))
def test_the_tracts_total_is_unchanged_and_no_building_passes_its_tract(ft2, pga):
    tracts = squares([pga], population=100)
    paper, sized = (
        api.ignition_risk(tracts, None, buildings(ft2), share_by=by, scenario_sigma=0.6, **COMPLETE)
        for by in (0, 1)
    )
    assert sized.expected_ignitions == paper.expected_ignitions
    for field in ("p_ig_bldg", "p_ig_mean"):
        assert sized.buildings[field].sum() == approx(paper.buildings[field].sum())
    assert (
        sized.buildings.p_ig_bldg <= sized.buildings.p_ig_tr
    ).all() and sized.buildings.p_ig_mean.max() <= 1


def test_a_tower_has_the_same_chance_whether_or_not_its_neighbors_are_in_the_layer():
    tracts = squares([0.4], population=500, floor_kft2=200 + 2.5 * 199, n_wood=200)
    whole, alone = (
        api.ignition_risk(
            tracts, None, buildings([200_000] + [2500] * houses), share_by=1
        ).buildings.p_ig_bldg
        for houses in (199, 0)
    )
    assert alone[0] == approx(whole[0]) == approx(whole[1] * 80**0.894)


def test_simulated_fires_follow_the_shares():
    result = api.ignition_risk(
        squares([0.6], population=100), None, buildings([1000, 9000, 3000]), share_by=1, **COMPLETE
    )
    fires = api.simulate_ignitions(result.tracts, result.buildings, runs=20_000, event_shape=1e6).points
    shares = fires.bldg_id.value_counts(normalize=True).sort_index()
    assert list(shares) == approx(list(result.buildings.p_ig_bldg / result.expected_ignitions), abs=0.025)


def test_a_layer_without_floor_areas_is_shared_by_construction_with_a_warning():
    layer = buildings([1, 1]).drop(columns="sqft")
    result = api.ignition_risk(squares([0.3], population=100), None, layer, share_by=1)
    assert result.buildings.p_ig_bldg.nunique() == 1 and "by construction alone" in told(result)
