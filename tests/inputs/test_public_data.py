"""Every public ShakeMap, tract and building file gives a right result or names what is wrong with it."""

import csv
import re

import geopandas
import numpy as np
import pytest
from pytest import approx
from qgis.core import QgsProcessingException

from support.data import real
from support.qgis import MEMORY, box, column, layer, read

TRACTS_2000, TRACTS_2010 = "tracts/2000/ca_tracts_2000.gpkg", "tracts/2010/cb_2013_06_tract_500k.zip"
CENSUS_2020, STOCK = "tracts/2020/CA_DECENNIALPL2020.csv", "building_stock/CA_building_data.csv"
LOMA_PRIETA = "shakemap/lomaprieta1989_v35_grid/grid.xml"


@pytest.fixture
def risk(run):
    def call(shakemap=LOMA_PRIETA, tracts=TRACTS_2000, **others):
        files = {name: real(value) if isinstance(value, str) else value for name, value in others.items()}
        outputs = {"OUTPUT_TRACTS": MEMORY, "OUTPUT_BUILDINGS": MEMORY}
        return run(
            "ignitionrisk",
            SHAKEMAP=real(f"shakemap/{shakemap.removeprefix('shakemap/')}"),
            TRACTS=real(tracts),
            **files,
            **outputs,
        )

    return call


@pytest.mark.parametrize(
    ("shakemap", "logged"),
    [
        ("lomaprieta1989_v35_clipped/grid.xml", "percent of g; it runs from .* to 1.14 g"),
        ("topaz2021_v4/shape.zip", "read as g; it runs from 0.01 to 0.06 g"),
    ],
)
def test_the_unit_and_range_are_the_publishers(risk, shakemap, logged):
    assert re.search(logged, risk(shakemap).log)


@pytest.mark.parametrize(
    ("shakemap", "message"),
    [
        ("napa2014_v4_shape/mi.shp", "holds MI, not peak ground acceleration"),
        ("napa2014_v4_shape/pgv.shp", "holds PGV, not peak ground acceleration"),
        ("northridge1994_v4_raster/pgv_mean.flt", "holds PGV, not peak ground acceleration"),
        ("northridge1994_v4_raster/pga_std.flt", "holds PGA_STD, not peak ground acceleration"),
        ("lomaprieta1989_v35_clipped/uncertainty.xml", "no PGA column. Choose grid.xml"),
        ("topaz2021_v4/cont_pga.json", "contour lines.*Download shape.zip"),
    ],
)
def test_other_products_are_refused(risk, shakemap, message):
    with pytest.raises(QgsProcessingException, match=message):
        risk(shakemap)


def test_boundaries_without_population(risk):
    with pytest.raises(QgsProcessingException, match="no field for the population.*TRACT_TABLE"):
        risk(tracts=TRACTS_2010)


def test_the_2020_census_on_2010_boundaries(risk):
    result = risk(tracts=TRACTS_2010, TRACT_TABLE=CENSUS_2020)
    assert f"{1 - 6867 / 8043:.1%} of the tracts" in result.log
    assert "same census year" in result.log
    tracts = read(result["OUTPUT_TRACTS"])
    assert sum("not_in_table" in flags for flags in tracts["flags"]) == 8043 - 6867
    with real(CENSUS_2020).open(encoding="utf-8-sig") as file:
        people = {row["GEO_ID"][9:]: row["P1_001N"] for row in csv.DictReader(file)}
    at = tracts["GEOID"].index("06001400100")
    assert tracts["pop_km2"][at] == approx(int(people["06001400100"]) / tracts["ALAND"][at] * 1e6)


def test_building_counts_by_tract(risk):
    result = risk(TRACT_TABLE=STOCK)
    assert "same census year" in result.log
    tracts = read(result["OUTPUT_TRACTS"])
    with real(STOCK).open(encoding="utf-8-sig") as file:
        row = next(row for row in csv.DictReader(file) if row["CENSUSCODE"] == "06001400100")
    total = sum(float(value) for name, value in row.items() if name.startswith(("RESIDENTIAL", "OTHER")))
    assert tracts["n_w"][tracts["GEOID"].index("06001400100")] == approx(0.866 * total)


