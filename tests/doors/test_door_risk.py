import math

import numpy as np
import pytest
from qgis.core import (
    QgsApplication,
    QgsExpression,
    QgsFeatureRequest,
    QgsProcessingContext,
    QgsProcessingException,
)
from qgis.gui import QgsGui, QgsProcessingGui
from scipy import stats

from support.qgis import MEMORY, box, column, layer, opened, read

DRIFTS = [0.005, 0.0094, 0.01, 0.02, 0.05]
FACTORS = [2.3319, 31.382, 38.041, 98.646, 104.119]  # (1 + 9.204 Φ)², from Eq. 7 and 12
PRINTED = {"ACTIVATION": 0.902, "CLOSING": 1}  # Eq. 11 rounds 0.93 × 0.97
NAN = math.nan


def points(**columns):
    n = len(next(iter(columns.values())))
    return layer([f"POINT ({-122 + at / 1000} 37)" for at in range(n)], name="stock", **columns)


def near(expected, rel=5e-5):
    return pytest.approx(expected, rel=rel, nan_ok=True)


@pytest.fixture
def rate(run):
    def rated(buildings, **parameters):
        outputs = {"OUTPUT": MEMORY, "OUTPUT_LIST": MEMORY}
        return run("firedoorrisk", BUILDINGS=buildings, **{"IGNITION_RATIO": 1, **outputs, **parameters})

    return rated


def test_the_door_factors(rate):
    stock = points(theta=DRIFTS, n=[2, 5, 8, 12, 40])
    out = rate(stock, DRIFT="theta", STOREYS="n", IGNITION_RATIO=20, **PRINTED)["OUTPUT"]
    assert column(out, "door_fac") == near(FACTORS)
    assert column(out, "rfr") == near(20 * np.array(FACTORS))
    d2 = stats.lognorm.cdf(DRIFTS, 0.4, scale=0.0094)
    assert column(out, "p_door_d2") == near(d2)
    assert column(out, "p_door_d3") == near(stats.lognorm.cdf(DRIFTS, 0.4, scale=0.0117))
    assert column(out, "p_no_close") == near(0.098 + 0.902 * d2)
    assert column(rate(stock, DRIFT="theta", STOREYS="n")["OUTPUT"], "rfr") == near(FACTORS, 3e-3)
    assert max(map(len, read(out))) <= 10


def test_a_profile_by_floor_worked_from_eq_7_and_4(rate):
    stock = points(id=[7, 8, 9], storeys=[4, 3, None], drift=[None, 0.01, None], occupants=[200, 90, 50])
    floors = layer(
        id=["7", "9", "7", "7", "9", "7"],
        floor=[4, 2, 2, 1, 1, 3],
        drift=[0.05, 0.005, 0.01, 0.02, 0.0094, 0.005],
    )
    result = rate(stock, DRIFT_TABLE=floors, IGNITION_RATIO=20, OUTPUT_FLOORS=MEMORY, **PRINTED)
    out, weighted = result["OUTPUT"], 3 * 98.646 + 2 * 38.041 + 1 * 2.3319
    assert column(out, "door_fac") == near([weighted / 6, 38.041, 31.382])
    assert column(out, "exp_cas")[0] == near((20 * 4e-7 * 200 / 4) * (200 / 4) * 0.098**2 * weighted)
    assert column(out, "worst_flr") == near([4, NAN, 1])
    assert column(out, "drift_max") == near([0.05, 0.01, 0.0094])
    assert read(out)["drift_src"] == ["floors", "field", "floors"]
    by_floor = read(result["OUTPUT_FLOORS"])
    assert by_floor["building"] == list("777799")
    assert by_floor["p_door_d2"][4] == near(0.5)


