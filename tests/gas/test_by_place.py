"""The default rules of the loss, against closed forms and simulations."""

import math

import numpy as np
import pytest
from qgis.core import QgsProcessingException
from scipy import integrate, stats

from quakefire.core.models.start_times import FITTED_CURVE

from support.gas import drawn, in_a_row, line, points
from support.qgis import MEMORY, box, column, layer, read

BREAKS = 0.8  # expected on each main
P_BREAK = 1 - math.exp(-BREAKS)
F_60 = 0.228431  # the chance that a break ignites within an hour


@pytest.fixture
def supplied(run):
    def call(pipes, *sources, **parameters):
        fed = points(*sources or [(0, 0)])
        return run("gassupply", PIPES=pipes, SOURCES=fed, OUTPUT=MEMORY, **parameters)["OUTPUT"]

    return call


@pytest.fixture
def loss(run):
    def call(pipes, buildings, **parameters):
        given = {"CONSUMER_LENGTH": 0, **parameters}
        result = run("gasloss", PIPES=pipes, BUILDINGS=buildings, OUTPUT=MEMORY, **given)
        return read(result["OUTPUT"]), result

    return call


def main(count=1, **columns):
    return in_a_row(count, **{"p_break": [P_BREAK] * count, "p_leak": [0] * count, **columns})


def homes(*places, **columns):
    return points(*places, name="homes", **{"p_collapse": [0] * len(places), **columns})


def circle():
    return layer(name="growth", t_min=[30, 300], area_m2=[math.pi * 30**2, math.pi * 300**2])


@pytest.mark.parametrize(
    "wkt",
    [
        line((0, 0), (0, 500)),
        line((0, 500), (0, 0)),
        "MULTILINESTRING ((0 200, 0 300), (0 500, 0 300), (0 0, 0 200))",
    ],
)
def test_service_stops_beyond_the_break_however_the_line_is_drawn(supplied, loss, wkt):
    pipes = supplied(drawn([wkt], p_break=[P_BREAK], p_leak=[0]))
    out, _ = loss(pipes, homes((10, 100)), COST_MAIN=3, REPAIR_LENGTH=0.1)
    assert out["n_outage"] == pytest.approx([1 - math.exp(-BREAKS / 5)], rel=1e-4)
    assert out["loss_main"] == pytest.approx([BREAKS * 0.1 * 3], rel=1e-3)
    # Only the first break has gas, so the paper's count of fires holds on a dead end.
    assert out["exp_fires"] == pytest.approx([0.75 * P_BREAK * F_60], rel=1e-5)


def test_node_ids_against_the_drawing_do_not_turn_the_pipe_round(supplied, loss):
    pipes = supplied(main(2, a=["x", "y"], b=["s", "x"]), FROM_NODE="a", TO_NODE="b")
    assert column(pipes, "unfed_from") == pytest.approx([0, P_BREAK])
    out, _ = loss(pipes, homes((10, 600)))
    assert sum(out["n_outage"]) == pytest.approx(1 - math.exp(-1.2 * BREAKS), rel=1e-4)


def test_a_main_fed_from_both_ends_needs_a_break_on_each_side(supplied, loss):
    out, _ = loss(supplied(main(), (0, 0), (0, 500)), homes((10, 100)))
    assert out["n_outage"] == pytest.approx([math.expm1(-0.2 * BREAKS) * math.expm1(-0.8 * BREAKS)], rel=1e-4)


def test_a_stored_supply_without_its_ends_is_fed_from_one(loss):
    out, result = loss(main(p_unfed=[0]), homes((10, 100), (10, 400)))
    assert out["n_outage"] == pytest.approx([2 - math.exp(-0.2 * BREAKS) - math.exp(-0.8 * BREAKS)], rel=1e-4)
    assert "Run 'Gas supply' again" in result.log


def test_a_house_connection_ties_its_customer_to_its_main_whatever_the_reach(supplied, loss):
    """The connection is in two pieces, taps the side of the first main, and ends beside the second."""
    lines = [line((0, 0), (0, 500)), line((0, 0), (310, 0), (310, 500))]
    lines += [line((150, 250), (0, 250)), line((150, 250), (300, 250))]
    role = ["main", "main", "service", "service"]
    pipes = supplied(drawn(lines, role=role, p_break=[P_BREAK, 0, 0.1, 0.2], p_leak=[0] * 4))
    for reach in (1, 100):
        out, _ = loss(pipes, homes((303, 250)), REACH=reach)
        assert out["n_bldg"] == [1, 0]
        assert out["n_outage"] == pytest.approx([1 - math.exp(-BREAKS / 2) * 0.9 * 0.8, 0], rel=1e-4)
        assert out["n_repairs"] == pytest.approx([-math.log(0.9 * 0.8), 0])
    assert loss(pipes, homes((303, 250)), REACH=1, LOSS_RULES=1)[0]["n_bldg"] == [1, 0]


