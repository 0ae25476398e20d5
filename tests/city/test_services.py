"""What the services of buildings and stations can answer."""

import gzip
import json
import re
from pathlib import Path

import pytest

from support.city import (
    ALDER,
    BUILDINGS,
    FIRE_STATIONS,
    TRACTS,
    nsi,
    part,
)
from support.data import real
from support.sites import STATIONS, collection, point


def test_an_edition_with_other_tract_ids_comes_by_county(sites, city):
    sites.edition = 2022
    assert len(part(city(PARTS=[BUILDINGS]), "buildings")["fd_id"]) == ALDER / 50


def test_a_recorded_reply_keeps_every_field(sites, city):
    features = json.loads(real("services/nsi_2026_three_features.json").read_text())["features"]
    for one in features:
        one["geometry"]["coordinates"] = [-122.29, 37.81]
    sites.edition, sites.answers[nsi("06001")] = 2022, [(200, collection(features))]
    found = part(city(PARTS=[BUILDINGS]), "buildings")
    assert all(
        found[field] == [one["properties"][field] for one in features] for field in features[0]["properties"]
    )


def test_stations_come_page_by_page(sites, city):
    sites.page_size = 2
    assert len(part(city(PARTS=[FIRE_STATIONS]), "stations")["name"]) == 3
    assert sum(path.startswith(STATIONS) for path in sites.asked) == 3


@pytest.mark.parametrize(
    ("reply", "why"),
    [
        (b'{"error": {"code": 400, "message": "Invalid query"}}', "answered 'Invalid query'"),
        (collection([point(-122.29, 37.81)], exceededTransferLimit=True), "does not give the next page"),
        (collection([point(-13613000, 4552000)]), "no point in longitude and latitude"),
        (collection([point(-122.29, 37.81)])[:-9], "broke off"),
        (collection([]), "has no fire station there"),
    ],
)
def test_what_the_station_service_can_answer(sites, city, monkeypatch, reply, why):
    monkeypatch.setattr(sites, "_stations", lambda query: reply)
    result = city(PARTS=[TRACTS, FIRE_STATIONS])
    assert (result["MISSING"], result["POPULATION"]) == ("stations", ALDER)
    assert why in result.log


def test_a_recorded_page_says_that_more_follow(sites, city):
    first = json.loads(real("services/arcgis_paged.geojson").read_text())
    first["features"][0]["geometry"]["coordinates"] = [-122.28, 37.8]
    pages = {None: json.dumps(first).encode(), "1": collection([point(-122.29, 37.81, NAME="Station 2")])}
    sites._stations = lambda query: pages[query.get("resultOffset")]
    assert part(city(PARTS=[FIRE_STATIONS]), "stations")["name"] == [None, "Station 2"]


def test_an_older_edition_of_the_inventory_keeps_its_values(sites, city):
    reply = json.loads(gzip.decompress(real("services/nsi_seaside.json.gz").read_bytes()))
    features = reply["features"][:500]
    for one in features:
        lon, lat = one["geometry"]["coordinates"]
        one["geometry"]["coordinates"] = [-122.28 + (lon + 123.9) / 10, 37.8 + (lat - 46) / 10]
    sites.edition, sites.answers[nsi("06001")] = 2022, [(200, collection(features))]
    found = part(city(PARTS=[BUILDINGS]), "buildings")
    for field in features[0]["properties"]:
        assert found[field] == [one["properties"][field] for one in features], field


def test_no_building_is_left_out_in_silence(sites, city):
    tract = sites.buildings("06001000000")
    tract[0]["geometry"] = None
    tract[1]["geometry"]["coordinates"] = [0, 0]
    tract[2]["geometry"]["coordinates"] = [-122.3005, 37.81]  # on a pier, off the tract's outline
    sites.answers[nsi("06001000000")] = [(200, collection([*tract, tract[3]]))]
    result = city(PARTS=[BUILDINGS])
    assert len(part(result, "buildings")["fd_id"]) == ALDER / 50 - 2
    assert "Warning: The download included 1 building with no location" in result.log
    assert "1 building outside the area" in result.log


def test_a_tract_without_buildings_is_named(sites, city):
    sites.answers.update({nsi("06001000100"): [(200, collection([]))], nsi("06001"): [(500, b"")]})
    assert (
        "No buildings came for 1 tract with 1,100 people, such as 06001000100" in city(PARTS=[BUILDINGS]).log
    )


def test_a_site_that_asks_for_calm_is_not_asked_for_its_largest_file(sites, city):
    sites.answers[nsi("06001001000")] = [(429, b"")]
    result = city(PARTS=[TRACTS, BUILDINGS])
    assert result["MISSING"] == "buildings" and "to go on after the 2 tracts that came" in result.log
    assert nsi("06001") not in sites.asked
    name, folder = re.search(r"save it as (\S+) in the folder (.+) and run", result.log).groups()
    Path(folder, name).write_bytes(collection(sites.buildings("06001")))
    assert len(part(city(PARTS=[BUILDINGS]), "buildings")["fd_id"]) == ALDER / 50
