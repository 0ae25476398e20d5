"""For every tool, QGIS and the Python API take the same files and give the same numbers."""

import importlib
import inspect
import pkgutil
from pathlib import Path

import numpy as np
import pandas
import pytest
from pytest import approx

from quakefire import api
from quakefire.core.base.outputs import Layer, Number, Text
from quakefire.processing_provider.provider import ALGORITHMS

from support import examples
from support.qgis import MEMORY, opened, read, save

pytestmark = pytest.mark.filterwarnings("ignore::quakefire.api.QuakeFireWarning")

FEATURES = [module.name for module in pkgutil.iter_modules(examples.__path__)]
FUNCTIONS = {
    name.replace("_", ""): getattr(api, name)
    for name in api.__all__
    if inspect.isfunction(getattr(api, name))
}
BY_ID = {kind.ID: kind for kind in ALGORITHMS}
NEED_QGIS = {"demotown", "writeback", "crewlists", "printmap"}
# These keep state between calls, so a second call is meant to answer differently.
STATEFUL = {"watchevents"}


def test_every_tool_that_needs_no_qgis_has_a_function():
    assert BY_ID.keys() - FUNCTIONS.keys() <= NEED_QGIS | STATEFUL


def keywords(kind, parameters):
    """The same values as Python takes them. Files stay paths."""
    found = {}
    for key, setting in kind.SETTINGS.declared().items():
        if setting.name in parameters:
            value = parameters[setting.name]
            if setting.kind == "switch":
                value = value in (True, "true")
            elif setting.kind == "point":
                value = tuple(map(float, value.partition(" [")[0].split(",")))
            found[key] = value
    return found


def part(result, output, tool):
    """The API's value for an output, or None where its function does not return that one."""
    if isinstance(result, pandas.DataFrame):
        if isinstance(output, Layer):
            return result if output.name == "OUTPUT" else None
        return result.attrs[output.api_name]
    if isinstance(result, dict):
        return result[output.api_name]
    if isinstance(result, tuple):
        return result[[one.name for one in tool.outputs].index(output.name)]
    value = getattr(result, output.api_name, None)
    return value() if inspect.ismethod(value) else value


def assert_same_table(frame, layer, where):
    # QGIS knows a row by its feature id, and Python by its index in the frame.
    columns = {
        name: values for name, values in read(layer).items() if name not in ("fid", "fire_id", "bldg_id")
    }
    assert columns.keys() <= set(frame.columns), where
    for name, values in columns.items():
        if all(isinstance(value, (int, float)) or value is None for value in values) and any(values):
            ours = frame[name].astype(float).to_numpy()
            assert ours == approx(np.array(values, float), rel=1e-6, abs=1e-9, nan_ok=True), (
                f"{where}: {name}"
            )
        elif all(isinstance(value, str) for value in values):
            assert list(frame[name]) == values, f"{where}: {name}"


@pytest.mark.parametrize("feature", FEATURES)
def test_qgis_and_python_agree(feature, run, demo, tmp_path):
    compared = 0
    for name, parameters in (
        importlib.import_module(f"support.examples.{feature}").examples(demo, tmp_path).items()
    ):
        if name not in BY_ID or name in NEED_QGIS | STATEFUL:
            continue
        kind, function = BY_ID[name], FUNCTIONS[name]
        # Later examples read the files that this one writes.
        results = run(name, **parameters)
        layers = [one.name for one in kind.TOOL.outputs if isinstance(one, Layer)]
        if layers:
            results = run(name, **{**parameters, **dict.fromkeys(layers, MEMORY)})
        if name == "fetchshakemap":
            again = function(**keywords(kind, parameters), output=tmp_path / "again.zip")
            assert again.stat().st_size == Path(results["OUTPUT"]).stat().st_size
            continue
        result = function(**keywords(kind, parameters))
        for output in kind.TOOL.outputs:
            value = part(result, output, kind.TOOL) if isinstance(output, (Layer, Number, Text)) else None
            where, theirs = f"{name} {output.name}", results[output.name]
            if value is None:
                continue
            compared += 1
            if isinstance(output, Layer):
                assert_same_table(value, theirs, where)
            elif isinstance(output, Number):
                assert float(value) == approx(theirs, rel=1e-6, nan_ok=True), where
            else:
                assert (value if isinstance(value, str) else ", ".join(value)) == theirs, where
    assert compared


def test_python_takes_a_scenarios_raster_with_its_earthquake(run, demo, tmp_path):
    tracts, raster = demo / "tracts.gpkg", tmp_path / "pga.tif"
    run("scenarioshaking", MAGNITUDE=6.7, FAULT=demo / "fault.gpkg", AREA=tracts, OUTPUT_PGA=raster)
    theirs = run("ignitionrisk", TRACTS=tracts, SHAKEMAP=raster)
    for shaking in ({"shakemap": raster}, {"pga_layer": raster}):
        ours = api.ignition_risk(tracts, **shaking)
        assert ours.expected_ignitions == approx(theirs["EXPECTED_IGNITIONS"], rel=1e-6)
        # Only a map that is known to be a scenario widens the range.
        assert (ours.p05, ours.p95) == (theirs["P05"], theirs["P95"])
        assert "6.7" in ours.report()


def test_python_takes_a_layer_of_a_city_file_as_qgis_names_it(run, demo, tmp_path):
    city = tmp_path / "city.gpkg"
    for name in ("streets", "tracts", "buildings"):
        save(opened(demo / f"{name}.gpkg"), city, name)
    sources = {name: f"{city}|layername={name}" for name in ("tracts", "buildings")}
    ours = api.ignition_risk(shakemap=demo / "shape.zip", **sources)
    assert ours.buildings.p_ig_bldg.tolist() == approx(read(demo / "building_risk.gpkg")["p_ig_bldg"])
    with pytest.raises(api.InputError, match="'parcels'"):
        api.ignition_risk(f"{city}|layername=parcels", demo / "shape.zip")
