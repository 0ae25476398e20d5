"""Layers that are added to a GeoPackage or SQLite file which holds others."""

import sqlite3
import subprocess
import sys
import threading
from contextlib import closing

import numpy as np
import pytest
from osgeo import gdal
from pytest import approx
from qgis.core import QgsCoordinateReferenceSystem, QgsProcessingException

from quakefire.core.spatial.shapes import Shapes
from quakefire.layers.write import databases
from quakefire.layers.write.features import Output, write_file
from quakefire.layers.write.staging import Staging

from support import village
from support.qgis import column, layer, opened, read, save, wkts
from support.writing import buildings, check_geopackage, right_answer, room_for


def run_both(run, pga, tracts, houses, **more):
    inputs = {"TRACTS": village.tracts(pga_g=[pga, 0.2]), "BUILDINGS": buildings(more.pop("n", 30))}
    outputs = {"OUTPUT_TRACTS": f"{tracts}|layername=t", "OUTPUT_BUILDINGS": f"{houses}|layername=b"}
    return run("ignitionrisk", **inputs, **outputs, **more)


def dump(path):
    """Every row of the layers, their indexes and their styles."""
    with closing(sqlite3.connect(path)) as database:
        tables = [row[0] for row in database.execute("SELECT name FROM sqlite_master WHERE type = 'table'")]
        rows = {name: database.execute(f'SELECT * FROM "{name}"').fetchall() for name in tables}
    rows["layer_styles"] = [row[1:-1] for row in rows.get("layer_styles", [])]
    return {name: sorted(found, key=repr) for name, found in rows.items() if name != "sqlite_sequence"}


@pytest.fixture(params=["in SQL", "with GDAL"])
def route(request, monkeypatch):
    if request.param == "with GDAL":
        monkeypatch.setattr(databases, "_can_write_index", lambda: False)
    else:
        monkeypatch.delattr(databases, "_copy_with_gdal")


@pytest.mark.parametrize("names", [("a.gpkg", "b.gpkg"), ("b.gpkg", "a.gpkg"), ("a.gpkg", "b.sqlite")])
def test_a_full_disk_in_one_file_takes_back_the_others(run, tmp_path, names):
    """In either order: a small change reaches the disk only when it is committed."""
    tracts, houses = (tmp_path / name for name in names)
    save(layer(notes=["x" * 250] * 6000), houses, "mine")
    report = {"OUTPUT_REPORT": tmp_path / "r.html"}
    run_both(run, 0.3, tracts, houses, **report)
    before = (dump(tracts), dump(houses), (tmp_path / "r.html").read_bytes())
    with pytest.raises(QgsProcessingException, match="left as it is"), room_for(houses.stat().st_size):
        run_both(run, 0.6, tracts, houses, n=900, **report)
    assert (dump(tracts), dump(houses), (tmp_path / "r.html").read_bytes()) == before
    check_geopackage(tracts)


@pytest.mark.parametrize("same_file", [True, False])
def test_a_refused_second_layer_takes_back_the_first(run, tmp_path, same_file, route):
    tracts = save(buildings(3), tmp_path / "a.gpkg", "t")
    houses = save(buildings(3), tracts if same_file else tmp_path / "z.gpkg", "mine")
    with closing(sqlite3.connect(houses)) as database:
        database.execute("CREATE VIEW b AS SELECT * FROM mine")
    before = dump(tracts)
    with pytest.raises(QgsProcessingException, match="'b' belongs to a raster, a view"):
        run_both(run, 0.6, tracts, houses)
    assert dump(tracts) == before


def test_a_committed_layer_is_taken_back_if_a_server_then_refuses(run, tmp_path, route):
    city = save(buildings(3), tmp_path / "a.gpkg", "t")
    before, inputs = read(city), {"TRACTS": village.tracts(pga_g=village.PGA), "BUILDINGS": buildings()}
    nowhere = f"spatialite://dbname='{tmp_path}/missing/x.sqlite' table=\"b\" (geom)"
    for name in ("t", "new"):
        with pytest.raises(QgsProcessingException):
            run("ignitionrisk", **inputs, OUTPUT_TRACTS=f"{city}|layername={name}", OUTPUT_BUILDINGS=nowhere)
    assert read(f"{city}|layername=t") == before
    assert gdal.OpenEx(str(city)).GetLayerByName("new") is None


@pytest.mark.parametrize("name", ["geom", "fid", "GEOM"])
def test_a_field_with_the_name_of_the_key_or_the_geometry(run, tracts, tmp_path, name, route):
    city, source = save(buildings(3), tmp_path / "city.gpkg", "mine"), buildings(**{name: ["x"] * 30})
    output = run("buildingignition", BUILDINGS=source, TRACTS=tracts, OUTPUT=f"{city}|layername=b")["OUTPUT"]
    assert (read(output)[name], wkts(output)) == (["x"] * 30, wkts(source))
    check_geopackage(city)


