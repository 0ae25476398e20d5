"""A situation in the words that a chief reads. The PDF and the phone page only lay these out."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

from quakefire.core.base.notices import count
from quakefire.core.features.ignition import wording
from quakefire.core.features.response.situation import words
from quakefire.core.features.response.situation.record import Engines, Fire, Situation, Station
from quakefire.core.features.response.situation.words import amount, percent, whole
from quakefire.core.features.water.result import DRY_BELOW

RED, AMBER, GREEN = "#b3111f", "#a85b00", "#1d6b45"
_LISTED_SINGLY = 8  # with more stations than this, those that get the same number share a line
_MANY_FIRES = 5  # with so many expected, a range that starts near zero could reassure a reader


@dataclass(frozen=True)
class Card:
    """One of the two answers at the top: large figures with their captions, and sentences beneath."""

    title: str
    figures: Sequence[tuple[str, str]]
    lines: Sequence[str]
    table: Sequence[Sequence[str]] = ()  # stands above the lines; its first row and column are headings


@dataclass(frozen=True)
class Entry:
    """A line of a list whose label is on the map. `share` is the length of its bar, from 0 to 1."""

    label: str
    title: str
    detail: str
    figure: str
    share: float | None = None
    out: bool = False
    tag: str = ""  # a warning beside the title


@dataclass(frozen=True)
class Listing:
    """A ranked list, with the heading of its figures."""

    title: str
    figure_heading: str
    entries: Sequence[Entry]


@dataclass(frozen=True)
class DistrictTable:
    """The ranked districts. `bars` has each one's reported and coming fires, as shares of the longest."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    bars: Sequence[tuple[float, float]]


@dataclass(frozen=True)
class Briefing:
    """The report's texts, in the order in which they are read."""

    title: str
    city: str
    event: str
    issued: str
    as_of: str
    wind: str
    banner: str  # for a scenario or an exercise
    headline: str
    color: str  # of the headline: red if engines are needed, green if no fire is expected
    cautions: Sequence[str]
    fires: Card
    engines: Card
    send_to: Sequence[tuple[str, str]]  # so many engines, and the stations that get them
    reported: Listing
    places: Listing
    water: str
    districts: DistrictTable
    sections: Sequence[tuple[str, Sequence[str]]]


def headline(situation: Situation) -> str:
    """Returns the answer in one sentence: the fires, and the engines to ask for."""
    fires, engines = situation.fires, situation.engines
    if fires.unknown and not fires.counted:
        said = f"The fires are unknown, because {fires.unknown}"
    elif fires.counted is None:
        said = f"{wording.fires(fires.to_come).capitalize()} expected"
    elif fires.counted == 0:
        said = f"No fires reported so far, and {wording.about(fires.to_come)} expected"
    else:
        more = f"{wording.about(fires.to_come)} more" if fires.to_come else "no more"
        said = f"{count(fires.counted, 'fire')} reported and {more} expected"
    if engines and engines.ask_for:
        least = "at least " if _more_would_help(engines) else ""
        said += f": ask for {least}{count(engines.ask_for, 'engine')}"
    elif engines and not fires.unknown:
        said += (
            ": no extra engines are needed" if engines.needed == 0 else ": extra engines would save little"
        )
    if situation.exercise:
        return f"Exercise. {said}."
    return f"{said}." if situation.event.real else f"Scenario. {said}."


def event_line(situation: Situation) -> str:
    """Returns the earthquake, its local time and the ShakeMap's version in one line."""
    event = situation.event
    magnitude = f"{event.magnitude}.0" if event.magnitude.isdigit() else event.magnitude
    named_by_size = re.search(r"\bM ?\d", event.name)
    parts = [
        f"M {magnitude}" if magnitude and not named_by_size else "",
        event.name,
        words.date_and_time(event.time, situation.time_zone),
        f"ShakeMap version {event.version}" if event.version else "",
    ]
    return " · ".join(filter(None, parts))


