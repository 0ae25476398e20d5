"""No part exceeds its whole."""

import numpy as np
import pytest

from quakefire import api

from support.sense import SEEDS, WIND, assert_within, split


def test_buildings_and_building_types_make_up_their_tract(demo_town):
    tracts, buildings = demo_town.risk.tracts.set_index("tract_id"), demo_town.risk.buildings
    assert_within(buildings["p_ig_bldg"], buildings["p_ig_tr"])
    assert_within(tracts["p_ig_tr"], np.minimum(tracts["exp_ign"], 1))
    assert tracts[["exp_w", "exp_mh", "exp_nc"]].sum(axis=1).tolist() == pytest.approx(
        tracts["exp_ign"].tolist()
    )
    assert_within(buildings.groupby("tract_id")["p_ig_bldg"].sum()[tracts.index], tracts["exp_ign"])
    assert tracts["exp_ign"].sum() == pytest.approx(demo_town.risk.expected_ignitions)


@pytest.mark.parametrize("seed", SEEDS)
def test_some_of_a_towns_buildings_never_take_all_its_fires(demo_town, seed):
    some = demo_town.buildings.sample(frac=0.03 * seed, random_state=seed)
    found = api.ignition_risk(demo_town.tracts, demo_town.shakemap, some).buildings
    # With their tracts' whole risk on them, they would have 11 to 33 times their own.
    assert_within(found["p_ig_bldg"].sum(), 2 * demo_town.risk.buildings["p_ig_bldg"][some.index].sum())


@pytest.mark.parametrize("with_buildings", [False, True])
def test_a_zone_has_no_more_than_the_district_round_it(demo_town, with_buildings):
    results = (demo_town.risk.tracts, demo_town.risk.buildings if with_buildings else None)
    districts = api.zone_summary(demo_town.districts, *results).set_index("name")
    parts = split(demo_town.districts, 1)
    around = districts.loc[parts["name"]]
    zones = api.zone_summary(parts.assign(name=[f"Zone {at}" for at in parts.index]), *results)
    for name in ("exp_ign", "p_any"):
        assert_within(zones[name], around[name])
    assert_within(districts["p_over"], districts["p_any"])
    assert_within(districts["p_any"], np.minimum(districts["exp_ign"], 1))
    assert_within(districts["exp_ign"].sum(), demo_town.risk.expected_ignitions)


@pytest.mark.parametrize("seed", SEEDS)
def test_simulated_districts_hold_no_more_fires_than_the_town(demo_town, seed):
    found = api.simulate_ignitions(demo_town.risk.tracts, zones=demo_town.districts, runs=500, seed=seed)
    assert_within(found.zones["sim_mean"].sum(), found.mean)
    assert_within(found.zones["sim_p95"], found.p95)
    assert_within(found.zones["sim_p_any"], (found.totals > 0).mean())
    assert found.p05 <= found.p50 <= found.p95


def test_a_years_earthquakes_with_a_fire_are_among_its_earthquakes(demo_town):
    table = api.annual_ignitions(demo_town.risk.tracts, demo_town.hazard_curve).table
    earthquakes = demo_town.layer("hazard_curve")["annual_rate"].max()
    assert_within(table["freq_yr"], np.minimum(table["ign_yr"], earthquakes))
    by_count = api.annual_limits(demo_town.hazard_curve, 15).table["freq_yr"].to_numpy()
    assert_within(by_count, [earthquakes, *by_count[:-1]])


@pytest.mark.parametrize("seed", SEEDS)
def test_limits_lie_above_their_mean_and_rarer_counts_below_commoner(seed):
    rng = np.random.default_rng(seed)
    found = api.ignition_limits(rng.uniform(0.1, 0.7), 10 ** rng.uniform(-1, 2))
    assert found.mean < found.ucl < found.upl_integrated
    assert found.mean < found.mean_adjusted and found.upl < found.upl_adjusted
    chances = found.table["p_at_least"].to_numpy()
    assert_within(chances, [1, *chances[:-1]])


def test_a_fire_burns_no_more_than_there_is_nor_more_for_being_fought(demo_town):
    stock = demo_town.downtown
    found = demo_town.burn(tracts=demo_town.risk.tracts)
    assert_within(found.buildings["p_burn"], np.minimum(found.buildings["ns_p_burn"], 1))
    assert_within(found.runs["escaped"], found.runs["fires"])
    assert_within(found.mean_loss, found.mean_loss_no_suppression)
    assert_within(found.mean_burned_no_suppression, len(stock))
    by_tract = found.tracts.set_index("tract_id").dropna(subset=["burn_bldgs"])
    there = stock.groupby("tract_id")[["Population", "ReplacementCost"]].sum().loc[by_tract.index]
    assert_within(by_tract["burn_pop"], there["Population"])
    assert_within(by_tract["burn_value"], there["ReplacementCost"])
    assert by_tract["burn_bldgs"].sum() == pytest.approx(found.mean_burned)
    assert found.buildings["p_burn"].sum() == pytest.approx(found.mean_burned)


@pytest.mark.parametrize("seed", SEEDS)
def test_one_fire_burns_a_part_of_what_three_do_and_barriers_only_save(demo_town, seed):
    def burned(fires, **options):
        found = api.fire_spread(demo_town.downtown, fires, duration=90, wind_speed=18, **options)
        return found.buildings["t_burn_min"].notna()

    fires = demo_town.fires(seed)
    assert_within(burned(fires[:1]), burned(fires))
    assert_within(burned(fires, barriers=demo_town.layer("streets")), burned(fires))


def test_jammed_doors_are_among_the_stuck_and_casualties_among_the_occupants(demo_town):
    doors, listed = demo_town.doors.buildings, demo_town.doors.inspection_list
    assert_within(doors["p_door_d3"], doors["p_door_d2"])
    assert_within(doors["p_door_d2"], np.minimum(doors["p_no_close"], 1))
    # Only those above the fire are cut off: under half, on average over the floors.
    assert_within(
        listed["exp_cas"],
        listed["occupants"] / 2 * doors.sort_values("door_rank")["p_ig_bldg"][: len(listed)].values,
    )
    assert_within(listed["exp_cas"].sum(), demo_town.doors.expected_casualties)
    assert_within(demo_town.doors.worth_visit, (doors["NumberOfStories"] > 1).sum())


@pytest.mark.parametrize("model", ["hamada", "radiation"])
def test_a_fire_takes_its_own_building_and_at_most_all(demo_town, model):
    found = api.fire_potential(demo_town.blocks, spread_model=model, runs=20, **WIND).buildings
    assert_within(1, found["fire_size"])
    assert_within(found["fire_size"], len(found))
    assert_within(found["p_ig_bldg"], found["p_burn"])
    # Fires that overlap burn a building once.
    assert_within(found["p_burn"].sum(), (found["p_ig_bldg"] * found["fire_size"]).sum())
