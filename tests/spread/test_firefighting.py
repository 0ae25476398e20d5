"""Water, delays, extra engines and known fires in the simulation, on towns that can be worked on paper."""

import numpy as np
import pytest
from scipy.stats import multivariate_normal

from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import WARNING, Notices
from quakefire.core.base.table import Table
from quakefire.core.features.spread.simulation.assumptions import read_assumptions
from quakefire.core.features.spread.simulation.report import simulation_report

from support.simulation import PROMPT, STEADY, lit_row, near
from support.spread import houses, lattice, log, points, row, simulate

NO_TANKS = PROMPT | {"engine_dry_lpm": 0}


def escapes(buildings, **options):
    return simulate(buildings, points([[0, 0]]), NO_TANKS, runs=1500, duration=20, **options).summary()[
        "P_UNCONTAINED"
    ]


def test_water_comes_from_the_number_or_the_field():
    assert escapes(lit_row(3)) == near(0.5, 1500)
    assert escapes(lit_row(3), water_reliability=0.3) == near(0.7, 1500)
    assert escapes(lit_row(3, p_water=[0.8, 0, 0])) == near(0.2, 1500)
    assert escapes(lit_row(3, p_water=[None, 0, 0])) == near(0.5, 1500)


def test_a_given_reliability_wins_over_a_detected_field_but_not_over_a_chosen_one():
    town = lit_row(3, p_water=[0.9, 0, 0])
    assert escapes(town, water_reliability=0.5) == near(0.5, 1500)
    assert escapes(town, water_reliability=0.5, water_field="p_water") == near(0.1, 1500)


@pytest.mark.parametrize(
    ("apart_m", "correlation"), [(50, 1.0), (1000, 0.25 + 0.75 * np.exp(-0.5)), (9000, 0.25), (50, None)]
)
def test_neighbors_lose_water_together(apart_m, correlation):
    water = {} if correlation is None else {"p_water": 0.5}
    town = houses([[0, 0], [apart_m, 0]], p_ig_bldg=1.0, **water)
    escaped = simulate(town, points([[0, 0]], engines=40), NO_TANKS, runs=3000, most_extra=1).escaped
    rho = min(correlation or 0, 0.998)
    assert (escaped == 2).mean() == near(multivariate_normal.cdf([0, 0], cov=[[1, rho], [rho, 1]]), 3000)
    assert escaped.mean() / 2 == near(0.5, 3000)


def test_cisterns_lower_the_mean_loss_of_a_dry_town():
    def burned(p_water, stored_l):
        town = houses(lattice(15, 15), p_ig_bldg=0.002, p_water=p_water, stored_l=stored_l)
        result = simulate(
            town, points([[-200, 0], [200, 100]], engines=2), wind_speed=4, runs=80, most_extra=1
        )
        return result.summary()["MEAN_BURNED"]

    dry, small, large, endless = (burned(0, liters) for liters in (0, 20_000, 284_000, 1e9))
    assert dry > small > large >= endless
    assert large < 0.7 * dry
    assert endless == burned(1, 0)


def test_shaking_slows_discovery_and_travel():
    # At 0.5 g the mean delay of 3 minutes doubles, so house k burns with the chance exp(-3k / 6).
    result = simulate(
        lit_row(pga_g=0.5), points([[0, 0]]), PROMPT | {"discovery_min": 3}, runs=2000, **STEADY
    )
    assert result.buildings()["p_burn"] == near(np.exp(-np.arange(30) / 2), 2000)
    assert "discovery and reporting take 2 times as long" in log(result.notices)
    # A trip of 10 minutes takes 16 at 0.6 g.
    assert (
        simulate(lit_row(pga_g=0.6), points([[0, 5000]]), PROMPT, runs=1, **STEADY).summary()["MEAN_BURNED"]
        == 6
    )
    with pytest.raises(InputError, match="divide it by 100"):
        simulate(lit_row(pga_g=45), points([[0, 0]]))


def three_rows(**columns):
    """Two rows of houses near the origin, and one too far for an engine from there."""
    xy = [[x, y] for y in (0, 200, 20_000) for x in 15 * np.arange(30)]
    return houses(xy, **columns)


def test_extra_engines_go_to_the_stations_that_lack_them_and_take_time():
    town = three_rows(p_ig_bldg=([1] + [0] * 29) * 3)
    stations = points([[0, 20_100], [0, 9000], [0, 100]], engines=[1, 0, 1], name="stations")
    given = town, stations, PROMPT | {"hold_min": 500}
    result = simulate(*given, runs=2, **STEADY)
    assert result.summary()["EXTRA_ENGINES"] == 1
    assert {name: column.tolist() for name, column in result.stations().items()} == {
        "extra": [0, 0, 1],
        "fires": [1, 0, 2],
        "flags": ["", "not_used", ""],
    }
    assert result.stations(extra=7)["extra"].tolist() == [2, 0, 5]
    assert "Where to put 1 more engine" in simulation_report(result)
    # Ready after an hour, it finds 21 houses alight; asked for at minute 15, it finds 26.
    assert result.containment()["burned"][1] == 2 + 21
    waiting = points([[0, 0], [0, 200], [0, 20_000]])
    later = simulate(three_rows(), *given[1:], known_fires=waiting, elapsed=15, runs=1, **STEADY)
    assert later.containment()["burned"][1] == 2 + 26


