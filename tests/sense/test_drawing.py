"""The same town, drawn another way, has the same totals.

Splitting may change a total by under 10%. Where nothing is drawn at random, the limit here is far tighter.
"""

import numpy as np
import pytest

from quakefire import api

from support.sense import SEEDS, WIND, split


@pytest.mark.parametrize("shared", [None, "population"], ids=["people repeated", "people divided"])
@pytest.mark.parametrize("seed", SEEDS)
def test_a_tract_in_parts_with_one_id_has_the_same_fires(demo_town, seed, shared):
    parts, tracts = split(demo_town.tracts, seed, shared), demo_town.risk.tracts
    found = demo_town.ignition(parts)
    by_tract = found.tracts.groupby("tract_id")["exp_ign"].sum()[tracts["tract_id"]]
    assert by_tract.tolist() == pytest.approx(tracts["exp_ign"].tolist(), rel=1e-3)
    assert found.buildings["p_ig_bldg"].tolist() == pytest.approx(
        demo_town.risk.buildings["p_ig_bldg"].tolist(), rel=1e-3
    )
    estimated = [
        api.ignition_risk(one, demo_town.shakemap).expected_ignitions for one in (parts, demo_town.tracts)
    ]
    assert estimated[0] == pytest.approx(estimated[1], rel=1e-3)


def _by_district(town, risk):
    return api.zone_summary(town.districts, risk.tracts)["exp_ign"].tolist()


def _by_district_with_buildings(town, risk):
    return api.zone_summary(town.districts, risk.tracts, risk.buildings)["exp_ign"].tolist()


def _hazus(town, risk):
    return api.hazus_ignition(risk.tracts)["hz_ign"].sum()


def _annual(town, risk):
    found = api.annual_ignitions(risk.tracts, town.hazard_curve)
    return [found.annual_ignitions, found.table["ign_yr"].sum()]


def _sampled(town, risk):
    found = api.simulate_ignitions(risk.tracts, zones=town.districts, runs=6000, max_points=1000)
    return [found.mean, *found.zones["sim_mean"]]


def _sampled_with_uncertain_shaking(town, risk):
    return api.simulate_ignitions(
        risk.tracts, runs=4000, shaking_uncertainty=True, sigma=0.3, max_points=1000
    ).mean


def _homeless(town, risk):
    # Without a field of residents, the tracts' people are shared among the buildings.
    return (
        town.burn(town.downtown.drop(columns="Population"), tracts=risk.tracts, runs=20)
        .tracts["burn_pop"]
        .sum()
    )


@pytest.fixture(scope="module")
def in_parts(demo_town):
    return demo_town.ignition(split(demo_town.tracts, 4))


@pytest.mark.parametrize(
    ("total", "limit"),
    [
        (_by_district, 1e-3),
        (_by_district_with_buildings, 1e-3),
        (_hazus, 1e-3),
        (_annual, 1e-3),
        (_sampled, 0.1),
        (_sampled_with_uncertain_shaking, 0.1),
        (_homeless, 1e-3),
    ],
)
def test_later_steps_count_a_tract_in_parts_once(demo_town, in_parts, total, limit):
    assert total(demo_town, in_parts) == pytest.approx(total(demo_town, demo_town.risk), rel=limit)


def test_the_door_list_does_not_depend_on_how_tracts_are_cut(demo_town):
    stock = demo_town.downtown
    one, other = (
        api.fire_door_risk(stock, demo_town.shakemap, tracts=tracts)
        for tracts in (demo_town.tracts, split(demo_town.tracts, 5))
    )
    assert one.expected_casualties == pytest.approx(other.expected_casualties, rel=1e-3)
    assert one.inspection_list["building"].tolist() == other.inspection_list["building"].tolist()


@pytest.mark.parametrize("with_buildings", [False, True])
@pytest.mark.parametrize("seed", SEEDS)
def test_a_district_cut_into_zones_keeps_its_fires(demo_town, seed, with_buildings):
    results = (demo_town.risk.tracts, demo_town.risk.buildings if with_buildings else None)
    districts = api.zone_summary(demo_town.districts, *results).set_index("name")["exp_ign"]
    parts = split(demo_town.districts, seed, "engines").assign(engines=1)
    for names in (parts["name"], [f"Zone {at}" for at in parts.index]):
        zones = api.zone_summary(parts.assign(name=names), *results)
        totals = zones["exp_ign"].groupby(parts["name"]).sum()[districts.index]
        assert totals.tolist() == pytest.approx(districts.tolist(), rel=1e-3)


def test_a_district_cut_into_zones_keeps_its_simulated_fires(demo_town):
    parts = split(demo_town.districts, 6)
    one, other = (
        api.simulate_ignitions(demo_town.risk.tracts, zones=zones, runs=500).zones["sim_mean"]
        for zones in (demo_town.districts, parts.assign(name=[f"Zone {at}" for at in parts.index]))
    )
    assert other.groupby(parts["name"]).sum()[demo_town.districts["name"]].tolist() == pytest.approx(
        one.tolist()
    )


def test_a_front_crosses_the_cuts_in_its_district(demo_town):
    fire = demo_town.fires(1, 1)
    one, other = (
        api.fire_front(fire, districts=districts, duration=60, cell_size=8, **WIND).burned_area
        for districts in (demo_town.districts, split(demo_town.districts, 7))
    )
    assert one > 10_000 and other == pytest.approx(one, rel=0.01)


@pytest.mark.parametrize(("seed", "crs"), [(1, 3857), (2, 2227)], ids=["Web Mercator", "feet"])
def test_row_order_and_projection_change_no_buildings_result(demo_town, seed, crs):
    def redrawn(frame):
        return frame.sample(frac=1, random_state=seed).to_crs(crs)

    stock, tracts = redrawn(demo_town.downtown), demo_town.tracts
    tracts = tracts[tracts["GEOID"].isin(stock["tract_id"])]

    def arrival(buildings):
        return api.fire_spread(buildings, demo_town.fires(seed), duration=90, **WIND).buildings["t_burn_min"]

    risk = api.ignition_risk(redrawn(tracts), demo_town.shakemap, stock)
    doors = api.fire_door_risk(stock, demo_town.shakemap)
    for found, expected in (
        (risk.buildings["p_ig_bldg"], demo_town.downtown["p_ig_bldg"]),
        (doors.buildings["exp_cas"], demo_town.doors.buildings["exp_cas"]),
        (arrival(stock), arrival(demo_town.downtown)),
    ):
        np.testing.assert_allclose(found.sort_index(), expected, rtol=1e-3)


def test_points_with_an_area_stand_in_for_footprints(demo_town):
    flat = demo_town.downtown.to_crs(32610)
    points = flat.assign(ftprnt_m2=flat.area, geometry=flat.centroid)
    area = {"building_area": "ftprnt_m2", "building_area_unit": "floor m2"}
    doors = api.fire_door_risk(points, demo_town.shakemap, tracts=demo_town.tracts, share_by=0, **area)
    for name in ("p_ig_bldg", "exp_cas"):
        np.testing.assert_allclose(doors.buildings[name], demo_town.doors.buildings[name], rtol=0.01)
