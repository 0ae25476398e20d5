"""Local coefficients and the other models in the main job."""

import re
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from qgis.core import QgsProcessingException
from scipy import special, stats

from support.planning import result_layer
from support.qgis import MEMORY, column

LOCAL = Path(__file__).parents[1] / "calibration/coefficients_v1.json"


def tracts():
    return result_layer([0.3, 0.5, 0.05, None], pop_km2=[5000] * 4, floor_kft2=[30_000, 10_000, 9000, 9000])


def report_row(path, model):
    return re.findall(r"<td[^>]*>([^<]*)", re.search(f"<tr><td>{model}.*", path.read_text())[0])[1:4]


@pytest.mark.parametrize(
    ("algorithm", "output"), [("ignitionrisk", "OUTPUT_TRACTS"), ("tractignition", "OUTPUT")]
)
def test_a_coefficient_file_replaces_the_published_model(run, algorithm, output):
    result = run(algorithm, TRACTS=tracts(), COEFFICIENTS=LOCAL, BEYOND_DATA=1, **{output: MEMORY})
    logits = [-6 + 7 * 0.3 + 0.5 + 6, -6 + 7 * 0.5 + 0.5 + 2]
    assert column(result[output], "p_ig_tr")[:3] == approx([*special.expit(logits), 0])
    assert column(result[output], "exp_nc")[0] / column(result[output], "exp_w")[0] == approx(
        0.25 * 150 / 1200
    )
    assert "'Example'" in result.log


def test_another_file_is_refused(run, demo):
    with pytest.raises(QgsProcessingException, match="cannot be used"):
        run("ignitionrisk", TRACTS=tracts(), COEFFICIENTS=demo / "shape.zip")


def test_the_report_sets_three_models_side_by_side(run, tmp_path):
    report = tmp_path / "report.html"
    result = run("ignitionrisk", TRACTS=tracts(), OUTPUT_REPORT=report)
    assert float(report_row(report, "Khorasani")[0]) == approx(result["EXPECTED_IGNITIONS"], rel=0.005)
    hazus = 30 * 0.043537 + 10 * 0.130752
    assert report_row(report, "Hazus")[:2] == [
        f"{hazus:.2f}",
        "{:.0f} to {:.0f}".format(*stats.poisson.interval(0.9, hazus)),
    ]
    expected, _ = report_row(report, "Kelly")
    assert expected == f"{np.exp(-0.53183) * 0.35**1.08995 * 40**0.89368:.2f}"
    assert "40.0 million ft² at a mean of 0.35 g" in report.read_text()
    run("ignitionrisk", TRACTS=tracts(), COEFFICIENTS=LOCAL, OUTPUT_REPORT=report)
    assert report_row(report, "Your count model")[0] == "14.0"
