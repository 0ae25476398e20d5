"""The outlines that points become, against shapely and towns that can be worked on paper."""

import numpy as np
import pytest
from shapely.geometry import Point, box
from shapely.ops import unary_union

from quakefire.core.base.notices import Notices
from quakefire.core.spatial import geometry
from quakefire.core.spatial.points import DEPTH_M

from support.spread import drawn, hamada, lattice, log, points, row, spread


def squares(layer, **settings):
    return geometry.to_shapely(spread(layer, runs=1, duration=1, **settings).sites.footprints)


def terraces(pitch, across):
    """Two rows of 20 houses that face each other."""
    return np.vstack([row(20, pitch), row(20, pitch) + np.array([0, across])])


@pytest.mark.parametrize(
    ("pitch", "area"), [(8, 64), (15, 15 * DEPTH_M), (30, 30 * DEPTH_M), (90, 625), (150, 120)]
)
def test_a_bare_point_takes_its_size_from_its_spacing(pitch, area):
    middle = squares(points(lattice(2, pitch)))[12]
    assert middle.area == pytest.approx(area, rel=1e-3)


@pytest.mark.parametrize(
    ("settings", "area"), [({"default_plan_area": 50}, 50), ({"fit_points": False}, 120)]
)
def test_a_size_that_the_user_chose_replaces_the_guess(settings, area):
    assert squares(points(lattice(2, 30)), **settings)[12].area == pytest.approx(area)


@pytest.mark.parametrize("degrees", [0, 30, 90])
def test_a_narrow_house_keeps_its_area_by_its_depth(degrees):
    turned = (terraces(7.5, 45) @ [1, 1j]) * np.exp(1j * np.radians(degrees))
    found = squares(points(np.column_stack([turned.real, turned.imag]), floor_m2=150))
    assert [house.area for house in found] == pytest.approx([150] * 40, rel=1e-3)
    assert found[10].distance(found[11]) == pytest.approx(0, abs=0.01)
    assert found[10].distance(found[30]) == pytest.approx(45 - 20, abs=0.01)


@pytest.mark.parametrize("model", [0, 1])
@pytest.mark.parametrize("floor_m2", [400, 900, 40_000])
def test_no_area_carries_a_calm_fire_over_a_street(model, floor_m2):
    layer = points(terraces(12, 32), floor_m2=floor_m2)
    assert spread(layer, spread_model=model, duration=999, runs=20).burned == 20


@pytest.mark.parametrize("seed", range(3))
def test_no_square_covers_another_building(seed):
    rng = np.random.default_rng(seed)
    xy = lattice(7, 18) + rng.uniform(-7, 7, (225, 2))
    found = squares(points(xy, floor_m2=rng.lognormal(5.5, 1.2, 225)))
    centres = [square.centroid for square in found]
    assert [sum(square.contains(centre) for centre in centres) for square in found] == [1] * 225
    assert unary_union(found).area > 0.98 * sum(square.area for square in found)


def test_an_area_that_would_cover_the_neighbors_is_flagged_and_cut_down():
    layer, notices = points(row(5, 40), floor_m2=[100, 100, 40_000, 100, 100]), Notices()
    result = hamada(layer, notices=notices)
    assert ["oversized" in flags for flags in result.columns["flags"]] == [False, False, True, False, False]
    assert result.burned == 1
    assert "cut down to fit" in log(notices)
    assert hamada(layer, fit_points=False).burned == 5
    assert hamada(layer, fit_points=False, max_plan_area=400).burned == 1


def test_flats_and_near_copies_do_not_shrink_their_building():
    xy = np.vstack([lattice(2, 20), np.zeros((30, 2)), [[0.5, 1]]])
    assert squares(points(xy), shared_place=0)[12].area == pytest.approx(20 * DEPTH_M, rel=0.05)


def test_a_point_among_outlines_fits_between_them():
    layer = drawn([Point(0, 0), box(7, -5, 17, 5), box(-17, -5, -7, 5)], floor_m2=[5000, 100, 100])
    square, east, _ = squares(layer)
    assert square.distance(east) == pytest.approx(1, abs=0.01)
