"""One pass of the watcher.

A pass saves what it has decided, with the messages that follow from it, in one step and before it sends any. A kill
therefore loses no message, and can repeat only one that was on its way.
"""

from __future__ import annotations

import shutil
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime, timezone
from pathlib import Path

import numpy as np

from quakefire.core.base.errors import Cancelled, InputError
from quakefire.core.base.notices import count
from quakefire.core.base.tool import Context
from quakefire.core.features.response.watch import messages, reports
from quakefire.core.features.response.watch.delivery import Channel, Courier, channels_of
from quakefire.core.features.response.watch.feed import Detail, Entry, one_line, read_detail, read_feed
from quakefire.core.features.response.watch.identity import follow, known_events
from quakefire.core.features.response.watch.settings import WatchSettings
from quakefire.core.features.response.watch.state import Followed, Message, locked, read_state
from quakefire.core.features.shaking import comcat
from quakefire.core.features.shaking.usgs import FEEDS
from quakefire.core.files.download import DownloadError

MINUTE, HOUR, DAY = 60, 3600, 86_400
_FIRST_LOOK_BACK = DAY
_REMEMBERED = 32 * DAY  # longer than any feed lists an earthquake
_UNLISTED_FOLLOWED = 7 * DAY - HOUR  # after this, an earthquake may have left the feed by age alone
_UNLISTED_PAUSE = HOUR
_ALL_CLEAR_PAUSE = HOUR
_PATIENCE = 15 * MINUTE  # with an earthquake that cannot be assessed, or an answer that lags behind the feed
_MESSAGE_LIFE = 7 * DAY
_CRASHES_TOLD = 3


def _no_store(login: str) -> tuple[str, str]:
    raise InputError("The authentication store needs QGIS, so use the environment variables here.")


@dataclass(frozen=True)
class QgisParts:
    """What only QGIS can do for the watcher. The defaults do without it."""

    write_files: reports.FileWriter = lambda report, folder: None
    stored_login: Callable[[str], tuple[str, str]] = _no_store


@dataclass(frozen=True)
class PassResult:
    """What one pass did."""

    status: str
    issued: int = 0
    sent: int = 0
    waiting: int = 0
    last_success: str = ""  # ISO 8601 in UTC
    latest: str = ""  # the folder of the last report that it issued


def now() -> float:
    """Returns the seconds since 1970 UTC."""
    return time.time()


def watch_events(settings: WatchSettings, context: Context, qgis: QgisParts | None = None) -> PassResult:
    """Makes one pass, or a drill, unless another pass is at work in the folder."""
    qgis, folder = qgis or QgisParts(), Path(settings.folder).resolve()
    channels = channels_of(settings, qgis.stored_login)
    if folder.is_file():
        raise InputError(f"`FOLDER` is the file '{folder}'. Choose a folder.")
    folder.mkdir(parents=True, exist_ok=True)
    with locked(folder) as alone:
        if alone:
            return _Pass(settings, context, folder, channels, qgis.write_files).run()
    if settings.drill:
        raise InputError("Another pass is at work in this folder. Start the drill again in a minute.")
    status = "Another pass is at work in this folder, so this one did nothing."
    context.notices.warn(status)
    return PassResult(status)


