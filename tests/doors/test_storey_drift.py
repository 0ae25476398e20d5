import numpy as np
import pytest
from qgis.core import QgsProcessingException

from quakefire import api
from quakefire.core.base.units import GRAVITY_MS2

from support.motions import shaking
from support.qgis import MEMORY, column, layer, read

GROUND = shaking(3.0, peak_g=2.1)
pytestmark = pytest.mark.filterwarnings("ignore::quakefire.api.QuakeFireWarning")


def shake(ground=GROUND, second=None, **options):
    options = {"storeys": 3, "base_shear": [0.1, 0.3, 0.6, 2, 3], **options}
    return api.storey_drift(ground, second, record_unit="m/s2", record_step=0.01, **options)


@pytest.fixture
def record(tmp_path):
    rows = (
        f"{at / 100},{a / GRAVITY_MS2:.12g},{b * 100:.12g}"
        for at, (a, b) in enumerate(zip(GROUND, GROUND[::-1]))
    )
    (tmp_path / "motion.csv").write_text("\n".join(["time,ns (g),ew (cm/s2)", *rows]))
    return tmp_path / "motion.csv"


def test_a_small_step_load_doubles_the_static_drift():
    # The initial stiffness is the strength over 0.3 of the yield displacement, here 0.01 × 4 m.
    ground = np.minimum(1, np.linspace(4, 0, 400)) * 0.02 * GRAVITY_MS2
    result = shake(ground, storeys=1, base_shear=0.5, damping=0, storey_height=4)
    assert result.peak_drift == pytest.approx(2 * 0.02 / 0.5 * 0.3 * 0.01, rel=2e-3)
    assert result.strengths["period_s"][0] == pytest.approx(2 * np.pi * (0.012 / 0.5 / GRAVITY_MS2) ** 0.5)


@pytest.mark.parametrize(
    ("observed", "low", "high"), [(1, 0, 0.01), (2, 0.01, 1 / 30), (3, 1 / 30, 1), (0, 0, 1)]
)
def test_the_three_steps(observed, low, high):
    shares = np.array([5, 30, 25, 16, 24])
    result = shake(shares=shares, observed_damage=observed)
    largest = result.profiles.groupby("base_shear")["drift_rad"].max()
    fits = ((largest >= low) & (largest < high)).to_numpy()
    assert result.best_base_shear == largest.index[(shares * fits).argmax()]
    assert result.floors["drift_rad"].max() == result.peak_drift == largest[result.best_base_shear]
    assert result.severe_share == pytest.approx(shares[largest >= 1 / 30].sum() / 100)


def test_a_tie_goes_to_the_larger_drift_with_a_warning():
    with pytest.warns(api.QuakeFireWarning, match="2 strengths tie"):
        assert shake(base_shear="3, 0.3").best_base_shear == 0.3


@pytest.mark.parametrize(
    "text", ["0.5; 2", "0.5,2", "0.5, 2", "0,5; 2", "0,5 2", "[0.5, 2]", "0.5\n2\n", "0,5, 2"]
)
def test_lists_as_people_type_them(text):
    assert shake(GROUND[:20], base_shear=text, shares="40%, 60%").strengths["base_shear"].tolist() == [0.5, 2]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"base_shear": "30"}, "30% is 0.3"),
        ({"base_shear": "weak"}, "BASE_SHEAR cannot be read"),
        ({"base_shear": "0.3 0.3"}, "each once"),
        ({"shares": "50 50"}, "one share for each strength"),
        ({"shares": "0.1 0.1 0.1 0.1 0.1"}, "add up to 0.5"),
        ({"base_shear": 3, "observed_damage": 3}, "No strength gives the observed damage, severe"),
        ({"record_scale": 10}, "takes PGA above 5 g"),
        ({"yield_drift": 1}, "YIELD_DRIFT"),
        ({"damping": 5}, "For 5%, write 0.05"),
        ({"hardening": 0.5}, "it can be 0.222 at most"),
        ({"crack_strength": 1}, "above 0 and below 1"),
        ({"storeys": 2.5}, "whole number"),
    ],
)
def test_clear_errors(options, message):
    with pytest.raises(api.InputError, match=message):
        shake(**options)


def test_two_records_feed_the_door_risk(run, record, tmp_path):
    outputs = {"OUTPUT": tmp_path / "floors.csv", "OUTPUT_REPORT": tmp_path / "report.html"}
    columns = {"RECORD_COLUMN": "ns (g)", "RECORD_2_COLUMN": "ew (cm/s2)"}
    result = run(
        "storeydrift", RECORD=record, STOREYS=3, BASE_SHEAR=0.6, BUILDING_ID="007", **columns, **outputs
    )
    alone = [
        shake(ground, base_shear=0.6).floors["drift_rad"].to_numpy() for ground in (GROUND, GROUND[::-1])
    ]
    assert column(result["OUTPUT"], "drift_2") == pytest.approx(alone[1], rel=1e-6)
    assert column(result["OUTPUT"], "drift_rad") == pytest.approx(np.maximum(*alone), rel=1e-6)
    for choice in ("STOREY_HEIGHT", "Ai distribution", "CRACK_STRENGTH", "DEGRADATION", "DAMPING"):
        assert choice in result.log and choice in (tmp_path / "report.html").read_text("utf-8")
    stock = layer(bldg_id=["6", "007"], storeys=[3, 3])
    rated = run(
        "firedoorrisk", BUILDINGS=stock, DRIFT_TABLE=result["OUTPUT"], IGNITION_RATIO=1, OUTPUT=MEMORY
    )
    assert read(rated["OUTPUT"])["drift_max"] == [None, pytest.approx(result["PEAK_DRIFT"])]


@pytest.mark.parametrize(
    ("text", "message"),
    [("time,acc_g\n0,.1\n.01,.2\n.03,.1\n.04,0", "uneven"), ("time,acc\n0,.1\n.01,.2", "Set RECORD_UNIT")],
)
def test_doubtful_records_stop_the_algorithm(run, tmp_path, text, message):
    (tmp_path / "bad.csv").write_text(text)
    with pytest.raises(QgsProcessingException, match=message):
        run("storeydrift", RECORD=tmp_path / "bad.csv", STOREYS=3, BASE_SHEAR="0.3")
