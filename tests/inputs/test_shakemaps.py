"""Each ShakeMap product, and other layers of PGA."""

import json
import zipfile

import numpy as np
import pytest
from pytest import approx
from qgis.core import QgsProcessingException

from support import shakemaps as made
from support.qgis import MEMORY, box, layer, read, save
from support.shakemaps import NORTH, PGA_G, WEST, cell

TOP = PGA_G[0].tolist()
MEASURES = ["pgv_cms", "pga_sigma", "psa03_g", "psa10_g", "psa30_g"]


@pytest.fixture
def mean(run):
    """The fields of `arealmean`, by default over the three cells of the top row, and its log."""

    def call(*shapes, **parameters):
        features = layer(shapes or [cell(0), cell(1), cell(2)], name="tracts")
        results = run("arealmean", INPUT=features, OUTPUT=MEMORY, **parameters)
        return {**read(results["OUTPUT"]), "log": results.log}

    return call


@pytest.mark.parametrize(
    "fields",
    [
        {"GRID_CODE": [0, 0, 0], "PARAMVALUE": TOP},
        {"GRID_CODE": [30, 50, 20], "VALUE": TOP},
        {"GRID_CODE": [30, 50, 20], "PARAMVALUE": TOP},
    ],
)
def test_shapefiles_loose_zipped_or_loaded(mean, tmp_path, fields):
    path = made.bands(tmp_path / "pga.shp", **fields)
    assert mean(PGA_LAYER=path)["pga_g"] == approx(TOP)
    loose = mean(SHAKEMAP=path)
    assert loose["pga_g"] == approx(TOP)
    assert "read as g; it runs from 0.2 to 0.5 g" in loose["log"]
    assert mean(SHAKEMAP=made.zipped(tmp_path / "shape.zip", "pga.*"))["pga_g"] == approx(TOP)


def test_grid_code_is_percent_in_version_3_and_useless_in_version_4(mean):
    old, new = made.bands(GRID_CODE=[30, 50, 20]), made.bands(GRID_CODE=[0, 0, 0])
    assert mean(PGA_LAYER=old, PGA_LAYER_FIELD="GRID_CODE")["pga_g"] == approx(TOP)
    with pytest.raises(QgsProcessingException, match="always 0.*PARAMVALUE"):
        mean(PGA_LAYER=new, PGA_LAYER_FIELD="GRID_CODE")


def test_an_invalid_ring_is_repaired(mean, tmp_path):
    bow_tie = "POLYGON ((0 0, 2 2, 2 0, 0 2, 0 0))"
    result = mean(box(0, 0, 2, 2), SHAKEMAP=save(layer([bow_tie], VALUE=[0.4]), tmp_path / "pga.shp"))
    assert (result["pga_g"], result["pga_cover"]) == (approx([0.4]), approx([0.5]))


@pytest.mark.parametrize("unit", ["pctg", "%g", ""])
@pytest.mark.parametrize("order", [["LON", "LAT", "PGA", "PGV"], ["LON", "LAT", "PGV", "PGA"]])
def test_grid_xml(mean, tmp_path, unit, order):
    path = made.grid_xml(tmp_path / "grid.xml", unit, order=order, PGA=100 * PGA_G, PGV=70 * PGA_G)
    result = mean(cell(0), cell(2), cell(1, 1), SHAKEMAP=path, MEASURES=[0])
    assert result["pga_g"] == approx([0.3, 0.2, 0.4])
    assert result["pgv_cms"] == approx([21, 14, 28])
    assert mean(SHAKEMAP=made.zipped(tmp_path / "grid.xml.zip", "grid.xml"))["pga_g"] == approx(TOP)


def test_a_grid_across_the_antimeridian(mean, tmp_path):
    path = made.grid_xml(tmp_path / "grid.xml", west=179.98)
    east, across = box(-180, 37.8, -179.98, 37.82), box(179.99, 37.8, -179.99, 37.82)
    assert mean(east, across, SHAKEMAP=path)["pga_g"] == approx([0.5, 0.4])


@pytest.mark.parametrize("product", ["column", "uncertainty.xml", "pga_std.flt"])
def test_sigma_is_never_rescaled(mean, tmp_path, product):
    sigma = np.full(PGA_G.shape, 0.55)
    if product == "pga_std.flt":
        made.flt(tmp_path / product, sigma)
        path = made.flt(tmp_path / "pga_mean.flt", np.log(PGA_G))
    elif product == "column":
        path = made.grid_xml(tmp_path / "grid.xml", PGA=100 * PGA_G, STDPGA=sigma)
    else:
        made.grid_xml(tmp_path / product, STDPGA=sigma)
        path = made.grid_xml(tmp_path / "grid.xml")
    result = mean(SHAKEMAP=path, MEASURES=[MEASURES.index("pga_sigma")], PGA_SCALE=0.85)
    assert result["pga_sigma"] == approx([0.55] * 3)
    assert result["pga_g"] == approx(0.85 * PGA_G[0])


