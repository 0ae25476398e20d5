"""No output replaces an input, one of its companion files, or a file of the user's that was never named."""

import shutil
import zipfile
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import (
    QgsApplication,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingOutputLayerDefinition,
    QgsRemappingSinkDefinition,
    QgsVectorLayerJoinInfo,
)

from quakefire.core.spatial.grid import Grid
from quakefire.layers.rasters import write_raster

from support import shakemaps, village
from support.qgis import MEMORY, Log, layer, opened, read, save
from support.writing import all_examples, buildings, snapshot

REFUSAL = "would replace an input"


def stand_ins(folder):
    """By type of parameter: an input, and then its companions."""
    shapefile = save(buildings(), folder / "b.shp")
    opened(shapefile).saveDefaultStyle()
    write_raster(folder / "r.tif", Grid(np.ones((4, 4)), -122, 38, 0.1, 0.1), "g", "PGA")
    gdal.Open(str(folder / "r.tif")).BuildOverviews("NEAREST", [2])
    grid = shakemaps.grid_xml(folder / "grid.xml")
    shutil.copy(grid, folder / "uncertainty.xml")
    vector = [shapefile, *(shapefile.with_suffix(end) for end in (".dbf", ".shx", ".prj", ".qml"))]
    return {
        **dict.fromkeys(("source", "vector", "layer", "multilayer"), vector),
        "raster": [folder / "r.tif", folder / "r.tif.ovr"],
        "file": [grid, folder / "uncertainty.xml"],
    }


def test_every_output_of_every_algorithm_against_every_input(processing, demo, tmp_path):
    (tmp_path / "in").mkdir()
    files, examples = stand_ins(tmp_path / "in"), all_examples(demo, tmp_path)
    before, context, missed, tried = snapshot(tmp_path / "in"), QgsProcessingContext(), [], set()
    assert all(file in before for family in files.values() for file in family)
    for algorithm in QgsApplication.processingRegistry().providerById("quakefire").algorithms():
        outputs = [
            one.name()
            for one in algorithm.destinationParameterDefinitions()
            if one.type() != "folderDestination"
        ]
        inputs = [one for one in algorithm.parameterDefinitions() if one.type() in files]
        # An example's own addresses stay, so that a run that is not refused reaches no real site.
        example = {
            name: str(value) if isinstance(value, Path) else value
            for name, value in examples[algorithm.name()].items()
            if name not in outputs
        }
        for output, given in product(outputs, inputs):
            source = str(files[given.type()][0])
            for file in files[given.type()]:
                log = Log()
                log.reportError = lambda text, fatal=False, log=log: log.lines.append(text)
                value = [source] if given.type() == "multilayer" else source
                _, succeeded = algorithm.run(
                    {**example, given.name(): value, output: str(file)}, context, log
                )
                tried.add(algorithm.name())
                if succeeded or not any(REFUSAL in line for line in log.lines):
                    missed.append((algorithm.name(), output, given.name(), file.name, log.lines[-1:]))
    assert not missed
    assert {"ignitionrisk", "printmap", "ShakeMap to ignition map"} <= tried
    assert snapshot(tmp_path / "in") == before


def vrt(path, source):
    text = f'<SrcDataSource relativeToVRT="1">{source}</SrcDataSource>'
    path.write_text(f'<OGRVRTDataSource><OGRVRTLayer name="b">{text}</OGRVRTLayer></OGRVRTDataSource>')


@pytest.mark.parametrize("given", ["", "|layername=b", "/b.dbf", "/b.vrt", "/nested.vrt", "/link.shp"])
def test_a_shapefile_however_it_is_opened(run, tracts, tmp_path, given):
    shapefile = save(buildings(), tmp_path / "b.shp")
    if given.endswith(".vrt"):
        vrt(tmp_path / "b.vrt", "b.shp")
        vrt(tmp_path / "nested.vrt", "b.vrt")
    for part in list(tmp_path.iterdir()) if given == "/link.shp" else []:
        part.with_stem("link").symlink_to(part)
    before = snapshot(tmp_path)
    with pytest.raises(QgsProcessingException, match=REFUSAL):
        run("buildingignition", BUILDINGS=f"{tmp_path}{given}", TRACTS=tracts, OUTPUT=shapefile)
    assert snapshot(tmp_path) == before
    output = run("buildingignition", BUILDINGS=f"{tmp_path}{given}", TRACTS=tracts, OUTPUT=tmp_path / "c.shp")
    assert len(read(output["OUTPUT"])["p_ig_bldg"]) == 30


def test_a_census_table_with_the_name_of_a_shapefile_output(run, tmp_path):
    save(layer(GEOID=village.IDS, population=village.PEOPLE), tmp_path / "pop.shp")
    before, tracts = snapshot(tmp_path), village.tracts(population=None, pga_g=village.PGA)
    with pytest.raises(
        QgsProcessingException, match=r"'pop\.dbf' belongs to both|'pop\.cpg' belongs to both"
    ):
        run(
            "ignitionrisk",
            TRACTS=tracts,
            TRACT_TABLE=tmp_path / "pop.dbf",
            OUTPUT_TRACTS=tmp_path / "pop.shp",
        )
    assert snapshot(tmp_path) == before


@pytest.mark.parametrize("is_input", [True, False])
def test_the_style_of_a_layer_with_the_same_name_is_kept(run, tracts, tmp_path, is_input):
    shapefile = save(buildings(), tmp_path / "b.shp")
    opened(shapefile).saveDefaultStyle()
    before, source = snapshot(tmp_path), shapefile if is_input else buildings()
    result = run("buildingignition", BUILDINGS=source, TRACTS=tracts, OUTPUT=tmp_path / "b.geojson")
    assert "'b.qml' belongs to another layer" in result.log
    assert snapshot(tmp_path).items() > before.items()


