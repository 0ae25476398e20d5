"""Places a map's markers and names so that none hides another."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import compress
from typing import NamedTuple

import numpy as np

from quakefire.core.base import ranks
from quakefire.core.base.reuse import reusable
from quakefire.core.base.table import objects
from quakefire.core.inputs.streets import LOCAL, PATH, Streets
from quakefire.core.report.framing import View
from quakefire.core.report.picture import RANK, STREET_LINES, Picture, Symbol
from quakefire.core.spatial import geodesy, geometry, overlay
from quakefire.core.spatial.shapes import POLYGON, Shapes, ranges

STREET, PLACE, ZONE = range(3)
FONT_PX = {STREET: 9.5, PLACE: 10.5, ZONE: 10.5}
DISC_PX = RANK.radius
_DOT_PX = 3.5  # the radius of a marker without a label
_CELL_PX = 5.0
_STEP_PX = 22.0  # between the spots tried along a street
_REPEAT_PX = 220.0  # between two labels of one street
_MARKED_PX = 110.0  # a marker's own streets are labeled within this of it
_ALL_STREETS_M = 9.0  # a pixel; a coarser map names only the long streets, and leaves room between them
_TOWN_TRACTS = 10
_ROOMY_ZOOM = 4  # from here on, names are placed without regard to the markers, so that they can be reused
_MOST_SPOTS = 40_000  # are tried, which bounds the time on a large city


class Label(NamedTuple):
    """A name on the map, centered on a point in pixels."""

    text: str
    x: float
    y: float
    degrees: float  # clockwise
    kind: int


class Disc(NamedTuple):
    """A numbered marker, which may stand a little way from its place."""

    text: str
    x: float
    y: float
    to_x: float  # the place meant, to which a line leads
    to_y: float
    row: int
    symbol: Symbol
    tip: str


class _Name(NamedTuple):
    text: str
    middle: np.ndarray
    breadth: float
    town: bool  # it has so many tracts that it is named however small it is drawn


@dataclass(frozen=True)
class PlacedLabels:
    """The markers and names that fit on a map, in the view's pixels."""

    discs: list[Disc]
    labels: list[Label]


def text_width(text: str, kind: int) -> float:
    """In pixels. A renderer whose font is wider squeezes the text into it."""
    return FONT_PX[kind] * (0.56 if kind == STREET else 0.62) * len(text)


