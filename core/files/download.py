"""Every download: tried again politely, checked by its content, and kept for the next run."""

from __future__ import annotations

import hashlib
import re
import time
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
from quakefire.core.files import atomic
from quakefire.core.files.access import read_bytes

ATTEMPTS = 3
PAUSE_S = 3.0  # USGS's own client, libcomcat, also waits 3 s when the service is busy
LONGEST_WAIT_S = 120  # a site that asks for longer is not waited for
TOO_MANY_REQUESTS = 429
ADDRESSES = {
    "census": "https://www2.census.gov",
    "nsi": "https://nsi.sec.usace.army.mil/nsiapi",
    "stations": "https://carto.nationalmap.gov/arcgis/rest/services/structures/MapServer/51/query",
    "usgs": "https://earthquake.usgs.gov",
}
_TEMPORARY = (0, 408, TOO_MANY_REQUESTS, 500, 502, 503, 504)
_WEB_PAGE = re.compile(rb"(?:\xef\xbb\xbf)?\s*(?:<[?!][^>]*>\s*)*<(?:!doctype\s+html|html|head|body)", re.I)

Content = TypeVar("Content")
# Turns a file's bytes into what the caller wants, and raises InputError if they are something else.
Reader = Callable[[bytes], Content]


@dataclass(frozen=True)
class Reply:
    """What a server answered to one request."""

    status: int  # 0 where no whole answer came
    body: bytes = b""
    problem: str = ""
    retry_after: str = ""  # the header


TOO_LARGE = Reply(413, problem=f"it is larger than {limits.FILE_BYTES / 1e9:g} GB")
BROKE_OFF = Reply(0, problem="the download broke off")


class UsedFile(NamedTuple):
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
        """The site `name` of `ADDRESSES`: at `address` if that is given, else at its mirror or its publisher."""
        base = ((address or "").strip() or self.mirrors.get(name) or ADDRESSES[name]).rstrip("/")
        return Site(self, base if "://" in base else f"https://{base}")


@dataclass(frozen=True)
class Site:
    """One publisher's server at the address `base`. `used` lists the files that were read from it or its cache."""

    web: Web
    base: str
    used: list[UsedFile] = field(default_factory=list)

    @property
    def notices(self) -> Notices:
        """Where the run's messages go."""
        return self.web.notices

    @property
    def folder(self) -> Path:
        """The site's cache. Each address has its own, so that a mirror's files never pass for the publisher's."""
        host, _, rest = self.base.partition("://")[2].partition("/")
        mark = f"-{hashlib.sha256(rest.encode()).hexdigest()[:6]}" if rest else ""
        return self.web.cache / (re.sub(r"[^\w.-]+", "_", host.rpartition("@")[2]) + mark)

    def with_own_log(self) -> Site:
        """The same site, with an empty list of used files."""
        return replace(self, used=[])

    def refreshing(self) -> Site:
        """The same site, downloading even the files that the cache holds."""
        return replace(self, web=replace(self.web, refresh=True))

    def fetch(
        self, url: str, what: str, read: Reader[Content], progress: Progress, otherwise: str
    ) -> Content:
        """Downloads `url`, never from the cache, and returns what `read` makes of it.

        Raises DownloadError, whose message names the file as `what` and ends with the advice `otherwise`.
        """
        self._check_address(url)
        for attempt in range(1, ATTEMPTS + 1):
            reply = self.web.get(url, progress)
            progress(1)
            why, temporary = _fault(reply)
            if not why:
                try:
                    return read(reply.body)
                except InputError as error:
                    # A download that broke off can end like a whole one.
                    why, temporary = str(error).rstrip("."), True
            wait = max(PAUSE_S * attempt, _seconds(reply.retry_after))
            if wait > LONGEST_WAIT_S:
                why += f", and the site asks for a pause of {wait / 60:,.0f} minutes"
            if not temporary or attempt == ATTEMPTS or wait > LONGEST_WAIT_S:
                break
            self.notices.info(f"Try {attempt} of {url} failed ({why}). Waiting {wait:.0f} s.")
            _pause(wait, progress)
        if reply.status == TOO_LARGE.status:
            advice = "A copy saved from a browser would be refused too. Choose a smaller area."
        elif reply.status in (0, 200, 407):
            advice = f"Check the connection and the proxy settings and try again, or {otherwise}."
        else:
            advice = f"Wait and try again, or {otherwise}."
        raise DownloadError(f"Could not fetch {what}: {why}. {advice}", reply.status, why)

    def file(
        self, url: str, name: str, what: str, read: Reader[Content], progress: Progress = silent
    ) -> Content:
        """Like `fetch`, but reads the cache's file `name` if there is one, and keeps a download under that name."""
        path = self.folder / name
        if path.is_file() and not self.web.refresh:
            try:
                return self._read_cached(url, path, read, progress)
            except InputError as error:
                self.notices.info(f"'{path}' cannot be read, so it is downloaded again: {error}")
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
            return self._read_cached(url, path, read, progress)
        _store(path, body)
        self.used.append(UsedFile(url, _day(path)))
        return content

    def has(self, name: str) -> bool:
        """Whether the cache holds a file of this name that is small enough to be read."""
        path = self.folder / name
        return path.is_file() and path.stat().st_size <= limits.FILE_BYTES

    def store(self, name: str, body: bytes) -> None:
        """Keeps a file of our own in the cache."""
        _store(self.folder / name, body)

    def by_hand(self, url: str, name: str) -> str:
        """Advice on getting a file into the cache without the plugin, as the end of a sentence."""
        return f"download {url} in a browser, save it as {name} in the folder {self.folder} and run again"

    def _check_address(self, url: str) -> None:
        """A reply names further addresses, and must not lead to a local file or out of https."""
        schemes = ("https",) if self.base.lower().startswith("https:") else ("https", "http")
        scheme, _, rest = url.lower().partition("://")
        if scheme not in schemes or not re.match(r"[^/\s]", rest):
            raise InputError(
                f"'{url}' is not a web address that starts with {schemes[-1]}://. Check the address of the service."
            )

    def _read_cached(self, url: str, path: Path, read: Reader[Content], progress: Progress) -> Content:
        progress(1)
        content = read(read_bytes(path))
        self.used.append(UsedFile(url, _day(path)))
        return content


def _fault(reply: Reply) -> tuple[str, bool]:
    """What is wrong before the content is read, and whether another try may help."""
    if reply.status != 200:
        return reply.problem or f"HTTP status {reply.status}", reply.status in _TEMPORARY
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
    try:
        atomic.write_bytes(path, body)
    except OSError as error:
        raise _unwritable(path, error) from error


def _unwritable(path: Path, error: OSError) -> InputError:
    return InputError(
        f"Cannot keep downloads in '{path.parent}': {error.strerror}. Free some room, or choose another `CACHE`."
    )


def _day(path: Path) -> str:
    return datetime.fromtimestamp(path.stat().st_mtime, timezone.utc).date().isoformat()
