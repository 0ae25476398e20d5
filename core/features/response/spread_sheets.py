"""What the printed map's pages of spread and fire potential say."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from quakefire.core.base import ranks
from quakefire.core.base.flags import Flags
from quakefire.core.base.legend import REPORTED, Legend, chance_text
from quakefire.core.base.notices import Notices, count
from quakefire.core.base.table import Table
from quakefire.core.base.values import numbers, probabilities, texts
from quakefire.core.features.response.sheets import LISTED, Entry, Sheet
from quakefire.core.features.spread.legend import BURN_CHANCE, FIRE_SIZE, SPREAD_CHANCE, rough, time_legend
from quakefire.core.inputs.places import Gazetteer, stored_places
from quakefire.core.report.framing import frame_around, highest_apart
from quakefire.core.report.picture import FIRE, Marker, Picture
from quakefire.core.spatial import geodesy
from quakefire.core.spatial.coordinates import shapes_of
from quakefire.core.spatial.shapes import NONE, POINT, POLYGON, Shapes

_BESIDE_FIRE_M = 200.0
_MARGIN_M = 120.0
_CAVEATS = (
    "Spread is modeled from the gaps between buildings and the wind, and is far less sure than the map looks. "
    "It leaves out slope and vegetation. The run's log or report lists every warning and assumption."
)


@dataclass(frozen=True)
class _SpreadLayer:
    """A layer of buildings or blocks."""

    table: Table
    shapes: Shapes
    around: Gazetteer
    conditions: str

    @classmethod
    def of(cls, table: Table, around: Gazetteer, conditions: str, notices: Notices) -> _SpreadLayer:
        return cls(table, shapes_of(table, notices, POINT, POLYGON), around, conditions)

    @cached_property
    def share(self) -> np.ndarray:
        """Of a building, by row: rows at one place, such as flats, are one building."""
        centres = geodesy.centres(self.shapes)
        _, place, rows = np.unique(np.nan_to_num(centres) @ [1, 1j], return_inverse=True, return_counts=True)
        return np.where(np.isnan(centres[:, 0]), 1, 1 / rows[place])

    def buildings(self, rows: np.ndarray) -> str:
        """Counts those under a mask."""
        return count(round(self.share[rows].sum()), "building")

    def by_model(self, chances: np.ndarray) -> str:
        """Returns each spread model's buildings in words if the chances pool the two, or else ''."""
        fields = [field for name in ("p_hamada", "p_radiate") if (field := self.table.named(name))]
        parts = np.nan_to_num([numbers(self.table, field) for field in fields])
        # The fields may be left over from an earlier run.
        if len(parts) < 2 or not np.allclose(parts.mean(axis=0), np.nan_to_num(chances), atol=1e-4):
            return ""
        hamada, radiation = parts @ self.share
        return f"Radiation burns {_about(radiation)}, and Hamada's model {rough(hamada)}"

    def listed(self, rows: np.ndarray, details: list[str]) -> tuple[list[Entry], list[Marker]]:
        located = self.around.locate(self.shapes.take(rows)).filled(stored_places(self.table)[rows])
        details = [detail[:1].upper() + detail[1:] for detail in details]
        if self.table.named("bldgs") and self.table.named("block"):
            blocks = texts(self.table, self.table.named("block") or "")[rows]
            details = [f"{detail} (block {block})" for detail, block in zip(details, blocks)]
        entries = [
            Entry(place or f"Latitude {lat:.4f}, longitude {lon:.4f}", detail)
            for place, (lon, lat), detail in zip(located.words, located.lonlat, details)
        ]
        return entries, [
            Marker(str(n + 1), located.lonlat[n], -1, located.place(n), self.shapes.take(rows[[n]]))
            for n in range(len(rows))
        ]

    def picture(
        self, values: np.ndarray, legend: Legend, framed: np.ndarray, markers: list[Marker]
    ) -> Picture:
        shown = self.shapes.without(~framed)
        frame = frame_around((shown if len(shown.xy) else self.shapes).xy, _MARGIN_M)
        return Picture(self.shapes, values, legend, frame, markers, self.around)

    def peaks(self, values: np.ndarray) -> np.ndarray:
        """The highest rows, leaving out any that is close to a higher one."""
        return highest_apart(geodesy.centres(self.shapes), values, LISTED)


def spread_sheets(table: Table, around: Gazetteer, conditions: str, notices: Notices) -> list[Sheet]:
    """A page for the time of arrival and one for the chance of burning, as far as the layer has them."""
    table.require(
        None, ["t_burn_min", "p_burn"], "t_burn_min or p_burn", "Give the buildings of a spread run."
    )
    result = _SpreadLayer.of(table, around, conditions, notices)
    time, chance = table.named("t_burn_min"), table.named("p_burn")
    chances = probabilities(table, chance) if chance else None
    sheets = [_arrival_sheet(result, numbers(table, time), chances)] if time else []
    # Of known fires the chances are far higher than of those that an earthquake may start.
    legend = SPREAD_CHANCE if time else BURN_CHANCE
    return sheets + ([] if chances is None else [_chance_sheet(result, chances, legend)])


