import json
import sqlite3
import tarfile
from contextlib import closing

import pytest
from osgeo import gdal
from pytest import approx
from qgis.core import QgsApplication, QgsProcessingException

from support import village
from support.data import ROOT
from support.qgis import MEMORY, Log, column, opened, read, save, wkts
from support.qgis import layer as made_layer
from support.writing import ADDED, FORMATS, buildings, names_in, right_answer

N = 30


def stored(folder, suffix, n=N, **columns):
    made = buildings(n, **columns)
    return opened(save(made, folder / f"b{suffix}")) if suffix else made


def shown(layer, name):
    """The first value as the attribute table has it."""
    at = layer.fields().indexOf(name)
    setup = layer.editorWidgetSetup(at)
    formatter = QgsApplication.fieldFormatterRegistry().fieldFormatter(setup.type())
    return formatter.representValue(layer, at, setup.config(), None, next(layer.getFeatures())[at])


@pytest.mark.parametrize("suffix", [None, *FORMATS])
def test_the_fields_go_into_the_layer_and_can_be_written_again(run, project, tmp_path, suffix):
    target = project.addMapLayer(stored(tmp_path, suffix, note=['é, "x"'] * N, material=["wood"] * N))
    before, shapes = read(target), wkts(target)
    for pga, changed in ((0.3, N), (0.3, 0), (0.5, N)):
        tracts = run("ignitionrisk", TRACTS=village.tracts(pga_g=[pga, 0.2]), OUTPUT_TRACTS=MEMORY)
        result = run("writeback", BUILDINGS=target, TRACTS=tracts["OUTPUT_TRACTS"])
        assert result["CHANGED"] == changed
        assert f"Changed {changed} of {N} rows" in result.log
        for layer in [target, *([opened(target.source())] if suffix else [])]:
            after = read(layer)
            assert list(after) == [*before, *ADDED]
            assert column(layer, "p_ig_bldg") == approx([right_answer(pga)] * N)
            assert ({name: after[name] for name in before}, wkts(layer)) == (before, shapes)
    assert all(name.startswith("b.") for name in names_in(tmp_path))


@pytest.mark.parametrize("suffix", FORMATS)
def test_rows_that_a_filter_hides_stay_as_they_are(run, tracts, tmp_path, suffix):
    target = stored(tmp_path, suffix, use=["home", "shop", "shop"] * 10)
    assert target.setSubsetString("use = 'home'")
    assert run("writeback", BUILDINGS=target, TRACTS=tracts)["CHANGED"] == 10
    assert (target.subsetString(), len(read(target)["use"])) == ("use = 'home'", 10)
    chances = [float(value or 0) for value in read(tmp_path / f"b{suffix}")["p_ig_bldg"]]
    assert chances == approx([right_answer(), 0, 0] * 10)


@pytest.mark.parametrize("suffix", [None, *FORMATS])
def test_cancelling_part_way_changes_nothing(run, tracts, tmp_path, suffix):
    target = stored(tmp_path, suffix, 1100)
    before, files = read(target), names_in(tmp_path)
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        run("writeback", BUILDINGS=target, TRACTS=tracts, feedback=Log(60))
    assert (read(target), names_in(tmp_path)) == (before, files)


@pytest.mark.parametrize("suffix", [".gpkg", ".shp", ".geojson"])
def test_the_layer_is_styled_and_keeps_its_own_style(run, tracts, tmp_path, suffix):
    target = stored(tmp_path, suffix)
    colour, own = target.renderer().symbol().color().name(), target.styleManager().currentStyle()
    run("writeback", BUILDINGS=target, TRACTS=tracts)
    for layer in (target, opened(target.source())):
        assert layer.renderer().type() == "RuleRenderer"
        assert layer.fields().field("p_ig_bldg").alias() == "Chance of a fire in the building"
        widths = {one.name: one.width for one in layer.attributeTableConfig().columns()}
        assert widths["p_ig_bldg"] > 200 and widths["number"] < 0
        assert shown(layer, "p_ig_bldg") == f"{right_answer():.7f}"
    target.styleManager().setCurrentStyle(own)
    assert target.renderer().symbol().color().name() == colour


def test_the_style_can_be_declined(run, tracts, tmp_path):
    target = stored(tmp_path, ".shp")
    colour = target.renderer().symbol().color().name()
    run("writeback", BUILDINGS=target, TRACTS=tracts, STYLE=False)
    assert target.renderer().symbol().color().name() == colour
    assert "b.qml" not in names_in(tmp_path)


@pytest.mark.parametrize("suffix", [".gpkg", ".shp"])
def test_a_saved_style_is_not_replaced(run, tracts, tmp_path, suffix):
    target = stored(tmp_path, suffix)
    target.saveStyleToDatabase("mine", "", True, "") if suffix == ".gpkg" else target.saveDefaultStyle()
    run("writeback", BUILDINGS=target, TRACTS=tracts)
    assert opened(target.source()).renderer().type() == "singleSymbol"


