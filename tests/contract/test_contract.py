"""Scripts, models and files of every release still work. scripts/release.py records a release."""

import json
import shutil
import tarfile
from pathlib import Path

import pytest
from contract import project, surface
from qgis.core import QgsProcessing, QgsProcessingModelAlgorithm, QgsProject, QgsVectorLayer

from quakefire import api

from support.qgis import column, read

HERE = Path(__file__).parent
RELEASES = sorted(path.parent.name for path in HERE.glob("*/algorithms.json"))
# Defaults that were wrong, by algorithm and parameter, with the right value. The old one must still be taken.
CORRECTED_DEFAULTS = {
    ("firefront", "FRONT_RULE"): 1,
    ("firespread", "SPREAD_MODEL"): 1,
    ("firepotential", "SPREAD_MODEL"): 1,
    ("firesimulation", "SPREAD_MODEL"): 1,
    ("firesimulation", "AID_MINUTES"): 60,
    ("firesimulation", "WATER_RELIABILITY"): None,  # still 0.5 for buildings without p_water
    ("Scenario to burn probability", "SPREAD_MODEL"): 1,
    ("ShakeMap to burn probability", "SPREAD_MODEL"): 1,
    ("ShakeMap to burn probability", "WATER_RELIABILITY"): None,
    **{
        (name, key): fitted
        for name in ("updateforecast", "simulateignitions", "firesimulation")
        for key, fitted in (("MEDIAN_MINUTES", 7200), ("TIME_SHAPE", 0.203))
    },
}

pytestmark = pytest.mark.usefixtures("processing")


def recorded(release, part):
    return json.loads((HERE / release / f"{part}.json").read_text("utf-8"))


def each(part, having=None):
    cases = [
        pytest.param(release, name, was, id=f"{release}-{name}")
        for release in RELEASES
        for name, was in recorded(release, part).items()
        if having is None or having in was
    ]
    return pytest.mark.parametrize(("release", "name", "was"), cases)


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """Each release's files, unpacked."""
    folders = {release: tmp_path_factory.mktemp("stored") for release in RELEASES}
    for release, folder in folders.items():
        with tarfile.open(HERE / release / "files.tar.xz") as archive:
            archive.extraction_filter = getattr(tarfile, "data_filter", None)
            archive.extractall(folder)
    return folders


@each("algorithms")
def test_an_algorithm_keeps_its_parameters_and_outputs(release, name, was):
    now = surface.of_algorithm(surface.algorithms()[name])
    assert not surface.lost(was["outputs"], now["outputs"])
    assert not was["parameters"].keys() - now["parameters"].keys()
    for key, new in now["parameters"].items():
        old = was["parameters"].get(key, {**new, "required": False})
        assert new["kind"] == old["kind"], key
        assert old["required"] or not new["required"], f"{key} has become required"
        assert old["required"] or new["default"] == CORRECTED_DEFAULTS.get((name, key), old["default"]), key
        if "choices" in old:
            assert surface.keeps_order(old["choices"], new["choices"]), key
        if "takes" in old and int(QgsProcessing.SourceType.TypeVector) not in new["takes"]:
            assert set(old["takes"]) <= set(new["takes"]), key


@each("algorithms", "call")
def test_a_call_on_stored_results_gives_the_released_fields(release, name, was, processing, stored, tmp_path):
    # A model saved in the designer states every default.
    defaults = {key: one["default"] for key, one in was["parameters"].items() if one["default"] is not None}
    call = {**was["call"], "inputs": defaults | was["call"]["inputs"]}
    now = surface.run(processing, surface.algorithms()[name], call, stored[release], tmp_path)
    assert not surface.lost(was["gives"], now)


@each("functions")
def test_a_function_keeps_its_arguments(release, name, was):
    now = surface.of_function(getattr(api, name))
    assert name in api.__all__
    assert now["positional"][: len(was["positional"])] == was["positional"]
    assert set(now["required"]) <= set(was["required"])
    for key, default in now["keywords"].items():
        old = CORRECTED_DEFAULTS.get((name.replace("_", ""), key.upper()), was["keywords"].get(key))
        # The default of a choice may be shown as its word.
        if isinstance(old, (int, float)) and isinstance(default, (int, float)):
            assert default == old, key


