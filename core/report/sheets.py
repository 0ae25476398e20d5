"""What each page of the printed map says: the whole area, then each zone."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from quakefire.core import ranks
from quakefire.core.inputs.tracts import Tracts
from quakefire.core.jobs.response.zones import ZoneSummary
from quakefire.core.legends.legend import one_in
from quakefire.core.models import poisson
from quakefire.core.notices import count
from quakefire.core.report.ignition import WHAT_COUNTS, focus_of
from quakefire.core.report.page import figure_text
from quakefire.core.spatial import geodesy, geometry
from quakefire.core.spatial.shapes import POLYGON, Shapes
from quakefire.core.units import AREA_M2
from quakefire.core.values import texts

LISTED = 5


@dataclass(frozen=True)
class Sheet:
    title: str
    headline: str
    figures: str
    highest: str
    frame: Shapes  # one feature, which the map shows whole
    markers: np.ndarray  # the longitude and latitude of the tracts in `highest`


def overview(tracts: Tracts, title: str, area_unit: int) -> Sheet:
    fires = tracts.total(tracts.values("exp_ign"))
    known = ~np.isnan(fires)
    total = float(np.nansum(fires)) if known.any() else np.nan
    size = _area(tracts.total(tracts.area_m2)[known].sum(), area_unit)
    shown = np.flatnonzero(tracts.any(focus_of(tracts)))
    west, south, east, north = tracts.outlines(shown).extent()
    ring = np.array([[[west, south], [east, south], [east, north], [west, north], [west, south]]])
    frame = Shapes.simple(ring, POLYGON)
    figures = [*_count_lines(total), f"{count(known.sum(), 'tract')}, {size}"]
    top = _top(fires)
    places = geometry.points_within(tracts.outlines(top), frame)
    return Sheet(title, _headline(total), "\n".join(figures), _listing(tracts, fires), frame, places)


def zone_sheets(summary: ZoneSummary, area_unit: int) -> list[Sheet]:
    zones, tracts, (zone, tract, fires) = summary.zones, summary.tracts, summary.pairs
    sizes, sheets = geodesy.area_m2(zones.shapes), []
    for at in np.flatnonzero(sizes > 0):
        total, engines, cover = (
            summary.columns["exp_ign"][at],
            summary.engines[at],
            summary.columns["zone_cover"][at],
        )
        figures = _count_lines(total)
        if not np.isnan(engines + total):
            figures.append(
                f"More fires than its {count(engines, 'engine')}: {one_in(summary.columns['p_over'][at])}"
            )
        figures.append(_area(sizes[at], area_unit) + (f", {cover:.0%} with a result" if cover < 0.99 else ""))
        here, frame = (
            np.bincount(tract[zone == at], fires[zone == at], len(tracts)),
            zones.shapes.take(np.array([at])),
        )
        places = geometry.points_within(tracts.outlines(_top(here)), frame)
        sheets.append(
            Sheet(
                zones.names[at], _headline(total), "\n".join(figures), _listing(tracts, here), frame, places
            )
        )
    return sheets


def caveats(tracts: Tracts, zoned: bool) -> str:
    fires, scale = tracts.total(tracts.values("exp_ign")), tracts.values("pga_scale")
    lines = [
        WHAT_COUNTS,
        "The model was fitted on California earthquakes; on past ones its total was off by as much as 2.4 times.",
    ]
    source = tracts.table.named("stock_src")
    estimated = (
        tracts.any(texts(tracts.table, source) == "estimated") if source else np.zeros(len(tracts), bool)
    )
    for rows, text in (
        (np.isnan(fires), "Unknown, and in no total: {}."),
        (tracts.any(tracts.flags["beyond_data"]), "Beyond the model's data (*), so in doubt: {}."),
        (estimated & ~np.isnan(fires), "Buildings estimated from population: {}."),
    ):
        if rows.any():
            lines.append(text.format(f"{rows.sum():,} of {count(len(tracts), 'tract')}"))
    if (scale != 1).any():
        lines.append(f"PGA was multiplied by {scale[scale != 1][0]:g}.")
    if zoned:
        lines.append("The engine figure assumes one engine a fire and no help from other zones.")
    return " ".join([*lines, "USGS revises its ShakeMaps. The report lists every warning and assumption."])


def _headline(fires: float) -> str:
    return "No result here" if np.isnan(fires) else f"{figure_text(fires)} fires to expect"


def _count_lines(fires: float) -> list[str]:
    if np.isnan(fires):
        return []
    low, high = poisson.count_range(fires)
    return [f"90% range: {low:,} to {high:,}", f"At least one fire: {one_in(-np.expm1(-fires))}"]


def _area(m2: float, area_unit: int) -> str:
    unit, size = list(AREA_M2.items())[area_unit]
    return f"{figure_text(m2 / size)} {unit}"


def _top(fires: np.ndarray) -> np.ndarray:
    order = ranks.order(np.nan_to_num(fires))[:LISTED]
    return order[fires[order] > 1e-6 * np.nansum(fires)]


def _listing(tracts: Tracts, fires: np.ndarray) -> str:
    marks = np.where(tracts.any(tracts.flags["beyond_data"]), " *", "")
    ranked = enumerate(_top(fires), 1)
    return (
        "\n".join(f"{n}.  {tracts.ids[at]}:  {figure_text(fires[at], 2)}{marks[at]}" for n, at in ranked)
        or "None"
    )
