"""Arrival times, against Hamada's rates and cases that can be worked on paper."""

import numpy as np
import pytest
from shapely.geometry import LineString, MultiPoint, MultiPolygon, Point, Polygon, box

from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import Notices
from quakefire.core.base.table import Table

from support.spread import arrival, drawn, hamada, houses, lattice, log, points, row

# From house to house in calm air, for a = 10 and d = 5: T = 3 + 3.75 + 8 d / c4, over c1.
CALM_STEP = 15 / np.sqrt(15 / 14.75 * (15 * 1.6 / 8.35 + 15 / 14.75) / 2)
OWN = {"rate_down": 5, "rate_across": 5, "rate_up": 5}


@pytest.mark.parametrize("wind_from", [270, 0, 90])
@pytest.mark.parametrize(
    ("size", "gap", "kind", "wind", "rates"),
    [
        (10, 10, "W1", 17.8, (20.242, 3.397, 2.030)),
        (10, 5, "W1", 10, (8.583, 1.862, 1.444)),
        (12, 2, "W1", 3, (2.492, 1.773, 1.759)),
        (10, 10, "C2", 0, (0.725, 0.725, 0.725)),
    ],
)
def test_a_lattice_burns_at_hamadas_rates(size, gap, kind, wind, rates, wind_from):
    xy = lattice(8, size + gap)
    settings = {"wind_speed": wind, "wind_from": wind_from, "duration": 1000, "gap_limit_resistant": 12}
    minutes = arrival(houses(xy, size, construction=kind), **settings)
    east, north = -np.sin(np.radians(wind_from)), -np.cos(np.radians(wind_from))
    ends = 8 * (size + gap) * np.array([[east, north], [north, -east], [-east, -north]])
    times = [minutes[np.hypot(*(xy - end).T).argmin()] for end in ends]
    assert 8 * (size + gap) / np.array(times) == pytest.approx(rates, rel=1e-3)


@pytest.mark.parametrize(("wind_from", "share"), [(270, 0.75), (225, 0.82), (247.5, 0.59)])
def test_a_diagonal_wind_burns_a_comparable_area(wind_from, share):
    # Eight directions give the polygon that joins the fire's reach along each; its area has a closed form.
    def reach(bearing):
        gap = 5 * np.sqrt(2) if bearing % 90 else 5
        down, across, up = (
            (10 + gap) * speed / (6.75 + 8 * gap / width)
            for speed, width in ((4.32, 50), (1.5, 7.5), (1.2, 7))
        )
        angle = np.radians(bearing - wind_from - 180)
        rate = 1 / np.hypot(np.cos(angle) / (down if np.cos(angle) > 0 else up), np.sin(angle) / across)
        return 100 * rate * np.sin(np.radians(bearing)), 100 * rate * np.cos(np.radians(bearing))

    octagon = MultiPoint([reach(bearing) for bearing in range(0, 360, 45)]).convex_hull.area
    burned = hamada(houses(lattice(60, 15)), wind_speed=10, wind_from=wind_from, duration=100).burned * 15**2
    assert burned == pytest.approx(octagon, rel=0.03)
    assert burned / (np.pi / 2 * 186.2 * (858.3 + 144.4)) == pytest.approx(share, abs=0.03)


def test_in_calm_air_a_lattice_burns_round():
    xy = lattice(12, 15)
    minutes = arrival(houses(xy), duration=1000)
    rate = np.hypot(*xy[minutes > 0].T) / minutes[minutes > 0] / (15 / CALM_STEP)
    assert rate.max() == pytest.approx(1, abs=1e-4)
    assert rate.min() > 0.9
    assert minutes.reshape(25, 25) == pytest.approx(np.rot90(minutes.reshape(25, 25)), abs=1e-3)


@pytest.mark.parametrize(
    ("gap", "kinds", "wind", "crosses"),
    [
        (12, "W1 W1", 0, True),
        (12.1, "W1 W1", 0, False),
        (12, "MH MH", 0, True),
        (8, "C2 C2", 0, True),
        (8.1, "C2 C2", 0, False),
        (10, "W1 C2", 0, True),
        (10.1, "W1 C2", 0, False),
        (18, "W1 W1", 10, True),
        (18.1, "W1 W1", 10, False),
        (12.1, "W1 W1", -10, False),
    ],
)
def test_a_gap_over_the_limit_stops_the_fire(gap, kinds, wind, crosses):
    pair = houses(row(2, 10 + gap), construction=kinds.split())
    minutes = arrival(pair, wind_speed=abs(wind), wind_from=270 if wind > 0 else 90)
    assert np.isfinite(minutes).tolist() == [True, crosses]


@pytest.mark.parametrize("barrier", [LineString([(37, -20), (38, 20)]), box(36, -20, 39, 20)])
def test_a_barrier_stops_the_fire(barrier):
    minutes = arrival(houses(row(5)), None, drawn([barrier]))
    assert minutes == pytest.approx([0, CALM_STEP, 2 * CALM_STEP, np.nan, np.nan], rel=1e-4, nan_ok=True)


def test_a_building_in_a_park_is_flagged_but_one_round_a_pond_is_not():
    ring = box(10, -15, 40, 15).difference(box(20, -5, 30, 5))
    result = hamada(
        drawn([box(-5, -5, 5, 5), ring, box(-20, -5, -10, 5)]),
        None,
        drawn([box(21, -4, 29, 4), box(-22, -7, -8, 7)]),
    )
    assert ["in_barrier" in flags for flags in result.columns["flags"]] == [False, False, True]
    assert np.isnan(result.columns["t_burn_min"][2])


