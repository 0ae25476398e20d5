"""Setting up a city, against a server on this machine. `support.sites` draws the miniature census."""

from datetime import datetime, timezone

import pytest
from qgis.core import QgsProcessingException

from support import shakemaps
from support.city import ALDER, FIRE_STATIONS, PEOPLE_FILE, STREETS, TRACT_FILE, TRACTS, has, part
from support.qgis import MEMORY, read
from support.sites import Sites


@pytest.mark.parametrize(
    ("place", "tracts", "people"),
    # The 2020 census's counts.
    [
        ("San Francisco, CA", 241, 873_965),
        ("berkeley, ca", 34, 124_321),
        ("ALAMEDA COUNTY, California", 378, 1_682_353),
    ],
)
def test_real_cities(serving, city, place, tracts, people):
    serving(Sites.real())
    result = city(place, PARTS=[TRACTS])
    found = part(result, "tracts")
    assert (len(set(found["GEOID"])), sum(found["population"]), result["POPULATION"]) == (
        tracts,
        people,
        people,
    )
    assert "Warning" not in result.log


def test_san_francisco_has_its_streets_and_stations(serving, city):
    serving(Sites.real())
    result = city("San Francisco, CA", PARTS=[STREETS, FIRE_STATIONS])
    assert {"Chestnut St", "Fillmore St"} <= set(part(result, "streets")["name"])
    assert len(part(result, "stations")["name"]) == 42
    assert not has(result, "tracts")


def test_everything_comes_in_one_file_with_its_sources(sites, city):
    result = city()
    tracts, buildings, sources = (part(result, name) for name in ("tracts", "buildings", "sources"))
    assert tracts["GEOID"] == ["06001000000", "06001000100", "06001001000", "06001001100"]
    assert (tracts["population"], result["POPULATION"]) == ([1000, 1100, 2000, 2100], ALDER)
    assert set(tracts["city"]) == {"Alder"}
    assert part(result, "boundary")["name"] == ["Alder, CA"]
    assert "Alder" in part(result, "places")["name"]
    assert {"First St", "Oak Ave"} <= set(part(result, "streets")["name"])
    assert part(result, "stations")["name"] == [f"Alder Fire Station {number}" for number in (1, 3, 7)]
    assert part(result, "stations")["address"] == ["1 First St", "9 Oak Ave", None]
    served = [one["properties"] for tract in tracts["GEOID"] for one in sites.buildings(tract)]
    assert len(served) == ALDER / 50
    assert all(buildings[field] == [one[field] for one in served] for field in served[0])
    assert set(sources["layer"]) == {"boundary", "places", "tracts", "streets", "buildings", "stations"}
    assert sites.url + TRACT_FILE in sources["address"]
    assert set(sources["downloaded"]) == {datetime.now(timezone.utc).date().isoformat()}
    assert not result["MISSING"]


def test_a_name_and_a_shakemap_give_the_map_report_and_pdf(sites, city, run, tmp_path):
    result = city()
    sites.asked.clear()
    risk = run(
        "ignitionrisk",
        SHAKEMAP=shakemaps.grid_xml(tmp_path / "grid.xml"),
        TRACTS=result["TRACTS"],
        BUILDINGS=result["BUILDINGS"],
        OUTPUT_TRACTS=tmp_path / "risk.gpkg",
        OUTPUT_REPORT=tmp_path / "report.html",
    )
    run("printmap", TRACTS=risk["OUTPUT_TRACTS"], OUTPUT=tmp_path / "map.pdf")
    tracts = read(risk["OUTPUT_TRACTS"])
    assert tracts["pga_g"] == pytest.approx([0.3, 0.1, 0.5, 0.4], abs=1e-3)
    assert all(expected > 0 for expected in tracts["exp_ign"])
    assert "06001001000" in (tmp_path / "report.html").read_text("utf-8")
    assert (tmp_path / "map.pdf").read_bytes().startswith(b"%PDF")
    assert not sites.asked


def test_the_output_must_be_a_geopackage(sites, run, tmp_path):
    with pytest.raises(QgsProcessingException, match=r"End the name with \.gpkg"):
        run("setupcity", PLACE="Alder, CA", OUTPUT=tmp_path / "city.shp")
    assert not sites.asked
    temporary = run("setupcity", PLACE="Alder, CA", PARTS=[TRACTS], OUTPUT=MEMORY)
    assert read(temporary["OUTPUT"])["GEOID"] == read(temporary["TRACTS"])["GEOID"]


def test_a_town_too_small_for_a_tract_says_whose_people_it_counts(sites, city):
    result = city("Tiny, CA", PARTS=[TRACTS])
    assert part(result, "tracts")["GEOID"] == ["06001002000"]
    assert "3,000 people, and every result, include the land around it" in result.log


def test_the_centre_of_population_decides_not_the_centre_of_the_tract(sites, census, city):
    people = (census / PEOPLE_FILE[1:]).read_bytes()
    sites.answers[PEOPLE_FILE] = [
        (200, people.replace(b"3000,+37.810000,-122.250000", b"3000,+37.81,-122.258"))
    ]
    assert city(PARTS=[TRACTS])["POPULATION"] == ALDER + 3000


def test_a_centre_off_the_shore_does_not_lose_its_tract(sites, census, city):
    people = (census / PEOPLE_FILE[1:]).read_bytes()
    sites.answers[PEOPLE_FILE] = [
        (200, people.replace(b"1000,+37.810000,-122.290000", b"1000,+37.81,-122.3005"))
    ]
    assert city(PARTS=[TRACTS])["POPULATION"] == ALDER


def test_people_without_an_outline_are_reported(sites, census, city):
    people = (census / PEOPLE_FILE[1:]).read_bytes()
    sites.answers[PEOPLE_FILE] = [(200, people + b"06,001,990000,77,+37.81,-122.28\n")]
    assert "lack 1 tract with 77 people, such as 06001990000" in city(PARTS=[TRACTS]).log