def test_other_layers_of_the_file_and_its_triggers(run, tracts, tmp_path):
    path = save(buildings(), tmp_path / "city.gpkg", "houses")
    save(buildings(5), path, "sheds")
    with closing(sqlite3.connect(path)) as database:
        database.execute(
            "CREATE TRIGGER guard BEFORE UPDATE ON sheds WHEN OLD.fid = 5 BEGIN SELECT RAISE(ABORT, 'listed'); END"
        )
    run("writeback", BUILDINGS=f"{path}|layername=houses", TRACTS=tracts)
    with pytest.raises(QgsProcessingException, match="left as it is: listed"):
        run("writeback", BUILDINGS=f"{path}|layername=sheds", TRACTS=tracts)
    assert list(read(f"{path}|layername=houses"))[-6:] == ADDED
    assert list(read(f"{path}|layername=sheds")) == ["fid", "number", "lon", "lat"]


def test_a_shapefile_with_deleted_records_in_another_encoding(run, tracts, tmp_path):
    path = save(buildings(3, street=["Pena"] * 3), tmp_path / "b.shp")
    table = bytearray(path.with_suffix(".dbf").read_bytes().replace(b"Pena", "Peña".encode("cp1252")))
    table[int.from_bytes(table[8:10], "little")] = ord("*")
    path.with_suffix(".dbf").write_bytes(table)
    path.with_suffix(".cpg").write_text("1252")
    out = run("buildingignition", BUILDINGS=path, TRACTS=tracts, OUTPUT=tmp_path / "out.gpkg")["OUTPUT"]
    run("writeback", BUILDINGS=path, TRACTS=tracts)
    for after in (read(path), read(out)):
        assert (after["number"], after["street"]) == ([1, 2], ["Peña"] * 2)
        assert after["p_ig_bldg"] == approx([right_answer()] * 2)


def test_a_csv_file_keeps_its_bytes(run, tracts, tmp_path):
    x, y = village.place(0)
    lines = ["\ufeffid;lon;lat;note", f'007;{x};{y};"a;b\r\nc"', f"1.50;{x};{y};", f"3;{x};{y}"]
    path = tmp_path / "b.csv"
    path.write_bytes("\r\n".join([*lines, ""]).encode())
    run("writeback", BUILDINGS=path, TRACTS=tracts)
    after = path.read_bytes().decode()
    assert after.startswith(";".join([lines[0], *ADDED]) + "\r\n")
    assert all(f"\r\n{line};" in after for line in lines[1:])
    assert column(path, "p_ig_bldg") == approx([right_answer()] * 3)


def test_a_geojson_file_keeps_its_members_and_values(run, tracts, tmp_path):
    def feature(name, **properties):
        point = {"type": "Point", "coordinates": list(village.place(0))}
        return {
            "type": "Feature",
            "id": name,
            "geometry": point,
            "properties": properties,
            "source": "survey",
        }

    features = [feature(9, mixed=1, tags={"a": [1.5]}, day="2020/01/02"), feature(4, mixed="2;3")]
    path = tmp_path / "b.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "licence": "ODbL", "features": features}))
    run("writeback", BUILDINGS=path, TRACTS=tracts)
    after = json.loads(path.read_text())
    for one in after["features"]:
        assert {name: one["properties"].pop(name) for name in ADDED}["p_ig_bldg"] == approx(right_answer())
    assert after == {"type": "FeatureCollection", "licence": "ODbL", "features": features}


def test_a_format_that_cannot_be_changed_safely(run, tracts, tmp_path):
    with pytest.raises(QgsProcessingException, match="Save a copy as a GeoPackage"):
        run("writeback", BUILDINGS=stored(tmp_path, ".tab"), TRACTS=tracts)


def test_a_read_only_file(run, tracts, tmp_path):
    path = save(buildings(), tmp_path / "b.gpkg")
    path.chmod(0o444)
    with pytest.raises(QgsProcessingException, match="read-only"):
        run("writeback", BUILDINGS=path, TRACTS=tracts)
    assert "p_ig_bldg" not in read(path)


def test_a_field_that_would_round_the_result(run, tracts):
    with pytest.raises(QgsProcessingException, match="'p_ig_bldg' that cannot hold the result"):
        run("writeback", BUILDINGS=buildings(p_ig_bldg=[0] * N), TRACTS=tracts)


def test_in_an_edit_session_it_is_one_step_to_undo(run, tracts, tmp_path):
    target = opened(save(buildings(), tmp_path / "b.gpkg"))
    target.startEditing()
    run("writeback", BUILDINGS=target, TRACTS=tracts)
    assert read(target)["p_ig_bldg"] == approx([right_answer()] * N)
    target.undoStack().undo()
    assert not target.isModified()
    assert "p_ig_bldg" not in read(target)