@each("functions", "call")
def test_a_function_takes_every_keyword_and_gives_the_released_attributes(release, name, was, stored):
    result = surface.call(name, was["keywords"] | was["call"], stored[release])
    assert not surface.lost(was["gives"], surface.of_value(result))


@each("classes")
def test_a_class_is_still_exported(release, name, was):
    assert name in api.__all__
    assert not surface.lost(was, surface.of_class(getattr(api, name)))


def model_in(path):
    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(str(path))
    assert model.validate() == (True, [])
    return model


@pytest.mark.parametrize("release", RELEASES)
class TestStoredFiles:
    def test_a_users_model_runs(self, release, processing, stored, tmp_path):
        call, folder = recorded(release, "files")["model"], stored[release]
        surface.run(processing, model_in(folder / "busy.model3"), call, folder, tmp_path)
        assert {"West", "Central"} <= set(read(tmp_path / "busy.gpkg")["name"])

    def test_a_users_copies_of_the_bundled_models_run(self, release, processing, stored, tmp_path):
        algorithms = recorded(release, "algorithms")
        models = [model_in(path) for path in (stored[release] / "models").iterdir()]
        assert {model.name() for model in models} == {name for name in algorithms if " " in name}
        for model in models:
            was = algorithms[model.name()]
            assert not surface.lost(
                was["gives"], surface.run(processing, model, was["call"], stored[release], tmp_path)
            )

    def test_results_open_with_their_styles(self, release, stored):
        styles = recorded(release, "files")["styles"]
        assert styles["town/tract_risk.gpkg"]["by"]
        for name, legend in styles.items():
            assert project.legend(QgsVectorLayer(str(stored[release] / name))) == legend, name

    def test_a_stored_result_keeps_its_total_in_zones(self, release, run, stored):
        town = stored[release] / "town"
        layers = {"TRACTS": town / "tract_risk.gpkg", "BUILDINGS": town / "building_risk.gpkg"}
        zones = run("zonesummary", ZONES=town / "districts.gpkg", **layers, OUTPUT="TEMPORARY_OUTPUT")[
            "OUTPUT"
        ]
        total = sum(filter(None, read(zones)["exp_ign"]))
        assert total == pytest.approx(column(layers["TRACTS"], "exp_ign").sum(), rel=1e-3)

    def test_both_models_of_a_coefficient_file_are_used(self, release, run, stored):
        outputs = recorded(release, "algorithms")["calibratecounts"]["call"]["outputs"]
        path, town = stored[release] / outputs["OUTPUT_COEFFICIENTS"], stored[release] / "town"
        terms = json.loads(path.read_text("utf-8"))["count_model"]["coefficients"]
        # At 1 g and 1 million ft² both logarithms are zero.
        limits = run("ignitionlimits", PGA=1, FLOOR_MMSF=1, COEFFICIENTS=path)
        assert limits["MEAN"] == pytest.approx(2.718281828 ** terms["intercept"])
        city = {"SHAKEMAP": town / "shape.zip", "TRACTS": town / "tracts.gpkg"}
        own, published = (run("ignitionrisk", **city, COEFFICIENTS=one) for one in (path, None))
        assert own["EXPECTED_IGNITIONS"] != pytest.approx(published["EXPECTED_IGNITIONS"], rel=0.01)

    def test_a_project_opens_with_the_panels_choices_and_result(self, release, stored, tmp_path):
        was, opened = recorded(release, "files")["project"], QgsProject.instance()
        with project.panel_on(shutil.copytree(stored[release], tmp_path / "moved") / "city.qgs") as panel:
            assert sorted(one.name() for one in opened.mapLayers().values() if one.isValid()) == was["layers"]
            assert was["event"] in project.words(panel)
            # With the entries gone, only the panel's controls can put them back.
            for key in was["choices"]:
                opened.removeEntry(project.SCOPE, key)
            assert not project.choices().keys() & was["choices"].keys()
            assert opened.write()
            assert not surface.lost(was["choices"], project.choices())