def test_random_profiles_agree_with_eq_7_written_out(rate):
    rng = np.random.default_rng(3)
    profiles = [rng.uniform(0, 0.03, n) for n in rng.integers(2, 15, 30)]
    stairs = rng.integers(1, 4, 30)
    rows = [(f"B{at}", j, drift) for at, one in enumerate(profiles) for j, drift in enumerate(one, 1)]
    ids, floor, drift = zip(*(rows[at] for at in rng.permutation(len(rows))))
    stock = points(address=[f"b{at}" for at in range(30)], stairs=stairs)
    table = layer(building=ids, floor=floor, drift=[float(one) for one in drift])
    expected = []
    for one, k in zip(profiles, stairs):
        n, fails = len(one), 1 - 0.93 * 0.97 * stats.lognorm.sf(one, 0.4, scale=0.0094)
        expected.append(2 / (n * (n - 1)) * sum((p / 0.0979) ** k * (n - j) for j, p in enumerate(fails, 1)))
    assert column(rate(stock, DRIFT_TABLE=table, STAIRS_FIELD="stairs")["OUTPUT"], "rfr") == near(
        expected, 1e-9
    )


def test_a_table_without_ids_goes_to_the_buildings_of_its_height(rate):
    result = rate(points(storeys=[2, 3]), DRIFT_TABLE=layer(floor=[1, 2], drift=[0.01, 0.02]), **PRINTED)
    assert column(result["OUTPUT"], "rfr") == near([38.041, NAN])
    assert "every building of 2 stories" in result.log


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"floor": [1, 2, 4]}, "building 'A' has a gap: floor 3 is missing"),
        ({"floor": [2, 3, 4]}, "floor 1 is missing"),
        ({"floor": [1, 2, 2]}, "floor 2 more than once"),
        ({"floor": [0, 1, 2]}, "Number the ground floor 1"),
        ({"id": ["A", "A", "B"], "floor": [1, 2, 1]}, "floors 1 to 2 here, but 3 stories"),
        ({"drift": [0.01, None, 0.01]}, "feature 2: the drift is missing"),
        ({"drift": [0.01, -999.0, 0.01]}, "feature 2: the drift is missing"),
        ({"drift": [1.2, 0.9, 0.4]}, "1.2 looks like percent"),
        ({"id": ["X", "X", "X"]}, "such as 'X', not found"),
        ({"id": ["A", None, "A"]}, "the building is missing"),
    ],
)
def test_faulty_floor_tables(rate, table, message):
    floors = layer(**{"id": ["A"] * 3, "floor": [1, 2, 3], "drift": [0.01] * 3, **table})
    with pytest.raises(QgsProcessingException, match=message):
        rate(points(id=["A"], storeys=[3]), DRIFT_TABLE=floors)


@pytest.mark.parametrize(
    ("columns", "options"),
    [({"drift": [1.0]}, {"DRIFT_UNIT": 2}), ({"drift_pct": [1.0]}, {}), ({"Drift": ["0,01"]}, {})],
)
def test_stated_percent_and_text_drifts(rate, columns, options):
    out = rate(points(storeys=["8"], **columns), **options, **PRINTED)["OUTPUT"]
    assert column(out, "rfr") == near([38.041])


