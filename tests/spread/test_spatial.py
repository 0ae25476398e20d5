"""The graph, its searches and the grid, against shapely, scipy and closed forms."""

import numpy as np
import pytest
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components, dijkstra
from shapely.affinity import rotate
from shapely.geometry import LineString, Polygon, box

from quakefire.core.spatial import geometry, neighbours, outlines, roads, wavefront
from quakefire.core.spatial.barriers import Barriers
from quakefire.core.spatial.routes import Routes


def scattered(seed, count=90):
    rng = np.random.default_rng(seed)
    sizes = rng.lognormal(2.1, 0.6, (count, 2))
    turns = rng.uniform(0, 90, count) * (rng.random(count) < 0.7)
    corners = rng.uniform(0, 170, (count, 2))
    return [rotate(box(*at, *(at + size)), turn) for at, size, turn in zip(corners, sizes, turns)]


def links(pairs):
    return {(a, b): gap for a, b, gap in zip(*(column.tolist() for column in pairs))}


@pytest.mark.parametrize("seed", range(3))
def test_pairs_match_a_search_of_every_triple(seed):
    polygons = scattered(seed)
    gap = np.array([[a.distance(b) for b in polygons] for a in polygons])
    expected = {}
    for i, j in zip(*np.nonzero(np.triu(gap <= 15.01, 1))):
        line = LineString([polygons[i].centroid.coords[0], polygons[j].centroid.coords[0]])
        nearer = np.flatnonzero(np.maximum(gap[i], gap[j]) < gap[i, j] - 0.01)
        if not any(line.intersects(polygons[k].boundary) for k in nearer):
            expected[i, j] = gap[i, j]
    pairs = neighbours.facing(geometry.from_shapely(polygons), 15)
    assert links(pairs) == pytest.approx(expected)
    assert len(expected) < np.triu(gap <= 15.01, 1).sum()

    graph = csr_matrix((np.ones(len(pairs.first)), pairs[:2]), shape=gap.shape)
    assert connected_components(graph, directed=False)[0] == connected_components(gap <= 15.01)[0]


def test_gaps_of_ragged_outlines_are_shapelys():
    rng = np.random.default_rng(7)
    polygons = []
    for sides in rng.integers(3, 14, 150):
        turn = 2 * np.pi * (np.arange(sides) + rng.uniform(0, 0.4, sides)) / sides
        ring = rng.uniform(1, 12, (sides, 1)) * np.column_stack([np.cos(turn), np.sin(turn)])
        polygons.append(Polygon(ring + rng.uniform(0, 200, 2)))
    found = links(neighbours.facing(geometry.from_shapely(polygons), 15))
    assert len(found) > 200
    assert found == pytest.approx({(a, b): polygons[a].distance(polygons[b]) for a, b in found})


def test_no_link_passes_through_a_terrace():
    terrace = geometry.from_shapely([box(5 * k, 0, 5 * k + 5, 20) for k in range(4)])
    assert links(neighbours.facing(terrace, 12)) == {(0, 1): 0, (1, 2): 0, (2, 3): 0}


def test_a_lone_building_has_no_pairs():
    assert links(neighbours.facing(geometry.from_shapely([box(0, 0, 5, 5)]), 12)) == {}


def test_barriers_cut_what_shapely_says_they_cut():
    rng = np.random.default_rng(4)
    shapes = [*scattered(5, 8), LineString([(-500, 20), (80, 90), (900, 30)])]
    start = rng.uniform(0, 170, (600, 2))
    end = start + rng.normal(0, 25, (600, 2))
    barriers = Barriers(geometry.from_shapely(shapes))
    expected = [any(LineString([a, b]).intersects(shape) for shape in shapes) for a, b in zip(start, end)]
    assert (barriers.cut(start, end) | barriers.contain(start)).tolist() == expected


def test_a_local_search_finds_what_a_search_of_the_whole_graph_does():
    rng = np.random.default_rng(2)
    xy = rng.uniform(0, 900, (2500, 2))
    pairs = neighbours.facing(outlines.squares(xy, np.full(len(xy), 100.0)), 16)
    start, end = np.concatenate(pairs[:2]), np.concatenate(pairs[1::-1])
    step = xy[end] - xy[start]
    minutes = np.hypot(*step.T) / np.where(step[:, 0] > 0, 5, 1) * rng.uniform(1, 1.2, len(start))
    whole, sources = csr_matrix((minutes, (start, end)), shape=(2500, 2500)), np.arange(0, 2500, 5)
    routes, each = Routes(2500, start, end, minutes, 70), np.arange(500)
    found, times = routes.search(sources, np.zeros(500), each, each), np.full((500, 2500), np.inf)
    times[found.source, found.place] = found.minutes
    assert np.allclose(times, dijkstra(whole, indices=sources, limit=70))
    assert len(found.place) == np.isfinite(times).sum()

    sources, delays, together = np.array([3, 900, 3]), np.array([20.0, 0, 5]), np.zeros(3, int)
    each = dijkstra(whole, indices=sources) + delays[:, None]
    found = Routes(2500, start, end, minutes).search(sources, delays, together, together)
    assert sorted(found.place) == np.flatnonzero(np.isfinite(each.min(axis=0))).tolist()
    assert found.minutes == pytest.approx(each.min(axis=0)[found.place])
    assert found.source.tolist() == each.argmin(axis=0)[found.place].tolist()


