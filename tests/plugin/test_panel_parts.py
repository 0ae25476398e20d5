"""The panel without the desktop: its figures against the toolbox's, its incidents, and what it stores."""

import json
import shutil
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime, timedelta, timezone
from unittest.mock import Mock, patch

import numpy as np
import pytest
from qgis.core import QgsApplication, QgsGeometry, QgsProject, QgsVectorLayer
from qgis.gui import QgsMapCanvas
from qgis.PyQt import QtWidgets
from qgis.PyQt.QtCore import QEvent, QEventLoop, Qt

from quakefire.core.base.errors import InputError
from quakefire.core.features.response.situation.record import Event
from quakefire.core.inputs.streets import Streets
from quakefire.core.spatial.wkb import from_wkb
from quakefire.ui import city_file, folders, memory, status
from quakefire.ui.corners import find_corners
from quakefire.ui.fires import read_time
from quakefire.ui.incident import BURNING, OUT, Fire, History, Incident
from quakefire.ui.panel import Panel

from support.qgis import layer, read

pytestmark = pytest.mark.usefixtures("processing")
LOMA_PRIETA = Event("Loma Prieta", "6.9", "1989-10-17T17:04:15-07:00", "nc216859", "1", "ACTUAL")
SCENARIO = Event("Scenario", "7.9", "", "", "", "SCENARIO")


@contextmanager
def opened_panel():
    window = QtWidgets.QMainWindow()
    canvas = QgsMapCanvas(window)
    canvas.freeze()
    panel = Panel(Mock(mainWindow=lambda: window, mapCanvas=lambda: canvas))
    try:
        yield panel
    finally:
        panel.shut()
        window.deleteLater()
        QgsApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        QgsProject.instance().clear()


@pytest.fixture
def panel(demo, tmp_path):
    """With a copy of the demo town's city file and its ShakeMap."""
    with opened_panel() as made:
        made.context.folder.setFilePath(str(tmp_path / "results"))
        made.city.load(shutil.copy(demo / "city.gpkg", tmp_path / "city.gpkg"))
        made.earthquake.city_changed(demo / "shape.zip")
        yield made


def finish(panel, job):
    """Runs a job to its end, and returns what went wrong."""
    loop, problems = QEventLoop(), []
    panel.jobs.ended.connect(lambda _, problem, __: (problems.append(problem), loop.quit()))
    panel.context.start("result", job)
    if not problems:
        loop.exec()
    return problems[0]


def test_the_panel_gives_the_figures_of_the_toolbox(panel, run, demo, tmp_path):
    log = demo / "dispatch_log.csv"
    panel.city.more.others.setPlainText("RUNS=20")
    panel.conditions.unit.setCurrentText("mph")
    panel.conditions.speed.setValue(20)
    panel.fires.elapsed.setValue(30)
    panel.fires.incident.log = str(log)
    assert not finish(panel, panel.reporter.update())
    given = {
        "SHAKEMAP": demo / "shape.zip",
        "FIRES": log,
        "ELAPSED": 30,
        "WIND_SPEED": 20 * 0.44704,
        "RUNS": 20,
    }
    toolbox = run("situationreport", CITY=demo / "city.gpkg", OUTPUT_JSON=tmp_path / "toolbox.json", **given)
    own, expected = (
        json.loads(one.read_text(), parse_float=lambda text: float(f"{float(text):.10g}"))
        for one in (panel.reporter.file("OUTPUT_JSON"), tmp_path / "toolbox.json")
    )
    assert toolbox["COUNTED"] == 3 and toolbox["MEAN_BURNED"] > 0
    for part in (
        "fires",
        "engines",
        "stations",
        "reported_fires",
        "places",
        "districts",
        "water",
        "assumptions",
    ):
        assert own[part] == expected[part], part
    assert panel.headline.text.text() == toolbox["HEADLINE"] and not panel.reporter.out_of_date()


