"""The help and the labels say what is true of the tools, in US spelling, and the toolbox is an analyst's."""

import ast
import re
from collections import defaultdict

import pytest
from qgis.core import QgsApplication

from quakefire.core import features
from quakefire.core.base.errors import REFERENCE
from quakefire.processing_provider.provider import ALGORITHMS

from support.data import ROOT

each_tool = pytest.mark.parametrize("kind", ALGORITHMS, ids=lambda kind: kind.ID)
SETTINGS = [one for kind in ALGORITHMS for one in kind.SETTINGS.declared().values()]
DICTIONARY = {name for legend in features.legends().values() for name in (*legend.FIELDS, *legend.FLAGS)}
BRITISH = re.compile(
    r"\b(storeys?|colour\w*|neighbour\w*|(epi)?centres?|(kilo|milli|centi)?metres?|litres?|modell(ed|ing)|labell(ed|ing)"
    r"|judgements?|behaviour|licence|grey|(recogn|organ|summar|normal|custom)is(e|ed|es|ing))\b",
    re.I,
)


@pytest.fixture
def toolbox(processing):
    return QgsApplication.processingRegistry().providerById("quakefire").algorithms()


@each_tool
def test_each_section_of_the_help_is_made_of_sentences(kind):
    for title, text in kind.HELP.sections():
        assert re.fullmatch(r"""[A-Z'"`].{15,}[.)]""", text, re.S), f"{title}: {text}"
        assert "  " not in text
        assert max(len(sentence.split()) for sentence in re.split(r"[.;:]\s", text)) <= 45


@each_tool
def test_the_help_names_only_fields_that_exist(kind):
    usual = {name.lower() for one in SETTINGS for name in one.usual}
    words = {word for one in SETTINGS for word in one.options} | {one.name.lower() for one in SETTINGS}
    text = " ".join(text for _, text in kind.HELP.sections())
    named = set(re.findall(r"\b[a-z][a-z0-9]*(?:_[a-z0-9]+)+\b(?![….]\w|…)", text))
    assert named <= DICTIONARY | usual | words | {"qgis_process", "extra_engines"}


@each_tool
def test_the_help_names_only_tools_and_parameters_that_exist(kind, toolbox):
    titles = {one.displayName() for one in toolbox} | {one.label for one in SETTINGS}
    algorithm = kind().create()
    titles |= {one.description() for one in algorithm.outputDefinitions()}
    own = {one.name() for one in algorithm.parameterDefinitions()}
    texts = [text for _, text in kind.HELP.sections()]
    assert {name for text in texts for name in REFERENCE.findall(text)} <= own
    texts += [one.help for one in kind.SETTINGS.declared().values()]
    quoted = {
        title for text in texts for title in re.findall(r"(?<!\w)'([A-Z][a-z]+ [a-z][\w ,()]+)'(?!\w)", text)
    }
    assert quoted <= titles


def test_a_graphical_models_help_says_what_it_needs_and_gives(toolbox):
    models = [one for one in toolbox if hasattr(one, "childAlgorithms")]
    assert models
    for model in models:
        assert re.search(r"\bneeds\b.{20,}\bgives\b.{20,}", model.shortHelpString(), re.S), model.id()


def test_a_default_that_differs_from_its_namesakes_is_explained():
    defaults = defaultdict(lambda: defaultdict(list))
    for kind in ALGORITHMS:
        for one in kind.SETTINGS.declared().values():
            if one.kind in ("number", "choice", "switch") and not one.required:
                defaults[one.name, one.kind][one.default].append((kind.ID, one.help))
    silent = [
        f"{tool} {name}"
        for (name, _), by_default in defaults.items()
        if len(by_default) > 1
        for tools in by_default.values()
        for tool, text in tools
        if not text
    ]
    assert not silent


def test_the_toolbox_has_nine_groups_with_the_tools_of_the_day_first(toolbox):
    groups = sorted({one.group() for one in toolbox})
    first = {one.name() for one in toolbox if one.group() == groups[0]}
    assert len(groups) <= 9
    assert first >= {"situationreport", "fetchshakemap", "ignitionrisk", "updateforecast", "firesimulation"}
    assert all("Research" in one.group() for one in toolbox if one.name().startswith("calibrate"))
    assert not [one.name() for one in toolbox if hasattr(one, "HELP") and one.icon().isNull()]


def shown_texts(path):
    """The file's strings of three words or more, without docstrings, `NAMES` and what is in quotes."""
    tree = ast.parse(path.read_text("utf-8"))
    docstrings = {id(node.value) for node in ast.walk(tree) if isinstance(node, ast.Expr)}
    for node in ast.walk(tree):
        is_text = (
            isinstance(node, ast.Constant) and isinstance(node.value, str) and id(node) not in docstrings
        )
        if is_text and len(node.value.split()) >= 3:
            yield node.lineno, re.sub(r"`\w+`|\(\w+\)|'\w+'", "", node.value)


def test_what_users_read_has_us_spelling():
    found = [
        f"{path.relative_to(ROOT)}:{line} {word[0]}"
        for folder in ("algorithms", "api", "core", "layers", "ui")
        for path in (ROOT / folder).rglob("*.py")
        for line, text in shown_texts(path)
        if (word := BRITISH.search(text))
    ]
    found += [f"{one.name}: {one.label}" for one in SETTINGS if BRITISH.search(one.label)]
    assert not found
