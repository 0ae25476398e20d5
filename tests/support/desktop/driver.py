"""Presses real buttons inside desktop QGIS. What it sees goes to tour.json in the folder TOUR_OUTPUT."""

import faulthandler
import json
import os
import sys
import threading
import time
import traceback
from collections import Counter
from pathlib import Path

import qgis.utils
from qgis.core import QgsApplication, QgsMapRendererSequentialJob, QgsMapSettings, QgsProject, QgsSettings
from qgis.PyQt import QtWidgets
from qgis.PyQt.QtCore import QEventLoop, QObject, QPoint, QRect, QSize, Qt, QTimer, QUrl, pyqtSlot
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtTest import QTest

OUT = Path(os.environ["TOUR_OUTPUT"])
LEFT, SCREEN = Qt.MouseButton.LeftButton, QRect(0, 0, 1366, 768)
iface, project = qgis.utils.iface, QgsProject.instance()
window, canvas = iface.mainWindow(), iface.mapCanvas()
seen = {"errors": [], "opened": [], "clicks": 0}


class Browser(QObject):
    @pyqtSlot(QUrl)
    def open(self, url):
        seen["opened"].append(url.toLocalFile())


def wait(done=lambda: True):
    loop, timer, ticks = QEventLoop(), QTimer(), [time.monotonic()]

    def tick():
        ticks.append(time.monotonic())
        if (len(ticks) > 5 and done() and not canvas.isDrawing()) or ticks[-1] - ticks[0] > 900:
            loop.quit()

    timer.timeout.connect(tick)
    timer.start(50)
    loop.exec()
    timer.stop()
    assert done(), f"timed out: {panel().status.message.text()}"


def panel():
    return window.findChild(QtWidgets.QDockWidget, "QuakeFirePanel")


def in_sight(widget):
    """Whether all of it is on the screen, with no scrolling."""
    whole = widget.visibleRegion().boundingRect() == widget.rect()
    return whole and SCREEN.contains(QRect(widget.mapToGlobal(QPoint()), widget.size()))


def press(button):
    assert in_sight(button) and button.isEnabled(), button.text()
    pressed = []
    QTimer.singleShot(60, lambda: (QTest.mouseClick(button, LEFT), pressed.append(1)))
    wait(lambda: pressed and not panel().jobs.busy)
    seen["clicks"] += 1


def open_panel():
    press(iface.pluginToolBar().widgetForAction(qgis.utils.plugins["quakefire"].menu.toggle))


def tab(title):
    bar = panel().tabs.tabBar()
    at = [bar.tabText(one) for one in range(bar.count())].index(title)
    QTest.mouseClick(bar, LEFT, pos=bar.tabRect(at).center())
    wait()


def type_in(line, text):
    assert in_sight(line)
    line.clear()
    QTest.mouseClick(line, LEFT)
    QTest.keyClicks(line, text)
    seen["clicks"] += 1


def answering(kind, answer):
    """Does `answer` to the next dialog of this kind."""

    def look():
        dialog = QtWidgets.QApplication.activeModalWidget()
        if isinstance(dialog, kind):
            seen["clicks"] += 1
            answer(dialog)
        else:
            QTimer.singleShot(50, look)

    QTimer.singleShot(50, look)


def save_with(button):
    """Takes the name that is offered, and returns it."""
    chosen = []
    answering(QtWidgets.QFileDialog, lambda dialog: (chosen.extend(dialog.selectedFiles()), dialog.accept()))
    press(button)
    return chosen[0]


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
    clicked = time.monotonic()
    wait(lambda: time.monotonic() > clicked + 1.6)  # for the flash to end


def photograph(name, widget=window):
    wait()
    widget.grab().save(str(OUT / f"{name}.png"))


def pixel_of(layer, point):
    on_map = canvas.mapSettings().layerToMapCoordinates(layer, point)
    return canvas.getCoordinateTransform().transform(on_map).toQPointF().toPoint()


def click_map(layer, point):
    QTest.mouseClick(canvas.viewport(), LEFT, pos=pixel_of(layer, point))


def colour_at(layer, point):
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


def start(*steps):
    def tour():
        faulthandler.enable(2)
        sys.excepthook = lambda *error: seen["errors"].append("".join(traceback.format_exception(*error)))
        qgis.utils.showException = lambda *error, **_: sys.excepthook(*error[:3])
        browser = Browser()
        QDesktopServices.setUrlHandler("file", browser, "open")
        # Less a title bar and a task bar.
        window.setGeometry(SCREEN.adjusted(0, 0, 0, -60))
        try:
            for name, value in json.loads(os.environ["TOUR_SETTINGS"]).items():
                QgsSettings().setValue(name, value)
            wait()
            for step in steps:
                step()
        except BaseException:
            sys.excepthook(*sys.exc_info())
            window.grab().save(str(OUT / "failure.png"))
        (OUT / "tour.json").write_text(json.dumps(seen, indent=1))
        os._exit(0)

    QTimer.singleShot(0, tour)
