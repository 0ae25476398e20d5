"""The fire potential, against closed forms on small blocks and against scipy's searches."""

import numpy as np
import pytest
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra
from shapely.geometry import LineString, Point

from quakefire.core.features.spread.potential_report import potential_report
from quakefire.core.spatial import geometry, reach

from support.spread import PLANE, drawn, houses, lattice, points, potential, row, spread


@pytest.mark.parametrize("model", range(3))
def test_a_sure_block_burns_whole_and_with_the_chance_that_any_of_it_ignites(model):
    layer = houses([*row(4), *(row(2) + np.array([0, 100])), [500, 0]], p_ig_bldg=0.1)
    found = potential(layer, spread_model=model, runs=4, runaway_size=3)
    sizes = np.array([4, 4, 4, 4, 2, 2, 1])
    assert found.columns["fire_size"] == pytest.approx(sizes)
    assert found.columns["p_burn"] == pytest.approx(1 - 0.9**sizes)
    assert found.columns["p_runaway"].tolist() == (sizes >= 3).tolist()
    assert found.columns["block"].tolist() == [1, 1, 1, 1, 2, 2, None]
    assert found.blocks["exp_ign"] == pytest.approx([0.4, 0.2])
    assert found.outlines[0]["bldgs"].tolist() == [4, 2]


def test_a_chain_of_chances_gives_a_geometric_sum():
    # Fire enters a concrete house 3.5 m away with the chance 0.41.
    layer = houses(row(4, 13.5), construction="C2", storeys=1, p_ig_bldg=[0.5, 0, 0, 0])
    columns = potential(layer, spread_model=1, runs=400).columns
    links = 0.41 ** np.abs(np.arange(4) - np.arange(4)[:, None])
    assert columns["fire_size"] == pytest.approx(links.sum(axis=1), abs=0.15)
    assert columns["p_burn"] == pytest.approx(0.5 * links[0], abs=0.035)


def test_both_models_give_their_mean_in_the_layer_and_two_figures_in_words():
    found = potential(
        houses(row(3, 21.8), storeys=1), spread_model=2, runs=2, runaway_size=3
    )  # too far for radiation
    assert [found.columns[name][0] for name in ("size_low", "fire_size", "size_high")] == [1, 2, 3]
    assert [found.columns[name][0] for name in ("away_low", "p_runaway", "away_high")] == [0, 0.5, 1]
    assert "p_burn" not in found.columns
    assert "100% of fires would take 3 buildings or more under Hamada's model, and 0% under" in found.headline
    assert "about 3 under Hamada's model, and 1 under radiation" in found.headline
    assert "50%" not in found.headline
    assert ">50%<" not in potential_report(found)


def test_it_says_for_how_long_it_follows_a_fire():
    found = potential(houses(row(2)), runs=2)
    assert "burned until they stopped" in found.headline
    assert "followed until it stops" in potential_report(found)


def test_a_street_that_fire_crosses_only_downwind_divides_two_blocks():
    layer = houses([[0, 0], [15, 0], [41, 0], [56, 0]], p_ig_bldg=[0.2, 0, 0.5, None])
    columns = potential(layer, spread_model=0, wind_speed=10).columns
    assert columns["fire_size"].tolist() == [4, 4, 2, 2]
    assert columns["p_burn"] == pytest.approx([0.2, 0.2, 0.6, 0.6])
    assert columns["block"].tolist() == [1, 1, 2, 2]
    wall = drawn([LineString([(28, -50), (28, 50)])])
    assert set(potential(layer, wind_speed=10, barriers=wall, runs=20).columns["fire_size"]) == {2}


def test_it_gives_what_a_fire_followed_to_its_end_does():
    xy = np.random.default_rng(3).uniform(0, 170, (50, 2))
    options = {"spread_model": 1, "wind_speed": 12, "runs": 30}
    size = potential(houses(xy), **options).columns["fire_size"]
    for at in (0, 7):
        assert size[at] == pytest.approx(
            spread(houses(xy), points(xy[[at]]), duration=9999, **options).burned
        )


def test_a_blocks_outline_holds_its_houses_and_leaves_out_the_block_within():
    xy = lattice(5, 15)
    xy = xy[np.isin(np.abs(xy).max(axis=1), [0, 15, 75])]
    ring, inner = geometry.to_shapely(PLANE.project(potential(houses(xy), spread_model=0).outlines[1]))
    assert inner.area == pytest.approx(40**2, rel=0.01)
    assert ring.area == pytest.approx(160**2 - 140**2, rel=0.06)
    assert all(ring.contains(Point(one)) != inner.contains(Point(one)) for one in xy)


def test_a_huge_block_drawn_in_strips_has_the_same_outline(monkeypatch):
    monkeypatch.setattr("quakefire.core.spatial.hulls._BATCH", 100)
    town = houses([*lattice(15, 15), [900, 0], [915, 0]])
    large, small = geometry.to_shapely(PLANE.project(potential(town, spread_model=0).outlines[1]))
    assert large.is_valid
    assert (large.area, small.area) == pytest.approx((460**2, 250), rel=0.01)


def test_a_town_with_no_block_has_a_report():
    assert "There are none" in potential_report(potential(houses(row(2, 99)), runs=2))


@pytest.mark.parametrize(("effort", "error"), [(reach.Effort(1000, 1), 1e-9), (reach.Effort(1, 64), 0.1)])
def test_sums_over_a_random_graph_match_a_search_from_every_place(effort, error):
    rng = np.random.default_rng(5)
    start = rng.integers(0, 400, 900)
    end, weights = (start + rng.integers(-3, 12, 900)).clip(0, 399), rng.uniform(0, 2, 400)
    leads = np.isfinite(dijkstra(csr_matrix((np.ones(900), (start, end)), shape=(400, 400))))
    group = reach.groups(400, start, end)
    graph, own = reach.Acyclic(group.max() + 1, group[start], group[end]), np.bincount(group, weights)
    assert graph.below(own, effort, rng)[group] == pytest.approx(leads @ weights, rel=error)
    assert graph.above(own, effort, rng)[group] == pytest.approx(weights @ leads, rel=error)
