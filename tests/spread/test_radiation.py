"""Radiation, sparks, openings and brands, against independent values and pairs of houses."""

import numpy as np
import pytest
from scipy.stats import lognorm, norm
from shapely.geometry import LineString

from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import Notices
from quakefire.core.base.table import Table
from quakefire.core.features.spread.settings import PotentialSettings, SpreadSettings
from quakefire.core.features.spread.simulation.settings import SimulationSettings
from quakefire.core.models import gns, himoto
from quakefire.core.models.far_brands import FarBrands

from support.spread import drawn, houses, lattice, log, points, row, spread

RUNS = 4000


def caught(layer, barriers=None, **settings):
    return spread(layer, None, barriers, **{"spread_model": 1, "runs": RUNS, **settings}).columns["p_burn"]


def near(share):
    return pytest.approx(share, abs=4 * np.sqrt(share * (1 - share) / RUNS) + 1e-12)


def test_the_flux_and_the_gaps_at_which_it_lights_wood():
    assert gns.flux(12, 4.5, 12) == pytest.approx(13.5, abs=0.05)
    assert [gns.gap_at_flux(10, 4.5, level) for level in (30, 12.5)] == pytest.approx([6.72, 11.58], abs=0.01)
    assert gns.flux(10, 40, 9) == gns.flux(10, 12, 9)


def test_sparks_reach_further_downwind():
    assert gns.spark_reach(np.array([-30, 0, 20, 30, 50]) / 3.6) == pytest.approx([12, 12, 15, 21, 45])


def test_the_flight_of_brands():
    assert himoto.flight(10, 17.9) == pytest.approx((16.24, 16.36), abs=0.01)


def test_a_row_of_houses_6_m_apart_burns_at_52_m_an_hour():
    minutes = spread(houses(row(10, 16), storeys=1), spread_model=1, runs=3).columns["t_burn_min"]
    assert 9 * 16 / minutes[-1] * 60 == pytest.approx(52, abs=0.5)


@pytest.mark.parametrize(
    ("gap", "kinds", "chance"),
    [
        (6.7, "W1 W1", 1),
        (6.8, "W1 W1", 0.1),
        (11.5, "W1 W1", 0.1),
        (11.7, "W1 W1", 0),
        (2, "W1 C2", 0.05),
        (5, "W1 C2", 0.41),
        (10, "W1 C2", 0.30),
        (11.7, "W1 C2", 0),
        (0.9, "C2 W1", 1),
        (6.7, "C2 W1", 0),  # its openings give 0.3 of 30 kW/m²
    ],
)
def test_a_neighbour_catches_by_the_rules(gap, kinds, chance):
    assert caught(houses(row(2, 10 + gap), construction=kinds.split(), storeys=1))[1] == near(chance)


@pytest.mark.parametrize(("wind_from", "chance"), [(270, 0.1), (90, 0), (0, 0)])
def test_sparks_cross_14_m_only_downwind(wind_from, chance):
    assert caught(houses(row(2, 24), storeys=4), wind_speed=6, wind_from=wind_from, brands=0, far_brands=0)[
        1
    ] == near(chance)


def test_an_unknown_height_is_drawn_in_each_run():
    # The flux passes 30 kW/m² at a height of 6 m, halfway between 4.5 and 7.5.
    gap = float(gns.gap_at_flux(10, 6, 30))
    assert caught(houses(row(2, 10 + gap)))[1] == near(0.5 + 0.5 * 0.1)
    assert caught(houses(row(2, 10 + gap)), default_storeys=2)[1] == 1


def test_a_collapsed_building_burns_like_wood():
    pair = houses(row(2, 12), construction=["W1", "C2"], storeys=1, p_collapse=[None, 0.4])
    assert caught(pair)[1] == near(0.4 + 0.6 * 0.05)


def test_brands_land_downwind_as_the_lognormal_says_and_a_barrier_stops_them():
    town, wind = (
        houses([[0, 0], [40, 0], [-40, 0]], storeys=1),
        {"wind_speed": 17.9, "duration": 20, "far_brands": 0},
    )
    variance = np.log1p((16.36 / 16.24) ** 2)
    along = lognorm(np.sqrt(variance), scale=16.24 * np.exp(-variance / 2))
    share = (along.cdf(45) - along.cdf(35)) * (2 * norm.cdf(5 / 9.2) - 1)
    chance = caught(town, **wind)
    assert chance[1] == near(1 - (1 - share) ** np.exp(0.1876 * 8.9))
    assert chance[2] == 0
    assert caught(town, drawn([LineString([(20, -99), (20, 99)])]), **wind)[1] == 0


