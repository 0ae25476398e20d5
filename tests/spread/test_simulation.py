"""The Monte Carlo, against binomial sums and dispatches that can be worked on paper."""

import numpy as np
import pytest
from scipy.stats import binom, nbinom
from shapely.geometry import LineString, box

from quakefire.core.base.errors import InputError
from quakefire.core.base.table import Table
from quakefire.core.features.spread.simulation.report import simulation_report

from support.simulation import PROMPT, STEADY, lit_row, near
from support.spread import arrival, drawn, houses, lattice, log, points, row, simulate

CHANCE = {"event_shape": 1e6}  # alone, so that buildings ignite independently


def test_lone_buildings_burn_as_often_as_they_ignite():
    chance = np.array([0, 0.02, 0.3, 0.7, 1])
    result = simulate(houses(row(5, 100), p_ig_bldg=chance), runs=4000, **CHANCE)
    assert result.buildings()["p_burn"] == near(chance, 4000)
    assert result.buildings()["p_burn"][[0, 4]].tolist() == [0, 1]
    assert result.losses()["burn_bldgs"].var() == pytest.approx((chance * (1 - chance)).sum(), rel=0.1)


def test_it_says_that_missing_buildings_start_no_fire():
    for flag, warned in (("partly_covered", True), ("", False)):
        result = simulate(houses(row(3), p_ig_bldg=0.1, flags=[flag] * 3), runs=5)
        assert any("other buildings are missing" in str(one) for one in result.notices) == warned


def test_a_terrace_burns_once_if_any_house_of_it_ignites():
    result = simulate(houses([*row(4), [0, 0]], p_ig_bldg=0.1), runs=3000, shared_place="separate", **CHANCE)
    assert result.buildings()["p_burn"] == near(1 - 0.9**5, 3000)
    assert set(result.losses()["burn_bldgs"]) == {0, 5}


def test_a_certain_fire_burns_what_the_spread_job_says():
    xy, wind = lattice(15, 15), {"wind_speed": 8, "wind_from": 200, "duration": 45}
    layer = houses(xy, p_ig_bldg=(np.abs(xy).sum(axis=1) == 0).astype(float))
    assert (
        simulate(layer, runs=2, spread_model=0, **wind).buildings()["p_burn"]
        == np.isfinite(arrival(layer, **wind))
    ).all()


def test_fires_outnumber_engines_as_the_binomial_says():
    stations = points([[0, 50], [0, 90], [60_000, 0]], engines=[2, 1, 50])
    result = simulate(houses(row(20, 100), p_ig_bldg=0.15), stations, runs=2000, **CHANCE)
    assert result.engines == 3
    assert result.summary()["P_OUTNUMBERED"] == near(binom.sf(3, 20, 0.15), 2000)
    assert "Their 50 engines face no fires of their own" in log(result.notices)


@pytest.mark.parametrize(
    ("constants", "burned"),
    [
        ({}, 4),
        ({"detour_factor": 2}, 7),
        ({"turnout_min": 1, "setup_min": 2}, 5),
        ({"max_travel_min": 9}, 30),
    ],
)
def test_the_fire_stops_when_the_engine_starts_work(constants, burned):
    summary = simulate(lit_row(), points([[0, 5000]]), PROMPT | constants, runs=3, **STEADY).summary()
    assert (summary["MEAN_BURNED"], summary["MEAN_BURNED_NO_SUPPRESSION"]) == (burned, 30)


def test_the_delay_to_discover_has_its_mean():
    # With an exponential delay of mean 6, house k burns with the chance exp(-3k / 6).
    result = simulate(lit_row(), points([[0, 0]]), PROMPT | {"discovery_min": 6}, runs=2000, **STEADY)
    assert result.buildings()["p_burn"] == near(np.exp(-np.arange(30) / 2), 2000)


def test_engines_follow_the_roads_and_their_speeds():
    def burned(speeds, **options):
        lines = [LineString([(0, 0), (0, 5000)]), LineString([(0, 0), (-2500, 0), (-2500, 5000), (0, 5000)])]
        roads = drawn(lines, kmh=speeds, speed_mph=speeds)
        result = simulate(lit_row(), points([[0, 5000]]), PROMPT, roads=roads, runs=1, **STEADY, **options)
        return result.summary()["MEAN_BURNED"]

    assert burned([0, 0]) == 4
    assert burned([0, None], road_speed="kmh") == 7
    assert burned([15, 0], road_speed="kmh") == 7
    assert burned([15, 0], road_speed="speed_mph") == 5
    assert burned([0, 0], road_speed="kmh") == 30


