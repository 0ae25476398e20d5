"""Streets with their names, for saying where a place is and for drawing under a result."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from quakefire.core.base.libraries import spatial
from quakefire.core.base.notices import Notices
from quakefire.core.base.table import Table, objects, plain_name
from quakefire.core.base.values import categories, decoded_texts, texts
from quakefire.core.spatial import geodesy, geometry, segments
from quakefire.core.spatial.coordinates import shapes_of
from quakefire.core.spatial.junctions import junctions
from quakefire.core.spatial.shapes import LINE, Shapes

_WHOLE_NAMES = ("fullname", "full_street_name", "st_full", "label")
# The pieces that stand before a street's name, and those after it.
_NAME_PIECES = (
    (("St_PreDir", "pre_dir", "prefix_dir", "st_prefix", "prefix", "FEDIRP"), ("St_PreTyp", "pre_type")),
    (
        ("St_PosTyp", "st_type", "street_type", "suf_type", "post_type", "st_suffix", "FETYPE"),
        ("St_PosDir", "suf_dir", "post_dir", "suffix_dir", "FEDIRS"),
    ),
)
NAME = ("FULLNAME", "name", "street_name", "streetname", "full_name", "road_name", "st_name", "street")
FREEWAY, MAIN, LOCAL, PATH = range(4)
NEAR_M = 400.0  # a street farther off than this does not say where a place is
_LANE_M, _LANE_HANDICAP_M = 400.0, 200.0  # few know a street this short, so a corner farther off does better
# The Census Bureau's MTFCC codes and OpenStreetMap's highway values. Any other is a local street.
_KINDS = {
    **dict.fromkeys(("s1100", "motorway"), FREEWAY),
    **dict.fromkeys(("s1200", "trunk", "primary", "secondary", "tertiary"), MAIN),
    **dict.fromkeys(("s1500", "s1630", "s1710", "s1720", "s1740", "s1750", "s1780", "s1820", "s1830"), PATH),
    **dict.fromkeys(("footway", "path", "steps", "cycleway", "bridleway", "track", "service"), PATH),
    **dict.fromkeys(("motorway_link", "trunk_link", "construction", "proposed"), PATH),
}
# The Census files draw a numbered route over the street that carries it.
_ROUTE = re.compile(r"(I- ?|(US|State|Co) (Hwy|Rte) )\d")


@dataclass(frozen=True)
class Corners:
    """The junctions of named streets that an engine can drive on."""

    lonlat: np.ndarray
    streets: np.ndarray  # (n, 2) places in `Streets.names`
    handicap_m: np.ndarray


@dataclass(frozen=True)
class Streets:
    """A layer of street lines, with each line's name and kind."""

    shapes: Shapes
    names: np.ndarray  # distinct and sorted
    street: np.ndarray  # each line's place in `names`
    kind: np.ndarray

    @cached_property
    def length_m(self) -> np.ndarray:
        """The total length of the lines of each name."""
        return np.bincount(self.street, geodesy.length_m(self.shapes), len(self.names))

    @cached_property
    def is_route(self) -> np.ndarray:
        """Whether each name is a numbered route, such as 'US Hwy 101'."""
        return np.array([bool(_ROUTE.match(name)) for name in self.names], bool)

    @cached_property
    def corners(self) -> Corners:
        """The street corners, which are found on first use."""
        xy, streets = junctions(self._driven, self.street)
        little_known = (self.length_m < _LANE_M)[streets].sum(axis=1) + self.is_route[streets].sum(axis=1)
        return Corners(self._plane.degrees(xy), streets, little_known * _LANE_HANDICAP_M)

    @cached_property
    def chains(self) -> tuple[Shapes, np.ndarray]:
        """Each named street in as few lines as it can be, and the place in `names` of each line."""
        rows = np.flatnonzero((self.names != "")[self.street])
        return geometry.joined_lines(self.shapes.take(rows), self.street[rows])

    def corner_names(self, corners: np.ndarray) -> np.ndarray:
        """Returns the names of the two streets at each of these rows of `corners`, shape (n, 2)."""
        return self.names[self.corners.streets[corners]]

    def near(self, lonlat: np.ndarray) -> np.ndarray:
        """Returns the two streets of each point's nearest corner, shape (n, 2).

        Without a corner within `NEAR_M`, the first is the nearest street. A name that cannot be given is ''.
        """
        found = np.full((len(lonlat), 2), "", object)
        rows = np.flatnonzero(~np.isnan(lonlat[:, 0]))
        if len(rows) and len(self.corners.lonlat):
            # A route's number is only for corners that have no other name.
            height = self.is_route[self.corners.streets].any(axis=1) * _LANE_HANDICAP_M
            tree = spatial.cKDTree(np.column_stack([geodesy.earth_centred(self.corners.lonlat), height]))
            points = np.column_stack([geodesy.earth_centred(lonlat[rows]), np.zeros(len(rows))])
            metres, corner = tree.query(points, distance_upper_bound=NEAR_M)
            found[rows[metres < NEAR_M]] = self.corner_names(corner[metres < NEAR_M])
            rows = rows[~(metres < NEAR_M)]
        if len(rows) and len(self._driven.xy):
            start, end, line = segments.edges(self._driven)
            start, end, edge = segments.divide(start, end, 50)
            tree = spatial.cKDTree(geodesy.earth_centred(self._plane.degrees((start + end) / 2)))
            metres, piece = tree.query(geodesy.earth_centred(lonlat[rows]), distance_upper_bound=NEAR_M)
            found[rows[metres < NEAR_M], 0] = self.names[self.street[line[edge[piece[metres < NEAR_M]]]]]
        return found

    @cached_property
    def _plane(self) -> geodesy.LocalPlane:
        return geodesy.LocalPlane.around(self.shapes.xy)

    @cached_property
    def _driven(self) -> Shapes:
        left_out = (self.names == "")[self.street] | np.isin(self.kind, (FREEWAY, PATH))
        return self._plane.project(self.shapes.without(left_out))


