"""The report's one map: the fires, the stations, the dry areas and the places where more fires are likely."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from quakefire.core.base.legend import Legend
from quakefire.core.base.notices import Notices, count
from quakefire.core.base.reuse import reusable
from quakefire.core.features.response.situation import figures
from quakefire.core.features.response.situation.briefing import fire_entry, station_words
from quakefire.core.features.response.situation.chain import Chain
from quakefire.core.features.response.situation.record import Situation
from quakefire.core.features.response.situation.words import amount
from quakefire.core.features.water.result import CELL_M
from quakefire.core.inputs.places import whole_tracts
from quakefire.core.report.framing import frame_risk
from quakefire.core.report.picture import FIRE, FIRE_OUT, RANK, STATION, Marker, Picture
from quakefire.core.spatial import geodesy, geometry
from quakefire.core.spatial.coordinates import shapes_of
from quakefire.core.spatial.shapes import POLYGON, Shapes

# Pale enough for streets and red markers to stand out on the darkest.
_COLORS = ("#fffdf0", "#fef0bd", "#fdd692", "#f9ad6a", "#ee7f45")
_CLASS_SHARES = (0.25, 0.5, 0.75, 0.92)  # of the tracts that lie below each break
_NUMBERED_FIRES = 40  # the others are dots
_MAJOR_MARKERS = 10  # so many fires, and so many stations, keep their labels on a phone before it zooms in
_ROUNDING_M = 0.45 * CELL_M  # under half a square, so that none vanishes
_NEAR_FRAME = 0.25  # a marker within this share of the frame's size widens the frame


def to_come_legend(fires: np.ndarray, title: str) -> Legend:
    """Returns classes of the tracts' fires that tell this city's places apart, however strong the earthquake."""
    positive = fires[fires > 0]
    cuts = np.quantile(positive, _CLASS_SHARES) if len(positive) else np.array([0.01])
    for digits in (1, 2):
        breaks = sorted({float(f"{cut:.{digits}g}") for cut in cuts})
        if len(breaks) == len(cuts):
            break
    names = [np.format_float_positional(value, trim="-") for value in breaks]
    labels = [f"Under {names[0]}", *(f"{a}–{b}" for a, b in zip(names, names[1:])), f"{names[-1]} or more"]
    unknown = "Unknown" if np.isnan(fires).any() else ""
    return Legend(title, "exp_more", breaks, labels, _COLORS[: len(labels)], unknown=unknown)


def situation_picture(chain: Chain, situation: Situation) -> tuple[Picture, list[str]]:
    """Returns the map, and what a tap on each tract tells."""
    fires, located = figures.to_come_by_tract(chain), chain.risk.places.located
    shapes, top = tracts_on_land(chain), figures.highest_tracts(chain)
    noun = "Fires to come" if situation.fires.counted else "Fires expected"
    burning, stations = _fire_markers(situation), _station_markers(situation)
    places = [
        Marker(
            one.label,
            located.lonlat[at],
            int(at),
            located.place(at),
            tip=f"{one.place}\n{noun}: {amount(one.to_come)}.",
        )
        for one, at in zip(situation.places, top)
    ]
    symbols = [(FIRE, "1", "Reported fire")] if burning else []
    symbols += [(STATION, stations[0].label, "Fire station")] if stations else []
    symbols += [(RANK, "A", "Likeliest place")] if places else []
    dry_areas = chain.water.dry_areas.shapes if chain.water else None
    dry = _smoothed(dry_areas, shapes) if dry_areas else None
    around = chain.risk.places.around
    picture = Picture(
        shapes,
        fires,
        to_come_legend(fires, f"{noun} in each census tract"),
        _frame(shapes, located.lonlat, top, [*burning, *stations]),
        [*burning, *stations, *places],
        around,
        hatched=dry,
        hatched_label="" if dry is None else "Hydrants likely dry",
        symbols=symbols,
    )
    tips = [
        f"{place or 'This census tract'}\n{noun}: {'unknown' if np.isnan(value) else amount(value)}."
        for place, value in zip(located.words, fires)
    ]
    return picture, tips


def tracts_on_land(chain: Chain) -> Shapes:
    """The tracts without the waters that census tracts reach into, as far as the boundary tells."""
    tracts, boundary = whole_tracts(chain.risk.tracts), chain.values.get("AREA")
    if boundary is None or len(boundary) != 1:
        return tracts
    clipped = geometry.clipped(tracts, shapes_of(boundary, Notices(), POLYGON))
    rows = np.arange(len(tracts))
    return Shapes.join([clipped, tracts]).take(
        np.where(geodesy.area_m2(clipped) > 0, rows, rows + len(tracts))
    )


@reusable(Shapes)
def _smoothed(areas: Shapes, tracts: Shapes) -> Shapes:
    """The dry squares as one shape within the tracts. Its corners are rounded, since their edges mean nothing."""
    plane = geodesy.LocalPlane.around(areas.xy)
    grown = [one.buffer(_ROUNDING_M, 3) for one in geometry.to_shapely(plane.project(areas))]
    joined = geometry.ops.unary_union(grown).buffer(-2 * _ROUNDING_M, 3).buffer(_ROUNDING_M, 3)
    land = geometry.ops.unary_union([one for one in geometry.to_shapely(tracts) if one is not None])
    return geometry.clipped(plane.unproject(geometry.from_shapely([joined])), geometry.from_shapely([land]))


def _frame(shapes: Shapes, points: np.ndarray, top: np.ndarray, markers: list[Marker]) -> np.ndarray:
    """The whole city less its far islands, and any marker that is not far outside it."""
    low, high = frame_risk(shapes, points, np.ones(len(shapes)), top)
    margin = _NEAR_FRAME * (high - low)
    near = [
        one.lonlat for one in markers if ((one.lonlat > low - margin) & (one.lonlat < high + margin)).all()
    ]
    points = np.vstack([low, high, *near])
    return np.array([points.min(axis=0), points.max(axis=0)])


def _fire_markers(situation: Situation) -> list[Marker]:
    markers = []
    for fire in situation.reported_fires:
        if fire.lon is not None:
            entry = fire_entry(fire, situation)
            chance = f"Chance of getting away: {entry.figure}. " if entry.share is not None else ""
            marker = Marker(
                entry.label, np.array([fire.lon, fire.lat]), symbol=FIRE_OUT if fire.out else FIRE
            )
            tip = f"{fire.address}\nReported fire{', now out' if fire.out else ''}. {chance}{entry.detail}"
            markers.append(
                replace(
                    marker,
                    tip=tip,
                    minor=fire.rank > _MAJOR_MARKERS,
                    label=entry.label if fire.rank <= _NUMBERED_FIRES else "",
                )
            )
    return markers


def _station_markers(situation: Situation) -> list[Marker]:
    markers, major = [], sorted(situation.stations, key=lambda one: -(one.extra or 0))[:_MAJOR_MARKERS]
    for one in situation.stations:
        if one.lon is not None:
            extra = f" Send {count(one.extra, 'extra engine')} here." if one.extra else ""
            tip = f"{station_words(one)}\nIt has {count(one.engines, 'engine')}.{extra}"
            markers.append(
                Marker(
                    one.label, np.array([one.lon, one.lat]), symbol=STATION, minor=one not in major, tip=tip
                )
            )
    return markers
