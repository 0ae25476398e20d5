"""Each format's file is where the run says it is, and other programs read it as it was meant."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal, ogr
from pytest import approx
from qgis.core import QgsProcessingException

from quakefire.layers.write.features import Output, write_file

from support import village
from support.qgis import MEMORY, column, opened, read
from support.writing import buildings, check_geopackage, right_answer


@pytest.mark.parametrize(
    "name", ["b.geojsonl", "b.geojsons", "b.json", "b.dbf", "b.SHP", "b.GPKG", "b.tab", "b.gml"]
)
def test_the_file_has_the_name_that_was_asked_for(run, tracts, tmp_path, name):
    for _ in range(2):
        output = run("buildingignition", BUILDINGS=buildings(), TRACTS=tracts, OUTPUT=tmp_path / name)[
            "OUTPUT"
        ]
    assert Path(output) == tmp_path / name
    assert column(output, "p_ig_bldg") == approx([right_answer()] * 30)
    assert all(len(file.suffixes) == 1 for file in tmp_path.iterdir() if "GPKG" not in file.name)


def test_a_table_asked_for_as_a_shapefile_is_its_dbf(run, tmp_path):
    output = run("rankingtables", OUTPUT_JUDGEMENTS=tmp_path / "j.shp")["OUTPUT_JUDGEMENTS"]
    assert Path(output).name == "j.dbf"
    assert opened(output).featureCount() > 0


def test_a_format_that_is_not_written(run, tracts, tmp_path):
    with pytest.raises(QgsProcessingException, match=r"End the name with \.gpkg"):
        run("buildingignition", BUILDINGS=buildings(), TRACTS=tracts, OUTPUT=tmp_path / "b.mif")


def outlines(path, kinds):
    features = []
    for number, kind in enumerate(kinds):
        x, y = village.place(0, 0.1 + number / 10)
        ring = [[x, y], [x + 1e-4, y], [x + 1e-4, y + 1e-4], [x, y]]
        coordinates = {"Point": [x, y], "Polygon": [ring], "MultiPolygon": [[ring]]}[kind]
        geometry = {"type": kind, "coordinates": coordinates}
        features.append({"type": "Feature", "geometry": geometry, "properties": {"number": number}})
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path


@pytest.mark.parametrize("declared", [None, "POLYGON", "MULTIPOLYGON", "GEOMETRY"])
@pytest.mark.parametrize("kinds", [("Polygon", "MultiPolygon", "Polygon"), ("MultiPolygon", "Polygon")])
def test_polygons_mixed_with_multipolygons(run, tracts, tmp_path, kinds, declared):
    source = outlines(tmp_path / "b.geojson", kinds)
    dataset = ogr.Open(str(source))
    expected = [ogr.ForceToMultiPolygon(one.geometry()).ExportToWkt() for one in dataset.GetLayer()]
    if declared:
        source = tmp_path / "b.gpkg"
        gdal.VectorTranslate(str(source), str(tmp_path / "b.geojson"))
        copy = gdal.OpenEx(str(source), gdal.OF_UPDATE)
        copy.ExecuteSQL(f"UPDATE gpkg_geometry_columns SET geometry_type_name = '{declared}'")
        del copy
    output = run("buildingignition", BUILDINGS=source, TRACTS=tracts, OUTPUT=tmp_path / "out.gpkg")["OUTPUT"]
    check_geopackage(output)
    dataset = ogr.Open(output)
    assert [one.geometry().ExportToWkt() for one in dataset.GetLayer()] == expected


def test_points_mixed_with_polygons(run, tracts, tmp_path):
    source = outlines(tmp_path / "b.geojson", ["Polygon", "Point"])
    check_geopackage(
        run("buildingignition", BUILDINGS=source, TRACTS=tracts, OUTPUT=tmp_path / "o.gpkg")["OUTPUT"]
    )


def cells(path, name):
    with Path(path).open(encoding="utf-8-sig", newline="") as file:
        return [row[name] for row in csv.DictReader(file)]


def test_a_list_in_csv_holds_no_formula(processing, tmp_path):
    formulas, plain = (
        ["=1+1", "=HYPERLINK(A1)", "@SUM(A1)", "+A1", "-cmd|x"],
        ["-12.5", "-1e-5", "+1 510 555", "-", "a=b"],
    )
    write_file(Output.new({"address": np.array([*formulas, *plain], object)}), tmp_path / "list.csv")
    assert cells(tmp_path / "list.csv", "address") == [*(f"'{text}" for text in formulas), *plain]


def test_a_copy_of_a_layer_in_csv_keeps_the_users_own_cells(run, tracts, tmp_path):
    source = buildings(2, note=["=1+1", "a"])
    run("buildingignition", BUILDINGS=source, TRACTS=tracts, OUTPUT=tmp_path / "b.csv")
    assert cells(tmp_path / "b.csv", "note") == ["=1+1", "a"]


@pytest.mark.parametrize("suffix", [None, ".gpkg", ".shp", ".geojson", ".csv"])
def test_a_field_that_mixes_numbers_and_text(run, tracts, tmp_path, suffix):
    source = outlines(tmp_path / "b.geojson", ["Point"] * 2)
    source.write_text(
        source.read_text().replace('"number": 0', '"number": 14').replace('"number": 1}', '"number": "12A"}')
    )
    output = run(
        "buildingignition",
        BUILDINGS=source,
        TRACTS=tracts,
        OUTPUT=tmp_path / f"o{suffix}" if suffix else MEMORY,
    )
    assert read(output["OUTPUT"])["number"] == ["14", "12A"]
