"""Fetching a ShakeMap, against a local stand-in for the service."""

import io
import socket
import threading
import zipfile

import numpy as np
import pytest
from pytest import approx
from qgis.core import QgsNetworkAccessManager, QgsProcessingException

from support import shakemaps
from support.data import real
from support.qgis import MEMORY, Log, layer, read


@pytest.fixture
def grid(tmp_path):
    """grid(30) is a grid.xml of 30 %g."""
    return lambda value, column="PGA": shakemaps.grid_xml(
        tmp_path / "made.xml", **{column: np.full((2, 3), value)}
    ).read_bytes()


@pytest.fixture
def fetched(run, tmp_path):
    def call(event="test1", measures=(), **parameters):
        path = run("fetchshakemap", EVENT_ID=event, OUTPUT=tmp_path / "out.zip", **parameters)["OUTPUT"]
        tract = layer([shakemaps.cell(0)])
        return read(
            run("arealmean", INPUT=tract, SHAKEMAP=path, MEASURES=list(measures), OUTPUT=MEMORY)["OUTPUT"]
        )

    return call


def test_the_heaviest_then_newest_map_that_is_not_deleted(service, grid, fetched):
    service.event(
        "test1",
        service.product(10, 9, grid_xml=grid(10)),
        service.product(200, 1, grid_xml=grid(20)),
        service.product(200, 2, grid_xml=grid(30), uncertainty_xml=grid(0.6, "STDPGA")),
        service.product(300, 3, "DELETE", grid_xml=grid(40)),
    )
    result = fetched(measures=[1])
    assert (result["pga_g"], result["pga_sigma"]) == (approx([0.3]), approx([0.6]))


def test_a_zipped_grid_and_the_address_of_an_event_page(service, fetched, tmp_path):
    shakemaps.grid_xml(tmp_path / "grid.xml")
    service.event(
        "nc1", service.product(grid_xml_zip=shakemaps.zipped(tmp_path / "g.zip", "grid.xml").read_bytes())
    )
    assert fetched(f" {service.url}/earthquakes/eventpage/nc1/shakemap ")["pga_g"] == approx([0.3])


@pytest.mark.parametrize(
    ("text", "name", "scenario"),
    [
        ("shakeout2", "shakeout2", True),
        ("ushaywiredm7.05_se", "ushaywiredm7.05_se", False),
        ("example.org/scenarios/eventpage/shakeout2/executive", "shakeout2", False),
    ],
)
def test_a_scenario(service, grid, fetched, text, name, scenario):
    service.event(name, service.product(grid_xml=grid(50)), service="scenario", kind="shakemap-scenario")
    assert fetched(text, SCENARIO=scenario)["pga_g"] == approx([0.5])


@pytest.mark.parametrize(
    "text",
    [
        "example.org/earthquakes/eventpage/nc1",
        "www.example.org/earthquakes/eventpage/nc1#shakemap",
        "example.org/fdsnws/event/1/query?eventid=nc1&format=geojson",
        "https://example.org/earthquakes/map/?currentFeatureId=nc1&extent=1,2",
    ],
)
def test_the_id_is_taken_from_an_address(service, grid, fetched, text):
    service.event("nc1", service.product(grid_xml=grid(50)))
    assert fetched(text)["pga_g"] == approx([0.5])


@pytest.mark.parametrize(
    "answer", [(404, b""), (503, b""), (200, b"<shakemap_grid>"), (200, b"<html></html>")]
)
def test_a_fault_in_the_uncertainty_does_not_lose_the_map(service, grid, run, tmp_path, answer):
    service.event("test1", service.product(grid_xml=grid(30), uncertainty_xml=b""))
    service.answers["/product/1/1/download/uncertainty.xml"] = [answer]
    result = run("fetchshakemap", EVENT_ID="test1", OUTPUT=tmp_path / "out.zip")
    assert "Warning: The map is whole, but lacks uncertainty.xml" in result.log
    with zipfile.ZipFile(result["OUTPUT"]) as archive:
        assert (archive.namelist(), archive.read("grid.xml")) == (["grid.xml"], grid(30))


def test_an_archive_with_a_subfolder_and_a_damaged_one_beside_its_plain_file(service, grid, fetched):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("atlas/output/uncertainty.xml", grid(0.6, "STDPGA"))
    files = {"grid_xml_zip": b"PK", "grid_xml": grid(30), "uncertainty_xml_zip": packed.getvalue()}
    service.event("test1", service.product(**files))
    result = fetched(measures=[1])
    assert (result["pga_g"], result["pga_sigma"]) == (approx([0.3]), approx([0.6]))