def test_version_4_raster_is_averaged_after_the_exponential(mean, tmp_path):
    stored = np.log(PGA_G)
    stored[0, 2] = 999
    path = made.flt(tmp_path / "pga_mean.flt", stored)
    shapes = [box(WEST, 37.8, WEST + 0.04, NORTH), box(WEST + 0.02, 37.8, WEST + 0.06, NORTH), cell(2)]
    results = [mean(*shapes, PGA_LAYER=path), mean(*shapes, SHAKEMAP=path)]
    results.append(mean(*shapes, SHAKEMAP=made.zipped(tmp_path / "raster.zip", "pga_mean.*")))
    for result in results:
        assert result["pga_g"] == [approx(0.4), approx(0.5), None]
        assert result["pga_cover"] == approx([1, 0.5, 0])
        assert result["flags"] == ["", "partly_outside_map", "outside_map"]


def test_version_3_raster_is_in_percent(mean, tmp_path):
    assert mean(SHAKEMAP=made.flt(tmp_path / "pga.flt", 100 * PGA_G))["pga_g"] == approx(TOP)


def test_hazus_zip_is_reduced_and_in_inches(mean, tmp_path):
    made.bands(tmp_path / "pga.shp", VALUE=TOP)
    made.bands(tmp_path / "pgv.shp", VALUE=[10.0, 20.0, 5.0])
    result = mean(SHAKEMAP=made.zipped(tmp_path / "hazus.zip", "pg?.*"), MEASURES=[0])
    assert result["pga_g"] == approx(TOP)
    assert result["pgv_cms"] == approx([25.4, 50.8, 12.7])
    assert "reduced by 15%" in result["log"]


@pytest.mark.parametrize("parameter", ["SHAKEMAP", "PGA_LAYER"])
def test_contours_are_refused(mean, tmp_path, parameter):
    line = {"type": "LineString", "coordinates": [[WEST, NORTH], [WEST + 1, NORTH]]}
    features = [{"type": "Feature", "properties": {"value": 20, "units": "pctg"}, "geometry": line}]
    path = tmp_path / "cont_pga.json"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    with pytest.raises(QgsProcessingException, match="contour.*Download shape.zip"):
        mean(**{parameter: path})


@pytest.mark.parametrize("parameter", ["SHAKEMAP", "PGA_LAYER"])
@pytest.mark.parametrize("name", ["mi", "pgv", "psa03", "psa1p0"])
def test_other_measures_are_refused(mean, tmp_path, parameter, name):
    with pytest.raises(QgsProcessingException, match="not peak ground acceleration"):
        mean(**{parameter: made.bands(tmp_path / f"{name}.shp", PARAMVALUE=TOP)})


@pytest.mark.parametrize(
    ("unit", "stored"),
    [(1, PGA_G), (2, 100 * PGA_G), (3, np.log(PGA_G)), (4, 9.80665 * PGA_G), (5, 980.665 * PGA_G)],
)
def test_a_chosen_unit(mean, tmp_path, unit, stored):
    assert mean(PGA_LAYER=made.geotiff(tmp_path / "a.tif", stored), PGA_UNIT=unit)["pga_g"] == approx(TOP)


@pytest.mark.parametrize("stored", [100 * PGA_G, 9.80665 * PGA_G, 500 * PGA_G])
def test_a_unit_in_doubt_is_not_guessed(mean, tmp_path, stored):
    with pytest.raises(QgsProcessingException, match="states no unit.*Set PGA_UNIT"):
        mean(PGA_LAYER=made.geotiff(tmp_path / "shaking.tif", stored))


def test_more_than_5_g_is_refused(mean):
    with pytest.raises(QgsProcessingException, match="nothing above 5 g"):
        mean(PGA_LAYER=made.bands(pga=[30.0, 50.0, 20.0]), PGA_UNIT=1)


def test_a_projected_raster_with_no_data(mean, tmp_path):
    frame = (560_000, 10_000, 0, 4_195_000, 0, -20_000)
    path = made.geotiff(tmp_path / "pga_g.tif", np.array([[0.37, -9999]]), 32610, frame, -9999)
    assert mean(cell(0), cell(8), PGA_LAYER=path)["pga_g"] == [approx(0.37), None]


def test_a_raster_without_crs(mean, tmp_path):
    with pytest.raises(QgsProcessingException, match="no coordinate reference system"):
        mean(PGA_LAYER=made.geotiff(tmp_path / "pga_g.tif", PGA_G, None))


def test_a_tract_smaller_than_a_cell(mean, grid):
    # A quarter in the first cell and the rest in the second.
    sliver = box(WEST + 0.0199, 37.81, WEST + 0.0203, 37.8101)
    assert mean(sliver, SHAKEMAP=grid)["pga_g"] == approx([0.25 * 0.3 + 0.75 * 0.5])


