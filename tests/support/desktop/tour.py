"""A new user's day, run inside desktop QGIS by tests/plugin/test_desktop.py."""

import sys
from pathlib import Path

import driver as d
import processing
import qgis.utils
from driver import LEFT, OUT, canvas, iface, panel, photograph, press, project, role, seen, tab, wait, window
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsFillSymbol,
    QgsRenderContext,
    QgsVectorLayer,
)
from qgis.PyQt import QtWidgets
from qgis.PyQt.QtTest import QTest

ANSWER = QtWidgets.QMessageBox.StandardButton


def headline():
    shown = panel().forecast.headline
    return {"text": shown.text.text(), "bold": shown.text.font().bold(), "detail": shown.detail.text()}


def run():
    tab("Quake")
    press(panel().earthquake.run)


def from_a_name_to_a_printed_map():
    d.open_panel()
    photograph("01_empty")
    d.type_in(panel().city.name, "Alder, CA")
    press(panel().city.set_up)
    d.type_in(panel().earthquake.event_id, "test1")
    seen["summaries"] = d.watch_runs("zonesummary")
    canvas.zoomByFactor(300)
    press(panel().earthquake.run)
    seen["first"] = {**headline(), "places": d.rows(panel().forecast.tracts), "drawn": d.drawn()}
    tracts = role("result/tracts")
    seen["share_of_map"] = (
        canvas.mapSettings().layerExtentToOutputExtent(tracts, tracts.extent()).height()
        / canvas.extent().height()
    )
    seen["kept_in"], seen["layer_name"] = tracts.source(), tracts.name()
    seen["warnings"] = [panel().status.warnings.toPlainText()]
    photograph("02_forecast")
    handouts = panel().handouts
    seen["in_sight"] = [
        d.in_sight(one) for one in (panel().forecast.tracts, handouts.report, handouts.lists, handouts.pdf)
    ]
    seen["window"] = [window.width(), window.height()]
    seen["pdf"] = d.save_with(handouts.pdf)
    seen["clicks_to_pdf"] = seen["clicks"]
    seen["lists"], seen["phone"] = d.save_with(handouts.lists), d.save_with(handouts.send)
    press(handouts.report)
    seen["warnings"].append(panel().status.warnings.toPlainText())


def colours():
    """With an orange layer beneath, as a user's tracts may be."""
    tracts, beneath = role("result/tracts"), QgsVectorLayer(role("city/tracts").source(), "Orange")
    beneath.renderer().setSymbol(QgsFillSymbol.createSimple({"color": "orange"}))
    project.addMapLayer(beneath, False)
    project.layerTreeRoot().addLayer(beneath)
    renderer, context, seen["colours"] = tracts.renderer().clone(), QgsRenderContext(), []
    renderer.startRender(context, tracts.fields())
    for one in tracts.getFeatures():
        context.expressionContext().setFeature(one)
        legend = renderer.symbolsForFeature(one, context)[0].color().name()
        seen["colours"].append([legend, d.colour_at(tracts, one.geometry().centroid().asPoint())])
    renderer.stopRender(context)
    project.removeMapLayer(beneath)


def reported_fires():
    reports, tracts = panel().reported, role("result/tracts")
    tab("Reported")
    reports.count.setValue(12)
    press(reports.update)
    seen["by_count"] = {
        "text": reports.answer.text.text(),
        "places": d.rows(reports.listing),
        "drawn": d.drawn(),
    }
    photograph("03_reported")
    reports.count.setValue(0)
    press(reports.mark)
    for one in tracts.getFeatures():
        d.click_map(tracts, one.geometry().centroid().asPoint())
    press(reports.undo)
    press(reports.update)
    seen["by_clicks"] = {"text": reports.answer.text.text(), "marks": role("reported/fires").featureCount()}


def revised_map():
    revision = panel().revision
    tab("Revised")
    press(revision.check)
    seen["offered"] = [revision.update.isVisible()]
    (OUT / "revised").touch()
    revision.timer.setInterval(200)
    revision.repeat.click()
    wait(revision.update.isVisible)
    revision.repeat.click()
    wait(lambda: not panel().jobs.busy)
    seen["offered"].append(bool(iface.messageBar().items()))
    iface.messageBar().clearWidgets()
    press(revision.update)
    seen["revised"] = {**headline(), "change": revision.answer.text.text(), "rows": d.rows(revision.listing)}
    seen["stale_answer_shown"] = panel().reported.answer.isVisibleTo(panel().reported.page)
    photograph("04_revised")