def test_a_report_whose_map_was_overwritten_is_not_compared(panel, demo, tmp_path):
    path = tmp_path / "shape.zip"
    shutil.copy(demo / "shape.zip", path)
    panel.earthquake.file.setFilePath(str(path))
    panel.city.more.others.setPlainText("RUNS=20")
    for _ in range(2):
        assert not finish(panel, panel.reporter.update())
    panel.planning.refresh()
    for at in range(2):
        panel.planning.runs.topLevelItem(at).setCheckState(0, Qt.CheckState.Checked)
    path.write_bytes(b"a revised map")
    with pytest.raises(InputError, match="report 1.*'shape.zip' has been replaced"):
        next(panel.planning._compare())
    shutil.copy(demo / "shape.zip", path)
    with patch("quakefire.ui.widgets.open_file") as opened:
        assert not finish(panel, panel.planning._compare())
    assert opened.call_count == 1


def test_a_report_made_without_a_time_is_out_of_date_once_the_clock_runs(panel):
    panel.city.more.others.setPlainText("RUNS=20")
    assert not finish(panel, panel.reporter.update())
    incident, began = panel.fires.incident, datetime.now(timezone.utc) - timedelta(hours=3)
    incident.event, incident.clock_stopped = replace(LOMA_PRIETA, time=began.isoformat()), True
    assert not panel.reporter.out_of_date()
    incident.clock_stopped = False
    assert panel.reporter.out_of_date() == ["The time since the earthquake has changed."]


def test_no_spread_model_is_passed_unless_one_is_chosen(panel):
    assert "SPREAD_MODEL" not in panel.city.parameters()
    panel.city.more.others.setPlainText("spread_model = hamada")
    assert panel.city.parameters()["SPREAD_MODEL"] == "hamada"


def test_an_edited_or_filtered_layer_changes_the_city(panel):
    stations, digests = panel.city.layers()["STATIONS"], [panel.city.digest()]
    stations.startEditing()
    stations.deleteFeature(1)
    digests.append(panel.city.digest())
    stations.commitChanges()
    digests.append(panel.city.digest())
    stations.setSubsetString("fid = 2")
    assert len({*digests, panel.city.digest()}) == 4


class TestCityFile:
    def test_any_kind_of_layer_is_copied_with_its_filter_and_edits(self, panel, tmp_path):
        stations = layer(["POINT (1 2)", "POINT (3 4)", "POINT (5 6)"], engines=[1, 2, 3])
        QgsProject.instance().addMapLayer(stations)
        stations.setSubsetString("engines > 1")
        layers, path = {**panel.city.layers(), "STATIONS": stations}, tmp_path / "new.gpkg"
        assert not finish(panel, city_file.write_city_file(path, layers, {"CALL_TYPES": "Fire; Explosion"}))
        stored = city_file.read_city_file(path)
        assert stored.keys() == {*layers, "CALL_TYPES"} and stored["CALL_TYPES"] == "Fire; Explosion"
        assert read(stored["STATIONS"])["engines"] == [2, 3]

    def test_saving_over_the_open_file_changes_its_settings_and_loses_no_layer(self, panel, tmp_path):
        path, layers = tmp_path / "city.gpkg", panel.city.layers()
        layers["AREA"] = layers.pop("ZONES")
        assert not finish(panel, city_file.write_city_file(path, layers, {"RUNS": "30"}))
        stored = city_file.read_city_file(path)
        assert (stored["RUNS"], stored["AREA"]) == (
            "30",
            f"{path}|layername=districts",
        ) and "ZONES" not in stored
        assert QgsVectorLayer(stored["AREA"]).featureCount() > 0

    def test_a_filtered_layer_never_replaces_its_own_source(self, panel, tmp_path):
        path, layers = tmp_path / "city.gpkg", panel.city.layers()
        before = layers["STATIONS"].featureCount()
        layers["STATIONS"].setSubsetString("fid = 1")
        assert "Save under another name" in finish(panel, city_file.write_city_file(path, layers, {}))
        assert QgsVectorLayer(f"{path}|layername=stations").featureCount() == before > 1


