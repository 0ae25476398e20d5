"""The part of the simulation's report that says where: the map, and the tracts that lose the most."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from quakefire.core.base import ranks
from quakefire.core.base.legend import chance_text
from quakefire.core.base.notices import count
from quakefire.core.base.table import objects
from quakefire.core.base.values import texts
from quakefire.core.features.spread.legend import BURN_CHANCE
from quakefire.core.features.spread.simulation.result import Simulation
from quakefire.core.inputs import names
from quakefire.core.inputs.places import Located, stored_places, words_in
from quakefire.core.report.framing import mean_in_squares
from quakefire.core.report.maps import MOST_TIPS, drawn_map
from quakefire.core.report.page import Page, figure_text
from quakefire.core.report.picture import FIRE, FIRE_OUT, RANK, STATION, Marker, Picture, station_labels
from quakefire.core.spatial import geodesy
from quakefire.core.spatial.shapes import Shapes

_LETTERS = "ABCDE"  # of the tracts, since the fires and the stations have numbers
_FEW_STATIONS = 15  # of more, those that get no engines are dots on a small map
_NUMBERED_FIRES = 40  # the others are dots


@dataclass(frozen=True)
class WorstTracts:
    """The tracts that lose the most buildings, from the worst."""

    tracts: np.ndarray
    letters: str
    located: Located  # of a building in the middle of each one's losses
    titles: list[str]


def worst_tracts(result: Simulation, chance: np.ndarray) -> WorstTracts | None:
    """Returns the worst tracts and their places, or None without tracts. `chance` is that of burning, by row."""
    exposure, sites = result.city.exposure, result.sites
    if exposure.tracts is None:
        return None
    tract, lost = exposure.tract[sites.rows], np.nan_to_num(chance * exposure.amounts[:, 0])[sites.rows]
    top = ranks.highest(np.bincount(tract + 1, lost)[1:], len(_LETTERS))
    if not len(top):
        return None
    xy, middles = sites.footprints.centres(), []
    for at in top:
        own = np.flatnonzero((tract == at) & (lost > 0))
        middle = np.average(xy[own], axis=0, weights=lost[own])
        middles.append(own[np.hypot(*(xy[own] - middle).T).argmin()])
    located = result.around.locate(Shapes.points(sites.plane.degrees(xy[middles])))
    of_tract = stored_places(exposure.tracts.table)[exposure.tracts.largest()[top]]
    located = located.filled(stored_places(sites.table)[sites.rows[middles]]).filled(of_tract)
    titles = [
        words or f"Near {lat:.4f}, {lon:.4f}" for words, (lon, lat) in zip(located.words, located.lonlat)
    ]
    return WorstTracts(top, _LETTERS[: len(top)], located, titles)


def station_names(result: Simulation) -> tuple[np.ndarray, np.ndarray]:
    """Returns each row's own name, and its address or else its place in words. Either may be ''."""
    table = result.settings.stations
    if table is None:
        return objects([]), objects([])
    field, addresses = table.find(None, names.ZONE_NAME), words_in(table, "address")
    if table.shapes is not None:
        places = result.around.locate(Shapes.points(geodesy.centres(table.shapes))).words
        addresses = np.where(addresses == "", places, addresses)
    return texts(table, field) if field else np.full(len(table), "", object), addresses


def fire_order(result: Simulation) -> np.ndarray:
    """Returns a row of the log for each known fire, from the one that is most likely to get away."""
    columns = result.known_fires()
    if columns is None:
        return np.empty(0, int)
    fires, first_row = np.unique(result.known.fire_of_row, return_index=True)
    rows = first_row[fires >= 0]
    return rows[ranks.order(columns["p_escape"][rows], columns["burned"][rows])]