def test_an_engine_at_one_fire_cannot_be_at_another():
    layer = houses([*row(30), *(row(30) + np.array([0, 200]))], p_ig_bldg=([1] + [0] * 29) * 2)
    for engines, burned, escaped in ((1, 31, 1), (2, 2, 0)):
        station = points([[0, 100]], engines=engines)
        result = simulate(layer, station, PROMPT | {"hold_min": 500}, runs=1, **STEADY)
        assert (result.summary()["MEAN_BURNED"], result.by_run()["escaped"][0]) == (burned, escaped)


@pytest.mark.parametrize("seed", [1, 2])
def test_with_one_seed_more_engines_or_water_lower_the_loss(seed):
    town = houses(lattice(20, 15), p_ig_bldg=0.002)

    def losses(engines, water):
        stations = points([[-200, 0], [200, 100]], engines=engines)
        options = {"water_reliability": water, "wind_speed": 4, "duration": 90, "runs": 60, "seed": seed}
        return simulate(town, stations, **options).losses()

    for plans in ([(0, 0.5), (1, 0.5), (3, 0.5), (9, 0.5)], [(4, 0), (4, 0.5), (4, 1)]):
        found = [losses(*plan) for plan in plans]
        assert (np.diff([one["burn_bldgs"].mean() for one in found]) < 0).all()
        assert all((one["ns_bldgs"] == found[0]["ns_bldgs"]).all() for one in found)
        assert all((one["burn_bldgs"] <= one["ns_bldgs"]).all() for one in found)


def test_a_seed_repeats_and_another_differs():
    first, again, other = (
        simulate(houses(row(9, 99), p_ig_bldg=0.3), runs=30, seed=seed) for seed in (5, 5, 6)
    )
    assert (
        first.by_run()["fires"].tolist()
        == again.by_run()["fires"].tolist()
        != other.by_run()["fires"].tolist()
    )


def test_winds_blow_as_often_as_their_table_says():
    # Only a following wind carries fire over 15 m.
    winds = Table.of(
        "winds", {"speed_ms": [10, 10, 0], "wind_from": [270, 90, 0], "probability": [0.6, 0.1, 0.3]}
    )
    result = simulate(
        houses([[0, 0], [25, 0], [-25, 0]], p_ig_bldg=[1, 0, 0]), wind_table=winds, runs=2000, spread_model=0
    )
    assert result.buildings()["p_burn"] == near(np.array([1, 0.6, 0.1]), 2000)


def test_losses_by_tract_add_up_and_a_split_tract_shares_them():
    layer = lit_row(4, storeys=2, residents=[1, 2, 3, 4], ReplacementCost=[10, 20, None, 40])
    outlines = [box(-10, -10, 22, 10), box(22, -10, 60, 10), box(22, 10, 60, 30), box(100, 0, 120, 10)]
    result = simulate(layer, tracts=drawn(outlines, GEOID=["a", "b", "b", "c"]), runs=2)
    columns, nan = result.tracts(), np.nan
    for name, expected in (
        ("burn_bldgs", [2, 1, 1, nan]),
        ("burn_ft2", [4305.56, 2152.78, 2152.78, nan]),
        ("burn_pop", [3, 3.5, 3.5, nan]),
        ("ns_value", [30, 20, 20, nan]),
    ):
        assert columns[name] == pytest.approx(expected, rel=1e-4, nan_ok=True)
    assert columns["flags"].tolist() == ["", "no_value", "no_value", "no_buildings"]
    assert result.summary()["MEAN_LOSS"] == 70
    assert simulate(layer, runs=1, value_per_ft2=1).summary()["MEAN_LOSS"] == pytest.approx(
        70 + 2152.78, rel=1e-4
    )


def test_a_few_buildings_do_not_take_a_whole_tracts_residents():
    tracts = drawn([box(-10, -10, 22, 10), box(22, -10, 60, 10)], GEOID=["a", "b"], population=[6, 4000])
    columns = simulate(lit_row(4), tracts=tracts, runs=1).tracts()
    assert columns["burn_pop"] == pytest.approx([6, 2152.78 / 600], rel=1e-4)
    assert np.isnan(columns["burn_value"]).all()


