"""Files that are open: on the map, in a script, or in another program."""

import os
import sqlite3
import stat
from contextlib import closing, nullcontext
from itertools import product

import pytest
from osgeo import gdal
from pytest import approx
from qgis.core import (
    QgsApplication,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingException,
    QgsRasterLayer,
    QgsSingleSymbolRenderer,
    QgsSymbol,
    QgsVectorLayerCache,
)
from qgis.gui import QgsAttributeTableModel, QgsMapCanvas
from qgis.PyQt.QtCore import QEventLoop, Qt

from support import shakemaps, village
from support.qgis import Log, column, opened, read, run_algorithm, save
from support.qgis import layer as made
from support.windows import windows_rules
from support.writing import buildings, names_in, right_answer, snapshot


def chance(pga):
    return village.probability(pga, 4000 / village.KM2, 2400)


def quake(pga, target):
    return {"TRACTS": village.tracts(pga_g=[pga, 0.2]), "OUTPUT_TRACTS": str(target)}


def drawn(canvas):
    """The colour at the middle of the map, once it has been drawn again."""
    loop = QEventLoop()
    canvas.mapCanvasRefreshed.connect(loop.quit)
    canvas.refresh()
    loop.exec()
    picture = canvas.grab().toImage()
    return picture.pixelColor(picture.rect().center()).name()


def map_of(layer):
    canvas = QgsMapCanvas()
    canvas.resize(60, 60)
    canvas.setCachingEnabled(True)
    canvas.setLayers([layer])
    extent = next(layer.getFeatures()).geometry().boundingBox()
    canvas.setExtent(extent)
    return canvas


def test_the_emulation_refuses_what_qgis_has_open(processing, tmp_path):
    path, other = save(buildings(), tmp_path / "b.shp"), tmp_path / "other"
    layer = opened(path)
    other.touch()
    with pytest.raises(AssertionError, match="would not have deleted"), windows_rules():
        with pytest.raises(PermissionError):
            other.replace(path)
        with pytest.raises(PermissionError):
            path.unlink()
    del layer
    with windows_rules():
        other.replace(path)


@pytest.mark.parametrize("rules", [nullcontext, windows_rules])
@pytest.mark.parametrize("name", ["t.gpkg", "t.shp", "t.geojson", "t.csv", "t.fgb", "city.gpkg|layername=t"])
def test_a_second_run_to_a_loaded_file(processing, project, tmp_path, name, rules):
    run_algorithm(processing, "ignitionrisk", quake(0.3, tmp_path / name))
    on_map, in_script = project.addMapLayer(opened(tmp_path / name)), opened(tmp_path / name)
    assert max(column(on_map, "p_ig_tr")) == approx(chance(0.3))
    files = names_in(tmp_path)
    with rules():
        run_algorithm(processing, "ignitionrisk", quake(0.6, tmp_path / name))
    for layer in (on_map, in_script):
        assert max(column(layer, "p_ig_tr")) == approx(chance(0.6))
    assert names_in(tmp_path) == files


@pytest.mark.parametrize("name", ["t.gpkg", "t.shp"])
def test_the_map_and_the_table_follow_a_run_in_the_background(run, project, tmp_path, name):
    run("ignitionrisk", **quake(0.9, tmp_path / f"expected_{name}"))
    expected = opened(tmp_path / f"expected_{name}")
    run("ignitionrisk", **quake(0.2, tmp_path / name))
    layer = project.addMapLayer(opened(tmp_path / name))
    canvas, cache = map_of(layer), QgsVectorLayerCache(layer, 100)
    table = QgsAttributeTableModel(cache)
    table.loadLayer()
    cell = (0, layer.fields().indexOf("p_ig_tr"))
    assert table.data(table.index(*cell), Qt.ItemDataRole.EditRole) == approx(chance(0.2))
    before = drawn(canvas)
    algorithm = QgsApplication.processingRegistry().createAlgorithmById("quakefire:ignitionrisk")
    parameters, context, log, loop = quake(0.9, tmp_path / name), QgsProcessingContext(), Log(), QEventLoop()
    task = QgsProcessingAlgRunnerTask(algorithm, parameters, context, log)
    task.executed.connect(loop.quit)
    with windows_rules():
        QgsApplication.taskManager().addTask(task)
        loop.exec()
    assert before != drawn(canvas) == drawn(map_of(expected))
    assert table.data(table.index(*cell), Qt.ItemDataRole.EditRole) == approx(chance(0.9))


