"""What the printed map's pages of ignition say: the whole area, its highest places close up, and each district."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from quakefire.core.base import ranks
from quakefire.core.base.legend import chance_text
from quakefire.core.base.notices import count
from quakefire.core.base.units import AREA_M2
from quakefire.core.features.ignition import where, wording
from quakefire.core.features.ignition.fire_model import FireModel
from quakefire.core.features.ignition.forecast import forecast_of
from quakefire.core.features.ignition.places import TractPlaces
from quakefire.core.features.ignition.report import WHAT_COUNTS
from quakefire.core.features.response.districts import Districts
from quakefire.core.features.response.highest import WHOLE, highest_pieces
from quakefire.core.features.response.zones import ZoneSummary
from quakefire.core.inputs.places import land_m2
from quakefire.core.inputs.tracts.reader import Tracts
from quakefire.core.inputs.tracts.stored import stock_sources
from quakefire.core.models.event_factor import Uncertainty
from quakefire.core.report.framing import frame_around, frame_risk
from quakefire.core.report.page import figure_text
from quakefire.core.report.picture import RANK, STATION, Marker, Picture, station_labels
from quakefire.core.spatial import geodesy, geometry

LISTED = 5
_CLOSE_M = 300.0  # from a place to the edge of its close-up


@dataclass(frozen=True)
class Entry:
    """A line of the list, whose number is on the map."""

    place: str
    detail: str


@dataclass(frozen=True)
class Sheet:
    """The words and the map of one printed page."""

    title: str
    subtitle: str
    headline: str
    figures: Sequence[str]
    heading: str  # of the entries
    entries: Sequence[Entry]
    picture: Picture
    caveats: str
    close_ups: Mapping[int, Picture] = field(default_factory=dict)  # by rank; shown in place of the picture


def with_close_ups(sheet: Sheet) -> list[Sheet]:
    """The sheet, and where there are streets to drive by, another with a street map of each of its places."""
    picture = sheet.picture
    placed = [one for one in picture.markers if one.symbol == RANK and not np.isnan(one.lonlat).any()]
    if picture.around.streets is None or not placed:
        return [sheet]
    close_ups = {}
    for one in placed:
        frame = frame_around(one.lonlat[None], _CLOSE_M)
        close_ups[int(one.label)] = replace(
            picture, frame=frame, markers=[one], outlines=one.outline, titles=()
        )
    return [sheet, replace(sheet, title=f"{sheet.title}: street maps", close_ups=close_ups)]


def overview(
    tracts: Tracts, places: TractPlaces, model: FireModel, title: str, event: str, unit: int
) -> Sheet:
    """Returns the page of the whole area's fires. `unit` is a position in `AREA_M2`."""
    fires, forecast = tracts.total(tracts.values("exp_ign")), forecast_of(tracts, model)
    figures = []
    if forecast.known:
        size = _area(np.fmin(land_m2(tracts), tracts.total(tracts.area_m2))[~np.isnan(fires)].sum(), unit)
        figures += _count_lines(forecast.low, forecast.high, float(model.total.more_than(0)))
        figures.append(f"{count(forecast.known, 'tract')}, {size}")
    top = ranks.highest(np.nan_to_num(fires), LISTED)
    entries = _entries(tracts, top, places.located.words[top], np.ones(len(top)))
    picture = where.tract_picture(tracts, top, places)
    return Sheet(
        title,
        event,
        wording.headline(forecast),
        figures,
        "Highest tracts",
        entries,
        picture,
        _caveats(tracts, model.uncertainty),
    )


def zone_sheets(summary: ZoneSummary, places: TractPlaces, first: Sheet, unit: int) -> list[Sheet]:
    """Returns a page for each district, in the style of the overview `first`."""
    zones, tracts, columns = summary.zones, summary.tracts, summary.columns
    pieces = highest_pieces(zones, tracts, summary.shares, places, LISTED)
    sizes, sheets = geodesy.area_m2(zones.shapes), []
    caveats, stations = first.caveats, station_markers(zones)
    if not np.isnan(summary.engines).all():
        caveats += " The engine figure assumes one engine per fire and no help from other zones."
    if zones.stations is not None:
        caveats += " Each district is the ground nearest to its station in a straight line."
    for at in zones.order()[sizes[zones.order()] > 0]:
        rows = np.flatnonzero(pieces.zone == at)
        markers = [
            Marker(str(n), pieces.located.lonlat[row], place=pieces.located.place(row))
            for n, row in enumerate(rows, 1)
        ]
        subject = zones.shapes.take(np.array([at]))
        picture = replace(
            first.picture,
            frame=_zone_frame(summary, at, first.picture, markers),
            markers=[*markers, *stations],
        )
        fires, cover = summary.mean[at], columns["zone_cover"][at]
        size = _area(sizes[at], unit)
        if cover < 0.99:
            size += f", {cover:.0%} with a result"
        figures = [*_zone_figures(summary, at), size]
        sheets.append(
            replace(
                first,
                title=zones.titles[at],
                headline="No result here" if np.isnan(fires) else wording.fires(fires).capitalize(),
                figures=figures,
                entries=_entries(tracts, pieces.tract[rows], pieces.located.words[rows], pieces.share[rows]),
                picture=replace(picture, subject=subject, outlines=zones.shapes, titles=zones.titles),
                caveats=caveats
                if not np.isnan(summary.engines[at]) or zones.stations is not None
                else first.caveats,
            )
        )
    return sheets


