"""The map, the planning tools, the toolbox and the plugin's place in the window."""

import re
import sys
from pathlib import Path

import driver as d
import processing
import qgis.utils
from driver import LEFT, OUT, canvas, iface, panel, photograph, press, project, role, tab, wait, window
from incident_scenes import alder, demo_town
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsFillSymbol,
    QgsRenderContext,
    QgsVectorLayer,
)
from qgis.PyQt import QtWidgets
from qgis.PyQt.QtTest import QTest


def results_drawn():
    return [one for one in d.drawn() if one in ("result/tracts", "result/buildings")]


def scene_the_map_shows_the_report():
    alder()
    runs = d.watch_runs("situationreport")
    d.update()
    assert runs == [{"background": True, "project": False}]
    drawn = d.drawn()
    assert not {"city/tracts", "city/buildings"} & set(drawn)
    assert drawn.index("markers/stations") < drawn.index("city/streets") < drawn.index("result/tracts")

    # With an orange layer beneath, as a user's tracts may be, a pixel still has its legend's color.
    tracts, beneath = role("result/tracts"), QgsVectorLayer(role("city/tracts").source(), "Orange")
    beneath.renderer().setSymbol(QgsFillSymbol.createSimple({"color": "orange"}))
    project.addMapLayer(beneath, False)
    project.layerTreeRoot().addLayer(beneath)
    renderer, context, legend, on_map = tracts.renderer().clone(), QgsRenderContext(), [], []
    renderer.startRender(context, tracts.fields())
    for one in tracts.getFeatures():
        context.expressionContext().setFeature(one)
        legend.append(renderer.symbolsForFeature(one, context)[0].color().name())
        box = one.geometry().boundingBox()
        on_map.append(d.color_at(tracts, box.center().project(box.width() / 3, 135)))
    renderer.stopRender(context)
    assert on_map == legend and len(set(legend)) > 1

    project.setCrs(QgsCoordinateReferenceSystem("EPSG:3857"))
    canvas.zoomScale(40_000)
    assert results_drawn() == ["result/tracts"]
    panel().report.lists.linkActivated.emit(re.search('href="(.+?)"', panel().report.lists.text())[1])
    assert "result/buildings" in results_drawn()
    middle = canvas.mapSettings().mapToLayerCoordinates(tracts, canvas.center())
    assert max(tracts.getFeatures(), key=lambda one: one["exp_more"]).geometry().contains(middle)


def scene_blocks_and_one_fire_in_a_wind_given_in_mph():
    demo, planning, city = demo_town(), panel().planning, panel().city
    wind, buildings = {"WIND_SPEED": 8.9408, "WIND_FROM": 270}, role("city/buildings")
    panel().conditions.unit.setCurrentText("mph")
    panel().conditions.speed.setValue(20)
    tab("Planning")
    press(planning.find)
    toolbox = processing.run("quakefire:firepotential", {"BUILDINGS": str(demo / "buildings.gpkg"), **wind})
    assert toolbox["HEADLINE"] in planning.answer.text() and "Street" in d.rows(planning.blocks)[0][0]
    d.click_row(planning.blocks)
    photograph("13_blocks")
    middle = canvas.mapSettings().mapToLayerCoordinates(buildings, canvas.center())

    # Buildings from a CSV file have no CRS of their own.
    spots = [one.geometry().centroid().asPoint() for one in buildings.getFeatures()]
    (OUT / "homes.csv").write_text("lon,lat\n" + "".join(f"{one.x():.7f},{one.y():.7f}\n" for one in spots))
    city.boxes["BUILDINGS"].setLayer(project.addMapLayer(QgsVectorLayer(str(OUT / "homes.csv"), "homes")))
    city.duration.setValue(90)
    near, player = min(spots, key=middle.distance), planning.player
    canvas.setCenter(canvas.mapSettings().layerToMapCoordinates(buildings, near))
    canvas.zoomScale(500)
    press(planning.start)
    assert planning.stale.isVisible()
    d.click_map(buildings, near)
    wait(lambda: player.isVisible() and not player.timer.isActive())
    (OUT / "origin.csv").write_text(f"lon,lat\n{near.x():.7f},{near.y():.7f}\n")
    given = {
        "BUILDINGS": str(OUT / "homes.csv"),
        "IGNITIONS": str(OUT / "origin.csv"),
        "DURATION": 90,
        **wind,
    }
    burned = processing.run("quakefire:firespread", given)["BURNED"]
    assert f"burned: {round(burned):,} (" in player.state.text()
    assert [one for one in d.drawn() if not one.startswith("city")] == [
        "fire/origins",
        "fire/perimeters",
        "fire/outlines",
    ]
    photograph("14_fire")
    whole = d.painted(role("fire/perimeters"))
    player.slider.setValue(2)
    assert 0 < d.painted(role("fire/perimeters")) < whole
    player.stop()
    assert d.painted(role("fire/perimeters")) == whole