def test_a_loaded_layer_keeps_the_users_choices_and_names_the_new_earthquake(run, project, tmp_path):
    from quakefire.layers.styles import event_of

    path, grid = tmp_path / "t.gpkg", shakemaps.grid_xml(tmp_path / "grid.xml")
    run("ignitionrisk", SHAKEMAP=grid, TRACTS=village.tracts(), OUTPUT_TRACTS=path)
    layer = project.addMapLayer(opened(path))
    layer.setName("Mine")
    layer.setSubsetString("population = 3000")
    layer.setRenderer(QgsSingleSymbolRenderer(QgsSymbol.defaultSymbol(layer.geometryType())))
    grid.write_text(grid.read_text().replace("Test fault", "Other fault"))
    run("ignitionrisk", SHAKEMAP=grid, TRACTS=village.tracts(), OUTPUT_TRACTS=path)
    assert (layer.name(), read(layer)["population"], layer.renderer().type()) == (
        "Mine",
        [3000],
        "singleSymbol",
    )
    assert "Other fault" in event_of(layer)


def test_a_raster_loses_the_last_earthquakes_pyramids(run, project, tmp_path):
    path = tmp_path / "pga.tif"

    def shake(magnitude):
        area, fault = village.tracts(), made(["LINESTRING (-122.3 37.7, -122.3 37.9)"])
        run("scenarioshaking", MAGNITUDE=magnitude, FAULT=fault, AREA=area, CELL_KM=0.5, OUTPUT_PGA=path)
        return gdal.Open(str(path)).ReadAsArray().mean()

    def zoomed_out():
        return layer.dataProvider().block(1, layer.extent(), 2, 2).value(0, 0)

    weak = shake(5)
    gdal.Open(str(path)).BuildOverviews("NEAREST", [2])
    assert "pga.tif.ovr" in names_in(tmp_path)
    layer = project.addMapLayer(QgsRasterLayer(str(path)))
    layer.renderer().setOpacity(0.25)
    assert zoomed_out() == approx(weak, rel=0.3)
    strong = shake(7.5)
    assert zoomed_out() == approx(strong, rel=0.3) and strong > 2 * weak
    assert "pga.tif.ovr" not in names_in(tmp_path)
    assert layer.renderer().opacity() == 0.25


@pytest.mark.parametrize(
    ("name", "held"), [("t.shp", "t.dbf"), ("t.gpkg", "t.gpkg"), ("t.csv", "t.csv"), ("t.html", "t.html")]
)
def test_another_programs_file_is_refused_before_the_work(run, tmp_path, name, held):
    outputs = {"OUTPUT_REPORT" if name == "t.html" else "OUTPUT_TRACTS": tmp_path / name}
    run("ignitionrisk", TRACTS=village.tracts(pga_g=village.PGA), **outputs)
    before, log = {path: path.read_bytes() for path in tmp_path.iterdir()}, Log()
    with (tmp_path / held).open(), pytest.raises(QgsProcessingException, match=f"{held}' is locked"):
        run("ignitionrisk", TRACTS=village.tracts(pga_g=[0.9, 0.9]), feedback=log, **outputs)
    assert log.progress() == 0
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.parametrize("suffix", [".dbf", ".gpkg"])
def test_a_locked_write_back_is_refused_before_the_work(run, tracts, tmp_path, suffix):
    path, log = tmp_path / f"b{suffix}", Log()
    layer = opened(save(buildings(), path.with_suffix(".shp") if suffix == ".dbf" else path))
    with closing(path.open() if suffix == ".dbf" else sqlite3.connect(path, isolation_level=None)) as other:
        if suffix == ".gpkg":
            other.execute("BEGIN IMMEDIATE")
        with pytest.raises(QgsProcessingException, match="locked by another program"):
            run("writeback", BUILDINGS=layer, TRACTS=tracts, feedback=log)
    assert log.progress() == 0
    run("writeback", BUILDINGS=layer, TRACTS=tracts)
    assert column(layer, "p_ig_bldg") == approx([right_answer()] * 30)


