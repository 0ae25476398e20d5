import subprocess
import zipfile
from unicodedata import normalize
from xml.etree import ElementTree

import pytest
from pytest import approx
from qgis.core import QgsProcessingException

from quakefire.core.files.tables import read_table
from quakefire.core.legends.legend import one_in
from quakefire.core.notices import Notices

from support import shakemaps, village
from support.qgis import Log, layer
from support.shakemaps import cell
from support.village import EXPECTED, IDS, point

AWKWARD = '=1+1 <b>O\'Neil</b> & "Co" [% 2+2 %]'


@pytest.fixture
def results(run, tmp_path):
    buildings = layer(
        [point(0), point(1), point(1, 0.2), point(1, 0.7), None],
        site=["1 A St", AWKWARD, "3 C St", "4 D St", "5 E St"],
        bldgtype=["W", "MH", "W", "W", "W"],
    )
    tracts, each = tmp_path / "tracts.gpkg", tmp_path / "buildings.gpkg"
    inputs = {"SHAKEMAP": shakemaps.grid_xml(tmp_path / "grid.xml"), "TRACTS": village.tracts()}
    run("ignitionrisk", **inputs, BUILDINGS=buildings, OUTPUT_TRACTS=tracts, OUTPUT_BUILDINGS=each)
    zones = layer([cell(0), cell(1)], name="zones", district=["West", AWKWARD], engines=[1, 0])
    return {"TRACTS": tracts, "BUILDINGS": each, "ZONES": zones}


def sheet(path, name):
    table = read_table(path, Notices(), name)
    return {field: table[field].tolist() for field in table.fields}


def test_the_workbook(run, results, tmp_path):
    path = tmp_path / "lists.xlsx"
    run("crewlists", **results, ADDRESS=["site"], AREA_UNIT=2, OUTPUT_SPREADSHEET=path)
    tracts, buildings = sheet(path, "Tracts"), sheet(path, "Buildings")
    assert tracts["Tract"] == IDS[::-1]
    assert tracts["Expected fires"] == approx(EXPECTED[::-1], rel=0.005)
    assert tracts["Area (km²)"] == approx([village.KM2] * 2, rel=0.005)
    assert buildings["site"] == [AWKWARD, "3 C St", "4 D St", "1 A St"]
    assert (buildings["Rank"], buildings["Zone"]) == ([1, 2, 2, 4], [AWKWARD] * 3 + ["West"])
    notes = " ".join(sheet(path, "Notes")["Notes"])
    assert "Test fault" in notes
    assert "1 building with unknown results" in notes
    with zipfile.ZipFile(path) as archive:
        assert not any(b"<f>" in archive.read(name) for name in archive.namelist())


def test_a_tie_at_the_end_of_the_list_is_told(run, results):
    assert "1 more building with just the same value" in run("crewlists", **results, MAX_BUILDINGS=2).log


def test_the_kml(run, results, tmp_path):
    run(
        "crewlists", **results, ADDRESS=["site"], MAX_TRACTS=1, MAX_BUILDINGS=1, OUTPUT_KML=tmp_path / "a.kml"
    )
    tract, building = ElementTree.parse(tmp_path / "a.kml").findall(".//{*}Placemark")
    assert tract.find("{*}name").text == f"1. Tract {IDS[1]}"
    assert building.find("{*}name").text == f"1. {AWKWARD}"
    assert "&lt;b&gt;" in building.find("{*}description").text
    assert [float(x) for x in building.find(".//{*}coordinates").text.split(",")] == approx(village.place(1))


def test_the_pdf_has_a_page_for_each_zone(run, results, tmp_path):
    assert run("printmap", **results, PAPER=1, AREA_UNIT=2, OUTPUT=tmp_path / "map.pdf")["PAGES"] == 3
    text = subprocess.check_output(["pdftotext", tmp_path / "map.pdf", "-"], text=True)
    pages = [" ".join(page.split()) for page in normalize("NFKC", text).split("\f")[:-1]]
    for page, fires, title in zip(
        pages, [sum(EXPECTED), *EXPECTED], ["after the earthquake", "West", AWKWARD]
    ):
        for words in (
            f"At least one fire: {one_in(1 - (1 + fires / 3.67) ** -3.67)}",
            "Plausible range (90%)",
            title,
            "Test fault",
            "1 in 100",
            "km2",
            "structure fire",
        ):
            assert words in page
    assert len(pages) == 3
    assert "More fires than its 1 engine" in pages[1]


def test_a_cancelled_pdf_is_not_kept(run, results, tmp_path):
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        run("printmap", **results, OUTPUT=tmp_path / "map.pdf", feedback=Log(45))
    assert not (tmp_path / "map.pdf").exists()
