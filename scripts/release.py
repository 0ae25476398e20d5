"""Records this version's contract in tests/contract/<version>/: scripts/dev.sh python scripts/release.py

It runs the examples of tests/support/examples on two tracts of the demo town, and keeps the calls, the names
that came back and the files that were written. Another checkout's dev.sh records that checkout instead.
"""

from __future__ import annotations

import importlib
import inspect
import json
import pkgutil
import re
import shutil
import sys
import tarfile
import tempfile
import time
import zipfile
from pathlib import Path
from typing import Any

from osgeo import ogr
from qgis import core as qgis
from qgis.PyQt.QtWidgets import QPushButton

import quakefire
from quakefire import api
from quakefire.scripts import headless

TESTS, RECORDED = Path(__file__).resolve().parents[1] / "tests", Path(quakefire.__file__).resolve().parent
sys.path[:0] = [str(RECORDED / "tests"), str(TESTS)]
surface, project = (importlib.import_module(f"contract.{name}") for name in ("surface", "project"))

TRACTS = "\"GEOID\" IN ('99001000500', '99001000600')"  # downtown, and the houses west of it
RUNS = 20
CITY_FILE = "city/alder.gpkg"
ANSWERS = ("more", "potential", "burn", "change")  # the project entries that hold the panel's answers
# Where the API and the algorithm take different values, and where a setting adds fields.
API_VALUES = {"arealmean": {"measures": ["pgv_cms"]}}
MORE_VALUES = {"arealmean": {"MEASURES": [0, 2, 3, 4]}}
# None is the panel's default, so a choice that is not restored shows.
CHOICES = {
    "city/population": "population",
    "city/name": "Alder, CA",
    "city/area_unit": "2",
    "city/folder": "./results",
    "earthquake/kind": "2",
    "earthquake/file": "./town/grid.xml",  # QGIS would store a ZIP's path whole
    "earthquake/event_id": "demo",
    "earthquake/magnitude": "6.7",
    "earthquake/epicentre": "-124.51, 35.99",
    "earthquake/strike": "140.0",
    "earthquake/mechanism": "1",
    "earthquake/vs30": "360.0",
    "reports/elapsed": "45.0",
    "fire/speed": "8.0",
    "fire/speed_unit": "0",
    "fire/wind_from": "45.0",
    "fire/duration": "90.0",
}
LAYERS = {
    "city/tracts": "tracts",
    "city/buildings": "buildings",
    "city/stations": "stations",
    "city/streets": "streets",
    "city/zones": "districts",
    "city/area": "districts",
    "earthquake/fault": "fault",
}


def make_town(processing: Any, folder: Path, scratch: Path) -> None:
    processing.run("quakefire:demotown", {"OUTPUT": str(scratch)})
    cut = ("tracts.gpkg", "buildings.gpkg", "shape.zip")
    shutil.copytree(scratch, folder, ignore=lambda *_: cut)
    tracts, buildings, shakemap = (str(folder / name) for name in cut)
    processing.run(
        "native:extractbyexpression", {"INPUT": str(scratch / cut[0]), "EXPRESSION": TRACTS, "OUTPUT": tracts}
    )
    inside = {"INPUT": str(scratch / cut[1]), "INTERSECT": tracts, "PREDICATE": [0]}
    processing.run("native:extractbylocation", {**inside, "OUTPUT": buildings})
    # Left unpacked, the measures' equal shapes take the room of one in the archive.
    with zipfile.ZipFile(scratch / cut[2]) as packed, zipfile.ZipFile(shakemap, "w") as plain:
        for name in packed.namelist():
            plain.writestr(name, packed.read(name))
    results = {f"OUTPUT_{one.upper()}S": str(folder / f"{one}_risk.gpkg") for one in ("tract", "building")}
    inputs = {"SHAKEMAP": shakemap, "TRACTS": tracts, "BUILDINGS": buildings}
    processing.run("quakefire:ignitionrisk", {**inputs, **results})