def test_a_recorded_event(service, grid, fetched):
    recorded = real("services/comcat_northridge_detail.json").read_bytes()
    service.answers[service.event("ci3144585")] = [
        (200, recorded.replace(b"https://", f"{service.url}/".encode()))
    ]
    service.answer = lambda path: (200, grid(30)) if path.endswith("/grid.xml") else (404, b"")
    assert fetched("ci3144585")["pga_g"] == approx([0.3])
    assert "/atlas/" in next(path for path in service.asked if path.endswith("/grid.xml"))


def test_a_redirect_is_followed(service, grid, fetched):
    moved = service.event("new", service.product(grid_xml=grid(50)))
    service.answers[service.event("test1")] = [(302, (service.url + moved).encode())]
    assert fetched()["pga_g"] == approx([0.5])


def test_a_revised_map_is_not_taken_from_the_cache(service, grid, fetched):
    for value in (20, 40):
        service.event("test1", service.product(grid_xml=grid(value)))
        assert fetched()["pga_g"] == approx([value / 100])


def test_a_busy_service_and_a_broken_download_are_tried_again(service, grid, fetched):
    path = service.event("test1", service.product(grid_xml=grid(30)))
    service.answers[path][:0] = [(503, b"busy"), (429, b"slow down")]
    service.answers["/product/1/1/download/grid.xml"].insert(0, (200, grid(30)[:200], 5000))
    assert fetched()["pga_g"] == approx([0.3])


@pytest.mark.parametrize(
    ("answer", "message", "requests"),
    [
        ((404, b"Error 404"), "knows no event 'test1'", 1),
        ((204, b""), "knows no event 'test1'", 1),
        ((409, b"Error 409"), "has deleted the event", 1),
        ((400, b"Error 400"), "HTTP status 400", 1),
        ((503, b"busy"), "HTTP status 503.*try again", 3),
        ((200, b""), "an empty answer", 3),
        ((200, b"<html>Log in to the guest network</html>"), "is no USGS event", 1),
        ((200, b'{"properties": {"products": {"origin": []}}}'), "has no ShakeMap", 1),
    ],
)
def test_what_the_service_can_answer(service, fetched, tmp_path, answer, message, requests):
    service.answers[service.event("test1")] = [answer]
    with pytest.raises(QgsProcessingException, match=message):
        fetched()
    assert len(service.asked) == requests
    assert not list(tmp_path.iterdir())


def test_a_damaged_grid_is_not_kept(service, grid, fetched, tmp_path):
    service.event("test1", service.product(grid_xml=grid(30)[:-60]))
    with pytest.raises(QgsProcessingException, match="Download"):
        fetched()
    assert not (tmp_path / "out.zip").exists()


def test_only_web_addresses_are_followed(service, fetched, tmp_path):
    product = service.product()
    product["contents"] = {"download/grid.xml": {"url": shakemaps.grid_xml(tmp_path / "grid.xml").as_uri()}}
    service.event("test1", product)
    with pytest.raises(QgsProcessingException, match="is not a web address"):
        fetched()


@pytest.mark.parametrize("text", ["Napa 2014&limit=1", "example.org", "example.org/earthquakes/map"])
def test_an_id_that_is_none(service, fetched, text):
    with pytest.raises(QgsProcessingException, match="is no USGS event id"):
        fetched(text)
    assert not service.asked


def test_cancelling(service, grid, fetched):
    service.event("test1", service.product(grid_xml=grid(30)))
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        fetched(feedback=Log(1))
    assert not any("grid" in path for path in service.asked)


@pytest.fixture
def silent(service):
    """The address of a server that takes a request and never answers."""
    timeout = QgsNetworkAccessManager.timeout()
    with socket.create_server(("127.0.0.1", 0)) as server:
        yield f"http://127.0.0.1:{server.getsockname()[1]}"
    QgsNetworkAccessManager.setTimeout(timeout)


def test_a_silent_service_times_out(silent, fetched):
    QgsNetworkAccessManager.setTimeout(100)
    with pytest.raises(QgsProcessingException, match="no answer within QGIS's network timeout"):
        fetched(BASE_URL=silent)


def test_cancelling_while_the_service_is_silent(silent, fetched):
    feedback = Log()
    threading.Timer(0.2, feedback.cancel).start()
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        fetched(BASE_URL=silent, feedback=feedback)
    assert not feedback.lines