def failures():
    quake, city = panel().earthquake, panel().city
    quake.event_id.setText("none")
    run()
    seen["failed"] = {**headline(), "message": panel().status.message.text()}
    photograph("05_failed")
    press(quake.find)
    d.click_row(quake.recent)
    seen["chosen_event"] = quake.event_id.text()
    photograph("06_recent")
    # Many times, since a race with the download's thread shows only now and then.
    for _ in range(10):
        QTest.mouseClick(quake.run, LEFT)
        QTest.mouseClick(panel().status.cancel, LEFT)
        wait(lambda: not panel().jobs.busy)
    seen["cancelled"] = {**headline(), "message": panel().status.message.text()}
    city.more.controls["MOBILE_PERCENT"].setText("95")
    run()
    seen["messages"] = [panel().status.message.text()]
    city.more.controls["MOBILE_PERCENT"].setText("ten")
    run()
    seen["messages"].append(panel().status.message.text())
    city.more.controls["MOBILE_PERCENT"].clear()
    project.removeMapLayer(role("city/stations"))
    seen["removed"] = [city.stations.currentText(), panel().status.message.text()]


def demo_town():
    city, seen["after_asking"] = panel().city, []
    for answer in (ANSWER.No, ANSWER.Yes):
        tab("City")
        d.answering(QtWidgets.QMessageBox, lambda box, answer=answer: box.button(answer).click())
        press(city.demo)
        seen["after_asking"].append(city.tracts.currentText())
    press(panel().earthquake.run)
    seen["demo"] = headline()
    project.setCrs(QgsCoordinateReferenceSystem("EPSG:3857"))
    canvas.zoomScale(40_000)
    wait()
    seen["far"] = d.drawn()
    d.click_row(panel().forecast.tracts)
    seen["near"], tracts = d.drawn(), city.tracts.currentLayer()
    centre = canvas.mapSettings().mapToLayerCoordinates(tracts, canvas.center())
    seen["top_tract"] = d.rows(panel().forecast.tracts)[0][0]
    seen["zoomed_to"] = next(one["GEOID"] for one in tracts.getFeatures() if one.geometry().contains(centre))
    panel().forecast.lists.setCurrentIndex(1)
    photograph("07_near")


def runaway():
    wind, buildings = panel().runaway, panel().city.buildings.currentLayer()
    centre = canvas.mapSettings().mapToLayerCoordinates(buildings, canvas.center())
    tab("Runaway")
    wind.speed_unit.setCurrentText("mph")
    wind.speed.setValue(20)
    wind.duration.setValue(90)
    press(wind.simulate)
    press(wind.find)
    seen["engines"], seen["blocks"] = (
        wind.engines.text.text(),
        [wind.blocks.text.text(), d.rows(wind.listing)],
    )
    photograph("08_runaway")

    spots = [one.geometry().centroid().asPoint() for one in buildings.getFeatures()]
    (OUT / "homes.csv").write_text("lon,lat\n" + "".join(f"{one.x():.7f},{one.y():.7f}\n" for one in spots))
    panel().city.buildings.setLayer(project.addMapLayer(QgsVectorLayer(str(OUT / "homes.csv"), "homes")))
    near, player = min(spots, key=centre.distance), wind.player
    canvas.setCenter(canvas.mapSettings().layerToMapCoordinates(buildings, near))
    canvas.zoomScale(500)
    press(wind.start)
    d.click_map(buildings, near)
    wait(player.isVisible)
    seen["ignition"], seen["frames"] = near.asWkt(), [player.state.text()]
    wait(lambda: not player.timer.isActive())
    seen["frames"].append(player.state.text())
    seen["with_fire"] = d.drawn()
    photograph("09_fire")
    seen["painted"] = {"last": d.painted(role("fire/perimeters"))}
    player.slider.setValue(2)
    seen["painted"]["early"] = d.painted(role("fire/perimeters"))
    player.stop()
    seen["painted"]["stopped"] = d.painted(role("fire/perimeters"))
    panel().city.buildings.setLayer(buildings)


def save():
    panel().earthquake.strike.setValue(150)
    tab("Reported")
    press(panel().reported.mark)
    d.click_map(
        role("city/buildings"), next(role("city/buildings").getFeatures()).geometry().centroid().asPoint()
    )
    panel().reported.mark.put_away()
    project.write(str(OUT / "city.qgz"))
    seen["saved"] = {**headline(), "layers": sorted(one.name() for one in project.mapLayers().values())}