def test_a_file_locked_during_the_run_leaves_every_output_as_it_was(run, project, tmp_path):
    outputs = {"OUTPUT_REPORT": tmp_path / "r.html"}
    run("ignitionrisk", **quake(0.3, tmp_path / "t.shp"), **outputs)
    layer, files, log, held = project.addMapLayer(opened(tmp_path / "t.shp")), names_in(tmp_path), Log(), []
    log.progressChanged.connect(lambda _: held or held.append(outputs["OUTPUT_REPORT"].open()))
    with pytest.raises(QgsProcessingException, match=r"r\.html' is locked"):
        run("ignitionrisk", **quake(0.6, tmp_path / "t.shp"), **outputs, feedback=log)
    held[0].close()
    assert (column(layer, "p_ig_tr")[0], names_in(tmp_path)) == (approx(chance(0.3)), files)


def test_unsaved_edits_are_not_thrown_away(run, project, tmp_path):
    run("ignitionrisk", **quake(0.3, tmp_path / "t.gpkg"))
    layer = project.addMapLayer(opened(tmp_path / "t.gpkg"))
    layer.startEditing()
    layer.deleteFeature(1)
    with pytest.raises(QgsProcessingException, match="is being edited"):
        run("ignitionrisk", **quake(0.6, tmp_path / "t.gpkg"))
    assert layer.isModified()


def test_results_have_their_folders_usual_permissions(run, tmp_path, monkeypatch):
    """On Windows a file keeps the access list of the folder that it was made in."""
    usual, made_in, replace = tmp_path / "usual", [], os.replace
    usual.mkdir()
    (usual / "file").touch()
    out = tmp_path / "new"

    def noting(source, target):
        made_in.append(stat.S_IMODE(source.parent.stat().st_mode))
        replace(source, target)

    monkeypatch.setattr(os, "replace", noting)
    run("ignitionrisk", **quake(0.3, out / "t.shp"), OUTPUT_REPORT=out / "r.html")
    assert {*made_in, stat.S_IMODE(out.stat().st_mode)} == {stat.S_IMODE(usual.stat().st_mode)} and made_in
    assert {path.stat().st_mode for path in out.iterdir()} == {(usual / "file").stat().st_mode}


@pytest.mark.parametrize("name", ["t.gpkg", "deeper/t.gpkg"])
def test_an_unwritable_folder_is_refused_before_the_work(run, tmp_path, name):
    log = Log()
    tmp_path.chmod(0o555)
    try:
        with pytest.raises(QgsProcessingException, match="Nothing can be written in the folder"):
            run("ignitionrisk", **quake(0.3, tmp_path / name), feedback=log)
    finally:
        tmp_path.chmod(0o755)
    assert log.progress() == 0


def test_a_disk_without_hard_links(run, tmp_path, monkeypatch):
    def refuse(*_):
        raise PermissionError

    monkeypatch.setattr(os, "link", refuse)
    for name, pga in product(("t.gpkg", "city.gpkg|layername=t"), (0.3, 0.6)):
        output = run("ignitionrisk", **quake(pga, tmp_path / name))["OUTPUT_TRACTS"]
        assert column(output, "p_ig_tr")[0] == approx(chance(pga))
    assert names_in(tmp_path) == ["city.gpkg", "t.gpkg"]


@pytest.mark.parametrize("broken_for_good", [False, True])
def test_a_rename_that_fails_part_way(run, tmp_path, monkeypatch, broken_for_good):
    report = {"OUTPUT_REPORT": tmp_path / "r.html"}
    run("ignitionrisk", **quake(0.3, tmp_path / "t.shp"), **report)
    before, replace, failures = snapshot(tmp_path), os.replace, []

    def failing(source, target):
        if source != target and (target.name == "r.html" or (failures and broken_for_good)):
            failures.append(target)
            raise OSError("the drive has gone")
        replace(source, target)

    monkeypatch.setattr(os, "replace", failing)
    with pytest.raises(
        QgsProcessingException, match="could not all be put back" if broken_for_good else "has gone"
    ):
        run("ignitionrisk", **quake(0.6, tmp_path / "t.shp"), **report)
    if broken_for_good:
        assert set(before.values()) <= set(snapshot(tmp_path).values())
    else:
        assert snapshot(tmp_path) == before