class LabelPlacer:
    """Chooses where a picture's markers and names go, at any zoom of one view."""

    def __init__(self, picture: Picture, view: View, beyond: float = 0) -> None:
        """`beyond` is as in `View.sees`."""
        self._picture, self._view, self._margin = picture, view, beyond * view.size
        anchors = view.pixels(np.array([one.lonlat for one in picture.markers]))
        seen = view.sees(Shapes.points(anchors), beyond)
        self._markers, self._anchors = list(compress(picture.markers, seen)), anchors[seen]
        areas, streets = picture.around.areas, picture.around.streets
        self._places = [] if areas is None else self._names(areas.shapes, list(areas.names), beyond)
        self._zones = []
        if picture.outlines is not None and len(picture.titles):
            self._zones = self._names(picture.outlines, list(picture.titles), beyond)
        self._street_labels = None if streets is None else _StreetLabels(streets, view, beyond)

    def at(self, zoom: float = 1, reserved: tuple[float, float, float, float] | None = None) -> PlacedLabels:
        """Returns the labels for the map at `zoom` times its size, while letters keep their own size.

        `reserved` is a box to keep free: left, top, right and bottom.
        """
        low, high = -self._margin * zoom, (self._view.size + self._margin) * zoom
        anchors = self._anchors * zoom
        texts = ["" if one.minor and zoom < 1 else one.label for one in self._markers]
        symbols = [
            one.symbol if text else one.symbol._replace(radius=_DOT_PX)
            for one, text in zip(self._markers, texts)
        ]
        spots = _spread(anchors, symbols, low, high)
        if zoom >= _ROOMY_ZOOM and not reserved:
            names = _clear_of(self._names_alone(zoom), spots)
        else:
            space = _FreeSpace(low, high)
            if reserved:
                west, north, east, south = reserved
                space.take(complex(west + east, north + south) / 2, east - west, south - north)
            for spot, anchor, symbol in zip(spots, anchors, symbols):
                space.take(complex(*spot), 2 * symbol.radius, 2 * symbol.radius)
                space.take(complex(*anchor), 4, 4)
            self._put_marked_names(space, anchors, zoom)
            names = self._put_other_names(space, zoom)
        discs = [
            Disc(text, *spot / zoom, *anchor, one.row, symbol, one.tip)  # type: ignore[call-arg]
            for one, text, spot, anchor, symbol in zip(self._markers, texts, spots, self._anchors, symbols)
        ]
        return PlacedLabels(discs, [one._replace(x=one.x / zoom, y=one.y / zoom) for one in names])

    @property
    def reuse_key(self) -> tuple[object, ...]:
        """All that `_names_alone` depends on."""
        return self._view, self._margin, self._places, self._zones, self._picture.around.streets

    @reusable(lambda *arrays: arrays)
    def _names_alone(self, zoom: float) -> tuple[np.ndarray, np.ndarray]:
        """The texts of the names that fit where there are no markers, and a row of the other parts of each."""
        space = _FreeSpace(-self._margin * zoom, (self._view.size + self._margin) * zoom)
        names = self._put_other_names(space, zoom)
        return objects(one.text for one in names), np.array([one[1:] for one in names]).reshape(-1, 4)

    def _put_marked_names(self, space: _FreeSpace, anchors: np.ndarray, zoom: float) -> None:
        for marker, anchor in zip(self._markers, anchors):
            if self._street_labels and marker.place.streets:
                # A winding street gets its name too, though most of it then overhangs.
                for on_street, apart in ((0.6, _MARKED_PX), (0.25, _REPEAT_PX)):
                    for label in self._street_labels.beside(marker.place.streets, anchor, zoom, on_street):
                        space.put(label, apart)
        marked = {one.place.area for one in self._markers}
        _put_names(space, [one for one in self._places if one.text in marked], PLACE, zoom, least_share=0)

    def _put_other_names(self, space: _FreeSpace, zoom: float) -> list[Label]:
        _put_names(space, self._zones, ZONE, zoom, least_share=0.3)
        _put_names(space, self._places, PLACE, zoom, least_share=0.7)
        if self._street_labels:
            room = 0 if self._view.metres / zoom <= _ALL_STREETS_M else 10
            for label in self._street_labels.labels(zoom):
                space.put(label, _REPEAT_PX, room)
        return space.labels

    def _names(self, shapes: Shapes, names: Sequence[str], beyond: float) -> list[_Name]:
        """Of the polygons in view, those with most results first. One that fills the view tells nothing."""
        pixels = self._view.project(shapes)
        rows = np.flatnonzero(self._view.sees(pixels, beyond))
        (west, north), (east, south) = -self._margin, self._view.size + self._margin
        ring = np.array([[[west, north], [east, north], [east, south], [west, south], [west, north]]])
        seen = geometry.clipped(geometry.repaired(pixels.take(rows))[0], Shapes.simple(ring, POLYGON))
        middles, area = geometry.points_within(seen), seen.area()
        tracts = np.zeros(len(rows), int)
        if not self._picture.small:
            holder = overlay.locate(geodesy.centres(self._picture.shapes), shapes.take(rows))
            tracts = np.bincount(holder[holder >= 0], minlength=len(rows))
        return [
            _Name(names[rows[at]], middles[at], math.sqrt(area[at]), tracts[at] >= _TOWN_TRACTS)
            for at in ranks.order(tracts, area)
            if 0 < area[at] < 0.95 * (east - west) * (south - north)
        ]