def read_streets(table: Table, name_field: str | None, notices: Notices) -> Streets | None:
    """Returns the streets of a layer of lines, or None with a warning if no feature has a line."""
    shapes = shapes_of(table, notices, LINE)
    if not len(shapes.xy):
        notices.warn(f"No feature of '{table.name}' (`ROADS`) has a line, so no street is named or drawn.")
        return None
    field = table.find(name_field, NAME)
    given = _whole_names(table, field) if field else np.full(len(table), "", object)
    if field is None or not given.any():
        notices.warn(
            f"'{table.name}' gives no street names, so its streets are only drawn. Name their field in `ROAD_NAME`."
        )
    else:
        notices.took(table, field, "the streets' names (`ROAD_NAME`)")
    names, street = np.unique(given, return_inverse=True)
    return Streets(shapes, names, street, _kinds(table))


def _whole_names(table: Table, field: str) -> np.ndarray:
    """Returns the names, with the direction and the type that address standards keep in fields of their own."""
    if plain_name(field) in map(plain_name, _WHOLE_NAMES):
        return texts(table, field)
    before, after = (
        [decoded_texts(table, one) for usual in side for one in table.all_named(usual)[:1]]
        for side in _NAME_PIECES
    )

    def whole(name: str, *pieces: str) -> str:
        words = name.casefold().split()
        first = [piece for piece in pieces[: len(before)] if piece and piece.casefold() not in words[:-1]]
        last = [piece for piece in pieces[len(before) :] if piece and piece.casefold() not in words[1:]]
        return name and " ".join([*first, name, *last])

    return objects(map(whole, texts(table, field), *before, *after))


def _kinds(table: Table) -> np.ndarray:
    field = table.find(None, ("MTFCC", "highway", "fclass"))
    if field is None:
        return np.full(len(table), LOCAL)
    labels, codes = categories(table, field)
    return np.array([_KINDS.get(label.casefold(), LOCAL) for label in labels])[codes]