class TestIncidents:
    @pytest.fixture
    def history(self):
        history = History()
        history.identify("usgs nc216859", LOMA_PRIETA).mark(-122.4, 37.8)
        return history

    def test_marks_do_not_carry_over_to_another_earthquake(self, history):
        assert history.incident("scenario 1").total() is None
        history.identify("scenario 1", SCENARIO).mark(-122.5, 37.7)
        assert history.identify("scenario 2", SCENARIO).fires == []
        assert [fire.lon for fire in history.incident("usgs nc216859").fires] == [-122.4]

    def test_marks_follow_their_earthquake_to_a_revised_map(self, history):
        history.incident("file v2.xml").mark(-122.5, 37.7)
        revised = history.identify("file v2.xml", replace(LOMA_PRIETA, id="us1", version="2"))
        assert [(fire.id, fire.lon) for fire in revised.fires] == [("Mark 1", -122.4), ("Mark 2", -122.5)]
        assert history.incident("usgs nc216859") is revised

    def test_a_file_that_now_holds_another_earthquake_starts_without_fires(self):
        history, other = History(), replace(LOMA_PRIETA, id="other", time="2014-08-24T03:20:44-07:00")
        history.identify("file grid.xml", LOMA_PRIETA).mark(-122.4, 37.8)
        assert history.identify("file grid.xml", other).fires == []
        assert len(history.identify("file grid.xml", LOMA_PRIETA).fires) == 1

    def test_a_mark_made_under_a_mistyped_id_keeps_its_place_and_its_time(self):
        history, began = History(), datetime.now(timezone.utc) - timedelta(minutes=20)
        history.incident("usgs typo").mark(-122.4, 37.8)
        history.incident("usgs right").fires[0].marked_at = (began + timedelta(minutes=7)).isoformat()
        incident = history.identify("usgs right", replace(LOMA_PRIETA, time=began.isoformat()))
        assert incident.live and incident.fires[0].minutes == 7

    def test_an_edit_holds_until_the_log_changes_that_value(self):
        incident = Incident()
        incident.take_log([Fire("F1", "1 Elm St", minutes=5), Fire("F2", minutes=6)])
        incident.mark(1, 2)
        incident.fires[0].minutes, incident.fires[0].address = 3, "One Elm"
        incident.take_log([Fire("F1", "11 Elm St", minutes=5, status=OUT)])
        assert [(one.id, one.address, one.minutes, one.status) for one in incident.fires] == [
            ("Mark 1", "", 60, BURNING),
            ("F1", "11 Elm St", 3, OUT),
        ]

    def test_a_mark_still_counts_when_the_time_is_set_back(self):
        incident = Incident()
        incident.mark(1, 2)
        incident.take_log([Fire("F1", minutes=50)])
        incident.elapsed = 45
        incident.settle_times()
        assert [fire.minutes for fire in incident.fires] == [45, 50]

    def test_a_mark_gives_a_counted_fire_its_place(self):
        incident, totals = Incident(count=2), []
        for _ in range(3):
            incident.mark(1, 2)
            totals.append(incident.total())
        assert totals == [2, 2, 3]

    @pytest.mark.parametrize(("text", "minutes"), [("17:30", 26), ("0:04", 420), ("12 min", 12), ("", None)])
    def test_a_time_is_read_by_the_clock_or_in_minutes(self, text, minutes):
        assert read_time(text, Incident(event=LOMA_PRIETA, elapsed=600)) == minutes

    @pytest.mark.parametrize("text", ["17:00", "25:00", "601", "-3", "soon"])
    def test_a_time_outside_the_incident_is_refused(self, text):
        with pytest.raises(InputError, match=text):
            read_time(text, Incident(event=LOMA_PRIETA, elapsed=600))


