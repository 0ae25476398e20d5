"""Every download: tried again politely, checked by its content, and kept for the next run."""

from __future__ import annotations

import hashlib
import re
import time
import uuid
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime, timezone
from email.utils import parsedate_to_datetime
from pathlib import Path
from typing import NamedTuple, TypeVar

from quakefire.core.base import limits
from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import Notices
from quakefire.core.base.progress import Progress, silent
from quakefire.core.files.access import read_bytes

PAUSE_S, ATTEMPTS = 3.0, 3  # USGS's own client, libcomcat, also waits 3 s when the service is busy
LONGEST_WAIT_S = 120  # a site that asks for longer is not waited for
TOO_MANY_REQUESTS = 429
ADDRESSES = {
    "census": "https://www2.census.gov",
    "nsi": "https://nsi.sec.usace.army.mil/nsiapi",
    "stations": "https://carto.nationalmap.gov/arcgis/rest/services/structures/MapServer/51/query",
    "usgs": "https://earthquake.usgs.gov",
}
_PASSING = (0, 408, TOO_MANY_REQUESTS, 500, 502, 503, 504)
_WEB_PAGE = re.compile(rb"(?:\xef\xbb\xbf)?\s*(?:<[?!][^>]*>\s*)*<(?:!doctype\s+html|html|head|body)", re.I)

Content = TypeVar("Content")
# Turns a file's bytes into what the caller wants, and raises InputError if they are something else.
Reader = Callable[[bytes], Content]


@dataclass(frozen=True)
class Reply:
    status: int  # 0 where no whole answer came
    body: bytes = b""
    problem: str = ""
    retry_after: str = ""  # the header


TOO_LARGE = Reply(413, problem=f"it is larger than {limits.FILE_BYTES / 1e9:g} GB")
BROKE_OFF = Reply(0, problem="the download broke off")


class Used(NamedTuple):
    """A file that went into a result."""

    address: str
    downloaded: str  # the day


class DownloadError(InputError):
    """`status` is that of the last reply, and `why` the fault without the advice."""

    def __init__(self, message: str, status: int, why: str) -> None:
        super().__init__(message)
        self.status, self.why = status, why


@dataclass(frozen=True)
class Web:
    """The network, as QGIS or plain Python reaches it."""

    get: Callable[[str, Progress], Reply]  # calls the progress while it waits, so that the user can cancel
    notices: Notices
    cache: Path
    mirrors: Mapping[str, str] = field(default_factory=dict)  # in place of `ADDRESSES`
    refresh: bool = False  # ask again for files that are kept

    def site(self, name: str, address: str | None = None) -> Site:
        base = ((address or "").strip() or self.mirrors.get(name) or ADDRESSES[name]).rstrip("/")
        return Site(self, base if "://" in base else f"https://{base}")


