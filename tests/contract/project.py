"""The panel without desktop QGIS, to save and open projects with it."""

from contextlib import contextmanager
from unittest.mock import Mock

from qgis.core import QgsApplication, QgsProject, QgsRenderContext
from qgis.gui import QgsMapCanvas
from qgis.PyQt import QtWidgets
from qgis.PyQt.QtCore import QEvent

from quakefire.ui.panel import Panel

SCOPE = "quakefire"


@contextmanager
def panel_on(path):
    """The panel, in a window that has just opened this project."""
    project, window = QgsProject.instance(), QtWidgets.QMainWindow()
    canvas = QgsMapCanvas(window)
    assert project.read(str(path)), project.error()
    panel = Panel(Mock(mainWindow=lambda: window, mapCanvas=lambda: canvas))
    try:
        yield panel
    finally:
        panel.shut()
        window.deleteLater()
        QgsApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        project.clear()


def choices():
    """The project's entries that have a group, such as city/tracts."""
    project = QgsProject.instance()
    groups = project.subkeyList(SCOPE, "/")
    keys = [f"{group}/{key}" for group in groups for key in project.entryList(SCOPE, group)]
    return {key: project.readEntry(SCOPE, key)[0] for key in sorted(keys)}


def words(panel):
    """All that the panel's labels show."""
    return "\n".join(one.text() for one in panel.findChildren(QtWidgets.QLabel) if one.isVisibleTo(panel))


def words_of_every_tab(panel):
    shown = []
    for tab in range(panel.tabs.count()):
        panel.tabs.setCurrentIndex(tab)
        shown.append(words(panel))
    return "\n".join(shown)


def marks():
    """The longitude and latitude of each reported fire that the map shows."""
    (layer,) = QgsProject.instance().mapLayersByName("Reported fires")
    return [list(one.geometry().asPoint()) for one in layer.getFeatures()]


def legend(layer):
    """What a layer is coloured by, its classes and its fields' aliases."""
    renderer = layer.renderer()
    return {
        "by": sorted(renderer.usedAttributes(QgsRenderContext()) if renderer else []),
        "classes": [one.label() for one in renderer.legendSymbolItems()] if renderer else [],
        "aliases": {one.name(): one.alias() for one in layer.fields() if one.alias()},
    }
