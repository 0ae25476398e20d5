"""Says where something is, from the layers at hand: "Marina, near Chestnut St and Fillmore St"."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from quakefire.core.base.libraries import spatial
from quakefire.core.base.notices import Notices, count
from quakefire.core.base.reuse import reusable
from quakefire.core.base.settings import Settings, field, layer
from quakefire.core.base.table import Columns, Table, objects
from quakefire.core.base.values import categories, numbers, texts
from quakefire.core.inputs import names, streets
from quakefire.core.inputs.streets import Streets, read_streets
from quakefire.core.inputs.tracts.reader import Tracts
from quakefire.core.spatial import geodesy, geometry, overlay
from quakefire.core.spatial.coordinates import describe_extent, shapes_of
from quakefire.core.spatial.shapes import LINE, NONE, POLYGON, Shapes

NAME = (
    *("name", "place_name", "neighborhood", "neighbourhood", "nhood", "nbhd", "NAMELSAD", "NAME20", "city"),
    *("city_name", "community", "place", "label"),
)
_LIKE_A_POINT_M2 = 20_000  # a smaller polygon is placed by its center
# Steps from a corner, in degrees. They are about 20 m, which is beyond a street's width.
_PROBES = 1.5e-4 * np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]])
_EDGE_HANDICAP_M = 30.0  # for each of them that falls outside the polygon
_BESIDE_M = 3000.0
_COMPASS = ("North", "Northeast", "East", "Southeast", "South", "Southwest", "West", "Northwest")
_SLIVER = 0.02  # a smaller share of a polygon comes from boundaries that were drawn apart


@dataclass(frozen=True)
class PlaceFields(Settings):
    """The optional layers from which places are named."""

    places: Table | None = layer(
        "Named places, such as neighborhoods or cities",
        POLYGON,
        optional=True,
        help="With the streets, they say in words where each result is.",
    )
    place_name: str | None = field("places", "Named places: name", NAME)
    roads: Table | None = layer(
        "Streets", LINE, optional=True, help="They name the nearest corner, and are drawn on the maps."
    )
    road_name: str | None = field("roads", "Streets: name", streets.NAME)


@dataclass(frozen=True)
class Areas:
    """Named polygons, which may lie one within another."""

    shapes: Shapes
    names: np.ndarray
    codes: np.ndarray  # tell apart two places of one name; '' if the layer has none
    size_m2: np.ndarray


class Place(NamedTuple):
    """One place as its parts. A part that is not known is empty."""

    area: str = ""  # the named place that it is in or beside
    direction: str = ""  # such as 'East', if it is only beside that place
    streets: tuple[str, ...] = ()  # those of its corner, or the one that it is on


@dataclass(frozen=True)
class Located:
    """Where each of some shapes is, as arrays of the parts of a `Place`."""

    area: np.ndarray
    direction: np.ndarray
    streets: np.ndarray  # (n, 2)
    lonlat: np.ndarray  # the point to mark: for a tract, the corner named
    within: np.ndarray  # the row of the largest named place that it is in, or -1

    @property
    def area_words(self) -> np.ndarray:
        """'Marina', 'East of Hayward' or '' for each shape."""
        words, beside = self.area.copy(), self.direction != ""
        words[beside] = self.direction[beside] + " of " + self.area[beside]
        return words

    @property
    def corner_words(self) -> np.ndarray:
        """'Chestnut St and Fillmore St', 'Chestnut St' or '' for each shape."""
        first, second = self.streets.T
        return np.where(second == "", first, first + " and " + second)

    @property
    def words(self) -> np.ndarray:
        """'Marina, near Chestnut St and Fillmore St' for each shape, as far as its parts are known."""
        area, corner = self.area_words, self.corner_words
        words = np.where(corner == "", area, area + ", near " + corner)
        bare = (area == "") & (corner != "")
        words[bare] = "Near " + corner[bare]
        return words

    def place(self, row: int) -> Place:
        """Returns the parts of one shape's place."""
        return Place(self.area[row], self.direction[row], tuple(filter(None, self.streets[row])))

    def take(self, rows: np.ndarray) -> Located:
        """Returns a copy of these rows."""
        return Located(*(part[rows] for part in vars(self).values()))

    def replaced(self, rows: np.ndarray, other: Located) -> Located:
        """Returns a copy in which `rows` have the places of `other`, with the old parts where it has none."""
        new, other = self.take(np.arange(len(self.area))), other._completed(self.take(rows))
        for name, part in vars(new).items():
            part[rows] = getattr(other, name)
        return new

    def filled(self, stored: np.ndarray) -> Located:
        """Returns a copy whose missing parts come from the field `place` that an earlier tool stored.

        A stored corner stays one text, since 'and' can be part of a street's name.
        """
        area, streets = np.full(len(stored), "", object), np.full((len(stored), 2), "", object)
        for row, (text, own_area) in enumerate(zip(stored, self.area)):
            area[row], _, streets[row, 0] = text.partition(", near ")
            # Chicago's Near North Side is a place, and no street.
            if text.startswith("Near ") and not streets[row, 0] and text != own_area:
                area[row], streets[row, 0] = "", text.removeprefix("Near ")
        no_direction = np.full(len(stored), "", object)
        return self._completed(replace(self, area=area, direction=no_direction, streets=streets))

    def _completed(self, other: Located) -> Located:
        return replace(
            self,
            area=np.where(self.area == "", other.area, self.area),
            direction=np.where(self.area == "", other.direction, self.direction),
            streets=np.where(self.streets[:, :1] == "", other.streets, self.streets),
        )