class TestStoredHistory:
    VERSION_1 = """{"version": 1, "runs": [], "incidents": [{"choices": ["usgs x"], "event": null, "count": 5,
        "added_later": 1, "fires": [{"id": "Mark 1", "lon": 1.5, "lat": 2.5, "minutes": 9, "status": "out"}]}]}"""

    def test_version_1_is_read_and_written(self):
        expected = History([Incident(["usgs x"], fires=[Fire("Mark 1", "", 1.5, 2.5, 9, OUT)], count=5)])
        assert History.read(self.VERSION_1) == expected
        expected.identify("usgs x", LOMA_PRIETA)
        assert History.read(expected.written()) == expected

    def test_the_marks_of_release_0_2_go_to_its_earthquake_and_stay_cleared(self):
        entries = {"earthquake/event_id": "x", "reports/count": "5.0", "reports/elapsed": "45.0"}
        for key, value in {**entries, "reported": '{"fires": [[1.5, 2.5]]}'}.items():
            memory.remember(key, value)
        with opened_panel() as panel:
            (incident,) = History.read(memory.recall("history")).incidents
            assert (incident.choices, incident.total(), incident.now()) == (["usgs x"], 5, 45)
            assert incident.fires == [Fire("Mark 1", "", 1.5, 2.5)]
            panel.fires.incident.clear()
            panel.context.changed.emit()
            assert History.read(memory.recall("history")).incident("usgs x").total() is None

    @pytest.mark.parametrize(("stored", "said"), [('{"version": 2}', "newer QuakeFire"), ("[", "damaged")])
    def test_one_that_cannot_be_read_is_reported_and_left_as_it_is(self, stored, said):
        memory.remember("history", stored)
        with opened_panel() as panel:
            assert said in panel.status.message.text() and memory.recall("history") == stored

    def test_a_refresh_while_a_project_is_being_read_leaves_its_history(self):
        with opened_panel() as panel:
            memory.remember("history", self.VERSION_1)
            panel.context.changed.emit()
            assert memory.recall("history") == self.VERSION_1

    def test_paths_follow_a_project_that_is_saved_elsewhere(self, tmp_path):
        (tmp_path / "other").mkdir()
        with opened_panel() as panel:
            panel.fires.incident.log = str(tmp_path / "log.csv")
            for project, stored in (("a.qgs", "./log.csv"), ("other/b.qgs", "../log.csv")):
                assert QgsProject.instance().write(str(tmp_path / project))
                assert f'"log": "{stored}"' in (tmp_path / project).read_text().replace("&quot;", '"')

    def test_a_project_that_never_used_the_panel_gets_no_entries(self, tmp_path):
        with opened_panel():
            assert QgsProject.instance().write(str(tmp_path / "plain.qgs"))
        assert "<quakefire>" not in (tmp_path / "plain.qgs").read_text()


@pytest.mark.parametrize(
    ("typed", "found"),
    [
        ("first street & ofarrell", ["1st St and O'Farrell St"]),
        ("O'Farrell at 21st", ["21st Ave and O'Farrell St"]),
        ("Lewis and Clark and 1st St", ["1st St and Lewis and Clark Dr"]),
        ("1st / ofarrell", ["1st Ave and O'Farrell St", "1st St and O'Farrell St"]),
        ("21st St and O'Farrell", []),
        ("O'Farrell", []),
    ],
)
def test_a_corner_is_found_by_what_a_dispatcher_types(typed, found):
    names = ["1st Ave", "1st St", "21st Ave", "Lewis and Clark Dr", "O'Farrell St"]
    lines = [f"{x} 0, {x} 0.03" for x in (0.01, 0.02, 0.03)] + [f"0 {y}, 0.04 {y}" for y in (0.01, 0.02)]
    shapes = from_wkb([bytes(QgsGeometry.fromWkt(f"LINESTRING ({one})").asWkb()) for one in lines])
    streets = Streets(shapes, np.array(names, object), np.arange(5), np.full(5, 2))
    if not found:
        with pytest.raises(InputError, match="no corner"):
            find_corners(streets, typed)
        return
    corners = find_corners(streets, typed)
    assert sorted(name for name, *_ in corners) == found
    for name, lon, _ in corners:
        assert lon == pytest.approx(0.01 * (1 + names.index(name.partition(" and ")[0])), abs=1e-5)


def test_at_most_three_warnings_are_shown_and_each_once():
    with opened_panel():
        memory.store("warnings", {"a": ["One.", "Two.", "Three."], "b": ["Two.", "One. Do this.", "Four."]})
        warnings = status.Warnings("a", "b")
        warnings.refresh()
        assert warnings.shown.text().split() == ["One.", "Two.", "Three."]
        assert warnings.rest.text() == "Read all 4 warnings"


def test_a_folder_has_a_name_that_windows_takes_and_keeps_its_number(tmp_path):
    title = f"Scenario: M 7, {'Hayward/Rodgers <Creek>? ' * 5}, report 12"
    first, second = (folders.made(tmp_path, title).name for _ in range(2))
    assert not set(first) & set('<>:"/|?*') and len(first) <= 70
    assert first.endswith("report 12") and second == f"{first} (2)"