@pytest.mark.parametrize("suffix", [None, *FORMATS])
@pytest.mark.parametrize(("name", "value"), [("Flags", "historic"), ("tract_id", "400100"), ("PGA_G", 0.5)])
def test_a_field_of_the_users_is_not_overwritten(run, tracts, tmp_path, suffix, name, value):
    target = stored(tmp_path, suffix, **{name: [value] * N})
    before = read(target)
    with pytest.raises(QgsProcessingException, match=f"(?i)overwrite your own data in '{name}'"):
        run("writeback", BUILDINGS=target, TRACTS=tracts)
    assert read(target) == before


def test_the_users_notes_in_an_earlier_result_are_not_overwritten(run, tracts):
    target = buildings(2, p_ig_bldg=[0.1, 0.1], flags=["default_type", "asbestos"])
    with pytest.raises(QgsProcessingException, match="overwrite your own data in 'flags'"):
        run("writeback", BUILDINGS=target, TRACTS=tracts)


@pytest.mark.parametrize("release", ["0.1.0", "0.2.0"])
def test_the_fields_that_a_release_wrote_can_be_written_again(run, tmp_path, release):
    houses, tracts = tmp_path / "ignitionrisk_output_buildings.gpkg", tmp_path / "risk.gpkg"
    with tarfile.open(ROOT / "tests" / "contract" / release / "files.tar.xz") as archive:
        for path in (houses, tracts):
            path.write_bytes(archive.extractfile(f"ignition/{path.name}").read())
    fields = list(read(houses))
    assert set(ADDED) <= set(fields)
    run("writeback", BUILDINGS=houses, TRACTS=tracts)
    assert list(read(houses))[: len(fields)] == fields


def save_in_reverse(path):
    """As another program that sorts the rows and saves them."""
    sorted_copy = path.parent / "other" / path.name
    sorted_copy.parent.mkdir()
    query = "SELECT number, lon, lat FROM b ORDER BY number DESC"
    gdal.VectorTranslate(str(sorted_copy), str(path), SQLStatement=query, SQLDialect="OGRSQL", layerName="b")
    if path.suffix in (".gpkg", ".sqlite"):
        gdal.VectorTranslate(str(path), str(sorted_copy), accessMode="overwrite")
    else:
        for part in sorted_copy.parent.iterdir():
            path.with_name(part.name).write_bytes(part.read_bytes())


def once_past(percent, action):
    log, done = Log(), []
    log.progressChanged.connect(lambda now: now >= percent and not done and done.append(action()))
    return log


@pytest.mark.parametrize("suffix", FORMATS)
def test_rows_that_another_program_moves_during_the_run(run, tracts, tmp_path, suffix):
    path = save(buildings(), tmp_path / f"b{suffix}")
    with pytest.raises(QgsProcessingException, match="changed by another program"):
        run("writeback", BUILDINGS=path, TRACTS=tracts, feedback=once_past(15, lambda: save_in_reverse(path)))
    assert "p_ig_bldg" not in read(path)
    assert int(read(path)["number"][-1]) == 0


def test_a_shapefile_that_is_saved_while_its_new_table_is_written(run, tracts, tmp_path):
    path = save(buildings(), tmp_path / "b.shp")
    with pytest.raises(QgsProcessingException, match="changed by another program"):
        run("writeback", BUILDINGS=path, TRACTS=tracts, feedback=once_past(79, lambda: save_in_reverse(path)))
    assert list(read(path)) == ["number", "lon", "lat"]


def test_a_change_to_another_layer_of_the_geopackage_stops_nothing(run, tracts, tmp_path):
    path = save(buildings(), tmp_path / "b.gpkg")
    log = once_past(15, lambda: save(buildings(3), path, "sheds"))
    assert run("writeback", BUILDINGS=f"{path}|layername=b", TRACTS=tracts, feedback=log)["CHANGED"] == N


@pytest.mark.parametrize("suffix", [None, *FORMATS])
def test_the_selection_stays(run, project, tracts, tmp_path, suffix):
    target = project.addMapLayer(stored(tmp_path, suffix))
    target.selectByIds([3, 7])
    run("writeback", BUILDINGS=target, TRACTS=tracts)
    assert sorted(target.selectedFeatureIds()) == [3, 7]


@pytest.mark.parametrize("suffix", [".shp", ".geojson", ".gpkg"])
def test_rows_that_moved_after_qgis_opened_the_layer(run, project, tracts, tmp_path, suffix):
    sides = [0, 0, 0, 1]
    lon, lat = zip(*map(village.place, sides))
    path = save(
        made_layer(list(map(village.point, sides)), number=range(4), lon=lon, lat=lat),
        tmp_path / f"b{suffix}",
    )
    target = project.addMapLayer(opened(path))
    assert target.setSubsetString("number > 0") and len(read(target)["number"]) == 3
    save_in_reverse(path)
    run("writeback", BUILDINGS=target, TRACTS=tracts)
    after = read(path)
    assert after["number"] == [3, 2, 1, 0]
    assert after["tract_id"] == [village.IDS[1], village.IDS[0], village.IDS[0], None]
