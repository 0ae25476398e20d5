import csv
import math

import numpy as np
import pytest
from qgis.core import QgsProcessingException
from scipy.stats import lognorm

from support.data import real
from support.gas import drawn, line, points
from support.qgis import MEMORY, column, layer, opened, read


@pytest.fixture
def collapse(run):
    return lambda buildings, **given: read(
        run("buildingcollapse", BUILDINGS=buildings, OUTPUT=MEMORY, **given)["OUTPUT"]
    )


def test_every_hazus_type_follows_its_published_curve(collapse):
    with real("hazus/hazus_pga_fragility.csv").open() as file:
        rows = list(csv.DictReader(file))
    types, levels = ([row[name] for row in rows] for name in ("building_type", "design_level"))
    out = collapse(layer(struct_typ=types, design_level=levels, pga_g=[0.5] * len(rows)))
    medians, fractions = (
        np.array([row[name] for row in rows], float) for name in ("complete_median_g", "collapse_fraction")
    )
    assert out["p_collapse"] == pytest.approx(
        fractions * lognorm.cdf(0.5, math.hypot(0.4, 0.5), scale=medians)
    )


def test_types_are_completed_from_storeys_and_year(collapse):
    cases = [
        ("W1-PC", 1, 1940, "W1.PC", ""),
        ("W1", 1, 1940, "W1.MC", ""),
        ("W2", 1, 1940, "W2.PC", ""),
        ("wood frame", 2, 1941, "W1.MC", ""),
        ("C2", 4, 1976, "C2M.HC", ""),
        ("s1", 8, 0, "S1H.MC", "default_level"),
        ("URM", 9, 2000, "URMM.LC", ""),
        ("RM1", None, 1950, "RM1L.MC", "default_height"),
        ("C1H-LC", 1, None, "C1H.LC", ""),
        ("M", 3, 1900, "URMM.PC", ""),
        ("igloo", 1, 1900, None, "unknown_type"),
    ]
    kind, storeys, year, expected, flags = map(list, zip(*cases))
    buildings = layer(StructureType=kind, stories=storeys, YearBuilt=year, pga_g=[0.77] * len(cases))
    out = collapse(buildings, TYPE_MAPPING="M=URM")
    assert (out["frag_type"], out["flags"]) == (expected, flags)
    assert (out["p_collapse"][0], out["p_collapse"][-1]) == (pytest.approx(0.03 / 2), None)


def test_table_5_gives_its_share_of_collapses_without_shaking(collapse):
    percent = [8, 5, 4, 15, 12, 18, 10, 9, 7, 4, 2, 3, 1, 1, 1]
    chance = np.array([100, 4, 15, 46, 75, 49, 61, 54, 75, 63, 77, 80, 73, 69, 70])
    buildings = layer(type=np.repeat(range(1, 16), percent))
    out = collapse(buildings, FRAGILITY=layer(type=range(1, 16), p_collapse=chance / 100))
    assert np.mean(out["p_collapse"]) == pytest.approx(0.583, abs=5e-4)
    with pytest.raises(QgsProcessingException, match="looks like a percentage"):
        collapse(buildings, FRAGILITY=layer(type=range(1, 16), p_collapse=chance))


def test_a_record_gives_a_fragility_table_that_chains(run, collapse, tmp_path):
    # A step load F on an undamped elastoplastic spring reaches μ = 1 / (2 - 2F/Fy); an index of 0.7 is μ = 3.1.
    rows = (f"{t:.2f},{0.1 * min(1, (16 - t) / 14):.6f}" for t in np.arange(0, 16, 0.01))
    (tmp_path / "push.csv").write_text("\n".join(["time,accel (g)", *rows]))
    types = layer(type=["a"], period_s=[0.3], yield_g=[0.2], ductility=[4], damping=[0])
    table = run("collapsecapacity", TYPES=types, RECORD=tmp_path / "push.csv", OUTPUT=MEMORY)["OUTPUT"]
    assert column(table, "median_g") == pytest.approx([0.2 * (1 - 0.5 / 3.1)], rel=2e-3)
    assert column(table, "di_record") == pytest.approx([0], abs=1e-3)
    out = collapse(layer(type=["A", "A"], pga_g=[0.16, 0.17]), FRAGILITY=table, PGA_SIGMA=0)
    assert out["p_collapse"] == [0, 1]