@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        ({"drift": [0.4]}, {}, "'stock', field 'drift', feature 1: 0.4 looks like percent"),
        ({"drift": [1.5]}, {"DRIFT_UNIT": 1}, "looks like percent"),
        ({"drift": ["1.2%"]}, {}, "in percent or a fraction"),
        ({"drift": ["1/100"]}, {}, "in percent or a fraction"),
        ({"drift": [-999.0]}, {}, "No building of 'stock' has a drift"),
        ({}, {}, "Give DRIFT, DRIFT_TABLE, or SHAKEMAP"),
        ({"drift": [0.01]}, {"IGNITION_RATIO": None}, "Give TRACTS, or the buildings"),
        (
            {"drift": [0.01], "p_ig_bldg": [1e-4]},
            {"IGNITION_RATIO": None},
            "neither occupants nor floor area",
        ),
        ({"drift": [0.01]}, {"IGNITION_A": -17}, "both IGNITION_A and IGNITION_B"),
        ({"drift": [0.01]}, {"IGNITION_RATIO": None, "IGNITION_A": -17, "IGNITION_B": 1}, "PGV in cm/s"),
        (
            {"drift": [0.01]},
            {"IGNITION_RATIO": None, "IGNITION_A": -1, "IGNITION_B": 1},
            "natural logarithms",
        ),
        ({"drift": [0.01]}, {"D2_MEDIAN": 0.94}, "radians, not percent"),
        ({"drift": [0.01]}, {"ACTIVATION": 1, "CLOSING": 1}, "normal risk is zero"),
        ({"drift": [0.01]}, {"PROTECTION_AFTER": 0.4}, "both PROTECTION_NORMAL and PROTECTION_AFTER"),
    ],
)
def test_clear_errors(rate, columns, options, message):
    with pytest.raises(QgsProcessingException, match=message):
        rate(points(storeys=[8], **columns), **options)


def test_unknowns_are_null_and_flagged_and_zero_is_computed(rate):
    stock = points(storeys=[1, None, 999, 5, 5, 5, 1.5], drift=[0.01, 0.01, 0.01, None, -999.0, 0.0, 0.01])
    result = rate(stock, **PRINTED)
    assert column(result["OUTPUT"], "rfr") == near([NAN] * 5 + [1, 38.041])
    flags = [set(text.split(";")) - {"no_occupants"} for text in read(result["OUTPUT"])["flags"]]
    flags[2].remove("odd_storeys")
    unrated = [{"no_storeys", "unrated"}] * 2 + [{"no_drift", "unrated"}] * 2
    assert flags == [{"one_storey"}, *unrated, set(), set()]
    assert read(result["OUTPUT"])["visit"] == [0, None, None, None, None, 0, 1]
    assert column(result["OUTPUT"], "door_rank") == near([NAN] * 5 + [2, 1])
    assert "4 buildings could not be rated" in result.log
    assert result["EXPECTED_CASUALTIES"] is None


def test_without_a_storeys_field_the_factor_holds_but_casualties_are_unknown(rate):
    result = rate(points(drift=[0.01], occupants=[10]), **PRINTED)
    assert column(result["OUTPUT"], "rfr") == near([38.041])
    assert read(result["OUTPUT"])["exp_cas"] == [None]
    assert "assumed to have more than one story" in result.log


def test_eq_8_on_pgv_gives_the_papers_800_and_2000(rate, tmp_path):
    stock = points(storeys=[8] * 4, drift=[0.01, 0.05, 0.01, 0.01], pgv_cms=[60.0, 60.0, 15.0, None])
    fit = {"IGNITION_A": math.log(8e-6 / 60**1.5), "IGNITION_B": 1.5}
    out = rate(stock, IGNITION_RATIO=None, OUTPUT_REPORT=tmp_path / "report.html", **fit)["OUTPUT"]
    assert column(out, "ign_ratio") == near([20, 20, 2.5, NAN])
    assert column(out, "rfr")[:2] == near([800, 2000], 0.05)
    assert "no_ignition" in read(out)["flags"][3]
    assert "PGV 60 cm/s" in (tmp_path / "report.html").read_text("utf-8")


def test_the_ratio_from_the_buildings_own_probability(rate):
    stock = points(
        storeys=[8] * 4, drift=[0.01] * 4, p_ig_bldg=[8e-4, 8e-4, 0.0, 2e-5], occupants=[100, 0, 5, 100]
    )
    result = rate(stock, IGNITION_RATIO=None, **PRINTED)
    assert column(result["OUTPUT"], "ign_ratio") == near([20, NAN, 0, 0.5])
    # Eq. 4: the sum over eight floors is 28 p².
    each = np.array([8e-4, 0, 0, 2e-5]) / 8 * (100 / 8) * 28 * 0.098**2 * 38.041
    assert column(result["OUTPUT"], "exp_cas") == near(each)
    assert result["EXPECTED_CASUALTIES"] == near(each.sum())
    assert read(result["OUTPUT"])["flags"] == [
        "",
        "no_ignition;unoccupied;unrated",
        "below_normal;low_risk",
        "below_normal",
    ]