def example_calls(stored: Path) -> dict[str, Any]:
    """The examples with every output asked for. Those that download cannot be run again, and are left out."""
    calls = {}
    for family in pkgutil.iter_modules([str(RECORDED / "tests/support/examples")]):
        (stored / family.name).mkdir()
        module = importlib.import_module(f"support.examples.{family.name}")
        for name, given in module.examples(stored / "town", stored / family.name).items():
            if any(str(value).startswith("http") for value in given.values()):
                continue
            algorithm = surface.algorithms()[name]
            values = {key: _plain(value, stored) for key, value in given.items()} | MORE_VALUES.get(name, {})
            if algorithm.parameterDefinition("RUNS"):
                values["RUNS"] = max(RUNS, int(algorithm.parameterDefinition("RUNS").minimum()))
            outputs = {}
            for one in algorithm.destinationParameterDefinitions():
                stem = re.sub(r"\W", "_", f"{name} {one.name()}").lower()
                suffix = "gpkg" if one.type() == "sink" else one.defaultFileExtension()
                outputs[one.name()] = values.pop(one.name(), f"./{family.name}/{stem}.{suffix}")
            calls[name] = {"inputs": values, "outputs": outputs}
    return calls


def _plain(value: Any, stored: Path) -> Any:
    if isinstance(value, (str, Path)) and str(value).startswith(str(stored)):
        return f"./{Path(value).relative_to(stored).as_posix()}"
    return {"true": True, "false": False}.get(value, value) if isinstance(value, str) else value


def record_function(name: str, algorithms: dict[str, Any], stored: Path) -> dict[str, Any]:
    """A function is its algorithm's id with underscores, and its keywords are the parameters in lower case."""
    twin = name.replace("_", "")
    found = surface.of_function(getattr(api, name))
    inputs = algorithms[twin]["call"]["inputs"] if "call" in algorithms.get(twin, {}) else None
    if inputs is None:
        return found
    call = {found["positional"][0] if key == "INPUT" else key.lower(): one for key, one in inputs.items()}
    call.update(API_VALUES.get(twin, {}))
    if any(one.kind == one.VAR_KEYWORD for one in inspect.signature(getattr(api, name)).parameters.values()):
        # Functions of one module can take each other's keywords.
        module = getattr(api, name).__module__
        kin = [one.replace("_", "") for one in api.__all__ if getattr(api, one).__module__ == module]
        defaults = {
            key.lower(): [] if one["kind"] == "fields" else one["default"]
            for other in (*kin, twin)
            for key, one in algorithms.get(other, {}).get("parameters", {}).items()
            if not key.startswith("OUTPUT") and key.lower() not in (*found["required"], *found["keywords"])
        }
        found["keywords"] |= {
            key: one for key, one in defaults.items() if _takes(name, key, one, call, stored)
        }
    gives = surface.of_value(surface.call(name, found["keywords"] | call, stored))
    return {**found, "call": call, "gives": gives}


def _takes(name: str, keyword: str, value: Any, call: dict[str, Any], stored: Path) -> bool:
    """Only a call tells which keywords `**options` takes."""
    try:
        surface.call(name, {keyword: value, **call}, stored)
    except TypeError as error:
        if "unexpected" not in str(error):
            raise
        return False
    return True