def test_own_rates_replace_hamadas():
    minutes = arrival(houses([[0, 0], [15, 0], [0, 15], [-15, 0]]), rate_down=15, rate_across=3, rate_up=1)
    assert minutes == pytest.approx([0, 1, 5, 15], abs=1e-4)


def test_fires_start_at_their_own_times_and_stop_at_the_duration():
    fires, notices = points([[0, 0], [135, 0], [60, 0]], t_ign_min=[0, 3, 50]), Notices()
    result = hamada(houses(row(10)), fires, notices=notices, duration=10, **OWN)
    nan = np.nan
    assert result.columns["t_burn_min"] == pytest.approx(
        [0, 3, 6, 9, nan, nan, nan, 9, 6, 3], abs=1e-4, nan_ok=True
    )
    assert result.columns["fire_id"].tolist() == [1, 1, 1, 1, None, None, None, 2, 2, 2]
    assert "1 ignition after minute 10 (feature 3)" in log(notices)
    assert "would go on to 3 more" in log(notices)


def test_an_ignition_goes_to_the_nearest_wall_and_not_the_nearest_centre():
    layer, notices = drawn([box(2, -5, 200, 5), box(-28, -2, -24, 2)]), Notices()
    minutes = arrival(layer, drawn([MultiPoint([(0, 0), (0, 500)])]), notices=notices)
    assert np.isfinite(minutes).tolist() == [True, False]
    assert "Warning: 'drawn': 1 ignition over 30 m from any building" in log(notices)
    with pytest.raises(InputError, match="nothing burns.*SNAP_DISTANCE"):
        arrival(layer, points([[0, 40]]))


@pytest.mark.parametrize(
    "columns",
    [
        {"PlanArea": 1076.391, "NumberOfStories": 3},
        {"sqft": "3,229.173", "num_story": "3"},
        {"floor_m2": 100.0},
        {"floor_m2": [-999, None, 0]},
    ],
)
def test_points_become_squares_of_their_plan_area(columns):
    minutes = arrival(points(row(3), **columns), default_plan_area=100)
    assert minutes == pytest.approx(CALM_STEP * np.arange(3), rel=1e-4)


def test_odd_rows_keep_their_place():
    bow_tie = Polygon([(10, -5), (20, 5), (20, -5), (10, 5)])
    scattered = MultiPolygon([box(0, 100, 5, 105), box(0, 300, 5, 305)])
    shapes = [box(-5, -5, 5, 5), None, bow_tie, box(-5, -5, 5, 5), Point(30, 0), Point(2e6, 0), scattered]
    columns = hamada(drawn(shapes, construction="W1"), **OWN).columns
    nan = np.nan
    assert columns["t_burn_min"] == pytest.approx([0, nan, 3, 0, 6, nan, nan], abs=1e-3, nan_ok=True)
    assert [at for at, flags in enumerate(columns["flags"]) if "not_placed" in flags] == [1, 5]
    assert "default_plan_area" in columns["flags"][4]
    assert [at for at, flags in enumerate(columns["flags"]) if "far_parts" in flags] == [6]


def test_perimeters_close_the_gaps_of_a_burning_row():
    result = hamada(houses(row(4)), points([[0, 0]], t_min=[5]), duration=18, time_step=4, **OWN)
    columns, shapes = result.perimeters()
    assert columns["t_min"].tolist() == [8, 12, 16, 18]
    assert columns["burn_bldgs"].tolist()[1:] == [3, 4, 4]
    assert columns["area_m2"][1:] == pytest.approx([400, 550, 550], rel=1e-3)
    assert str(columns["clock"][-1]) == "2000-01-01T00:18:00"
    assert len(shapes) == 4


@pytest.mark.parametrize("seed", range(3))
def test_order_does_not_matter_and_a_wider_limit_never_delays_the_fire(seed):
    rng = np.random.default_rng(seed)
    xy = np.vstack([[0, 0], rng.uniform(-130, 130, (200, 2))])
    order, wind = (
        rng.permutation(len(xy)),
        {"wind_speed": rng.uniform(0, 15), "wind_from": rng.uniform(0, 360)},
    )
    minutes = arrival(houses(xy), **wind)
    assert arrival(houses(xy[order]), **wind) == pytest.approx(minutes[order], abs=1e-4, nan_ok=True)
    reached = np.isfinite(minutes)
    assert (arrival(houses(xy), gap_limit=20, **wind)[reached] <= minutes[reached] + 1e-4).all()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"wind_speed": -1}, "WIND_SPEED"),
        ({"wind_speed": np.nan}, "WIND_SPEED"),
        ({"wind_from": "west"}, "WIND_FROM"),
        ({"duration": 0}, "DURATION"),
        ({"rate_down": 3}, "all of RATE_DOWN"),
        ({"time_step": 0.1}, "TIME_STEP"),
        ({"start_time": "10/17/89"}, "START_TIME"),
        ({"ignition_time": "when"}, "no field 'when'"),
    ],
)
def test_bad_settings_are_named(settings, message):
    with pytest.raises(InputError, match=message):
        hamada(houses(row(2)), **settings).perimeters()


def test_layers_of_the_wrong_kind_or_place_are_named():
    with pytest.raises(InputError, match="'drawn' holds lines"):
        hamada(drawn([LineString([(0, 0), (1, 1)])]))
    with pytest.raises(InputError, match="'list' has no geometry"):
        hamada(houses(row(2)), Table.of("list", {"id": [1]}))
    with pytest.raises(InputError, match="'drawn' has no geometry or lies over 500 km"):
        hamada(houses(row(2)), None, drawn([box(2e6, 0, 2e6 + 9, 9)]))
