"""Web requests without QGIS. The environment's proxy settings apply."""

from __future__ import annotations

import http.client
import os
import urllib.error
import urllib.request
from pathlib import Path

from quakefire.core.base import limits
from quakefire.core.base.notices import Notices
from quakefire.core.base.progress import Progress
from quakefire.core.files.download import BROKE_OFF, TOO_LARGE, Reply, Web

TIMEOUT_S = 60  # as in QGIS


def web(notices: Notices) -> Web:
    """The network, with downloads kept in the user's cache folder."""
    root = os.environ.get("LOCALAPPDATA") or os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
    return Web(get, notices, Path(root, "quakefire", "downloads"))


def get(url: str, progress: Progress) -> Reply:
    """`Site` has checked that the address is http or https."""
    try:
        request = urllib.request.Request(url, headers={"User-Agent": "QuakeFire"})  # noqa: S310
        with urllib.request.urlopen(request, timeout=TIMEOUT_S) as reply:  # noqa: S310  # nosec B310
            if url.startswith("https:") and not reply.url.startswith("https:"):
                return Reply(302, problem="the site redirects to an address that is not secure")
            length, body = reply.length or 0, bytearray()
            while block := reply.read(1 << 20):
                body += block
                if max(length, len(body)) > limits.FILE_BYTES:
                    return TOO_LARGE
                progress(len(body) / length if length else 0)
            return BROKE_OFF if len(body) < length else Reply(reply.status, bytes(body))
    except urllib.error.HTTPError as error:
        with error:
            return Reply(error.code, retry_after=error.headers.get("Retry-After", ""))
    except http.client.IncompleteRead:
        return BROKE_OFF
    except (OSError, ValueError, http.client.HTTPException) as error:
        return Reply(0, problem=str(getattr(error, "reason", error)))
