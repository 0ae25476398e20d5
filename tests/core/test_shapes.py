import numpy as np
import pyproj
import pytest
from shapely import wkb, wkt
from shapely.geometry import Polygon

from quakefire.core.base.errors import InputError
from quakefire.core.spatial import geodesy, geometry
from quakefire.core.spatial.shapes import LINE, POLYGON, Shapes
from quakefire.core.spatial.wkb import from_wkb, to_wkb

SAMPLES = [
    "POINT (1 2)",
    "MULTIPOINT (1 2, 3 5)",
    "LINESTRING (0 0, 3 4, 3 9)",
    "MULTILINESTRING ((0 0, 1 1), (2 2, 3 5))",
    "POLYGON ((0 0, 0 4, 5 4, 5 0, 0 0), (1 1, 1 2, 2 2, 2 1, 1 1))",
    "MULTIPOLYGON (((0 0, 1 0, 0 1, 0 0)), ((5 5, 9 5, 9 9, 5 9, 5 5), (6 6, 7 6, 7 7, 6 6)))",
]


def shapes_of(*texts):
    return from_wkb([text and wkt.loads(text).wkb for text in texts])


@pytest.mark.parametrize("big_endian", [False, True])
def test_wkb_round_trip_and_measures_match_shapely(big_endian):
    originals = [wkt.loads(text) for text in SAMPLES]
    shapes = from_wkb([None] + [wkb.dumps(one, big_endian=big_endian) for one in originals])
    assert to_wkb(shapes) == [None] + [one.wkb for one in originals]
    assert shapes.area()[1:] == pytest.approx([one.area for one in originals])
    assert shapes.bounds()[1:].tolist() == [list(one.bounds) for one in originals]
    assert shapes.centres()[-1] == pytest.approx(originals[-1].centroid.coords[0])
    assert np.isnan(shapes.centres()[0]).all()
    assert to_wkb(shapes.take(np.array([6, 0, 1]))) == [originals[5].wkb, None, originals[0].wkb]


def test_heights_are_dropped_and_collections_keep_their_polygons():
    shapes = shapes_of(
        "POLYGON Z ((0 0 9, 2 0 9, 2 2 9, 0 0 9))",
        "GEOMETRYCOLLECTION (POINT (7 7), POLYGON ((0 0, 2 0, 2 2, 0 0)))",
        "MULTIPOLYGON EMPTY",
    )
    assert to_wkb(shapes) == [wkt.loads("POLYGON ((0 0, 2 0, 2 2, 0 0))").wkb] * 2 + [None]


def test_truncated_bytes_are_an_input_error():
    blob = wkt.loads(SAMPLES[-1]).wkb
    for size in range(1, len(blob), 7):
        with pytest.raises(InputError):
            from_wkb([blob[:size]])


def test_repair_keeps_both_lobes_and_the_overlap_of_parts():
    fixed, invalid = geometry.repaired(
        shapes_of(
            "POLYGON ((0 0, 2 2, 2 0, 0 2, 0 0))",
            SAMPLES[4],
            "MULTIPOLYGON (((0 0, 2 0, 2 2, 0 2, 0 0)), ((1 0, 3 0, 3 2, 1 2, 1 0)))",
            "POLYGON ((0 0, 1 1, 2 2, 0 0))",
        )
    )
    assert invalid.tolist() == [True, False, True, True]
    assert fixed.area() == pytest.approx([2, 19, 6, 0])


def test_random_rings_are_invalid_exactly_where_geos_says():
    rings = np.random.default_rng(2).integers(0, 6, (600, 6, 2)).astype(float)
    rings[:, -1] = rings[:, 0]
    invalid = geometry.repaired(Shapes.simple(rings, POLYGON))[1]
    assert invalid.tolist() == [not Polygon(ring).is_valid for ring in rings]


@pytest.mark.parametrize(("lon", "lat"), [(-122.4, 37.8), (179.995, -41.3), (10, 70)])
def test_areas_lengths_and_the_local_plane_match_geodesics(lon, lat):
    ring = np.array([[0, 0], [0.01, 0.001], [0.012, 0.01], [-0.001, 0.008], [0, 0]]) + np.array([lon, lat])
    ring[:, 0] = geodesy.near(ring[:, 0], 0)
    area, perimeter = pyproj.Geod(ellps="WGS84").polygon_area_perimeter(*ring.T)
    polygon = geodesy.on_earth(Shapes.simple([ring], POLYGON))
    assert geodesy.area_m2(polygon) == pytest.approx(area, rel=1e-4)
    assert geodesy.length_m(Shapes.simple([ring], LINE)) == pytest.approx(perimeter, rel=1e-7)
    plane = geodesy.LocalPlane.around(ring)
    assert plane.project(polygon).area() == pytest.approx(area, rel=1e-6)
    far = np.array([[80e3, -50e3]])
    assert plane.metres(plane.degrees(far)) == pytest.approx(far, abs=1e-5)


def test_every_dialect_of_wkb_gives_the_same_shapes():
    from osgeo import ogr

    for text in SAMPLES:
        flat, blobs = wkt.loads(text), []
        for z, m, order in np.ndindex(2, 2, 2):
            one = ogr.CreateGeometryFromWkt(text)
            one.Set3D(z)
            one.SetMeasured(m)
            blobs += [bytes(one.ExportToIsoWkb(order)), bytes(one.ExportToWkb(order))]
        blobs.append(wkb.dumps(flat, srid=4326))
        assert to_wkb(from_wkb(blobs)) == [flat.wkb] * len(blobs)
        headers = [
            b"GP\0" + bytes([kind << 1 | 1]) + bytes(4 + size) for kind, size in enumerate((0, 32, 48))
        ]
        assert to_wkb(from_wkb([head + flat.wkb for head in headers], geopackage=True)) == [flat.wkb] * 3