@pytest.mark.parametrize("shutoff", [None, 40])
def test_a_fire_crosses_the_edge_and_takes_the_value_that_it_reaches(supplied, loss, shutoff):
    """One regulator is broken. Its fire grows by 1 m a minute, so it must start by minute 60 to get 60 m."""
    buildings = homes((10, 250), (70, 250), (400, 250), p_collapse=[1, 0, 0], repl_cost=[0, 1000, 1e9])
    regions = drawn([box(-50, 0, 40, 500), box(40, 0, 500, 500)], "regions")
    given = {"REGIONS": regions, "GROWTH": circle(), "TIME": 120, "ATTACHED_SHARE": 1, "SHUTOFF_MIN": shutoff}
    out, _ = loss(supplied(main(p_break=[0])), buildings, **given)
    lit = 1 - 0.999 ** (0.0018 * (shutoff or 60) ** 3 / 3)
    assert out["loss_fire"] == pytest.approx([0, 1000 * 0.75 * -math.expm1(-lit)], rel=0.03)
    assert out["exp_fires"] == pytest.approx([0.75 * (1 - 0.999 ** (0.0006 * (shutoff or 120) ** 3)), 0])


def test_buildings_beyond_the_reach_still_burn_and_count_in_the_nearest_region(supplied, loss):
    buildings = homes((10, 250), (70, 250), (400, 250), p_collapse=[1, 0, 0], repl_cost=[0, 1000, 1e9])
    out, _ = loss(
        supplied(main(p_break=[0])), buildings, REACH=20, GROWTH=circle(), TIME=120, ATTACHED_SHARE=1
    )
    assert (out["n_bldg"], out["asset_val"]) == ([1], [1000])
    assert out["loss_fire"] == pytest.approx([750 * -math.expm1(-0.121610)], rel=0.03)


@pytest.mark.parametrize("stray", [[], [line((90_000, 70_000), (90_000, 70_100))]])
def test_rare_fires_burn_the_area_of_eq_18_even_beside_a_stray_pipe(loss, stray):
    count = 1 + len(stray)
    chances = {"p_break": [1e-3, 0][:count], "p_leak": [0] * count, "p_unfed": [0] * count}
    pipes = drawn([line((0, 0), (0, 500)), *stray], **chances)
    out, result = loss(pipes, homes((10, 100)), GROWTH=circle(), REGIONS=drawn([box(-900, -900, 900, 900)]))
    assert out["burn_m2"] == pytest.approx([1e-3 * 4 * 52.554], rel=1e-3)
    assert "cells of" not in result.log


@pytest.mark.parametrize("rules", [0, 1])
def test_gas_fires_are_their_share_of_the_customers_fires(supplied, loss, rules):
    buildings = homes((10, 100), (10, 900), (900, 900), p_collapse=[0.2] * 3, p_ig_bldg=[0.1, 0.054, 0.9])
    pipes = supplied(main(2, p_leak=[0.1, 0.2]))
    _, result = loss(pipes, buildings, TIME=1000, LOSS_RULES=rules, P_PLUME=0.1)
    assert (result["EXPECTED_FIRES"], result["EVENTUAL_FIRES"]) == pytest.approx((0.041, 0.041))
    _, closed = loss(pipes, buildings, TIME=1000, LOSS_RULES=rules, SHUTOFF_MIN=60)
    assert 0.041 * 0.121610 < closed["EXPECTED_FIRES"] < 0.041 * F_60
    _, printed = loss(pipes, buildings, TIME=1000, LOSS_RULES=rules, IGNITION_BASIS=1)
    assert printed["EXPECTED_FIRES"] > 0.75 * P_BREAK
    assert "No building has a chance" not in result.log + printed.log


def test_the_record_s_gaps_are_reported(supplied, loss):
    pipes = supplied(main(p_break=[0.01]))
    assert "No building has a chance of a fire" in loss(pipes, homes((10, 100)))[1].log
    _, result = loss(pipes, homes((10, 100), (10, 200), p_ig_bldg=[0.9, None]))
    assert result["EVENTUAL_FIRES"] == pytest.approx(0.01)
    assert "gas escapes at only 0.01 places" in result.log
    assert "feature 2: 1 customer of 2 with no chance" in result.log


@pytest.mark.parametrize("rules", [0, 1])
@pytest.mark.parametrize(
    "sizes",
    [
        {"diameter_m": [0.1016, 0.2032, None]},
        {"DIAMETER": [4, 8, -999]},
        {"diameter": [101.6, 203.2, 0]},
        {"diameter_cm": ["10,16", "20,32", "unknown"]},
        {"diam_mm": ["1.016E+02", "２０３.２", "n/a"]},
        {"pipe_size": ['4"', "DN 203.2", ""]},
    ],
)
def test_ignition_follows_the_discharge(loss, sizes, rules):
    # Choked flow of methane at 15 °C: A·p·sqrt(γ/RT)·(2/(γ+1))^((γ+1)/(2γ-2)).
    choked = math.pi * 0.0508**2 * 501_325 * math.sqrt(1.31 / (518.26 * 288.15)) * (2 / 2.31) ** (2.31 / 0.62)
    pipes = main(3, p_unfed=[0] * 3, **sizes)
    out, result = loss(pipes, homes((10, 100)), REFERENCE_DISCHARGE=choked, LOSS_RULES=rules)
    lit = np.array([F_60, 1 - (1 - F_60) ** 4, F_60])
    assert out["exp_fires"] == pytest.approx(0.75 * P_BREAK * lit, rel=1e-4)
    assert "feature 3: 1 main with no credible diameter" in result.log