def test_without_tracts_the_buildings_ids_give_a_table():
    columns = simulate(lit_row(4, tract_id=[6001400200, 6001400100, None, 6001400200]), runs=1).tracts()
    assert dict(zip(columns["tract_id"], columns["burn_bldgs"])) == {"06001400100": 1, "06001400200": 2}
    assert simulate(lit_row(4), runs=1).tracts() is None


def test_the_curve_gives_the_chance_of_each_loss_or_more():
    curve = simulate(houses(row(6, 100), p_ig_bldg=0.4), runs=2000, **CHANCE).curve()
    for loss in range(1, 5):
        assert curve["p_exceed"][curve["burn_bldgs"] >= loss].max() == near(binom.sf(loss - 1, 6, 0.4), 2000)


def test_an_unknown_chance_of_ignition_never_reads_as_safe():
    result = simulate(houses([[0, 0], [15, 0], [200, 0], [400, 0]], p_ig_bldg=[1, None, -999, 0]), runs=2)
    columns = result.buildings()
    assert columns["p_burn"] == pytest.approx([1, 1, np.nan, 0], nan_ok=True)
    assert ["no_ignition_p" in flags for flags in columns["flags"]] == [False, True, True, False]


@pytest.mark.parametrize(
    ("chance", "engines", "message"),
    [
        ([5, 0], 1, "'p_ig_bldg', feature 1: 5 is not a probability"),
        ([None, -999], 1, "no value is known"),
        ([1, 0], 1.5, "'engines', feature 1: 1.5 is no count"),
        ([1, 0], "many", "'many' is not a number"),
    ],
)
def test_bad_values_are_named(chance, engines, message):
    with pytest.raises(InputError, match=message):
        simulate(houses(row(2), p_ig_bldg=chance), points([[0, 0]], engines=engines))


def test_buildings_must_have_a_chance_and_not_too_many_fires():
    with pytest.raises(InputError, match="'Ignition risk' wrote"):
        simulate(houses(row(2)))
    with pytest.raises(InputError, match="lower RUNS"):
        simulate(houses(row(50), p_ig_bldg=1.0), runs=1_000_000)


def test_the_report_prints_the_figures_and_every_constant():
    result = simulate(lit_row(tract_id="<b>"), points([[0, 5000]]), PROMPT, runs=3, **STEADY)
    page = simulation_report(result)
    assert "<b>4</b> buildings burn" in page
    assert "<b>30</b> would burn" in page
    assert "<td>30 km/h</td><td>speed_kmh</td><td>yours</td>" in page
    assert all(f"<td>{name}</td>" in page for name in result.assumptions["name"])
    assert ">Tract &lt;b&gt;<" in page


@pytest.mark.parametrize("engines", [0, 1])
def test_an_earthquake_with_no_fire_has_a_report(engines):
    roads = drawn([LineString([(0, 0), (99, 0)])])
    result = simulate(houses(row(1), p_ig_bldg=0.0), points([[0, 0]], engines=engines), roads=roads, runs=1)
    assert "<b>0</b> buildings burn" in simulation_report(result)


def test_earthquakes_differ_as_the_negative_binomial_says_and_each_building_keeps_its_chance():
    fires = simulate(houses(lattice(15, 60), p_ig_bldg=0.005), runs=1500, event_shape=2).fires
    mean = 961 * 0.005
    assert (fires == 0).mean() == near(nbinom.pmf(0, 2, 2 / (2 + mean)), 1500)
    assert fires.var() == pytest.approx(mean + mean**2 / 2, rel=0.2)
    chance = np.array([0.3, 0.7, 1])
    result = simulate(houses(row(3, 100), p_ig_bldg=chance), runs=3000, event_shape=1)
    assert result.buildings()["p_burn"] == near(chance, 3000)


