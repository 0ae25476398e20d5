"""Tract layers and census tables as users have them."""

import numpy as np
import pytest
from pytest import approx
from qgis.core import QgsProcessingException

from support import village
from support.qgis import MEMORY, box, layer, reprojected, save, wkts
from support.shakemaps import NORTH, WEST, cell
from support.village import EXPECTED, IDS, KM2, PEOPLE, PGA

HALVES = [box(WEST, 37.8, WEST + 0.005, NORTH), cell(1), box(WEST + 0.005, 37.8, WEST + 0.02, NORTH)]


def test_the_clean_case(risk):
    result = risk()
    assert result.tracts["exp_ign"] == approx(EXPECTED)
    assert result.tracts["pop_km2"] == approx(np.array(PEOPLE) / KM2)
    assert result.tracts["stock_src"] == ["estimated"] * 2
    assert result["EXPECTED_IGNITIONS"] == approx(sum(EXPECTED))


@pytest.mark.parametrize("suffix", [".gpkg", ".shp"])
@pytest.mark.parametrize("crs", ["EPSG:3857", "EPSG:2227", "EPSG:32610"])
def test_any_crs(risk, tmp_path, crs, suffix):
    path = save(reprojected(village.tracts(), crs), tmp_path / f"tracts{suffix}")
    result = risk(TRACTS=path)
    assert result.tracts["exp_ign"] == approx(EXPECTED, rel=1e-5)
    assert result["OUTPUT_TRACTS"].crs().authid() == crs
    assert wkts(result["OUTPUT_TRACTS"]) == wkts(path)


@pytest.mark.parametrize("stored", [False, True])
@pytest.mark.parametrize(
    "form",
    [
        "POLYGON Z (({w} {s} 9, {e} {s} 9, {e} {n} 9, {w} {n} 9, {w} {s} 9))",
        "POLYGON M (({w} {s} 1, {w} {n} 2, {e} {n} 3, {e} {s} 4, {w} {s} 5))",
        "CURVEPOLYGON (COMPOUNDCURVE (({w} {s}, {e} {s}, {e} {n}, {w} {n}, {w} {s})))",
        "MULTIPOLYGON ((({w} {s}, {e} {s}, {e} {n}, {w} {s})), (({w} {s}, {e} {n}, {w} {n}, {w} {s})))",
    ],
)
def test_any_kind_of_polygon(risk, tmp_path, form, stored):
    tracts = village.tracts([form.format(w=w, e=w + 0.02, s=37.8, n=NORTH) for w in (WEST, WEST + 0.02)])
    tracts = save(tracts, tmp_path / "tracts.gpkg") if stored else tracts
    result = risk(TRACTS=tracts)
    assert result.tracts["exp_ign"] == approx(EXPECTED, rel=1e-5)
    assert wkts(result["OUTPUT_TRACTS"]) == wkts(tracts)


def test_a_round_hole_is_no_part_of_the_area(risk):
    x, y = village.place(0)
    circle = f"CIRCULARSTRING ({x - 0.005} {y}, {x + 0.005} {y}, {x - 0.005} {y})"
    holed = f"CURVEPOLYGON ({cell(0)[9:-1]}, {circle})"
    result = risk(TRACTS=layer([holed], population=[4000]))
    assert result.tracts["pop_km2"] == approx([4000 / (KM2 * (1 - np.pi / 16))], rel=1e-5)


@pytest.mark.parametrize("suffix", [None, ".shp", ".gpkg"])
def test_no_crs(risk, tmp_path, suffix):
    tracts = village.tracts(crs=None)
    with pytest.raises(QgsProcessingException, match="'tracts' has no coordinate reference system"):
        risk(TRACTS=save(tracts, tmp_path / f"tracts{suffix}") if suffix else tracts)


def test_invalid_polygons_are_repaired_counted_and_written_as_they_were(risk):
    bow_tie = (
        f"POLYGON (({WEST} 37.8, {WEST + 0.02} {NORTH}, {WEST + 0.02} 37.8, {WEST} {NORTH}, {WEST} 37.8))"
    )
    tracts = village.tracts([bow_tie, cell(1)])
    result = risk(TRACTS=tracts)
    assert result.tracts["exp_ign"] == approx([village.expected(0.3, 4000, KM2 / 2), EXPECTED[1]], rel=1e-5)
    assert "1 invalid polygon repaired" in result.log
    assert wkts(result["OUTPUT_TRACTS"]) == wkts(tracts)


def test_tracts_partly_and_wholly_outside_the_map(risk):
    tracts = village.tracts([box(WEST - 0.015, 37.8, WEST + 0.005, NORTH), cell(9)])
    result = risk(TRACTS=tracts)
    assert result.tracts["pga_cover"] == approx([0.25, 0])
    assert result.tracts["exp_ign"] == [approx(EXPECTED[0]), None]
    assert result.tracts["flags"] == ["partly_outside_map", "outside_map"]


@pytest.mark.parametrize("people", [[4000, 3000, 4000], [1000, 3000, 3000]])
def test_several_features_with_one_id(risk, people):
    result = risk(TRACTS=village.tracts(HALVES, GEOID=[*IDS, IDS[0]], population=people))
    assert result.tracts["exp_ign"] == approx([EXPECTED[0] / 4, EXPECTED[1], EXPECTED[0] * 3 / 4])
    assert result.tracts["p_ig_tr"][0] == result.tracts["p_ig_tr"][2]
    assert result["EXPECTED_IGNITIONS"] == approx(sum(EXPECTED))


