import re
import subprocess
import zipfile
from unicodedata import normalize
from xml.etree import ElementTree

import numpy as np
import pytest
from pytest import approx
from qgis.core import QgsProcessingException
from qgis.PyQt.QtGui import QColor, QImage
from scipy import stats

from quakefire.core.base.legend import chance_text
from quakefire.core.base.notices import Notices
from quakefire.core.files.tables import read_table

from support import shakemaps, streets, village
from support.qgis import Log, layer, reprojected
from support.shakemaps import cell
from support.streets import WORDS, across, down, span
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
    assert (
        run("printmap", **results, PAPER=1, AREA_UNIT=2, EVENT_SHAPE=3.67, OUTPUT=tmp_path / "map.pdf")[
            "PAGES"
        ]
        == 3
    )
    text = subprocess.check_output(["pdftotext", tmp_path / "map.pdf", "-"], text=True)
    pages = [" ".join(page.split()) for page in normalize("NFKC", text).split("\f")[:-1]]
    for page, fires, title in zip(
        pages, [sum(EXPECTED), *EXPECTED], ["after the earthquake", "West", AWKWARD]
    ):
        for words in (
            f"At least one fire: {chance_text(1 - (1 + fires / 3.67) ** -3.67)}",
            "Plausible range (90%)",
            title,
            "Test fault",
            "1% to 3%",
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


@pytest.fixture
def placed(run, tmp_path):
    """Results that carry their places in words."""
    paths = {"TRACTS": tmp_path / "t.gpkg", "BUILDINGS": tmp_path / "b.gpkg"}
    buildings = layer([point(0, 0.45), point(1, 0.45), point(1, 0.55)], bldgtype=["W", "W", "MH"])
    inputs = {
        "TRACTS": village.tracts(pga_g=village.PGA),
        "PLACES": streets.places(),
        "ROADS": streets.roads(),
    }
    run(
        "ignitionrisk",
        **inputs,
        BUILDINGS=buildings,
        **{f"OUTPUT_{name}": path for name, path in paths.items()},
    )
    return paths


def pages_of(path):
    text = subprocess.check_output(["pdftotext", "-raw", path, "-"], text=True)
    return [" ".join(page.split()) for page in normalize("NFKC", text).split("\f")[:-1]]


def test_the_place_leads_in_lists_and_kml(run, placed, tmp_path):
    run("crewlists", **placed, OUTPUT_SPREADSHEET=tmp_path / "a.xlsx", OUTPUT_KML=tmp_path / "a.kml")
    tracts = sheet(tmp_path / "a.xlsx", "Tracts")
    assert (list(tracts)[:3], tracts["Place"]) == (["Rank", "Place", "Tract"], WORDS[::-1])
    assert sheet(tmp_path / "a.xlsx", "Buildings")["Place"] == [WORDS[1], WORDS[1], WORDS[0]]
    names = [one.text for one in ElementTree.parse(tmp_path / "a.kml").findall(".//{*}Placemark/{*}name")]
    assert names[0] == f"1. {WORDS[1]} (tract {IDS[1]})"
    assert names[2] == f"1. {WORDS[1]} (feature 3)"


def test_each_district_gets_its_own_highest_places(run, placed, tmp_path):
    # Station 12 has the eastern quarter of the second tract, and Station 3 all the rest.
    stations = layer([point(1, 1), point(1, 0.5)], station=[12, 3])
    roads = layer(
        [across(0.5), down(0, 0.5), down(1, 0.5), down(1, 0.9)], street=["A St", "B St", "C St", "D St"]
    )
    outputs = {"OUTPUT_SPREADSHEET": tmp_path / "a.xlsx", "OUTPUT_ZONE_KML": tmp_path / "a.kml"}
    run("crewlists", TRACTS=placed["TRACTS"], ZONES=stations, ROADS=roads, MAX_TRACTS=1, **outputs)
    rows = sheet(tmp_path / "a.xlsx", "Tracts by zone")
    assert (rows["Zone"], rows["Rank"]) == (["Station 3", "Station 3", "Station 12"], [1, 2, 1])
    assert rows["Expected fires"] == approx([0.75 * EXPECTED[1], EXPECTED[0], 0.25 * EXPECTED[1]], rel=0.01)
    assert rows["Place"][2] == "Russian Hill, near A St and D St"
    folders = ElementTree.parse(tmp_path / "a.kml").findall(".//{*}Folder")
    listed = {one.find("{*}name").text: len(one.findall("{*}Placemark")) for one in folders}
    assert listed == {"Station 3": 2, "Station 12": 1}


def test_a_quiet_district_gets_its_buildings_too(run, placed, tmp_path):
    zones = layer([cell(0), cell(1)], district=["West", "East"])
    path = tmp_path / "a.xlsx"
    run("crewlists", **placed, ZONES=zones, MAX_BUILDINGS=1, MAX_PER_ZONE=1, OUTPUT_SPREADSHEET=path)
    rows = sheet(path, "Buildings by zone")
    assert (rows["Zone"], rows["Feature"]) == (["West", "East"], [1, 3])


def test_the_pdf_names_its_places_and_their_streets(run, placed, tmp_path):
    run("printmap", TRACTS=placed["TRACTS"], ROADS=streets.roads(), OUTPUT=tmp_path / "map.pdf")
    whole, close = pages_of(tmp_path / "map.pdf")
    assert whole.index(WORDS[1]) < whole.index(IDS[1]) < whole.index(WORDS[0])
    assert min(whole.count("Polk St"), close.count("Polk St")) >= 2  # in the list, and on the map


def test_the_pdf_has_a_calibrations_own_wording(run, tmp_path):
    figures = {"exp_ign": [30.0, 10.0], "p_ig_tr": [0.9, 0.9], "pga_scale": [1.0, 1.0]}
    run(
        "printmap",
        TRACTS=village.tracts(**figures, ign_model=["Kobe"] * 2),
        LOCAL_VARIANCE=0,
        OUTPUT=tmp_path / "map.pdf",
    )
    (page,) = pages_of(tmp_path / "map.pdf")
    low, high = stats.nbinom(3.67, 3.67 / 43.67).ppf([0.05, 0.95])
    assert f"About 40 fires Plausible range (90%): {low:.0f} to {high:.0f}" in page
    assert ("'Kobe'" in page, "California" in page) == (True, False)


def test_the_users_layer_is_drawn_under_the_result_in_its_place(run, placed, tmp_path):
    mine = reprojected(layer([span(0, 2, -1, 0.5)]), "EPSG:3857")
    mine.renderer().symbol().setColor(QColor("blue"))
    run("printmap", TRACTS=placed["TRACTS"], BACKGROUND=[mine], OUTPUT=tmp_path / "map.pdf")
    subprocess.run(
        ["pdftoppm", "-r", "96", "-png", "-singlefile", tmp_path / "map.pdf", tmp_path / "a"], check=True
    )
    page, x, middle = QImage(str(tmp_path / "a.png")), 100, 404  # the middle of the map is that of the tracts
    beyond, over, bare = (np.array(page.pixelColor(x, y).getRgb()[:3]) for y in (110, middle - 8, middle + 8))
    assert beyond == approx([0, 0, 255], abs=8)
    assert bare - over == approx([102, 102, 0], abs=8)  # 40% of what is beneath shows through


def test_spread_and_potential_are_printed_without_tracts(run, tmp_path):
    houses = [
        point(0, 0.5, 0.45),
        point(0, 0.51, 0.45),
        point(0, 0.51, 0.45),
        point(1, 0.5, 0.45),
        point(1, 0.9),
    ]
    burned = layer(houses, t_burn_min=[0.0, 20.0, 20.0, 0.0, None], fire_id=[7, 7, 7, 4, None])
    potential = layer(houses, fire_size=[30.0, 41.0, 41.0, 2.0, None])
    run("printmap", SPREAD=burned, POTENTIAL=potential, ROADS=streets.roads(), OUTPUT=tmp_path / "map.pdf")
    runs_away, _, spreads, _ = pages_of(tmp_path / "map.pdf")
    assert "1 Near Chestnut St and Fillmore St A fire here takes about 41 buildings" in runs_away
    assert "2 Near Chestnut St and Polk St A fire here takes about 2 " in runs_away
    assert "3 buildings reached" in spreads  # two rows are flats of one
    assert "Fillmore St Its fire reaches 2 buildings" in spreads


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({}, "nothing to print"),
        ({"SPREAD": "TRACTS"}, "no field for t_burn_min or p_burn"),
        ({"POTENTIAL": "BUILDINGS"}, "no field for fire_size"),
        ({"SPREAD": "BUILDINGS", "ZONES": "TRACTS"}, "need TRACTS"),
    ],
)
def test_the_wrong_layers_are_refused(run, placed, given, message):
    with pytest.raises(QgsProcessingException, match=message):
        run("printmap", **{name: placed[source] for name, source in given.items()})


