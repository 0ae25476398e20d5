"""Where a table's rows are: their geometry, or columns that hold coordinates, WKT or GeoJSON."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.libraries import Lazy, spatial
from quakefire.core.base.notices import Notices, count
from quakefire.core.base.table import Table, name_words, plain_name
from quakefire.core.base.values import as_text, categories, mostly_numbers, numbers, readable
from quakefire.core.spatial import geodesy, geometry
from quakefire.core.spatial.shapes import LINE, NONE, POINT, Shapes

LONGITUDE = ("longitude", "lon", "long", "lng", "lon_dd", "long_dd")
LATITUDE = ("latitude", "lat", "lat_dd")
# These may be in any CRS, so they are taken only where their values are degrees.
X_NAMES = ("x", "point_x", "x_coord", "x_coordinate", "coord_x", "geo_x", "map_x", "loc_x", "easting")
Y_NAMES = ("y", "point_y", "y_coord", "y_coordinate", "coord_y", "geo_y", "map_y", "loc_y", "northing")
STRAY_KM = 500  # from every other place
_KINDS = ("points", "lines", "polygons")

# The columns in which to look for a geometry as text. Their first value says whether they hold one.
_TEXT_COLUMN = re.compile(
    r"geo|wkt|shape|location|point|coord|latl|lonlat|position|gps|line$|polygon|footprint"
)
_NUMBER = r"[-+]?\d+(?:\.\d*)?"
_WKT = re.compile(
    r"(?:SRID=\d+;)?((?:MULTI)?(?:POINT|LINESTRING|POLYGON)|GEOMETRYCOLLECTION)\s*Z?M?\s*\(.*", re.I | re.S
)
_WKT_POINT = re.compile(rf"POINT\s*Z?M?\s*\(\s*(?P<x>{_NUMBER})\s+(?P<y>{_NUMBER})[^)]*\)", re.I)
# Latitude comes first, as portals write it, alone or after an address.
_PAIR = re.compile(r"(?:^|[(\[])\s*(?P<y>[-+]?\d+\.\d+|0)°?\s*[,; ]\s*(?P<x>[-+]?\d+\.\d+|0)°?\s*[)\]]?$")
_shapely_wkt: Any = Lazy("shapely.wkt")
_shapely_geometry: Any = Lazy("shapely.geometry")


def with_points(table: Table, points: bool = True) -> Table:
    """Returns the table with the shapes that its columns give, if it has no geometry of its own.

    Lines and outlines as text go before points, and each row takes the first place that it has. Without `points`,
    only lines and outlines are taken. Coordinates must be degrees, because a plain table states no CRS.
    """
    if table.shapes is not None:
        return table
    written = [_from_text(table, field) for field in _text_columns(table)]
    drawn = [shapes for shapes in written if (shapes.dimension > POINT).any()]
    found: Shapes | None = None
    for shapes in _candidates(table, drawn, written) if points else drawn:
        shapes = without_null_island(shapes)
        if found is not None:
            rows = np.arange(len(table))
            shapes = Shapes.join([found, shapes]).take(
                np.where(found.dimension == NONE, rows + len(rows), rows)
            )
        found = shapes
        if (found.dimension != NONE).all():
            break
    if found is not None and 2 * (found.dimension == LINE).sum() > len(table):
        found = found.without(found.dimension != LINE)  # no layer can hold both lines and a stray point
    return table if found is None else table.with_shapes(found)


def _candidates(table: Table, drawn: list[Shapes], written: list[Shapes]) -> Iterator[Shapes]:
    """Yields each set of places that the columns give, best first."""
    yield from drawn
    fields = coordinate_fields(table)
    others = [shapes for shapes in written if len(shapes.xy)]
    if fields:
        xy = np.column_stack([_degrees(table, field) for field in fields])
        shapes = geodesy.on_earth(Shapes.points(xy))
        if not len(shapes.xy) and np.isfinite(xy).all(axis=1).any() and not others:
            raise InputError(
                f"'{table.name}': no row of '{fields[0]}' and '{fields[1]}' is a place on Earth in degrees. "
                "Swap the two if they are the wrong way round, or load the table as a layer with its CRS."
            )
        yield shapes
    yield from others
    pair = _xy_fields(table)
    if pair and not fields:
        xy = np.column_stack([readable(table, field)[0] for field in pair])
        known = xy[np.isfinite(xy).all(axis=1) & (xy != 0).any(axis=1)]
        # Whole numbers are a grid's cells, and not degrees.
        if (known % 1).any() and (np.abs(known) <= (180, 90)).all(axis=1).mean() > 0.5:
            yield geodesy.on_earth(Shapes.points(xy))


def coordinate_fields(table: Table) -> tuple[str, str] | None:
    """Returns the fields that are named as longitude and latitude, such as 'lon' and 'lat' or 'Site Longitude'."""
    longitude, latitude = table.find(None, LONGITUDE), table.find(None, LATITUDE)
    if longitude and latitude:
        return longitude, latitude

    def by_other_words(names: tuple[str, ...]) -> dict[frozenset[str], str]:
        worded = ((set(name_words(field)), field) for field in table.fields)
        return {frozenset(words - {*names, "x", "y"}): field for words, field in worded if words & {*names}}

    longitudes, latitudes = by_other_words(LONGITUDE), by_other_words(LATITUDE)
    pairs = [(field, latitudes[words]) for words, field in longitudes.items() if words in latitudes]
    return pairs[0] if len(pairs) == 1 else None


def _xy_fields(table: Table) -> tuple[str, str] | None:
    pairs = ((table.named(x), table.named(y)) for x, y in zip(X_NAMES, Y_NAMES))
    return next(((x, y) for x, y in pairs if x and y), None)


def _degrees(table: Table, field: str) -> np.ndarray:
    """A few odd values leave their rows without a place, which each tool reports."""
    values, odd = readable(table, field)
    return values if mostly_numbers(values, odd) else numbers(table, field)


def _text_columns(table: Table) -> list[str]:
    """Returns the fields that hold WKT, GeoJSON or pairs of coordinates."""
    found = []
    for field in table.fields:
        if _TEXT_COLUMN.search(plain_name(field)) and table[field].dtype == object:
            filled = filter(None, map(as_text, table[field]))
            first = [text for _, text in zip(range(20), filled)]
            if any(_WKT.match(text) or _PAIR.search(text) or "coordinates" in text for text in first):
                found.append(field)
    return found


def _from_text(table: Table, field: str) -> Shapes:
    """Returns the shapes of a text column. Text that is no shape in degrees gives none."""
    labels, codes = categories(table, field)
    points = [_WKT_POINT.fullmatch(text) or _PAIR.search(text) for text in labels]
    xy = np.array([(found["x"], found["y"]) if found else (np.nan, np.nan) for found in points], float)
    paired = np.array([found is not None and found.re is _PAIR for found in points], bool)
    if "lonlat" in plain_name(field) or (paired.any() and np.median(np.abs(xy[paired, 1])) > 90):
        xy[paired] = xy[paired, ::-1]
    shapes = Shapes.points(xy)
    others = [at for at, found in enumerate(points) if not found and labels[at]]
    if others:
        order = np.arange(len(labels))
        order[others] = len(labels) + np.arange(len(others))
        parsed = geometry.from_shapely([_geometry_in(labels[at]) for at in others])
        shapes = Shapes.join([shapes, parsed]).take(order)
    return geodesy.on_earth(shapes).take(codes)


def _geometry_in(text: str) -> geometry.Geometry | None:
    try:
        if text.startswith("{"):
            found = json.loads(text.replace("'", '"') if text.startswith("{'") else text)
            return _shapely_geometry.shape(found.get("geometry", found))
        return _shapely_wkt.loads(text.rpartition(";")[2]) if _WKT.match(text) else None
    except ImportError:
        raise
    except Exception:  # each version of shapely has errors of its own
        return None


def without_null_island(shapes: Shapes) -> Shapes:
    """Returns the shapes without points at 0, 0, where geocoders put what they cannot find."""
    if not len(shapes.xy) or shapes.xy.all():
        return shapes
    first = shapes.first_vertices()
    zero = (first == 0).all(axis=1) & (shapes.dimension == POINT)
    has_neighbors = (np.abs(first[~zero]) < 1).all(axis=1).any()
    return shapes if has_neighbors else shapes.without(zero)


def stray(lonlat: np.ndarray) -> np.ndarray:
    """Returns a mask of the few points that lie far from all others, as a geocoder's mistakes do."""
    far = np.zeros(len(lonlat), bool)
    placed = np.flatnonzero(np.isfinite(lonlat).all(axis=1))
    places, which = np.unique(lonlat[placed], axis=0, return_inverse=True)
    if len(places) > 2:
        positions = geodesy.earth_centred(places)
        alone = spatial.cKDTree(positions).query(positions, 2)[0][:, 1] > 1000 * STRAY_KM
        far[placed] = alone[which.ravel()] & (alone.mean() < 0.5)
    return far


