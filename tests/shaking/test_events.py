"""The list of recent earthquakes, and whether USGS has revised a map. Against a local stand-in."""

import json
import re

import pytest
from pytest import approx
from qgis.core import QgsProcessingException

from support import shakemaps
from support.data import real
from support.qgis import MEMORY, layer, read

NAPA = 1_408_875_644_000  # 2014-08-24 10:20:44 UTC


def test_recent_events_come_newest_first(service, run):
    service.feed(
        ("nc1", 6.0, "Napa", NAPA, -122, 38, True), ("us2", 4.6, "Fiji", NAPA + 60_000, 178, -18, False)
    )
    events = read(run("recentevents", OUTPUT=MEMORY)["OUTPUT"])
    assert (events["event_id"], events["has_map"], events["magnitude"]) == (
        ["us2", "nc1"],
        [0, 1],
        [4.6, 6.0],
    )
    assert (events["title"][1], events["time_utc"][1]) == ("M 6.0 - Napa", "2014-08-24 10:20")


def test_the_distance_from_your_area(service, run):
    service.feed(("a", 5, "", 2, -122, 38, True), ("b", 5, "", 1, 58, -37, True), name="2.5_day")
    area = layer(["POINT (-122 37)", None])
    events = read(run("recentevents", FEED=1, AREA=area, OUTPUT=MEMORY)["OUTPUT"])
    # A degree of latitude, and half the way round the earth.
    assert events["away_km"] == approx([111, 20_004], rel=0.005)


def test_a_quiet_week_and_a_recorded_list(service, run):
    path = service.feed()
    assert run("recentevents", OUTPUT=MEMORY, AREA=layer(["POINT (0 0)"]))["COUNT"] == 0
    recorded = real("services/comcat_summary_feed.json").read_bytes()
    service.answers[path] = [(200, recorded)]
    events = read(run("recentevents", OUTPUT=MEMORY)["OUTPUT"])
    assert events["magnitude"] == [one["properties"]["mag"] for one in json.loads(recorded)["features"]]
    assert set(events["has_map"]) == {None}


@pytest.mark.parametrize("body", [b"<html>Log in</html>", b'{"features": [{"id": 1}]}', b'{"features": ['])
def test_a_list_that_is_none(service, run, body):
    service.answers[service.feed()] = [(200, body)]
    with pytest.raises(QgsProcessingException, match="or type the event's id"):
        run("recentevents", OUTPUT=MEMORY)


@pytest.mark.parametrize(("name", "kind"), [("nc1", "event"), ("m7_se", "scenario")])
def test_a_fetched_map_is_known_to_be_revised(service, run, tmp_path, name, kind):
    first = service.product(time=NAPA, grid_xml=shakemaps.grid_xml(tmp_path / "grid.xml").read_bytes())
    event = service.event(name, first, service=kind)
    held = run("fetchshakemap", EVENT_ID=name, OUTPUT=tmp_path / "map.zip")["OUTPUT"]
    service.asked.clear()
    assert run("checkshakemap", SHAKEMAP=held)["NEWER"] == 0
    service.event(
        name, first, service.product(time=NAPA + 3_600_000, properties={"version": "2"}), service=kind
    )
    result = run("checkshakemap", SHAKEMAP=held)
    assert (result["NEWER"], result["USGS_ID"]) == (1, name)
    assert "version 2 of 2014-08-24 11:20 UTC" in result["MESSAGE"]
    assert service.asked == [event, event]
    service.event("other", first, service=kind)
    with pytest.raises(QgsProcessingException, match=f"The file is of the event '{name}'"):
        run("checkshakemap", SHAKEMAP=held, EVENT_ID="other")


@pytest.mark.parametrize(
    ("theirs", "newer"),
    [
        ({"version": "3"}, 0),
        ({"version": "4"}, 1),
        ({"version": "1", "process-timestamp": "2020-01-02T03:04:06"}, 1),
        ({"version": "9", "process-timestamp": "2020-01-02T03:04:05"}, 0),
    ],
)
def test_a_file_from_a_browser_is_compared_by_its_time_then_its_version(
    service, run, tmp_path, theirs, newer
):
    path = shakemaps.grid_xml(tmp_path / "grid.xml")
    facts = 'event_id="nc1" shakemap_version="3" process_timestamp="2020-01-02T03:04:05Z"'
    path.write_text(re.sub("<shakemap_grid[^>]*", f"<shakemap_grid {facts}", path.read_text()))
    service.event("nc1", service.product(properties=theirs))
    assert run("checkshakemap", SHAKEMAP=path)["NEWER"] == newer


def test_a_file_that_says_too_little(service, run):
    held = real("shakemap/napa2014_v4_shape/pga.shp")
    with pytest.raises(QgsProcessingException, match="names no event. Give its EVENT_ID"):
        run("checkshakemap", SHAKEMAP=held)
    service.event("nc1", service.product(properties={"version": "4"}))
    with pytest.raises(QgsProcessingException, match="does not say when it was made. USGS now has version 4"):
        run("checkshakemap", SHAKEMAP=held, EVENT_ID="nc1")
