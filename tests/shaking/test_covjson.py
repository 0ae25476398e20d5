"""ShakeMap's CoverageJSON."""

import json

import geopandas
import numpy as np
import pytest
from pytest import approx

from quakefire import api
from quakefire.core.base.notices import Notices
from quakefire.core.inputs.shaking.products import read_shakemap

from support.data import real
from support.shakemaps import CELL, NORTH, PGA_G, WEST, zipped

pytestmark = pytest.mark.filterwarnings("ignore::quakefire.api.QuakeFireWarning")
X, Y = WEST + CELL * (np.arange(3) + 0.5), NORTH - CELL * (np.arange(2) + 0.5)
SITES = geopandas.GeoDataFrame(geometry=geopandas.points_from_xy(np.tile(X, 2), np.repeat(Y, 3)), crs=4326)
FROM_SOUTH = np.log(PGA_G)[::-1].ravel().tolist()


def coverage(path, measure="PGA", unit="ln(g)", axes=(), encoding="utf-8", **stored):
    usual = {"x": {"start": X[0], "stop": X[-1], "num": 3}, "y": {"start": Y[-1], "stop": Y[0], "num": 2}}
    content = {
        "type": "Coverage",
        "domain": {"axes": {**usual, **dict(axes)}},
        "parameters": {measure: {"unit": {"symbol": {"value": unit}}}},
        "ranges": {measure: {"axisNames": ["y", "x"], "shape": [2, 3], "values": FROM_SOUTH, **stored}},
    }
    path.write_text(json.dumps(content), encoding)
    return path


@pytest.mark.parametrize(
    ("name", "form"),
    [
        ("coverage_pga_high_res.covjson", {}),
        ("saved by a browser.json", {"encoding": "utf-8-sig"}),
        ("a.COVJSON", {"axes": {"y": {"values": Y.tolist()}}, "values": np.log(PGA_G).ravel().tolist()}),
        (
            "a.covjson",
            {"axisNames": ["x", "y"], "shape": [3, 2], "values": np.log(PGA_G)[::-1].T.ravel().tolist()},
        ),
        ("a.covjson", {"unit": "%g", "values": (100 * PGA_G)[::-1].ravel().tolist()}),
    ],
)
def test_each_cell_is_where_the_axes_put_it(tmp_path, name, form):
    assert list(api.areal_mean(SITES, coverage(tmp_path / name, **form)).pga_g) == approx(PGA_G.ravel())


def test_a_null_is_unknown_and_pgv_comes_from_the_file_beside_it(tmp_path):
    coverage(tmp_path / "coverage_pga_high_res.covjson", values=[None, *FROM_SOUTH[1:]])
    coverage(tmp_path / "coverage_pgv_high_res.covjson", "PGV", "ln(cm/s)", values=[np.log(40)] * 6)
    found = api.areal_mean(SITES, zipped(tmp_path / "both.zip", "*.covjson"), measures=["pgv_cms"])
    assert list(found.pga_g) == approx([0.3, 0.5, 0.2, np.nan, 0.4, 0.6], nan_ok=True)
    assert list(found.pgv_cms) == approx([40] * 6)


@pytest.mark.parametrize(
    ("form", "message"),
    [
        ({"measure": "MMI"}, "holds MMI, not peak ground acceleration"),
        ({"measure": "SA(1.0)"}, "not peak ground acceleration"),
        ({"unit": "furlongs"}, "an unknown unit"),
        ({"values": FROM_SOUTH[1:]}, "damaged"),
        ({"shape": [3, 2]}, "damaged"),
        ({"values": ["x"] * 6}, "damaged"),
        ({"axes": {"x": {"values": [0, 1, 5]}}}, "not evenly spaced"),
        ({"axes": {"x": {"start": 5e5, "stop": 6e5, "num": 3}}}, "not in degrees"),
        ({"axes": {"x": {"start": 0, "stop": 1, "num": 10**9}}}, "past the limit"),
    ],
)
def test_a_file_that_is_no_map_of_pga_is_refused(tmp_path, form, message):
    with pytest.raises(api.InputError, match=message):
        api.areal_mean(SITES, coverage(tmp_path / "pga.covjson", **form))


def test_northridge_equals_its_raster():
    ours, raster = (
        read_shakemap(real(f"shakemap/northridge1994_v4_{name}"), None, Notices()).surfaces["pga_g"]
        for name in ("covjson/pga.covjson", "raster/pga_mean.flt")
    )
    assert ours.extent() == approx(raster.extent(), abs=1e-4)
    assert np.abs(np.log(ours.values / raster.values)).max() < 0.0051
