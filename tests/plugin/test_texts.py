"""Help, the generated reference and the strings for translation."""

from xml.etree import ElementTree

import pytest
from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QCoreApplication

from quakefire.scripts import reference, translate

from support.data import ROOT


@pytest.fixture
def algorithms(processing):
    return QgsApplication.processingRegistry().providerById("quakefire").algorithms()


def test_the_reference_is_up_to_date(processing):
    made = reference.files()
    stale = [path.name for path, text in made.items() if path.read_text("utf-8") != text]
    assert not stale, "run scripts/dev.sh python -m quakefire.scripts.reference"
    assert set(reference.FOLDER.iterdir()) <= set(made)


def test_a_translation_reaches_the_algorithms(algorithms):
    class Shouting(translate.Recorder):
        def translate(self, context, text, *_):
            return text.upper() if context == "QuakeFire" else None

    translator = Shouting()
    QCoreApplication.installTranslator(translator)
    try:
        made = QgsApplication.processingRegistry().createAlgorithmById("quakefire:ignitionrisk")
        assert made.displayName() == "IGNITION RISK"
        assert made.parameterDefinition("DENSITY").description() == "TRACTS: POPULATION DENSITY"
    finally:
        QCoreApplication.removeTranslator(translator)


def test_updating_a_linguist_file_keeps_its_translations(processing, tmp_path):
    path = tmp_path / "quakefire_es.ts"
    path.write_text("<TS><message><source>Add</source><translation>Agregar</translation></message></TS>")
    translate.write(path, "es")
    found = {
        one.findtext("source"): one.findtext("translation") for one in ElementTree.parse(path).iter("message")
    }
    assert (found["Add"], found["Tracts: population density"], found["Ignition risk"]) == ("Agregar", "", "")


def test_the_template_for_translators_is_up_to_date(processing):
    stored = [one.text for one in ElementTree.parse(ROOT / "i18n/quakefire_en.ts").iter("source")]
    assert stored == translate.source_texts(), "run scripts/dev.sh python -m quakefire.scripts.translate"