def test_a_town_of_buildings_is_small_enough_to_email(run, demo, tmp_path):
    layers = {"TRACTS": "tract_risk", "BUILDINGS": "building_risk", "ZONES": "stations", "ROADS": "streets"}
    inputs = {name: demo / f"{file}.gpkg" for name, file in layers.items()}
    pages = run("printmap", **inputs, COLOUR_BY=1, OUTPUT=tmp_path / "map.pdf")["PAGES"]
    assert "Chance of a fire in the building" in pages_of(tmp_path / "map.pdf")[0]
    assert (tmp_path / "map.pdf").stat().st_size / pages < 250_000


@pytest.mark.parametrize(
    ("pga", "outlines", "headline", "listed"),
    [
        ([0.01, 0.01], None, "No fires expected", 0),
        ([0.3, None], None, "Fewer than 1 fire", 1),
        ([0.3, 0.4], [cell(0), None], "Fewer than 1 fire", 1),
    ],
)
def test_tracts_with_no_fires_result_or_outline_are_handed_out(
    run, tmp_path, pga, outlines, headline, listed
):
    around = {"PLACES": streets.places(), "ROADS": streets.roads()}
    tracts = village.tracts(outlines, pga_g=pga, ALAND=[4e6, 4e6])
    run(
        "ignitionrisk",
        TRACTS=tracts,
        **around,
        OUTPUT_TRACTS=tmp_path / "t.gpkg",
        OUTPUT_REPORT=tmp_path / "r.html",
    )
    inputs = {
        "TRACTS": tmp_path / "t.gpkg",
        "ZONES": layer([cell(0), cell(1), None], district=list("WEX")),
        **around,
    }
    run("printmap", **inputs, OUTPUT=tmp_path / "map.pdf")
    assert headline in pages_of(tmp_path / "map.pdf")[0]
    files = {"OUTPUT_KML": tmp_path / "a.kml", "OUTPUT_ZONE_KML": tmp_path / "z.kml"}
    run("crewlists", **inputs, **files, OUTPUT_SPREADSHEET=tmp_path / "a.xlsx")
    assert len(ElementTree.parse(tmp_path / "z.kml").findall(".//{*}Placemark")) == listed


