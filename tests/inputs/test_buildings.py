"""Building layers as users have them."""

import numpy as np
import pytest
from pytest import approx
from qgis.core import (
    QgsFeature,
    QgsGeometry,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
)

from support import village
from support.qgis import box, layer, opened, reprojected, save
from support.shakemaps import WEST
from support.village import IDS, KM2, point

CODES = {
    "W": ["W1", "W2", "w1", "W", "Wood", "wood frame", "Timber"],
    "MH": ["MH", "H", "Mobile home", "manufactured"],
    "NC": ["C2L", "URM", "URML", "RM1", "S5H", "PC1", "M", "C", "S", "Concrete", "steel", "Non-combustible"],
}


def houses(n, tract=0, **columns):
    return layer([point(tract)] * n, name="buildings", **columns)


def test_a_covered_tract_takes_its_stock_from_the_buildings(risk):
    kinds = ["W1"] * 6 + ["MH"] + ["C2"] * 3
    result = risk(BUILDINGS=houses(10, struct_typ=kinds, sq_foot=[250_000] * 10), MIN_FT2_PER_RESIDENT=0)
    p_tract = village.probability(0.3, 4000 / KM2, 2500)
    assert result.tracts["stock_src"] == ["buildings", "estimated"]
    assert result.buildings["p_ig_tr"] == approx([p_tract] * 10)
    assert result.buildings["p_ig_bldg"] == approx(
        np.repeat(village.by_building(p_tract, [6, 1, 3]), [6, 1, 3])
    )


def test_a_few_buildings_do_not_carry_a_whole_tract(risk):
    result = risk(BUILDINGS=houses(2, sqft=[1500, 1500], bldgtype=["W", "W"]))
    assert result.tracts["exp_ign"] == approx(village.EXPECTED)
    assert result.buildings["flags"] == ["partly_covered"] * 2
    assert max(result.buildings["p_ig_bldg"]) < 1e-4


def test_buildings_with_no_place_are_kept(risk):
    result = risk(BUILDINGS=layer([point(0), None, "POINT (500 500)", point(7)], sqft=[1, 2, 3, 4]))
    assert result.buildings["sqft"] == [1, 2, 3, 4]
    assert [p is None for p in result.buildings["p_ig_bldg"]] == [False, True, True, True]
    assert ["no_tract" in flags for flags in result.buildings["flags"]] == [False, True, True, True]
    assert ["no_geometry" in flags for flags in result.buildings["flags"]] == [False, True, True, False]


def test_rows_with_no_coordinates_are_kept(risk):
    table = layer(longitude=[-122.29, None, -999.0, 0.0], latitude=[37.81, None, -999.0, 0.0])
    assert risk(BUILDINGS=table).buildings["tract_id"] == [IDS[0], None, None, None]


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:2227"])
@pytest.mark.parametrize("shape", [point(0, 1), box(WEST + 0.0199, 37.81, WEST + 0.0201, 37.8101)])
def test_a_building_on_a_boundary_counts_once(risk, shape, crs):
    buildings = reprojected(layer([shape], sqft=[2e6]), crs)
    result = risk(BUILDINGS=buildings)
    assert result.tracts["stock_src"] == ["buildings", "estimated"]
    assert result.buildings["tract_id"] == IDS[:1]


@pytest.mark.parametrize("field", ["struct_typ", "StructureType", "BLDGTYPE"])
def test_construction_codes_and_words(risk, field):
    codes = [code for group in CODES.values() for code in group]
    result = risk(BUILDINGS=houses(len(codes), **{field: codes}))
    assert result.buildings["bldg_class"] == [kind for kind, group in CODES.items() for _ in group]
    assert not any("default_type" in flags for flags in result.buildings["flags"])


