"""One declaration gives the dialog, the check, the API's signature and the wording of a message."""

import ast
import inspect
import math
import re
from dataclasses import dataclass

import numpy as np
import pytest
from qgis.core import QgsApplication, QgsProcessingContext, QgsProcessingException
from qgis.gui import QgsGui, QgsProcessingAlgorithmDialogBase, QgsProcessingGui
from qgis.PyQt.QtWidgets import QAbstractSpinBox

from quakefire import api
from quakefire.algorithms.base.parameters import parameters
from quakefire.core.base.errors import REFERENCE, InputError
from quakefire.core.base.settings import Settings, choice, number, whole
from quakefire.core.features import legends
from quakefire.processing_provider.provider import ALGORITHMS

from support.data import ROOT
from support.qgis import Log

FUNCTIONS = [getattr(api, name) for name in api.__all__ if inspect.isfunction(getattr(api, name))]
SOURCE = [
    path for folder in ("algorithms", "api", "core", "layers") for path in (ROOT / folder).rglob("*.py")
]


@dataclass(frozen=True)
class Town(Settings):
    building_gap: float = number(3, 0, 100, "Gap between buildings", unit="m", assumed=True, above=True)
    share: float = number(0.5, 0, 1, "Share")
    runs: int = whole(10, 1, 1000, "Runs")
    roof: int = choice({"steel": "Sheet steel", "wood": "Wood shakes"}, "Roof")


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"building_gap": 0}, "BUILDING_GAP is 0. It must be above 0 and at most 100."),
        ({"building_gap": math.nan}, "BUILDING_GAP is nan. It must be a number."),
        ({"building_gap": "3"}, "BUILDING_GAP is '3'. It must be a number."),
        ({"share": 30}, "SHARE is 30. It must be from 0 to 1. For 30%, write 0.3."),
        ({"runs": 10.5}, "RUNS is 10.5. It must be a whole number."),
        ({"roof": 2}, "ROOF is 2. It must be a number from 0 to 1, or one of 'steel', 'wood'."),
    ],
)
def test_a_wrong_value_is_refused_with_its_range(given, message):
    with pytest.raises(InputError, match=f"^{re.escape(message)}$"):
        Town(**given)


def test_choices_come_as_numbers_words_or_labels_and_counts_become_integers():
    assert [Town(roof=one).roof for one in (1, np.int64(1), "wood", "WOOD", "Wood shakes")] == [1] * 5
    assert repr(Town(runs=20.0).runs) == "20"


def test_one_declaration_makes_the_dialogs_parameter(processing):
    gap = next(parameters(Town))
    assert (gap.name(), gap.description()) == ("BUILDING_GAP", "Gap between buildings, m (assumption)")
    assert (gap.defaultValue(), gap.minimum(), gap.maximum()) == (3, 1e-6, 100)


def ends_in_the_dialog(parameter):
    """What the real widget gives when it is turned as far down and up as it goes."""
    registry = QgsGui.processingGuiRegistry()
    wrapper = registry.createParameterWidgetWrapper(parameter, QgsProcessingGui.WidgetType.Standard)
    widget = wrapper.createWrappedWidget(QgsProcessingContext())
    box = widget if isinstance(widget, QAbstractSpinBox) else widget.findChild(QAbstractSpinBox)
    for value in (box.minimum(), box.maximum()):
        box.setValue(value)
        if isinstance(
            wrapper.parameterValue(), (int, float)
        ):  # the lowest of an optional number is "Not set"
            yield wrapper.parameterValue()


@pytest.mark.parametrize("kind", ALGORITHMS, ids=lambda kind: kind.ID)
def test_no_dialog_takes_a_number_that_its_job_refuses_on_range_alone(kind, processing):
    algorithm, declared = kind().create(), kind.SETTINGS.declared()
    numbers = {key: one for key, one in declared.items() if one.kind == "number"}
    shown = {one.name() for one in algorithm.parameterDefinitions() if one.type() == "number"}
    assert shown == {one.name for one in numbers.values()}
    for setting in numbers.values():
        parameter = algorithm.parameterDefinition(setting.name)
        for value in [*ends_in_the_dialog(parameter), *[parameter.minimum()] * math.isfinite(setting.low)]:
            assert setting.checked(value) == value


