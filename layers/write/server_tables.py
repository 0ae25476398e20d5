"""Write-back to a table on a database server, in one transaction."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from qgis.core import QgsDataSourceUri, QgsTransaction, QgsVectorLayer
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QCoreApplication, QEventLoop

from quakefire.core.base.errors import InputError

_ATTEMPT_S = 0.3  # how long PostgreSQL waits for a lock before Cancel is checked again
_PATIENCE_S = 30


@contextmanager
def transaction(
    layer: QgsVectorLayer, lock_mode: str, check_cancelled: Callable[[], None]
) -> Iterator[QgsTransaction | None]:
    """Yields the layer's open transaction, which is rolled back unless the block commits it.

    On PostgreSQL it holds the table's lock in `lock_mode`, so that no later statement has to wait for one.
    Yields None if the layer's source has no transactions.
    """
    opened = QgsTransaction.create([layer]) if QgsTransaction.supportsTransaction(layer) else None
    if opened is None:
        yield None
        return
    try:
        yield opened if _begin(opened, layer, lock_mode, check_cancelled) else None
    finally:
        opened.rollback()
        # The layer stays tied to the transaction for as long as that exists.
        sip.delete(opened)


def _begin(
    opened: QgsTransaction, layer: QgsVectorLayer, lock_mode: str, check_cancelled: Callable[[], None]
) -> bool:
    deadline = time.monotonic() + _PATIENCE_S
    lock = f"LOCK TABLE {QgsDataSourceUri(layer.source()).quotedTablename()} IN {lock_mode} MODE"
    while opened.begin()[0]:
        if layer.providerType() != "postgres":
            return True
        opened.executeSql(f"SET LOCAL lock_timeout = {round(1000 * _ATTEMPT_S)}")
        started = time.monotonic()
        if opened.executeSql(lock)[0]:
            return True
        opened.rollback()
        # The message may be in any language. A quick refusal means that this user may not lock the table.
        if time.monotonic() - started < _ATTEMPT_S:
            return opened.begin()[0]
        if time.monotonic() > deadline:
            raise InputError(
                f"The table of '{layer.name()}' is locked by another session, and was left as it is. Run again "
                "once that session has saved or discarded its changes."
            )
        # Write-back runs in the main thread, where the Cancel button works only while events are handled.
        QCoreApplication.processEvents(QEventLoop.ProcessEventsFlag.AllEvents, 20)
        check_cancelled()
    return False
