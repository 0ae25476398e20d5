"""Every algorithm and model, from the ZIP in an empty profile, on the demo town."""

import importlib
import pkgutil
import re
from pathlib import Path

import pytest
from qgis.core import QgsApplication

from quakefire.core.features import legends

from support import examples
from support.installed import Profile
from support.qgis import opened

FAMILIES = [module.name for module in pkgutil.iter_modules(examples.__path__)]
TABLES_TO_EDIT = ("rankingtables", "gasexample")  # they write inputs, which their help describes


def examples_of(family, demo, out):
    return importlib.import_module(f"support.examples.{family}").examples(demo, out)


@pytest.fixture(scope="module")
def profile(tmp_path_factory):
    return Profile(tmp_path_factory.mktemp("home"))


def test_every_algorithm_has_an_example(demo, tmp_path):
    provider = QgsApplication.processingRegistry().providerById("quakefire")
    covered = {name for family in FAMILIES for name in examples_of(family, demo, tmp_path)}
    assert covered == {algorithm.name() for algorithm in provider.algorithms()}


@pytest.mark.parametrize("family", FAMILIES)
def test_the_examples_run_and_add_only_fields_of_the_dictionary(family, profile, demo, tmp_path):
    known = {name for legend in legends().values() for name in legend.FIELDS}
    known |= {name for path in demo.glob("*.gpkg") for name in opened(path).fields().names()}
    for algorithm, parameters in examples_of(family, demo, tmp_path).items():
        found = QgsApplication.processingRegistry().algorithmById(f"quakefire:{algorithm}")
        sinks = [one.name() for one in found.destinationParameterDefinitions() if one.type() == "sink"]
        asked = {name: tmp_path / f"{algorithm}_{name}.gpkg" for name in sinks if name.isupper()} | parameters
        assert profile.process(algorithm, asked)
        for value in parameters.values():
            assert not isinstance(value, Path) or value.stat().st_size, f"{algorithm} wrote no {value.name}"
        written = [asked[name] for name in sinks if name in asked and Path(asked[name]).suffix == ".gpkg"]
        if algorithm not in TABLES_TO_EDIT:
            for path in filter(Path.exists, written):
                # Fields by age band end in its first year.
                added = {re.sub(r"(?<=_y)\d+$", "", name) for name in opened(path).fields().names()}
                assert added <= known, path.name


def test_no_model_lets_the_user_skip_an_output_that_a_later_step_reads(processing):
    provider = QgsApplication.processingRegistry().providerById("quakefire")
    required = set()
    for model in (one for one in provider.algorithms() if hasattr(one, "childAlgorithms")):
        for output in model.destinationParameterDefinitions():
            if not output.flags() & output.FlagOptional:
                required.add(output.name())
    assert required >= {"tractignition:Chance of a fire, by tract", "gassupply:Chance of no gas supply"}
