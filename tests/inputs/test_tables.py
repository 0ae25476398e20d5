"""CSV files and workbooks as people save them."""

import pytest
from osgeo import gdal
from pytest import approx
from qgis.core import QgsProcessingException, QgsVectorLayer

from quakefire.core.base.notices import Notices
from quakefire.core.files.tables import read_table

from support import village
from support.qgis import layer, save
from support.village import EXPECTED, IDS, PEOPLE

A, B = IDS
CENSUS = {
    "second header": f'\ufeff"GEO_ID","NAME","P1_001N",\n"Geography","Name"," !!Total:",\n'
    f'"1400000US{A}","a, b","4000",\n"1400000US{B}","c","3000",\n',
    "thousands": f'GEOID,population\n{A},"4,000"\n{B},"3,000"\n',
    "semicolons": f"GEOID;population\n{A};4000,0\n{B};3000,0\n",
    "points for thousands": f"GEOID;population\n{A};4.000\n{B};3.000\n",
    "tabs": f"GEOID\tpopulation\r\n{A}\t4000\r\n{B}\t3000\r\n",
    "title and empty rows": f"People by tract,\n\nGEOID,population\n{A},4000\n,\n\n{B},3000\n\n",
    "header as a comment": f"# From the census\n# GEOID,population\n{A},4000\n{B},3000\n",
    "comment as wide as the header": f"# Census, 2020\nGEOID,population\n{A},4000\n{B},3000\n",
    "a very long cell": f'GEOID,population,note\n{A},4000,"{"x, " * 50_000}"\n{B},3000,\n',
    "any case": f" geoid , POPULATION \n{A}, 4000 \n{B}, 3000\n",
}
BUILDINGS = "Name;Longitude;Latitude;sqft\nCafé Zoë;-122,29;37,81;1500,5\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("form", CENSUS)
def test_a_census_table(risk, tmp_path, form, encoding):
    path = tmp_path / "census.csv"
    path.write_bytes(
        (CENSUS[form] if encoding == "utf-8" else CENSUS[form].lstrip("\ufeff")).encode(encoding)
    )
    assert risk(TRACTS=village.tracts(population=None), TRACT_TABLE=path).tracts["exp_ign"] == approx(
        EXPECTED
    )


def test_a_table_that_is_loaded_in_qgis(risk, tmp_path):
    path = tmp_path / "census.csv"
    path.write_text(CENSUS["title and empty rows"])
    result = risk(TRACTS=village.tracts(population=None), TRACT_TABLE=QgsVectorLayer(str(path), "census"))
    assert result.tracts["exp_ign"] == approx(EXPECTED)


def test_a_workbook(risk, tmp_path):
    path = save(layer(geoid=[int(one) for one in IDS], Population=PEOPLE), tmp_path / "census.xlsx")
    assert risk(TRACTS=village.tracts(population=None), TRACT_TABLE=path).tracts["exp_ign"] == approx(
        EXPECTED
    )


def test_numbers_stored_as_text_in_a_layer(risk):
    assert risk(TRACTS=village.tracts(population=["4,000", " 3000"])).tracts["exp_ign"] == approx(EXPECTED)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_a_table_of_buildings_becomes_points(risk, tmp_path, encoding):
    path = tmp_path / "buildings.csv"
    path.write_bytes(BUILDINGS.encode(encoding))
    result = risk(BUILDINGS=path, MIN_FT2_PER_RESIDENT=0)
    assert (result.buildings["Name"], result.buildings["tract_id"]) == (["Café Zoë"], [A])
    assert result.tracts["floor_kft2"][0] == approx(1.5005)
    points = result["OUTPUT_BUILDINGS"]
    assert points.crs().authid() == "EPSG:4326"
    assert next(points.getFeatures()).geometry().asWkt(6) == "Point (-122.29 37.81)"


def test_a_row_of_totals_is_no_tract(run, tmp_path):
    path = tmp_path / "tracts.csv"
    path.write_text(
        f"GEOID,population,pop_km2,pga_g\n{A},4000,{4000 / village.KM2},0.3\nTotal,4000,1000,0.3\n"
    )
    result = run("ignitionrisk", TRACTS=path)
    assert result["EXPECTED_IGNITIONS"] == approx(EXPECTED[0])
    assert "row 3: 'Total' was taken for the table's foot" in result.log


def test_building_counts_from_a_table(risk):
    table = layer(GEOID=IDS, homes=[700, 100], shops=[300, 0])
    result = risk(TRACT_TABLE=table, TABLE_BUILDINGS=["homes", "shops"])
    assert result.tracts["n_w"] == approx([866, 86.6])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("GEOID,population\n", "has no features"),
        (f"GEOID,population\n{A},4,000\n{B},3000\n", "row 2: 3 values under 2 column names"),
        (f'GEOID,population\n{A},"4000\n{B},3000\n', "unclosed quote"),
        ("GEOID,population\n6.0014E+09,4000\n", "lost digits to a spreadsheet"),
    ],
)
def test_a_table_in_doubt_is_refused_with_its_cause(risk, tmp_path, text, message):
    (tmp_path / "census.csv").write_text(text)
    with pytest.raises(QgsProcessingException, match=message):
        risk(TRACT_TABLE=tmp_path / "census.csv")


def test_a_row_of_units_is_no_building_and_gives_the_unit(risk, tmp_path):
    path = tmp_path / "buildings.csv"
    path.write_text("lon,lat,floor_area\ndeg,deg,m2\n-122.29,37.81,200000\n", "utf-8")
    result = risk(BUILDINGS=path)
    assert result.buildings["tract_id"] == [A]
    assert result.tracts["floor_kft2"][0] == approx(200 / 0.3048**2)
    assert "row 2: it holds units" in result.log


def test_a_first_row_with_an_odd_value_is_no_row_of_units(tmp_path):
    (tmp_path / "b.csv").write_text("name,storeys\nHall,many\nShed,1\nBarn,2\n", "utf-8")
    assert len(read_table(tmp_path / "b.csv", Notices())) == 3


def test_a_date_in_a_workbook_stays_a_date(tmp_path):
    (tmp_path / "b.csv").write_text("surveyed,at,days\n2024-03-01,2024-03-01 14:30:00,45352\n", "utf-8")
    typed = gdal.OpenEx(str(tmp_path / "b.csv"), open_options=["AUTODETECT_TYPE=YES"])
    gdal.VectorTranslate(str(tmp_path / "b.xlsx"), typed, format="XLSX")
    del typed
    table = read_table(tmp_path / "b.xlsx", Notices())
    assert [table[name][0] for name in table.fields] == ["2024-03-01", "2024-03-01 14:30:00", 45352]


def test_an_odd_coordinate_leaves_one_building_without_a_place(risk, tmp_path):
    path = tmp_path / "buildings.csv"
    path.write_text("lon,lat\n-,-\n#DIV/0!,37.81\n-122.29,37.81\n-122.291,37.81\n", "utf-8")
    result = risk(BUILDINGS=path)
    assert result.buildings["tract_id"] == [None, A, A]
    assert "1 building with no geometry or impossible coordinates" in result.log