@dataclass(frozen=True)
class Gazetteer:
    """The named places and streets of an area. It is false if it has neither."""

    areas: Areas | None = None
    streets: Streets | None = None

    def __bool__(self) -> bool:
        return self.areas is not None or self.streets is not None

    def columns(self, shapes: Shapes | None) -> Columns:
        """The field `place` for valid shapes in longitude and latitude; no field if there is no layer."""
        return place_column(self.locate(shapes).words) if self and shapes is not None else {}

    def point_columns(self, shapes: Shapes | None) -> Columns:
        """As `columns`, by the shapes' centers, which is quick and needs no valid shapes."""
        return self.columns(Shapes.points(geodesy.centres(shapes))) if self and shapes is not None else {}

    def locate(
        self, shapes: Shapes, centres: np.ndarray | None = None, land_m2: np.ndarray | None = None
    ) -> Located:
        """Returns the place of each valid shape in longitude and latitude.

        `centres`, shape (n, 2), are where each polygon's people live, and `land_m2` is its area less water.
        Both are NaN where unknown.
        """
        lonlat, size = geodesy.centres(shapes), geodesy.area_m2(shapes)
        area, direction = np.full((2, len(shapes)), "", object)
        corner = np.full((len(shapes), 2), "", object)
        wide = np.flatnonzero(size > _LIKE_A_POINT_M2)
        polygons = shapes.take(wide)
        lonlat[wide] = geometry.points_within(polygons)
        settled = np.zeros(len(shapes), bool) if centres is None else ~np.isnan(centres).any(axis=1)
        if centres is not None:
            lonlat[settled] = centres[settled]
        marks = lonlat.copy()
        if self.streets is not None:
            chosen = _central_corners(self.streets, polygons, lonlat[wide], settled[wide])
            rows, chosen = wide[chosen >= 0], chosen[chosen >= 0]
            corner[rows] = self.streets.corner_names(chosen)
            marks[rows] = self.streets.corners.lonlat[chosen]
            unnamed = corner[:, 0] == ""
            corner[unnamed] = self.streets.near(lonlat[unnamed])
        within = np.full(len(shapes), -1)
        if self.areas is not None:
            land = size if land_m2 is None else np.fmin(land_m2, size)
            point = np.where(settled[:, None], lonlat, marks)
            row, within = _areas_of(self.areas, shapes, wide, point, settled, land / np.maximum(size, 1))
            outside = row < 0
            row[outside], direction[outside] = _beside(self.areas, point[outside], np.sqrt(size[outside]))
            area[row >= 0] = self.areas.names[row[row >= 0]]
        return Located(area, direction, corner, marks, within)

    def locate_tracts(self, tracts: Tracts, stored: np.ndarray | None = None) -> Located:
        """Returns the place of each tract.

        Where no layer tells, the `stored` words of an earlier tool stand in, and then the tracts' field
        `city`.
        """
        table, first = tracts.table, tracts.largest()
        if tracts.shapes is None:
            located = self.locate(Shapes.points(np.full((len(tracts), 2), np.nan)))
        else:
            shapes = whole_tracts(tracts)
            box = shapes.bounds()
            centres = np.column_stack(
                [_figures(table, table.named(name)) for name in ("pop_lon", "pop_lat")]
            )[first]
            centres[~((centres >= box[:, :2]) & (centres <= box[:, 2:])).all(axis=1)] = np.nan
            located = self.locate(shapes, centres, land_m2(tracts))
        located = located if stored is None else located.filled(stored)
        city = words_in(table, "city")[first]
        # 'East of Hayward' says more than 'Rest of Alameda County'.
        vague = np.array([name == "" or name.startswith("Rest of ") for name in city], bool)
        stands_in = (located.area == "") | ((located.within < 0) & ~vague & (self.areas is not None))
        direction = np.where(stands_in, "", located.direction)
        return replace(located, area=np.where(stands_in, city, located.area), direction=direction)


