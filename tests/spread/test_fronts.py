"""Front growth, against circles, ellipses and shortest paths."""

import numpy as np
import pytest
from shapely.geometry import LineString, Point, box

from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import Notices
from quakefire.core.features.spread.fronts import fire_front
from quakefire.core.features.spread.settings import FrontSettings
from quakefire.core.spatial import geometry

from support.spread import PLANE, drawn, log, points

ROUND = {"rate_down": 2, "rate_across": 2, "rate_up": 2}
WOOD = {"building_size": 10, "building_gap": 5}


def grow(ignitions=None, districts=None, barriers=None, notices=None, **settings):
    ignitions = points([[0, 0]]) if ignitions is None else ignitions
    layers = {"ignitions": ignitions, "districts": districts, "barriers": barriers}
    fronts = fire_front(FrontSettings(**{"duration": 60, **layers, **settings}), notices or Notices())
    return fronts, geometry.to_shapely(PLANE.project(fronts.shapes))


def test_in_calm_air_the_front_is_a_circle():
    fronts, outlines = grow(building_size=10, building_gap=10, resistant_share=1)
    assert np.hypot(*np.array(outlines[-1].exterior.coords).T) == pytest.approx(0.725 * 60, rel=1e-3)
    assert fronts.curve["t_min"].tolist() == [0, 15, 30, 45, 60]
    assert fronts.curve["area_m2"] == pytest.approx(np.pi * (0.725 * fronts.curve["t_min"]) ** 2, rel=2e-3)


def test_the_ellipse_keeps_hamadas_rates_and_points_downwind():
    fronts, outlines = grow(wind_speed=10, wind_from=0, front_rule=1, **WOOD)
    assert outlines[-1].bounds == pytest.approx(60 * np.array([-1.862, -8.583, 1.862, 1.444]), rel=1e-3)
    assert fronts.burned_m2 == pytest.approx(np.pi / 2 * 1.862 * (8.583 + 1.444) * 3600, rel=2e-3)


def test_eq_17_moves_the_flanks_as_in_calm_air_and_warns_of_the_slower_head():
    notices = Notices()
    _, south, east, north = grow(wind_speed=10, front_rule=0, notices=notices, **WOOD)[1][-1].bounds
    assert (-south, north) == pytest.approx(grow(**WOOD)[1][-1].bounds[2:], rel=1e-3)
    assert 0.75 * 8.583 < east / 60 < 0.9 * 8.583
    assert "Hamada's downwind rate is 8.58" in log(notices)


@pytest.mark.parametrize("wind_from", [270, 225, 200])
def test_the_grid_agrees_with_the_free_front_in_any_wind(wind_from):
    free = grow(wind_speed=10, **WOOD)[0].curve["area_m2"]
    traced = grow(None, drawn([box(-900, -900, 900, 900)]), wind_speed=10, wind_from=wind_from, **WOOD)[0]
    assert traced.curve["area_m2"] == pytest.approx(free, rel=0.01)


def test_the_front_flows_round_a_wall():
    fronts, outlines = grow(barriers=drawn([LineString([(30, -40), (30, 40)])]), time_step=1, **ROUND)
    behind = next(
        t for t, outline in zip(fronts.perimeters["t_min"], outlines) if outline.contains(Point(60, 0))
    )
    # Twice 50 m at 2 m/min, and then up to one step and a cell on each side of the wall.
    assert 50 <= behind <= 52


def test_a_lake_stays_unburned_and_a_river_stops_the_front():
    lake = grow(barriers=drawn([box(20, -10, 40, 10)]), **ROUND)[1][-1]
    assert not lake.intersects(box(21, -9, 39, 9))
    assert lake.contains(Point(60, 0))
    cut_off = 120**2 * (np.pi / 3 - np.sqrt(3) / 4)
    river = grow(barriers=drawn([LineString([(60, -500), (60, 500)])]), wind_from=123, **ROUND)[0]
    assert river.burned_m2 == pytest.approx(np.pi * 120**2 - cut_off, rel=0.015)


def test_each_district_has_its_own_rate_and_nothing_burns_outside():
    notices = Notices()
    districts = drawn(
        [box(-20, -20, 29, 20), box(29, -20, 900, 20)],
        size_m=[10, 12],
        gap_m=[10, None],
        resistant=["1", "0"],
    )
    outline = grow(None, districts, notices=notices, duration=100, building_gap=2)[1][-1]
    across = 14 / (7.5 + 3.2)
    calm = np.sqrt(across * (14 * 1.6 / (7.5 + 0.64) + across) / 2)
    assert outline.bounds == pytest.approx([-20, -20, 29 + (100 - 29 / 0.725) * calm, 20], abs=1)
    assert "field 'gap_m', feature 2: NULL" in log(notices)


def test_fires_that_meet_count_their_ground_once():
    fronts, _ = grow(points([[0, 0], [120, 0], [0, 900]], t_min=[0, 0, 30]), **ROUND)
    lens = 2 * 120**2 * (np.pi / 3 - np.sqrt(3) / 4)
    assert fronts.burned_m2 == pytest.approx(2 * np.pi * 120**2 - lens + np.pi * 60**2, rel=1e-3)
    assert fronts.curve["fires"].tolist() == [2, 2, 3, 3, 3]


def test_a_late_fire_has_no_early_perimeter():
    fronts, outlines = grow(points([[0, 0]], t_min=[30]), **ROUND)
    assert fronts.perimeters["t_min"].tolist() == [45, 60]
    assert [outline.area for outline in outlines] == pytest.approx(np.pi * np.array([30, 60]) ** 2, rel=1e-3)


def test_what_cannot_burn_is_named():
    with pytest.raises(InputError, match="in a barrier or in no district"):
        grow(barriers=drawn([box(-5, -5, 5, 5)]))
    with pytest.raises(InputError, match="'resistant', feature 1: 40 must be from 0 to 1"):
        grow(None, drawn([box(-5, -5, 5, 5)], resistant=[40]))
    with pytest.raises(InputError, match="cell size"):
        grow(None, drawn([box(-500, -500, 500, 500)]), cell_size=0.05)
