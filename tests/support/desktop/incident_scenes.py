"""An analyst's day with the panel. Each `scene_` function stands alone, but for the one that reopens a project."""

import json
import re
import subprocess
from datetime import datetime, timedelta
from pathlib import Path

import driver as d
import processing
from driver import LEFT, OUT, canvas, iface, panel, photograph, press, project, role, seen, tab, wait, window
from qgis.core import QgsApplication, QgsVectorLayer
from qgis.PyQt.QtTest import QTest


def alder(event="test1"):
    """Sets up the miniature city from the local server, and names an earthquake."""
    d.type_in(panel().city.name, "Alder, CA")
    press(panel().city.set_up)
    panel().city.more.others.setPlainText("RUNS=20")
    d.type_in(panel().earthquake.event_id, event)


def demo_town():
    """Returns the demo town's folder. Few runs keep its reports quick."""
    tab("City")
    press(panel().city.demo)
    panel().city.more.others.setPlainText("RUNS=20")
    return Path(QgsApplication.qgisSettingsDirPath(), "quakefire", "demo")


def mark_fires(number):
    tab("Fires")
    press(panel().fires.mark)
    buildings = role("city/buildings")
    for building, _ in zip(buildings.getFeatures(), range(number)):
        d.click_map(buildings, building.geometry().centroid().asPoint())
    panel().fires.mark.put_away()


def listed():
    wait()
    return [row[:2] for row in d.rows(panel().fires.list)]


def write_log(path, began, *calls):
    """Each call is its number, its minute, its type and its status."""
    spots = [one.geometry().asPoint() for one in role("city/buildings").getFeatures()]
    lines = ["incident_number,received,call_type,address,status,longitude,latitude"]
    for number, minute, kind, status in calls:
        time, spot = (began + timedelta(minutes=minute)).isoformat(), spots[-number]
        lines.append(f"F{number},{time},{kind},{number} Elm St,{status},{spot.x()},{spot.y()}")
    path.write_text("\n".join(lines) + "\n")


def printed(pdf):
    return " ".join(subprocess.check_output(["pdftotext", str(pdf), "-"], text=True).split())


def banners():
    return [one.text() for one in iface.messageBar().items() if one.title() == "QuakeFire"]


def state():
    wait()
    layers = sorted(one.name() for one in project.mapLayers().values() if one.isValid())
    return [d.headline().text, d.headline().detail, listed(), d.plain(panel().report.request), layers]


def scene_two_briefings():
    """From an empty profile, during an earthquake of 45 minutes ago."""
    photograph("01_empty")
    alder("live1")
    canvas.zoomByFactor(300)
    first = d.update()
    press(panel().handouts.pdf)
    assert seen["clicks"] <= 6 and first.text in printed(seen["opened"][-1])
    assert "expected" in first.text and "Alder, CA · M 6.5 · Test fault" in first.detail
    assert Path(seen["opened"][-1]).parts[-3:] == ("QuakeFire", "M 6.5, Test fault, report 1", "report.pdf")
    assert [window.width(), window.height()] == [1366, 708]
    tracts = role("result/tracts")
    extent = canvas.mapSettings().layerExtentToOutputExtent(tracts, tracts.extent())
    assert 0.4 < extent.height() / canvas.extent().height() <= 1
    first_page = d.press_for_file(panel().handouts.phone).read_text("utf-8")
    photograph("02_first_briefing")

    fires, log = panel().fires, OUT / "dispatch.csv"
    began = datetime.fromisoformat(d.record()["event"]["time"])
    assert fires.clock.isChecked() and fires.elapsed.value() >= 45
    write_log(log, began, (1, 5, "Structure Fire", "Working"), (2, 9, "Medical Aid", "Working"))
    mark_fires(1)
    d.type_in(fires.corner, "oak avenue & 1st")
    press(fires.add)
    d.press_for_file(fires.open_log, log)
    assert d.message() == "Fires in the log: 1. Calls left out: Medical Aid (1)."
    assert {row[0] for row in listed()} == {"Mark 1", "First St and Oak Ave", "1 Elm St"}
    assert listed()[-1][1] == f"{began + timedelta(minutes=5):%H:%M}"
    assert d.headline().stale == "Out of date. The fires have changed." and not d.headline().bold
    photograph("03_fires")
    assert "out of date" in d.press_and_say(panel().handouts.pdf, yes=False) and len(seen["opened"]) == 1

    write_log(log, began, (1, 5, "Structure Fire", "Out"), (3, 20, "Structure Fire", "Working"))
    panel().clock.timeout.emit()
    assert "The dispatch log has changed." in d.headline().stale
    panel().conditions.speed.setValue(20)
    second = d.update()
    assert second.text.startswith("4 fires reported") and "Report 2" in second.detail
    assert [fire["address"] for fire in d.record()["reported_fires"] if fire["out"]] == ["1 Elm St"]
    press(panel().handouts.pdf)
    assert second.text in printed(seen["opened"][-1]) and "3 Elm St" in printed(seen["opened"][-1])
    second_page = d.press_for_file(panel().handouts.phone).read_text("utf-8")
    assert second.text in second_page and second.text not in first_page
    assert "had no count of fires, and this one has 4." in d.plain(panel().report.lists)
    photograph("04_second_briefing")
    assert project.write(str(OUT / "city.qgz"))
    (OUT / "saved.json").write_text(json.dumps(state()))


