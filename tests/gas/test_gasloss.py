import math

import numpy as np
import pytest
from qgis.core import QgsProcessingException

from support import gas
from support.gas import drawn, in_a_row, line, points
from support.qgis import MEMORY, box, column, layer, read

PRICES = {"COST_OUTAGE": 7, "COST_MAIN": 3, "COST_CONSUMER": 11, "COST_REGULATOR": 5}


def circle():
    return layer(name="growth", t_min=[30, 300], area_m2=[math.pi * 15**2, math.pi * 150**2])


@pytest.fixture
def loss(run):
    """Under the paper's own rules."""

    def call(pipes, **parameters):
        result = run("gasloss", PIPES=pipes, OUTPUT=MEMORY, **{"LOSS_RULES": 1, **parameters})
        return read(result["OUTPUT"]), result

    return call


def broken(count=1, **columns):
    return in_a_row(count, **{"p_break": [1] * count, "p_unfed": [0] * count, **columns})


def square(**columns):
    return drawn([box(-500, 0, 500, 1000)], "regions", **{"n_bldg": [1], "p_collapse": [0], **columns})


def test_eq_18_check_values(loss):
    out, result = loss(broken(), REGIONS=square(asset_val=[1e6]), GROWTH=circle(), OUTPUT_CURVES=MEMORY)
    assert out["loss_fire"] == pytest.approx([52.554], abs=5e-4)
    assert out["exp_fires"] == pytest.approx([0.75 * 0.228431], abs=5e-7)
    curve = dict(zip(*(read(result["OUTPUT_CURVES"])[name] for name in ("t_min", "loss_fire"))))
    assert (curve[0], curve[120]) == pytest.approx((0, 1281.34), abs=5e-3)


def test_rows_b_to_f_of_table_7(loss, example, tmp_path):
    _, result = loss(example, REACH=400, OUTPUT_AGES=MEMORY, OUTPUT_REPORT=tmp_path / "report.html")
    table = read(result["OUTPUT_AGES"])
    assert (table["region_id"][:6], table["age_from"][:6]) == (["1-2"] * 6, [0, 5, 10, 15, 20, 25])
    for row, printed in gas.TABLE_7.items():
        for value, text in zip(table[f"coef_{row}"], printed):
            assert value == pytest.approx(float(text), abs=gas.last_digit(text))
    assert "Over the age of the pipes" in (tmp_path / "report.html").read_text()


def test_the_losses_match_a_simulation_of_the_whole_network(loss, example):
    """Draws every pipe's state, traces the gas, lights the plumes, and drops each fire on a spot or beside it."""
    runs, t, random = 100_000, 200, np.random.default_rng(1)
    out, _ = loss(example, TIME=t, GROWTH=circle(), ATTACHED_SHARE=0.1, **PRICES)
    area, p, shape = np.array(out["region_m2"]), gas.P_BREAK[:, -1], (runs, 13)

    def delay(nu, size):
        return np.cbrt(3 * np.log(random.random(size)) / (nu * math.log(0.999)))

    def covers(lit, region_m2):
        return random.random(lit.shape) < math.pi * (0.5 * np.maximum(t - lit, 0)) ** 2 / region_m2

    draw = random.random(shape)
    breaks, damaged = draw < p, draw < 1.25 * p
    fed = ~gas.unfed(gas.START, gas.END, [1], ~breaks)
    alight = fed & (random.random(shape) < 0.75)
    main_lit = np.select([breaks, damaged], [delay(0.0036, shape), delay(0.0018, shape)], np.inf)
    burned, fires = covers(main_lit, area), (main_lit < t).astype(float)
    cell = np.repeat(np.arange(runs * 13), random.poisson(0.1 * 0.583 * 134, runs * 13))
    lit = delay(0.0018, len(cell))
    live = ~breaks.ravel()[cell] & (lit < np.minimum(main_lit.ravel()[cell], t))
    burned.ravel()[cell[live & covers(lit, area[cell % 13])]] = True
    fires += np.bincount(cell[live], minlength=runs * 13).reshape(shape)

    for field, drawn_ in {
        "loss_fire": (burned & alight) * 134 * 300_000,
        "exp_fires": fires * alight,
        "loss_serv": (~fed | damaged) * 134 * 7,
        "loss_main": damaged * column(example, "pipe_m") * 3,
    }.items():
        assert (np.abs(out[field] - drawn_.mean(axis=0)) <= 4 * drawn_.std(axis=0) / np.sqrt(runs)).all(), (
            field
        )


