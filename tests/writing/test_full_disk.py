"""A write that runs out of room is an error, and leaves the earlier file as it was."""

from pathlib import Path

import pytest
from qgis.core import QgsApplication, QgsProcessingException

from quakefire.core.files import atomic

from support.qgis import read, save
from support.writing import FORMATS, all_examples, buildings, room_for, snapshot

LAYER_FORMATS = [*FORMATS, ".dbf", ".fgb", ".geojsonl", ".gml", ".kml", ".ods", ".tab", ".xlsx"]


def fails_without_room(attempt, folder, shares=(0.5, 0.99)):
    """Writes once with room. Then repeats it with room for only a share of the largest file."""
    attempt()
    before = snapshot(folder)
    for share in shares:
        with pytest.raises(QgsProcessingException), room_for(int(share * max(map(len, before.values())))):
            attempt()
        assert snapshot(folder) == before
        assert not list(folder.glob(".quakefire-*"))


@pytest.mark.parametrize("suffix", LAYER_FORMATS)
def test_every_format_of_a_layer(run, tracts, tmp_path, suffix):
    inputs = {"BUILDINGS": buildings(400), "TRACTS": tracts}
    fails_without_room(lambda: run("buildingignition", **inputs, OUTPUT=tmp_path / f"b{suffix}"), tmp_path)


def test_every_format_of_every_other_output(run, demo, tmp_path):
    """Each kind of file is written by the first algorithm that has it."""
    examples, registry, done = all_examples(demo, tmp_path), QgsApplication.processingRegistry(), set()

    def destinations(name):
        return registry.algorithmById(f"quakefire:{name}").destinationParameterDefinitions()

    def inputs_of(name):
        """Runs the examples that write them, where they are missing."""
        outputs = [one.name() for one in destinations(name)]
        inputs = {key: value for key, value in examples[name].items() if key not in outputs}
        for path in inputs.values():
            for maker, parameters in examples.items():
                makes = any(parameters.get(one.name()) == path for one in destinations(maker))
                if isinstance(path, Path) and makes and not path.exists():
                    run(maker, **{**parameters, **inputs_of(maker)})
        return inputs

    for name, example in examples.items():
        for output in destinations(name):
            suffix = "" if output.type() == "folderDestination" else f".{output.defaultFileExtension()}"
            if output.type() != "sink" and output.name() in example and suffix not in done:
                done.add(suffix)
                folder = tmp_path / f"{name}_{output.name()}"
                parameters = {**inputs_of(name), output.name(): folder / f"out{suffix}"}
                fails_without_room(lambda n=name, p=parameters: run(n, **p), folder, [0.9])
    assert done >= {"", ".gpkg", ".html", ".json", ".kml", ".pdf", ".tif", ".xlsx", ".xml", ".zip"}


def test_a_geopackage_written_in_bulk(run, tracts, tmp_path):
    inputs = {"BUILDINGS": save(buildings(3000), tmp_path / "b.gpkg"), "TRACTS": tracts}
    folder = tmp_path / "out"
    shares = (0.05, 0.3, 0.6, 0.9, 0.99)
    fails_without_room(lambda: run("buildingignition", **inputs, OUTPUT=folder / "b.gpkg"), folder, shares)


@pytest.mark.parametrize("suffix", FORMATS)
def test_a_write_back(run, tracts, tmp_path, suffix):
    path = save(buildings(2000), tmp_path / f"b{suffix}")
    before = read(path)
    with pytest.raises(QgsProcessingException), room_for(max(map(len, snapshot(tmp_path).values())) + 100):
        run("writeback", BUILDINGS=path, TRACTS=tracts)
    assert read(path) == before


def test_a_file_saved_without_qgis(tmp_path):
    path = tmp_path / "fit.json"
    atomic.write_text(path, "earlier")
    path.chmod(0o640)
    with pytest.raises(OSError, match="too large"), room_for(100):
        atomic.write_text(path, "x" * 200)
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "earlier")
    atomic.write_text(path, "é")
    assert (path.read_bytes(), path.stat().st_mode & 0o777) == ("é".encode(), 0o640)
