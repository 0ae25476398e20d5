"""Everything that a situation report says, as plain values. It is the report's JSON.

None is unknown, chances are fractions, minutes count from the earthquake, and times are ISO 8601 in the city's
time zone. Add members freely. Renaming or removing one needs a new `FORMAT_VERSION` and a reader for the old one.
"""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, fields
from typing import Any, TypeVar

from quakefire import __version__
from quakefire.core.base.errors import InputError

FORMAT, FORMAT_VERSION = "QuakeFire situation report", 1
Record = TypeVar("Record")


@dataclass(frozen=True)
class Event:
    """The earthquake, as far as its ShakeMap tells. A text that the map does not give is ''."""

    name: str
    magnitude: str
    time: str
    id: str
    version: str  # of the ShakeMap
    kind: str  # 'ACTUAL', 'SCENARIO' or another of USGS's words

    @property
    def real(self) -> bool:
        """Whether the map is of an earthquake that happened."""
        return self.kind in ("", "ACTUAL")


@dataclass(frozen=True)
class FireCount:
    """The fires so far and those to come, with the 90% range of the latter."""

    expected: float  # in all, at the shaking as mapped and before any report
    mean: float  # the same over all the shaking that a scenario could bring
    counted: int | None  # None where no reports were given, which is not the same as none reported
    to_come: float
    low: int
    high: int
    unknown: str  # why most of the city has no forecast, or ''


@dataclass(frozen=True)
class Engines:
    """The request for engines, and what is lost with the city's own engines and with those asked for."""

    own: int
    needed: int | None  # the fewest that reach `target`; None if no number does
    ask_for: int  # `needed`, or else the fewest that bring most of the possible saving
    target: float  # the wanted chance that every fire is contained
    ready_min: float
    ready_at: str
    p_escape: float  # that some fire gets away
    p_escape_after: float
    burned: float  # buildings, on average
    burned_after: float
    burned_low: float
    burned_high: float
    runs: int
    duration_min: float  # for which each fire is followed
    curve_extra: Sequence[int]
    curve_burned: Sequence[float]


@dataclass(frozen=True)
class Station:
    """A fire station, with the extra engines that go to it."""

    label: str  # on the map: its number, or the start of its name
    name: str
    address: str
    engines: int
    extra: int | None
    lon: float | None
    lat: float | None


@dataclass(frozen=True)
class Fire:
    """A reported fire. Its chance of getting away and its loss are with the city's own engines."""

    rank: int
    id: str  # the dispatch log's
    address: str  # or else its place in words
    district: str
    minutes: float | None
    reported_at: str
    out: bool
    p_escape: float | None
    burned: float | None
    engines: float | None  # that it needs
    p_water: float | None
    lon: float | None
    lat: float | None


@dataclass(frozen=True)
class HighPlace:
    """One of the tracts with the most fires still to come."""

    label: str
    place: str
    to_come: float
    lon: float
    lat: float


@dataclass(frozen=True)
class District:
    """A district, or the ground that is nearest to a station."""

    name: str
    reported: int | None
    expected: float | None  # as 'Fires by zone' gives it
    to_come: float | None
    engines: int | None
    extra: int | None
    burned: float | None
    p_dry: float | None  # the mean over its buildings


@dataclass(frozen=True)
class Water:
    """The hydrants that are left, and the places where they are more likely to be dry than not."""

    p_dry: float  # the mean chance, over the buildings, that the hydrants are dry
    dry_areas: int
    dry_places: Sequence[str]  # those of the worst areas, as far as they have names


@dataclass(frozen=True)
class Situation:
    """One report. A part that the inputs do not allow is None or empty, and `missing` says why."""

    city: str
    number: int  # counts the reports of this earthquake
    issued: str
    time_zone: str  # its abbreviation at the time of the earthquake, or else of issue
    issued_zone: str
    exercise: bool
    event: Event
    elapsed_min: float | None
    wind: str  # in words, or '' if none was given
    fires: FireCount
    engines: Engines | None
    stations: Sequence[Station]
    reported_fires: Sequence[Fire]  # the most likely to get away first
    places: Sequence[HighPlace]
    districts: Sequence[District]  # the one with the most fires first
    water: Water | None
    assumptions: Sequence[str]
    cautions: Sequence[str]  # what a reader must know before acting on the figures
    missing: Sequence[str]
    warnings: Sequence[str]  # for the analyst: they name parameters and features
    changes: Sequence[str] = ()
    new_fires: Sequence[int] = ()  # the ranks of the fires that the last report did not have

    def figures(self) -> dict[str, float | None]:
        """Returns the figures that the tool gives as outputs, by their names."""
        engines = self.engines
        return {
            "EXPECTED_IGNITIONS": self.fires.expected,
            "COUNTED": self.fires.counted or 0,
            "STILL_TO_COME": self.fires.to_come,
            "MEAN_BURNED": engines.burned if engines else None,
            "EXTRA_ENGINES": engines.needed if engines else None,
            "ENGINES_TO_ASK": engines.ask_for if engines else None,
        }


def as_json(situation: Situation, headline: str) -> str:
    """Returns the report as JSON, with the tool's figures at the top level."""
    top = {"format": FORMAT, "format_version": FORMAT_VERSION, "quakefire": __version__, "HEADLINE": headline}
    whole = {**top, **situation.figures(), **asdict(situation)}
    return json.dumps(whole, indent=1, ensure_ascii=False, allow_nan=False) + "\n"


def from_json(text: str, name: str) -> Situation:
    """Returns a stored report, or raises InputError. `name` is its file's, for the message."""
    try:
        stored = json.loads(text)
        if stored["format"] != FORMAT:
            raise ValueError(stored["format"])
        if stored["format_version"] <= FORMAT_VERSION:
            return _situation(stored)
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        raise InputError(
            f"'{name}' is not a situation report, or it is damaged. Give an earlier report's GeoPackage or JSON as "
            "`PREVIOUS`, or leave it empty."
        ) from error
    raise InputError(f"'{name}' was made by a newer QuakeFire. Update the plugin, or leave `PREVIOUS` empty.")


def _situation(stored: Mapping[str, Any]) -> Situation:
    parts = {"event": Event, "fires": FireCount, "engines": Engines, "water": Water}
    lists = {"stations": Station, "reported_fires": Fire, "places": HighPlace, "districts": District}
    read: dict[str, Any] = {key: stored[key] and _record(kind, stored[key]) for key, kind in parts.items()}
    read.update({key: [_record(kind, one) for one in stored[key]] for key, kind in lists.items()})
    return _record(Situation, {**stored, **read})


def _record(kind: type[Record], stored: Mapping[str, Any]) -> Record:
    """Members that a later release added are ignored."""
    known = {one.name for one in fields(kind)}  # type: ignore[arg-type]
    return kind(**{key: stored[key] for key in stored if key in known})