def save_model(path: Path) -> dict[str, Any]:
    """A user's model: two of our algorithms, then one of QGIS's that reads an added field. Returns a call."""
    source = qgis.QgsProcessingModelChildParameterSource
    model = qgis.QgsProcessingModelAlgorithm("Busy districts", "My models")
    for name in ("TRACTS", "BUILDINGS", "DISTRICTS"):
        parameter = qgis.QgsProcessingParameterFeatureSource(name, name.capitalize())
        model.addModelParameter(parameter, qgis.QgsProcessingModelParameter(name))
    model.addModelParameter(
        qgis.QgsProcessingParameterFile("SHAKEMAP", "ShakeMap"), qgis.QgsProcessingModelParameter("SHAKEMAP")
    )
    given, made = source.fromModelParameter, source.fromChildOutput
    steps = {
        "quakefire:ignitionrisk": {
            **{name: given(name) for name in ("SHAKEMAP", "TRACTS", "BUILDINGS")},
            "DEFAULT_TYPE": source.fromStaticValue(2),
            "PGA_SCALE": source.fromStaticValue(1.2),
            "POPULATION": source.fromStaticValue("population"),
        },
        "quakefire:zonesummary": {
            "ZONES": given("DISTRICTS"),
            "TRACTS": made("ignitionrisk", "OUTPUT_TRACTS"),
            "BUILDINGS": made("ignitionrisk", "OUTPUT_BUILDINGS"),
        },
        "native:extractbyexpression": {
            "INPUT": made("zonesummary", "OUTPUT"),
            "EXPRESSION": source.fromStaticValue('"exp_ign" > 0'),
        },
    }
    for algorithm, values in steps.items():
        child = qgis.QgsProcessingModelChildAlgorithm(algorithm)
        child.setChildId(algorithm.partition(":")[2])
        for name, value in values.items():
            child.addParameterSources(name, [value])
        if algorithm.startswith("native"):
            output = qgis.QgsProcessingModelOutput("Busy", "Busy")
            output.setChildId(child.childId())
            output.setChildOutputName("OUTPUT")
            child.setModelOutputs({"Busy": output})
        model.addChildAlgorithm(child)
    model.updateDestinationParameters()
    model.toFile(str(path))
    inputs = {name: f"./town/{name.lower()}.gpkg" for name in ("TRACTS", "BUILDINGS", "DISTRICTS")}
    return {
        "inputs": {**inputs, "SHAKEMAP": "./town/shape.zip"},
        "outputs": {"extractbyexpression:Busy": "./busy.gpkg"},
    }


def save_city(processing: Any, stored: Path) -> dict[str, Any]:
    """Sets up a made-up city from a server on this machine. Returns the row count and fields of each table."""
    sites = importlib.import_module("support.sites")
    server, path = sites.Sites(sites.miniature(stored.parent / "census")), stored / CITY_FILE
    wanted = {"PLACE": "Alder, CA", "CACHE": str(stored.parent / "cache"), "OUTPUT": str(path)}
    processing.run("quakefire:setupcity", wanted | server.addresses)
    server.close()
    tables = {
        table.GetName(): {"rows": len(table), "fields": [field.name for field in table.schema]}
        for table in ogr.Open(str(path))
    }
    for name, table in tables.items():
        table["legend"] = project.legend(qgis.QgsVectorLayer(f"{path}|layername={name}"))
    return {"file": CITY_FILE, "shakemap": "city/grid.xml", "tables": tables}


def save_project(path: Path) -> dict[str, Any]:
    """Gives the panel its choices, asks each of its questions and saves. Returns what the project then holds."""
    qgis.QgsSettings().setValue("projects/anonymize_saved_projects", True, qgis.QgsSettings.Section.Core)
    qgis.QgsSettings().setValue("projects/anonymize_new_projects", True, qgis.QgsSettings.Section.Core)
    opened = qgis.QgsProject.instance()
    opened.clear()
    layers = {one: qgis.QgsVectorLayer(str(path.parent / f"town/{one}.gpkg"), one) for one in LAYERS.values()}
    opened.addMapLayers(list(layers.values()))
    for key, value in (CHOICES | {key: layers[name].id() for key, name in LAYERS.items()}).items():
        opened.writeEntry(project.SCOPE, key, value)
    opened.write(str(path))
    marks = [_longitude_latitude(layers["buildings"], row) for row in (10, 200)]
    with project.panel_on(path) as panel:
        _press(panel, "Run")
        panel.earthquake.magnitude.setValue(6.9)
        _press(panel, "Run")
        _press(panel, "Compare with the run before")
        for mark in marks:
            panel.reported.mark.picked.emit(*mark)
        for button in ("How many more?", "Which blocks?", "How many engines?"):
            _press(panel, button)
        opened.write()
        entries = {key: json.loads(opened.readEntry(project.SCOPE, key)[0]) for key in ("result", *ANSWERS)}
        return {
            "choices": project.choices(),
            "layers": sorted(one.name() for one in opened.mapLayers().values()),
            "event": entries["result"]["EVENT"],
            "marks": marks,
            "answers": {topic: entries[topic]["text"] for topic in ANSWERS},
        }


def _longitude_latitude(layer: Any, row: int) -> list[float]:
    wgs84 = qgis.QgsCoordinateReferenceSystem("EPSG:4326")
    transform = qgis.QgsCoordinateTransform(layer.crs(), wgs84, qgis.QgsProject.instance())
    point = transform.transform(list(layer.getFeatures())[row].geometry().centroid().asPoint())
    return [round(point.x(), 6), round(point.y(), 6)]