def test_occupants_from_floor_area(rate):
    stock = points(storeys=[4], drift=[0.01], PlanArea=[5000.0])
    result = rate(stock, FT2_PER_OCCUPANT=200)
    assert read(result["OUTPUT_LIST"])["occupants"] == near([100])
    assert read(result["OUTPUT"])["flags"] == ["estimated_occupants"]
    # 20 m by 30 m in UTM, whose scale on the central meridian is 0.9996.
    footprint = layer([box(500000, 4100000, 500020, 4100030)], "EPSG:32610", storeys=[4], drift=[0.01])
    people = 4 * 600 / 0.9996**2 / 0.3048**2 / 600
    assert read(rate(footprint)["OUTPUT_LIST"])["occupants"] == near([people], 1e-3)


def test_sprinklers_raise_the_relative_risk_and_lower_the_casualties(rate):
    stock = points(storeys=[8] * 3, drift=[0.01] * 3, occupants=[100] * 3, wet=["Yes", "no", None])
    out = rate(stock, PROTECTION_NORMAL=0.05, PROTECTION_AFTER=0.4, PROTECTED="wet", **PRINTED)["OUTPUT"]
    assert column(out, "rfr") == near([8 * 38.041, 38.041, 38.041])
    assert column(out, "exp_cas") / column(out, "exp_cas")[1] == near([0.4, 1, 1])
    assert read(out)["flags"][2] == "default_protection"


@pytest.mark.parametrize("stairs", [1, 3])
def test_the_number_of_stairs_is_the_exponent(rate, stairs):
    out = rate(points(storeys=[8], drift=[0.0094]), STAIRS=stairs, **PRINTED)["OUTPUT"]
    assert column(out, "rfr") == near([(0.549 / 0.098) ** stairs])


def test_a_d3_curve_never_passes_the_d2_curve(rate):
    fitted = layer(level=["D2"], median=[0.02], beta=[0.5])
    result = rate(points(storeys=[8], drift=[0.02]), FRAGILITY=fitted)
    assert [read(result["OUTPUT"])[name] for name in ("p_door_d2", "p_door_d3")] == [[0.5], [0.5]]
    assert "has no D3 curve" in result.log and "held at p_door_d2" in result.log


def test_the_list_and_the_report(rate, tmp_path):
    names = ["1 Low Road", "<b>Tower</b> & Co", "3 Mid Road", "4 Shed"]
    stock = points(
        address=names, storeys=[2, 12, 5, 1], drift=[0.03, 0.008, 0.02, 0.03], occupants=[4, 900, 60, 2]
    )
    result = rate(stock, LIST_LENGTH=2, OUTPUT_REPORT=tmp_path / "report.html")
    assert read(result["OUTPUT_LIST"])["building"] == names[1:3]
    assert column(result["OUTPUT"], "door_rank") == near([3, 1, 2, NAN])
    html = (tmp_path / "report.html").read_text("utf-8")
    assert "&lt;b&gt;Tower" in html and "<b>Tower" not in html and f"<td>{names[0]}" not in html
    assert (
        "Japanese hinged doors" in html and "8 to 11 stories" in html and "Risk, times normal against" in html
    )
    assert read(rate(stock, RANK_BY=1)["OUTPUT_LIST"])["building"] == [names[0], names[2], names[1]]
    assert read(rate(stock, RANK_BY=1, MIN_STOREYS=6)["OUTPUT_LIST"])["building"] == [names[1]]


