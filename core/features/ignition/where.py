"""The parts of a report that say where: tracts by their places, the map, and cities ranked."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from quakefire.core.base.legend import Legend, chance_text
from quakefire.core.base.notices import count
from quakefire.core.base.table import objects
from quakefire.core.features.ignition.legend import TRACT_IGNITION
from quakefire.core.features.ignition.places import ELSEWHERE, TractPlaces, place_totals
from quakefire.core.inputs.places import whole_tracts
from quakefire.core.inputs.tracts.reader import Tracts
from quakefire.core.report.framing import frame_risk, most_of_the_risk
from quakefire.core.report.maps import drawn_map
from quakefire.core.report.page import Page, figure_text
from quakefire.core.report.picture import Marker, Picture

MOST_PLACES = 15


def titles(tracts: Tracts, places: TractPlaces) -> np.ndarray:
    """Returns each tract's place in words, or else 'Tract' and its id."""
    return objects(place or f"Tract {name}" for place, name in zip(places.located.words, tracts.ids))


def listed_titles(tracts: Tracts, places: TractPlaces) -> list[str | tuple[str, str]]:
    """Returns the titles for a table, with the id under each place, since several tracts may share one."""
    return [
        (place, f"Tract {name}") if place else f"Tract {name}"
        for place, name in zip(places.located.words, tracts.ids)
    ]


def tract_picture(tracts: Tracts, top: np.ndarray, places: TractPlaces) -> Picture:
    """Returns the map of each tract's chance of a fire, with the tracts in `top` numbered."""
    fires = tracts.total(tracts.values("exp_ign"))
    chance = np.where(fires == 0, 0, tracts.mean(tracts.values("p_ig_tr")))
    return picture_of(tracts, chance, TRACT_IGNITION, fires, top, places)


def picture_of(
    tracts: Tracts, values: np.ndarray, legend: Legend, risk: np.ndarray, top: np.ndarray, places: TractPlaces
) -> Picture:
    """One shape a tract, framed where the `risk` is. `top` are the tracts to mark, by rank."""
    shapes, located = whole_tracts(tracts), places.located
    markers = [
        Marker(str(n), located.lonlat[at], int(at), located.place(at), shapes.take(np.array([at])))
        for n, at in enumerate(top, 1)
    ]
    frame = frame_risk(shapes, located.lonlat, most_of_the_risk(risk), top)
    return Picture(shapes, values, legend, frame, markers, places.around)


def tract_map(page: Page, tracts: Tracts, top: np.ndarray, places: TractPlaces) -> None:
    """Adds the map of the chance of a fire to the page, if the tracts have geometry."""
    if not has_outlines(tracts):
        return
    picture, rank = tract_picture(tracts, top, places), {at: n for n, at in enumerate(top.tolist(), 1)}
    facts = [
        f"Chance of a fire: {chance_text(chance)}." + (f" Rank {rank[at]}." if at in rank else "")
        for at, chance in enumerate(picture.values)
    ]
    page.figure(
        drawn_map(picture, tips(tracts, places, facts)),
        "North is up. The numbers are the ranks in the table of tracts.",
    )


def has_outlines(tracts: Tracts) -> bool:
    """Returns whether the tracts can be drawn."""
    return tracts.shapes is not None and len(tracts.shapes.xy) > 0


def tips(tracts: Tracts, places: TractPlaces, facts: Sequence[str]) -> list[str]:
    """What a tap on each tract tells: its place, its facts and its id."""
    return [
        f"{place}\n{text} Tract {name}." if place else f"Tract {name}\n{text}"
        for place, name, text in zip(places.located.words, tracts.ids, facts)
    ]


def leading_places(tracts: Tracts, places: TractPlaces, most: int) -> list[str]:
    """The cities or neighborhoods with the most fires. None where there are not two to compare."""
    totals = [one for one in place_totals(tracts, places) if one.name != ELSEWHERE]
    return [one.name for one in totals[:most] if one.fires > 0] if len(totals) > 1 else []


def ranked_places(page: Page, tracts: Tracts, places: TractPlaces) -> None:
    """Adds the table of the cities or neighborhoods with the most fires, if there are two to compare."""
    listed = leading_places(tracts, places, MOST_PLACES)
    if not listed:
        return
    totals = place_totals(tracts, places)
    others = [one for one in totals[len(listed) :] if one.name != ELSEWHERE]
    rows = [(one.name, [one]) for one in totals[: len(listed)]]
    rows += [(count(len(others), "other place"), others)] if others else []
    rows += [(one.name, [one]) for one in totals if one.name == ELSEWHERE]
    everywhere, lines = np.nansum([one.fires for one in totals]), []
    for name, group in rows:
        size, unknown = sum(one.tracts for one in group), sum(one.unknown for one in group)
        fires = np.nan if unknown == size else np.nansum([one.fires for one in group])
        share = "" if np.isnan(fires) else f"{fires / everywhere:.0%}"
        lines.append(
            (
                name,
                figure_text(fires, 2),
                share,
                f"{size:,}" + f" ({unknown:,} unknown)" * bool(unknown),
            )
        )
    page.heading("Totals by place")
    page.table(("Place", "Expected fires", "Share", "Tracts"), lines)
    page.note(
        "Each tract counts whole in one place: where its people live, if the layer says, or else where most of it "
        "lies. These totals are no ranking of risk, since a large place has more fires for its size alone."
    )