def test_fires_start_by_the_curve_and_each_is_followed_for_the_duration():
    result = simulate(lit_row(), runs=1000, duration=10, median_minutes=90, time_shape=0.5, **STEADY)
    assert (result.quakes.fires.start_min < 90).mean() == near(0.5, 1000)
    assert set(result.losses()["burn_bldgs"]) == {4}
    assert not simulate(lit_row(), runs=9, all_at_once=True).quakes.fires.start_min.any()
    assert not simulate(lit_row(), None, {"ignition_window_min": 0}, runs=9).quakes.fires.start_min.any()
    late = simulate(lit_row(), None, {"ignition_window_min": 40}, runs=1000, duration=10)
    assert late.buildings()["p_burn"][0] == near(0.25, 1000)


def test_known_fires_burn_in_every_run_and_need_no_ignition_results():
    reports = points([[0, 0], [1, 1], [200, 8]])
    result = simulate(houses(row(4, 100)), known_fires=reports, runs=5)
    assert result.buildings()["p_burn"].tolist() == [1, 0, 1, 0]
    assert result.summary()["MEAN_IGNITIONS"] == 2


def test_known_fires_update_the_number_still_to_come():
    # 20 expected, k = 4, a quarter due and 12 seen: (4 + 12) / (4 + 5) × 15 are to come.
    xy, options = lattice(25, 60), {"event_shape": 4, "elapsed": 25, "runs": 300}
    result = simulate(
        houses(xy, p_ig_bldg=20 / len(xy)),
        None,
        {"ignition_window_min": 100},
        known_fires=points(xy[:12]),
        **options,
    )
    assert result.fires.mean() - 12 == pytest.approx(26.667, rel=0.06)
    assert result.quakes.fires.start_min[result.quakes.fires.start_min > 0].min() > 25


def test_the_curve_of_engines_gives_the_number_that_three_fires_need():
    layer = houses(
        [[x, y] for y in (0, 200, 400) for x in 15 * np.arange(30)], p_ig_bldg=([1] + [0] * 29) * 3
    )
    given = layer, points([[0, 100]], engines=1), PROMPT | {"hold_min": 500}
    result = simulate(*given, runs=2, most_extra=3, aid_minutes=0, **STEADY)
    assert [column.tolist() for column in result.containment().values()] == [
        [0, 1, 2, 3],
        [0, 0, 1, 1],
        [61, 32, 3, 3],
    ]
    assert result.summary()["EXTRA_ENGINES"] == 2
    assert "With 2 more engines it is 10% or less" in result.headline()
    assert "chance that a fire gets away" in simulation_report(result)
    # Ready at minute 10, each finds four houses alight.
    assert simulate(*given, runs=1, aid_minutes=10, **STEADY).containment()["burned"][2] == 9
    assert simulate(*given, runs=1, most_extra=1, **STEADY).summary()["EXTRA_ENGINES"] is None


def test_both_models_share_the_runs():
    result = simulate(lit_row(), runs=10, spread_model="both", duration=61, **STEADY)
    burned = dict(zip(result.by_run()["model"], result.losses()["burn_bldgs"]))
    assert burned == {"hamada": 21, "radiation": 4}
    assert (result.by_run()["model"] == "hamada").sum() == 5
    page = simulation_report(result)
    assert "<b>21</b> buildings burn" in page
    assert "<b>4</b> buildings burn" in page


def test_under_both_models_the_headline_gives_two_figures():
    # The engine is there at minute 10, when Hamada's fire has outgrown it and the other has not left its house.
    constants = PROMPT | {"engine_lpm": 2000}
    result = simulate(lit_row(), points([[0, 5000]]), constants, runs=20, spread_model="both", **STEADY)
    assert "Under Hamada's model, the chance that a fire gets away is over 99%" in result.headline()
    assert "sparks and brands, the chance that a fire gets away is under 10%." in result.headline()
    assert "<b>50%</b>" not in simulation_report(result)


@pytest.mark.parametrize(("minutes", "at_once"), [([0, 10, 20], 3), ([0, 100, 200], 2), ([0, 130, 260], 1)])
def test_known_fires_need_engines_at_once_only_while_they_overlap(minutes, at_once):
    # Each fire takes one engine, and keeps it for two hours.
    xy, constants = row(3, 100), PROMPT | {"hold_min": 120}
    known = {"known_fires": points(xy, start=minutes), "ignition_time": "start", "duration": 400}
    result = simulate(houses(xy), points([[0, 50]], engines=5), constants, runs=3, **known, **STEADY)
    assert result.known_engines(0, 0.9) == at_once
