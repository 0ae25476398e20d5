"""A field that we only carry along never stops a run and never changes."""

import json

import pytest
from osgeo import gdal, ogr, osr
from pytest import approx
from qgis.core import QgsField

from quakefire import api
from quakefire.layers.fields import LISTS

from support import village
from support.qgis import MEMORY, column, read
from support.writing import buildings, right_answer

MEANINGS = {"M": "Mobile home", "F": "Wood frame"}
NESTED = {
    "sources": [[{"dataset": "OSM", "confidence": 0.5}], None],
    "names": [{"primary": "Café", "rules": None}, {}],
    "rooms": [[1, 2], [3]],
    "words": [["a,b", "c:d"], ["e"]],
}


def geojson(path, **columns):
    point = {"type": "Point", "coordinates": village.place(0)}
    rows = [dict(zip(columns, row)) for row in zip(*columns.values())]
    features = [{"type": "Feature", "geometry": point, "properties": row} for row in rows]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path


def parsed(values):
    """GeoJSON gives JSON text back as JSON."""
    return [json.loads(value) if value and isinstance(value, str) else value or None for value in values]


def output(run, tracts, source, folder, suffix):
    target = folder / f"out{suffix}" if suffix else MEMORY
    result = run("buildingignition", BUILDINGS=source, TRACTS=tracts, OUTPUT=target)
    assert column(result["OUTPUT"], "p_ig_bldg")[0] == approx(right_answer())
    return result


@pytest.mark.parametrize("suffix", [None, ".gpkg", ".shp", ".csv", ".fgb", ".sqlite"])
def test_json_is_written_as_text(run, tracts, tmp_path, suffix):
    source = geojson(tmp_path / "overture.geojson", mixed=[2, "2;3"], **NESTED)
    found = read(output(run, tracts, source, tmp_path, suffix)["OUTPUT"])
    order = sorted(range(2), key=found["mixed"].__getitem__)  # FlatGeobuf has an order of its own
    assert [found["mixed"][at] for at in order] == ["2", "2;3"]
    assert {name: parsed([found[name][at] for at in order]) for name in NESTED} == NESTED


def test_json_in_a_geopackage_and_in_a_temporary_layer(run, tracts, tmp_path):
    gdal.VectorTranslate(
        str(tmp_path / "b.gpkg"), str(geojson(tmp_path / "b.geojson", names=NESTED["names"]))
    )
    made = buildings(2)
    assert made.dataProvider().addAttributes([QgsField("words", LISTS[1])])
    made.updateFields()
    made.dataProvider().changeAttributeValues({fid: {3: one} for fid, one in enumerate(NESTED["words"], 1)})
    for source, name in ((tmp_path / "b.gpkg", "names"), (made, "words")):
        for suffix in (".gpkg", ".shp"):
            assert parsed(read(output(run, tracts, source, tmp_path, suffix)["OUTPUT"])[name]) == NESTED[name]


def points_file(path, driver):
    reference = osr.SpatialReference()
    reference.ImportFromEPSG(4326)
    dataset = gdal.GetDriverByName(driver).Create(str(path), 0, 0, 0, gdal.GDT_Unknown)
    return dataset, dataset.CreateLayer("b", reference, ogr.wkbPoint)


def typed(path, driver):
    """Two buildings with a field of each of GDAL's plain types; the second is all NULL."""
    _dataset, table = points_file(path, driver)
    values = {
        "day": (ogr.OFTDate, "1925/03/15"),
        "moment": (ogr.OFTDateTime, "2020/01/02 03:04:05+00"),
        "big": (ogr.OFTInteger64, str(2**53 + 1)),
        "ratio": (ogr.OFTReal, "0.30000000000000004"),
        "code": (ogr.OFTString, "007"),
        "listed": (ogr.OFTInteger, "1"),
        "photo": (ogr.OFTBinary, "00FF10"),
    }
    for name, (kind, _) in values.items():
        field = ogr.FieldDefn(name, kind)
        field.SetSubType(ogr.OFSTBoolean if name == "listed" else ogr.OFSTNone)
        table.CreateField(field)
    for east, filled in ((0.3, values), (0.6, {})):
        feature = ogr.Feature(table.GetLayerDefn())
        feature.SetGeometry(ogr.CreateGeometryFromWkt(village.point(0, east)))
        for name, (kind, text) in filled.items():
            (feature.SetFieldBinaryFromHexString if kind == ogr.OFTBinary else feature.SetField)(name, text)
        table.CreateFeature(feature)
    return path


