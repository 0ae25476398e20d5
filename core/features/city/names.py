"""From "Berkeley, CA" to one place or county of the census."""

from __future__ import annotations

import difflib
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.table import Table
from quakefire.core.features.city.census import State
from quakefire.core.features.city.tables import outlines
from quakefire.core.spatial import overlay

# The census's legal and statistical area descriptions (LSAD) of places.
_KINDS = {"21": "borough", "25": "city", "37": "municipality", "43": "town", "47": "village", "57": "CDP"}
_SHORT = {"saint": "st", "sainte": "ste", "mount": "mt", "fort": "ft"}
_FORM = 'Write it as "Berkeley, CA" or "Alameda County, California".'


@dataclass(frozen=True)
class Area:
    """A place or a county of the census. `row` is its row in the table of places or of counties."""

    geoid: str
    name: str
    kind: str
    row: int

    @property
    def is_county(self) -> bool:
        """Whether this is a county, whose code has five digits where a place's has seven."""
        return len(self.geoid) == 5

    def spellings(self) -> set[str]:
        """The ways to write its proper name, each as `plain` gives it."""
        forms = (self.name, f"{self.name} {self.kind}", f"{self.kind} of {self.name}", self.geoid)
        return set(map(plain, (*forms, f"City and County of {self.name}")))

    def nicknames(self) -> set[str]:
        """Ventura for "San Buenaventura (Ventura)", Nashville for "Nashville-Davidson ... (balance)"."""
        if self.is_county:
            return {plain(self.name.rpartition(" ")[0])}
        merged = "(balance)" in self.name or not self.kind
        names = re.split(r"[()/-]" if merged else r"[()]", self.name)
        return {plain(re.sub(r"^Urban | [Cc]ity\s*$", "", one)) for one in names} - {"", "balance"}


def plain(name: str) -> str:
    """Without case, accents, punctuation or spaces, and with Saint as St."""
    letters = "".join(one for one in unicodedata.normalize("NFKD", name) if not unicodedata.combining(one))
    return "".join(_SHORT.get(word, word) for word in re.findall(r"[^\W_]+", letters.casefold()))


def split_state(text: str, states: Sequence[State]) -> tuple[str, State]:
    """What stands before the state, and the state. The comma may be left out."""
    known = {plain(name): state for state in states for name in (state.postal, state.name)}
    text = re.sub(r",\s*(USA?|United States)\W*$", "", text.strip(" ,"), flags=re.IGNORECASE)
    text = re.sub(r"[\s,]+\d{5}(-\d{4})?$", "", text)  # a ZIP code, as in a pasted address
    # From the left, so that West Virginia is found before Virginia.
    for gap in re.finditer(r"\s*,\s*" if "," in text else r"\s+", text):
        if plain(text[gap.end() :]) in known:
            return text[: gap.start()], known[plain(text[gap.end() :])]
    if "," not in text:
        raise InputError(f"'{text}' names no city with its state. {_FORM}")
    name, _, last = (part.strip() for part in text.rpartition(","))
    close = difflib.get_close_matches(plain(last), [key for key in known if len(key) > 2], 3, 0.7)
    close += [key for key in known if len(plain(last)) > 2 and key.startswith(plain(last))]
    hint = _listing(f"{name}, {known[key].name}" for key in close)
    raise InputError(f"'{last}' is not a US state. {f'Did you mean {hint}?' if close else _FORM}")


def find_area(text: str, state: State, places: Table, counties: Table) -> Area:
    """The one place or county that `text` names, perhaps followed by a comma and its county.

    Raises InputError, with the candidates, if there is none or more than one.
    """
    areas = [
        Area(geoid, name, _KINDS.get(kind, ""), row)
        for row, (geoid, name, kind) in enumerate(zip(places["GEOID"], places["NAME"], places["LSAD"]))
    ]
    county_areas = [
        Area(geoid, name, "", row)
        for row, (geoid, name) in enumerate(zip(counties["GEOID"], counties["NAMELSAD"]))
    ]

    def county_of(area: Area) -> Area | None:
        _, rows, shares = overlay.overlaps(outlines(places).take(np.array([area.row])), outlines(counties))
        return county_areas[np.bincount(rows, shares).argmax()] if len(rows) else None

    def label(area: Area) -> str:
        """Text that finds this area again."""
        if area.is_county:
            return f"{area.name}, {state.postal}"
        if sum(plain(area.name) in other.spellings() for other in areas) == 1:
            return f"{area.name}, {state.postal}"
        county = county_of(area)
        twins = [other for other in areas if (other.name, other.kind) == (area.name, area.kind)]
        if county is None or sum(county_of(other) == county for other in twins) > 1:
            return f"{area.geoid}, {state.postal}"
        return f"{f'{area.name} {area.kind}'.strip()}, {county.name}, {state.postal}"

    # A few names hold a comma themselves.
    name, within = text, ""
    if "," in text and not _matches(text, areas, county_areas):
        name, _, within = text.rpartition(",")
    named = _matches(name, areas, county_areas)
    found = named
    if within:
        wanted = _matches(within, [], county_areas)
        found = [area for area in named if not area.is_county and county_of(area) in wanted]
    if len(found) == 1:
        return found[0]
    if found:
        raise InputError(
            f"{state.name} has {len(found)} places named '{name}'. Give one of: {_listing(map(label, found))}. "
            "A CDP is a community without a government of its own."
        )
    close = named or _close(plain(name), [*areas, *county_areas])
    hint = f"Did you mean {_listing(map(label, close))}?" if close else "Check the state, or give the county."
    raise InputError(f"The 2020 census has no city or county '{text}' in {state.name}. {hint}")


def _matches(name: str, places: list[Area], counties: list[Area]) -> list[Area]:
    """Places before counties, so that Alameda is the city; proper names before nicknames."""
    ways: tuple[Callable[[Area], set[str]], ...] = (Area.spellings, Area.nicknames)
    key = plain(name)
    tries = ([area for area in areas if key in way(area)] for way in ways for areas in (places, counties))
    return next(filter(None, tries), [])


def _close(key: str, areas: list[Area]) -> list[Area]:
    def likeness(area: Area) -> float:
        names = {plain(area.name), *area.nicknames()}
        best = max(difflib.SequenceMatcher(None, key, name).ratio() for name in names)
        return max(best, 0.75) if len(key) > 3 and key in plain(area.name) else best

    scores = {area: likeness(area) for area in areas}
    least = max(0.7, max(scores.values(), default=0) - 0.2)
    return sorted((area for area in areas if scores[area] >= least), key=lambda area: -scores[area])[:6]


def _listing(names: Iterable[str]) -> str:
    return " or ".join(f'"{name}"' for name in dict.fromkeys(names))
