import numpy as np
import pandas
import pytest
from qgis.core import QgsProcessingException
from scipy import stats

from quakefire import api

from support.qgis import MEMORY, column, layer, read

pytestmark = pytest.mark.filterwarnings("ignore::quakefire.api.QuakeFireWarning")


def survey(doors):
    """Levels whose medians are 0.008 (D2) and 0.014 (D3), with β 0.5."""
    rng = np.random.default_rng(4)
    drift = np.exp(rng.uniform(np.log(0.002), np.log(0.04), doors))
    return drift, np.searchsorted([0.004, 0.008, 0.014, 0.05], drift / rng.lognormal(0, 0.5, doors))


def test_known_curves_are_recovered_and_feed_the_door_risk(run, tmp_path):
    drift, level = survey(6000)
    table = layer(drift=drift, damage=[f"D{one}" for one in level])
    outputs = {"OUTPUT": tmp_path / "fit.csv", "OUTPUT_REPORT": tmp_path / "fit.html"}
    result = run("doorfragility", INSPECTIONS=table, FIT_BETA=True, **outputs)
    assert (result["D2_MEDIAN"], result["D3_MEDIAN"]) == pytest.approx((0.008, 0.014), rel=0.03)
    assert (result["D2_BETA"], result["D3_BETA"]) == pytest.approx((0.5, 0.5), rel=0.06)
    assert (tmp_path / "fit.html").read_text("utf-8").count('<svg class="chart"') == 2
    stock = layer(storeys=[8], drift=[0.01])
    out = run("firedoorrisk", BUILDINGS=stock, FRAGILITY=result["OUTPUT"], IGNITION_RATIO=1, OUTPUT=MEMORY)[
        "OUTPUT"
    ]
    for name in ("D2", "D3"):
        expected = stats.lognorm.cdf(0.01, result[f"{name}_BETA"], scale=result[f"{name}_MEDIAN"])
        assert column(out, f"p_door_{name.lower()}") == pytest.approx([expected])


def test_the_table_agrees_with_a_statsmodels_probit(run):
    sm = pytest.importorskip("statsmodels.api", reason="the oracle")
    drift, level = survey(200)
    result = run(
        "doorfragility", INSPECTIONS=layer(drift=drift, ds=level), FIT_BETA=True, CONFIDENCE=90, OUTPUT=MEMORY
    )
    ours = read(result["OUTPUT"])
    for row, reached in enumerate((2, 3)):
        probit = sm.Probit((level >= reached) * 1.0, sm.add_constant(np.log(drift))).fit(disp=0, tol=1e-12)
        a, b = probit.params
        gradient = np.array([-1 / b, a / b**2])
        reach = stats.norm.ppf(0.95) * np.sqrt(gradient @ probit.cov_params() @ gradient)
        expected = [*np.exp(-a / b + reach * np.array([-1, 0, 1])), 1 / b, probit.llf]
        found = [ours[name][row] for name in ("median_lo", "median", "median_hi", "beta", "log_lik")]
        assert found == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("columns", "options"),
    [
        ({"damage": ["D0", "d1", "D1", "D2, D3"]}, {}),
        ({"damage": [0, 1, 1, 4]}, {}),
        ({"damage": [1, 2, 2, 3]}, {"damage_coding": 2}),
        ({"damage": ["no", "No", "N", "YES"]}, {}),
        ({"damage": [False, False, False, True]}, {}),
        ({"damage": [0, 0, 0, 1, None, -999]}, {}),
        ({"damaged": [3], "doors": [12]}, {}),
        ({"damage": ["D0", "D2"], "doors": [9, 3]}, {}),
        ({"damage": [0, 2], "doors": [9, 3]}, {"damage_coding": 1}),
    ],
)
def test_each_coding_of_a_quarter_damaged(columns, options):
    curves = api.door_fragility(pandas.DataFrame(columns).assign(drift=0.01), **options).curves
    assert curves["median"][0] == pytest.approx(0.01 * np.exp(-0.4 * stats.norm.ppf(0.25)))


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"damage": ["D2", "D3", "D4"]}, "field 'damage', level D2: Every inspected door is damaged"),
        ({"damage": [1, 1, 1]}, "Every inspected door is damaged"),
        ({"damage": ["D0", "D1", "D0"]}, "Every inspected door is sound"),
        ({"damage": [0, 0, 0]}, "Every inspected door is sound"),
        ({"damage": [1, 2, 3]}, "Set DAMAGE_CODING"),
        ({"damage": [0, 2, 3], "doors": [4, 4, 4]}, "Set DAMAGE_CODING"),
        ({"damage": ["D0", "D7", "D2"]}, "feature 2: 'D7' is not among"),
        ({"damaged": [0, 5, 2], "doors": [4, 4, 4]}, "more doors are damaged"),
        ({"damage": [0, 1, 1], "drift": [0.5, 1.0, 2.0]}, "looks like percent"),
        ({"damage": [0, 1, 1], "drift": [0.005, 0.0, 0.02]}, "damaged at zero drift"),
    ],
)
def test_clear_errors(run, columns, message):
    with pytest.raises(QgsProcessingException, match=message):
        run("doorfragility", INSPECTIONS=layer(**{"drift": [0.005, 0.01, 0.02], **columns}))


def test_what_is_left_out_or_doubtful_is_said(run):
    table = layer(drift=[0.005, 0.01, 0.02, None], damage=["D2", "D0", "D0", "D2"])
    result = run("doorfragility", INSPECTIONS=table)
    assert result["D3_MEDIAN"] is None
    for words in ("leaves out 1 row", "Only D2 was fitted", "less drift than the sound ones", "are rough"):
        assert words in result.log