@pytest.mark.parametrize(("wind_ms", "metres"), [(15, 100), (20, 200)])
def test_long_range_brands_land_as_their_lognormal_says_and_a_barrier_stops_them(wind_ms, metres):
    town = houses([[0, 0], [metres, 0], [-metres, 0]], 25, storeys=1)
    wind = {"wind_speed": wind_ms, "brands": 0, "far_brands": 2}
    model = FarBrands()
    # The landing density, summed over a roof of 625 m² that is taken as a disc.
    x, y = np.meshgrid(*[np.arange(-14.875, 15, 0.25)] * 2)
    landing = (metres + x + 1j * y)[np.hypot(x, y) <= 25 / np.sqrt(np.pi)]
    along = lognorm(model.flight_sigma, scale=wind_ms * model.flight_s).pdf(abs(landing))
    across = norm(0, np.radians(model.veer_deg)).pdf(np.angle(landing)) / abs(landing)
    share = (along * across).sum() * 0.25**2
    chance = caught(town, **wind)
    assert chance[1] == near(1 - (1 - share) ** (2 * 6.25 * (wind_ms / 9) ** 2))
    assert chance[2] == 0
    assert caught(town, **wind | {"far_brands": 0})[1] == 0
    assert caught(town, drawn([LineString([(50, -999), (50, 999)])]), **wind)[1] == 0


def test_a_wide_avenue_holds_in_light_wind_and_not_in_a_gale():
    block = lattice(4, 15)
    town = houses([*block, *(block + np.array([190, 0]))], storeys=1)  # 60 m from wall to wall
    beyond = [caught(town, wind_speed=speed, duration=600, runs=200)[81:].mean() for speed in (0, 2, 6, 15)]
    assert beyond == sorted(beyond)
    assert beyond[0] == 0
    assert beyond[1] < 0.02
    assert beyond[3] > 0.9


def test_both_models_give_the_mean_chance_the_median_time_and_a_band():
    # Hamada always crosses 10 m, here in 4 minutes, and radiation does one time in ten, in 18.
    own = {"rate_down": 5, "rate_across": 5, "rate_up": 5}
    result = spread(houses(row(2, 20), storeys=1), spread_model="both", runs=2 * RUNS, **own)
    assert 2 * result.columns["p_burn"][1] - 1 == near(0.1)
    assert result.columns["t_burn_min"] == pytest.approx([0, 4], abs=1e-3)
    assert (result.low, result.high, result.burned) == (1, 2, pytest.approx(result.columns["p_burn"].sum()))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"lowest_height": 9, "highest_height": 5}, "HIGHEST_HEIGHT must be at least"),
        ({"rate_down": 1, "rate_across": 1, "rate_up": 1}, "radiation does not use"),
        ({"collapse_field": "percent"}, "looks like a percentage"),
    ],
)
def test_settings_that_cannot_hold_are_named(settings, message):
    with pytest.raises(InputError, match=message):
        caught(houses(row(2), percent=40), **settings)


def test_the_headline_of_both_models_gives_each_figure_and_not_their_mean():
    result = spread(houses(row(9, 21.8), storeys=1), spread_model="both", runs=2)  # too far for radiation
    assert "9 buildings under Hamada's model, and 1 on average under radiation" in result.headline
    assert "5" not in result.headline


@pytest.mark.parametrize(
    ("given", "models"),
    [
        ({}, [1, 1, 1]),
        ({"gap_limit": 12, "gap_wind_percent": 5}, [1, 1, 1]),
        ({"gap_limit": 20}, [0, 2, 0]),
        ({"gap_limit_resistant": 3}, [0, 2, 0]),
        ({"gap_wind_percent": 0}, [0, 2, 0]),
        ({"rate_down": 1, "rate_across": 1, "rate_up": 1}, [0, 2, 0]),
        ({"gap_limit": 20, "spread_model": 1}, [1, 1, 1]),
    ],
)
def test_radiation_is_the_default_unless_a_call_sets_what_only_hamada_has(given, models):
    town = houses(row(2))
    chosen = [
        SpreadSettings(buildings=town, ignitions=points([[0, 0]]), **given),
        PotentialSettings(buildings=town, **given),
        SimulationSettings(buildings=town, **given),
    ]
    assert [settings.spread_model for settings in chosen] == models


def test_rates_in_a_table_of_winds_choose_hamada():
    winds = Table.of("winds", {"speed_ms": [3], "rate_down": [2], "rate_across": [1], "rate_up": [1]})
    assert SimulationSettings(buildings=houses(row(2)), wind_table=winds).spread_model == 0
    with pytest.raises(InputError, match="radiation does not use"):
        SimulationSettings(buildings=houses(row(2)), wind_table=winds, spread_model=1)


def test_a_gap_limit_that_radiation_ignores_is_warned_of():
    notices = Notices()
    spread(houses(row(2)), notices=notices, spread_model=1, gap_limit=30, runs=1)
    assert "Warning: A gap limit was changed" in log(notices)


def test_fires_too_large_for_all_the_runs_keep_those_that_fit_and_say_so(monkeypatch):
    monkeypatch.setattr("quakefire.core.features.spread.arrival.MOST_ARRIVALS", 100)
    notices = Notices()
    result = spread(houses(row(5)), notices=notices, runs=1000)
    assert result.columns["p_burn"].tolist() == [1] * 5
    assert "runs of radiation fit in memory" in log(notices)
