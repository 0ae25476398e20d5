"""The tracts that an earthquake shook, for a user who has set up no city."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import Notices, count
from quakefire.core.base.progress import Progress, portion
from quakefire.core.base.table import Table, objects
from quakefire.core.base.tool import Context
from quakefire.core.features.city.census import Census, State, StateTracts, named_places
from quakefire.core.features.city.settings import RegionSettings
from quakefire.core.features.city.tables import among, joined, outlines, step
from quakefire.core.inputs.shaking.model import PGA
from quakefire.core.inputs.shaking.sources import read_shaking
from quakefire.core.spatial import overlay
from quakefire.core.spatial.coordinates import describe_extent
from quakefire.core.spatial.grid import Grid
from quakefire.core.spatial.shapes import Shapes
from quakefire.core.spatial.surfaces import Surface, mean_over

# After a weak earthquake, "no fires here" is a better answer than an error, so the bar is lowered by these.
_LOWERED = (1, 1 / 2, 1 / 4, 1 / 8, 0)


@dataclass(frozen=True)
class Region:
    """The shaken tracts, the cities among them, and the names of their states."""

    tracts: Table
    places: Table
    states: list[str]
    missing: list[str]  # states that were shaken, but whose files did not come

    @property
    def population(self) -> int:
        """The people in the tracts."""
        return int(self.tracts["population"].sum())


@dataclass(frozen=True)
class _ShakenState:
    state: State
    counties: Table
    places: Table
    every: StateTracts
    pga: np.ndarray  # of each tract; 0 off the map

    @classmethod
    def fetched(cls, census: Census, state: State, surface: Surface, progress: Progress) -> _ShakenState:
        counties = census.counties(state, portion(progress, 0, 0.1))
        places = census.places(state, portion(progress, 0.1, 0.25))
        every = census.tracts(state, places, counties, portion(progress, 0.25, 0.8))
        pga = mean_over(surface, outlines(every.table), portion(progress, 0.8, 1))[0]
        return cls(state, counties, places, every, np.nan_to_num(pga))

    def tracts(self, lowest_g: float, whole: bool) -> Table:
        """Whole counties and cities, so that none looks safer for being cut at the edge of the shaking."""
        table, place = self.every.table, self.every.place
        county = objects(one[:5] for one in table["GEOID"])
        kept = among(county, county[self.pga > lowest_g])
        kept |= among(place, place[kept & (place != "")])
        if whole and kept.any():
            kept[:] = True
        added = {"state": objects([self.state.postal] * len(table)), "place": place}
        return table.with_columns(added).take(np.flatnonzero(kept))

    def warn_unmapped(self, surface: Surface, lowest_g: float, notices: Notices) -> None:
        shaken = self.counties["GEOID"][_reached(surface, lowest_g, outlines(self.counties))]
        self.every.warn_unmapped(among((one[:5] for one in self.every.unmapped["GEOID"]), shaken), notices)


def shaken_tracts(settings: RegionSettings, context: Context) -> Region:
    """Downloads the tracts of every county that the ShakeMap shook, and of every city that reaches into one."""
    shaking = read_shaking(settings, context)
    if shaking.shakemap is None:
        raise InputError("`SHAKEMAP` is missing. Choose the earthquake's map.")
    surface, notices = shaking.shakemap.surfaces[PGA], context.notices
    site = settings.applied(context.host.web()).site("census", settings.census_url)
    census = Census(site, context.host.read_shapefile)
    lowest_g, shaken, faults = _shaken_states(census, surface, settings.lowest_pga, context.progress)
    if not shaken:
        raise InputError(
            " ".join(faults.values())
            or f"'{shaking.shakemap.name}' ({describe_extent(surface.extent())}) covers no US census tract. "
            "Check the event, or give tracts of your own."
        )
    if lowest_g < settings.lowest_pga:
        notices.warn(
            f"No tract's mean PGA is above {settings.lowest_pga:g} g (`LOWEST_PGA`); the highest is "
            f"{max(one.pga.max() for one in shaken):.2g} g. These are the counties above {lowest_g:g} g."
        )
    for name, fault in faults.items():
        notices.warn(f"{name} was shaken too, but is in no layer and no total. {fault}")
    tracts, places = [], []
    for one in shaken:
        one.warn_unmapped(surface, lowest_g, notices)
        tracts.append(one.tracts(lowest_g, settings.whole_states))
        places.append(named_places(one.places, outlines(tracts[-1])))
    names = [one.state.name for one in shaken]
    region = Region(
        _with_distinct_cities(joined("tracts", tracts)), joined("places", places), names, list(faults)
    )
    notices.info(
        f"{count(len(region.tracts), 'tract')} of {' and '.join(names)}: {region.population:,} people."
    )
    return region


def _shaken_states(
    census: Census, surface: Surface, wanted_g: float, progress: Progress
) -> tuple[float, list[_ShakenState], dict[str, str]]:
    """The PGA that was taken as shaken, the states with a tract above it, and why others did not come."""
    states, state_outlines = census.states(portion(progress, 0, 0.03))
    fetched: dict[State, _ShakenState] = {}
    faults: dict[str, str] = {}
    for lowest_g in (wanted_g * share for share in _LOWERED):
        new = [states[at] for at in _reached(surface, lowest_g, state_outlines) if states[at] not in fetched]
        for done, state in enumerate(new):
            of_state = step(portion(progress, 0.03, 1), done, len(new))
            try:
                fetched[state] = _ShakenState.fetched(census, state, surface, of_state)
            except InputError as error:
                faults[state.name] = error.marked
        shaken = [one for one in fetched.values() if (one.pga > lowest_g).any()]
        if shaken or faults:
            break
    return lowest_g, shaken, faults


def _reached(surface: Surface, lowest_g: float, areas: Shapes) -> np.ndarray:
    """The rows of the areas in which the map passes this PGA."""
    strong = np.nan_to_num(surface.values) > lowest_g
    if isinstance(surface, Grid):
        return np.flatnonzero(np.nan_to_num(mean_over(replace(surface, values=strong * 1.0), areas)[0]) > 0)
    return np.unique(overlay.overlaps(areas, surface.shapes.without(~strong))[0])


def _with_distinct_cities(tracts: Table) -> Table:
    """The tracts, with the county or state added to any name of a city that two places share."""
    keys = list(zip(tracts["city"], tracts["state"], tracts["place"]))
    label = {key: key[0] for key in keys}
    county = dict(zip(keys, tracts["county"]))
    by_county = {key: f"{county[key]}, {key[1]}" if key[2] else key[1] for key in label}
    by_code = {key: f"{key[2]}, {key[1]}" for key in label}
    for mark in (by_county, by_code):
        uses = Counter(label.values())
        label = {key: name if uses[name] == 1 else f"{key[0]} ({mark[key]})" for key, name in label.items()}
    columns = {field: tracts[field] for field in tracts.fields if field != "place"}
    return Table.of("tracts", {**columns, "city": objects(label[key] for key in keys)}, tracts.shapes)