def test_roads_join_where_they_cross_and_can_be_closed():
    # A ladder, drawn with no vertex at any crossing, and a scrap beside the target.
    lines = [[(-3, 0), (1003, 0)], [(-3, 500), (1003, 500)], [(0, -3), (0, 503)], [(1000, -3), (1000, 503)]]
    shapes = geometry.from_shapely([LineString(line) for line in [*lines, [(0, 530), (20, 530)]]])

    def minutes(speeds, limit=60):
        trip = np.array([[0.0, 0]]), np.array([[0.0, 525]])
        return roads.driving_minutes(shapes, np.array(speeds, float), *trip, 100, limit)[0, 0]

    # Each end of a trip moves to the nearest of the points that lie 10 m apart on the road.
    assert minutes([100] * 5) == pytest.approx(5.25, abs=0.15)
    assert minutes([100, 100, 500, 100, 100]) == pytest.approx(1.25, abs=0.15)
    assert minutes([100, 100, 0, 100, 100]) == pytest.approx(25.25, rel=0.02)
    assert minutes([100, 100, 0, 0, 100]) == np.inf
    assert minutes([100] * 5, limit=5) == np.inf


def unit_speed(dx, dy):
    return np.array([np.hypot(dx, dy)])


def test_grid_arrival_is_round_and_bends_at_the_end_of_a_wall():
    zone = np.zeros((101, 101), int)
    y, x = np.indices(zone.shape) - 50
    assert wavefront.arrival(zone, (50, 50), unit_speed) == pytest.approx(np.hypot(x, y), rel=0.005)
    zone[30:71, 60] = wavefront.BLOCKED
    assert wavefront.arrival(zone, (50, 50), unit_speed)[50, 70] == pytest.approx(
        2 * np.hypot(9.5, 20.5) + 1, abs=1.5
    )


def test_a_diagonal_wall_one_cell_thick_holds():
    zone = -np.eye(40, dtype=int)
    minutes = wavefront.arrival(zone, (30, 5), unit_speed)
    assert (np.isfinite(minutes) == np.tri(40, k=-1, dtype=bool)).all()


def test_contours_give_the_shell_and_the_hole():
    y, x = np.indices((81, 81)) - 40
    minutes = np.hypot(x, y)
    minutes[45:55, 45:55] = np.inf
    areas = sorted(Polygon(ring).area for ring in wavefront.contour(minutes, 30))
    assert areas == pytest.approx([100, np.pi * 900], rel=0.006)


@pytest.mark.parametrize("count", [500, 2000])
def test_a_pile_has_a_bounded_number_of_pairs_and_stays_in_one_piece(count):
    xy = np.random.default_rng(3).uniform(0, 40, (count, 2))
    pairs = neighbours.facing(outlines.squares(np.vstack([xy, [[55, 20]]]), np.full(count + 1, 100.0)), 12)
    graph = csr_matrix((np.ones(len(pairs.first)), pairs[:2]), shape=(count + 1, count + 1))
    assert len(pairs.first) < 15 * count
    assert connected_components(graph, directed=False)[0] == 1


@pytest.mark.parametrize(("reach_m", "parts"), [(290, 2), (310, 1)])
def test_a_long_reach_still_crosses_a_park_that_is_no_wider(reach_m, parts):
    block = np.indices((20, 20)).reshape(2, -1).T * 15.0
    xy = np.vstack([block, block + np.array([595, 0])])  # 300 m from wall to wall
    pairs = neighbours.facing(outlines.squares(xy, np.full(800, 100.0)), reach_m)
    graph = csr_matrix((np.ones(len(pairs.first)), pairs[:2]), shape=(800, 800))
    assert connected_components(graph, directed=False)[0] == parts


def test_a_crowd_in_one_line_is_paired_in_order():
    xy = np.column_stack([np.arange(400) * 12.0, np.zeros(400)])
    found = links(neighbours.facing(outlines.squares(xy, np.full(400, 100.0)), 1300))
    assert found == pytest.approx({(at, at + 1): 2 for at in range(399)})