def station_markers(zones: Districts) -> list[Marker]:
    """Returns a labeled marker for each station, if the districts were made from stations."""
    if zones.stations is None:
        return []
    labeled = zip(station_labels(list(zones.names)), geodesy.centres(zones.stations.shapes))
    return [Marker(label, point, symbol=STATION) for label, point in labeled]


def _zone_frame(summary: ZoneSummary, at: int, whole: Picture, markers: list[Marker]) -> np.ndarray:
    """The zone, less its far islands and wide waters."""
    shares, outline = summary.shares, summary.zones.shapes.take(np.array([at]))
    inside = np.unique(shares.tract[shares.zone == at])
    parts = geometry.clipped(whole.shapes.take(inside), outline)
    if not len(parts.xy) or summary.columns["zone_cover"][at] < 0.5:
        return outline.xy
    risk = np.nan_to_num(whole.values[inside]) * np.sqrt(parts.area() / whole.shapes.area()[inside])
    frame = frame_risk(parts, geometry.points_within(parts), risk, np.empty(0, int))
    return np.vstack([frame, *(marker.lonlat for marker in markers if not np.isnan(marker.lonlat[0]))])


def _zone_figures(summary: ZoneSummary, at: int) -> list[str]:
    row, engines = {name: values[at] for name, values in summary.columns.items()}, summary.engines[at]
    if np.isnan(row["exp_ign"]):
        return []
    figures = _count_lines(row["fires_p05"], row["fires_p95"], row["p_any"])
    if not np.isnan(engines):
        figures.append(f"More fires than its {count(engines, 'engine')}: {chance_text(row['p_over'])}")
    return figures


def _entries(tracts: Tracts, top: np.ndarray, words: np.ndarray, shares: np.ndarray) -> list[Entry]:
    chance, doubtful = tracts.mean(tracts.values("p_ig_tr")), tracts.any(tracts.flags["beyond_data"])
    entries = []
    for at, place, share in zip(top, words, shares):
        name = f"Tract {tracts.ids[at]}"
        detail = f"chance of a fire {chance_text(chance[at])}"
        detail += " *" if doubtful[at] else ""
        detail += f"; {share:.0%} of its fires are here" if share < WHOLE else ""
        entries.append(Entry(place, f"{name}: {detail}") if place else Entry(name, detail.capitalize()))
    return entries


def _caveats(tracts: Tracts, uncertainty: Uncertainty) -> str:
    fires, scale = tracts.total(tracts.values("exp_ign")), tracts.values("pga_scale")
    lines = [WHAT_COUNTS, wording.how_sure(uncertainty)]
    estimated = tracts.any(stock_sources(tracts.table) == "estimated")
    for rows, text in (
        (np.isnan(fires), "Unknown, and in no total: {}."),
        (tracts.any(tracts.flags["beyond_data"]), "Beyond the model's data (*), so uncertain: {}."),
        (estimated & ~np.isnan(fires), "Buildings estimated from population: {}."),
    ):
        if rows.any():
            lines.append(text.format(f"{rows.sum():,} of {count(len(tracts), 'tract')}"))
    if (scale != 1).any():
        lines.append(f"PGA was multiplied by {scale[scale != 1][0]:g}.")
    return " ".join([*lines, "USGS revises its ShakeMaps. The report lists every warning and assumption."])


def _count_lines(low: float, high: float, any_fire: float) -> list[str]:
    return [wording.range_line(low, high), f"At least one fire: {chance_text(any_fire)}"]


def _area(m2: float, area_unit: int) -> str:
    unit, size = list(AREA_M2.items())[area_unit]
    return f"{figure_text(m2 / size)} {unit}"