def scene_dialogs_open_on_sensible_values():
    alder()
    d.update()
    project.addMapLayer(
        QgsVectorLayer("None?field=GEOID:string&field=population:int", "A census table", "memory")
    )
    for name, parameter, expected in (
        ("scenarioshaking", "MAGNITUDE", 7),
        ("writeback", "BUILDINGS", None),
        ("writeback", "TRACTS", role("result/tracts").id()),
        ("ignitionrisk", "TRACTS", role("city/tracts").id()),
    ):
        dialog = processing.createAlgorithmDialog(f"quakefire:{name}")
        value = dialog.mainWidget().wrappers[parameter].parameterValue()
        dialog.close()
        assert (value or None) == expected, (name, parameter, value)


def scene_a_dialog_runs_in_the_background_and_loads_styled_layers():
    demo, runs = demo_town(), d.watch_runs("ignitionrisk")
    layers = {name: role(f"city/{name.lower()}") for name in ("TRACTS", "BUILDINGS")}
    dialog = processing.createAlgorithmDialog(
        "quakefire:ignitionrisk", {"SHAKEMAP": str(demo / "shape.zip"), **layers}
    )
    dialog.resize(1000, 700)
    dialog.show()
    photograph("15_dialog", dialog)
    QTest.mouseClick(dialog.runButton(), LEFT)
    wait(lambda: project.mapLayersByName("Chance of a fire, by building"))
    dialog.close()
    window.findChild(QtWidgets.QDockWidget, "ResultsViewer").hide()
    assert runs[0]["background"]
    loaded = [
        one for one in project.layerTreeRoot().layerOrder() if one.name().startswith("Chance of a fire, by")
    ]
    assert [[one.name(), one.renderer().type(), one.isInScaleRange(5000)] for one in loaded] == [
        ["Chance of a fire, by building", "RuleRenderer", True],
        ["Chance of a fire, by tract", "RuleRenderer", False],
    ]


def scene_every_model_opens_in_the_designer():
    from processing.modeler.ModelerDialog import ModelerDialog

    problems = {}
    for path in sorted(Path(sys.modules["quakefire"].__file__).parent.glob("resources/models/*.model3")):
        designer = ModelerDialog.create()
        designer.loadModel(str(path))
        designer.resize(1500, 900)
        designer.show()
        photograph(f"16_{path.stem}", designer)
        problems[designer.model().name()] = designer.model().validate()[1]
        designer.setDirty(False)
        designer.close()
    algorithms = QgsApplication.processingRegistry().providerById("quakefire").algorithms()
    assert (
        problems == {one.name(): [] for one in algorithms if one.group().endswith("Graphical models")} != {}
    )


def traces():
    """How many menus, buttons, panels and providers the plugin has put in the window."""
    wait()
    return [
        sum("QuakeFire" in action.text() for action in iface.pluginMenu().actions()),
        sum("QuakeFire" in action.text() for action in iface.pluginToolBar().actions()),
        len(window.findChildren(QtWidgets.QDockWidget, "QuakeFirePanel")),
        sum(one.id() == "quakefire" for one in QgsApplication.processingRegistry().providers()),
    ]


def scene_disabling_leaves_nothing_behind():
    alder()
    before = d.update()
    assert traces() == [1] * 4
    QTest.mouseClick(panel().update_report, LEFT)
    qgis.utils.unloadPlugin("quakefire")
    left = traces()
    qgis.utils.loadPlugin("quakefire")
    qgis.utils.startPlugin("quakefire")
    assert (left, traces()) == ([0] * 4, [1] * 4)
    panel().setUserVisible(True)
    assert d.headline() == before and d.update().text == before.text
