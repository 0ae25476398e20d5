"""What the panel knows of each earthquake, and of the runs that it has made. A project stores this as JSON.

Add members freely. Renaming or removing one needs a new `VERSION` and a step in `History.read`.
Paths are whole in memory, and relative to the project where they can be in the JSON.
"""

from __future__ import annotations

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields, replace
from datetime import datetime, timezone
from typing import Any, TypeVar

from quakefire.core.base.errors import InputError
from quakefire.core.features.response.situation.changes import same_event
from quakefire.core.features.response.situation.record import Event
from quakefire.core.models.start_times import LAST_MINUTE

VERSION = 1
BURNING, OUT, FALSE_ALARM = "burning", "out", "false alarm"
Record = TypeVar("Record")


@dataclass
class Fire:
    """A reported fire. One from the dispatch log keeps what the log last said of it in `logged`."""

    id: str
    address: str = ""
    lon: float | None = None
    lat: float | None = None
    minutes: float | None = None  # since the earthquake
    status: str = BURNING
    logged: dict[str, Any] | None = None
    marked_at: str = ""  # ISO time of a mark that was made before the earthquake's time was known


@dataclass
class Incident:
    """One earthquake, with the fires that were reported after it."""

    choices: list[str] = field(default_factory=list)  # the files, ids or scenario that lead to it
    event: Event | None = None
    shakemap: str = ""  # the map that was last fetched or worked out for it
    shakemap_of: str = ""  # and what from
    fires: list[Fire] = field(default_factory=list)
    marks_made: int = 0  # so that no id is used twice
    count: int | None = None  # of all fires reported, where some have no place; 0 says that there are none
    log: str = ""
    log_stamp: str = ""  # of the log when it was last read
    elapsed: float = 60  # minutes, while the clock does not run
    clock_stopped: bool = False
    report: str = ""  # the GeoPackage of its last report

    def minutes_until(self, now: datetime | None = None) -> float | None:
        """Returns the minutes since a real earthquake of the last ten days, and None for any other."""
        if self.event is None or not (self.event.real and self.event.time):
            return None
        since = (now or datetime.now(timezone.utc)) - datetime.fromisoformat(self.event.time)
        minutes = since.total_seconds() / 60
        return float(max(round(minutes), 1)) if 0 < minutes <= LAST_MINUTE else None

    @property
    def live(self) -> bool:
        """Whether the clock runs by itself."""
        return not self.clock_stopped and self.minutes_until() is not None

    def now(self) -> float:
        """Returns the minutes since the earthquake, by the clock if it runs."""
        return (self.live and self.minutes_until()) or self.elapsed

    def counted(self) -> list[Fire]:
        """Returns the listed fires, less the false alarms."""
        return [fire for fire in self.fires if fire.status != FALSE_ALARM]

    def total(self) -> int | None:
        """Returns the number of fires reported, or None if nothing has been entered."""
        if self.count is None and not (self.fires or self.log):
            return None
        return max(self.count or 0, len(self.counted()))

    def mark(self, lon: float, lat: float, address: str = "") -> None:
        """Adds a fire that is reported now."""
        self.marks_made += 1
        unsure = "" if self.event else datetime.now(timezone.utc).isoformat()
        self.fires.append(Fire(f"Mark {self.marks_made}", address, lon, lat, self.now(), marked_at=unsure))
        self.settle_count()

    def settle_times(self) -> None:
        """Moves marks that are later than the time since the earthquake back to it, so that they still count."""
        for fire in self.fires:
            if not fire.logged and fire.minutes is not None:
                fire.minutes = min(fire.minutes, self.now())

    def settle_count(self) -> None:
        """Forgets a count that the list has reached, so that a fire removed later also leaves the total."""
        if self.fires and (self.count or 0) <= len(self.counted()):
            self.count = None

    def take_log(self, logged: Sequence[Fire]) -> None:
        """Replaces the log's fires. The user's edit of a value holds until the log itself changes that value."""
        known = {fire.id: fire for fire in self.fires if fire.logged}
        self.fires = [fire for fire in self.fires if not fire.logged]
        for fire in logged:
            says = {name: getattr(fire, name) for name in ("address", "minutes", "status")}
            old = known.get(fire.id)
            unchanged = [name for name in says if old and old.logged and old.logged[name] == says[name]]
            self.fires.append(replace(fire, logged=says, **{name: getattr(old, name) for name in unchanged}))
        self.settle_count()

    def clear(self) -> None:
        """Forgets every fire, the count and the log."""
        self.fires, self.count, self.log, self.log_stamp = [], None, "", ""


@dataclass
class PastRun:
    """A situation report that the panel made."""

    title: str
    headline: str
    folder: str
    inputs: dict[str, str]  # a digest of each thing that it rests on, by which to tell that it is out of date
    files: dict[str, str]  # its parameters that are paths
    numbers: dict[str, float]  # and the others
    wind: str = ""  # in words


