"""Refusals, broken downloads, the cache and cancelling."""

import os
import re
from contextlib import suppress
from datetime import datetime, timezone
from pathlib import Path

import pytest
from qgis.core import QgsProcessingException
from qgis.PyQt.QtCore import QCoreApplication, QThread

from quakefire.core.base.progress import silent
from quakefire.layers import network

from support.city import ALDER, BUILDINGS, PEOPLE_FILE, REJECTED, TRACT_FILE, TRACTS, has, nsi, part
from support.qgis import Log
from support.sites import ROADS, SHAPES, Sites


def test_a_second_run_needs_no_network_unless_it_refreshes(sites, city):
    city()
    first, sites.asked[:] = list(sites.asked), []
    assert (city()["POPULATION"], sites.asked) == (ALDER, [])
    sites.answers[TRACT_FILE] = [(403, b"")]
    result = city(REFRESH=True)
    assert sites.asked == first
    assert result["POPULATION"] == ALDER
    assert "Could not refresh the tracts of California (HTTP status 403)" in result.log


@pytest.mark.parametrize(
    ("answer", "why", "requests"),
    [
        ((403, b"Forbidden"), "HTTP status 403", 1),
        ((401, b""), "HTTP status 401", 1),
        ((429, b"Slow down"), "HTTP status 429", 3),
        ((429, b"", {"Retry-After": 3600}), "asks for a pause of 60 minutes", 1),
        ((200, REJECTED), r"a web page \('Request Rejected'\)", 1),
        ((200, b"PK\x03\x04 and no more", 5000), "broke off", 3),
        ((200, b"PK\x03\x04 and no more", None), "damaged", 3),
    ],
)
def test_a_refusal_says_what_to_download_and_where_to_put_it(sites, census, city, answer, why, requests):
    sites.answers[TRACT_FILE] = [answer]
    with pytest.raises(QgsProcessingException, match=why) as caught:
        city(PARTS=[TRACTS])
    assert sites.asked.count(TRACT_FILE) == requests
    url, name, folder = re.search(
        r"download (http\S+) .* as (\S+) in the folder (.+) and run", str(caught.value)
    ).groups()
    assert url == sites.url + TRACT_FILE
    assert not Path(folder, name).exists()
    Path(folder, name).write_bytes((census / TRACT_FILE[1:]).read_bytes())
    assert city(PARTS=[TRACTS])["POPULATION"] == ALDER


def test_a_busy_site_and_a_cut_download_are_tried_again(sites, census, city, monkeypatch):
    waits = []
    monkeypatch.setattr("quakefire.core.files.download._pause", lambda seconds, _: waits.append(seconds))
    whole = (census / PEOPLE_FILE[1:]).read_bytes()
    # Cut at the end of a line, with no length to betray it.
    cut = b"".join(whole.splitlines(True)[:3])
    sites.answers[PEOPLE_FILE] = [(429, b"", {"Retry-After": 17}), (200, cut, None), None]
    assert city(PARTS=[TRACTS])["POPULATION"] == ALDER
    assert waits == [17, 0]


def test_a_spoilt_file_in_the_cache_is_fetched_again(sites, city, tmp_path):
    city(PARTS=[TRACTS])
    (kept,) = tmp_path.glob("cache/*/cb_2020_06_tract_500k.zip")
    kept.write_bytes(REJECTED)
    assert city(PARTS=[TRACTS])["POPULATION"] == ALDER


@pytest.mark.parametrize(
    ("lost", "paths"),
    [
        ("tracts", [TRACT_FILE]),
        ("streets", [f"/{ROADS}/tl_2020_06001_roads.zip"]),
        ("buildings", [nsi("06001001000"), nsi("06001001100"), nsi("06001")]),
    ],
)
def test_each_part_fails_alone(sites, city, lost, paths):
    sites.answers.update({path: [(403, b"")] for path in paths})
    result = city()
    assert result["MISSING"] == lost
    assert result["POPULATION"] == (None if lost == "tracts" else ALDER)
    assert f"without its {lost}" in result.log and sites.url + paths[-1] in result.log
    for name in ("tracts", "streets", "buildings", "stations"):
        assert has(result, name) == (name != lost) == bool(result[name.upper()])


def test_a_cancelled_run_resumes_at_the_file_it_reached(sites, city, tmp_path):
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        city(feedback=Log(45))
    assert not (tmp_path / "city.gpkg").exists()
    assert nsi("06001000000") in sites.asked and nsi("06001001100") not in sites.asked
    sites.asked.clear()
    assert len(part(city(), "buildings")["fd_id"]) == ALDER / 50
    assert nsi("06001000000") not in sites.asked and TRACT_FILE not in sites.asked


def test_the_addresses_are_parameters_and_each_has_its_own_cache(sites, census, city):
    city()
    other = Sites(census, people_per_building=100)
    try:
        assert len(part(city(**other.addresses), "buildings")["fd_id"]) == ALDER / 100
        assert TRACT_FILE in other.asked
    finally:
        other.close()


def test_old_buildings_in_the_cache_are_named_by_their_date(sites, city, tmp_path):
    city(PARTS=[BUILDINGS])
    noon = datetime(2021, 3, 4, 12, tzinfo=timezone.utc).timestamp()
    os.utime(next(tmp_path.glob("cache/*/nsi_0*.json")), (noon, noon))
    result = city(PARTS=[BUILDINGS])
    assert "The buildings are from files kept since 2021-03-04" in result.log
    assert "2021-03-04" in part(result, "sources")["downloaded"]


def test_a_cache_that_cannot_be_written(sites, city, tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(QgsProcessingException, match="Cannot keep downloads in.*choose another CACHE"):
        city(CACHE=tmp_path / "file")


def test_a_failed_run_leaves_the_earlier_file(sites, city, tmp_path):
    before = Path(city(PARTS=[TRACTS])["OUTPUT"]).read_bytes()
    sites.answers[f"/{SHAPES}/cb_2020_32_tract_500k.zip"] = [(403, b"")]
    with pytest.raises(QgsProcessingException, match="No tracts for Alder, NV"):
        city("Alder, NV", PARTS=[TRACTS])
    assert (tmp_path / "city.gpkg").read_bytes() == before


def test_many_downloads_in_a_worker_while_the_main_thread_lags(sites):
    """A new reply often gets the memory of the last, of whose end the main thread has yet to hear."""
    statuses = []

    class Worker(QThread):
        def run(self):
            with suppress(RuntimeError):
                statuses.extend(network.get(sites.url + PEOPLE_FILE, silent).status for _ in range(60))

    worker = Worker()
    worker.start()
    while not worker.wait(30):
        QCoreApplication.processEvents()
    assert statuses == [200] * 60