def briefing(situation: Situation) -> Briefing:
    """Returns all the texts of a report."""
    fires, engines, elapsed = situation.fires, situation.engines, situation.elapsed_min
    quiet = not (fires.counted or fires.unknown or wording.rounded(fires.to_come))
    sections = [
        ("What changed since the last report", situation.changes),
        ("The three assumptions that matter most", situation.assumptions),
        ("What this report leaves out", situation.missing),
    ]
    return Briefing(
        title=f"Fire following earthquake · Situation report {situation.number}",
        city=situation.city,
        event=event_line(situation),
        issued=f"Issued {words.date_and_time(situation.issued, situation.issued_zone)}",
        as_of="" if elapsed is None else f"As of {words.span_of_time(elapsed)} after the earthquake",
        wind=f"Wind: {situation.wind}" if situation.wind and engines else "",
        banner=_banner(situation),
        headline=headline(situation),
        color=RED if engines and engines.ask_for else GREEN if quiet else AMBER,
        cautions=situation.cautions,
        fires=_fires_card(situation),
        engines=_engines_card(situation, engines) if engines else _no_engines_card(situation),
        send_to=send_to(situation.stations),
        reported=_reported_fires(situation),
        places=_places(situation),
        water=_water(situation),
        districts=_districts(situation),
        sections=[(title, lines) for title, lines in sections if lines],
    )


def _banner(situation: Situation) -> str:
    if situation.exercise:
        return "EXERCISE. This is a drill, and not a real emergency."
    return "" if situation.event.real else "SCENARIO. This earthquake has not happened."


def _fires_card(situation: Situation) -> Card:
    fires = situation.fires
    to_come, span = wording.about(fires.to_come), wording.span(fires.low, fires.high)
    if fires.unknown and not wording.rounded(fires.to_come):
        to_come, span = "unknown", "unknown"
    low_end = " Do not plan on its low end." if fires.low <= 1 and fires.to_come >= _MANY_FIRES else ""
    if fires.counted is None:
        lines = [f"The plausible range (90%) is {span}, over ten days.{low_end}"]
        if situation.event.real:
            lines.append("No reports of fires have been entered yet.")
        return Card("Fires", [(to_come, "expected from the shaking")], lines)
    lines = [
        f"The plausible range (90%) is {span} more, over ten days.{low_end}",
        f"The shaking alone suggested {wording.about(fires.mean)} in all.",
    ]
    out = sum(fire.out for fire in situation.reported_fires)
    reported = f"reported ({out:,} now out)" if out else "reported"
    return Card("Fires", [(f"{fires.counted:,}", reported), (to_come, "still to come")], lines)


def _engines_card(situation: Situation, engines: Engines) -> Card:
    table = [
        ["", "Without aid", f"With {engines.ask_for:,} more"],
        ["Buildings burned", whole(engines.burned), whole(engines.burned_after)],
        ["Chance that a fire gets away", percent(engines.p_escape), percent(engines.p_escape_after)],
    ]
    period = words.span_of_time(engines.duration_min)
    lines = [
        f"Losses are averages for each fire's first {period}. With the city's own "
        f"engines, {whole(engines.burned_low)} to {whole(engines.burned_high)} buildings is plausible.",
        f"A fire “gets away” only if it is still not contained after {period}.",
    ]
    if any(fire.engines for fire in situation.reported_fires):
        lines[1] += " What it “needs” is a high estimate, so the needs of several fires do not add up."
    if not engines.ask_for:
        return Card("Engines to ask for", [("None", "for now")], lines, [row[:2] for row in table])
    arrival = f"by minute {engines.ready_min:,.0f}"
    if engines.ready_at:
        arrival = f"by {words.time_of_day(engines.ready_at)} {situation.time_zone}"
    if situation.number > 1:
        lines[0] += " The request includes any engines that you have asked for already."
    figure = f"{engines.ask_for:,}+" if _more_would_help(engines) else f"{engines.ask_for:,}"
    return Card("Engines to ask for", [(figure, f"from outside, assumed to arrive {arrival}")], lines, table)


def _more_would_help(engines: Engines) -> bool:
    """Whether the request is merely the largest number that was tried."""
    return engines.needed is None and engines.ask_for == engines.curve_extra[-1]


def _no_engines_card(situation: Situation) -> Card:
    lacking = "buildings" if situation.stations else "fire stations and buildings"
    return Card("Engines to ask for", [("Not known", "")], [f"Working this out takes the city's {lacking}."])


def send_to(stations: Sequence[Station]) -> list[tuple[str, str]]:
    """Returns lines of so many engines and the stations that get them, the most first."""
    served = sorted((one for one in stations if one.extra), key=lambda one: -(one.extra or 0))
    if len(served) <= _LISTED_SINGLY:
        return [(count(one.extra or 0, "engine"), station_words(one)) for one in served]
    lines, short_names = [], _numbered(stations)
    for extra, members in groupby(served, lambda one: one.extra or 0):
        group = list(members)
        numbered = all(one.name in short_names for one in group)
        if len(group) == 1:
            lines.append(
                (
                    count(extra, "engine"),
                    station_words(group[0]) if not numbered else short_names[group[0].name],
                )
            )
        elif numbered:
            numbers = sorted((one.label for one in group), key=int)
            lines.append((f"{count(extra, 'engine')} each", f"Stations {words.listed(numbers)}"))
        else:
            lines.append((f"{count(extra, 'engine')} each", words.listed([one.name for one in group])))
    return lines