@pytest.mark.parametrize(
    "ids",
    [[int(one) for one in IDS], [float(one) for one in IDS], [one[1:] for one in IDS]]
    + [[form.format(one) for one in IDS] for form in ("1400000US{}", "{}1001", " {} ")],
)
def test_ids_are_joined_however_they_are_spelled(risk, ids):
    table = layer(GEOID=ids[::-1], population=PEOPLE[::-1])
    result = risk(TRACTS=village.tracts(population=None), TRACT_TABLE=table)
    assert result.tracts["exp_ign"] == approx(EXPECTED)
    buildings = layer(tract=ids[::-1], sqft=[1500, 1500])
    assert risk(BUILDINGS=buildings, BUILDING_TRACT="tract").buildings["tract_id"] == IDS[::-1]


def test_ids_from_another_census(risk):
    tracts = village.tracts(population=None)
    result = risk(TRACTS=tracts, TRACT_TABLE=layer(GEOID=[IDS[0], "06001400201"], population=PEOPLE))
    assert "50.0% of the tracts" in result.log
    assert "same census year" in result.log
    assert result.tracts["exp_ign"] == [approx(EXPECTED[0]), None]
    with pytest.raises(QgsProcessingException, match="100.0% of the tracts.*same census year"):
        risk(TRACTS=tracts, TRACT_TABLE=layer(GEOID=["06001400101"], population=[1]))


@pytest.mark.parametrize(("people", "kind"), [([40, 70], "blocks"), ([900_000, 1_600_000], "counties")])
def test_blocks_or_counties_are_warned_of(risk, people, kind):
    log = risk(TRACTS=village.tracts(population=people)).log
    assert kind in log
    assert "does not add up across scales" in log


def test_blocks_with_their_ids_are_merged_into_tracts(risk):
    ids = [IDS[0] + "1001", IDS[1] + "1001", IDS[0] + "1002"]
    result = risk(TRACTS=village.tracts(HALVES, GEOID=ids, population=[2000, 3000, 2000]))
    assert result["EXPECTED_IGNITIONS"] == approx(sum(EXPECTED))
    assert "does not add up across scales" in result.log


@pytest.mark.parametrize("value", [None, -1, -999, -666666666])
def test_a_missing_population_is_unknown_and_not_zero(risk, value):
    result = risk(TRACTS=village.tracts(population=[value, 3000]))
    assert result.tracts["exp_ign"] == [None, approx(EXPECTED[1])]
    assert result.tracts["p_ig_tr"][0] is None
    assert result.tracts["flags"] == ["no_population", ""]


def test_land_with_nobody_is_unknown(risk):
    assert risk(TRACTS=village.tracts(population=[0, 3000])).tracts["exp_ign"] == [None, approx(EXPECTED[1])]


def test_land_area_gives_the_density(risk):
    result = risk(TRACTS=village.tracts(ALAND=[1_000_000, 2_000_000]))
    assert result.tracts["pop_km2"] == approx([4000, 1500])


@pytest.mark.parametrize(("unit", "floor"), [(0, 3000), (1, 3e6), (2, 3e6 * 0.3048**2), (3, 3)])
def test_the_tracts_own_stock(risk, unit, floor):
    stock = {"dens": [3000] * 2, "sf": [floor] * 2, "w": [1200] * 2, "m": [50] * 2, "n": [150] * 2}
    named = {"DENSITY": "dens", "FLOOR_AREA": "sf", "N_WOOD": "w", "N_MOBILE": "m", "N_NONCOMB": "n"}
    result = risk(TRACTS=village.tracts(population=None, **stock), FLOOR_AREA_UNIT=unit, **named)
    assert result.tracts["p_ig_tr"][0] == approx(0.030354081, rel=1e-7)
    assert result.tracts["exp_ign"][0] == approx(0.030823952, rel=1e-7)
    assert result.tracts["stock_src"] == ["given"] * 2


def test_a_result_run_again_does_not_take_its_estimate_for_given(risk):
    first = risk()
    again = risk(TRACTS=first["OUTPUT_TRACTS"], FT2_PER_RESIDENT=300)
    assert list(again.tracts) == list(first.tracts)
    assert again.tracts["floor_kft2"] == approx([1200, 900])
    assert again.tracts["stock_src"] == ["estimated"] * 2


def test_a_boundary_keeps_the_tracts_that_overlap_it(risk):
    result = risk(AREA=reprojected(layer([box(WEST + 0.02, 37.81, WEST + 0.03, 38)]), "EPSG:3857"))
    assert result.tracts["tract_id"] == IDS[1:]
    assert result["EXPECTED_IGNITIONS"] == approx(EXPECTED[1])


def test_a_pga_field(run):
    tracts = village.tracts(shaking=100 * PGA)
    result = run("ignitionrisk", TRACTS=tracts, PGA_FIELD="shaking", PGA_UNIT=2, OUTPUT_TRACTS=MEMORY)
    assert result["EXPECTED_IGNITIONS"] == approx(sum(EXPECTED))


@pytest.mark.parametrize(
    ("population", "message"),
    [
        (None, "'tracts' has no field for the population.*POPULATION"),
        (["4000", "many"], "'tracts', field 'population', feature 2: 'many' is not a number. Correct"),
    ],
)
def test_errors_name_the_layer_the_field_and_the_fix(risk, population, message):
    with pytest.raises(QgsProcessingException, match=message):
        risk(TRACTS=village.tracts(population=population))