def potential_sheet(
    table: Table, blocks: Table | None, around: Gazetteer, conditions: str, notices: Notices
) -> Sheet:
    """Returns the page of where a fire would run away, which lists the worst blocks or else buildings."""
    fix = "Give the layers that 'Fire potential' wrote."
    result = ranked = _SpreadLayer.of(table, around, conditions, notices)
    sizes = ranked_sizes = numbers(table, table.require(None, ["fire_size"], "fire_size", fix))
    if blocks is None:
        top = result.peaks(sizes)
    else:
        ranked = _SpreadLayer.of(blocks, around, conditions, notices)
        ranked_sizes = numbers(blocks, blocks.require(None, ["fire_size"], "fire_size", fix))
        top = ranked.peaks(ranked_sizes * (ranked.shapes.area() > 0))
    entries, markers = ranked.listed(top, [f"a fire here takes {_about(n)}" for n in ranked_sizes[top]])
    known = sizes[~np.isnan(sizes)]
    headline, figures = "No result", []
    if len(known):
        headline = f"From the worst place, a fire takes {_about(known.max())}"
        figures = [
            f"From the median place, {_about(np.median(known))}",
            result.buildings(~np.isnan(sizes)),
        ]
        # A layer of both spread models gives each one's figure, and not their mean.
        bounds = [result.table.named(name) for name in ("size_low", "size_high")]
        if bounds[0] and bounds[1]:
            low, high = numbers(result.table, bounds[0]), numbers(result.table, bounds[1])
            worst = int(np.nanargmax(sizes))
            headline = (
                f"From the worst place, a fire takes {rough(low[worst])} to {rough(high[worst])} buildings"
            )
            figures[0] = f"From the median place, {rough(np.nanmedian(low))} to {rough(np.nanmedian(high))}"
    picture = result.picture(sizes, FIRE_SIZE, ~np.isnan(sizes), markers)
    caveats = f"These are means for one fire that nobody fights. They do not say how likely it is to start. {_CAVEATS}"
    return Sheet(
        "Where a fire would run away",
        conditions,
        headline,
        figures,
        "Worst places",
        entries,
        picture,
        caveats,
    )


def _arrival_sheet(result: _SpreadLayer, minutes: np.ndarray, chances: np.ndarray | None) -> Sheet:
    reached, field = ~np.isnan(minutes), result.table.named("fire_id")
    headline, weight, usually = f"{result.buildings(reached)} reached", result.share, ""
    figures = [f"Of {result.buildings(np.ones_like(reached))}"]
    # Over many runs, a time is given for any building that one of them burned.
    if chances is not None and (chances[reached] < 1).any() and np.array_equal(chances > 0, reached):
        weight, usually = np.nan_to_num(chances) * result.share, " on average"
        headline = result.by_model(chances) or f"{_about(weight.sum()).capitalize()} reached, on average"
        figures.append(
            f"The map has the median time of all {result.buildings(reached)} that burned in any run"
        )
    last = float(minutes[reached].max(initial=0))
    figures += [f"The last is reached after {last:,.0f} minutes"] if reached.any() else []
    rows = np.flatnonzero(reached & (result.shapes.dimension != NONE))
    rows = rows[np.argsort(minutes[rows], kind="stable")]
    fires = texts(result.table, field)[rows] if field else np.zeros(len(rows))
    _, first, fire = np.unique(fires, return_index=True, return_inverse=True)
    burned = np.bincount(fire, weight[rows])
    top = ranks.highest(burned, LISTED)
    details = [f"its fire reaches {count(round(n), 'building')}{usually}" for n in burned[top]]
    entries, markers = result.listed(rows[first[top]], details)
    picture = result.picture(minutes, time_legend("t_burn_min", max(last, 1)), reached, markers)
    heading = "Where the largest fires start"
    return Sheet(
        "How the fire spreads", result.conditions, headline, figures, heading, entries, picture, _CAVEATS
    )


def _chance_sheet(result: _SpreadLayer, chances: np.ndarray, legend: Legend) -> Sheet:
    known, lonlat = ~np.isnan(chances), geodesy.centres(result.shapes)
    burning = Flags.carried(result.table)[REPORTED] & ~np.isnan(lonlat[:, 0])
    # A reported fire and its neighbors are no forecast, and would fill the list.
    xyz, elsewhere = geodesy.earth_centred(lonlat), chances.copy()
    for fire in xyz[burning]:
        elsewhere[np.linalg.norm(xyz - fire, axis=1) < _BESIDE_FIRE_M] = 0
    top = result.peaks(elsewhere)
    total = float(np.nansum(chances * result.share)) if known.any() else np.nan
    headline = result.by_model(chances) or f"{_about(total).capitalize()} burned, on average"
    figures = [f"Of {result.buildings(known)}", "One fire can take far more or far fewer"]
    details = [
        "burns in every run" if one == 1 else f"chance of burning {chance_text(one)}" for one in chances[top]
    ]
    entries, markers = result.listed(top, details)
    fires = [Marker("!", point, symbol=FIRE) for point in np.unique(lonlat[burning], axis=0)]
    picture = result.picture(chances, legend, chances > 0, [*fires, *markers])
    if fires:
        figures.append(f"The red discs mark {result.buildings(burning)} with a reported fire")
    return Sheet(
        "What could burn",
        result.conditions,
        headline,
        figures,
        "Likeliest other places" if fires else "Likeliest places",
        entries,
        picture,
        _CAVEATS,
    )


def _about(buildings: float) -> str:
    """Rounded as the spread reports round."""
    if not buildings >= 1:
        return "an unknown number of buildings" if np.isnan(buildings) else "fewer than 1 building"
    return f"about {rough(buildings)} building{'' if rough(buildings) == '1' else 's'}"
