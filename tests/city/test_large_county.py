"""The buildings of a county whose single file is over the size limit, and editions of the inventory."""

import json
import os
import re
from pathlib import Path

import pytest

from quakefire.core.base import limits

from support.city import ALDER, BUILDINGS, PEOPLE_FILE, TRACTS, nsi, part
from support.sites import collection

ALDERS_TRACTS = ["06001000000", "06001000100", "06001001000", "06001001100"]
SECOND, COUNTY = nsi(ALDERS_TRACTS[1]), nsi("06001")  # the second tract has 1,100 people and 22 buildings


def buildings(result):
    return len(part(result, "buildings")["fd_id"])


def with_population(sites, census, was, now):
    text = (census / PEOPLE_FILE[1:]).read_bytes()
    sites.answers[PEOPLE_FILE] = [(200, text.replace(b",%d,+" % was, b",%d,+" % now))]


@pytest.fixture
def large(sites, census):
    """Ash County has ten million people, nearly all of them outside Alder."""
    with_population(sites, census, 3100, 10_000_000)
    return sites


def test_a_tract_that_fails_three_times_is_tried_again_after_the_others(large, city):
    large.answers[SECOND] = [(503, b"")] * 3 + [None]
    result = city(PARTS=[BUILDINGS])
    assert (buildings(result), result["MISSING"]) == (ALDER / 50, "")
    assert large.asked[-1] == SECOND and COUNTY not in large.asked


def test_the_tracts_that_came_are_kept_and_the_next_run_asks_only_for_the_rest(large, city):
    large.answers[SECOND] = [(500, b"")]
    result = city(PARTS=[BUILDINGS])
    assert (buildings(result), result["MISSING"]) == (ALDER / 50 - 22, "buildings of 1 tract")
    assert "Warning: The buildings of 1 tract with 1,100 people are missing" in result.log
    assert COUNTY not in large.asked and COUNTY not in result.log
    del large.answers[SECOND], large.asked[:]
    result = city(PARTS=[BUILDINGS])
    assert (buildings(result), result["MISSING"], large.asked) == (ALDER / 50, "", [SECOND])


def test_a_county_file_that_turns_out_too_large_is_not_to_be_saved_by_hand(sites, city, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 5_000_000)
    sites.answers.update({SECOND: [(500, b"")], COUNTY: [(200, b" " * 30_000_000)]})
    log = city(PARTS=[BUILDINGS]).log
    url, name, folder = re.search(r"download (http\S+) .* as (\S+) in the folder (.+) and run", log).groups()
    assert url == sites.url + SECOND
    Path(folder, name).write_bytes(sites.answer(SECOND)[1])
    assert buildings(city(PARTS=[BUILDINGS])) == ALDER / 50


def test_an_oversized_county_file_in_the_cache_does_not_stop_the_tracts(large, city, tmp_path):
    city(PARTS=[BUILDINGS])
    (second,) = tmp_path.glob(f"cache/*/nsi_{ALDERS_TRACTS[1]}.json")
    os.truncate(second.rename(second.with_name("nsi_06001.json")), limits.FILE_BYTES + 1)
    large.asked.clear()
    assert (buildings(city(PARTS=[BUILDINGS])), large.asked) == (ALDER / 50, [SECOND])


def test_a_small_countys_file_stands_in_for_a_tract_that_fails(sites, city):
    sites.answers[SECOND] = [(500, b"")]
    result = city(PARTS=[BUILDINGS])
    assert (buildings(result), result["MISSING"]) == (ALDER / 50, "")


def test_a_site_that_is_down_is_not_asked_for_every_tract(large, city, monkeypatch):
    monkeypatch.setattr("quakefire.core.features.city.buildings._MOST_FAILURES_IN_A_ROW", 2)
    large.answers.update({nsi(tract): [(503, b"")] for tract in ALDERS_TRACTS})
    assert city(PARTS=[TRACTS, BUILDINGS])["MISSING"] == "buildings"
    assert {path for path in large.asked if "nsiapi" in path} == set(map(nsi, ALDERS_TRACTS[:2]))


def test_a_nearly_empty_tract_without_buildings_is_normal(sites, census, city):
    with_population(sites, census, 1100, 12)
    sites.answers[SECOND] = [(200, collection([]))]
    result = city(PARTS=[BUILDINGS])
    assert buildings(result) == ALDER / 50 - 22
    assert COUNTY not in sites.asked and "Warning" not in result.log


def cached_in_2022_but_for_the_second_tract(sites, city, tmp_path):
    """The last tract is new in 2020, so the old edition's file of it is empty."""
    sites.edition, sites.tracts_of_2010 = 2022, ALDERS_TRACTS[:3]
    sites.answers[SECOND] = [(500, b"")]
    assert "Inventory, 2022 edition" in part(city(PARTS=[BUILDINGS]), "sources")["publisher"][-1]
    (record,) = tmp_path.glob("cache/*/nsi_editions.json")
    assert set(json.loads(record.read_text()).values()) == {"2022"}
    del sites.answers[SECOND]
    sites.edition = 2026
    return record


@pytest.mark.parametrize("recorded", [True, False], ids=["recorded", "cache of 0.2.0"])
def test_a_new_edition_replaces_the_cached_files_of_the_old_one(large, city, tmp_path, recorded):
    record = cached_in_2022_but_for_the_second_tract(large, city, tmp_path)
    if not recorded:
        record.unlink()
    result = city(PARTS=[BUILDINGS])
    assert buildings(result) == ALDER / 50 and all(part(result, "buildings")["ftprntsqft"])
    assert json.loads(record.read_text()) == dict.fromkeys(ALDERS_TRACTS, "2026")
    assert "Inventory, 2026 edition" in part(result, "sources")["publisher"][-1]


def test_editions_that_stay_mixed_get_a_warning(large, city, tmp_path):
    cached_in_2022_but_for_the_second_tract(large, city, tmp_path)
    large.answers[nsi(ALDERS_TRACTS[0])] = [(500, b"")]
    assert (
        "Warning: The buildings mix the inventory's editions of 2022 and 2026" in city(PARTS=[BUILDINGS]).log
    )