def test_no_overlap_gives_both_extents(mean, grid):
    with pytest.raises(QgsProcessingException, match=r"longitude 10.000 to 11.000.*longitude -122.300 to"):
        mean(box(10, 10, 11, 11), SHAKEMAP=grid)


def test_exactly_one_source(mean, grid):
    with pytest.raises(QgsProcessingException, match="SHAKEMAP and PGA_LAYER are both given"):
        mean(SHAKEMAP=grid, PGA_LAYER=made.bands(pga_g=TOP))
    with pytest.raises(QgsProcessingException, match="Give SHAKEMAP, PGA_LAYER or PGA_FIELD"):
        mean()


def test_scaling_twice_is_warned_of(run, grid):
    once = run("arealmean", INPUT=layer([cell(0)]), SHAKEMAP=grid, PGA_SCALE=0.5, OUTPUT=MEMORY)["OUTPUT"]
    twice = run("arealmean", INPUT=once, PGA_FIELD="pga_g", PGA_SCALE=0.5, OUTPUT=MEMORY)
    assert "already scaled" in twice.log
    assert read(twice["OUTPUT"])["pga_scale"] == [0.25]


def test_xml_entities_are_refused(mean, tmp_path):
    path = made.grid_xml(tmp_path / "grid.xml", head='<!DOCTYPE a [<!ENTITY b "c">]>')
    with pytest.raises(QgsProcessingException, match="declares XML entities"):
        mean(SHAKEMAP=path)


def test_a_grid_past_the_limit_is_refused_from_its_header(mean, grid):
    grid.write_text(grid.read_text().replace('nlon="3"', 'nlon="90000000"'))
    with pytest.raises(QgsProcessingException, match="past the limit of 50,000,000"):
        mean(SHAKEMAP=grid)


def test_an_archive_past_the_limit_is_refused(mean, grid, monkeypatch):
    monkeypatch.setattr("quakefire.core.base.limits.FILE_BYTES", 5000)
    grid.write_text(grid.read_text() + " " * 5000)
    with pytest.raises(QgsProcessingException, match="grid.xml.*past the limit"):
        mean(SHAKEMAP=made.zipped(grid.with_name("grid.zip"), "grid.xml"))


@pytest.mark.parametrize("member", ["../grid.xml", "/grid.xml", "..\\grid.xml", "C:grid.xml"])
def test_paths_that_leave_an_archive_are_refused(mean, grid, member):
    with zipfile.ZipFile(grid.with_name("grid.zip"), "w") as archive:
        archive.writestr(member, grid.read_text())
    with pytest.raises(QgsProcessingException, match="leads outside the archive"):
        mean(SHAKEMAP=grid.with_name("grid.zip"))


@pytest.mark.parametrize("name", ["Shake_Intensity", "zones"])
def test_intensity_is_no_pga_whatever_its_field_is_called(mean, tmp_path, name):
    bands = made.bands(tmp_path / f"{name}.gpkg", grid_code=[7, 8, 6], grid_value=[7.2, 8.1, 6.4])
    with pytest.raises(QgsProcessingException, match="intensity"):
        mean(PGA_LAYER=bands, PGA_LAYER_FIELD="grid_code")


def test_pga_may_be_called_an_intensity(mean):
    assert mean(PGA_LAYER=made.bands(intensity=TOP), PGA_LAYER_FIELD="intensity")["pga_g"] == approx(TOP)


@pytest.mark.parametrize("lacking", [0, 1, -1])
def test_a_grid_that_is_one_point_short(mean, tmp_path, lacking):
    path = made.grid_xml(tmp_path / "grid.xml")
    head, body = path.read_text().split("<grid_data>\n")
    *points, end, root = body.splitlines()
    del points[lacking]
    path.write_text("\n".join([f"{head}<grid_data>", *points, end, root]))
    result = mean(SHAKEMAP=path)
    assert result["pga_g"] == [None if at == lacking else approx(pga) for at, pga in enumerate(TOP)]
    assert "lacks 1 point" in result["log"]
    path.write_text("\n".join([f"{head}<grid_data>", *points[:-1], end, root]))
    with pytest.raises(QgsProcessingException, match="damaged"):
        mean(SHAKEMAP=path)


def test_version_4_has_no_hazus_form_whatever_its_folder_is_called(mean, tmp_path):
    folder = tmp_path / "Napa for Hazus"
    folder.mkdir()
    made.bands(folder / "pgv.shp", GRID_CODE=[0] * 3, PARAMVALUE=[10.0, 20.0, 5.0])
    result = mean(SHAKEMAP=made.bands(folder / "pga.shp", GRID_CODE=[0] * 3, PARAMVALUE=TOP), MEASURES=[0])
    assert result["pgv_cms"] == approx([10, 20, 5])
    assert "reduced by 15%" not in result["log"]