def test_other_layers_and_the_users_styles_stay(run, tmp_path, route):
    city = save(buildings(3), tmp_path / "city.gpkg", "mine")
    run_both(run, 0.3, city, city)
    opened(f"{city}|layername=b").saveStyleToDatabase("for the chief", "", True, "")
    before = dump(city)
    run_both(run, 0.6, city, city)
    result = opened(f"{city}|layername=b")
    assert column(result, "p_ig_bldg")[0] > 2 * right_answer()
    assert dump(city)["mine"] == before["mine"]
    styles = [(row[2], row[4], row[7]) for row in dump(city)["layer_styles"]]
    assert sorted(styles) == [("b", "b", 1), ("b", "for the chief", 0), ("t", "t", 1)]
    assert result.renderer().type() == "RuleRenderer"
    del result
    check_geopackage(city)


def test_two_layers_with_different_custom_crs(processing, tmp_path):
    """GDAL gives the first custom CRS of every file the same number."""
    city = tmp_path / "city.gpkg"
    for name, meridian in (("a", -122.1), ("b", -121.3)):
        crs = QgsCoordinateReferenceSystem.fromProj(f"+proj=tmerc +lon_0={meridian} +datum=WGS84")
        write_file(
            Output.new({"n": np.ones(1)}, Shapes.points(np.array([[-122.0, 38]])), crs),
            tmp_path / f"{name}.gpkg",
        )
        databases.add_layer(tmp_path / f"{name}.gpkg", city, name)
    assert "-122.1" in opened(f"{city}|layername=a").crs().toProj()
    assert "-121.3" in opened(f"{city}|layername=b").crs().toProj()
    check_geopackage(city)


@pytest.mark.parametrize("exists", [True, False])
def test_several_runs_add_their_layers_at_once(processing, tmp_path, exists, monkeypatch):
    monkeypatch.setattr("quakefire.layers.write.open_layers._in_main_thread", lambda *_, **__: True)
    city, points = tmp_path / "city.gpkg", Shapes.points(np.random.default_rng(1).random((5000, 2)))
    if exists:
        save(buildings(3), city, "mine")
    stagings, together = [Staging() for _ in range(4)], threading.Barrier(4)
    for number, staging in enumerate(stagings):
        output = Output.new({"run": np.full(5000, number)}, points)
        write_file(output, staging.layer(city, f"r{number}"), f"r{number}")
    threads = [threading.Thread(target=lambda one=one: (together.wait(), one.commit())) for one in stagings]
    for thread in threads:
        thread.start()
    for thread, staging in zip(threads, stagings):
        thread.join()
        staging.discard()
    assert [read(f"{city}|layername=r{number}")["run"] for number in range(4)] == [
        [n] * 5000 for n in range(4)
    ]
    check_geopackage(city)


@pytest.mark.parametrize("name", ["city.gpkg", "city.sqlite"])
@pytest.mark.parametrize("shared", [True, False])
def test_a_failed_run_deletes_its_new_file_unless_another_run_added_to_it(processing, tmp_path, name, shared):
    city, failing, other = tmp_path / name, Staging(), Staging()
    output = Output.new({"n": np.ones(1)}, Shapes.points(np.array([[-122.0, 38]])))
    for staging, table in ((failing, "a"), (failing, "b"), (other, "theirs")):
        write_file(output, staging.layer(city, table), table)

    def refuse():
        if shared:
            other.commit()
        raise OSError("the server refused")

    failing.external(refuse)
    with pytest.raises(OSError, match="the server refused"):
        failing.commit()
    assert city.exists() == shared
    if shared:
        assert read(f"{city}|layername=theirs")["n"] == [1]
        assert [gdal.OpenEx(str(city)).GetLayerByName(table) for table in "ab"] == [None, None]


def test_a_geopackage_that_an_idle_program_holds_open_is_not_replaced(run, tracts, tmp_path):
    city = save(buildings(3), tmp_path / "city.gpkg", "mine")
    script = "import sqlite3, sys; held = sqlite3.connect(sys.argv[1]); print(flush=True); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    inputs = {"BUILDINGS": buildings(), "TRACTS": tracts}
    with subprocess.Popen([sys.executable, "-c", script, city], **pipes) as other:
        other.stdout.readline()
        try:
            with pytest.raises(QgsProcessingException, match="locked by another program"):
                run("buildingignition", **inputs, OUTPUT=city)
            added = run("buildingignition", **inputs, OUTPUT=f"{city}|layername=b")["OUTPUT"]
        finally:
            other.communicate(b"\n")
    assert column(added, "p_ig_bldg") == approx([right_answer()] * 30)
    assert read(f"{city}|layername=mine")["number"] == [0, 1, 2]


def test_the_journal_of_a_deleted_file_does_not_ruin_a_new_one(run, tmp_path):
    path, journal = save(buildings(3000), tmp_path / "city.gpkg"), tmp_path / "city.gpkg-wal"
    with closing(sqlite3.connect(path)) as database:
        database.executescript("PRAGMA journal_mode = WAL; CREATE TABLE copy AS SELECT * FROM city")
        left_by_a_crash = journal.read_bytes()
    path.unlink()
    journal.write_bytes(left_by_a_crash)
    run_both(run, 0.3, path, path)
    check_geopackage(path)
    assert len(column(f"{path}|layername=b", "p_ig_bldg")) == 30