@pytest.mark.parametrize(
    ("buildings", "rows", "logged"),
    [
        ("buildings/sf_northeast_footprints.gpkg", 1001, "376 footprints repeating"),
        ("footprints/sf_marina_pacific_heights.gpkg", 1961, "499 invalid polygons repaired"),
    ],
)
def test_footprints(risk, buildings, rows, logged):
    result = risk(BUILDINGS=buildings, AREA=layer([box(-122.5, 37.77, -122.38, 37.82)]))
    assert logged in result.log
    probability = column(result["OUTPUT_BUILDINGS"], "p_ig_bldg")
    assert len(probability) == rows
    assert np.isnan(probability).mean() < 0.01


@pytest.mark.parametrize(
    ("buildings", "message"),
    [
        ("gas/schutterwald_pipes.gpkg", "'pipes', 'junctions'"),
        ("hazus/hazus_pga_fragility.csv", "tract id"),
    ],
)
def test_layers_that_are_no_buildings(risk, buildings, message):
    with pytest.raises(QgsProcessingException, match=message):
        risk(BUILDINGS=buildings)


def exact_means(values, west, north, dx, dy, tracts):
    from exactextract import exact_extract
    from exactextract.raster import NumPyRasterSource

    raster = NumPyRasterSource(values, west, north - dy * len(values), west + dx * values.shape[1], north)
    features = [{"type": "Feature", "geometry": one.__geo_interface__} for one in tracts.geometry]
    return np.array([one["properties"]["mean"] for one in exact_extract(raster, features, "mean")], float)


def test_raster_means_agree_with_exactextract(run):
    path = real("shakemap/northridge1994_v4_raster/pga_mean.flt")
    header = dict(line.split() for line in path.with_suffix(".hdr").read_text().splitlines() if line)
    dx, dy, x, y = (float(header[key]) for key in ("XDIM", "YDIM", "ULXMAP", "ULYMAP"))
    values = np.exp(np.fromfile(path, "<f4").astype(float)).reshape(422, 511)
    right = exact_means(values, x - dx / 2, y + dy / 2, dx, dy, geopandas.read_file(real(TRACTS_2000)))
    ours = run("arealmean", INPUT=real(TRACTS_2000), SHAKEMAP=path, OUTPUT=MEMORY)["OUTPUT"]
    assert column(ours, "pga_g") == approx(right, abs=1e-5, nan_ok=True)


def test_grid_means_agree_with_exactextract(run):
    text = real(LOMA_PRIETA).read_text()
    data = np.loadtxt(text[text.index("<grid_data>") + 11 : text.index("</grid_data>")].splitlines())
    dx, dy = np.ptp(data[:, 0]) / 240, np.ptp(data[:, 1]) / 192
    frame = (data[0, 0] - dx / 2, data[0, 1] + dy / 2, dx, dy)
    right = exact_means(data[:, 2].reshape(193, 241) / 100, *frame, geopandas.read_file(real(TRACTS_2000)))
    ours = run("arealmean", INPUT=real(TRACTS_2000), SHAKEMAP=real(LOMA_PRIETA), OUTPUT=MEMORY)["OUTPUT"]
    assert column(ours, "pga_g") == approx(right, abs=0.002, nan_ok=True)


@pytest.mark.parametrize(("version", "field"), [("v35", "VALUE"), ("v4", "PARAMVALUE")])
def test_band_means_agree_with_a_geopandas_overlay(run, version, field):
    path = real(f"shakemap/napa2014_{version}_shape/pga.shp")
    tracts = geopandas.read_file(real(TRACTS_2000)).cx[-122.9:-121.9, 38:38.7].to_crs(3310)
    pieces = geopandas.overlay(tracts, geopandas.read_file(path).to_crs(3310), keep_geom_type=True)
    right = (pieces[field] * pieces.area).groupby(pieces["GEOID"]).sum() / pieces.area.groupby(
        pieces["GEOID"]
    ).sum()
    ours = read(run("arealmean", INPUT=real(TRACTS_2000), SHAKEMAP=path, OUTPUT=MEMORY)["OUTPUT"])
    by_id = dict(zip(ours["GEOID"], ours["pga_g"]))
    assert len(right) > 200
    assert [by_id[one] for one in right.index] == approx(right.tolist(), abs=0.002)