@pytest.mark.parametrize("suffix", [".sqlite", ".gpkg"])
@pytest.mark.parametrize("form", ["ogr:dbname='{}' table=\"{}\" (geom)", "{}|layername={}"])
@pytest.mark.parametrize("named", ["", "|layername=houses"])
def test_a_table_of_a_database(run, tracts, tmp_path, suffix, form, named):
    path = save(buildings(), tmp_path / f"city{suffix}", "houses")
    before, inputs = read(path), {"BUILDINGS": f"{path}{named}", "TRACTS": tracts}
    with pytest.raises(QgsProcessingException, match=REFUSAL):
        run("buildingignition", **inputs, OUTPUT=form.format(path, "Houses"))
    for _ in range(2):
        output = run("buildingignition", **inputs, OUTPUT=form.format(path, "risk"))["OUTPUT"]
    assert len(read(output)["p_ig_bldg"]) == 30
    assert read(f"{path}|layername=houses") == before


def test_the_table_behind_a_query(run, tracts, tmp_path):
    path = save(buildings(), tmp_path / "city.gpkg", "houses")
    save(buildings(3), path, "sheds")
    source = f"{path}|layername=houses|subset=number IN (SELECT number FROM sheds)"
    with pytest.raises(QgsProcessingException, match=REFUSAL):
        run("buildingignition", BUILDINGS=source, TRACTS=tracts, OUTPUT=f"{path}|layername=sheds")


def test_a_joined_table(run, project, tracts, tmp_path):
    table = project.addMapLayer(opened(save(layer(number=[1], note=["a"]), tmp_path / "notes.csv")))
    source, join = project.addMapLayer(buildings()), QgsVectorLayerJoinInfo()
    join.setJoinLayer(table)
    join.setJoinFieldName("number")
    join.setTargetFieldName("number")
    assert source.addJoin(join)
    with pytest.raises(QgsProcessingException, match=REFUSAL):
        run("buildingignition", BUILDINGS=source, TRACTS=tracts, OUTPUT=tmp_path / "notes.csv")


def test_the_archive_that_holds_an_input(run, tmp_path):
    with zipfile.ZipFile(tmp_path / "t.zip", "w") as archive:
        archive.write(save(village.tracts(pga_g=village.PGA), tmp_path / "t.geojson"), "t.geojson")
    with pytest.raises(QgsProcessingException, match=REFUSAL):
        run(
            "ignitionrisk",
            TRACTS=opened(f"/vsizip/{tmp_path}/t.zip/t.geojson"),
            OUTPUT_REPORT=tmp_path / "t.zip",
        )


def test_appending_to_an_input(run, tracts, tmp_path):
    path = save(buildings(), tmp_path / "b.gpkg")
    destination = QgsProcessingOutputLayerDefinition(str(path))
    destination.setRemappingDefinition(QgsRemappingSinkDefinition())
    with pytest.raises(QgsProcessingException, match="an input"):
        run("buildingignition", BUILDINGS=path, TRACTS=tracts, OUTPUT=destination)
    assert opened(path).featureCount() == 30


def test_one_sheet_of_a_workbook_does_not_replace_the_others(run, tracts, tmp_path):
    path = save(layer(budget=[1]), tmp_path / "book.xlsx", "costs")
    before = snapshot(tmp_path)
    with pytest.raises(QgsProcessingException, match="holds other layers"):
        run("buildingignition", BUILDINGS=buildings(), TRACTS=tracts, OUTPUT=f"{path}|layername=risk")
    assert snapshot(tmp_path) == before


def test_the_table_of_another_shapefile(run, tracts, tmp_path):
    save(buildings(), tmp_path / "mine.shp")
    with pytest.raises(QgsProcessingException, match="is the table of a shapefile"):
        run("buildingignition", BUILDINGS=buildings(), TRACTS=tracts, OUTPUT=tmp_path / "mine.dbf")


def test_two_outputs_that_share_a_file(run, tmp_path):
    inputs = {"TRACTS": village.tracts(pga_g=village.PGA), "BUILDINGS": buildings()}
    with pytest.raises(QgsProcessingException, match="Two outputs"):
        run("ignitionrisk", **inputs, OUTPUT_TRACTS=tmp_path / "a.shp", OUTPUT_BUILDINGS=tmp_path / "a.dbf")
    assert not list(tmp_path.iterdir())
    assert run("ignitionrisk", **inputs, OUTPUT_TRACTS=tmp_path / "a.shp", OUTPUT_BUILDINGS=MEMORY)


def test_the_demo_town_replaces_only_a_demo_town(run, demo, tmp_path):
    for name in ("tracts.gpkg", "shape.zip", "record_1.at2"):
        shutil.copy(demo / name, tmp_path)
    mine = save(buildings(), tmp_path / "buildings.gpkg")
    before = snapshot(tmp_path)
    with pytest.raises(QgsProcessingException, match=r"buildings\.gpkg' is not part of a demo town"):
        run("demotown", OUTPUT=tmp_path)
    assert snapshot(tmp_path) == before
    mine.unlink()
    run("demotown", OUTPUT=tmp_path)
    assert set(read(mine)["origin"]) == {"synthetic"}


def test_a_step_of_a_model_may_read_the_output_of_another(run, demo, tmp_path):
    example = all_examples(demo, tmp_path)["ShakeMap to ignition map"]
    outputs = [path for path in example.values() if tmp_path in path.parents]
    run("ShakeMap to ignition map", **example)
    assert [path.exists() for path in outputs] == [True, True]