def read_places(settings: PlaceFields, notices: Notices) -> Gazetteer:
    """Returns the gazetteer of the layers that were given."""
    return Gazetteer(
        None if settings.places is None else _read_areas(settings.places, settings, notices),
        None if settings.roads is None else read_streets(settings.roads, settings.road_name, notices),
    )


def whole_tracts(tracts: Tracts) -> Shapes:
    """One valid shape a tract: features that share an edge are merged."""
    outlines = tracts.outlines(np.arange(len(tracts)))
    return outlines if len(tracts) == len(tracts.tract) else geometry.repaired(outlines)[0]


def land_m2(tracts: Tracts) -> np.ndarray:
    """By tract, from the census's field. NaN where there is none, or where several features may repeat it."""
    land = tracts.total(_figures(tracts.table, tracts.table.find(None, names.LAND_AREA)))
    return np.where((np.bincount(tracts.tract) == 1) & (land >= 0), land, np.nan)


def place_column(words: np.ndarray) -> Columns:
    """Returns the field `place`, which is NULL where the words are empty."""
    return {"place": np.where(words == "", None, words)}  # type: ignore[call-overload]


def stored_places(table: Table) -> np.ndarray:
    """The field `place` of an earlier step, with '' where there is none."""
    return words_in(table, "place")


def words_in(table: Table, name: str) -> np.ndarray:
    """A field's texts, with '' for bare numbers: census files keep codes under such names."""
    found = table.named(name)
    if found is None:
        return np.full(len(table), "", object)
    labels, codes = categories(table, found)
    return objects(label if any(map(str.isalpha, label)) else "" for label in labels)[codes]


def tell_unplaced(around: Gazetteer, words: np.ndarray, tracts: Tracts, notices: Notices) -> None:
    """Tells the user of tracts that could not be named. `words` has each tract's place."""
    if tracts.shapes is None:
        notices.warn(
            f"'{tracts.table.name}' has no geometry, so `PLACES` and `ROADS` cannot say where it is."
        )
    elif (words == "").all():
        given = [one.shapes for one in (around.areas, around.streets) if one is not None]
        notices.warn(
            f"No named place or street ({describe_extent(Shapes.join(given).extent())}) is near the tracts "
            f"({describe_extent(tracts.shapes.extent())}). Check `PLACES` and `ROADS`, and their CRS."
        )
    elif (words == "").any():
        notices.info(f"No named place or street is near {tracts.naming(words == '')}. They are shown by id.")


def _read_areas(table: Table, settings: PlaceFields, notices: Notices) -> Areas:
    name = settings.require("place_name", "the places' names")
    given, shapes = texts(table, name), shapes_of(table, notices, POLYGON)
    unusable = (given == "") | (shapes.dimension == NONE)
    if unusable.all():
        raise table.error(name, unusable, "no place has both a name and an outline. Check `PLACE_NAME`.")
    if unusable.any():
        notices.warn(
            f"'{table.name}', field '{name}', {table.where(unusable)}: {count(unusable.sum(), 'place')} without a "
            "name or an outline, and not used."
        )
    notices.took(table, name, "the places' names (`PLACE_NAME`)")
    rows, code = np.flatnonzero(~unusable), table.find(None, ("GEOID", "GEOID20"))
    codes = texts(table, code) if code else np.full(len(table), "", object)
    return Areas(shapes.take(rows), given[rows], codes[rows], geodesy.area_m2(shapes)[rows])


