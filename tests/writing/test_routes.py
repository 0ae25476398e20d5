"""The routes in SQL give the file that QGIS's own writer gives, feature by feature."""

import sqlite3
from contextlib import closing

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from osgeo import gdal, ogr
from pytest import approx
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingFeatureSourceDefinition,
)
from qgis.PyQt.QtCore import QDate

from quakefire.core.spatial.wkb import from_wkb
from quakefire.layers import sources
from quakefire.layers.write import features as writing
from quakefire.layers.write import geopackage as geopackage_writing
from quakefire.layers.write import rtree

from support import village
from support.qgis import box, layer, opened, read, reprojected, save, wkts

N = 120  # more than one node of the index


def town(footprints):
    rng = np.random.default_rng(1)
    places = [village.place(0, *share) for share in rng.uniform(0.05, 0.95, (N, 2))]
    shapes = [box(x, y, x + 1e-4, y + 1e-4) if footprints else f"POINT ({x} {y})" for x, y in places]
    shapes[7] = None
    kinds, years = rng.choice(["W1", "MH", "URM", None], N), [None, *range(1900, 1900 + N - 1)]
    return layer(
        shapes, material=kinds, built=years, street=["Peña", None] * (N // 2), share=rng.random(N).round(6)
    )


def contents(path):
    with closing(sqlite3.connect(path)) as database:
        assert database.execute("SELECT rtreecheck('rtree_out_geom')").fetchall() == [("ok",)]
        schema = sorted(database.execute("SELECT name, sql FROM sqlite_master"))
    result = opened(path)
    corner = sorted(feature.id() for feature in result.getFeatures(result.extent().scaled(0.5)))
    assert corner
    # For no geometry, QGIS's writer puts an empty one.
    shapes = ["" if "EMPTY" in text else text for text in wkts(path)]
    return (
        schema,
        read(path),
        shapes,
        corner,
        result.featureCount(),
        result.crs(),
        result.extent().toString(4),
    )


@pytest.fixture
def both(run, tracts, tmp_path, monkeypatch):
    """The result of a source in SQL, and feature by feature."""

    def written(source, name):
        return run("buildingignition", BUILDINGS=source, TRACTS=tracts, OUTPUT=tmp_path / name / "out.gpkg")[
            "OUTPUT"
        ]

    def write(source):
        with monkeypatch.context() as patch:
            patch.delattr(writing, "write_features")
            quick = written(source, "quick")
        monkeypatch.setattr(sources, "_in_bulk", lambda *_: None)
        monkeypatch.setattr(writing, "_written_in_bulk", lambda *_: False)
        return contents(quick), contents(written(source, "plain"))

    return write


@pytest.mark.parametrize("footprints", [False, True])
@pytest.mark.parametrize("subset", ["", "|subset=built > 1950"])
@pytest.mark.parametrize("suffix", [".gpkg", ".shp"])
def test_files_and_filters(both, tmp_path, suffix, subset, footprints):
    source = reprojected(town(True), "EPSG:26910") if footprints else town(False)
    quick, plain = both(f"{save(source, tmp_path / f'b{suffix}')}{subset}")
    assert quick == plain
    assert len(quick[2]) == (68 if subset else N)


def test_a_selection(both, project, tmp_path):
    source = project.addMapLayer(opened(save(town(False), tmp_path / "b.gpkg")))
    source.selectByIds(list(range(100, 0, -3)))
    quick, plain = both(QgsProcessingFeatureSourceDefinition(source.id(), True))
    assert quick == plain
    assert quick[1]["fid"] == list(range(1, 101, 3))


def test_a_csv_file(both, tmp_path):
    rows = [f"{at:03},{x},{y}" for at in range(N) for x, y in [village.place(0, at / N, (at * 7 % N) / N)]]
    (tmp_path / "b.csv").write_text("\n".join(["id,lon,lat", *rows, "nowhere,,"]))
    quick, plain = both(tmp_path / "b.csv")
    assert quick == plain
    assert quick[1]["id"][7] == "007"


def test_a_shapefiles_dates_and_another_encoding(both, tmp_path):
    path, query = tmp_path / "b.shp", "SELECT street, CAST('1925/03/15' AS date) AS day FROM b"
    source = save(town(False), tmp_path / "b.geojson")
    gdal.VectorTranslate(str(path), str(source), SQLStatement=query, layerCreationOptions=["ENCODING=CP1252"])
    table = path.with_suffix(".dbf")
    table.write_bytes(table.read_bytes().replace("Peña".encode(), "Peña ".encode("cp1252")))
    quick, plain = both(path)
    assert quick == plain
    assert (quick[1]["street"][0], quick[1]["day"][0]) == ("Peña", QDate(1925, 3, 15))


def test_a_sqlite_that_refuses_writes_to_the_index(run, tracts, tmp_path, monkeypatch):
    """As one built in defensive mode does."""
    source, refused, connect = save(town(True), tmp_path / "b.gpkg"), [], sqlite3.connect
    usual = run("buildingignition", BUILDINGS=source, TRACTS=tracts, OUTPUT=tmp_path / "usual/out.gpkg")

    def guard(action, table, *_):
        if action == sqlite3.SQLITE_INSERT and table.endswith("_node"):
            refused.append(table)
            return sqlite3.SQLITE_DENY
        return sqlite3.SQLITE_OK

    def defensive(*arguments, **options):
        database = connect(*arguments, **options)
        database.set_authorizer(guard)
        return database

    with monkeypatch.context() as patch:
        patch.setattr(geopackage_writing.sqlite3, "connect", defensive)
        plain = run("buildingignition", BUILDINGS=source, TRACTS=tracts, OUTPUT=tmp_path / "out.gpkg")
    assert refused
    assert contents(plain["OUTPUT"]) == contents(usual["OUTPUT"])


@given(st.integers(1, 300), st.integers(0, 99), st.sampled_from([1e-3, 1, 1e7]))
def test_sqlite_finds_every_box_in_a_packed_tree(n, seed, scale):
    rng = np.random.default_rng(seed)
    low, ids = rng.normal(0, scale, (n, 2)), rng.permutation(n) * 3
    bounds = np.hstack([low, low + rng.random((n, 2)) * scale * (seed % 2)])
    with closing(sqlite3.connect(":memory:")) as database:
        database.execute("CREATE VIRTUAL TABLE t USING rtree(id, w, e, s, n)")
        (size,) = database.execute("SELECT length(data) FROM t_node").fetchone()
        for depth, level in enumerate(rtree.packed(ids, bounds, size)):
            numbers, nodes, members, holders = (column.tolist() for column in level)
            database.executemany("REPLACE INTO t_node VALUES (?, ?)", zip(numbers, nodes))
            holding = "t_parent" if depth else "t_rowid"
            database.executemany(f"INSERT INTO {holding} VALUES (?, ?)", zip(members, holders))
        assert database.execute("SELECT rtreecheck('t')").fetchall() == [("ok",)]
        for fid, (west, south, east, north) in zip(ids.tolist(), bounds.tolist()):
            around = "SELECT w, s, e, n FROM t WHERE +id = ? AND w <= ? AND s <= ? AND e >= ? AND n >= ?"
            (found,) = database.execute(around, [fid, west, south, east, north])
            assert found == approx((west, south, east, north), rel=1e-6)


def test_a_layer_that_joins_a_geopackage_is_the_same_as_in_a_new_file(run, tracts, tmp_path):
    source, city = save(town(True), tmp_path / "b.gpkg"), save(town(False), tmp_path / "city.gpkg", "out")
    run("buildingignition", BUILDINGS=source, TRACTS=tracts, OUTPUT=f"{city}|layername=out")
    alone = run("buildingignition", BUILDINGS=source, TRACTS=tracts, OUTPUT=tmp_path / "out.gpkg")["OUTPUT"]
    assert contents(city)[1:] == contents(alone)[1:]


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:32610"])
@pytest.mark.parametrize(
    "drawn",
    [
        [
            "LINESTRING (-122 37, -121.9 37.1)",
            "MULTILINESTRING ((-122 37.1, -121.9 37), (-122 37, -122 37.1))",
        ],
        [
            box(-122, 37, -121.9, 37.1),
            "POLYGON ((-122 37, -121 37, -121 38, -122 37), (-121.4 37.1, -121.1 37.4, -121.1 37.1, -121.4 37.1))",
        ],
    ],
)
def test_shapes_of_our_own_making_are_written_alike(processing, tmp_path, monkeypatch, drawn, crs):
    shapes = from_wkb([None, *(bytes(ogr.CreateGeometryFromWkt(one).ExportToIsoWkb()) for one in drawn)])
    columns = {"loss": np.array([0.5, np.nan, 2]), "name": np.array(["a", None, "ñ"], object)}

    def written(name):
        (tmp_path / name).mkdir()
        output = writing.Output.new(columns, shapes, QgsCoordinateReferenceSystem(crs))
        writing.write_file(output, tmp_path / name / "out.gpkg")
        return contents(tmp_path / name / "out.gpkg")

    with monkeypatch.context() as patch:
        patch.delattr(writing, "write_features")
        quick = written("quick")
    monkeypatch.setattr(writing, "_written_in_bulk", lambda *_: False)
    assert quick == written("plain")
