"""A few of a tract's buildings never carry its whole risk."""

import itertools

import geopandas
import numpy as np
import pandas
import pytest
from pytest import approx

from quakefire import api

from support.data import real
from support.frames import squares

pytestmark = pytest.mark.filterwarnings("ignore::quakefire.api.QuakeFireWarning")
TRACTS = "tracts/2000/ca_tracts_2000.gpkg"


def town(side, ft2, span=1.0):
    """A grid of buildings over a tract of 4,000 people, or over its west."""
    x, y = (np.indices((side, side)).reshape(2, -1) + 0.5) / side / 100
    return pandas.DataFrame({"longitude": x * span, "latitude": y, "sqft": ft2, "bldgtype": "W"})


def risk(buildings, **settings):
    return api.ignition_risk(
        squares([0.3], **{"population": [4000], **settings.pop("tract", {})}), None, buildings, **settings
    )


def test_the_chance_has_no_cliff_as_buildings_are_added_from_the_west():
    houses = town(36, 2600)
    chances = np.array([risk(houses[: 36 * n]).buildings.p_ig_bldg[0] for n in range(1, 37)])
    assert chances.max() < 1.5 * chances[-1]
    # A sharp limit on floor area would give a step of several times.
    assert np.abs(np.diff(np.log(chances))).max() < np.log(1.35)


def test_too_few_buildings_keep_their_floor_area_and_are_made_up_from_the_population():
    towers = town(4, 200_000)
    made_up, trusted = risk(towers), risk(towers, min_ft2_per_resident=0)
    tract = made_up.tracts.iloc[0]
    assert (tract.floor_kft2, tract.p_ig_tr) == (3200, trusted.tracts.p_ig_tr[0])
    assert tract.n_w + tract.n_mh + tract.n_nc == approx(0.276 * 4000)
    assert "partly_covered" in made_up.buildings["flags"][0] and trusted.tracts.n_w[0] == 16


@pytest.mark.parametrize(
    ("buildings", "tract"),
    [
        (town(10, 30_000), {}),  # a downtown of large blocks
        (town(36, 1800, 0.2), {}),  # a village among fields
        (town(24, 3000, 0.4), {"ALAND": [0.4 * 1.23e6]}),  # a shore
        (town(12, 30_000, 0.1), {}),  # towers in a park
    ],
)
def test_a_complete_tract_keeps_its_own_stock(buildings, tract):
    result = risk(buildings, tract=tract)
    assert result.tracts.n_w[0] == len(buildings) and result.tracts["flags"][0] == ""
    assert result.buildings.p_ig_bldg.sum() == approx(result.expected_ignitions)


@pytest.fixture(scope="module")
def bay():
    return geopandas.read_file(real(TRACTS), bbox=(-122.45, 37.77, -122.22, 37.92)).assign(pga_g=0.15)


def test_no_side_of_a_berkeley_tract_has_twice_the_chance(bay):
    houses = pandas.read_csv(real("buildings/berkeley.csv"))
    whole = api.ignition_risk(bay, None, houses).buildings
    complete = whole[whole.tract_id.notna() & ~whole["flags"].str.contains("partly_covered")]
    assert complete.tract_id.nunique() == 34
    for axis, rising in itertools.product(("Longitude", "Latitude"), (True, False)):
        place = complete.groupby("tract_id")[axis].rank(pct=True, ascending=rising)
        for share in (0.05, 0.15, 0.25, 0.4, 0.6):
            rows = complete.index[place <= share]
            part = api.ignition_risk(bay, None, houses.loc[rows]).buildings
            assert (part.p_ig_bldg / whole.p_ig_bldg[rows]).max() < 2, (axis, rising, share)


def test_no_building_of_a_sample_of_san_francisco_stands_out(bay):
    sample = geopandas.read_file(real("buildings/sf_northeast_footprints.gpkg"))
    result = api.ignition_risk(
        bay.drop(columns="pga_g"), real("shakemap/lomaprieta1989_v35_grid/grid.xml"), sample
    )
    assert 0 < result.buildings.p_ig_bldg.max() < 0.005