@dataclass(frozen=True)
class Site:
    web: Web
    base: str
    used: list[Used] = field(default_factory=list)

    @property
    def notices(self) -> Notices:
        return self.web.notices

    @property
    def folder(self) -> Path:
        """One for each address, so that a mirror's files never pass for the publisher's."""
        host, _, rest = self.base.partition("://")[2].partition("/")
        mark = f"-{hashlib.sha256(rest.encode()).hexdigest()[:6]}" if rest else ""
        return self.web.cache / (re.sub(r"[^\w.-]+", "_", host.rpartition("@")[2]) + mark)

    def anew(self) -> Site:
        """The same site, with a list of used files of its own."""
        return replace(self, used=[])

    def fetch(
        self, url: str, what: str, read: Reader[Content], progress: Progress, otherwise: str
    ) -> Content:
        """What is there now, never from the cache. `otherwise` says what to do without it."""
        self._check_address(url)
        for attempt in range(1, ATTEMPTS + 1):
            reply = self.web.get(url, progress)
            progress(1)
            why, passing = _fault(reply)
            if not why:
                try:
                    return read(reply.body)
                except InputError as error:
                    # A download that broke off can end like a whole one.
                    why, passing = str(error).rstrip("."), True
            wait = max(PAUSE_S * attempt, _seconds(reply.retry_after))
            if wait > LONGEST_WAIT_S:
                why += f", and the site asks for a pause of {wait / 60:,.0f} minutes"
            if not passing or attempt == ATTEMPTS or wait > LONGEST_WAIT_S:
                break
            self.notices.info(f"Try {attempt} of {url} failed ({why}). Waiting {wait:.0f} s.")
            _pause(wait, progress)
        advice = (
            "Check the connection and the proxy settings and" if reply.status in (0, 200, 407) else "Wait and"
        )
        message = f"Could not fetch {what}: {why}. {advice} try again, or {otherwise}."
        raise DownloadError(message, reply.status, why)

    def file(
        self, url: str, name: str, what: str, read: Reader[Content], progress: Progress = silent
    ) -> Content:
        """The file `name` of the cache, which the user may have put there, or else a download that is kept."""
        path = self.folder / name
        if path.is_file() and not self.web.refresh:
            try:
                return self._kept(url, path, read, progress)
            except InputError as error:
                self.notices.info(f"'{path}' is of no use, and is fetched again: {error}")
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise _unwritable(path, error) from error
        try:
            body, content = self.fetch(
                url, what, lambda data: (data, read(data)), progress, self.by_hand(url, name)
            )
        except DownloadError as error:
            if not (self.web.refresh and path.is_file()):
                raise
            self.notices.warn(
                f"Could not refresh {what} ({error.why}), so the copy of {_day(path)} was used."
            )
            return self._kept(url, path, read, progress)
        _store(path, body)
        self.used.append(Used(url, _day(path)))
        return content

    def by_hand(self, url: str, name: str) -> str:
        return f"download {url} in a browser, save it as {name} in the folder {self.folder} and run again"

    def _check_address(self, url: str) -> None:
        """A reply names further addresses, and must not lead to a local file or out of https."""
        schemes = ("https",) if self.base.lower().startswith("https:") else ("https", "http")
        scheme, _, rest = url.lower().partition("://")
        if scheme not in schemes or not re.match(r"[^/\s]", rest):
            raise InputError(
                f"'{url}' is not a web address that starts with {schemes[-1]}://. Check the address of the service."
            )

    def _kept(self, url: str, path: Path, read: Reader[Content], progress: Progress) -> Content:
        progress(1)
        content = read(read_bytes(path))
        self.used.append(Used(url, _day(path)))
        return content


def _fault(reply: Reply) -> tuple[str, bool]:
    """What is wrong before the content is read, and whether another try may help."""
    if reply.status != 200:
        return reply.problem or f"HTTP status {reply.status}", reply.status in _PASSING
    if _WEB_PAGE.match(reply.body[:1000]):
        title = re.search(rb"<title>\s*([^<]{1,80})", reply.body[:5000], re.IGNORECASE)
        named = f" ('{title[1].decode('utf-8', 'replace').strip()}')" if title else ""
        return f"a web page{named} came in its place, as from a firewall or a login", False
    return ("", False) if reply.body else ("an empty answer", True)


def _seconds(retry_after: str) -> float:
    """The header holds seconds or a date."""
    try:
        if retry_after.strip().isdecimal():
            return float(retry_after)
        return parsedate_to_datetime(retry_after).timestamp() - time.time()
    except (TypeError, ValueError, OverflowError):
        return 0


def _pause(seconds: float, progress: Progress) -> None:
    end = time.monotonic() + seconds
    while time.monotonic() < end:
        time.sleep(0.05)
        progress(1)


def _store(path: Path, body: bytes) -> None:
    """Under another name first, so that a file in the cache is always whole."""
    partial = path.with_name(f"{path.name}.{uuid.uuid4().hex[:8]}.part")
    try:
        partial.write_bytes(body)
        partial.replace(path)
    except OSError as error:
        partial.unlink(missing_ok=True)
        raise _unwritable(path, error) from error


def _unwritable(path: Path, error: OSError) -> InputError:
    return InputError(
        f"Cannot keep downloads in '{path.parent}': {error.strerror}. Free some room, or choose another `CACHE`."
    )


def _day(path: Path) -> str:
    return datetime.fromtimestamp(path.stat().st_mtime, timezone.utc).date().isoformat()