def _numbered(stations: Sequence[Station]) -> dict[str, str]:
    """'Station 7' by the full name of each station that has a number of its own."""
    labels = [one.label for one in stations]
    return {
        one.name: f"Station {one.label}"
        for one in stations
        if one.label.isdigit() and labels.count(one.label) == 1
    }


def station_words(station: Station) -> str:
    """Returns a station's name with its address."""
    return ", ".join(dict.fromkeys(filter(None, [station.name, station.address])))


def _reported_fires(situation: Situation) -> Listing:
    entries = [fire_entry(fire, situation) for fire in situation.reported_fires]
    if situation.engines is None:
        return Listing("Reported fires, in the order reported", "", entries)
    return Listing("Reported fires, most urgent first", "Chance of getting away", entries)


def fire_entry(fire: Fire, situation: Situation) -> Entry:
    """Returns a reported fire's line of the list."""
    when = words.time_of_day(fire.reported_at)
    if not when and fire.minutes is not None:
        when = f"Minute {fire.minutes:,.0f}"
    # A mark on every fire would tell nothing.
    marked = fire.rank in situation.new_fires and len(situation.new_fires) < len(situation.reported_fires)
    details = [f"New {when}".strip() if marked else when]
    if fire.out:
        return Entry(str(fire.rank), fire.address, details[0], "Out", out=True)
    if fire.p_escape is not None:
        needs = "water" if fire.engines is None else count(max(fire.engines, 1), "engine")
        burned = whole(max(fire.burned or 0, 1))
        details += [f"needs {needs}", f"{burned} building{'' if burned == '1' else 's'} at risk"]
    elif situation.engines:
        details.append("not on the map" if fire.lon is None else "near no known building")
    return Entry(
        label=str(fire.rank),
        title=fire.address,
        detail=" · ".join(filter(None, details)),
        figure=percent(fire.p_escape) if situation.engines else "",
        share=fire.p_escape,
        tag="likely dry" if fire.p_water is not None and fire.p_water < DRY_BELOW else "",
    )


def _places(situation: Situation) -> Listing:
    entries = [Entry(one.label, one.place, "", amount(one.to_come)) for one in situation.places]
    title = "Where more fires are most likely" if situation.fires.counted else "Where fires are most likely"
    return Listing(title, "Fires expected", entries)


def _water(situation: Situation) -> str:
    water = situation.water
    if water is None:
        return ""
    overall = f"Expect {percent(water.p_dry)} of the buildings to have no hydrant water."
    if not water.dry_areas:
        return f"{overall} No single area is likely to be dry."
    where = words.listed(
        water.dry_places, separator="; " if "and" in " ".join(water.dry_places).split() else ", "
    )
    return (
        f"{overall} The worst dry areas, hatched on the map: {where}."
        if where
        else f"{overall} The map hatches the worst areas."
    )


def _districts(situation: Situation) -> DistrictTable:
    districts, short_names = situation.districts, _numbered(situation.stations)
    columns = {
        "District": [short_names.get(one.name, one.name) for one in districts],
        "Fires reported": [_counted(one.reported) for one in districts],
        "Fires to come" if situation.fires.counted else "Fires expected": [
            amount(one.to_come) for one in districts
        ],
        "Own engines": [_counted(one.engines) for one in districts],
        "Extra engines": [_counted(one.extra) for one in districts],
        "Buildings burned": [whole(one.burned) for one in districts],
        "Dry hydrants": [percent(one.p_dry) for one in districts],
    }
    known = {title: cells for title, cells in columns.items() if set(cells) != {words.UNKNOWN}}
    fires = [(one.reported or 0, one.to_come or 0) for one in districts]
    longest = max(map(sum, fires), default=0) or 1
    bars = [(reported / longest, to_come / longest) for reported, to_come in fires]
    return DistrictTable("Districts with the most fires", list(known), list(zip(*known.values())), bars)


def _counted(number: int | None) -> str:
    return words.UNKNOWN if number is None else f"{number:,}"
