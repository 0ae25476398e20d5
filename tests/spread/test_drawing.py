"""One town gives one result, however it is turned or drawn."""

import numpy as np
import pytest
from shapely.affinity import rotate
from shapely.geometry import box

from quakefire.core.base.notices import Notices
from quakefire.core.features.spread.fronts import fire_front
from quakefire.core.features.spread.settings import FrontSettings
from quakefire.core.spatial import geometry, outlines

from support.spread import drawn, hamada, houses, lattice, points, potential, row, spread


def turned(xy, degrees):
    """Clockwise, as the wind's direction is."""
    moved = (xy @ [1, 1j]) * np.exp(-1j * np.radians(degrees))
    return np.column_stack([moved.real, moved.imag])


@pytest.mark.parametrize("model", range(3))
@pytest.mark.parametrize("as_points", [True, False])
def test_a_town_turned_with_its_wind_burns_alike(model, as_points):
    xy = lattice(12, 17) + np.random.default_rng(1).normal(0, 0.7, (625, 2))

    def burned(degrees):
        town = points(turned(xy, degrees), floor_m2=120)
        if not as_points:
            town = drawn([rotate(box(*(one - 5.5), *(one + 5.5)), -degrees, (0, 0)) for one in xy])
        wind = {"wind_speed": 8, "wind_from": 200 + degrees, "duration": (50, 150, 70)[model]}
        return spread(town, spread_model=model, runs=60, **wind).burned

    straight = burned(0)
    assert 30 < straight < 500
    assert [burned(20), burned(45)] == pytest.approx([straight] * 2, rel=0.05)


@pytest.mark.parametrize("model", [0, 1])
def test_a_terrace_burns_as_fast_in_one_outline_as_in_twenty(model):
    options, beyond = {"spread_model": model, "runs": 3, "duration": 999}, box(197, -5, 207, 5)
    units = drawn([*(box(x - 5, -5, x + 5, 5) for x in range(0, 200, 10)), beyond])
    whole = drawn([box(-5, -5, 195, 5), beyond])
    expected = spread(units, **options).columns["t_burn_min"][-1]
    result = spread(whole, **options)
    assert result.columns["t_burn_min"] == pytest.approx([0, expected], rel=1e-3)
    assert result.burned == 2
    assert result.perimeters()[0]["area_m2"][0] < 500
    assert spread(whole, longest_outline=100_000, **options).columns["t_burn_min"][1] < expected / 2
    assert potential(whole, spread_model=model, runs=3).columns["fire_size"].tolist() == [2, 2]


def test_pieces_make_up_their_outline():
    shapes = [rotate(box(0, 0, 90, 60).difference(box(12, 12, 78, 48)), 25), box(200, 0, 260, 55)]
    pieces, owner = outlines.cut_long(geometry.from_shapely(shapes), 30, np.zeros(2, bool))
    assert np.bincount(owner, pieces.area()) == pytest.approx([shape.area for shape in shapes])
    assert np.bincount(owner)[0] > 12
    assert np.bincount(owner)[1] == 1


def test_lots_burn_as_the_houses_in_them_do():
    centres = np.vstack([row(5) + np.array([0, 30 * street]) for street in range(8)])
    lots = drawn(
        [box(x - 7.5, y - 15, x + 7.5, y + 15) for x, y in centres], bldg_sqft=1076.39, stories=1, APN="1"
    )
    result = hamada(lots)
    assert result.burned == 5
    expected = hamada(houses(centres)).columns["t_burn_min"]
    assert result.columns["t_burn_min"] == pytest.approx(expected, rel=1e-3, nan_ok=True)


def test_a_house_fits_a_narrow_lot():
    lot = rotate(box(0, 0, 7.5, 30), 35)
    (house,) = geometry.to_shapely(outlines.houses_in(geometry.from_shapely([lot]), np.array([150.0])))
    assert house.intersection(lot).area == pytest.approx(150)


def test_a_front_burns_about_the_ground_that_houses_do_in_a_gale():
    wind = {"wind_speed": 18, "duration": 60}
    xy = np.indices((110, 31)).reshape(2, -1).T * 15.0 - [180, 225]
    front = fire_front(FrontSettings(ignitions=points([[0, 0]]), **wind), Notices())
    # From house to house fire must zigzag, which leaves a polygon inside the ellipse.
    assert 0.7 < hamada(houses(xy, 12), **wind).burned * 15**2 / front.burned_m2 < 1