@pytest.mark.parametrize("release", [one for one in RELEASES if "city" in recorded(one, "files")])
class TestCityAndAnswers:
    """Release 0.1.0 had neither a city file nor the panel's marks and answers."""

    def test_a_city_file_opens_with_every_table_and_style(self, release, stored):
        city = recorded(release, "files")["city"]
        assert {"tracts", "buildings", "stations", "streets"} <= city["tables"].keys()
        for name, table in city["tables"].items():
            layer = QgsVectorLayer(f"{stored[release] / city['file']}|layername={name}")
            assert layer.featureCount() == table["rows"], name
            assert set(table["fields"]) <= set(layer.fields().names()), name
            assert project.legend(layer) == table["legend"], name

    def test_a_city_file_gives_a_forecast_and_a_simulation(self, release, run, stored, tmp_path):
        city = recorded(release, "files")["city"]
        layers = {name: f"{stored[release] / city['file']}|layername={name}" for name in city["tables"]}
        tracts, buildings = tmp_path / "tracts.gpkg", tmp_path / "buildings.gpkg"
        risk = run(
            "ignitionrisk",
            SHAKEMAP=stored[release] / city["shakemap"],
            TRACTS=layers["tracts"],
            BUILDINGS=layers["buildings"],
            OUTPUT_TRACTS=tracts,
            OUTPUT_BUILDINGS=buildings,
        )
        assert len(column(tracts, "exp_ign")) == city["tables"]["tracts"]["rows"]
        assert len(column(buildings, "p_ig_bldg")) == city["tables"]["buildings"]["rows"]
        assert (column(buildings, "p_ig_bldg") > 0).all()
        zones = run("zonesummary", ZONES=layers["stations"], TRACTS=tracts, OUTPUT="TEMPORARY_OUTPUT")
        total = sum(filter(None, read(zones["OUTPUT"])["exp_ign"]))
        assert total == pytest.approx(risk["EXPECTED_IGNITIONS"], rel=1e-3)
        burned = tmp_path / "burned.gpkg"
        run(
            "firesimulation",
            BUILDINGS=buildings,
            STATIONS=layers["stations"],
            RUNS=20,
            OUTPUT_BUILDINGS=burned,
        )
        assert QgsVectorLayer(str(burned)).featureCount() == city["tables"]["buildings"]["rows"]

    def test_a_project_opens_with_its_marks_and_answers(self, release, stored, tmp_path):
        was = recorded(release, "files")["project"]
        with project.panel_on(shutil.copytree(stored[release], tmp_path / "moved") / "city.qgs") as panel:
            assert project.marks() == was["marks"]
            shown = project.words_of_every_tab(panel)
            for topic, answer in was["answers"].items():
                assert answer in shown, topic


@pytest.mark.parametrize(
    ("now", "kept"),
    [
        (["Detect", "ft², whole building", "m², whole building", "acres"], True),
        (["From the name", "Whole building, in ft²", "Whole building, in m²"], True),
        (["Detect", "m², whole building", "ft², whole building"], False),
        (["Detect", "m² of the whole building", "ft² of the whole building"], False),
        (["Detect", "acres", "ft², whole building", "m², whole building"], False),
        (["Detect", "ft², whole building"], False),
    ],
)
def test_choices_may_be_reworded_or_appended_but_not_moved(now, kept):
    assert surface.keeps_order(["Detect", "ft², whole building", "m², whole building"], now) == kept


def test_a_lost_or_changed_field_is_found_and_a_new_one_is_not():
    was = {"OUTPUT": {"a": "number", "b": "number", "c": None}}
    assert surface.lost(was, {"OUTPUT": {"a": "String", "d": "number"}}) == [
        "/OUTPUT/a was 'number' and is 'String'",
        "/OUTPUT/b is gone",
        "/OUTPUT/c is gone",
    ]
