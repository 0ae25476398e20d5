"""What a map shows. `maps` draws it for a browser and `layers.drawing` on paper."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from quakefire.core.base.legend import ZERO_COLOUR, Legend
from quakefire.core.inputs.places import Gazetteer, Place
from quakefire.core.inputs.streets import FREEWAY, LOCAL, MAIN, PATH, Streets
from quakefire.core.report.framing import View
from quakefire.core.spatial import geodesy
from quakefire.core.spatial.shapes import LINE, POINT, POLYGON, Shapes, offsets

INK, STREET_INK, PLACE_INK, ZONE_INK = "#1d232a", "#39424c", "#3f2a63", "#08306b"
# Of each kind of street: its width in pixels, its opacity, and the meters a pixel beyond which it is left out.
STREET_LINES = {
    PATH: (0.5, 0.3, 6.0),
    LOCAL: (0.6, 0.42, 60.0),
    MAIN: (1.3, 0.6, 300.0),
    FREEWAY: (2.2, 0.6, np.inf),
}


_BUILDING_M2, _WIDE_M2 = 2000, 30_000  # a wider shape has streets on it, and so takes paler colors
HATCH_INK = "#1673b8"


class Symbol(NamedTuple):
    """How a marker is drawn. Sizes are in pixels."""

    fill: str
    ink: str  # of its label
    edge: str
    radius: float
    font: float
    square: bool = False
    on_spot: bool = False  # it covers its own place where there is room, and needs no line to it


RANK = Symbol("#fff", INK, INK, 9.0, 11.0)
FIRE = Symbol("#b3111f", "#fff", "#fff", 8.5, 10.5, on_spot=True)
FIRE_OUT = FIRE._replace(fill="#6b747d")
STATION = Symbol("#14365c", "#fff", "#fff", 7.0, 9.0, square=True, on_spot=True)


@dataclass(frozen=True)
class Marker:
    """A numbered place on a map."""

    label: str
    lonlat: np.ndarray
    row: int = -1  # of the picture's shapes
    place: Place = Place()  # its area and streets are labeled first
    outline: Shapes | None = None  # drawn on its close-up
    symbol: Symbol = RANK  # without a label, it is a small dot of that color
    minor: bool = False  # it is only a dot while a live map is drawn smaller than its full size
    tip: str = ""  # what a tap tells, in place of the tip of its row


@dataclass(frozen=True)
class Picture:
    """A map's content: shapes in longitude and latitude, colored by their values, with streets and markers."""

    shapes: Shapes
    values: np.ndarray
    legend: Legend
    frame: np.ndarray  # longitudes and latitudes that must be seen
    markers: Sequence[Marker] = ()
    around: Gazetteer = field(default_factory=Gazetteer)
    outlines: Shapes | None = None  # of districts or blocks
    titles: Sequence[str] | np.ndarray = ()  # of the outlines, if they are to be labeled
    subject: Shapes | None = None  # the ground outside it is paled
    hatched: Shapes | None = None  # areas drawn over the colors, such as those without water
    hatched_label: str = ""
    symbols: Sequence[tuple[Symbol, str, str]] = ()  # for the key: each with a sample label and its meaning

    def __post_init__(self) -> None:
        legend = self.legend.fitted(self.values)
        object.__setattr__(self, "legend", legend.for_areas() if self._usual_m2 > _WIDE_M2 else legend)

    @property
    def small(self) -> bool:
        """Whether the shapes are buildings rather than tracts or zones."""
        return self._usual_m2 < _BUILDING_M2

    @cached_property
    def _usual_m2(self) -> float:
        sample = self.shapes.take(np.arange(0, len(self.shapes), len(self.shapes) // 1000 + 1))
        return float(np.median(geodesy.area_m2(sample)))

    def layers(self, rows: np.ndarray) -> Iterator[tuple[np.ndarray, int, str | None]]:
        """Of the rows under a mask, those of each dimension and color. The highest come last, and so on top."""
        colours = self.legend.colour_of(self.values)
        for colour in dict.fromkeys((None, ZERO_COLOUR, *self.legend.colours)):
            for dimension in (POLYGON, LINE, POINT):
                found = np.flatnonzero(rows & (colours == colour) & (self.shapes.dimension == dimension))
                if len(found):
                    yield found, dimension, colour

    def key(self) -> list[tuple[str | None, str]]:
        """Colors and their labels from the highest down. None is unknown, which is left out if no shape is."""
        legend = self.legend
        entries = list(zip(legend.colours, legend.labels))[::-1]
        if legend.zero:
            entries.append((ZERO_COLOUR, legend.zero))
        return (
            [*entries, (None, legend.unknown)]
            if legend.unknown and np.isnan(self.values).any()
            else list(entries)
        )


def station_labels(own_names: Sequence[str]) -> list[str]:
    """Returns each station's own number, or else the start of its name. A made-up number would mislead."""
    numbers = [
        re.search(r"(?i)station\W*(?:no\W*)?(\d+)", name) or re.search(r"(\d+)", name) for name in own_names
    ]
    labels = [str(int(found[1])) if found else "" for found in numbers]
    stems = [re.sub(r"(?i)\b(fire|station|the|dept|department)\b|[\W\d_]", "", name) for name in own_names]
    unnumbered = [stem for stem, label in zip(stems, labels) if stem and not label]
    # One letter would pass for a place's label.
    length = 2 if len({stem[:2] for stem in unnumbered}) == len(unnumbered) else 3
    return [label or stem[:length] or " " for label, stem in zip(labels, stems)]


def street_lines(
    streets: Streets | None, view: View, zoom: float = 1, beyond: float = 0
) -> Iterator[tuple[Shapes, int]]:
    """In pixels, the streets of each kind that can be told apart at this zoom."""
    if streets is not None:
        pixels = view.project(streets.shapes)
        seen = view.sees(pixels, beyond)
        for kind, (_, _, coarsest) in STREET_LINES.items():
            rows = np.flatnonzero(seen & (streets.kind == kind))
            if len(rows) and view.metres / zoom <= coarsest:
                yield pixels.take(rows), kind


def snapped(pixels: Shapes, steps: int) -> Shapes:
    """In whole steps, of which a pixel has so many, and without repeated vertices. That keeps files small."""
    xy = np.round(pixels.xy * steps)
    kept = np.diff(xy, axis=0, prepend=xy[:1]).any(axis=1)
    kept[pixels.ring_offsets[:-1]] = True
    sizes = pixels.ring_sum(kept.astype(int)).astype(int)
    return Shapes(xy[kept], offsets(sizes), pixels.ring_feature, pixels.ring_hole, pixels.dimension)