def test_a_layer_of_one_storey_buildings_gives_an_empty_list(rate, tmp_path):
    outputs = {"OUTPUT_REPORT": tmp_path / "report.html", "OUTPUT_LIST": tmp_path / "list.gpkg"}
    result = rate(
        points(storeys=[1, 1], drift=[0.01, 0.02]), OUTPUT_FLOORS=tmp_path / "floors.gpkg", **outputs
    )
    assert read(result["OUTPUT_LIST"])["door_rank"] == []
    assert "No building of 2 or more stories is known to have" in (tmp_path / "report.html").read_text(
        "utf-8"
    )


def test_a_result_runs_again_and_loses_flags_that_no_longer_hold(rate, tmp_path):
    stock = points(storeys=[8, 8], drift=[0.01, 0.02], occupants=[10, 10])
    first = rate(stock, IGNITION_RATIO=0.5, OUTPUT=tmp_path / "first.shp")["OUTPUT"]
    assert read(first)["flags"] == ["below_normal"] * 2
    again = rate(first, **PRINTED)["OUTPUT"]
    assert list(read(again)) == list(read(first))
    assert column(again, "rfr") == near([38.041, 98.646])
    assert read(again)["flags"] == ["", ""]


@pytest.mark.parametrize(("rank_by", "label"), [(0, "0.0001 to 0.001"), (1, "30 to 100 times")])
def test_every_building_is_in_one_class_of_the_saved_style(rate, tmp_path, rank_by, label):
    # The third has 4e-7 × 50² × 0.4 × 0.604² casualties, or 1 in 6,800.
    stock = points(storeys=[1, 5, 5], drift=[0.01, None, 0.01], occupants=[50] * 3)
    styled = opened(rate(stock, RANK_BY=rank_by, OUTPUT=tmp_path / "doors.gpkg")["OUTPUT"])
    drawn = [
        (feature.id(), rule.label())
        for rule in styled.renderer().rootRule().children()
        for feature in styled.getFeatures(QgsFeatureRequest(QgsExpression(rule.filterExpression())))
    ]
    assert sorted(drawn) == [(1, "One story (no stairs)"), (2, "Unknown (see flags)"), (3, label)]


def test_an_office_block_without_residents_is_not_taken_for_empty(rate):
    stock = points(storeys=[9, 3], drift=[0.01] * 2, Population=[0, 12], sqft=[90_000.0, 9000.0])
    assert read(rate(stock)["OUTPUT_LIST"])["occupants"] == near([150, 12])
    assert read(rate(stock, OCCUPANTS="Population")["OUTPUT_LIST"])["occupants"] == [12, 0]


def test_the_dialog_keeps_the_defaults(processing):
    # A spin box has six decimals unless told otherwise, which would turn 4e-7 into 0.
    context = QgsProcessingContext()
    for parameter in (
        QgsApplication.processingRegistry().algorithmById("quakefire:firedoorrisk").parameterDefinitions()
    ):
        if parameter.type() == "number":
            kind = QgsProcessingGui.WidgetType.Standard
            wrapper = QgsGui.processingGuiRegistry().createParameterWidgetWrapper(parameter, kind)
            widget = wrapper.createWrappedWidget(context)
            assert wrapper.parameterValue() == pytest.approx(parameter.defaultValue()), parameter.name()
            widget.deleteLater()


def test_small_casualties_and_odd_names_survive_files(rate, tmp_path):
    stock = points(address=["=1+1"], storeys=[2], drift=[0.0], occupants=[1])
    result = rate(
        stock, OUTPUT=tmp_path / "doors.shp", OUTPUT_LIST=tmp_path / "list.csv", MIN_STUCK=0, **PRINTED
    )
    for output in ("OUTPUT", "OUTPUT_LIST"):
        assert column(result[output], "exp_cas") == near([4e-7 * 0.098**2 / 4])
    assert read(result["OUTPUT_LIST"])["building"][0].lstrip("'") == "=1+1"