def in_degrees(name: str, shapes: Shapes, crs: str) -> Shapes:
    """Returns shapes that have just been transformed from `crs`, with the impossible ones taken out."""
    possible = geodesy.on_earth(shapes)
    if len(shapes.xy) and not len(possible.xy):
        raise InputError(f"No coordinate of '{name}' is possible in its CRS ({crs}). Assign the right CRS.")
    return possible


def no_crs(name: str) -> InputError:
    """Returns the error for a layer with geometry and no CRS."""
    return InputError(f"'{name}' has no coordinate reference system (CRS). Assign the one it was drawn in.")


def no_geometry(table: Table, *dimensions: int) -> str:
    """Returns why a table has no shapes of these dimensions and what to do, as whole sentences."""
    projected = _xy_fields(table) or _text_columns(table)[:1]
    if projected:
        return (
            f"The coordinates in {' and '.join(map(repr, projected))} of '{table.name}' are not degrees, and a "
            "table states no coordinate reference system (CRS). Add the file to QGIS as a delimited text layer with "
            "its CRS, or in Python give a GeoDataFrame."
        )
    wanted = " or ".join(_KINDS[dimension] for dimension in dimensions)
    columns = "columns named longitude and latitude" if POINT in dimensions else "a column of WKT"
    return f"'{table.name}' has no geometry. Give a layer of {wanted}, or add {columns}."