def toolbox_dialogs():
    table = project.addMapLayer(
        QgsVectorLayer("None?field=GEOID:string&field=population:int", "A census table", "memory")
    )
    seen["opens_on"] = {}
    for name, wanted in {
        "scenarioshaking": ["MAGNITUDE"],
        "writeback": ["BUILDINGS", "TRACTS"],
        "ignitionrisk": ["TRACTS"],
    }.items():
        dialog = processing.createAlgorithmDialog(f"quakefire:{name}")
        for key in wanted:
            value = dialog.mainWidget().wrappers[key].parameterValue()
            layer = project.mapLayer(value) if isinstance(value, str) else None
            seen["opens_on"][f"{name} {key}"] = (
                layer.customProperty("quakefire/role") if layer else value or None
            )
        dialog.close()
    project.removeMapLayer(table)
    demo = Path(QgsApplication.qgisSettingsDirPath(), "quakefire", "demo")
    layers = {name: role(f"city/{name.lower()}") for name in ("TRACTS", "BUILDINGS")}
    runs = d.watch_runs("ignitionrisk")
    dialog = processing.createAlgorithmDialog(
        "quakefire:ignitionrisk", {"SHAKEMAP": str(demo / "shape.zip"), **layers}
    )
    dialog.resize(1000, 700)
    dialog.show()
    photograph("10_dialog", dialog)
    QTest.mouseClick(dialog.runButton(), LEFT)
    wait(lambda: project.mapLayersByName("Chance of a fire, by building"))
    dialog.close()
    window.findChild(QtWidgets.QDockWidget, "ResultsViewer").hide()
    seen["in_background"] = runs[0]["background"]
    loaded = [
        one for one in project.layerTreeRoot().layerOrder() if one.name().startswith("Chance of a fire, by")
    ]
    seen["loaded"] = [[one.name(), one.renderer().type(), one.isInScaleRange(5000)] for one in loaded]


def scenario():
    quake, tracts = panel().earthquake, role("city/tracts")
    tab("Quake")
    quake.kind.setCurrentIndex(2)
    wait()
    press(quake.pick)
    d.click_map(tracts, canvas.mapSettings().mapToLayerCoordinates(tracts, canvas.center()))
    photograph("11_scenario")
    press(quake.run)
    seen["scenario"] = headline()


def no_city():
    project.setDirty(False)
    iface.newProject(False)
    wait()
    seen["new_project"] = [panel().city.tracts.currentText(), panel().forecast.headline.isVisible()]
    panel().earthquake.event_id.setText("test1")
    run()
    seen["regional"] = {**headline(), "places": d.rows(panel().forecast.tracts)}


def traces():
    """What the plugin has put in the window."""
    menus = [action.text() for action in iface.pluginMenu().actions()]
    return {
        "menus": sum("QuakeFire" in text for text in menus),
        "buttons": sum("QuakeFire" in action.text() for action in iface.pluginToolBar().actions()),
        "panels": len(window.findChildren(QtWidgets.QDockWidget, "QuakeFirePanel")),
        "providers": sum(one.id() == "quakefire" for one in QgsApplication.processingRegistry().providers()),
    }


def model_designer():
    from processing.modeler.ModelerDialog import ModelerDialog

    seen["models"] = {}
    for path in sorted(Path(sys.modules["quakefire"].__file__).parent.glob("resources/models/*.model3")):
        designer = ModelerDialog.create()
        designer.loadModel(str(path))
        designer.resize(1500, 900)
        designer.show()
        photograph(f"12_{path.stem}", designer)
        seen["models"][designer.model().name()] = designer.model().validate()[1]
        designer.setDirty(False)
        designer.close()


def disable_and_enable():
    seen["enabled"] = traces()
    tab("Quake")
    QTest.mouseClick(panel().earthquake.run, LEFT)
    qgis.utils.unloadPlugin("quakefire")
    wait()
    seen["disabled"] = traces()
    qgis.utils.loadPlugin("quakefire")
    qgis.utils.startPlugin("quakefire")
    wait()
    seen["enabled_again"] = traces()
    panel().setUserVisible(True)
    wait()
    run()
    seen["again"] = headline()


d.start(
    *(from_a_name_to_a_printed_map, colours, reported_fires, revised_map, failures, demo_town, runaway, save),
    *(scenario, toolbox_dialogs, no_city, model_designer, disable_and_enable),
)