def reopen():
    """The next day, in a new QGIS."""
    iface.addProject(str(OUT / "city.qgz"))
    assert state() == json.loads((OUT / "saved.json").read_text())
    assert "changed" not in d.headline().stale and role("reported/fires").featureCount() == 4
    assert panel().conditions.speed.value() == 20
    photograph("05_reopened")
    assert "Report 3" in d.update().detail


def scene_the_clock_runs_and_ages_the_report():
    alder("live2")
    d.update()
    panel().context.history.runs[-1].numbers["ELAPSED"] -= 30
    panel().clock.timeout.emit()
    assert re.fullmatch(r"Out of date. The report is 3\d minutes old.", d.headline().stale)
    tab("Fires")
    panel().fires.clock.click()
    panel().fires.elapsed.setValue(20)
    panel().fires.count.setValue(0)
    assert d.update().text.startswith("No fires reported") and d.record()["elapsed_min"] == 20


def scene_fires_are_edited_and_stay_with_their_earthquake():
    alder()
    fires, earthquake = panel().fires, panel().earthquake
    mark_fires(3)
    wait()
    fires.list.topLevelItem(0).setText(1, "12")
    wait()
    fires.list.topLevelItem(0).setText(1, "noon")
    assert [row[1] for row in listed()] == ["60 min", "60 min", "12 min"] and "not a time" in d.message()
    QTest.keyClicks(fires.list.itemWidget(fires.list.topLevelItem(0), 2), "O")
    wait()
    d.click_row(fires.list, 1)
    press(fires.remove)
    assert d.update().text.startswith("2 fires reported")
    assert sorted((one["minutes"], one["out"]) for one in d.record()["reported_fires"]) == [
        (12, False),
        (60, True),
    ]

    tab("Earthquake")
    earthquake.kind.setCurrentIndex(2)
    press(earthquake.pick)
    d.click_map(role("city/tracts"), role("city/tracts").extent().center())
    assert listed() == [] and role("reported/fires") is None and "earthquake" in d.headline().stale
    photograph("06_scenario")
    assert re.match("Scenario. .* expected", d.update().text) and d.record()["fires"]["counted"] is None
    assert d.record()["water"] is not None
    earthquake.kind.setCurrentIndex(1)
    assert len(listed()) == 2
    tab("Fires")
    d.press_and_say(fires.clear, yes=True)
    assert listed() == []


def scene_a_revised_map_is_noticed_and_its_banner_goes():
    alder("revised1")
    mark_fires(1)
    d.update()
    usgs = panel().usgs
    tab("Earthquake")
    press(usgs.check)
    assert "no newer" in usgs.news.text() and not banners()
    (OUT / "revised").touch()
    usgs.repeat.click()
    assert usgs.check_timer.isActive()
    usgs.check_timer.timeout.emit()
    wait(banners)
    assert d.headline().stale == "Out of date. USGS has a newer ShakeMap."
    photograph("07_newer_map")
    revised = d.update()
    assert "version 8" in revised.detail and revised.text.startswith("1 fire reported")
    assert not banners()
    assert "The ShakeMap is now version 8" in d.plain(panel().report.lists)


def scene_an_update_goes_on_while_usgs_is_down():
    alder("once1")
    d.update()
    assert "Report 2" in d.update().detail
    assert "uses the ShakeMap in hand" in panel().report.warnings.shown.text()


