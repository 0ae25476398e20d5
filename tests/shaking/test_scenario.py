"""Scenario rasters against pygmm and pyproj, and their way into the main job."""

import numpy as np
import pygmm
import pyproj
import pytest
from osgeo import gdal, osr
from pytest import approx
from qgis.core import QgsProcessingException

from support.data import real
from support.qgis import MEMORY, box, column, layer, opened, read, wkts

GEOD = pyproj.Geod(ellps="WGS84")
SMALL = {"MAGNITUDE": 5.5, "EPICENTRE": "-122,37.5", "RADIUS_KM": 30, "CELL_KM": 10}


def cells(path):
    """Longitude, latitude and value of every cell."""
    dataset = gdal.Open(str(path))
    west, dx, _, north, _, dy = dataset.GetGeoTransform()
    row, col = np.indices((dataset.RasterYSize, dataset.RasterXSize)).reshape(2, -1)
    values = np.frombuffer(dataset.GetRasterBand(1).ReadRaster(buf_type=gdal.GDT_Float64))
    return west + dx * (col + 0.5), north + dy * (row + 0.5), values


def oracle(magnitude, km, vs30, mechanism="SS"):
    scenario = pygmm.Scenario(mag=magnitude, dist_jb=km, v_s30=vs30, mechanism=mechanism, region="california")
    model = pygmm.BooreStewartSeyhanAtkinson2014(scenario)
    return model.pga, model.pgv, model.ln_std_pga


def soil_raster(path, values, west=-123.0):
    """Two cells of a degree, which meet at 122° W."""
    dataset = gdal.GetDriverByName("GTiff").Create(str(path), 2, 1, 1, gdal.GDT_Float64)
    dataset.SetGeoTransform((west, 1, 0, 38, 0, -1))
    crs = osr.SpatialReference()
    crs.ImportFromEPSG(4326)
    dataset.SetProjection(crs.ExportToWkt())
    dataset.GetRasterBand(1).WriteRaster(0, 0, 2, 1, np.array(values, float).tobytes())
    return path


@pytest.mark.parametrize(
    ("magnitude", "vs30", "mechanism", "code"), [(5, 180, 2, "NS"), (6.7, 270, 0, "SS"), (7.8, 760, 1, "RS")]
)
def test_every_cell_agrees_with_pygmm(run, tmp_path, magnitude, vs30, mechanism, code):
    paths = {f"OUTPUT_{name}": tmp_path / f"{name}.tif" for name in ("PGA", "PGV", "SIGMA")}
    settings = {"MAGNITUDE": magnitude, "VS30": vs30, "MECHANISM": mechanism, "RADIUS_KM": 60}
    run("scenarioshaking", **{**SMALL, **settings}, COMPONENT_FACTOR=1, **paths)
    lon, lat, _ = cells(paths["OUTPUT_PGA"])
    metres = GEOD.inv(np.full(len(lon), -122), np.full(len(lon), 37.5), lon, lat)[2]
    expected = np.array([oracle(magnitude, m / 1000, vs30, code) for m in metres]).T
    for path, values in zip(paths.values(), expected):
        assert cells(path)[2] == approx(values, rel=1e-4)


@pytest.mark.parametrize("route", ["SHAKEMAP", "PGA_LAYER", "grid.xml"])
def test_the_main_job_takes_it_and_says_that_it_is_a_scenario(run, tmp_path, route):
    tracts = layer([box(-122.01, 37.49, -121.99, 37.51)], population=[4000])
    outline = layer([box(-122.2, 37.3, -121.8, 37.7)])
    pga, grid, report = tmp_path / "a.tif", tmp_path / "a.xml", tmp_path / "a.html"
    run("scenarioshaking", MAGNITUDE=7, FAULT=outline, AREA=tracts, OUTPUT_PGA=pga, OUTPUT_SHAKEMAP=grid)
    shaking = {"SHAKEMAP": grid} if route == "grid.xml" else {route: pga}
    result = run("ignitionrisk", TRACTS=tracts, OUTPUT_TRACTS=MEMORY, OUTPUT_REPORT=report, **shaking)
    assert column(result["OUTPUT_TRACTS"], "pga_g") == approx([1.1 * oracle(7, 0, 360)[0]], rel=1e-5)
    assert "not a real earthquake" in report.read_text() and "M 7" in result["EVENT"]
    assert "states no unit" not in result.log


def test_the_grid_gives_pgv_and_sigma(run, tmp_path):
    site, grid = layer(["POINT (-122 37.5)"]), tmp_path / "a.xml"
    run(
        "scenarioshaking",
        MAGNITUDE=7,
        FAULT=layer([box(-122.2, 37.3, -121.8, 37.7)]),
        AREA=site,
        OUTPUT_SHAKEMAP=grid,
    )
    found = read(run("arealmean", INPUT=site, SHAKEMAP=grid, MEASURES=[0, 1], OUTPUT=MEMORY)["OUTPUT"])
    _, pgv, sigma = oracle(7, 0, 360)
    assert found["pgv_cms"] + found["pga_sigma"] == approx([1.1 * pgv, sigma], rel=1e-4)