def test_buildings_go_to_their_nearest_main_and_every_loss_is_priced(loss):
    pipes = in_a_row(2, p_break=[0.2, 0.1], p_leak=[0.1, 0.0], p_unfed=[0, 0.2])
    places = ((20, 100), (-20, 300), (20, 800), (900, 800))
    homes = points(*places, name="homes", p_collapse=[0.1, 0.3, None, 0.9], ReplacementCost=[10, 30, -999, 5])
    out, result = loss(pipes, BUILDINGS=homes, DEFAULT_VALUE=1e5, **PRICES)
    assert (out["n_bldg"], out["asset_val"], out["dispatch"]) == ([2, 1], [40, 1e5], [2, 1])
    assert out["region_m2"] == pytest.approx([1e5 + math.pi * 5e3] * 2, rel=2e-3)
    assert out["loss_serv"] == pytest.approx([2 * 7 * 0.3, 7 * 0.28])
    assert out["loss_main"] == pytest.approx([1500 * 0.3, 1500 * 0.1])
    assert out["loss_reg"] == pytest.approx([5 * 0.2, 5 * 0.1])
    assert out["loss_cons"] == pytest.approx([-11 * 30 * math.log(0.7) / 500, -11 * 15 * math.log(0.9) / 500])
    parts = [out[f"loss_{kind}"] for kind in ("fire", "serv", "main", "cons", "reg")]
    assert result["TOTAL_LOSS"] == pytest.approx(np.sum(parts))
    assert out["flags"] == ["", "assumed_collapse;assumed_value"]
    assert "feature 4: 1 building in no region" in result.log


def test_drawn_consumer_pipes_get_no_region_and_count_their_own_repairs(loss):
    pipes = drawn(
        [line((0, 0), (0, 500)), line((0, 500), (20, 500))],
        pipe_type=["pipe", "house_connection"],
        **{"p_break": [0.1, 0.3], "p_leak": [0, 0.2], "p_unfed": [0, 0.1], "n_bldg": [4, None]},
    )
    out, _ = loss(pipes, P_COLLAPSE=0.5)
    assert (out["n_repairs"], out["n_regul"]) == (pytest.approx([math.log(2)]), pytest.approx([1]))


def test_a_main_on_a_border_is_shared_and_one_across_it_is_split(loss):
    boxes = [box(-500, 0, 0, 1000), box(0, 0, 500, 250), box(0, 250, 500, 1000), box(900, 0, 990, 90)]
    regions = drawn(boxes, "regions", district=list("WSNX"), n_bldg=[1] * 4)
    out, result = loss(broken(), REGIONS=regions, P_COLLAPSE=0)
    assert out["main_m"] == pytest.approx([250, 125, 125, 0], abs=3)
    assert result["EXPECTED_FIRES"] == pytest.approx(0.75 * 0.228431, abs=5e-7)
    assert (out["region_id"], out["flags"][3], out["loss_total"][3]) == (list("WSNX"), "no_main", 0)
    assert loss(broken(), REGIONS=result["OUTPUT"], P_COLLAPSE=0)[0] == out


def test_a_fire_never_burns_more_than_its_region_and_the_log_says_so(loss):
    out, result = loss(broken(2), REGIONS=square(), TIME=3000, P_PLUME=1)
    assert out["burn_m2"] == pytest.approx(out["region_m2"])
    assert "Fires outgrow their regions" in result.log


def test_groups_take_their_own_curve(loss):
    growth = layer(group=["A", "B"], t_min=[60, 60], area_m2=[900 * math.pi, 1800 * math.pi])
    pipes = broken(2, kind=["B", "A"], n_bldg=[1, 1])
    out, _ = loss(pipes, GROWTH=growth, GROWTH_GROUP="kind", P_COLLAPSE=0)
    assert out["burn_m2"] == pytest.approx([2 * 52.554, 52.554], abs=1e-3)


