"""Presses real buttons inside desktop QGIS, and plays the scenes named in TOUR_SCENES.

Each scene begins in a new project, and its outcome goes to <scene>.json in the folder TOUR_OUTPUT.
Nothing waits for a fixed time: `wait` returns when its condition holds.
"""

import faulthandler
import json
import os
import sys
import threading
import time
import traceback
from collections import Counter, namedtuple
from pathlib import Path

import qgis.utils
from qgis.core import QgsApplication, QgsMapRendererSequentialJob, QgsMapSettings, QgsProject, QgsSettings
from qgis.PyQt import QtWidgets
from qgis.PyQt.QtCore import QEventLoop, QObject, QPoint, QRect, QSize, Qt, QTimer, QUrl, pyqtSlot
from qgis.PyQt.QtGui import QDesktopServices, QTextDocumentFragment
from qgis.PyQt.QtTest import QTest

OUT = Path(os.environ["TOUR_OUTPUT"])
LEFT, SCREEN = Qt.MouseButton.LeftButton, QRect(0, 0, 1366, 768)
iface, project = qgis.utils.iface, QgsProject.instance()
window, canvas = iface.mainWindow(), iface.mapCanvas()
seen = {}  # of the running scene
_answers = []  # for the dialogs that are expected, in their order
_PATIENCE_S = 500
Headline = namedtuple("Headline", "text bold detail stale")


class Browser(QObject):
    @pyqtSlot(QUrl)
    def open(self, url):
        seen["opened"].append(url.toLocalFile())


def wait(done=lambda: True):
    loop, timer, ticks = QEventLoop(), QTimer(), [time.monotonic()]

    def tick():
        ticks.append(time.monotonic())
        if (len(ticks) > 3 and done() and not canvas.isDrawing()) or ticks[-1] - ticks[0] > _PATIENCE_S:
            loop.quit()

    timer.timeout.connect(tick)
    timer.start(30)
    loop.exec()
    timer.stop()
    assert done(), f"timed out at '{panel().status.progress.text()}': {message()}"
    assert ticks[-1] - ticks[0] <= _PATIENCE_S, "the map never finished drawing"


def panel():
    return window.findChild(QtWidgets.QDockWidget, "QuakeFirePanel")


def in_sight(widget):
    """Whether all of it is on the screen, with no scrolling."""
    whole = widget.visibleRegion().boundingRect() == widget.rect()
    return whole and SCREEN.contains(QRect(widget.mapToGlobal(QPoint()), widget.size()))


def press(button):
    wait()
    assert in_sight(button) and button.isEnabled(), button.text()
    pressed = []
    QTimer.singleShot(0, lambda: (QTest.mouseClick(button, LEFT), pressed.append(1)))
    wait(lambda: pressed and not panel().jobs.busy)
    seen["clicks"] += 1


def open_panel():
    if not panel().isVisible():
        press(iface.pluginToolBar().widgetForAction(qgis.utils.plugins["quakefire"].menu.toggle))


def tab(title):
    bar = panel().tabs.tabBar()
    at = [bar.tabText(one) for one in range(bar.count())].index(title)
    QTest.mouseClick(bar, LEFT, pos=bar.tabRect(at).center())
    wait()


def type_in(line, text):
    wait()
    assert in_sight(line)
    line.clear()
    QTest.mouseClick(line, LEFT)
    QTest.keyClicks(line, text)
    seen["clicks"] += 1


def _answer_dialog():
    """A dialog that no scene expects is an error, and must not stop the tour."""
    dialog = QtWidgets.QApplication.activeModalWidget()
    if dialog is None:
        return
    seen["clicks"] += 1
    if _answers and isinstance(dialog, _answers[0][0]):
        _answers.pop(0)[1](dialog)
    else:
        seen["errors"].append(f"Unexpected dialog: {dialog.windowTitle()} {getattr(dialog, 'text', str)()}")
        dialog.reject()


def press_and_say(button, yes):
    """Answers the question that the button asks, and returns it."""
    asked, choices = [], QtWidgets.QMessageBox.StandardButton

    def answer(box):
        asked.append(box.text())
        box.button(choices.Yes if yes else choices.No).click()

    _answers.append((QtWidgets.QMessageBox, answer))
    press(button)
    return asked[0]


def press_for_file(button, path=None):
    """Chooses `path`, or else the name that is offered, and returns it."""
    chosen = []

    def answer(dialog):
        if path:
            dialog.findChild(QtWidgets.QLineEdit, "fileNameEdit").setText(str(path))
        chosen.extend(dialog.selectedFiles())
        dialog.accept()

    _answers.append((QtWidgets.QFileDialog, answer))
    press(button)
    return Path(chosen[0])


def message():
    return panel().status.message.text()