def _figures(table: Table, name: str | None) -> np.ndarray:
    return numbers(table, name) if name else np.full(len(table), np.nan)


@reusable()
def _central_corners(
    roads: Streets, polygons: Shapes, centres: np.ndarray, settled: np.ndarray
) -> np.ndarray:
    """Each polygon's corner nearest its people, or else the middle of its corners; -1 if it has none.

    The middle of the corners is in town, where the polygon's own middle may be in the bay or the hills.
    """
    corners, chosen = roads.corners, np.full(len(polygons), -1)
    holder = overlay.locate(corners.lonlat, polygons)
    inside = np.flatnonzero(holder >= 0)
    holder, xyz = holder[inside], geodesy.earth_centred(corners.lonlat[inside])
    tally = np.maximum(np.bincount(holder, minlength=len(polygons)), 1)
    middle = np.column_stack([np.bincount(holder, axis, len(polygons)) / tally for axis in xyz.T])
    target = np.where(settled[:, None], geodesy.earth_centred(centres), middle)
    metres = np.linalg.norm(xyz - target[holder], axis=1) + corners.handicap_m[inside]
    # A corner on the boundary is a neighbor's just as much.
    for step in _PROBES:
        metres += _EDGE_HANDICAP_M * (overlay.locate(corners.lonlat[inside] + step, polygons) != holder)
    farthest_first = np.argsort(-np.round(metres, 2), kind="stable")
    chosen[holder[farthest_first]] = inside[farthest_first]
    return chosen


def _areas_of(
    areas: Areas, shapes: Shapes, wide: np.ndarray, point: np.ndarray, settled: np.ndarray, land: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Returns the rows of each shape's smallest and largest place, or -1.

    A polygon is where its people are, if that is known (`settled`). Otherwise it is in the place that has most of
    it, so long as named places have half its `land`, which is a share of its area. Failing that, `point` decides.
    """
    smallest = overlay.locate(point, areas.shapes, areas.size_m2)
    largest = overlay.locate(point, areas.shapes, -areas.size_m2)
    open_rows = wide[~settled[wide]]
    feature, place, share = overlay.overlaps(shapes.take(open_rows), areas.shapes)
    for at in np.unique(feature):
        row, mine = open_rows[at], feature == at
        shares = np.bincount(place[mine], share[mine], len(areas.names))
        if shares.sum() >= land[row] / 2:
            # Two places that each have over half of it lie one within the other.
            holding = np.flatnonzero((shares > 0.5 + _SLIVER) | (shares >= shares.max() - 1e-9))
            smallest[row], largest[row] = holding[np.argsort(areas.size_m2[holding], kind="stable")[[0, -1]]]
    return smallest, largest


def _beside(areas: Areas, lonlat: np.ndarray, breadth_m: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Returns the row of the nearest place and the direction from it, or -1 and '' where none is close."""
    nearest, direction = np.full(len(lonlat), -1), np.full(len(lonlat), "", object)
    rows = np.flatnonzero(~np.isnan(lonlat[:, 0]))
    if not len(rows):
        return nearest, direction
    metres, vertex = spatial.cKDTree(geodesy.earth_centred(areas.shapes.xy)).query(
        geodesy.earth_centred(lonlat[rows])
    )
    close = metres < _BESIDE_M + breadth_m[rows]
    rows, place = rows[close], areas.shapes.vertex_feature[vertex[close]]
    east, north = (lonlat[rows] - geodesy.centres(areas.shapes)[place]).T
    bearing = np.degrees(np.arctan2(geodesy.near(east, 0) * np.cos(np.radians(lonlat[rows, 1])), north))
    nearest[rows] = place
    direction[rows] = objects(_COMPASS)[np.round(bearing / 45).astype(int) % 8]
    return nearest, direction