def add_map(page: Page, result: Simulation, chance: np.ndarray, worst: WorstTracts | None) -> None:
    """Adds the map of the chance of burning, with the reported fires, the stations and the worst tracts."""
    sites, chance = result.sites, chance[result.sites.rows]
    if len(sites.rows) <= MOST_TIPS:
        # A point is drawn as its square, since dots of a fixed size would hide each other.
        shapes, caption = sites.plane.unproject(sites.footprints), "Each shape is a building."
        tips = [f"This building\nChance of burning: {_chance(result, one)}." for one in chance]
        for at in np.flatnonzero(result.burning()[sites.rows]):
            tips[at] = "This building\nA fire has been reported here."
    else:
        lonlat = sites.plane.degrees(sites.footprints.centres())
        shapes, chance, buildings, side = mean_in_squares(lonlat, chance, MOST_TIPS)
        caption = f"Each square is {side:,} m wide and shows the mean of its buildings."
        tips = [
            f"{count(number, 'building')} in this square\nMean chance of burning: {_chance(result, one)}."
            for number, one in zip(buildings, chance)
        ]
    groups = {
        (FIRE, "Reported fire"): _fire_markers(result),
        (STATION, "Fire station"): _station_markers(result),
        (RANK, "Tract that loses the most"): _tract_markers(result, worst) if worst else [],
    }
    markers = [one for group in groups.values() for one in group]
    key = [(symbol, group[0].label, meaning) for (symbol, meaning), group in groups.items() if group]
    picture = Picture(shapes, chance, BURN_CHANCE, shapes.xy, markers, result.around, symbols=key)
    streets = "" if result.around.streets else " To see streets here, give the simulation your roads."
    page.figure(
        drawn_map(picture, tips),
        f"The chance of burning {result.period}. {caption} With {count(result.settings.runs, 'run')}, small chances "
        f"differ between neighbors by luck, and a place that burned in no run is not safe. North is up.{streets}",
    )


def _chance(result: Simulation, chance: float) -> str:
    return f"not seen in {count(result.settings.runs, 'run')}" if chance == 0 else chance_text(chance)


def _fire_markers(result: Simulation) -> list[Marker]:
    known, columns, markers = result.known, result.known_fires() or {}, []
    for rank, row in enumerate(fire_order(result), 1):
        fire, escapes = known.fire_of_row[row], columns["p_escape"][row]
        if known.placeless[fire]:
            continue
        outlook = "" if np.isnan(escapes) else f" Chance of getting away: {result.chance_in_words(escapes)}."
        tip = f"{known.names[fire] or f'Fire {rank}'}\nReported fire.{' It is out.' if known.out[fire] else outlook}"
        label = str(rank) if rank <= _NUMBERED_FIRES else ""
        markers.append(
            Marker(label, known.lonlat[fire], symbol=FIRE_OUT if known.out[fire] else FIRE, tip=tip)
        )
    return markers


def _station_markers(result: Simulation) -> list[Marker]:
    table, columns, fleet = result.settings.stations, result.stations(), result.city.fleet
    if table is None or columns is None or table.shapes is None:
        return []
    called, addresses = station_names(result)
    lonlat, markers = geodesy.centres(table.shapes), []
    crowded = len(fleet.rows) > _FEW_STATIONS
    for row, engines, label in zip(fleet.rows, fleet.engines, station_labels(called[fleet.rows])):
        title = ", ".join(filter(None, [called[row] or "Fire station", addresses[row]]))
        extra = f" Send {count(columns['extra'][row], 'extra engine')} here." if columns["extra"][row] else ""
        tip = f"{title}\nIt has {count(engines, 'engine')}.{extra}"
        markers.append(Marker(label, lonlat[row], symbol=STATION, tip=tip, minor=crowded and not extra))
    return markers


def _tract_markers(result: Simulation, worst: WorstTracts) -> list[Marker]:
    tracts, columns = result.city.exposure.tracts, result.tracts()
    if tracts is None or columns is None:
        return []
    burned = tracts.total(columns["burn_bldgs"])[worst.tracts]
    return [
        Marker(
            letter,
            worst.located.lonlat[at],
            place=worst.located.place(at),
            tip=f"{worst.titles[at]}\nOn average, this tract loses {figure_text(burned[at])} buildings.",
        )
        for at, letter in enumerate(worst.letters)
    ]