class _FreeSpace:
    """Which small squares of the map are taken. Points are complex numbers, which turn easily."""

    def __init__(self, low: np.ndarray, high: np.ndarray) -> None:
        self._low, self._high = complex(*low), complex(*high)
        self.labels: list[Label] = []
        self._taken: set[tuple[float, float]] = set()
        self._of_text: dict[str, list[complex]] = {}

    def take(self, middle: complex, width: float, height: float, degrees: float = 0) -> None:
        self._taken.update(map(_cell, _points(middle, width, height, degrees)))

    def put(self, label: Label, apart: float, room: float = 0) -> None:
        """Unless it leaves the map, or is within `apart` of the same words or `room` of anything else."""
        middle, twins = complex(label.x, label.y), self._of_text.setdefault(label.text, [])
        if _cell(middle) in self._taken or any(abs(middle - twin) < apart for twin in twins):
            return
        width, height = text_width(label.text, label.kind), FONT_PX[label.kind]
        if all(map(self._is_free, _points(middle, width + 2 * room, height + 2 * room, label.degrees))):
            self.take(middle, width, height, label.degrees)
            self.labels.append(label)
            twins.append(middle)

    def _is_free(self, point: complex) -> bool:
        on_map = (
            self._low.real < point.real < self._high.real and self._low.imag < point.imag < self._high.imag
        )
        return on_map and _cell(point) not in self._taken


def _cell(point: complex) -> tuple[float, float]:
    return point.real // _CELL_PX, point.imag // _CELL_PX


def _points(middle: complex, width: float, height: float, degrees: float) -> Iterator[complex]:
    """That cover a turned box."""
    turn = cmath.rect(1, math.radians(degrees))
    return (middle + offset * turn for offset in _lattice(round(width), round(height)))


@cache
def _lattice(width: int, height: int) -> list[complex]:
    along, across = (
        np.linspace(-0.5, 0.5, math.ceil(size / _CELL_PX) + 1) * size for size in (width, height)
    )
    return (along + 1j * across[:, None]).ravel().tolist()