@pytest.mark.parametrize("output", ["OUTPUT_PGV", "OUTPUT_SIGMA"])
def test_the_other_rasters_do_not_pass_for_pga(run, tmp_path, output):
    run("scenarioshaking", **SMALL, **{output: tmp_path / "a.tif"})
    with pytest.raises(QgsProcessingException, match="no unit of PGA"):
        run("arealmean", INPUT=layer(["POINT (-122 37.5)"]), PGA_LAYER=tmp_path / "a.tif")


def test_a_vs30_raster_and_its_gaps(run, tmp_path):
    def pga(**soil):
        result = run("scenarioshaking", **SMALL, **soil, OUTPUT_PGA=tmp_path / "a.tif")
        return cells(tmp_path / "a.tif"), result.log

    (lon, _, mixed), log = pga(VS30=700, VS30_RASTER=soil_raster(tmp_path / "soil.tif", [200, -9999]))
    assert mixed == approx(np.where(lon < -122, pga(VS30=200)[0][2], pga(VS30=700)[0][2]))
    assert "took 700 m/s" in log
    with pytest.raises(QgsProcessingException, match="Vs30 in m/s"):
        pga(VS30_RASTER=soil_raster(tmp_path / "classes.tif", [3, 4]))
    with pytest.raises(QgsProcessingException, match="no data under the scenario"):
        pga(VS30_RASTER=soil_raster(tmp_path / "far.tif", [300, 400], west=10))


def test_the_nearest_fault_ruptures_over_the_length_of_the_magnitude(run):
    pieces = [
        "LINESTRING (-122 37, -122 37.4)",
        "LINESTRING (-121 37, -121 38)",
        "LINESTRING (-122 38, -122 37.4)",
    ]
    result = run("scenarioshaking", **{**SMALL, "MAGNITUDE": 7}, FAULT=layer(pieces), OUTPUT_RUPTURE=MEMORY)
    extent = opened(result["OUTPUT_RUPTURE"]).extent()
    assert (extent.xMinimum(), extent.xMaximum(), extent.center().y()) == approx((-122, -122, 37.5), abs=1e-3)
    assert GEOD.inv(-122, extent.yMinimum(), -122, extent.yMaximum())[2] == approx(48_978, rel=1e-3)


def test_an_epicentre_in_another_crs(run):
    x, y = pyproj.Transformer.from_crs(4326, 3857, always_xy=True).transform(-122, 37.5)
    result = run("scenarioshaking", **{**SMALL, "EPICENTRE": f"{x},{y} [EPSG:3857]"}, OUTPUT_RUPTURE=MEMORY)
    assert wkts(result["OUTPUT_RUPTURE"]) == ["Point (-122 37.5)"]


def test_a_map_across_the_antimeridian(run, tmp_path):
    run("scenarioshaking", MAGNITUDE=6, EPICENTRE="179.99,-17", RADIUS_KM=30, OUTPUT_PGA=tmp_path / "a.tif")
    site = layer(["POINT (-179.8 -17)"])
    found = column(
        run("arealmean", INPUT=site, PGA_LAYER=tmp_path / "a.tif", OUTPUT=MEMORY)["OUTPUT"], "pga_g"
    )
    assert found == approx([1.1 * oracle(6, 22.36, 360)[0]], rel=0.03)


def test_doubtful_scenarios_are_warned_of(run):
    log = run("scenarioshaking", **{**SMALL, "MAGNITUDE": 7.5}, MECHANISM=2).log
    assert "taken as a point" in log and "normal faults" in log and "Raise RADIUS_KM" in log
    long = layer(["LINESTRING (-122 36, -122 39)"])
    assert "ruptures about 13 km" in run("scenarioshaking", MAGNITUDE=6, FAULT=long, CELL_KM=10).log


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"EPICENTRE": None}, "Give EPICENTRE, FAULT or both"),
        ({"EPICENTRE": "37.5,-122"}, "longitude first"),
        ({"FAULT": "LINESTRING (-120 37, -120 38)"}, "177 km from"),
        ({"AREA": "POINT (10 50)"}, "the model ends at 300 km"),
        ({"CELL_KM": 0.01}, "Raise CELL_KM"),
    ],
)
def test_bad_scenarios(run, changes, message):
    changes = {
        name: layer([value]) if name in ("FAULT", "AREA") else value for name, value in changes.items()
    }
    with pytest.raises(QgsProcessingException, match=message):
        run("scenarioshaking", **{**SMALL, **changes})


def test_a_hayward_scenario_on_berkeley(run, tmp_path):
    pga, out = tmp_path / "pga.tif", tmp_path / "buildings.gpkg"
    run("scenarioshaking", MAGNITUDE=7, EPICENTRE="-122.25,37.87", STRIKE=325, RADIUS_KM=20, OUTPUT_PGA=pga)
    tracts, buildings = real("tracts/2000/ca_tracts_2000.gpkg"), real("buildings/berkeley.csv")
    run("ignitionrisk", TRACTS=tracts, BUILDINGS=buildings, PGA_LAYER=pga, OUTPUT_BUILDINGS=out)
    shaking = column(out, "pga_g")
    assert np.isnan(shaking).sum() == 10
    # Every tract of the town is within 10 km of the trace.
    assert 1.1 * oracle(7, 10, 360)[0] < np.nanmin(shaking) < np.nanmax(shaking) < 1.1 * oracle(7, 0, 360)[0]
