"""The plugin's one translation context."""

from __future__ import annotations

from pathlib import Path

from qgis.PyQt.QtCore import QCoreApplication, QTranslator

CONTEXT = "QuakeFire"
FOLDER = Path(__file__).resolve().parents[1] / "i18n"


def install(locale: str) -> QTranslator:
    """Loads i18n/quakefire_<locale>.qm if there is one. The caller keeps the translator alive."""
    translator = QTranslator()
    if translator.load(f"quakefire_{locale}", str(FOLDER)):
        QCoreApplication.installTranslator(translator)
    return translator


def tr(text: str) -> str:
    """The text in QGIS's language, where a translation is installed."""
    return QCoreApplication.translate(CONTEXT, text) if text.isascii() else _tr_unicode(text)


def _tr_unicode(text: str) -> str:
    # PyQt5 takes only ASCII as a source text, unless it is given as bytes.
    return QCoreApplication.translate(CONTEXT, text.encode())