def test_ignition_check_values_with_nu_given_or_derived(run):
    derived = {"SPEED_ALONG": 0.6, "SPEED_ACROSS": 0.3, "SPARK_DENSITY": 0.01 / math.pi}
    for given, at_60, median in (
        ({}, 0.228431, 83.27),
        ({"NU": 0.0018}, 0.121610, 104.91),
        (derived, 0.121610, 104.91),
    ):
        result = run("gasignition", DURATION=60, TIME_STEP=7, OUTPUT=MEMORY, **given)
        assert column(result["OUTPUT"], "p_if_plume")[-1] == pytest.approx(at_60, abs=5e-7)
        assert (result["MEDIAN_TIME"], result["P_IGNITED"]) == pytest.approx((median, 0.75 * at_60), rel=1e-4)
    with pytest.raises(QgsProcessingException, match="either NU, or all of"):
        run("gasignition", SPEED_ALONG=1)


@pytest.mark.parametrize(("wind_from", "way"), [(270, (1, 0)), (0, (0, -1)), (135, (-(0.5**0.5), 0.5**0.5))])
def test_the_plume_grows_downwind_from_the_middle_of_a_pipe(run, wind_from, way):
    reach = math.sqrt(0.01 / (math.pi * 0.16 * 0.14 * 3 * 0.05 * 0.6785))
    pipe = drawn([line((0, -50), (0, 50))])
    plumes = run("gasplume", RELEASES=pipe, RELEASE=0.01, WIND_FROM=wind_from, OUTPUT=MEMORY)["OUTPUT"]
    shapes = [feature.geometry() for feature in opened(plumes).getFeatures()]
    tip = max(((v.x(), v.y()) for v in shapes[0].vertices()), key=lambda xy: math.hypot(*xy))
    assert tip == pytest.approx(reach * np.array(way), abs=0.005)
    assert column(plumes, "area_m2") == pytest.approx([shape.area() for shape in shapes], rel=1e-4)
    assert all(shape.isGeosValid() for shape in shapes)
    assert (np.diff(column(plumes, "t_s")) < 0).all()
    assert (np.diff(column(plumes, "area_m2")) < 0).all()


def test_plumes_take_their_own_rates_and_refuse_calm_air(run):
    leaks = points((0, 0), (0, 90), (0, 200), q=[0.01, None, 0.04])
    result = run("gasplume", RELEASES=leaks, RELEASE_FIELD="q", STEPS=1, OUTPUT=MEMORY)
    small, large = column(result["OUTPUT"], "reach_m")
    assert large == pytest.approx(2 * small, rel=2e-3)
    assert "feature 2: no footprint" in result.log
    with pytest.raises(QgsProcessingException, match="needs 1 to 60 m/s"):
        run("gasplume", RELEASES=leaks, RELEASE=1, WIND_SPEED=0)


@pytest.mark.parametrize(("own", "given", "sigma"), [(0.2, None, 0.2), (0.2, 0.6, 0.6), (None, None, 0.5)])
def test_the_shakemap_s_own_sigma_is_used_where_it_has_one(collapse, tmp_path, own, given, sigma):
    names = [("LON", "dd"), ("LAT", "dd"), ("PGA", "pctg"), *[("STDPGA", "ln(pctg)")] * bool(own)]
    fields = "".join(
        f'<grid_field index="{at}" name="{n}" units="{u}"/>' for at, (n, u) in enumerate(names, 1)
    )
    rows = "\n".join(f"{x} {y} 50 {own or ''}" for y in (38, 36) for x in (-123, -121))
    frame = 'lon_min="-123" lat_min="36" lon_max="-121" lat_max="38" nlon="2" nlat="2"'
    (tmp_path / "grid.xml").write_text(
        f"<shakemap_grid><grid_specification {frame}/>{fields}<grid_data>\n{rows}\n</grid_data></shakemap_grid>"
    )
    house = points((0, 0), struct_typ=["W1"], YearBuilt=[1920])
    out = collapse(house, SHAKEMAP=tmp_path / "grid.xml", PGA_SIGMA=given)
    assert out["p_collapse"] == pytest.approx([0.03 * lognorm.cdf(0.5, math.hypot(0.4, sigma), scale=1.34)])