def headline():
    """The headline, whether it is bold, the lines beneath it, and why it is out of date."""
    wait()
    shown = panel().headline
    return Headline(shown.text.text(), shown.text.font().bold(), shown.detail.text(), shown.stale.text())


def update():
    """Presses Update report, and returns the headline, which must now be the current answer."""
    press(panel().update_report)
    assert headline().bold and not headline().stale, (message(), headline())
    return headline()


def plain(label):
    """The text of a label that holds HTML."""
    return QTextDocumentFragment.fromHtml(label.text()).toPlainText()


def record():
    """The last report's JSON."""
    return json.loads(panel().reporter.file("OUTPUT_JSON").read_text("utf-8"))


def role(name):
    return next(
        (one for one in project.mapLayers().values() if one.customProperty("quakefire/role") == name), None
    )


def drawn():
    """The layers on the map at its scale, by role or name."""
    wait()
    shown = [one for one in canvas.layers() if one.isInScaleRange(canvas.scale())]
    return [one.customProperty("quakefire/role") or one.name() for one in shown]


def rows(listing):
    items = map(listing.topLevelItem, range(listing.topLevelItemCount()))
    return [[item.text(at) for at in range(listing.columnCount())] for item in items]


def click_row(listing, at=0):
    QTest.mouseClick(listing.viewport(), LEFT, pos=listing.visualItemRect(listing.topLevelItem(at)).center())
    wait()


def photograph(name, widget=window):
    wait()
    widget.grab().save(str(OUT / f"{name}.png"))


def pixel_of(layer, point):
    on_map = canvas.mapSettings().layerToMapCoordinates(layer, point)
    return canvas.getCoordinateTransform().transform(on_map).toQPointF().toPoint()


def click_map(layer, point):
    QTest.mouseClick(canvas.viewport(), LEFT, pos=pixel_of(layer, point))


def color_at(layer, point):
    """The commonest round it, since a street may cross the very pixel."""
    wait()
    image, at = canvas.viewport().grab().toImage(), pixel_of(layer, point)
    near = (image.pixelColor(at + QPoint(x, y)).name() for x in range(-8, 9) for y in range(-8, 9))
    return Counter(near).most_common(1)[0][0]


def painted(layer):
    """How many pixels the layer colours on a small map of its own."""
    settings = QgsMapSettings()
    settings.setLayers([layer])
    settings.setDestinationCrs(layer.crs())
    settings.setOutputSize(QSize(100, 100))
    settings.setExtent(layer.extent())
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    image = job.renderedImage()
    return sum(image.pixelColor(x, y) != settings.backgroundColor() for x in range(100) for y in range(100))


def watch_runs(name):
    """A list that gets, for each run of the algorithm, whether it is in the background and has the project."""
    runs, kind = [], type(QgsApplication.processingRegistry().algorithmById(f"quakefire:{name}"))
    execute, main = kind.execute, threading.get_ident()

    def watched(algorithm, settings, run):
        runs.append({"background": threading.get_ident() != main, "project": bool(run.context.project())})
        return execute(algorithm, settings, run)

    kind.execute = watched
    return runs


def _play(name, scene):
    seen.clear()
    seen.update(errors=[], opened=[], clicks=0)
    _answers.clear()
    (OUT / f"{name}.json").write_text(json.dumps({"errors": ["QGIS stopped during this scene."]}))
    try:
        panel().jobs.abandon()
        project.setDirty(False)
        iface.newProject(False)
        iface.messageBar().clearWidgets()
        open_panel()
        scene()
    except BaseException:
        sys.excepthook(*sys.exc_info())
        window.grab().save(str(OUT / f"{name}_failure.png"))
    (OUT / f"{name}.json").write_text(json.dumps(seen, indent=1))


def start(scenes):
    """Plays those of the functions in `scenes`, by name, that TOUR_SCENES asks for. Then QGIS quits."""

    def tour():
        faulthandler.enable(2)
        sys.excepthook = lambda *error: seen["errors"].append("".join(traceback.format_exception(*error)))
        qgis.utils.showException = lambda *error, **_: sys.excepthook(*error[:3])
        browser, dialogs = Browser(), QTimer()
        QDesktopServices.setUrlHandler("file", browser, "open")
        dialogs.timeout.connect(_answer_dialog)
        dialogs.start(100)
        # Less a title bar and a task bar.
        window.setGeometry(SCREEN.adjusted(0, 0, 0, -60))
        try:
            for name, value in json.loads(os.environ["TOUR_SETTINGS"]).items():
                QgsSettings().setValue(name, value)
            for name in os.environ["TOUR_SCENES"].split():
                _play(name, scenes[name])
        finally:
            os._exit(0)

    QTimer.singleShot(0, tour)
