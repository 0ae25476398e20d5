"""The layers that have a file open. Windows replaces no open file, and elsewhere they would show the old one."""

from __future__ import annotations

import gc
import time
from collections.abc import Callable
from concurrent import futures
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, ClassVar

from qgis.core import (
    QgsDataProvider,
    QgsMapLayer,
    QgsProject,
    QgsRasterLayer,
    QgsRenderContext,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QCoreApplication, QEvent, QEventLoop, QMetaObject, QObject, Qt, QThread, pyqtSlot
from qgis.PyQt.QtWidgets import QApplication

from quakefire.core.base.errors import InputError
from quakefire.layers.sources import file_of
from quakefire.layers.styles import EVENT_PROPERTY, Style, classes_of, has_our_classes

_PATIENCE_S = 5  # the main thread may be waiting for this very run
_KINDS = (QgsVectorLayer, QgsRasterLayer)
_SHP = (".shp", ".SHP")


class OpenLayers:
    """Those of the project, of a Processing context and of scripts. They are touched only in the main thread.

    `table` narrows a GeoPackage to one of its layers.
    """

    def __init__(self, context: Any = None) -> None:
        self._context = context

    def check_not_edited(self, files: list[Path], table: str | None = None) -> None:
        """Raises InputError if a layer on one of the files is being edited."""
        _in_main_thread(lambda: _refuse_edited(self.find(files, table)))

    def while_closed(
        self, files: list[Path], work: Callable[[], None], table: str | None = None, same_rows: bool = False
    ) -> None:
        """Does the work with the layers off their files, and then they read them anew."""

        def closed(action: Callable[[], None]) -> None:
            layers = self.find(files, table)
            _refuse_edited(layers)
            with ExitStack() as reopening:
                for layer in layers:
                    reopening.callback(_close(layer, same_rows))
                _close_spare_handles()
                action()

        if not files:
            work()
        elif not _in_main_thread(lambda: closed(work)):
            work()
            _in_main_thread(lambda: closed(lambda: None), wait=False)

    def refresh(self, path: Path, table: str | None, same_rows: bool = False) -> None:
        """Makes the layers read a database again after it was changed in place."""
        # The change is made, so a layer that has since gone into editing is no reason to fail.
        with suppress(InputError):
            self.while_closed([path], lambda: None, table, same_rows)

    def restyle(self, path: Path, table: str | None, style: Style) -> None:
        """Gives a new result's style to the layers on the file, unless they have symbols of the user's."""

        def apply() -> None:
            for layer in self.find([path], table):
                if isinstance(layer, QgsVectorLayer):
                    _restyle(layer, style)

        if not _in_main_thread(apply):
            _in_main_thread(apply, wait=False)

    def find(self, files: list[Path], table: str | None = None) -> list[Any]:
        """The layers of this thread that read one of the files."""
        # Nothing but Python knows of a layer that a script holds.
        held = (one for one in gc.get_referrers(*_KINDS) if type(one) in _KINDS)
        layers = [one for one in held if not sip.isdeleted(one) and sip.ispyowned(one)]
        stores = [QgsProject.instance()]
        if self._context is not None and not sip.isdeleted(self._context):
            stores += [self._context.project(), self._context.temporaryLayerStore()]
        # A shapefile's layer is named by another file than its table.
        files = [
            *files,
            *(one.with_suffix(end) for one in files if one.suffix.lower() == ".dbf" for end in _SHP),
        ]
        here, wanted = QThread.currentThread(), {file.resolve() for file in files}
        for store in stores:
            if store is not None and store.thread() == here:
                layers += store.mapLayers().values()

        def reads(layer: QgsMapLayer) -> bool:
            if not (isinstance(layer, _KINDS) and layer.thread() == here):
                return False
            path, name = file_of(layer)
            same_table = not (table and name) or str(name).lower() == str(table).lower()
            return path is not None and same_table and layer.isValid() and _resolved(path) in wanted

        return list(filter(reads, {id(layer): layer for layer in layers}.values()))


def reopen(layer: QgsVectorLayer) -> None:
    """For a layer whose fields changed behind its back."""
    _close(layer, same_rows=True)()


def wait_for_files(seconds: float) -> None:
    """A map that is being drawn holds its files, and lets go only while the main thread handles events."""
    if QThread.currentThread() != QCoreApplication.instance().thread():
        time.sleep(seconds)
        return
    gc.collect()  # a script's finished runs may still have layers
    for widget in QApplication.allWidgets():
        if widget.inherits("QgsMapCanvas"):
            QMetaObject.invokeMethod(widget, "refresh")
    end = time.monotonic() + seconds
    while time.monotonic() < end:
        QCoreApplication.processEvents(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)
        time.sleep(0.02)
    _close_spare_handles()


def _close_spare_handles() -> None:
    """QGIS's pool closes those of a layer that has gone only at the next turn of the event loop."""
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


def _resolved(path: Path) -> Path:
    with suppress(OSError, ValueError):
        return path.resolve()
    return path


def _refuse_edited(layers: list[Any]) -> None:
    for layer in layers:
        if isinstance(layer, QgsVectorLayer) and layer.isEditable():
            raise InputError(
                f"The layer '{layer.name()}' is being edited, so its file was left as it is. "
                "Stop editing it and run again."
            )


def _close(layer: Any, same_rows: bool) -> Callable[[], None]:
    """Puts an empty source in the file's place, unseen by the map and tables. Returns the way back."""
    source, provider, options = layer.source(), layer.providerType(), QgsDataProvider.ProviderOptions()
    options.transformContext = layer.transformContext()
    crs, metadata, vector = layer.crs(), layer.metadata(), isinstance(layer, QgsVectorLayer)
    crs_of_file, encoding = layer.dataProvider().crs(), vector and layer.dataProvider().encoding()
    selected = layer.selectedFeatureIds() if vector and same_rows else []
    blocked = layer.blockSignals(True)
    if vector:
        kind = QgsWkbTypes.displayString(layer.wkbType()) if layer.isSpatial() else "None"
        layer.setDataSource(kind, layer.name(), "memory", options)
    else:
        layer.setDataSource("", layer.name(), provider, options)

    def back() -> None:
        layer.blockSignals(blocked)
        layer.setDataSource(source, layer.name(), provider, options)
        layer.setMetadata(metadata)
        if layer.isValid() and layer.dataProvider().crs() == crs_of_file:
            layer.setCrs(crs)
        if vector and layer.isValid():
            if same_rows and provider == "ogr":
                layer.setProviderEncoding(encoding)
            # QGIS shares an open GeoPackage among its layers, with the fields that it had.
            layer.reload()
            layer.updateFields()
            layer.updateExtents()
            layer.selectByIds(selected)
        layer.triggerRepaint()

    return back


def _restyle(layer: QgsVectorLayer, style: Style) -> None:
    """The symbols stay, unless their field has gone, or their classes are ours and this run has others."""
    old, classes, ours = (
        layer.renderer() and layer.renderer().clone(),
        classes_of(layer),
        has_our_classes(layer),
    )
    layer.removeCustomProperty(EVENT_PROPERTY)
    style(layer)
    usable = old and all(
        layer.fields().lookupField(name) >= 0 for name in old.usedAttributes(QgsRenderContext())
    )
    if usable and (not ours or classes == classes_of(layer)):
        layer.setRenderer(old)
    layer.triggerRepaint()


class _MainThreadCall(QObject):
    pending: ClassVar[set[_MainThreadCall]] = set()  # Qt keeps no reference

    def __init__(self, work: Callable[[], None]) -> None:
        super().__init__()
        self.work, self.future = work, futures.Future()  # type: ignore[var-annotated]

    @pyqtSlot()
    def run(self) -> None:
        self.pending.discard(self)
        if self.future.set_running_or_notify_cancel():
            try:
                self.future.set_result(self.work())
            except Exception as error:
                self.future.set_exception(error)


def _in_main_thread(work: Callable[[], None], wait: bool = True) -> bool:
    """False if the main thread did not take the work up in time, and now never will."""
    main = QCoreApplication.instance().thread()
    if QThread.currentThread() == main:
        work()
        return True
    call = _MainThreadCall(work)
    call.pending.add(call)
    call.moveToThread(main)
    QMetaObject.invokeMethod(call, "run", Qt.ConnectionType.QueuedConnection)
    if wait:
        futures.wait([call.future], _PATIENCE_S)
        if call.future.cancel():
            return False
        call.future.result()
    return True
