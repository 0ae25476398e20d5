"""Web requests through QGIS's network manager, so that its proxy and certificate settings apply."""

from __future__ import annotations

import time
from contextlib import suppress
from pathlib import Path

from qgis.core import QgsApplication, QgsNetworkAccessManager, QgsSettings
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QEventLoop, QUrl
from qgis.PyQt.QtNetwork import QNetworkReply, QNetworkRequest

from quakefire.core.base import limits
from quakefire.core.base.notices import Notices
from quakefire.core.base.progress import Progress
from quakefire.core.files.download import ADDRESSES, BROKE_OFF, TOO_LARGE, Reply, Web

USGS_SETTING = "quakefire/usgs_base_url"


def web(notices: Notices) -> Web:
    """With the addresses of mirrors, and the folder for downloads, that the QGIS profile names."""
    cache = _stored("cache") or Path(QgsApplication.qgisSettingsDirPath(), "quakefire", "downloads")
    return Web(get, notices, Path(cache), {site: _stored(f"{site}_base_url") for site in ADDRESSES})


def usgs_base_url() -> str:
    """The address at which this profile reaches USGS."""
    return web(Notices()).site("usgs").base


def get(url: str, progress: Progress) -> Reply:
    """Never from QGIS's cache, since USGS revises its maps. `progress` can cancel it.

    Not through QgsBlockingNetworkRequest, which can hang when cancelled, or deadlock on the GIL.
    """
    request, attribute = QNetworkRequest(QUrl(url)), QNetworkRequest.Attribute
    request.setAttribute(attribute.CacheLoadControlAttribute, QNetworkRequest.CacheLoadControl.AlwaysNetwork)
    request.setAttribute(attribute.CacheSaveControlAttribute, False)
    request.setAttribute(
        attribute.RedirectPolicyAttribute, QNetworkRequest.RedirectPolicy.NoLessSafeRedirectPolicy
    )
    # Making one gives a plain Python thread the dispatcher without which no answer ever comes.
    events = QEventLoop()
    reply = QgsNetworkAccessManager.instance().get(request)
    try:
        while not reply.isFinished():
            length = reply.header(QNetworkRequest.KnownHeaders.ContentLengthHeader) or 0
            if max(length, reply.bytesAvailable()) > limits.FILE_BYTES:
                return TOO_LARGE
            progress(min(reply.bytesAvailable() / length, 1) if length else 0)
            time.sleep(0.005)
            events.processEvents(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)
        return _answer(reply)
    finally:
        if not reply.isFinished():
            reply.abort()
        # PyQt hears of the deletion later, in the main thread. By then the next reply may have the same
        # memory, and would be taken for deleted.
        with suppress(TypeError):  # raised where nothing listens
            reply.destroyed.disconnect()
        # A worker has no event loop to act on deleteLater.
        sip.delete(reply)


def _stored(name: str) -> str:
    return str(QgsSettings().value(f"quakefire/{name}", "") or "").strip()


def _answer(reply: QNetworkReply) -> Reply:
    status = reply.attribute(QNetworkRequest.Attribute.HttpStatusCodeAttribute) or 0
    if reply.error() == QNetworkReply.NetworkError.OperationCanceledError:
        return Reply(0, problem="no answer within QGIS's network timeout")
    if reply.error() != QNetworkReply.NetworkError.NoError and status < 400:
        return BROKE_OFF if status == 200 else Reply(0, problem=reply.errorString())
    return Reply(
        status, bytes(reply.readAll()), retry_after=bytes(reply.rawHeader(b"Retry-After")).decode("latin-1")
    )
