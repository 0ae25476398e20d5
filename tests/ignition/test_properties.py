"""Seeded properties of the main job, through the Python API."""

import geopandas
import numpy as np
import pandas
import pytest
from pytest import approx
from shapely.geometry import Point, Polygon, box

from quakefire import api

from support import shakemaps
from support.shakemaps import NORTH, WEST
from support.village import FACTORS

pytestmark = pytest.mark.filterwarnings("ignore::quakefire.api.QuakeFireWarning")


@pytest.fixture(params=range(5))
def town(request, tmp_path):
    """Nine crooked tracts under a random grid, and buildings that cover most of them."""
    rng = np.random.default_rng(request.param)
    grid = shakemaps.grid_xml(tmp_path / "grid.xml", PGA=rng.uniform(2, 120, (6, 6)))
    corner = (np.indices((4, 4)).T + rng.uniform(0, 0.5, (4, 4, 2))) * [0.03, -0.03] + [WEST, NORTH]
    outlines = [
        Polygon(corner[[i, i, i + 1, i + 1], [j, j + 1, j + 1, j]]) for i in range(3) for j in range(3)
    ]
    people = {"GEOID": [f"0600140{at}00" for at in range(10, 19)], "population": rng.integers(900, 9000, 9)}
    stock = {
        "sqft": rng.uniform(1e4, 8e4, 400),
        "bldgtype": rng.choice(["W", "H", "C"], 400, p=[0.7, 0.02, 0.28]),
    }
    points = [Point(xy) for xy in rng.uniform(0, 0.11, (400, 2)) * [1, -1] + [WEST, NORTH]]
    return {
        "shakemap": grid,
        "tracts": geopandas.GeoDataFrame(people, geometry=outlines, crs=4326),
        "buildings": geopandas.GeoDataFrame(stock, geometry=points, crs=4326),
    }


def assert_same_buildings(town, **changes):
    plain, changed = api.ignition_risk(**town), api.ignition_risk(**{**town, **changes})
    assert changed.expected_ignitions == approx(plain.expected_ignitions, rel=1e-4)
    after = changed.buildings.sort_index()
    assert after["p_ig_bldg"].values == approx(plain.buildings["p_ig_bldg"].values, rel=1e-4, nan_ok=True)
    assert list(after["flags"]) == list(plain.buildings["flags"])


def test_the_crs_changes_nothing(town):
    assert_same_buildings(town, tracts=town["tracts"].to_crs(3857), buildings=town["buildings"].to_crs(2227))


def test_the_order_changes_nothing(town):
    shuffled = {name: town[name].sample(frac=1, random_state=1) for name in ("tracts", "buildings")}
    assert_same_buildings(town, **shuffled)


def test_splitting_tracts_changes_nothing(town):
    tracts = town["tracts"]
    sides = [box(-123, 37, WEST + 0.05, 38), box(WEST + 0.05, 37, -122, 38)]
    parts = pandas.concat(
        [tracts.set_geometry(tracts.intersection(side)) for side in sides], ignore_index=True
    )
    assert len(parts[~parts.is_empty]) > len(tracts)
    assert_same_buildings(town, tracts=parts[~parts.is_empty])


def test_equation_7_holds_and_the_buildings_add_up(town):
    result = api.ignition_risk(**town, min_buildings_per_resident=0, min_extent=0)
    covered = result.tracts[result.tracts["stock_src"] == "buildings"].set_index("tract_id")
    assert len(covered) > 4
    for name, tract in covered.iterrows():
        own = result.buildings[result.buildings["tract_id"] == name]
        assert -np.expm1(np.log1p(-own["p_ig_bldg"]).sum()) == approx(tract["p_ig_tr"], rel=1e-10)
        assert own["p_ig_bldg"].sum() == approx(tract["exp_ign"], rel=1e-10)
        common = own["p_ig_bldg"] / own["bldg_class"].map(dict(zip(["W", "MH", "NC"], FACTORS)))
        assert common.values == approx(common.values[0])


def test_the_steps_give_the_main_jobs_numbers_and_leave_the_inputs(town):
    before = town["tracts"].copy()
    shaken = api.areal_mean(town["tracts"], town["shakemap"])
    tracts = api.tract_ignition(api.tract_inventory(shaken, town["buildings"]))
    buildings, whole = api.building_ignition(town["buildings"], tracts), api.ignition_risk(**town)
    assert tracts["exp_ign"].values == approx(whole.tracts["exp_ign"].values)
    assert buildings["p_ig_bldg"].values == approx(whole.buildings["p_ig_bldg"].values, nan_ok=True)
    assert town["tracts"].equals(before)