def test_unknown_construction_is_listed_and_can_be_mapped(risk):
    buildings = houses(4, struct_typ=["V-B", "V-B", "II-A", None])
    result = risk(BUILDINGS=buildings)
    assert "taken as wood (flag default_type): 'V-B' (2), 'II-A' (1), 'NULL' (1)" in result.log
    mapped = risk(BUILDINGS=buildings, TYPE_MAPPING="v-b=W; II-A=NC", DEFAULT_TYPE=1).buildings
    assert mapped["bldg_class"] == ["W", "W", "NC", "MH"]
    assert ["default_type" in flags for flags in mapped["flags"]] == [False, False, False, True]


@pytest.mark.parametrize(
    "columns",
    [
        {"sqft": [2.4e6], "num_story": [3]},
        {"sq_foot": [2.4e6], "no_stories": [3]},
        {"PlanArea": [0.8e6], "NumberOfStories": [3]},
        {"floor_m2": [2.4e6 * 0.3048**2]},
    ],
)
def test_floor_area_fields(risk, columns):
    assert risk(BUILDINGS=houses(1, **columns)).tracts["floor_kft2"][0] == approx(2400)


def test_floor_area_from_a_footprint_in_web_mercator(risk):
    footprint = layer([box(WEST + 0.009, 37.809, WEST + 0.011, 37.811)], storeys=[4])
    result = risk(BUILDINGS=reprojected(footprint, "EPSG:3857"))
    assert result.tracts["floor_kft2"][0] == approx(4 * KM2 / 100 * 1e3 / 0.3048**2, rel=1e-5)


def test_implausible_floor_area_is_reported(risk):
    assert "25,000 ft² per resident, which is implausible" in risk(BUILDINGS=houses(1, sqft=[1e8])).log


def test_a_missing_floor_area_is_not_zero(risk):
    result = risk(BUILDINGS=houses(3, sqft=[1e6, -999, None]))
    assert result.tracts["floor_kft2"][0] == approx(3000)
    assert ["no_floor_area" in flags for flags in result.buildings["flags"]] == [False, True, True]


@pytest.fixture
def stored(processing, tmp_path):
    """Three buildings in a GeoPackage, loaded in the project."""
    loaded = opened(save(houses(3, sqft=[1, 2, 3]), tmp_path / "buildings.gpkg"))
    QgsProject.instance().addMapLayer(loaded)
    yield loaded
    QgsProject.instance().removeAllMapLayers()


def test_a_selection_is_honoured(risk, stored, tmp_path):
    stored.selectByIds([3, 1])
    chosen = QgsProcessingFeatureSourceDefinition(stored.id(), True)
    assert risk(BUILDINGS=chosen, OUTPUT_BUILDINGS=tmp_path / "out.gpkg").buildings["sqft"] == [1, 3]


def test_a_filter_is_honoured(risk, stored, tmp_path):
    stored.setSubsetString("sqft > 1")
    assert risk(BUILDINGS=stored, OUTPUT_BUILDINGS=tmp_path / "out.gpkg").buildings["sqft"] == [2, 3]


def test_unsaved_edits_are_honoured(risk, stored, tmp_path):
    stored.startEditing()
    stored.deleteFeature(1)
    stored.changeGeometry(2, QgsGeometry.fromWkt(point(1)))
    added = QgsFeature(stored.fields())
    added.setGeometry(QgsGeometry.fromWkt(point(0)))
    added["sqft"] = 9
    stored.addFeature(added)
    result = risk(BUILDINGS=stored, OUTPUT_BUILDINGS=tmp_path / "out.gpkg").buildings
    assert dict(zip(result["sqft"], result["tract_id"])) == {2: IDS[1], 3: IDS[0], 9: IDS[0]}


@pytest.mark.parametrize("fids", [[7, 7, 3], [9, 5, 1], ["a", "b", "b"]])
def test_any_values_in_a_field_named_fid(risk, tmp_path, fids):
    result = risk(BUILDINGS=houses(3, fid=fids), OUTPUT_BUILDINGS=tmp_path / "out.gpkg")
    assert result.buildings["fid"] == fids


def test_an_empty_layer(risk, stored):
    stored.setSubsetString("sqft > 9")
    with pytest.raises(QgsProcessingException, match="has no features. Check its filter"):
        risk(BUILDINGS=stored)