def test_stations_get_the_engines_that_help_even_if_the_target_is_missed():
    town = three_rows(p_ig_bldg=([1] + [0] * 29) * 3)
    result = simulate(town, points([[0, 100]]), PROMPT | {"hold_min": 500}, runs=1, **STEADY)
    assert result.summary()["EXTRA_ENGINES"] is None
    assert (result.stations()["extra"].tolist(), result.stations()["flags"].tolist()) == (
        [1],
        ["target_missed"],
    )


def test_each_known_fire_gets_its_outlook_and_none_is_dropped():
    fires = points([[0, 20_000], [0, 0], [2, 1], [5000, 5000]], name="log")
    # A house needs 1,772 L/min, which is two engines.
    constants = PROMPT | {"engine_lpm": 1000}
    result = simulate(
        three_rows(), points([[0, 100]], engines=5), constants, known_fires=fires, runs=4, **STEADY
    )
    columns, nan = result.known_fires(), np.nan
    assert columns["p_escape"] == pytest.approx([1, 0, 0, nan], nan_ok=True)
    assert columns["burned"] == pytest.approx([30, 1, 1, nan], nan_ok=True)
    assert columns["engines"] == pytest.approx([2, 2, 2, nan], nan_ok=True)
    assert columns["flags"].tolist() == ["", "", "same_fire", "no_building"]
    assert (result.summary()["MEAN_IGNITIONS"], result.summary()["MEAN_BURNED"]) == (3, 31)
    assert any("feature 4" in text and "no_building" in text for text in result.notices.texts(WARNING))
    assert "No building is near it" in simulation_report(result)


def test_known_fires_that_meet_share_their_loss():
    result = simulate(houses(row(30)), known_fires=points([[0, 0], [285, 0]]), runs=1, **STEADY)
    assert result.known_fires()["burned"].tolist() == [10, 20]


def test_reported_fires_without_a_place_burn_where_the_forecast_puts_them():
    town = houses(row(3, 100), p_ig_bldg=[1e-6, 3e-6, 0])
    result = simulate(town, reported=2, known_fires=points([[200, 0]]), runs=1000)
    assert result.buildings()["p_burn"] == near(np.array([0.25, 0.75, 1]), 1000)
    assert set(result.fires) == {2}
    with pytest.raises(InputError, match="REPORTED adds 1 fire"):
        simulate(houses(row(3)), reported=2, known_fires=points([[0, 0]]))


def test_known_fires_that_are_all_far_from_the_buildings_are_refused():
    with pytest.raises(InputError, match="SNAP_DISTANCE"):
        simulate(houses(row(3)), known_fires=points([[0, 900]]))


def test_a_table_of_constants_that_a_release_saved_is_still_read():
    saved = Table.of("saved", {"name": ["water_lpm_per_m"], "value": [40], "unit": ["L/min a metre"]})
    assert read_assumptions(saved, Notices())[0].water_lpm_per_m == 40


def test_a_log_gives_the_time_of_the_call_and_the_fires_that_are_out():
    log_rows = {
        "incident_number": ["F1", "F1", "F2", "M3", "F4"],
        "call_type": ["Structure Fire", "Structure Fire", "Structure Fire", "Medical", "Structure Fire"],
        "received": ["2026-03-04 17:34"] * 5,
        "status": ["active", "active", "extinguished", "active", "active"],
        "address": ["1 Ash St", "1 Ash St", "2 Elm St", "3 Oak St", "4 Pier Rd"],
    }
    fires = points([[0, 0], [0, 0], [0, 200], [30, 0], [3000, 3000]], name="log", **log_rows)
    options = {"event_time": "2026-03-04 17:04", "time_zone": "UTC", "runs": 1000, **STEADY}
    result = simulate(
        three_rows(), points([[0, 0]]), PROMPT | {"report_min": 3}, known_fires=fires, **options
    )
    assert set(result.quakes.fires.reported_min) == {30, np.inf}
    # The fire had burned for an exponential time of mean 3 minutes, at a house every 3.
    columns, mean = result.known_fires(), 1 / (1 - np.exp(-1))
    assert columns["burned"] == pytest.approx([mean, mean, 1, np.nan, np.nan], rel=0.07, nan_ok=True)
    assert columns["engines"] == pytest.approx([1, 1, 0, np.nan, np.nan], nan_ok=True)
    assert columns["flags"].tolist() == ["", "same_fire", "put_out", "not_a_fire", "no_building"]
    assert (result.summary()["MEAN_IGNITIONS"], result.summary()["P_UNCONTAINED"]) == (3, 0)
    assert any("4 Pier Rd" in text for text in result.notices.texts(WARNING))
    assert "F1, 1 Ash St" in simulation_report(result)


def test_a_log_with_no_fires_yet_is_accepted():
    nothing = points([[0, 0]]).take(np.zeros(0, int))
    result = simulate(lit_row(), points([[0, 0]]), known_fires=nothing, elapsed=10, runs=20)
    assert not len(result.known_fires()["p_escape"])
    assert "The known fires" not in simulation_report(result)