def test_no_graphical_model_takes_a_number_that_its_step_refuses(processing):
    provider, checked = QgsApplication.processingRegistry().providerById("quakefire"), 0
    for model in (one for one in provider.algorithms() if hasattr(one, "childAlgorithms")):
        for step in model.childAlgorithms().values():
            for setting in step.algorithm().SETTINGS.declared().values():
                for source in step.parameterSources().get(setting.name, []) * (setting.kind == "number"):
                    if parameter := model.parameterDefinition(source.parameterName()):
                        checked += len([setting.checked(value) for value in ends_in_the_dialog(parameter)])
    assert checked > 10


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.__name__)
def test_a_signature_and_its_docstring_show_every_keyword(function):
    shown = inspect.signature(function).parameters
    assert not [one for one in shown.values() if one.kind in (one.VAR_KEYWORD, one.VAR_POSITIONAL)]
    assert all(f"\n{key}\n" in function.__doc__ for key in shown)
    for kind in ALGORITHMS:
        if function.__name__.replace("_", "") == kind.ID:
            assert set(kind.SETTINGS.declared()) <= set(shown)


def test_text_that_is_no_number_or_choice_never_becomes_the_default(run):
    for name, text in (("VS30", "soft"), ("MECHANISM", "thrust")):
        with pytest.raises(QgsProcessingException, match=name):
            run("scenarioshaking", MAGNITUDE=5, EPICENTRE="-122,37 [EPSG:4326]", **{name: text})


def test_a_misspelt_keyword_names_the_function_and_the_right_spelling():
    with pytest.raises(TypeError, match=r"ignition_risk\(\) got .* 'pga_scal'. Did you mean 'pga_scale'\?"):
        api.ignition_risk("tracts.gpkg", pga_scal=0.85)


def test_a_released_keyword_that_did_nothing_gets_a_warning(demo):
    with pytest.warns(api.QuakeFireWarning, match="makes no use of 'min_ft2_per_resident'"):
        api.tract_ignition(demo / "tract_risk.gpkg", min_ft2_per_resident=10)


def test_a_script_is_told_a_settings_name_and_a_dialog_its_label(run, demo):
    values = {"TRACTS": demo / "tract_risk.gpkg", "MOBILE_PERCENT": 60, "NONCOMB_PERCENT": 60}
    with pytest.raises(QgsProcessingException, match="MOBILE_PERCENT and NONCOMB_PERCENT must"):
        run("tractinventory", **values, feedback=Log())

    class Dialog(QgsProcessingAlgorithmDialogBase):
        pass

    dialog = Dialog()
    with pytest.raises(QgsProcessingException, match="“Estimated stock: mobile homes, % .assumption.” and"):
        run("tractinventory", **values, feedback=dialog.createFeedback())


def test_every_setting_that_a_message_refers_to_is_declared(processing):
    declared = {
        one.name() for kind in ALGORITHMS for made in [kind().create()] for one in made.parameterDefinitions()
    }
    for path in SOURCE:
        tree = ast.parse(path.read_text("utf-8"))
        docstrings = {id(node.value) for node in ast.walk(tree) if isinstance(node, ast.Expr)}
        texts = [
            node for node in ast.walk(tree) if isinstance(node, ast.Constant) and id(node) not in docstrings
        ]
        assert {name for text in texts for name in REFERENCE.findall(str(text.value))} <= declared, path


def test_every_flag_is_in_the_dictionary():
    known, found = {flag for legend in legends().values() for flag in legend.FLAGS}, set()
    for path in SOURCE:
        found |= set(re.findall(r'(?:flags\.add|flags\.warn|\.flag)\(\s*"(\w+)"', path.read_text("utf-8")))
    assert len(found) > 40 and found <= known