class _Pass:
    """The work of one pass, which holds the folder's lock."""

    def __init__(
        self,
        settings: WatchSettings,
        context: Context,
        folder: Path,
        channels: Sequence[Channel],
        write_files: reports.FileWriter,
    ) -> None:
        self.settings, self.context, self.folder, self.write_files = settings, context, folder, write_files
        self.notices = context.notices
        self.state = read_state(folder, self.notices)
        self.courier = Courier(channels, folder, self.notices)
        self.site = context.host.web().site("usgs", settings.base_url)
        self.issued: list[Path] = []
        self.problem = ""  # for the status
        self._tracts: np.ndarray | None = None
        self._due_fires: dict[str, float] = {}  # the forecast of each earthquake whose report this pass began
        # The panel and a scheduler may share a folder, and one must not swallow the other's messages.
        recent = {name: last for name, last in self.state.destinations.items() if now() - last < HOUR}
        self.state.destinations = {**recent, **{name: now() for one in channels for name in one.destinations}}

    def run(self) -> PassResult:
        state = self.state
        if self.settings.drill:
            self._drill()
        else:
            self._watch()
        self._forget_the_old()
        self._save_and_deliver()
        done = f"Issued {count(len(self.issued), 'report')}." if self.issued else "No new report was needed."
        if self.problem:
            done = f"{done} {self.problem}" if self.issued else self.problem
        waiting = f" Not yet delivered: {count(len(state.outbox), 'message')}." if state.outbox else ""
        self.notices.info(done + waiting)
        return PassResult(
            status=done + waiting,
            issued=len(self.issued),
            sent=self.courier.sent,
            waiting=len(state.outbox),
            last_success=_utc(state.last_success).isoformat(timespec="seconds") if state.last_success else "",
            latest=str(self.issued[-1]) if self.issued else "",
        )

    def _drill(self) -> None:
        assessment = reports.Assessment(self.settings, self.context, Path(self.settings.drill))
        self._issue(assessment, reports.empty_draft(self.folder), None)

    def _watch(self) -> None:
        state = self.state
        if not state.since:
            self._read_city()  # whoever sets the watcher up should hear of a wrong file at once
            state.since = now() - _FIRST_LOOK_BACK
        self._save_and_deliver()
        entries = self._read_feed()
        if entries is None:
            return
        entries = [entry for entry in entries if entry.time >= now() - _REMEMBERED]
        listed = self._nearby(entries)
        # The strongest comes first, but one that has failed, or even crashed a pass, goes to the back.
        listed.sort(key=lambda pair: (bool(pair[0].failing_since), -(pair[1].magnitude or 0)))
        for event, entry in listed:
            resting = (
                event.failing_since and now() - event.failing_since > HOUR and now() - event.asked < _PATIENCE
            )
            if event.seen != entry.version and not resting:
                self._attempt(event, entry)
        listed_ids = {one for entry in entries for one in entry.ids}
        for event in state.events:
            unlisted = event.reports and not event.deleted and listed_ids.isdisjoint(event.ids)
            due = now() - event.asked >= _UNLISTED_PAUSE and now() - event.time < _UNLISTED_FOLLOWED
            if unlisted and due:
                self._attempt(event, None)
        self._sound_all_clear()

    def _read_feed(self) -> list[Entry] | None:
        """Returns None during an outage."""
        state = self.state
        try:
            entries = read_feed(
                self.site, list(FEEDS)[self.settings.feed], self.context.part(0, 0.05).progress
            )
        except DownloadError as error:
            state.outage_since = state.outage_since or now()
            self.problem = f"USGS has been out of reach since {messages.utc_words(state.outage_since)}."
            self.notices.warn(f"{self.problem} {error}")
            if not state.outage_told and now() - state.outage_since >= self.settings.outage_minutes * MINUTE:
                self._post(messages.outage(now(), state.city, state.outage_since, error.why))
                state.outage_told = True
            return None
        if state.outage_told:
            self._post(messages.recovery(now(), state.city, state.outage_since))
        state.last_success = now()
        state.outage_since, state.outage_told = 0, False
        return entries

    def _nearby(self, entries: list[Entry]) -> list[tuple[Followed, Entry]]:
        """Returns the entries that may matter to the city, each with what is remembered of it."""
        state, nearby, far = self.state, [], {}
        for entry, event in zip(entries, known_events(entries, state.events)):
            if event is None and entry.time < state.since:
                continue
            if event is None and (state.far.get(entry.ids[0]) == entry.place_and_size or self._is_far(entry)):
                far[entry.ids[0]] = entry.place_and_size
            elif event is not None or self._tracts is not None:
                nearby.append((follow(entry, event, state.events), entry))
        state.far = far
        return nearby

    def _is_far(self, entry: Entry) -> bool:
        """Reads the city for the first new earthquake. While that fails, none is far, and the next pass looks again."""
        if self._tracts is None and not self.problem:
            try:
                self._read_city()
            except InputError as error:
                self.problem = "The city file cannot be read."
                self.notices.warn(f"{self.problem} No earthquake is reported until it is mended. {error}")
                if not self.state.city_problem_told:
                    self._post(messages.city_problem(now(), self.state.city, str(error)))
                self.state.city_problem_told = True
        if self._tracts is None or entry.lon is None or entry.lat is None:
            return False
        return reports.distance_km(self._tracts, entry.lon, entry.lat) > reports.reach_km(entry.magnitude)

    def _read_city(self) -> None:
        self.state.city, self._tracts = reports.read_city(self.settings, self.context)
        self.state.city_problem_told = False

    def _attempt(self, event: Followed, entry: Entry | None) -> None:
        """Brings one earthquake up to date. Whatever goes wrong with it, the pass goes on."""
        if entry and not (entry.may_have_map or entry.deleted):
            event.seen = entry.version
            self.notices.info(f"Waiting for the ShakeMap of {event.title}.")
            return
        event.failing_since = event.failing_since or now()
        event.asked = now() if entry else event.asked
        if event.unfinished_tries >= _CRASHES_TOLD and not event.failure_told:
            why = f"The last {event.unfinished_tries} passes died on it, perhaps for lack of memory."
            self._post(messages.failure(now(), self.state.city, event, why, None))
            event.failure_told = True
        event.unfinished_tries += 1
        self._save_and_deliver()
        try:
            self._examine(event, entry)
            event.failing_since, event.failure_told = 0, False
        except Cancelled:
            raise
        except Exception as error:
            why = one_line(error if isinstance(error, InputError) else f"{type(error).__name__}: {error}")
            self.problem = f"{event.title} could not be assessed."
            self.notices.warn(f"{self.problem} The next pass tries again. {why}")
            fires = self._due_fires.get(event.key)
            if not event.failure_told and (fires is not None or now() - event.failing_since >= _PATIENCE):
                self._post(messages.failure(now(), self.state.city, event, why, fires))
                event.failure_told = True
        finally:
            shutil.rmtree(self.folder / reports.DRAFT, ignore_errors=True)
        event.unfinished_tries = 0
        self._save_and_deliver()

    def _examine(self, event: Followed, entry: Entry | None) -> None:
        if entry and entry.deleted:
            detail = Detail(deleted=True)
        else:
            detail = read_detail(
                self.site, event.ids[0], entry is not None, self.context.part(0, 0.05).progress
            )
        if detail.deleted:
            if event.reports and not event.deleted:
                self._post(messages.retraction(now(), self.state.city, event))
            # If it comes back, it is news again.
            event.shakemap, event.reported_fires = "", {}
        elif detail.shakemap:
            self._assess(event, detail.shakemap)
        event.deleted = detail.deleted
        if entry is None:
            event.asked = now()
        elif not _lags(detail, entry):
            event.seen, event.asked = entry.version, 0

    def _assess(self, event: Followed, product: comcat.Product) -> None:
        version = f"{product.source} {product.updated_ms}"
        if version == event.shakemap:
            return
        draft, min_fires = reports.empty_draft(self.folder), self.settings.min_fires
        shakemap, last = draft / "shakemap.zip", self.folder / event.reports[-1] if event.reports else None
        shakemap.write_bytes(comcat.fetch_product(self.site, product, self.context.part(0, 0.2).progress)[0])
        assessment = reports.Assessment(self.settings, self.context.part(0.2, 1), shakemap, last)
        impact = assessment.impact()
        self.notices.info(f"{event.title}: the ShakeMap gives the city {impact.fires:.3g} expected fires.")
        if event.reported_fires and not impact.fires_by_tract:
            raise InputError("Its revised ShakeMap does not cover the city, so the last report stands.")
        if impact.needs_report(event.reported_fires, min_fires):
            self._due_fires[event.key] = impact.fires
            self._issue(assessment, draft, event)
            event.reported_fires, event.all_clear = impact.fires_by_tract, ""
        elif not event.reported_fires and impact.strongest_pga_g >= reports.FELT_PGA_G:
            event.all_clear = messages.all_clear_line(event, impact)
        event.shakemap = version

    def _issue(self, assessment: reports.Assessment, draft: Path, event: Followed | None) -> None:
        """Files a report and posts its message. A drill has no `event`."""
        parent = self.folder / (event.key if event else "drills")
        elapsed_min = (now() - event.time) / MINUTE if event else None
        situation, folder = assessment.issue(draft, parent, self.write_files, elapsed_min)
        name = folder.relative_to(self.folder).as_posix()
        if event:
            event.reports.append(name)
        files = [f"{name}/{file}" for file in (reports.PDF, reports.PHONE_PAGE)]
        self._post(messages.report(now(), situation, event, name, files))
        self.issued.append(folder)

    def _sound_all_clear(self) -> None:
        """At most one all-clear goes out per hour, so that a swarm's earthquakes share their messages."""
        state = self.state
        due = [one for one in state.events if one.all_clear and not (one.all_clear_sent or one.deleted)]
        if due and now() - state.last_all_clear >= _ALL_CLEAR_PAUSE:
            self._post(messages.all_clear(now(), state.city, due, self.settings.min_fires))
            state.last_all_clear = now()
            for event in due:
                event.all_clear_sent = True

    def _post(self, message: Message) -> None:
        self.notices.info(message.subject)
        message.waiting_for = list(self.state.destinations)
        if message.waiting_for:
            self.state.outbox.append(message)

    def _save_and_deliver(self) -> None:
        self.state.save(self.folder)
        self.courier.deliver(self.state.outbox, lambda: self.state.save(self.folder))

    def _forget_the_old(self) -> None:
        state = self.state
        state.events = [event for event in state.events if now() - event.time < _REMEMBERED + DAY]
        for message in [one for one in state.outbox if now() - one.made > _MESSAGE_LIFE]:
            state.outbox.remove(message)
            self.notices.warn(
                f"After a week of tries, '{message.subject}' has not reached {', '.join(message.waiting_for)}, and "
                "is given up. Its report, if any, stays in the folder. Check the addresses with a drill."
            )


def _lags(detail: Detail, entry: Entry) -> bool:
    """Whether USGS's answer about an event seems older than its feed, so that the next pass should ask again."""
    if detail.shakemap is None:
        return not detail.deleted and now() - entry.time < DAY
    if detail.updated is None or entry.updated is None:
        return False
    return detail.updated < entry.updated and now() - entry.updated < _PATIENCE


def _utc(seconds: float) -> datetime:
    return datetime.fromtimestamp(seconds, timezone.utc)