def test_a_fire_of_many_runs_is_printed_by_its_mean(run, tmp_path):
    houses = [point(0, east) for east in (0.5, 0.51, 0.52, 0.53)]
    burned = layer(houses, t_burn_min=[0.0, 9.0, 20.0, 30.0], p_burn=[1.0, 0.8, 0.15, 0.05])
    run("printmap", SPREAD=burned, OUTPUT=tmp_path / "map.pdf")
    times, chances = pages_of(tmp_path / "map.pdf")
    assert "About 2 buildings reached, on average" in times
    assert "Its fire reaches 2 buildings on average" in times
    assert "About 2 buildings burned" in chances


def test_both_spread_models_are_printed_apart(run, demo, tmp_path):
    given = {"BUILDINGS": demo / "buildings.gpkg", "IGNITIONS": demo / "dispatch_log.csv", "WIND_SPEED": 8}
    given |= {"DURATION": 60, "RUNS": 10, "SPREAD_MODEL": 2}
    spread = run("firespread", **given, OUTPUT=tmp_path / "both.gpkg")
    hamada, radiation = (int(number) for number in re.findall(r"\d+", spread["HEADLINE"])[1:])
    assert abs(hamada - radiation) > 0.2 * hamada
    run("printmap", SPREAD=tmp_path / "both.gpkg", OUTPUT=tmp_path / "map.pdf")
    pages = pages_of(tmp_path / "map.pdf")
    for page in (pages[0], pages[-1]):
        printed = re.search(r"Radiation burns about (\d+) buildings, and Hamada's model (\d+)", page).groups()
        assert list(map(int, printed)) == pytest.approx([radiation, hamada], rel=0.05, abs=1)