def scene_a_failure_says_what_to_do_and_leaves_no_bold_headline():
    earthquake, city = panel().earthquake, panel().city
    press(panel().update_report)
    assert "Type the USGS event id" in d.message()
    alder()
    d.update()
    earthquake.event_id.setText("none")
    press(panel().update_report)
    assert "knows no event 'none'" in d.message() and not d.headline().bold
    photograph("08_failed")
    tab("Earthquake")
    press(earthquake.find)
    d.click_row(earthquake.recent)
    assert earthquake.event_id.text() == "test1", "the nearest comes first"
    photograph("09_recent")
    # Many times, since a race with the download's thread shows only now and then.
    for _ in range(10):
        QTest.mouseClick(panel().update_report, LEFT)
        panel().status.cancel.click()
        wait(lambda: not panel().jobs.busy)
    assert "canceled" in d.message() and len(panel().context.history.runs) == 1
    for wrong in ("950", "ten"):
        city.more.controls["MOBILE_PERCENT"].setText(wrong)
        press(panel().update_report)
        assert "“More settings > " in d.message() and "_PERCENT" not in d.message()
    city.more.controls["MOBILE_PERCENT"].clear()
    city.more.others.setPlainText("RUNZ=5")
    press(panel().update_report)
    assert "cannot use 'RUNZ=5'" in d.message()
    project.removeMapLayer(role("city/stations"))
    assert city.boxes["STATIONS"].currentText() == "" and "'Alder, CA: stations' was removed" in d.message()
    assert not [one for one in panel().context.root().iterdir() if not list(one.iterdir())]
    for answer, tracts in ((False, "Alder, CA: tracts"), (True, "Demo town: tracts")):
        tab("City")
        d.press_and_say(city.demo, yes=answer)
        assert city.boxes["TRACTS"].currentText() == tracts


def scene_own_layers_become_a_city_file():
    demo, city = demo_town(), panel().city
    project.clear()
    for name in ("tracts", "buildings", "stations"):
        layer = project.addMapLayer(QgsVectorLayer(str(demo / f"{name}.gpkg"), f"My {name}"))
        city.boxes[name.upper()].setLayer(layer)
    city.more.controls["PGA_SCALE"].setText("1.2")
    city.more.others.setPlainText("RUNS=20")
    panel().conditions.aid.setValue(90)
    saved = d.press_for_file(city.save, OUT / "Own town.gpkg")
    photograph("10_city")
    project.clear()
    d.press_for_file(city.open, saved)
    assert (city.settings()["PGA_SCALE"], panel().conditions.aid.value()) == ("1.2", 90)
    panel().earthquake.kind.setCurrentIndex(0)
    panel().earthquake.file.setFilePath(str(demo / "shape.zip"))
    shown = d.update()
    toolbox = processing.run(
        "quakefire:situationreport", {"CITY": str(saved), "SHAKEMAP": str(demo / "shape.zip")}
    )
    assert (shown.text, d.record()["MEAN_BURNED"]) == (toolbox["HEADLINE"], toolbox["MEAN_BURNED"])
    assert d.record()["engines"]["ready_min"] == 90


def scene_handouts_keep_the_warnings():
    alder()
    d.update()
    warnings = panel().report.warnings
    before = warnings.shown.text()
    assert 0 < len(before.split("\n\n")) <= 3
    lists = d.press_for_file(panel().handouts.lists)
    assert "Oak Ave" in lists.with_suffix(".kml").read_text()
    maps = printed(d.press_for_file(panel().handouts.maps))
    assert "Test fault" in maps and "Oak Ave" in maps
    assert warnings.shown.text().startswith(before)


def scene_an_earthquake_with_no_city():
    tab("Earthquake")
    d.type_in(panel().earthquake.event_id, "test1")
    assert "The shaken region" in d.update().detail
    assert "Bayview" in d.plain(panel().report.lists)


def scene_reports_are_compared():
    alder()
    d.update()
    panel().conditions.speed.setValue(30)
    mark_fires(2)
    d.update()
    tab("Planning")
    planning = panel().planning
    press(planning.compare)
    assert "Check two or more" in d.message()
    for at in range(2):
        planning.runs.topLevelItem(at).setCheckState(0, d.Qt.CheckState.Checked)
    press(planning.compare)
    photograph("11_compared")
    page = Path(seen["opened"][-1]).read_text("utf-8")
    assert all(Path(run.folder).name in page for run in panel().context.history.runs)


def scene_the_watch_issues_a_report():
    alder()
    panel().city.more.controls["PGA_SCALE"].setText("2")
    usgs = panel().usgs
    press(usgs.watch)
    assert usgs.watch_timer.isActive()
    assert list(panel().context.root().glob("Watch, Alder, CA/**/report.pdf")), usgs.watched.text()
    assert banners() == ["The watch has issued a situation report."]
    photograph("12_watch")