@dataclass
class History:
    """All of the panel's incidents and runs. The last run is the one on show."""

    incidents: list[Incident] = field(default_factory=list)
    runs: list[PastRun] = field(default_factory=list)

    def incident(self, choice: str) -> Incident:
        """Returns the incident that a choice of earthquake leads to.

        Until its map has been read, that is a draft which follows the choice, so a mistyped id loses no mark.
        """
        found = [one for one in self.incidents if choice in one.choices]
        found += [one for one in self.incidents if not one.choices]
        if not found:
            self.incidents.append(Incident())
        return found[0] if found else self.incidents[-1]

    def identify(self, choice: str, event: Event) -> Incident:
        """Returns the incident of the earthquake that a choice turned out to be, and ties the choice to it."""
        chosen = self.incident(choice)
        if chosen.event and not same_event(chosen.event, event):  # the file now holds another earthquake
            chosen.choices = [one for one in chosen.choices if one != choice] or [f"replaced {choice}"]
            chosen = self.incident(choice)
        # Scenarios, and maps that name no earthquake, can look alike without being the same.
        named = [one for one in self.incidents if one.event and (one.event.id or one.event.time)]
        alike = (one for one in named if one.event and same_event(one.event, event))
        incident = (
            next(alike, chosen) if event.real and (event.id or event.time) and not chosen.event else chosen
        )
        if incident is not chosen:
            self.incidents = [one for one in self.incidents if one is not chosen]
            _join(incident, chosen)
        incident.event, incident.choices = event, list(dict.fromkeys([*incident.choices, choice]))
        for fire in incident.fires:
            if fire.marked_at and incident.live:
                fire.minutes = incident.minutes_until(datetime.fromisoformat(fire.marked_at))
            fire.marked_at = ""
        incident.settle_times()
        return incident

    def with_paths(self, convert: Callable[[str], str]) -> History:
        """Returns a copy in which every path has been converted."""
        incidents = [
            replace(one, shakemap=convert(one.shakemap), log=convert(one.log), report=convert(one.report))
            for one in self.incidents
        ]
        runs = [
            replace(
                run, folder=convert(run.folder), files={name: convert(one) for name, one in run.files.items()}
            )
            for run in self.runs
        ]
        return History(incidents, runs)

    def written(self) -> str:
        """Returns the JSON that `read` takes."""
        kept = History([one for one in self.incidents if one != Incident()], self.runs)
        return json.dumps({"version": VERSION, **asdict(kept)})

    @classmethod
    def read(cls, text: str) -> History:
        """Returns a stored history. Raises InputError if it is damaged or comes from a later release."""
        try:
            stored = json.loads(text)
            if stored["version"] <= VERSION:
                incidents = list(map(_incident, stored["incidents"]))
                return cls(incidents, [_record(PastRun, run) for run in stored["runs"]])
        except (ValueError, KeyError, TypeError) as error:
            raise InputError("The project's list of reported fires is damaged. Enter them again.") from error
        raise InputError(
            "A newer QuakeFire saved this project's reported fires. Update the plugin to see them."
        )

    @classmethod
    def of_release_0_2(
        cls, choice: str, marks: Sequence[Sequence[float]], count: float, elapsed: float
    ) -> History:
        """Returns what release 0.2.0 stored. Its marks had no time, and go to the earthquake that was chosen."""
        if not (marks or count):
            return cls()
        fires = [Fire(f"Mark {number}", "", lon, lat) for number, (lon, lat) in enumerate(marks, 1)]
        incident = Incident([choice] if choice else [], fires=fires, marks_made=len(fires))
        incident.count, incident.elapsed = round(count), elapsed
        incident.settle_count()
        return cls([incident])


def _join(incident: Incident, draft: Incident) -> None:
    """Adds what was entered for a new map to the incident that the map turned out to be of."""
    for fire in draft.fires:
        if not fire.logged:
            incident.marks_made += 1
            incident.fires.append(replace(fire, id=f"Mark {incident.marks_made}"))
    incident.choices += draft.choices
    incident.log = draft.log or incident.log
    incident.count = incident.count if draft.count is None else draft.count
    if draft.elapsed != Incident.elapsed:
        incident.elapsed = draft.elapsed


def _incident(stored: Mapping[str, Any]) -> Incident:
    event = stored["event"] and _record(Event, stored["event"])
    return _record(
        Incident, {**stored, "event": event, "fires": [_record(Fire, one) for one in stored["fires"]]}
    )


def _record(kind: type[Record], stored: Mapping[str, Any]) -> Record:
    """Members that a later release added are ignored."""
    known = {one.name for one in fields(kind)}  # type: ignore[arg-type]
    return kind(**{key: stored[key] for key in stored if key in known})
