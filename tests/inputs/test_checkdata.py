"""The check of a city's data."""

import gzip
import re
from pathlib import Path

import geopandas
import pandas as pd
import pytest
from pytest import approx
from shapely.geometry import MultiPoint, Point

from quakefire import api

from support import toy
from support.data import real
from support.qgis import MEMORY, read


def check(*layers, **settings):
    return toy.quietly(api.check_data, *layers, **settings)


def test_the_demo_town_is_clean(run, demo, tmp_path):
    layers = {"TRACTS": "tracts", "BUILDINGS": "buildings", "STATIONS": "stations", "ZONES": "districts"}
    result = run(
        "checkdata",
        **{name: demo / f"{file}.gpkg" for name, file in layers.items()},
        OUTPUT=MEMORY,
        OUTPUT_REPORT=tmp_path / "check.html",
    )
    page, people = (tmp_path / "check.html").read_text("utf-8"), sum(read(demo / "tracts.gpkg")["population"])
    assert result["PROBLEMS"] == 0
    assert "Warning" not in result.log
    assert read(result["OUTPUT"])["problem"] == []
    assert f"{people:,}" in page
    assert f"{0.276 * people:,.0f}" in page
    assert "cover 12 tracts in full" in page
    for field in ("StructureType", "NumberOfStories", "population", "engines"):
        assert f"<td>{field}</td>" in page


def test_doubts_come_worst_first_and_points_lead_to_them():
    buildings = toy.blocks(stories=["999", "2;3", *["3"] * 28], construction="wood")
    table = pd.DataFrame({"GEOID": toy.IDS[:3], "population": 4500})
    result = check(toy.tracts(population=None), buildings, tract_table=table, min_ft2_per_resident=0)
    texts = [doubt.text for doubt in result.doubts]
    assert result.problems == len(texts)
    assert "same census year" in texts[0]
    assert "'2;3'" in texts[-1]
    for word, shape in (("'999'", buildings.geometry[0]), ("census year", toy.strip(3, 4))):
        (point,) = result.points[result.points["message"].str.contains(word)].itertuples()
        assert shape.contains(point.geometry)
        assert word in texts[point.problem - 1]
    page = result.report()
    assert page.index("same census year") < page.index("odd_storeys") < page.index("a list or a bound")


def test_what_would_stop_a_run_is_listed_and_the_rest_is_checked():
    stations = toy.frame([Point(toy.WEST, toy.SOUTH), Point(-121, 37)], engines=1)
    zones = toy.frame([toy.strip(0, 2), toy.strip(9, 10)], name=["West", "Far"])
    result = check(toy.tracts(), toy.tracts(), stations=stations, zones=zones)
    assert result.problems == 3
    assert "holds no buildings" in result.doubts[0].text
    assert list(result.points["layer"]) == ["stations", "zones"]
    assert "Stops a run" in result.report()
    assert ">50%<" in result.report()
    assert "holds no tracts" in check(toy.houses()).report()


def test_a_doubt_gives_the_other_reading_and_the_setting():
    result = check(toy.tracts(1), toy.repeated(toy.as_points(toy.blocks(stories=3, sqft=25_000)), 4))
    assert "That gives 3.00 million ft² of floor in place of 0.750" in result.report()
    assert "“Buildings: rows that share a place or an id” (SHARED_PLACE)" in result.report()


def test_layers_in_the_wrong_place():
    result = check(toy.tracts(), stations=toy.tracts(), zones=toy.houses())
    assert "Check STATIONS" in result.doubts[0].text
    assert "ZONES is the layer of districts" in result.doubts[1].text


def test_a_name_stays_text():
    page = check(toy.tracts(**{"<script>": 1})).report()
    assert "&lt;script&gt;" in page


@pytest.fixture(scope="module")
def alameda():
    return geopandas.read_file(real("tracts/2000/ca_tracts_2000.gpkg"), bbox=(-122.33, 37.8, -122.2, 37.91))


def test_piedmont_raises_no_false_warning(alameda):
    result = check(
        alameda[alameda["GEOID"].str.match("06001426[12]")], real("footprints/piedmont_buildings.gpkg")
    )
    assert ["in no tract" in doubt.text for doubt in result.doubts] == [True]
    assert "343 outbuildings" in result.report()


def test_seaside_raises_no_warning(tmp_path):
    (tmp_path / "nsi.geojson").write_bytes(gzip.decompress(real("services/nsi_seaside.json.gz").read_bytes()))
    points = geopandas.read_file(tmp_path / "nsi.geojson")
    groups = points.groupby(points["cbfips"].str[:11])
    tracts = toy.frame(
        [MultiPoint(list(one.geometry)).convex_hull.buffer(1e-4) for _, one in groups],
        GEOID=list(groups.groups),
        population=list(groups["pop2amu65"].sum() + groups["pop2amo65"].sum()),
    )
    assert check(tracts, points, building_tract="cbfips").problems == 0
    stock = toy.quietly(api.tract_inventory, tracts, points, building_tract="cbfips")
    assert stock["floor_kft2"].sum() == approx(points["sqft"].sum() / 1000)


def test_berkeleys_plan_area_is_doubted_with_the_other_total(alameda):
    city = alameda[alameda["GEOID"].between("06001421100", "06001424002")]
    grid = real("shakemap/lomaprieta1989_v35_grid/grid.xml")
    first = toy.quietly(api.ignition_risk, city, grid, real("buildings/berkeley.csv")).notices[0].text
    assert "'PlanArea'" in first
    assert "0.461 expected fires in place of 0.750" in first


def test_logs_winds_and_water_layers_are_checked_and_every_problem_says_what_to_do():
    cases = Path(__file__).with_name("cases")
    hydrants = pd.DataFrame(
        {"X": [-122.45, -122.451, 2.35], "Y": 37.76, "STATUS": ["Active", "Abandoned", "Active"]}
    )
    tracts = geopandas.read_file(cases / "town/tracts.geojson")
    tracts["population"] = tracts["population"].astype(float)
    tracts.loc[:1, "population"] = [0, float("nan")]
    result = check(
        tracts,
        cases / "town/houses.geojson",
        stations=cases / "stations-not-stations/list.csv",
        fires=cases / "fires-other-calls/words.csv",
        wind_table=pd.DataFrame({"speed": [0, 10], "direction": 270, "probability": 0.5}),
        pipes=cases / "pipes-out-of-use/mains.geojson",
        hydrants=hydrants,
        cisterns=pd.DataFrame({"lon": [-122.45], "lat": 37.76, "volume_l": 250_000}),
    )
    page = re.sub(r"(<[^>]*>|\s)+", " ", result.report())
    for total in (
        "Fire stations 3",
        "Structure fires in the log 4",
        "Mean wind (mph) 11",
        "Water mains in use (km) 2",
        "Hydrants in use 2",
        "Water in cisterns (m³) 250",
        "Vehicle Fire 1 No",
    ):
        assert total in page
    texts = [doubt.text for doubt in result.doubts]
    for problem in (
        "states no unit",
        "4 pipes left out",
        "1 hydrant over 10 km",
        "no_residents",
        "partly_covered",
    ):
        assert any(problem in text for text in texts)
    for text in texts:
        assert re.search(r"\. (Add|Check|Fill|Name|To count|If [^.]*, give) ", text), text