def shapes_of(table: Table, notices: Notices, *dimensions: int) -> Shapes:
    """Returns the table's shapes with invalid polygons repaired. A few of another dimension have none."""
    if table.shapes is None:
        raise InputError(no_geometry(table, *dimensions))
    wrong = ~np.isin(table.shapes.dimension, (NONE, *dimensions))
    if wrong.any():
        found = _KINDS[table.shapes.dimension[wrong][0]]
        wanted = " or ".join(_KINDS[dimension] for dimension in dimensions)
        if (
            wrong.sum() > max(1, len(table) / 10)
            or wrong.sum() >= np.isin(table.shapes.dimension, dimensions).sum()
        ):
            raise InputError(
                f"'{table.name}' holds {found} ({table.where(wrong)}). Give a layer of {wanted}."
            )
        notices.warn(
            f"'{table.name}' holds {found} among its {wanted} ({table.where(wrong)}), and they were taken to have no "
            "geometry. Redraw or delete them.",
            at=(table, wrong),
        )
    shapes, invalid = geometry.repaired(table.shapes.without(wrong) if wrong.any() else table.shapes)
    if invalid.any():
        notices.info(
            f"'{table.name}': {count(invalid.sum(), 'invalid polygon')} repaired for the calculation "
            f"({table.where(invalid)}). The layer's own geometry is unchanged."
        )
    return shapes


def describe_extent(extent: tuple[float, float, float, float]) -> str:
    """Returns a west, south, east and north in words, for a message."""
    west, south, east, north = extent
    return f"longitude {west:.3f} to {east:.3f}, latitude {south:.3f} to {north:.3f}"