@pytest.mark.parametrize("bulk", [True, False])
@pytest.mark.parametrize("suffix", [None, ".gpkg", ".shp", ".geojson", ".csv", ".xlsx"])
def test_every_plain_type(run, tracts, tmp_path, suffix, bulk):
    source = typed(tmp_path / "b.gpkg", "GPKG") if bulk else typed(tmp_path / "b.sqlite", "SQLite")
    before, after = read(source), read(output(run, tracts, source, tmp_path, suffix)["OUTPUT"])
    if suffix in (None, ".gpkg"):
        assert {name: after[name] for name in before} == before
    else:
        assert (after["photo"][0], after["code"][0]) == ("00FF10", "007")
        assert int(after["big"][0]) == 2**53 + 1
        moment = after["moment"][0]
        assert "03:04:05" in (moment if isinstance(moment, str) else moment.toString("hh:mm:ss"))


def test_names_that_clash_and_long_text_in_a_shapefile(run, tracts, tmp_path):
    source = geojson(tmp_path / "b.geojson", bldg_class_old=["x"], Note=["a"], note=["b" * 300])
    result = output(run, tracts, source, tmp_path, ".shp")
    found = read(result["OUTPUT"])
    assert (found["bldg_cla_1"], found["bldg_class"], found["Note"]) == (["x"], ["W"], ["a"])
    assert found["note_1"] == ["b" * 254]
    assert "long values of 'note' were cut" in result.log


@pytest.mark.parametrize("suffix", [None, ".gpkg", ".shp"])
@pytest.mark.parametrize(("name", "driver"), [("b.gpkg", "GPKG"), ("b.sqlite", "SQLite")])
def test_text_longer_than_its_field_says(run, tracts, tmp_path, name, driver, suffix):
    dataset, table = points_file(tmp_path / name, driver)
    field = ogr.FieldDefn("street", ogr.OFTString)
    field.SetWidth(5)
    table.CreateField(field)
    feature = ogr.Feature(table.GetLayerDefn())
    feature.SetGeometry(ogr.CreateGeometryFromWkt(village.point(0)))
    table.CreateFeature(feature)
    dataset.ExecuteSQL("UPDATE b SET street = 'Telegraph Avenue'")
    del feature, table, dataset
    found = read(output(run, tracts, tmp_path / name, tmp_path, suffix)["OUTPUT"])
    assert found["street"] == ["Telegraph Avenue"]


def with_domain(path, driver, codes):
    dataset, table = points_file(path, driver)
    assert dataset.AddFieldDomain(
        ogr.CreateCodedFieldDomain("kinds", "", ogr.OFTString, ogr.OFSTNone, MEANINGS)
    )
    field = ogr.FieldDefn("construction", ogr.OFTString)
    field.SetDomainName("kinds")
    table.CreateField(field)
    for at, code in enumerate(codes):
        feature = ogr.Feature(table.GetLayerDefn())
        feature.SetGeometry(ogr.CreateGeometryFromWkt(village.point(0, 0.1 + at / 10)))
        feature["construction"] = code
        table.CreateFeature(feature)
    return path


@pytest.mark.parametrize(("name", "driver"), [("b.gdb", "OpenFileGDB"), ("b.gpkg", "GPKG")])
def test_a_coded_domain_says_that_m_is_a_mobile_home(run, tracts, tmp_path, name, driver):
    source = with_domain(tmp_path / name, driver, ["M", "F", "F"])
    found = read(run("buildingignition", BUILDINGS=source, TRACTS=tracts, OUTPUT=MEMORY)["OUTPUT"])
    assert (found["construction"], found["bldg_class"]) == (["M", "F", "F"], ["MH", "W", "W"])
    assert list(api.building_ignition(source, tracts)["bldg_class"]) == ["MH", "W", "W"]