@pytest.mark.parametrize(("rules", "front"), [(1, {"FRONT_RULE": 0}), (0, {})])
def test_the_default_spread_is_that_of_the_fire_front(run, loss, rules, front):
    town = {"WIND_SPEED": 6, "BUILDING_SIZE": 10, "BUILDING_GAP": 4, "RESISTANT_SHARE": 0.3}
    curve = run("firefront", IGNITIONS=points((0, 0)), DURATION=60, **town, **front, OUTPUT_CURVE=MEMORY)
    free, tabled = (
        loss(broken(), REGIONS=square(), LOSS_RULES=rules, **spread)[0]
        for spread in (town, {"GROWTH": curve["OUTPUT_CURVE"]})
    )
    assert free["burn_m2"] == pytest.approx(tabled["burn_m2"], rel=0.01)


def test_an_unknown_pipe_leaves_its_region_unknown_and_unranked(loss, tmp_path):
    pipes = broken(2, p_unfed=[None, 0], n_bldg=[1, 1])
    out, result = loss(pipes, P_COLLAPSE=0, OUTPUT_REPORT=tmp_path / "report.html")
    assert (out["loss_total"][0], out["dispatch"], out["flags"][0]) == (None, [None, 1], "unknown_pipe")
    assert result["TOTAL_LOSS"] == out["loss_total"][1]
    assert "placeholder prices" in (tmp_path / "report.html").read_text()


def test_no_damage_is_no_loss(loss, tmp_path):
    out, _ = loss(broken(p_break=[0]), REGIONS=square(), OUTPUT_REPORT=tmp_path / "report.html")
    assert out["loss_total"] == [0]
    assert "No region has a fire loss" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"P_PLUME": 75}, "P_PLUME is 75.* For 75%, write 0.75"),
        ({"K": 1}, "above 0 and below 1"),
        ({"REGIONS": lambda: None}, "Give BUILDINGS"),
        ({"REGIONS": lambda: square(p_collapse=[58.3])}, "looks like a percentage"),
        ({"REGIONS": lambda: drawn([box(0, 0, 9, 9)] * 2)}, "the regions overlap"),
        ({"REGIONS": lambda: drawn([box(90, 0, 99, 9)])}, "No main of 'pipes' .* lies in"),
        ({"BUILDINGS": lambda: points((9, 9))}, "Run 'Building collapse'"),
        ({"BUILDINGS": lambda: points((9e3, 9))}, "No building"),
        ({"GROWTH": circle, "TIME": 400}, "ends at 300 minutes"),
        ({"GROWTH": lambda: layer(t_min=[60, 60], area_m2=[1, 2])}, "the time comes twice"),
        ({"GROWTH": lambda: layer(t_min=[30, 60], area_m2=[2, 1])}, "the area falls"),
    ],
)
def test_bad_input_is_named(loss, parameters, message):
    values = {
        name: value() if callable(value) else value
        for name, value in {"REGIONS": square, **parameters}.items()
    }
    with pytest.raises(QgsProcessingException, match=message):
        loss(broken(), **values)


def test_odd_regions_and_pipes_change_no_other_result(loss, tmp_path):
    main = line((0, 0), (0, 500))
    pipes = drawn([main, line((0, 9), (0, 9)), None], p_break=[1, 1, None], p_unfed=[0, 0, None])
    bow_tie = "POLYGON ((600 0, 700 90, 700 0, 600 90, 600 0))"
    regions = drawn([box(-500, 0, 500, 1000), None, bow_tie], "regions", n_bldg=["1,234", "5", "-999"])
    out, _ = loss(pipes, REGIONS=regions, P_COLLAPSE=0, OUTPUT_REPORT=tmp_path / "report.html")
    clean, _ = loss(broken(), REGIONS=square(n_bldg=[1234]))
    assert out["loss_total"] == [pytest.approx(clean["loss_total"][0]), None, None]
    assert out["flags"] == ["", "no_geometry", "no_count;no_main"]


@pytest.mark.parametrize("name", ["repl_cost", "repl_cst"])
def test_value_fields_are_those_of_every_family(loss, name):
    out, _ = loss(broken(), REGIONS=square(**{name: [1234.0]}))
    assert out["asset_val"] == [1234]