def test_diameters_can_be_left_out_and_a_wrong_unit_is_refused(loss):
    pipes = main(p_unfed=[0], diameter=[300])
    out, _ = loss(pipes, homes((10, 100)), BY_DISCHARGE=False)
    assert out["exp_fires"] == pytest.approx([0.75 * P_BREAK * F_60], rel=1e-5)
    with pytest.raises(QgsProcessingException, match="no main is from 0.01 to 1.5 m"):
        loss(pipes, homes((10, 100)), DIAMETER_UNIT=1)


@pytest.mark.parametrize("rules", [0, 1])
def test_a_shutoff_stops_new_fires_but_not_those_that_burn(loss, rules):
    given = {
        "GROWTH": circle(),
        "REGIONS": drawn([box(-900, -900, 900, 900)]),
        "TIME": 120,
        "LOSS_RULES": rules,
    }
    out, _ = loss(main(p_break=[1e-3], p_unfed=[0]), homes((10, 100)), SHUTOFF_MIN=50, **given)
    rate = -0.0036 * math.log(0.999)
    area = integrate.quad(
        lambda u: rate * u**2 * math.exp(-rate * u**3 / 3) * math.pi * (120 - u) ** 2, 0, 50
    )[0]
    assert out["burn_m2"] == pytest.approx([0.75e-3 * area], rel=1e-3)
    assert loss(main(p_unfed=[0]), homes((10, 100)), SHUTOFF_MIN=0, **given)[0]["loss_fire"] == [0]


def test_the_report_says_what_closing_the_mains_saves(supplied, loss, tmp_path):
    loss(supplied(main()), homes((10, 100)), OUTPUT_REPORT=tmp_path / "report.html")
    rows = (
        (tmp_path / "report.html").read_text().partition("What closing the mains would save")[2].split("<tr")
    )
    for row, minutes, prevented in zip(rows[2:], (15, 60, 240), ("over 99%", f"{1 - F_60:.0%}", "0%")):
        assert f">{minutes} minutes<" in row
        assert f">{prevented}<" in row
        started = stats.weibull_min(
            FITTED_CURVE.shape, scale=FITTED_CURVE.median_min / math.log(2) ** (1 / FITTED_CURVE.shape)
        )
        assert f">{1 - started.cdf(minutes) / started.cdf(10 * 24 * 60):.0%}<" in row


def test_an_unknown_pipe_leaves_only_its_own_region_unknown(loss, tmp_path):
    pipes = main(2, p_break=[None, P_BREAK], p_unfed=[0, 0])
    out, result = loss(pipes, homes((10, 100), (10, 900)), OUTPUT_REPORT=tmp_path / "report.html")
    assert (out["loss_fire"][0], out["dispatch"], out["flags"][0]) == (None, [None, 1], "unknown_pipe")
    assert result["EXPECTED_FIRES"] == pytest.approx(0.75 * P_BREAK * F_60, rel=1e-5)


def test_a_region_is_named_by_the_place_of_its_main(supplied, loss, tmp_path):
    places = drawn([box(-99, 0, 99, 500), box(-99, 500, 99, 999)], "places", nhood=["Docks", "Hill"])
    out, _ = loss(supplied(main(2)), homes((10, 100)), PLACES=places, OUTPUT_REPORT=tmp_path / "report.html")
    assert out["place"] == ["Docks", "Hill"]
    assert "Docks (1)" in (tmp_path / "report.html").read_text()


def test_flats_count_as_one_building_and_a_park_as_none(run, supplied, loss):
    outlines = [box(10, 10, 20, 20)] * 4 + [box(10, y, 20, y + 10) for y in range(50, 350, 50)]
    tags = {"building": ["house"] * 9 + [None], "leisure": [None] * 9 + ["park"]}
    given = {"BUILDINGS": drawn(outlines, "osm", struct_typ=["a"] * 10, **tags), "OUTPUT": MEMORY}
    collapse = run("buildingcollapse", FRAGILITY=layer(type=["a"], p_collapse=[0.5]), **given)
    assert (collapse["EXPECTED_COLLAPSES"], read(collapse["OUTPUT"])["p_collapse"][-1]) == (3, None)
    out, _ = loss(supplied(main()), collapse["OUTPUT"])
    assert (out["n_bldg"], out["n_regul"], out["asset_val"]) == ([6], [1.5], [6 * 300_000])