def _press(panel: Any, text: str) -> None:
    def ended(topic: str, problem: str, _: Any) -> None:
        problems.append(problem)

    problems: list[str] = []
    panel.jobs.ended.connect(ended)
    next(one for one in panel.findChildren(QPushButton) if one.text() == text).click()
    while panel.jobs.busy:
        qgis.QgsApplication.processEvents()
        time.sleep(0.01)
    panel.jobs.ended.disconnect(ended)
    if any(problems) or not problems:
        raise SystemExit(f"The panel's button “{text}” gave no result: {problems}")


def pack(stored: Path, archive: Path) -> None:
    with tarfile.open(archive, "w:xz") as tar:
        for path in sorted(one for one in stored.rglob("*") if one.is_file()):
            if any(str(folder).encode() in path.read_bytes() for folder in (stored.parent, RECORDED)):
                raise SystemExit(f"{path.name} holds a path of this machine.")
            entry = tarfile.TarInfo(path.relative_to(stored).as_posix())
            entry.size = path.stat().st_size
            with path.open("rb") as file:
                tar.addfile(entry, file)


def record(processing: Any, stored: Path, folder: Path) -> None:
    make_town(processing, stored / "town", stored.parent / "whole")
    algorithms = {name: surface.of_algorithm(one) for name, one in sorted(surface.algorithms().items())}
    for name, call in example_calls(stored).items():
        # What no later call reads, and no user keeps for the plugin, stays out of the archive.
        kept = name != "demotown" and name not in surface.EDITED_IN_PLACE and " " not in name
        if name in surface.EDITED_IN_PLACE:
            call["inputs"][surface.EDITED_IN_PLACE[name]] = "./town/buildings.gpkg"
        out = stored if kept else stored.parent
        gives = surface.run(processing, surface.algorithms()[name], call, stored, out)
        algorithms[name] |= {"call": call, "gives": gives}
    for path in [*stored.glob("*/*.html"), *stored.glob("*/*.pdf")]:
        path.unlink()

    functions = [name for name in api.__all__ if inspect.isfunction(getattr(api, name))]
    classes = [name for name in api.__all__ if inspect.isclass(getattr(api, name))]
    shutil.copytree(RECORDED / "resources/models", stored / "models")
    files = {"model": save_model(stored / "busy.model3"), "project": save_project(stored / "city.qgs")}
    files["styles"] = {
        path.relative_to(stored).as_posix(): project.legend(qgis.QgsVectorLayer(str(path)))
        for path in sorted(stored.glob("*/*.gpkg"))
        if b"layer_styles" in path.read_bytes()
    }
    files["city"] = save_city(processing, stored)
    for path in [*stored.glob("*~"), *stored.rglob("*.gpkg-*")]:
        path.unlink()
    pack(stored, archive := stored.parent / "files.tar.xz")
    parts = {
        "algorithms": algorithms,
        "functions": {name: record_function(name, algorithms, stored) for name in functions},
        "classes": {name: surface.of_class(getattr(api, name)) for name in classes},
        "files": files,
    }
    folder.mkdir()
    shutil.copy(archive, folder)
    for name, part in parts.items():
        (folder / f"{name}.json").write_text(_json(part, 3 if name == "algorithms" else 2) + "\n", "utf-8")


def _json(value: Any, depth: int, indent: str = "") -> str:
    """With one parameter or output a line."""
    if not (depth and value and isinstance(value, dict)):
        return json.dumps(value, ensure_ascii=False)
    lines = (f'{indent} "{key}": {_json(one, depth - 1, indent + " ")}' for key, one in value.items())
    return "{\n" + ",\n".join(lines) + f"\n{indent}}}"


def main() -> None:
    folder = TESTS / "contract" / quakefire.__version__
    if folder.exists():
        raise SystemExit(f"{quakefire.__version__} is recorded already. Raise the version first.")
    with tempfile.TemporaryDirectory() as scratch:
        record(headless.start(), Path(scratch, "stored"), folder)
    print(f"Wrote {folder}")


if __name__ == "__main__":
    main()