def _spread(anchors: np.ndarray, symbols: Sequence[Symbol], low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """A spot for each disc near its anchor, which hides no other disc and no anchor."""
    turn = np.arange(2000)
    spiral = np.sqrt(15**2 + 12 * turn)[:, None] * np.column_stack(
        [np.cos(2.4 * turn - 0.8), np.sin(2.4 * turn - 0.8)]
    )
    spots, radius = anchors.copy(), np.array([symbol.radius for symbol in symbols])
    for at in np.flatnonzero(radius > _DOT_PX):
        others = np.delete(anchors, at, axis=0) if symbols[at].on_spot else anchors
        obstacles = np.vstack([spots[:at], others])
        gaps = radius[at] + np.append(radius[:at] + 2, np.full(len(others), 4))
        steps = np.vstack([np.zeros(2), spiral]) if symbols[at].on_spot else spiral
        # Nearly every disc finds room close by, so the far spots are tried only if it does not.
        for start, end in ((0, 12), (12, 120), (120, 500), (500, None)):
            tried = anchors[at] + steps[start:end]
            free = ((tried > low + radius[at]) & (tried < high - radius[at])).all(axis=1)
            free &= (np.linalg.norm(tried[:, None] - obstacles, axis=2) > gaps).all(axis=1)
            if free.any():
                spots[at] = tried[free.argmax()]
                break
    return spots


def _clear_of(names: tuple[np.ndarray, np.ndarray], spots: np.ndarray) -> list[Label]:
    """The names that no disc at these spots would cover."""
    labels = [
        Label(text, x, y, turn, int(kind)) for text, (x, y, turn, kind) in zip(names[0], names[1].tolist())
    ]
    x, y, degrees, _ = names[1].T
    away = (spots @ np.array([1, 1j]) - (x + 1j * y)[:, None]) * np.exp(-1j * np.radians(degrees))[:, None]
    reach = np.array([text_width(one.text, one.kind) / 2 + DISC_PX for one in labels])
    covered = (np.abs(away.real) < reach[:, None]) & (np.abs(away.imag) < FONT_PX[PLACE] / 2 + DISC_PX)
    return list(compress(labels, ~covered.any(axis=1)))


def _put_names(space: _FreeSpace, names: list[_Name], kind: int, zoom: float, least_share: float) -> None:
    """Each that is a town's, or whose polygon is at least this share of its width."""
    for name in names:
        breadth, (x, y) = name.breadth * zoom, name.middle * zoom
        if name.town or breadth >= least_share * text_width(name.text, kind):
            for shift in sorted(range(-39, 40, 13), key=abs):
                if abs(shift) <= max(13, breadth / 2):
                    space.put(Label(name.text, x, y + shift, 0, kind), apart=_REPEAT_PX, room=2)


class _StreetLabels:
    """The named streets in view, measured along their length."""

    def __init__(self, streets: Streets, view: View, beyond: float) -> None:
        self._streets, self._view = streets, view
        pixels = view.project(streets.chains[0])
        rows = np.flatnonzero(view.sees(pixels, beyond))
        lines, self._street = pixels.take(rows), streets.chains[1][rows]
        self._kind = np.full(len(streets.names), PATH)
        np.minimum.at(self._kind, streets.street, streets.kind)
        self._xy = lines.xy
        steps = np.hypot(*np.diff(lines.xy, axis=0, prepend=lines.xy[:1]).T)
        self._along = np.cumsum(steps)
        self._start, self._end = self._along[lines.ring_offsets[:-1]], self._along[lines.ring_offsets[1:] - 1]
        self._widths = np.array([text_width(name, STREET) for name in streets.names])

    def labels(self, zoom: float) -> Iterator[Label]:
        """Every spot that could carry a name, those of the chief streets first."""
        streets, metres = self._streets, self._view.metres / zoom
        coarsest = np.array([STREET_LINES[kind][2] for kind in range(PATH + 1)])[self._kind]
        chains = np.flatnonzero((metres <= coarsest)[self._street])
        street, xy, degrees = self._spots(chains, zoom)
        standing = np.where(streets.is_route & (self._kind > 0), LOCAL, self._kind)
        order = np.lexsort([-streets.length_m[street], standing[street]])[:_MOST_SPOTS]
        return self._as_labels(street[order], xy[order], degrees[order])

    def beside(
        self, names: Sequence[str], anchor: np.ndarray, zoom: float, on_street: float
    ) -> Iterator[Label]:
        """The spots along the streets of these names, from the nearest to the anchor."""
        named = np.isin(self._streets.names, names)
        street, xy, degrees = self._spots(np.flatnonzero(named[self._street]), zoom, _STEP_PX / 3, on_street)
        distance = np.hypot(*(xy - anchor).T)
        order = np.argsort(distance)[: np.count_nonzero(distance < _MARKED_PX)]
        return self._as_labels(street[order], xy[order], degrees[order])

    def _as_labels(self, street: np.ndarray, xy: np.ndarray, degrees: np.ndarray) -> Iterator[Label]:
        for name, (x, y), turn in zip(self._streets.names[street], xy.tolist(), degrees.tolist()):
            yield Label(name, x, y, turn, STREET)

    def _spots(
        self, chains: np.ndarray, zoom: float, step: float = _STEP_PX, on_street: float = 0.7
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The street, zoomed position and angle of each stretch that is straight enough for its name.

        `on_street` is the share of a name that must lie along its street; the rest may overhang.
        """
        start, end = self._start[chains], self._end[chains]
        needed = on_street * self._widths[self._street[chains]] / zoom
        counts = np.maximum((end - start - needed) * zoom // step + 1, 0).astype(int)
        chain, nth = np.repeat(np.arange(len(chains)), counts), ranges(np.zeros_like(counts), counts)
        if not len(chain):
            return chain, np.empty((0, 2)), np.empty(0)
        # The middle of each line is tried first.
        middle = (start + end)[chain] / 2 + (nth - (counts[chain] - 1) / 2) * step / zoom
        order = np.argsort(np.abs(middle - (start + end)[chain] / 2), kind="stable")
        chain, middle = chain[order], middle[order]
        first, centre, last = (self._point(middle + side * needed[chain] / 2) * zoom for side in (-1, 0, 1))
        chord = last - first
        straight = (np.hypot(*(centre - (first + last) / 2).T) < 4) & (
            np.hypot(*chord.T) > 0.85 * needed[chain] * zoom
        )
        degrees = (np.degrees(np.arctan2(chord[:, 1], chord[:, 0])) + 100) % 180 - 100
        return self._street[chains[chain]][straight], centre[straight], degrees[straight]

    def _point(self, along: np.ndarray) -> np.ndarray:
        return np.column_stack([np.interp(along, self._along, axis) for axis in self._xy.T])
